//! The syntax tree.
//!
//! Where the parser has reported a mistake it leaves a mark (`Invalid`, `damaged`), so that
//! analysis does not report the consequences as further mistakes.

use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    /// The `///` lines above it or behind it, without the marker and the one space after it.
    pub docs: Vec<String>,
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemKind {
    Datasource(Settings),
    Conventions(Settings),
    Auth(Block),
    Model(Block),
    Type(Block),
    Mixin(Block),
    Enum(Enum),
    Procedure(Procedure),
    Lifecycle(Lifecycle),
    Invariant(Assertion),
    Signal(Assertion),
    /// A declaration that was refused whole (`view Foo { .. }`, `modle Foo { .. }`), and its name.
    Invalid(Option<Name>),
}

/// `datasource db { key = value }` or `conventions { key = value }`.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub keyword: Span,
    pub name: Option<Name>,
    pub entries: Vec<Setting>,
    pub damaged: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub key: Name,
    pub value: Expr,
}

/// A `model`, `type`, `mixin` or `auth` block.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub name: Name,
    pub fields: Vec<Field>,
    /// Every `@@attribute`, and every `@use(..)`.
    pub attributes: Vec<Attribute>,
    /// Some of its text was skipped, so a field or an attribute may be missing.
    pub damaged: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub docs: Vec<String>,
    pub name: Name,
    /// Absent after a syntax error.
    pub ty: Option<TypeRef>,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

/// `Name`, `Name?`, `Name[]`, `Name[]?` or `Name<Argument>`.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeRef {
    pub name: Name,
    pub argument: Option<Box<TypeRef>>,
    pub list: bool,
    pub optional: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    /// Written with `@@`.
    pub on_block: bool,
    /// Without the at signs and with any dots: `allow`, `db.VarChar`.
    pub name: Name,
    pub arguments: Vec<Argument>,
    /// Its arguments did not parse, and `arguments` is empty.
    pub damaged: bool,
    pub span: Span,
}

/// `value` or `name: value`. The name may have dots, as in `@sets(account.balance: ..)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Enum {
    pub name: Name,
    pub variants: Vec<Variant>,
    pub attributes: Vec<Attribute>,
    pub damaged: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    pub docs: Vec<String>,
    pub name: Name,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Procedure {
    pub mutation: bool,
    pub name: Name,
    /// `name: Type @attributes`.
    pub parameters: Vec<Field>,
    /// Absent if it returns nothing.
    pub returns: Option<TypeRef>,
    pub attributes: Vec<Attribute>,
    pub damaged: bool,
}

/// `lifecycle Model.field { .. }`.
#[derive(Clone, Debug, PartialEq)]
pub struct Lifecycle {
    pub model: Name,
    pub field: Name,
    pub transitions: Vec<Transition>,
    pub states: Vec<StateRules>,
    pub damaged: bool,
}

/// `name(parameters): From | From -> To @attributes`.
#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub docs: Vec<String>,
    pub name: Name,
    pub parameters: Vec<Field>,
    pub from: Vec<Name>,
    pub to: Name,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

/// `in State, State @attributes`.
#[derive(Clone, Debug, PartialEq)]
pub struct StateRules {
    pub states: Vec<Name>,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

/// `invariant name on Model: rule @attributes`, or the same with `signal`.
#[derive(Clone, Debug, PartialEq)]
pub struct Assertion {
    pub name: Name,
    pub model: Name,
    pub rule: Expr,
    pub attributes: Vec<Attribute>,
}

/// No tree is deeper than [`Expr::MAX_DEPTH`], so it is safe to recurse over one.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub const MAX_DEPTH: usize = 64;
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Null,
    Boolean(bool),
    /// Digits as written, perhaps with a fraction or an exponent. A sign is a `Negate` around it.
    Number(String),
    /// With its escapes resolved.
    String(String),
    Name(Name),
    List(Vec<Expr>),
    /// `value.name`
    Member(Box<Expr>, Name),
    /// `name(arguments)` or `receiver.name(arguments)`.
    Call {
        receiver: Option<Box<Expr>>,
        name: Name,
        arguments: Vec<Argument>,
    },
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// `a && b && c`, kept flat so that a long chain is not a deep tree.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Binary(Box<Expr>, BinaryOp, Box<Expr>),
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    Add,
    Subtract,
    Multiply,
}
