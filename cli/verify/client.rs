//! Sends requests to one server, and to no other.

use std::io::{self, Write};
use std::time::Duration;

use miette::{IntoDiagnostic, Result, WrapErr, miette};
use reqwest::header::{CONTENT_TYPE, HeaderMap, LINK, RETRY_AFTER};
use tokio::runtime::Handle;
use url::{Host, Url};

use super::callers::Caller;
use super::request::Request;
use super::wire::{Codec, Tree};

const TIMEOUT: Duration = Duration::from_secs(60);
const LARGEST_REPLY: usize = 64 << 20;
/// In seconds. It outlasts a limit by the minute.
const LONGEST_WAIT: u64 = 61;
const RETRIES: usize = 3;

#[derive(Clone, Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
    /// Present if the body parses in the codec that was asked for, and says so.
    pub tree: Option<Tree>,
}

impl Reply {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    pub fn has_next_page(&self) -> bool {
        let mut links = self.headers.get_all(LINK).iter();
        links.any(|link| link.to_str().is_ok_and(|it| it.contains("rel=\"next\"")))
    }
}

pub struct Client {
    /// Where the routes are mounted, without a final slash.
    pub base: String,
    http: reqwest::Client,
    runtime: Handle,
}

impl Client {
    pub fn new(base: &str, runtime: Handle) -> Result<Self> {
        let help = "write it as https://example.com/api, and put credentials in --identities";
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "http" | "https")
                && url.username().is_empty()
                && (url.password().or(url.query()).or(url.fragment())).is_none()
        };
        let url = Url::parse(base).ok().filter(is_plain).ok_or_else(|| {
            miette!(
                help = help,
                "--url must be an http or https URL with no user, query or fragment"
            )
        })?;
        #[allow(deprecated, reason = "the other provider needs aws-lc")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut builder = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .user_agent("cratestack-verify")
            .timeout(TIMEOUT);
        if url.scheme() == "http" {
            // So that it works on a machine without certificates.
            builder = builder.tls_certs_only([]);
        }
        let is_local = match url.host() {
            Some(Host::Domain(name)) => name == "localhost",
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            None => false,
        };
        if is_local {
            builder = builder.no_proxy();
        }
        Ok(Self {
            base: url.as_str().trim_end_matches('/').to_owned(),
            http: builder
                .build()
                .into_diagnostic()
                .wrap_err("cannot set up TLS")?,
            runtime,
        })
    }

    /// Waits out a rate limit or a busy database, neither of which has let the request do anything.
    pub fn send(&self, caller: &Caller, request: &Request) -> Result<Reply> {
        let mut retries = 0..RETRIES;
        loop {
            let sent = self.runtime.block_on(self.send_once(caller, request));
            let reply = sent.map_err(|cause| miette!("no reply from {}: {cause}", self.base))?;
            let asked = reply.headers.get(RETRY_AFTER);
            let seconds = asked
                .and_then(|it| it.to_str().ok()?.parse().ok())
                .unwrap_or(1);
            let is_put_off = reply.status == 429 || (reply.status == 503 && reply.tree.is_some());
            if !is_put_off || seconds > LONGEST_WAIT || retries.next().is_none() {
                return Ok(reply);
            }
            if seconds > 1 {
                let status = reply.status;
                let _ = writeln!(
                    io::stderr(),
                    "waiting {seconds} seconds, as a {status} asks"
                );
            }
            std::thread::sleep(Duration::from_secs(seconds.max(1)));
        }
    }

    async fn send_once(&self, caller: &Caller, request: &Request) -> Result<Reply, String> {
        let method = request.method.parse().map_err(|_| "an unknown method")?;
        let mut builder = (self.http).request(method, format!("{}{}", self.base, request.target));
        builder = builder.headers(caller.headers.clone());
        for (name, value) in request.headers() {
            builder = builder.header(name, value);
        }
        if let Some(body) = &request.body {
            builder = builder.body(body.clone());
        }
        let mut response = builder.send().await.map_err(root_cause)?;
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(root_cause)? {
            bytes.extend_from_slice(&chunk);
            if bytes.len() > LARGEST_REPLY {
                return Err(format!("a body is over {} MB", LARGEST_REPLY >> 20));
            }
        }
        let headers = response.headers().clone();
        Ok(Reply {
            status: response.status().as_u16(),
            tree: is_in(request.codec, &headers)
                .then(|| request.codec.read(&bytes))
                .flatten(),
            headers,
            bytes,
        })
    }
}

fn is_in(codec: Codec, headers: &HeaderMap) -> bool {
    let declared = headers.get(CONTENT_TYPE).and_then(|it| it.to_str().ok());
    declared.is_some_and(|it| it.to_ascii_lowercase().starts_with(codec.media_type()))
}

fn root_cause(error: reqwest::Error) -> String {
    let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |it| it.source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}
