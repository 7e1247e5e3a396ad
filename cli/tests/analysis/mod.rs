//! What the analysis makes of schemas that are right, and of those too large for a fixture.

mod codes;
mod columns;
mod expressions;
mod limits;
mod names;
mod policies;
mod schemas;
