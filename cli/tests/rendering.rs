//! Diagnostics as the terminal and programs get them.

use cratestack_gen::diagnostic::{Diagnostic, render, to_json};
use cratestack_gen::source::{FileId, Position, Sources, Span};
use serde_json::json;

use crate::fixtures::assert_snapshot;

fn find(sources: &Sources, file: usize, needle: &str) -> Span {
    let file = FileId(file);
    let start = sources.file(file).text.find(needle).unwrap();
    Span {
        file,
        start,
        end: start + needle.len(),
    }
}

fn error(span: Span) -> Diagnostic {
    Diagnostic::error("example", span, "something is wrong")
}

#[test]
fn columns_count_characters() {
    let text = format!("é\r\n\t{}x\n", "日本".repeat(400));
    let sources = Sources::single("a.cstack", &text);
    let span = find(&sources, 0, "x");
    assert_eq!(
        sources.position(span),
        Position {
            line: 2,
            column: 802
        }
    );
    let found = serde_json::to_value(to_json(&[error(span)], &sources)).unwrap();
    let entry = json!({
        "severity": "error", "code": "example", "message": "something is wrong",
        "file": "a.cstack", "line": 2, "column": 802, "help": null,
    });
    assert_eq!(found, json!({ "diagnostics": [entry] }));
}

#[test]
fn awkward_places_are_drawn_right() {
    let mut sources = Sources::single(
        "a.cstack",
        "\t\"日本é\"\twide\n\u{2028}\x1b[31m odd\nfirst\nsecond\n",
    );
    sources.add("b.cstack", &format!("{0} far {0}", "é".repeat(5_000)));
    let empty = Span {
        file: sources.add("empty.cstack", ""),
        start: 0,
        end: 0,
    };
    let at = |needle| find(&sources, 0, needle);
    let after = |span: Span| Span {
        start: span.end,
        ..span
    };
    let far = find(&sources, 1, "far");
    let diagnostics = [
        error(at("wide")).here("after tabs and wide letters"),
        error(at("odd"))
            .related(at("wide"), "above")
            .related(far, "on a huge line"),
        error(at("first\nsecond")).related(empty, "in another file"),
        error(after(at("first"))).help("at the end of a line"),
        error(after(at("second\n"))).help("at the end of the file"),
        error(far).help("on a huge line"),
        Diagnostic::warning("example", empty, "an \x1b[2J escape"),
    ];
    assert_snapshot(
        "rendering",
        "awkward-places",
        &render(&diagnostics, &sources, false),
    );
    assert!(!render(&diagnostics, &sources, false).contains('\x1b'));
    assert!(render(&diagnostics, &sources, true).starts_with("\x1b[31merror[example]"));
}

#[test]
fn thousands_of_errors_get_a_line_each() {
    let sources = Sources::single("a.cstack", &"x\n".repeat(5_000));
    let line = |index: usize| Span {
        file: FileId(0),
        start: index * 2,
        end: index * 2 + 1,
    };
    let diagnostics: Vec<_> = (0..5_000).map(|index| error(line(index))).collect();
    let text = render(&diagnostics, &sources, false);
    assert_eq!(text.matches("error[example]").count(), 5_000);
    assert!(text.ends_with("\na.cstack:5000:1: error[example]: something is wrong\n"));
}
