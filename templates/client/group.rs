//! The schema's {{ subject }}.

{{ methods }}

{% if !methods.signatures.is_empty() %}
/// What each takes and gives.
mod schema {
    use cratestack::generated::*;

    {% include "client/signatures.rs" %}
}
{% endif %}
