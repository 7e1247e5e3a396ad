//! The schema's own server, on tables that nobody else uses.

use std::path::Path;

use miette::{IntoDiagnostic, Result, miette};
use tokio::runtime::Handle;

use super::database::Database;
use crate::dev::{Api, Port, Program, tables};
use crate::ir::Schema;
use crate::postgres::Server;

pub struct Sandbox<'a> {
    // The order matters: the server stops before its tables go.
    api: Api,
    pub database_url: String,
    _place: Place<'a>,
}

enum Place<'a> {
    Throwaway {
        _server: Box<Server>,
    },
    /// A PostgreSQL schema of this name, in a database of the user's.
    Borrowed(Box<Database<'a>>, String),
}

/// A rate limit would only make the run wait.
pub fn without_rate_limits(schema: &Schema) -> Schema {
    let mut schema = schema.clone();
    schema.conventions.rate_limit = None;
    (schema.models.values_mut()).for_each(|it| it.rate_limit = None);
    (schema.procedures.values_mut()).for_each(|it| it.rate_limit = None);
    schema
}

impl<'a> Sandbox<'a> {
    pub fn start(
        schema: &'a Schema,
        target: &Path,
        database_url: Option<&str>,
        runtime: &Handle,
        before_tables: impl FnOnce(),
    ) -> Result<Self> {
        // A wrong URL should not cost a whole build.
        if let Some(url) = database_url {
            runtime.block_on(tables::connect(url))?;
        }
        let program = runtime.block_on(Program::build(schema, target))?;
        before_tables();
        let (place, database_url) = match database_url {
            Some(url) => Place::borrow(schema, url, runtime)?,
            None => {
                let server = Box::new(Server::temporary().map_err(|error| miette!("{error}"))?);
                let url = server.url();
                (Place::Throwaway { _server: server }, url)
            }
        };
        runtime.block_on(tables::prepare(&database_url, schema, false))?;
        Ok(Self {
            api: runtime.block_on(Api::start(&program, Port::reserve(0)?, &database_url))?,
            database_url,
            _place: place,
        })
    }

    pub fn base(&self) -> String {
        format!("{}/api", self.api.origin())
    }
}

impl<'a> Place<'a> {
    /// With the URL that leads into it.
    fn borrow(schema: &'a Schema, url: &str, runtime: &Handle) -> Result<(Self, String)> {
        let name = format!(
            "cratestack_verify_{:016x}",
            getrandom::u64().into_diagnostic()?
        );
        let mut inside = url::Url::parse(url).into_diagnostic()?;
        inside
            .query_pairs_mut()
            .append_pair("options[search_path]", &name);
        let mut database = Database::open(schema, url, true, runtime.clone())?;
        database.run(format!("CREATE SCHEMA {name}"))?;
        let place = Self::Borrowed(Box::new(database), name.clone());
        // A pooler may drop the option, and the sandbox would then empty the user's own tables.
        let mut check = Database::open(schema, inside.as_str(), false, runtime.clone())?;
        check
            .run(format!(
                "SELECT 1 / (current_schemas(false) = '{{{name}}}')::int"
            ))
            .map_err(|_| {
                miette!(
                    help = "connect to PostgreSQL directly, or leave --database-url out",
                    "the database does not let a connection choose its search_path"
                )
            })?;
        Ok((place, inside.into()))
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        if let Self::Borrowed(database, name) = self {
            let _ = database.run(format!("DROP SCHEMA {name} CASCADE"));
        }
    }
}
