//! From a path to the tables that it crosses and the value at its end.

use super::operand;
use super::{Item, Lowering};
use crate::ir::{Arity, Base, Field, Link, Model, Path, Relation, Root, Scalar, Step, Type};
use crate::sql::formula::Formula;
use crate::sql::template::{escape, identifier};
use crate::sql::{quote, types};

/// The tables and lists that one test reads, outermost first.
#[derive(Default)]
pub struct Hops {
    hops: Vec<Hop>,
}

struct Hop {
    /// For a to-one relation: the row it starts from and its name, so that paths can share it.
    origin: Option<(String, String)>,
    alias: String,
    from: String,
    link: String,
}

impl Hops {
    /// Holds when there are such rows and `formula` holds for them.
    pub fn around(self, formula: Formula) -> Formula {
        let wrap =
            |body, hop: Hop| Formula::exists(format!("{} WHERE {}", hop.from, hop.link), body);
        self.hops.into_iter().rev().fold(formula, wrap)
    }

    /// `value` in brackets, or null if there are no such rows.
    pub fn select(&self, value: &str) -> String {
        match self.hops.is_empty() {
            true => format!("({value})"),
            false => format!("(SELECT {value} {})", self.clause()),
        }
    }

    /// `FROM .. WHERE ..`
    pub fn clause(&self) -> String {
        let from: Vec<_> = self.hops.iter().map(|hop| hop.from.as_str()).collect();
        let links: Vec<_> = self
            .hops
            .iter()
            .map(|hop| hop.link.as_str())
            .filter(|link| *link != "true")
            .collect();
        let filter = if links.is_empty() {
            String::new()
        } else {
            format!(" WHERE {}", links.join(" AND "))
        };
        format!("FROM {}{filter}", from.join(", "))
    }
}

/// Where a walk along a path has got to.
pub enum Place {
    Row(String),
    /// An expression of the type's `value_type`.
    Value(String, Type),
    /// A `jsonb` expression that holds a value in its JSON wire form.
    Document(String, Type),
}

impl<'a> Lowering<'a> {
    pub(super) fn place(&mut self, path: &Path, hops: &mut Hops) -> Place {
        let (mut place, mut steps) = self.start(path);
        while let Some((step, rest)) = steps.split_first() {
            steps = rest;
            place = match (self.spread(place, hops), step) {
                (Place::Row(row), Step::Relation { model, name }) => {
                    let model = &self.schema.models[model];
                    let relation = &model.relations[name];
                    match (self.own_key(relation), rest) {
                        (Some(key), [Step::Field { name, .. }])
                            if *name == relation.target_fields[0] =>
                        {
                            return column(&row, model, &model.fields[key]);
                        }
                        _ => Place::Row(self.follow(&row, model, relation, hops)),
                    }
                }
                (Place::Row(row), Step::Field { model, name }) => {
                    let model = &self.schema.models[model];
                    column(&row, model, &model.fields[name])
                }
                (Place::Document(sql, _) | Place::Value(sql, _), Step::Member { name, ty }) => {
                    Place::Document(
                        format!("NULLIF({sql} -> {}, 'null')", quote::text(name)),
                        ty.clone(),
                    )
                }
                (place, _) => place,
            };
        }
        place
    }

