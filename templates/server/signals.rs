//! What should hold, and is only watched.

/// For each signal, the rows that break it and that the caller may list.
#[derive(Clone, Copy, Debug)]
pub struct Signals<'a>(pub(crate) &'a cratestack::generated::Engine);

impl Signals<'_> {
    {% for method in methods %}
    {{ method.docs }}{% if method.looks_like_a_conversion %}#[allow(clippy::wrong_self_convention)]{% endif %}
    pub fn {{ method.name }}(&self) -> cratestack::orm::Find<{{ root }}::{{ method.record }}, {{ root }}::{{ method.record }}, cratestack::orm::Many> {
        cratestack::orm::Find::breaking(self.0, &schema::{{ method.descriptor }})
    }
    {% endfor %}
}

{% include "server/queries.rs" %}

/// The routes and the rules.
pub(crate) mod schema {
    use cratestack::generated::*;

    pub(crate) static ROUTES: &[Route] = &[{{ routes.join(", ") }}];

    {% include "server/statics.rs" %}
}
