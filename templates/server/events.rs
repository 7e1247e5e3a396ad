//! The topics that [`CrateStack::events`]({{ root }}::CrateStack::events) can subscribe to.

pub use cratestack::events::*;

{% for model in models %}
/// The events of [`{{ model.record }}`]({{ inner_root }}::{{ model.record }}).
pub mod {{ model.module }} {
    type Topic = cratestack::events::Topic<{{ inner_root }}::{{ model.record }}>;

    {% for topic in model.topics %}
    /// `{{ model.name }}.{{ topic.kind }}`
    pub const {{ topic.constant }}: Topic = Topic::new("{{ topic.kind }}");
    {% endfor %}

    /// All of them.
    pub const ALL: [Topic; {{ model.topics.len() }}] = [{% for topic in model.topics %}{{ topic.constant }},{% endfor %}];
}
{% endfor %}
