//! `allow` and `deny` attributes, and the claims that they need.

use super::keys;
use super::rules::{Lean, Moment, Translation};
use super::tree::{Attribute, Block, Expr, Member};
use super::writer::{Writer, placed};
use crate::draft::string;

/// One `allow` or `deny` attribute.
struct Rule<'a> {
    model: &'a Block,
    is_on_field: bool,
    /// `allow` or `deny`.
    word: &'a str,
    lean: Lean,
    condition: &'a Expr,
    /// How a note names its model or field, and the rule itself.
    place: String,
    what: String,
}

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
        let has_links = self.has_links(model);
        let has_future = field.is_none() && condition.calls("future");
        if has_links && has_future {
            self.note(format!(
                "{what} also applies to the row as it is, for the sake of many-to-many links"
            ));
        }
        let rule = Rule {
            model,
            is_on_field: field.is_some(),
            word: &attribute.name,
            lean,
            condition,
            place,
            what,
        };
        let operations: Vec<_> = operations.split(',').map(str::trim).collect();
        if !has_future {
            return self.rule(&rule, &operations.join(","), Moment::Now);
        }
        // Only an update has a future. Any other operation is written with those parts given up.
        let each = operations.into_iter().flat_map(|one| match one {
            "all" => vec!["read", "create", "update", "delete"],
            _ => vec![one],
        });
        for operation in each {
            if operation != "update" {
                self.rule(&rule, operation, Moment::Now);
                continue;
            }
            if has_links {
                self.rule(&rule, "update", Moment::Unchanged);
            } else if lean == Lean::False {
                self.rule(&rule, "update", Moment::BeforeUpdate);
            }
            self.rule(&rule, "post-update", Moment::AfterUpdate);
        }
    }

    /// Whether it is one side of a many-to-many relation.
    fn has_links(&self, model: &Block) -> bool {
        let lists = |block: &Block, other: &Block| {
            (block.members.iter()).any(|member| member.list && member.ty == other.name)
        };
        (self.foreign.blocks.values()).any(|other| lists(model, other) && lists(other, model))
    }

    fn rule(&mut self, rule: &Rule<'_>, operations: &str, moment: Moment) {
        let Rule {
            model,
            word,
            lean,
            ref place,
            ref what,
            ..
        } = *rule;
        let mut translation = Translation::new(self.foreign, model, moment);
        let condition = translation.condition(rule.condition, lean);
        let attribute = |condition: &str| {
            let call = format!("{word}({}, {condition})", string(operations));
            placed(&call, !rule.is_on_field)
        };
        let item = format!("{what} for {operations}");
        let outcome = match lean {
            Lean::False => "allows nothing",
            Lean::True => "always denies",
        };
        if moment == Moment::AfterUpdate && lean == Lean::False {
            self.note(format!(
                "every update of {place} must now pass a rule that has `future()`, \
                 whatever its other rules allow"
            ));
        }
        if let Some(reason) = self.refusal(&item) {
            self.note(format!("{what} now {outcome}: {reason}"));
            let item = format!("{item}, as a constant");
            return self.protection(model, &item, &attribute(&lean.constant()));
        }
        if translation.is_partial {
            self.note(match condition == lean.constant() {
                true => format!("{what} now {outcome}: it has no counterpart"),
                false => format!("{what} is narrower: part of it has no counterpart"),
            });
        }
        self.essential(&item, &attribute(&condition));
    }
}
