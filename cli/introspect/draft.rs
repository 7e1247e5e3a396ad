//! What the pieces of an introspected schema stand for.

pub use crate::draft::{CARRIAGE_RETURN, one_line, string};

pub type Draft = crate::draft::Draft<Item>;
pub type Refused = crate::draft::Refused<Item>;

/// Something in the database, by its table's name and its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Enum(String),
    Table(String),
    /// The table as a many-to-many relation, and not as a model.
    Join(String),
    SoftDelete(String),
    Column(String, String),
    /// Its default in the schema's own terms, and not as SQL.
    Default(String, String),
    Constraint(String, String),
    /// The CHECK as a validator or an enum, and not as a rule.
    Shorthand(String, String),
    /// The constraint's name.
    Name(String, String),
}
