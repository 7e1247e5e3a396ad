//! The callers and rows that a sequence starts from in the sandbox. The solver finds a case that
//! a rule of the route decides, however rare, and random rows are put around it.

use std::rc::Rc;

use chrono::{DateTime, TimeDelta, Utc};

use super::Maker;
use super::values::Variety;
use crate::ir::{
    Action, Comparison, Condition, Literal, Model, Operation, Policy, Root, Route, Term, TermKind,
    Upkeep,
};
use crate::logic::{self, Answer, Goal, Question, Record, Scene, Subject, Value, permits};
use crate::verify::callers::Caller;
use crate::verify::database::Planted;
use crate::verify::oracle::Oracle;
use crate::verify::world::{Key, World, has, key_of, values};
use crate::verify::{step, wire};

const RANDOM_CALLERS: usize = 3;
const TRIES: usize = 12;
const MOST_SCENES: usize = 8;
const DEEPEST: usize = 8;

#[derive(Clone, Default)]
pub struct Stage {
    /// The first is the solver's, if there is a lead.
    pub callers: Vec<Caller>,
    pub rows: Vec<Planted>,
    pub lead: Option<Lead>,
}

/// The request of the solver's case.
#[derive(Clone)]
pub struct Lead {
    pub key: Key,
    pub input: Record,
}

impl<'a> Maker<'a> {
    pub fn stage(&mut self, route: &Route<'a>) -> Stage {
        let (scene, mut world) = (self.scene(route), World::default());
        world.complete.extend(
            self.schema
                .models
                .keys()
                .chain(self.schema.join_tables.keys())
                .cloned(),
        );
        let mut stage = Stage::default();
        if let Some(scene) = &scene {
            stage.callers.push(match &scene.caller {
                Some(claims) => self.caller(Some(claims)),
                None => Caller::anonymous(),
            });
            stage.lead = Some(self.enact(scene, &mut world));
        }
        stage.callers.push(Caller::anonymous());
        stage
            .callers
            .extend((0..RANDOM_CALLERS).map(|_| self.caller(None)));
        for model in self.neighbourhood(route) {
            for _ in 0..self.pick(2..=3).unwrap_or(0) {
                self.pick(&stage.callers)
                    .into_iter()
                    .for_each(|it| self.act_for(it));
                self.add(model, &Record::new(), &mut world, 0);
            }
        }
        for (name, join) in &self.schema.join_tables {
            for _ in 0..4 {
                let ends = join.sides.each_ref().map(|side| {
                    let model = &self.schema.models[&side.model];
                    self.pick(world.live(model))
                        .and_then(|row| key_of(model, row))
                });
                if let [Some(first), Some(second)] = ends {
                    world
                        .pairs
                        .entry(name.clone())
                        .or_default()
                        .push([first, second]);
                }
            }
        }
        for model in self.neighbourhood(route) {
            let rows = world.rows(model).iter().cloned();
            stage
                .rows
                .extend(rows.map(|row| Planted::Row(model.name.clone(), row)));
            world.tables.remove(&model.name);
        }
        for (name, rows) in world.tables {
            stage
                .rows
                .extend(rows.into_iter().map(|row| Planted::Row(name.clone(), row)));
        }
        for (name, mut pairs) in world.pairs {
            pairs.sort();
            pairs.dedup();
            stage
                .rows
                .extend(pairs.into_iter().map(|it| Planted::Pair(name.clone(), it)));
        }
        stage
    }

