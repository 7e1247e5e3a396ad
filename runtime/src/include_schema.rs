//! The way into a schema that a build script has compiled.

/// Makes the module `cratestack_schema` from a schema that `build.rs` has compiled with
/// `cratestack_gen::build`. The path must be written as it is there.
#[macro_export]
macro_rules! include_schema {
    ($path:literal) => {
        /// Generated from the schema.
        #[allow(
            dead_code,
            unused_imports,
            clippy::all,
            reason = "a program uses only part of what is generated"
        )]
        pub mod cratestack_schema {
            include!(env!(
                concat!("CRATESTACK_SCHEMA_", $path),
                concat!(
                    "build.rs must call `cratestack_gen::build(\"",
                    $path,
                    "\")`"
                )
            ));
        }
    };
}
