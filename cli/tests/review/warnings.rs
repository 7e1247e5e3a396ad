//! When the warnings about rules are given, and when they are not. `fixtures/diagnostics` has how
//! they look.

use cratestack_gen::source::Sources;

use super::STUDIO;
use crate::schemas::analyzed;

fn codes(text: &str) -> Vec<&'static str> {
    analyzed(text);
    let compiled = cratestack_gen::compile(&Sources::single("app.cstack", text));
    compiled
        .diagnostics
        .iter()
        .map(|diagnostic| diagnostic.code)
        .collect()
}

fn assert_warnings(cases: &[(&str, &str, &[&str])]) {
    for (user, seat, expected) in cases {
        let text = format!(
            "auth Me {{\n id Int\n role String?\n}}\nenum Rank {{\n Lead\n Guest\n}}
             model User {{\n id Int @id\n age Int\n name String?\n seats Seat[]\n{user}\n}}
             model Seat {{\n id Int @id\n userId Int\n user User @relation(fields: [userId], references: [id])\n{seat}\n}}"
        );
        assert_eq!(codes(&text), *expected, "{user}\n{seat}");
    }
}

#[test]
fn a_sound_schema_has_none() {
    assert_eq!(codes(STUDIO), [""; 0]);
}

#[test]
fn a_negation_that_lets_anonymous_callers_write() {
    const WARNS: &[&str] = &["anonymous-write"];
    assert_warnings(&[
        (r#"@@allow("all", !hasRole("banned"))"#, "", WARNS),
        (
            r#"@@allow("delete", age > 3 && !(id == auth().id))"#,
            "",
            WARNS,
        ),
        (
            r#"@@allow("update", seats.none(userId == auth().id))"#,
            "",
            WARNS,
        ),
        (
            r#"@@allow("update", id == auth().id)"#,
            r#"@@allow("delete", !can(user, "update"))"#,
            WARNS,
        ),
        (r#"@@allow("all", true)"#, "", &[]),
        (r#"@@allow("read", !hasRole("banned"))"#, "", &[]),
        (r#"@@allow("all", auth().role != "banned")"#, "", &[]),
        (
            r#"@@allow("all", auth() != null && !hasRole("banned"))"#,
            "",
            &[],
        ),
        (
            r#"@@allow("create", auth() == null || !hasRole("banned"))"#,
            "",
            &[],
        ),
        (
            r#"@@allow("all", !hasRole("banned")) @@deny("all", auth() == null)"#,
            "",
            &[],
        ),
        (
            r#"@@allow("all", true) @@deny("all", hasRole("banned"))"#,
            "",
            &[],
        ),
        (
            r#"by Int @default(auth().id) @@allow("create", !hasRole("banned"))"#,
            "",
            &[],
        ),
    ]);
    let procedure = |kind| {
        codes(&format!(
            "auth Me {{\n role String\n}}\n{kind} wipe(): Int\n @allow(!hasRole(\"guest\"))"
        ))
    };
    assert_eq!(
        (procedure("mutation procedure"), procedure("procedure")),
        (WARNS.to_vec(), vec![])
    );
}

#[test]
fn a_rule_without_effect() {
    const WARNS: &[&str] = &["rule-never-holds"];
    assert_warnings(&[
        (r#"@@allow("all", hasRole("a") && hasRole("b"))"#, "", WARNS),
        (r#"@@allow("read", age > 3 && age < 4)"#, "", WARNS),
        (
            r#"@@allow("read", auth() == null && id == auth().id)"#,
            "",
            WARNS,
        ),
        (
            r#"@@allow("create", seats.some(userId == auth().id))"#,
            "",
            WARNS,
        ),
        (
            r#"@@allow("read", true) @@deny("read", name == "a" && name == "b")"#,
            "",
            WARNS,
        ),
        (r#"pin Int? @allow("read", age < 0 && age > 0)"#, "", WARNS),
        (
            "",
            r#"rank Rank @@allow("read", rank != Lead && rank != Guest)"#,
            WARNS,
        ),
        ("", r#"@@allow("read", can(user, "read"))"#, WARNS),
        (
            r#"@@allow("read", hasRole("a")) @@deny("all", auth().role != "b")"#,
            "",
            &["rule-always-denied"],
        ),
        (r#"@@allow("all", false)"#, "", &[]),
        (
            r#"@@allow("all", age > 3) @@deny("delete", age > 1)"#,
            "",
            &[],
        ),
        (
            r#"@@allow("delete", age > 3) @@deny("delete", true)"#,
            "",
            &[],
        ),
        (
            r#"@@allow("all", seats.some(userId == auth().id))"#,
            "",
            &[],
        ),
        (
            r#"@@allow("update", true) @@allow("post-update", age > before().age)"#,
            "",
            &[],
        ),
    ]);
}

#[test]
fn a_field_with_which_callers_can_promote_themselves() {
    const WARNS: &[&str] = &["self-granted-access"];
    let own = r#"@@allow("update", id == auth().id)"#;
    let (by_role, by_rank) = (
        r#"@@allow("delete", hasRole("admin"))"#,
        r#"@@allow("delete", seats.some(userId == auth().id && rank == Lead))"#,
    );
    assert_warnings(&[
        (&format!("role String {own}"), by_role, WARNS),
        (
            r#"role String @@allow("update", hasRole("admin") || auth() == this)"#,
            "",
            WARNS,
        ),
        (
            own,
            r#"@@allow("delete", userId == auth().id && user.age > 17)"#,
            WARNS,
        ),
        (
            by_rank,
            r#"rank Rank @@allow("update", user == auth())"#,
            WARNS,
        ),
        (&format!("role String {own}"), "", &[]),
        (&format!("role String @readonly {own}"), by_role, &[]),
        (
            &format!(r#"role String @allow("update", hasRole("admin")) {own}"#),
            by_role,
            &[],
        ),
        (
            &format!(r#"role String {own} @@deny("post-update", role != before().role)"#),
            by_role,
            &[],
        ),
        (
            r#"role String @@allow("update", hasRole("admin"))"#,
            "",
            &[],
        ),
        (
            by_rank,
            r#"rank Rank @@allow("update", userId == auth().id && rank == Lead)"#,
            &[],
        ),
        (
            "",
            r#"open Boolean @@allow("read", open || userId == auth().id) @@allow("update", userId == auth().id)"#,
            &[],
        ),
        (
            by_role,
            r#"role String @@allow("update", userId == auth().id)"#,
            &[],
        ),
    ]);
}

#[test]
fn a_rule_without_effect_on_a_transition_or_a_signal() {
    let cases: [(&str, &[&str]); 4] = [
        (
            r#"@allow(hasRole("a") && hasRole("b"))"#,
            &["rule-never-holds"],
        ),
        (
            r#"@deny(hasRole("a") && hasRole("b"))"#,
            &["rule-never-holds"],
        ),
        (
            r#"@allow(hasRole("a")) @deny(auth().role != "b")"#,
            &["rule-always-denied"],
        ),
        (r#"@allow(hasRole("a")) @deny(hasRole("b"))"#, &[]),
    ];
    for (rules, expected) in cases {
        for guarded in [
            format!("lifecycle Note.stage {{\n send: Draft -> Sent {rules}\n}}"),
            format!("signal unsent on Note: stage == Sent {rules}"),
        ] {
            let text = format!(
                "auth Me {{\n role String\n}}\nenum Stage {{\n Draft\n Sent\n}}
                 model Note {{\n id Int @id\n stage Stage @default(Draft)
                 @@allow('read,update', auth() != null)\n}}\n{guarded}"
            );
            assert_eq!(codes(&text), expected, "{guarded}");
        }
    }
}
