{% for item in statics %}
{{ item.docs }}pub(crate) static {{ item.name }}: {{ item.ty }} = {{ item.value }};
{% endfor %}
