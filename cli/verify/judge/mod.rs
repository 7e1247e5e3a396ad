//! Holds a reply against the forecast.

mod effects;
mod lists;
mod reads;
mod rows;

use std::rc::Rc;

use super::client::Reply;
use super::forecast::{self, Forecast, Written};
use super::oracle::Oracle;
use super::report::Check;
use super::routes;
use super::secrets::Secrets;
use super::step::{Flaw, Query, Step};
use super::wire::{self, Form, Tree, member};
use super::world::{World, key_of};
use crate::explain::Status;
use crate::ir::{Action, Model, Operation, Procedure, Returns, Route, Type};
use crate::logic::{Record, Value};
pub use effects::compare;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub check: Check,
    pub message: String,
}

pub type Verdict<T = ()> = Result<T, Fault>;

fn fault<T>(check: Check, message: impl Into<String>) -> Verdict<T> {
    let message = message.into();
    Err(Fault { check, message })
}

/// As in `Post 7`.
fn name_of(model: &Model, row: &Record, secrets: &Secrets) -> String {
    match key_of(model, row) {
        Some(key) => name_by_key(&model.name, &key, secrets),
        None => format!("a row of {}", model.name),
    }
}

fn name_by_key(model: &str, key: &[Value], secrets: &Secrets) -> String {
    match key {
        [only] => format!("{model} {}", secrets.mask(only)),
        parts => format!("{model} {}", secrets.mask(Value::List(parts.to_vec()))),
    }
}

pub struct Judge<'a> {
    pub oracle: &'a Oracle<'a>,
    /// Before the request.
    pub world: &'a Rc<World>,
    pub route: &'a Route<'a>,
    pub declared: &'a [Status],
    pub step: &'a Step,
    pub reply: &'a Reply,
    /// Whatever a message quotes of a reply or a row goes through their mask.
    pub secrets: &'a Secrets,
    /// Whether the server has the host's code, which may refuse a call for reasons of its own.
    pub has_implementations: bool,
}

