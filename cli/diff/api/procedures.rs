//! A procedure that both schemas have.

use super::fields::{self, Place};
use super::limits;
use super::usage::Use;
use crate::diff::{Kind, Report};
use crate::ir::{Contract, Procedure, Returns, Schema};
use crate::markdown::code;

pub fn compare([old, new]: [&Schema; 2], [before, after]: [&Procedure; 2], report: &mut Report) {
    let name = code(&after.name);
    let mut add = |breaks, message| report.add(Kind::breaking_if(breaks), &after.name, message);
    if before.returns != after.returns {
        let is_only_surer = match (&before.returns, &after.returns) {
            (Returns::Value(was), Returns::Value(is)) => was.required() == *is,
            _ => false,
        };
        let [was, is] = [before, after].map(result);
        let message = format!("{name} returned {was}, and now returns {is}");
        add(!is_only_surer, message);
    }
    let [was, is] = [before, after].map(Procedure::success_status);
    if was != is {
        add(true, format!("{name} answered {was}, and now answers {is}"));
    }
    if before.mutation != after.mutation {
        let was_repeatable = before.mutation && old.conventions.idempotency;
        let runs = if after.mutation {
            "now runs"
        } else {
            "no longer runs"
        };
        let retries = match was_repeatable {
            true => ", and `Idempotency-Key` no longer keeps a retry from running twice",
            false => "",
        };
        let message = format!("{name} {runs} in one transaction{retries}");
        add(was_repeatable, message);
    }
    for Contract { rule, .. } in &before.ensures {
        if !(after.ensures.iter()).any(|it| it.rule.condition == rule.condition) {
            let contract = code(format!("@ensures({})", rule.source));
            add(false, format!("{name} no longer has {contract}"));
        }
    }
    let rates = [before.rate_limit, after.rate_limit];
    limits::of_own_rate([old, new], &after.name, rates, report);
    let caching = [&before.cache_control, &after.cache_control];
    limits::of_caching(&after.name, caching, report);
    let place = Place::value(&after.name, "parameter", Use::RECEIVED);
    fields::compare_members(&place, &before.parameters, &after.parameters, report);
}

fn result(procedure: &Procedure) -> String {
    match &procedure.returns {
        Returns::Nothing => "nothing".to_owned(),
        Returns::Value(ty) => code(ty.to_string()),
        Returns::Page(ty) => code(format!("Page<{ty}>")),
    }
}
