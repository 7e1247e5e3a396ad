//! Keys, each good for one algorithm, and the cryptography that they do.

use std::fmt;
use std::sync::Arc;

use aes_gcm::aead::{Aead, Payload};
use aes_gcm::{Aes128Gcm, Aes256Gcm};
use coset::iana::Algorithm;
use hmac::{Hmac, KeyInit, Mac};
use p256::ecdsa::signature::{Signer, Verifier};
use sha2::Sha256;

use super::message::Form;
use crate::{CoolAuthIdentity, CoolError, IntoAuthFields};

pub(super) const NONCE_LENGTH: usize = 12;

/// A key, its `kid`, and what it says of those who hold it. Clones are cheap.
#[derive(Clone)]
pub struct Key {
    id: Vec<u8>,
    material: Arc<Material>,
    pub(super) subject: Option<String>,
    pub(super) identity: Option<CoolAuthIdentity>,
}

enum Material {
    Ed25519(
        ed25519_dalek::VerifyingKey,
        Option<Box<ed25519_dalek::SigningKey>>,
    ),
    Es256(p256::ecdsa::VerifyingKey, Option<p256::ecdsa::SigningKey>),
    Hmac(Hmac<Sha256>),
    Aes128(Box<Aes128Gcm>),
    Aes256(Box<Aes256Gcm>),
}

fn unfit(need: &str) -> CoolError {
    CoolError::Internal(format!("this is no COSE key: {need}"))
}

impl Key {
    fn new(id: impl AsRef<[u8]>, material: Material) -> Result<Self, CoolError> {
        if id.as_ref().is_empty() {
            return Err(unfit("its id is empty"));
        }
        Ok(Self {
            id: id.as_ref().to_vec(),
            material: Arc::new(material),
            subject: None,
            identity: None,
        })
    }

    /// A private key for EdDSA, from its seed of 32 bytes.
    pub fn ed25519(id: impl AsRef<[u8]>, seed: &[u8]) -> Result<Self, CoolError> {
        let private = ed25519_dalek::SigningKey::try_from(seed)
            .map_err(|_| unfit("an Ed25519 seed has 32 bytes"))?;
        let public = private.verifying_key();
        Self::new(id, Material::Ed25519(public, Some(Box::new(private))))
    }

    /// A public key for EdDSA, from its 32 bytes.
    pub fn ed25519_public(id: impl AsRef<[u8]>, point: &[u8]) -> Result<Self, CoolError> {
        let public = ed25519_dalek::VerifyingKey::try_from(point)
            .map_err(|_| unfit("an Ed25519 public key is a point of 32 bytes"))?;
        Self::new(id, Material::Ed25519(public, None))
    }

    /// A private key for ES256, from its scalar of 32 bytes.
    pub fn es256(id: impl AsRef<[u8]>, scalar: &[u8]) -> Result<Self, CoolError> {
        let private = p256::ecdsa::SigningKey::from_slice(scalar)
            .ok()
            .filter(|_| scalar.len() == 32)
            .ok_or_else(|| unfit("a P-256 private key is a scalar of 32 bytes"))?;
        Self::new(id, Material::Es256(*private.verifying_key(), Some(private)))
    }

    /// A public key for ES256, from its point in SEC 1 form, compressed or not.
    pub fn es256_public(id: impl AsRef<[u8]>, point: &[u8]) -> Result<Self, CoolError> {
        let public = p256::ecdsa::VerifyingKey::from_sec1_bytes(point)
            .map_err(|_| unfit("a P-256 public key is a SEC 1 point of 33 or 65 bytes"))?;
        Self::new(id, Material::Es256(public, None))
    }

    /// A shared key for HMAC 256/256, from a secret of at least 32 bytes.
    pub fn hmac256(id: impl AsRef<[u8]>, secret: &[u8]) -> Result<Self, CoolError> {
        let mac = Hmac::new_from_slice(secret)
            .ok()
            .filter(|_| secret.len() >= 32)
            .ok_or_else(|| unfit("an HMAC secret has at least 32 bytes"))?;
        Self::new(id, Material::Hmac(mac))
    }

    /// A shared key for A128GCM or A256GCM, from a secret of 16 or 32 bytes.
    pub fn aes_gcm(id: impl AsRef<[u8]>, secret: &[u8]) -> Result<Self, CoolError> {
        let material = Aes128Gcm::new_from_slice(secret)
            .map(|cipher| Material::Aes128(Box::new(cipher)))
            .or_else(|_| {
                Aes256Gcm::new_from_slice(secret).map(|cipher| Material::Aes256(Box::new(cipher)))
            })
            .map_err(|_| unfit("an AES-GCM secret has 16 or 32 bytes"))?;
        Self::new(id, material)
    }

