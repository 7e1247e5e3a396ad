{% if let Some(delegate) = rust.delegate %}
/// The transitions of a [`{{ rust.record }}`], beside all that a [`cratestack::Delegate`] does.
pub struct {{ delegate }}(pub(crate) cratestack::Delegate<{{ rust.record }}>);

impl {{ delegate }} {
    {% for method in transitions %}
    {{ method.docs }}{% if method.has_many_parameters %}#[allow(clippy::too_many_arguments)]{% endif %}
    {% if method.looks_like_a_conversion %}#[allow(clippy::wrong_self_convention)]{% endif %}
    pub fn {{ method.rust_name }}(&self, key: impl Into<{{ rust.key }}>, {% for parameter in method.parameters %}{{ parameter.name }}: {{ parameter.ty }},{% endfor %}) -> cratestack::orm::Transition<{{ rust.record }}> {
        self.0.transition("{{ method.name }}", key){% for parameter in method.parameters %}.argument({{ parameter.name }}){% endfor %}
    }
    {% endfor %}
}

impl std::ops::Deref for {{ delegate }} {
    type Target = cratestack::Delegate<{{ rust.record }}>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
{% endif %}
