//! An interactive page for the OpenAPI document. It is Swagger UI, and needs no network.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use axum::Router;
use axum::body::Bytes;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::Redirect;
use axum::routing::get;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value, json};

/// The page loads nothing from elsewhere, whatever a description holds.
const POLICY: &str = "default-src 'self'; connect-src *; img-src 'self' data:; \
    style-src 'self' 'unsafe-inline'; frame-ancestors 'self'";
const SCRIPT: &str = "text/javascript; charset=utf-8";

static VIEWER: LazyLock<Option<Bytes>> = LazyLock::new(|| unpack("/dist/swagger-ui-bundle.js"));
static STYLE: LazyLock<Option<Bytes>> = LazyLock::new(|| unpack("/dist/swagger-ui.css"));

/// The page at `/docs`, and the document at `/docs/openapi.json`.
///
/// ```
/// # const OPENAPI: &str = r#"{"openapi": "3.1.0"}"#;
/// let docs = cratestack::docs::ApiDocs::new(OPENAPI, "/api").bearer_auth();
/// let app: cratestack::axum::Router = cratestack::axum::Router::new().merge(docs.routes());
/// ```
#[derive(Clone, Debug)]
pub struct ApiDocs {
    document: &'static str,
    api_url: String,
    schemes: Map<String, Value>,
}

impl ApiDocs {
    /// `document` is the generated crate's `OPENAPI`. `api_url` is where its routes are mounted: a
    /// whole URL, a path from the root, or one relative to the document, such as `../api`.
    pub fn new(document: &'static str, api_url: impl Into<String>) -> Self {
        Self {
            document,
            api_url: api_url.into(),
            schemes: Map::new(),
        }
    }

    /// Says that a caller may be known by `Authorization: Bearer ..`, and lets the page set it.
    pub fn bearer_auth(mut self) -> Self {
        let scheme = json!({"type": "http", "scheme": "bearer"});
        self.schemes.insert("bearer".to_owned(), scheme);
        self
    }

    /// The same for any other header.
    pub fn auth_header(mut self, name: &str, description: &str) -> Self {
        let scheme =
            json!({"type": "apiKey", "in": "header", "name": name, "description": description});
        self.schemes.insert(name.to_owned(), scheme);
        self
    }

    /// To be merged into the host's router, or nested anywhere in it. Anyone may read them.
    pub fn routes<State: Clone + Send + Sync + 'static>(self) -> Router<State> {
        let document = std::sync::Arc::new(LazyLock::new(move || {
            let completed = self.completed();
            completed
                .inspect_err(|error| tracing::error!(%error, "the OpenAPI document is not JSON"))
                .ok()
        }));
        let serve = |media_type: &'static str, bytes: &Option<Bytes>| {
            let found = bytes.clone().ok_or(StatusCode::INTERNAL_SERVER_ERROR);
            std::future::ready(found.map(|bytes| ([(CONTENT_TYPE, media_type)], bytes)))
        };
        let page = (
            [
                (CONTENT_TYPE, "text/html; charset=utf-8"),
                (CONTENT_SECURITY_POLICY, POLICY),
            ],
            include_str!("page.html"),
        );
        Router::new()
            .route("/docs", get(page))
            .route("/docs/", get(Redirect::temporary("../docs")))
            .route(
                "/docs/start.js",
                get(([(CONTENT_TYPE, SCRIPT)], include_str!("start.js"))),
            )
            .route("/docs/viewer.js", get(move || serve(SCRIPT, &VIEWER)))
            .route("/docs/viewer.css", get(move || serve("text/css", &STYLE)))
            .route(
                "/docs/openapi.json",
                get(move || serve("application/json", &document)),
            )
    }

    /// The document with what only the host knows. Raw values keep the order of paths and fields.
    fn completed(&self) -> serde_json::Result<Bytes> {
        type Members = BTreeMap<String, Box<RawValue>>;
        let mut root: Members = serde_json::from_str(self.document)?;
        let servers = json!([{"url": self.api_url}]);
        root.insert("servers".to_owned(), to_raw_value(&servers)?);
        if !self.schemes.is_empty() {
            let components = root.get("components").map_or("{}", |raw| raw.get());
            let mut components: Members = serde_json::from_str(components)?;
            components.insert("securitySchemes".to_owned(), to_raw_value(&self.schemes)?);
            root.insert("components".to_owned(), to_raw_value(&components)?);
            // The empty choice is the anonymous caller.
            let choices = self.schemes.keys().map(|name| json!({name: []}));
            let choices: Vec<_> = choices.chain([json!({})]).collect();
            root.insert("security".to_owned(), to_raw_value(&choices)?);
        }
        serde_json::to_vec(&root).map(Bytes::from)
    }
}

/// The file of Swagger UI's archive whose path ends so.
fn unpack(ending: &str) -> Option<Bytes> {
    let archive =
        rawzip::ZipArchive::from_slice(utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED).ok()?;
    let mut entries = archive.entries().map_while(Result::ok);
    let found = entries.find(|entry| entry.file_path().as_ref().ends_with(ending.as_bytes()))?;
    let packed = archive.get_entry(found.wayfinder()).ok()?.data();
    let unpacked = miniz_oxide::inflate::decompress_to_vec(packed);
    unpacked.ok().map(Bytes::from)
}
