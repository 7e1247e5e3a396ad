//! Whether one version of a field takes every value that another does.

use bigdecimal::BigDecimal;

use crate::ir::{Field, Native, Validation};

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

pub fn holds_as_much(new: Option<&Native>, old: Option<&Native>) -> bool {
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
