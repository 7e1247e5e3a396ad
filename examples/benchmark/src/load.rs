//! One timed run of wrk or pgbench.

use std::io::Write;
use std::process::Command;

use tempfile::NamedTempFile;

use crate::contenders::Contender;
use crate::workloads::Workload;
use crate::{Result, tools};

const DIFFERENT_REQUESTS: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Throughput {
    pub per_second: f64,
    pub p99_milliseconds: f64,
}

pub fn wrk(contender: &Contender, workload: &Workload, seconds: u32) -> Result<Throughput> {
    let mut requests = Vec::new();
    for request in workload.requests().take(DIFFERENT_REQUESTS) {
        let (headers, body) = contender.encode(&request)?;
        let head = format!(
            "{} {} HTTP/1.1\r\nhost: localhost\r\n{}\r\ncontent-length: {}\r\n\r\n",
            request.method,
            request.target,
            headers.join("\r\n"),
            body.len()
        );
        write!(requests, "{}\n{head}", head.len() + body.len())?;
        requests.extend(body);
    }
    let file = NamedTempFile::new()?;
    std::fs::write(&file, requests)?;

    let mut wrk = Command::new("wrk");
    wrk.args(["--threads", "1", "--connections", "16", "--timeout", "30"]);
    wrk.args(["--duration", &seconds.to_string(), "--script"])
        .arg(tools::here("replay.lua"));
    wrk.arg(format!("http://{}", contender.address))
        .arg("--")
        .arg(file.path());
    let report = String::from_utf8(tools::output(&mut wrk)?)?;
    match Vec::from_iter(report.lines().last().unwrap_or_default().split(' '))[..] {
        [rate, p99, "0"] => Ok(Throughput {
            per_second: rate.parse()?,
            p99_milliseconds: p99.parse()?,
        }),
        _ => Err(format!("{} failed some requests:\n{report}", contender.name).into()),
    }
}

/// Transactions a second, on as many connections as each server's pool has.
pub fn pgbench(url: &str, workload: &Workload, seconds: u32) -> Result<f64> {
    let script = NamedTempFile::new()?;
    std::fs::write(&script, workload.pgbench_script()?)?;
    let mut pgbench = Command::new("pgbench");
    pgbench.args([
        "--no-vacuum",
        "--protocol=prepared",
        "--client=10",
        "--jobs=2",
    ]);
    pgbench
        .args(["--time", &seconds.to_string(), "--file"])
        .arg(script.path());
    let report = String::from_utf8(tools::output(pgbench.arg(url))?)?;
    let rate = report
        .lines()
        .find_map(|line| line.strip_prefix("tps = ")?.split(' ').next());
    Ok(rate.ok_or("pgbench gave no rate")?.parse()?)
}
