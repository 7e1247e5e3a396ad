//! The way of one request: formats, caller, body, envelope, handler; then codec and envelope.

use axum::body::{Body as Bytestream, Bytes, HttpBody};
use axum::http::header::{ALLOW, CACHE_CONTROL, CONTENT_TYPE, ETAG, VARY};
use axum::http::request::Parts;
use axum::http::{HeaderName, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tracing::Instrument;

use super::negotiate::Formats;
use super::reply::{Body, Reply};
use super::request::Request;
use super::{batch, entity_tag, procedure, read, write};
use crate::engine::{Call, Caller, Engine};
use crate::error::excerpt;
use crate::schema::{Handler, Route};
use crate::{CoolContext, CoolError};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// `routes` are those of the request's path.
pub(super) async fn serve(
    engine: &Engine,
    routes: &[&'static Route],
    request: axum::extract::Request,
) -> Response {
    let (head, body) = request.into_parts();
    let Some(formats) = Formats::choose(&engine.settings.http, &head.headers) else {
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
        head: &head,
        formats,
        id,
        ctx: CoolContext::anonymous(),
    };
    let reply = exchange
        .answer(routes, body)
        .instrument(span.clone())
        .await
        .unwrap_or_else(|refusal| refusal);
    let response = span.in_scope(|| exchange.respond(reply));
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
            uuid::Builder::from_random_bytes(rand::random())
                .into_uuid()
                .to_string()
        },
        str::to_owned,
    )
}

struct Exchange<'a> {
    engine: &'a Engine,
    head: &'a Parts,
    formats: Formats<'a>,
    id: String,
    ctx: CoolContext,
}

impl Exchange<'_> {
    async fn answer(
        &mut self,
        routes: &[&'static Route],
        body: Bytestream,
    ) -> Result<Reply, Reply> {
        let (head, settings) = (self.head, &self.engine.settings.http);
        self.set_context(CoolContext::anonymous());
        let route = choose_route(head, routes)?;
        self.formats.check_accept(settings)?;
        let ctx = settings.context(head).await?;
        self.set_context(ctx);
        let mut body = read_body(body, self.engine.settings.limits.max_body).await?;
        if !body.is_empty() {
            self.formats.check_body(settings, &head.headers)?;
        }
        if let Some(envelope) = &settings.envelope {
            body = envelope.open(&body, &mut self.ctx)?.into();
        }
        let caller = Caller::new(self.engine, &self.ctx)?;
        let codec = self.formats.request.unwrap_or(self.formats.reply);
        Ok(dispatch(&Request {
            call: Call::new(self.engine, &caller),
            head,
            route,
            codec,
            body: &body,
        })
        .await?)
    }

    fn set_context(&mut self, ctx: CoolContext) {
        self.ctx = ctx;
        let transport = &mut self.ctx.transport;
        transport.method = self.head.method.to_string();
        transport.target = self
            .head
            .uri
            .path_and_query()
            .map(ToString::to_string)
            .unwrap_or_default();
        transport.request_id.clone_from(&self.id);
    }

    fn respond(&self, reply: Reply) -> Response {
        let encoded = self
            .encode(reply)
            .or_else(|error| self.encode(error.into()));
        let mut response = encoded.unwrap_or_else(|error| {
            tracing::error!(%error, "cannot write a reply");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        });
        let headers = response.headers_mut();
        headers
            .entry(CACHE_CONTROL)
            .or_insert(HeaderValue::from_static("private, no-cache"));
        headers.append(VARY, HeaderValue::from_static("Accept"));
        headers.extend(
            HeaderValue::from_str(&self.id)
                .ok()
                .map(|id| (REQUEST_ID, id)),
        );
        response
    }

    fn encode(&self, mut reply: Reply) -> Result<Response, CoolError> {
        let (codec, body) = (self.formats.reply, reply.body.take());
        let mut bytes = body.as_ref().map(|body| codec.write(body)).transpose()?;
        if let (Some(Body::Row(rows)), Some(representation)) = (body.as_deref(), &bytes)
            && let Some(version) = rows.get(0).version()
        {
            let tag = entity_tag::new(version, representation);
            if self.head.method.is_safe() && entity_tag::is_cached(&self.head.headers, &tag) {
                (reply.status, bytes) = (StatusCode::NOT_MODIFIED, None);
            }
            reply = reply.with(ETAG, &tag);
        }
        let mut media_type = codec.media_type();
        if let (Some(envelope), Some(plain)) = (&self.engine.settings.http.envelope, &bytes) {
            bytes = Some(envelope.seal(plain, &self.ctx)?);
            media_type = envelope.media_types()[1].unwrap_or(media_type);
        }
        let reply = reply.with_some(CONTENT_TYPE, bytes.as_ref().map(|_| media_type));
        let mut response = Response::new(bytes.map(Bytestream::from).unwrap_or_default());
        (*response.status_mut(), *response.headers_mut()) = (reply.status, *reply.headers);
        Ok(response)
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
    let allowed = routes
        .iter()
        .map(|route| {
            if route.method == "GET" {
                "GET, HEAD"
            } else {
                route.method
            }
        })
        .collect::<Vec<_>>()
        .join(", ");
    Err(Reply::refusal(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("this route takes {allowed}"),
    )
    .with(ALLOW, &allowed))
}

/// A body that says it is too long is refused unread.
async fn read_body(body: Bytestream, limit: usize) -> Result<Bytes, Reply> {
    let too_large = || {
        Reply::refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body is larger than {limit} bytes, which is the limit"),
        )
    };
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match Limited::new(body, limit).collect().await {
        Ok(collected) => Ok(collected.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(_) => Err(CoolError::BadRequest("the body was cut off".to_owned()).into()),
    }
}

/// Each handler is boxed, so that a request's task is as large as its own needs and no other's.
async fn dispatch(request: &Request<'_>) -> Result<Reply, CoolError> {
    let answer: futures_util::future::BoxFuture<'_, _> = match request.route.handler {
        Handler::List(table) => Box::pin(read::list(request, table)),
        Handler::Search(table) => Box::pin(read::search(request, table)),
        Handler::Aggregate(table) => Box::pin(read::aggregate(request, table)),
        Handler::Detail(table) => Box::pin(read::detail(request, table)),
        Handler::ListRelated(table, relation) => Box::pin(read::related(request, table, relation)),
        Handler::Create(table) => Box::pin(write::create(request, table)),
        Handler::Patch(table) => Box::pin(write::update(request, table, false)),
        Handler::Replace(table) => Box::pin(write::update(request, table, true)),
        Handler::Delete(table) => Box::pin(write::delete(request, table)),
        Handler::CreateRelated(table, relation) => {
            Box::pin(write::create_related(request, table, relation))
        }
        Handler::Link(table, relation) => Box::pin(write::link(request, table, relation, true)),
        Handler::Unlink(table, relation) => Box::pin(write::link(request, table, relation, false)),
        Handler::Batch(table, parts) => Box::pin(batch::run(request, table, parts)),
        Handler::Call(procedure) => Box::pin(procedure::call(request, procedure)),
    };
    answer.await
}
