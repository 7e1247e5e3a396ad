//! What the methods of a generated client call: one function for each kind of route.

use http::Method;

pub use super::connection::Connection;
pub use super::signature::{Signature, given, or_default};

use super::draft::Draft;
use super::list::Search;
use super::values::{self, Body, Expect};
use super::{Aggregate, Batch, Call, List, Listing, Request};
use crate::query::{Selection, print};
use crate::schema::Composite;
use crate::typed::Fields;
use crate::wire::Shape;
use crate::{Convert, CoolError, Model, Record, Value, View};

/// The input of a write that has no route. There is no such value.
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum NoInput {}

impl crate::sealed::Sealed for NoInput {}

impl Convert for NoInput {
    fn to_value(&self) -> Value {
        match *self {}
    }

    fn from_value(_: Value) -> Result<Self, CoolError> {
        Err(crate::typed::mismatch::<Self>())
    }
}

impl Record for NoInput {
    fn shape() -> Shape {
        static NOTHING: Composite = Composite::new(&[]);
        Shape::Type(&NOTHING)
    }

    fn read(_: &mut Fields) -> Result<Self, CoolError> {
        Self::from_value(Value::Null)
    }

    fn write(&self, _: &mut Fields) {}
}

/// A path, as far as it has been put together.
#[must_use]
pub struct Target(Draft);

impl Connection {
    pub fn at(&self, path: &str) -> Target {
        Target(Draft::new(self, Method::GET, path))
    }

    pub fn request(&self, method: Method, path: &str) -> Request {
        let draft = Draft::new(self, method, path);
        Request { draft }
    }
}

impl Target {
    pub fn key<M: Model>(mut self, key: impl Into<M::Key>) -> Self {
        let parts = self.0.checked(values::key::<M>(&key.into()));
        let segments = values::segments(&parts.unwrap_or_default()).map_err(|segment| {
            format!(
                "a URL cannot hold the key \"{segment}\"; reach this row with a filter or a batch"
            )
        });
        let path = self.0.checked(segments).unwrap_or_default();
        self.then(&path)
    }

    pub fn then(mut self, path: &str) -> Self {
        self.0.path.push_str(path);
        self
    }

    fn with(mut self, method: Method, body: Option<Result<Body, String>>) -> Draft {
        self.0.method = method;
        self.0.body = body.and_then(|body| self.0.checked(body));
        self.0
    }

    pub fn list<M: Model, L: Listing>(self) -> List<M, L> {
        List::new(self.0, Search::IfNeeded)
    }

    pub fn search<M: Model, L: Listing>(self) -> List<M, L> {
        List::new(self.0, Search::Always)
    }

    /// A list that has no `$search`.
    pub fn list_here<M: Model, L: Listing>(self) -> List<M, L> {
        List::new(self.0, Search::Never)
    }

    pub fn aggregate<M: Model>(self) -> Aggregate<M> {
        Aggregate::new(self.then("/$aggregate").0)
    }

    pub fn batch<M: Model>(self) -> Batch<M> {
        Batch::new(self.then("/$batch").with(Method::POST, None))
    }

    pub fn get<M: Model>(self) -> Call<M> {
        Call::new(self.0, Expect::Rows(M::table()))
    }

    pub fn get_view<M: Model>(mut self, selection: impl Into<Selection<M>>) -> Call<View<M>> {
        let selected = self.0.checked(selection.into().into_projection());
        let mut projection = selected.unwrap_or_default();
        // One row has no order or length.
        (projection.sort, projection.limit) = (Vec::new(), None);
        self.0.query = print::projection(&projection);
        Call::new(self.0, Expect::Rows(M::table()))
    }

    pub fn create<M: Model>(self, input: M::Create) -> Call<Option<M>> {
        self.create_without(input, &[])
    }

    /// `adopted` are the fields that the server takes from the path.
    pub fn create_without<M: Model>(self, input: M::Create, adopted: &[&str]) -> Call<Option<M>> {
        let mut body = Body::input(&input);
        if let Ok(Body::Map(entries)) = &mut body {
            entries.retain(|(name, _)| !adopted.contains(name));
        }
        let draft = self.with(Method::POST, Some(body));
        Call::new(draft, Expect::Rows(M::table()))
    }

    pub fn update<M: Model>(self, changes: M::Update) -> Call<Option<M>> {
        self.change(Method::PATCH, Some(Body::input(&changes)))
    }

    pub fn replace<M: Model>(self, input: impl Record) -> Call<Option<M>> {
        self.change(Method::PUT, Some(Body::input(&input)))
    }

    pub fn delete<M: Model>(self) -> Call<Option<M>> {
        self.change(Method::DELETE, None)
    }

    pub fn transition<M: Model, const N: usize>(
        self,
        signature: &Signature,
        arguments: [Option<Value>; N],
    ) -> Call<Option<M>> {
        let body = Body::fields(signature.parameters, arguments);
        self.change(Method::POST, Some(body))
    }

    fn change<M: Model>(
        self,
        method: Method,
        body: Option<Result<Body, String>>,
    ) -> Call<Option<M>> {
        Call::new(self.with(method, body), Expect::Rows(M::table())).conditional()
    }

    pub fn link(self) -> Call<()> {
        Call::new(self.with(Method::PUT, None), Expect::Anything)
    }

    pub fn unlink(self) -> Call<()> {
        Call::new(self.with(Method::DELETE, None), Expect::Anything)
    }

    pub fn call<T: Convert, const N: usize>(
        self,
        signature: &Signature,
        arguments: [Option<Value>; N],
    ) -> Call<T> {
        let body = Body::fields(signature.parameters, arguments);
        signature.call(self.with(Method::POST, Some(body)))
    }

    /// The path so far is that of `@http`, with `{name}` for each argument that it holds.
    pub fn call_by_path<T: Convert, const N: usize>(
        self,
        method: Method,
        signature: &Signature,
        arguments: [Option<Value>; N],
    ) -> Call<T> {
        let mut draft = self.with(method, None);
        let placed = signature.place(arguments.into(), &mut draft);
        draft.checked(placed);
        signature.call(draft)
    }
}
