//! The schema's enums and types, and a caller's claims.

{% for item in enums %}
{{ item.docs }}#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum {{ item.name }} {
    {% for variant in item.variants %}{{ variant.docs }}{{ variant.name }},{% endfor %}
}

cratestack::generated::variants!({{ item.name }}, [{% for variant in item.variants %}{% if !loop.first %}, {% endif %}{{ variant.name }} = {{ variant.wire }}{% endfor %}]);
{% endfor %}

{% for record in records %}
{{ record }}
cratestack::generated::{% include "server/record_impl.rs" %}
{% endfor %}

{% if let Some(auth) = auth %}
impl cratestack::IntoAuthFields for {{ auth }} {
    fn into_auth_fields(self) -> std::collections::BTreeMap<String, cratestack::Value> {
        cratestack::generated::to_entries(&self)
    }
}

impl From<{{ auth }}> for cratestack::CoolContext {
    fn from(claims: {{ auth }}) -> Self {
        Self::authenticated(claims)
    }
}
{% endif %}

{% if !described.is_empty() || !composites.is_empty() %}
/// What the runtime is told of them.
pub(crate) mod schema {
    {% if !composites.is_empty() %}use cratestack::generated::*;{% endif %}
    {% for item in described %}
    pub(crate) static {{ item.descriptor }}: [(&str, &str); {{ item.variants.len() }}] = [{% for variant in item.variants %}({{ variant.wire }}, {{ variant.stored }}),{% endfor %}];
    {% endfor %}
    {% for (name, value) in composites %}
    pub(crate) static {{ name }}: Composite = {{ value }};
    {% endfor %}
    {% include "server/statics.rs" %}
}
{% endif %}
