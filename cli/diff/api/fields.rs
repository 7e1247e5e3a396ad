//! Fields of models and types, parameters and claims.

use bigdecimal::BigDecimal;
use indexmap::IndexMap;

use super::usage::{Use, accepts};
use crate::diff::{Kind, Report};
use crate::ir::{Action, DefaultValue, Field, Model, Native, Validation};
use crate::logic::{print_literal, print_validation};
use crate::markdown::{code, listed};

/// Where some fields are.
pub struct Place<'a> {
    owner: &'a str,
    /// What its members are called.
    noun: &'static str,
    used: Use,
    /// Before and after.
    models: Option<[&'a Model; 2]>,
}

/// A way in for a field's value.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Value,
    Write(Action),
}

const OLD: usize = 0;
const NEW: usize = 1;

impl<'a> Place<'a> {
    pub fn value(owner: &'a str, noun: &'static str, used: Use) -> Self {
        Self {
            owner,
            noun,
            used,
            models: None,
        }
    }

    pub fn model(models: [&'a Model; 2], used: Use) -> Self {
        Self {
            owner: &models[NEW].name,
            noun: "field",
            used,
            models: Some(models),
        }
    }

    /// Those that old clients could use.
    fn inputs(&self) -> Vec<Input> {
        let writes = [Action::Create, Action::Update]
            .into_iter()
            .filter(|action| {
                self.models
                    .is_some_and(|models| accepts(models[OLD], *action))
            });
        writes
            .map(Input::Write)
            .chain(self.used.is_received.then_some(Input::Value))
            .collect()
    }

    fn takes(&self, side: usize, field: &Field, input: Input) -> bool {
        field.is_received()
            && match (input, self.models) {
                (Input::Write(Action::Create), _) => field.is_creatable(),
                (Input::Write(_), Some(models)) => models[side].is_updatable(field),
                _ => true,
            }
    }

    /// PUT replaces every writable field, so it needs what a create needs.
    fn requires(&self, side: usize, field: &Field, input: Input) -> bool {
        match input {
            Input::Write(Action::Create) => field.is_required(),
            _ => self.takes(side, field, input) && !field.ty.optional && field.default.is_none(),
        }
    }

    fn is_on_the_wire(&self, field: &Field) -> bool {
        (self.used.is_sent && field.is_sent())
            || self
                .inputs()
                .into_iter()
                .any(|input| self.takes(OLD, field, input))
    }
}

pub fn compare_members(
    place: &Place,
    before: &IndexMap<String, Field>,
    after: &IndexMap<String, Field>,
    report: &mut Report,
) {
    compare_renamed(place, before.keys(), before, after, report);
}

/// `written` are the names that the old schema had for `before`.
pub fn compare_renamed<'n>(
    place: &Place,
    written: impl Iterator<Item = &'n String>,
    before: &IndexMap<String, Field>,
    after: &IndexMap<String, Field>,
    report: &mut Report,
) {
    let (owner, noun) = (place.owner, place.noun);
    for (written, old) in written.zip(before.values()) {
        let severity = if place.is_on_the_wire(old) {
            Kind::Breaking
        } else {
            Kind::Other
        };
        let was = format!("{owner}.{written}");
        let Some(new) = after.get(&old.name) else {
            report.add(severity, &was, format!("the {noun} {} is gone", code(&was)));
            continue;
        };
        let subject = format!("{owner}.{}", new.name);
        if new.name != *written {
            report.add(
                severity,
                &subject,
                format!(
                    "the {noun} {} is now called {}",
                    code(&was),
                    code(&new.name)
                ),
            );
        }
        for (breaks, what) in differences(place, old, new) {
            report.add(
                if breaks { Kind::Breaking } else { Kind::Other },
                &subject,
                format!("{} {what}", code(&subject)),
            );
        }
    }
    for new in after
        .values()
        .filter(|field| !before.contains_key(&field.name))
    {
        let subject = format!("{owner}.{}", new.name);
        match place
            .inputs()
            .into_iter()
            .any(|input| place.requires(NEW, new, input))
        {
            true => report.add(
                Kind::Breaking,
                &subject,
                format!("{} is a new {noun}, and is required", code(&subject)),
            ),
            false => report.add(
                Kind::Other,
                &subject,
                format!("{} is a new {noun}", code(&subject)),
            ),
        }
    }
}

