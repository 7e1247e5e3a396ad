//! The schema's procedures.

/// What the host implements. A procedure's rules and validators have passed by the time that it is
/// called, and `db` is as protected as any other handle. For a mutation, it is bound to the
/// mutation's transaction.
#[cratestack::async_trait]
pub trait CoolProcedures: Send + Sync + 'static {
    {% for method in methods %}
    {{ method.docs }}{% if method.has_many_parameters %}#[allow(clippy::too_many_arguments)]{% endif %}
    {% if method.looks_like_a_conversion %}#[allow(clippy::wrong_self_convention)]{% endif %}
    async fn {{ method.name }}(&self, db: &{{ root }}::CrateStack, ctx: &cratestack::CoolContext,
        {% for parameter in method.parameters %}{{ parameter.name }}: {{ parameter.ty }},{% endfor %}
    ) -> Result<{{ method.returns }}, cratestack::CoolError>;
    {% endfor %}
}

impl<T: CoolProcedures> cratestack::generated::TakesProcedures<T> for {{ root }}::CrateStack {
    fn erase(procedures: T) -> cratestack::generated::Implementations {
        Box::new(std::sync::Arc::new(procedures) as std::sync::Arc<dyn CoolProcedures>)
    }
}

/// Local calls of the procedures, which are checked as those over HTTP are.
#[derive(Clone, Copy, Debug)]
pub struct Procs<'a>(pub(crate) &'a cratestack::generated::Engine);

impl Procs<'_> {
    {% for method in methods %}
    {{ method.docs }}{% if method.has_many_parameters %}#[allow(clippy::too_many_arguments)]{% endif %}
    pub fn {{ method.name }}(&self, {% for parameter in method.parameters %}{{ parameter.name }}: {{ parameter.ty }},{% endfor %}) -> cratestack::orm::ProcedureCall<{{ method.returns }}> {
        cratestack::orm::ProcedureCall::new(self.0, &schema::{{ method.constant }}){% for parameter in method.parameters %}.argument({{ parameter.name }}){% endfor %}
    }
    {% endfor %}
}

/// The routes, the rules and the contracts.
pub(crate) mod schema {
    use cratestack::generated::*;
    use {{ inner_root }}::{CoolProcedures, CrateStack};

    pub(crate) static ROUTES: &[Route] = &[{{ routes.join(", ") }}];

    {% for method in methods %}
    pub(crate) static {{ method.constant }}: Procedure = {{ method.descriptor }};
    {% endfor %}

    {% include "server/statics.rs" %}

    {% for method in methods %}
    fn call_{{ method.name }}(call: Invocation) -> Outcome {
        Box::pin(async move {
            let (host, db, ctx, {% if method.parameters.is_empty() %}_{% else %}mut arguments{% endif %}) = call.open::<dyn CoolProcedures, CrateStack>()?;
            let result = CoolProcedures::{{ method.name }}(&*host, &db, &ctx, {% for _ in method.parameters %}arguments.take()?,{% endfor %});
            outcome(result.await)
        })
    }
    {% endfor %}
}
