//! What the routes of a procedure take and give.

use super::components::{Components, Section};
use super::json::{Json, map};
use super::messages::{Header, Success};
use super::operations::Description;
use super::rules;
use super::scalars::Place;
use super::values::{self, described};
use crate::emit::wire::{self, Member};
use crate::ir::{Field, Procedure, Returns, Segment};

impl<'a> Components<'a> {
    pub fn call(&mut self, procedure: &'a Procedure) -> Description<'a> {
        self.invocation(procedure, procedure.name.clone(), &[], "POST")
    }

    pub fn call_by_path(&mut self, procedure: &'a Procedure, method: &str) -> Description<'a> {
        let segments = procedure.http.iter().flat_map(|http| &http.segments);
        let in_path = segments.filter_map(|segment| match segment {
            Segment::Parameter(name) => Some(&procedure.parameters[name]),
            Segment::Literal(_) => None,
        });
        let id = format!("{}.byPath", procedure.name);
        self.invocation(procedure, id, &in_path.collect::<Vec<_>>(), method)
    }

    fn invocation(
        &mut self,
        procedure: &'a Procedure,
        id: String,
        in_path: &[&Field],
        method: &str,
    ) -> Description<'a> {
        let mut others = wire::received(procedure.parameters.values());
        others.retain(|other| in_path.iter().all(|field| field.name != other.field.name));
        let (mut parameters, mut body) = (Vec::new(), None);
        if wire::has_query(method) {
            parameters.extend(others.iter().map(|member| self.argument_in_query(*member)));
        } else {
            body = Some(self.arguments(&id, others));
        }
        let mut success = Success {
            headers: vec![Header::CacheControl],
            ..Success::default()
        };
        success.body = match &procedure.returns {
            Returns::Nothing => None,
            Returns::Value(ty) => {
                success.item = ty.list.then(|| self.base(&ty.base, Place::Reply));
                Some(self.value(ty, Place::Reply))
            }
            Returns::Page(ty) => {
                let item = self.base(&ty.base, Place::Reply);
                let page = self.page(item);
                Some(self.named(format!("{}.Result", procedure.name), page))
            }
        };
        let path = in_path.iter().map(|field| self.field(field, Place::Text));
        Description {
            id,
            tag: "Procedures",
            summary: format!("Call {}", procedure.name),
            docs: &procedure.docs,
            path: path.collect(),
            parameters,
            body,
            success,
            rules: Some(rules::of_procedure(procedure)),
            cache_control: procedure.cache_control.as_ref(),
            rate_limit: procedure.rate_limit,
            is_open_ended: true,
        }
    }

    /// A body of arguments, which may be empty if none is required.
    pub fn arguments(&mut self, id: &str, members: Vec<Member<'a>>) -> Json {
        let is_required = members.iter().any(|member| member.required);
        let name = format!("{id}.Arguments");
        let arguments = self.refer(Section::Schemas, name, move |components| {
            components.with_defaults(&members)
        });
        Self::request_body(arguments, is_required)
    }

    /// A list is given by repeating its parameter, and is empty without it.
    fn argument_in_query(&mut self, Member { field, required }: Member<'_>) -> Json {
        let schema = self.field(field, Place::Text);
        let parameter = map! { "name": &field.name, "in": "query" }
            .with_some("required", (required && !field.ty.list).then_some(true))
            .with(
                "schema",
                schema.with_some("default", values::default(field)),
            );
        described(parameter, &field.docs)
    }
}
