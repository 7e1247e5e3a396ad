//! `explain`, and the statuses of routes.

use cratestack_gen::explain::{self, Body, Status, Statuses};
use cratestack_gen::sql::catalog::Catalog;

use super::STUDIO;
use crate::fixtures::assert_snapshot;
use crate::schemas::analyzed;

/// For a `Note` with these lines.
#[track_caller]
fn statuses(lines: &str, route: &str) -> Vec<Status> {
    let schema = analyzed(&format!(
        "auth Me {{\n id Int\n}}\nmodel Note {{\n id Int @id @default(autoincrement())\n ownerId Int\n open Boolean\n{lines}\n}}"
    ));
    let routes = schema.routes();
    let found = routes
        .iter()
        .find(|found| format!("{} {}", found.method, found.path) == route)
        .expect(route);
    Statuses::new(&schema).of(found)
}

/// Those beyond what every route can give.
#[track_caller]
fn codes(lines: &str, route: &str) -> Vec<u16> {
    let mut codes: Vec<_> = statuses(lines, route)
        .iter()
        .map(|status| status.code)
        .collect();
    let (all, shared) = (codes.len(), [400, 401, 406, 500, 503]);
    codes.retain(|code| !shared.contains(code));
    assert_eq!(all - codes.len(), shared.len());
    codes
}

#[test]
fn the_studio() {
    let schema = analyzed(STUDIO);
    let text = explain::text(&schema);
    for route in schema.routes() {
        assert!(
            text.contains(&format!("  {} {}  (", route.method, route.path)),
            "{}",
            route.path
        );
    }
    for table in Catalog::of(&schema).tables {
        assert!(text.contains(&format!("table {}  (", table.name)));
        assert!(
            table
                .constraints
                .iter()
                .all(|constraint| text.contains(&constraint.name))
        );
    }
    assert_snapshot("review", "explain", &text);
}

#[test]
fn a_pair_is_made_only_where_its_row_can_be_updated() {
    let schema = analyzed(
        r#"model Note { id Int @id
           tags Tag[]
           @@allow("all", true) }
           model Tag { id Int @id
           notes Note[]
           @@allow("read,create", true) }"#,
    );
    let routes = schema.routes();
    let has = |path| {
        routes
            .iter()
            .any(|it| it.method == "POST" && it.path == path)
    };
    assert!(has("/notes/{id}/tags") && !has("/tags/{id}/notes"));
}

#[test]
fn a_route_has_only_the_statuses_that_it_can_give() {
    let (own, open) = (
        r#"@@allow("all", ownerId == auth().id)"#,
        r#"@@allow("all", true)"#,
    );
    assert_eq!(codes(own, "GET /notes"), [200]);
    assert_eq!(codes(own, "POST /notes/$search"), [200, 408, 413, 415, 422]);
    assert_eq!(codes(own, "GET /notes/{id}"), [200, 304, 404]);
    assert_eq!(codes(own, "POST /notes"), [201, 403, 408, 413, 415, 422]);
    assert_eq!(codes(open, "POST /notes"), [201, 408, 413, 415, 422]);
    // Handing a row away is refused, but whoever can read a row can delete it.
    assert_eq!(
        codes(own, "PATCH /notes/{id}"),
        [200, 403, 404, 408, 409, 412, 413, 415, 422]
    );
    assert_eq!(codes(own, "DELETE /notes/{id}"), [200, 404, 409, 412]);
    assert_eq!(
        codes(own, "POST /notes/$batch"),
        [200, 403, 404, 408, 409, 413, 415, 422]
    );

    let hideable = r#"@@allow("read", open) @@allow("update,delete", open)"#;
    assert_eq!(
        codes(hideable, "PUT /notes/{id}"),
        [200, 204, 404, 408, 409, 412, 413, 415, 422]
    );
    assert_eq!(codes(hideable, "DELETE /notes/{id}"), [200, 404, 409, 412]);
    assert_eq!(
        codes(r#"@@allow("delete", true)"#, "DELETE /notes/{id}"),
        [204, 404, 409, 412]
    );
    assert_eq!(codes("@@expose(detail)", "GET /notes/{id}"), [404]);
    assert_eq!(
        codes(&format!("{open} @@rate_limit(\"5/second\")"), "GET /notes"),
        [200, 429]
    );
}

#[test]
fn a_conflict_needs_a_key_or_a_reference() {
    let conflicts = |lines: &str, route| {
        let statuses = statuses(&format!("{lines}\n@@allow(\"all\", true)"), route);
        statuses
            .iter()
            .any(|status| status.code == 409 && status.when().contains("another row"))
    };
    assert!(conflicts("slug String @unique", "PATCH /notes/{id}"));
    assert!(conflicts("slug String @unique @immutable", "POST /notes"));
    assert!(!conflicts(
        "slug String @unique @immutable",
        "PATCH /notes/{id}"
    ));
    let child = |action: &str| {
        format!(
            "upId Int?\n up Note? @relation(fields: [upId], references: [id], onDelete: {action})"
        )
    };
    assert!(conflicts(&child("Restrict"), "DELETE /notes/{id}"));
    assert!(!conflicts(&child("Cascade"), "DELETE /notes/{id}"));
}

#[test]
fn a_success_says_whether_it_has_a_body() {
    let success = |text: &str| {
        let schema = analyzed(text);
        let routes = schema.routes();
        let route = routes
            .iter()
            .find(|route| route.method == "POST" && !route.path.ends_with("$search"))
            .unwrap();
        let first = Statuses::new(&schema).of(route).remove(0);
        (first.code, first.body)
    };
    let note = |read: &str| {
        format!(
            "model Note {{\n id Int @id\n open Boolean\n @@allow(\"create\", true)\n @@allow(\"read\", {read})\n}}"
        )
    };
    assert_eq!(success(&note("true")), (201, Body::Always));
    assert_eq!(success(&note("open")), (201, Body::IfReadable));
    assert_eq!(success(&note("false")), (201, Body::Never));
    assert_eq!(
        success("procedure ping()\n @allow(true)"),
        (204, Body::Never)
    );
}

#[test]
fn a_create_that_no_request_can_fill_is_not_blamed_on_its_rules() {
    for exposure in ["", "@@expose(all)"] {
        let text = explain::text(&analyzed(&format!(
            "model Note {{\n id Int @id\n hash String @readonly\n @@allow('all', true)\n{exposure}\n}}"
        )));
        let line = "create  no route  hash is required, and a request cannot hold it";
        assert!(text.contains(line), "{text}");
    }
}
