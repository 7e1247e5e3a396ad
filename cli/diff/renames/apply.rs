//! The old schema in the new one's names.

use indexmap::IndexMap;

use super::Renames;
use crate::ir::{
    Base, Condition, DefaultValue, Field, Lifecycle, Link, Literal, Model, Path, Policy, Returns,
    Schema, Step, Term, TermKind, Type,
};
use crate::logic;

impl Renames {
    /// Everything keeps its position, and each rule its text.
    pub fn apply(&self, old: &Schema, new: &Schema) -> Schema {
        let mut schema = old.clone();
        schema.models = rekeyed(schema.models, |model| {
            self.in_model(model);
            if let Some(successor) = new.models.get(&model.name) {
                share_soft_delete(model, successor);
            }
            model.name.clone()
        });
        for (name, declared) in &mut schema.enums {
            declared.variants = rekeyed(std::mem::take(&mut declared.variants), |variant| {
                variant.name = self.variant(name, &variant.name).to_owned();
                variant.name.clone()
            });
        }
        let composites = schema.types.values_mut().chain(&mut schema.auth);
        composites
            .flat_map(|composite| composite.fields.values_mut())
            .for_each(|field| self.in_field(field));
        for procedure in schema.procedures.values_mut() {
            procedure
                .parameters
                .values_mut()
                .for_each(|parameter| self.in_field(parameter));
            if let Returns::Value(ty) | Returns::Page(ty) = &mut procedure.returns {
                self.in_type(ty);
            }
            self.in_policy(&mut procedure.policy);
            for contract in procedure.requires.iter_mut().chain(&mut procedure.ensures) {
                self.in_condition(&mut contract.rule.condition);
            }
            for needed in &mut procedure.authorizations {
                needed.model = self.model(&needed.model).to_owned();
                needed.key.iter_mut().for_each(|path| self.in_path(path));
            }
        }
        for invariant in schema.invariants.values_mut() {
            invariant.model = self.model(&invariant.model).to_owned();
            self.in_condition(&mut invariant.rule.condition);
        }
        for signal in schema.signals.values_mut() {
            signal.model = self.model(&signal.model).to_owned();
            self.in_condition(&mut signal.rule.condition);
            self.in_condition(&mut signal.visible);
            self.in_policy(&mut signal.policy);
        }
        schema
    }

    fn in_model(&self, model: &mut Model) {
        let name = std::mem::take(&mut model.name);
        model.name = self.model(&name).to_owned();
        for lifecycle in &mut model.lifecycles {
            self.in_lifecycle(&name, &model.fields[&lifecycle.field].ty.base, lifecycle);
        }
        model.fields = rekeyed(std::mem::take(&mut model.fields), |field| {
            field.name = self.field(&name, &field.name).to_owned();
            self.in_field(field);
            field.name.clone()
        });
        for key in model.unique_keys.iter_mut().chain([&mut model.primary_key]) {
            self.in_names(&name, &mut key.fields);
        }
        for relation in model.relations.values_mut() {
            self.in_names(&name, &mut relation.fields);
            self.in_names(&relation.target, &mut relation.target_fields);
            relation.target = self.model(&relation.target).to_owned();
            relation
                .read
                .iter_mut()
                .for_each(|policy| self.in_policy(policy));
            match &mut relation.link {
                Link::Owning(key) => key
                    .guard
                    .iter_mut()
                    .for_each(|guard| self.in_condition(guard)),
                Link::Joined { table, side, .. } => {
                    let (successor, is_swapped) = &self.join_tables[table.as_str()];
                    (*table, *side) = (successor.clone(), *side ^ usize::from(*is_swapped));
                }
                Link::Inverse => {}
            }
        }
        model
            .checks
            .iter_mut()
            .for_each(|check| self.in_condition(&mut check.rule.condition));
        let access = &mut model.access;
        self.in_names(&name, &mut access.tied_fields);
        let policies = [
            &mut access.list,
            &mut access.detail,
            &mut access.create,
            &mut access.update,
            &mut access.delete,
            &mut access.transfer,
        ];
        policies
            .into_iter()
            .chain(&mut access.post_update)
            .for_each(|policy| self.in_policy(policy));
    }

