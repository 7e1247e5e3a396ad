//! The generator's tests, in one binary so that it is linked once.

mod harness;
mod postgres;
