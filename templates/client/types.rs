//! The schema's enums and types.

{% for item in enums %}
{{ item.docs }}#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum {{ item.name }} {
    {% for (docs, name, _) in item.variants %}{{ docs }}{{ name }},{% endfor %}
    /// A variant that the server has gained since this client was generated.
    {{ item.unknown }}(String),
}

cratestack::generated::open_variants!({{ item.name }}, {{ item.unknown }}, [{% for (_, name, wire) in item.variants %}{% if !loop.first %}, {% endif %}{{ name }} = {{ wire }}{% endfor %}]);
{% endfor %}

{% for record in records %}
{{ record }}
cratestack::generated::{% include "server/record_impl.rs" %}
{% endfor %}

{% if !descriptors.is_empty() %}
/// Their names and types on the wire.
pub(crate) mod schema {
    use cratestack::generated::*;

    {% for (name, fields) in descriptors %}
    pub(crate) static {{ name }}: Composite = Composite::remote({{ fields }});
    {% endfor %}
}
{% endif %}
