//! ZenStack's conditions in our language, never admitting more than they did.
//!
//! There, a test of a null column is neither true nor false, as in SQL; here it is one of the two.
//! And some tests have no counterpart. So each part is translated towards the safe side for the
//! place that it stands in.

use super::foreign::Foreign;
use super::keys;
use super::tree::{Arguments, Block, Expr};
use crate::draft::string;

/// Which way a translation may be off.
#[derive(Clone, Copy, PartialEq)]
pub enum Lean {
    /// It is true only where the original is: safe in an `allow`.
    False,
    /// It is false only where the original is: safe in a `deny`.
    True,
}

/// Which row a bare field name means.
#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    Now,
    /// The old row, in a rule that is judged before the update and cannot know `future()`.
    BeforeUpdate,
    /// The old row, in a rule that is judged after it.
    AfterUpdate,
    /// A row that stays as it is, so that `future()` is the row itself.
    Unchanged,
}

pub struct Translation<'a> {
    pub foreign: &'a Foreign,
    pub model: &'a Block,
    pub moment: Moment,
    /// Whether some part had to be given up.
    pub is_partial: bool,
}

impl Lean {
    fn flipped(self) -> Self {
        if self == Self::True {
            Self::False
        } else {
            Self::True
        }
    }

    pub fn constant(self) -> String {
        (self == Self::True).to_string()
    }
}

impl<'a> Translation<'a> {
    pub fn new(foreign: &'a Foreign, model: &'a Block, moment: Moment) -> Self {
        Self {
            foreign,
            model,
            moment,
            is_partial: false,
        }
    }

    pub fn condition(&mut self, expr: &Expr, lean: Lean) -> String {
        self.within(None, expr, lean)
    }

    /// `item` is the block of the innermost quantifier's rows.
    fn within(&mut self, item: Option<&'a Block>, expr: &Expr, lean: Lean) -> String {
        let mut join = |parts: &[Expr], sign, neutral: &str| {
            let each = parts
                .iter()
                .map(|part| (part, self.within(item, part, lean)))
                .filter(|(_, text)| text != neutral);
            let kept: Vec<_> = each
                .map(|(part, text)| {
                    if matches!(part, Expr::Or(_)) {
                        format!("({text})")
                    } else {
                        text
                    }
                })
                .collect();
            if kept.is_empty() {
                neutral.to_owned()
            } else {
                kept.join(sign)
            }
        };
        let translated = match expr {
            Expr::And(parts) => Some(join(parts, " && ", "true")),
            Expr::Or(parts) => Some(join(parts, " || ", "false")),
            Expr::Not(inner) => Some(match self.within(item, inner, lean.flipped()) {
                simple if !simple.contains(' ') => format!("!{simple}"),
                other => format!("!({other})"),
            }),
            Expr::Quantified(rows, word, body) => self.value(item, rows).and_then(|rows| {
                let body = self.within(
                    Some(rows.block?),
                    body,
                    if *word == "none" {
                        lean.flipped()
                    } else {
                        lean
                    },
                );
                Some(format!("{}.{word}({body})", rows.text))
            }),
            // The rule that is judged afterwards has the last word.
            _ if self.moment == Moment::BeforeUpdate && expr.calls("future") => {
                return lean.flipped().constant();
            }
            _ => self.test(item, expr, lean),
        };
        self.is_partial |= translated.is_none();
        translated.unwrap_or_else(|| lean.constant())
    }

    fn test(&self, item: Option<&'a Block>, expr: &Expr, lean: Lean) -> Option<String> {
        let (values, text, holds_for_null) = match expr {
            Expr::Compare(left, sign, right) => {
                let is = |word: &str| {
                    [left, right]
                        .iter()
                        .any(|side| ***side == Expr::Name(word.to_owned()))
                };
                if is("this") && expr.calls("auth") && !is("null") {
                    return self.is_caller(sign, item);
                }
                let [left, right] = [self.value(item, left)?, self.value(item, right)?];
                let text = format!("{} {sign} {}", left.text, right.text);
                (
                    if is("null") {
                        Vec::new()
                    } else {
                        vec![left, right]
                    },
                    text,
                    sign == "!=",
                )
            }
            // The rules that it calls on may have become narrower, which is safe only one way.
            Expr::Call(name, arguments) if name == "check" => {
                let action = arguments
                    .get(1, "operation")
                    .and_then(Expr::text)
                    .map(|action| format!(", {}", string(action)));
                let row = self
                    .value(item, arguments.get(0, "field")?)
                    .filter(|_| lean == Lean::False)?;
                return Some(format!("can({}{})", row.text, action.unwrap_or_default()));
            }
            Expr::Call(name, arguments) => {
                let subject = self.value(item, arguments.get(0, "field")?)?;
                let text = self.function(item, name, &subject.text, arguments, lean)?;
                (vec![subject], text, false)
            }
            _ => self
                .value(item, expr)
                .map(|value| (value.text.clone(), value))
                .map(|(text, value)| (vec![value], text, false))?,
        };
        let nullable = values
            .iter()
            .filter(|value| value.is_nullable_column && holds_for_null == (lean == Lean::False));
        let (test, sign) = if lean == Lean::False {
            ("!=", " && ")
        } else {
            ("==", " || ")
        };
        let guards: String = nullable
            .map(|value| format!("{} {test} null{sign}", value.text))
            .collect();
        Some(if guards.is_empty() {
            text
        } else {
            format!("({guards}{text})")
        })
    }

    fn function(
        &self,
        item: Option<&'a Block>,
        name: &str,
        subject: &str,
        arguments: &Arguments,
        lean: Lean,
    ) -> Option<String> {
        let second = arguments.get(1, "search");
        let each_in = |sign| {
            let tests = second?
                .items()
                .iter()
                .map(|one| Some(format!("{} in {subject}", self.value(item, one)?.text)));
            Some(format!(
                "({})",
                tests.collect::<Option<Vec<_>>>()?.join(sign)
            ))
        };
        let ignores_case = arguments
            .get(2, "caseInSensitive")
            .is_some_and(|flag| flag.name() != Some("false"));
        match name {
            "contains" | "startsWith" | "endsWith" if !ignores_case || lean == Lean::False => Some(
                format!("{name}({subject}, {})", self.value(item, second?)?.text),
            ),
            "has" | "hasSome" => each_in(" || "),
            "hasEvery" => each_in(" && "),
            "isEmpty" => Some(format!("length({subject}) == 0")),
            _ => None,
        }
    }

    /// `auth() == this`. Inside a quantifier, `this` is the item in ZenStack 1 and the outer row later on,
    /// so it is taken for whichever of them alone can be the caller.
    fn is_caller(&self, sign: &str, item: Option<&Block>) -> Option<String> {
        let is_caller = |block: &Block| {
            self.foreign
                .caller()
                .is_some_and(|caller| caller.name == block.name)
        };
        let (row, this) = match item {
            None if is_caller(self.model) => (self.model, ""),
            Some(item) if is_caller(item) && !is_caller(self.model) => (item, ""),
            Some(item) if is_caller(self.model) && !is_caller(item) => (self.model, "this."),
            _ => return None,
        };
        let each = keys::primary(row)?
            .fields
            .into_iter()
            .map(|field| format!("{this}{0} {sign} auth().{0}", field.alias));
        let parts: Vec<_> = each.collect();
        Some(if parts.len() == 1 {
            parts.concat()
        } else {
            format!(
                "({})",
                parts.join(if sign == "==" { " && " } else { " || " })
            )
        })
    }
}
