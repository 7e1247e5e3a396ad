use std::fmt;

/// Something that holds or does not. In SQL, null counts as false.
#[derive(Clone, PartialEq)]
pub(crate) enum Condition {
    True,
    False,
    /// Binds at least as tightly as `AND`.
    Sql(String),
}

impl Condition {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, Self::True, " AND ")
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, Self::False, " OR ")
    }

    fn join(parts: impl IntoIterator<Item = Self>, neutral: Self, word: &str) -> Self {
        let (mut first, mut whole) = (None, String::new());
        for part in parts {
            match (part, &first) {
                (Self::Sql(sql), None) => first = Some(sql),
                (Self::Sql(sql), Some(first)) if whole.is_empty() => {
                    whole = ["(", first, word, &sql, ")"].concat();
                }
                (Self::Sql(sql), Some(_)) => {
                    whole.pop();
                    whole.extend([word, &sql, ")"]);
                }
                (constant, _) if constant == neutral => {}
                (decisive, _) => return decisive,
            }
        }
        match first {
            None => neutral,
            Some(only) if whole.is_empty() => Self::Sql(only),
            Some(_) => Self::Sql(whole),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    pub fn negated(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            // These forms are never null, and PostgreSQL plans their plain negations better.
            Self::Sql(sql) if sql.starts_with("EXISTS (") => Self::Sql(format!("NOT {sql}")),
            Self::Sql(sql) if sql.starts_with("NOT EXISTS (") => {
                Self::Sql(sql["NOT ".len()..].to_owned())
            }
            Self::Sql(sql) => Self::Sql(match sql.strip_suffix(" IS NOT NULL") {
                Some(value) => format!("{value} IS NULL"),
                None => format!("({sql}) IS NOT TRUE"),
            }),
        }
    }

    /// Whether this holds for some row of `from`.
    pub fn exists(self, from: &str) -> Self {
        match self {
            Self::False => Self::False,
            filter => Self::Sql(
                [
                    "EXISTS (SELECT FROM ",
                    from,
                    " WHERE ",
                    filter.as_str(),
                    ")",
                ]
                .concat(),
            ),
        }
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::True => "true",
            Self::False => "false",
            Self::Sql(sql) => sql,
        }
    }

    /// `value` where this holds, and null elsewhere.
    pub fn mask(&self, value: String) -> String {
        if *self == Self::True {
            value
        } else {
            format!("CASE WHEN {self} THEN {value} END")
        }
    }
}

impl From<bool> for Condition {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}
