//! Tables, with their columns, indexes and constraints.

use super::{Block, Section};
use crate::ir::{Field, ForeignKey, Model, OnDelete, Relation, Schema};
use crate::logic;
use crate::sql::catalog::{Column, Constraint, Definition, Table};

pub fn of_model(model: &Model, table: &Table) -> Vec<Block> {
    let origin = match model.table.overridden {
        true => "override: @@map",
        false => "convention: the model's name, plural, in snake_case",
    };
    let columns = table
        .columns
        .iter()
        .map(|column| column_row(column, column_origin(model, column)));
    let heading = format!("table {}  ({origin})", table.name);
    blocks(heading, columns, table, |constraint| {
        constraint_origin(model, constraint)
    })
}

/// A join table, or one that the runtime keeps for itself.
pub fn without_model(schema: &Schema, table: &Table) -> Section {
    let Some(join) = schema.join_tables.get(&table.name) else {
        let columns = table
            .columns
            .iter()
            .map(|column| column_row(column, String::new()));
        let heading = format!("table {}  (the runtime's own)", table.name);
        return Section::new(
            "bookkeeping",
            blocks(heading, columns, table, |_| String::new()),
        );
    };
    let ends = join.sides.iter().enumerate().map(|(index, end)| {
        let name = |relation: &Relation| format!("{}.{}", end.model, relation.name);
        let relation = schema.models[&end.model].joined_by(&table.name, index);
        relation.map_or(end.model.clone(), name)
    });
    let origin = match join.table.overridden {
        true => "override: @relation",
        false => "convention: a list on both sides needs a join table",
    };
    let columns = table.columns.iter().map(|column| {
        let side = join
            .sides
            .iter()
            .find(|side| side.columns.contains(&column.name));
        column_row(
            column,
            side.map_or_else(String::new, |side| format!("the key of {}", side.model)),
        )
    });
    let reason = |constraint: &Constraint| {
        match constraint.definition {
            Definition::PrimaryKey(_) => "convention: a pair is stored once",
            Definition::ForeignKey(_) => "convention: a pair goes when either row does",
            _ => "convention: pairs are found from both ends",
        }
        .to_owned()
    };
    let title = format!("many-to-many {}", ends.collect::<Vec<_>>().join(" and "));
    Section::new(
        title,
        blocks(
            format!("table {}  ({origin})", table.name),
            columns,
            table,
            reason,
        ),
    )
}

fn blocks(
    heading: String,
    columns: impl Iterator<Item = [String; 3]>,
    table: &Table,
    origin: impl Fn(&Constraint) -> String,
) -> Vec<Block> {
    let row = |constraint: &Constraint| {
        [
            constraint.name.clone(),
            summary(&constraint.definition),
            origin(constraint),
        ]
    };
    let (indexes, others): (Vec<_>, Vec<_>) = table.constraints.iter().partition(|constraint| {
        constraint.definition.is_index() || constraint.definition.unique_columns().is_some()
    });
    let mut blocks = vec![
        Block::new(heading, columns),
        Block::new("indexes", indexes.into_iter().map(row)),
        Block::new("constraints", others.into_iter().map(row)),
    ];
    blocks.retain(|block| !block.lines.is_empty());
    blocks
}

fn column_row(column: &Column, origin: String) -> [String; 3] {
    let null = if column.nullable { ", or null" } else { "" };
    [column.name.clone(), format!("{}{null}", column.ty), origin]
}

fn column_origin(model: &Model, column: &Column) -> String {
    let field = column
        .origin
        .as_ref()
        .and_then(|origin| model.fields.get(&origin.name));
    let Some(Field {
        name,
        ty,
        column: Some(chosen),
        ..
    }) = field
    else {
        return match model.soft_delete.as_ref() == Some(&column.name) {
            true => "@@soft_delete: when the row was deleted",
            false => "@@soft_delete: a foreign key that a deleted row lets go of",
        }
        .to_owned();
    };
    let overrides = match (chosen.name.overridden, chosen.native.is_some()) {
        (true, true) => "; override: @map and @db",
        (true, false) => "; override: @map",
        (false, true) => "; override: @db",
        (false, false) => "",
    };
    format!("{name} {ty}{overrides}")
}

fn summary(definition: &Definition) -> String {
    match definition {
        Definition::PrimaryKey(columns) => format!("primary key ({})", columns.join(", ")),
        Definition::Unique(columns) => format!("unique ({})", columns.join(", ")),
        Definition::Index {
            columns,
            unique,
            predicate,
        } => {
            let unique = if *unique { "unique " } else { "" };
            let partial = if predicate.is_some() { ", partial" } else { "" };
            format!("{unique}({}){partial}", columns.join(", "))
        }
        Definition::ForeignKey(key) => {
            format!(
                "({}) refers to {}, on delete {}",
                key.columns.join(", "),
                key.table,
                key.on_delete.to_lowercase()
            )
        }
        Definition::Check(_) => "check".to_owned(),
        Definition::Opaque { columns, .. } => format!("({})", columns.join(", ")),
    }
}

fn constraint_origin(model: &Model, constraint: &Constraint) -> String {
    let name = &constraint.name;
    let marked = |single: &str, fields: &[String]| match fields {
        [field] => format!("{field} is @{single}"),
        several => format!("@@{single}([{}])", several.join(", ")),
    };
    if *name == model.primary_key.constraint {
        return marked("id", &model.primary_key.fields);
    }
    if let Some(key) = model.unique_keys.iter().find(|key| key.constraint == *name) {
        let scope = if key.live_rows_only {
            "; @@soft_delete frees a deleted row's value"
        } else {
            ""
        };
        return marked("unique", &key.fields) + scope;
    }
    if let Some(index) = model
        .indexes
        .iter()
        .find(|index| index.name == *name && !index.implied)
    {
        let only = index
            .only_where
            .as_ref()
            .map(|rule| format!(", where: {}", rule.source));
        return format!(
            "@@index([{}]{})",
            index.fields.join(", "),
            only.unwrap_or_default()
        );
    }
    if let Some((relation, key)) = model
        .foreign_keys()
        .find(|(_, key)| key.constraint == *name)
    {
        return format!("the relation {}; {}", relation.name, on_delete_origin(key));
    }
    if let Some(check) = model.checks.iter().find(|check| check.constraint == *name) {
        return format!("@@check({})", check.rule.source);
    }
    for field in model.stored_fields() {
        if field
            .column
            .as_ref()
            .is_some_and(|column| column.variants_constraint.as_ref() == Some(name))
        {
            return format!("convention: {} holds a variant of its enum", field.name);
        }
        if let Some(validator) = field
            .validators
            .iter()
            .find(|validator| validator.constraint.as_ref() == Some(name))
        {
            return format!(
                "{} has {}",
                field.name,
                logic::print_validation(&validator.test)
            );
        }
    }
    match constraint.definition.is_index() {
        true => "convention: every foreign key has an index".to_owned(),
        false => "convention: the column holds only values of its field's type".to_owned(),
    }
}

fn on_delete_origin(key: &ForeignKey) -> String {
    match key.on_delete {
        OnDelete::Restrict => "convention: Restrict".to_owned(),
        other => format!("override: onDelete: {other:?}"),
    }
}
