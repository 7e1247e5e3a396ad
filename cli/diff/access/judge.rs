//! Two versions of one permission, compared by meaning.

use std::cell::OnceCell;

use super::rules::{Rules, Topic};
use super::wording::{Callers, Gap, Limit};
use crate::diff::{Change, Kind, Report};
use crate::emit::access::{relation_names, verb};
use crate::ir::{Condition, Schema};
use crate::logic::{self, Anonymous, Answer, Likeness, Question, Scene};
use crate::markdown::code;

pub struct Judge<'a> {
    pub old: &'a Schema,
    pub new: &'a Schema,
    /// About the rows that the new schema can store, and those that the old one can.
    pub forward: Likeness<'a>,
    backward: Likeness<'a>,
    anonymous: [OnceCell<Anonymous<'a>>; 2],
}

impl<'a> Judge<'a> {
    pub fn new(old: &'a Schema, new: &'a Schema) -> Self {
        Self {
            old,
            new,
            forward: Likeness::new(new, old),
            backward: Likeness::new(old, new),
            anonymous: Default::default(),
        }
    }

    pub fn anonymous(&self, schema: &'a Schema) -> &Anonymous<'a> {
        self.anonymous[usize::from(std::ptr::eq(schema, self.new))]
            .get_or_init(|| Anonymous::new(schema))
    }

    /// Whether that is plain from their words, without a search.
    pub fn is_same(&self, old: &Rules, new: &Rules) -> bool {
        old.besides.is_none()
            && new.besides.is_none()
            && [&self.forward, &self.backward]
                .iter()
                .all(|likeness| likeness.is_same(&old.condition, &new.condition))
    }

    /// Returns whether any caller gains.
    pub fn compare(
        &self,
        topic: &Topic<'a>,
        old: &Rules<'a>,
        new: &Rules<'a>,
        report: &mut Report,
    ) -> bool {
        let [is_wider, is_narrower] = match self.is_same(old, new) {
            true => [false; 2],
            false => [
                self.widening(topic, old, new, report),
                self.narrowing(topic, old, new, report),
            ],
        };
        if !is_wider && !is_narrower && old.lines != new.lines && old.condition != new.condition {
            let message = format!(
                "the rules for who can {} have changed, but admit the same callers",
                topic.deed
            );
            let change = Change::new(Kind::Other, &topic.subject, message);
            report.changes.push(Change {
                actions: topic.actions.clone(),
                rules: Some([old.lines.clone(), new.lines.clone()]),
                ..change
            });
        }
        is_wider
    }

    pub fn widening(
        &self,
        topic: &Topic<'a>,
        old: &Rules<'a>,
        new: &Rules<'a>,
        report: &mut Report,
    ) -> bool {
        self.report_gap(Kind::Widening, topic, [old, new], report)
    }

    pub fn narrowing(
        &self,
        topic: &Topic<'a>,
        old: &Rules<'a>,
        new: &Rules<'a>,
        report: &mut Report,
    ) -> bool {
        self.report_gap(Kind::Narrowing, topic, [old, new], report)
    }

    fn report_gap(
        &self,
        kind: Kind,
        topic: &Topic<'a>,
        [old, new]: [&Rules<'a>; 2],
        report: &mut Report,
    ) -> bool {
        let (likeness, permits, refuses) = match kind {
            Kind::Widening => (&self.forward, new, old),
            _ => (&self.backward, old, new),
        };
        if permits.condition == Condition::Constant(false) {
            return false;
        }

        let gap = Gap {
            judge: self,
            likeness,
            question: Question::comparing(likeness, permits.subject),
            given: topic.given.and(&permits.needs),
            permits,
            refuses,
        };
        let (found, is_everyone) = findings(&gap);
        let (differs, mut is_first) = (!found.is_empty(), true);
        for (callers, limit, example) in found {
            let who = match callers {
                Callers::Anonymous => "anonymous callers",
                Callers::SignedIn if is_everyone => "callers",
                Callers::SignedIn => "signed-in callers",
            };
            let can = match (kind, &example) {
                (Kind::Widening, Some(_)) => "can now",
                (Kind::Widening, None) => "may now be able to",
                (_, Some(_)) => "can no longer",
                (_, None) => "may no longer be able to",
            };
            let deed = deed(kind, topic, &gap, callers, &limit);
            let others = if is_everyone && callers == Callers::Anonymous {
                " (signed-in callers too)"
            } else {
                ""
            };
            let mut notes: Vec<_> = causes(likeness, [permits, refuses])
                .into_iter()
                .chain(topic.notes.clone())
                .collect();
            notes.retain(|_| is_first);
            if example.is_none() {
                notes.push("no example was found, but neither could it be ruled out".to_owned());
            }
            report.changes.push(Change {
                actions: topic.actions.clone(),
                is_certain: example.is_some(),
                notes,
                rules: (old.lines != new.lines).then(|| [old.lines.clone(), new.lines.clone()]),
                example,
                ..Change::new(kind, &topic.subject, format!("{who} {can} {deed}{others}"))
            });
            is_first = false;
        }
        differs
    }
}

/// The callers who are or may be in a gap, under which condition, and an example if there is one.
type Finding = (Callers, Limit, Option<Box<Scene>>);

/// With whether a single finding speaks for anonymous and signed-in callers alike.
fn findings(gap: &Gap) -> (Vec<Finding>, bool) {
    let [anonymous, signed_in] = [Callers::Anonymous, Callers::SignedIn].map(|callers| {
        match gap.question.find(&gap.goal(callers)) {
            Answer::Impossible => None,
            Answer::Example(scene) => Some((callers, Some(scene))),
            Answer::CannotTell => Some((callers, None)),
        }
    });
    let mut found: Vec<_> = anonymous
        .into_iter()
        .chain(signed_in)
        .map(|(callers, example)| (callers, gap.describe(callers), example))
        .collect();
    let is_everyone = match found.as_slice() {
        [(_, limit, Some(_)), (.., Some(_))] => gap.is_the_same_when_signed_in(limit),
        [(.., None), (.., None)] => true,
        _ => false,
    };
    if is_everyone {
        found.remove(usize::from(found[0].2.is_some()));
    }
    (found, is_everyone)
}

fn deed(kind: Kind, topic: &Topic, gap: &Gap, callers: Callers, limit: &Limit) -> String {
    let (condition, is_gain) = (limit.whole(), kind == Kind::Widening);
    match (&topic.unlimited_deed, &topic.partial_deeds) {
        _ if !matches!(condition, Condition::Constant(_)) => {
            format!("{} where {}", topic.deed, code(logic::print(&condition)))
        }
        (Some(deed), _) if is_gain && gap.is_unlimited(callers) => deed.clone(),
        (_, Some(deeds)) => deeds[usize::from(!is_gain)].clone(),
        _ if gap.is_total(callers) => topic.deed.clone(),
        _ => format!(
            "{} in {} cases",
            topic.deed,
            if is_gain { "more" } else { "some" }
        ),
    }
}

/// What has changed elsewhere that both versions of the rules refer to.
fn causes(likeness: &Likeness, both: [&Rules; 2]) -> Vec<String> {
    let [mut rules, others] = both.map(|rules| {
        let besides = rules
            .reuses
            .iter()
            .copied()
            .filter(|(model, action)| !likeness.is_unchanged(model, *action));
        likeness
            .changed_rules(&rules.condition)
            .into_iter()
            .chain(besides)
            .collect::<Vec<_>>()
    });
    rules.retain(|rule| others.contains(rule));
    let [mut moved, others] = both.map(|rules| likeness.moved_relations(&rules.condition));
    moved.retain(|relation| others.contains(relation));
    let rules = rules.iter().map(|(model, action)| {
        format!(
            "this depends on who can {} {}, which has changed",
            verb(*action),
            code(model)
        )
    });
    let moved = moved.iter().map(|relation| {
        format!(
            "this follows {}, which now leads to other rows",
            relation_names(&[*relation])
        )
    });
    rules.chain(moved).collect()
}
