//! A valid request for a route.

use super::values::Variety;
use super::{Lead, Maker};
use crate::ir::{Action, DefaultValue, Field, Model, Operation, Route};
use crate::logic::{Record, Value, is_written};
use crate::verify::request::segment;
use crate::verify::routes;
use crate::verify::session::Session;
use crate::verify::step::{Item, Step};
use crate::verify::wire::Fields;
use crate::verify::world::{Key, key_of};

impl Maker<'_> {
    /// `None` if it needs a row or a value that there is not. What `lead` has is taken as it is.
    pub fn step(
        &mut self,
        session: &Session,
        index: usize,
        caller: Option<usize>,
        lead: Option<&Lead>,
    ) -> Option<Step> {
        let caller = caller.or_else(|| self.pick(0..session.callers.len()))?;
        self.act_for(&session.callers[caller]);
        let route = &session.routes[index];
        let mut step = Step::new(index, caller, self.pick(session.codecs.clone())?);
        let writes = !routes::only_reads(route);
        if let Some(model) = route.operation.model().filter(|_| route.path.contains('{')) {
            let led = lead
                .map(|lead| lead.key.clone())
                .filter(|key| !key.is_empty());
            step.key = led.or_else(|| self.key(session, model, writes))?;
        }
        let none = Record::new();
        let led = lead.map_or(&none, |lead| &lead.input);
        match route.operation {
            Operation::Create(model) => step.input = self.creation(session, model, led, &none)?,
            Operation::CreateRelated(model, relation) => {
                let child = &self.schema.models[&relation.target];
                let parent = session.world.find(model, &step.key).unwrap_or(&none);
                let referred = relation.target_fields.iter().zip(&relation.fields);
                let imposed = referred
                    .filter(|_| matches!(relation.link, crate::ir::Link::Inverse))
                    .map(|(own, far)| (own.clone(), parent.get(far).cloned().unwrap_or_default()));
                step.input = self.creation(session, child, &none, &imposed.collect())?;
            }
            Operation::Patch(model) | Operation::Replace(model) => {
                let replaces = matches!(route.operation, Operation::Replace(_));
                step.input = self.changes(session, model, &step.key, led, replaces)?;
            }
            Operation::Batch(model) => step.batch = self.batch(session, model)?,
            Operation::Link(_, relation) | Operation::Unlink(_, relation) => {
                step.far = self.key(session, &self.schema.models[&relation.target], true)?;
            }
            Operation::Transition(..) | Operation::Call(_) | Operation::CallByPath(_) => {
                step.input = self.arguments(session, route, routes::parameters(route)?, led)?;
            }
            Operation::Delete(_) => {}
            _ => step.query = self.query(session, route)?,
        }
        step.is_stale = matches!(
            route.operation,
            Operation::Patch(_)
                | Operation::Replace(_)
                | Operation::Delete(_)
                | Operation::Transition(..)
        ) && self.chance(0.03);
        Some(step)
    }

    /// Now and then that of no row. Outside the sandbox, a write gets only rows that this run made.
    fn key(&mut self, session: &Session, model: &Model, is_written: bool) -> Option<Key> {
        let is_plain = |key: &Key| key.iter().all(|part| segment(part).is_some());
        let made = self.pick(session.made_of(model).cloned());
        if is_written && !self.is_sandbox || made.is_some() && self.chance(0.4) {
            return made;
        }
        let known = session
            .world
            .rows(model)
            .iter()
            .filter_map(|row| key_of(model, row));
        self.pick(known.filter(is_plain))
            .filter(|_| self.chance(0.95))
            .or_else(|| {
                let fields = model.primary_key.fields.iter();
                fields
                    .map(|name| self.column(model, &model.fields[name]))
                    .collect()
            })
    }

    fn taken_over(&mut self, fields: &[&Field], led: &Record) -> Record {
        let each = fields.iter().filter_map(|field| {
            Some((
                field.name.clone(),
                self.completed(field, led.get(&field.name)?)?,
            ))
        });
        each.collect()
    }

    /// A value for each of `fields`. The rest of `given` only steers the choice.
    fn input(
        &mut self,
        session: &Session,
        model: &Model,
        fields: &[&Field],
        given: Record,
    ) -> Option<Record> {
        let is_ours = |model: &Model, key: &Key| session.has_made(model, key);
        let mut row = self.fill(model, fields, given, &session.world, &is_ours)?;
        row.retain(|name, _| fields.iter().any(|field| field.name == *name));
        if !self.is_sandbox {
            row.extend(self.repetition(session, model, &row).unwrap_or_default());
        }
        Some(row)
    }

    /// Now and then, values for `input` that are unique to a row of this run. A faulty server may
    /// overwrite that row, so it is never someone else's.
    fn repetition(&mut self, session: &Session, model: &Model, input: &Record) -> Option<Record> {
        let keys = model.unique_keys.iter().chain([&model.primary_key]);
        let key =
            self.pick(keys.filter(|key| key.fields.iter().any(|it| input.contains_key(it))))?;
        let made = session.made_of(model);
        let row = self.pick(made.filter_map(|key| session.world.find(model, key)))?;
        let names = key.fields.iter().filter(|name| input.contains_key(*name));
        let values = names.map(|name| {
            let value = row
                .get(name)
                .filter(|it| self.is_valid(&model.fields[name], it))?;
            Some((name.clone(), value.clone()))
        });
        values.collect::<Option<_>>().filter(|_| self.chance(0.2))
    }

    /// The server fills in the fields that are `imposed`.
    fn creation(
        &mut self,
        session: &Session,
        model: &Model,
        led: &Record,
        imposed: &Record,
    ) -> Option<Record> {
        let share = self.pick([0.2, 0.7, 1.0])?;
        let fields: Vec<_> = (model.stored_fields())
            .filter(|it| is_written(model, it, Action::Create) && !imposed.contains_key(&it.name))
            .filter(|it| it.is_required() || led.contains_key(&it.name) || self.chance(share))
            .collect();
        let mut given = self.taken_over(&fields, led);
        given.extend(imposed.clone());
        for field in model.stored_fields() {
            if let Some(DefaultValue::Claim(path)) = &field.default {
                let claim = self.claims.iter().find(|it| Some(&it.0) == path.last());
                given.extend(claim.map(|(_, value)| (field.name.clone(), value.clone())));
            }
        }
        let row = self.input(session, model, &fields, given)?;
        let lacks =
            |it: &Field| it.is_required() && !it.is_received() && !imposed.contains_key(&it.name);
        (!model.stored_fields().any(lacks)).then_some(row)
    }

    fn changes(
        &mut self,
        session: &Session,
        model: &Model,
        key: &Key,
        led: &Record,
        replaces: bool,
    ) -> Option<Record> {
        let writable: Vec<_> = (model.stored_fields())
            .filter(|field| is_written(model, field, Action::Update))
            .collect();
        let surely = self.pick(&writable).map(|field| &field.name);
        let share = if replaces {
            0.5
        } else {
            self.pick([0.0, 0.0, 0.4, 0.9])?
        };
        let fields: Vec<_> = (writable.iter().copied())
            .filter(|field| {
                let is_due = replaces && field.is_required() || Some(&field.name) == surely;
                is_due || led.contains_key(&field.name) || self.chance(share)
            })
            .collect();
        let mut given = self.taken_over(&fields, led);
        // What stays as it is steers the choice of rows for keys, and lets a `PUT` pass the rules.
        for (name, value) in session.world.find(model, key).into_iter().flatten() {
            let stays = match fields.iter().find(|field| field.name == *name) {
                Some(field) => {
                    Some(name) != surely && self.is_valid(field, value) && self.chance(0.7)
                }
                None => true,
            };
            if stays && !matches!(value, Value::Record(_) | Value::List(_) | Value::Json(_)) {
                given.entry(name.clone()).or_insert(value.clone());
            }
        }
        self.input(session, model, &fields, given)
    }

    fn batch(&mut self, session: &Session, model: &Model) -> Option<Vec<Item>> {
        let (mut items, none): (Vec<Item>, _) = (Vec::new(), Record::new());
        let actions = [
            Action::Create,
            Action::Create,
            Action::Update,
            Action::Update,
            Action::Delete,
        ];
        for action in actions.into_iter().filter(|it| model.exposed.contains(it)) {
            let key = match action {
                _ if self.chance(0.6) => None,
                Action::Create => Some(Key::new()),
                _ => (self.key(session, model, true))
                    .filter(|key| items.iter().all(|it| it.key != *key)),
            };
            let input = key.as_ref().and_then(|key| match action {
                Action::Create => self.creation(session, model, &none, &none),
                Action::Update => self.changes(session, model, key, &none, false),
                _ => Some(Record::new()),
            });
            items.extend(
                key.zip(input)
                    .map(|(key, input)| Item { action, key, input }),
            );
        }
        (!items.is_empty()).then_some(items)
    }

    fn arguments(
        &mut self,
        session: &Session,
        route: &Route,
        parameters: &Fields,
        led: &Record,
    ) -> Option<Record> {
        let mut input = self.taken_over(&parameters.values().collect::<Vec<_>>(), led);
        for (name, field) in parameters {
            let is_due = field.is_required() || route.path.contains(&format!("{{{name}}}"));
            if input.contains_key(name) || !is_due && self.chance(0.3) {
                continue;
            }
            let writes = !routes::only_reads(route);
            let value = match routes::keyed_by_argument(self.schema, route, name) {
                Some(model) => (self
                    .key(session, model, writes)
                    .map(|mut key| key.remove(0)))
                .filter(|value| self.is_valid(field, value))
                .or_else(|| self.value(field, Variety::Fresh)),
                None => self.value(field, Variety::Varied),
            };
            input.insert(name.clone(), value?);
        }
        if matches!(route.method, "GET" | "DELETE") {
            input.retain(|_, value| *value != Value::Null && *value != Value::List(Vec::new()));
        }
        Some(input)
    }
}
