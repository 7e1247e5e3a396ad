//! From a solution of the formula to a scene that really meets the goal.

mod numbers;

use std::collections::HashMap;

use super::formula::Atom;
use super::lower::Lowering;
use super::place::{About, Join, Place, PlaceId, Places, Rows, Sort};
use super::search::Solution;
use super::{Subject, samples, values};
use crate::ir::{Base, Field, Schema};
use crate::logic::{Goal, Record, Scene, Value};

/// How many other numbers are tried where arithmetic or a sum comes out wrong.
const MOST_REPAIRS: usize = 80;

pub fn realize(lowering: &Lowering, solution: &Solution, goal: &Goal) -> Option<Scene> {
    let mut builder = Builder::new(lowering, solution)?;
    let attempt = |builder: &Builder| {
        let scene = builder.scene()?;
        (scene.meets(goal) == Some(true) && scene.is_possible(lowering.question.schema))
            .then_some(scene)
    };
    attempt(&builder).or_else(|| {
        builder
            .repairs()
            .into_iter()
            .take(MOST_REPAIRS)
            .find_map(|(class, value)| {
                let chosen = std::mem::replace(&mut builder.values[class], value);
                let scene = attempt(&builder);
                builder.values[class] = chosen;
                scene
            })
    })
}

fn is_by_primary_key(places: &Places, row: PlaceId) -> bool {
    match (
        places.origin(row).map(|rows| &rows.join),
        places.about(row).model,
    ) {
        (Some(Join::Fields(fields)), Some(model)) => *fields == model.primary_key.fields,
        _ => false,
    }
}

struct Builder<'s, 'a> {
    lowering: &'s Lowering<'a>,
    places: &'s Places<'a>,
    solution: &'s Solution,
    /// The solution says something of it, or of what is found through it.
    matters: Vec<bool>,
    exists: Vec<bool>,
    /// By class.
    values: Vec<Value>,
    /// The parts and items of each place.
    contents: HashMap<PlaceId, Vec<PlaceId>>,
}

impl<'s, 'a> Builder<'s, 'a> {
    fn new(lowering: &'s Lowering<'a>, solution: &'s Solution) -> Option<Self> {
        let places = &lowering.places;
        let (mut matters, mut stated) = (vec![false; places.known.len()], HashMap::new());
        for (atom, value) in &solution.literals {
            let mentioned = match *atom {
                Atom::Present(place) => {
                    stated.insert(place, *value);
                    [place; 2]
                }
                Atom::IsTrue(place) | Atom::Permits { row: place, .. } => [place; 2],
                Atom::Equal(first, second)
                | Atom::Less(first, second)
                | Atom::Text(first, _, second) => [first, second],
            };
            mentioned
                .into_iter()
                .for_each(|place| matters[place] = true);
        }
        for id in places.ids().rev() {
            if matters[id] {
                places
                    .inputs(id)
                    .into_iter()
                    .for_each(|input| matters[input] = true);
            }
        }
        let (mut exists, mut contents) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        for id in places.ids() {
            let (place, about) = (places.place(id), places.about(id));
            let is_usual = match place {
                Place::Item { .. } => false,
                Place::Part { .. } => matters[id] || !about.ty.optional,
                Place::Only(_) => matters[id] || is_by_primary_key(places, id),
                _ => matters[id],
            };
            let is_there = about.is_certain || stated.get(&id).copied().unwrap_or(is_usual);
            exists.push(is_there && places.inputs(id).iter().all(|input| exists[*input]));
            if let Place::Part { of, .. } | Place::Item { of, .. } = place {
                contents.entry(*of).or_default().push(id);
            }
        }
        let values = values::choose(places, solution, &exists)?;
        let mut this = Self {
            lowering,
            places,
            solution,
            matters,
            exists,
            values,
            contents,
        };
        this.keep_idle_columns();
        Some(this)
    }

