//! Fields: their types, columns and defaults.

use super::keys;
use super::tree::{Block, Expr, Member};
use super::validators::validator;
use super::writer::Writer;
use crate::analysis::naming;
use crate::draft::string;

const SCALARS: [&str; 9] = [
    "String", "Int", "BigInt", "Float", "Decimal", "Boolean", "DateTime", "Json", "Bytes",
];

impl Writer<'_> {
    pub fn type_of(&self, field: &Member) -> Option<String> {
        let name = SCALARS
            .into_iter()
            .find(|name| *name == field.ty)
            .or_else(|| Some(&*self.kept(&field.ty)?.alias))?;
        Some(format!(
            "{name}{}",
            if field.list {
                "[]"
            } else if field.optional {
                "?"
            } else {
                ""
            }
        ))
    }

    pub fn field(&mut self, block: &Block, field: &Member) {
        let what = format!("the field `{}.{}`", block.name, field.name);
        let target = self.foreign.of_kind("model", &field.ty);
        let has_column = block.keyword == "model" && target.is_none();
        let reason = match (self.refusal(&what), self.type_of(field)) {
            (Some(reason), _) => reason,
            _ if field
                .attribute("ignore")
                .or(field.attribute("computed"))
                .is_some() =>
            {
                "Prisma reads no column for it".to_owned()
            }
            (_, None) => format!("there is no type `{}`", field.ty),
            (_, Some(ty)) => {
                self.comments(&what, &field.comments);
                // Prisma's list columns may hold null, and do for a row that was made without them.
                let nullable = if field.list
                    && has_column
                    && self.foreign.of_kind("type", &field.ty).is_none()
                {
                    "?"
                } else {
                    ""
                };
                let relation = target
                    .map(|target| self.relation(block, field, target))
                    .unwrap_or_default();
                self.essential(&what, &format!("{} {ty}{nullable}{relation}", field.alias));
                self.field_attributes(block, field);
                if has_column {
                    let storage = self.storage(block, field);
                    self.essential(&what, &storage);
                }
                return self.essential(&what, "\n");
            }
        };
        let blocks_creates =
            has_column && !field.optional && !field.list && field.attribute("default").is_none();
        self.note(format!(
            "{what} is left out{}: {reason}",
            if blocks_creates {
                ", so creating a row will fail"
            } else {
                ""
            }
        ));
    }

    fn storage(&mut self, block: &Block, field: &Member) -> String {
        let given = field.attributes.iter().find(|it| it.is_native_type());
        let native = match (
            given.and_then(|attribute| attribute.source.split_once('.')),
            &*field.ty,
        ) {
            (Some((_, "Citext")), _) => {
                self.note(format!(
                    "`{}.{}` becomes plain text: its filters mind letter case and, once a migration has converted its column, so does its uniqueness",
                    block.name, field.name
                ));
                None
            }
            (Some((_, native)), _) => Some(native.to_owned()),
            (None, "Int") => Some("Integer".to_owned()),
            (None, "DateTime") => Some("Timestamp(3)".to_owned()),
            (None, "Decimal") => Some("Decimal(65, 30)".to_owned()),
            (None, name) => self
                .foreign
                .of_kind("enum", name)
                .map(|declared| format!("Enum({})", string(declared.stored()))),
        };
        let column = (naming::column(&field.alias) != field.stored())
            .then(|| format!(" @map({})", string(field.stored())));
        column
            .into_iter()
            .chain(native.map(|native| format!(" @db.{native}")))
            .collect()
    }

    fn field_attributes(&mut self, block: &Block, field: &Member) {
        let place = format!("{}.{}", block.name, field.name);
        let has = |name| field.attribute(name).is_some();
        for attribute in &field.attributes {
            let what = format!("`{}` of {place}", attribute.source);
            let translated = match &*attribute.name {
                "id" | "unique" if block.keyword == "model" => {
                    self.key(
                        block,
                        &keys::Key {
                            fields: vec![field],
                            attribute,
                        },
                    );
                    continue;
                }
                "allow" | "deny" => {
                    self.policy(block, Some(field), attribute);
                    continue;
                }
                "password" | "encrypted" => {
                    let effect = "the field is kept off the wire, for your code to handle";
                    self.note(format!("{what} is left out, so {effect}"));
                    continue;
                }
                "map" if block.keyword != "model" => None,
                "map" | "relation" | "json" | "omit" | "gt" | "gte" | "lt" | "lte" => continue,
                _ if attribute.is_native_type() => continue,
                "updatedAt" => Some("@updatedAt".to_owned()),
                "default" => attribute
                    .arguments
                    .get(0, "value")
                    .and_then(|value| self.default(field, value, &what))
                    .map(|value| format!("@default({value})")),
                _ => validator(attribute),
            };
            match translated {
                Some(text) => self.optional(&what, &format!(" {text}")),
                None => self.note(format!("{what} is left out")),
            }
        }
        self.range(field, &place);
        if has("password") || has("encrypted") || has("omit") {
            let is_writable = !has("password")
                && !has("encrypted")
                && self.foreign.of_kind("model", &field.ty).is_none();
            self.protection(
                block,
                &format!("hiding `{place}`"),
                if is_writable {
                    " @writeonly"
                } else {
                    " @server_only"
                },
            );
        }
    }

    fn default(&mut self, field: &Member, value: &Expr, what: &str) -> Option<String> {
        let is_number = matches!(&*field.ty, "Int" | "BigInt" | "Float" | "Decimal");
        Some(match value {
            Expr::Number(digits) => digits.clone(),
            Expr::Text(digits) if is_number && digits.parse::<f64>().is_ok() => digits.clone(),
            Expr::Text(text) => string(text),
            Expr::Name(name) => self
                .foreign
                .of_kind("enum", &field.ty)
                .and_then(|declared| declared.member(name))
                .map_or(name, |variant| &variant.alias)
                .clone(),
            Expr::List(items) => format!(
                "[{}]",
                items
                    .iter()
                    .map(|item| self.default(field, item, what))
                    .collect::<Option<Vec<_>>>()?
                    .join(", ")
            ),
            Expr::Member(owner, claim) if owner.is_call("auth") => {
                format!("auth().{}", self.foreign.caller()?.member(claim)?.alias)
            }
            Expr::Call(name, arguments) => match (name.as_str(), arguments.get(0, "")) {
                ("uuid", Some(Expr::Number(version))) if version == "7" => "uuid(7)".to_owned(),
                ("autoincrement" | "now" | "uuid", _) | ("cuid", None) => format!("{name}()"),
                ("dbgenerated", sql) => format!("dbgenerated({})", string(sql?.text()?)),
                ("nanoid" | "ulid" | "cuid", _) => {
                    self.note(format!(
                        "{what} has no counterpart; `cuid()` stands in where it fits"
                    ));
                    "cuid()".to_owned()
                }
                _ => return None,
            },
            _ => return None,
        })
    }
}
