//! A subscriber that posts events, signed as the Standard Webhooks specification says.

use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use rustls_platform_verifier::BuilderVerifierExt;
use sha2::Sha256;
use url::{Host, Url};

use super::change::{json, object};
use super::event::{Stored, slots};
use super::subscriptions::Handling;
use super::{Events, SubscriberError, Topic};
use crate::engine::Engine;
use crate::schema::Table;
use crate::wire::Encoded;
use crate::{CoolError, Model, Value};

/// The specification's least, in bytes.
const SHORTEST_SECRET: usize = 24;

/// Where events are posted, and the secrets that sign them.
#[derive(Clone)]
pub struct Webhook {
    url: Url,
    signers: Vec<Hmac<Sha256>>,
    client: reqwest::Client,
}

impl Webhook {
    /// `url` is the host's own setting: never take it from a caller. `secret` is `whsec_` and the
    /// base64 of 24 or more random bytes.
    pub fn new(url: &str, secret: &str) -> Result<Self, CoolError> {
        let url = Url::parse(url).map_err(|error| unusable("URL", error))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(unusable("URL", "it must start with https:// or http://"));
        }
        Ok(Self {
            signers: vec![signer(secret)?],
            client: client(&url).map_err(|error| unusable("HTTP client", error))?,
            url,
        })
    }

    /// Adds a signature by another secret, for as long as the receiver may know only one of them.
    pub fn also_signed_with(mut self, secret: &str) -> Result<Self, CoolError> {
        self.signers.push(signer(secret)?);
        Ok(self)
    }

    async fn post(&self, id: &str, body: String) -> Result<(), SubscriberError> {
        let timestamp = chrono::Utc::now().timestamp();
        let signed = format!("{id}.{timestamp}.{body}");
        let signatures = self.signers.iter().map(|signer| {
            let tag = signer.clone().chain_update(&signed).finalize().into_bytes();
            format!("v1,{}", STANDARD.encode(tag))
        });
        let request = (self.client.post(self.url.clone()))
            .header("content-type", "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", Vec::from_iter(signatures).join(" "))
            .body(body);
        // A URL may hold a token, and errors are logged.
        let reply = request.send().await.map_err(reqwest::Error::without_url)?;
        match reply.status() {
            status if status.is_success() => Ok(()),
            status => Err(format!("the receiver answered {status}").into()),
        }
    }
}

impl std::fmt::Debug for Webhook {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Webhook")
            .field("host", &self.url.host_str())
            .finish_non_exhaustive()
    }
}

impl<App: From<Engine> + 'static> Events<App> {
    /// As [`subscribe`](Self::subscribe), but posts each event to `webhook`. Any answer other than
    /// a 2xx is a failure. Fields that are `@server_only`, `@writeonly` or under a read rule are
    /// left out.
    #[track_caller]
    pub fn webhook<M: Model>(
        self,
        name: &str,
        topics: impl IntoIterator<Item = Topic<M>>,
        webhook: &Webhook,
    ) -> Self {
        let webhook = Arc::new(webhook.clone());
        let handler = move |_, kind, stored: Stored| -> Handling {
            let webhook = webhook.clone();
            Box::pin(async move {
                let id = stored.id.to_string();
                webhook.post(&id, body(M::table(), kind, stored)?).await
            })
        };
        self.add(name, topics, Arc::new(handler))
    }
}

fn body(table: &'static Table, kind: &str, stored: Stored) -> Result<String, CoolError> {
    Ok(format!(
        r#"{{"type":{},"timestamp":{},"data":{},"previous":{}}}"#,
        json(&format!("{}.{kind}", table.model))?,
        json(&Value::DateTime(stored.occurred_at))?,
        public(table, stored.data)?,
        public(table, stored.previous)?,
    ))
}

/// A receiver is no caller, so no read rule can be asked about it. Today's schema decides, so that
/// a field that has been hidden since the event stays hidden.
fn public(table: &'static Table, data: Value) -> Result<String, CoolError> {
    if data.is_null() {
        return json(&data);
    }
    let slots = slots(table, data)?;
    let shown = (table.fields.iter().zip(&slots))
        .filter(|(field, _)| field.is_sent() && field.read.is_none())
        .filter_map(|(field, slot)| Some((field.name, Encoded::reply(field.kind, slot.as_ref()?))));
    object(shown)
}

fn signer(secret: &str) -> Result<Hmac<Sha256>, CoolError> {
    let key = (STANDARD.decode(secret.strip_prefix("whsec_").unwrap_or(secret)))
        .map_err(|_| unusable("secret", "what follows `whsec_` must be base64"))?;
    if key.len() < SHORTEST_SECRET {
        let reason = format!("it must have {SHORTEST_SECRET} bytes or more");
        return Err(unusable("secret", reason));
    }
    Hmac::new_from_slice(&key).map_err(|error| unusable("secret", error))
}

/// It names its cryptography, since the process's default provider is the host's to choose.
pub(crate) fn with_tls(url: &Url) -> Result<reqwest::ClientBuilder, rustls::Error> {
    #[allow(deprecated, reason = "the other provider needs aws-lc")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = rustls::ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?;
    let tls = match url.scheme() {
        "https" => tls.with_platform_verifier()?,
        _ => tls.with_root_certificates(rustls::RootCertStore::empty()),
    };
    Ok(reqwest::Client::builder().tls_backend_preconfigured(tls.with_no_client_auth()))
}

fn client(url: &Url) -> Result<reqwest::Client, SubscriberError> {
    let builder = with_tls(url)?
        .redirect(reqwest::redirect::Policy::none())
        .user_agent("cratestack");
    let is_local = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    };
    Ok(if is_local {
        builder.no_proxy()
    } else {
        builder
    }
    .build()?)
}

fn unusable(part: &str, reason: impl std::fmt::Display) -> CoolError {
    CoolError::Internal(format!("the webhook's {part} cannot be used: {reason}"))
}
