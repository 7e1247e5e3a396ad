//! Every way in which access can widen, and changes that only look as if it did.

use cratestack_gen::diff::Kind;

use super::{STUDIO, assert_cases, compare, edited, messages};
use crate::fixtures::assert_snapshot;

#[test]
fn through_the_rules_of_a_model() {
    assert_cases(
        Kind::Widening,
        &[
            (
                &[(r#""read", auth() != null"#, r#""read", true"#)],
                "anonymous callers can now read every `Person`",
            ),
            (
                &[(
                    r#"@@route("tags")"#,
                    r#"@@route("tags") @@allow("create", auth().staff)"#,
                )],
                "can now create `Label` where `auth().staff`",
            ),
            (
                &[(
                    r#"@@deny("update,delete", album.locked)"#,
                    r#"@@deny("update", album.locked)"#,
                )],
                "can now delete `Photo` where `takerId == auth().id && album.locked`",
            ),
            (
                &[(r#""transfer", auth().staff"#, r#""transfer", true"#)],
                "can now hand a row over by changing `Album.ownerId`",
            ),
            (
                &[(r#"@@deny("post-update", before().locked && !locked)"#, "")],
                "where `before().locked && !locked`",
            ),
            (
                &[("shared || owner.id", "shared || locked || owner.id")],
                "can now read `Photo` where `can(album, \"read\")`",
            ),
            (
                &[(
                    r#"Person @relation("owned", fields: [ownerId]"#,
                    r#"Person? @relation("owned", fields: [payerId]"#,
                )],
                "can now read `Album` where `owner.id == auth().id",
            ),
            (
                &[("@@soft_delete", "")],
                "`Photo` no longer hides deleted rows",
            ),
            (
                &[(
                    "model Label {",
                    "model Note {\nid Int @id\n@@allow(\"read\", true)\n}\nmodel Label {",
                )],
                "can now read every `Note`",
            ),
        ],
    );
}

#[test]
fn through_fields() {
    assert_cases(
        Kind::Widening,
        &[
            (&[("@writeonly", "")], "`Person.password` was hidden"),
            (
                &[(
                    "password String @writeonly",
                    "secret String @was(\"password\")",
                )],
                "`Person.secret` was hidden",
            ),
            (
                &[(
                    "password String @writeonly",
                    "secret String @map(\"password\")",
                )],
                "`Person.secret` was hidden",
            ),
            (
                &[(r#"@allow("read", id == auth().id)"#, "")],
                "signed-in callers can now read `Person.phone`",
            ),
            (
                &[(r#"@allow("update", can(album, "update"))"#, "")],
                "signed-in callers can now write `Photo.stars`",
            ),
            (
                &[("@readonly", "")],
                "callers can now write `Person.trusted` on create and update",
            ),
            (
                &[("@immutable", "")],
                "callers can now write `Photo.file` on update",
            ),
            (
                &[("@default(auth().id)", "")],
                "`Photo.takerId` on create and update, and rules depend on it",
            ),
            (
                &[("@default(Guest)", "@default(Lead) @readonly")],
                "`Seat.rank` has another default",
            ),
        ],
    );
}

#[test]
fn through_relations_and_routes() {
    assert_cases(
        Kind::Widening,
        &[
            (
                &[(
                    "[personId], references: [id]",
                    "[personId], references: [id], unchecked: true",
                )],
                "",
            ),
            (
                &[(
                    "references: [id])\nlabels",
                    "references: [id], unchecked: true)\nlabels",
                )],
                "point `Photo.albumId` at any row, even a hidden one, on update",
            ),
            (
                &[(
                    "references: [id])\nlabels",
                    "references: [id], onDelete: Cascade)\nlabels",
                )],
                "deleting a row of `Album` now deletes every `Photo`",
            ),
            (
                &[("onDelete: SetNull", "onDelete: Cascade")],
                "now deletes every `Print`",
            ),
            (
                &[(
                    "@@expose(none)\n@@allow(\"read\", auth().staff)",
                    "@@allow(\"read\", auth().staff)",
                )],
                "can now read `Invoice` where `auth().staff`",
            ),
            (
                &[(
                    "@@expose(create, delete)",
                    "@@expose(create, update, delete)",
                )],
                "can now update `Seat`",
            ),
            (
                &[(
                    "width Int\nphotoId",
                    "width Int\nbillId Int?\nbill Invoice? @relation(fields: [billId], references: [id])\nphotoId",
                )],
                "can now read by key `Invoice`",
            ),
            (
                &[(
                    "example.com\"]",
                    "example.com\", \"https://b.example.com\"]",
                )],
                "pages from `https://b.example.com`",
            ),
            (
                &[("@@paged", "@@paged @@cache_control(\"public, max-age=60\")")],
                "a shared cache",
            ),
        ],
    );
    let strict = edited(STUDIO, &[("@relation(link: read)", "")]);
    assert_eq!(
        messages(&compare(&strict, STUDIO), Kind::Widening),
        ["signed-in callers can now link or unlink `Photo.labels` with any `Label`"]
    );
    let hidden = edited(STUDIO, &[("prints Print[]", "prints Print[] @server_only")]);
    assert!(
        messages(&compare(&hidden, STUDIO), Kind::Widening)
            .contains(&"`Photo.prints` was hidden, and requests can now name it")
    );
}

#[test]
fn through_procedures() {
    assert_cases(
        Kind::Widening,
        &[
            (
                &[(
                    "@allow(auth() != null)\n@authorize",
                    "@allow(true)\n@authorize",
                )],
                "anonymous callers can now call `order`",
            ),
            (
                &[("@authorize(Photo, detail, photoId)", "")],
                "signed-in callers can now call `order`",
            ),
            (
                &[(
                    "@authorize(Photo, detail, photoId)",
                    "@authorize(Photo, detail, width)",
                )],
                "signed-in callers can now call `order`",
            ),
            (
                &[(r#""read", can(album, "read")"#, r#""read", true"#)],
                "signed-in callers can now call `order`",
            ),
            (
                &[(
                    "procedure popular",
                    "procedure ping()\n@allow(true)\nprocedure popular",
                )],
                "anonymous callers can now call `ping`",
            ),
        ],
    );
}

#[test]
fn these_widen_nothing() {
    assert_cases(
        Kind::Widening,
        &[
            (&[("name String", "name String\nblurb String?")], ""),
            (&[("Helper\n", "Helper\nIntern\n")], ""),
            (&[("shared || ", "")], ""),
            (&[(r#"@@allow("transfer", auth().staff)"#, "")], ""),
            (&[("@@paged", "@@paged @@soft_delete")], ""),
            (
                &[
                    ("ownerId Int", "keeperId Int @was(\"ownerId\")"),
                    ("ownerId ==", "keeperId =="),
                    ("[ownerId]", "[keeperId]"),
                ],
                "",
            ),
            (
                &[("Album", "Book"), ("@@paged", "@@paged @@was(\"Album\")")],
                "",
            ),
            (
                &[
                    ("Label", "Badge"),
                    ("@@route(\"tags\")", "@@route(\"tags\") @@was(\"Label\")"),
                ],
                "",
            ),
            (
                &[
                    ("prints Print[]", "copies Print[]"),
                    ("owner Person", "keeper Person"),
                    ("owner.id", "keeper.id"),
                ],
                "",
            ),
            (
                &[
                    ("Guest", "Viewer"),
                    ("Viewer\n", "Viewer @map(\"Guest\")\n"),
                ],
                "",
            ),
            (&[(", onDelete: Cascade", "")], ""),
        ],
    );
    assert!(compare(STUDIO, &edited(STUDIO, &[])).changes.is_empty());
}

#[test]
fn a_rename_does_not_hide_that_a_rule_reads_another_column() {
    let swapped = [
        (
            "shared Boolean @default(false)\nlocked Boolean @default(false)",
            "shared Boolean @default(false) @was(\"locked\")",
        ),
        ("before().locked && !locked", "before().shared && !shared"),
        ("album.locked", "album.shared"),
    ];
    assert_cases(
        Kind::Widening,
        &[(
            &swapped,
            "anonymous callers can now read `Album` where `shared",
        )],
    );
}

#[test]
fn a_finding_names_its_cause_and_what_else_it_decides() {
    let report = compare(
        STUDIO,
        &edited(STUDIO, &[("shared || ", "shared || locked || ")]),
    );
    let notes = |subject: &str| {
        &report
            .changes
            .iter()
            .find(|change| change.subject == subject)
            .unwrap()
            .notes
    };
    assert_eq!(
        notes("Album"),
        &["this rule also decides which rows `Seat.albumId` and `Photo.albumId` may name"]
    );
    assert_eq!(
        notes("Photo"),
        &["this depends on who can read `Album`, which has changed"]
    );
}

#[test]
fn narrower_rules_are_reported() {
    assert_cases(
        Kind::Narrowing,
        &[
            (
                &[("shared || ", "")],
                "anonymous callers can no longer read `Album` where `shared`",
            ),
            (
                &[("@authorize(Photo, detail", "@authorize(Photo, update")],
                "signed-in callers can no longer call `order`",
            ),
            (
                &[(r#"@@allow("transfer", auth().staff)"#, "")],
                "can no longer hand a row over",
            ),
        ],
    );
}

#[test]
fn a_report_in_each_format() {
    let edits = [
        ("rank != Guest", "(rank != Guest || album.shared)"),
        (
            r#""read", auth() != null"#,
            r#""read", auth() != null || trusted"#,
        ),
        (
            r#""transfer", auth().staff"#,
            r#""transfer", auth().staff || !locked"#,
        ),
        ("@allow(true)", "@allow(days < 30)"),
        ("caption String? @map(\"text\")\n", "title String?\n"),
        ("max: 30", "max: 20"),
    ];
    let report = compare(STUDIO, &edited(STUDIO, &edits));
    assert_snapshot("review", "diff-text", &report.text(false));
    assert_snapshot("review", "diff-markdown", &report.markdown());
    assert_snapshot(
        "review",
        "diff-json",
        &serde_json::to_string_pretty(&report.json()).unwrap(),
    );
}

#[test]
fn text_from_a_schema_stays_text() {
    let schema = |rule: &str, column: &str| {
        format!("model A {{\nid Int @id\nname String\n{column}\n@@allow(\"read\", {rule})\n}}")
    };
    let report = compare(
        &schema("false", "old Int @map(\"<b>@x\")"),
        &schema("name == \"```\\n<img>\u{1b}[2J\"", ""),
    );
    let (text, markdown) = (report.text(false), report.markdown());
    assert!(!text.contains('\u{1b}') && !markdown.contains('\u{1b}'));
    assert!(
        markdown.contains("where ````name == \"```\\n<img>\\u{1b}[2J\"````"),
        "{markdown}"
    );
    assert!(markdown.contains("\\<b\\>@<!---->x"), "{markdown}");
}
