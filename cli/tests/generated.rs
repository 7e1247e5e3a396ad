//! The generated files as a reviewer sees them.

use cratestack_gen::emit::Files;
use cratestack_gen::emit::server::{self, Layout};
use similar::{ChangeTag, TextDiff};

use crate::fixtures::assert_snapshot;
use crate::schemas::analyzed;

const SHOP: &str = include_str!("../../fixtures/generated/shop.cstack");

const PLAIN: &str = "model Parcel {
  id        Int @id @default(autoincrement())
  sender    String
  recipient String
  note      String?
  weight    Float
  price     Decimal
  fragile   Boolean @default(false)
  tracking  Uuid @unique
  due       Date?
  postedAt  DateTime @default(now())
  @@allow('all', true)
}";

/// The Rust and the SQL.
fn generate(text: &str) -> Files {
    let mut files = server::generate(&analyzed(text), Layout::Crate);
    files.retain(|path, _| path.ends_with(".rs") || path.ends_with(".sql"));
    files
}

#[test]
fn files_are_as_reviewed() {
    for (path, text) in generate(SHOP) {
        assert_snapshot("generated", &path.replace(['/', '.'], "_"), &text);
    }
}

#[test]
fn a_plain_model_of_ten_fields_is_short() {
    let lines = generate(PLAIN)["src/models/parcel.rs"].lines().count();
    assert!(lines <= 300, "{lines} lines");
}

#[test]
fn one_more_field_changes_a_few_lines_of_its_model() {
    let before = generate(SHOP);
    let after = generate(&SHOP.replace("  revision ", "  note String?\n  revision "));
    let changed = before.keys().filter(|path| before[*path] != after[*path]);
    assert_eq!(
        changed.collect::<Vec<_>>(),
        ["schema.sql", "src/models/order.rs"]
    );
    let [old, new] = [&before, &after].map(|files| &files["src/models/order.rs"]);
    let diff = TextDiff::from_lines(old, new);
    let count = |tag| diff.iter_all_changes().filter(|it| it.tag() == tag).count();
    let (added, removed) = (count(ChangeTag::Insert), count(ChangeTag::Delete));
    assert!(added <= 35 && removed <= 16, "{}", diff.unified_diff());
}

#[test]
fn output_is_linear_in_the_schema() {
    let size = |count: usize| {
        let model = |n| {
            let (next, previous) = (100 + (n + 1) % count, 100 + (n + count - 1) % count);
            format!(
                "model M{} {{ id Int @id\nkey Int\nprevious M{previous}[]
                next M{next} @relation(fields: [key], references: [id])
                @@allow('all', next.next.previous.some(id > 0)) }}\n",
                100 + n
            )
        };
        let files = generate(&(0..count).map(model).collect::<String>());
        files.values().map(String::len).sum::<usize>()
    };
    let [small, medium, large] = [10, 20, 40].map(size);
    assert_eq!(large - medium, 2 * (medium - small));
}

#[test]
fn comments_that_look_like_the_layouts_own_marks_stay_comments() {
    let marks = "/// __gap!();\n/// __call!();\n/// = __value;\n";
    let text = &generate(&format!("{marks}{PLAIN}"))["src/models/parcel.rs"];
    let unmarked = &generate(PLAIN)["src/models/parcel.rs"];
    let code = |text: &str| {
        text.lines()
            .filter(|line| !line.starts_with("///"))
            .collect::<String>()
    };
    assert_eq!(code(text), code(unmarked));
}

#[test]
fn a_word_that_is_spelt_with_a_joiner_stays_whole_in_a_comment() {
    for word in [
        "\u{645}\u{6cc}\u{200c}\u{631}\u{648}\u{645}",
        "\u{1f9d1}\u{200d}\u{1f4bb}",
    ] {
        let files = generate(&format!("/// {word}\n{PLAIN}"));
        assert!(files["src/models/parcel.rs"].contains(&format!("/// {word}\n")));
    }
}
