/// The routes, the table, the rules and the SQL.
pub(crate) mod schema {
    use cratestack::generated::*;

    pub(crate) static ROUTES: &[Route] = &[{{ table.routes.join(", ") }}];

    pub(crate) static TABLE: Table = {{ table.descriptor }};

    {% let statics = table.statics.as_slice() %}
    {% include "server/statics.rs" %}

    {% for (name, sql) in table.statements %}
    const {{ name }}: &str = {{ sql }};
    {% endfor %}
}
