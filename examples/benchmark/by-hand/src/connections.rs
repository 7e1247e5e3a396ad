//! sqlx's pool as it comes or, with `--no-pings`, its connections taken out for good. Nothing
//! then replaces a dead one, so that is only a measure of what the pings cost.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sqlx::pool::PoolConnection;
use sqlx::{PgConnection, PgPool, Postgres};
use tokio::sync::{Semaphore, SemaphorePermit};

#[derive(Clone)]
pub struct Connections {
    pool: PgPool,
    kept: Option<Arc<Kept>>,
}

struct Kept {
    turns: Semaphore,
    idle: Mutex<Vec<PoolConnection<Postgres>>>,
}

pub struct Connection<'a> {
    inner: Option<PoolConnection<Postgres>>,
    home: Option<(&'a Kept, SemaphorePermit<'a>)>,
}

impl Connections {
    pub fn new(pool: PgPool, pings: bool) -> Self {
        let kept = (!pings).then(|| Kept {
            turns: Semaphore::new(pool.options().get_max_connections() as usize),
            idle: Mutex::default(),
        });
        let kept = kept.map(Arc::new);
        Self { pool, kept }
    }

    pub async fn take(&self) -> sqlx::Result<Connection<'_>> {
        let home = match self.kept.as_deref() {
            Some(kept) => kept.turns.acquire().await.ok().map(|turn| (kept, turn)),
            None => None,
        };
        let idle = home.as_ref().and_then(|(kept, _)| kept.idle().pop());
        let inner = Some(match idle {
            Some(connection) => connection,
            None => self.pool.acquire().await?,
        });
        Ok(Connection { inner, home })
    }
}

impl Kept {
    fn idle(&self) -> MutexGuard<'_, Vec<PoolConnection<Postgres>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Connection<'_> {
    pub fn get(&mut self) -> &mut PgConnection {
        self.inner.as_mut().expect("only `drop` takes it")
    }
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        if let Some((kept, _)) = &self.home {
            kept.idle().extend(self.inner.take());
        }
    }
}
