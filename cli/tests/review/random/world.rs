//! Random callers and rows, and what the rules say of them. Nothing here comes from the generator.

use std::collections::BTreeMap;

use cratestack_gen::logic::{Record, Scene, Value};
use rand::RngExt;
use rand::rngs::StdRng;

use super::rules::{Datum, MODELS, ROLES, Rules, TEXTS, Term, Test, pick};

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

/// One row under one set of rules.
#[derive(Clone, Copy)]
pub struct Oracle<'a> {
    pub rules: &'a Rules,
    pub world: &'a World,
    pub model: &'a str,
    pub row: &'a Row,
    pub before: &'a Row,
    /// Of the transition.
    pub arguments: Option<&'a Row>,
    item: Option<&'a Row>,
}

impl<'a> Oracle<'a> {
    pub fn new(rules: &'a Rules, world: &'a World, model: &'a str, row: &'a Row) -> Self {
        Self {
            rules,
            world,
            model,
            row,
            before: row,
            arguments: None,
            item: None,
        }
    }

    /// The same request, about the row as a write leaves it.
    pub fn on(self, row: &'a Row) -> Self {
        Self { row, ..self }
    }

    pub fn all_hold(self, owner: &str, action: &str) -> bool {
        (self.rules.of(owner, action)).all(|rule| self.truth(&rule.test) == Some(true))
    }

    /// Without an `@allow` of its own, the update rules apply.
    pub fn may_advance(self) -> bool {
        let mut own = self.rules.of("advance", "call");
        if self.rules.of("advance", "call").any(|rule| rule.allows) {
            return self.permits("advance", "call");
        }
        self.permits("Doc", "update") && own.all(|rule| self.truth(&rule.test) == Some(false))
    }

    pub fn permits(self, owner: &str, action: &str) -> bool {
        let applies = |written: &str| {
            written == action || (written == "read" && ["list", "detail"].contains(&action))
        };
        let rules = self
            .rules
            .rules
            .iter()
            .filter(|rule| rule.owner == owner && applies(rule.action));
        let (allow, deny): (Vec<_>, Vec<_>) = rules.partition(|rule| rule.allows);
        let is_open = allow.is_empty() && (owner == "secret" || action == "post-update");
        (is_open
            || allow
                .iter()
                .any(|rule| self.truth(&rule.test) == Some(true)))
            && deny
                .iter()
                .all(|rule| self.truth(&rule.test) == Some(false))
    }

    pub fn may_update(self, changes: &Row, tied: &[String]) -> bool {
        let with = |applies: &dyn Fn(&String) -> bool| {
            let cells = self
                .row
                .iter()
                .chain(changes.iter().filter(|(name, _)| applies(name)));
            cells
                .map(|(name, datum)| (name.clone(), datum.clone()))
                .collect::<Row>()
        };
        let (handed, updated) = (with(&|name| tied.contains(name)), with(&|_| true));
        self.permits(self.model, "update")
            && (self.on(&handed).permits(self.model, "update")
                || self.permits(self.model, "transfer"))
            && self.on(&updated).permits(self.model, "post-update")
    }

    pub fn may_call(self) -> bool {
        let doc = self.world.tables["Doc"]
            .iter()
            .find(|doc| doc["id"] == self.row["docId"]);
        self.permits("share", "call")
            && self
                .rules
                .authorized
                .is_none_or(|action| doc.is_some_and(|doc| self.can("Doc", doc, action)))
    }

    pub fn can(self, model: &str, row: &Row, action: &str) -> bool {
        Oracle::new(self.rules, self.world, model, row)
            .permits(model, if action == "read" { "detail" } else { action })
    }

