//! Notices edits to a schema.
//!
//! It compares the text rather than asking for file events. That works on network and container
//! mounts, through editors that save by renaming, and when a checkout replaces the whole folder.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use cratestack_gen::ir::Schema;
use cratestack_gen::source::{self, LoadError, Sources};

use super::{Outcome, schema};

/// The schema's files, or why they cannot be read.
type Reading = Result<Sources, LoadError>;

pub struct Watched {
    path: PathBuf,
    current: Reading,
    /// A different reading that has been seen once. A file may be caught half written.
    unsettled: Option<Reading>,
    reading_time: Duration,
}

impl Watched {
    pub fn new(path: PathBuf) -> Outcome<Self> {
        Ok(Self {
            current: Ok(schema::load(&path)?),
            path,
            unsettled: None,
            reading_time: Duration::ZERO,
        })
    }

    /// The schema as of the last change. Its errors and warnings are printed.
    pub fn compile(&self) -> Outcome<Schema> {
        schema::compile(self.current.as_ref().map_err(schema::unloadable)?)
    }

    /// Looks once. Call it again after [`Self::pause`].
    pub fn has_changed(&mut self) -> bool {
        let started = Instant::now();
        let reading = source::load(&self.path);
        self.reading_time = started.elapsed();
        let earlier = self.unsettled.take();
        if is_same(&reading, &self.current) {
            return false;
        }
        let is_settled = earlier.is_some_and(|earlier| is_same(&earlier, &reading));
        if is_settled {
            self.current = reading;
        } else {
            self.unsettled = Some(reading);
        }
        is_settled
    }

    /// Long enough that watching a huge schema takes little of a core.
    pub fn pause(&self) -> Duration {
        (self.reading_time * 20).clamp(Duration::from_millis(150), Duration::from_secs(2))
    }
}

fn is_same(one: &Reading, other: &Reading) -> bool {
    fn files(sources: &Sources) -> impl Iterator<Item = (&String, &String)> {
        sources.files().map(|(_, file)| (&file.name, &file.text))
    }
    match (one, other) {
        (Ok(one), Ok(other)) => files(one).eq(files(other)),
        (Err(one), Err(other)) => one.to_string() == other.to_string(),
        _ => false,
    }
}
