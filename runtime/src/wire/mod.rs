//! Between loose values and those of a field's type.

mod encode;
mod reader;
pub(crate) mod scalar;
mod shape;
mod validate;

pub(crate) use encode::Encoded;
pub(crate) use reader::{Origin, Reader};
pub use shape::Shape;
pub(crate) use shape::Slots;
