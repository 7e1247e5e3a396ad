{% for (name, value) in methods.signatures %}
pub(super) static {{ name }}: Signature = {{ value }};
{% endfor %}
