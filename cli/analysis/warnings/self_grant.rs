//! A field that says what a caller may do, in a row that the same caller may update.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::diagnostic::Diagnostic;
use crate::ir::{
    Action, Comparison, Condition, Field, Model, Path, Root, Rule, Schema, Step, TermKind,
};
use crate::logic::{self, conjuncts, disjuncts};
use crate::source::Span;

pub fn check(schema: &Schema, diagnostics: &mut Vec<Diagnostic>) {
    let uses = Uses::of(schema);
    for model in schema
        .models
        .values()
        .filter(|model| model.exposed.contains(&Action::Update))
    {
        let mut warnings = IndexMap::new();
        for rule in &model.access.update.allow {
            for branch in branches(&rule.condition) {
                let ties = ties(schema, &branch)
                    .into_iter()
                    .filter(|tie| tie.is_of(Root::Row, &[]));
                for tie in ties {
                    let open = model
                        .fields
                        .values()
                        .filter(|field| is_unguarded(model, field, &branch));
                    for (field, reliance) in
                        open.filter_map(|field| Some((field, uses.reliance(model, field, &tie)?)))
                    {
                        warnings
                            .entry(&field.name)
                            .or_insert_with(|| warning(model, field, rule, reliance));
                    }
                }
            }
        }
        diagnostics.extend(warnings.into_values());
    }
}

/// `userId == auth().id`: the row at `root` and `way` is the caller's.
struct Tie {
    root: Root,
    way: Vec<Step>,
    model: String,
    field: String,
}

impl Tie {
    fn is_of(&self, root: Root, way: &[Step]) -> bool {
        self.root == root && self.way == way
    }
}

/// Where rules rely on something that says who the caller is.
#[derive(Default)]
struct Uses {
    /// By the claim's names, joined and in lower case, as `tenantid`.
    claims: HashMap<String, (Span, String)>,
    /// By the model, the field that ties its row to the caller, and the field that is tested.
    fields: HashMap<(String, String, String), Span>,
}

impl Uses {
    fn of(schema: &Schema) -> Self {
        let mut uses = Self::default();
        for rule in logic::policies(schema).flat_map(|policy| policy.rules()) {
            for claim in rule
                .condition
                .paths()
                .into_iter()
                .filter(|path| path.root == Root::Auth)
            {
                uses.claims
                    .entry(flat_name(claim))
                    .or_insert_with(|| (rule.span, logic::print_path(claim)));
            }
            let mut scopes = vec![&rule.condition];
            rule.condition.walk(&mut |part| {
                if let Condition::Quantified { body, .. } = part {
                    scopes.push(body);
                }
            });
            for branch in scopes.into_iter().flat_map(branches) {
                uses.note_fields(schema, &branch, rule.span);
            }
        }
        uses
    }

    fn note_fields(&mut self, schema: &Schema, branch: &Condition, span: Span) {
        for tie in ties(schema, branch) {
            // A test of a row that the caller merely owns is about that row, not about the caller.
            let is_membership = matches!(tie.root, Root::Item(_)) && tie.way.is_empty();
            if !is_membership && !is_unique(&schema.models[&tie.model], &tie.field) {
                continue;
            }
            for path in branch.paths() {
                if let Some((Step::Field { name, .. }, way)) = path.steps.split_last()
                    && tie.is_of(path.root, way)
                {
                    self.fields
                        .entry((tie.model.clone(), tie.field.clone(), name.clone()))
                        .or_insert(span);
                }
            }
        }
    }

    /// A rule that relies on `field`, and how.
    fn reliance(&self, model: &Model, field: &Field, tie: &Tie) -> Option<(Span, String)> {
        if let Some(span) =
            self.fields
                .get(&(model.name.clone(), tie.field.clone(), field.name.clone()))
        {
            return Some((*span, format!("this rule relies on `{}`", field.name)));
        }
        let is_the_caller = is_unique(model, &tie.field);
        let (span, claim) = self
            .claims
            .get(&field.name.to_lowercase().replace('_', ""))
            .filter(|_| is_the_caller)?;
        Some((
            *span,
            format!("this rule relies on `{claim}`, which is likely to come from that field"),
        ))
    }
}

