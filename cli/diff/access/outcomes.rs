//! What a transition may turn rows into. It has a rule of its own, so callers whom the update rules
//! refuse meet `post-update`, `transfer` and the guards of keys here.

use indexmap::IndexMap;

use super::guards;
use super::handover::Handover;
use super::judge::Judge;
use super::rules::{Rules, Topic};
use super::transitions::Move;
use super::writes::Sides;
use crate::diff::Report;
use crate::ir::{Base, Comparison, Condition, Literal, Policy, Root, Scalar, Term, TermKind};
use crate::logic::{self, Goal, Subject, Version};
use crate::markdown::{code, codes};

pub fn compare<'a>(judge: &Judge<'a>, subject: &str, moves: [Move<'a>; 2], report: &mut Report) {
    let own_row = Written {
        subject,
        sides: moves.map(|it| (it.schema, it.model)),
        subjects: moves.map(Move::subject),
        chosen: chosen_fields(moves[1])
            .swap_remove(&[][..])
            .unwrap_or_default()
            .1,
        given: Goal::All(moves.map(is_ready).into()),
        effects: moves.map(effect),
    };
    let handovers = moves.map(|it| Handover {
        rule: it.transition.policy(it.model),
        tied: it.transition.tied_fields.clone(),
    });
    own_row.post_update(judge, &handovers, report);
    own_row.transfer(judge, &handovers, report);
    own_row.guards(judge, report);

    let is_never_anonymous = moves.iter().all(|it| {
        let rule = judge.anonymous(it.schema).when(&it.rules().condition);
        rule == Condition::Constant(false)
    });
    let given = match is_never_anonymous {
        true => Goal::ALWAYS.unless(&Goal::holds(judge.new, logic::is_anonymous())),
        false => Goal::ALWAYS,
    };
    for (route, (name, chosen)) in chosen_fields(moves[1]) {
        let Some(before) = judge.old.models.get(name).filter(|_| !route.is_empty()) else {
            continue;
        };
        let sides = [(judge.old, before), (judge.new, &judge.new.models[name])];
        let handovers = sides.map(|(_, model)| {
            let tied = model.access.tied_fields.iter();
            Handover {
                rule: &model.access.update,
                tied: tied.filter(|it| chosen.contains(it)).cloned().collect(),
            }
        });
        let related_row = Written {
            subject,
            sides,
            subjects: sides.map(|(_, model)| Subject::StoredRow(model)),
            chosen,
            given: given.clone(),
            effects: [Goal::ALWAYS; 2],
        };
        related_row.transfer(judge, &handovers, report);
        related_row.guards(judge, report);
    }
}

/// The model, and the fields that are set from arguments, by the relations that lead to their row.
fn chosen_fields<'a>(step: Move<'a>) -> IndexMap<&'a [String], (&'a str, Vec<&'a String>)> {
    let mut rows: IndexMap<_, (_, Vec<_>)> = IndexMap::new();
    for set in (step.transition.sets.iter()).filter(|it| it.is_from_argument()) {
        let (model, fields) = rows.entry(&set.relations[..]).or_default();
        *model = set.model.as_str();
        fields.push(&set.field);
    }
    rows
}

/// The caller, the row and the arguments pass all that comes before the write.
fn is_ready(step: Move) -> Goal {
    let states = step.transition.from.iter().map(|name| is_in(step, name));
    let requirements = (step.transition.requires.iter()).map(|it| it.rule.condition.clone());
    let parts = [
        step.rules().condition,
        logic::is_live(step.model),
        logic::any(states),
    ];
    Goal::holds(
        step.schema,
        logic::all(parts.into_iter().chain(requirements)),
    )
}

fn is_in(step: Move, state: &str) -> Condition {
    let field = logic::field_term(step.model, &step.model.fields[&step.lifecycle.field]);
    let state = Term {
        kind: TermKind::Literal(Literal::Variant(state.to_owned())),
        ty: field.ty.clone(),
    };
    Condition::Compare(field, Comparison::Equal, state)
}

/// The row's new values are the transition's, as far as values can be compared.
fn effect(step: Move) -> Goal {
    let own = (step.transition.sets.iter()).filter(|it| it.relations.is_empty());
    let values = own.filter_map(|set| {
        let field = logic::field_term(step.model, &step.model.fields[&set.field]);
        let is_null = Condition::IsNull(field.clone());
        let has_value = match (set.value.clone(), &field.ty.base) {
            (None, _) => is_null,
            (_, Base::Composite(_) | Base::Scalar(Scalar::Json)) => return None,
            _ if field.ty.list => return None,
            (Some(mut value), _) => {
                read_before(&mut value);
                let both_null = logic::all([is_null, Condition::IsNull(value.clone())]);
                logic::any([
                    Condition::Compare(field, Comparison::Equal, value),
                    both_null,
                ])
            }
        };
        Some((&set.field, has_value))
    });
    let state = (&step.lifecycle.field, is_in(step, &step.transition.to));
    let each = values.chain([state]).map(|(field, condition)| {
        let version = Version::PartlyUpdated(vec![field.clone()]);
        Goal::Holds(step.schema, condition, version)
    });
    Goal::All(each.collect())
}

