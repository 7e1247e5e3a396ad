//! A procedure that both schemas have.

use super::fields::{self, Place};
use super::limits;
use super::usage::Use;
use crate::diff::{Kind, Report};
use crate::ir::{Contract, Procedure, Returns, Schema};
use crate::markdown::code;

pub fn compare([old, new]: [&Schema; 2], [before, after]: [&Procedure; 2], report: &mut Report) {
    let name = code(&after.name);
    let mut add = |breaks: bool, message: String| {
        report.add(
            if breaks { Kind::Breaking } else { Kind::Other },
            &after.name,
            message,
        )
    };
    if before.returns != after.returns {
        let is_only_surer = match (&before.returns, &after.returns) {
            (Returns::Value(was), Returns::Value(is)) => {
                (&was.base, was.list) == (&is.base, is.list) && !is.optional
            }
            _ => false,
        };
        add(
            !is_only_surer,
            format!(
                "{name} returned {}, and now returns {}",
                result(before),
                result(after)
            ),
        );
    }
    if status(before) != status(after) {
        add(
            true,
            format!(
                "{name} answered {}, and now answers {}",
                status(before),
                status(after)
            ),
        );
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
        add(
            was_repeatable,
            format!("{name} {runs} in one transaction{retries}"),
        );
    }
    let is_kept = |contract: &Contract, others: &[Contract]| {
        others
            .iter()
            .any(|other| other.rule.condition == contract.rule.condition)
    };
    for contract in before
        .ensures
        .iter()
        .filter(|contract| !is_kept(contract, &after.ensures))
    {
        add(
            false,
            format!(
                "{name} no longer has {}",
                code(format!("@ensures({})", contract.rule.source))
            ),
        );
    }
    limits::of_own_rate(
        [old, new],
        &after.name,
        [before.rate_limit, after.rate_limit],
        report,
    );
    limits::of_caching(
        &after.name,
        [&before.cache_control, &after.cache_control],
        report,
    );
    let place = Place::value(
        &after.name,
        "parameter",
        Use {
            is_sent: false,
            is_received: true,
        },
    );
    fields::compare_members(&place, &before.parameters, &after.parameters, report);
}

fn result(procedure: &Procedure) -> String {
    match &procedure.returns {
        Returns::Nothing => "nothing".to_owned(),
        Returns::Value(ty) => code(ty.to_string()),
        Returns::Page(ty) => code(format!("Page<{ty}>")),
    }
}

fn status(procedure: &Procedure) -> u16 {
    procedure
        .status
        .unwrap_or(if procedure.returns == Returns::Nothing {
            204
        } else {
            200
        })
}
