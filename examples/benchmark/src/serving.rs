//! Requests a second. The servers take turns at each workload, so that a slow minute hits them all.

use std::process::Command;

use cratestack_gen::postgres::Server;
use serde_json::Value as Json;

use crate::contenders::{Contender, Format};
use crate::load::{self, Throughput};
use crate::report::{self, median};
use crate::tools::{self, here};
use crate::workloads::{POSTS, WORKLOADS, Workload};
use crate::{Options, Result};

const SERVERS: usize = 5;

/// The rounds of one workload.
#[derive(Default)]
struct Measured {
    servers: [Vec<Throughput>; SERVERS],
    pgbench: Vec<f64>,
}

pub fn run(options: &Options) -> Result<()> {
    let chosen = WORKLOADS
        .iter()
        .filter(|it| it.name.contains(&options.only));
    let workloads: Vec<_> = chosen.collect();
    if workloads.is_empty() {
        return Err(format!("no workload has `{}` in its name", options.only).into());
    }
    tools::build_release(&here("peer"), &["benchmark-peer"])?;
    let built = tools::build_release(&here("."), &["benchmark-ours", "benchmark-by-hand"])?;

    let postgres = Server::temporary()?;
    let url = &postgres.create_database()?;
    for file in ["gen/schema.sql", "rows.sql"] {
        psql(url, &[&std::fs::read_to_string(here(file))?])?;
    }
    let start = |name, program, arguments: &[&str], format| {
        let mut server = Command::new(built.join(program));
        Contender::start(
            name,
            server.args(arguments).env("DATABASE_URL", url),
            format,
        )
    };
    let contenders: [_; SERVERS] = [
        start("ours, JSON", "benchmark-ours", &[], Format::Json)?,
        start("ours, CBOR", "benchmark-ours", &[], Format::Cbor)?,
        start("hand-written", "benchmark-by-hand", &[], Format::Json)?,
        start(
            "no pings",
            "benchmark-by-hand",
            &["--no-pings"],
            Format::Json,
        )?,
        start("peer", "benchmark-peer", &[], Format::Json)?,
    ];

    let mut results = Vec::new();
    for workload in workloads {
        eprintln!("serving: {}", workload.name);
        restore(url)?;
        compare_replies(&contenders, workload)?;
        results.push((workload.name, measure(url, &contenders, workload, options)?));
    }
    print(&contenders, &results)
}

fn psql(url: &str, commands: &[&str]) -> Result<()> {
    let mut psql = Command::new("psql");
    psql.args(["--no-psqlrc", "--set=ON_ERROR_STOP=1", url]);
    tools::output(psql.args(commands.iter().flat_map(|sql| ["--command", sql]))).map(drop)
}

/// Takes out the rows that a run has added, and the dead ones that it has left.
fn restore(url: &str) -> Result<()> {
    let delete = format!("DELETE FROM posts WHERE id > {POSTS}");
    psql(url, &[&delete, "VACUUM ANALYZE", "CHECKPOINT"])
}

/// A comparison of speed means something only if the answers are the same.
fn compare_replies(contenders: &[Contender], workload: &Workload) -> Result<()> {
    for request in workload.requests().take(3) {
        let ask = |contender: &Contender| -> Result<Json> {
            let mut reply = contender.ask(&request)?;
            if let (Some(created), "POST") = (reply.as_object_mut(), request.method) {
                created.retain(|name, _| name != "id" && name != "createdAt");
            }
            // The peer gives included rows in no stated order.
            let rows = reply.as_array_mut().into_iter().flatten();
            for posts in rows.filter_map(|row| row.get_mut("posts")?.as_array_mut()) {
                posts.sort_by_key(|post| post["id"].as_i64());
            }
            Ok(reply)
        };
        let expected = ask(&contenders[0])?;
        for other in &contenders[1..] {
            if ask(other)? != expected {
                return Err(format!("{} differs on {}", other.name, request.target).into());
            }
        }
    }
    Ok(())
}

