//! A private PostgreSQL, for `cratestack dev` and for tests.
//!
//! It listens on loopback only, wants a random password, and stops when its owner ends, however
//! that happens. Every call blocks, and may be made inside or outside a tokio runtime.

mod account;
mod binaries;
mod cluster;
mod download;
mod error;
mod mirror;
mod occupancy;
mod permissions;
mod scratch;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use sqlx::{AssertSqlSafe, Connection, PgConnection};

use crate::tether::Tethered;
use cluster::{Cluster, Durability};
pub use error::Error;
#[doc(hidden)]
pub use error::ErrorKind;
use error::Result;
use scratch::Scratch;

/// The URL of a new, empty UTF8 database, on a temporary server that the whole process shares.
///
/// # Panics
///
/// If PostgreSQL cannot be started.
pub fn test_database() -> String {
    static SHARED: LazyLock<Result<Server, Error>> = LazyLock::new(Server::temporary);
    match SHARED.as_ref().map(Server::create_database) {
        Ok(Ok(url)) => url,
        Ok(Err(error)) => panic!("{error}"),
        Err(error) => panic!("{error}"),
    }
}

/// A running server. Dropping it stops it.
pub struct Server {
    // The order matters: the process stops before its folder goes.
    process: Option<Tethered>,
    cluster: Cluster,
    port: u16,
    databases: AtomicU64,
    _folder: Option<Scratch>,
}

impl Server {
    /// A server without `fsync`, in a temporary folder that is removed afterwards.
    pub fn temporary() -> Result<Self, Error> {
        let scratch = Scratch::new()?;
        let cluster = Cluster::open(scratch.folder.path(), Durability::Temporary, false)?;
        Self::start(cluster, Some(scratch))
    }

    /// A server that keeps its data in `folder`. With `reset`, what was there is discarded.
    #[doc(hidden)]
    pub fn persistent(folder: &Path, reset: bool) -> Result<Self, Error> {
        Self::start(Cluster::open(folder, Durability::Kept, reset)?, None)
    }

    fn start(cluster: Cluster, folder: Option<Scratch>) -> Result<Self, Error> {
        let (process, port) = cluster.start_on_free_port()?;
        let server = Self {
            process: Some(process),
            cluster,
            port,
            databases: AtomicU64::new(0),
            _folder: folder,
        };
        server.cluster.save_url(&server.url())?;
        Ok(server)
    }

    /// The superuser's URL for the database that every server has. It holds the password.
    pub fn url(&self) -> String {
        self.url_of("postgres")
    }

    /// A file that holds [`url`](Self::url), and that only this user can read.
    #[doc(hidden)]
    pub fn url_file(&self) -> PathBuf {
        self.cluster.url_file()
    }

    /// Makes an empty database, and returns its URL.
    pub fn create_database(&self) -> Result<String, Error> {
        let number = self.databases.fetch_add(1, Ordering::Relaxed);
        let name = format!("db_{}_{number}", std::process::id());
        block_on(async {
            let mut connection = PgConnection::connect(&self.url()).await?;
            let create = format!("CREATE DATABASE {name} TEMPLATE template0");
            sqlx::raw_sql(AssertSqlSafe(create))
                .execute(&mut connection)
                .await?;
            connection.close().await
        })?
        .map_err(ErrorKind::Sql)?;
        Ok(self.url_of(&name))
    }

    /// Its port on 127.0.0.1.
    #[doc(hidden)]
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The folder of `postgres` and `initdb`, and usually of `psql` and `pg_dump`.
    #[doc(hidden)]
    pub fn binaries(&self) -> &Path {
        self.cluster.binaries()
    }

    /// Ends every connection and waits for the server to exit. The data stays.
    #[doc(hidden)]
    pub fn stop(&mut self) {
        self.process = None;
    }

    /// Stops the server if it runs, and starts it on the same port.
    #[doc(hidden)]
    pub fn restart(&mut self) -> Result<(), Error> {
        self.stop();
        self.process = Some(self.cluster.start(self.port)?);
        Ok(())
    }

    fn url_of(&self, database: &str) -> String {
        let (password, port) = (self.cluster.password(), self.port);
        format!("postgres://postgres:{password}@127.0.0.1:{port}/{database}")
    }
}

/// Without the password.
impl fmt::Debug for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut server = formatter.debug_struct("Server");
        server.field("port", &self.port).finish_non_exhaustive()
    }
}

/// Runs `future` on a thread of its own, as the caller's may belong to a runtime.
fn block_on<T: Send>(future: impl Future<Output = T> + Send) -> Result<T> {
    let run = || {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build().map_err(ErrorKind::Runtime)?;
        Ok(runtime.block_on(future))
    };
    std::thread::scope(|scope| scope.spawn(run).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
