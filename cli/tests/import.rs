//! Importing Prisma's and ZenStack's schemas.

use std::fs;

use cratestack_gen::import::{self, Import};
use cratestack_gen::postgres::test_database;
use cratestack_gen::source::Sources;
use cratestack_gen::sql::ddl;

use crate::fixtures::assert_snapshot;
use crate::harness::query;
use crate::project::Project;
use crate::schemas::analyzed;

fn fixture(name: &str) -> String {
    fs::read_to_string(format!("fixtures/import/{name}")).unwrap()
}

fn imported(text: &str) -> Option<Import> {
    import::schema(&Sources::single("foreign", text)).ok()
}

#[test]
fn the_command_prints_a_schema_and_warns_of_each_difference() {
    let project = Project::empty();
    for name in ["shop.prisma", "boards.zmodel", "base.zmodel"] {
        project.write(name, fixture(name).replace('\n', "\r\n"));
    }
    for name in ["shop.prisma", "boards.zmodel"] {
        let done = project.run(&format!("import {name}"), 0);
        analyzed(&done.stdout);
        assert_eq!(
            done.stderr.lines().count(),
            done.stdout
                .lines()
                .filter(|line| line.starts_with("// - "))
                .count()
        );
        assert!(!done.stdout.contains("hunter2") && !done.stderr.contains("hunter2"));
        assert_snapshot("import", name, &done.stdout);
    }
    assert_eq!(
        project.run("import .", 0).stdout,
        project.run("import shop.prisma", 0).stdout
    );
    project.write("broken.prisma", "model A {\n  id Int @id\n  = 3\n}");
    assert!(
        project
            .run("import broken.prisma", 1)
            .stderr
            .contains("broken.prisma:3")
    );
    project.run("import missing.prisma", 2);
}

#[test]
fn a_copy_of_the_schema_never_takes_its_place() {
    let project = Project::empty();
    let model = |field| format!("model Note {{\n  id Int @id\n  {field} String\n}}\n");
    project.write("app/schema.prisma", model("current"));
    project.write("node_modules/client/schema.prisma", model("stale"));
    let text = project.run("import .", 0).stdout;
    assert!(
        text.contains("current") && !text.contains("stale"),
        "{text}"
    );

    project.write("generated/schema.prisma", model("stale"));
    let done = project.run("import .", 1);
    assert_eq!(done.stdout, "");
    for part in ["`Note` is declared twice", "app/", "generated/"] {
        assert!(done.stderr.contains(part), "{}", done.stderr);
    }
}

#[test]
fn every_table_column_and_key_is_one_that_prisma_made() {
    const COLUMNS: &str = "SELECT concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull)
        FROM pg_attribute JOIN pg_class ON attrelid = pg_class.oid
        WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND attnum > 0
        UNION ALL SELECT concat_ws(' ', conrelid::regclass, pg_get_constraintdef(oid)) FROM pg_constraint WHERE contype = 'f' AND conrelid::regclass::text NOT LIKE '\"\\_%'
        UNION ALL SELECT concat_ws(' ', conrelid::regclass, conname, confrelid::regclass) FROM pg_constraint WHERE contype = 'f' AND conname LIKE '\\_OrderToPage%'
        UNION ALL SELECT enumlabel::text FROM pg_enum";
    let (theirs, ours) = (test_database(), test_database());
    query(&theirs, &fixture("shop.sql"));
    query(
        &ours,
        &ddl::create(&analyzed(&imported(&fixture("shop.prisma")).unwrap().text)),
    );
    let described = |url| {
        query(url, COLUMNS)
            .into_iter()
            .map(|line| line.replace(" ON DELETE RESTRICT", ""))
            .collect::<Vec<_>>()
    };
    let (theirs, ours) = (described(&theirs), described(&ours));
    assert_eq!(
        ours.iter()
            .filter(|line| !theirs.contains(line))
            .collect::<Vec<_>>(),
        [""; 0]
    );
    assert_eq!(
        theirs
            .iter()
            .filter(|line| !ours.contains(line))
            .collect::<Vec<_>>(),
        [
            "customers home point f",
            "\"Order\" openAt time(0) without time zone f"
        ]
    );
}

