//! Where a schema's own names and parameters would set off clippy in the generated code.

/// `own` are the schema's parameters, and `fixed` those that every such method has, with `self`.
pub fn has_many_parameters(own: usize, fixed: usize) -> bool {
    own + fixed > 7
}

/// Clippy expects a method of such a name to take something other than `&self`.
pub fn looks_like_a_conversion(name: &str) -> bool {
    name.starts_with("from_")
        || name.starts_with("into_")
        || name.starts_with("to_") && name.ends_with("_mut")
}
