//! ZenStack's validators as ours.

use super::tree::{Attribute, Expr, Member};
use super::writer::{Writer, call};
use crate::draft::string;

impl Writer<'_> {
    /// Our bounds are inclusive, which an exclusive one can become only for whole numbers.
    pub fn range(&mut self, field: &Member, place: &str) {
        let mut bounds = Vec::new();
        for (name, ours, step) in [
            ("gte", "min", 0),
            ("gt", "min", 1),
            ("lte", "max", 0),
            ("lt", "max", -1),
        ] {
            let Some(attribute) = field.attribute(name) else {
                continue;
            };
            let bound = match attribute.arguments.get(0, "value") {
                Some(Expr::Number(digits)) if step == 0 => Some(digits.clone()),
                Some(Expr::Number(digits)) if field.ty.ends_with("Int") => digits
                    .parse::<i64>()
                    .ok()
                    .map(|bound| bound.saturating_add(step).to_string()),
                _ => None,
            };
            match bound {
                Some(bound) => bounds.push(format!("{ours}: {bound}")),
                None => self.note(format!("`{}` of {place} is left out", attribute.source)),
            }
        }
        if !bounds.is_empty() {
            self.optional(
                &format!("the range of {place}"),
                &format!(" @range({})", bounds.join(", ")),
            );
        }
    }
}

/// Any but those of [`Writer::range`]. Absent if it has no counterpart.
pub fn validator(attribute: &Attribute) -> Option<String> {
    let arguments = &attribute.arguments;
    let text = || {
        arguments
            .get(0, "text")
            .or(arguments.named("regex"))?
            .text()
    };
    let pattern = |start, end| {
        Some(vec![string(&format!(
            "{start}{}{end}",
            regex_syntax::escape(text()?)
        ))])
    };
    let bound = |position, name| match arguments.get(position, name) {
        Some(Expr::Number(digits)) => Some(format!("{name}: {digits}")),
        _ => None,
    };
    let (name, mut given, message_at) = match &*attribute.name {
        "length" => (
            "length",
            bound(0, "min").into_iter().chain(bound(1, "max")).collect(),
            2,
        ),
        name @ ("email" | "url") => (name, Vec::new(), 0),
        "regex" => ("regex", vec![string(text()?)], 1),
        "startsWith" => ("regex", pattern("^", "")?, 1),
        "endsWith" => ("regex", pattern("", "$")?, 1),
        "contains" => ("regex", pattern("", "")?, 1),
        _ => return None,
    };
    given.extend(
        arguments
            .get(message_at, "message")
            .and_then(Expr::text)
            .map(|message| format!("message: {}", string(message))),
    );
    Some(call(&format!("@{name}"), &given))
}
