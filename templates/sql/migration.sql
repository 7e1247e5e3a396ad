{{ crate::migrate::HEADER }} new`. It runs in one transaction.
-- Edit it freely until it has been applied somewhere.
{% for (comments, statements) in steps %}
{% for line in comments -%}
{{ line }}
{% endfor -%}
{% for statement in statements -%}
{{ statement }};
{% endfor -%}
{% endfor -%}