    /// `states` is the type of its field.
    fn in_lifecycle(&self, model: &str, states: &Base, lifecycle: &mut Lifecycle) {
        let state = |name: &mut String| {
            if let Base::Enum(of) = states {
                *name = self.variant(of, name).to_owned();
            }
        };
        lifecycle.field = self.field(model, &lifecycle.field).to_owned();
        state(&mut lifecycle.initial);
        for (mut name, mut limits) in std::mem::take(&mut lifecycle.states) {
            state(&mut name);
            (limits.editable.iter_mut()).for_each(|names| self.in_names(model, names));
            lifecycle.states.insert(name, limits);
        }
        for transition in &mut lifecycle.transitions {
            transition
                .from
                .iter_mut()
                .chain([&mut transition.to])
                .for_each(state);
            self.in_names(model, &mut transition.tied_fields);
            (transition.parameters.values_mut()).for_each(|it| self.in_field(it));
            (transition.own_policy.iter_mut()).for_each(|it| self.in_policy(it));
            (transition.requires.iter_mut())
                .for_each(|it| self.in_condition(&mut it.rule.condition));
            for assignment in &mut transition.sets {
                assignment.field = self.field(&assignment.model, &assignment.field).to_owned();
                assignment.model = self.model(&assignment.model).to_owned();
                (assignment.value.iter_mut()).for_each(|it| self.in_term(it));
            }
        }
    }

    fn in_names(&self, model: &str, fields: &mut [String]) {
        fields
            .iter_mut()
            .for_each(|name| *name = self.field(model, name).to_owned());
    }

    fn in_field(&self, field: &mut Field) {
        self.in_type(&mut field.ty);
        field
            .read
            .iter_mut()
            .chain(&mut field.update)
            .for_each(|policy| self.in_policy(policy));
        if let Some(DefaultValue::Literal(literal)) = &mut field.default {
            self.in_literal(literal, &field.ty);
        }
    }

    fn in_type(&self, ty: &mut Type) {
        if let Base::Model(name) = &mut ty.base {
            *name = self.model(name).to_owned();
        }
    }

    fn in_policy(&self, policy: &mut Policy) {
        policy
            .allow
            .iter_mut()
            .chain(&mut policy.deny)
            .for_each(|rule| self.in_condition(&mut rule.condition));
    }

    fn in_condition(&self, condition: &mut Condition) {
        match condition {
            Condition::Constant(_) => {}
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter_mut().for_each(|part| self.in_condition(part))
            }
            Condition::Not(inner) => self.in_condition(inner),
            Condition::Compare(left, _, right)
            | Condition::In(left, right)
            | Condition::Text(left, _, right) => {
                self.in_term(left);
                self.in_term(right);
            }
            Condition::IsNull(term) => self.in_term(term),
            Condition::Quantified { over, body, .. } => {
                self.in_path(over);
                self.in_condition(body);
            }
            Condition::Can { row, model, .. } => {
                self.in_path(row);
                *model = self.model(model).to_owned();
            }
        }
    }

    fn in_term(&self, term: &mut Term) {
        self.in_type(&mut term.ty);
        match &mut term.kind {
            TermKind::Literal(literal) => self.in_literal(literal, &term.ty),
            TermKind::Path(path) | TermKind::Aggregate(_, path) => self.in_path(path),
            TermKind::Arithmetic(left, _, right) => [left, right]
                .into_iter()
                .for_each(|side| self.in_term(side)),
            TermKind::Length(inner) => self.in_term(inner),
            TermKind::Now => {}
        }
    }

    fn in_literal(&self, literal: &mut Literal, ty: &Type) {
        match (literal, &ty.base) {
            (Literal::Variant(name), Base::Enum(of)) => *name = self.variant(of, name).to_owned(),
            (Literal::List(items), _) => {
                items.iter_mut().for_each(|item| self.in_literal(item, ty))
            }
            _ => {}
        }
    }

    fn in_path(&self, path: &mut Path) {
        for step in &mut path.steps {
            match step {
                Step::Field { model, name } => {
                    *name = self.field(model, name).to_owned();
                    *model = self.model(model).to_owned();
                }
                Step::Relation { model, .. } => *model = self.model(model).to_owned(),
                Step::Member { ty, .. } => self.in_type(ty),
            }
        }
    }
}

/// A deleted row is gone for every rule, whether it is kept or not. So starting or ending soft
/// delete changes no rule, unless a column that was there before becomes the mark.
fn share_soft_delete(old: &mut Model, new: &Model) {
    let takes_over = old.soft_delete.is_none()
        && logic::deletion_mark(new).is_some_and(|mark| old.fields.contains_key(mark));
    if !takes_over {
        old.soft_delete.clone_from(&new.soft_delete);
    }
}

fn rekeyed<T>(
    map: IndexMap<String, T>,
    mut rename: impl FnMut(&mut T) -> String,
) -> IndexMap<String, T> {
    map.into_values()
        .map(|mut value| (rename(&mut value), value))
        .collect()
}
