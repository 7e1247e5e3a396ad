//! What only generated code uses. That code is checked in, so all of this stays compatible.

pub use crate::query::Trail;
pub use crate::schema::*;
pub use crate::sealed::Sealed;
pub use crate::typed::record::{
    deserialize, deserialize_variant, from_value, serialize, to_entries, to_value,
};
pub use crate::typed::{Convert, Fields, PAGE_INFO, Record, mismatch};
pub use crate::wire::Shape;
pub use crate::{__model as model, __record as record, __variants as variants};

#[cfg(feature = "client")]
pub use crate::{__open_variants as open_variants, client::routes::*};
#[cfg(feature = "server")]
pub use server::*;

/// The oldest and the newest form of generated code that this runtime can serve.
const FORMATS: [u32; 2] = [1, 1];

/// Fails the build unless this runtime can serve code of the given form.
pub const fn require_format(format: u32) {
    assert!(
        format >= FORMATS[0],
        "this code is too old for its runtime: regenerate it with `cratestack gen`"
    );
    assert!(
        format <= FORMATS[1],
        "this code needs a newer runtime: update cratestack-runtime, or regenerate it with the matching `cratestack gen`"
    );
}

#[cfg(feature = "server")]
mod server {
    use sqlx::Row;
    use sqlx::postgres::PgRow;

    pub use crate::builder::{Given, Missing, TakesProcedures, TakesResolvers};
    pub use crate::engine::{Engine, Implementations, Invocation};
    pub use crate::http::router;

    use crate::db::cell::Cell;
    use crate::{CoolError, Model, Value};

    /// What a call of the host's code gives.
    pub type Outcome = futures_util::future::BoxFuture<'static, Result<Value, CoolError>>;

    /// The result of such a call, without its type.
    pub fn outcome(result: Result<impl crate::Convert, CoolError>) -> Result<Value, CoolError> {
        result.map(|result| result.to_value())
    }

    /// A row of the host's own query, by the names of its columns. No rule has any say in it.
    pub fn from_row<M: Model>(row: &PgRow) -> Result<M, sqlx::Error> {
        let undecodable = |error: CoolError| sqlx::Error::Decode(error.into());
        let slot = |field: &crate::schema::Field| {
            let value = row.try_get_raw(field.column)?;
            if value.format() != sqlx::postgres::PgValueFormat::Binary {
                return Err(sqlx::Error::Decode(
                    "rows must come from a prepared statement, not from raw SQL".into(),
                ));
            }
            Cell::of(&value).value(field).map(Some).map_err(undecodable)
        };
        crate::typed::record::from_slots(
            M::table()
                .fields
                .iter()
                .map(slot)
                .collect::<Result<_, _>>()?,
        )
        .map_err(undecodable)
    }
}
