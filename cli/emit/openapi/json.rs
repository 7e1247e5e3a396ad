//! JSON that keeps its order and its digits, printed so that a diff is easy to read.

use crate::emit::wire::quoted;

/// A value that is no wider than this, without its indent, takes one line.
const WIDTH: usize = 130;

#[derive(Clone)]
pub enum Json {
    /// Its own text: a string in its quotes, a number, or any value from the schema.
    Atom(String),
    List(Vec<Json>),
    Map(Vec<(String, Json)>),
    /// A schema as it is in JSON and in CBOR. `Twins::settle` chooses before anything is printed.
    ByCodec(Box<[Json; 2]>),
}

/// `map! { "type": "string", "minLength": 1 }`
macro_rules! map {
    ($($name:literal: $value:expr),* $(,)?) => {
        $crate::emit::openapi::json::Json::Map(vec![$(($name.to_owned(), $value.into())),*])
    };
}
pub(super) use map;

impl Json {
    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    pub fn map<Name: Into<String>>(members: impl IntoIterator<Item = (Name, Self)>) -> Self {
        let members = members.into_iter();
        Self::Map(members.map(|(name, value)| (name.into(), value)).collect())
    }

    pub fn number(digits: impl ToString) -> Self {
        Self::Atom(digits.to_string())
    }

    pub fn by_codec(in_json: Self, in_cbor: Self) -> Self {
        Self::ByCodec(Box::new([in_json, in_cbor]))
    }

    pub fn get(&self, name: &str) -> Option<&Self> {
        let Self::Map(members) = self else {
            return None;
        };
        let found = members.iter().find(|(known, _)| known == name);
        found.map(|(_, value)| value)
    }

    /// Sets a member of a map.
    pub fn with(mut self, name: &str, value: impl Into<Self>) -> Self {
        self.set(name, value.into());
        self
    }

    fn set(&mut self, name: &str, value: Self) {
        match self {
            Self::Map(members) => match members.iter_mut().find(|(known, _)| known == name) {
                Some((_, old)) => *old = value,
                None => members.push((name.to_owned(), value)),
            },
            Self::ByCodec(forms) => (forms.iter_mut()).for_each(|it| it.set(name, value.clone())),
            Self::Atom(_) | Self::List(_) => {}
        }
    }

    pub fn with_some(self, name: &str, value: Option<impl Into<Self>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    /// Sets a member, unless it would be an empty string, list or map.
    pub fn with_any(self, name: &str, value: impl Into<Self>) -> Self {
        let value = Some(value.into()).filter(|value| match value {
            Self::Atom(text) => text != "\"\"",
            Self::List(items) => !items.is_empty(),
            Self::Map(members) => !members.is_empty(),
            Self::ByCodec(_) => true,
        });
        self.with_some(name, value)
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        self.print(0, &mut text);
        text + "\n"
    }

    /// What is left of `room` once this is on one line.
    fn fit(&self, room: usize) -> Option<usize> {
        match self {
            Self::Atom(text) => room.checked_sub(text.len()),
            Self::ByCodec(forms) => forms[0].fit(room),
            Self::List(items) => {
                (items.iter()).try_fold(room, |room, item| item.fit(room.checked_sub(2)?))
            }
            Self::Map(members) => members.iter().try_fold(room, |room, (name, value)| {
                value.fit(room.checked_sub(name.len() + 6)?)
            }),
        }
    }

    fn print(&self, depth: usize, text: &mut String) {
        let (brackets, parts): (_, Vec<_>) = match self {
            Self::Atom(atom) => return text.push_str(atom),
            Self::ByCodec(forms) => return forms[0].print(depth, text),
            Self::List(items) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
            Self::Map(members) => {
                let named = members.iter().map(|(name, value)| (Some(name), value));
                (['{', '}'], named.collect())
            }
        };
        // A reference has at most a remark beside it.
        let is_broken = self.get("$ref").is_none() && self.fit(WIDTH).is_none();
        let new_line = |depth, text: &mut String| {
            text.push('\n');
            text.extend(std::iter::repeat_n("  ", depth));
        };
        text.push(brackets[0]);
        for (index, (name, value)) in parts.into_iter().enumerate() {
            if index > 0 {
                text.push_str(if is_broken { "," } else { ", " });
            }
            if is_broken {
                new_line(depth + 1, text);
            }
            if let Some(name) = name {
                text.extend([&quoted(name), ": "]);
            }
            value.print(depth + 1, text);
        }
        if is_broken {
            new_line(depth, text);
        }
        text.push(brackets[1]);
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Self {
        Self::Atom(quoted(text))
    }
}

impl From<&String> for Json {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Json {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<bool> for Json {
    fn from(truth: bool) -> Self {
        Self::Atom(truth.to_string())
    }
}

impl From<u64> for Json {
    fn from(number: u64) -> Self {
        Self::number(number)
    }
}

impl<T: Into<Json>, const N: usize> From<[T; N]> for Json {
    fn from(items: [T; N]) -> Self {
        Self::list(items)
    }
}
