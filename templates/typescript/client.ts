// {{ MARKER }}. Do not edit: change the schema, and run `cratestack gen`.
{% if uses_models %}
import type * as m from "./models.js";
{%- endif %}
import * as $ from "./runtime.js";

export interface Client {
{%- for group in groups %}
{{ group.docs }}  readonly {{ group.property }}: ReturnType<typeof {{ group.function }}>;
{%- endfor %}
  /** Sends any request, with `path` below the mount point. A failure is thrown as an `ApiError`. */
  request(method: string, path: string, options?: $.RequestOptions): Promise<$.Reply>;
}

export function createClient(options: $.ClientOptions): Client {
  const api = new $.Api(options, SHAPES);
  return {
{%- for group in groups %}
    {{ group.property }}: {{ group.function }}(api),
{%- endfor %}
    request: (method, path, options) => api.request(method, path, options),
  };
}
{%- for group in groups %}

function {{ group.function }}(api: $.Api) {
{%- if let Some(resource) = group.resource %}
  const rows = {{ resource }};
{%- endif %}
  return {
{%- for method in group.methods %}
{{ method.docs }}    {{ method.code }},
{%- endfor %}
{%- for relation in group.relations %}
{{ relation.docs }}    {{ relation.name }}(key: {{ relation.key }}) {
      const related = $.nested(rows, key, {{ relation.segment }}, {{ relation.target }});
      return {
{%- for method in relation.methods %}
        {{ method }},
{%- endfor %}
      };
    },
{%- endfor %}
  };
}
{%- endfor %}

const SHAPES: $.Shapes = {
{%- for shape in shapes %}
  {{ shape.name }}: {
{%- for member in shape.members %}
    {{ member.name }}: {{ member.value }},
{%- endfor %}
  },
{%- endfor %}
};

