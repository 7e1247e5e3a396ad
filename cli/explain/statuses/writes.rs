//! How a create, an update, a delete or a link can end.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::behaviours::Behaviours;
use super::{Body, Status, missing, refusals};
use crate::ir::{Action, DefaultValue, Field, ForeignKey, Model, OnDelete, Relation, Schema};
use crate::logic::{self, Goal, Question, Subject, is_written, permission, permits};

pub struct Writes<'a> {
    schema: &'a Schema,
    /// The foreign keys that lead to each model.
    incoming: HashMap<&'a str, Vec<(&'a Relation, &'a ForeignKey)>>,
    /// The models whose deletion a reference can stop.
    restricted: HashSet<&'a str>,
    /// The same for a `@@check` on a key that the deletion clears.
    checked: HashSet<&'a str>,
    pub behaviours: Behaviours<'a>,
    /// Several routes ask the same questions.
    answers: RefCell<HashMap<(String, Asked), Vec<Status>>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Asked {
    Outcomes(Action),
    LinkRefusals,
}

impl<'a> Writes<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let mut incoming = HashMap::<_, Vec<_>>::new();
        for (relation, key) in schema.models.values().flat_map(Model::foreign_keys) {
            incoming
                .entry(relation.target.as_str())
                .or_default()
                .push((relation, key));
        }
        let restricted = deletions_that_meet(schema, |_, _, key| {
            matches!(key.on_delete, OnDelete::Restrict | OnDelete::NoAction)
        });
        let checked = deletions_that_meet(schema, |model, relation, key| {
            let mut steps = model
                .checks
                .iter()
                .flat_map(|check| check.rule.condition.paths())
                .flat_map(|path| &path.steps);
            key.on_delete == OnDelete::SetNull
                && steps.any(|step| relation.fields.iter().any(|name| name == step.name()))
        });
        Self {
            schema,
            incoming,
            restricted,
            checked,
            behaviours: Behaviours::new(schema),
            answers: RefCell::default(),
        }
    }

    pub fn statuses(&self, model: &Model, action: Action) -> Vec<Status> {
        self.remembered(model, Asked::Outcomes(action), || {
            let mut statuses = self.refusals(model, action);
            if is_ever_permitted(model, action) {
                statuses.extend(self.successes(model, action));
                statuses.extend(self.behaviours.of_write(model, action));
                statuses.extend(self.conflicts(model, action));
            }
            if action != Action::Create {
                statuses.push(missing(model));
            }
            statuses
        })
    }

    /// `is_far_end_new` if the same request creates the far row, which cannot be hidden then.
    pub fn link_refusals(
        &self,
        model: &Model,
        relation: &Relation,
        is_far_end_new: bool,
    ) -> Vec<Status> {
        let Some(far_action) = logic::link_action(relation) else {
            return Vec::new();
        };
        let target = &self.schema.models[&relation.target];
        let seen_but_not_updatable = |model: &Model| {
            self.remembered(model, Asked::LinkRefusals, || {
                let refused =
                    self.readable(model)
                        .unless(&Goal::may(self.schema, model, Action::Update));
                refusals(
                    self.schema,
                    self.question(model, Action::Update),
                    &refused,
                    "update a row of the pair",
                )
            })
        };
        let mut statuses = seen_but_not_updatable(model);
        statuses.extend(self.behaviours.of_link(model, relation));
        if is_far_end_new {
            let refused = Goal::may(self.schema, target, Action::Create).unless(&Goal::may(
                self.schema,
                target,
                far_action,
            ));
            statuses.extend(refusals(
                self.schema,
                Question::new(self.schema, Subject::AnyRow(target)),
                &refused,
                "update a row of the pair",
            ));
        } else if far_action == Action::Update {
            statuses.extend(seen_but_not_updatable(target));
        }
        statuses
    }

    fn remembered(
        &self,
        model: &Model,
        asked: Asked,
        work_out: impl FnOnce() -> Vec<Status>,
    ) -> Vec<Status> {
        self.answers
            .borrow_mut()
            .entry((model.name.clone(), asked))
            .or_insert_with(work_out)
            .clone()
    }

    fn question<'m>(&'m self, model: &'m Model, action: Action) -> Question<'m> {
        Question::new(self.schema, Subject::of(model, action))
    }

    fn readable(&self, model: &Model) -> Goal<'a> {
        Goal::may(self.schema, model, Action::Detail)
    }

    fn permitted(&self, model: &Model, action: Action) -> Goal<'a> {
        match action {
            Action::Update => Goal::may_change(self.schema, model),
            _ => Goal::may(self.schema, model, action),
        }
    }

    fn successes(&self, model: &Model, action: Action) -> Vec<Status> {
        let readable = match action {
            Action::Update => Goal::holds_after_update(
                self.schema,
                permission(self.schema, model, Action::Detail),
            ),
            _ => self.readable(model),
        };
        // A created row is read back once it is stored, and perhaps linked.
        let question = match action {
            Action::Create => Question::new(self.schema, Subject::AnyRow(model)),
            _ => self.question(model, action),
        };
        let permitted = self.permitted(model, action);
        let is_shown = is_ever_permitted(model, Action::Detail)
            && !question.is_clearly_impossible(&permitted.and(&readable));
        let is_withheld = !question.is_clearly_impossible(&permitted.unless(&readable));
        if action == Action::Create {
            let (body, reason) = match (is_shown, is_withheld) {
                (true, false) => (Body::Always, "the row, with Location and an ETag"),
                (true, true) => (
                    Body::IfReadable,
                    "the row, with Location and an ETag; no body if the caller may not read it",
                ),
                (false, true) => (
                    Body::Never,
                    "created; no body, as the caller may not read the row",
                ),
                (false, false) => return Vec::new(),
            };
            return vec![Status {
                body,
                ..Status::new(201, reason)
            }];
        }
        let (row, done) = match action {
            Action::Delete => ("the deleted row, with an ETag", "deleted"),
            _ => ("the updated row, with an ETag", "updated"),
        };
        let withheld = Status::new(204, format!("{done}, but the caller may not read the row"));
        is_shown
            .then(|| Status::new(200, row))
            .into_iter()
            .chain(is_withheld.then_some(withheld))
            .collect()
    }

    fn refusals(&self, model: &Model, action: Action) -> Vec<Status> {
        let schema = self.schema;
        let guarded = model
            .fields
            .values()
            .filter(|field| action != Action::Delete && is_written(model, field, action));
        let fields_pass = Goal::holds(
            schema,
            logic::all(guarded.map(|field| permits(field.update.as_ref()))),
        );
        let passes = self.permitted(model, action).and(&fields_pass);
        let needs_a_claim = model.stored_fields().any(|field| {
            matches!(field.default, Some(DefaultValue::Claim(_))) && !field.ty.optional
        });
        let (refused, what) = match action {
            Action::Create if needs_a_claim => (Goal::ALWAYS, "create such a row".to_owned()),
            Action::Create => (
                Goal::holds(schema, logic::claim_defaults(schema, model)).unless(&passes),
                "create such a row".to_owned(),
            ),
            _ => (
                self.readable(model).unless(&passes),
                format!("{} this row, though they can read it", action.name()),
            ),
        };
        refusals(schema, self.question(model, action), &refused, &what)
    }

    fn conflicts(&self, model: &Model, action: Action) -> Vec<Status> {
        let race = Status::new(409, "other writes keep changing it");
        if action == Action::Delete {
            let name = model.name.as_str();
            let referred = self.restricted.contains(name).then(|| {
                Status::new(
                    409,
                    "another row still refers to it, or to one that would go with it",
                )
            });
            let checked = self
                .checked
                .contains(name)
                .then(|| Status::new(422, "a row that refers to it would fail a @@check"));
            return referred.into_iter().chain(checked).chain([race]).collect();
        }
        let changes = |name: &String| {
            is_written(model, &model.fields[name], action) || model.fields[name].upkeep.is_some()
        };
        let can_repeat = |fields: &[String]| match action {
            Action::Create => !fields.iter().any(|name| never_repeats(&model.fields[name])),
            _ => fields.iter().any(changes),
        };
        let keys = model.keys().filter(|key| can_repeat(&key.fields));
        let mut statuses: Vec<_> = keys
            .map(|key| {
                Status::new(
                    409,
                    format!("another row has the same {}", key.fields.join(" and ")),
                )
            })
            .collect();
        let mut incoming = self.incoming.get(model.name.as_str()).into_iter().flatten();
        let holds_back = |(relation, key): &(&Relation, &ForeignKey)| {
            !matches!(key.on_update, Some(OnDelete::Cascade | OnDelete::SetNull))
                && relation.target_fields.iter().any(changes)
        };
        if action == Action::Update && incoming.any(holds_back) {
            statuses.push(Status::new(409, "another row refers to the old value"));
        }
        statuses.extend((action == Action::Update).then_some(race));
        statuses
    }
}

