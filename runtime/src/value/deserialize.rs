//! A `Value` from any format that describes itself.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::json::Numbers;
use super::{Value, number};
use crate::error::excerpt;

/// No value nests deeper, so that code may recurse over one. `serde_json` stops at 128.
pub(crate) const DEEPEST: usize = 120;

pub(crate) fn too_deep(limit: usize) -> String {
    format!("lists and maps nest more than {limit} deep")
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Reading {
            depth: 0,
            limit: DEEPEST,
            numbers: None,
        }
        .deserialize(deserializer)
    }
}

/// Builds a `Value` that lies inside `depth` lists and maps.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub depth: usize,
    pub limit: usize,
    /// The numbers as they were written, if the format is JSON.
    pub numbers: Option<&'a RefCell<Numbers<'a>>>,
}

impl Reading<'_> {
    fn number(self, parsed: impl FnOnce() -> Value) -> Value {
        self.numbers
            .and_then(|numbers| numbers.borrow_mut().next())
            .map_or_else(parsed, number::from_text)
    }

    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.depth >= self.limit {
            return Err(E::custom(too_deep(self.limit)));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }
}

impl<'de> DeserializeSeed<'de> for Reading<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reading<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.deserialize(deserializer)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Value, E> {
        Ok(Value::Bool(truth))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(self.number(|| Value::Int(number)))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.visit_i128(number.into())
    }

    fn visit_i128<E>(self, number: i128) -> Result<Value, E> {
        Ok(self.number(|| number::from_text(&number.to_string())))
    }

    fn visit_u128<E>(self, number: u128) -> Result<Value, E> {
        Ok(self.number(|| number::from_text(&number.to_string())))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(self.number(|| Value::Float(number)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::String(text.to_owned()))
    }

    fn visit_string<E>(self, text: String) -> Result<Value, E> {
        Ok(Value::String(text))
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Value, E> {
        Ok(Value::Bytes(bytes.to_vec()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut entries = BTreeMap::new();
        while let Some(name) = access.next_key::<String>()? {
            if entries.contains_key(&name) {
                return Err(de::Error::custom(format_args!(
                    "the key `{}` is there twice",
                    excerpt(&name)
                )));
            }
            entries.insert(name, access.next_value_seed(inner)?);
        }
        Ok(Value::Map(entries))
    }
}
