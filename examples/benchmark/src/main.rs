//! Measures serving, building and generating, and prints Markdown tables. docs/performance.md has
//! the method. It needs Linux, wrk, pgbench, curl and GNU time.

mod building;
mod contenders;
mod generating;
mod load;
mod report;
mod serving;
mod tools;
mod workloads;

use clap::{Parser, ValueEnum};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Serving,
    Building,
    Generating,
}

#[derive(Parser)]
struct Options {
    /// What to measure; everything if none is named
    parts: Vec<Part>,
    /// How often each figure is measured; the median is shown
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// How long each server is under load, for each workload in each round
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// Serve only the workloads whose names hold this text
    #[arg(long, default_value = "")]
    only: String,
}

fn main() -> std::process::ExitCode {
    match run(&Options::parse()) {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            std::process::ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    let wants = |part| options.parts.is_empty() || options.parts.contains(&part);
    if wants(Part::Serving) {
        serving::run(options)?;
    }
    if wants(Part::Building) {
        building::run(options.rounds)?;
    }
    if wants(Part::Generating) {
        generating::run(options.rounds)?;
    }
    Ok(())
}
