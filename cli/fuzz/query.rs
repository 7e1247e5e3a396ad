//! Feeds any bytes to the routes as a query string. `just fuzz-http query` runs it.

#![no_main]

mod app;

use cratestack::axum::body::Body;
use cratestack::axum::http::Request;
use percent_encoding::{AsciiSet, CONTROLS, percent_encode};

const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'<').add(b'>');

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let query = percent_encode(bytes, ESCAPED).to_string();
    for path in [
        "/library/books",
        "/library/books/1",
        "/library/books/$aggregate",
        "/courier/v1/samples",
    ] {
        if let Ok(request) = Request::get(format!("{path}?{query}")).body(Body::empty()) {
            app::survives(request);
        }
    }
});
