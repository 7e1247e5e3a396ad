//! One mistake gives one error, with the way out, and hides nothing after it.

use cratestack_gen::compile;
use cratestack_gen::diagnostic::{Diagnostic, render};
use cratestack_gen::source::{FileId, Sources};
use cratestack_gen::syntax::ast::ItemKind;
use cratestack_gen::syntax::lexer::lex;

use crate::syntax::{items, parse, plain_schema};

/// A line in a model, and something that its error or help says.
const MEMBERS: &[(&str, &str)] = &[
    ("n Int @default(,)", "expected an expression"),
    ("n Int @default(1", "add the missing `)`"),
    ("n Int @default(1 @unique", "add the missing `)`"),
    ("n Int @default(1]", "add the missing `)`"),
    ("n Int @default(1))", "nothing is open"),
    ("n Int @default(.5)", "0.5"),
    ("n Int @default(0x1F)", "neither a number nor a name"),
    ("n Json @default({})", "as a string"),
    ("n Int @ id", "no space"),
    ("n Int = 3", "@default"),
    ("n Int default(3)", "`@default`"),
    ("n Int;", "semicolons"),
    ("n Int;; @unique", "semicolons"),
    ("n: Int", "no colon"),
    ("n", "no type"),
    ("n @unique", "no type"),
    ("n Int[", "`]`"),
    ("n Int?[]", "`Type[]?`"),
    ("n Int[][]", "lists of lists"),
    ("n Int!", "required"),
    ("n String(255)\n@unique", "@db.VarChar"),
    ("n Page<Int", "`>`"),
    ("n Map<String, Int>", "one argument"),
    ("first-name String", "letters, digits"),
    ("👩\u{200d}💻 Boolean", "U+1F469"),
    ("2fa Boolean", "starts with a letter"),
    ("prénom String @default(prénom)", "not ASCII"),
    ("n { a Int }", "do not nest"),
    ("n String @default(\"a\0b\")", "NUL"),
    ("n String @default(\"a)", "never closed"),
    ("n String @default(\"a\\\")", "backslash"),
    ("n String @default(\"a\nb\")", "line break"),
    ("n String @default(\"a”)", "straight"),
    ("n String @default(‘a’)", "straight"),
    ("n String @default(`a`)", "straight"),
    ("n String @length(min = 1)", "name: value"),
    ("allow(\"read\", true)", "`@@allow`"),
    ("@@allow(\"read, role == \"admin\")", "never closed"),
    ("@@allow(\"read\" true)", "comma"),
    ("@@allow(\"read\", (a ||\nb)", "add the missing `)`"),
    ("@@allow(\"read\", a) &&\nb)", "found `&&`"),
    ("@@allow(\"read\", id = 1)", "`==`"),
    ("@@allow(\"read\", a === b)", "`==`"),
    ("@@allow(\"read\", a <> b)", "`!=`"),
    ("@@allow(\"read\", a & b)", "`&&`"),
    ("@@allow(\"read\", a | b)", "`||`"),
    ("@@allow(\"read\", a AND b)", "`&&`"),
    ("@@allow(\"read\", a or b)", "`||`"),
    ("@@allow(\"read\", not a)", "`!a`"),
    ("@@allow(\"read\", a not in [1])", "!(a in b)"),
    ("@@allow(\"read\", a is null)", "== null"),
    ("@@allow(\"read\", a?.b)", "plain `.`"),
    ("@@allow(\"read\", a ? b : c)", "no `?`"),
    ("@@allow(\"read\", a % 2 == 0)", "arithmetic"),
    ("@@allow(\"read\", a == b == c)", "chained"),
    ("@@allow(\"read\", a?[b?[c]])", ".some("),
    ("@@allow(\"read\", a![b])", ".every("),
    ("@@allow(\"read\", a^[b])", ".none("),
    ("@@allow(\"read\", a.)", "expected a name"),
    ("@@allow(\"read\", f(g(a +)))", "expected an expression"),
];

