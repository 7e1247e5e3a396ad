//! The way of one request: formats, caller, body, envelope, handler.

use std::panic::AssertUnwindSafe;

use axum::body::{Body as Bytestream, Bytes};
use axum::http::header::ALLOW;
use axum::http::request::Parts;
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::Engine as _;
use futures_util::FutureExt;
use tracing::Instrument;

use super::negotiate::Formats;
use super::reply::Reply;
use super::request::Request;
use super::settings::{Envelope, Settings};
use super::{body, dispatch, idempotency, replica};
use crate::engine::procedure::panicked;
use crate::engine::{Call, Caller, Engine};
use crate::envelope::{DECIDING_HEADERS, IN_HEADER};
use crate::error::excerpt;
use crate::schema::Route;
use crate::{CoolContext, CoolError};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// `routes` are those of the request's path.
pub(super) async fn serve(
    engine: &Engine,
    routes: &[&'static Route],
    request: axum::extract::Request,
) -> Response {
    let (head, body) = request.into_parts();
    let settings = &engine.settings.http;
    let Some(formats) = Formats::choose(settings, &head.headers) else {
        tracing::error!(
            "the router has no codec: give the builder one, or turn on the `cbor` or `json` feature"
        );
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    let id = request_id(&head);
    let path = routes.first().map(|route| route.path);
    let span = tracing::info_span!("request", method = %head.method, route = path, id, status = tracing::field::Empty);
    let mut exchange = Exchange {
        engine,
        settings,
        head,
        formats,
        id,
        ctx: CoolContext::anonymous(),
        opened_by: None,
    };
    let answer = AssertUnwindSafe(exchange.answer(routes, body)).catch_unwind();
    let answer = answer.instrument(span.clone()).await;
    let response = span.in_scope(|| {
        exchange.respond(match answer {
            Ok(Ok(reply) | Err(reply)) => reply,
            Err(panic) => panicked(&*panic).into(),
        })
    });
    span.record("status", response.status().as_u16());
    response
}

/// The client's own, if it is fit for a log.
fn request_id(head: &Parts) -> String {
    let is_plain = |id: &&str| {
        (1..=128).contains(&id.len())
            && id
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(&byte))
    };
    let given = head
        .headers
        .get(REQUEST_ID)
        .and_then(|id| id.to_str().ok())
        .filter(is_plain);
    given.map_or_else(
        || {
            let id = uuid::Builder::from_random_bytes(rand::random()).into_uuid();
            id.hyphenated().encode_lower(&mut [0; 36]).to_owned()
        },
        str::to_owned,
    )
}

pub(super) struct Exchange<'a> {
    engine: &'a Engine,
    pub settings: &'a Settings,
    pub head: Parts,
    pub formats: Formats<'a>,
    pub id: String,
    pub ctx: CoolContext,
    /// Only the reply to an opened request is sealed. A sealed "this is a replay" would let whoever
    /// replayed it convince the client that its first copy had no effect.
    pub opened_by: Option<&'a dyn Envelope>,
}

impl<'a> Exchange<'a> {
    async fn answer(
        &mut self,
        routes: &[&'static Route],
        body: Bytestream,
    ) -> Result<Reply, Reply> {
        let settings = self.settings;
        if let Some(reply) = settings.origins.preflight(&self.head, routes) {
            return Ok(reply);
        }
        let (route, body) = match &settings.envelope {
            None => {
                let route = choose_route(&self.head, routes)?;
                self.formats.check_accept(settings, route.handler.lists())?;
                self.identify().await?;
                self.count(route)?;
                (route, self.read(body).await?)
            }
            // The route comes last, so that a 404, 405 or 429 is sealed like any other answer.
            Some(envelope) => {
                self.formats.check_accept(settings, false)?;
                self.identify().await?;
                let body = Box::pin(self.open(envelope.as_ref(), body)).await?;
                let route = choose_route(&self.head, routes)?;
                self.count(route)?;
                (route, body)
            }
        };
        let caller = Caller::new(self.engine, &self.ctx)?;
        let mut request = Request {
            call: Call::new(self.engine, &caller),
            head: &self.head,
            route,
            codec: self.formats.request.unwrap_or(self.formats.reply),
            body: &body,
            wants_sequence: self.formats.wants_sequence,
        };
        replica::offer(&mut request);
        let reply = match idempotency::key(&request)? {
            Some(key) => Box::pin(idempotency::once(&request, key, self.formats.reply)).await?,
            None => dispatch::run(&request).await?,
        };
        Ok(reply)
    }

    async fn identify(&mut self) -> Result<(), CoolError> {
        self.ctx = self.settings.context(&self.head).await?;
        let (transport, target) = (&mut self.ctx.transport, self.head.uri.path_and_query());
        transport.method = self.head.method.as_str().to_owned();
        transport.target = target.map_or("", |target| target.as_str()).to_owned();
        transport.request_id.clone_from(&self.id);
        Ok(())
    }

    fn count(&self, route: &Route) -> Result<(), CoolError> {
        let schema = self.engine.settings.schema;
        let limiter = &self.settings.limiter;
        limiter.count(schema, route.handler, &self.head, &self.ctx)
    }

    async fn read(&self, body: Bytestream) -> Result<Bytes, Reply> {
        let body = body::read(body, &self.engine.settings.limits).await?;
        if !body.is_empty() {
            self.formats.check_body(self.settings, &self.head.headers)?;
        }
        Ok(body)
    }

    async fn open(&mut self, envelope: &'a dyn Envelope, body: Bytestream) -> Result<Bytes, Reply> {
        let body = self.read(body).await?;
        let in_header = envelope.header().filter(|_| body.is_empty());
        let payload = match in_header.and_then(|name| Some((name, self.head.headers.get(name)?))) {
            None => envelope.open(&body, &mut self.ctx)?,
            Some((name, text)) => {
                let refusal = |fault| CoolError::Unauthorized(format!("`{name}` {fault}"));
                let message = IN_HEADER.decode(text);
                let message = message.map_err(|_| refusal("is not base64url"))?;
                if !envelope.open(&message, &mut self.ctx)?.is_empty() {
                    return Err(refusal("has a payload, which belongs in the body").into());
                }
                Vec::new()
            }
        };
        envelope.admit(&mut self.ctx).await?;
        self.opened_by = Some(envelope);

        let sealed = &self.ctx.transport.sealed_headers;
        for name in DECIDING_HEADERS {
            if let Some(value) = sealed.get(name) {
                self.head.headers.insert(name, value.clone());
            } else if envelope.header().is_some()
                && self.head.headers.remove(name).is_some()
                && name != "if-none-match"
            {
                // Anyone on the way could have added it. Caches do add the third, which is only ignored.
                return Err(CoolError::BadRequest(format!(
                    "`{name}` must be sealed inside the message"
                ))
                .into());
            }
        }
        self.formats.choose_inside(self.settings, sealed)?;
        Ok(payload.into())
    }
}

fn choose_route(head: &Parts, routes: &[&'static Route]) -> Result<&'static Route, Reply> {
    let method = if head.method == Method::HEAD {
        "GET"
    } else {
        head.method.as_str()
    };
    if let Some(route) = routes.iter().find(|route| route.method == method) {
        return Ok(route);
    }
    if routes.is_empty() {
        return Err(
            CoolError::NotFound(format!("there is no route {}", excerpt(head.uri.path()))).into(),
        );
    }
    let allowed = dispatch::methods(routes);
    Err(Reply::refusal(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("this route takes {allowed}"),
    )
    .with(ALLOW, &allowed))
}
