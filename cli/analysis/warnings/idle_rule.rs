//! Rules that never permit or refuse anything.

use indexmap::IndexMap;

use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Condition, Policy, Rule, Schema};
use crate::logic::{self, Goal, Question, Subject, Version};
use crate::source::Span;

#[derive(Clone, Copy)]
enum Verdict<'a> {
    Useful,
    NeverAllows,
    NeverDenies,
    /// Wherever it allows, one of these denies.
    Overruled(&'a [Rule]),
}

/// By the place of each rule: one written for several actions is fine if any has a use for it.
struct Verdicts<'a> {
    schema: &'a Schema,
    by_span: IndexMap<Span, Verdict<'a>>,
}

pub fn check(schema: &Schema, diagnostics: &mut Vec<Diagnostic>) {
    let mut verdicts = Verdicts {
        schema,
        by_span: IndexMap::new(),
    };
    for model in schema.models.values() {
        for action in Action::ALL {
            verdicts.judge(
                Subject::of(model, action),
                model.access.policy(action),
                &Version::Stored,
            );
        }
        let of_fields = model
            .fields
            .values()
            .flat_map(|field| field.read.iter().chain(&field.update));
        let of_relations = model.relations.values().flat_map(|relation| &relation.read);
        for policy in of_fields
            .chain(of_relations)
            .chain([&model.access.transfer])
        {
            verdicts.judge(Subject::AnyRow(model), policy, &Version::Stored);
        }
        if let Some(policy) = &model.access.post_update {
            verdicts.judge(Subject::StoredRow(model), policy, &Version::Updated);
        }
        for (_, transition) in model.transitions() {
            if let Some(policy) = &transition.own_policy {
                verdicts.judge(
                    Subject::Transition(model, transition),
                    policy,
                    &Version::Stored,
                );
            }
        }
    }
    for procedure in schema.procedures.values() {
        verdicts.judge(
            Subject::Call(procedure),
            &procedure.policy,
            &Version::Stored,
        );
    }
    for signal in schema.signals.values() {
        let subject = Subject::AnyRow(&schema.models[&signal.model]);
        verdicts.judge(subject, &signal.policy, &Version::Stored);
    }
    diagnostics.extend(
        verdicts
            .by_span
            .into_iter()
            .filter_map(|(span, verdict)| warning(span, verdict)),
    );
}

impl<'a> Verdicts<'a> {
    fn judge(&mut self, subject: Subject<'a>, policy: &'a Policy, version: &Version) {
        let schema = self.schema;
        let holds = |condition| Goal::Holds(schema, condition, version.clone());
        let never = |goal: &Goal| Question::new(schema, subject).is_clearly_impossible(goal);
        let is_false = |rule: &Rule| holds(logic::not(rule.condition.clone()));
        let can_overrule = !policy.deny.is_empty() && !policy.deny.iter().any(is_constant);
        self.record(&policy.allow, |rule| {
            let allows = holds(rule.condition.clone());
            if never(&allows) {
                Verdict::NeverAllows
            } else if can_overrule
                && never(&allows.and(&Goal::All(policy.deny.iter().map(is_false).collect())))
            {
                Verdict::Overruled(&policy.deny)
            } else {
                Verdict::Useful
            }
        });
        self.record(&policy.deny, |rule| {
            match never(&Goal::ALWAYS.unless(&is_false(rule))) {
                true => Verdict::NeverDenies,
                false => Verdict::Useful,
            }
        });
    }

    fn record(&mut self, rules: &[Rule], judge: impl Fn(&Rule) -> Verdict<'a>) {
        for rule in rules {
            if !matches!(self.by_span.get(&rule.span), Some(Verdict::Useful))
                && !is_deliberate(rule)
            {
                self.by_span.insert(rule.span, judge(rule));
            }
        }
    }
}

fn is_constant(rule: &Rule) -> bool {
    matches!(rule.condition, Condition::Constant(_))
}

/// A plain `true` or `false` says what it means, and so does `false && ..`.
fn is_deliberate(rule: &Rule) -> bool {
    matches!(logic::simplify(&rule.condition), Condition::Constant(_))
}

fn warning(span: Span, verdict: Verdict) -> Option<Diagnostic> {
    let never_holds = |consequence| {
        Diagnostic::warning(
            "rule-never-holds",
            span,
            format!("this rule can never hold, so it {consequence} nothing"),
        )
        .here("no caller and row make this true")
        .help("look for two tests that exclude each other, such as `&&` where `||` was meant")
    };
    match verdict {
        Verdict::Useful => None,
        Verdict::NeverAllows => Some(never_holds("allows")),
        Verdict::NeverDenies => Some(never_holds("denies")),
        Verdict::Overruled(denials) => {
            let message = "whatever this rule allows is denied";
            let help = "a deny rule wins over every allow rule, \
                and also denies when it compares a missing claim with `!=`, `<` or `>`";
            let warning = Diagnostic::warning("rule-always-denied", span, message)
                .here("this never has the last word")
                .help(help);
            Some(denials.iter().fold(warning, |warning, denial| {
                warning.related(denial.span, "this denies")
            }))
        }
    }
}
