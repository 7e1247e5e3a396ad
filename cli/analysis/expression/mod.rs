//! The type checker of the one expression language.

mod calls;
mod comparisons;
mod conditions;
mod offers;
mod paths;
mod place;
mod shorthands;
mod terms;
mod unknown;

use std::cell::Cell;

use indexmap::IndexMap;

use super::arguments::Arguments;
use super::context::{Context, optional};
use super::values;
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Action, Base, Contract, Field, Model, Path, Quantifier, Returns, Rule, Scalar, Schema, Term,
    TermKind, Type,
};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::print;
use place::Place;

/// What an expression can see.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// What the expression is, for messages.
    pub what: &'static str,
    /// `this`, whose fields are in scope by name.
    pub row: Option<&'a Model>,
    /// The name under which their holes are noted, and the arguments.
    pub arguments: Option<(&'a str, &'a IndexMap<String, Field>)>,
    /// Whether an argument hides a field of the same name.
    pub arguments_first: bool,
    pub result: Option<&'a Returns>,
    pub auth: bool,
    pub now: bool,
    pub before: bool,
    /// Whether it may follow relations and go through lists, which a table's own constraints cannot.
    pub searches: bool,
    /// What `can(relation)` asks about. Without one, there is no `can`.
    pub action: Option<Action>,
}

impl Scope<'_> {
    /// A scope with nothing in it.
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            row: None,
            arguments: None,
            arguments_first: false,
            result: None,
            auth: false,
            now: false,
            before: false,
            searches: false,
            action: None,
        }
    }
}

pub fn rule(cx: &Context, schema: &Schema, scope: &Scope, written: &Expr) -> Option<Rule> {
    let mut checker = Checker::new(cx, schema, scope);
    let condition = checker.condition(written);
    Some(Rule {
        source: print::expression(written),
        condition: checker.unless_astray(condition)?,
        span: written.span,
    })
}

/// The arguments `(rule, "message")`.
pub fn contract(
    cx: &Context,
    schema: &Schema,
    scope: &Scope,
    given: &Arguments,
) -> Option<Contract> {
    let [written, message] = given.bind(["rule", "message"], 2)?;
    let written =
        written.or_else(|| given.missing(&format!("{}(rule, \"message\")", given.title)))?;
    let message = optional(message, |message| values::filled_string(cx, message));
    Some(Contract {
        rule: rule(cx, schema, scope, written)?,
        message: message?,
    })
}

/// A field, argument or claim, with no list on the way to it.
pub fn path(cx: &Context, schema: &Schema, scope: &Scope, written: &Expr) -> Option<(Path, Type)> {
    let mut checker = Checker::new(cx, schema, scope);
    let operand = checker.operand(written)?;
    match checker.unless_astray(checker.term(operand, written))? {
        Term {
            kind: TermKind::Path(path),
            ty,
        } if checker.lists.is_empty() => Some((path, ty)),
        _ => values::expected(cx, written, "the name of an argument or a claim"),
    }
}

/// A value that `field` can hold. Only whole numbers go into a field of whole numbers.
pub fn value_for(
    cx: &Context,
    schema: &Schema,
    scope: &Scope,
    written: &Expr,
    field: &Field,
) -> Option<Term> {
    let mut checker = Checker::new(cx, schema, scope);
    let operand = checker.operand(written)?;
    let term = checker.unless_astray(checker.term_beside(operand, written, &field.ty.base))?;
    if !checker.lists.is_empty() {
        return checker.many_values(written.span);
    }
    let widens = matches!(field.ty.scalar(), Some(Scalar::Float | Scalar::Decimal))
        && term.ty.scalar().is_some_and(Scalar::is_number);
    if term.ty.list != field.ty.list || !(widens || is_same_kind(&term.ty.base, &field.ty.base)) {
        return mismatch(cx, (&field.ty, field.span), (&term.ty, written.span));
    }
    Some(term)
}

/// Whether values of the two are held alike, in Rust and in PostgreSQL.
pub fn is_same_kind(one: &Base, other: &Base) -> bool {
    match (one, other) {
        (Base::Scalar(a), Base::Scalar(b)) => {
            a == b || a.is_text() && b.is_text() || a.is_integer() && b.is_integer()
        }
        _ => one == other,
    }
}

/// Reports that what was `found` does not go with what was `expected`.
pub fn mismatch<T>(cx: &Context, expected: (&Type, Span), found: (&Type, Span)) -> Option<T> {
    let [one, other] = [expected.0, found.0].map(Type::required);
    let is_pair =
        |a, b| [[Some(a), Some(b)], [Some(b), Some(a)]].contains(&[one.scalar(), other.scalar()]);
    let help = if is_pair(Scalar::String, Scalar::Uuid) {
        "declare both as `Uuid`: a `Uuid` claim or argument can still be given as text"
    } else if is_pair(Scalar::Date, Scalar::DateTime) {
        "a `Date` has no time or zone; declare both as `DateTime`, or both as `Date`"
    } else if [&one, &other]
        .iter()
        .any(|ty| matches!(ty.base, Base::Model(_) | Base::Auth))
    {
        "name one of its fields, such as `.id`"
    } else {
        "declare the two with the same type"
    };
    cx.fail(
        Diagnostic::error(
            "type-mismatch",
            found.1,
            format!("expected `{one}`, found `{other}`"),
        )
        .related(expected.1, format!("this is of type `{one}`"))
        .help(help),
    )
}

/// What an expression comes to before it is known what it stands beside.
#[derive(Clone)]
enum Operand<'e> {
    Null,
    /// A number, string or Boolean, which takes the type of the other side.
    Constant,
    /// A name that is not in scope, but may be a variant of the other side's enum.
    Word(&'e Name),
    List(&'e [Expr]),
    Place(Place),
    Computed(Term),
}

/// A quantifier around what is being checked.
struct Enclosing {
    quantifier: Quantifier,
    over: Path,
    item: Place,
    /// Written `list.some(..)`, which brings the item's fields into scope, and not `list.some.x`.
    is_named: bool,
}

struct Checker<'a> {
    cx: &'a Context<'a>,
    schema: &'a Schema,
    scope: &'a Scope<'a>,
    lists: Vec<Enclosing>,
    /// A path has gone through a lost relation, for an editor's sake. It must not reach the IR.
    is_astray: Cell<bool>,
}

impl<'a> Checker<'a> {
    fn new(cx: &'a Context<'a>, schema: &'a Schema, scope: &'a Scope<'a>) -> Self {
        Self {
            cx,
            schema,
            scope,
            lists: Vec::new(),
            is_astray: Cell::new(false),
        }
    }

    fn unless_astray<T>(&self, checked: Option<T>) -> Option<T> {
        checked.filter(|_| !self.is_astray.get())
    }

    fn require(&self, available: bool, thing: &str, span: Span, help: &str) -> Option<()> {
        if available {
            return Some(());
        }
        let message = format!("{} cannot use {thing}", self.scope.what);
        self.cx
            .fail(Diagnostic::error("not-available-here", span, message).help(help))
    }

    fn require_searches(&self, thing: &str, span: Span) -> Option<()> {
        let help =
            "PostgreSQL works this out from the row's own columns alone; use a policy instead";
        self.require(self.scope.searches, thing, span, help)
    }

    fn wrong_type<T>(&self, span: Span, message: impl Into<String>, help: &str) -> Option<T> {
        self.cx
            .fail(Diagnostic::error("type-mismatch", span, message).help(help))
    }
}
