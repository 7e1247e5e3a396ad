//! Numbers as text, for deciding whether a conversion would lose digits.

use crate::{Decimal, Value};

/// A number in the one form that all its spellings share: `digits` times ten to `exponent`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Digits {
    negative: bool,
    /// Without zeros at either end, so empty for zero.
    digits: String,
    exponent: i64,
}

impl Digits {
    /// Reads `-12.50e3` and the like.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let exponent = i64::from(exponent.parse::<i32>().ok()?);
        let trimmed = all.trim_end_matches('0');
        let exponent = exponent - fraction.len() as i64 + (all.len() - trimmed.len()) as i64;
        let digits = trimmed.trim_start_matches('0').to_owned();
        Some(match digits.is_empty() {
            true => Self {
                negative: false,
                digits,
                exponent: 0,
            },
            false => Self {
                negative: text.starts_with('-'),
                digits,
                exponent,
            },
        })
    }

    /// The shortest digits that read back as `number`.
    pub fn of_float(number: f64) -> Option<Self> {
        Self::parse(&format!("{number:e}"))
    }

    /// Whether it is negative, its digits, and the power of ten to multiply them by.
    #[cfg(feature = "cbor")]
    pub fn parts(&self) -> (bool, &str, i64) {
        (self.negative, &self.digits, self.exponent)
    }

    pub fn significant(&self) -> usize {
        self.digits.len()
    }

    pub fn before_point(&self) -> i64 {
        (self.digits.len() as i64 + self.exponent).max(0)
    }

    pub fn after_point(&self) -> i64 {
        (-self.exponent).max(0)
    }

    pub fn to_i128(&self) -> Option<i128> {
        let scale = 10_i128.checked_pow(u32::try_from(self.exponent).ok()?)?;
        self.signed()?.checked_mul(scale)
    }

    pub fn to_decimal(&self) -> Option<Decimal> {
        let (mantissa, scale) = match u32::try_from(-self.exponent) {
            Ok(scale) => (self.signed()?, scale),
            Err(_) => (self.to_i128()?, 0),
        };
        Decimal::try_from_i128_with_scale(mantissa, scale).ok()
    }

    fn signed(&self) -> Option<i128> {
        let magnitude: i128 = if self.digits.is_empty() {
            0
        } else {
            self.digits.parse().ok()?
        };
        Some(if self.negative { -magnitude } else { magnitude })
    }
}

/// The variant that holds this number exactly.
pub(crate) fn from_text(text: &str) -> Value {
    if let Ok(number) = text.parse() {
        return Value::Int(number);
    }
    match text.parse::<f64>() {
        Ok(number) if text.parse::<u64>().is_err() && is_spelling(text, number) => {
            Value::Float(number)
        }
        _ => Value::Number(text.to_owned()),
    }
}

/// Whether `text` has the shortest digits of `number`. Where two are as near, Rust prints the one
/// and JSON libraries the other.
fn is_spelling(text: &str, number: f64) -> bool {
    let written = Digits::parse(text);
    let in_json = || Digits::parse(&serde_json::Number::from_f64(number)?.to_string());
    number.is_finite() && (written == Digits::of_float(number) || written == in_json())
}

/// Exactly the number in `text`, keeping its zeros after the point where there is room.
pub(crate) fn decimal(text: &str) -> Option<Decimal> {
    let exact = Digits::parse(text)?.to_decimal()?;
    let places = text
        .split_once('.')
        .filter(|_| !text.contains(['e', 'E']))
        .map_or(0, |(_, fraction)| fraction.len());
    let mut padded = exact;
    padded.rescale(
        u32::try_from(places)
            .ok()
            .filter(|places| *places <= 28)
            .unwrap_or(exact.scale()),
    );
    Some(if padded == exact { padded } else { exact })
}
