//! The summary of what needs no signing in.

use std::collections::HashSet;

use super::{authorization, behaviours, relation_names};
use crate::ir::{Action, Condition, Model, OnDelete, Policy, Schema};
use crate::logic::{self, Anonymous, Reach, Way};
use crate::markdown::{code, codes, listed};

const NEVER: Condition = Condition::Constant(false);

pub fn openings(schema: &Schema) -> Vec<String> {
    let anonymous = Anonymous::new(schema);
    let reach = Reach::new(
        schema,
        |model, action| anonymous.ever_may(model, action),
        |relation| ever_passes(&anonymous, &relation.read),
    );
    let keys = schema.models.values().flat_map(Model::foreign_keys);
    let cascading =
        keys.filter(|(_, key)| matches!(key.on_delete, OnDelete::Cascade | OnDelete::SetNull));
    let cascading: HashSet<_> = cascading.map(|(relation, _)| &relation.target).collect();
    let mut lines = Vec::new();
    for model in schema.models.values() {
        lines.extend(actions(
            &anonymous,
            &reach,
            model,
            cascading.contains(&model.name),
        ));
        lines.extend(links(schema, &anonymous, &reach, model));
        lines.extend(ever_open(behaviours::open_transitions(&anonymous, model)));
    }
    lines.extend(ever_open(behaviours::open_signals(schema, &anonymous)));
    for procedure in schema.procedures.values() {
        let condition = anonymous.may_call(procedure);
        if condition != NEVER {
            let mut line = format!("**call** {}{}", code(&procedure.name), limited(&condition));
            if !procedure.authorizations.is_empty() {
                let needs = procedure.authorizations.iter().map(authorization);
                line += &format!(", if they may {}", listed(needs, "and"));
            }
            lines.push(line);
        }
    }
    lines
}

fn actions<'a>(
    anonymous: &Anonymous,
    reach: &Reach<'a>,
    model: &'a Model,
    has_effects: bool,
) -> Vec<String> {
    let describe = |action| {
        let condition = anonymous.may(model, action);
        let scope = match (&condition, action) {
            (Condition::Constant(false), _) => return None,
            (Condition::Constant(true), Action::Create) => String::new(),
            (Condition::Constant(true), _) => ", every row".to_owned(),
            _ => limited(&condition),
        };
        let way = match reach.way(model, action) {
            Some(Way::Route) => String::new(),
            Some(Way::Reply) => " (only in the reply to a write)".to_owned(),
            Some(Way::Relations(names)) => {
                format!(" (no route, but through {})", relation_names(names))
            }
            None => " (no route leads there: only through the host's code)".to_owned(),
        };
        let is_read = matches!(action, Action::List | Action::Detail);
        let hidden = if is_read {
            hidden_fields(anonymous, model)
        } else {
            String::new()
        };
        Some(format!("{}{scope}{hidden}{way}", code(&model.name)))
    };
    let (list, detail) = (describe(Action::List), describe(Action::Detail));
    let mut described = match list == detail {
        true => vec![("read", list)],
        false => vec![("list", list), ("detail", detail)],
    };
    let effects = if has_effects {
        ", with its effects on other rows"
    } else {
        ""
    };
    described.extend([
        ("create", describe(Action::Create)),
        ("update", describe(Action::Update)),
        (
            "delete",
            describe(Action::Delete).map(|text| text + effects),
        ),
    ]);
    let lines = described.into_iter();
    lines
        .filter_map(|(verb, text)| Some(format!("**{verb}** {}", text?)))
        .collect()
}

fn hidden_fields(anonymous: &Anonymous, model: &Model) -> String {
    let hidden = model
        .fields
        .values()
        .filter(|field| !field.is_sent() || !ever_passes(anonymous, &field.read));
    match codes(hidden.map(|field| &field.name), "and") {
        names if names.is_empty() => names,
        names => format!(", without {names}"),
    }
}

fn links<'a>(
    schema: &Schema,
    anonymous: &Anonymous,
    reach: &Reach<'a>,
    model: &'a Model,
) -> Vec<String> {
    if reach.way(model, Action::Update).is_none() {
        return Vec::new();
    }
    let open = model.relations.values().filter(|relation| {
        let target = &schema.models[&relation.target];
        !relation.server_only
            && logic::link_action(relation).is_some_and(|action| anonymous.ever_may(target, action))
    });
    let names = open.map(|relation| code(format!("{}.{}", model.name, relation.name)));
    names
        .map(|name| format!("**link** and unlink {name}"))
        .collect()
}

fn ever_open(deeds: Vec<(String, Condition)>) -> impl Iterator<Item = String> {
    let open = deeds
        .into_iter()
        .filter(|(_, condition)| *condition != NEVER);
    open.map(|(deed, condition)| deed + &limited(&condition))
}

fn ever_passes(anonymous: &Anonymous, policy: &Option<Policy>) -> bool {
    policy
        .as_ref()
        .is_none_or(|policy| anonymous.permitted_by(policy) != NEVER)
}

fn limited(condition: &Condition) -> String {
    match condition {
        Condition::Constant(true) => String::new(),
        _ => format!(" where {}", code(logic::print(condition))),
    }
}
