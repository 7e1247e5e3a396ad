//! Fields of models and types, parameters and claims.

use std::mem::discriminant;

use indexmap::IndexMap;

use super::usage::{Use, accepts};
use super::values::{holds_as_much, unmet};
use crate::diff::{Kind, Report};
use crate::ir::{Action, Field, Model};
use crate::logic::{print_default, print_validation};
use crate::markdown::{code, listed};

/// Where some fields are.
pub struct Place<'a> {
    owner: &'a str,
    /// What its members are called.
    noun: &'static str,
    used: Use,
    /// Before and after.
    models: Option<[&'a Model; 2]>,
}

/// A way in for a field's value.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Value,
    Write(Action),
}

const OLD: usize = 0;
const NEW: usize = 1;

impl<'a> Place<'a> {
    pub fn value(owner: &'a str, noun: &'static str, used: Use) -> Self {
        Self {
            owner,
            noun,
            used,
            models: None,
        }
    }

    pub fn model(models: [&'a Model; 2], used: Use) -> Self {
        Self {
            owner: &models[NEW].name,
            noun: "field",
            used,
            models: Some(models),
        }
    }

    /// Those that old clients could use.
    fn inputs(&self) -> Vec<Input> {
        let writes = [Action::Create, Action::Update]
            .into_iter()
            .filter(|action| {
                self.models
                    .is_some_and(|models| accepts(models[OLD], *action))
            });
        writes
            .map(Input::Write)
            .chain(self.used.is_received.then_some(Input::Value))
            .collect()
    }

    fn takes(&self, side: usize, field: &Field, input: Input) -> bool {
        field.is_received()
            && match (input, self.models) {
                (Input::Write(Action::Create), _) => field.is_creatable(),
                (Input::Write(_), Some(models)) => models[side].is_updatable(field),
                _ => true,
            }
    }

    /// PUT replaces every writable field, so it needs what a create needs.
    fn requires(&self, side: usize, field: &Field, input: Input) -> bool {
        match input {
            Input::Write(Action::Create) => field.is_required(),
            _ => self.takes(side, field, input) && !field.ty.optional && field.default.is_none(),
        }
    }

    fn is_on_the_wire(&self, field: &Field) -> bool {
        (self.used.is_sent && field.is_sent())
            || self
                .inputs()
                .into_iter()
                .any(|input| self.takes(OLD, field, input))
    }
}

pub fn compare_members(
    place: &Place,
    before: &IndexMap<String, Field>,
    after: &IndexMap<String, Field>,
    report: &mut Report,
) {
    compare_renamed(place, before.keys(), before, after, report);
}

/// `written` are the names that the old schema had for `before`.
pub fn compare_renamed<'n>(
    place: &Place,
    written: impl Iterator<Item = &'n String>,
    before: &IndexMap<String, Field>,
    after: &IndexMap<String, Field>,
    report: &mut Report,
) {
    let (owner, noun) = (place.owner, place.noun);
    for (written, old) in written.zip(before.values()) {
        let severity = Kind::breaking_if(place.is_on_the_wire(old));
        let was = format!("{owner}.{written}");
        let Some(new) = after.get(&old.name) else {
            report.add(severity, &was, format!("the {noun} {} is gone", code(&was)));
            continue;
        };
        let subject = format!("{owner}.{}", new.name);
        if new.name != *written {
            report.add(
                severity,
                &subject,
                format!(
                    "the {noun} {} is now called {}",
                    code(&was),
                    code(&new.name)
                ),
            );
        }
        for (breaks, what) in differences(place, old, new) {
            report.add(
                Kind::breaking_if(breaks),
                &subject,
                format!("{} {what}", code(&subject)),
            );
        }
    }
    for new in after
        .values()
        .filter(|field| !before.contains_key(&field.name))
    {
        let subject = format!("{owner}.{}", new.name);
        let is_required = (place.inputs().into_iter()).any(|it| place.requires(NEW, new, it));
        let more = if is_required { ", and is required" } else { "" };
        let message = format!("{} is a new {noun}{more}", code(&subject));
        report.add(Kind::breaking_if(is_required), &subject, message);
    }
}

/// Each with whether it breaks a client.
fn differences(place: &Place, old: &Field, new: &Field) -> Vec<(bool, String)> {
    let inputs = place.inputs();
    let was_sent = place.used.is_sent && old.is_sent();
    let was_taken = inputs.iter().any(|input| place.takes(OLD, old, *input));
    let is_now_required = inputs
        .iter()
        .any(|input| place.requires(NEW, new, *input) && !place.requires(OLD, old, *input));

    let mut found = Vec::new();
    let [was, is] = [old, new].map(|field| code(field.ty.to_string()));
    let retyped = format!("was {was}, and is now {is}");
    if old.ty.required() != new.ty.required() {
        found.push((was_sent || was_taken, retyped));
    } else if new.ty.optional && !old.ty.optional {
        found.push((was_sent, format!("{retyped}: it may be null")));
    } else if old.ty.optional && !new.ty.optional {
        let breaks = was_taken || is_now_required;
        found.push((breaks, format!("{retyped}: null is refused")));
    } else if is_now_required {
        found.push((true, "is now required".to_owned()));
    }
    if was_sent {
        found.extend(lost_to_readers(old, new).into_iter().map(|it| (true, it)));
    }
    found.extend(lost_to_writers(place, old, new).map(|it| (true, it)));

    let pass = |verb, test| format!("{verb} pass {}", code(print_validation(test)));
    found.extend(unmet(old, new).map(|test| (was_taken, pass("must now", test))));
    let is_replaced = |test| unmet(old, new).any(|it| discriminant(it) == discriminant(test));
    let relaxed = unmet(new, old).filter(|test| !is_replaced(*test));
    found.extend(relaxed.map(|test| (false, pass("need no longer", test))));
    if old.ty.base == new.ty.base && !holds_as_much(new.native(), old.native()) {
        let what = "has a column type that holds fewer values";
        found.push((was_taken, what.to_owned()));
    }
    if old.default != new.default {
        let what = match &new.default {
            Some(value) => format!("now defaults to {}", code(print_default(value))),
            None => "has no default any more".to_owned(),
        };
        found.push((false, what));
    }
    found
}

fn lost_to_readers(old: &Field, new: &Field) -> Vec<String> {
    if !new.is_sent() {
        return vec!["is no longer sent".to_owned()];
    }
    let mut losses = Vec::new();
    if old.read.is_none() && new.read.is_some() {
        losses.push("has a read rule now, so replies may leave it out".to_owned());
    }
    let abilities = [
        (old.filterable && !new.filterable).then_some("filtered"),
        (old.sortable && !new.sortable).then_some("sorted"),
    ];
    let lost = listed(abilities.into_iter().flatten(), "or");
    losses.extend((!lost.is_empty()).then(|| format!("can no longer be {lost} on")));
    losses
}

fn lost_to_writers(place: &Place, old: &Field, new: &Field) -> Option<String> {
    let is_closed = |it: &Input| place.takes(OLD, old, *it) && !place.takes(NEW, new, *it);
    let closed = place.inputs().into_iter().filter(is_closed);
    let ways = closed.map(|input| match input {
        Input::Value => "in an argument".to_owned(),
        Input::Write(action) => format!("on {}", action.name()),
    });
    let ways = listed(ways, "or");
    (!ways.is_empty()).then(|| format!("is no longer accepted {ways}"))
}
