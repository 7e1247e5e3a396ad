//! Reasoning about rules without a database: what they say, and to whom.

mod anonymous;
mod permission;
mod print;
mod reach;
mod simplify;

pub use anonymous::Anonymous;
pub use permission::*;
pub use print::{print, print_literal, print_path};
pub use reach::{Reach, Way};
pub use simplify::{all, any, conjuncts, disjuncts, not, simplify};