    /// An update changes no more than it must.
    fn keep_idle_columns(&mut self) {
        let Some((updated, stored)) = self.id(&Place::Updated(None)).zip(self.id(&Place::Subject))
        else {
            return;
        };
        for new in self.contents(updated).to_vec() {
            let Place::Part {
                name, sort, list, ..
            } = self.places.place(new).clone()
            else {
                continue;
            };
            let old = self.id(&Place::Part {
                of: stored,
                name,
                sort,
                list,
            });
            if let Some(old) =
                old.filter(|old| !self.matters[new] && self.exists[*old] == self.exists[new])
            {
                self.values[new] = self.values[self.solution.facts.class(old)].clone();
            }
        }
    }

    fn id(&self, place: &Place) -> Option<PlaceId> {
        self.places.known.get_index_of(place)
    }

    fn contents(&self, place: PlaceId) -> &[PlaceId] {
        self.contents.get(&place).map_or(&[], Vec::as_slice)
    }

    fn scene(&self) -> Option<Scene> {
        let question = self.lowering.question;
        let record = |place| {
            self.id(&place)
                .filter(|id| self.exists[*id])
                .map(|id| self.record(id))
        };
        let mut scene = Scene {
            caller: record(Place::Caller).map_or(Some(None), |record| record.map(Some))?,
            arguments: record(Place::Arguments).unwrap_or(Some(Record::new()))?,
            now: samples::NOW,
            model: question.subject.model().map(|model| model.name.clone()),
            row: record(Place::Subject).unwrap_or(Some(Record::new()))?,
            changes: record(Place::Updated(None)).unwrap_or(Some(Record::new()))?,
            ..Scene::default()
        };
        if let Some(Value::Time(now)) = self.id(&Place::Now).and_then(|now| self.value(now)) {
            scene.now = now;
        }
        if let Some(caller) = &mut scene.caller {
            caller.retain(|_, claim| *claim != Value::Null);
        }
        let is_stored = !matches!(question.subject, Subject::NewRow(_));
        if let Some(model) = scene.model.as_ref().filter(|_| is_stored) {
            scene.tables.insert(model.clone(), vec![scene.row.clone()]);
        }
        let rows = self
            .places
            .ids()
            .filter(|id| self.exists[*id] && self.places.origin(*id).is_some());
        for row in rows {
            self.store(&mut scene, row, self.record(row)?)?;
        }
        for (item, copies) in self
            .copies()
            .filter(|(item, _)| self.places.origin(*item).is_some())
        {
            for number in 0..copies {
                self.store(&mut scene, item, self.copy_of(item, number)?)?;
            }
        }
        if let Some(model) = scene.model.as_ref().filter(|_| is_stored) {
            scene.row = scene.tables[model][0].clone();
        }
        scene.absent = self.absent(&scene);
        scene
            .changes
            .retain(|name, value| scene.row.get(name) != Some(value));
        Some(scene)
    }

    /// The rows that were looked up by a key, and are not there.
    fn absent(&self, scene: &Scene) -> Vec<(String, Record)> {
        let mut absent = Vec::new();
        for id in self.places.ids().filter(|id| !self.exists[*id]) {
            let (
                Place::Only(rows),
                Some(Rows {
                    model,
                    join: Join::Fields(fields),
                    key,
                    ..
                }),
            ) = (self.places.place(id), self.places.origin(id))
            else {
                continue;
            };
            let key: Record = fields
                .iter()
                .cloned()
                .zip(key.iter().filter_map(|part| self.value(*part)))
                .collect();
            let has_key =
                |row: &Record| key.iter().all(|(name, value)| row.get(name) == Some(value));
            let row = (model.clone(), key.clone());
            if self.exists[*rows]
                && !scene
                    .tables
                    .get(model)
                    .is_some_and(|rows| rows.iter().any(has_key))
                && !absent.contains(&row)
            {
                absent.push(row);
            }
        }
        absent
    }

