//! What a Prisma or ZenStack file declares.

use crate::source::Span;

#[derive(Clone, Default)]
pub struct Block {
    /// `model`, `enum`, `generator` and so on.
    pub keyword: String,
    pub name: String,
    /// Of its name.
    pub span: Span,
    /// What the new schema calls it.
    pub alias: String,
    pub is_abstract: bool,
    /// From `extends` and `with`.
    pub bases: Vec<String>,
    pub comments: Vec<String>,
    /// Fields, or an enum's variants.
    pub members: Vec<Member>,
    pub attributes: Vec<Attribute>,
    /// `key = value`
    pub settings: Vec<(String, Expr)>,
}

#[derive(Clone, Default)]
pub struct Member {
    pub name: String,
    pub alias: String,
    pub comments: Vec<String>,
    pub ty: String,
    pub list: bool,
    pub optional: bool,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone)]
pub struct Attribute {
    /// Without the at signs.
    pub name: String,
    pub arguments: Arguments,
    /// As it was written, on one line.
    pub source: String,
}

#[derive(Clone, Default, PartialEq)]
pub struct Arguments(pub Vec<(Option<String>, Expr)>);

#[derive(Clone, PartialEq)]
pub enum Expr {
    Name(String),
    Number(String),
    Text(String),
    List(Vec<Expr>),
    Call(String, Arguments),
    Member(Box<Expr>, String),
    /// `rows?[..]`, `rows![..]` or `rows^[..]`, with our word for it.
    Quantified(Box<Expr>, &'static str, Box<Expr>),
    Not(Box<Expr>),
    Compare(Box<Expr>, String, Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// Something in brackets that did not parse.
    Unreadable,
}

impl Block {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        find(&self.attributes, name)
    }

    /// What the database calls it.
    pub fn stored(&self) -> &str {
        mapped(&self.attributes).unwrap_or(&self.name)
    }
}

impl Member {
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        find(&self.attributes, name)
    }

    pub fn stored(&self) -> &str {
        mapped(&self.attributes).unwrap_or(&self.name)
    }
}

impl Attribute {
    /// Such as `@db.VarChar(80)`, whatever the datasource is called.
    pub fn is_native_type(&self) -> bool {
        self.name.contains('.') && !self.name.starts_with("prisma.")
    }

    pub fn is_on_block(&self) -> bool {
        self.source.starts_with("@@")
    }

    /// The fields that a key or an index lists.
    pub fn listed_fields(&self) -> &[Expr] {
        self.arguments.get(0, "fields").map_or(&[], Expr::items)
    }
}

/// `[a, b]`, in the new schema's names.
pub fn aliases(fields: &[&Member]) -> String {
    let names: Vec<_> = fields.iter().map(|field| &*field.alias).collect();
    format!("[{}]", names.join(", "))
}

fn find<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|attribute| attribute.name == name)
}

fn mapped(attributes: &[Attribute]) -> Option<&str> {
    find(attributes, "map")?.arguments.get(0, "name")?.text()
}

impl Arguments {
    /// The argument called `name`, or else the unnamed one at `position`.
    pub fn get(&self, position: usize, name: &str) -> Option<&Expr> {
        let unnamed = || {
            self.0
                .iter()
                .filter(|(name, _)| name.is_none())
                .nth(position)
                .map(|(_, value)| value)
        };
        self.named(name).or_else(unnamed)
    }

    pub fn named(&self, name: &str) -> Option<&Expr> {
        self.0
            .iter()
            .find(|(given, _)| given.as_deref() == Some(name))
            .map(|(_, value)| value)
    }
}

impl Expr {
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The name of a plain name, or of one with options after it.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Name(name) | Self::Call(name, _) => Some(name),
            _ => None,
        }
    }

    /// Its items if it is a list, and otherwise itself.
    pub fn items(&self) -> &[Expr] {
        match self {
            Self::List(items) => items,
            one => std::slice::from_ref(one),
        }
    }

    pub fn is_call(&self, function: &str) -> bool {
        matches!(self, Self::Call(name, _) if name == function)
    }

    /// Calls `visit` on this and on everything inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match self {
            Self::List(parts) | Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.walk(visit))
            }
            Self::Call(_, arguments) => arguments.0.iter().for_each(|(_, value)| value.walk(visit)),
            Self::Member(inner, _) | Self::Not(inner) => inner.walk(visit),
            Self::Quantified(left, _, right) | Self::Compare(left, _, right) => {
                [left, right].iter().for_each(|side| side.walk(visit))
            }
            Self::Name(_) | Self::Number(_) | Self::Text(_) | Self::Unreadable => {}
        }
    }

    pub fn calls(&self, function: &str) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= part.is_call(function));
        found
    }
}
