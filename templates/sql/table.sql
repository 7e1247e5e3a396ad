{% for line in comments -%}
{{ line }}
{% endfor -%}
CREATE TABLE {{ name }} (
{%- for (comments, entry) in entries %}
{%- for line in comments %}
  {{ line }}
{%- endfor %}
  {{ entry }}{% if !loop.last %},{% endif %}
{%- endfor %}
)
