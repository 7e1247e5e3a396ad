//! The arguments of a procedure or a transition.

use http::Method;

use super::Call;
use super::draft::Draft;
use super::values::{self, Body, Expect};
use crate::schema::Field;
use crate::wire::scalar;
use crate::{Convert, Value};

/// What a procedure or a transition takes, and what the former gives.
pub struct Signature {
    pub(super) parameters: &'static [Field],
    result: Option<&'static Field>,
    is_paged: bool,
    null_if_absent: &'static [&'static str],
    empty_if_absent: &'static [&'static str],
}

impl Signature {
    pub const fn new(parameters: &'static [Field]) -> Self {
        Self {
            parameters,
            result: None,
            is_paged: false,
            null_if_absent: &[],
            empty_if_absent: &[],
        }
    }

    pub const fn returns(mut self, result: &'static Field) -> Self {
        self.result = Some(result);
        self
    }

    /// The result is a page, whose items `returns` describes.
    pub const fn paged(mut self) -> Self {
        self.is_paged = true;
        self
    }

    /// A query cannot spell null, but the server takes these parameters for it if they are missing.
    pub const fn null_if_absent(mut self, names: &'static [&'static str]) -> Self {
        self.null_if_absent = names;
        self
    }

    /// The same for an empty list.
    pub const fn empty_if_absent(mut self, names: &'static [&'static str]) -> Self {
        self.empty_if_absent = names;
        self
    }

    pub(super) fn call<T: Convert>(&self, draft: Draft) -> Call<T> {
        let expect = self.result.map_or(Expect::Anything, Expect::Value);
        Call::new(draft, expect).paged(self.is_paged)
    }

    /// Puts each argument where an `@http` route takes it: in the path, and else in the query or
    /// the body.
    pub(super) fn place(
        &self,
        mut arguments: Vec<Option<Value>>,
        draft: &mut Draft,
    ) -> Result<(), String> {
        for (field, slot) in self.parameters.iter().zip(&mut arguments) {
            let (name, placeholder) = (field.name, format!("/{{{}}}", field.name));
            if draft.path.contains(&placeholder) {
                let missing = || format!("`{name}` is in this route's path, and must be given");
                let value = values::sendable(field, slot.take().ok_or_else(missing)?)?;
                let segment = values::segments(&[value])
                    .map_err(|text| format!("`{name}` is \"{text}\", which no path can hold"))?;
                draft.path = draft.path.replace(&placeholder, &segment);
            }
        }
        if !matches!(draft.method, Method::GET | Method::DELETE) {
            draft.body = Some(Body::fields(self.parameters, arguments)?);
            return Ok(());
        }
        let slots = self.parameters.iter().zip(arguments);
        for (field, value) in slots.filter_map(|(field, slot)| Some((field, slot?))) {
            let items = self.spelled(field, value)?;
            let pair = |item| (field.name.to_owned(), scalar::to_text(item));
            draft.query.extend(items.iter().map(pair));
        }
        Ok(())
    }

    /// A query repeats the parameter for each of these.
    fn spelled(&self, field: &Field, value: Value) -> Result<Vec<Value>, String> {
        let (blank, implied) = match values::sendable(field, value)? {
            Value::Null => ("null", self.null_if_absent),
            Value::List(items) if items.is_empty() => ("empty", self.empty_if_absent),
            Value::List(items) => return Ok(items),
            one => return Ok(vec![one]),
        };
        match implied.contains(&field.name) {
            true => Ok(Vec::new()),
            false => Err(format!(
                "`{}` is {blank}, which this route's query cannot say",
                field.name
            )),
        }
    }
}

/// An argument that is always sent.
pub fn given(argument: impl Convert) -> Option<Value> {
    Some(argument.to_value())
}

/// One that is left to its default if it is `None`.
pub fn or_default(argument: Option<impl Convert>) -> Option<Value> {
    argument.and_then(given)
}
