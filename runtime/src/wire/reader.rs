//! Reads values against their fields, collecting everything that is wrong.

use chrono::Timelike;

use super::scalar::{self, Fault};
use super::{Shape, Slots, validate};
use crate::error::excerpt;
use crate::schema::{Field, Fill, Kind, Native, Validation, Visibility};
use crate::value::number::{self, Digits};
use crate::value::{DEEPEST, json, too_deep};
use crate::{CoolError, FieldError, Value};

/// A list of a million bad items is not answered with a million complaints.
const MOST_ERRORS: usize = 1000;

/// Where values come from, which decides how far they are trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Request,
    /// The host's own code, which may write what the wire may not.
    Host,
    /// Claims: any may be missing, and unknown ones are ignored.
    Claims,
    /// A server or a database, perhaps with a newer schema. Only types are checked.
    Reply,
}

pub(crate) struct Reader {
    origin: Origin,
    path: String,
    depth: usize,
    errors: Vec<FieldError>,
}

impl Reader {
    pub fn new(origin: Origin) -> Self {
        Self {
            origin,
            path: String::new(),
            depth: 0,
            errors: Vec::new(),
        }
    }

    /// `result`, unless something was wrong.
    pub fn finish<T>(self, result: T) -> Result<T, CoolError> {
        if self.errors.is_empty() {
            Ok(result)
        } else {
            Err(CoolError::Fields(self.errors))
        }
    }

    pub fn fault(&mut self, message: impl Into<String>) {
        if self.errors.len() < MOST_ERRORS {
            let field = if self.path.is_empty() {
                "(body)"
            } else {
                &self.path
            };
            self.errors.push(FieldError::new(field, message));
        }
    }

