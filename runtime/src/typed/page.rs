use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Convert;
use crate::schema::{Composite, Field, Kind};
use crate::{CoolError, Value};

/// Part of a longer list. [`Page::new`] makes one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Page<T> {
    /// This part.
    pub items: Vec<T>,
    /// The length of the whole list.
    pub total_count: i64,
    /// Where this part lies in it.
    pub page_info: PageInfo,
}

/// Where a [`Page`] lies in its list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageInfo {
    /// The most items that were asked for.
    pub limit: i64,
    /// How many were skipped.
    pub offset: i64,
    /// Whether items follow.
    pub has_next_page: bool,
    /// Whether items come before.
    pub has_previous_page: bool,
}

/// The fields of a [`PageInfo`].
pub static PAGE_INFO: Composite = Composite::new(&[
    Field::new("limit", Kind::Int),
    Field::new("offset", Kind::Int),
    Field::new("hasNextPage", Kind::Boolean),
    Field::new("hasPreviousPage", Kind::Boolean),
]);

impl<T> Page<T> {
    /// The `items` that `limit` and `offset` cut from a list of `total_count`.
    pub fn new(items: Vec<T>, total_count: i64, limit: i64, offset: i64) -> Self {
        let has_next_page = offset.saturating_add(items.len() as i64) < total_count;
        Self {
            items,
            total_count,
            page_info: PageInfo {
                limit,
                offset,
                has_next_page,
                has_previous_page: offset > 0,
            },
        }
    }

    /// The same page, with each item changed.
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        Page {
            items: self.items.into_iter().map(change).collect(),
            total_count: self.total_count,
            page_info: self.page_info,
        }
    }
}

fn entry<T: Convert>(map: &mut Value, name: &str) -> Result<T, CoolError> {
    let slot = match map {
        Value::Map(entries) => entries.remove(name),
        _ => None,
    };
    T::from_slot(slot, false).map_err(|error| super::record::unreadable(name, &error))
}

impl Convert for PageInfo {
    fn to_value(&self) -> Value {
        Value::map([
            ("limit", Value::Int(self.limit)),
            ("offset", Value::Int(self.offset)),
            ("hasNextPage", Value::Bool(self.has_next_page)),
            ("hasPreviousPage", Value::Bool(self.has_previous_page)),
        ])
    }

    fn from_value(mut value: Value) -> Result<Self, CoolError> {
        Ok(Self {
            limit: entry(&mut value, "limit")?,
            offset: entry(&mut value, "offset")?,
            has_next_page: entry(&mut value, "hasNextPage")?,
            has_previous_page: entry(&mut value, "hasPreviousPage")?,
        })
    }
}

impl<T: Convert> Convert for Page<T> {
    fn to_value(&self) -> Value {
        let parts = [
            self.items.to_value(),
            self.total_count.to_value(),
            self.page_info.to_value(),
        ];
        Value::map(["items", "totalCount", "pageInfo"].into_iter().zip(parts))
    }

    fn from_value(mut value: Value) -> Result<Self, CoolError> {
        Ok(Self {
            items: entry(&mut value, "items")?,
            total_count: entry(&mut value, "totalCount")?,
            page_info: entry(&mut value, "pageInfo")?,
        })
    }
}

impl PageInfo {
    /// Writes the page of `items` that this describes.
    pub(crate) fn serialize_page<S: Serializer>(
        &self,
        items: &impl Serialize,
        total_count: i64,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(3))?;
        map.serialize_entry("items", items)?;
        map.serialize_entry("totalCount", &total_count)?;
        map.serialize_entry("pageInfo", &self.to_value())?;
        map.end()
    }
}

impl<T: Serialize> Serialize for Page<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.page_info
            .serialize_page(&self.items, self.total_count, serializer)
    }
}

impl<'de, T: super::Record> Deserialize<'de> for Page<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        use crate::wire::{Origin, Reader};
        let read = |page: Page<Value>| {
            let mut reader = Reader::new(Origin::Reply);
            let slots = page.map(|item| reader.map(T::shape(), item));
            let Page {
                items,
                total_count,
                page_info,
            } = reader.finish(slots)?;
            let items = items
                .into_iter()
                .map(super::record::from_slots)
                .collect::<Result<_, _>>()?;
            Ok(Self {
                items,
                total_count,
                page_info,
            })
        };
        Page::from_value(Value::deserialize(deserializer)?)
            .and_then(read)
            .map_err(serde::de::Error::custom)
    }
}
