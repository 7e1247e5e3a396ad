//! From a bearer token, a JWT signed with HS256, to the caller.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use cratestack::axum::http::header::AUTHORIZATION;
use cratestack::axum::http::request::Parts;
use cratestack::chrono::Utc;
use cratestack::{CoolContext, CoolError};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value as Json;
use sha2::Sha256;

const AUDIENCE: &str = "helpdesk";

pub struct Verifier(Hmac<Sha256>);

impl Verifier {
    /// Nothing for a key of less than 32 bytes.
    pub fn new(key: &[u8]) -> Option<Self> {
        let signer = Hmac::new_from_slice(key).ok();
        signer.filter(|_| key.len() >= 32).map(Self)
    }

    pub fn context(&self, head: &Parts) -> Result<CoolContext, CoolError> {
        let Some(header) = head.headers.get(AUTHORIZATION) else {
            return Ok(CoolContext::anonymous());
        };
        let claims = (header.to_str().ok())
            .and_then(|header| header.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .and_then(|(_, token)| self.verify(token))
            .ok_or_else(|| CoolError::Unauthorized("the token is not valid".to_owned()))?;
        Ok(CoolContext::authenticated([
            ("id", claims["sub"].clone()),
            ("role", claims["role"].clone()),
        ]))
    }

    /// The claims of a token that is ours, is meant for us, and is in date.
    fn verify(&self, token: &str) -> Option<Json> {
        let decode = |part| URL_SAFE_NO_PAD.decode(part).ok();
        let json = |part| serde_json::from_slice::<Json>(&decode(part)?).ok();
        let (signed, signature) = token.rsplit_once('.')?;
        let signer = self.0.clone().chain_update(signed);
        signer.verify_slice(&decode(signature)?).ok()?;

        let (header, claims) = signed.split_once('.')?;
        let (header, claims) = (json(header)?, json(claims)?);
        let now = Utc::now().timestamp();
        let starts = claims.get("nbf").map_or(Some(now), Json::as_i64)?;
        let is_valid = header["alg"] == "HS256"
            && claims["aud"] == AUDIENCE
            && claims["sub"].is_string()
            && (starts..claims["exp"].as_i64()?).contains(&now);
        is_valid.then_some(claims)
    }
}
