//! The methods for a model's routes.

use super::{Method, Writer, holder, list};
use crate::emit::rust::text::{string, strings};
use crate::emit::wire;
use crate::ir::{Model, Operation, Relation};

impl<'a> Writer<'a> {
    pub(super) fn on_all(&mut self, operation: Operation<'_>, model: &'a Model) -> Vec<Method> {
        let (at, record) = (self.start(model), &model.rust.record);
        let plain =
            |summary, name, returns| Method::new(summary, name, returns, format!("{at}.{name}()"));
        match operation {
            Operation::List(_) => {
                let (holder, view) = (holder(model.paged), format!("cratestack::View<{record}>"));
                let views = Method::new(
                    "Some fields and related rows of those rows.",
                    "list_view",
                    format!("List<{record}, {holder}<{view}>>"),
                    format!("{at}.list::<_, {holder}<{record}>>().select(selection)"),
                );
                vec![
                    plain(
                        "The rows that the caller may list.",
                        "list",
                        list(record, model.paged),
                    ),
                    views.taking([format!("selection: {}", model.rust.selection)]),
                ]
            }
            Operation::Search(_) => {
                let summary = "As `list`, but never with its parameters in the URL.";
                vec![plain(summary, "search", list(record, model.paged))]
            }
            Operation::Aggregate(_) => {
                vec![plain(
                    "Counts, sums and their kin.",
                    "aggregate",
                    format!("Aggregate<{record}>"),
                )]
            }
            Operation::Batch(_) => {
                vec![plain(
                    "Several writes in one transaction.",
                    "batch",
                    format!("Batch<{record}>"),
                )]
            }
            _ => {
                let calls = format!("{at}.create(input)");
                let create = Method::new("Adds a row.", "create", written(record), calls);
                vec![create.taking([format!("input: {}", model.rust.create_input)])]
            }
        }
    }

    pub(super) fn on_one(&mut self, operation: Operation<'_>, model: &'a Model) -> Vec<Method> {
        let ((at, key), rust) = (self.row(model), &model.rust);
        let method = |summary: &str, name: &str, returns, call: &str| {
            Method::new(summary, name, returns, format!("{at}.{call}")).taking([key.clone()])
        };
        let write = |summary: &str, name: &str, call: &str| {
            method(summary, name, written(&rust.record), call)
        };
        match operation {
            Operation::Detail(_) => {
                let summary = "Some fields and related rows of one row.";
                let view = format!("Call<cratestack::View<{}>>", rust.record);
                vec![
                    method("One row.", "get", format!("Call<{}>", rust.record), "get()"),
                    method(summary, "get_view", view, "get_view(selection)")
                        .taking([format!("selection: {}", rust.selection)]),
                ]
            }
            Operation::Patch(_) => vec![
                write("Changes some fields of a row.", "update", "update(changes)")
                    .taking([format!("changes: {}", rust.update_input)]),
            ],
            Operation::Replace(_) => vec![
                write(
                    "Sets every field of a row that exists.",
                    "replace",
                    "replace(input)",
                )
                .taking([format!("input: {}", self.cx.names(model).replace_input)]),
            ],
            Operation::Transition(_, lifecycle, transition) => {
                let summary = format!("Sets `{}` to `{}`.", lifecycle.field, transition.to);
                let signature = self.signature(&transition.parameters);
                let signature = self.declare(&transition.name, signature);
                let (parameters, arguments) = self.arguments(&signature, &transition.parameters);
                let call = format!(
                    "then({}).transition({arguments})",
                    segment(&transition.route)
                );
                let method = write(&summary, &self.names.claim(&transition.rust_name), &call);
                vec![method.taking(parameters).documented(&transition.docs)]
            }
            _ => vec![write("Deletes a row.", "delete", "delete()")],
        }
    }

    pub(super) fn on_related(
        &mut self,
        operation: Operation<'_>,
        model: &'a Model,
        relation: &Relation,
    ) -> Method {
        let ((at, key), target) = (self.row(model), &self.cx.schema.models[&relation.target]);
        let (record, name) = (self.record(target), &relation.name);
        let far = format!("other: impl Into<{}>", self.item(target, &target.rust.key));
        let pair = |verb| {
            (
                "Call<()>".to_owned(),
                format!("key::<{record}>(other).{verb}()"),
            )
        };
        let (verb, summary, (returns, call), parameter) = match operation {
            Operation::ListRelated(..) => {
                let answer = (list(&record, false), "list_here()".to_owned());
                ("list", format!("The `{name}` of a row."), answer, None)
            }
            Operation::CreateRelated(..) => {
                let mut summary = format!("Adds a new row to the `{name}` of a row.");
                let mut call = "create(input)".to_owned();
                let adopted = wire::adopted(Some(relation));
                if !adopted.is_empty() {
                    summary += &format!(" `key` decides its `{}`.", adopted.join("` and `"));
                    call = format!("create_without(input, {})", strings(adopted));
                }
                let input = format!("input: {}", self.item(target, &target.rust.create_input));
                ("create_in", summary, (written(&record), call), Some(input))
            }
            Operation::Link(..) => {
                let summary = format!("Puts `other` among the `{name}` of a row.");
                ("link", summary, pair("link"), Some(far))
            }
            _ => {
                let summary = format!("Takes `other` out of the `{name}` of a row.");
                ("unlink", summary, pair("unlink"), Some(far))
            }
        };
        let name = self
            .names
            .claim(&format!("{verb}_{}", relation.rust_name.trim_matches('_')));
        let calls = format!("{at}.then({}).{call}", segment(&relation.route));
        Method::new(&summary, &name, returns, calls)
            .taking([key])
            .taking(parameter)
    }

    /// The call that starts the path of each of `model`'s routes.
    fn start(&mut self, model: &'a Model) -> String {
        self.own = Some(&model.name);
        format!("at({})", string(&self.cx.schema.collection_path(model)))
    }

    /// The calls that lead to one row, and the parameter that they need.
    fn row(&mut self, model: &'a Model) -> (String, String) {
        let calls = format!("{}.key::<{}>(key)", self.start(model), model.rust.record);
        (calls, format!("key: impl Into<{}>", model.rust.key))
    }
}

fn written(record: &str) -> String {
    format!("Call<Option<{record}>>")
}

fn segment(name: &str) -> String {
    string(&format!("/{name}"))
}
