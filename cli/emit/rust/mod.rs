//! What every target that writes Rust needs: text, types and layout.

pub mod layout;
pub mod text;
pub mod types;
