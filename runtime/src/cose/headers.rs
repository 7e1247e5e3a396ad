//! What a protected header carries beside the key: HTTP's headers, and a request's claims.

use std::time::{SystemTime, UNIX_EPOCH};

use coset::cbor::Value as Cbor;
use coset::iana::{CoapContentFormat, CwtClaimName, EnumI64, HeaderParameter};
use coset::{ContentType, Header, Label};
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue};

use super::message::Fault;

/// The headers of a reply that a client acts on.
pub(super) const OF_REPLY: [&str; 5] = [
    "etag",
    "idempotent-replayed",
    "link",
    "location",
    "retry-after",
];

const LONGEST_ID: usize = 64;

/// `Content-Type` has a label of COSE's own, and each of `names` is a text label.
pub(super) fn protect(headers: &HeaderMap, names: &[&'static str]) -> Header {
    let text = |name: &str| {
        let values = headers.get_all(name).into_iter();
        let values: Vec<_> = values.filter_map(|value| value.to_str().ok()).collect();
        (!values.is_empty()).then(|| values.join(", "))
    };
    let entry = |name: &&str| Some((Label::Text((*name).to_owned()), text(name)?.into()));
    Header {
        content_type: text(CONTENT_TYPE.as_str()).map(ContentType::Text),
        rest: names.iter().filter_map(entry).collect(),
        ..Header::default()
    }
}

/// The other way.
pub(super) fn recover(protected: &Header, names: &[&'static str]) -> Result<HeaderMap, Fault> {
    const UNFIT: Fault = "protects a header with a value that HTTP does not allow";
    let value = |text: &str| HeaderValue::from_str(text).map_err(|_| UNFIT);
    let mut headers = HeaderMap::new();
    if let Some(content_type) = &protected.content_type {
        let media_type = match content_type {
            ContentType::Text(text) => text,
            ContentType::Assigned(CoapContentFormat::Cbor) => "application/cbor",
            ContentType::Assigned(CoapContentFormat::Json) => "application/json",
            ContentType::Assigned(_) => "application/octet-stream",
        };
        headers.insert(CONTENT_TYPE, value(media_type)?);
    }
    for (label, given) in &protected.rest {
        if let Label::Text(label) = label
            && let Some(name) = names.iter().find(|name| name.eq_ignore_ascii_case(label))
        {
            headers.append(*name, value(given.as_text().ok_or(UNFIT)?)?);
        }
    }
    Ok(headers)
}

/// Seconds since 1970.
pub(super) fn now() -> i64 {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH);
    elapsed.map_or(0, |elapsed| elapsed.as_secs() as i64)
}

/// The CWT claims (RFC 9597) that make a request good for one use.
pub(super) struct Claims {
    pub issued_at: i64,
    pub id: Vec<u8>,
}

fn claims_label() -> Label {
    Label::Int(HeaderParameter::CwtClaims.to_i64())
}

impl Claims {
    pub fn add_to(self, protected: &mut Header) {
        let claims = vec![
            (CwtClaimName::Iat.to_i64().into(), self.issued_at.into()),
            (CwtClaimName::Cti.to_i64().into(), self.id.into()),
        ];
        protected
            .rest
            .insert(0, (claims_label(), Cbor::Map(claims)));
    }

    pub fn of(protected: &Header) -> Result<Self, Fault> {
        let claims = protected
            .rest
            .iter()
            .find(|(label, _)| *label == claims_label())
            .and_then(|(_, claims)| claims.as_map())
            .ok_or("has no CWT claims (label 15) in its protected header")?;
        let claim = |name: CwtClaimName| {
            let name = Cbor::from(name.to_i64());
            let found = claims.iter().find(|(given, _)| *given == name);
            found.map(|(_, value)| value)
        };
        let time = |claim: &Cbor| match claim {
            Cbor::Integer(seconds) => i64::try_from(*seconds).ok(),
            Cbor::Float(seconds) => Some(*seconds as i64),
            _ => None,
        };
        if claim(CwtClaimName::Exp).is_some_and(|end| time(end).is_none_or(|end| end <= now())) {
            return Err("is past its `exp`");
        }
        let issued_at = claim(CwtClaimName::Iat).and_then(time);
        let id = claim(CwtClaimName::Cti)
            .and_then(Cbor::as_bytes)
            .filter(|id| (1..=LONGEST_ID).contains(&id.len()));
        Ok(Self {
            issued_at: issued_at.ok_or("has no `iat` claim in seconds")?,
            id: id.ok_or("has no `cti` claim of 1 to 64 bytes")?.clone(),
        })
    }
}
