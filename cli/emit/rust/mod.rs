//! What every target that writes Rust needs: text, types and layout.

mod constant;
pub mod layout;
pub mod text;
pub mod types;
