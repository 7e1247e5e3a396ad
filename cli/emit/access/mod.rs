//! `ACCESS.md`: who may do what, for reviewers.
//!
//! Each fact has a line of its own and `can` is never written out, so that a change to one rule
//! changes few lines.

mod anonymous;
mod behaviours;
mod model;

use askama::Template;

use super::MARKER;
use crate::ir::{Action, Authorization, Policy, Procedure, Route, Schema};
use crate::logic::{self, Reach};
use crate::markdown::{code, codes};

pub fn markdown(schema: &Schema) -> String {
    let reach = Reach::of_anyone(schema);
    let effects = model::effects(schema);
    let models = schema.models.values().map(|model| {
        let effects = effects
            .get(model.name.as_str())
            .cloned()
            .unwrap_or_default();
        model::section(schema, &reach, model, effects)
    });
    let procedures = schema
        .procedures
        .values()
        .map(|procedure| procedure_section(schema, procedure));
    let invariants = schema
        .invariants
        .values()
        .map(behaviours::invariant_section);
    let signals =
        (schema.signals.values()).map(|signal| behaviours::signal_section(schema, signal));
    let mut sections: Vec<_> = models
        .chain(procedures)
        .chain(invariants)
        .chain(signals)
        .collect();
    for section in &mut sections {
        section.groups.retain(|group| !group.entries.is_empty());
    }
    sections.retain(|section| !section.groups.is_empty());
    let page = Page {
        marker: MARKER,
        anonymous: anonymous::openings(schema),
        sections,
    };
    format!("{}\n", page.to_string().trim_end())
}

/// All text in these is Markdown already.
#[derive(Template)]
#[template(path = "review/access.md", escape = "none")]
struct Page {
    marker: &'static str,
    anonymous: Vec<String>,
    sections: Vec<Section>,
}

struct Section {
    title: String,
    groups: Vec<Group>,
}

struct Group {
    title: &'static str,
    entries: Vec<Entry>,
}

impl Group {
    fn new(title: &'static str, entries: impl IntoIterator<Item = Entry>) -> Self {
        Self {
            title,
            entries: entries.into_iter().collect(),
        }
    }

    fn routes(routes: &[Route]) -> Self {
        let lines = routes
            .iter()
            .map(|route| code(format!("{} {}", route.method, route.path)));
        Self::new("Routes", lines.map(Entry::plain))
    }
}

#[derive(Clone)]
struct Entry {
    text: String,
    details: Vec<String>,
}

impl Entry {
    fn plain(text: String) -> Self {
        Self {
            text,
            details: Vec::new(),
        }
    }

    fn rules(title: &str, policy: &Policy) -> Self {
        if policy.allow.is_empty() {
            return Self::plain(format!("{title}: nobody"));
        }
        let allow = policy
            .allow
            .iter()
            .map(|rule| format!("allow {}", code(&rule.source)));
        let deny = policy
            .deny
            .iter()
            .map(|rule| format!("deny {}", code(&rule.source)));
        Self {
            text: title.to_owned(),
            details: allow.chain(deny).collect(),
        }
    }
}

fn procedure_section(schema: &Schema, procedure: &Procedure) -> Section {
    let mut call = Entry::rules("**call**", &procedure.policy);
    if !procedure.policy.allow.is_empty() {
        let needs = procedure.authorizations.iter().map(authorization);
        call.details
            .extend(needs.map(|need| format!("the caller must also be allowed to {need}")));
    }
    let kind = if procedure.mutation {
        "Mutation procedure"
    } else {
        "Procedure"
    };
    Section {
        title: format!("{kind} {}", code(&procedure.name)),
        groups: vec![
            Group::new("Rules", [call]),
            Group::routes(&schema.procedure_routes(procedure)),
        ],
    }
}

/// ``update the `Post` with the key `args.postId` ``
pub fn authorization(needed: &Authorization) -> String {
    let key: Vec<_> = needed.key.iter().map(logic::print_path).collect();
    let (verb, model) = (verb(needed.action), code(&needed.model));
    format!("{verb} the {model} with the key {}", code(key.join(", ")))
}

/// An action as it is said of one row.
pub fn verb(action: Action) -> &'static str {
    match action {
        Action::Detail => "read",
        other => other.name(),
    }
}

/// `` `Post.author` and `Team.lead` ``
pub fn relation_names(relations: &[(&str, &str)]) -> String {
    codes(
        relations
            .iter()
            .map(|(model, name)| format!("{model}.{name}")),
        "and",
    )
}
