use std::collections::BTreeMap;

use ciborium_ll::{Decoder, Header, simple, tag};

use super::CoolCodec;
use crate::error::excerpt;
use crate::value::{DEEPEST, bignum, number, too_deep};
use crate::{CoolError, DateTime, Uuid, Value};

/// `application/cbor`
#[derive(Clone, Copy, Debug, Default)]
#[allow(clippy::exhaustive_structs, reason = "hosts construct it")]
pub struct CborCodec;

impl CoolCodec for CborCodec {
    const CONTENT_TYPE: &'static str = "application/cbor";

    fn encode<T: serde::Serialize>(&self, value: &T) -> Result<Vec<u8>, CoolError> {
        let mut bytes = Vec::with_capacity(256);
        ciborium::into_writer(value, &mut bytes)
            .map_err(|error| CoolError::Internal(format!("cannot write CBOR: {error}")))?;
        Ok(bytes)
    }

    fn decode<T: serde::de::DeserializeOwned>(&self, mut bytes: &[u8]) -> Result<T, CoolError> {
        let value = ciborium::from_reader(&mut bytes).map_err(|error| match error {
            ciborium::de::Error::Io(_) => refusal(CUT_SHORT),
            ciborium::de::Error::Semantic(_, reason) => refusal(&reason),
            ciborium::de::Error::Syntax(at) => refusal(&format!("byte {at} is malformed")),
            ciborium::de::Error::RecursionLimitExceeded => refusal("it nests too deeply"),
        })?;
        if bytes.is_empty() {
            Ok(value)
        } else {
            Err(refusal(LEFT_OVER))
        }
    }

    fn decode_value(&self, bytes: &[u8], max_depth: usize) -> Result<Value, CoolError> {
        let mut reader = Reader {
            rest: bytes,
            max_depth: max_depth.min(DEEPEST),
        };
        let value = reader.item(0).map_err(|reason| {
            refusal(&format!(
                "{reason} (at byte {})",
                bytes.len() - reader.rest.len()
            ))
        })?;
        if reader.rest.is_empty() {
            Ok(value)
        } else {
            Err(refusal(LEFT_OVER))
        }
    }
}

#[cfg(feature = "client")]
impl CborCodec {
    /// Takes the items of a sequence off `bytes`, as far as they are whole.
    pub(crate) fn take_items(bytes: &mut Vec<u8>) -> Result<Vec<Value>, CoolError> {
        let (mut items, mut taken) = (Vec::new(), 0);
        loop {
            let mut reader = Reader {
                rest: &bytes[taken..],
                max_depth: DEEPEST,
            };
            match reader.item(0) {
                Ok(item) => items.push(item),
                Err(reason) if reason == CUT_SHORT => break,
                Err(reason) => return Err(refusal(&reason)),
            }
            taken = bytes.len() - reader.rest.len();
        }
        bytes.drain(..taken);
        Ok(items)
    }
}

const CUT_SHORT: &str = "it ends in the middle of an item";
const LEFT_OVER: &str = "more bytes follow the first item";

const TEXT_TIME: u64 = 0;
const EPOCH_TIME: u64 = 1;
pub(crate) const DECIMAL_FRACTION: u64 = 4;
const UUID: u64 = 37;
const TEXT_DATE: u64 = 1004;
const SELF_DESCRIBED: u64 = 55799;

/// In bytes. Turning one into digits takes quadratic time.
const LONGEST_BIGNUM: usize = 1024;

fn refusal(reason: &str) -> CoolError {
    CoolError::Codec(format!("the body is not acceptable CBOR: {reason}"))
}

/// Reads items from their headers, as serde has no way to show tags. Nothing is allocated for a
/// length until its bytes are seen to be there.
struct Reader<'a> {
    rest: &'a [u8],
    max_depth: usize,
}