    /// The runtime walks a value as far as its first list, and binds what it finds there.
    fn start<'p>(&self, path: &'p Path) -> (Place, &'p [Step]) {
        let whole = Type::of(Base::Auth);
        match path.root {
            Root::Row => (Place::Row("{row}".to_owned()), &path.steps),
            Root::Before => (Place::Row("{before}".to_owned()), &path.steps),
            Root::Item(depth) => match &self.items[depth - 1] {
                Item::Row(alias) => (Place::Row(alias.clone()), &path.steps),
                Item::Document { sql, .. } => (Place::Document(sql.clone(), whole), &path.steps),
                Item::Value { .. } => (Place::Value("NULL".to_owned(), whole), &[]),
            },
            Root::Auth | Root::Arguments | Root::Result => {
                let root = self.result.filter(|_| path.root == Root::Result);
                let bound = if root.is_some_and(|ty| ty.list) {
                    0
                } else {
                    operand::steps_to_list(path)
                };
                let (walked, rest) = path.steps.split_at(bound);
                let ty = match walked.last() {
                    Some(Step::Member { ty, .. }) => ty.clone(),
                    _ => root.cloned().unwrap_or(whole),
                };
                let name = operand::name(&Path {
                    root: path.root,
                    steps: walked.to_vec(),
                });
                (stored(format!("{{{name}}}"), ty), rest)
            }
        }
    }

    /// The field that holds the target's key, if a constraint vouches that the target is there.
    pub(super) fn own_key<'r>(&self, relation: &'r Relation) -> Option<&'r String> {
        let vouched = matches!(relation.link, Link::Owning(_))
            && self.schema.models[&relation.target].soft_delete.is_none();
        relation
            .fields
            .first()
            .filter(|_| vouched && relation.fields.len() == 1)
    }

    fn follow(&mut self, row: &str, model: &Model, relation: &Relation, hops: &mut Hops) -> String {
        let origin =
            (relation.arity != Arity::Many).then(|| (row.to_owned(), relation.name.clone()));
        if let Some(hop) = hops
            .hops
            .iter()
            .find(|hop| origin.is_some() && hop.origin == origin)
        {
            return hop.alias.clone();
        }
        let target = &self.schema.models[&relation.target];
        let alias = self.alias();
        let columns = |model: &'_ Model, fields: &[String]| -> Vec<String> {
            fields
                .iter()
                .map(|field| model.column(field).to_owned())
                .collect()
        };
        let (near, far) = (
            columns(model, &relation.fields),
            columns(target, &relation.target_fields),
        );
        let mut from = format!("{} {alias}", identifier(&target.table.name));
        let mut link = match &relation.link {
            Link::Joined { table, side, .. } => {
                let (join, pair) = (&self.schema.join_tables[table], self.alias());
                let far = columns(target, &target.primary_key.fields);
                let on = equal(&pair, &join.sides[1 - side].columns, &alias, &far);
                from = format!(
                    "{from} JOIN {} {pair} ON {on}",
                    identifier(&join.table.name)
                );
                equal(&pair, &join.sides[*side].columns, row, &near)
            }
            Link::Owning(_) | Link::Inverse => equal(&alias, &far, row, &near),
        };
        if let Some(deleted) = &target.soft_delete {
            link = format!("{link} AND {alias}.{} IS NULL", identifier(deleted));
        }
        hops.hops.push(Hop {
            origin,
            alias: alias.clone(),
            from,
            link,
        });
        alias
    }

    /// From a list to each of its items.
    pub(super) fn spread(&mut self, place: Place, hops: &mut Hops) -> Place {
        let (function, sql, ty) = match &place {
            Place::Value(sql, ty) if ty.list => ("unnest", sql, ty),
            Place::Document(sql, ty) if ty.list => ("jsonb_array_elements", sql, ty),
            _ => return place,
        };
        let alias = self.alias();
        let from = format!("{function}({sql}) {alias} (item)");
        let (item, ty) = (format!("{alias}.item"), Type::of(ty.base.clone()));
        hops.hops.push(Hop {
            origin: None,
            alias,
            from,
            link: "true".to_owned(),
        });
        match place {
            Place::Value(..) => Place::Value(item, ty),
            _ => Place::Document(item, ty),
        }
    }

    pub(super) fn item_of(&mut self, list: &Path, hops: &mut Hops) -> Item {
        let place = self.place(list, hops);
        match self.spread(place, hops) {
            Place::Row(alias) => Item::Row(alias),
            Place::Value(sql, _) | Place::Document(sql, _) => Item::Document {
                sql,
                is_claim: self.is_claim(list),
            },
        }
    }

    pub(super) fn row_alias(&mut self, path: &Path, hops: &mut Hops) -> String {
        let (Place::Row(sql) | Place::Value(sql, _) | Place::Document(sql, _)) =
            self.place(path, hops);
        sql
    }

    /// The SQL value at a place.
    pub(super) fn value(&mut self, place: Place) -> String {
        let (sql, ty) = match place {
            Place::Row(sql) | Place::Value(sql, _) => return sql,
            Place::Document(sql, ty) => (sql, ty),
        };
        let text = format!("({sql} #>> '{{{{}}}}')");
        match &ty.base {
            Base::Composite(_) | Base::Model(_) | Base::Auth => sql,
            _ if ty.list => {
                let mut hops = Hops::default();
                let item = self.spread(Place::Document(sql, ty), &mut hops);
                format!("ARRAY(SELECT {} {})", self.value(item), hops.clause())
            }
            Base::Scalar(Scalar::Json) => sql,
            Base::Scalar(Scalar::String | Scalar::Cuid) => text,
            Base::Scalar(Scalar::Bytes) => format!("decode({text}, 'base64')"),
            Base::Scalar(_) => format!("{text}::{}", types::value_type(&ty)),
            Base::Enum(name) => {
                let mapped = self.schema.enums[name]
                    .variants
                    .values()
                    .filter(|variant| variant.stored != variant.name);
                let cases: String = mapped
                    .map(|variant| {
                        format!(
                            " WHEN '{}' THEN {}",
                            variant.name,
                            escape(&quote::text(&variant.stored))
                        )
                    })
                    .collect();
                if cases.is_empty() {
                    text
                } else {
                    format!("CASE {text}{cases} ELSE {text} END")
                }
            }
        }
    }

    /// Whether `path` ends at a list that is one value, with no other list on the way.
    pub(super) fn is_one_list(&self, path: &Path) -> bool {
        let root_is_list = path.root == Root::Result && self.result.is_some_and(|ty| ty.list);
        let lists = path.steps.iter().map(|step| match step {
            Step::Relation { model, name } => {
                self.schema.models[model].relations[name].arity == Arity::Many
            }
            Step::Field { model, name } => self.schema.models[model].fields[name].ty.list,
            Step::Member { ty, .. } => ty.list,
        });
        let is_relation = matches!(path.steps.last(), Some(Step::Relation { .. }));
        !is_relation
            && std::iter::once(root_is_list)
                .chain(lists)
                .position(|list| list)
                == Some(path.steps.len())
    }

    fn alias(&mut self) -> String {
        self.aliases += 1;
        format!("{{r{}}}", self.aliases)
    }
}

fn column(row: &str, model: &Model, field: &Field) -> Place {
    stored(
        types::read(
            field,
            &format!("{row}.{}", identifier(model.column(&field.name))),
        ),
        field.ty.clone(),
    )
}

fn stored(sql: String, ty: Type) -> Place {
    match ty.base {
        Base::Scalar(_) | Base::Enum(_) => Place::Value(sql, ty),
        Base::Composite(_) | Base::Model(_) | Base::Auth => Place::Document(sql, ty),
    }
}

fn equal(left: &str, left_columns: &[String], right: &str, right_columns: &[String]) -> String {
    let pairs = left_columns.iter().zip(right_columns);
    let pairs = pairs
        .map(|(near, far)| format!("{left}.{} = {right}.{}", identifier(near), identifier(far)));
    pairs.collect::<Vec<_>>().join(" AND ")
}
