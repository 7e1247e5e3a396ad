//! The defaults that follow from a model's rules.

use cratestack_gen::ir::{Action, Condition, Link, Schema};

use super::expressions::with_rule;
use crate::schemas::analyzed;

#[test]
fn update_rules_tie_the_fields_that_lead_to_the_caller() {
    for (rule, tied) in [
        ("ownerId == auth().id && !done", "ownerId"),
        ("hasRole(Lead) && level > 1", ""),
        ("auth() != null && owner != null", ""),
        ("makerId == auth().id || id == auth().id", ""),
        ("auth() == owner", "ownerId"),
        ("level + code <= auth().id", "level code"),
        ("boardId in auth().teams", "boardId"),
        ("inTenant(place.id)", "place"),
        ("auth().seats.some(id == this.level)", "level"),
        ("board.ownerId == auth().id && owner.id > 0", "boardId"),
        (
            "board.members.some(userId == auth().id && !this.done)",
            "boardId",
        ),
        (
            "board.members.some(userId == auth().id && level >= this.level)",
            "level boardId",
        ),
        ("board.members.some(level >= this.level)", ""),
        ("notes.some(this.ownerId == auth().id)", "ownerId"),
        ("notes.some.userId == auth().id", "code"),
        ("can(board, 'read')", "boardId"),
        ("can(board, 'update')", ""),
        ("can(this, 'read')", "helperId"),
        ("notes.some(can(task.board, 'read'))", "code"),
        (
            "true)\n@@deny('update', boardId != auth().tenant.id",
            "boardId",
        ),
    ] {
        let schema = analyzed(&with_rule(rule));
        assert_eq!(
            schema.models["Task"].access.tied_fields.join(" "),
            tied,
            "{rule}"
        );
    }
}

fn guard(schema: &Schema) -> Option<&Condition> {
    let Link::Owning(key) = &schema.models["Seat"].relations["room"].link else {
        panic!("the relation does not hold the key")
    };
    key.guard.as_ref()
}

#[test]
fn a_key_is_guarded_unless_it_is_null_or_the_callers_own() {
    let (own, readable) = (
        "site == auth().site && number == auth().room",
        "can(room, 'detail')",
    );
    let from_claim = "Int @default(auth().site)";
    for (site, number, rule, expected) in [
        ("Int", "Int", "true", Some(readable.to_owned())),
        (
            "Int?",
            "Int?",
            "true",
            Some(format!("site == null || number == null || {readable}")),
        ),
        (
            "Int",
            "Int",
            "site == auth().site",
            Some(readable.to_owned()),
        ),
        (
            "Int",
            "Int",
            "site == auth().site && number != auth().room",
            Some(readable.to_owned()),
        ),
        (
            "Int",
            "Int",
            "auth().site == site || room.number == auth().room",
            Some(format!("{own} || {readable}")),
        ),
        (
            from_claim,
            "Int",
            "number == auth().room",
            Some(format!("{own} || {readable}")),
        ),
        (from_claim, "Int @default(auth().room)", "true", None),
    ] {
        let seat = |rule: &str| {
            analyzed(&format!(
                "auth Me {{ site Int\nroom Int }}
                model Room {{ site Int\nnumber Int\n@@id([site, number]) }}
                model Seat {{
                  id Int @id\nsite {site}\nnumber {number}
                  room Room? @relation(fields: [site, number], references: [site, number])
                  @@allow('create', {rule})
                }}"
            ))
        };
        let expected = expected.map(|it| {
            seat(&it).models["Seat"].access.create.allow[0]
                .condition
                .clone()
        });
        assert_eq!(
            guard(&seat(rule)),
            expected.as_ref(),
            "{site} {number} {rule}"
        );
    }
}

#[test]
fn a_bare_can_asks_about_the_rules_own_action() {
    let schema = analyzed(
        "model Room { id Int @id }
        model Seat {
          id Int @id\nroom Room @relation(fields: [id], references: [id])
          @@allow('all', can(room))
        }",
    );
    let asked = Action::ALL.map(|action| {
        match schema.models["Seat"].access.policy(action).allow[0].condition {
            Condition::Can { action, .. } => action.name(),
            _ => "",
        }
    });
    assert_eq!(asked, ["detail", "detail", "create", "update", "delete"]);
}

#[test]
fn a_model_that_no_request_can_fill_has_no_create_route() {
    let schema =
        analyzed("model A { id Int @id\nhash String @readonly\n@@allow('create,delete', true) }");
    assert_eq!(schema.models["A"].exposed, [Action::Delete]);
}
