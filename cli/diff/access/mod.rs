//! Who can now reach what, and who no longer can.

mod effects;
mod fields;
mod guards;
mod handover;
mod judge;
mod limits;
mod models;
mod outcomes;
mod procedures;
mod reliance;
mod rules;
mod signals;
mod states;
mod transitions;
mod wording;
mod writes;

use super::Report;
use super::renames::Renames;
use crate::ir::Schema;
use crate::logic::Reach;
use judge::Judge;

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
    let guarded_keys = guards::guarded_keys(new);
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
            guards::of_model(&judge, before, model, report);
            writes::links(&judge, before, model, report);
            fields::of_model(&judge, &relied_on[1], before, model, report);
            effects::of_references(new, before, model, report);
        }
    }
    effects::of_ended_soft_delete(original, new, renames, report);

    for procedure in new.procedures.values() {
        let before = old.procedures.get(&procedure.name);
        procedures::compare(&judge, before, procedure, report);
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
