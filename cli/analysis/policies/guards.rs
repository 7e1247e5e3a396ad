//! The rule that a foreign key must name a row that its writer may read.

use std::collections::HashMap;

use indexmap::IndexSet;

use crate::ir::{
    Action, Base, Comparison, Condition, DefaultValue, Field, Link, Model, Path, Relation, Root,
    Schema, Step, Term, TermKind, Type,
};

/// For each field, the claims that make its value the caller's own, and their types.
type Claims<'a> = HashMap<&'a str, IndexSet<(Path, Type)>>;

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
    let value = |field: &Field| {
        let step = Step::Field {
            model: model.name.clone(),
            name: field.name.clone(),
        };
        term(
            Path {
                root: Root::Row,
                steps: vec![step],
            },
            field.ty.clone(),
        )
    };
    let nulls = fields()
        .filter(|field| field.ty.optional)
        .map(|field| Condition::IsNull(value(field)));
    let is_own = |field: &Field| {
        let equalities = claims.get(field.name.as_str())?.iter().map(|(path, ty)| {
            Condition::Compare(
                value(field),
                Comparison::Equal,
                term(path.clone(), ty.clone()),
            )
        });
        Some(Condition::any(equalities.collect()))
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

fn term(path: Path, ty: Type) -> Term {
    Term {
        kind: TermKind::Path(path),
        ty,
    }
}

fn own_claims<'a>(schema: &Schema, model: &'a Model) -> Claims<'a> {
    let mut claims = Claims::new();
    for field in model.fields.values() {
        if let Some(DefaultValue::Claim(names)) = &field.default {
            claims
                .entry(&field.name)
                .or_default()
                .extend(claim_named(schema, names));
        }
    }
    for rule in super::all_policies(model).flat_map(|policy| policy.rules()) {
        rule.condition.walk(&mut |condition| {
            let Condition::Compare(left, Comparison::Equal, right) = condition else {
                return;
            };
            for (column, claim) in [(left, right), (right, left)] {
                if let (Some(field), TermKind::Path(path)) = (own_field(model, column), &claim.kind)
                    && path.root == Root::Auth
                {
                    claims
                        .entry(field)
                        .or_default()
                        .insert((path.clone(), claim.ty.clone()));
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

fn claim_named(schema: &Schema, names: &[String]) -> Option<(Path, Type)> {
    let mut steps = Vec::new();
    let mut ty = Type::of(Base::Auth);
    for name in names {
        let holder = match &ty.base {
            Base::Composite(name) => schema.types.get(name),
            _ => schema.auth.as_ref(),
        };
        ty = holder?.fields.get(name)?.ty.clone();
        steps.push(Step::Member {
            name: name.clone(),
            ty: ty.clone(),
        });
    }
    Some((
        Path {
            root: Root::Auth,
            steps,
        },
        Type {
            optional: true,
            ..ty
        },
    ))
}
