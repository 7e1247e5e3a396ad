//! A report as text, Markdown and JSON.

use askama::Template;
use serde_json::json;

use super::{Change, Kind, Report, example};
use crate::markdown::{self, listed, visible};

#[derive(Template)]
#[template(path = "review/diff.txt", escape = "none")]
struct Text {
    summary: String,
    groups: Vec<Group>,
    /// Terminal codes, or nothing.
    bold: &'static str,
    plain: &'static str,
}

#[derive(Template)]
#[template(path = "review/diff.md", escape = "none")]
struct Markdown {
    summary: String,
    groups: Vec<Group>,
}

struct Group {
    title: &'static str,
    colour: &'static str,
    entries: Vec<Entry>,
}

/// Every line of `rules` and `example` starts with a word or a sign, so none can close a fence.
struct Entry {
    message: String,
    notes: Vec<String>,
    rules: Vec<String>,
    example: Vec<String>,
}

impl Report {
    pub fn text(&self, has_colour: bool) -> String {
        let mut groups = self.groups(|_, text| visible(text));
        let (bold, plain) = if has_colour {
            ("\x1b[1m", "\x1b[0m")
        } else {
            ("", "")
        };
        groups
            .iter_mut()
            .filter(|_| !has_colour)
            .for_each(|group| group.colour = "");
        let summary = self.summary();
        let page = Text {
            summary,
            groups,
            bold,
            plain,
        };
        format!("{}\n", page.to_string().trim())
    }

    /// For a comment on a pull request.
    pub fn markdown(&self) -> String {
        let groups = self.groups(|kind, text| {
            if kind == Kind::DataLoss {
                markdown::message(text)
            } else {
                text.to_owned()
            }
        });
        let summary = self.summary();
        format!("{}\n", Markdown { summary, groups }.to_string().trim())
    }

    pub fn json(&self) -> serde_json::Value {
        let changes = self.changes.iter().map(|change| {
            json!({
                "kind": change.kind.name(),
                "subject": change.subject,
                "actions": change.actions,
                "message": change.message,
                "certain": change.is_certain,
                "notes": change.notes,
                "rules": change.rules.as_ref().map(|[old, new]| json!({"old": old, "new": new})),
                "example": change.example.as_deref().map(example::json),
            })
        });
        let counts: serde_json::Map<_, _> = Kind::ALL
            .into_iter()
            .map(|kind| (kind.name().to_owned(), self.count(kind).into()))
            .collect();
        json!({"summary": counts, "changes": changes.collect::<Vec<_>>()})
    }

    fn summary(&self) -> String {
        if self.changes.is_empty() {
            return "Nothing changes for callers or for stored data.".to_owned();
        }
        let counted = |kind, one: &str, many: &str| match self.count(kind) {
            0 => None,
            1 => Some(format!("1 {one}")),
            count => Some(format!("{count} {many}")),
        };
        let findings = [
            (
                counted(Kind::Widening, "widens access", "widen access"),
                "widens access",
            ),
            (
                counted(Kind::Breaking, "is breaking", "are breaking"),
                "is breaking",
            ),
            (
                counted(Kind::DataLoss, "loses data", "lose data"),
                "loses data",
            ),
        ];
        let found = listed(
            findings.iter().filter_map(|(found, _)| found.as_ref()),
            "and",
        );
        let absent = listed(
            findings
                .iter()
                .filter(|(found, _)| found.is_none())
                .map(|(_, what)| what),
            "or",
        );
        let verdict = match (found.is_empty(), absent.is_empty()) {
            (true, _) => format!("none {absent}"),
            (_, true) => found,
            _ => format!("{found}; none {absent}"),
        };
        let total = self.changes.len();
        format!(
            "{total} {}: {verdict}.",
            if total == 1 { "change" } else { "changes" }
        )
    }

    fn groups(&self, show: impl Fn(Kind, &str) -> String) -> Vec<Group> {
        let groups = Kind::ALL.into_iter().map(|kind| {
            let (title, colour) = match kind {
                Kind::Widening => ("Wider access", "\x1b[31m"),
                Kind::Breaking => ("Breaking", "\x1b[33m"),
                Kind::DataLoss => ("Data loss", "\x1b[35m"),
                Kind::Narrowing => ("Narrower access", "\x1b[36m"),
                Kind::Other => ("Other changes", ""),
            };
            let mut previous: Option<&Change> = None;
            let entries = self
                .changes
                .iter()
                .filter(|change| change.kind == kind)
                .map(|change| {
                    let repeats = previous.replace(change).is_some_and(|last| {
                        (&last.subject, &last.rules) == (&change.subject, &change.rules)
                    });
                    Entry {
                        message: show(kind, &change.message),
                        notes: change.notes.iter().map(|note| show(kind, note)).collect(),
                        rules: change
                            .rules
                            .iter()
                            .filter(|_| !repeats)
                            .flat_map(rule_lines)
                            .collect(),
                        example: change
                            .example
                            .iter()
                            .flat_map(|scene| example::lines(scene))
                            .collect(),
                    }
                });
            Group {
                title,
                colour,
                entries: entries.collect(),
            }
        });
        groups.filter(|group| !group.entries.is_empty()).collect()
    }
}

fn rule_lines([old, new]: &[Vec<String>; 2]) -> Vec<String> {
    let removed = old
        .iter()
        .filter(|line| !new.contains(line))
        .map(|line| ('-', line));
    let current = new
        .iter()
        .map(|line| (if old.contains(line) { ' ' } else { '+' }, line));
    removed
        .chain(current)
        .map(|(sign, line)| format!("{sign} {}", visible(line)))
        .collect()
}
