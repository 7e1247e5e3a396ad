//! Shorthands come to the same condition as their long forms.

use cratestack_gen::ir::{Condition, Literal, Root, TermKind};

use crate::schemas::{analyzed, errors};

/// A schema in which `rule` says who may update a `Task`.
pub fn with_rule(rule: &str) -> String {
    format!(
        "auth Me {{ id Int\nrole Rank\ntenant Tenant?\nseats Tenant[]\nteams Int[] }}
        type Tenant {{ id Int }}
        enum Rank {{ Lead\nGuest\ndone }}
        model User {{ id Int @id }}
        model Board {{
          id Int @id\nopen Boolean\nownerId Int\nmembers Member[]
          @@allow('read', ownerId == auth().id)\n@@allow('update', open && hasRole(Lead))
        }}
        model Member {{
          id Int @id\nuserId Int\nlevel Int\nrank Rank\nboardId Int
          board Board @relation(fields: [boardId], references: [id])
        }}
        model Note {{ id Int @id\nuserId Int\ncode Int\ntask Task @relation(fields: [code], references: [code]) }}
        model Task {{
          id Int @id\ntitle String\ndone Boolean\nrank Rank\nlevel Int\ncost Decimal\ntags String[]
          due DateTime?\nplace Tenant?\ncode Int @unique\nnotes Note[]\nmakerId Int @immutable
          ownerId Int?\nowner User? @relation('owns', fields: [ownerId], references: [id])
          helperId Int?\nhelper User? @relation('helps', fields: [helperId], references: [id])
          boardId Int\nboard Board @relation(fields: [boardId], references: [id])
          @@allow('read', helperId == auth().id)
          @@allow('update', {rule})
        }}"
    )
}

fn condition(rule: &str) -> Condition {
    let schema = analyzed(&with_rule(rule));
    schema.models["Task"].access.update.allow[0]
        .condition
        .clone()
}

#[test]
fn shorthands_are_written_out() {
    for (short, long) in [
        ("done", "this.done == true"),
        ("due != null", "!(null == due)"),
        ("rank == Lead", "rank == Rank.Lead"),
        ("'Lead' == rank", "Lead == rank"),
        (
            "rank in [Lead, 'Guest']",
            "contains([Rank.Lead, Guest], rank)",
        ),
        ("hasRole('Lead')", "auth().role == Lead"),
        ("inTenant(boardId)", "auth().tenant.id == boardId"),
        ("auth() == owner", "auth().id == owner.id"),
        ("owner != helper", "owner.id != helper.id"),
        (
            "auth().id in [ownerId, helperId]",
            "auth().id == ownerId || auth().id == helperId",
        ),
        ("title.startsWith('a')", "startsWith(title, 'a')"),
        ("tags.contains('a')", "'a' in tags"),
        ("length(notes) > 1", "notes.count() > 1"),
        ("-level < 1e2", "0 - level < 100"),
        ("cost == 1.50", "cost == 15e-1"),
        (
            "due < '2030-01-01T01:00:00+01:00'",
            "due < '2030-01-01T00:00:00Z'",
        ),
        ("can(board)", "can(this.board, 'update')"),
        ("can(board, 'read')", "can(board, detail)"),
        (
            "notes.none.userId != level",
            "notes.none(userId != this.level)",
        ),
        ("!notes.some.task.done", "!notes.some(task.done)"),
        (
            "board.members.every.board.members.some.rank == Lead",
            "board.members.every(board.members.some(rank == Lead))",
        ),
    ] {
        assert_eq!(condition(short), condition(long), "{short}");
    }
}

#[test]
fn a_constant_takes_the_type_of_the_other_side() {
    let Condition::Compare(constant, _, product) = condition("2 < cost * level") else {
        panic!()
    };
    assert_eq!(
        constant.kind,
        TermKind::Literal(Literal::Number("2".into()))
    );
    assert_eq!(constant.ty, product.ty);
}

#[test]
fn items_are_numbered_from_the_outside() {
    let rule = condition("notes.some(task.notes.every(userId == this.level))");
    let roots: Vec<_> = rule.paths().iter().map(|path| path.root).collect();
    assert_eq!(roots, [Root::Row, Root::Item(1), Root::Item(2), Root::Row]);
}

#[test]
fn each_wrong_rule_gets_one_error() {
    for (rule, code) in [
        ("rank == done", "type-mismatch"),
        ("rnak == Lead", "unknown-field"),
        ("Lead == rnak", "unknown-field"),
        ("rank == Rank.Led", "unknown-variant"),
        ("rank < Lead", "type-mismatch"),
        ("level == 1.5", "invalid-literal"),
        ("due > 'tomorrow'", "invalid-literal"),
        ("due > null", "type-mismatch"),
        ("null == null", "type-mismatch"),
        ("this == null", "type-mismatch"),
        ("owner == board", "type-mismatch"),
        ("owner == 1", "type-mismatch"),
        ("ownerId == auth()", "type-mismatch"),
        ("auth() == auth()", "type-mismatch"),
        ("place == auth().tenant", "type-mismatch"),
        ("tags == tags", "type-mismatch"),
        ("tags in tags", "type-mismatch"),
        ("level in [1, null]", "type-mismatch"),
        ("ownerId in [level, null]", "type-mismatch"),
        ("level in [Rank.Lead]", "type-mismatch"),
        ("(level > 1) == done", "type-mismatch"),
        ("hasRole(null)", "type-mismatch"),
        ("count(notes.userId) > 0", "type-mismatch"),
        ("max(level) > 0", "type-mismatch"),
        ("notes == null", "missing-quantifier"),
        ("auth().id in notes.userId", "missing-quantifier"),
        ("can(notes)", "missing-quantifier"),
        ("notes.task.notes.some(true)", "missing-quantifier"),
        ("some(notes)", "unknown-function"),
        ("auth.id == 1", "unknown-field"),
        ("now(1) > due", "surplus-argument"),
        ("can(this)", "rule-cycle"),
    ] {
        assert_eq!(errors(&with_rule(rule)), [code], "{rule}");
    }
}

#[test]
fn a_procedure_sees_items_before_arguments() {
    let schema = analyzed(
        "type Line { n Int }
        procedure p(lines: Line[], n: Int, most: Int): Line[]
          @requires(lines.every(n <= most) && args.n > 0) @ensures(sum(result.n) > 0)",
    );
    let procedure = &schema.procedures["p"];
    let contracts = procedure.requires.iter().chain(&procedure.ensures);
    let roots: Vec<_> = contracts
        .flat_map(|it| it.rule.condition.paths())
        .map(|it| it.root)
        .collect();
    let arguments = Root::Arguments;
    assert_eq!(
        roots,
        [arguments, Root::Item(1), arguments, arguments, Root::Result]
    );
}
