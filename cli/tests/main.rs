//! The generator's tests, in one binary so that it is linked once.

mod analysis;
mod commands;
mod contracts;
mod dev;
mod diagnostics;
mod doc_examples;
mod fixtures;
mod format_command;
mod formatting;
mod generated;
mod harness;
mod hosts;
mod import;
mod mutation;
mod output;
mod postgres;
mod project;
mod quoted_examples;
mod recovery;
mod rendering;
mod review;
mod rust_client;
mod saved_files;
mod storage;
mod syntax;
