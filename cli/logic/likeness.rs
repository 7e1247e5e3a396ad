//! What is known of how two schemas' rules compare, so that `can` need not be written out.

use std::collections::HashMap;

use super::{Goal, Question, Subject, deletion_mark, dependency_order, permits, reused};
use crate::ir::{Action, Condition, ForeignKey, Link, Model, Relation, Schema, Step};

/// It holds for the rows that `own` can store. In both schemas, one name means one column.
pub struct Likeness<'a> {
    pub own: &'a Schema,
    pub other: &'a Schema,
    inclusions: HashMap<(&'a str, Action), Inclusion>,
}

/// Whether each schema's rule permits nothing but what the other's does.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Inclusion {
    pub own_in_other: bool,
    pub other_in_own: bool,
}

const SAME: Inclusion = Inclusion {
    own_in_other: true,
    other_in_own: true,
};

impl<'a> Likeness<'a> {
    pub fn new(own: &'a Schema, other: &'a Schema) -> Self {
        let mut this = Self {
            own,
            other,
            inclusions: HashMap::new(),
        };
        for (model, action) in dependency_order(own) {
            let Some(counterpart) = other.models.get(&model.name) else {
                continue;
            };
            let conditions = [model, counterpart].map(|model| permits(model.access.policy(action)));
            let inclusion = if this.is_same(&conditions[0], &conditions[1]) {
                SAME
            } else {
                this.prove(model, conditions)
            };
            this.inclusions.insert((&model.name, action), inclusion);
        }
        this
    }

    fn prove(&self, model: &'a Model, [own, other]: [Condition; 2]) -> Inclusion {
        let (own, other) = (Goal::holds(self.own, own), Goal::holds(self.other, other));
        let question = Question::comparing(self, Subject::AnyRow(model));
        Inclusion {
            own_in_other: question.is_impossible(&own.unless(&other)),
            other_in_own: question.is_impossible(&other.unless(&own)),
        }
    }

    /// Whether they are the same words, and every word means what it did.
    pub fn is_same(&self, own: &Condition, other: &Condition) -> bool {
        own == other && self.moved_relations(own).is_empty() && self.changed_rules(own).is_empty()
    }

    /// The rules that `condition` reuses and that may differ.
    pub fn changed_rules<'c>(&self, condition: &'c Condition) -> Vec<(&'c str, Action)> {
        let mut rules = reused(condition);
        rules.retain(|(model, action)| !self.is_unchanged(model, *action));
        rules
    }

    /// The relations that `condition` follows and that lead to other rows, as model and name.
    pub fn moved_relations<'c>(&self, condition: &'c Condition) -> Vec<(&'c str, &'c str)> {
        let steps = condition.paths().into_iter().flat_map(|path| &path.steps);
        let mut moved: Vec<_> = steps
            .filter_map(|step| match step {
                Step::Relation { model, name } if !self.leads_alike(model, name) => {
                    Some((model.as_str(), name.as_str()))
                }
                _ => None,
            })
            .collect();
        moved.sort_unstable();
        moved.dedup();
        moved
    }

    fn leads_alike(&self, model: &str, name: &str) -> bool {
        let leads = |schema: &'a Schema| {
            let relation: &Relation = schema.models.get(model)?.relations.get(name)?;
            Some((
                course(relation),
                deletion_mark(&schema.models[&relation.target]),
            ))
        };
        leads(self.own) == leads(self.other)
    }

    /// Whether the rules of an action are known to mean the same in both.
    pub fn is_unchanged(&self, model: &str, action: Action) -> bool {
        self.inclusion(model, action) == SAME
    }

    pub(super) fn inclusion(&self, model: &str, action: Action) -> Inclusion {
        let name = self.own.models.get(model).map(|model| model.name.as_str());
        let known = name.and_then(|name| self.inclusions.get(&(name, action)));
        known.copied().unwrap_or_default()
    }
}

/// The target, the fields on both sides, and the join table with this end's side.
type Course<'a> = (
    &'a String,
    &'a Vec<String>,
    &'a Vec<String>,
    Option<(&'a String, &'a usize)>,
);

/// Equal for two relations of one model that lead to the same rows.
pub fn course(relation: &Relation) -> Course<'_> {
    let pairs = match &relation.link {
        Link::Joined { table, side, .. } => Some((table, side)),
        Link::Owning(_) | Link::Inverse => None,
    };
    (
        &relation.target,
        &relation.fields,
        &relation.target_fields,
        pairs,
    )
}

/// The foreign key of `model` that leads where `relation`, of another version of it, does.
pub fn same_key<'m>(model: &'m Model, relation: &Relation) -> Option<&'m ForeignKey> {
    let mut keys = model.foreign_keys();
    keys.find_map(|(own, key)| (course(own) == course(relation)).then_some(key))
}
