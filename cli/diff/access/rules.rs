//! A permission as it is compared: what it is for, and each schema's version of it.

use crate::ir::{Action, Condition, Policy, Schema};
use crate::logic::{self, Goal, Subject, Version};

/// What a permission is for.
pub struct Topic<'a> {
    pub subject: String,
    pub actions: Vec<&'static str>,
    /// Follows "can now".
    pub deed: String,
    /// The same, where no condition limits it.
    pub unlimited_deed: Option<String>,
    /// The same for a gain and for a loss whose condition cannot be put into words.
    pub partial_deeds: Option<[String; 2]>,
    /// Only these cases are compared. The others are some other topic's.
    pub given: Goal<'a>,
    pub notes: Vec<String>,
}

impl Topic<'_> {
    pub fn new(subject: &str, actions: &[&'static str], deed: String) -> Self {
        Self {
            subject: subject.to_owned(),
            actions: actions.to_vec(),
            deed,
            unlimited_deed: None,
            partial_deeds: None,
            given: Goal::ALWAYS,
            notes: Vec::new(),
        }
    }
}

/// One schema's version of a permission.
#[derive(Clone)]
pub struct Rules<'a> {
    pub schema: &'a Schema,
    pub subject: Subject<'a>,
    pub condition: Condition,
    pub version: Version,
    /// What it takes that no condition can say.
    pub besides: Option<Goal<'a>>,
    /// The rules that `besides` refers to.
    pub reuses: Vec<(&'a str, Action)>,
    /// What else must pass before it counts as a gain that this does.
    pub needs: Goal<'a>,
    /// As the schema has them.
    pub lines: Vec<String>,
}

impl<'a> Rules<'a> {
    pub fn new(
        schema: &'a Schema,
        subject: Subject<'a>,
        condition: Condition,
        lines: Vec<String>,
    ) -> Self {
        Self {
            schema,
            subject,
            condition,
            version: Version::Stored,
            besides: None,
            reuses: Vec::new(),
            needs: Goal::ALWAYS,
            lines,
        }
    }

    /// No policy at all permits everything.
    pub fn of<'p>(
        schema: &'a Schema,
        subject: Subject<'a>,
        policy: impl Into<Option<&'p Policy>>,
    ) -> Self {
        let policy = policy.into();
        Self::new(
            schema,
            subject,
            logic::permits(policy),
            policy.map(lines).unwrap_or_default(),
        )
    }

    pub fn nobody(schema: &'a Schema, subject: Subject<'a>) -> Self {
        Self::new(schema, subject, Condition::Constant(false), Vec::new())
    }

    pub fn holds(&self, condition: Condition) -> Goal<'a> {
        Goal::Holds(self.schema, condition, self.version.clone())
    }

    pub fn goal(&self) -> Goal<'a> {
        Goal::All(
            std::iter::once(self.holds(self.condition.clone()))
                .chain(self.besides.clone())
                .collect(),
        )
    }
}

pub fn lines(policy: &Policy) -> Vec<String> {
    let allow = policy
        .allow
        .iter()
        .map(|rule| format!("allow {}", rule.source));
    allow
        .chain(
            policy
                .deny
                .iter()
                .map(|rule| format!("deny {}", rule.source)),
        )
        .collect()
}
