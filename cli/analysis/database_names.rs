//! Names in PostgreSQL, where tables, types, indexes and sequences get in each other's way.

use std::collections::{HashMap, HashSet};

use super::context::Context;
use super::{naming, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, DefaultValue, Field, JoinTable, Link, Model, Schema, Validation};
use crate::source::Span;
use crate::syntax::ast::Expr;

const RESERVED_PREFIXES: [(&str, &str); 3] = [
    ("pg_", "PostgreSQL"),
    ("_cratestack", "CrateStack"),
    ("_sqlx", "the migration runner"),
];

/// A name that the schema spells out.
pub fn written(cx: &Context, value: &Expr) -> Option<String> {
    values::filled_string(cx, value).map(|name| naming::identifier(&name))
}

pub fn column(cx: &Context, value: &Expr) -> Option<String> {
    let name = written(cx, value)?;
    if naming::SYSTEM_COLUMNS.contains(&name.as_str()) {
        let message = format!("PostgreSQL has a column `{name}` of its own in every table");
        let error = Diagnostic::error("reserved-name", value.span, message);
        return cx.fail(error.help("choose another name"));
    }
    Some(name)
}

/// Claims the `map:` of a key, an index or a relation.
pub fn claim_constraint(cx: &Context, model: &str, name: &str, span: Span) {
    let holder = format!("a constraint or index of `{model}`");
    claim(cx, name, span, holder, "give it another name with `map:`");
}

/// Gives `name` to `holder`, unless it is spoken for. `help` says how to choose another.
pub fn claim(cx: &Context, name: &str, span: Span, holder: String, help: &str) {
    let mut taken = cx.database_names.borrow_mut();
    if let Some((prefix, owner)) = RESERVED_PREFIXES
        .iter()
        .find(|(it, _)| name.starts_with(it))
    {
        let message = format!("`{name}` starts with `{prefix}`, which {owner} keeps for itself");
        cx.report(Diagnostic::error("reserved-name", span, message).help(help));
    } else if let Some((first_span, first)) = taken.get(name) {
        let message = format!("{first} and {holder} are both called `{name}` in the database");
        cx.report(
            Diagnostic::error("name-clash", span, message)
                .related(*first_span, first.clone())
                .help(help),
        );
    } else {
        taken.insert(name.to_owned(), (span, holder));
    }
}

/// A constraint, index or sequence that the schema has not named.
struct Unnamed<'a> {
    name: &'a mut String,
    /// Its table and its columns.
    parts: Vec<String>,
    suffix: &'static str,
    /// What else tells it from its like, and goes into a hash in its name.
    detail: Option<String>,
}

impl Unnamed<'_> {
    /// PostgreSQL's own pattern, where that fits and says enough.
    fn plain(&self) -> Option<String> {
        let name = format!("{}_{}", self.parts.join("_"), self.suffix);
        (self.detail.is_none() && name.len() <= naming::LONGEST_IDENTIFIER).then_some(name)
    }

    fn hashed(&self, attempt: usize) -> String {
        let detail = self.detail.as_deref().unwrap_or_default();
        let identity = format!("{}\0{detail}\0{attempt}", self.parts.join("\0"));
        let ending = format!("_{}_{}", naming::hash(&identity), self.suffix);
        naming::fitted(&self.parts.join("_"), &ending)
    }
}

/// When several want one name, none gets it, so the order of declarations does not matter.
pub fn assign(cx: &Context, schema: &mut Schema) {
    let mut unnamed = Vec::new();
    for model in schema.models.values_mut() {
        of_model(model, &mut unnamed);
    }
    for table in schema.join_tables.values_mut() {
        of_join_table(table, &mut unnamed);
    }
    unnamed.retain(|it| it.name.is_empty());
    let mut demand = HashMap::<String, usize>::new();
    let spoken_for = cx.database_names.borrow();
    let wanted = unnamed.iter().filter_map(Unnamed::plain);
    for name in spoken_for.keys().cloned().chain(wanted) {
        *demand.entry(name).or_default() += 1;
    }
    let mut hashed = HashSet::new();
    let mut repeats = HashMap::<String, usize>::new();
    for it in unnamed {
        *it.name = it
            .plain()
            .filter(|name| demand[name] == 1)
            .unwrap_or_else(|| {
                let attempt = repeats.entry(it.hashed(0)).or_default();
                loop {
                    let name = it.hashed(*attempt);
                    *attempt += 1;
                    if !demand.contains_key(&name) && hashed.insert(name.clone()) {
                        break name;
                    }
                }
            });
    }
}

fn of_model<'a>(model: &'a mut Model, unnamed: &mut Vec<Unnamed<'a>>) {
    let columns: HashMap<_, _> = (model.stored_fields())
        .map(|field| (field.name.clone(), model.column(&field.name).to_owned()))
        .collect();
    let table = &model.table.name;
    let mut add = |name, fields: &[String], suffix, detail| {
        let columns = fields.iter().filter_map(|field| columns.get(field));
        let parts = std::iter::once(table).chain(columns).cloned().collect();
        unnamed.push(Unnamed {
            name,
            parts,
            suffix,
            detail,
        });
    };
    add(&mut model.primary_key.constraint, &[], "pkey", None);
    for key in &mut model.unique_keys {
        add(&mut key.constraint, &key.fields, "key", None);
    }
    for index in &mut model.indexes {
        let detail = index.only_where.as_ref().map(|rule| rule.source.clone());
        add(&mut index.name, &index.fields, "idx", detail);
    }
    for check in &mut model.checks {
        add(
            &mut check.constraint,
            &[],
            "check",
            Some(check.rule.source.clone()),
        );
    }
    for relation in model.relations.values_mut() {
        if let Link::Owning(key) = &mut relation.link {
            add(&mut key.constraint, &relation.fields, "fkey", None);
        }
    }
    for field in model.fields.values_mut() {
        let own = [field.name.clone()];
        for (name, suffix) in of_field(field) {
            add(name, &own, suffix, None);
        }
    }
}

fn of_field(field: &mut Field) -> Vec<(&mut String, &'static str)> {
    let mut names = Vec::new();
    let Some(column) = &mut field.column else {
        return names;
    };
    if matches!(field.ty.base, Base::Enum(_)) && column.native.is_none() {
        names.push((column.variants_constraint.insert(String::new()), "check"));
    }
    if field.default == Some(DefaultValue::Autoincrement) {
        names.push((column.sequence.insert(String::new()), "seq"));
    }
    for validator in &mut field.validators {
        let suffix = match validator.test {
            Validation::Length { .. } => "length_check",
            Validation::Range { .. } => "range_check",
            _ => continue,
        };
        names.push((validator.constraint.insert(String::new()), suffix));
    }
    names
}

fn of_join_table<'a>(join: &'a mut JoinTable, unnamed: &mut Vec<Unnamed<'a>>) {
    let table = &join.table.name;
    let mut add = |name, columns: &[String], suffix| {
        let parts = std::iter::once(table).chain(columns).cloned().collect();
        unnamed.push(Unnamed {
            name,
            parts,
            suffix,
            detail: None,
        });
    };
    add(&mut join.primary_key, &[], "pkey");
    add(&mut join.index, &join.sides[1].columns, "idx");
    for side in &mut join.sides {
        add(&mut side.constraint, &side.columns, "fkey");
    }
}
