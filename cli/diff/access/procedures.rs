//! Who may call a procedure.

use super::judge::Judge;
use super::limits;
use super::rules::{Rules, Topic};
use crate::diff::Report;
use crate::emit::access::authorization;
use crate::ir::{Procedure, Schema};
use crate::logic::{Goal, Subject};
use crate::markdown::code;

pub fn compare<'a>(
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