#[test]
fn a_rule_that_cannot_be_carried_over_leaves_less_open() {
    for (rules, wanted) in [
        ("@@allow('read', mystery(n))", r#"@@allow("read", false)"#),
        ("@@deny('read', mystery(n))", r#"@@deny("read", true)"#),
        ("@@allow('read', !mystery(n))", r#"@@allow("read", !true)"#),
        (
            "@@deny('read', n > 1 && mystery(n))",
            r#"@@deny("read", n > 1)"#,
        ),
        ("@@deny('read', n % 2 == 0)", r#"@@deny("read", true)"#),
        ("@@deny('read', n == 'text')", r#"@@deny("read", true)"#),
        ("@@deny('teleport', n == 1)", r#"@@deny("all", true)"#),
        ("@@deny(READ, n == 1)", r#"@@deny("all", true)"#),
        ("@@deny('read', gone)", r#"@@deny("read", true)"#),
        (
            "@@deny('read', contains(s, 'x', true))",
            r#"@@deny("read", true)"#,
        ),
        ("@@deny('read', !check(up))", r#"@@deny("read", !can(up))"#),
        (
            "@@deny('delete', check(up, 'read'))",
            r#"@@deny("delete", true)"#,
        ),
        (
            "@@allow('read', s != 'x')",
            r#"@@allow("read", (s != null && s != "x"))"#,
        ),
        (
            "@@deny('read', s == 'x')",
            r#"@@deny("read", (s == null || s == "x"))"#,
        ),
        (
            "@@allow('read', down^[s == 'x'])",
            r#"@@allow("read", down.none((s == null || s == "x")))"#,
        ),
        (
            "@@deny('update', future().n < n)",
            r#"@@deny("post-update", n < before().n)"#,
        ),
        (
            "@@allow('update', future().n > mystery())",
            r#"@@allow("post-update", false)"#,
        ),
        (
            "secret Int @allow('read', mystery())",
            r#"@allow("read", false)"#,
        ),
        ("secret Int @unique @encrypted", "@server_only"),
    ] {
        let source = format!(
            "model Up {{\n id Int @id\n things Thing[]\n}}
             model Down {{\n id Int @id\n s String?\n thingId Int\n thing Thing @relation(fields: [thingId], references: [id])\n}}
             model Thing {{\n id Int @id\n n Int\n s String?\n gone Boolean @ignore\n down Down[]
               upId Int\n up Up @relation(fields: [upId], references: [id])\n {rules}\n}}"
        );
        let text = imported(&source).unwrap().text;
        analyzed(&text);
        let bare = |text: &str| text.replace(['(', ')'], "");
        assert!(bare(&text).contains(&bare(wanted)), "{rules}\n{text}");
    }
}

#[test]
fn a_large_schema_comes_over_whole() {
    let model = |index: usize| {
        let fields: String = (0..18)
            .map(|field| format!("  field{field} String? @db.VarChar(50)\n"))
            .collect();
        let (previous, next) = ((index + 99) % 100, (index + 1) % 100);
        format!(
            "model M{index} {{\n  id Int @id @default(autoincrement())\n{fields}  previousId Int?
               previous M{previous}? @relation(fields: [previousId], references: [id])\n  next M{next}[]\n  @@index([field0, field1])\n}}\n"
        )
    };
    let import = imported(&(0..100).map(model).collect::<String>()).unwrap();
    assert_eq!(
        (analyzed(&import.text).models.len(), import.notes),
        (100, Vec::new())
    );
}

#[test]
fn a_damaged_file_gives_an_error_or_a_sound_schema() {
    let mut sound = 0;
    for text in [
        fixture("shop.prisma"),
        fixture("base.zmodel") + &fixture("boards.zmodel"),
    ] {
        let words: Vec<_> = text
            .split_inclusive([' ', '\n', '(', '['])
            .filter(|word| *word != " ")
            .collect();
        for lost in (0..words.len()).step_by(3) {
            if let Some(import) = imported(&[&words[..lost], &words[lost + 1..]].concat().concat())
            {
                analyzed(&import.text);
                sound += 1;
            }
        }
    }
    assert!(sound > 40, "{sound}");
    let deep = format!(
        "model A {{\n id Int @id\n @@deny('read', {}true{})\n}}",
        "!(".repeat(5000),
        ")".repeat(5000)
    );
    assert!(
        imported(&deep)
            .unwrap()
            .text
            .contains(r#"@@deny("read", true)"#)
    );
}

#[test]
fn links_and_quantifiers_open_nothing_new() {
    let text = imported(
        "model User {\n id Int @id\n orgs Org[]\n}
         model Org {\n id Int @id\n ownerId Int\n name String\n admins User[]
           @@allow('update', future().ownerId == auth().id)
           @@allow('read', admins?[this == auth()])
           @@allow('delete', this == auth())
           @@validate(length(name) > 1 && mystery(name))\n}",
    );
    let text = text.unwrap().text;
    for rule in [
        r#"@@allow("update", ownerId == auth().id)"#,
        r#"@@allow("read", admins.some(id == auth().id))"#,
        r#"@@allow("delete", false)"#,
        "@@check(length(name) > 1)",
    ] {
        assert!(text.contains(rule), "{rule}\n{text}");
    }
}

#[test]
fn what_is_imported_compiles() {
    let project = Project::empty();
    project.write(
        "all.zmodel",
        fixture("shop.prisma") + &fixture("base.zmodel") + &fixture("boards.zmodel"),
    );
    project.write("app.cstack", project.run("import all.zmodel", 0).stdout);
    project.run(
        &format!(
            "gen --out gen --runtime {}/runtime",
            crate::project::REPOSITORY
        ),
        0,
    );
    project.cargo("gen", "check", 0);
}
