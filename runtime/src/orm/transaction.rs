use crate::CoolError;
use crate::db::{Isolation, Nesting};
use crate::engine::{ATTEMPTS, Engine, back_off};

/// How `transaction_with` runs its work.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TransactionOptions {
    /// How far it is shielded from other transactions.
    pub isolation: Isolation,
    /// How often it is run at most, while it ends in a serialization failure or a deadlock: 6.
    pub attempts: u32,
}

impl TransactionOptions {
    /// The same with another number of attempts.
    pub fn attempts(self, attempts: u32) -> Self {
        Self { attempts, ..self }
    }
}

impl From<Isolation> for TransactionOptions {
    fn from(isolation: Isolation) -> Self {
        Self {
            isolation,
            attempts: ATTEMPTS,
        }
    }
}

impl Default for TransactionOptions {
    fn default() -> Self {
        Isolation::default().into()
    }
}

#[doc(hidden)]
impl Engine {
    pub async fn transaction<App: From<Self>, T, F>(
        &self,
        work: impl FnOnce(App) -> F,
    ) -> Result<T, CoolError>
    where
        F: Future<Output = Result<T, CoolError>>,
    {
        self.attempt(None, work).await
    }

    pub async fn transaction_with<App: From<Self>, T, F>(
        &self,
        options: TransactionOptions,
        mut work: impl FnMut(App) -> F,
    ) -> Result<T, CoolError>
    where
        F: Future<Output = Result<T, CoolError>>,
    {
        let mut attempt = 1;
        loop {
            match self.attempt(Some(options.isolation), &mut work).await {
                Err(error) if error.lost_a_race() && attempt < options.attempts => {}
                outcome => return outcome,
            }
            back_off(attempt).await;
            attempt += 1;
        }
    }

    async fn attempt<App: From<Self>, T, F>(
        &self,
        isolation: Option<Isolation>,
        work: impl FnOnce(App) -> F,
    ) -> Result<T, CoolError>
    where
        F: Future<Output = Result<T, CoolError>>,
    {
        let transaction = self.db.begin(Nesting::Host, isolation).await?;
        let result = work(self.on(transaction.db()).into()).await?;
        transaction.commit().await.map(|()| result)
    }
}