    /// The models nearest to the route's, so that a large schema costs no more for each route.
    /// Each comes after those that it refers to.
    pub fn neighbourhood(&self, route: &Route<'a>) -> Vec<&'a Model> {
        const MOST: usize = 10;
        let models = &self.schema.models;
        let mut near: Vec<&Model> = match route.operation {
            Operation::Call(it) | Operation::CallByPath(it) => {
                let authorized = it.authorizations.iter().map(|it| &models[&it.model]);
                authorized.chain(models.values()).take(MOST).collect()
            }
            _ => step::path_model(route)
                .into_iter()
                .chain(step::row_model(self.schema, route))
                .collect(),
        };
        let mut next = 0;
        while let Some(model) = near.get(next).copied() {
            next += 1;
            for target in model.relations.values().map(|it| &models[&it.target]) {
                if near.len() < MOST && !near.iter().any(|it| it.name == target.name) {
                    near.push(target);
                }
            }
        }
        let mut ordered: Vec<&Model> = Vec::new();
        while !near.is_empty() {
            let waits = |model: &Model| {
                let mut parents = model.foreign_keys().filter(|it| it.0.target != model.name);
                parents.any(|(relation, _)| near.iter().any(|it| it.name == relation.target))
            };
            let model = near.remove(near.iter().position(|it| !waits(it)).unwrap_or(0));
            near.retain(|it| it.name != model.name);
            ordered.push(model);
        }
        ordered
    }

    fn caller(&mut self, given: Option<&Record>) -> Caller {
        self.claims.clear();
        let fields = self
            .schema
            .auth
            .iter()
            .flat_map(|auth| auth.fields.values());
        let claims = fields.map(|field| {
            let value = match given {
                Some(given) => given
                    .get(&field.name)
                    .and_then(|it| self.completed(field, it)),
                None => self
                    .value(field, Variety::Pooled)
                    .filter(|_| self.chance(0.95)),
            };
            let value = value.filter(|it| *it != Value::Null);
            let value = value.or_else(|| wire::constant_default(self.schema, field));
            (field.name.clone(), value.unwrap_or_default())
        });
        let claims = claims.collect();
        Caller::made_up(self.schema, claims)
    }

    /// Each call for a kind of request gives the case of its next rule.
    fn scene(&mut self, route: &Route<'a>) -> Option<Scene> {
        let schema = self.schema;
        let holds = |condition| Goal::holds(schema, condition);
        let plain = |model: &'a Model, action| {
            let goal = match action {
                Action::Update => Goal::may_change(schema, model),
                _ => Goal::may(schema, model, action),
            };
            let name = format!("{} {}", action.name(), model.name);
            (
                name,
                Subject::of(model, action),
                model.access.policy(action),
                goal,
            )
        };
        let (name, subject, policy, goal) = match route.operation {
            Operation::List(it) | Operation::Search(it) | Operation::Aggregate(it) => {
                plain(it, Action::List)
            }
            Operation::Detail(it)
            | Operation::ListRelated(it, _)
            | Operation::CreateRelated(it, _) => plain(it, Action::Detail),
            Operation::Create(it) => plain(it, Action::Create),
            Operation::Delete(it) => plain(it, Action::Delete),
            Operation::Patch(it)
            | Operation::Replace(it)
            | Operation::Batch(it)
            | Operation::Link(it, _)
            | Operation::Unlink(it, _) => plain(it, Action::Update),
            Operation::Signal(model, signal) => {
                let asks =
                    Goal::may(schema, model, Action::List).and(&holds(permits(&signal.policy)));
                let goal = asks.unless(&holds(signal.rule.condition.clone()));
                (
                    route.path.clone(),
                    Subject::StoredRow(model),
                    &signal.policy,
                    goal,
                )
            }
            Operation::Transition(model, lifecycle, transition) => {
                let state = logic::field_term(model, &model.fields[&lifecycle.field]);
                let kind = TermKind::Literal(Literal::Variant(transition.from.first()?.clone()));
                let start = Term {
                    kind,
                    ..state.clone()
                };
                let requires = transition
                    .requires
                    .iter()
                    .map(|it| it.rule.condition.clone());
                let parts = [
                    permits(transition.policy(model)),
                    Condition::Compare(state, Comparison::Equal, start),
                ];
                let parts = parts
                    .into_iter()
                    .chain(requires)
                    .filter(|it| !uses_arguments(it));
                let goal = Goal::may(schema, model, Action::Detail).and(&holds(logic::all(parts)));
                (
                    route.path.clone(),
                    Subject::StoredRow(model),
                    transition.policy(model),
                    goal,
                )
            }
            Operation::Call(it) | Operation::CallByPath(it) => {
                let requires = it.requires.iter().map(|it| it.rule.condition.clone());
                let goal = Goal::may_call(schema, it).and(&holds(logic::all(requires)));
                (it.name.clone(), Subject::Call(it), &it.policy, goal)
            }
        };
        let (scenes, used) = (self.scenes.entry(name))
            .or_insert_with(|| (self::cases(schema, subject, policy, &goal), 0));
        *used += 1;
        scenes.get((*used - 1) % scenes.len().max(1)).cloned()
    }

    /// Adds the scene's rows to `world`.
    fn enact(&mut self, scene: &Scene, world: &mut World) -> Lead {
        self.claims.clear();
        let mut lead = Lead {
            key: Key::new(),
            input: match scene.is_creation() {
                true => scene.row.clone(),
                false => scene
                    .arguments
                    .clone()
                    .into_iter()
                    .chain(scene.changes.clone())
                    .collect(),
            },
        };
        lead.input
            .values_mut()
            .for_each(|it| move_from(scene.now, it));
        for (name, rows) in &scene.tables {
            let model = &self.schema.models[name];
            for row in rows {
                let mut given = row.clone();
                given.values_mut().for_each(|it| move_from(scene.now, it));
                for field in model.stored_fields().filter(|field| field.ty.optional) {
                    given.entry(field.name.clone()).or_default();
                }
                let key = self.add(model, &given, world, 0);
                if Some(name) == scene.model.as_ref() && *row == scene.row {
                    lead.key = key.unwrap_or_default();
                }
            }
        }
        world.pairs = scene.pairs.clone();
        // The solver leaves out a parent of which nothing matters.
        for model in self.schema.models.values() {
            let is_subject = Some(&model.name) == scene.model.as_ref();
            let new = is_subject.then(|| lead.input.clone());
            for row in world.rows(model).to_vec().into_iter().chain(new) {
                self.add_parents(model, &row, world, 0);
            }
        }
        lead
    }

