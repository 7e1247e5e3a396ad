//! `allow` and `deny` attributes, and the claims that they need.

use super::keys;
use super::rules::{Lean, Moment, Translation};
use super::tree::{Attribute, Block, Expr, Member};
use super::writer::Writer;
use crate::draft::string;

impl Writer<'_> {
    /// The `auth` block: the caller's key, and each claim that something mentions.
    pub fn claims(&mut self) {
        let attributes = self.foreign.blocks.values().flat_map(|block| {
            block
                .members
                .iter()
                .flat_map(|member| &member.attributes)
                .chain(&block.attributes)
        });
        let (mut is_needed, mut mentioned) = (false, Vec::new());
        for (_, argument) in attributes.flat_map(|attribute| &attribute.arguments.0) {
            is_needed |= argument.calls("auth");
            argument.walk(&mut |part| match part {
                Expr::Member(owner, name) if owner.is_call("auth") => mentioned.push(name),
                _ => {}
            });
        }
        let Some(caller) = self.foreign.caller().filter(|_| is_needed) else {
            return;
        };
        mentioned.extend(
            keys::primary(caller)
                .iter()
                .flat_map(|key| &key.fields)
                .map(|field| &field.name),
        );
        let is_taken = |name: &String| {
            self.foreign
                .blocks
                .values()
                .any(|block| block.alias.eq_ignore_ascii_case(name))
        };
        let name = (0..)
            .map(|count| format!("Caller{}", "Claims".repeat(count)))
            .find(|name| !is_taken(name))
            .unwrap_or_default();
        self.essential("auth", &format!("auth {name} {{\n"));
        for member in caller
            .members
            .iter()
            .filter(|member| mentioned.contains(&&member.name))
        {
            if let Some(ty) = self
                .type_of(member)
                .filter(|_| self.foreign.of_kind("model", &member.ty).is_none())
            {
                self.optional(
                    &format!("the claim `{}`", member.name),
                    &format!("{} {ty}\n", member.alias),
                );
            }
        }
        self.essential("auth", "}\n\n");
    }

    /// A rule of `model`, or of one of its fields.
    pub fn policy(&mut self, model: &Block, field: Option<&Member>, attribute: &Attribute) {
        let place = field.map_or_else(
            || model.name.clone(),
            |field| format!("{}.{}", model.name, field.name),
        );
        let what = format!("`{}` of {place}", attribute.source);
        let lean = if attribute.name == "allow" {
            Lean::False
        } else {
            Lean::True
        };
        let condition = attribute
            .arguments
            .get(1, "condition")
            .unwrap_or(&Expr::Unreadable);
        let Some(operations) = attribute.arguments.get(0, "operation").and_then(Expr::text) else {
            return self.close(model, &format!("{what} names no operation"));
        };
        if attribute.arguments.get(2, "override").is_some() {
            self.note(format!("{what} no longer overrides its model's rules"));
        }
        // A link asks only the `update` rules, so on a model with links those must not be any looser.
        let lists = |block: &Block, name: &str| {
            block
                .members
                .iter()
                .any(|member| member.list && member.ty == name)
        };
        let has_links = self
            .foreign
            .blocks
            .values()
            .any(|other| lists(model, &other.name) && lists(other, &model.name));
        if has_links && field.is_none() && condition.calls("future") {
            self.note(format!(
                "{what} also applies to the row as it is, for the sake of many-to-many links"
            ));
        }
        let mut write = |operations: &str, moment| {
            let mut translation = Translation {
                foreign: self.foreign,
                model,
                moment,
                is_partial: false,
            };
            let rule = translation.condition(condition, lean);
            let start = if field.is_some() {
                format!(" @{}", attribute.name)
            } else {
                format!("@@{}", attribute.name)
            };
            let text = |rule: &str| {
                format!(
                    "{start}({}, {rule}){}",
                    string(operations),
                    if field.is_some() { "" } else { "\n" }
                )
            };
            let item = format!("{what} for {operations}");
            let outcome = if lean == Lean::False {
                "allows nothing"
            } else {
                "always denies"
            };
            if moment == Moment::AfterUpdate && lean == Lean::False {
                self.note(format!("every update of {place} must now pass a rule that has `future()`, whatever its other rules allow"));
            }
            match self.refusal(&item) {
                None if translation.is_partial && rule == lean.constant() => {
                    self.note(format!("{what} now {outcome}: it has no counterpart"))
                }
                None if translation.is_partial => {
                    self.note(format!("{what} is narrower: part of it has no counterpart"))
                }
                None => {}
                Some(reason) => {
                    self.note(format!("{what} now {outcome}: {reason}"));
                    return self.protection(
                        model,
                        &format!("{item}, as a constant"),
                        &text(&lean.constant()),
                    );
                }
            }
            self.essential(&item, &text(&rule));
        };
        let operations: Vec<_> = operations.split(',').map(str::trim).collect();
        if field.is_some() || !condition.calls("future") {
            return write(&operations.join(","), Moment::Now);
        }
        // Only an update has a future. Any other operation is written with those parts given up.
        let each = operations.iter().flat_map(|one| {
            if *one == "all" {
                vec!["read", "create", "update", "delete"]
            } else {
                vec![*one]
            }
        });
        for operation in each {
            match operation {
                "update" if has_links => {
                    write("update", Moment::Unchanged);
                    write("post-update", Moment::AfterUpdate);
                }
                "update" if lean == Lean::False => [
                    ("update", Moment::BeforeUpdate),
                    ("post-update", Moment::AfterUpdate),
                ]
                .into_iter()
                .for_each(|(name, moment)| write(name, moment)),
                "update" => write("post-update", Moment::AfterUpdate),
                other => write(other, Moment::Now),
            }
        }
    }
}
