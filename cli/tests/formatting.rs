//! The formatter keeps every comment, settles at once and changes no meaning.

use std::fs;

use cratestack_gen::compile;
use cratestack_gen::format::format;
use cratestack_gen::source::{FileId, Sources};
use cratestack_gen::syntax::lexer::{Lexed, lex};
use cratestack_gen::syntax::token::Kind;
use rand::prelude::*;

use crate::fixtures::{assert_snapshot, schemas_in};
use crate::syntax::{EVERYTHING, parse, plain_schema, shape};

fn formatted(text: &str) -> String {
    format(text).unwrap_or_else(|errors| panic!("{text}\n{errors:#?}"))
}

fn lexed(text: &str) -> Lexed<'_> {
    lex(FileId(0), text, &mut Vec::new())
}

fn comments(text: &str) -> Vec<&str> {
    lexed(text)
        .comments
        .iter()
        .map(|comment| comment.text)
        .collect()
}

fn ir(text: &str) -> serde_json::Value {
    serde_json::to_value(compile(&Sources::single("test.cstack", text)).schema).unwrap()
}

/// What has to hold for any text without syntax errors.
pub fn assert_formats_faithfully(text: &str) {
    let once = formatted(text);
    assert!(
        formatted(&once) == once,
        "{text}\nis formatted as\n{once}\nand then as\n{}",
        formatted(&once)
    );
    assert_eq!(comments(&once), comments(text), "{text}");
    assert!(
        shape(&once) == shape(text),
        "{text}\nmeans something else as\n{once}"
    );
    assert_eq!(ir(&once), ir(text), "{text}");
}

#[test]
fn an_untidy_schema_is_laid_out() {
    let text = fs::read_to_string("fixtures/format/untidy.cstack").unwrap();
    assert_snapshot("format", "untidy", &formatted(&text));
    assert_formats_faithfully(&text);
}

#[test]
fn a_tidy_schema_is_left_alone() {
    let narrow_type_column = "model A {\n  id   Int @id\n  name String?\n}\n";
    for text in [EVERYTHING, narrow_type_column, "", "// only this\n"] {
        assert_eq!(formatted(text), text);
    }
}

#[test]
fn only_syntax_errors_are_refused() {
    assert_eq!(
        formatted("model A{a Nope @what}"),
        "model A {\n  a Nope @what\n}\n"
    );
    assert_eq!(
        format("model A { a: Int }").unwrap_err()[0].code,
        "wrong-punctuation"
    );
}

#[test]
fn the_deepest_expression_fits_a_small_stack() {
    let text = format!(
        "model A {{ @@x({}// c\na{}) }}",
        "a || (".repeat(64),
        ")".repeat(64)
    );
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    let once = thread
        .spawn(move || formatted(&text))
        .unwrap()
        .join()
        .unwrap();
    assert_eq!(formatted(&once), once);
}

/// The tokens of `text` with one of `fillers` in each gap, and spare commas.
fn scatter(text: &str, fillers: &[&str], random: &mut StdRng) -> String {
    let tokens = lexed(text).tokens;
    let rate = random.random_range(0.02..0.6);
    let mut scattered = String::new();
    let mut depth = 0;
    let mut in_fields = false;
    for (index, token) in tokens.iter().enumerate() {
        let previous = tokens[index.saturating_sub(1)];
        let ends_members = token.kind == Kind::CloseBrace
            && !matches!(previous.kind, Kind::OpenBrace | Kind::Comma);
        if ends_members && random.random_bool(0.3) {
            scattered += fillers.choose(random).unwrap();
            scattered += ",";
        }
        // A field's type is on the line of its name.
        let is_type = in_fields && depth == 1 && token.kind == Kind::Name && !token.starts_line;
        scattered += " ";
        while random.random_bool(rate) {
            let filler = fillers.choose(random).unwrap();
            if !(is_type && filler.ends_with('\n')) {
                scattered += filler;
            }
        }
        scattered += token.text;
        if depth == 0 && token.kind == Kind::OpenBrace {
            in_fields =
                index > 1 && matches!(tokens[index - 2].text, "model" | "type" | "mixin" | "auth");
        }
        in_fields &= token.kind != Kind::CloseBrace;
        depth = depth + usize::from(token.kind.opens()) - usize::from(token.kind.closes());
    }
    scattered + fillers.choose(random).unwrap()
}

fn parsable_schemas() -> Vec<String> {
    let texts = schemas_in("fixtures")
        .into_iter()
        .filter_map(|path| fs::read_to_string(path).ok());
    texts.filter(|text| parse(text).1.is_empty()).collect()
}

#[test]
fn comments_anywhere_are_kept_and_change_nothing() {
    let fillers = [
        "\n",
        "\n\n\n",
        "\t",
        "// line\n",
        "/// doc\n",
        "/* block */",
        "/* two\n lines */",
        "/* a comment that is long enough to push what follows over the edge */",
    ];
    let mut random = StdRng::seed_from_u64(1);
    let everything = [EVERYTHING.to_owned(), plain_schema()]
        .into_iter()
        .cycle()
        .take(40);
    for text in parsable_schemas().into_iter().chain(everything) {
        assert_formats_faithfully(&text);
        assert_formats_faithfully(&scatter(&text, &fillers, &mut random));
    }
}

#[test]
fn the_layout_does_not_depend_on_the_one_before() {
    let mut random = StdRng::seed_from_u64(2);
    for text in parsable_schemas() {
        // Two line ends in a row would be an empty line, which is kept.
        let mut layout = || {
            let scattered = scatter(&text, &["\n", "  ", "\t"], &mut random);
            let lines: Vec<_> = scattered
                .lines()
                .filter(|line| !line.trim().is_empty())
                .collect();
            formatted(&lines.join("\n"))
        };
        assert_eq!(layout(), layout());
    }
}
