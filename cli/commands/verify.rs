//! `cratestack verify`

use std::cell::Cell;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use cratestack_gen::dev::Home;
use cratestack_gen::verify::{self, Depth, Options, Progress, Report};
use miette::{IntoDiagnostic, miette};

use super::dev::stop_signal;
use super::schema::SchemaArg;
use super::{Failure, Outcome, terminal};

static STOP: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    schema: SchemaArg,
    /// Where your running app has its routes, without the api_version [default: serve the schema on a throwaway database]
    #[arg(long, value_name = "URL")]
    url: Option<String>,
    /// A JSON file of callers, each with their claims and the headers that sign them in
    #[arg(long, value_name = "FILE", requires = "url")]
    identities: Option<PathBuf>,
    /// Also write to your app: create rows, change and delete those, and call mutations
    #[arg(long, requires = "url")]
    stateful: bool,
    /// With --url, the app's database, which is only read. Without, one to hold the throwaway tables
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
    /// Repeat the run that printed this seed [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many sequences of requests each route gets: 1, 4 or 20
    #[arg(long, value_enum, default_value = "standard")]
    depth: Depth,
    /// The form of the report
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
}

pub fn run(args: Args) -> Outcome {
    let schema = args.schema.compile()?;
    if schema.routes().is_empty() {
        let help = "a model gets routes from its `@@allow` rules";
        return Err(miette!(help = help, "nothing was tested: the schema has no routes").into());
    }
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime
        .worker_threads(1)
        .enable_all()
        .build()
        .into_diagnostic()?;
    let seed = args.seed.unwrap_or_else(|| rand::random::<u32>().into());
    let meter = Meter::default();
    let options = Options {
        seed,
        depth: args.depth,
        database_url: args.database_url.as_deref(),
        runtime: runtime.handle().clone(),
        progress: &|progress| meter.show(progress),
        on_start: &|| {
            runtime.spawn(stop_on_signal());
            terminal::say(format_args!("testing with --seed {seed}"));
        },
        stop: &STOP,
    };
    let report = match &args.url {
        Some(url) => {
            let identities = args.identities.as_deref();
            verify::running_app(&schema, url, identities, args.stateful, &options)
        }
        None => {
            terminal::say("building the server");
            let target = Home::beside(&args.schema.path()?)?.target()?;
            verify::own_server(&schema, &target, &options)
        }
    };
    meter.clear();
    // A program that reads the report needs one even now.
    if let (Err(cause), Format::Json | Format::Junit) = (&report, args.format) {
        print(&Report::unstarted(&schema, &options, cause), args.format)?;
    }
    let report = report?;
    print(&report, args.format)?;
    match report.stopped {
        _ if report.failed > 0 => Err(Failure::Finding),
        Some(reason) => Err(miette!("the run stopped early: {reason}").into()),
        None if report.passed == 0 => {
            Err(miette!("nothing was tested: every route was skipped").into())
        }
        None if report.lacked_rows => {
            let help = "add rows that some identity can list, or give --stateful to have some made";
            Err(miette!(help = help, "no rule was tested on a row: none was seen").into())
        }
        None => Ok(()),
    }
}

fn print(report: &Report, format: Format) -> Outcome {
    match format {
        Format::Text => terminal::print(&report.text(terminal::stdout_has_colour())),
        Format::Json => terminal::print_json(report),
        Format::Junit => terminal::print(&report.junit()),
    }
}

/// The first signal lets the run clear up. A second does not wait for that.
async fn stop_on_signal() {
    while stop_signal().await.is_ok() {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(2);
        }
        terminal::say("stopping after this sequence");
    }
}

/// One line that changes on a terminal, and elsewhere a line for each tenth of the way.
#[derive(Default)]
struct Meter {
    tenths: Cell<usize>,
}

impl Meter {
    fn show(&self, progress: &Progress) {
        let Progress {
            done,
            total,
            requests,
            failures,
        } = progress;
        let line = format!("{done} of {total} sequences, {requests} requests, {failures} failed");
        let tenths = done * 10 / total;
        if io::stderr().is_terminal() {
            let _ = write!(io::stderr(), "\r{line}\x1b[K");
        } else if self.tenths.replace(tenths) != tenths {
            terminal::say(line);
        }
    }

    fn clear(&self) {
        if io::stderr().is_terminal() {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
