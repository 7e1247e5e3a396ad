/// One method for each route.
#[derive(Clone, Copy, Debug)]
pub struct {{ name }}<'a>(pub(crate) &'a cratestack::generated::Connection);

impl {{ name }}<'_> {
    {% for method in methods %}
    {{ method.docs }}{% if method.has_many_parameters %}#[allow(clippy::too_many_arguments)]{% endif %}
    pub fn {{ method.name }}(&self, {{ method.parameters.join(", ") }}) -> {{ method.returns }} {
        self.0.{{ method.calls }}
    }
    {% endfor %}
}
