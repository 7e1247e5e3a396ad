//! One change to a database, and what can go wrong with it.

use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Step {
    /// One sentence, such as "Drop the column members.note."
    pub summary: String,
    /// Without their `;`.
    pub statements: Vec<String>,
    pub hazards: Vec<Hazard>,
    /// What the user may have meant instead.
    pub hint: Option<String>,
    /// The table or column whose data it drops.
    pub drops: Option<Place>,
}

/// A table or a column, by its name before the migration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub table: String,
    pub column: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hazard {
    pub risk: Risk,
    /// What happens, to follow the name of the risk.
    pub text: String,
    /// With data loss: what follows `FROM` in a query for the rows at stake, before the migration.
    pub rows: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Risk {
    LosesData,
    /// On the rows that exist.
    CanFail,
    /// For a time that grows with the table.
    LongLock,
}

impl Step {
    pub(super) fn new(summary: String, statements: impl IntoIterator<Item = String>) -> Self {
        Self {
            summary,
            statements: statements.into_iter().collect(),
            ..Self::default()
        }
    }

    pub(super) fn loses(&mut self, text: impl Into<String>, rows: String) {
        self.warn(Risk::LosesData, text.into(), Some(rows));
    }

    pub(super) fn can_fail(&mut self, text: impl Into<String>) {
        self.warn(Risk::CanFail, text.into(), None);
    }

    /// `dependents` are views, triggers and the like, as PostgreSQL describes them.
    pub(super) fn warn_of_dependents<'a>(
        &mut self,
        dependents: impl IntoIterator<Item = &'a String>,
    ) {
        let names: BTreeSet<&str> = dependents.into_iter().map(String::as_str).collect();
        if !names.is_empty() {
            let names = Vec::from_iter(names).join(", ");
            self.can_fail(format!(
                "while this depends on it: {names}. Drop that first, and make it again afterwards"
            ));
        }
    }

    /// `work` completes "the table is locked while".
    pub(super) fn locks(&mut self, work: &str) {
        let text = format!("the table is locked while {work}");
        self.warn(Risk::LongLock, text, None);
    }

    fn warn(&mut self, risk: Risk, text: String, rows: Option<String>) {
        self.hazards.push(Hazard { risk, text, rows });
    }

    pub fn has(&self, risk: Risk) -> bool {
        self.hazards.iter().any(|hazard| hazard.risk == risk)
    }

    /// Its summary, hazards and hint, a sentence each.
    pub fn sentences(&self) -> Vec<String> {
        std::iter::once(self.summary.clone())
            .chain(self.hazards.iter().map(Hazard::to_string))
            .chain(self.hint.clone())
            .collect()
    }
}

impl fmt::Display for Hazard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let risk = match self.risk {
            Risk::LosesData => "Loses data",
            Risk::CanFail => "Can fail",
            Risk::LongLock => "Long lock",
        };
        write!(formatter, "{risk}: {}.", self.text)
    }
}
