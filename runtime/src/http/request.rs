//! A request as a handler sees it: opened, with its caller known.

use axum::extract::OriginalUri;
use axum::http::request::Parts;

use super::settings::Codec;
use crate::engine::Call;
use crate::query::parse;
use crate::query::print::Parameters;
use crate::schema::{Route, Table};
use crate::wire::{Origin, Reader, Shape, Slots, scalar};
use crate::{CoolError, Value};

pub(super) struct Request<'a> {
    pub call: Call<'a>,
    pub head: &'a Parts,
    pub route: &'static Route,
    pub codec: &'a dyn Codec,
    pub body: &'a [u8],
    /// Whether a list is to be streamed.
    pub wants_sequence: bool,
}

impl Request<'_> {
    /// The names of the route's parameters, and the text in their places.
    pub fn path_parameters(
        &self,
    ) -> impl Iterator<Item = (&'static str, Result<String, CoolError>)> {
        let segments = self
            .route
            .path
            .split(['/'])
            .zip(self.head.uri.path().split(['/']));
        segments.filter_map(|(pattern, text)| {
            Some((
                pattern.strip_prefix('{')?.strip_suffix('}')?,
                parse::percent_decoded(text),
            ))
        })
    }

    /// A primary key of `table`, from the path's parameters after the first `skipped`.
    pub fn key(&self, table: &'static Table, skipped: usize) -> Result<Vec<Value>, CoolError> {
        let parts = table.key().zip(self.path_parameters().skip(skipped));
        let part =
            |(field, (name, text)): (&crate::schema::Field, (&str, Result<String, CoolError>))| {
                scalar::from_text(field.kind, &text?)
                    .map_err(|fault| CoolError::BadRequest(format!("`{name}` in the path {fault}")))
            };
        parts.map(part).collect()
    }

    pub fn parameters(&self) -> Result<Parameters, CoolError> {
        parse::from_query(self.head.uri.query().unwrap_or_default())
    }

    pub fn refuse_parameters(&self) -> Result<(), CoolError> {
        self.parameters()?
            .first()
            .map_or(Ok(()), |(name, _)| Err(parse::unknown_parameter(name)))
    }

    pub fn value(&self) -> Result<Value, CoolError> {
        if self.body.is_empty() {
            return Err(CoolError::Codec("the body is empty".to_owned()));
        }
        self.codec
            .read(self.body, self.call.limits().max_body_depth)
    }

    /// The same, with an empty body taken for an empty map.
    pub fn value_or_empty(&self) -> Result<Value, CoolError> {
        if self.body.is_empty() {
            Ok(Value::Map(Default::default()))
        } else {
            self.value()
        }
    }

    /// The part of the path that the host's router has taken off.
    pub fn mount(&self) -> &str {
        let whole = self
            .head
            .extensions
            .get::<OriginalUri>()
            .map(|original| original.0.path());
        whole
            .and_then(|whole| whole.strip_suffix(self.head.uri.path()))
            .unwrap_or_default()
    }
}

/// `value` as a request's map of `shape`.
pub(super) fn input(shape: Shape, value: Value) -> Result<Slots, CoolError> {
    let mut reader = Reader::new(Origin::Request);
    let slots = reader.map(shape, value);
    reader.finish(slots)
}
