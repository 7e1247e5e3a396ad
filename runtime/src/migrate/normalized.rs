// The generator includes this file too, so that both reckon the same checksums. Databases store
// those, so no release may change what it returns.

use sqlx::migrate::Migration;
use sqlx::{AssertSqlSafe, SqlSafeStr};

/// The same migration whatever a checkout did to its line ends.
pub fn normalized(migration: &Migration) -> Migration {
    let sql = migration.sql.as_str().trim_start_matches('\u{feff}');
    Migration::new(
        migration.version,
        migration.description.clone(),
        migration.migration_type,
        AssertSqlSafe(sql.replace("\r\n", "\n")).into_sql_str(),
        sql.starts_with("-- no-transaction"),
    )
}
