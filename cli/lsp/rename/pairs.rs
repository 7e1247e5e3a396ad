//! Keeps the pairs of a many-to-many relation. Its fields take no `was`: a migration knows a join
//! table and its sides by the fields' names, and failing that by the names in the database.

use heck::ToSnakeCase;

use super::Renaming;
use super::hints::{end_of, insert_at};
use crate::analysis::naming;
use crate::diagnostic::Fix;
use crate::ir::{JoinTable, Link, Model, Relation};
use crate::lsp::declarations::Declaration;
use crate::source::Span;
use crate::syntax::token::Kind as Token;

/// One field of a many-to-many relation.
struct End<'a> {
    model: &'a Model,
    relation: &'a Relation,
    join: &'a JoinTable,
    side: usize,
}

impl End<'_> {
    fn is_reflexive(&self) -> bool {
        self.relation.target == self.model.name
    }
}

fn ends<'a>(renaming: &Renaming<'a>) -> impl Iterator<Item = End<'a>> {
    let schema = &renaming.meaning.schema;
    schema.models.values().flat_map(move |model| {
        model.relations.values().filter_map(move |relation| {
            let Link::Joined { table, side, .. } = &relation.link else {
                return None;
            };
            Some(End {
                model,
                relation,
                join: schema.join_tables.get(table)?,
                side: *side,
            })
        })
    })
}

/// Several, if it is in a mixin.
fn declared_at<'a>(renaming: &Renaming<'a>, name: Span) -> Vec<End<'a>> {
    let ends = ends(renaming);
    ends.filter(|end| end.relation.span == name).collect()
}

/// The fields whose pairs a migration would give to `end`, if it took a name that they have had.
fn rivals<'a>(renaming: &Renaming<'a>, end: &End<'a>) -> impl Iterator<Item = End<'a>> {
    let (model, relation) = (end.model, end.relation);
    ends(renaming).filter(move |other| {
        other.model.name == model.name
            && other.relation.target == relation.target
            && other.relation.name != relation.name
    })
}

/// Writes down the names in the database, which then outlast a rename of the other field too.
pub fn hint(renaming: &Renaming, declaration: &Declaration) -> Option<Fix> {
    let [end] = &declared_at(renaming, declaration.name)[..] else {
        return None;
    };
    let quoted = |name: &String| serde_json::Value::from(name.as_str()).to_string();
    let mut arguments = Vec::new();
    if !end.join.table.overridden {
        arguments.push(format!("table: {}", quoted(&end.join.table.name)));
    }
    if end.is_reflexive() && !has_named_columns(renaming, end) {
        let sides = [end.side, 1 - end.side].map(|side| &end.join.sides[side].columns);
        let columns: Vec<_> = sides.into_iter().flatten().map(quoted).collect();
        arguments.push(format!("columns: [{}]", columns.join(", ")));
    }
    if arguments.is_empty() {
        return None;
    }
    let arguments = arguments.join(", ");
    let Some(attribute) = declaration.attribute("relation") else {
        let attribute = format!(" @relation({arguments})");
        return Some(insert_at(end_of(declaration.whole), attribute));
    };
    let (last, text) = match *renaming.meaning.tokens_in(attribute) {
        [.., (last, Token::OpenParen), _] => (last, arguments),
        [.., (last, Token::Comma), _] => (last, format!(" {arguments}")),
        [.., (last, _), _] => (last, format!(", {arguments}")),
        _ => (attribute, format!("({arguments})")),
    };
    Some(insert_at(end_of(last), text))
}

fn has_named_columns(renaming: &Renaming, end: &End) -> bool {
    let meaning = renaming.meaning;
    ends(renaming)
        .filter(|it| it.join.table.name == end.join.table.name)
        .filter_map(|it| meaning.declarations.get(&it.relation.span))
        .filter_map(|it| it.attribute("relation"))
        .flat_map(|attribute| meaning.tokens_in(attribute))
        .any(|(span, _)| renaming.snapshot.sources.text(*span) == "columns")
}

/// Between rows of one model a column is named for the field that lists it, and so shows what that
/// field was called.
pub fn no_name_is_taken_over(renaming: &Renaming, name: Span) -> Result<(), String> {
    let (ends, new) = (declared_at(renaming, name), renaming.new);
    let prefix = naming::identifier(&format!("{}_", new.to_snake_case()));
    let rivals = ends.iter().flat_map(|end| rivals(renaming, end));
    for rival in rivals.filter(|it| it.is_reflexive() && it.relation.name != new) {
        let (field, columns) = (
            &rival.relation.name,
            &rival.join.sides[1 - rival.side].columns,
        );
        let is_its_own = |column: &String| column.starts_with(&(field.to_snake_case() + "_"));
        let mut columns = columns.iter();
        if let Some(column) = columns.find(|it| it.starts_with(&prefix) && !is_its_own(it)) {
            return Err(format!(
                "the column `{column}` suggests that `{field}` had that name, and a migration \
                 would hand over its pairs. Run `migrate new`, remove `columns:`, and rename again"
            ));
        }
    }
    Ok(())
}

/// What hangs on whether an earlier rename has been migrated. A `table:` may be the trace of one.
pub fn warning(renaming: &Renaming, name: Span) -> Option<String> {
    let (old, new) = (renaming.old, renaming.new);
    let ends = declared_at(renaming, name);
    let [end] = &ends[..] else {
        return (!ends.is_empty()).then(|| {
            format!(
                "A mixin cannot name the join tables of `{new}`. To keep their pairs, let this \
                 be the only rename in its migration."
            )
        });
    };
    let mut doubts = Vec::new();
    if let Some(rival) = rivals(renaming, end).find(|it| it.join.table.overridden) {
        let rival = &rival.relation.name;
        doubts.push(format!(
            "If `{rival}` was called `{new}` at the last migration, undo this and migrate first, \
             or its pairs will go to what was `{old}`."
        ));
    }
    let models = &renaming.meaning.schema.models;
    let has_moved = |model: &Model| {
        let mut key = (model.primary_key.fields.iter()).filter_map(|it| model.fields.get(it));
        model.was.is_some() || (end.is_reflexive() && key.any(|it| it.was.is_some()))
    };
    let mut joined = end.join.sides.iter().filter_map(|it| models.get(&it.model));
    if end.join.table.overridden && joined.any(has_moved) {
        let table = &end.join.table.name;
        doubts.push(format!(
            "If the other field of `{table}` has been renamed since the last migration, undo \
             this and migrate first, or the pairs may be dropped."
        ));
    }
    (!doubts.is_empty()).then(|| doubts.join(" "))
}
