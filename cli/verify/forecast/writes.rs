//! Creates, updates and links.

use std::rc::Rc;

use super::changes::Assigned;
use super::{Forecast, Onward};
use crate::ir::{Action, DefaultValue, Field, Link, Model, Relation, Upkeep};
use crate::logic::{Record, Value, is_written, link_action};
use crate::verify::generate::validity;
use crate::verify::oracle::all;
use crate::verify::report::Check;
use crate::verify::wire::constant_default;
use crate::verify::world::{key_of, values};

impl<'a> Forecast<'a> {
    pub(super) fn create(&mut self, model: &'a Model, input: &Record) -> Onward<Record> {
        self.is_readable = Some(true);
        let mut row = Record::new();
        for field in model.stored_fields() {
            let value = input.get(&field.name).cloned().or_else(|| self.fill(field));
            row.extend(value.map(|value| (field.name.clone(), value)));
        }
        let (before, refusal) = (self.view(), self.oracle.refusal());
        let may = before.permits(&model.access.create, &row);
        self.also(may, refusal, Check::Access, "the create rules refuse it");
        // Null counts as a value only where it displaces a default.
        let is_supplied = |field: &Field| {
            (input.get(&field.name)).is_some_and(|it| *it != Value::Null || field.default.is_some())
        };
        for field in model.stored_fields().filter(|field| is_supplied(field)) {
            let reason = format!("the caller may not set `{}`", field.name);
            let may = before.permits(field.update.as_ref(), &row);
            self.also(may, refusal, Check::Access, &reason);
        }
        self.keep_constraints(model, &row, None);
        Rc::make_mut(&mut self.world)
            .rows_mut(model)
            .push(row.clone());
        for (relation, key) in model.foreign_keys() {
            let mut fields = relation.fields.iter().map(|name| &model.fields[name]);
            let is_chosen = fields.any(|field| field.default.is_none() || is_supplied(field));
            let guard = key.guard.as_ref().filter(|_| is_chosen);
            self.name_target(&before, model, relation, guard, &row, Some(false));
        }
        self.note(model, Action::Create, row.clone());
        self.certain().is_none().then_some(row)
    }

    /// What a new row gets for a field that is left out, unless the server makes that up.
    fn fill(&mut self, field: &Field) -> Option<Value> {
        match (&field.default, field.upkeep) {
            (Some(DefaultValue::Claim(path)), _) => {
                let caller = self.oracle.caller.cloned().map(Value::Record);
                let claim = path
                    .iter()
                    .try_fold(caller.unwrap_or_default(), |it, name| match it {
                        Value::Record(mut claims) => claims.remove(name),
                        _ => None,
                    });
                let claim = claim.unwrap_or_default();
                if claim != Value::Null {
                    let fits = validity(self.schema, field, &claim).filter(|fits| *fits);
                    self.also(
                        fits,
                        422,
                        Check::Validation,
                        "a claim does not fit its field",
                    );
                } else if !field.ty.optional {
                    let reason = format!("`{}` defaults to a claim that is missing", field.name);
                    let _ = self.by_rule(Some(false), &reason);
                }
                Some(claim)
            }
            (None, Some(Upkeep::Version)) => Some(Value::integer(1)),
            (None, Some(Upkeep::UpdatedAt)) => None,
            _ => constant_default(self.schema, field),
        }
    }

    pub(super) fn create_related(
        &mut self,
        model: &'a Model,
        relation: &Relation,
        key: &[Value],
        input: &Record,
    ) -> Onward {
        let (parent, child) = (
            self.read(model, key)?,
            &self.schema.models[&relation.target],
        );
        if matches!(relation.link, Link::Joined { .. }) {
            let row = self.create(child, input)?;
            self.is_readable = self.view().may(model, Action::Detail, &parent);
            self.link(model, relation, &parent, Some(row), true)?;
            let world = self.world.clone();
            self.written
                .iter_mut()
                .for_each(|it| it.world = world.clone());
            // A commit that fails tells nothing of a parent that the caller has read.
            self.is_readable = Some(true);
            return Some(());
        }
        let Some(referred) = values(&relation.fields, &parent) else {
            if !relation.fields.iter().all(|name| parent.contains_key(name)) {
                return self.give_up();
            }
            self.also(
                None,
                self.oracle.refusal(),
                Check::Access,
                "the create rules refuse it",
            );
            return self.require(Some(false), 409, Check::Constraint, "the parent has no key");
        };
        let mut input = input.clone();
        input.extend(relation.target_fields.iter().cloned().zip(referred));
        self.create(child, &input).map(drop)
    }

