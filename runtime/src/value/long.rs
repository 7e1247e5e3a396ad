//! Writes a number that no type of serde's holds. `jsonb` keeps any number of digits.

use std::any::type_name;

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::number::Digits;

pub(super) fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
    if let Ok(number) = text.parse() {
        return serializer.serialize_u64(number);
    }
    if let Ok(number) = text.parse() {
        return serializer.serialize_i128(number);
    }
    if Digits::parse(text).is_none() {
        return Err(serde::ser::Error::custom("a `Number` holds no number"));
    }
    if fails_with::<S, serde_json::Error>()
        && let Ok(raw) = serde_json::from_str::<&RawValue>(text)
    {
        return raw.serialize(serializer);
    }
    #[cfg(feature = "cbor")]
    if fails_with::<S, ciborium::ser::Error<std::io::Error>>()
        && let Some(tagged) = in_cbor(text)
    {
        return tagged.serialize(serializer);
    }
    serializer.serialize_str(text)
}

/// Each format has a private way to such a number, which any other would write as gibberish. A
/// serializer's error type is all that tells which format it is.
fn fails_with<S: Serializer, Error>() -> bool {
    type_name::<S::Error>() == type_name::<Error>()
}

/// A bignum, or else a decimal fraction.
#[cfg(feature = "cbor")]
fn in_cbor(text: &str) -> Option<ciborium::Value> {
    use ciborium::Value::{Array, Bytes, Tag};
    use ciborium_ll::tag::{BIGNEG, BIGPOS};

    /// No number that PostgreSQL keeps ends in more zeros.
    const MOST_ZEROS: usize = 1 << 17;

    let number = Digits::parse(text)?;
    let (is_negative, mantissa, exponent) = number.parts();
    let integer = |digits: &str| {
        let sign = if is_negative { "-" } else { "" };
        if let Ok(small) = format!("{sign}0{digits}").parse::<i64>() {
            return small.into();
        }
        let bytes = super::bignum::to_bytes(is_negative, digits);
        Tag(
            if is_negative { BIGNEG } else { BIGPOS },
            Box::new(Bytes(bytes)),
        )
    };
    Some(match usize::try_from(exponent) {
        Ok(zeros @ ..=MOST_ZEROS) => integer(&(mantissa.to_owned() + &"0".repeat(zeros))),
        _ => Tag(
            crate::codec::DECIMAL_FRACTION,
            Box::new(Array(vec![exponent.into(), integer(mantissa)])),
        ),
    })
}