const DECLARATIONS: &[(&str, &str)] = &[
    ("model B {\nid Int", "never closed"),
    ("model B { s String @default(\"x) }", "never closed"),
    ("model B\nid Int\n}", "expected `{`"),
    ("model B {{\nid Int\n}", "found `{`"),
    ("model {\nid Int\n}", "expected a name"),
    ("model Order Item {\nid Int\n}", "found `Item`"),
    ("model Café {\nid Int\n}", "not ASCII"),
    ("model B { id Int };", "semicolons"),
    ("model B { id Int } @@map(\"b\")", "inside the braces"),
    (
        "model B { id Int }\n  name String\n  type String\n}",
        "`name` does not start",
    ),
    ("Model B { id Int }", "did you mean `model`"),
    ("enmu E { A }", "did you mean `enum`"),
    (
        "procedur p(): Int\n@allow(true)",
        "did you mean `procedure`",
    ),
    ("mutaton procedure p()", "did you mean `mutation`"),
    ("mutation p()", "expected `procedure`"),
    ("type Id = String", "no aliases"),
    ("enum E { A = 1 }", "no value"),
    ("enum E { \"A\" }", "no quotes"),
    ("datasource db { url \"secret\" }", "found a string"),
    ("Invoice {\nid Int\n}", "`Invoice` does not start"),
    ("conventions { a: 1 }", "name = value"),
    ("conventions { a =\nb = 1 }", "expected a value"),
    ("procedure p: Int", "brackets"),
    ("procedure p(a Int)", "`a: Type`"),
    ("procedure p(a?: Int)", "after the type"),
    (
        "procedure p(a: Int: Int\n@allow(true)",
        "add the missing `)`",
    ),
    ("procedure p():", "expected a type"),
    ("procedure p(): Int;", "semicolons"),
    ("procedure p() { }", "no body"),
    ("procedure p()\n@allow(true", "add the missing `)`"),
    ("invariant i on A: a >", "expected an expression"),
    (
        "invariant i on A: (a > 1\n@message(\"m\")",
        "add the missing `)`",
    ),
    ("invariant i A: a", "expected `on`"),
    ("lifecycle A { a: B -> C }", "`.` and a field"),
    ("lifecycle A.s { a: B => C }", "write `->`"),
    ("lifecycle A.s { a: B, C -> D }", "joined with `|`"),
    ("lifecycle A.s { a: B ->\nb: B -> C }", "expected a state"),
    (
        "lifecycle A.s { a(x: Int: B -> C\nb: B -> C }",
        "add the missing `)`",
    ),
    ("/* open\nstill prose", "never closed"),
    ("transport rpc", "`transport` is not supported"),
    (
        "view V from A {\nid Int\n@@sql(\"x\")\n}",
        "`view` is not supported",
    ),
    ("extension pgvector {}", "`extension` is not supported"),
    ("plugin p { provider = 'x' }", "`plugin` is not supported"),
    ("import \"base\"", "`import` is not supported"),
    ("import { A } from \"base\"", "`import` is not supported"),
    (
        "abstract model B { id Int }",
        "`abstract model` is not supported",
    ),
    ("model B extends A { n Int }", "`extends` is not supported"),
];

/// The mistake in `text` is on `line`, counted from 1, and the model `Last` after it survives.
fn check(text: &str, line: usize, advice: &str) -> Option<String> {
    let sources = Sources::single("test.cstack", text);
    let (items, errors) = parse(text);
    let survives = matches!(
        items.last().map(|item| &item.kind),
        Some(ItemKind::Model(model)) if model.name.text == "Last" && !model.damaged
    );
    let is_right = matches!(&errors[..], [error]
        if (line..=line + 1).contains(&sources.position(error.span).line)
            && format!("{} {:?}", error.message, error.help).contains(advice));
    (!is_right || !survives).then(|| {
        format!(
            "{text}\nshould say {advice}:\n{}",
            render(&errors, &sources, false)
        )
    })
}

