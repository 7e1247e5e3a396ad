//! Which actions of a model have routes.

use super::context::{Context, all};
use super::shapes::Draft;
use super::values;
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Field, Model, Schema};
use crate::source::Span;
use crate::syntax::ast::Expr;

const CHOICES: [(&str, &[Action]); 8] = [
    ("list", &[Action::List]),
    ("detail", &[Action::Detail]),
    ("create", &[Action::Create]),
    ("update", &[Action::Update]),
    ("delete", &[Action::Delete]),
    ("read", &[Action::List, Action::Detail]),
    ("all", &Action::ALL),
    ("none", &[]),
];

pub fn read(cx: &Context, drafts: &mut [Draft], schema: &mut Schema) {
    for (model, draft) in schema.models.values_mut().zip(drafts) {
        let given = draft.attributes.take("expose");
        let names = given
            .as_ref()
            .and_then(|it| it.several("@@expose(list, detail)"))
            .unwrap_or_default();
        let named = named(cx, &names).unwrap_or_else(|| {
            cx.mark_lost_route(&model.name);
            Vec::new()
        });
        model.exposure_overridden = given.is_some();
        let is_exposed = |action: &Action| match given {
            Some(_) => named.contains(action),
            None => !model.access.policy(*action).allow.is_empty(),
        };
        model.exposed = Action::ALL.into_iter().filter(is_exposed).collect();
        if model.exposed.contains(&Action::Create)
            && let Some(field) = model.bar_to_creation()
        {
            if !cx.is_flawed(&model.name, &field.name) && !cx.is_doubtful(&model.name) {
                let demand = names
                    .iter()
                    .find(|name| values::word(name) == Some("create"));
                cx.report(cannot_create(model, field, demand.map(|name| name.span)));
            }
            model.exposed.retain(|action| *action != Action::Create);
        }
    }
}

fn named(cx: &Context, names: &[&Expr]) -> Option<Vec<Action>> {
    let actions = all(names
        .iter()
        .map(|name| match values::choice(cx, name, &CHOICES)? {
            [] if names.len() > 1 => {
                values::expected(cx, name, "an action, as `none` stands alone")
            }
            actions => Some(actions),
        }));
    Some(actions?.concat())
}

fn cannot_create(model: &Model, field: &Field, demand: Option<Span>) -> Diagnostic {
    let reason = format!("`{}` is required, and a request cannot hold it", field.name);
    let diagnostic = match demand {
        Some(span) => {
            let message = format!("`{}` cannot be created over HTTP: {reason}", model.name);
            Diagnostic::error("cannot-expose-create", span, message)
        }
        None => {
            let message = format!("`{}` gets no create route: {reason}", model.name);
            Diagnostic::warning("no-create-route", model.span, message)
        }
    };
    diagnostic
        .related(field.span, "declared here")
        .help("give the field a default, make it optional, or list the other actions in `@@expose`")
}
