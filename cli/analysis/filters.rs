//! Names that a query could not tell from a test of another member.

use super::context::Context;
use crate::diagnostic::Diagnostic;
use crate::ir::Schema;

/// What may follow a name and `__` in a filter.
const OPERATORS: &str =
    "eq ne lt lte gt gte in notIn contains icontains startsWith endsWith isNull has";

/// Types and visibility do not count, so that changing them cannot bring a clash about.
pub fn check(cx: &Context, schema: &Schema) {
    for model in schema.models.values() {
        for name in model.fields.keys().chain(model.relations.keys()) {
            if let Some((tested, operator)) = name.rsplit_once("__")
                && OPERATORS.split(' ').any(|known| known == operator)
                && let (Some(span), Some(other)) =
                    (model.member_span(name), model.member_span(tested))
            {
                let message =
                    format!("in a filter, `{name}` means testing `{tested}` with `{operator}`");
                cx.report(
                    Diagnostic::error("name-clash", span, message)
                        .related(other, format!("`{tested}` is declared here"))
                        .help("rename one of them; `@map` can keep a column's name"),
                );
            }
        }
    }
}
