//! Feeds any bytes to the front end and the formatter. `just fuzz` runs it.

#![no_main]

use cratestack_gen::diagnostic::{render, to_json};
use cratestack_gen::format::format;
use cratestack_gen::source::{Sources, decode};
use cratestack_gen::{Compiled, compile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = decode(bytes).map_or_else(|error| error.text, |decoded| decoded.text);
    let sources = Sources::single("fuzz.cstack", &text);
    let compiled = compile(&sources);
    render(&compiled.diagnostics, &sources, false);
    serde_json::to_string(&to_json(&compiled.diagnostics, &sources)).unwrap();

    let Ok(formatted) = format(&text) else {
        assert!(compiled.schema.is_none());
        return;
    };
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
    let recompiled = compile(&Sources::single("fuzz.cstack", &formatted));
    assert_eq!(ir(&recompiled), ir(&compiled));
});

fn ir(compiled: &Compiled) -> String {
    serde_json::to_string(&compiled.schema).unwrap()
}
