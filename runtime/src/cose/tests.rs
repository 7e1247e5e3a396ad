//! The COSE working group's example messages.

use std::path::Path;

use base64::Engine;
use serde_json::Value as Json;

use super::Key;
use super::message::open;
use crate::envelope::IN_HEADER;

fn hex(text: &Json) -> Vec<u8> {
    let text = text.as_str().unwrap_or_default();
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}

/// The key of an example, and the part of it that describes the message.
fn key_of(input: &Json) -> (Key, &Json) {
    let bytes = |text: &Json| IN_HEADER.decode(text.as_str().unwrap()).unwrap();
    let secret = |message: &Json| bytes(&message["recipients"][0]["key"]["k"]);
    if let Some(message) = input.get("mac0") {
        return (Key::hmac256("k", &secret(message)).unwrap(), message);
    }
    if let Some(message) = input.get("encrypted") {
        return (Key::aes_gcm("k", &secret(message)).unwrap(), message);
    }
    let (message, key) = (&input["sign0"], &input["sign0"]["key"]);
    let key = match key.get("x_hex") {
        Some(point) => Key::ed25519_public("k", &hex(point)),
        None => Key::es256_public("k", &[vec![4], bytes(&key["x"]), bytes(&key["y"])].concat()),
    };
    (key.unwrap(), message)
}

#[test]
fn published_examples_open_or_fail_as_they_say() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/vectors/cose");
    let Ok(folders) = root.read_dir() else {
        let notice = format!("SKIPPED: there is no {}\n", root.display());
        return std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    };
    let files = folders.flat_map(|folder| folder.unwrap().path().read_dir().into_iter().flatten());
    let mut outcomes = [0, 0];
    for file in files {
        let path = file.unwrap().path();
        let example: Json = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let (key, message) = key_of(&example["input"]);
        let (bytes, external) = (hex(&example["output"]["cbor"]), hex(&message["external"]));
        let form = key.form();
        let opened = open(form, &move |_: &[u8]| Some(key.clone()), &bytes, &external);
        let text = opened.map(|opened| String::from_utf8(opened.payload).unwrap());
        let expected = example["input"]["plaintext"].as_str();
        let expected = expected.filter(|_| example["fail"] != true);
        assert_eq!(text.as_deref().ok(), expected, "{path:?}: {text:?}");
        outcomes[usize::from(text.is_ok())] += 1;
    }
    assert!(outcomes[0] > 0 && outcomes[1] > 0);
}