impl<'a> Reader<'a> {
    fn header(&mut self) -> Result<Header, String> {
        Decoder::from(&mut self.rest)
            .pull()
            .map_err(|error| match error {
                ciborium_ll::Error::Io(_) => CUT_SHORT.to_owned(),
                ciborium_ll::Error::Syntax(_) => "an item's header is malformed".to_owned(),
            })
    }

    fn item(&mut self, depth: usize) -> Result<Value, String> {
        let mut header = self.header()?;
        while header == Header::Tag(SELF_DESCRIBED) {
            header = self.header()?;
        }
        Ok(match header {
            Header::Positive(number) => integer(number.into()),
            Header::Negative(number) => integer(-1 - i128::from(number)),
            Header::Float(number) => Value::Float(number),
            Header::Simple(simple::FALSE) => Value::Bool(false),
            Header::Simple(simple::TRUE) => Value::Bool(true),
            Header::Simple(simple::NULL) => Value::Null,
            // Taking it for null would clear fields that a JavaScript caller meant to leave alone.
            Header::Simple(simple::UNDEFINED) => {
                return Err("`undefined` is no value; send null or leave it out".to_owned());
            }
            Header::Simple(other) => {
                return Err(format!("the simple value {other} has no meaning here"));
            }
            Header::Break => return Err("a break stands where an item should".to_owned()),
            Header::Bytes(length) => Value::Bytes(self.bytes(length)?),
            Header::Text(length) => Value::String(self.text(length)?),
            Header::Array(_) | Header::Map(_) if depth >= self.max_depth => {
                return Err(too_deep(self.max_depth));
            }
            Header::Array(length) => self.list(length, depth + 1)?,
            Header::Map(length) => self.map(length, depth + 1)?,
            Header::Tag(tag) => self.tagged(tag)?,
        })
    }

    /// Whether a list, a map or a string in pieces has more after `read` of its parts.
    fn continues(&mut self, length: Option<usize>, read: usize) -> bool {
        match (length, self.rest) {
            (Some(length), _) => read < length,
            (None, [0xff, rest @ ..]) => {
                self.rest = rest;
                false
            }
            (None, _) => true,
        }
    }

    fn list(&mut self, length: Option<usize>, depth: usize) -> Result<Value, String> {
        let mut items = Vec::new();
        while self.continues(length, items.len()) {
            items.push(self.item(depth)?);
        }
        Ok(Value::List(items))
    }

    fn map(&mut self, length: Option<usize>, depth: usize) -> Result<Value, String> {
        let mut entries = BTreeMap::new();
        while self.continues(length, entries.len()) {
            let Header::Text(length) = self.header()? else {
                return Err("a map's keys must be text".to_owned());
            };
            let name = self.text(length)?;
            if entries.contains_key(&name) {
                return Err(format!("the key `{}` is there twice", excerpt(&name)));
            }
            entries.insert(name, self.item(depth)?);
        }
        Ok(Value::Map(entries))
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], String> {
        let (taken, rest) = self.rest.split_at_checked(length).ok_or(CUT_SHORT)?;
        self.rest = rest;
        Ok(taken)
    }

    fn bytes(&mut self, length: Option<usize>) -> Result<Vec<u8>, String> {
        if let Some(length) = length {
            return Ok(self.take(length)?.to_vec());
        }
        let mut bytes = Vec::new();
        while self.continues(None, 0) {
            let Header::Bytes(Some(length)) = self.header()? else {
                return Err("a piece of a byte string is not one".to_owned());
            };
            bytes.extend(self.take(length)?);
        }
        Ok(bytes)
    }

    fn text(&mut self, length: Option<usize>) -> Result<String, String> {
        if let Some(length) = length {
            return Ok(std::str::from_utf8(self.take(length)?)
                .map_err(|_| "a text is not UTF-8")?
                .to_owned());
        }
        let mut text = String::new();
        while self.continues(None, 0) {
            let Header::Text(length @ Some(_)) = self.header()? else {
                return Err("a piece of a text is not one".to_owned());
            };
            text += &self.text(length)?;
        }
        Ok(text)
    }

