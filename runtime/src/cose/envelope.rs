//! The server's end: opens requests and seals replies.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use super::headers::{self, Claims};
use super::message::{self, Fault, Form};
use super::replay::{AnyStore, Recent, ReplayStore};
use super::{Key, KeyResolver, MEDIA_TYPE, MESSAGE_HEADER};
use crate::envelope::DECIDING_HEADERS;
use crate::{CoolContext, CoolEnvelope, CoolError};

const REPLAYED: Fault = "has been used before; every request needs a new `cti`";

#[derive(Clone)]
struct Server {
    form: Form,
    keys: Arc<dyn KeyResolver>,
    /// Without one, a reply is sealed with the key of its request.
    signer: Option<Key>,
    window_seconds: u32,
    recent: Arc<Recent>,
    store: Option<Arc<dyn AnyStore>>,
}

/// What is kept of a request in its context, for the steps after opening it.
#[derive(Clone)]
struct Received {
    key: Key,
    digest: [u8; 32],
    replay_id: [u8; 32],
    expiry: i64,
}

fn refusal(fault: &str) -> CoolError {
    CoolError::Unauthorized(format!("the request's COSE message {fault}"))
}

fn received(ctx: &CoolContext) -> Result<&Received, CoolError> {
    let missing = || CoolError::Internal("no COSE request was opened with this context".to_owned());
    ctx.extensions.get().ok_or_else(missing)
}

impl Server {
    fn new(form: Form, keys: impl KeyResolver, signer: Option<Key>) -> Self {
        Self {
            form,
            keys: Arc::new(keys),
            signer,
            window_seconds: 60,
            recent: Arc::default(),
            store: None,
        }
    }

    fn open(&self, bytes: &[u8], ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError> {
        if bytes.is_empty() {
            return Err(refusal(
                "is missing: send it as the body, or else in the header `cose-message`",
            ));
        }
        // A request must not take effect if its reply is sure to fail.
        if let Some(signer) = self.signer.as_ref().filter(|signer| !signer.signs()) {
            return Err(CoolError::Internal(format!(
                "{signer:?} cannot sign replies: that takes a private Ed25519 or ES256 key"
            )));
        }
        let transport = &mut ctx.transport;
        let external = message::request_data(&transport.method, &transport.target);
        let opened = message::open(self.form, &*self.keys, bytes, &external).map_err(refusal)?;
        let claims = Claims::of(&opened.protected).map_err(refusal)?;
        let sealed = headers::recover(&opened.protected, &DECIDING_HEADERS).map_err(refusal)?;
        let (now, window, key) = (headers::now(), self.window_seconds, opened.key);
        if claims.issued_at.abs_diff(now) > window.into() {
            return Err(refusal(&format!(
                "has an `iat` more than {window} s from the server's time, which is {now}"
            )));
        }
        let expiry = claims.issued_at + i64::from(window);
        let replay_id = message::digest(&[&message::digest(key.id()), &claims.id[..]].concat());
        if !self.recent.record(&replay_id, expiry, now)? {
            return Err(refusal(REPLAYED));
        }
        transport.key_id = Some(key.id().to_vec());
        transport.subject.clone_from(&key.subject);
        transport.verified = true;
        transport.sealed_headers = sealed;
        if key.identity.is_some() {
            ctx.auth.clone_from(&key.identity);
        }
        ctx.extensions.insert(Received {
            key,
            digest: message::digest(bytes),
            replay_id,
            expiry,
        });
        Ok(opened.payload)
    }

    async fn admit(&self, ctx: &CoolContext) -> Result<(), CoolError> {
        let Some(store) = &self.store else {
            return Ok(());
        };
        let request = received(ctx)?;
        let expiry = UNIX_EPOCH + Duration::from_secs(request.expiry.unsigned_abs() + 1);
        let is_new = store.record_boxed(request.replay_id, expiry).await?;
        is_new.then_some(()).ok_or_else(|| refusal(REPLAYED))
    }

    fn seal(&self, bytes: &[u8], ctx: &CoolContext) -> Result<Vec<u8>, CoolError> {
        let (request, transport) = (received(ctx)?, &ctx.transport);
        message::seal(
            self.signer.as_ref().unwrap_or(&request.key),
            headers::protect(&transport.reply_headers, &headers::OF_REPLY),
            bytes,
            &message::reply_data(transport.status, &request.digest),
        )
    }
}

macro_rules! envelope {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $name(Server);

        crate::debug::opaque! { $name }

        impl $name {
            /// How far a request's `iat` may lie from the server's time, either way: a minute.
            pub fn window(mut self, window: Duration) -> Self {
                self.0.window_seconds = window.as_secs().try_into().unwrap_or(u32::MAX);
                self
            }

            /// Also checks each request against `store`. Without one, a request could be replayed
            /// within its window to another instance, or after a restart.
            pub fn replay_store(mut self, store: impl ReplayStore) -> Self {
                self.0.store = Some(Arc::new(store));
                self
            }
        }

        impl CoolEnvelope for $name {
            fn request_content_type(&self) -> &'static str {
                MEDIA_TYPE
            }

            fn response_content_type(&self) -> &'static str {
                MEDIA_TYPE
            }

            fn open_request(&self, bytes: &[u8], ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError> {
                self.0.open(bytes, ctx)
            }

            fn seal_response(&self, bytes: &[u8], ctx: &CoolContext) -> Result<Vec<u8>, CoolError> {
                self.0.seal(bytes, ctx)
            }

            async fn admit_request(&self, ctx: &mut CoolContext) -> Result<(), CoolError> {
                self.0.admit(ctx).await
            }

            fn message_header(&self) -> Option<&'static str> {
                Some(MESSAGE_HEADER)
            }

            fn is_confidential(&self) -> bool {
                self.0.form == Form::Encrypt0
            }
        }
    };
}

envelope! {
    /// Requests and replies are signed: `COSE_Sign1`, with EdDSA or ES256.
    CoseSign1Envelope
}

envelope! {
    /// Requests and replies are authenticated by a shared key: `COSE_Mac0`, with HMAC 256/256.
    CoseMac0Envelope
}

envelope! {
    /// Requests and replies are encrypted with a shared key: `COSE_Encrypt0`, with AES-GCM.
    CoseEncrypt0Envelope
}

impl CoseSign1Envelope {
    /// `verifier` finds the clients' public keys, and `signer` is the server's private one.
    pub fn new(verifier: impl KeyResolver, signer: Key) -> Self {
        Self(Server::new(Form::Sign1, verifier, Some(signer)))
    }
}

impl CoseMac0Envelope {
    /// A reply is sealed with the key of its request.
    pub fn new(keys: impl KeyResolver) -> Self {
        Self(Server::new(Form::Mac0, keys, None))
    }
}

impl CoseEncrypt0Envelope {
    /// A reply is sealed with the key of its request.
    pub fn new(keys: impl KeyResolver) -> Self {
        Self(Server::new(Form::Encrypt0, keys, None))
    }
}
