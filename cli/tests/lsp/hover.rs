//! What a hover shows.

use super::editor::{Editor, UNTITLED};
use super::{workshop_at, workshop_with};
use crate::fixtures::assert_snapshot;
use crate::project::assert_has;

fn hover(editor: &mut Editor, marked: &str) -> String {
    let params = editor.open(UNTITLED, marked);
    let hover = editor.ask("textDocument/hover", params);
    hover["contents"]["value"]
        .as_str()
        .unwrap_or("nothing")
        .to_owned()
}

#[test]
fn of_each_kind_of_thing() {
    let mut editor = Editor::new();
    let places = [
        "model ‸Mechanic",
        "‸name  String",
        "‸createdAt DateTime",
        "‸owner   Mechanic",
        "‸jobs  Job[]",
        "‸tools Tool[]",
        "enum ‸Stage",
        "start: ‸Booked",
        "-> ‸Done",
        "‸finish(",
        "procedure ‸jobsAt",
        "‸fewJobs",
        "‸dear",
        "\"🔧\" && ‸price",
        "@@‸allow(\"list\"",
        "@@‸deny",
        "!‸hasRole",
        "can(owner) ‸&&",
        "ownerId ‸== auth().id",
        "@@‸check(spot",
        "stage ‸!= Stage.Done",
        "@‸requires",
        "@‸ensures(result.items",
        "@‸db.VarChar",
        "‸DateTime?",
        "‸lifecycle",
        "// ‸Every",
    ];
    let shown = |place| {
        format!(
            "======== {place}\n{}\n",
            hover(&mut editor, &workshop_at(place))
        )
    };
    assert_snapshot("editor", "hover", &places.map(shown).concat());
}

#[test]
fn a_mistake_elsewhere_does_not_hide_it() {
    let marked = workshop_with("\"🔧\" && price", "\"🔧\" && ‸price") + "model Half {\n  a";
    let shown = hover(&mut Editor::new(), &marked);
    assert_has(&shown, "Column `jobs.price`");
    assert_has(&shown, "\"jobs\".\"price\" > 0");
}

#[test]
fn the_schemas_text_stays_text() {
    let marked = "model A {\n  ‸id String @id @default(\"```\") @map(\"`*a*`\")\n}";
    let shown = hover(&mut Editor::new(), marked);
    assert_has(&shown, "````cstack\n");
    assert_has(&shown, "`` as.`*a*` ``");
}