    fn tagged(&mut self, tag: u64) -> Result<Value, String> {
        let misfit = || format!("tag {tag} does not fit its content");
        if !matches!(
            tag,
            TEXT_TIME
                | EPOCH_TIME
                | tag::BIGPOS
                | tag::BIGNEG
                | DECIMAL_FRACTION
                | UUID
                | TEXT_DATE
        ) {
            return Err(format!("tag {tag} is not supported"));
        }
        match (tag, self.header()?) {
            (TEXT_TIME | TEXT_DATE, Header::Text(length)) => self.text(length).map(Value::String),
            (EPOCH_TIME, header) => epoch_time(header).map(Value::DateTime).ok_or_else(misfit),
            (tag::BIGPOS | tag::BIGNEG, Header::Bytes(length)) => {
                let digits = self.big_integer(tag, length)?;
                Ok(digits.parse().map_or(Value::Number(digits), Value::Int))
            }
            (UUID, Header::Bytes(length)) => Uuid::from_slice(&self.bytes(length)?)
                .map(Value::Uuid)
                .map_err(|_| misfit()),
            (DECIMAL_FRACTION, Header::Array(length @ (Some(2) | None))) => {
                let (exponent, mantissa) = (self.whole_number()?, self.whole_number()?);
                if self.continues(length, 2) {
                    Err(misfit())
                } else {
                    Ok(decimal_fraction(&mantissa, &exponent))
                }
            }
            _ => Err(misfit()),
        }
    }

    fn whole_number(&mut self) -> Result<String, String> {
        match self.header()? {
            Header::Positive(number) => return Ok(number.to_string()),
            Header::Negative(number) => return Ok((-1 - i128::from(number)).to_string()),
            Header::Tag(tag @ (tag::BIGPOS | tag::BIGNEG)) => {
                if let Header::Bytes(length) = self.header()? {
                    return self.big_integer(tag, length);
                }
            }
            _ => {}
        }
        Err("a decimal fraction takes two integers".to_owned())
    }

    fn big_integer(&mut self, tag: u64, length: Option<usize>) -> Result<String, String> {
        let bytes = self.bytes(length)?;
        if bytes.len() > LONGEST_BIGNUM {
            return Err(format!("an integer has more than {LONGEST_BIGNUM} bytes"));
        }
        Ok(bignum::to_text(tag == tag::BIGNEG, &bytes))
    }
}

fn integer(number: i128) -> Value {
    (number.try_into()).map_or_else(|_| Value::Number(number.to_string()), Value::Int)
}

fn decimal_fraction(mantissa: &str, exponent: &str) -> Value {
    let scale = (exponent.parse::<i32>().ok()).and_then(|it| u32::try_from(it.checked_neg()?).ok());
    let small = mantissa.parse().ok().zip(scale);
    let as_sent = small.and_then(|(mantissa, scale)| {
        crate::Decimal::try_from_i128_with_scale(mantissa, scale).ok()
    });
    let text = format!("{mantissa}e{exponent}");
    as_sent
        .or_else(|| number::decimal(&text))
        .map_or(Value::Number(text), Value::Decimal)
}

/// A float is taken to the nearest microsecond: what lies beyond is an artefact of its base.
fn epoch_time(header: Header) -> Option<DateTime> {
    match header {
        Header::Positive(seconds) => DateTime::from_timestamp(seconds.try_into().ok()?, 0),
        Header::Negative(seconds) => DateTime::from_timestamp(-1 - i64::try_from(seconds).ok()?, 0),
        Header::Float(seconds) if seconds.abs() < 1e12 => {
            let micros = ((seconds - seconds.floor()) * 1e6).round() as i64;
            DateTime::from_timestamp_micros(seconds.floor() as i64 * 1_000_000 + micros)
        }
        _ => None,
    }
}
