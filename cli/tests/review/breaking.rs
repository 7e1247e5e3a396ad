//! Changes that break a client or lose data, and their harmless neighbours.

use cratestack_gen::diff::Kind;

use super::assert_cases;

#[test]
fn routes() {
    assert_cases(
        Kind::Breaking,
        &[
            (
                &[(r#"@@allow("create", true)"#, "")],
                "the route `POST /people` is gone",
            ),
            (
                &[("@@expose(create, delete)", "@@expose(create)")],
                "`DELETE /seats/{albumId}/{personId}` is gone",
            ),
            (
                &[(r#"@@route("tags")"#, "")],
                "the routes of `Label` move from `/tags` to `/labels`",
            ),
            (
                &[("idempotency", "api_version = \"v2\"\nidempotency")],
                "every route moves from below `/` to below `/v2/`",
            ),
            (
                &[("\"/popular\"", "\"/top\"")],
                "`GET /popular` moves to `GET /top`",
            ),
            (
                &[("@@id([albumId, personId])", "@@id([personId, albumId])")],
                "the key of `Seat`",
            ),
            (
                &[("@@paged", "")],
                "a list of `Album` was a page, and is now an array",
            ),
            (
                &[("Album", "Book"), ("@@paged", "@@paged @@was(\"Album\")")],
                "from `/albums` to `/books`",
            ),
            (
                &[
                    ("Label", "Badge"),
                    ("@@route(\"tags\")", "@@route(\"tags\") @@was(\"Label\")"),
                ],
                "",
            ),
            (&[("@@expose(create, delete)", "")], ""),
        ],
    );
}

#[test]
fn fields_and_types() {
    assert_cases(
        Kind::Breaking,
        &[
            (&[("name String\n", "")], "the field `Album.name` is gone"),
            (
                &[("name String", "title String @was(\"name\")")],
                "`Album.name` is now called `title`",
            ),
            (
                &[("word String", "word Int")],
                "`Label.word` was `String`, and is now `Int`",
            ),
            (&[("word String", "word String?")], "it may be null"),
            (&[("caption String?", "caption String")], "null is refused"),
            (
                &[("name String", "name String @server_only @default(\"\")")],
                "`Album.name` is no longer sent",
            ),
            (
                &[(
                    "word String",
                    "word String @allow(\"read\", auth() != null)",
                )],
                "replies may leave it out",
            ),
            (
                &[("word String", "word String @no_filter")],
                "can no longer be filtered on",
            ),
            (
                &[("word String", "word String @no_sort")],
                "can no longer be sorted on",
            ),
            (
                &[("make String", "maker String")],
                "the field `Camera.make` is gone",
            ),
            (&[("Helper\n", "")], "the variant `Rank.Helper` is gone"),
            (
                &[("Helper\n", "Aide @map(\"Helper\")\n")],
                "is now called `Aide`",
            ),
            (
                &[("prints Print[]\n", "")],
                "the relation `Photo.prints` is gone",
            ),
            (
                &[(
                    "photos Photo[]\n\n@@paged",
                    "photos Photo[] @no_filter\n@@paged",
                )],
                "`Album.photos` can no longer be filtered on",
            ),
            (&[("total Int\n", "")], ""),
            (&[("Helper\n", "Helper\nIntern\n")], ""),
            (&[("@map(\"text\")", "")], ""),
        ],
    );
}

#[test]
fn inputs() {
    assert_cases(
        Kind::Breaking,
        &[
            (
                &[("name String", "name String\nyear Int")],
                "`Album.year` is a new field, and is required",
            ),
            (
                &[("shared Boolean @default(false)", "shared Boolean")],
                "`Album.shared` is now required",
            ),
            (
                &[("name String", "name String @immutable")],
                "no longer accepted on update",
            ),
            (
                &[("make String", "make String\nlens String")],
                "`Camera.lens` is a new field, and is required",
            ),
            (
                &[("min: 2", "min: 3")],
                "must now pass `@length(min: 3, max: 30)`",
            ),
            (
                &[("max: 5", "max: 4")],
                "must now pass `@range(min: 0, max: 4)`",
            ),
            (
                &[("name String", "name String @email")],
                "must now pass `@email`",
            ),
            (
                &[("name String", "name String @db.VarChar(9)")],
                "holds fewer values",
            ),
            (
                &[("name String", "name String @unique")],
                "are now refused (409)",
            ),
            (
                &[("@@paged", "@@paged @@check(!locked || shared, \"x\")")],
                "must now pass `@@check(!locked || shared)`",
            ),
            (
                &[(
                    "payerId Int?",
                    "payerId Int?\npayer Person? @relation(\"paid\", fields: [payerId], references: [id])",
                )],
                "must now name a row of `Person` (422)",
            ),
            (&[(", onDelete: Cascade", "")], "is now refused (409)"),
            (
                &[(
                    "name String",
                    "name String\nyear Int?\nmonth Int @default(1)",
                )],
                "",
            ),
            (
                &[("word String @unique", "word String @unique\nyear Int")],
                "",
            ),
            (&[("min: 2, max: 30", "min: 1, max: 40")], ""),
            (
                &[("@@soft_delete", "@@soft_delete @@check(stars < 9, \"x\")")],
                "",
            ),
            (
                &[
                    ("name String", "name String\nyear Int?"),
                    (
                        "@@paged",
                        "@@paged @@check(year == null || year > 1900, \"x\")",
                    ),
                ],
                "",
            ),
        ],
    );
}

#[test]
fn procedures_claims_and_limits() {
    assert_cases(
        Kind::Breaking,
        &[
            (
                &[("procedure popular", "procedure liked")],
                "the procedure `popular` is gone",
            ),
            (
                &[("days: Int?", "")],
                "the parameter `popular.days` is gone",
            ),
            (&[("days: Int?", "days: Int")], "null is refused"),
            (
                &[("days: Int?", "days: Int?, area: String")],
                "is a new parameter, and is required",
            ),
            (
                &[("): Label[]", "): Page<Label>")],
                "now returns `Page<Label>`",
            ),
            (
                &[("@status(202)", "")],
                "`order` answered 202, and now answers 200",
            ),
            (
                &[("width >= 10", "width >= 20")],
                "`order` now has `@requires(width >= 20)`",
            ),
            (
                &[("staff Boolean?", "staff Boolean?\ntenant Int")],
                "`auth().tenant` is a new claim, and is required",
            ),
            (
                &[
                    ("staff Boolean?", "staff String?"),
                    ("auth().staff", "auth().staff == \"y\""),
                ],
                "`auth().staff` was `Boolean?`",
            ),
            (
                &[("max_limit = 500", "max_limit = 200")],
                "`max_limit` was 500 rows, and is now 200",
            ),
            (
                &[("max_limit = 500", "max_limit = 500\nmax_body = \"1KB\"")],
                "`max_body`",
            ),
            (&[("idempotency = true", "")], "`Idempotency-Key`"),
            (
                &[("https://studio", "https://photos")],
                "can no longer call the API",
            ),
            (
                &[("60/minute", "30/minute")],
                "`Photo` now answers 429 past 30/minute",
            ),
            (
                &[("idempotency", "rate_limit = \"9/second\"\nidempotency")],
                "the API now answers 429",
            ),
            (&[("days: Int?", "days: Int?, area: String?")], ""),
            (&[("width >= 10", "width > 5")], ""),
            (&[("staff Boolean?", "staff Boolean?\ntenant Int?")], ""),
            (&[("60/minute", "90/minute"), ("max_limit = 500", "")], ""),
        ],
    );
}

#[test]
fn data_loss_is_the_migrations() {
    assert_cases(
        Kind::DataLoss,
        &[
            (&[("total Int\n", "")], "invoices.total"),
            (&[("model Invoice", "model Bill")], "every row of invoices"),
            (&[("total Int", "sum Int @was(\"total\")")], ""),
        ],
    );
}

#[test]
fn a_new_default_is_shown_as_the_schema_writes_it() {
    for default in [r#""/wA=""#, r#"dbgenerated("'é'")"#] {
        let model =
            |attribute: &str| format!("model A {{\n id Int @id\n salt Bytes {attribute}\n}}");
        let report = super::compare(&model(""), &model(&format!("@default({default})")));
        let expected = format!("`A.salt` now defaults to `{default}`");
        assert_eq!(super::messages(&report, Kind::Other), [expected]);
    }
}
