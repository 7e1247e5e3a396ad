//! The HTTP routes of a schema.

use heck::ToLowerCamelCase;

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

impl<'a> Route<'a> {
    fn new(method: &'a str, path: &str, operation: Operation<'a>) -> Self {
        Self {
            method,
            path: path.to_owned(),
            operation,
        }
    }
}

impl<'a> Operation<'a> {
    /// The model that it belongs to, unless it calls a procedure. With a relation, the near end.
    pub fn model(self) -> Option<&'a Model> {
        match self {
            Self::List(model)
            | Self::Search(model)
            | Self::Aggregate(model)
            | Self::Detail(model)
            | Self::Create(model)
            | Self::Patch(model)
            | Self::Replace(model)
            | Self::Delete(model)
            | Self::Batch(model)
            | Self::ListRelated(model, _)
            | Self::CreateRelated(model, _)
            | Self::Link(model, _)
            | Self::Unlink(model, _)
            | Self::Transition(model, ..)
            | Self::Signal(model, _) => Some(model),
            Self::Call(_) | Self::CallByPath(_) => None,
        }
    }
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
        let has = |action| model.exposed.contains(&action);
        let mut routes = Vec::new();
        let mut add = |method, path: &str, operation: fn(&'a Model) -> Operation<'a>| {
            routes.push(Route::new(method, path, operation(model)));
        };
        if has(Action::List) {
            add("GET", &all, Operation::List);
            add("POST", &format!("{all}/$search"), Operation::Search);
            add("GET", &format!("{all}/$aggregate"), Operation::Aggregate);
        }
        if has(Action::Detail) {
            add("GET", &one, Operation::Detail);
        }
        if has(Action::Create) {
            add("POST", &all, Operation::Create);
        }
        if has(Action::Update) {
            add("PATCH", &one, Operation::Patch);
            add("PUT", &one, Operation::Replace);
        }
        if has(Action::Delete) {
            add("DELETE", &one, Operation::Delete);
        }
        if has(Action::Create) || has(Action::Update) || has(Action::Delete) {
            add("POST", &format!("{all}/$batch"), Operation::Batch);
        }
        for relation in model.relations.values() {
            if relation.arity == Arity::Many && !relation.server_only {
                routes.extend(self.relation_routes(model, relation, &one));
            }
        }
        if model.exposes_transitions() {
            routes.extend(model.transitions().map(|(lifecycle, transition)| {
                let operation = Operation::Transition(model, lifecycle, transition);
                Route::new("POST", &format!("{one}/{}", transition.route), operation)
            }));
        }
        routes
    }

    /// Those of a to-many relation, below `row`, the path of one row of `model`.
    fn relation_routes<'a>(
        &'a self,
        model: &'a Model,
        relation: &'a Relation,
        row: &str,
    ) -> Vec<Route<'a>> {
        let target = &self.models[&relation.target];
        let has = |action| model.exposed.contains(&action);
        let reaches = |action| has(Action::Detail) && target.exposed.contains(&action);
        let is_joined = matches!(relation.link, Link::Joined { .. });
        // The parent's key goes into the child, so a caller must be able to write it there.
        let key_is_writable = (relation.target_fields.iter())
            .all(|name| target.fields[name].is_creatable() && target.fields[name].is_received());
        let related = format!("{row}/{}", relation.route);
        let mut routes = Vec::new();
        let mut add =
            |method, path: &str, operation| routes.push(Route::new(method, path, operation));
        if reaches(Action::List) {
            add("GET", &related, Operation::ListRelated(model, relation));
        }
        let can_attach = if is_joined {
            has(Action::Update)
        } else {
            key_is_writable
        };
        if reaches(Action::Create) && can_attach {
            add("POST", &related, Operation::CreateRelated(model, relation));
        }
        if is_joined && has(Action::Update) {
            let pair = related + &placeholders(&far_key_parameters(model, target));
            add("PUT", &pair, Operation::Link(model, relation));
            add("DELETE", &pair, Operation::Unlink(model, relation));
        }
        routes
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

    /// What `api_version` puts before every path.
    pub fn prefix(&self) -> String {
        self.conventions
            .api_version
            .as_ref()
            .map(|version| format!("/{version}"))
            .unwrap_or_default()
    }
}

/// What a link route calls the key of the row at its far end: `tagId`.
pub fn far_key_parameters(near: &Model, far: &Model) -> Vec<String> {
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
