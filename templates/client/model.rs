//! The model `{{ name }}`.

use cratestack::generated::{model, record};

{% for record in records %}
{{ record }}
{% endfor %}

{% for input in missing_inputs %}
/// No route takes this, so it has no values.
pub type {{ input }} = cratestack::generated::NoInput;
{% endfor %}

/// The primary key of a [`{{ rust.record }}`].
pub type {{ rust.key }} = {{ key }};

model!({{ rust.record }}, schema::TABLE, [{{ rust.key }}, {{ rust.create_input }}, {{ rust.update_input }}, {{ rust.path }}, {{ rust.selection }}]);
{% for record in records %}{% include "server/record_impl.rs" %}{% endfor %}

{% if is_deletable %}impl cratestack::client::Deletable for {{ rust.record }} {}{% endif %}

{% if let Some(methods) = methods %}{{ methods }}{% endif %}

/// Its names and types on the wire.
pub(crate) mod schema {
    use cratestack::generated::*;

    pub(crate) static TABLE: Table = {{ table }};

    {% if let Some(methods) = methods %}{% include "client/signatures.rs" %}{% endif %}
}

{{ builders }}
