//! Large schemas, at sizes where work that grew with the square would not end.

use crate::schemas::{analyzed, errors};

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}

/// Models `M0..`, each pointing at the next, with `rule` on all but the last.
fn chain(count: usize, rule: &str) -> String {
    let linked = repeated(count, |n| {
        format!(
            "model M{n} {{ id Int @id\nkey Int\nnext M{} @relation(fields: [key], references: [id])
            @@allow('all', {rule}) }}",
            n + 1
        )
    });
    format!("{linked}\nmodel M{count} {{ id Int @id\n@@allow('all', id > 0) }}")
}

#[test]
fn two_thousand_related_models_pass() {
    let count = 2000;
    let models = repeated(count, |n| {
        let relations = repeated(4, |k| {
            let (ahead, behind) = ((n + 1 + k * 7) % count, (n + count - 1 - k * 7) % count);
            format!(
                "key{k} Int\nto{k} M{ahead} @relation(fields: [key{k}], references: [id])\nfrom{k} M{behind}[]"
            )
        });
        format!(
            "model M{n} {{ id Int @id\n{relations}\n@@allow('all', to0.from1.some(id == auth().id)) }}"
        )
    });
    let schema = analyzed(&format!("auth Me {{ id Int }}\n{models}"));
    assert_eq!(schema.models["M1999"].access.tied_fields, ["key0"]);
}

#[test]
fn thousands_of_unknown_names_are_all_reported() {
    let models = repeated(3000, |n| {
        format!("model Thing{n} {{ id Int @id\nx Thong{n} }}")
    });
    assert_eq!(errors(&models), ["unknown-type"; 3000]);
}

#[test]
fn can_is_limited_in_depth_and_size_with_one_error() {
    assert_eq!(errors(&chain(16, "can(next)")), [""; 0]);
    assert_eq!(errors(&chain(17, "can(next)")), ["rule-too-large"]);
    assert_eq!(errors(&chain(2000, "can(next)")), ["rule-too-large"]);
    assert_eq!(
        errors(&chain(15, "can(next) || can(next)")),
        ["rule-too-large"]
    );
}

#[test]
fn long_chains_and_rings_do_not_exhaust_the_stack() {
    let count = 10_000;
    let mixins = repeated(count, |n| format!("mixin X{n} {{ @use(X{}) }}", n + 1));
    let model = "model A { @use(X0) }";
    analyzed(&format!(
        "{mixins}\nmixin X{count} {{ id Int @id }}\n{model}"
    ));
    let types = repeated(count, |n| {
        format!("type T{n} {{ next T{}\nfirst T0 }}", (n + 1) % count)
    });
    assert_eq!(errors(&types), ["recursive-type"; 2]);
}

#[test]
fn a_table_has_500_columns_at_most() {
    let model = |more: &str| {
        format!(
            "model A {{ id Int @id\n{}\n{more} }}",
            repeated(499, |n| format!("f{n} Int"))
        )
    };
    assert_eq!(errors(&model("")), [""; 0]);
    assert_eq!(errors(&model("@@soft_delete")), ["too-many-columns"]);
}

#[test]
fn a_route_has_25_parameters_at_most() {
    let model = |count| {
        let (fields, names) = (
            repeated(count, |n| format!("k{n} Int")),
            repeated(count, |n| format!("k{n},")),
        );
        format!("model A {{ {fields}\n@@id([{names}])\n@@allow('read', true) }}")
    };
    assert_eq!(errors(&model(25)), [""; 0]);
    assert_eq!(errors(&model(26)), ["invalid-path"]);
}

#[test]
fn a_name_fits_in_a_file_name() {
    let model = |length| format!("model {} {{ id Int @id }}", "a".repeat(length));
    assert_eq!(errors(&model(200)), [""; 0]);
    assert_eq!(errors(&model(201)), ["invalid-name"]);
}