/// Each with whether it breaks a client.
fn differences(place: &Place, old: &Field, new: &Field) -> Vec<(bool, String)> {
    let mut found = Vec::new();
    let inputs = place.inputs();
    let was_sent = place.used.is_sent && old.is_sent();
    let was_taken = inputs.iter().any(|input| place.takes(OLD, old, *input));
    let is_now_required = inputs
        .iter()
        .any(|input| place.requires(NEW, new, *input) && !place.requires(OLD, old, *input));

    let retyped = format!(
        "was {}, and is now {}",
        code(old.ty.to_string()),
        code(new.ty.to_string())
    );
    if (&old.ty.base, old.ty.list) != (&new.ty.base, new.ty.list) {
        found.push((was_sent || was_taken, retyped));
    } else if old.ty.optional != new.ty.optional {
        found.push(match new.ty.optional {
            true => (was_sent, format!("{retyped}: it may be null")),
            false => (
                was_taken || is_now_required,
                format!("{retyped}: null is refused"),
            ),
        });
    } else if is_now_required {
        found.push((true, "is now required".to_owned()));
    }
    if was_sent && !new.is_sent() {
        found.push((true, "is no longer sent".to_owned()));
    } else if was_sent {
        let may_be_absent = |field: &Field| field.read.is_some();
        found.extend((may_be_absent(new) && !may_be_absent(old)).then(|| {
            (
                true,
                "has a read rule now, so replies may leave it out".to_owned(),
            )
        }));
        let abilities = [
            ("filtered", old.filterable && !new.filterable),
            ("sorted", old.sortable && !new.sortable),
        ];
        let lost: Vec<_> = abilities
            .into_iter()
            .filter(|(_, is_lost)| *is_lost)
            .map(|(name, _)| name)
            .collect();
        found.extend(
            (!lost.is_empty())
                .then(|| (true, format!("can no longer be {} on", listed(lost, "or")))),
        );
    }
    let closed = inputs
        .iter()
        .filter(|input| place.takes(OLD, old, **input) && !place.takes(NEW, new, **input));
    let closed: Vec<_> = closed
        .map(|input| match input {
            Input::Value => "in an argument".to_owned(),
            Input::Write(action) => format!("on {}", action.name()),
        })
        .collect();
    found.extend((!closed.is_empty()).then(|| {
        (
            true,
            format!("is no longer accepted {}", listed(closed, "or")),
        )
    }));

    found.extend(unmet(old, new).map(|test| {
        (
            was_taken,
            format!("must now pass {}", code(print_validation(test))),
        )
    }));
    let relaxed = unmet(new, old).filter(|test| {
        !unmet(old, new).any(|other| std::mem::discriminant(other) == std::mem::discriminant(*test))
    });
    found.extend(relaxed.map(|test| {
        (
            false,
            format!("need no longer pass {}", code(print_validation(test))),
        )
    }));
    if old.ty.base == new.ty.base && !holds_as_much(native(new), native(old)) {
        found.push((
            was_taken,
            "has a column type that holds fewer values".to_owned(),
        ));
    }
    if old.default != new.default {
        found.push((
            false,
            new.default
                .as_ref()
                .map_or("has no default any more".to_owned(), |value| {
                    format!("now defaults to {}", code(default(value)))
                }),
        ));
    }
    found
}

/// The validators of `strict` that a value of `lax` may fail.
pub fn unmet<'f>(lax: &'f Field, strict: &'f Field) -> impl Iterator<Item = &'f Validation> {
    fn within<T: PartialOrd>(
        [min, max]: [Option<T>; 2],
        [outer_min, outer_max]: [Option<T>; 2],
    ) -> bool {
        outer_min.is_none_or(|outer| min.is_some_and(|min| min >= outer))
            && outer_max.is_none_or(|outer| max.is_some_and(|max| max <= outer))
    }
    let number = |digits: &Option<String>| {
        digits
            .as_ref()
            .and_then(|digits| digits.parse::<BigDecimal>().ok())
    };
    let implies = move |known: &Validation, test: &Validation| match (known, test) {
        (
            Validation::Length { min, max },
            Validation::Length {
                min: outer_min,
                max: outer_max,
            },
        ) => within([min.or(Some(0)), *max], [*outer_min, *outer_max]),
        (
            Validation::Range { min, max },
            Validation::Range {
                min: outer_min,
                max: outer_max,
            },
        ) => within([min, max].map(number), [outer_min, outer_max].map(number)),
        _ => known == test,
    };
    let any_length = Validation::Length {
        min: None,
        max: None,
    };
    let tests = strict.validators.iter().map(|validator| &validator.test);
    tests.filter(move |test| {
        !lax.validators
            .iter()
            .map(|known| &known.test)
            .chain([&any_length])
            .any(|known| implies(known, test))
    })
}

fn native(field: &Field) -> Option<&Native> {
    field.column.as_ref()?.native.as_ref()
}

fn holds_as_much(new: Option<&Native>, old: Option<&Native>) -> bool {
    use Native::*;
    let digits = |native: Option<&Native>| match native {
        Some(Timestamp(Some(digits)) | Timestamptz(digits)) => Some(*digits),
        Some(Date) => None,
        _ => Some(6),
    };
    match (new, old) {
        (None | Some(VarChar(None) | Json | Enum(_)), _) | (Some(Integer), Some(SmallInt)) => true,
        (Some(VarChar(Some(most)) | Char(most)), Some(VarChar(Some(before)) | Char(before))) => {
            most >= before
        }
        (
            Some(Decimal { precision, scale }),
            Some(Decimal {
                precision: old_precision,
                scale: old_scale,
            }),
        ) => scale >= old_scale && precision + old_scale >= old_precision + scale,
        (Some(Timestamp(_) | Timestamptz(_)), _) => digits(new) >= digits(old),
        _ => new == old,
    }
}

fn default(value: &DefaultValue) -> String {
    match value {
        DefaultValue::Literal(literal) => print_literal(literal),
        DefaultValue::Autoincrement => "autoincrement()".to_owned(),
        DefaultValue::Now => "now()".to_owned(),
        DefaultValue::UuidV4 => "uuid()".to_owned(),
        DefaultValue::UuidV7 => "uuid(7)".to_owned(),
        DefaultValue::Cuid => "cuid()".to_owned(),
        DefaultValue::Claim(names) => format!("auth().{}", names.join(".")),
        DefaultValue::Sql(sql) => format!("dbgenerated({sql:?})"),
    }
}
