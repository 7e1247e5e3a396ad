//! Parses expressions as PostgreSQL prints them, with every operation in brackets.

use std::sync::LazyLock;

use regex_lite::Regex;

const DEEPEST: usize = 48;

static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"'(?:[^']|'')*'|"(?:[^"]|"")*"|\d+(?:\.\d+)?|\w+|::|[-+*/<>=~!@#%^&|?]+|\S"#)
        .expect("the pattern is valid")
});

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Column(String),
    /// A string, a number, `true` or `false`.
    Constant(String),
    Null,
    Array(Vec<Expression>),
    Cast(Box<Expression>, String),
    /// A function, or an operator under a name such as `AND`, `IS NULL`, `= ANY` or `CASE`.
    Call(String, Vec<Expression>),
}

impl Expression {
    /// Absent if it has a form that is of no use to us.
    pub fn parse(sql: &str) -> Option<Self> {
        let mut tokens: Vec<&str> = TOKEN.find_iter(sql).map(|token| token.as_str()).collect();
        tokens.reverse();
        let mut parser = Parser { tokens, depth: 0 };
        parser.expression().filter(|_| parser.tokens.is_empty())
    }

    /// The expression under any casts.
    pub fn bare(&self) -> &Self {
        match self {
            Self::Cast(inner, _) => inner.bare(),
            other => other,
        }
    }

    pub fn call(&self) -> Option<(&str, &[Self])> {
        match self {
            Self::Call(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    pub fn column(&self) -> Option<&str> {
        match self.bare() {
            Self::Column(name) => Some(name),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<&str> {
        match self.bare() {
            Self::Constant(text) => Some(text),
            _ => None,
        }
    }

    /// The items of `ARRAY[..]`, or of `'{..}'` if they need no quotes.
    pub fn items(&self) -> Option<Vec<Self>> {
        match self.bare() {
            Self::Array(items) => Some(items.clone()),
            Self::Constant(text) => {
                let inside = text.strip_prefix('{')?.strip_suffix('}')?;
                let is_plain = !inside.contains(['"', '{']) && !inside.contains("NULL");
                let items = inside.split_terminator(',');
                is_plain.then(|| items.map(|item| Self::Constant(item.to_owned())).collect())
            }
            _ => None,
        }
    }
}

struct Parser<'a> {
    /// The next one is last.
    tokens: Vec<&'a str>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        self.tokens.last().copied().unwrap_or_default()
    }

    fn eat(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    fn expression(&mut self) -> Option<Expression> {
        self.depth += 1;
        let parsed = (self.depth <= DEEPEST).then(|| self.operation()).flatten();
        self.depth -= 1;
        parsed
    }

    fn operation(&mut self) -> Option<Expression> {
        let call = |name: &str, arguments| Some(Expression::Call(name.to_owned(), arguments));
        if self.eat("NOT") {
            return call("NOT", vec![self.operand()?]);
        }
        let mut operands = vec![self.operand()?];
        match self.peek() {
            word @ ("AND" | "OR") => {
                while self.eat(word) {
                    operands.push(self.operand()?);
                }
                call(word, operands)
            }
            "IS" | "COLLATE" => {
                let mut words = Vec::new();
                while !["", ")", "("].contains(&self.peek()) {
                    words.extend(self.tokens.pop());
                }
                call(&words.join(" "), operands)
            }
            "AT" => {
                ["AT", "TIME", "ZONE"]
                    .iter()
                    .try_for_each(|word| self.expect(word))?;
                operands.insert(0, self.operand()?);
                call("timezone", operands)
            }
            sign if sign.starts_with(|c| "-+*/<>=~!@#%^&|?".contains(c)) => {
                self.tokens.pop();
                let quantifier = self.tokens.pop_if(|next| ["ANY", "ALL"].contains(next));
                operands.push(self.operand()?);
                let name: Vec<_> = std::iter::once(sign).chain(quantifier).collect();
                call(&name.join(" "), operands)
            }
            _ => operands.pop(),
        }
    }

    fn operand(&mut self) -> Option<Expression> {
        let mut operand = self.primary()?;
        while self.eat("::") {
            operand = Expression::Cast(Box::new(operand), self.type_name()?);
        }
        Some(operand)
    }

    fn type_name(&mut self) -> Option<String> {
        let mut name = self.tokens.pop()?.to_owned();
        loop {
            match self.peek() {
                "varying" | "precision" | "with" | "without" | "time" | "zone" => {
                    name = format!("{name} {}", self.tokens.pop()?);
                }
                "(" | "[" => {
                    while let Some(token) = self.tokens.pop_if(|next| ![")", "]"].contains(next)) {
                        name += token;
                    }
                    name += self.tokens.pop()?;
                }
                _ => return Some(name),
            }
        }
    }

    fn primary(&mut self) -> Option<Expression> {
        let token = self.tokens.pop()?;
        let unquoted = |quote: &str| {
            let inside = token.strip_prefix(quote)?.strip_suffix(quote)?;
            Some(inside.replace(&quote.repeat(2), quote))
        };
        Some(match token {
            "(" => self.expression().filter(|_| self.eat(")"))?,
            "NULL" => Expression::Null,
            "true" | "false" => Expression::Constant(token.to_owned()),
            "CURRENT_TIMESTAMP" | "CURRENT_DATE" if self.peek() != "(" => {
                Expression::Call(token.to_owned(), Vec::new())
            }
            "ARRAY" => {
                self.expect("[")?;
                Expression::Array(self.list("]")?)
            }
            "CASE" => {
                self.expect("WHEN")?;
                let test = self.expression().filter(|_| self.eat("THEN"))?;
                let then = self.expression().filter(|_| self.eat("ELSE"))?;
                let otherwise = self.expression().filter(|_| self.eat("END"))?;
                Expression::Call("CASE".to_owned(), vec![test, then, otherwise])
            }
            _ if token.starts_with('\'') => Expression::Constant(unquoted("'")?),
            _ if token.starts_with(|c: char| c.is_ascii_digit()) => {
                Expression::Constant(token.to_owned())
            }
            _ => {
                let is_name = token.starts_with(|c: char| c.is_ascii_lowercase() || c == '_');
                let name = unquoted("\"").or_else(|| is_name.then(|| token.to_owned()))?;
                match self.eat("(") {
                    true => Expression::Call(name, self.list(")")?),
                    false => Expression::Column(name),
                }
            }
        })
    }

    fn list(&mut self, closer: &str) -> Option<Vec<Expression>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(self.expression()?);
            self.eat(",");
        }
        Some(items)
    }
}
