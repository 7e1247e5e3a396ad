//! From the outline to schema text.

mod constraints;

use std::collections::HashSet;

use super::draft::{CARRIAGE_RETURN, Draft, Item, Refused, string};
use super::outline::{Enum, Field, Holds, Model, Outline};
use super::read::Database;
use crate::analysis::naming;
use crate::sql::catalog::Fill;

/// Text, after what it stands for.
type Pieces = Vec<(Item, String)>;

pub fn draft(database: &Database, refused: &Refused) -> Draft {
    let outline = Outline::new(database, refused);
    let mut writer = Writer {
        database,
        refused,
        draft: Draft::default(),
        names: outline
            .models
            .keys()
            .map(|table| table.to_string())
            .collect(),
    };
    writer.draft.left_out.clone_from(&outline.left_out);
    let fields = outline
        .models
        .values()
        .flat_map(|model| model.fields.values());
    let used = fields.filter_map(|field| match &field.holds {
        Holds::Enum(item) => Some(&item.name),
        Holds::Scalar(_) => None,
    });
    let used: HashSet<&String> = used.collect();
    for item in &outline.enums {
        match (&item.item, used.contains(&item.name)) {
            (Item::Enum(name), false) => writer
                .draft
                .left_out
                .push(format!("the enum type {name}: no field has it")),
            _ => writer.enumeration(item),
        }
    }
    for model in outline.models.values() {
        writer.model(model);
    }
    writer.draft
}

struct Writer<'a> {
    database: &'a Database,
    refused: &'a Refused,
    draft: Draft,
    /// A schema can give a name once, though two tables' constraints may share one.
    names: HashSet<String>,
}

impl Writer<'_> {
    fn push(&mut self, pieces: &Pieces) {
        for (item, text) in pieces {
            self.draft.push(item, text);
        }
    }

    fn enumeration(
        &mut self,
        Enum {
            item,
            name,
            variants,
        }: &Enum,
    ) {
        self.draft.push(item, &format!("enum {name} {{\n"));
        for (stored, name) in variants {
            self.draft
                .push(item, &format!("  {name}{}\n", map(" @map", stored, name)));
        }
        self.draft.push(item, "}\n\n");
    }

    fn model(&mut self, model: &Model) {
        let table = &model.table.name;
        let whole = Item::Table(table.clone());
        let mut attributes = self.constraints(model);
        self.draft.push_docs(&whole, &model.table.docs);
        self.draft
            .push(&whole, &format!("model {} {{\n", model.name));
        for (column, field) in &model.fields {
            self.field(
                table,
                field,
                &attributes.of_fields.remove(*column).unwrap_or_default(),
            );
        }
        for relation in &model.relations {
            self.draft.push(
                &relation.item,
                &format!("  {} {}", relation.name, relation.ty),
            );
            if !relation.arguments.is_empty() {
                let named = relation.constraint.as_ref();
                let name = named.and_then(|(key, columns)| self.name(table, key, columns, "fkey"));
                self.push(&call(
                    &relation.item,
                    " @relation",
                    relation.arguments.clone(),
                    name,
                ));
            }
            self.draft.push(&relation.item, "\n");
        }
        if model.soft_delete {
            attributes.of_model.push(vec![(
                Item::SoftDelete(table.clone()),
                "@@soft_delete".to_owned(),
            )]);
        }
        if *table != naming::table(&model.name) {
            attributes
                .of_model
                .push(vec![(whole.clone(), format!("@@map({})", string(table)))]);
        }
        for line in &attributes.of_model {
            self.draft.push(&whole, "\n  ");
            self.push(line);
        }
        self.draft.push(&whole, "\n}\n\n");
    }

    fn field(&mut self, table: &str, field: &Field, attributes: &Pieces) {
        let column = field.column;
        let item = Item::Column(table.to_owned(), column.name.clone());
        let ty = match &field.holds {
            Holds::Scalar(scalar) => scalar.name(),
            Holds::Enum(named) => &named.name,
        };
        let list = if column.ty.ends_with("[]") { "[]" } else { "" };
        let optional = if column.nullable { "?" } else { "" };
        self.draft.push_docs(&item, &column.docs);
        self.draft
            .push(&item, &format!("  {} {ty}{list}{optional}", field.name));
        self.push(attributes);
        let own_terms = Item::Default(table.to_owned(), column.name.clone());
        let default = match &column.fill {
            Fill::Identity { .. } => Some("autoincrement()".to_owned()),
            Fill::Default(sql) => field.default(sql, self.refused.has(&own_terms)),
            Fill::Nothing | Fill::Generated(_) => None,
        };
        if matches!(&column.fill, Fill::Default(sql) if sql.contains('\r')) {
            let note = format!("the default of {table}.{}: {CARRIAGE_RETURN}", column.name);
            self.draft.left_out.push(note);
        }
        if let Some(value) = default {
            let blamed = if self.refused.has(&own_terms) {
                &item
            } else {
                &own_terms
            };
            self.draft.push(blamed, &format!(" @default({value})"));
        }
        let native = field
            .native
            .as_ref()
            .map_or(String::new(), |native| format!(" {native}"));
        let map = map(" @map", &column.name, &naming::column(&field.name));
        self.draft.push(&item, &format!("{map}{native}\n"));
    }
}

fn map(attribute: &str, stored: &str, usual: &str) -> String {
    match stored == usual {
        true => String::new(),
        false => format!("{attribute}({})", string(stored)),
    }
}

/// An attribute, in brackets if it has any arguments.
fn call(
    item: &Item,
    attribute: &str,
    arguments: Vec<String>,
    name: Option<(Item, String)>,
) -> Pieces {
    if arguments.is_empty() && name.is_none() {
        return vec![(item.clone(), attribute.to_owned())];
    }
    let comma = if arguments.is_empty() || name.is_none() {
        ""
    } else {
        ", "
    };
    let start = (
        item.clone(),
        format!("{attribute}({}{comma}", arguments.join(", ")),
    );
    [Some(start), name, Some((item.clone(), ")".to_owned()))]
        .into_iter()
        .flatten()
        .collect()
}
