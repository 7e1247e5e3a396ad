//! One module for each model.

{% for model in models %}
pub mod {{ model.rust.module }};
{% endfor %}
{% for model in models %}
pub use {{ model.rust.module }}::{ {{ model.rust.record }}, {{ model.rust.create_input }}, {{ model.rust.update_input }} };
{% endfor %}
