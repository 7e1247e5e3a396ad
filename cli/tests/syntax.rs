//! What the parser makes of correct text.

use cratestack_gen::diagnostic::{Diagnostic, render};
use cratestack_gen::source::Sources;
use cratestack_gen::syntax::ast::{Block, Expr, ExprKind, Field, Item, ItemKind};
use cratestack_gen::syntax::{self, print};

use crate::schemas::analyzed;

pub const EVERYTHING: &str = include_str!("../../fixtures/syntax/everything.cstack");

pub fn parse(text: &str) -> (Vec<Item>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let items = syntax::parse(&Sources::single("test.cstack", text), &mut diagnostics);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    (items, diagnostics)
}

pub fn items(text: &str) -> Vec<Item> {
    let (items, diagnostics) = parse(text);
    let report = render(&diagnostics, &Sources::single("test.cstack", text), false);
    assert!(diagnostics.is_empty(), "{text}\n{report}");
    items
}

/// [`EVERYTHING`] without its lifecycle, invariant and signal.
pub fn plain_schema() -> String {
    let (before, rest) = EVERYTHING.split_once("lifecycle Loan").unwrap();
    let schema = before.to_owned() + &rest[rest.find("/// Looks through").unwrap()..];
    analyzed(&schema);
    schema
}

/// The tree of `text`, less the places in it.
pub fn shape(text: &str) -> String {
    let tree = format!("{:?}", items(text));
    let mut pieces = tree.split("Span { file");
    let first = pieces.next().into_iter();
    first
        .chain(pieces.map(|piece| piece.split_once('}').unwrap().1))
        .collect()
}

fn block(text: &str) -> Block {
    match items(text).remove(0).kind {
        ItemKind::Model(block) => block,
        other => panic!("{other:?}"),
    }
}

fn expression(text: &str) -> Expr {
    let mut block = block(&format!("model A {{ @@check({text}) }}"));
    block.attributes.remove(0).arguments.remove(0).value
}

fn names(fields: &[Field]) -> Vec<&str> {
    fields
        .iter()
        .map(|field| field.name.text.as_str())
        .collect()
}

#[test]
fn every_kind_of_declaration_has_its_parts() {
    let items = items(EVERYTHING);
    let [.., lifecycle, invariant, signal, query, mutation] = &items[..] else {
        panic!()
    };
    assert_eq!(items.len(), 13);

    let ItemKind::Lifecycle(lifecycle) = &lifecycle.kind else {
        panic!()
    };
    assert_eq!(
        (&*lifecycle.model.text, &*lifecycle.field.text),
        ("Loan", "stage")
    );
    let give_back = &lifecycle.transitions[1];
    assert_eq!(names(&give_back.parameters), ["fine"]);
    assert_eq!((give_back.from.len(), &*give_back.to.text), (2, "Back"));
    assert_eq!(
        give_back.attributes[0].arguments[0]
            .name
            .as_ref()
            .unwrap()
            .text,
        "reader.fines"
    );
    assert_eq!(
        (
            lifecycle.states[0].states.len(),
            lifecycle.states[0].attributes.len()
        ),
        (2, 2)
    );

    let ItemKind::Invariant(invariant) = &invariant.kind else {
        panic!()
    };
    assert_eq!(print::expression(&invariant.rule), "count(loans) <= 10");
    assert!(matches!(&signal.kind, ItemKind::Signal(signal) if signal.model.text == "Loan"));

    let ItemKind::Procedure(query) = &query.kind else {
        panic!()
    };
    let page = query.returns.as_ref().unwrap();
    assert_eq!(&EVERYTHING[page.span.start..page.span.end], "Page<Loan>");
    assert_eq!(page.argument.as_ref().unwrap().name.text, "Loan");
    assert_eq!(query.parameters[0].docs, ["What to look for."]);
    assert!(query.parameters[1].ty.as_ref().unwrap().optional);
    assert_eq!(query.parameters[1].attributes[0].name.text, "range");
    assert!(
        matches!(&mutation.kind, ItemKind::Procedure(it) if it.mutation && it.returns.is_none())
    );
}

#[test]
fn layout_and_commas_do_not_matter() {
    for (tight, loose) in [
        (
            "model A { id Int @id  name String }",
            "model\nA\n{\nid Int\n@id,\nname String,\n}",
        ),
        ("enum E { A B }", "enum E {\nA,\nB,\n}"),
        (
            "conventions { a = 1 b = [x] in = -1 }",
            "conventions {\na = 1,\nb = [x,]\nin =\n-1\n}",
        ),
        (
            "procedure a(x: Int) procedure b(): T",
            "procedure a(\nx: Int,\n)\nprocedure\nb()\n:\nT",
        ),
        (
            "model A { @@x(a && b, c: 1) }",
            "model A { @@x (a\n&& b,\nc: 1,) }",
        ),
        (
            "signal s on A: a in b enum E { A }",
            "signal s\non A:\na\nin\nb\nenum E { A }",
        ),
        (
            "lifecycle A.b { x: P -> Q in Q @y }",
            "lifecycle A.b {\nx: P\n-> Q,\nin Q,\n@y }",
        ),
    ] {
        assert_eq!(shape(tight), shape(loose));
    }
}