fn read_before(term: &mut Term) {
    match &mut term.kind {
        TermKind::Path(path) | TermKind::Aggregate(_, path) if path.root == Root::Row => {
            path.root = Root::Before;
        }
        TermKind::Arithmetic(left, _, right) => {
            read_before(left);
            read_before(right);
        }
        TermKind::Length(inner) => read_before(inner),
        _ => {}
    }
}

/// One row that a transition writes. Each pair is of the old schema and the new.
struct Written<'s, 'a> {
    /// The transition.
    subject: &'s str,
    sides: Sides<'a>,
    subjects: [Subject<'a>; 2],
    /// The fields that are set from arguments.
    chosen: Vec<&'a String>,
    given: Goal<'a>,
    effects: [Goal<'a>; 2],
}

impl<'a> Written<'_, 'a> {
    fn rules(&self, side: usize, policy: Option<&Policy>) -> Rules<'a> {
        Rules {
            needs: self.effects[side].clone(),
            ..Rules::of(self.sides[side].0, self.subjects[side], policy)
        }
    }

    fn report(
        &self,
        judge: &Judge<'a>,
        topic: Topic<'a>,
        both: [Rules<'a>; 2],
        report: &mut Report,
    ) {
        let topic = Topic {
            given: self.given.clone(),
            ..topic
        };
        judge.widening(&topic, &both[0], &both[1], report);
        judge.narrowing(&topic, &both[0], &both[1], report);
    }

    fn post_update(&self, judge: &Judge<'a>, handovers: &[Handover<'a>; 2], report: &mut Report) {
        let both = [0, 1].map(|side| {
            let (schema, model) = self.sides[side];
            let rules = self.rules(side, model.access.post_update.as_ref());
            Rules {
                version: Version::Updated,
                needs: rules.needs.and(&handovers[side].goal(schema, model)),
                ..rules
            }
        });
        if !judge.is_same(&both[0], &both[1]) {
            let deed =
                |outcome| format!("make the transition {} with {outcome}", code(self.subject));
            let mut topic = Topic::new(self.subject, &["post-update"], deed("an outcome"));
            topic.unlimited_deed = Some(deed("any outcome"));
            topic.partial_deeds = Some([deed("more outcomes"), deed("some outcomes")]);
            self.report(judge, topic, both, report);
        }
    }

    fn transfer(&self, judge: &Judge<'a>, handovers: &[Handover<'a>; 2], report: &mut Report) {
        let transfers =
            [0, 1].map(|side| self.rules(side, Some(&self.sides[side].1.access.transfer)));
        let [old_rule, new_rule] = [0, 1].map(|side| self.rules(side, Some(handovers[side].rule)));
        let [old, new] = handovers;
        let is_same =
            judge.is_same(&transfers[0], &transfers[1]) && judge.is_same(&old_rule, &new_rule);
        if old.tied == new.tied && (is_same || new.tied.is_empty()) {
            return;
        }
        let both = [0, 1].map(|side| {
            let (base, model) = (self.rules(side, None), self.sides[side].1);
            handovers[side].rules(base, model, "the rule also holds")
        });
        let tied: indexmap::IndexSet<_> = old.tied.iter().chain(&new.tied).collect();
        let model = &self.sides[1].1.name;
        let deed = format!(
            "hand a row over by changing {} in the transition {}",
            codes(tied.iter().map(|field| format!("{model}.{field}")), "or"),
            code(self.subject)
        );
        self.report(
            judge,
            Topic::new(self.subject, &["transfer"], deed),
            both,
            report,
        );
    }

    fn guards(&self, judge: &Judge<'a>, report: &mut Report) {
        for fields in guards::foreign_keys(self.sides) {
            let chosen: Vec<_> = fields
                .iter()
                .filter(|it| self.chosen.contains(it))
                .collect();
            let guards = guards::changed(judge, self.sides, self.subjects, fields);
            let Some(guards) = guards.filter(|_| !chosen.is_empty()) else {
                continue;
            };
            let both = [0, 1].map(|side| {
                let guard = Rules {
                    needs: self.effects[side].clone(),
                    ..guards[side].clone()
                };
                guards::unworded(guards::when_changed(guard, self.sides[side].1, &chosen))
            });
            let key = format!("{}.{}", self.sides[1].1.name, fields.join(","));
            let how = format!("in the transition {}", code(self.subject));
            self.report(judge, guards::topic(self.subject, &key, &how), both, report);
        }
    }
}
