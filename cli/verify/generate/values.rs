//! Valid values. Most come from a small pool or from the rules, so that comparisons often hold.

use bigdecimal::BigDecimal;
use chrono::{DateTime, NaiveTime};
use rand::prelude::*;

use super::{Maker, validity};
use crate::ir::{Base, Field, Native, Scalar, Validation};
use crate::logic::{Record, Value};
use crate::verify::wire::{constant_default, fields_of, is_in_argument};

const TRIES: usize = 40;
const DEEPEST: usize = 4;
/// How many values the pool of each type has.
const POOL: u32 = 4;
const AWKWARD: [&str; 6] = [
    "it's",
    "a \"b\" \\c",
    "50% & $HOME",
    "żółć 漢字",
    "a\nb",
    "",
];
const DOCUMENTS: [&str; 5] = [r#"{"a":[1,"b",null]}"#, "[]", "true", r#""text""#, "2.5"];
/// In days since 1970: 2001 to 2020, and 2090 to 2109. No run takes place near either.
const ERAS: [i64; 2] = [11_323, 43_830];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variety {
    /// Likely to equal another of its type.
    Pooled,
    Varied,
    /// Likely to equal no other.
    Fresh,
}

pub(super) fn lengths(field: &Field) -> (usize, usize) {
    let bounds = field.validators.iter().find_map(|it| match it.test {
        Validation::Length { min, max } => Some((min.unwrap_or(0), max.unwrap_or(u64::MAX))),
        _ => None,
    });
    let (min, max) = bounds.unwrap_or((0, u64::MAX));
    (min.min(100_000) as usize, max as usize)
}

/// Those of its `@range`.
pub(super) fn bounds(field: &Field) -> [Option<BigDecimal>; 2] {
    let bounds = field.validators.iter().find_map(|it| match &it.test {
        Validation::Range { min, max } => Some([min, max].map(|it| it.as_ref()?.parse().ok())),
        _ => None,
    });
    bounds.unwrap_or_default()
}

/// Whether a request holds `member` as part of `whole`.
fn is_given(whole: &Field, member: &Field) -> bool {
    match whole.ty.base {
        Base::Model(_) => is_in_argument(member),
        _ => member.is_received(),
    }
}

impl Maker<'_> {
    /// A row that is an argument gets no defaults.
    fn left_out(&self, whole: &Field, member: &Field) -> Option<Value> {
        match whole.ty.base {
            Base::Model(_) => Some(Value::Null),
            _ => constant_default(self.schema, member),
        }
    }

    pub(super) fn is_valid(&self, field: &Field, value: &Value) -> bool {
        validity(self.schema, field, value) == Some(true)
    }

    /// `None` if none could be found.
    pub(super) fn value(&mut self, field: &Field, variety: Variety) -> Option<Value> {
        self.value_at(field, variety, 0)
    }

    fn value_at(&mut self, field: &Field, variety: Variety, depth: usize) -> Option<Value> {
        let is_deep = depth >= DEEPEST / 2 && fields_of(self.schema, &field.ty.base).is_some();
        if field.ty.optional && (is_deep || self.chance(0.2)) {
            return Some(Value::Null);
        }
        for _ in 0..TRIES {
            let value = match (field.ty.list, lengths(field)) {
                (true, (min, max)) => {
                    let most = if is_deep {
                        min
                    } else {
                        max.min(min + 2).max(min)
                    };
                    let items = 0..self.random.random_range(min..=most);
                    let items = items.map(|_| self.single(field, variety, depth));
                    items.collect::<Option<_>>().map(Value::List)
                }
                (false, _) => self.single(field, variety, depth),
            };
            match value {
                Some(value) if self.is_valid(field, &value) => return Some(value),
                Some(_) => {}
                None => break,
            }
        }
        field.ty.optional.then_some(Value::Null)
    }

    /// One of the caller's claims, or a constant, that a rule compares it with.
    pub(super) fn hinted(&mut self, field: &Field) -> Option<Value> {
        let claims = (self.claims.iter()).filter(|it| self.hints.are_peers(&field.name, &it.0));
        let mut options: Vec<_> = claims.map(|(_, value)| value.clone()).collect();
        if options.is_empty() || self.chance(0.2) {
            options.extend(self.hints.constants(&field.name));
        }
        // A rule on one flag or variant needs the others too.
        options.retain(|it| !matches!(it, Value::Boolean(_)));
        self.pick(options)
    }

    fn single(&mut self, field: &Field, mut variety: Variety, depth: usize) -> Option<Value> {
        if let Some(fields) = fields_of(self.schema, &field.ty.base) {
            let members = fields.values().filter(|it| !it.custom).map(|member| {
                let value = match is_given(field, member) {
                    _ if depth > DEEPEST * 2 => None,
                    true => self.value_at(member, Variety::Varied, depth + 1),
                    false => self.left_out(field, member),
                };
                Some((member.name.clone(), value?))
            });
            return members.collect::<Option<Record>>().map(Value::Record);
        }
        if let Some(value) = self.hinted(field).filter(|_| self.chance(0.7)) {
            return Some(value);
        }
        if variety == Variety::Varied && self.hints.has_peers(&field.name) && self.chance(0.7) {
            variety = Variety::Pooled;
        }
        let number = match variety {
            Variety::Pooled => self.random.random_range(1..=POOL),
            Variety::Varied => self.random.random_range(0..=60),
            Variety::Fresh if self.is_sandbox => self.random.random_range(5..=99),
            Variety::Fresh if field.native().is_some() => self.random.random_range(999..=32_000),
            Variety::Fresh => self.random.random_range(100_000_000..=999_999_999),
        };
        let uuid = format!("00000000-0000-4000-8000-{number:012}");
        let day = ERAS[number as usize % 2] + i64::from(number % 7000);
        let time = DateTime::from_timestamp(day * 86_400 + i64::from(number % 86_400), 0)?;
        Some(match (&field.ty.base, field.native()) {
            (Base::Enum(name), _) => {
                Value::Variant(self.pick(self.schema.enums[name].variants.keys())?.clone())
            }
            (Base::Scalar(kind), native) => match kind {
                Scalar::String | Scalar::Cuid if native == Some(&Native::Uuid) => Value::Text(uuid),
                Scalar::String | Scalar::Cuid => Value::Text(self.text(field, variety, number)),
                Scalar::Boolean => Value::Boolean(self.chance(0.5)),
                Scalar::DateTime if native == Some(&Native::Date) => {
                    Value::Time(time.date_naive().and_time(NaiveTime::MIN).and_utc())
                }
                Scalar::DateTime => Value::Time(time),
                Scalar::Date => Value::Date(time.date_naive()),
                Scalar::Uuid => Value::Uuid(uuid),
                Scalar::Bytes => {
                    let (min, max) = if field.ty.list {
                        (0, 4)
                    } else {
                        lengths(field)
                    };
                    let bytes = number.to_le_bytes().into_iter().cycle();
                    Value::Bytes(bytes.take(max.min(4).max(min)).collect())
                }
                Scalar::Json => Value::Json(self.pick(DOCUMENTS)?.to_owned()),
                Scalar::Int | Scalar::BigInt | Scalar::Float | Scalar::Decimal => {
                    Value::Number(self.number(field, variety, number))
                }
            },
            _ => return None,
        })
    }

    fn number(&mut self, field: &Field, variety: Variety, plain: u32) -> BigDecimal {
        let [min, max] = bounds(field);
        let mut number = BigDecimal::from(plain);
        if variety == Variety::Varied && self.chance(0.1) {
            number = -number;
        }
        let has_fractions = !field.ty.scalar().is_some_and(Scalar::is_integer);
        if variety == Variety::Varied && has_fractions && self.chance(0.5) {
            number = BigDecimal::new(plain.into(), self.random.random_range(1..=2));
        }
        let is_inside = min.iter().all(|it| *it <= number) && max.iter().all(|it| number <= *it);
        match (min, max) {
            _ if is_inside && self.chance(0.9) => number,
            (Some(min), Some(max)) if min < max && self.chance(0.6) => {
                let span = &max - &min;
                min + number.abs() % span
            }
            (Some(min), None) if !is_inside => min + number.abs(),
            (None, Some(max)) if !is_inside => max - number.abs(),
            (min, max) => {
                // A sum of large bounds would overflow, which is the data's fault.
                let modest = min
                    .into_iter()
                    .chain(max)
                    .filter(|it| !is_inside || it.digits() < 7);
                self.pick(modest).unwrap_or(number)
            }
        }
    }

    fn text(&mut self, field: &Field, variety: Variety, number: u32) -> String {
        let (min, mut max) = if field.ty.list {
            (0, usize::MAX)
        } else {
            lengths(field)
        };
        if let Some(Native::VarChar(Some(most)) | Native::Char(most)) = field.native() {
            max = max.min(*most as usize);
        }
        let forms = field.validators.iter().map(|it| &it.test);
        let forms = forms.filter(|it| !matches!(it, Validation::Length { .. }));
        let word = format!("v{number}");
        let padding = |rest: usize| "x".repeat(min.saturating_sub(word.len() + rest));
        match self.pick(forms) {
            Some(Validation::Email) if max < 24 => format!("{word}{}@x.test", padding(7)),
            Some(Validation::Email) => format!("{word}{}@example.com", padding(12)),
            Some(Validation::Url) => format!("https://example.com/{word}{}", padding(20)),
            Some(Validation::Regex { pattern, .. }) => {
                let (mut text, spread) = (String::new(), self.pick([1, 8, 8, min as u32 * 2]));
                if let Ok(pattern) = regex_syntax::parse(pattern) {
                    self.spell(&pattern, spread.unwrap_or(0), &mut text);
                }
                text
            }
            _ if field.ty.scalar() == Some(Scalar::Cuid) && max >= 25 && min <= 25 => {
                format!("c{number:024}")
            }
            _ if variety == Variety::Varied && self.chance(0.3) => {
                self.pick(AWKWARD).unwrap_or_default().to_owned()
            }
            _ => word[word.len().saturating_sub(max)..].to_owned() + &padding(0),
        }
    }

    /// A value of the solver's, with what that left out filled in.
    pub(super) fn completed(&mut self, field: &Field, value: &Value) -> Option<Value> {
        let value = match (value, fields_of(self.schema, &field.ty.base)) {
            (Value::List(items), Some(_)) => {
                let mut item = field.clone();
                (item.ty.list, item.validators) = (false, Vec::new());
                let items = items.iter().map(|value| self.completed(&item, value));
                Value::List(items.collect::<Option<_>>()?)
            }
            (Value::Record(given), Some(fields)) => {
                let members = fields.values().filter(|it| !it.custom).map(|member| {
                    let value = match given.get(&member.name) {
                        _ if !is_given(field, member) => self.left_out(field, member),
                        Some(value) => self.completed(member, value),
                        None if member.ty.optional => Some(Value::Null),
                        None => self.value(member, Variety::Pooled),
                    };
                    Some((member.name.clone(), value?))
                });
                Value::Record(members.collect::<Option<_>>()?)
            }
            _ => value.clone(),
        };
        self.is_valid(field, &value).then_some(value)
    }
}
