//! Random callers and rows, and their way to and from the generator's examples.

use std::collections::BTreeMap;

use cratestack_gen::logic::{Record, Scene, Value};
use rand::RngExt;
use rand::rngs::StdRng;

use super::expression::{Datum, ROLES, TEXTS, pick};
use super::rules::MODELS;

pub type Row = BTreeMap<String, Datum>;

#[derive(Clone, Debug)]
pub struct World {
    pub caller: Option<Row>,
    pub tables: BTreeMap<&'static str, Vec<Row>>,
}

/// `?` marks what may be null.
fn columns(model: &str) -> &'static [&'static str] {
    match model {
        "Org" => &["id", "open", "tier?"],
        "Member" => &["id", "orgId", "userId", "role"],
        "Doc" => &[
            "id",
            "ownerId?",
            "published",
            "size",
            "title?",
            "orgId?",
            "backupId?",
            "secret?",
            "stage",
        ],
        "share" => &["docId", "size?"],
        "advance" => &["n", "to"],
        _ => &["id?", "role?", "level?", "name?", "orgs?"],
    }
}

pub fn random_row(random: &mut StdRng, model: &str) -> Row {
    let cell = |column: &&str| {
        let name = column.trim_end_matches('?');
        let value = match name {
            _ if column.ends_with('?') && random.random_bool(0.25) => Datum::Null,
            "open" | "published" => Datum::Flag(random.random()),
            "role" | "stage" => Datum::Role(pick(random, &ROLES).into()),
            "title" | "name" => Datum::Text(pick(random, &TEXTS).into()),
            "orgs" => Datum::Numbers((0..4).filter(|_| random.random()).collect()),
            "orgId" | "backupId" | "to" => Datum::Number(random.random_range(1..4)),
            _ => Datum::Number(random.random_range(0..5)),
        };
        (name.to_owned(), value)
    };
    columns(model).iter().map(cell).collect()
}

pub fn with_id(mut row: Row, id: Datum) -> Row {
    row.insert("id".to_owned(), id);
    row
}

impl World {
    pub fn random(random: &mut StdRng) -> Self {
        let sizes = [3, random.random_range(1..5), 3];
        let tables = MODELS.into_iter().zip(sizes).map(|(model, size)| {
            (
                model,
                (1..=size)
                    .map(|id| with_id(random_row(random, model), Datum::Number(id)))
                    .collect(),
            )
        });
        let tables = tables.collect();
        Self {
            caller: random.random_bool(0.8).then(|| random_row(random, "Me")),
            tables,
        }
    }

    /// The world of an example and its row, with anything at all in what the example leaves open.
    pub fn around(scene: &Scene, random: &mut StdRng) -> (Self, Row) {
        let mut spare = 1000;
        let mut whole = |model: &str, record: &Record| {
            let mut row = random_row(random, model);
            for column in columns(model) {
                let name = column.trim_end_matches('?');
                match record.get(name) {
                    Some(value) => row.insert(name.to_owned(), datum(value)),
                    None if column.ends_with('?') => row.insert(name.to_owned(), Datum::Null),
                    None if name == "orgId" => row.insert(name.to_owned(), Datum::Number(spare)),
                    None => None,
                };
            }
            spare += 1;
            row
        };
        let stored = |model| scene.tables.get(model).into_iter().flatten();
        let mut tables: BTreeMap<_, Vec<Row>> = MODELS
            .map(|model| (model, stored(model).map(|row| whole(model, row)).collect()))
            .into();
        let row = match scene.model.as_deref() {
            None => whole("share", &scene.arguments),
            Some(model) if scene.is_creation() => whole(model, &scene.row),
            Some(model) => {
                tables[model][stored(model).position(|row| *row == scene.row).unwrap()].clone()
            }
        };
        let caller = scene.caller.as_ref().map(|claims| whole("Me", claims));
        let changes = row_of(&scene.changes);
        let rows = tables["Member"]
            .iter()
            .chain(&tables["Doc"])
            .chain([&row, &changes]);
        let keys: Vec<_> = rows
            .flat_map(|row| ["orgId", "backupId"].map(|key| row.get(key).cloned()))
            .flatten()
            .collect();
        for key in keys.into_iter().filter(|key| *key != Datum::Null) {
            let orgs = tables.get_mut("Org").unwrap();
            if orgs.iter().all(|org| org["id"] != key) {
                orgs.push(with_id(random_row(random, "Org"), key));
            }
        }
        (Self { caller, tables }, row)
    }

    /// The same, for the generator's own evaluator.
    pub fn scene(&self, model: &str, row: &Row) -> Scene {
        let record = |row: &Row| {
            row.iter()
                .map(|(name, datum)| (name.clone(), value(datum)))
                .collect::<Record>()
        };
        Scene {
            caller: self.caller.as_ref().map(record),
            model: Some(model.to_owned()),
            row: record(row),
            tables: self
                .tables
                .iter()
                .map(|(model, rows)| (model.to_string(), rows.iter().map(record).collect()))
                .collect(),
            ..Scene::default()
        }
    }
}

pub fn row_of(record: &Record) -> Row {
    record
        .iter()
        .map(|(name, value)| (name.clone(), datum(value)))
        .collect()
}

fn datum(value: &Value) -> Datum {
    let number = |value: &Value| value.to_string().parse().unwrap();
    match value {
        Value::Null => Datum::Null,
        Value::Boolean(flag) => Datum::Flag(*flag),
        Value::Text(text) => Datum::Text(text.clone()),
        Value::Variant(name) if ROLES.contains(&name.as_str()) => Datum::Role(name.clone()),
        Value::List(items) => Datum::Numbers(items.iter().map(number).collect()),
        other => Datum::Number(number(other)),
    }
}

fn value(datum: &Datum) -> Value {
    match datum {
        Datum::Null => Value::Null,
        Datum::Flag(flag) => Value::Boolean(*flag),
        Datum::Number(number) => Value::integer(*number),
        Datum::Text(text) => Value::Text(text.clone()),
        Datum::Role(name) => Value::Variant(name.clone()),
        Datum::Numbers(numbers) => {
            Value::List(numbers.iter().copied().map(Value::integer).collect())
        }
    }
}
