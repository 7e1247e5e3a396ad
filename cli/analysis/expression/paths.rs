//! Names, and the steps from one value to another.

use super::place::{Members, Place};
use super::{Checker, Enclosing, Operand};
use crate::analysis::context::{AUTH, Symbol};
use crate::analysis::record::Part;
use crate::analysis::{literals, values};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Arity, Base, Field, Native, Quantifier, Returns, Root, Scalar, Step, Term, TermKind, Type,
};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};

const MOST_QUANTIFIERS: usize = 16;

pub fn quantifier(name: &str) -> Option<Quantifier> {
    match name {
        "some" => Some(Quantifier::Some),
        "every" => Some(Quantifier::Every),
        "none" => Some(Quantifier::None),
        _ => None,
    }
}

impl<'a> Checker<'a> {
    pub(super) fn members(&self, place: &Place) -> Option<Members<'a>> {
        let (owner, fields, model) = match &place.ty.base {
            _ if place.path.root == Root::Arguments && place.path.steps.is_empty() => {
                let (owner, fields) = self.scope.arguments?;
                (owner, fields, None)
            }
            Base::Model(name) => {
                let model = self.schema.models.get(name)?;
                (model.name.as_str(), &model.fields, Some(model))
            }
            Base::Composite(name) => {
                let composite = self.schema.types.get(name)?;
                (composite.name.as_str(), &composite.fields, None)
            }
            Base::Auth => (AUTH, &self.schema.auth.as_ref()?.fields, None),
            Base::Scalar(_) | Base::Enum(_) => return None,
        };
        Some(Members {
            owner,
            fields,
            model,
            lost_relations: self.cx.lost_relations.get().and_then(|it| it.get(owner)),
        })
    }

    pub(super) fn this(&self) -> Option<Place> {
        self.scope.row.map(|model| Place::row(Root::Row, model))
    }

    fn arguments(&self) -> Option<Place> {
        let whole = Type::of(Base::Composite(String::new()));
        self.scope
            .arguments
            .map(|_| Place::at(Root::Arguments, whole))
    }

    /// The things whose members a bare name can be, nearest first.
    pub(super) fn in_scope(&self) -> impl Iterator<Item = (Place, Members<'a>)> {
        let item = self
            .lists
            .iter()
            .rfind(|list| list.is_named)
            .map(|list| list.item.clone());
        let holders = match item {
            None if self.scope.arguments_first => [self.arguments(), self.this()],
            item => [item.or_else(|| self.this()), self.arguments()],
        };
        let holders = holders.into_iter().flatten();
        holders.filter_map(|place| self.members(&place).map(|members| (place, members)))
    }

    fn holder_of(&self, name: &str) -> Option<Place> {
        self.in_scope()
            .find(|(_, members)| members.has(name))
            .map(|(place, _)| place)
    }

    pub(super) fn name(&mut self, name: &'a Name) -> Option<Operand<'a>> {
        let text = name.text.as_str();
        self.offer_names(name.span);
        self.check_unambiguous(name)?;
        let place = match (text, self.holder_of(text), self.scope.result) {
            ("this", ..) if self.scope.row.is_some() => self.this()?,
            (_, Some(holder), _) => self.step(holder, name)?,
            _ if self
                .in_scope()
                .any(|(_, members)| self.cx.excuses(members.owner, text)) =>
            {
                return None;
            }
            ("result", _, Some(Returns::Value(ty))) => Place::at(Root::Result, ty.clone()),
            _ => return Some(Operand::Word(name)),
        };
        Some(Operand::Place(place))
    }

    /// A rule that mistook an argument for a field would let the caller choose its outcome.
    fn check_unambiguous(&self, name: &Name) -> Option<()> {
        let text = &name.text;
        let holders = self.in_scope().filter(|(_, members)| members.has(text));
        let roots: Vec<_> = holders.map(|(place, _)| place.path.root).collect();
        if roots != [Root::Row, Root::Arguments] {
            return Some(());
        }
        let message = format!("`{text}` is both a field and an argument");
        let error = Diagnostic::error("ambiguous-name", name.span, message);
        (self.cx).fail(error.help(format!("write `this.{text}` or `args.{text}`")))
    }

    /// `of.name`
    pub(super) fn member(&mut self, of: &'a Expr, name: &'a Name) -> Option<Operand<'a>> {
        let place = match self.operand(of)? {
            Operand::Word(word) => return self.qualified(word, name),
            operand => self.place(operand, of, "something with fields")?,
        };
        self.offer_members(&place, name.span);
        let place = match quantifier(&name.text).filter(|_| place.ty.list) {
            Some(quantifier) => self.enter(quantifier, place, of.span.to(name.span), false)?,
            None => self.step(place, name)?,
        };
        Some(Operand::Place(place))
    }

    /// `Role.Admin`, `args.name`, or a member of a `Page` that is the result.
    fn qualified(&self, word: &Name, name: &Name) -> Option<Operand<'a>> {
        let place = match (
            word.text.as_str(),
            self.scope.result,
            self.cx.symbols.get(word.text.as_str()),
        ) {
            ("result", Some(Returns::Page(item)), _) => {
                let items = Type {
                    list: true,
                    ..item.clone()
                };
                let choices = [
                    ("items", &items),
                    ("totalCount", &Type::of(Base::Scalar(Scalar::Int))),
                ];
                let ty = values::choose(self.cx, &name.text, name.span, &choices)?;
                Place::at(Root::Result, item.clone()).then_member(&name.text, ty)
            }
            ("args", ..) if self.scope.arguments.is_some() => {
                self.offer_fields(&self.arguments()?, name.span);
                self.step(self.arguments()?, name)?
            }
            (owner, _, Some(Symbol::Enum)) => {
                self.cx.record_symbol(owner, word.span);
                let variant =
                    literals::variant(self.cx, self.schema, owner, &name.text, name.span)?;
                let ty = Type::of(Base::Enum(owner.to_owned()));
                return Some(Operand::Computed(Term {
                    kind: TermKind::Literal(variant),
                    ty,
                }));
            }
            (_, _, Some(Symbol::Broken)) => return None,
            _ => return self.unknown_name(word),
        };
        Some(Operand::Place(place))
    }

    pub(super) fn place(&self, operand: Operand, written: &Expr, wanted: &str) -> Option<Place> {
        match operand {
            Operand::Place(place) => Some(place),
            Operand::Word(word) => self.unknown_name(word),
            _ => self.wrong_type(
                written.span,
                format!("expected {wanted}"),
                "name a field, relation, argument or claim",
            ),
        }
    }

    /// Opens a quantifier over `list`, and returns its item.
    pub(super) fn enter(
        &mut self,
        quantifier: Quantifier,
        list: Place,
        span: Span,
        is_named: bool,
    ) -> Option<Place> {
        self.require_searches("`some`, `every` or `none`", span)?;
        if list.is_spread {
            return self.many_values(span);
        }
        if !list.ty.list || !matches!(list.ty.base, Base::Model(_) | Base::Composite(_)) {
            let message =
                "`some`, `every` and `none` go over a to-many relation or a list of a `type`";
            let help = if list.ty.list {
                "test a list of plain values with `value in list`"
            } else {
                "this is one value; test it directly"
            };
            return self.wrong_type(span, message, help);
        }
        if self.lists.len() == MOST_QUANTIFIERS {
            let message =
                format!("more than {MOST_QUANTIFIERS} quantifiers are inside each other here");
            let error = Diagnostic::error("rule-too-large", span, message);
            return self
                .cx
                .fail(error.help("split the rule, or shorten its paths"));
        }
        let item = Place {
            is_stored: list.is_stored,
            ..Place::at(Root::Item(self.lists.len() + 1), Type::of(list.ty.base))
        };
        self.lists.push(Enclosing {
            quantifier,
            over: list.path,
            item: item.clone(),
            is_named,
        });
        Some(item)
    }

    pub(super) fn many_values<T>(&self, span: Span) -> Option<T> {
        let help = "say which of them with `.some`, `.every` or `.none` after the list, \
            or use `count`, `sum`, `min` or `max`";
        self.cx.fail(
            Diagnostic::error("missing-quantifier", span, "this stands for many values").help(help),
        )
    }

    fn step(&self, from: Place, name: &Name) -> Option<Place> {
        self.step_as(from, name, Part::Whole)
    }

    pub(super) fn step_as(&self, from: Place, name: &Name, part: Part) -> Option<Place> {
        let Some(members) = self.members(&from) else {
            return self.without_members(&from, name);
        };
        if let Some(declaration) = members.declaration(&name.text) {
            self.cx.recorder.used_in(name.span, part, declaration);
        }
        if let Some(field) = members.fields.get(&name.text) {
            self.check_readable(field, &from, name.span)?;
            let step = Step::Field {
                model: members.owner.to_owned(),
                name: field.name.clone(),
            };
            return Some(if from.is_stored {
                from.then(step, &field.ty)
            } else {
                from.then_member(&field.name, &field.ty)
            });
        }
        if let Some(lost) = members.lost_relation(&name.text) {
            self.is_astray.set(true);
            let (model, name) = (members.owner.to_owned(), lost.name.clone());
            return Some(from.then(Step::Relation { model, name }, &lost.ty));
        }
        let Some(relation) = members
            .model
            .and_then(|model| model.relations.get(&name.text))
        else {
            return self.unknown_member(members, name);
        };
        self.require_searches("a relation", name.span)?;
        let help =
            "an argument or a result has only its own fields; `@authorize` can test a stored row";
        self.require(from.is_stored, "a relation of this row", name.span, help)?;
        let ty = Type {
            list: relation.arity == Arity::Many,
            ..Type::of(Base::Model(relation.target.clone()))
        };
        let step = Step::Relation {
            model: members.owner.to_owned(),
            name: relation.name.clone(),
        };
        Some(from.then(step, &ty))
    }

    fn check_readable(&self, field: &Field, from: &Place, span: Span) -> Option<()> {
        let help =
            "a resolver fills it after the rules have run; use the fields that it is made from";
        self.require(!field.custom, "a `@custom` field", span, help)?;
        // PostgreSQL needs a subquery, or the session's settings, to read these.
        let native = field.native();
        let is_time = matches!(field.ty.scalar(), Some(Scalar::DateTime | Scalar::Date));
        if from.path.root == Root::Row && !from.is_stored && (field.ty.list || is_time) {
            self.require_searches("a list, date or time inside a `type`", span)
        } else if field.ty.list && matches!(native, Some(Native::Timestamp(_) | Native::Date)) {
            self.require_searches("a list of times without a zone", span)
        } else {
            Some(())
        }
    }
}
