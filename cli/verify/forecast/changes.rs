//! What holds of any change to a row, be it by an update, a transition or a cascade.

use std::rc::Rc;

use super::{Forecast, Onward};
use crate::ir::{
    Action, Arithmetic, Condition, DefaultValue, Field, Model, OnDelete, Policy, Relation, State,
    Upkeep, Visibility,
};
use crate::logic::{Record, Value, is_live_row};
use crate::verify::oracle::{Truth, View, all, any, either, not};
use crate::verify::report::Check;
use crate::verify::world::{has, incoming, key_of, values};

pub(super) struct Assigned<'a> {
    pub field: &'a Field,
    /// Absent if it is not known.
    pub value: Option<Value>,
    /// Whether the caller chose the value.
    pub is_chosen: bool,
}

impl<'a> Assigned<'a> {
    pub fn new(field: &'a Field, value: Option<Value>, is_chosen: bool) -> Self {
        Self {
            field,
            value,
            is_chosen,
        }
    }

    fn apply(&self, row: &mut Record) {
        row.remove(&self.field.name);
        row.extend(self.value.clone().map(|it| (self.field.name.clone(), it)));
    }

    /// Whether it repeats a value that the caller can read anyway.
    fn is_idle(&self, view: &View, old: &Record) -> Truth {
        let pair = self.value.as_ref().zip(old.get(&self.field.name));
        all([
            Some(self.field.visibility != Visibility::WriteOnly),
            pair.map(|(new, old)| new == old),
            if self.is_chosen {
                view.sees(self.field, old)
            } else {
                Some(true)
            },
        ])
    }
}

/// Whether no state that `row` is in `forbids` something. The lifecycle `moving` does not count.
pub(super) fn is_free(
    model: &Model,
    row: &Record,
    moving: Option<&str>,
    forbids: impl Fn(&State) -> bool,
) -> Truth {
    let others = (model.lifecycles.iter()).filter(|it| Some(it.field.as_str()) != moving);
    all(others.map(|lifecycle| match row.get(&lifecycle.field) {
        Some(Value::Variant(state)) => lifecycle.states.get(state).map(|it| !forbids(it)),
        _ => (!lifecycle.states.values().any(&forbids)).then_some(true),
    }))
}

pub(super) fn is_editable(model: &Model, row: &Record, name: &str, moving: Option<&str>) -> Truth {
    is_free(model, row, moving, |state| state.freezes(name))
}

