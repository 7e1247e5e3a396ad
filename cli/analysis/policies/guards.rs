//! The rule that a foreign key must name a row that its writer may read.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::ir::{
    Action, Comparison, Condition, DefaultValue, Field, Link, Model, Path, Relation, Root, Schema,
    Step, Term, TermKind,
};
use crate::logic;

/// For each field, the claims that make its value the caller's own.
type Claims<'a> = HashMap<&'a str, IndexMap<Path, Term>>;

pub fn assign(schema: &mut Schema, position: usize) {
    let model = &schema.models[position];
    let claims = own_claims(schema, model);
    let guards: Vec<_> = model
        .relations
        .values()
        .map(|it| guard(model, it, &claims))
        .collect();
    for (relation, guard) in schema.models[position].relations.values_mut().zip(guards) {
        if let Link::Owning(key) = &mut relation.link {
            key.guard = guard;
        }
    }
}

fn guard(model: &Model, relation: &Relation, claims: &Claims) -> Option<Condition> {
    let fields = || relation.fields.iter().map(|name| &model.fields[name]);
    let is_checked = matches!(&relation.link, Link::Owning(key) if key.guard.is_some());
    if !is_checked || fields().all(|field| matches!(field.default, Some(DefaultValue::Claim(_)))) {
        return None;
    }

    let nulls = fields()
        .filter(|field| field.ty.optional)
        .map(|field| Condition::IsNull(logic::field_term(model, field)));
    let is_own = |field: &Field| {
        let own = claims.get(field.name.as_str())?.values().cloned();
        let equal =
            |claim| Condition::Compare(logic::field_term(model, field), Comparison::Equal, claim);
        Some(Condition::any(own.map(equal).collect()))
    };
    let own = fields()
        .map(is_own)
        .collect::<Option<_>>()
        .map(Condition::all);
    let step = Step::Relation {
        model: model.name.clone(),
        name: relation.name.clone(),
    };
    let readable = Condition::Can {
        row: Path {
            root: Root::Row,
            steps: vec![step],
        },
        model: relation.target.clone(),
        action: Action::Detail,
    };
    Some(Condition::any(nulls.chain(own).chain([readable]).collect()))
}

fn own_claims<'a>(schema: &Schema, model: &'a Model) -> Claims<'a> {
    let mut claims = Claims::new();
    let mut note = |field, claim: &Term| {
        if let TermKind::Path(path) = &claim.kind
            && path.root == Root::Auth
        {
            let of_field = claims.entry(field).or_default();
            of_field.insert(path.clone(), claim.clone());
        }
    };
    for field in model.fields.values() {
        if let Some(DefaultValue::Claim(names)) = &field.default
            && let Some(claim) = logic::claim_term(schema, names)
        {
            note(field.name.as_str(), &claim);
        }
    }
    for rule in logic::all_policies(model).flat_map(|policy| policy.rules()) {
        rule.condition.walk(&mut |condition| {
            let Condition::Compare(left, Comparison::Equal, right) = condition else {
                return;
            };
            for (column, claim) in [(left, right), (right, left)] {
                if let Some(field) = own_field(model, column) {
                    note(field, claim);
                }
            }
        });
    }
    claims
}

/// The field of the row that `term` is, or is known to equal: `author.id` gives `authorId`.
fn own_field<'a>(model: &'a Model, term: &'a Term) -> Option<&'a str> {
    let TermKind::Path(Path {
        root: Root::Row,
        steps,
    }) = &term.kind
    else {
        return None;
    };
    match steps.as_slice() {
        [Step::Field { name, .. }] => Some(name),
        [Step::Relation { name, .. }, Step::Field { name: far, .. }] => {
            let relation = &model.relations[name];
            let position = relation.target_fields.iter().position(|it| it == far)?;
            matches!(relation.link, Link::Owning(_)).then(|| relation.fields[position].as_str())
        }
        _ => None,
    }
}
