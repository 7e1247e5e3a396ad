//! What is left of a rule when the caller is anonymous.

use std::collections::HashMap;

use super::simplify::quantified;
use super::{all, any, claim_defaults, dependency_order, not};
use crate::ir::{
    Action, Arity, Base, Comparison, Condition, Model, Path, Policy, Procedure, Quantifier, Root,
    Schema, Step, Term, TermKind, Type,
};

/// Every condition that this gives is free of `auth()`, and so is true or false.
pub struct Anonymous<'a> {
    schema: &'a Schema,
    policies: HashMap<(&'a str, Action), Condition>,
}

impl<'a> Anonymous<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let mut this = Self {
            schema,
            policies: HashMap::new(),
        };
        for (model, action) in dependency_order(schema) {
            let rest = this.permitted_by(model.access.policy(action));
            this.policies.insert((&model.name, action), rest);
        }
        this
    }

    /// Of which rows `condition` is true for an anonymous caller.
    pub fn when(&self, condition: &Condition) -> Condition {
        self.is(condition, true, false)
    }

    /// The same if every test of a missing claim were unknown, so that no `!` could make it true.
    pub fn when_intended(&self, condition: &Condition) -> Condition {
        self.is(condition, true, true)
    }

    pub fn permitted_by(&self, policy: &Policy) -> Condition {
        let allowed = any(policy.allow.iter().map(|rule| self.when(&rule.condition)));
        let undenied = policy
            .deny
            .iter()
            .map(|rule| self.is(&rule.condition, false, false));
        all(std::iter::once(allowed).chain(undenied))
    }

    /// On which rows an anonymous caller may take `action`.
    pub fn may(&self, model: &Model, action: Action) -> Condition {
        let rest = self.policies[&(model.name.as_str(), action)].clone();
        match action {
            Action::Create => all([rest, self.when(&claim_defaults(self.schema, model))]),
            _ => rest,
        }
    }

    pub fn ever_may(&self, model: &Model, action: Action) -> bool {
        self.may(model, action) != Condition::Constant(false)
    }

    /// With which arguments the rules of `procedure` admit an anonymous caller, unless one of its
    /// `@authorize` never does.
    pub fn may_call(&self, procedure: &Procedure) -> Condition {
        let is_refused = procedure.authorizations.iter().any(|needed| {
            needed.key.iter().any(|path| path.root == Root::Auth)
                || !self.ever_may(&self.schema.models[&needed.model], needed.action)
        });
        all([
            Condition::Constant(!is_refused),
            self.permitted_by(&procedure.policy),
        ])
    }

    fn is(&self, condition: &Condition, wanted: bool, strictly: bool) -> Condition {
        let unknown = Condition::Constant(false);
        let unmatched = Condition::Constant(!wanted && !strictly);
        let as_wanted = |rest: Condition| if wanted { rest } else { not(rest) };
        match condition {
            Condition::Not(inner) => self.is(inner, !wanted, strictly),
            Condition::And(parts) | Condition::Or(parts) => {
                let parts = parts.iter().map(|part| self.is(part, wanted, strictly));
                match matches!(condition, Condition::And(_)) == wanted {
                    true => all(parts),
                    false => any(parts),
                }
            }
            Condition::Compare(left, Comparison::Equal, right)
            | Condition::In(left, right)
            | Condition::Text(left, _, right)
                if is_missing(left) || is_missing(right) =>
            {
                unmatched
            }
            Condition::Compare(left, _, right) if is_missing(left) || is_missing(right) => unknown,
            Condition::IsNull(term) if is_missing(term) => Condition::Constant(wanted),
            Condition::Quantified { over, .. } if over.root == Root::Auth => unknown,
            Condition::Quantified {
                quantifier,
                over,
                body,
            } => {
                // One item settles it one way, and it takes all of them to settle it the other.
                let (deciding, decides) = match quantifier {
                    Quantifier::Some => (true, true),
                    Quantifier::None => (true, false),
                    Quantifier::Every => (false, false),
                };
                let (quantifier, body_is) = match wanted == decides {
                    true => (Quantifier::Some, deciding),
                    false => (Quantifier::Every, !deciding),
                };
                quantified(quantifier, over, self.is(body, body_is, strictly), false)
            }
            Condition::Can { row, model, action } => {
                match self.policies.get(&(model.as_str(), *action)) {
                    Some(Condition::Constant(false)) => unmatched,
                    Some(Condition::Constant(true)) => as_wanted(self.exists(row, model)),
                    _ => as_wanted(condition.clone()),
                }
            }
            _ => as_wanted(condition.clone()),
        }
    }

    fn exists(&self, row: &Path, model: &str) -> Condition {
        let always_leads_on = |step: &Step| match step {
            Step::Relation { model, name } => {
                let relation = &self.schema.models[model].relations[name];
                relation.arity == Arity::One
                    && self.schema.models[&relation.target].soft_delete.is_none()
            }
            _ => false,
        };
        if row.steps.iter().all(always_leads_on) {
            return Condition::Constant(true);
        }
        let ty = Type::optional(Base::Model(model.to_owned()));
        not(Condition::IsNull(Term {
            kind: TermKind::Path(row.clone()),
            ty,
        }))
    }
}

fn is_missing(term: &Term) -> bool {
    term.paths().iter().any(|path| path.root == Root::Auth)
}
