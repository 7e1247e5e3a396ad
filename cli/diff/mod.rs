//! What a change to a schema means: for who may do what, for clients, and for stored data.

mod access;
mod api;
mod example;
mod renames;
mod render;

use crate::ir::Schema;
use crate::logic::Scene;
use crate::migrate::{self, Risk};
use renames::Renames;

/// In the order of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Some caller can reach or do what they could not, or that could not be ruled out.
    Widening,
    /// A request or a client that fitted the old schema may no longer fit.
    Breaking,
    DataLoss,
    /// Some caller is refused what they had.
    Narrowing,
    Other,
}

impl Kind {
    pub const ALL: [Self; 5] = [
        Self::Widening,
        Self::Breaking,
        Self::DataLoss,
        Self::Narrowing,
        Self::Other,
    ];

    fn breaking_if(breaks: bool) -> Self {
        if breaks { Self::Breaking } else { Self::Other }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Widening => "widening",
            Self::Breaking => "breaking",
            Self::DataLoss => "data-loss",
            Self::Narrowing => "narrowing",
            Self::Other => "other",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Change {
    pub kind: Kind,
    /// Such as `Post` or `Post.title`, by the new name if there is one.
    pub subject: String,
    /// For a change to rules: what they govern, such as `list` or `transfer`.
    pub actions: Vec<&'static str>,
    /// Whatever comes from a schema is in a Markdown code span, here and in `notes`. Data loss is
    /// the exception: it is told in the plain text of the migration.
    pub message: String,
    /// False if it could be neither shown nor ruled out.
    pub is_certain: bool,
    pub notes: Vec<String>,
    /// The rules before and after, such as `allow published`, if they read differently.
    pub rules: Option<[Vec<String>; 2]>,
    pub example: Option<Box<Scene>>,
}

impl Change {
    fn new(kind: Kind, subject: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            kind,
            subject: subject.into(),
            actions: Vec::new(),
            message: message.into(),
            is_certain: true,
            notes: Vec::new(),
            rules: None,
            example: None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub changes: Vec<Change>,
}

impl Report {
    pub fn count(&self, kind: Kind) -> usize {
        self.changes
            .iter()
            .filter(|change| change.kind == kind)
            .count()
    }

    fn add(&mut self, kind: Kind, subject: impl Into<String>, message: impl Into<String>) {
        self.changes.push(Change::new(kind, subject, message));
    }

    /// A widening that can be neither shown nor ruled out.
    fn suspect(&mut self, subject: impl Into<String>, message: impl Into<String>) {
        self.changes.push(Change {
            is_certain: false,
            ..Change::new(Kind::Widening, subject, message)
        });
    }
}

pub fn compare(old: &Schema, new: &Schema) -> Report {
    let mut report = Report::default();
    let renames = Renames::between(old, new);
    let renamed = renames.apply(old, new);
    access::compare(old, &renamed, new, &renames, &mut report);
    api::compare(old, &renamed, new, &renames, &mut report);
    data_loss(old, new, &mut report);
    report.changes.sort_by_key(|change| change.kind);
    report
}

fn data_loss(old: &Schema, new: &Schema, report: &mut Report) {
    for step in migrate::plan(old, new).steps {
        let place = step.drops.as_ref().map_or_else(
            || "database".to_owned(),
            |place| {
                place.column.as_ref().map_or(place.table.clone(), |column| {
                    format!("{}.{column}", place.table)
                })
            },
        );
        for hazard in step
            .hazards
            .iter()
            .filter(|hazard| hazard.risk == Risk::LosesData)
        {
            let change = Change::new(Kind::DataLoss, &place, &hazard.text);
            report.changes.push(Change {
                notes: Vec::from_iter(step.hint.clone()),
                ..change
            });
        }
    }
}
