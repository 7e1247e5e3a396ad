//! Who can now reach what, and who no longer can.

mod effects;
mod fields;
mod judge;
mod limits;
mod models;
mod outcomes;
mod reliance;
mod signals;
mod states;
mod transitions;
mod wording;
mod writes;

use std::collections::HashSet;

use super::renames::Renames;
use super::{Kind, Report};
use crate::emit::access::authorization;
use crate::ir::{Procedure, Schema};
use crate::logic::{Goal, Reach, Subject};
use crate::markdown::code;
use judge::{Judge, Rules, Topic};

/// `old` is `original` in the names of `new`.
pub fn compare(
    original: &Schema,
    old: &Schema,
    new: &Schema,
    renames: &Renames,
    report: &mut Report,
) {
    let judge = Judge::new(old, new);
    let reach = [Reach::of_anyone(old), Reach::of_anyone(new)];
    let guarded_keys = writes::guarded_keys(new);
    let relied_on = [old, new].map(reliance::relied_on);
    let invariants = [old, new].map(limits::invariants);
    for model in new.models.values() {
        let before = old.models.get(&model.name);
        let keys = guarded_keys
            .get(model.name.as_str())
            .map_or(&[][..], Vec::as_slice);
        models::actions(&judge, &reach, keys, before, model, report);
        transitions::of_model(&judge, &relied_on, before, model, report);
        if let Some(before) = before {
            states::first(before, model, report);
            states::limits(&judge, before, model, report);
            limits::of_model(
                &judge,
                &invariants[1],
                &relied_on[1],
                [before, model],
                report,
            );
            writes::updates(&judge, before, model, report);
            writes::relations(&judge, before, model, report);
            fields::of_model(&judge, &relied_on[1], before, model, report);
            effects::of_references(new, before, model, report);
        }
    }
    let kept_rows = original
        .models
        .values()
        .filter(|model| model.soft_delete.is_some());
    let kept_rows: HashSet<_> = kept_rows.map(|model| renames.model(&model.name)).collect();
    for model in new
        .models
        .values()
        .filter(|model| model.soft_delete.is_none() && kept_rows.contains(model.name.as_str()))
    {
        let message = "no longer hides deleted rows: any that the migration does not remove can be reached again";
        report.add(
            Kind::Widening,
            &model.name,
            format!("{} {message}", code(&model.name)),
        );
    }

    for procedure in new.procedures.values() {
        call(
            &judge,
            old.procedures.get(&procedure.name),
            procedure,
            report,
        );
    }
    limits::of_invariants(&judge, &invariants, report);
    for signal in new.signals.values() {
        signals::compare(&judge, signal, report);
    }
    reliance::of_renamed_variants(original, new, renames, report);
    effects::of_transport(old, new, report);
    // Causes come before what follows from them, and what is shown before what is only possible.
    report.changes.sort_by_key(|change| {
        (
            !change.is_certain,
            change.rules.is_none() && !change.actions.is_empty(),
        )
    });
}

fn call<'a>(
    judge: &Judge<'a>,
    before: Option<&'a Procedure>,
    after: &'a Procedure,
    report: &mut Report,
) {
    let rules = |schema: &'a Schema, procedure: &'a Procedure| {
        let mut rules = Rules::of(schema, Subject::Call(procedure), &procedure.policy);
        let needs = &procedure.authorizations;
        rules.lines.extend(
            needs
                .iter()
                .map(|needed| format!("authorize {}", authorization(needed).replace('`', ""))),
        );
        rules.reuses = needs
            .iter()
            .map(|needed| (needed.model.as_str(), needed.action))
            .collect();
        rules.besides = (!needs.is_empty()).then(|| {
            Goal::All(
                needs
                    .iter()
                    .map(|needed| Goal::Authorized(schema, needed))
                    .collect(),
            )
        });
        rules
    };
    let old = before.map_or_else(
        || Rules::nobody(judge.old, Subject::Call(after)),
        |procedure| rules(judge.old, procedure),
    );
    let mut topic = Topic::new(
        &after.name,
        &["call"],
        format!("call {}", code(&after.name)),
    );
    topic.unlimited_deed =
        (!after.parameters.is_empty()).then(|| format!("{} with any arguments", topic.deed));
    let new = rules(judge.new, after);
    judge.compare(&topic, &old, &new, report);
    if let Some(before) = before {
        let contracts = [(old, &before.requires[..]), (new, &after.requires[..])];
        limits::requirements(judge, &after.name, contracts, report);
    }
}
