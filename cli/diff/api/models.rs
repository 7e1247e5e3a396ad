//! A model that both schemas have.

use super::fields::{self, Place};
use super::usage::{Use, is_changed, is_listed, is_served};
use super::{limits, relations};
use crate::diff::{Kind, Report};
use crate::ir::{Condition, DefaultValue, Key, Model, Schema};
use crate::logic::{self, Goal, Question, Subject};
use crate::markdown::{code, codes};

/// `written` is `before` as the old schema named it.
pub fn compare(
    [old, new]: [&Schema; 2],
    written: &Model,
    [before, after]: [&Model; 2],
    used: Use,
    report: &mut Report,
) {
    outline(old, written, [before, after], report);
    constraints([old, new], [before, after], report);
    switches(written, after, report);
    if is_served(old, before) {
        let rates = [before.rate_limit, after.rate_limit];
        limits::of_own_rate([old, new], &after.name, rates, report);
    }
    let caching = [&before.cache_control, &after.cache_control];
    limits::of_caching(&after.name, caching, report);
    let (place, names) = (Place::model([before, after], used), written.fields.keys());
    fields::compare_renamed(&place, names, &before.fields, &after.fields, report);
    relations::compare(before, after, used, report);
    relations::references(old, before, after, report);
}

/// Its name, the form of its lists, and its key.
fn outline(old: &Schema, written: &Model, [before, after]: [&Model; 2], report: &mut Report) {
    let name = code(&after.name);
    let mut add = |breaks, message| report.add(Kind::breaking_if(breaks), &after.name, message);
    if written.name != after.name {
        let was = code(&written.name);
        add(false, format!("the model {was} is now called {name}"));
    }
    if before.paged != after.paged {
        let [was, is] = [before, after].map(|it| if it.paged { "a page" } else { "an array" });
        let message = format!("a list of {name} was {was}, and is now {is}");
        add(is_listed(old, before), message);
    }
    if before.primary_key.fields != after.primary_key.fields {
        let [was, is] = [written, after].map(|model| codes(&model.primary_key.fields, "and"));
        let message = format!("the key of {name} was {was}, and is now {is}");
        add(!before.exposed.is_empty(), message);
    }
}

/// The unique keys and checks that it has gained.
fn constraints([old, new]: [&Schema; 2], [before, after]: [&Model; 2], report: &mut Report) {
    let (name, is_written) = (code(&after.name), is_changed(old, before));
    let mut add = |can_fail, message| {
        report.add(
            Kind::breaking_if(is_written && can_fail),
            &after.name,
            message,
        )
    };
    for key in after.unique_keys.iter().filter(|it| !is_unique(before, it)) {
        let fields = codes(&key.fields, "and");
        let message = format!("two rows of {name} with the same {fields} are now refused (409)");
        add(can_collide(before, after, key), message);
    }
    for rule in after.checks.iter().map(|check| &check.rule) {
        if (before.checks.iter()).any(|earlier| earlier.rule.condition == rule.condition) {
            continue;
        }
        let fails = logic::all([unwritten(before, after), logic::not(rule.condition.clone())]);
        let question = Question::new(old, Subject::StoredRow(before));
        let can_fail = !question.is_impossible(&Goal::holds(new, fails));
        let check = code(format!("@@check({})", rule.source));
        add(can_fail, format!("{name} must now pass {check}"));
    }
}

/// `@@emit`, `@@audit` and `@@soft_delete`.
fn switches(written: &Model, after: &Model, report: &mut Report) {
    let name = code(&after.name);
    for change in written.emits.iter().filter(|it| !after.emits.contains(it)) {
        let message = format!("{name} no longer emits {}", code(change.name()));
        report.add(Kind::Breaking, &after.name, message);
    }
    let keeps_rows = [written, after].map(|it| it.soft_delete.is_some());
    let is_audited = [written.audited, after.audited];
    for (attribute, [was, is]) in [("@@audit", is_audited), ("@@soft_delete", keeps_rows)] {
        if was != is {
            let has = if is { "now has" } else { "no longer has" };
            let message = format!("{name} {has} {}", code(attribute));
            report.add(Kind::Other, &after.name, message);
        }
    }
}

/// Whether the values that an old client leaves in `key` can be the same in two rows.
fn can_collide(before: &Model, after: &Model, key: &Key) -> bool {
    use DefaultValue::{Claim, Literal, Now, Sql};
    let added = key
        .fields
        .iter()
        .filter(|name| !before.fields.contains_key(*name));
    let defaults: Vec<_> = added.map(|name| &after.fields[name].default).collect();
    let is_fixed = |default: &&Option<_>| matches!(default, Some(Literal(_) | Claim(_)));
    let may_repeat =
        |default: &&Option<_>| is_fixed(default) || matches!(default, Some(Now | Sql(_)));
    defaults.iter().all(may_repeat)
        && (defaults.len() < key.fields.len() || defaults.iter().any(is_fixed))
}

/// Whether a key of `model` keeps two rows from having the same values in `key`.
pub fn is_unique(model: &Model, key: &Key) -> bool {
    let mut keys = model.keys();
    keys.any(|earlier| earlier.fields.iter().all(|name| key.fields.contains(name)))
}

/// The new optional fields are null, as an old client leaves them.
fn unwritten(before: &Model, after: &Model) -> Condition {
    let added = after
        .stored_fields()
        .filter(|field| !before.fields.contains_key(&field.name));
    let left_null = added.filter(|field| field.ty.optional && field.default.is_none());
    logic::all(left_null.map(|field| Condition::IsNull(logic::field_term(after, field))))
}
