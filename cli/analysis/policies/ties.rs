//! The fields that update rules tie to the caller, which an update may not use to hand a row away.

use std::collections::HashSet;

use super::delegation;
use crate::ir::{
    Action, Condition, Link, Model, OnDelete, Path, Policy, Relation, Root, Schema, Step,
};

/// The tied fields of every policy that `can` may refer to.
#[derive(Default)]
pub struct Ties(Vec<HashSet<String>>);

impl Ties {
    /// The fields of `model` that `policy` ties to the caller.
    pub fn of(&self, schema: &Schema, model: &Model, policy: &Policy) -> HashSet<String> {
        let mut search = Search {
            schema,
            model,
            known: &self.0,
            lists: Vec::new(),
            found: HashSet::new(),
        };
        for rule in policy.rules() {
            search.visit(&rule.condition);
        }
        search.found
    }
}

/// `order` has every policy after those that it refers to.
pub fn assign(schema: &mut Schema, order: &[usize]) -> Ties {
    let mut ties = Ties(vec![HashSet::new(); order.len()]);
    for &node in order {
        let (position, action) = delegation::model_and_action(node);
        let model = &schema.models[position];
        ties.0[node] = ties.of(schema, model, model.access.policy(action));
    }
    for (node, tied) in ties.0.iter().enumerate() {
        if let (position, Action::Update) = delegation::model_and_action(node) {
            let model = &mut schema.models[position];
            let fields = model
                .fields
                .values()
                .filter(|it| tied.contains(&it.name) && model.is_updatable(it));
            model.access.tied_fields = fields.map(|field| field.name.clone()).collect();
        }
    }
    ties
}

struct Search<'a> {
    schema: &'a Schema,
    model: &'a Model,
    /// The tied fields of the policies that `can` may refer to.
    known: &'a [HashSet<String>],
    /// For each enclosing quantifier: its list, and whether its items depend on the caller.
    lists: Vec<(&'a Path, bool)>,
    found: HashSet<String>,
}

impl<'a> Search<'a> {
    fn visit(&mut self, condition: &'a Condition) {
        match condition {
            Condition::Constant(_) | Condition::IsNull(_) => {}
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().for_each(|part| self.visit(part))
            }
            Condition::Not(inner) => self.visit(inner),
            Condition::Compare(..) | Condition::In(..) | Condition::Text(..) => {
                let paths = condition.paths();
                if paths.iter().any(|path| self.depends_on_caller(path)) {
                    paths.into_iter().for_each(|path| self.tie(path));
                }
            }
            Condition::Quantified { over, body, .. } => {
                // In `members.some(userId == auth().id && teamId == this.teamId)` the member is the
                // caller's, so what is compared with the member is tied too.
                let is_callers = self.depends_on_caller(over) || self.involves_caller(body);
                self.lists.push((over, is_callers));
                self.visit(body);
                self.lists.pop();
            }
            Condition::Can { row, model, action } => match self.tied_by(model, *action) {
                Some(tied) if row.root == Root::Row && row.steps.is_empty() => {
                    self.found.extend(tied.iter().cloned());
                }
                Some(_) => self.tie(row),
                None => {}
            },
        }
    }

    fn tied_by(&self, model: &str, action: Action) -> Option<&'a HashSet<String>> {
        let tied = (self.known).get(delegation::node(self.schema, model, action)?)?;
        (!tied.is_empty()).then_some(tied)
    }

    fn depends_on_caller(&self, path: &Path) -> bool {
        match path.root {
            Root::Auth => true,
            Root::Item(depth) => self
                .lists
                .get(depth - 1)
                .is_some_and(|(_, is_callers)| *is_callers),
            _ => false,
        }
    }

    fn involves_caller(&self, body: &Condition) -> bool {
        let mut delegates = false;
        body.walk(&mut |condition| {
            if let Condition::Can { model, action, .. } = condition {
                delegates |= self.tied_by(model, *action).is_some();
            }
        });
        delegates || body.paths().iter().any(|path| self.depends_on_caller(path))
    }

    /// Ties the row's own fields at which `path` starts.
    fn tie(&mut self, path: &Path) {
        match (path.root, path.steps.first()) {
            (Root::Item(depth), _) => self.tie(self.lists[depth - 1].0),
            (Root::Row, Some(Step::Field { name, .. })) => {
                self.found.insert(name.clone());
            }
            (Root::Row, Some(Step::Relation { name, .. })) => {
                let relation = &self.model.relations[name];
                if !self.keeps_its_rows(relation) {
                    self.found.extend(relation.fields.iter().cloned());
                }
            }
            _ => {}
        }
    }

    /// Whether the related rows follow any change of the key that they refer to.
    fn keeps_its_rows(&self, relation: &Relation) -> bool {
        let target = &self.schema.models[&relation.target];
        let back = relation
            .opposite
            .as_ref()
            .map(|name| &target.relations[name].link);
        matches!(back, Some(Link::Owning(key)) if key.on_update == Some(OnDelete::Cascade))
            && (relation.fields.iter()).all(|name| !self.model.fields[name].ty.optional)
    }
}
