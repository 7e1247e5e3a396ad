{% for query in queries %}
{{ query.docs }}pub const {{ query.name }}: &str = {{ query.sql }};
{% endfor %}
