//! One draft of the new schema, block by block.

use std::collections::HashSet;

use super::foreign::Foreign;
use super::keys;
use super::rules::{Lean, Moment, Translation};
use super::tree::{Attribute, Block, Expr};
use crate::analysis::naming;
use crate::draft::{Draft, Refused, one_line, string};

/// Each piece of a draft is known by the words that a note would use for it.
pub struct Writer<'a> {
    pub foreign: &'a Foreign,
    refused: &'a Refused<String>,
    draft: Draft<String>,
    routes: HashSet<String>,
    /// The model being written has lost something that protected it.
    is_closed: bool,
}

pub fn draft(foreign: &Foreign, refused: &Refused<String>) -> Draft<String> {
    let mut writer = Writer {
        foreign,
        refused,
        draft: Draft::default(),
        routes: HashSet::new(),
        is_closed: false,
    };
    writer.claims();
    foreign
        .blocks
        .values()
        .for_each(|block| writer.block(block));
    writer.draft
}

/// `name(a, b)`, or `name` without arguments.
pub fn call(name: &str, arguments: &[String]) -> String {
    match arguments.is_empty() {
        true => name.to_owned(),
        false => format!("{name}({})", arguments.join(", ")),
    }
}

/// An attribute with its at signs: on a line of its block, or after its field.
pub fn placed(attribute: &str, on_block: bool) -> String {
    match on_block {
        true => format!("@@{attribute}\n"),
        false => format!(" @{attribute}"),
    }
}

fn described(block: &Block) -> String {
    format!("the {} `{}`", block.keyword, block.name)
}

impl<'a> Writer<'a> {
    pub fn note(&mut self, note: String) {
        self.draft.left_out.push(note);
    }

    pub fn refusal(&self, item: &str) -> Option<String> {
        self.refused.reason(&item.to_owned()).map(str::to_owned)
    }

    /// A block that the new schema has.
    pub fn kept(&self, name: &str) -> Option<&'a Block> {
        self.foreign
            .blocks
            .get(name)
            .filter(|block| self.refusal(&described(block)).is_none())
    }

    /// Text that `item` cannot do without.
    pub fn essential(&mut self, item: &str, text: &str) {
        self.draft.push(&item.to_owned(), text);
    }

    /// Text that is left out, with a note, once analysis has refused it.
    pub fn optional(&mut self, item: &str, text: &str) {
        match self.refusal(item) {
            Some(reason) => self.note(format!("{item} is left out: {reason}")),
            None => self.essential(item, text),
        }
    }

    /// Text without which `model` would be more open than it was.
    pub fn protection(&mut self, model: &Block, item: &str, text: &str) {
        match self.refusal(item) {
            Some(reason) => self.close(model, &format!("{item} is not possible: {reason}")),
            None => self.essential(item, text),
        }
    }

    pub fn close(&mut self, model: &Block, reason: &str) {
        self.is_closed = true;
        self.note(format!("nothing is allowed on `{}`: {reason}", model.name));
    }

    pub fn comments(&mut self, item: &str, comments: &[String]) {
        comments
            .iter()
            .for_each(|comment| self.essential(item, &format!("{}\n", one_line(comment))));
    }

    fn block(&mut self, block: &Block) {
        let what = described(block);
        if let Some(reason) = self.refusal(&what) {
            return self.note(format!("{what} is left out: {reason}"));
        }
        self.is_closed = false;
        self.comments(&what, &block.comments);
        self.essential(&what, &format!("{} {} {{\n", block.keyword, block.alias));
        for member in &block.members {
            if block.keyword != "enum" {
                self.field(block, member);
                continue;
            }
            self.comments(&what, &member.comments);
            self.leave_out(
                &member.attributes,
                &format!("{}.{}", block.name, member.name),
                &["map"],
            );
            let stored = (member.stored() != member.alias)
                .then(|| format!(" @map({})", string(member.stored())));
            self.essential(
                &what,
                &format!("{}{}\n", member.alias, stored.unwrap_or_default()),
            );
        }
        self.essential(&what, "\n");
        if block.keyword == "model" {
            self.model_attributes(block, &what);
        } else {
            self.leave_out(&block.attributes, &block.name, &["map", "schema", "auth"]);
        }
        if self.is_closed {
            // A `type` cannot have this, and so goes altogether.
            self.essential(&what, "@@deny(\"all\", true)\n");
        }
        self.essential(&what, "}\n\n");
    }

    fn model_attributes(&mut self, model: &Block, what: &str) {
        keys::all(model)
            .iter()
            .filter(|key| key.attribute.is_on_block())
            .for_each(|key| self.key(model, key));
        if naming::table(&model.alias) != model.stored() {
            self.essential(what, &format!("@@map({})\n", string(model.stored())));
        }
        let usual = naming::route(&model.alias);
        if !self.routes.insert(usual.clone()) {
            let free = (2..)
                .map(|number| format!("{usual}-{number}"))
                .find(|route| self.routes.insert(route.clone()));
            self.essential(
                what,
                &format!("@@route({})\n", string(&free.unwrap_or_default())),
            );
        }
        for attribute in &model.attributes {
            match &*attribute.name {
                "allow" | "deny" => self.policy(model, None, attribute),
                "id" | "unique" | "index" | "map" | "schema" | "auth" | "delegate" => {}
                "validate" => self.validation(model, attribute),
                _ => self.note(format!(
                    "`{}` of {} is left out",
                    attribute.source, model.name
                )),
            }
        }
        if let Some(reason) = self.foreign.closed.get(&model.name) {
            self.close(model, reason);
        }
    }

    /// A validation passes where a field is absent, so it leans the way that a denial does.
    fn validation(&mut self, model: &Block, attribute: &Attribute) {
        let what = format!("`{}` of {}", attribute.source, model.name);
        let mut translation = Translation::new(self.foreign, model, Moment::Now);
        let rule = translation.condition(
            attribute
                .arguments
                .get(0, "value")
                .unwrap_or(&Expr::Unreadable),
            Lean::True,
        );
        if translation.is_partial {
            self.note(format!(
                "{what} accepts more: some or all of it has no counterpart"
            ));
        }
        let message = attribute
            .arguments
            .get(1, "message")
            .and_then(Expr::text)
            .map(|message| format!(", {}", string(message)));
        if rule != Lean::True.constant() {
            self.optional(
                &what,
                &format!("@@check({rule}{})\n", message.unwrap_or_default()),
            );
        }
    }

    /// Notes each of `attributes` but those that have been `used`.
    fn leave_out(&mut self, attributes: &[Attribute], place: &str, used: &[&str]) {
        for attribute in attributes
            .iter()
            .filter(|attribute| !used.contains(&&*attribute.name))
        {
            self.note(format!("`{}` of {place} is left out", attribute.source));
        }
    }
}