/// The ways for `condition` to be true, as far as its outer `||` and `&&` tell.
fn branches(condition: &Condition) -> Vec<Condition> {
    let whole = logic::simplify(condition);
    let mut branches = Vec::new();
    for branch in disjuncts(&whole) {
        let (choices, rest): (Vec<_>, Vec<_>) = conjuncts(branch)
            .iter()
            .cloned()
            .partition(|part| matches!(part, Condition::Or(_)));
        branches.push(branch.clone());
        if let [Condition::Or(options)] = choices.as_slice() {
            branches.extend(
                options
                    .iter()
                    .map(|option| logic::all(rest.iter().chain([option]).cloned())),
            );
        }
    }
    branches
}

fn ties(schema: &Schema, branch: &Condition) -> Vec<Tie> {
    let mut ties = Vec::new();
    for part in conjuncts(branch) {
        let Condition::Compare(left, Comparison::Equal, right) = part else {
            continue;
        };
        let (TermKind::Path(left), TermKind::Path(right)) = (&left.kind, &right.kind) else {
            continue;
        };
        let (claim, path) = if left.root == Root::Auth {
            (left, right)
        } else {
            (right, left)
        };
        let Some((Step::Field { model, name }, way)) =
            path.steps.split_last().filter(|_| claim.root == Root::Auth)
        else {
            continue;
        };
        let tie = |way: &[Step], model: &String, field: &String| Tie {
            root: path.root,
            way: way.to_vec(),
            model: model.clone(),
            field: field.clone(),
        };
        ties.push(tie(way, model, name));
        // `authorId` and `author.id` are one value, so a tie of either is a tie of both rows.
        for (relation, _) in schema.models[model]
            .foreign_keys()
            .filter(|(relation, _)| relation.fields == [name.clone()])
        {
            let step = Step::Relation {
                model: model.clone(),
                name: relation.name.clone(),
            };
            ties.push(tie(
                &[way, &[step]].concat(),
                &relation.target,
                &relation.target_fields[0],
            ));
        }
        if let Some((
            Step::Relation {
                model,
                name: relation,
            },
            way,
        )) = way.split_last()
        {
            let relation = &schema.models[model].relations[relation];
            if relation.target_fields == [name.clone()] {
                ties.push(tie(way, model, &relation.fields[0]));
            }
        }
    }
    ties
}

/// Whether a request can change `field`, and no rule of the update so much as mentions it.
fn is_unguarded(model: &Model, field: &Field, branch: &Condition) -> bool {
    let access = &model.access;
    let rules = access
        .update
        .deny
        .iter()
        .chain(access.post_update.iter().flat_map(|policy| policy.rules()));
    let mentions = |condition: &Condition| {
        let names_it = |path: &&Path| {
            path.steps
                .last()
                .is_some_and(|step| step.name() == field.name)
        };
        condition.paths().iter().any(names_it)
    };
    model.is_updatable(field)
        && field.is_received()
        && field.update.is_none()
        && !access.tied_fields.contains(&field.name)
        && !rules
            .map(|rule| &rule.condition)
            .chain([branch])
            .any(mentions)
}

fn is_unique(model: &Model, field: &str) -> bool {
    model.keys().any(|key| key.fields == [field])
}

fn flat_name(claim: &Path) -> String {
    claim
        .steps
        .iter()
        .map(|step| step.name().to_lowercase().replace('_', ""))
        .collect()
}

fn warning(
    model: &Model,
    field: &Field,
    rule: &Rule,
    (span, reliance): (Span, String),
) -> Diagnostic {
    let message = format!(
        "callers can change their own `{}.{}`, and rules depend on it",
        model.name, field.name
    );
    let warning = Diagnostic::warning("self-granted-access", field.span, message)
        .here("nothing limits who writes this")
        .related(rule.span, "this lets callers update their own row")
        .help("mark it `@readonly`, or say who may change it with `@allow(\"update\", ...)` on the field");
    if span == rule.span {
        warning
    } else {
        warning.related(span, reliance)
    }
}
