//! The schema's rules and settings, as `x-cratestack-*` extensions.

use super::json::{Json, map};
use crate::ir::{Action, Contract, Model, Policy, Procedure, Rate, Rule, Signal, Transition};

pub const KEY: &str = "x-cratestack-rules";

fn sources<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> Json {
    Json::list(rules.into_iter().map(|rule| &rule.source))
}

pub fn of_policies<'a, Name: Into<String>>(
    policies: impl IntoIterator<Item = (Name, Option<&'a Policy>)>,
) -> Json {
    Json::map(policies.into_iter().filter_map(|(name, policy)| {
        let rules = map! { "allow": sources(&policy?.allow) };
        Some((name, rules.with_any("deny", sources(&policy?.deny))))
    }))
}

/// By `Model.action`. An update brings the rules for what it leaves behind.
pub fn of_actions(actions: &[(&Model, Action)]) -> Json {
    let mut policies = indexmap::IndexMap::new();
    for (model, action) in actions {
        let mut add =
            |name: &str, policy| policies.insert(format!("{}.{name}", model.name), policy);
        let access = &model.access;
        add(action.name(), Some(access.policy(*action)));
        if *action == Action::Update {
            add("post-update", access.post_update.as_ref());
            let transfer = Some(&access.transfer).filter(|policy| !policy.allow.is_empty());
            add("transfer", transfer);
        }
    }
    of_policies(policies)
}

pub fn of_procedure(procedure: &Procedure) -> Json {
    let contracts = |contracts: &[Contract]| sources(contracts.iter().map(|one| &one.rule));
    let authorizations = (procedure.authorizations.iter())
        .map(|needed| format!("{}.{}", needed.model, needed.action.name()));
    of_policies([("execute", Some(&procedure.policy))])
        .with_any("authorize", Json::list(authorizations))
        .with_any("requires", contracts(&procedure.requires))
        .with_any("ensures", contracts(&procedure.ensures))
}

pub fn of_transition(model: &Model, transition: &Transition) -> Json {
    let policies = match &transition.own_policy {
        Some(policy) => of_policies([("transition", Some(policy))]),
        None => of_actions(&[(model, Action::Update)]),
    };
    let requires = transition.requires.iter().map(|contract| &contract.rule);
    policies.with_any("requires", sources(requires))
}

pub fn of_signal(model: &Model, signal: &Signal) -> Json {
    let listing = format!("{}.list", model.name);
    of_policies([
        ("ask", Some(&signal.policy)),
        (&listing, Some(&model.access.list)),
    ])
    .with("signal", &signal.rule.source)
}

pub fn checks(model: &Model) -> Json {
    sources(model.checks.iter().map(|check| &check.rule))
}

pub fn rate(rate: Rate) -> Json {
    map! { "requests": u64::from(rate.requests), "seconds": u64::from(rate.seconds) }
}
