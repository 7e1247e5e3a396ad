//! What to say of a name that stands for nothing.

use super::Checker;
use super::place::{Members, Place};
use crate::analysis::context::AUTH;
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Returns, Scalar};
use crate::syntax::ast::Name;

impl Checker<'_> {
    pub(super) fn without_members<T>(&self, from: &Place, name: &Name) -> Option<T> {
        if from.ty.base == Base::Auth {
            if self.cx.excuses(AUTH, &name.text) {
                return None;
            }
            self.cx.mark_damaged(AUTH);
            let message = format!(
                "the claim `{}` is not declared, as there is no `auth` block",
                name.text
            );
            let help = format!(
                "declare the caller's claims: `auth Caller {{ {} String }}`",
                name.text
            );
            return self
                .cx
                .fail(Diagnostic::error("missing-auth-block", name.span, message).help(help));
        }
        let ty = from.ty.required();
        let help = match (name.text.as_str(), ty.scalar()) {
            ("length", _) => "write `length(value)`",
            (_, Some(Scalar::Json)) => "rules cannot look into `Json`; declare a `type` for it",
            _ => "only rows, the caller and values of a `type` have fields",
        };
        let message = format!("`{ty}` has no field `{}`", name.text);
        self.cx
            .fail(Diagnostic::error("unknown-field", name.span, message).help(help))
    }

    pub(super) fn unknown_member<T>(&self, members: Members, name: &Name) -> Option<T> {
        let text = &name.text;
        if self.cx.excuses(members.owner, text) {
            return None;
        }
        let error = if members.owner == AUTH {
            Diagnostic::error(
                "unknown-claim",
                name.span,
                format!("the caller has no claim `{text}`"),
            )
            .related(
                self.schema.auth.as_ref()?.span,
                "the claims are declared here",
            )
            .help("add it to the `auth` block")
        } else if self
            .scope
            .arguments
            .is_some_and(|(owner, _)| owner == members.owner)
        {
            Diagnostic::error(
                "unknown-parameter",
                name.span,
                format!("there is no parameter `{text}`"),
            )
            .help("declare it; a field of a parameter is written `parameter.field`")
        } else {
            let message = format!("`{}` has no field `{text}`", members.owner);
            Diagnostic::error("unknown-field", name.span, message)
                .help("declare it, or name another")
        };
        self.cx.fail_unknown(error, text, members.names())
    }

    /// Whether `name` is a field of the rule's own row, hidden by a quantifier.
    pub(super) fn is_outer_field(&self, name: &str) -> bool {
        self.this()
            .and_then(|row| self.members(&row))
            .is_some_and(|members| members.has(name))
    }

    /// Reports a bare name that is neither in scope nor a variant.
    pub(super) fn unknown_name<T>(&self, name: &Name) -> Option<T> {
        let (text, span) = (name.text.as_str(), name.span);
        let nearest = self.in_scope().next().map(|(_, members)| members);
        let error = |help: String| {
            let message = format!("`{text}` is not a field or an argument here");
            Diagnostic::error("unknown-field", span, message).help(help)
        };
        let respelt = |right: String| error(format!("did you mean `{right}`?")).fix(span, right);
        self.cx.fail(match (text, self.scope.result) {
            _ if self.is_outer_field(text) => respelt(format!("this.{text}")),
            ("auth" | "now" | "before", _) => respelt(format!("{text}()")),
            ("result", Some(Returns::Page(_))) => {
                error("write `result.items` or `result.totalCount`".into())
            }
            ("result", _) if self.scope.arguments.is_some() => error(
                "only the `@ensures` of a procedure that returns something has a `result`".into(),
            ),
            _ => match nearest {
                Some(members) => return self.unknown_member(members, name),
                None => error("remove it".into()),
            },
        })
    }
}
