//! Random rules as the text of a schema.

use std::fmt;

use super::expression::{Datum, Term, Test};
use super::lifecycle::Lifecycle;
use super::rules::{Rule, Rules};

impl Rules {
    pub fn schema(&self) -> String {
        let written = |owner: &str| {
            let rules = self.rules.iter().filter(|rule| rule.owner == owner);
            let rules = rules.filter(|rule| !["invariant", "signal"].contains(&rule.action));
            rules.map(|rule| format!("\n  {rule}")).collect::<String>()
        };
        let invariants = (self.rules.iter().enumerate())
            .filter(|(_, rule)| rule.action == "invariant")
            .map(|(n, rule)| format!("invariant limit{n} on {}: {}\n", rule.owner, rule.test));
        let signal = self
            .of("alert", "signal")
            .map(|rule| format!("signal alert on Doc: {}{}\n", rule.test, written("alert")));
        let behaviours = self.lifecycle.text(&written("advance"))
            + &invariants.chain(signal).collect::<String>();
        let initial = self.lifecycle.initial;
        let unchecked = if self.lifecycle.is_guarded {
            ""
        } else {
            ", unchecked: true"
        };
        let exposure = if self.is_listed {
            ""
        } else {
            "\n @@expose(detail)"
        };
        let authorize = self.authorized.map(|action| {
            format!(
                "\n  @authorize(Doc, {}, docId)",
                action.replace("read", "detail")
            )
        });
        format!(
            "auth Me {{\n id Int\n role Role?\n level Int?\n name String?\n orgs Int[]\n}}
enum Role {{\n Admin\n Editor\n Guest\n}}
model Org {{\n id Int @id\n open Boolean\n tier Int?\n members Member[]{}\n}}
model Member {{\n id Int @id\n orgId Int\n userId Int\n role Role
 org Org @relation(fields: [orgId], references: [id]){}\n}}
model Doc {{\n id Int @id\n ownerId Int?\n published Boolean\n size Int\n title String?\n orgId Int?\n backupId Int?
 org Org? @relation(\"a\", fields: [{}], references: [id]{unchecked})
 backup Org? @relation(\"b\", fields: [{}], references: [id])
 stage Role @default({initial})
 secret Int?{}{}{exposure}\n}}
procedure share(docId: Int, size: Int?): Int{}{}\n{behaviours}",
            written("Org"),
            written("Member"),
            self.org_key,
            self.backup_key(),
            written("secret"),
            written("Doc"),
            written("share"),
            authorize.unwrap_or_default(),
        )
    }
}

impl Lifecycle {
    fn text(&self, rules: &str) -> String {
        let sets = self.sets.iter();
        let sets: String = sets
            .map(|(field, value)| format!(" @sets({field}: {value})"))
            .collect();
        let (from, to) = (self.from.join(" | "), self.to);
        format!(
            "lifecycle Doc.stage {{\n advance(n: Int, to: Int): {from} -> {to}{rules}{sets}\n}}\n"
        )
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (word, test, action) = (
            if self.allows { "allow" } else { "deny" },
            &self.test,
            self.action,
        );
        match self.owner {
            _ if action == "requires" => write!(out, "@requires({test})"),
            "share" | "advance" | "alert" => write!(out, "@{word}({test})"),
            "secret" => write!(out, "@{word}(\"{action}\", {test})"),
            _ => write!(out, "@@{word}(\"{action}\", {test})"),
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(out, "{value}"),
            Self::And(left, right) => write!(out, "({left} && {right})"),
            Self::Or(left, right) => write!(out, "({left} || {right})"),
            Self::Not(inner) => write!(out, "!({inner})"),
            Self::Compare(left, operator, right) => write!(out, "{left} {operator} {right}"),
            Self::In(item, list) => write!(out, "{item} in {list}"),
            Self::IsNull(term) => write!(out, "{term} == null"),
            Self::Text(name, text, part) => write!(out, "{name}({text}, {part})"),
            Self::Quantified(list, kind, body) => write!(out, "{list}.{kind}({body})"),
            Self::Can(row, action) => write!(out, "can({row}, \"{action}\")"),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(Datum::Null) => write!(out, "null"),
            Self::Constant(Datum::Flag(value)) => write!(out, "{value}"),
            Self::Constant(Datum::Number(value)) => write!(out, "{value}"),
            Self::Constant(Datum::Text(text)) => write!(out, "{text:?}"),
            Self::Constant(Datum::Role(text)) | Self::Path(text) => write!(out, "{text}"),
            Self::Constant(Datum::Numbers(values)) => write!(out, "{values:?}"),
            Self::Plus(term, more) => write!(out, "{term} + {more}"),
            Self::Aggregate(name, path) => write!(out, "{name}({path})"),
        }
    }
}
