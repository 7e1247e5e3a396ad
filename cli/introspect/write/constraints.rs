//! Keys, indexes and CHECKs as attributes of a model and of its fields.

use std::collections::{HashMap, HashSet};

use super::{Pieces, Writer, call};
use crate::introspect::draft::{Item, string};
use crate::introspect::outline::Model;
use crate::introspect::{rules, soft_delete};
use crate::sql::catalog::{Constraint, Definition};

/// Where a model's constraints go.
#[derive(Default)]
pub struct Attributes {
    /// By column.
    pub of_fields: HashMap<String, Pieces>,
    pub of_model: Vec<Pieces>,
    /// Each attribute's name with its fields. A repeat would be refused or passed over.
    said: HashSet<String>,
}

impl Writer<'_> {
    /// Those that the schema cannot say are noted.
    pub fn constraints(&mut self, model: &Model) -> Attributes {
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
        attributes
    }

    /// The `map:` argument, if the constraint does not have the name that it would be given.
    pub fn name(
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
        let text = &self.database.detail(table, name).text;
        let reason = self.refused.reason(&model.item(constraint));
        let reason = reason.map_or(String::new(), |reason| format!(", as {reason}"));
        self.draft
            .left_out
            .push(format!("the {what} {name} of {table}: {text}{reason}"));
    }
}
