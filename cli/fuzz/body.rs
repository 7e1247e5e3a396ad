//! Feeds any bytes to the codecs and to COSE, as a body. `just fuzz-http body` runs it.

#![no_main]

mod app;

use cratestack::axum::http::Request;
use cratestack::cose::{CoseEncrypt0Envelope, CoseMac0Envelope, CoseSign1Envelope, Key};
use cratestack::{CoolContext, CoolEnvelope};

fn is_refused(envelope: impl CoolEnvelope, bytes: &[u8]) {
    let opened = envelope.open_request(bytes, &mut CoolContext::anonymous());
    assert_eq!(opened.unwrap_err().status(), 401);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for path in ["", "/$batch", "/$search"] {
        for media_type in ["application/cbor", "application/json"] {
            let request = Request::post(format!("/courier/v1/samples{path}"))
                .header("content-type", media_type);
            app::survives(request.body(bytes.to_vec().into()).unwrap());
        }
    }
    let signer = Key::ed25519("k", &[1; 32]).unwrap();
    is_refused(CoseSign1Envelope::new(signer.clone(), signer), bytes);
    is_refused(
        CoseMac0Envelope::new(Key::hmac256("k", &[1; 32]).unwrap()),
        bytes,
    );
    is_refused(
        CoseEncrypt0Envelope::new(Key::aes_gcm("k", &[1; 32]).unwrap()),
        bytes,
    );
});