pub fn is_ever_permitted(model: &Model, action: Action) -> bool {
    !logic::disjuncts(&permits(model.access.policy(action))).is_empty()
}

/// The models whose deletion comes to a foreign key like that, at once or down a cascade.
pub fn deletions_that_meet(
    schema: &Schema,
    is_met: impl Fn(&Model, &Relation, &ForeignKey) -> bool,
) -> HashSet<&str> {
    let mut due = Vec::new();
    for model in schema.models.values() {
        let met = model
            .foreign_keys()
            .filter(|(relation, key)| is_met(model, relation, key));
        due.extend(met.map(|(relation, _)| relation.target.as_str()));
    }
    let mut models = HashSet::new();
    while let Some(name) = due.pop() {
        if models.insert(name) {
            let cascades = schema.models[name]
                .foreign_keys()
                .filter(|(_, key)| key.on_delete == OnDelete::Cascade);
            due.extend(cascades.map(|(relation, _)| relation.target.as_str()));
        }
    }
    models
}

/// Whether every create gives it a value that no other row has, or null.
fn never_repeats(field: &Field) -> bool {
    match field.default {
        Some(DefaultValue::Autoincrement) => true,
        Some(DefaultValue::UuidV4 | DefaultValue::UuidV7 | DefaultValue::Cuid) => {
            !field.is_received()
        }
        None => field.ty.optional && !field.is_received() && field.upkeep.is_none(),
        Some(_) => false,
    }
}