    /// Says whose it is. A request that it opens has this in `ctx.transport.subject`.
    pub fn subject(mut self, subject: impl Into<String>) -> Self {
        self.subject = Some(subject.into());
        self
    }

    /// Makes these the claims of every request that it opens, in place of any others.
    pub fn authenticates(mut self, claims: impl IntoAuthFields) -> Self {
        let fields = claims.into_auth_fields();
        self.identity = Some(CoolAuthIdentity { fields });
        self
    }

    /// Its `kid`.
    pub fn id(&self) -> &[u8] {
        &self.id
    }

    /// What `ed25519_public` or `es256_public` takes. A shared key has none.
    pub fn public_bytes(&self) -> Option<Vec<u8>> {
        match &*self.material {
            Material::Ed25519(public, _) => Some(public.to_bytes().to_vec()),
            Material::Es256(public, _) => Some(public.to_sec1_bytes().into()),
            _ => None,
        }
    }

    pub(super) fn algorithm(&self) -> Algorithm {
        match *self.material {
            Material::Ed25519(..) => Algorithm::EdDSA,
            Material::Es256(..) => Algorithm::ES256,
            Material::Hmac(_) => Algorithm::HMAC_256_256,
            Material::Aes128(_) => Algorithm::A128GCM,
            Material::Aes256(_) => Algorithm::A256GCM,
        }
    }

    pub(super) fn form(&self) -> Form {
        match *self.material {
            Material::Ed25519(..) | Material::Es256(..) => Form::Sign1,
            Material::Hmac(_) => Form::Mac0,
            Material::Aes128(_) | Material::Aes256(_) => Form::Encrypt0,
        }
    }

    pub(super) fn signs(&self) -> bool {
        matches!(
            *self.material,
            Material::Ed25519(_, Some(_)) | Material::Es256(_, Some(_))
        )
    }

    /// A signature or a tag, unless this key cannot make one.
    pub(super) fn prove(&self, data: &[u8]) -> Option<Vec<u8>> {
        match &*self.material {
            Material::Ed25519(_, Some(private)) => Some(private.sign(data).to_bytes().to_vec()),
            Material::Es256(_, Some(private)) => {
                let signature: p256::ecdsa::Signature = private.try_sign(data).ok()?;
                Some(signature.to_bytes().to_vec())
            }
            Material::Hmac(mac) => {
                let tag = mac.clone().chain_update(data).finalize();
                Some(tag.into_bytes().to_vec())
            }
            _ => None,
        }
    }

    pub(super) fn accepts(&self, proof: &[u8], data: &[u8]) -> bool {
        match &*self.material {
            Material::Ed25519(public, _) => ed25519_dalek::Signature::from_slice(proof)
                .is_ok_and(|signature| public.verify_strict(data, &signature).is_ok()),
            Material::Es256(public, _) => p256::ecdsa::Signature::from_slice(proof)
                .is_ok_and(|signature| public.verify(data, &signature).is_ok()),
            Material::Hmac(mac) => mac.clone().chain_update(data).verify_slice(proof).is_ok(),
            _ => false,
        }
    }

    pub(super) fn encrypt(&self, nonce: &[u8], msg: &[u8], aad: &[u8]) -> Option<Vec<u8>> {
        let nonce = <[u8; NONCE_LENGTH]>::try_from(nonce).ok()?.into();
        match &*self.material {
            Material::Aes128(cipher) => cipher.encrypt(&nonce, Payload { msg, aad }).ok(),
            Material::Aes256(cipher) => cipher.encrypt(&nonce, Payload { msg, aad }).ok(),
            _ => None,
        }
    }

    pub(super) fn decrypt(&self, nonce: &[u8], msg: &[u8], aad: &[u8]) -> Option<Vec<u8>> {
        let nonce = <[u8; NONCE_LENGTH]>::try_from(nonce).ok()?.into();
        match &*self.material {
            Material::Aes128(cipher) => cipher.decrypt(&nonce, Payload { msg, aad }).ok(),
            Material::Aes256(cipher) => cipher.decrypt(&nonce, Payload { msg, aad }).ok(),
            _ => None,
        }
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Key")
            .field("id", &String::from_utf8_lossy(&self.id))
            .field("algorithm", &self.algorithm())
            .finish_non_exhaustive()
    }
}
