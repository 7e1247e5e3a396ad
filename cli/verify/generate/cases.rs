//! Has the solver find a case that a rule of a route decides, however rare that is.

use super::Maker;
use crate::ir::{
    Action, Comparison, Condition, Literal, Model, Operation, Policy, Root, Route, Schema, Term,
    TermKind,
};
use crate::logic::{self, Answer, Goal, Question, Scene, Subject, permits};

const MOST_SCENES: usize = 8;

impl<'a> Maker<'a> {
    /// Each call for a kind of request gives the case of its next rule.
    pub(super) fn scene(&mut self, route: &Route<'a>) -> Option<Scene> {
        let schema = self.schema;
        let holds = |condition| Goal::holds(schema, condition);
        let plain = |model: &'a Model, action| {
            let goal = match action {
                Action::Update => Goal::may_change(schema, model),
                _ => Goal::may(schema, model, action),
            };
            let name = format!("{} {}", action.name(), model.name);
            (
                name,
                Subject::of(model, action),
                model.access.policy(action),
                goal,
            )
        };
        let (name, subject, policy, goal) = match route.operation {
            Operation::List(it) | Operation::Search(it) | Operation::Aggregate(it) => {
                plain(it, Action::List)
            }
            Operation::Detail(it)
            | Operation::ListRelated(it, _)
            | Operation::CreateRelated(it, _) => plain(it, Action::Detail),
            Operation::Create(it) => plain(it, Action::Create),
            Operation::Delete(it) => plain(it, Action::Delete),
            Operation::Patch(it)
            | Operation::Replace(it)
            | Operation::Batch(it)
            | Operation::Link(it, _)
            | Operation::Unlink(it, _) => plain(it, Action::Update),
            Operation::Signal(model, signal) => {
                let asks =
                    Goal::may(schema, model, Action::List).and(&holds(permits(&signal.policy)));
                let goal = asks.unless(&holds(signal.rule.condition.clone()));
                (
                    route.path.clone(),
                    Subject::StoredRow(model),
                    &signal.policy,
                    goal,
                )
            }
            Operation::Transition(model, lifecycle, transition) => {
                let state = logic::field_term(model, &model.fields[&lifecycle.field]);
                let kind = TermKind::Literal(Literal::Variant(transition.from.first()?.clone()));
                let start = Term {
                    kind,
                    ..state.clone()
                };
                let requires = transition
                    .requires
                    .iter()
                    .map(|it| it.rule.condition.clone());
                let parts = [
                    permits(transition.policy(model)),
                    Condition::Compare(state, Comparison::Equal, start),
                ];
                let parts = parts
                    .into_iter()
                    .chain(requires)
                    .filter(|it| !uses_arguments(it));
                let goal = Goal::may(schema, model, Action::Detail).and(&holds(logic::all(parts)));
                (
                    route.path.clone(),
                    Subject::StoredRow(model),
                    transition.policy(model),
                    goal,
                )
            }
            Operation::Call(it) | Operation::CallByPath(it) => {
                let requires = it.requires.iter().map(|it| it.rule.condition.clone());
                let goal = Goal::may_call(schema, it).and(&holds(logic::all(requires)));
                (it.name.clone(), Subject::Call(it), &it.policy, goal)
            }
        };
        let (scenes, used) =
            (self.scenes.entry(name)).or_insert_with(|| (cases(schema, subject, policy, &goal), 0));
        *used += 1;
        scenes.get((*used - 1) % scenes.len().max(1)).cloned()
    }
}

fn uses_arguments(condition: &Condition) -> bool {
    condition
        .paths()
        .iter()
        .any(|it| it.root == Root::Arguments)
}

/// One in which each alternative of `policy` grants `goal`, and one in which each denial overrules.
fn cases(schema: &Schema, subject: Subject, policy: &Policy, goal: &Goal) -> Vec<Scene> {
    let holds = |condition: &Condition| Goal::holds(schema, condition.clone());
    let is_askable = |it: &&Condition| matches!(subject, Subject::Call(_)) || !uses_arguments(it);
    let allowed = logic::any(policy.allow.iter().map(|rule| rule.condition.clone()));
    let grants = logic::disjuncts(&allowed).iter().filter(is_askable);
    let denials = (policy.deny.iter().map(|rule| &rule.condition))
        .filter(|denial| is_askable(denial) && is_askable(&&allowed));
    let goals = (grants.map(|grant| goal.and(&holds(grant))))
        .chain(denials.map(|denial| holds(&allowed).and(&holds(denial))));
    let answers = goals
        .take(MOST_SCENES)
        .map(|goal| Question::new(schema, subject).find(&goal));
    let scenes = answers.filter_map(|answer| match answer {
        Answer::Example(scene) => Some(*scene),
        Answer::Impossible | Answer::CannotTell => None,
    });
    scenes.collect()
}
