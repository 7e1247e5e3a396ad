//! Renames in a half-written schema, and several between two migrations: no stored value is lost
//! or goes to another field.

use cratestack_gen::migrate::plan;

use super::editor::{CURSOR, Editor};
use super::rename::try_rename;
use crate::project::assert_has;
use crate::schemas::analyzed;

const FOLLOWS: &str =
    "model U {\n  id Int @id\n  follows U[] @relation(\"f\")\n  fans U[] @relation(\"f\")\n}\n";
const TAGS: &str =
    "model Post {\n  id Int @id\n  tags Tag[]\n}\nmodel Tag {\n  id Int @id\n  posts Post[]\n}\n";

/// Renames in turn what each text starts with. `editor.told` has the warnings of the last.
fn renamed(editor: &mut Editor, text: &str, steps: &[(&str, &str)]) -> Result<String, String> {
    steps.iter().try_fold(text.to_owned(), |text, (at, name)| {
        editor.told.clear();
        let marked = text.replacen(at, &format!("{CURSOR}{at}"), 1);
        try_rename(editor, &marked, name)
    })
}

fn script(old: &str, new: &str) -> String {
    plan(&analyzed(old), &analyzed(new)).script()
}

#[test]
fn both_fields_of_a_many_to_many_can_be_renamed_in_one_migration() {
    let mut editor = Editor::new();
    let both = [("fans U", "watchers"), ("follows U", "admires")];
    for arguments in ["\"f\"", "\"f\",", "name: \"f\", table: \"a\\\"b\""] {
        let text = FOLLOWS.replace("\"f\"", arguments);
        let after = renamed(&mut editor, &text, &both).unwrap();
        assert_has(&after, r#"columns: ["follows_id", "fans_id"])"#);
        let script = script(&text, &after);
        let is_kept = !script.contains("DROP TABLE") && !script.contains("RENAME COLUMN");
        assert!(is_kept, "{script}");
    }
    let all = [("tags T", "labels"), ("posts P", "on"), ("Post {", "Story")];
    let after = renamed(&mut editor, TAGS, &all).unwrap();
    assert_has(&after, r#"labels Tag[] @relation(table: "posts_tags")"#);
    assert!(!script(TAGS, &after).contains("DROP TABLE"));
}

#[test]
fn a_list_does_not_take_over_the_pairs_of_another_unannounced() {
    let mut editor = Editor::new();
    let turned = [("fans U", "watchers"), ("follows U", "fans")];
    let refusal = renamed(&mut editor, FOLLOWS, &turned).unwrap_err();
    assert_has(&refusal, "`fans_id` suggests that `watchers` had that name");
    let back = [("fans U", "watchers"), ("watchers U", "fans")];
    let after = renamed(&mut editor, FOLLOWS, &back).unwrap();
    assert!(!script(FOLLOWS, &after).contains("RENAME COLUMN"));

    let teams = "model T { id Int @id, members U[] @relation(\"m\"), admins U[] @relation(\"a\") }
        model U { id Int @id, joined T[] @relation(\"m\"), led T[] @relation(\"a\") }";
    let mixed = "mixin M { tags Tag[] }\nmodel A {\n@use(M)\nid Int @id }
        model B {\n@use(M)\nid Int @id }\nmodel Tag { id Int @id, ones A[], others B[] }";
    for (text, steps, warning) in [
        (
            teams,
            &[("admins U", "owners"), ("members U", "admins")][..],
            "If `owners` was called `admins`",
        ),
        (
            TAGS,
            &[("Post {", "Story"), ("tags T", "labels"), ("posts S", "on")],
            "the pairs may be dropped",
        ),
        (mixed, &[("tags T", "labels")], "the only rename"),
    ] {
        renamed(&mut editor, text, steps).unwrap();
        assert_has(&format!("{:?}", editor.told), warning);
    }
}

#[test]
fn what_an_error_hides_is_not_renamed() {
    let mut editor = Editor::new();
    let model = |fields: &str| format!("model P {{\n  id Int @id\n  {fields}\n}}\n");
    let mixin = "mixin N {\n  ‸title String\n}\n";
    for marked in [
        model("‸a String @default(\n  note String?"),
        model("‸a String @length(min: 1\n  note String"),
        model("‸a Strng"),
        model("‸tags Tag[]") + "model Tag {\n  id Int @id\n  posts Pp[]\n}",
        model("@use(Nn)") + mixin,
        model("@use(N)") + mixin + "type T {\n  @use(N)\n}\nmodel Q { id Itn @id }",
        model("s S") + "enum S {\n  ‸A @map(\"c\"\n  B\n}",
    ] {
        let refusal = try_rename(&mut editor, &marked, "x").expect_err(&marked);
        assert_has(&refusal, "Mend them first");
    }
}

#[test]
fn a_column_with_a_misspelt_type_may_hold_anything() {
    let mut editor = Editor::new();
    let model = "model P { id Int @id, s Ss }";
    let after = try_rename(&mut editor, &format!("enum S {{ ‸A B }}\n{model}"), "C");
    assert_has(&after.unwrap(), "C @map(\"A\") B");
    try_rename(&mut editor, &format!("type S {{ ‸a Int }}\n{model}"), "c").unwrap();
    assert_has(&format!("{:?}", editor.told), "stored JSON says `a`");
}

#[test]
fn a_was_whose_name_is_in_use_again_must_go_first() {
    let mut editor = Editor::new();
    let chain = [("Aa ", "Xx"), ("Bb ", "Aa")];
    for (text, mark) in [
        ("model P { id Int @id, Aa Int, Bb Int }", "@was(\"Aa\")"),
        (
            "model Aa { id Int @id }\nmodel Bb { id Int @id }",
            "@@was(\"Aa\")",
        ),
    ] {
        let migrated = renamed(&mut editor, text, &chain).unwrap();
        let refusal = renamed(&mut editor, &migrated, &[("Xx ", "Yy")]).unwrap_err();
        assert_has(&refusal, "remove that `was`");

        let after = renamed(&mut editor, &migrated.replace(mark, ""), &[("Xx ", "Yy")]).unwrap();
        assert!(editor.told.is_empty(), "{:?}", editor.told);
        assert!(!script(&migrated, &after).contains("DROP"));
    }
}
