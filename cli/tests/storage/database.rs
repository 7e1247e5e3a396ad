//! One open connection to a database of its own, and what its catalog says.

use cratestack_gen::ir::Schema;
use cratestack_gen::migrate::Plan;
use cratestack_gen::postgres::test_database;
use cratestack_gen::sql::ddl;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};
use tokio::runtime::{Builder, Runtime};

/// One line for each thing in the current schema. The order of columns is left out.
const CATALOG: &str = "
    WITH relation AS (SELECT * FROM pg_class WHERE relnamespace = 'public'::regnamespace)
    SELECT format('column %s.%s %s%s %s %s %s %s %s', relname, attname, format_type(atttypid, atttypmod),
        (SELECT ' COLLATE ' || collname FROM pg_collation WHERE oid = attcollation AND collname <> 'default'),
        CASE WHEN attnotnull THEN 'required' END, attidentity, attgenerated, pg_get_expr(adbin, adrelid),
        pg_get_serial_sequence(quote_ident(relname), attname))
    FROM relation JOIN pg_attribute ON attrelid = relation.oid AND attnum > 0 AND NOT attisdropped
    LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum WHERE relkind IN ('r', 'p')
    UNION ALL SELECT format('constraint %s.%s %s', relname, conname, pg_get_constraintdef(c.oid))
    FROM relation JOIN pg_constraint c ON conrelid = relation.oid WHERE contype <> 'n'
    UNION ALL SELECT pg_get_indexdef(oid) FROM relation WHERE relkind = 'i'
    UNION ALL SELECT format('sequence %s %s', relname, seqtypid::regtype)
    FROM relation JOIN pg_sequence ON seqrelid = relation.oid
    UNION ALL SELECT format('enum %s %s', typname, array_agg(enumlabel ORDER BY enumsortorder))
    FROM pg_type t JOIN pg_enum ON enumtypid = t.oid GROUP BY typname
    ORDER BY 1";

pub struct Database {
    pub url: String,
    pub connection: PgConnection,
    pub runtime: Runtime,
}

#[track_caller]
pub fn assert_same_lines(found: &[String], wanted: &[String], context: &str) {
    let only = |these: &[String], those: &[String]| {
        let lines = these.iter().filter(|line| !those.contains(line));
        lines.cloned().collect::<Vec<_>>().join("\n")
    };
    let (extra, missing) = (only(found, wanted), only(wanted, found));
    assert!(
        found == wanted,
        "{context}\nnot wanted:\n{extra}\nmissing:\n{missing}"
    );
}

impl Database {
    pub fn new() -> Self {
        let url = test_database();
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let connection = runtime.block_on(PgConnection::connect(&url)).unwrap();
        Self {
            url,
            connection,
            runtime,
        }
    }

    pub fn with(sql: &str) -> Self {
        let mut database = Self::new();
        database.run(sql);
        database
    }

    /// The first column of each row, which must be text.
    pub fn try_run(&mut self, sql: &str) -> sqlx::Result<Vec<String>> {
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut self.connection);
        let rows = self.runtime.block_on(rows)?;
        let first = |row: &sqlx::postgres::PgRow| row.get_unchecked::<Option<String>, _>(0);
        Ok(rows
            .iter()
            .map(|row| first(row).unwrap_or("null".to_owned()))
            .collect())
    }

    #[track_caller]
    pub fn run(&mut self, sql: &str) -> Vec<String> {
        match self.try_run(sql) {
            Ok(rows) => rows,
            Err(error) => panic!("{sql}\n{error}"),
        }
    }

    pub fn clear(&mut self) {
        self.run("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    }

    pub fn catalog(&mut self) -> Vec<String> {
        self.run(CATALOG)
    }

    /// The files of the tables and indexes. PostgreSQL writes a new one when it rewrites or rebuilds.
    pub fn files(&mut self) -> Vec<String> {
        self.run("SELECT relfilenode::text FROM pg_class WHERE relnamespace = 'public'::regnamespace ORDER BY 1")
    }

    /// What the DDL of `schema` makes. The database stays as it is.
    #[track_caller]
    pub fn catalog_of(&mut self, schema: &Schema) -> Vec<String> {
        self.run("BEGIN");
        self.clear();
        self.run(&ddl::create(schema));
        let catalog = self.catalog();
        self.run("ROLLBACK");
        catalog
    }

    /// Runs a plan step by step. If one fails, it is all undone, and that step's position is returned.
    pub fn try_steps(&mut self, plan: &Plan) -> Result<(), (usize, sqlx::Error)> {
        self.run("BEGIN");
        let mut steps = plan.steps.iter().enumerate();
        let outcome = steps.try_for_each(|(position, step)| {
            let done = self.try_run(&step.statements.join(";\n"));
            done.map(drop).map_err(|error| (position, error))
        });
        self.run(if outcome.is_ok() {
            "COMMIT"
        } else {
            "ROLLBACK"
        });
        outcome
    }
}
