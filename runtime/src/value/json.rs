//! JSON text to a `Value` without rounding. Both the JSON codec and `jsonb` columns need it.

use std::cell::RefCell;

use serde::de::DeserializeSeed;
use serde_json::value::RawValue;

use super::{DEEPEST, Reading, Value};

pub(crate) fn parse(text: &[u8], max_depth: usize) -> Result<Value, serde_json::Error> {
    parse_with(text, text, max_depth).or_else(|error| match without_huge_numbers(text) {
        Some(structure) => parse_with(&structure, text, max_depth),
        None => Err(error),
    })
}

/// `text` with a zero for each number beyond the range of a float, which `serde_json` refuses.
fn without_huge_numbers(text: &[u8]) -> Option<Vec<u8>> {
    let (mut numbers, mut copy) = (Numbers { rest: text }, None);
    while let Some(token) = numbers.next() {
        if token.parse().is_ok_and(f64::is_infinite)
            && serde_json::from_str::<&RawValue>(token).is_ok()
        {
            let end = text.len() - numbers.rest.len();
            let place = &mut copy.get_or_insert_with(|| text.to_vec())[end - token.len()..end];
            place.fill(b' ');
            place[0] = b'0';
        }
    }
    copy
}

/// Takes the numbers from `text`, and all else from `structure`.
fn parse_with(structure: &[u8], text: &[u8], max_depth: usize) -> Result<Value, serde_json::Error> {
    let numbers = RefCell::new(Numbers { rest: text });
    let mut deserializer = serde_json::Deserializer::from_slice(structure);
    let reading = Reading {
        depth: 0,
        limit: max_depth.min(DEEPEST),
        numbers: Some(&numbers),
    };
    let value = reading.deserialize(&mut deserializer)?;
    deserializer.end()?;
    Ok(value)
}

/// The number tokens of a JSON text, in order.
///
/// `serde_json` hands over numbers already rounded. Its feature that keeps them whole would change
/// how the host's own code sees JSON, so the digits are picked up from the text instead.
pub(crate) struct Numbers<'a> {
    rest: &'a [u8],
}

impl<'a> Iterator for Numbers<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let (mut start, mut in_string) = (0, false);
        loop {
            match self.rest.get(start)? {
                b'\\' => start += 1,
                b'"' => in_string = !in_string,
                b'-' | b'0'..=b'9' if !in_string => break,
                _ => {}
            }
            start += 1;
        }
        let from_start = &self.rest[start..];
        let length = from_start
            .iter()
            .take_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E'))
            .count();
        let (token, rest) = from_start.split_at(length);
        self.rest = rest;
        std::str::from_utf8(token).ok()
    }
}
