//! The generator's tests, in one binary so that it is linked once.

mod diagnostics;
mod fixtures;
mod harness;
mod postgres;
mod recovery;
mod rendering;
mod saved_files;
mod syntax;
