//! Transitions and procedures.

use super::changes::Assigned;
use super::{Forecast, Onward};
use crate::ir::{
    Action, Assignment, Lifecycle, Model, Native, Path, Procedure, Root, Schema, TermKind,
    Transition,
};
use crate::logic::{Record, Value};
use crate::verify::generate::validity;
use crate::verify::oracle::{View, all};
use crate::verify::report::Check;
use crate::verify::step::Step;
use crate::verify::wire::{Fields, constant_default};
use crate::verify::world::key_of;

/// `given`, with the defaults of the others.
pub fn arguments(schema: &Schema, parameters: &Fields, given: &Record) -> Record {
    let each = parameters.iter().filter_map(|(name, field)| {
        let value = match given.get(name) {
            Some(value) => value.clone(),
            None if field.ty.list && field.is_required() => Value::List(Vec::new()),
            None => constant_default(schema, field)?,
        };
        Some((name.clone(), value))
    });
    each.collect()
}

impl<'a> Forecast<'a> {
    pub(super) fn transition(
        &mut self,
        model: &'a Model,
        lifecycle: &Lifecycle,
        transition: &'a Transition,
        step: &Step,
    ) -> Onward {
        let arguments = arguments(self.schema, &transition.parameters, &step.input);
        let (old, view) = (self.locate(model, &step.key)?, self.view());
        let (view, name) = (view.with_arguments(&arguments), &transition.name);
        let may = all([
            view.permits(transition.policy(model), &old),
            self.is_readable,
        ]);
        self.by_rule(may, &format!("the caller may not `{name}` it"))?;
        self.match_version(step.is_stale)?;
        let state = old.get(&lifecycle.field).map(Value::to_string);
        let starts_here = state.as_ref().map(|state| transition.from.contains(state));
        let reason = format!("`{name}` does not start from {}", state.unwrap_or_default());
        self.require(starts_here, 409, Check::Lifecycle, &reason)?;
        for contract in &transition.requires {
            let reason = format!("`@requires({})` fails", contract.rule.source);
            self.require(
                view.meets(&contract.rule, &old),
                409,
                Check::Lifecycle,
                &reason,
            )?;
        }

        let mut fields = std::collections::HashSet::new();
        if !(transition.sets.iter()).all(|it| fields.insert((&it.model, &it.field))) {
            let reason = "two paths of `@sets` may lead to one row";
            self.also(None, 409, Check::Lifecycle, reason);
        }

        let mut own = self.assigned(&view, transition, &[], &old);
        let _ = self.respect_states(model, &old, &own, Some(&lifecycle.field));
        let is_tied =
            |it: &&Assigned| it.is_chosen && transition.tied_fields.contains(&it.field.name);
        let tied: Vec<_> = own.iter().filter(is_tied).collect();
        self.stay_in_reach([&view, &view], model, transition.policy(model), &old, &tied);
        let state = Value::Variant(transition.to.clone());
        own.push(Assigned::new(
            &model.fields[&lifecycle.field],
            Some(state),
            false,
        ));
        let new = self.change(model, &old, &own);
        self.pass_post_update(model, &old, &new);

        let mut routes: Vec<_> = transition.sets.iter().map(|it| &it.relations).collect();
        routes.sort();
        routes.dedup();
        for through in routes.into_iter().filter(|route| !route.is_empty()) {
            self.set_related(&view, model, transition, through, &old);
        }
        let new = self.world.find(model, &step.key).cloned().unwrap_or(new);
        self.note(model, Action::Update, new);
        self.certain().is_none().then_some(())
    }

    /// What `@sets` gives the row at the end of `through`.
    fn assigned(
        &mut self,
        view: &View,
        transition: &Transition,
        through: &[String],
        row: &Record,
    ) -> Vec<Assigned<'a>> {
        let sets = transition.sets.iter().filter(|it| it.relations == through);
        let assigned = sets.map(|assignment: &Assignment| {
            let field = &self.schema.models[&assignment.model].fields[&assignment.field];
            let term = assignment.value.as_ref();
            let value = term.map_or(Some(Value::Null), |term| view.evidence().value(term, row));
            let is_now = term.is_some_and(|term| term.kind == TermKind::Now);
            let is_valid = match &value {
                Some(value) => validity(self.schema, field, value),
                None => (is_now && field.native() != Some(&Native::Date)).then_some(true),
            };
            let reason = format!("`@sets({})` gives an invalid value", assignment.source);
            self.also(is_valid, 422, Check::Validation, &reason);
            let value = value.filter(|_| is_valid.is_some());
            Assigned::new(field, value, assignment.is_from_argument())
        });
        assigned.collect()
    }

    /// Returns early if the relations lead nowhere.
    fn set_related(
        &mut self,
        start: &View,
        mut model: &'a Model,
        transition: &Transition,
        through: &[String],
        moved: &Record,
    ) -> Option<()> {
        let mut row = moved.clone();
        for name in through {
            let relation = &model.relations[name];
            let (mut found, is_all) = start.evidence().related(model, relation, &row);
            for status in [self.oracle.refusal(), 409, 422]
                .into_iter()
                .filter(|_| !is_all)
            {
                self.also(
                    None,
                    status,
                    Check::Lifecycle,
                    "an unseen row may refuse `@sets`",
                );
            }
            (model, row) = (&self.schema.models[&relation.target], found.pop()?);
        }
        let old = self.world.find(model, &key_of(model, &row)?)?.clone();
        let (assigned, view) = (
            self.assigned(start, transition, through, moved),
            self.view(),
        );
        let _ = self.respect_states(model, &old, &assigned, None);
        let tied: Vec<_> = (assigned.iter())
            .filter(|it| it.is_chosen && model.access.tied_fields.contains(&it.field.name))
            .collect();
        self.stay_in_reach([&view, &view], model, &model.access.update, &old, &tied);
        self.change(model, &old, &assigned);
        Some(())
    }

    /// Up to where the host's code takes over.
    pub(super) fn call(&mut self, procedure: &Procedure, input: &Record) -> Onward {
        let arguments = arguments(self.schema, &procedure.parameters, input);
        let (view, nothing) = (self.view().with_arguments(&arguments), Record::new());
        let may = view.permits(&procedure.policy, &nothing);
        self.by_rule(may, "the procedure's rules refuse the caller")?;
        for needed in &procedure.authorizations {
            let model = &self.schema.models[&needed.model];
            let part = |path: &Path| {
                let root = if path.root == Root::Auth {
                    self.oracle.caller
                } else {
                    Some(&arguments)
                };
                let root = root.cloned().map(Value::Record).unwrap_or_default();
                path.steps.iter().try_fold(root, |value, step| match value {
                    Value::Record(mut members) => members.remove(step.name()),
                    _ => Some(Value::Null),
                })
            };
            let key: Option<Vec<_>> = needed.key.iter().map(part).collect();
            let key = key.or_else(|| self.give_up())?;
            let row = self.locate(model, &key)?;
            let reason = format!(
                "`@authorize` refuses to {} the {}",
                needed.action.name(),
                model.name
            );
            self.by_rule(view.may(model, needed.action, &row), &reason)?;
            self.is_readable = Some(true);
        }
        procedure.requires.iter().try_for_each(|contract| {
            let reason = format!("`@requires({})` fails", contract.rule.source);
            self.require(
                view.meets(&contract.rule, &nothing),
                422,
                Check::Contract,
                &reason,
            )
        })
    }
}
