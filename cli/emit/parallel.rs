//! Makes files side by side. They go into a sorted map, so who made which changes nothing.

use std::sync::{Mutex, PoisonError};
use std::thread;

use super::Files;

/// Gives a path and its text, unless the schema needs no such file.
pub type Job<'a> = Box<dyn FnOnce() -> Option<(String, String)> + Send + 'a>;

/// As much as a main thread has, for deeply nested rules.
const STACK: usize = 8 << 20;
/// More would only wait for the longest job.
const MOST_THREADS: usize = 4;

/// Jobs are started in order, so the longest should be first.
pub fn files(jobs: Vec<Job<'_>>) -> Files {
    let queue = Mutex::new(jobs.into_iter());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || -> Files { std::iter::from_fn(next).filter_map(|job| job()).collect() };
    let threads = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        // If no thread can be had, this one does it all.
        let spawn = |_| {
            thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, work)
                .ok()
        };
        let others: Vec<_> = (1..threads.min(MOST_THREADS)).filter_map(spawn).collect();
        let mut files = work();
        for other in others {
            files.extend(
                other
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        files
    })
}