#[test]
fn one_mistake_gives_one_error() {
    let last = "model Last {\nid Int\n}";
    let members = MEMBERS.iter().filter_map(|(member, advice)| {
        check(
            &format!("model A {{\nid Int\n{member}\n}}\n{last}"),
            3,
            advice,
        )
    });
    let declarations = DECLARATIONS.iter().filter_map(|(declaration, advice)| {
        check(
            &format!("model A {{ id Int }}\n{declaration}\n{last}"),
            2,
            advice,
        )
    });
    let failures: Vec<String> = members.chain(declarations).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_mistake_leaves_the_next_field_alone() {
    for (member, _) in MEMBERS {
        let (items, _) = parse(&format!("model A {{\nid Int\n{member}\nnext Int\n}}"));
        let ItemKind::Model(model) = &items[0].kind else {
            panic!("{member}")
        };
        assert_eq!(model.fields.last().unwrap().name.text, "next", "{member}");
    }
}

#[test]
fn every_mistake_of_a_file_is_reported() {
    let text =
        "model A {\na Int @default(,)\nb\nc Int @x(1\n@@x(a and b or c)\nmodle B {\nd: Int\n}";
    let sources = Sources::single("test.cstack", text);
    let lines: Vec<_> = parse(text)
        .1
        .iter()
        .map(|error| sources.position(error.span).line)
        .collect();
    assert_eq!(lines, [1, 2, 3, 4, 5, 5, 6, 7]);
}

#[test]
fn a_token_dropped_doubled_or_clipped_draws_no_further_errors_from_analysis() {
    let schema = plain_schema();
    let mut failures = String::new();
    let tokens = lex(FileId(0), &schema, &mut Vec::new()).tokens;
    for (index, token) in tokens.iter().enumerate() {
        // Without its name a block is rightly missed, and a value rightly runs on without the next key.
        let mut ahead = tokens[index + 1..].iter().take(2);
        if ahead.any(|next| matches!(next.text, "{" | "=")) {
            continue;
        }
        let clipped = token.text.trim_start_matches(['"', '@']);
        for slip in ["", &format!("{0} {0}", token.text), clipped] {
            let mut text = schema.clone();
            text.replace_range(token.span.start..token.span.end, slip);
            if text == schema || parse(&text).1.is_empty() {
                continue;
            }
            let sources = Sources::single("test.cstack", &text);
            let mut errors = compile(&sources).diagnostics;
            errors.retain(Diagnostic::is_error);
            if errors.len() > 1 {
                failures += &format!(
                    "{} as `{slip}`:\n{}",
                    token.text,
                    render(&errors, &sources, false)
                );
            }
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn a_fix_mends_its_mistake() {
    let members = MEMBERS
        .iter()
        .map(|(member, _)| format!("model A {{\n{member}\n}}"));
    let mut mended = 0;
    for mut text in members.chain(DECLARATIONS.iter().map(|(text, _)| (*text).to_owned())) {
        if let Some(fix) = parse(&text).1.remove(0).fix {
            text.replace_range(fix.span.start..fix.span.end, &fix.replacement);
            items(&text);
            mended += 1;
        }
    }
    assert!(mended > 15);
}

/// At these sizes, work that grew with the square of the input would not end.
#[test]
fn piles_of_broken_text_are_refused() {
    for unit in [
        "(",
        "[",
        "{",
        ")",
        "/* ",
        "a Int[\n",
        "@a(\n",
        "a = b +\n",
        "\"\n",
        "“",
        "model A {",
        "A<",
        "a.",
    ] {
        let text = format!("model A {{\n{}", unit.repeat(20_000));
        assert!(!parse(&text).1.is_empty(), "{unit}");
    }
    let text = format!(
        "signal s on A: {}+{}",
        "a || b && c == (".repeat(60),
        ")".repeat(60)
    );
    assert_eq!(parse(&text).1.len(), 1);
}
