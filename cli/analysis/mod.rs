//! From the syntax tree to the IR, reporting every mistake on the way.
//!
//! A function that returns `None` has reported why, or has met the consequence of a mistake that
//! was reported before. What could not be understood is left out of the IR and noted in the
//! `Context`, so that later passes do not miss it aloud.

mod arguments;
mod attributes;
mod behaviours;
mod composites;
mod context;
mod database_names;
mod declarations;
mod enums;
mod exposure;
mod expression;
mod fields;
mod filters;
mod graph;
mod indexes;
mod keys;
mod literals;
mod mixins;
mod models;
pub mod naming;
mod policies;
mod procedures;
pub mod record;
mod relations;
mod routes;
mod rust_names;
mod settings;
mod shapes;
mod values;
pub mod warnings;

use crate::diagnostic::Diagnostic;
use crate::ir::Schema;
use crate::source::Span;
use crate::syntax::ast;
use record::{Record, Recorder};

/// The result is whole only if no error was reported.
pub fn analyze(items: &[ast::Item], diagnostics: &mut Vec<Diagnostic>) -> Schema {
    run(items, Recorder::default(), diagnostics).0
}

/// The same, for an editor: with what each name stands for, and what may stand at `cursor`.
pub fn resolve(
    items: &[ast::Item],
    cursor: Option<Span>,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Schema, Record) {
    let (schema, mut record) = run(items, Recorder::new(cursor), diagnostics);
    let hosts = mixins::hosts_of_unused(items);
    if !hosts.is_empty() {
        let items = [items, &hosts].concat();
        (_, record) = run(&items, Recorder::new(cursor), &mut Vec::new());
    }
    (schema, record)
}

fn run(
    items: &[ast::Item],
    recorder: Recorder,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Schema, Record) {
    let mut schema = Schema::default();
    let (mut context, declared) = declarations::collect(items);
    context.recorder = recorder;
    let cx = &context;

    // What there is.
    settings::read(cx, &declared, &mut schema);
    enums::read(cx, &declared, &mut schema);
    mixins::check_cycles(cx, &declared);
    let mut drafts = shapes::read(cx, &declared, &mut schema);
    let contents = composites::check(cx, &mut drafts, &mut schema);

    // How it is stored.
    models::read(cx, &mut drafts.models, &contents, &mut schema);
    keys::read(cx, &mut drafts.models, &mut schema);
    relations::read(cx, &mut drafts.models, &mut schema);
    indexes::read(cx, &mut drafts.models, &mut schema);
    models::check_columns(cx, &mut schema);

    // Who may do what, and where.
    let ties = policies::read(cx, &mut drafts.models, &mut schema);
    relations::secrecy::close_other_sides(&mut schema);
    exposure::read(cx, &mut drafts.models, &mut schema);
    procedures::read(cx, &declared, &mut schema);
    behaviours::read(cx, &declared, &ties, &mut schema);
    routes::check(cx, &schema);
    filters::check(cx, &schema);

    drafts.report_leftovers();
    mixins::check_unused(cx, &declared, &schema);
    database_names::assign(cx, &mut schema);
    rust_names::assign(&mut schema);

    let record = context.recorder.take();
    diagnostics.extend(context.into_diagnostics());
    (schema, record)
}
