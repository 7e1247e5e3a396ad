//! Waiting, single queries and seeds.

use std::time::{Duration, Instant};

use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};

/// Waits for `holds`. The deadline only keeps a broken test from hanging.
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(900), "{what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Runs statements, and returns the first column of their rows, which must be text.
pub fn try_query(url: &str, sql: &str) -> sqlx::Result<Vec<String>> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().build()?.block_on(async {
        let mut connection = PgConnection::connect(url).await?;
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection);
        rows.await?.iter().map(|row| row.try_get(0)).collect()
    })
}

pub fn query(url: &str, sql: &str) -> Vec<String> {
    try_query(url, sql).unwrap_or_else(|error| panic!("{sql}: {error}"))
}

/// How many seeds a property test tries: `usual`, or what `SEEDS=from..to` says.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let asked = std::env::var("SEEDS").ok();
    let range = asked.as_ref().and_then(|range| range.split_once(".."));
    range.map_or(0..usual, |(from, to)| {
        from.parse().unwrap()..to.parse().unwrap()
    })
}
