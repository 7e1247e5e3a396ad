//! The file of the topics that a host can subscribe to.

use askama::Template;
use heck::ToShoutySnakeCase;

use super::context::Context;
use crate::ir::Model;
use crate::ir::scope::Scope;

#[derive(Template)]
#[template(path = "server/events.rs", escape = "none")]
pub struct EventsFile<'a> {
    root: &'a str,
    inner_root: &'a str,
    models: Vec<Emitter<'a>>,
}

struct Emitter<'a> {
    name: &'a str,
    record: &'a str,
    module: &'a str,
    topics: Vec<Topic<'a>>,
}

struct Topic<'a> {
    kind: &'a str,
    constant: String,
}

pub fn file<'a>(cx: &Context<'a>) -> Option<EventsFile<'a>> {
    let emitters = cx.schema.models.values().map(emitter);
    cx.schema.has_events().then(|| EventsFile {
        root: cx.types(1).root,
        inner_root: cx.types(2).root,
        models: emitters.filter(|model| !model.topics.is_empty()).collect(),
    })
}

fn emitter(model: &Model) -> Emitter<'_> {
    let mut constants = Scope::rust(&[&["ALL"]]);
    let topics = model.event_kinds().map(|kind| Topic {
        kind,
        constant: constants.claim(&kind.to_shouty_snake_case()),
    });
    Emitter {
        name: &model.name,
        record: &model.rust.record,
        module: &model.rust.module,
        topics: topics.collect(),
    }
}
