//! The methods for a procedure's routes, and the arguments of whatever takes some.

use heck::ToShoutySnakeCase;
use indexmap::IndexMap;

use super::{Method, Writer};
use crate::emit::client::descriptors::Descriptors;
use crate::emit::rust::text::string;
use crate::emit::server::statics::Chain;
use crate::emit::wire::{self, Blank};
use crate::ir::{Field, Procedure, Returns, Route, Type};

impl<'a> Writer<'a> {
    pub(super) fn call(&mut self, route: &Route<'_>, procedure: &Procedure) -> Method {
        let result = match &procedure.returns {
            Returns::Nothing => None,
            Returns::Value(ty) => Some(ty.clone()),
            Returns::Page(item) => Some(Type {
                list: true,
                ..item.clone()
            }),
        };
        let result = result.map(|ty| format!("&{}", self.descriptors().field("result", &ty).end()));
        let has_query = (procedure.http.as_ref()).is_some_and(|it| wire::has_query(&it.method));
        let taken_for = |blank| {
            let parameters = procedure.parameters.values();
            let kept = parameters.filter(|it| has_query && wire::if_absent(it) == Some(blank));
            kept.map(|it| string(&it.name)).collect()
        };
        let signature = (self.signature(&procedure.parameters))
            .with("returns", result)
            .flag("paged", matches!(procedure.returns, Returns::Page(_)))
            .with_all("null_if_absent", taken_for(Blank::Null))
            .with_all("empty_if_absent", taken_for(Blank::EmptyList));
        let signature = self.declare(&procedure.name, signature);
        let (parameters, arguments) = self.arguments(&signature, &procedure.parameters);
        let method = Method::new(
            &format!("Calls `{}`.", procedure.name),
            &procedure.rust_name,
            self.answer(procedure),
            format!("at({}).call({arguments})", string(&route.path)),
        );
        method.taking(parameters).documented(&procedure.docs)
    }

    /// This route follows the procedure's own, and shares its signature.
    pub(super) fn call_by_path(&mut self, route: &Route<'_>, procedure: &Procedure) -> Method {
        let signature = self.signatures.last().map_or("", |(name, _)| name);
        let (parameters, arguments) = self.arguments(signature, &procedure.parameters);
        let name = format!("{}_by_path", procedure.rust_name.trim_end_matches('_'));
        let (path, verb) = (string(&route.path), route.method);
        let method = Method::new(
            &format!("Calls `{}` by its `@http` route.", procedure.name),
            &self.names.claim(&name),
            self.answer(procedure),
            format!("at({path}).call_by_path(cratestack::client::Method::{verb}, {arguments})"),
        );
        method.taking(parameters)
    }

    fn answer(&self, procedure: &Procedure) -> String {
        let types = self.cx.types(self.depth);
        format!("Call<{}>", types.returned(&procedure.returns))
    }

    fn descriptors(&self) -> Descriptors<'a> {
        let (cx, depth) = (self.cx, self.depth + 1);
        Descriptors { cx, depth }
    }

    pub(super) fn signature(&self, parameters: &IndexMap<String, Field>) -> Chain {
        let fields = self.descriptors().members(parameters.values());
        Chain::new(format!("Signature::new({fields})"))
    }

    /// Gives the name of the static that holds `signature`.
    pub(super) fn declare(&mut self, name: &str, signature: Chain) -> String {
        let name = self.statics.claim(&name.to_shouty_snake_case());
        self.signatures.push((name.clone(), signature.end()));
        name
    }

    /// A method's parameters, and the way to hand them on.
    pub(super) fn arguments(
        &self,
        signature: &str,
        fields: &IndexMap<String, Field>,
    ) -> (Vec<String>, String) {
        let types = self.cx.types(self.depth);
        let each = fields.values().map(|field| {
            let (name, ty) = (&field.rust_name, types.in_create(field));
            let wrapper = field.default.as_ref().map_or("given", |_| "or_default");
            (
                format!("{name}: {ty}"),
                format!("cratestack::generated::{wrapper}({name})"),
            )
        });
        let (parameters, values): (_, Vec<_>) = each.unzip();
        let arguments = format!("&schema::{signature}, [{}]", values.join(", "));
        (parameters, arguments)
    }
}
