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
    use num_bigint::{BigInt, Sign};

    /// No number that PostgreSQL keeps ends in more zeros.
    const MOST_ZEROS: u32 = 1 << 17;

    let integer = |number: BigInt| {
        if let Ok(small) = i64::try_from(&number) {
            return small.into();
        }
        let (tag, magnitude) = match number.sign() {
            Sign::Minus => (BIGNEG, -number - 1),
            _ => (BIGPOS, number),
        };
        Tag(tag, Box::new(Bytes(BigInt::to_bytes_be(&magnitude).1)))
    };
    let (mantissa, exponent) = Digits::parse(text)?.parts();
    let mantissa: BigInt = mantissa.parse().ok()?;
    Some(match u32::try_from(exponent) {
        Ok(zeros @ ..=MOST_ZEROS) => integer(mantissa * BigInt::from(10).pow(zeros)),
        _ => Tag(
            crate::codec::DECIMAL_FRACTION,
            Box::new(Array(vec![exponent.into(), integer(mantissa)])),
        ),
    })
}