    /// Runs `read` with faults blamed on the member `name`.
    pub fn member<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> T) -> T {
        let dot = if self.path.is_empty() { "" } else { "." };
        self.step(&[dot, name], read)
    }

    pub fn item<T>(&mut self, index: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        self.step(&["[", itoa::Buffer::new().format(index), "]"], read)
    }

    fn step<T>(&mut self, step: &[&str], read: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.path.len();
        self.path.extend(step.iter().copied());
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        self.path.truncate(length);
        result
    }

    fn is_strict(&self) -> bool {
        matches!(self.origin, Origin::Request | Origin::Host)
    }

    pub fn map(&mut self, shape: Shape, value: Value) -> Slots {
        let Value::Map(mut entries) = value else {
            self.fault("must be a map of fields");
            return vec![None; shape.all().len()];
        };
        let slots = shape
            .all()
            .iter()
            .map(|field| entries.remove(field.name))
            .collect();
        let slots = self.slots(shape, slots);
        if self.is_strict() {
            entries.keys().for_each(|name| self.stranger(shape, name));
        }
        slots
    }

    fn stranger(&mut self, shape: Shape, name: &str) {
        let (customs, relation) = match shape {
            Shape::Row(table) | Shape::Create(table) | Shape::Update(table) => {
                (table.customs, table.relation(name))
            }
            Shape::Type(composite) => (composite.customs, None),
        };
        let is_custom = customs.iter().any(|custom| custom.field.name == name);
        let message = match relation {
            // A value that came in a reply may be sent back as it is.
            _ if is_custom && !shape.is_input() => return,
            _ if is_custom => "cannot be written",
            Some(relation) if !relation.server_only => {
                "is a relation, and cannot be written as a field"
            }
            _ => "is not a field",
        };
        self.member(&excerpt(name), |reader| reader.fault(message));
    }

    pub fn slots(&mut self, shape: Shape, slots: Slots) -> Slots {
        let each = shape.all().iter().zip(slots);
        each.map(|(field, slot)| self.member(field.name, |reader| reader.slot(shape, field, slot)))
            .collect()
    }

    fn slot(&mut self, shape: Shape, field: &Field, slot: Option<Value>) -> Option<Value> {
        let Some(value) = slot else {
            return self.absent(shape, field);
        };
        let from_wire = self.origin == Origin::Request;
        let refusal = match field.visibility {
            // The same words as for any other stranger, so that its name stays secret.
            Visibility::ServerOnly if from_wire => "is not a field",
            Visibility::ReadOnly if from_wire && !matches!(shape, Shape::Row(_)) => {
                "cannot be written"
            }
            _ if !shape.has(field) && shape.is_remote() => return None,
            _ if !shape.has(field) && field.is_creatable() => "cannot be changed",
            _ if !shape.has(field) => "cannot be written",
            _ => return Some(self.value(field, value)),
        };
        self.fault(refusal);
        None
    }

    fn absent(&mut self, shape: Shape, field: &Field) -> Option<Value> {
        if let Some(Fill::Json(text)) = field.fill {
            return json::parse(text.as_bytes(), DEEPEST)
                .ok()
                .map(|value| Self::new(Origin::Reply).value(field, value));
        }
        let may_lack = match shape {
            _ if !self.is_strict() => {
                return matches!(shape, Shape::Type(_))
                    .then_some(Value::Null)
                    .filter(|_| field.optional && field.is_received());
            }
            Shape::Update(_) => true,
            Shape::Create(_) => field.optional || field.fill.is_some() || !shape.has(field),
            Shape::Row(_) if field.read.is_some() => true,
            Shape::Row(_) | Shape::Type(_) if field.optional => return Some(Value::Null),
            Shape::Row(_) | Shape::Type(_) => false,
        };
        if !may_lack {
            self.fault("is required");
        }
        None
    }

    /// `value` as the type of `field`, or null after a fault.
    pub fn value(&mut self, field: &Field, value: Value) -> Value {
        match value {
            Value::Null if field.optional || !self.is_strict() => Value::Null,
            Value::List(items) if field.list => {
                let each = items.into_iter().enumerate();
                let list = each
                    .map(|(index, item)| self.item(index, |reader| reader.single(field, item)))
                    .collect();
                self.validate(field, &list, true);
                list
            }
            other if field.list && !other.is_null() => {
                self.fault("must be a list");
                Value::Null
            }
            other => self.single(field, other),
        }
    }

    fn single(&mut self, field: &Field, value: Value) -> Value {
        let converted = match (field.kind, value) {
            (_, Value::Null) if self.origin == Origin::Reply => Ok(Value::Null),
            (Kind::Json, Value::Null) if field.list => Ok(Value::Null),
            (_, Value::Null) => Err("must not be null".to_owned()),
            (Kind::Type(_) | Kind::Row(_), _) if self.depth > DEEPEST - 2 => {
                Err(too_deep(DEEPEST - 2))
            }
            (Kind::Type(composite), value) => return self.nested(Shape::Type(composite), value),
            (Kind::Row(table), value) => return self.nested(Shape::Row(table), value),
            (Kind::Enum(_), value @ Value::String(_)) | (Kind::Json, value)
                if self.origin == Origin::Reply =>
            {
                Ok(value)
            }
            // As in a `numeric` column, there may be more digits than a `Decimal` holds.
            (Kind::Decimal, Value::String(text) | Value::Number(text))
                if self.origin == Origin::Reply && Digits::parse(&text).is_some() =>
            {
                Ok(number::decimal(&text).map_or(Value::Number(text), Value::Decimal))
            }
            (kind, value) => self.scalar(field, kind, value),
        };
        match converted {
            Ok(value) => {
                self.validate(field, &value, false);
                value
            }
            Err(fault) => {
                self.fault(fault);
                Value::Null
            }
        }
    }

    fn scalar(&self, field: &Field, kind: Kind, mut value: Value) -> Result<Value, Fault> {
        // A clock gives more digits than a column keeps, and nobody means them.
        if let (Value::DateTime(instant), Origin::Host | Origin::Claims) = (&mut value, self.origin)
        {
            let tick = match field.native {
                Some(Native::Timestamp(digits) | Native::Timestamptz(digits)) => {
                    validate::tick(digits)
                }
                _ => validate::tick(6),
            };
            *instant = instant
                .with_nanosecond(instant.nanosecond() / tick * tick)
                .unwrap_or(*instant);
        }
        let value = scalar::convert(kind, value)?;
        if let Some(native) = field.native.filter(|_| self.is_strict()) {
            validate::fits(native, &value)?;
        }
        Ok(value)
    }

    fn nested(&mut self, shape: Shape, value: Value) -> Value {
        let slots = self.map(shape, value);
        shape.to_map(slots)
    }

    /// A list's length is that of the whole; all else is about its items.
    fn validate(&mut self, field: &Field, value: &Value, is_whole_list: bool) {
        let validators = if self.is_strict() {
            field.validators
        } else {
            &[]
        };
        for validator in validators {
            let is_for_whole_list = field.list && matches!(validator.test, Validation::Length(..));
            if is_for_whole_list == is_whole_list
                && let Err(fault) = validate::check(validator, value)
            {
                self.fault(fault);
            }
        }
    }
}
