//! Serves the API on `ADDRESS`, from the database in `DATABASE_URL`.

use std::env;
use std::error::Error;
use std::net::SocketAddr;
use std::process::ExitCode;

use cratestack_schema::cratestack::{axum, shutdown_signal};
use tokio::net::TcpListener;

use ::{{ project.library() }}::app;

#[tokio::main]
async fn main() -> ExitCode {
    tracing_subscriber::fmt::init();
    let Err(error) = serve().await else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

async fn serve() -> Result<(), Box<dyn Error>> {
    let database_url = env::var("DATABASE_URL")
        .map_err(|_| "set DATABASE_URL, or run `cratestack db -- cargo run`")?;
    let address = env::var("ADDRESS").unwrap_or("127.0.0.1:3000".to_owned());
    let listener = TcpListener::bind(&address)
        .await
        .map_err(|error| format!("cannot listen on the ADDRESS {address}: {error}"))?;
    let routes = app(&database_url).await?;
    let shutdown = shutdown_signal()?;
    println!("listening on http://{}", listener.local_addr()?);
    let service = routes.into_make_service_with_connect_info::<SocketAddr>();
    let server = axum::serve(listener, service);
    Ok(server.with_graceful_shutdown(shutdown).await?)
}

