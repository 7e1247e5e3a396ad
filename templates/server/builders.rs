{% for step in steps %}
{{ step.docs }}pub fn {{ step.method }}() -> {{ step.from_model }} {
    {{ rust.path }}::ROOT.{{ step.method }}()
}
{% endfor %}

/// The fields and relations of a [`{{ rust.record }}`] that is reached from `Root`.
#[must_use]
pub struct {{ rust.path }}<Root>(cratestack::generated::Trail<Root>);

impl<Root> {{ rust.path }}<Root> {
    {% for step in steps %}
    pub fn {{ step.method }}(self) -> {{ step.from_root }} {
        self.0.{{ step.kind }}("{{ step.name }}")
    }
    {% endfor %}
}

/// Starts a choice of fields and relations. With no field chosen, all are read.
pub fn select() -> {{ rust.selection }} {
    {{ rust.selection }}::default()
}

/// The same, for use inside another model's selection.
pub fn include_selection() -> {{ rust.selection }} {
    select()
}

/// Some fields and relations of a [`{{ rust.record }}`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct {{ rust.selection }}(cratestack::query::Selection<{{ rust.record }}>);

impl {{ rust.selection }} {
    {% for field in fields %}
    pub fn {{ field.method }}(self) -> Self {
        Self(self.0.field("{{ field.name }}"))
    }
    {% endfor %}
    {% for include in includes %}
    /// Includes `{{ include.name }}` with all its fields.
    pub fn {{ include.whole }}(self) -> Self {
        self.{{ include.selected }}({{ include.selection }}::default())
    }

    /// Includes what `selection` chooses of `{{ include.name }}`.
    pub fn {{ include.selected }}(self, selection: {{ include.selection }}) -> Self {
        Self(self.0.include("{{ include.name }}", cratestack::query::Selection::from(selection)))
    }
    {% endfor %}
}
