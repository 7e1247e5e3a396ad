{% if is_crate %}
//! A typed client for the routes of one schema. Start from [`{{ client }}::builder`].
{% endif %}

{% if has_models %}pub mod models;{% endif %}
{% if has_procedures %}pub mod procedures;{% endif %}
{% if has_signals %}pub mod signals;{% endif %}
{% if !types.is_empty() %}pub mod types;{% endif %}

{% if is_crate %}pub use cratestack;{% endif %}
{% if has_models %}pub use models::*;{% endif %}
{% for path in replacements %}pub use models::{{ path }};{% endfor %}
{% if !types.is_empty() %}pub use types::{ {{ types.join(", ") }} };{% endif %}

const _: () = cratestack::generated::require_format({{ format }});

/// The way to one server. Clones are cheap, and share their connections.
#[derive(Clone, Debug)]
pub struct {{ client }}(cratestack::generated::Connection);

impl {{ client }} {
    /// Starts to set one up for the routes below `base_url`, such as `https://example.com/api`.
    pub fn builder(base_url: &str) -> cratestack::client::Builder<Self> {
        cratestack::client::Builder::new(base_url)
    }

    {% for (module, name) in routed %}
    /// The routes of [`mod@{{ module }}`].
    pub fn {{ module }}(&self) -> {{ module }}::{{ name }}<'_> {
        {{ module }}::{{ name }}(&self.0)
    }
    {% endfor %}

    {% if has_procedures %}
    /// The procedures.
    pub fn procs(&self) -> procedures::Procs<'_> {
        procedures::Procs(&self.0)
    }
    {% endif %}

    {% if has_signals %}
    /// The signals.
    pub fn signals(&self) -> signals::Signals<'_> {
        signals::Signals(&self.0)
    }
    {% endif %}

    /// Any request. `path` lies below the base URL, and is already percent-encoded.
    pub fn request(&self, method: cratestack::client::Method, path: &str) -> cratestack::client::Request {
        self.0.request(method, path)
    }
}

#[doc(hidden)]
impl From<cratestack::generated::Connection> for {{ client }} {
    fn from(connection: cratestack::generated::Connection) -> Self {
        Self(connection)
    }
}
