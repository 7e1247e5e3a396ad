// {{ MARKER }}. Do not edit: change the schema, and run `cratestack gen`.
{%- if uses_runtime %}

import type * as $ from "./runtime.js";
{%- endif %}
{%- for declared in enums %}

{{ declared.docs }}export const {{ declared.name }} = {
{%- for variant in declared.members %}
{{ variant.docs }}  {{ variant.name }}: {{ variant.value }},
{%- endfor %}
} as const;
export type {{ declared.name }} = (typeof {{ declared.name }})[keyof typeof {{ declared.name }}];
{%- endfor %}
{%- for declared in interfaces %}

{{ declared.docs }}
{%- if declared.members.is_empty() -%}
export type {{ declared.name }} = {{ declared.base.as_deref().unwrap_or("$.Empty") }};
{%- else -%}
export interface {{ declared.name }}{% if let Some(base) = declared.base %} extends {{ base }}{% endif %} {
{%- for member in declared.members %}
{{ member.docs }}  {{ member.name }}: {{ member.value }};
{%- endfor %}
}
{%- endif %}
{%- endfor %}
{%- if enums.is_empty() && interfaces.is_empty() %}

export {};
{%- endif %}

