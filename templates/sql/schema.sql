{% for group in groups -%}
{% if !loop.first %}
{% endif -%}
{% for statement in group -%}
{{ statement }};
{% endfor -%}
{% endfor -%}
