//! One COSE message: made from a payload, and opened back into it.

use coset::cbor::Value as Cbor;
use coset::iana::{EnumI64, HeaderParameter};
use coset::{
    Algorithm, AsCborValue, CoseEncrypt0, CoseEncrypt0Builder, CoseMac0, CoseMac0Builder,
    CoseSign1, CoseSign1Builder, Header, HeaderBuilder, ProtectedHeader, TaggedCborSerializable,
};
use sha2::{Digest, Sha256};

use super::key::NONCE_LENGTH;
use super::{Key, KeyResolver};
use crate::CoolError;

/// Why a message is refused, as in "has no `kid`".
pub(super) type Fault = &'static str;

const MALFORMED: Fault = "is malformed";
/// The same for an unknown key and for a wrong one, so that the words do not list the known ids.
const UNPROVEN: Fault =
    "does not verify: its key, algorithm, external data or content is not what it should be";
const DEEPEST: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Sign1,
    Mac0,
    Encrypt0,
}

pub(super) struct Opened {
    pub key: Key,
    pub protected: Header,
    pub payload: Vec<u8>,
}

/// The external data of a request.
pub(super) fn request_data(method: &str, target: &str) -> Vec<u8> {
    format!("{method} {target}").into_bytes()
}

/// The external data of a reply.
pub(super) fn reply_data(status: u16, request: &[u8; 32]) -> Vec<u8> {
    [format!("{status} ").as_bytes(), request].concat()
}

pub(super) fn digest(message: &[u8]) -> [u8; 32] {
    Sha256::digest(message).into()
}

pub(super) fn random<const N: usize>() -> Result<[u8; N], CoolError> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| CoolError::Internal(format!("there is no randomness: {error}")))?;
    Ok(bytes)
}

pub(super) fn seal(
    key: &Key,
    mut protected: Header,
    payload: &[u8],
    external: &[u8],
) -> Result<Vec<u8>, CoolError> {
    protected.alg = Some(Algorithm::Assigned(key.algorithm()));
    protected.key_id = key.id().to_vec();
    let unable = || CoolError::Internal(format!("{key:?} cannot seal: is it only a public key?"));
    let prove = |data: &[u8]| key.prove(data).ok_or_else(unable);
    let sealed = match key.form() {
        Form::Sign1 => CoseSign1Builder::new()
            .protected(protected)
            .payload(payload.to_vec())
            .try_create_signature(external, prove)?
            .build()
            .to_tagged_vec(),
        Form::Mac0 => CoseMac0Builder::new()
            .protected(protected)
            .payload(payload.to_vec())
            .try_create_tag(external, prove)?
            .build()
            .to_tagged_vec(),
        Form::Encrypt0 => {
            let nonce = random::<NONCE_LENGTH>()?;
            CoseEncrypt0Builder::new()
                .protected(protected)
                .unprotected(HeaderBuilder::new().iv(nonce.to_vec()).build())
                .try_create_ciphertext(payload, external, |plain, data| {
                    key.encrypt(&nonce, plain, data).ok_or_else(unable)
                })?
                .build()
                .to_tagged_vec()
        }
    };
    sealed.map_err(|error| CoolError::Internal(format!("cannot write a COSE message: {error}")))
}

pub(super) fn open(
    form: Form,
    keys: &dyn KeyResolver,
    message: &[u8],
    external: &[u8],
) -> Result<Opened, Fault> {
    let choose = |protected: &mut ProtectedHeader, unprotected: &Header| {
        if protected.header.is_empty() {
            // An empty map counts as no bytes at all.
            protected.original_data = None;
        }
        choose_key(form, keys, &protected.header, unprotected)
    };
    let check = |key: &Key, proof: &[u8], data: &[u8]| {
        key.accepts(proof, data).then_some(()).ok_or(UNPROVEN)
    };
    let (key, protected, payload) = match form {
        Form::Sign1 => {
            let mut signed: CoseSign1 = parse(message)?;
            let key = choose(&mut signed.protected, &signed.unprotected)?;
            signed.verify_signature(external, |proof, data| check(&key, proof, data))?;
            (key, signed.protected, signed.payload)
        }
        Form::Mac0 => {
            let mut tagged: CoseMac0 = parse(message)?;
            let key = choose(&mut tagged.protected, &tagged.unprotected)?;
            let verify = |proof: &[u8], data: &[u8]| check(&key, proof, data);
            tagged.verify_payload_tag(external, || MALFORMED, verify)?;
            (key, tagged.protected, tagged.payload)
        }
        Form::Encrypt0 => {
            let mut hidden: CoseEncrypt0 = parse(message)?;
            let key = choose(&mut hidden.protected, &hidden.unprotected)?;
            let nonce = either(&hidden.protected.header.iv, &hidden.unprotected.iv);
            let decrypt = |text: &[u8], data: &[u8]| key.decrypt(nonce, text, data).ok_or(UNPROVEN);
            let payload = hidden.decrypt_ciphertext(external, || MALFORMED, decrypt)?;
            (key, hidden.protected, Some(payload))
        }
    };
    Ok(Opened {
        key,
        protected: protected.header,
        payload: payload.ok_or("has a detached payload")?,
    })
}

fn either<'a>(protected: &'a [u8], unprotected: &'a [u8]) -> &'a [u8] {
    if protected.is_empty() {
        unprotected
    } else {
        protected
    }
}

fn choose_key(
    form: Form,
    keys: &dyn KeyResolver,
    protected: &Header,
    unprotected: &Header,
) -> Result<Key, Fault> {
    let is_known = |label: &_| {
        *label == coset::RegisteredLabelWithPrivate::Assigned(HeaderParameter::CwtClaims)
    };
    if !protected.crit.iter().all(is_known) {
        return Err("marks a header as critical that is not understood");
    }
    let key = keys
        .resolve(either(&protected.key_id, &unprotected.key_id))
        .ok_or(UNPROVEN)?;
    let mut named = protected.alg.iter().chain(&unprotected.alg);
    let fits = named.all(|named| *named == Algorithm::Assigned(key.algorithm()));
    (fits && key.form() == form).then_some(key).ok_or(UNPROVEN)
}

/// With its tag or without.
fn parse<Message: TaggedCborSerializable + AsCborValue>(bytes: &[u8]) -> Result<Message, Fault> {
    let item = match item(bytes)? {
        Cbor::Tag(tag, content) if tag == Message::TAG => *content,
        Cbor::Tag(..) => return Err("is of another kind than this envelope takes"),
        untagged => untagged,
    };
    let Some([Cbor::Bytes(protected), unprotected, ..]) = item.as_array().map(Vec::as_slice) else {
        return Err(MALFORMED);
    };
    // coset follows countersignatures inside each other to any depth, which would end the stack.
    if is_countersigned(unprotected)
        || (!protected.is_empty() && is_countersigned(&self::item(protected)?))
    {
        return Err("has a countersignature, which is not supported");
    }
    Message::from_cbor_value(item).map_err(|_| MALFORMED)
}

fn is_countersigned(header: &Cbor) -> bool {
    let label = Cbor::from(HeaderParameter::CounterSignature.to_i64());
    let mut entries = header.as_map().into_iter().flatten();
    entries.any(|(given, _)| *given == label)
}

fn item(mut bytes: &[u8]) -> Result<Cbor, Fault> {
    let item = coset::cbor::de::from_reader_with_recursion_limit(&mut bytes, DEEPEST);
    item.ok().filter(|_| bytes.is_empty()).ok_or(MALFORMED)
}
