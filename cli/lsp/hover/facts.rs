//! What a declaration becomes: its table, column, key or routes.

use super::{MOST_ALIKE, rules};
use crate::ir::{Field, Link, Model, Operation, Relation, Route, Schema};
use crate::lsp::declarations::{Declaration, Kind};
use crate::lsp::meaning::Meaning;
use crate::markdown::{block, code, codes};
use crate::source::Span;
use crate::sql::types::column_type;

/// Paragraphs of Markdown.
pub fn of(meaning: &Meaning, declaration: &Declaration) -> Vec<String> {
    let (schema, name) = (&meaning.schema, declaration.name);
    let models = schema.models.values();
    let mut facts: Vec<_> = match declaration.kind {
        Kind::Model => (models.filter(|model| model.span == name))
            .map(|model| format!("Table {}", code(&model.table.name)))
            .collect(),
        Kind::Field => (models.filter_map(|model| member(schema, model, name)))
            .take(MOST_ALIKE)
            .collect(),
        Kind::Variant => (schema.enums.values().flat_map(|it| it.variants.values()))
            .filter(|variant| variant.span == name)
            .map(|variant| format!("Stored as {}", code(&variant.stored)))
            .collect(),
        Kind::Enum => (schema.enums.values().filter(|it| it.span == name))
            .map(|it| codes(it.variants.keys(), "or"))
            .collect(),
        Kind::Assertion => Vec::from_iter(rules::of_assertion(schema, name)),
        _ => Vec::new(),
    };
    // A rule with a mistake is left out of the IR, and its routes with it.
    if meaning.errors.is_empty() {
        let routes = routes(schema, declaration);
        let line = |route: &Route| format!("{:6} {}", route.method, route.path);
        let lines: Vec<_> = routes.iter().map(line).collect();
        facts.extend((!lines.is_empty()).then(|| block("text", &lines.join("\n"))));
    }
    facts
}

fn member(schema: &Schema, model: &Model, name: Span) -> Option<String> {
    if let Some(field) = model.fields.values().find(|it| it.span == name) {
        return column(model, field);
    }
    // The side that a schema leaves out has the other's span, and a longer name.
    let is_it = |it: &&Relation| it.span == name && it.name.len() == name.end - name.start;
    let relation = model.relations.values().find(is_it)?;
    let target = schema.models.get(&relation.target)?;
    let columns = |model: &Model, fields: &[String]| {
        let columns: Vec<_> = fields.iter().map(|field| model.column(field)).collect();
        code(format!("{} ({})", model.table.name, columns.join(", ")))
    };
    let near = columns(model, &relation.fields);
    let far = columns(target, &relation.target_fields);
    Some(match &relation.link {
        Link::Owning(_) => format!("Foreign key from {near} to {far}"),
        Link::Inverse => format!("Foreign key from {far} to {near}"),
        Link::Joined { table, .. } => format!("Join table {}", code(table)),
    })
}

fn column(model: &Model, field: &Field) -> Option<String> {
    let name = format!("{}.{}", model.table.name, field.column.as_ref()?.name.name);
    let required = if field.ty.optional { "" } else { " NOT NULL" };
    let ty = column_type(field) + required;
    Some(format!("Column {}, {}", code(name), code(ty)))
}

fn routes<'a>(schema: &'a Schema, declaration: &Declaration) -> Vec<Route<'a>> {
    let name = declaration.name;
    let has_member = |model: &&Model| {
        model.span == name
            || model.relations.values().any(|it| it.span == name)
            || model.transitions().any(|(_, it)| it.span == name)
    };
    let is_its_own = |route: &Route| match route.operation {
        _ if declaration.kind == Kind::Model => true,
        Operation::ListRelated(_, relation)
        | Operation::CreateRelated(_, relation)
        | Operation::Link(_, relation)
        | Operation::Unlink(_, relation) => relation.span == name,
        Operation::Transition(_, _, transition) => transition.span == name,
        _ => false,
    };
    let models = schema.models.values().filter(has_member).take(MOST_ALIKE);
    let procedures = schema.procedures.values().filter(|it| it.span == name);
    let signals = schema.signals.values().filter(|it| it.span == name);
    (models
        .flat_map(|it| schema.model_routes(it))
        .filter(is_its_own))
    .chain(procedures.flat_map(|it| schema.procedure_routes(it)))
    .chain(signals.map(|it| schema.signal_route(it)))
    .collect()
}
