//! What each kind of route can answer, besides what all share.

use super::writes::is_ever_permitted;
use super::{Body, Status, Statuses, missing, refusals};
use crate::ir::{
    Action, Contract, Lifecycle, Model, Operation, Procedure, Relation, Returns, Signal, Transition,
};
use crate::logic::{self, Goal, Question, Subject};

const ARRAY: &str = "an array of the readable rows";

impl Statuses<'_> {
    pub(super) fn of_operation(&self, operation: Operation) -> Vec<Status> {
        match operation {
            Operation::List(model) | Operation::Search(model) => vec![listing(model)],
            Operation::Aggregate(_) => vec![Status::new(
                200,
                "one result for each group of readable rows",
            )],
            Operation::Detail(model) => of_detail(model),
            Operation::Create(model) => self.writes.statuses(model, Action::Create),
            Operation::Patch(model) | Operation::Replace(model) => {
                self.of_write_by_key(model, Action::Update)
            }
            Operation::Delete(model) => self.of_write_by_key(model, Action::Delete),
            Operation::Batch(model) => self.of_batch(model),
            Operation::ListRelated(model, _) => vec![Status::new(200, ARRAY), missing(model)],
            Operation::CreateRelated(model, relation) => self.of_nested_create(model, relation),
            Operation::Link(model, relation) => self.of_link(model, relation, "the pair is linked"),
            Operation::Unlink(model, relation) => {
                self.of_link(model, relation, "the pair is not linked any more")
            }
            Operation::Transition(model, lifecycle, transition) => {
                self.of_transition(model, lifecycle, transition)
            }
            Operation::Signal(model, signal) => self.of_signal(model, signal),
            Operation::Call(procedure) | Operation::CallByPath(procedure) => {
                self.of_procedure(procedure)
            }
        }
    }

    fn of_write_by_key(&self, model: &Model, action: Action) -> Vec<Status> {
        let mut statuses = self.writes.statuses(model, action);
        statuses.extend(is_ever_permitted(model, action).then(stale));
        statuses
    }

    fn of_batch(&self, model: &Model) -> Vec<Status> {
        let success = "every item was written; a row that the caller may not read is null";
        [Action::Create, Action::Update, Action::Delete]
            .into_iter()
            .filter(|action| model.exposed.contains(action))
            .flat_map(|action| self.writes.statuses(model, action))
            .filter(|status| status.code >= 400)
            .chain([Status::new(200, success)])
            .collect()
    }

    fn of_nested_create(&self, model: &Model, relation: &Relation) -> Vec<Status> {
        let target = &self.schema.models[&relation.target];
        let mut statuses = self.writes.statuses(target, Action::Create);
        statuses.extend(self.writes.link_refusals(model, relation, true));
        let optional = (relation.fields.iter()).filter(|name| model.fields[*name].ty.optional);
        statuses.extend(
            optional.map(|name| {
                Status::new(409, format!("the {} has no {name} to refer to", model.name))
            }),
        );
        statuses.push(missing(model));
        statuses
    }

    fn of_link(&self, model: &Model, relation: &Relation, success: &str) -> Vec<Status> {
        let target = &self.schema.models[&relation.target];
        let far_action = logic::link_action(relation).unwrap_or(Action::Update);
        let mut statuses = self.writes.link_refusals(model, relation, false);
        if is_ever_permitted(model, Action::Update) && is_ever_permitted(target, far_action) {
            statuses.push(Status::new(204, success));
        }
        statuses.push(Status::new(404, "either row is missing or hidden"));
        statuses
    }

    fn of_transition(
        &self,
        model: &Model,
        lifecycle: &Lifecycle,
        transition: &Transition,
    ) -> Vec<Status> {
        let refused = |caller| format!("the caller is {caller}, and may not make this transition");
        let from = transition.from.join(" or ");
        let mut statuses = vec![
            Status::new(200, "the row in its new state, with an ETag"),
            Status::new(204, "done, but the caller may no longer read the row"),
            Status::new(401, refused("anonymous")),
            Status::new(403, refused("signed in")),
            missing(model),
            stale(),
            Status::new(409, format!("{} is not {from}", lifecycle.field)),
        ];
        statuses.extend(unmet(409, &transition.requires));
        let behaviours = &self.writes.behaviours;
        statuses.extend(behaviours.of_transition(model, lifecycle, transition));
        statuses
    }

    fn of_signal(&self, model: &Model, signal: &Signal) -> Vec<Status> {
        let permitted = Goal::holds(self.schema, logic::permits(&signal.policy));
        let refused = Goal::ALWAYS.unless(&permitted);
        let question = Question::new(self.schema, Subject::AnyRow(model));
        let mut statuses = refusals(self.schema, question, &refused, "ask for it");
        statuses.push(Status::new(200, "the readable rows that break it"));
        statuses
    }

    fn of_procedure(&self, procedure: &Procedure) -> Vec<Status> {
        let question = Question::new(self.schema, Subject::Call(procedure));
        let permitted = Goal::may_call(self.schema, procedure);
        let mut statuses = refusals(
            self.schema,
            question,
            &Goal::ALWAYS.unless(&permitted),
            "call it",
        );
        if !procedure.parameters.is_empty() {
            statuses.push(Status::new(422, "an argument is missing or invalid"));
        }
        let hidden = procedure
            .authorizations
            .iter()
            .map(|needed| format!("the {} of @authorize is missing or hidden", needed.model));
        statuses.extend(hidden.map(|reason| Status::new(404, reason)));
        if question.is_clearly_impossible(&permitted) {
            return statuses;
        }
        let returns_nothing = procedure.returns == Returns::Nothing;
        let mut success = match (procedure.status, returns_nothing) {
            (Some(code), _) => Status::new(code, "it succeeded (override: @status)"),
            (None, true) => Status::new(204, "it succeeded, and returns nothing"),
            (None, false) => Status::new(200, "its result"),
        };
        if returns_nothing {
            success.body = Body::Never;
        }
        statuses.push(success);
        statuses.extend(unmet(422, &procedure.requires));
        statuses.extend(
            [403, 404, 409, 422].map(|code| Status::new(code, "the implementation fails with it")),
        );
        statuses
    }
}

fn listing(model: &Model) -> Status {
    match model.paged {
        true => Status::new(
            200,
            "a page of the readable rows, with their count (override: @@paged)",
        ),
        false => Status::new(200, ARRAY),
    }
}

fn of_detail(model: &Model) -> Vec<Status> {
    let mut statuses = vec![missing(model)];
    if is_ever_permitted(model, Action::Detail) {
        statuses.push(Status::new(200, "the row, with an ETag"));
        statuses.push(Status::new(304, "If-None-Match names the current ETag"));
    }
    statuses
}

fn stale() -> Status {
    Status::new(412, "If-Match names another version")
}

fn unmet(code: u16, requirements: &[Contract]) -> impl Iterator<Item = Status> {
    let reason = |it: &Contract| format!("@requires({}) fails", it.rule.source);
    requirements
        .iter()
        .map(move |it| Status::new(code, reason(it)))
}
