//! What ties generated Rust types to descriptors. The engine itself is not generic.

mod convert;
mod macros;
mod page;
pub(crate) mod record;

pub use convert::{Convert, Guarded, mismatch};
pub use page::{PAGE_INFO, Page, PageInfo};
pub use record::{Fields, Model, Record};