    pub(super) fn update(
        &mut self,
        model: &'a Model,
        key: &[Value],
        input: &Record,
        replaces: bool,
        is_stale: bool,
    ) -> Onward {
        let (old, view) = (self.locate(model, key)?, self.view());
        let may = view.may(model, Action::Update, &old);
        self.by_rule(may, "the update rules refuse it")?;
        let mut assigned = Vec::new();
        for field in model.stored_fields() {
            if let Some(value) = input.get(&field.name) {
                let reason = format!("the caller may not set `{}`", field.name);
                self.by_rule(view.permits(field.update.as_ref(), &old), &reason)?;
                assigned.push(Assigned::new(field, Some(value.clone()), true));
            } else if replaces && is_written(model, field, Action::Update) && field.is_sent() {
                let default = constant_default(self.schema, field);
                let default = default.filter(|it| *it != Value::Null || field.ty.optional);
                let in_reach = [
                    view.permits(field.update.as_ref(), &old),
                    view.sees(field, &old),
                ];
                if let (Some(default), reach @ (Some(true) | None)) = (default, all(in_reach)) {
                    assigned.push(Assigned::new(field, reach.map(|_| default), false));
                }
            }
        }
        self.match_version(is_stale)?;
        self.respect_states(model, &old, &assigned, None)?;
        let tied: Vec<_> = (assigned.iter())
            .filter(|it| model.access.tied_fields.contains(&it.field.name))
            .collect();
        let new = self.change(model, &old, &assigned);
        self.stay_in_reach(
            [&view, &self.view()],
            model,
            &model.access.update,
            &old,
            &tied,
        );
        self.pass_post_update(model, &old, &new);
        self.note(model, Action::Update, new);
        self.certain().is_none().then_some(())
    }

    pub(super) fn link(
        &mut self,
        model: &Model,
        relation: &Relation,
        near: &Record,
        far: Option<Record>,
        is_link: bool,
    ) -> Onward {
        let (target, view) = (&self.schema.models[&relation.target], self.view());
        let may = view.may(model, Action::Update, near);
        self.by_rule(
            may,
            &format!("the caller may not update the {}", model.name),
        )?;
        let far = far.or_else(|| self.absent(target))?;
        let near_is_readable = self.is_readable;
        self.is_readable = all([near_is_readable, view.may(target, Action::Detail, &far)]);
        let action = link_action(relation)?;
        let reason = format!("the rules keep the {} from being linked", target.name);
        self.by_rule(view.may(target, action, &far), &reason)?;
        let back = relation.opposite.as_deref().unwrap_or_default();
        let is_open = [
            super::changes::is_editable(model, near, &relation.name, None),
            super::changes::is_editable(target, &far, back, None),
        ];
        self.require(
            all(is_open),
            409,
            Check::Lifecycle,
            "a row's state freezes the pair",
        )?;
        self.is_readable = near_is_readable;

        let Link::Joined { table, side, .. } = &relation.link else {
            return None;
        };
        let world = Rc::make_mut(&mut self.world);
        let Some((near, far)) = key_of(model, near).zip(key_of(target, &far)) else {
            world.complete.remove(table);
            return Some(());
        };
        let pair = if *side == 0 { [near, far] } else { [far, near] };
        let pairs = world.pairs.entry(table.clone()).or_default();
        pairs.retain(|known| *known != pair);
        pairs.extend(is_link.then_some(pair));
        Some(())
    }
}
