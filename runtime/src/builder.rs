//! Sets up a generated `CrateStack`.

use std::marker::PhantomData;
use std::sync::Arc;

use sqlx::PgPool;

use crate::db::{Db, Replica};
use crate::engine::{Engine, Implementations, Settings};
use crate::http::ResolveContext;
use crate::schema::Schema;
use crate::{Contracts, CoolCodec, CoolEnvelope, Limits};

/// Marks something that the schema needs from the host, and that has not been given yet.
#[derive(Debug)]
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum Missing {}

/// Marks something that has been given, or is not needed.
#[derive(Debug)]
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum Given {}

/// Lets a builder take `P`, which implements the generated `CoolProcedures`.
#[diagnostic::on_unimplemented(message = "`{P}` does not implement this schema's `CoolProcedures`")]
pub trait TakesProcedures<P> {
    /// Hides its type.
    fn erase(procedures: P) -> Implementations;
}

/// Lets a builder take `R`, which implements the generated `CoolResolvers`.
#[diagnostic::on_unimplemented(message = "`{R}` does not implement this schema's `CoolResolvers`")]
pub trait TakesResolvers<R> {
    /// Hides its type.
    fn erase(resolvers: R) -> Implementations;
}

#[diagnostic::on_unimplemented(
    message = "the schema has procedures, and the builder was given no implementation",
    label = "call `.procedures(..)` before this"
)]
pub trait HasProcedures {}

#[diagnostic::on_unimplemented(
    message = "the schema has `@custom` fields, and the builder was given no resolvers",
    label = "call `.resolvers(..)` before this"
)]
pub trait HasResolvers {}

impl HasProcedures for Given {}
impl HasResolvers for Given {}

/// What `CrateStack::builder` returns. It builds once the procedures and resolvers that the schema
/// needs have been given.
#[must_use = "call `build`"]
pub struct Builder<App, Procedures, Resolvers> {
    pool: PgPool,
    replica: Option<PgPool>,
    settings: Settings,
    types: PhantomData<fn(Procedures, Resolvers) -> App>,
}

impl<App: From<Engine>, Procedures, Resolvers> Builder<App, Procedures, Resolvers> {
    #[doc(hidden)]
    pub fn new(pool: PgPool, schema: &'static Schema) -> Self {
        let (contracts, procedures, resolvers) = Default::default();
        Self {
            pool,
            replica: None,
            settings: Settings {
                schema,
                limits: schema.limits(),
                contracts,
                procedures,
                resolvers,
                http: crate::http::Settings::new(schema),
            },
            types: PhantomData,
        }
    }

    /// Adds a format for bodies. The first is used when a request has no preference. With none,
    /// it is CBOR.
    pub fn codec(mut self, codec: impl CoolCodec) -> Self {
        self.settings.http.add_codec(codec);
        self
    }

    /// Has every request opened, and every reply sealed, by `envelope`.
    pub fn envelope(mut self, envelope: impl CoolEnvelope) -> Self {
        self.settings.http.set_envelope(envelope);
        self
    }

    /// Says who a request is from: `async fn(&http::request::Parts) -> Result<CoolContext, CoolError>`.
    ///
    /// Without it, the caller is the `CoolContext` in the request's extensions, or else anonymous.
    pub fn context(mut self, resolve: impl for<'a> ResolveContext<'a>) -> Self {
        self.settings.http.set_context(resolve);
        self
    }

    /// Lets pages from these origins, such as `https://app.example.com`, use the routes. They
    /// replace the schema's `cors_origins`.
    pub fn cors_origins(mut self, origins: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.http.origins.0 = origins.into_iter().map(Into::into).collect();
        self
    }

    /// Has rate limits take an anonymous caller's address from the header `name`, such as
    /// `x-forwarded-for`, to whose end each of the host's own `proxies` adds one entry.
    pub fn forwarded_header(mut self, name: http::HeaderName, proxies: usize) -> Self {
        self.settings.http.limiter.forwarding = Some((name, proxies));
        self
    }

    /// Has the routes that only read a model use `pool`, which leads to a streaming replica, while
    /// that is up and within [`Limits::max_replica_lag`]. Writes, transactions, streams and every
    /// call from the host's code stay on the primary.
    pub fn replica(mut self, pool: PgPool) -> Self {
        self.replica = Some(pool);
        self
    }

    /// Changes some limits: `.limits(|limits| limits.max_batch = 100)`.
    pub fn limits(mut self, change: impl FnOnce(&mut Limits)) -> Self {
        change(&mut self.settings.limits);
        self
    }

    /// Says what becomes of a result that breaks an `@ensures`.
    pub fn contracts(mut self, mode: Contracts) -> Self {
        self.settings.contracts = mode;
        self
    }

    /// Gives the implementation of the schema's procedures.
    pub fn procedures<P>(self, procedures: P) -> Builder<App, Given, Resolvers>
    where
        App: TakesProcedures<P>,
    {
        Builder {
            pool: self.pool,
            replica: self.replica,
            settings: Settings {
                procedures: Some(App::erase(procedures)),
                ..self.settings
            },
            types: PhantomData,
        }
    }

    /// Gives the resolvers of the schema's `@custom` fields.
    pub fn resolvers<R>(self, resolvers: R) -> Builder<App, Procedures, Given>
    where
        App: TakesResolvers<R>,
    {
        Builder {
            pool: self.pool,
            replica: self.replica,
            settings: Settings {
                resolvers: Some(App::erase(resolvers)),
                ..self.settings
            },
            types: PhantomData,
        }
    }

    /// The finished `CrateStack`.
    pub fn build(self) -> App
    where
        Procedures: HasProcedures,
        Resolvers: HasResolvers,
    {
        self.build_without_implementations()
    }

    /// For `cratestack dev`: a procedure answers 501 after its rules, and `@custom` fields are left out.
    #[doc(hidden)]
    pub fn build_without_implementations(mut self) -> App {
        let half_of_pool = self.pool.options().get_max_connections() as usize / 2;
        let streams = self.settings.limits.max_streams;
        self.settings
            .http
            .finish(streams.unwrap_or(half_of_pool.max(1)));
        let limits = &self.settings.limits;
        let db = Db::new(self.pool, limits);
        self.settings.http.replica = self.replica.map(|pool| Replica::new(&db, pool, limits));
        Engine {
            settings: Arc::new(self.settings),
            db,
        }
        .into()
    }
}

crate::debug::opaque! { Builder<App, Procedures, Resolvers> }
