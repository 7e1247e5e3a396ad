//! Who may do what.

use serde::Serialize;

use super::Condition;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    List,
    Detail,
    Create,
    Update,
    Delete,
}

impl Action {
    pub const ALL: [Action; 5] = [
        Self::List,
        Self::Detail,
        Self::Create,
        Self::Update,
        Self::Delete,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Detail => "detail",
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
        }
    }
}

/// A checked expression, and how the schema wrote it.
#[derive(Clone, Debug, Serialize)]
pub struct Rule {
    /// In the canonical layout, on one line and without comments.
    pub source: String,
    pub condition: Condition,
    #[serde(skip)]
    pub span: Span,
}

impl Rule {
    /// `true`, where the schema implies it at `span`.
    pub fn always(span: Span) -> Self {
        Self {
            source: "true".to_owned(),
            condition: Condition::Constant(true),
            span,
        }
    }
}

/// Permits when some `allow` is true and every `deny` is false.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Policy {
    pub allow: Vec<Rule>,
    pub deny: Vec<Rule>,
}

impl Policy {
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.allow.iter().chain(&self.deny)
    }

    /// One condition that is true exactly when this permits.
    pub fn condition(&self) -> Condition {
        let allowed = Condition::Or(
            self.allow
                .iter()
                .map(|rule| rule.condition.clone())
                .collect(),
        );
        let undenied = self
            .deny
            .iter()
            .map(|rule| Condition::Not(Box::new(rule.condition.clone())));
        Condition::And(std::iter::once(allowed).chain(undenied).collect())
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Access {
    pub list: Policy,
    pub detail: Policy,
    pub create: Policy,
    pub update: Policy,
    pub delete: Policy,
    /// Present if the model has any such rule. With only denials, `allow` holds one rule that is
    /// always true.
    pub post_update: Option<Policy>,
    /// The fields that `update` ties to the caller. An update must also pass `update` with these
    /// at their new values, unless `transfer` permits it on the old row.
    pub tied_fields: Vec<String>,
    pub transfer: Policy,
}

impl Access {
    pub fn policy(&self, action: Action) -> &Policy {
        match action {
            Action::List => &self.list,
            Action::Detail => &self.detail,
            Action::Create => &self.create,
            Action::Update => &self.update,
            Action::Delete => &self.delete,
        }
    }
}