impl Judge<'_> {
    pub fn verdict(&self, forecast: &Forecast) -> Verdict {
        let status = self.reply.status;
        let procedure = routes::procedure(self.route);
        let is_unimplemented = procedure.is_some() && status == 501;
        if status >= 500 && !is_unimplemented {
            let contracts = procedure.filter(|it| status == 500 && !it.ensures.is_empty());
            let hint = contracts.map_or("", |_| ", which may be for a breach of `@ensures`");
            return fault(Check::ServerError, format!("it answered {status}{hint}"));
        }
        match forecast.certain() {
            Some(it) if self.reply.is_success() || is_unimplemented => {
                return fault(
                    it.check,
                    format!("it answered {status}, though {}", it.reason),
                );
            }
            _ if is_unimplemented => return Ok(()),
            _ if self.reply.is_success() => self.success(forecast)?,
            _ => self.refusal(forecast, procedure.is_some() && self.has_implementations)?,
        }
        if !self.declared.iter().any(|it| it.code == status) {
            let message = format!("it answered {status}, which OpenAPI does not list for it");
            return fault(Check::Status, message);
        }
        Ok(())
    }

    fn refusal(&self, forecast: &Forecast, runs_host_code: bool) -> Verdict {
        let status = self.reply.status;
        match forecast.certain() {
            _ if forecast.refusals.iter().any(|it| it.status == status) => {}
            Some(it) => {
                let message = format!("it answered {status}, not {}: {}", it.status, it.reason);
                return fault(Check::Status, message);
            }
            None if runs_host_code && status >= 400 => {}
            None => {
                let is_denial = matches!(status, 401 | 403 | 404);
                let check = if is_denial {
                    Check::Access
                } else {
                    Check::Status
                };
                let message = format!("it answered {status} to a request that the schema permits");
                return fault(check, message);
            }
        }
        let body = self.body()?;
        let code = member(body, "code")
            .and_then(Tree::as_text)
            .unwrap_or_default();
        let is_its_code = match status {
            400 => ["BAD_REQUEST", "CODEC_ERROR"].contains(&code),
            401 => code == "UNAUTHORIZED",
            403 => code == "FORBIDDEN",
            404 => code == "NOT_FOUND",
            409 => code == "CONFLICT",
            412 => code == "PRECONDITION_FAILED",
            422 => code == "VALIDATION_ERROR",
            _ => !code.is_empty(),
        };
        if !is_its_code || !member(body, "message").is_some_and(Tree::is_text) {
            return fault(
                Check::Shape,
                format!("the {status} lacks its `code` or a `message`"),
            );
        }
        if let (422, Some(Flaw::Member { name, .. })) = (status, &self.step.flaw) {
            let details = member(body, "details").and_then(Tree::as_array);
            let mut blamed = (details.into_iter().flatten())
                .filter_map(|detail| member(detail, "field")?.as_text()?.split(['.', '[']).next());
            // A long name is cut short.
            if !blamed.any(|field| field.chars().take(20).eq(name.chars().take(20))) {
                return fault(Check::Validation, format!("the 422 does not name `{name}`"));
            }
        }
        Ok(())
    }

    fn body(&self) -> Verdict<&Tree> {
        let codec = self.step.codec.media_type();
        match &self.reply.tree {
            Some(tree) => Ok(tree),
            None => fault(
                Check::Shape,
                format!("the {} has no body in {codec}", self.reply.status),
            ),
        }
    }

    /// `place` says where in the reply `tree` is.
    fn value(&self, place: &str, ty: &Type, tree: &Tree) -> Verdict<Value> {
        let form = Form::Reply(self.step.codec);
        wire::decode(self.oracle.schema, ty, tree, form).or_else(|it| {
            let stray = (it.stray).map(|name| format!(" {:?}", self.secrets.mask(name)));
            let message = format!("{place} {}{}", it.text, stray.unwrap_or_default());
            fault(Check::Shape, message)
        })
    }

    fn expect(&self, wanted: u16) -> Verdict {
        match self.reply.status {
            status if status == wanted => Ok(()),
            status => fault(Check::Status, format!("it answered {status}, not {wanted}")),
        }
    }

    fn success(&self, forecast: &Forecast) -> Verdict {
        let is_empty = self.reply.bytes.is_empty();
        match self.route.operation {
            Operation::Call(procedure) | Operation::CallByPath(procedure) => self.result(procedure),
            Operation::Link(..) | Operation::Unlink(..) => self.expect(204),
            Operation::Batch(_) => self.batch(forecast),
            Operation::Create(_)
            | Operation::CreateRelated(..)
            | Operation::Patch(_)
            | Operation::Replace(_)
            | Operation::Delete(_)
            | Operation::Transition(..) => {
                let is_create = routes::creates(self.route);
                self.expect(if is_create {
                    201
                } else if is_empty {
                    204
                } else {
                    200
                })?;
                if is_create && !is_empty && !self.reply.headers.contains_key("location") {
                    return fault(Check::Shape, "the 201 has a row, but no Location");
                }
                let shown = (!is_empty).then(|| self.body()).transpose()?;
                (forecast.written.iter()).try_for_each(|written| self.written(written, shown))
            }
            _ => self.expect(200).and_then(|()| self.read(self.body()?)),
        }
    }

    fn written(&self, written: &Written, shown: Option<&Tree>) -> Verdict {
        let Written { model, row, .. } = written;
        let view = self.oracle.view(&written.world);
        let name = name_of(model, row, self.secrets);
        match (view.may(model, Action::Detail, row), shown) {
            (Some(false), Some(_)) => fault(
                Check::Leak,
                format!("it shows {name}, which the caller may not read"),
            ),
            (Some(true), None) => fault(
                Check::Access,
                format!("it withholds {name}, which the caller may read"),
            ),
            (_, None) => Ok(()),
            (_, Some(tree)) => {
                let shown = self.decode(model, tree, &Query::default())?;
                self.row(&view, model, tree, &shown, row, &Query::default())
            }
        }
    }

    fn batch(&self, forecast: &Forecast) -> Verdict {
        self.expect(200)?;
        for action in [Action::Create, Action::Update, Action::Delete] {
            let part = format!("{}d", action.name());
            let asked = self.step.batch.iter().filter(|it| it.action == action);
            let shown = member(self.body()?, &part).and_then(Tree::as_array);
            let Some(shown) = shown.filter(|shown| shown.len() == asked.count()) else {
                return fault(
                    Check::Shape,
                    format!("`{part}` lacks one entry for each item"),
                );
            };
            let written = forecast.written.iter().filter(|it| it.action == action);
            for (written, tree) in written.zip(shown) {
                self.written(written, Some(tree).filter(|tree| !tree.is_null()))?;
            }
        }
        Ok(())
    }

    fn result(&self, procedure: &Procedure) -> Verdict {
        let returns_nothing = procedure.returns == Returns::Nothing;
        let usual = if returns_nothing { 204 } else { 200 };
        self.expect(procedure.status.unwrap_or(usual))?;
        let schema = self.oracle.schema;
        let decode = |ty, tree| self.value("the result", ty, tree);
        let arguments = forecast::arguments(schema, &procedure.parameters, &self.step.input);
        let mut view = self.oracle.view(self.world).with_arguments(&arguments);
        view.result = match &procedure.returns {
            _ if self.reply.status == 204 => None,
            Returns::Nothing => None,
            Returns::Value(ty) => Some(decode(ty, self.body()?)?),
            Returns::Page(item) => {
                let (items, total) = reads::page(self.body()?)?;
                let items: Verdict<_> = items.iter().map(|tree| decode(item, tree)).collect();
                Some(Value::Record(Record::from([
                    ("items".to_owned(), Value::List(items?)),
                    ("totalCount".to_owned(), Value::integer(total as i64)),
                ])))
            }
        };
        let mut rules = procedure.ensures.iter().map(|contract| &contract.rule);
        match rules.find(|rule| view.meets(rule, &Record::new()) == Some(false)) {
            Some(it) => fault(
                Check::Contract,
                format!("the result breaks `@ensures({})`", it.source),
            ),
            None => Ok(()),
        }
    }
}
