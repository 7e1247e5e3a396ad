//! `cratestack db`

use std::ffi::OsString;
use std::io;
use std::path::Path;

use cratestack_gen::dev::Home;
use cratestack_gen::postgres::Server;
use miette::miette;
use tokio::process::Command;

use super::database::{block_on, not_started};
use super::{Outcome, terminal};

#[derive(clap::Args)]
#[command(
    after_help = "The data is kept in .cratestack/db. Without a command, it prints the path \
                  of a file that holds the URL, and runs until it is stopped."
)]
pub struct Args {
    /// Use an empty database, and discard it afterwards
    #[arg(long)]
    temporary: bool,
    /// Discard the kept data before starting
    #[arg(long, conflicts_with = "temporary")]
    reset: bool,
    /// What to run, such as `cargo run`. Its exit status becomes this one's
    #[arg(last = true, value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

pub fn run(args: &Args) -> Outcome {
    let server = start(args)?;
    let Some((program, arguments)) = args.command.split_first() else {
        terminal::print(&format!("{}\n", server.url_file().display()))?;
        // The server is tethered, and so stops with whatever signal ends this process.
        loop {
            std::thread::park();
        }
    };
    let mut command = Command::new(program);
    command.args(arguments).env("DATABASE_URL", server.url());
    block_on(async {
        let code = exit_code(&mut command).await;
        let code = code.map_err(|error| miette!("cannot run {}: {error}", program.display()))?;
        drop(server);
        std::process::exit(code)
    })
}

fn start(args: &Args) -> Outcome<Server> {
    let started = match args.temporary {
        true => Server::temporary(),
        false => Server::persistent(&Home::plain_database()?, args.reset),
    };
    let if_in_use = |folder: &Path| format!("its URL is in {}", folder.join("url").display());
    Ok(started.map_err(|error| not_started(&error, if_in_use))?)
}

/// Outlasts a request to stop, so that the command has its database for as long as it runs.
#[cfg(unix)]
async fn exit_code(command: &mut Command) -> io::Result<i32> {
    use std::os::unix::process::ExitStatusExt;
    use tokio::signal::unix::{SignalKind, signal};
    // The terminal sends Ctrl-C to the command as well.
    let _interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut child = command.spawn()?;
    let pass_on = format!("kill {}", child.id().ok_or(io::ErrorKind::NotFound)?);
    let status = loop {
        tokio::select! {
            status = child.wait() => break status?,
            _ = terminate.recv() => Command::new("/bin/sh").args(["-c", &pass_on]).status().await?,
        };
    };
    let as_a_shell_does = status.signal().map(|signal| 128 + signal);
    Ok(status.code().or(as_a_shell_does).unwrap_or(1))
}

#[cfg(not(unix))]
async fn exit_code(command: &mut Command) -> io::Result<i32> {
    let status = command.status().await?;
    Ok(status.code().unwrap_or(1))
}
