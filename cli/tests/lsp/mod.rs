//! `cratestack lsp`, as an editor meets it: over standard input and output.

mod completion;
mod diagnostics;
mod editor;
mod folders;
mod hover;
mod navigation;
mod protocol;
mod rename;
mod set_up;
mod stored;
mod sweep;

const WORKSHOP: &str = include_str!("../../../fixtures/editor/workshop.cstack");

/// [`WORKSHOP`], with the one `old` in it replaced.
#[track_caller]
fn workshop_with(old: &str, new: &str) -> String {
    assert_eq!(WORKSHOP.matches(old).count(), 1, "{old}");
    WORKSHOP.replace(old, new)
}

/// [`WORKSHOP`], with the cursor where `place` has it.
#[track_caller]
fn workshop_at(place: &str) -> String {
    workshop_with(&place.replace(editor::CURSOR, ""), place)
}