    fn add_parents(&mut self, model: &Model, row: &Record, world: &mut World, depth: usize) {
        for (relation, _) in model.foreign_keys().filter(|_| depth < DEEPEST) {
            let (parent, fields) = (
                &self.schema.models[&relation.target],
                &relation.target_fields,
            );
            let key = values(&relation.fields, row);
            if let Some(key) =
                key.filter(|key| !world.rows(parent).iter().any(|it| has(it, fields, key)))
            {
                self.add(
                    parent,
                    &fields.iter().cloned().zip(key).collect(),
                    world,
                    depth + 1,
                );
            }
        }
    }

    /// Adds a row that has `given`, if it can make one that the constraints admit.
    fn add(
        &mut self,
        model: &Model,
        given: &Record,
        world: &mut World,
        depth: usize,
    ) -> Option<Key> {
        let mut known = Record::new();
        for field in model.stored_fields() {
            let value = given
                .get(&field.name)
                .and_then(|it| self.completed(field, it));
            known.extend(value.map(|value| (field.name.clone(), value)));
        }
        if let Some(mark) = logic::deletion_mark(model) {
            let is_dead = given.is_empty() && self.chance(0.2);
            let time = is_dead.then_some(Value::Time(DateTime::UNIX_EPOCH));
            known.insert(
                mark.to_owned(),
                given.get(mark).cloned().or(time).unwrap_or_default(),
            );
        }
        for field in model
            .stored_fields()
            .filter(|it| it.upkeep == Some(Upkeep::Version))
        {
            known.entry(field.name.clone()).or_insert(Value::integer(1));
        }
        let fields: Vec<_> = model.stored_fields().collect();
        let mut tries = Vec::new();
        while tries.len() < TRIES && tries.last().is_none_or(|(objections, _)| *objections > 0) {
            let row = self.fill(model, &fields, known.clone(), world, &|_, _| false)?;
            tries.push((self.objections(model, &row, world), row));
        }
        let (objections, row) = tries
            .into_iter()
            .min_by_key(|(objections, _)| *objections)?;
        (objections < usize::MAX).then_some(())?;
        world.rows_mut(model).push(row.clone());
        // The solver's rows get their parents once they are all there.
        if given.is_empty() || depth > 0 {
            self.add_parents(model, &row, world, depth);
        }
        key_of(model, &row)
    }

    /// How many rows would break an invariant with `row` there, or the most if it cannot be stored.
    fn objections(&self, model: &Model, row: &Record, world: &World) -> usize {
        let repeats = |key: &crate::ir::Key| {
            let wanted = values(&key.fields, row);
            wanted.is_some_and(|it| {
                world
                    .rows(model)
                    .iter()
                    .any(|row| has(row, &key.fields, &it))
            })
        };
        if model
            .unique_keys
            .iter()
            .chain([&model.primary_key])
            .any(repeats)
        {
            return usize::MAX;
        }
        if model.checks.is_empty() && self.schema.invariants.is_empty() {
            return 0;
        }
        let mut with_row = world.clone();
        with_row.rows_mut(model).push(row.clone());
        let oracle = Oracle {
            schema: self.schema,
            caller: None,
            clock: Default::default(),
            undecided: Default::default(),
        };
        let view = oracle.view(&Rc::new(with_row));
        if (model.checks.iter()).any(|it| view.holds(&it.rule.condition, row) == Some(false)) {
            return usize::MAX;
        }
        let each = self.schema.invariants.values().map(|invariant| {
            let rows = view.world.live(&self.schema.models[&invariant.model]);
            rows.filter(|row| view.holds(&invariant.rule.condition, row) == Some(false))
                .count()
        });
        each.sum()
    }
}

fn uses_arguments(condition: &Condition) -> bool {
    condition
        .paths()
        .iter()
        .any(|it| it.root == Root::Arguments)
}

/// One in which each alternative of `policy` grants `goal`, and one in which each denial overrules.
fn cases(schema: &crate::ir::Schema, subject: Subject, policy: &Policy, goal: &Goal) -> Vec<Scene> {
    let holds = |condition: &Condition| Goal::holds(schema, condition.clone());
    let is_askable = |it: &&Condition| matches!(subject, Subject::Call(_)) || !uses_arguments(it);
    let allowed = logic::any(policy.allow.iter().map(|rule| rule.condition.clone()));
    let grants = logic::disjuncts(&allowed).iter().filter(is_askable);
    let denials = (policy.deny.iter().map(|rule| &rule.condition))
        .filter(|denial| is_askable(denial) && is_askable(&&allowed));
    let goals = (grants.map(|grant| goal.and(&holds(grant))))
        .chain(denials.map(|denial| holds(&allowed).and(&holds(denial))));
    let answers = goals
        .take(MOST_SCENES)
        .map(|goal| Question::new(schema, subject).find(&goal));
    let scenes = answers.filter_map(|answer| match answer {
        Answer::Example(scene) => Some(*scene),
        Answer::Impossible | Answer::CannotTell => None,
    });
    scenes.collect()
}

/// Keeps a time that the solver put near its own `now` on the same side of the real one.
fn move_from(now: DateTime<Utc>, value: &mut Value) {
    if let Value::Time(time) = value
        && (*time - now).abs() < TimeDelta::days(100)
    {
        *time += TimeDelta::days(if *time > now { 70 * 365 } else { -20 * 365 });
    }
}
