impl CrateStack {
    /// Starts to set one up.
    pub fn builder(pool: cratestack::sqlx::PgPool) -> cratestack::Builder<
        Self,
        cratestack::generated::{% if has_procedures %}Missing{% else %}Given{% endif %},
        cratestack::generated::{% if has_resolvers %}Missing{% else %}Given{% endif %},
    > {
        cratestack::Builder::new(pool, &SCHEMA)
    }

    {% for model in models %}
    /// The rows of [`{{ model.rust.record }}`].
    {% if let Some(delegate) = model.rust.delegate %}
    pub fn {{ model.rust.module }}(&self) -> {{ model.rust.module }}::{{ delegate }} {
        {{ model.rust.module }}::{{ delegate }}(cratestack::Delegate::new(&self.0))
    }
    {% else %}
    pub fn {{ model.rust.module }}(&self) -> cratestack::Delegate<{{ model.rust.record }}> {
        cratestack::Delegate::new(&self.0)
    }
    {% endif %}
    {% endfor %}

    {% if has_signals %}
    /// The signals.
    pub fn signals(&self) -> signals::Signals<'_> {
        signals::Signals(&self.0)
    }
    {% endif %}

    {% if has_procedures %}
    /// The procedures.
    pub fn procs(&self) -> Procs<'_> {
        Procs(&self.0)
    }
    {% endif %}

    {% if has_events %}
    /// Starts a set of subscribers to the topics in [`events`].
    pub fn events(&self) -> cratestack::events::Events<Self> {
        cratestack::events::Events::new(&self.0)
    }
    {% endif %}

    /// Runs `work` with a handle that is bound to one transaction, and commits if it returns `Ok`.
    /// Inside a transaction, this is a savepoint.
    pub async fn transaction<T, F>(&self, work: impl FnOnce(Self) -> F) -> Result<T, cratestack::CoolError>
    where
        F: std::future::Future<Output = Result<T, cratestack::CoolError>>,
    {
        self.0.transaction(work).await
    }

    /// The same at a chosen isolation level. `work` runs again if it loses a race.
    pub async fn transaction_with<T, F>(&self, options: impl Into<cratestack::TransactionOptions>, work: impl FnMut(Self) -> F) -> Result<T, cratestack::CoolError>
    where
        F: std::future::Future<Output = Result<T, cratestack::CoolError>>,
    {
        self.0.transaction_with(options.into(), work).await
    }

    /// The pool that it was built with. No rule applies to what is sent through that directly.
    pub fn pool(&self) -> &cratestack::sqlx::PgPool {
        self.0.pool()
    }
}
