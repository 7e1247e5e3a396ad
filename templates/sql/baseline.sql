{{ crate::migrate::HEADER }} baseline`. It runs only on an empty database.
{%- if !left_out.is_empty() %}
--
-- It does not create these. To have them there too, add them below and run that command again.
{%- for line in left_out %}
{{ line }}
{%- endfor %}
{%- endif %}

{% include "sql/schema.sql" %}
-- The tables as they were adopted, for making a lost snapshot again.
{% for line in digests -%}
{{ line }}
{% endfor -%}
