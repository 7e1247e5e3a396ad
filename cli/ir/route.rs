//! The HTTP routes of a schema.

use super::{
    Action, Arity, Lifecycle, Link, Model, Procedure, Relation, Schema, Segment, Signal, Transition,
};

#[derive(Clone, Debug)]
pub struct Route<'a> {
    pub method: &'a str,
    /// Below the mount point, with any `api_version`. Parameters are in braces.
    pub path: String,
    pub operation: Operation<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Operation<'a> {
    List(&'a Model),
    Search(&'a Model),
    Aggregate(&'a Model),
    Detail(&'a Model),
    Create(&'a Model),
    Patch(&'a Model),
    Replace(&'a Model),
    Delete(&'a Model),
    Batch(&'a Model),
    ListRelated(&'a Model, &'a Relation),
    CreateRelated(&'a Model, &'a Relation),
    Link(&'a Model, &'a Relation),
    Unlink(&'a Model, &'a Relation),
    /// `POST /invoices/{id}/send`
    Transition(&'a Model, &'a Lifecycle, &'a Transition),
    /// `GET /$signals/{name}`, with the model whose rows it lists.
    Signal(&'a Model, &'a Signal),
    /// `POST /$procs/{name}`
    Call(&'a Procedure),
    /// The route that `@http` adds.
    CallByPath(&'a Procedure),
}

impl Schema {
    pub fn routes(&self) -> Vec<Route<'_>> {
        let models = self
            .models
            .values()
            .flat_map(|model| self.model_routes(model));
        let procedures = self
            .procedures
            .values()
            .flat_map(|procedure| self.procedure_routes(procedure));
        let signals = self.signals.values().map(|it| self.signal_route(it));
        models.chain(procedures).chain(signals).collect()
    }

    pub fn signal_route<'a>(&'a self, signal: &'a Signal) -> Route<'a> {
        Route {
            method: "GET",
            path: format!("{}/$signals/{}", self.prefix(), signal.name),
            operation: Operation::Signal(&self.models[&signal.model], signal),
        }
    }

    pub fn model_routes<'a>(&'a self, model: &'a Model) -> Vec<Route<'a>> {
        let all = self.collection_path(model);
        let one = all.clone() + &placeholders(&model.primary_key.fields);
        let writes = [Action::Create, Action::Update, Action::Delete];
        let has = |action| model.exposed.contains(&action);
        let own = [
            (
                has(Action::List),
                "GET",
                all.clone(),
                Operation::List(model),
            ),
            (
                has(Action::List),
                "POST",
                format!("{all}/$search"),
                Operation::Search(model),
            ),
            (
                has(Action::List),
                "GET",
                format!("{all}/$aggregate"),
                Operation::Aggregate(model),
            ),
            (
                has(Action::Detail),
                "GET",
                one.clone(),
                Operation::Detail(model),
            ),
            (
                has(Action::Create),
                "POST",
                all.clone(),
                Operation::Create(model),
            ),
            (
                has(Action::Update),
                "PATCH",
                one.clone(),
                Operation::Patch(model),
            ),
            (
                has(Action::Update),
                "PUT",
                one.clone(),
                Operation::Replace(model),
            ),
            (
                has(Action::Delete),
                "DELETE",
                one.clone(),
                Operation::Delete(model),
            ),
            (
                writes.into_iter().any(has),
                "POST",
                format!("{all}/$batch"),
                Operation::Batch(model),
            ),
        ];
        let to_many = model
            .relations
            .values()
            .filter(|relation| relation.arity == Arity::Many && !relation.server_only);
        let nested = to_many.flat_map(|relation| {
            let target = &self.models[&relation.target];
            let reaches = |action| has(Action::Detail) && target.exposed.contains(&action);
            let joined = matches!(relation.link, Link::Joined { .. });
            let related = format!("{one}/{}", relation.route);
            let pair = related.clone() + &placeholders(&far_key_parameters(model, target));
            // The parent's key goes into the child, so a caller must be able to write it there.
            let key_is_writable = relation.target_fields.iter().all(|name| {
                target.fields[name].is_creatable() && target.fields[name].is_received()
            });
            [
                (
                    reaches(Action::List),
                    "GET",
                    related.clone(),
                    Operation::ListRelated(model, relation),
                ),
                (
                    reaches(Action::Create) && (joined || key_is_writable),
                    "POST",
                    related,
                    Operation::CreateRelated(model, relation),
                ),
                (
                    joined && has(Action::Update),
                    "PUT",
                    pair.clone(),
                    Operation::Link(model, relation),
                ),
                (
                    joined && has(Action::Update),
                    "DELETE",
                    pair,
                    Operation::Unlink(model, relation),
                ),
            ]
        });
        let transitions = model.transitions().map(|(lifecycle, transition)| {
            (
                model.exposes_transitions(),
                "POST",
                format!("{one}/{}", transition.route),
                Operation::Transition(model, lifecycle, transition),
            )
        });
        own.into_iter()
            .chain(nested)
            .chain(transitions)
            .filter(|(exists, ..)| *exists)
            .map(|(_, method, path, operation)| Route {
                method,
                path,
                operation,
            })
            .collect()
    }

    pub fn procedure_routes<'a>(&'a self, procedure: &'a Procedure) -> Vec<Route<'a>> {
        let path = format!("{}/$procs/{}", self.prefix(), procedure.name);
        let call = Route {
            method: "POST",
            path,
            operation: Operation::Call(procedure),
        };
        let by_path = procedure.http.as_ref().map(|route| {
            let segments = route.segments.iter().map(|segment| match segment {
                Segment::Literal(text) => format!("/{text}"),
                Segment::Parameter(name) => format!("/{{{name}}}"),
            });
            let path = self.prefix() + &segments.collect::<String>();
            Route {
                method: &route.method,
                path,
                operation: Operation::CallByPath(procedure),
            }
        });
        std::iter::once(call).chain(by_path).collect()
    }

    /// Whether the route honours `Idempotency-Key`: the schema says so, and it is a POST that writes.
    pub fn is_repeatable(&self, route: &Route<'_>) -> bool {
        let writes = match route.operation {
            Operation::Search(_) => false,
            Operation::Call(procedure) | Operation::CallByPath(procedure) => procedure.mutation,
            _ => true,
        };
        self.conventions.idempotency && route.method == "POST" && writes
    }

    /// The path of a model's list, whether or not that is exposed.
    pub fn collection_path(&self, model: &Model) -> String {
        format!("{}/{}", self.prefix(), model.route.name)
    }

    fn prefix(&self) -> String {
        self.conventions
            .api_version
            .as_ref()
            .map(|version| format!("/{version}"))
            .unwrap_or_default()
    }
}

/// What a link route calls the key of the row at its far end: `tagId`.
pub fn far_key_parameters(near: &Model, far: &Model) -> Vec<String> {
    use heck::ToLowerCamelCase;
    let name = |field: &String| {
        let mut name = format!("{}_{field}", far.name).to_lower_camel_case();
        while near.primary_key.fields.contains(&name) {
            name.push('_');
        }
        name
    };
    far.primary_key.fields.iter().map(name).collect()
}

fn placeholders(names: &[String]) -> String {
    names.iter().map(|name| format!("/{{{name}}}")).collect()
}
