//! The model `{{ name }}`.

use cratestack::generated::{model, record};

{% for record in records %}
{{ record }}
{% endfor %}

/// The primary key of a [`{{ rust.record }}`].
pub type {{ rust.key }} = {{ key }};

model!({{ rust.record }}, schema::TABLE, [{{ rust.key }}, {{ rust.create_input }}, {{ rust.update_input }}, {{ rust.path }}, {{ rust.selection }}]);
{% for record in records %}{% include "server/record_impl.rs" %}{% endfor %}

{% include "server/transitions.rs" %}

{% include "server/table.rs" %}

{{ builders }}
