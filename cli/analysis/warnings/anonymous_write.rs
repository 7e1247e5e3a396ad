//! `!(auth().role == "banned")` is true for a caller who has no role at all.

use indexmap::IndexMap;

use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Condition, Policy, Rule, Schema};
use crate::logic::{self, Anonymous, Goal, Question, Subject};
use crate::markdown::listed;
use crate::source::Span;

pub fn check(schema: &Schema, diagnostics: &mut Vec<Diagnostic>) {
    let anonymous = Anonymous::new(schema);
    let finder = Finder {
        schema,
        anonymous: &anonymous,
    };
    for model in schema.models.values() {
        let mut opened: IndexMap<Span, Vec<&str>> = IndexMap::new();
        for action in [Action::Create, Action::Update, Action::Delete] {
            let (policy, permitted) = (model.access.policy(action), anonymous.may(model, action));
            for rule in finder.accidents(Subject::of(model, action), policy, permitted) {
                opened.entry(rule.span).or_default().push(action.name());
            }
        }
        for (_, transition) in model.transitions() {
            let Some(policy) = &transition.own_policy else {
                continue;
            };
            let permitted = logic::all([
                anonymous.permitted_by(policy),
                anonymous.may(model, Action::Detail),
            ]);
            for rule in finder.accidents(Subject::StoredRow(model), policy, permitted) {
                opened.entry(rule.span).or_default().push(&transition.name);
            }
        }
        for (span, verbs) in opened {
            diagnostics.push(warning(span, &listed(verbs, "and"), &model.name));
        }
    }
    for procedure in schema
        .procedures
        .values()
        .filter(|procedure| procedure.mutation)
    {
        let rules = finder.accidents(
            Subject::Call(procedure),
            &procedure.policy,
            anonymous.may_call(procedure),
        );
        diagnostics.extend(
            rules
                .iter()
                .map(|rule| warning(rule.span, "call", &procedure.name)),
        );
    }
}

struct Finder<'a> {
    schema: &'a Schema,
    anonymous: &'a Anonymous<'a>,
}

impl<'a> Finder<'a> {
    /// The allow rules that admit an anonymous caller only because a failed test of a claim is
    /// negated, where no other rule admits that caller on purpose.
    fn accidents(
        &self,
        subject: Subject<'a>,
        policy: &'a Policy,
        permitted: Condition,
    ) -> Vec<&'a Rule> {
        if permitted == Condition::Constant(false) {
            return Vec::new();
        }
        let intended = policy
            .allow
            .iter()
            .map(|rule| self.anonymous.when_intended(&rule.condition));
        let unintended = logic::all([
            logic::is_anonymous(),
            permitted,
            logic::not(logic::any(intended)),
        ]);
        let is_accident = |rule: &&Rule| {
            let admits = self.anonymous.when(&rule.condition);
            admits != self.anonymous.when_intended(&rule.condition) && {
                let goal = Goal::holds(self.schema, logic::all([admits, unintended.clone()]));
                !Question::new(self.schema, subject).is_clearly_impossible(&goal)
            }
        };
        policy.allow.iter().filter(is_accident).collect()
    }
}

fn warning(span: Span, verbs: &str, name: &str) -> Diagnostic {
    let message = format!("anonymous callers can {verbs} `{name}`");
    let help = "require `auth() != null` as well; \
        or, if this is meant, allow `auth() == null` in so many words";
    Diagnostic::warning("anonymous-write", span, message)
        .here("an anonymous caller matches no claim, so the negated test is true")
        .help(help)
}