fn measure(
    url: &str,
    contenders: &[Contender],
    workload: &Workload,
    options: &Options,
) -> Result<Measured> {
    let writes = workload.requests().take(1).any(|it| it.body.is_some());
    let settle = || if writes { restore(url) } else { Ok(()) };
    let mut measured = Measured::default();
    for contender in contenders {
        // Opens the pool's connections, and has PostgreSQL settle on its plans.
        load::wrk(contender, workload, 1)?;
    }
    for round in 0..options.rounds as usize {
        for place in (0..contenders.len()).map(|turn| (turn + round) % contenders.len()) {
            settle()?;
            measured.servers[place].push(load::wrk(&contenders[place], workload, options.seconds)?);
        }
        settle()?;
        measured
            .pgbench
            .push(load::pgbench(url, workload, options.seconds)?);
    }
    Ok(measured)
}

impl Measured {
    fn rates(&self) -> [f64; SERVERS] {
        let each = self.servers.each_ref();
        each.map(|rounds| median(rounds.iter().map(|it| it.per_second)))
    }

    /// The most that any one server's rounds differ, as a share of their median.
    fn spread(&self) -> f64 {
        let each = self
            .servers
            .iter()
            .zip(self.rates())
            .map(|(rounds, median)| {
                let rates = rounds.iter().map(|it| it.per_second);
                (rates.clone().fold(0.0, f64::max) - rates.fold(f64::MAX, f64::min)) / median
            });
        each.fold(0.0, f64::max)
    }
}

/// Taken round by round, as the machine's own speed drifts from one to the next.
fn ratio(ours: &[Throughput], other: &[Throughput]) -> f64 {
    let rounds = ours.iter().zip(other);
    median(rounds.map(|(ours, other)| ours.per_second / other.per_second))
}

fn print(contenders: &[Contender], results: &[(&str, Measured)]) -> Result<()> {
    let names: Vec<_> = contenders.iter().map(|it| it.name).collect();
    report::heading(
        "requests a second",
        &[&names[..], &["pgbench", "spread"]].concat(),
    );
    for (name, measured) in results {
        let rates = measured
            .rates()
            .into_iter()
            .chain([median(measured.pgbench.clone())]);
        let spread = format!("{:.0}%", measured.spread() * 100.0);
        report::row(name, rates.map(|rate| format!("{rate:.0}")).chain([spread]));
    }

    let pairs = [
        "JSON ÷ hand-written",
        "CBOR ÷ hand-written",
        "JSON ÷ peer",
        "CBOR ÷ peer",
        "JSON ÷ no pings",
        "no pings ÷ peer",
    ];
    report::heading("ratio", &pairs);
    let mut columns: [Vec<f64>; 6] = Default::default();
    for (name, measured) in results {
        let [json, cbor, by_hand, no_pings, peer] = &measured.servers;
        let pairs = [
            (json, by_hand),
            (cbor, by_hand),
            (json, peer),
            (cbor, peer),
            (json, no_pings),
            (no_pings, peer),
        ];
        let ratios = pairs.map(|(ours, other)| ratio(ours, other));
        columns
            .iter_mut()
            .zip(ratios)
            .for_each(|(column, ratio)| column.push(ratio));
        report::row(name, ratios.map(|ratio| format!("{ratio:.2}")));
    }
    let means = columns.map(|column| format!("{:.2}", report::geometric_mean(&column)));
    report::row("geometric mean", means);

    report::heading("p99, in ms", &names);
    for (name, measured) in results {
        let each = measured.servers.iter();
        let p99 = each.map(|rounds| median(rounds.iter().map(|it| it.p99_milliseconds)));
        report::row(name, p99.map(|milliseconds| format!("{milliseconds:.1}")));
    }

    report::heading("memory", &names);
    let peaks = contenders
        .iter()
        .map(|it| Ok(format!("{:.0} MB", it.peak_megabytes()?)));
    report::row(
        "peak, over all workloads",
        peaks.collect::<Result<Vec<_>>>()?,
    );
    Ok(())
}
