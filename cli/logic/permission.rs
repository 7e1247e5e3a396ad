//! What an action takes, as conditions: its rules, and what the schema adds to them.

use std::collections::HashSet;

use super::{all, any, not, simplify};
use crate::ir::{
    Action, Arity, Base, Comparison, Condition, DefaultValue, Field, Link, Model, Path, Policy,
    Relation, Root, Scalar, Schema, Step, Term, TermKind, Type, Upkeep,
};

/// True when `policy` permits. No policy at all permits everything.
pub fn permits<'a>(policy: impl Into<Option<&'a Policy>>) -> Condition {
    policy.into().map_or(Condition::Constant(true), |policy| {
        simplify(&policy.condition())
    })
}

/// True when the caller may take `action` on the row, as it is stored or will be.
pub fn permission(schema: &Schema, model: &Model, action: Action) -> Condition {
    let implied = match action {
        Action::Create => claim_defaults(schema, model),
        _ => is_live(model),
    };
    all([permits(model.access.policy(action)), implied])
}

/// True when a new row holds what its `auth()` defaults put there.
pub fn claim_defaults(schema: &Schema, model: &Model) -> Condition {
    all(model.stored_fields().filter_map(|field| {
        let Some(DefaultValue::Claim(names)) = &field.default else {
            return None;
        };
        let (value, claim) = (field_term(model, field), claim_term(schema, names)?);
        let both_null = all([
            Condition::IsNull(value.clone()),
            Condition::IsNull(claim.clone()),
        ]);
        let filled = match (&field.ty.base, field.ty.list) {
            (Base::Scalar(Scalar::Json) | Base::Composite(_), _) | (_, true) => {
                not(Condition::IsNull(claim))
            }
            _ => Condition::Compare(value, Comparison::Equal, claim),
        };
        Some(if field.ty.optional {
            any([filled, both_null])
        } else {
            filled
        })
    }))
}

/// Whether a request can give `field` a value, in a create or else in an update.
pub fn is_written(model: &Model, field: &Field, action: Action) -> bool {
    field.is_received()
        && match action {
            Action::Create => field.is_creatable(),
            _ => model.is_updatable(field),
        }
}

/// The name under which a soft-deleted row's time of deletion is known, declared or not.
pub fn deletion_mark(model: &Model) -> Option<&str> {
    model.soft_delete.as_ref()?;
    let declared = model
        .fields
        .values()
        .find(|field| field.upkeep == Some(Upkeep::DeletedAt));
    Some(declared.map_or("deletedAt", |field| &field.name))
}

/// True unless the row is soft-deleted.
pub fn is_live(model: &Model) -> Condition {
    deletion_mark(model).map_or(Condition::Constant(true), |name| {
        let ty = Type::optional(Base::Scalar(Scalar::DateTime));
        Condition::IsNull(field_term(model, &Field::new(name, ty, model.span)))
    })
}

/// `auth() == null`
pub fn is_anonymous() -> Condition {
    Condition::IsNull(Term {
        kind: TermKind::Path(Path {
            root: Root::Auth,
            steps: Vec::new(),
        }),
        ty: Type::optional(Base::Auth),
    })
}

pub fn field_term(model: &Model, field: &Field) -> Term {
    let step = Step::Field {
        model: model.name.clone(),
        name: field.name.clone(),
    };
    Term {
        kind: TermKind::Path(Path {
            root: Root::Row,
            steps: vec![step],
        }),
        ty: field.ty.clone(),
    }
}

/// `auth().a.b`, typed as in a rule: any claim may be missing.
pub fn claim_term(schema: &Schema, names: &[String]) -> Option<Term> {
    let (mut holder, mut steps, mut ty) = (schema.auth.as_ref(), Vec::new(), None);
    for name in names {
        let claim = holder?.fields.get(name)?;
        holder = match &claim.ty.base {
            Base::Composite(name) => schema.types.get(name),
            _ => None,
        };
        steps.push(Step::Member {
            name: name.clone(),
            ty: claim.ty.clone(),
        });
        ty = Some(claim.ty.clone());
    }
    Some(Term {
        kind: TermKind::Path(Path {
            root: Root::Auth,
            steps,
        }),
        ty: Type {
            optional: true,
            ..ty?
        },
    })
}

/// The action under which the rows at the far end of `relation` are read.
pub fn read_action(relation: &Relation) -> Action {
    match relation.arity {
        Arity::Many => Action::List,
        _ => Action::Detail,
    }
}

/// What linking a pair takes on the far row, if `relation` is many-to-many.
pub fn link_action(relation: &Relation) -> Option<Action> {
    match relation.link {
        Link::Joined {
            far_end_read_only: true,
            ..
        } => Some(Action::Detail),
        Link::Joined { .. } => Some(Action::Update),
        Link::Owning(_) | Link::Inverse => None,
    }
}

/// The rules that `condition` reuses through `can`, each once.
pub fn reused(condition: &Condition) -> Vec<(&str, Action)> {
    let mut found = indexmap::IndexSet::new();
    condition.walk(&mut |part| {
        if let Condition::Can { model, action, .. } = part {
            found.insert((model.as_str(), *action));
        }
    });
    found.into_iter().collect()
}

/// Every action of every model, each after those that it reuses through `can`.
pub fn dependency_order(schema: &Schema) -> Vec<(&Model, Action)> {
    let (mut order, mut seen) = (Vec::new(), HashSet::new());
    let everything = schema
        .models
        .values()
        .flat_map(|model| Action::ALL.map(|action| (model, action, false)));

    let mut stack: Vec<_> = everything.rev().collect();
    while let Some((model, action, is_ready)) = stack.pop() {
        if is_ready {
            order.push((model, action));
        } else if seen.insert((model.name.as_str(), action)) {
            stack.push((model, action, true));
            let rules = model.access.policy(action).rules();
            let needs = rules.flat_map(|rule| reused(&rule.condition));
            stack.extend(needs.map(|(name, action)| (&schema.models[name], action, false)));
        }
    }
    order
}

/// Those of its actions, in the order of `Action::ALL`, and then all its others but the transitions'.
pub fn all_policies(model: &Model) -> impl Iterator<Item = &Policy> {
    let access = &model.access;
    let of_actions = Action::ALL.into_iter().map(|action| access.policy(action));
    let of_fields = model
        .fields
        .values()
        .flat_map(|field| [&field.read, &field.update]);
    let of_relations = model.relations.values().map(|relation| &relation.read);
    let optional = of_fields.chain(of_relations).chain([&access.post_update]);
    of_actions
        .chain([&access.transfer])
        .chain(optional.flatten())
}

/// Those of every model, field, relation, transition and procedure.
pub fn policies(schema: &Schema) -> impl Iterator<Item = &Policy> {
    let of_models = schema.models.values().flat_map(|model| {
        all_policies(model).chain(model.transitions().flat_map(|(_, it)| &it.own_policy))
    });
    of_models.chain(schema.procedures.values().map(|it| &it.policy))
}
