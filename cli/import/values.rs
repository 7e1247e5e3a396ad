//! The operands of ZenStack's conditions: constants, fields, claims and the paths between them.

use super::rules::{Moment, Translation};
use super::tree::{Block, Expr};
use crate::draft::string;

pub struct Value<'a> {
    pub text: String,
    /// The model or type that it is, if it is one.
    pub block: Option<&'a Block>,
    pub is_nullable_column: bool,
    is_claim: bool,
}

impl<'a> Translation<'a> {
    /// `item` is the block of the innermost quantifier's rows. Absent if it has no counterpart.
    pub fn value(&self, item: Option<&'a Block>, expr: &Expr) -> Option<Value<'a>> {
        let plain = |text: &str, block| Value {
            text: text.to_owned(),
            block,
            is_nullable_column: false,
            is_claim: false,
        };
        let old = |usual| {
            plain(
                if self.moment == Moment::AfterUpdate {
                    "before()"
                } else {
                    usual
                },
                Some(self.model),
            )
        };
        match expr {
            Expr::Number(digits) => Some(plain(digits, None)),
            Expr::Text(text) => Some(plain(&string(text), None)),
            Expr::List(items) => {
                let items = items
                    .iter()
                    .map(|one| Some(self.value(item, one)?.text))
                    .collect::<Option<Vec<_>>>()?;
                Some(plain(&format!("[{}]", items.join(", ")), None))
            }
            Expr::Name(name) if name == "this" => Some(old("this")),
            Expr::Name(name) => {
                let row = item.map_or_else(|| old(""), |block| plain("", Some(block)));
                if row.block?.member(name).is_some() {
                    self.step(row, name)
                } else {
                    Some(plain(name, None))
                }
            }
            Expr::Member(inner, name) => self.step(self.value(item, inner)?, name),
            Expr::Call(name, arguments) if name == "length" => {
                let subject = self.value(item, arguments.get(0, "field")?)?;
                Some(Value {
                    text: format!("length({})", subject.text),
                    block: None,
                    ..subject
                })
            }
            Expr::Call(name, _) if name == "now" => Some(plain("now()", None)),
            Expr::Call(name, _) if name == "before" => Some(plain("before()", Some(self.model))),
            Expr::Call(name, _) if name == "auth" => Some(Value {
                is_claim: true,
                ..plain("auth()", self.foreign.caller())
            }),
            Expr::Call(name, _)
                if name == "future"
                    && matches!(self.moment, Moment::AfterUpdate | Moment::Unchanged) =>
            {
                Some(plain(
                    if item.is_some() { "this" } else { "" },
                    Some(self.model),
                ))
            }
            _ => None,
        }
    }

    fn step(&self, from: Value<'a>, name: &str) -> Option<Value<'a>> {
        let member = from.block?.member(name)?;
        let block = self
            .foreign
            .blocks
            .get(&member.ty)
            .filter(|block| block.keyword != "enum");
        // Claims have no relations.
        if from.is_claim && block.is_some_and(|block| block.keyword == "model") {
            return None;
        }
        let text = if from.text.is_empty() {
            member.alias.clone()
        } else {
            format!("{}.{}", from.text, member.alias)
        };
        Some(Value {
            text,
            block,
            is_nullable_column: !from.is_claim && (from.is_nullable_column || member.optional),
            is_claim: from.is_claim,
        })
    }
}
