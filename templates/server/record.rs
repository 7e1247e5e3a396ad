{{ docs }}#[derive(Clone, Debug, {% if has_default %}Default, {% endif %}PartialEq)]
pub struct {{ name }} {
    {% for member in members %}
    {{ member.docs }}pub {{ member.name }}: {{ member.ty }},
    {% endfor %}
}
