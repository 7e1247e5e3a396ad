//! From the syntax tree to the IR, reporting every mistake on the way.
//!
//! A function that returns `None` has reported why, or has met the consequence of a mistake that
//! was reported before. What could not be understood is left out of the IR and noted in the
//! [`Context`](context::Context), so that later passes do not miss it aloud.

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
mod graph;
mod indexes;
mod keys;
mod literals;
mod mixins;
mod models;
pub mod naming;
mod policies;
mod procedures;
mod relations;
mod routes;
pub mod rust_names;
mod settings;
mod shapes;
mod values;
pub mod warnings;

use crate::diagnostic::Diagnostic;
use crate::ir::Schema;
use crate::syntax::ast;

/// The result is whole only if no error was reported.
pub fn analyze(items: &[ast::Item], diagnostics: &mut Vec<Diagnostic>) -> Schema {
    let mut schema = Schema::default();
    let (context, declared) = declarations::collect(items);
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

    drafts.report_leftovers();
    mixins::check_unused(cx, &declared, &schema);
    database_names::assign(cx, &mut schema);
    rust_names::assign(&mut schema);

    diagnostics.extend(context.into_diagnostics());
    schema
}
