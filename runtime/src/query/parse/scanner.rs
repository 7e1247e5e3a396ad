//! The names, values and signs in the text of one filter.

use super::refusal;
use crate::error::excerpt;
use crate::{CoolError, Limits};

const DELIMITERS: [char; 3] = [',', '|', ')'];

pub(super) struct Scanner<'a> {
    parameter: &'a str,
    /// What is left of its value.
    rest: &'a str,
    most_values: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(parameter: &'a str, value: &'a str, limits: &Limits) -> Self {
        Self {
            parameter,
            rest: value,
            most_values: limits.max_in_values,
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn is_at_group(&self) -> bool {
        self.rest.starts_with('(')
    }

    /// All up to the next sign, which may be nothing.
    pub fn name(&mut self) -> &'a str {
        self.until(&['=', '(', ',', '|', ')']).trim()
    }

    /// The value of a plain parameter, as it is.
    pub fn whole_value(&mut self) -> String {
        self.until(&[]).to_owned()
    }

    /// The value of a plain parameter that takes a list.
    pub fn whole_list(&mut self) -> Result<Vec<String>, CoolError> {
        if self.is_at_end() {
            return Ok(Vec::new());
        }
        self.values(&[','], |_| true)
    }

    /// A value inside `where=`.
    pub fn inner_value(&mut self) -> Result<String, CoolError> {
        self.value_before(&DELIMITERS)
    }

    /// `(1,2)`, or `1,2` up to the next thing that reads as a condition.
    pub fn inner_list(&mut self) -> Result<Vec<String>, CoolError> {
        if self.eat('(') {
            let texts = if self.rest.starts_with(')') {
                Vec::new()
            } else {
                self.values(&DELIMITERS, |_| true)?
            };
            return self.close().map(|()| texts);
        }
        if self.rest.is_empty() || self.rest.starts_with(DELIMITERS) {
            return Ok(Vec::new());
        }
        let is_value = |next: &str| {
            next.starts_with('"')
                || !next
                    .split(DELIMITERS)
                    .next()
                    .unwrap_or("")
                    .contains(['=', '('])
        };
        self.values(&DELIMITERS, is_value)
    }

    fn values(
        &mut self,
        delimiters: &[char],
        is_value: fn(&str) -> bool,
    ) -> Result<Vec<String>, CoolError> {
        let mut texts = vec![self.value_before(delimiters)?];
        while let Some(next) = self.rest.strip_prefix(',').filter(|next| is_value(next)) {
            self.rest = next;
            texts.push(self.value_before(delimiters)?);
            if texts.len() > self.most_values {
                break;
            }
        }
        let limit = self.most_values;
        if texts.len() > limit {
            return Err(self.fault(&format!(
                "has a list of more than {limit} values, which is the limit"
            )));
        }
        Ok(texts)
    }

    fn value_before(&mut self, delimiters: &[char]) -> Result<String, CoolError> {
        if !self.eat('"') {
            return Ok(self.until(delimiters).to_owned());
        }
        let (mut text, mut characters) = (String::new(), self.rest.chars());
        while let Some(character) = characters.next() {
            match character {
                '"' => {
                    self.rest = characters.as_str();
                    return Ok(text);
                }
                '\\' if characters
                    .as_str()
                    .starts_with(['"', '\\', ',', '|', '(', ')']) =>
                {
                    text.extend(characters.next())
                }
                other => text.push(other),
            }
        }
        self.rest = "";
        Err(self.unexpected("a closing `\"`"))
    }

    fn until(&mut self, signs: &[char]) -> &'a str {
        let end = self.rest.find(signs).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    pub fn eat(&mut self, sign: char) -> bool {
        self.rest
            .strip_prefix(sign)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    pub fn close(&mut self) -> Result<(), CoolError> {
        if self.eat(')') {
            Ok(())
        } else {
            Err(self.unexpected("`)`"))
        }
    }

    pub fn unexpected(&self, wanted: &str) -> CoolError {
        let found = if self.rest.is_empty() {
            "before its end".to_owned()
        } else {
            format!("at `{}`", excerpt(self.rest))
        };
        self.fault(&format!("needs {wanted} {found}"))
    }

    pub fn fault(&self, words: &str) -> CoolError {
        refusal(format!("`{}` {words}", excerpt(self.parameter)))
    }
}
