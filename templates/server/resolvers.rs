//! The schema's `@custom` fields.

/// What the host implements. Each method gets all the values at one place in a reply, only when its
/// field is asked for, and returns one result for each, in the same order.
#[cratestack::async_trait]
pub trait CoolResolvers: Send + Sync + 'static {
    {% for resolver in resolvers %}
    {{ resolver.docs }}async fn {{ resolver.method }}(&self, db: &{{ root }}::CrateStack, ctx: &cratestack::CoolContext, items: &[{{ root }}::{{ resolver.record }}])
        -> Result<Vec<{{ resolver.ty }}>, cratestack::CoolError>;
    {% endfor %}
}

impl<T: CoolResolvers> cratestack::generated::TakesResolvers<T> for {{ root }}::CrateStack {
    fn erase(resolvers: T) -> cratestack::generated::Implementations {
        Box::new(std::sync::Arc::new(resolvers) as std::sync::Arc<dyn CoolResolvers>)
    }
}

{% for resolver in resolvers %}
pub(crate) fn {{ resolver.method }}(call: cratestack::generated::Invocation) -> cratestack::generated::Outcome {
    Box::pin(async move {
        let (host, db, ctx, mut arguments) = call.open::<dyn CoolResolvers, {{ root }}::CrateStack>()?;
        let items: Vec<_> = arguments.take()?;
        let results = CoolResolvers::{{ resolver.method }}(&*host, &db, &ctx, &items);
        cratestack::generated::outcome(results.await)
    })
}
{% endfor %}
