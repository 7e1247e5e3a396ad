// {{ MARKER }}. Do not edit: change the schema, and run `cratestack gen`.

export { type Client, createClient } from "./client.js";
export * from "./models.js";
export type {
{%- for name in types %}
  {{ name }},
{%- endfor %}
} from "./runtime.js";
export { {{ values.join(", ") }} } from "./runtime.js";

