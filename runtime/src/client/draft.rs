use http::{HeaderMap, Method};
use url::Url;

use super::builder;
use super::connection::Connection;
use super::values::Body;
use crate::error::excerpt;
use crate::query::print::{self, Parameters};

/// A request that is being put together.
#[derive(Clone)]
pub(super) struct Draft {
    pub connection: Connection,
    pub method: Method,
    /// Below the mount point, and percent-encoded.
    pub path: String,
    pub query: Parameters,
    pub headers: HeaderMap,
    pub body: Option<Body>,
    /// The first reason why it cannot be sent.
    fault: Option<String>,
}

impl Draft {
    pub fn new(connection: &Connection, method: Method, path: &str) -> Self {
        Self {
            connection: connection.clone(),
            method,
            path: path.to_owned(),
            query: Vec::new(),
            headers: HeaderMap::new(),
            body: None,
            fault: None,
        }
    }

    /// Keeps a fault until the request is sent, so that building one never fails.
    pub fn checked<T>(&mut self, outcome: Result<T, String>) -> Option<T> {
        let keep = |fault| self.fault = self.fault.take().or(Some(fault));
        outcome.map_err(keep).ok()
    }

    pub fn refuse(&mut self, fault: &str) {
        self.checked::<()>(Err(fault.to_owned()));
    }

    pub fn header(&mut self, name: &str, value: &str) {
        let header = self.checked(builder::header(name, value));
        self.headers.extend(header);
    }

    /// Replaces the parameter `name`.
    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.query.retain(|(known, _)| known != name);
        self.query.push((name.to_owned(), value.to_string()));
    }

    /// The whole URL, and what the server will see of it below its mount point.
    pub fn url(&self) -> Result<(Url, http::Uri), String> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let mut url = self.connection.0.base.clone();
        let mount = url.path().trim_end_matches('/').to_owned();
        let (path, given) = self.path.split_once('?').unwrap_or((&self.path, ""));
        url.set_path(&format!("{mount}{path}"));
        let mut query = vec![given.to_owned(), print::query_string(&self.query)];
        query.retain(|part| !part.is_empty());
        url.set_query((!query.is_empty()).then(|| query.join("&")).as_deref());
        let below = url[url::Position::BeforePath..].strip_prefix(&mount);
        let Some(target) = below.filter(|_| path.starts_with('/') && !has_dot_segment(path)) else {
            return Err(format!(
                "the path `{}` must start with `/`, and have no `.` or `..` in it",
                excerpt(path)
            ));
        };
        let target = target.parse();
        Ok((
            url,
            target.map_err(|error| format!("its URL is unfit: {error}"))?,
        ))
    }
}

/// As URL parsers see them: they drop tabs and line breaks, and take `\` for `/` and `%2e` for `.`.
fn has_dot_segment(path: &str) -> bool {
    let plain = path.replace(['\t', '\n', '\r'], "").to_ascii_lowercase();
    let plain = plain.replace("%2e", ".");
    plain.split(['/', '\\']).any(|it| matches!(it, "." | ".."))
}
