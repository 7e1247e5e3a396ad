//! From the outline to schema text.

use std::collections::{HashMap, HashSet};

use super::draft::{CARRIAGE_RETURN, Draft, Item, Refused, string};
use super::outline::{Enum, Field, Holds, Model, Outline};
use super::read::Database;
use super::{rules, soft_delete};
use crate::analysis::naming;
use crate::sql::catalog::{Constraint, Definition, Fill};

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

/// Where a model's constraints go.
#[derive(Default)]
struct Attributes {
    /// By column.
    of_fields: HashMap<String, Pieces>,
    of_model: Vec<Pieces>,
    /// Each attribute's name with its fields. A repeat would be refused or passed over.
    said: HashSet<String>,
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
        let mut attributes = Attributes::default();
        let others = model
            .table
            .constraints
            .iter()
            .filter(|one| *one != model.key);
        for constraint in std::iter::once(model.key).chain(others) {
            if !model.implied.contains(constraint.name.as_str())
                && self
                    .constraint(model, constraint, &mut attributes)
                    .is_none()
            {
                self.leave_out(model, constraint);
            }
        }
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

    /// The `map:` argument, if the constraint does not have the name that it would be given.
    fn name(
        &mut self,
        table: &str,
        constraint: &Constraint,
        columns: &[String],
        suffix: &str,
    ) -> Option<(Item, String)> {
        let item = Item::Name(table.to_owned(), constraint.name.clone());
        let usual = [&[table.to_owned()], columns, &[suffix.to_owned()]]
            .concat()
            .join("_");
        let is_partial = matches!(
            constraint.definition,
            Definition::Index {
                unique: false,
                predicate: Some(_),
                ..
            }
        );
        let is_needed = (constraint.name != usual || is_partial) && !self.refused.has(&item);
        (is_needed && self.names.insert(constraint.name.clone()))
            .then(|| (item, format!("map: {}", string(&constraint.name))))
    }

    /// Absent if the schema cannot say it.
    fn constraint(
        &mut self,
        model: &Model,
        constraint: &Constraint,
        attributes: &mut Attributes,
    ) -> Option<()> {
        let (table, item) = (&model.table.name, model.item(constraint));
        if self.refused.has(&item) {
            return None;
        }
        let definition = &constraint.definition;
        let while_live = soft_delete::unique_while_live(definition).filter(|_| model.soft_delete);
        let (attribute, columns, suffix, only) =
            match (definition, definition.unique_columns().or(while_live)) {
                (Definition::Check(test), _) => {
                    return self.check(model, constraint, test, attributes);
                }
                (_, Some(columns)) if constraint == model.key => ("id", columns, "pkey", None),
                (Definition::PrimaryKey(_), _) => return None,
                (_, Some(columns)) if columns != model.key_columns() => {
                    ("unique", columns, "key", None)
                }
                (
                    Definition::Index {
                        columns,
                        unique: false,
                        predicate,
                    },
                    _,
                ) => {
                    let only = match predicate {
                        Some(test) => Some(format!("where: {}", rules::rule(model, test, false)?)),
                        None => None,
                    };
                    ("index", &columns[..], "idx", only)
                }
                _ => return None,
            };
        let fields = format!("[{}]", model.field_list(columns)?);
        attributes
            .said
            .insert(format!("{attribute} {fields} {only:?}"))
            .then_some(())?;
        let name = self.name(
            table,
            constraint,
            if suffix == "pkey" { &[] } else { columns },
            suffix,
        );
        match columns {
            // On the field, a refusal would be taken for one of the field itself.
            [column]
                if attribute != "index"
                    && !model.fields[&**column].column.ty.starts_with("json") =>
            {
                let pieces = call(&item, &format!(" @{attribute}"), Vec::new(), name);
                attributes
                    .of_fields
                    .entry(column.clone())
                    .or_default()
                    .extend(pieces);
            }
            _ => {
                let arguments = std::iter::once(fields).chain(only).collect();
                attributes
                    .of_model
                    .push(call(&item, &format!("@@{attribute}"), arguments, name));
            }
        }
        Some(())
    }

    fn check(
        &self,
        model: &Model,
        constraint: &Constraint,
        test: &str,
        attributes: &mut Attributes,
    ) -> Option<()> {
        let shorthand = Item::Shorthand(model.table.name.clone(), constraint.name.clone());
        if let Some((column, text)) =
            rules::validator(model, test).filter(|_| !self.refused.has(&shorthand))
            && attributes
                .said
                .insert(format!("{column} {:?}", text.split('(').next()))
        {
            attributes
                .of_fields
                .entry(column)
                .or_default()
                .push((shorthand, format!(" {text}")));
        } else {
            let text = format!("@@check({})", rules::rule(model, test, true)?);
            attributes
                .of_model
                .push(vec![(model.item(constraint), text)]);
        }
        Some(())
    }

    fn leave_out(&mut self, model: &Model, constraint: &Constraint) {
        let (table, name) = (&model.table.name, &constraint.name);
        let what = if constraint.definition.is_index() {
            "index"
        } else {
            "constraint"
        };
        let text = &self.database.details[&(table.clone(), name.clone())].text;
        let reason = self.refused.reason(&model.item(constraint));
        let reason = reason.map_or(String::new(), |reason| format!(", as {reason}"));
        self.draft
            .left_out
            .push(format!("the {what} {name} of {table}: {text}{reason}"));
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
