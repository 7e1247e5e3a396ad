//! One model's section.

use std::collections::HashMap;

use super::{Entry, Group, Section, relation_names, verb};
use crate::ir::{Action, DefaultValue, Field, Model, OnDelete, Policy, Schema, Visibility};
use crate::logic::{self, Reach, Way};
use crate::markdown::{code, codes};

pub fn section<'a>(
    schema: &Schema,
    reach: &Reach<'a>,
    model: &'a Model,
    effects: Vec<Entry>,
) -> Section {
    let mut routes = Group::routes(&schema.model_routes(model));
    routes.entries.extend(side_doors(reach, model));
    Section {
        title: format!("Model {}", code(&model.name)),
        groups: vec![
            Group::new("Rules", rules(model)),
            Group::new("Lifecycle", super::behaviours::lifecycles(model)),
            Group::new("Fields", fields(model)),
            Group::new("Relations", relations(model)),
            Group::new(
                "Effects on other rows, whatever their own rules say",
                effects,
            ),
            routes,
        ],
    }
}

fn rules(model: &Model) -> Vec<Entry> {
    let access = &model.access;
    let entry =
        |action: Action| Entry::rules(&format!("**{}**", action.name()), access.policy(action));
    let mut entries = match entry(Action::List).details == entry(Action::Detail).details {
        true => vec![Entry::rules("**read**", &access.list)],
        false => vec![entry(Action::List), entry(Action::Detail)],
    };
    entries.extend([entry(Action::Create), entry(Action::Update)]);
    if !access.update.allow.is_empty() {
        let post_update = access.post_update.iter();
        entries.extend(
            post_update.map(|policy| {
                Entry::rules("**post-update** (the changed row must pass too)", policy)
            }),
        );
        entries.extend(transfer(model));
    }
    entries.push(entry(Action::Delete));
    if model.soft_delete.is_some() {
        entries.push(Entry::plain(
            "A deleted row is kept, and hidden from every read and rule".to_owned(),
        ));
    }
    entries
}

fn transfer(model: &Model) -> Option<Entry> {
    let tied = model.access.tied_fields.iter();
    let changeable: Vec<_> = tied
        .filter(|name| model.is_updatable(&model.fields[*name]))
        .collect();
    let title = format!(
        "**transfer** (change {} so that the update rules no longer admit the caller)",
        codes(&changeable, "or")
    );
    (!changeable.is_empty()).then(|| Entry::rules(&title, &model.access.transfer))
}

/// What the wire may not do with a field.
fn visibility(field: &Field) -> Option<String> {
    let limit = match field.visibility {
        Visibility::Normal => return None,
        Visibility::ServerOnly => "is hidden: never sent, and never accepted",
        Visibility::WriteOnly => "is hidden: accepted, but never sent",
        Visibility::ReadOnly => "is sent, but never accepted",
    };
    Some(format!("{} {limit}", code(&field.name)))
}

fn fields(model: &Model) -> Vec<Entry> {
    let mut entries = Vec::new();
    for field in model.fields.values() {
        let name = code(&field.name);
        entries.extend(visibility(field).map(Entry::plain));
        if let Some(DefaultValue::Claim(path)) = &field.default {
            let claim = code(format!("auth().{}", path.join(".")));
            entries.push(Entry::plain(format!(
                "{name} is set to {claim} on create, and never accepted"
            )));
        } else if field.immutable {
            entries.push(Entry::plain(format!(
                "{name} cannot be changed after create"
            )));
        }
        entries.extend(field_rules(&name, "read", &field.read));
        entries.extend(field_rules(&name, "write", &field.update));
    }
    entries
}

fn field_rules(name: &str, verb: &str, policy: &Option<Policy>) -> Option<Entry> {
    let title = format!("**{verb}** {name} (besides the row's rules)");
    policy.as_ref().map(|policy| Entry::rules(&title, policy))
}

fn relations(model: &Model) -> Vec<Entry> {
    let may = |action| !model.access.policy(action).allow.is_empty();
    let mut entries = Vec::new();
    for relation in model.relations.values() {
        let name = code(&relation.name);
        if relation.server_only {
            entries.push(Entry::plain(format!(
                "{name} is hidden: no request can name it"
            )));
        }
        entries.extend(field_rules(&name, "read", &relation.read));
        if let Some(action) = logic::link_action(relation).filter(|_| may(Action::Update)) {
            let (verb, target) = (verb(action), code(&relation.target));
            entries.push(Entry::plain(format!(
                "To link or unlink {name}, a caller must be allowed to update this row and to {verb} the {target}"
            )));
        }
    }
    for (relation, key) in model
        .foreign_keys()
        .filter(|_| may(Action::Create) || may(Action::Update))
    {
        let (fields, target) = (codes(&relation.fields, "and"), code(&relation.target));
        let is_written = relation
            .fields
            .iter()
            .any(|name| model.fields[name].is_creatable());
        let text = match &key.guard {
            Some(guard) => format!(
                "A new value of {fields} must pass {}",
                code(logic::print(guard))
            ),
            None if is_written => {
                format!("{fields} may name any {target}, even one that the caller cannot read")
            }
            None => continue,
        };
        entries.push(Entry::plain(text));
    }
    entries
}

/// What writing a row does to the rows that refer to it, by the model that is written.
pub fn effects(schema: &Schema) -> HashMap<&str, Vec<Entry>> {
    let mut effects: HashMap<_, Vec<_>> = HashMap::new();
    for model in schema.models.values() {
        for (relation, key) in model.foreign_keys() {
            let fields = codes(&relation.fields, "and");
            let rows = format!(
                "every {} whose {} it is",
                code(&model.name),
                code(&relation.name)
            );
            let on_delete = match key.on_delete {
                OnDelete::Cascade => Some(format!("Deleting a row deletes {rows}")),
                OnDelete::SetNull => Some(format!("Deleting a row clears {fields} in {rows}")),
                OnDelete::Restrict | OnDelete::NoAction => None,
            };
            let target = &schema.models[&relation.target];
            let can_change = relation
                .target_fields
                .iter()
                .any(|name| target.is_updatable(&target.fields[name]));
            let changing = format!("Changing {}", codes(&relation.target_fields, "or"));
            let on_update = match key.on_update.filter(|_| can_change) {
                Some(OnDelete::Cascade) => Some(format!("{changing} changes {fields} in {rows}")),
                Some(OnDelete::SetNull) => Some(format!("{changing} clears {fields} in {rows}")),
                _ => None,
            };
            let entries = on_delete.into_iter().chain(on_update).map(Entry::plain);
            effects
                .entry(relation.target.as_str())
                .or_default()
                .extend(entries);
        }
    }
    effects
}

/// How the actions that have rules but no route can be reached.
fn side_doors<'a>(reach: &Reach<'a>, model: &'a Model) -> Vec<Entry> {
    let permitted = Action::ALL
        .into_iter()
        .filter(|action| !model.access.policy(*action).allow.is_empty());
    let lines = permitted.filter_map(|action| {
        let how = match reach.way(model, action) {
            Some(Way::Route) => return None,
            Some(Way::Reply) => "but a write replies with its row".to_owned(),
            Some(Way::Relations(names)) => format!(
                "but includes and filters reach it through {}",
                relation_names(names)
            ),
            None => "so only the host's code reaches it".to_owned(),
        };
        Some(format!("**{}** has no route, {how}", action.name()))
    });
    lines.map(Entry::plain).collect()
}