    /// `None` is unknown.
    fn truth(self, test: &Test) -> Option<bool> {
        let or = |truths: Vec<Option<bool>>| match (
            truths.contains(&Some(true)),
            truths.contains(&None),
        ) {
            (true, _) => Some(true),
            (_, true) => None,
            _ => Some(false),
        };
        let not = |truth: Option<bool>| truth.map(|truth| !truth);
        let present = |term| self.value(term).filter(|datum| *datum != Datum::Null);
        match test {
            Test::Constant(value) => Some(*value),
            Test::Not(inner) => not(self.truth(inner)),
            Test::Or(left, right) => or(vec![self.truth(left), self.truth(right)]),
            Test::And(left, right) => not(or(vec![not(self.truth(left)), not(self.truth(right))])),
            Test::Compare(left, "==", right) => {
                Some(present(left).is_some() && present(left) == present(right))
            }
            Test::Compare(left, operator, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                Some(match *operator {
                    _ if left == Datum::Null || right == Datum::Null => *operator == "!=",
                    "!=" => left != right,
                    "<" => left < right,
                    "<=" => left <= right,
                    ">" => left > right,
                    _ => left >= right,
                })
            }
            Test::In(item, list) => Some(
                matches!((present(item), present(list)), (Some(Datum::Number(item)), Some(Datum::Numbers(list))) if list.contains(&item)),
            ),
            Test::IsNull(term) => Some(present(term).is_none()),
            Test::Text(name, text, part) => Some(match (*name, present(text), present(part)) {
                ("contains", Some(Datum::Text(text)), Some(Datum::Text(part))) => {
                    text.contains(&part)
                }
                ("startsWith", Some(Datum::Text(text)), Some(Datum::Text(part))) => {
                    text.starts_with(&part)
                }
                ("endsWith", Some(Datum::Text(text)), Some(Datum::Text(part))) => {
                    text.ends_with(&part)
                }
                _ => false,
            }),
            Test::Quantified(list, kind, body) => {
                let truths = self.follow(list).0.into_iter().map(|item| {
                    Self {
                        item: Some(item),
                        ..self
                    }
                    .truth(body)
                });
                match *kind {
                    "some" => or(truths.collect()),
                    "none" => not(or(truths.collect())),
                    _ => not(or(truths.map(not).collect())),
                }
            }
            Test::Can(path, action) => Some(
                self.follow(path)
                    .0
                    .iter()
                    .any(|org| self.can("Org", org, action)),
            ),
        }
    }

    /// `None` is a missing claim.
    pub fn value(self, term: &Term) -> Option<Datum> {
        Some(match term {
            Term::Constant(datum) => datum.clone(),
            Term::Path(path) if path == "auth()" => {
                self.world.caller.as_ref().map(|_| Datum::Flag(true))?
            }
            Term::Path(path) if path.starts_with("auth().") => {
                Some(self.world.caller.as_ref()?[&path["auth().".len()..]].clone())
                    .filter(|claim| *claim != Datum::Null)?
            }
            Term::Path(path) => self.values(path).pop().unwrap_or(Datum::Null),
            Term::Plus(inner, more) => match self.value(inner)? {
                Datum::Number(number) => Datum::Number(number + more),
                _ => Datum::Null,
            },
            Term::Aggregate("count", path) => Datum::Number(self.values(path).len() as i64),
            Term::Aggregate("max", path) => {
                self.values(path).into_iter().max().unwrap_or(Datum::Null)
            }
            Term::Aggregate(_, path) => Datum::Number(
                self.values(path)
                    .iter()
                    .map(|datum| {
                        if let Datum::Number(number) = datum {
                            *number
                        } else {
                            0
                        }
                    })
                    .sum(),
            ),
        })
    }

    /// A row stands for itself by its id.
    fn values(self, path: &str) -> Vec<Datum> {
        let (rows, column) = self.follow(path);
        rows.iter().map(|row| row[column].clone()).collect()
    }

    fn follow(self, path: &str) -> (Vec<&'a Row>, &str) {
        let (mut model, mut rows) = self
            .item
            .map_or((self.model, vec![self.row]), |item| ("Member", vec![item]));
        let joined = |rows: &[&Row], near: &str, model: &'static str, far: &str| {
            let found = self.world.tables[model]
                .iter()
                .filter(|other| rows.iter().any(|row| row[near] == other[far]));
            (model, found.collect())
        };
        for step in path.split('.') {
            (model, rows) = match (step, model) {
                ("this", _) => (self.model, vec![self.row]),
                ("before()", _) => (self.model, vec![self.before]),
                ("args", _) => ("advance", Vec::from_iter(self.arguments)),
                ("members", _) => joined(&rows, "id", "Member", "orgId"),
                ("org", "Member") => joined(&rows, "orgId", "Org", "id"),
                ("org", _) => joined(&rows, self.rules.org_key, "Org", "id"),
                ("backup", _) => joined(&rows, self.rules.backup_key(), "Org", "id"),
                (column, _) => return (rows, column),
            };
        }
        (rows, "id")
    }
}
