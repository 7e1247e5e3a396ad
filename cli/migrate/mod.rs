//! Migrations: the steps from one catalog to the next, and the folder and database that record them.

mod compare;
mod conversion;
#[cfg(feature = "postgres")]
pub mod database;
#[cfg(feature = "postgres")]
pub mod develop;
mod expression;
pub mod folder;
mod plan;
pub mod snapshot;
mod step;

use askama::Template;

pub(crate) use compare::Matching;
pub use plan::{Plan, plan};
pub use step::{Hazard, Place, Risk, Step};

use crate::sql::ddl;

/// How a migration starts that the snapshot accounts for.
pub const HEADER: &str = "-- Written by `cratestack migrate";

#[derive(Template)]
#[template(path = "sql/migration.sql", escape = "none")]
struct Script<'a> {
    /// The comments and the statements of each.
    steps: Vec<(Vec<String>, &'a [String])>,
}

/// Its sentences as comments, the long ones on several lines.
fn comments(step: &Step) -> Vec<String> {
    const WIDTH: usize = 96;
    let mut lines = Vec::new();
    for sentence in step.sentences() {
        let mut line = String::new();
        for word in sentence.split_inclusive(' ') {
            if line.len() + word.len() > WIDTH && !line.is_empty() {
                lines.push(std::mem::replace(&mut line, "  ".to_owned()));
            }
            line += word;
        }
        lines.push(line);
    }
    ddl::comments(&lines)
}

impl Plan {
    /// The text of a migration file.
    pub fn script(&self) -> String {
        let steps = self.steps.iter();
        let steps = steps.map(|step| (comments(step), &step.statements[..]));
        Script {
            steps: steps.collect(),
        }
        .to_string()
    }
}
