//! Reasoning about rules without a database: what they say, and to whom.
//!
//! A [`Question`] asks whether some caller and rows meet a [`Goal`]. "No" is a proof, "yes" comes
//! with a [`Scene`] that has been evaluated, and the work is bounded, so it may also be unable to
//! tell.

mod anonymous;
mod evaluate;
mod goal;
mod likeness;
mod permission;
mod print;
mod reach;
mod scene;
mod simplify;
mod solver;
mod value;

pub use anonymous::Anonymous;
pub use evaluate::{Evidence, is_live as is_live_row};
pub use goal::{Goal, Version};
pub use likeness::{Likeness, course, same_key};
pub use permission::*;
pub use print::{print, print_default, print_literal, print_path, print_validation};
pub use reach::{Reach, Way};
pub use scene::{Scene, Tables};
pub use simplify::{all, any, conjuncts, disjuncts, not, simplify};
pub use solver::{Answer, Question, Subject};
pub use value::{Record, Value};
