//! The rules of models and fields, and the defaults that follow from them.

mod delegation;
mod guards;
mod ties;

pub use ties::Ties;

use super::arguments::Arguments;
use super::attributes::{Attributes, Site};
use super::context::Context;
use super::expression::{self, Scope};
use super::shapes::Draft;
use super::{keys, values};
use crate::ir::{Access, Action, Model, Policy, Rule, Schema};

/// A policy that a rule can go into.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    Of(Action),
    PostUpdate,
    Transfer,
}

/// A word for some slots: each slot, and the action that a bare `can(relation)` asks about there.
type Word = (&'static str, &'static [(Slot, Action)]);

const fn own(action: Action) -> (Slot, Action) {
    (Slot::Of(action), action)
}

/// Reading a list means reading each row, so its rule asks for `detail` of a to-one relation.
const LIST_AS_READ: (Slot, Action) = (Slot::Of(Action::List), Action::Detail);

const OF_MODEL: [Word; 9] = [
    ("read", &[LIST_AS_READ, own(Action::Detail)]),
    ("list", &[own(Action::List)]),
    ("detail", &[own(Action::Detail)]),
    ("create", &[own(Action::Create)]),
    ("update", &[own(Action::Update)]),
    ("delete", &[own(Action::Delete)]),
    (
        "all",
        &[
            LIST_AS_READ,
            own(Action::Detail),
            own(Action::Create),
            own(Action::Update),
            own(Action::Delete),
        ],
    ),
    ("post-update", &[(Slot::PostUpdate, Action::Update)]),
    ("transfer", &[(Slot::Transfer, Action::Update)]),
];

const OF_FIELD: [Word; 3] = [
    ("read", &[own(Action::Detail)]),
    ("update", &[own(Action::Update)]),
    ("all", &[own(Action::Detail), own(Action::Update)]),
];

pub fn read(cx: &Context, drafts: &mut [Draft], schema: &mut Schema) -> Ties {
    for (position, draft) in drafts.iter_mut().enumerate() {
        let rules = Rules::read(cx, schema, position, &mut draft.attributes);
        schema.models[position].access = rules.into_access();
        for (index, member) in draft.fields.iter_mut().enumerate() {
            let mut rules = Rules::read(cx, schema, position, &mut member.attributes);
            let field = &mut schema.models[position].fields[index];
            field.read = rules.restriction(Slot::Of(Action::Detail));
            field.update = rules.restriction(Slot::Of(Action::Update));
        }
        for member in &mut draft.relations {
            let mut rules = Rules::read(cx, schema, position, &mut member.attributes);
            let relations = &mut schema.models[position].relations;
            if let Some(relation) = relations.get_mut(&member.syntax.name.text) {
                relation.read = rules.restriction(Slot::Of(Action::Detail));
            }
        }
        check_key_is_readable(cx, &schema.models[position]);
        guards::assign(schema, position);
    }
    delegation::check(cx, schema).map_or_else(Ties::default, |order| ties::assign(schema, &order))
}

/// The rules of one model, field or relation.
struct Rules(Vec<(Slot, Policy)>);

impl Rules {
    fn read(cx: &Context, schema: &Schema, model: usize, attributes: &mut Attributes) -> Self {
        let words = match attributes.site() {
            Site::Model => &OF_MODEL[..],
            Site::Relation => &OF_FIELD[..1],
            _ => &OF_FIELD[..],
        };
        let mut rules = Self(Vec::new());
        for (name, allows) in [("allow", true), ("deny", false)] {
            for given in attributes.take_all(name) {
                let checked = check(cx, schema, &schema.models[model], &given, words);
                if checked.is_none() {
                    cx.mark_lost_route(&schema.models[model].name);
                }
                for (slot, rule) in checked.into_iter().flatten() {
                    let policy = rules.policy(slot);
                    match allows {
                        true => policy.allow.push(rule),
                        false => policy.deny.push(rule),
                    }
                }
            }
        }
        rules
    }

    fn policy(&mut self, slot: Slot) -> &mut Policy {
        let position = self
            .0
            .iter()
            .position(|(it, _)| *it == slot)
            .unwrap_or_else(|| {
                self.0.push((slot, Policy::default()));
                self.0.len() - 1
            });
        &mut self.0[position].1
    }

    /// A policy that only narrows what another has permitted, so denials can stand alone in it.
    fn restriction(&mut self, slot: Slot) -> Option<Policy> {
        let mut policy = std::mem::take(self.policy(slot));
        if policy.allow.is_empty() {
            let span = policy.deny.first()?.span;
            policy.allow.push(Rule::always(span));
        }
        Some(policy)
    }

    fn into_access(mut self) -> Access {
        let [list, detail, create, update, delete] =
            Action::ALL.map(|action| std::mem::take(self.policy(Slot::Of(action))));
        Access {
            list,
            detail,
            create,
            update,
            delete,
            post_update: self.restriction(Slot::PostUpdate),
            tied_fields: Vec::new(),
            transfer: std::mem::take(self.policy(Slot::Transfer)),
        }
    }
}

/// One `allow` or `deny`, checked once for each policy that it goes into.
fn check(
    cx: &Context,
    schema: &Schema,
    model: &Model,
    given: &Arguments,
    words: &[Word],
) -> Option<Vec<(Slot, Rule)>> {
    let [actions, rule] = given.exactly(&format!("{}(\"read\", rule)", given.title))?;
    let text = values::word(actions)
        .or_else(|| values::expected(cx, actions, "an action, such as \"read\""))?;
    let mut slots: Vec<(Slot, Action)> = Vec::new();
    for word in text.split(',') {
        // With no telling what was meant, the rule is still checked, in the widest scope.
        let chosen = values::choose(cx, word.trim(), actions.span, words);
        if chosen.is_none() {
            cx.mark_lost_route(&model.name);
        }
        for (slot, action) in chosen.unwrap_or(&[(Slot::PostUpdate, Action::Detail)]) {
            if slots.iter().all(|(earlier, _)| earlier != slot) {
                slots.push((*slot, *action));
            }
        }
    }
    let rules = slots.into_iter().map(|(slot, action)| {
        let scope = Scope {
            row: Some(model),
            auth: true,
            now: true,
            before: slot == Slot::PostUpdate,
            searches: true,
            action: Some(action),
            ..Scope::new("this rule")
        };
        Some((slot, expression::rule(cx, schema, &scope, rule)?))
    });
    rules.collect()
}

fn check_key_is_readable(cx: &Context, model: &Model) {
    for field in model
        .primary_key
        .fields
        .iter()
        .map(|name| &model.fields[name])
    {
        if let Some(rule) = field.read.as_ref().and_then(|policy| policy.rules().next()) {
            let reason = "is in the primary key, so it cannot have a read rule";
            keys::unfit::<()>(
                cx,
                field,
                rule.span,
                reason,
                "hide the whole row with a rule of the model",
            );
        }
    }
}
