//! The tables that the runtime keeps for itself. `sql` and migrations cover whatever is listed here.

use super::Table;
use crate::ir::Schema;

struct OwnTable {
    /// Whether a schema has it.
    needed: fn(&Schema) -> bool,
    /// Its name, and those of its constraints and sequences, start with `_cratestack_`.
    table: fn() -> Table,
}

const OWN_TABLES: &[OwnTable] = &[];

pub fn needed_by(schema: &Schema) -> impl Iterator<Item = Table> {
    OWN_TABLES
        .iter()
        .filter(|own| (own.needed)(schema))
        .map(|own| (own.table)())
}