    /// Two places with one primary key are one row.
    fn store(&self, scene: &mut Scene, row: PlaceId, record: Record) -> Option<()> {
        let (origin, model) = (self.places.origin(row)?, self.places.about(row).model?);
        let key_of = |record: &Record| {
            model
                .primary_key
                .fields
                .iter()
                .map(|name| record.get(name).cloned())
                .collect::<Option<Vec<_>>>()
        };
        let own_key = key_of(&record)?;
        if let Join::Table(table, side) = &origin.join {
            let mut pair = [
                origin
                    .key
                    .iter()
                    .map(|part| self.value(*part))
                    .collect::<Option<_>>()?,
                own_key.clone(),
            ];
            pair.rotate_left(*side);
            let pairs = scene.pairs.entry(table.clone()).or_default();
            if !pairs.contains(&pair) {
                pairs.push(pair);
            }
        }
        let rows = scene.tables.entry(origin.model.clone()).or_default();
        let Some(same) = rows
            .iter_mut()
            .find(|other| key_of(other).as_ref() == Some(&own_key))
        else {
            rows.push(record);
            return Some(());
        };
        for (name, value) in record {
            let is_named = |part: &PlaceId| match self.places.place(*part) {
                Place::Part { name: own, .. } => *own == name,
                _ => false,
            };
            let matters = self
                .contents(row)
                .iter()
                .copied()
                .find(is_named)
                .is_none_or(|part| self.matters[part]);
            if matters || !same.contains_key(&name) {
                same.insert(name, value);
            }
        }
        Some(())
    }

    /// `None` if the two schemas keep different sorts of value under one name.
    fn record(&self, place: PlaceId) -> Option<Record> {
        let mut record = Record::new();
        if let Some(rows) = self.places.origin(place)
            && let Join::Fields(fields) = &rows.join
        {
            for (name, part) in fields.iter().zip(&rows.key) {
                record.insert(name.clone(), self.value(*part)?);
            }
        }
        for part in self.contents(place) {
            if let Place::Part { name, .. } = self.places.place(*part)
                && record.insert(name.clone(), self.value(*part)?).is_some()
            {
                return None;
            }
        }
        if *self.places.place(place) == Place::Caller {
            let schema = self.lowering.question.schema;
            for claim in schema
                .auth
                .iter()
                .flat_map(|auth| auth.fields.values())
                .filter(|claim| !claim.ty.optional)
            {
                if let Some(value) = self.filler(schema, claim) {
                    record.entry(claim.name.clone()).or_insert(value);
                }
            }
        }
        Some(record)
    }

    /// For a required claim that no rule reads, so that the caller looks like a real one.
    fn filler(&self, schema: &Schema, claim: &Field) -> Option<Value> {
        let about = About {
            field: Some(claim),
            ..About::value(claim.ty.clone())
        };
        match &claim.ty.base {
            _ if claim.ty.list => Some(Value::List(Vec::new())),
            Base::Enum(name) => schema.enums[name]
                .variants
                .keys()
                .next()
                .cloned()
                .map(Value::Variant),
            Base::Scalar(_) => {
                let mut samples = (1..=self.values.len() + 1)
                    .flat_map(|number| samples::nth(&about, &claim.name, number));
                samples
                    .find(|value| !self.values.contains(value))
                    .or(Some(Value::Boolean(false))
                        .filter(|_| Sort::of(&claim.ty) == Sort::Boolean))
            }
            _ => None,
        }
    }

    fn value(&self, place: PlaceId) -> Option<Value> {
        let ty = &self.places.about(place).ty;
        Some(if !self.exists[place] {
            Value::Null
        } else if ty.list {
            let items = self
                .contents(place)
                .iter()
                .copied()
                .filter(|item| self.exists[*item]);
            let copies = self
                .copies()
                .filter(|(item, _)| self.places.inputs(*item) == [place]);
            let copies = copies.flat_map(|(item, copies)| std::iter::repeat_n(item, copies));
            Value::List(
                items
                    .chain(copies)
                    .map(|item| self.value(item))
                    .collect::<Option<_>>()?,
            )
        } else if Sort::of(ty) == Sort::Record {
            Value::Record(self.record(place)?)
        } else {
            self.values[self.solution.facts.class(place)].clone()
        })
    }
}