#[test]
fn no_word_is_reserved() {
    let words =
        "model type in enum null true procedure mutation on and not conventions view extends";
    for word in words.split(' ') {
        let model = block(&format!(
            "model {word} {{\n{word} {word}\n{word} Int @id }}"
        ));
        assert_eq!(names(&model.fields), [word, word]);
        let text = format!(
            "enum {word} {{ {word} {word} }}\n\
             procedure {word}({word}: {word}): {word}\n\
             procedure other()\n\
             lifecycle {word}.{word} {{\n{word}: {word} -> {word}\nin {word} @editable({word}) }}\n\
             invariant {word} on {word}: {word} in [{word}] && this.{word}\n\
             mutation procedure {word}()"
        );
        assert_eq!(items(&text).len(), 6, "{text}");
    }
}

#[test]
fn use_belongs_to_the_block_wherever_it_stands() {
    let model = block("model A { @use(X) id Int @id @use(Y)\n@@use(Z) }");
    assert_eq!(
        (model.attributes.len(), model.fields[0].attributes.len()),
        (3, 1)
    );
}

#[test]
fn documentation_goes_to_the_thing_below_or_beside_it() {
    let text = "/// one\n///\n///  two\u{202e}\n//// rule\nmodel A { /// three\n\
                a Int /// of a\n/// of b\nb Int\n/// lost\n@@x /// lost\n}";
    assert_eq!(items(text)[0].docs, ["one", "", " two", "three"]);
    let docs: Vec<_> = block(text)
        .fields
        .into_iter()
        .map(|field| field.docs)
        .collect();
    assert_eq!(docs, [["of a"], ["of b"]]);
}

#[test]
fn only_five_backslashes_are_escapes() {
    for (written, value) in [
        (r#""\\ \" \' \n \t""#, "\\ \" ' \n \t"),
        (r#"'\d"\.\r//'"#, r#"\d"\.\r//"#),
    ] {
        assert_eq!(expression(written).kind, ExprKind::String(value.to_owned()));
    }
}

#[test]
fn expressions_print_with_the_brackets_that_they_need() {
    for (written, canonical) in [
        ("(a||(b&&(c==(d+(e*(-f))))))", "a || b && c == d + e * -f"),
        ("((a||b)&&c)", "(a || b) && c"),
        ("a&&(b&&c)", "a && b && c"),
        ("(a-b)-(c-d)", "a - b - (c - d)"),
        ("(a+b)*c", "(a + b) * c"),
        ("(a==b)!=(c in d)", "(a == b) != (c in d)"),
        ("(!a)==!(b<c)", "!a == !(b < c)"),
        ("(-a).b+-(a.b)", "(-a).b + -a.b"),
        (
            "m . some(x>=1.5e3 , k:[null,true,])",
            "m.some(x >= 1.5e3, k: [null, true])",
        ),
        (r#"'it\'s "\d\\n\n\\'"#, r#""it's \"\d\\n\n\\""#),
    ] {
        assert_eq!(print::expression(&expression(written)), canonical);
        assert_eq!(print::expression(&expression(canonical)), canonical);
    }
}

/// Each makes text that nests `depth` deep.
const NESTINGS: &[fn(usize) -> String] = &[
    |depth| format!("{}a{}", "(".repeat(depth), ")".repeat(depth)),
    |depth| format!("{}auth(){}", "(".repeat(depth), ")".repeat(depth)),
    |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth)),
    |depth| format!("{}1{}", "f(".repeat(depth), ")".repeat(depth)),
    |depth| format!("{}1{}", "a.f(k: ".repeat(depth), ")".repeat(depth)),
    |depth| format!("{}a{}", "a && (".repeat(depth), ")".repeat(depth)),
    |depth| format!("{}a{}", "!(".repeat(depth), ")".repeat(depth)),
    |depth| format!("{}a", "!".repeat(depth)),
    |depth| format!("{}1", "-".repeat(depth)),
    |depth| format!("a{}", ".b".repeat(depth)),
    |depth| format!("1{}", " + 1".repeat(depth)),
];

#[test]
fn nesting_ends_at_64_levels_and_fits_a_small_stack() {
    let check = || {
        for (depth, expected) in [
            (64, None),
            (65, Some("nesting-too-deep")),
            (5_000, Some("nesting-too-deep")),
        ] {
            let rules = NESTINGS.iter().map(|nest| nest(depth));
            let schemas = rules
                .flat_map(|rule| {
                    [
                        format!("model A {{ @@check({rule}) }}"),
                        format!("signal s on A: {rule}"),
                    ]
                })
                .chain([format!(
                    "procedure p(): {}A{}",
                    "A<".repeat(depth),
                    ">".repeat(depth)
                )]);
            for text in schemas {
                let codes: Vec<_> = parse(&text).1.iter().map(|error| error.code).collect();
                assert_eq!(codes, expected.as_slice(), "{text:.80} at {depth}");
            }
        }
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(check);
    thread.unwrap().join().unwrap();
}

#[test]
fn a_long_chain_of_conditions_is_flat() {
    let ExprKind::Or(operands) = expression(&vec!["a == 1"; 2_000].join(" || ")).kind else {
        panic!()
    };
    assert_eq!(operands.len(), 2_000);
}
