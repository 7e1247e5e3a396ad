//! The runtime under crates that CrateStack generates.
