//! What holds at every commit. A commit runs these queries for just the rows that its writes can
//! have affected; each model's `watches` say which writes those are.

{% include "server/queries.rs" %}

/// What the runtime is told of them.
pub(crate) mod schema {
    use cratestack::generated::*;

    {% include "server/statics.rs" %}
}