impl Forecast<'_> {
    pub(super) fn respect_states(
        &mut self,
        model: &Model,
        old: &Record,
        assigned: &[Assigned],
        moving: Option<&str>,
    ) -> Onward {
        let view = self.view();
        assigned.iter().try_for_each(|it| {
            let name = &it.field.name;
            let is_sent = it.field.visibility != Visibility::ServerOnly;
            let is_readable = all([Some(is_sent), view.may(model, Action::Detail, old)]);
            let is_no_guess = any([Some(!it.is_chosen), is_readable]);
            let may = any([
                is_editable(model, old, name, moving),
                all([it.is_idle(&view, old), is_no_guess]),
            ]);
            let reason = format!("the state of the {} freezes `{name}`", model.name);
            self.require(may, 409, Check::Lifecycle, &reason)
        })
    }

    /// Makes the change, and returns the new row.
    pub(super) fn change(&mut self, model: &Model, old: &Record, assigned: &[Assigned]) -> Record {
        let (before, mut new) = (self.view(), old.clone());
        assigned.iter().for_each(|it| it.apply(&mut new));
        for field in model.stored_fields().filter(|it| it.follows_updates()) {
            let earlier = old
                .get(&field.name)
                .filter(|_| field.upkeep == Some(Upkeep::Version));
            let next = earlier.map(|it| it.combine(Arithmetic::Add, &Value::integer(1)));
            Assigned::new(field, next, false).apply(&mut new);
        }
        self.keep_constraints(model, &new, Some(old));
        self.replace(model, old, &new);
        for (relation, key) in model.foreign_keys() {
            let parts = (assigned.iter()).filter(|it| relation.fields.contains(&it.field.name));
            if parts.clone().next().is_some() {
                let guard = key
                    .guard
                    .as_ref()
                    .filter(|_| parts.clone().any(|it| it.is_chosen));
                let is_idle = all(parts.map(|it| it.is_idle(&before, old)));
                let is_spared = all([is_idle, before.may(model, Action::Detail, old)]);
                self.name_target(&before, model, relation, guard, &new, is_spared);
            }
        }
        new
    }

    /// Puts `new` in the place of `old`, and has the keys that refer to it follow or hold it back.
    fn replace(&mut self, model: &Model, old: &Record, new: &Record) {
        let rows = Rc::make_mut(&mut self.world).rows_mut(model);
        if let Some(row) = rows.iter_mut().find(|row| *row == old) {
            *row = new.clone();
        }
        for (child, relation, key) in incoming(self.schema, model) {
            let referred = &relation.target_fields;
            if referred.iter().all(|name| old.get(name) == new.get(name)) {
                continue;
            }
            // Soft-deleted rows, and the children's own constraints, may object as well.
            for status in [409, 422] {
                self.also(
                    None,
                    status,
                    Check::Constraint,
                    "a row refers to the old value",
                );
            }
            for earlier in self.world.children(child, relation, old) {
                let mut later = earlier.clone();
                for (name, target) in relation.fields.iter().zip(referred) {
                    let value = match key.on_update {
                        Some(OnDelete::Cascade) => new.get(target).cloned(),
                        Some(OnDelete::SetNull) => Some(Value::Null),
                        _ => {
                            let reason = format!("a {} refers to the old value", child.name);
                            return self.also(Some(false), 409, Check::Constraint, &reason);
                        }
                    };
                    Assigned::new(&child.fields[name], value, false).apply(&mut later);
                }
                self.replace(child, &earlier, &later);
            }
        }
    }

    /// `@@check` and unique keys, before `new` is among the rows.
    pub(super) fn keep_constraints(&mut self, model: &Model, new: &Record, old: Option<&Record>) {
        let view = self.view();
        for field in model.stored_fields().filter(|it| !it.validators.is_empty()) {
            let is_made_up = !new.contains_key(&field.name) && old.is_none();
            if is_made_up || field.follows_updates() {
                self.also(
                    None,
                    422,
                    Check::Constraint,
                    "a generated value is not valid",
                );
            }
        }
        for check in &model.checks {
            let reason = format!("`@@check({})` fails", check.rule.source);
            let holds = view.holds(&check.rule.condition, new);
            self.also(holds, 422, Check::Validation, &reason);
        }
        let knows_all = view.world.complete.contains(&model.name)
            && (view.world.has_dead_rows || model.soft_delete.is_none());
        let own_key = old.and_then(|old| key_of(model, old));
        for key in std::iter::once(&model.primary_key).chain(&model.unique_keys) {
            let is_fresh = |name: &String| match (new.get(name), &model.fields[name].default) {
                (Some(value), _) => *value == Value::Null,
                (None, Some(DefaultValue::Now | DefaultValue::Sql(_)) | None) => false,
                (None, Some(_)) => old.is_none(),
            };
            let is_kept = |name| {
                old.is_some_and(|old| new.contains_key(name) && old.get(name) == new.get(name))
            };
            if key.fields.iter().any(is_fresh) || key.fields.iter().all(is_kept) {
                continue;
            }
            let others = (view.world.rows(model).iter())
                .filter(|row| !key.live_rows_only || is_live_row(model, row))
                .filter(|row| own_key.is_none() || key_of(model, row) != own_key);
            let repeats = others.map(|row| {
                all(key
                    .fields
                    .iter()
                    .map(|name| Some(row.get(name)? == new.get(name)?)))
            });
            let is_taken = any(repeats.chain([knows_all.then_some(false)]));
            let reason = format!("another row has the same {}", key.fields.join(" and "));
            self.also(not(is_taken), 409, Check::Constraint, &reason);
        }
    }

    /// Unless it `is_spared`, the key of `relation` in `row` must name a live row, and pass `guard`.
    pub(super) fn name_target(
        &mut self,
        before: &View,
        model: &Model,
        relation: &Relation,
        guard: Option<&Condition>,
        row: &Record,
        is_spared: Truth,
    ) {
        let exists = |view: &View| {
            if (relation.fields.iter()).any(|name| row.get(name) == Some(&Value::Null)) {
                return Some(true);
            }
            let (found, is_all) = view.evidence().related(model, relation, row);
            (is_all || !found.is_empty()).then_some(!found.is_empty())
        };
        // A row that names itself is there only afterwards.
        let names_itself = relation.target == model.name
            && values(&relation.fields, row)
                .is_some_and(|it| has(row, &relation.target_fields, &it));
        let exists = match names_itself {
            true => either(exists(before), exists(&self.view())),
            false => exists(before),
        };
        let is_readable = guard.map_or(Some(true), |guard| before.holds(guard, row));
        let reason = format!("`{}` names no row that the caller may read", relation.name);
        let holds = any([is_spared, all([exists, is_readable])]);
        self.also(holds, 422, Check::Access, &reason);
    }

    /// `policy` must still hold with the `tied` fields changed, unless the row may be handed over.
    /// The server asks before the write, and where that can differ, after it too.
    pub(super) fn stay_in_reach(
        &mut self,
        moments: [&View; 2],
        model: &Model,
        policy: &Policy,
        old: &Record,
        tied: &[&Assigned],
    ) {
        if tied.is_empty() {
            return;
        }
        let mut moved = old.clone();
        tied.iter().for_each(|it| it.apply(&mut moved));
        let [before, after] = moments.map(|view| {
            any([
                view.permits(policy, &moved),
                view.permits(&model.access.transfer, old),
            ])
        });
        let reason = format!("it would hand the {} out of the caller's reach", model.name);
        let _ = self.by_rule(either(before, after), &reason);
    }

    pub(super) fn pass_post_update(&mut self, model: &Model, old: &Record, new: &Record) {
        let view = self.view().coming_from(old);
        let may = view.permits(model.access.post_update.as_ref(), new);
        let _ = self.by_rule(may, "the post-update rules refuse it");
    }
}
