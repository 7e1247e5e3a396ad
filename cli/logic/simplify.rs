//! Shorter conditions with the same value, unknown included, for every caller and row.

use crate::ir::{Comparison, Condition, Path, Quantifier, Root, Term, TermKind};

/// Looking for repeats is quadratic, so longer chains stay as they are.
const LONGEST_COMPARED: usize = 48;

pub fn simplify(condition: &Condition) -> Condition {
    match condition {
        Condition::And(parts) => all(parts.iter().map(simplify)),
        Condition::Or(parts) => any(parts.iter().map(simplify)),
        Condition::Not(inner) => not(simplify(inner)),
        Condition::Quantified {
            quantifier,
            over,
            body,
        } => quantified(*quantifier, over, simplify(body), may_be_claim(over)),
        atom => atom.clone(),
    }
}

pub fn all(parts: impl IntoIterator<Item = Condition>) -> Condition {
    junction(parts, true)
}

pub fn any(parts: impl IntoIterator<Item = Condition>) -> Condition {
    junction(parts, false)
}

pub fn not(condition: Condition) -> Condition {
    match condition {
        Condition::Constant(value) => Condition::Constant(!value),
        Condition::Not(inner) => *inner,
        Condition::Or(parts) => all(parts.into_iter().map(not)),
        Condition::And(parts) if parts.iter().any(|part| matches!(part, Condition::Not(_))) => {
            any(parts.into_iter().map(not))
        }
        Condition::Quantified {
            quantifier: quantifier @ (Quantifier::Some | Quantifier::None),
            over,
            body,
        } => Condition::Quantified {
            quantifier: match quantifier {
                Quantifier::Some => Quantifier::None,
                _ => Quantifier::Some,
            },
            over,
            body,
        },
        Condition::Compare(left, comparison, right) => match opposite(&left, comparison, &right) {
            Some(opposite) => Condition::Compare(left, opposite, right),
            None => Condition::Not(Box::new(Condition::Compare(left, comparison, right))),
        },
        other => Condition::Not(Box::new(other)),
    }
}

/// The parts of which all must be true.
pub fn conjuncts(condition: &Condition) -> &[Condition] {
    match condition {
        Condition::And(parts) => parts,
        Condition::Constant(true) => &[],
        other => std::slice::from_ref(other),
    }
}

/// The parts of which one must be true.
pub fn disjuncts(condition: &Condition) -> &[Condition] {
    match condition {
        Condition::Or(parts) => parts,
        Condition::Constant(false) => &[],
        other => std::slice::from_ref(other),
    }
}

/// Over a list that may be a missing claim, even a constant body leaves the answer open.
pub(super) fn quantified(
    quantifier: Quantifier,
    over: &Path,
    body: Condition,
    may_be_missing: bool,
) -> Condition {
    let (quantifier, body) = match (quantifier, body) {
        (Quantifier::Every, body @ (Condition::Not(_) | Condition::Constant(_))) => {
            (Quantifier::None, not(body))
        }
        other => other,
    };
    if body == Condition::Constant(false) && !may_be_missing {
        return Condition::Constant(quantifier == Quantifier::None);
    }
    Condition::Quantified {
        quantifier,
        over: over.clone(),
        body: Box::new(body),
    }
}

fn junction(parts: impl IntoIterator<Item = Condition>, is_and: bool) -> Condition {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            Condition::Constant(value) if value == is_and => {}
            Condition::Constant(_) => return part,
            Condition::And(inner) if is_and => flat.extend(inner),
            Condition::Or(inner) if !is_and => flat.extend(inner),
            other => flat.push(other),
        }
    }
    if flat.len() <= LONGEST_COMPARED {
        flat = without_absorbed(flat, is_and);
    }
    match (flat.len(), is_and) {
        (0, _) => Condition::Constant(is_and),
        (1, _) => flat.remove(0),
        (_, true) => Condition::And(flat),
        (_, false) => Condition::Or(flat),
    }
}

/// `a || a` and `a || a && b` are both `a`, and likewise with the operators exchanged.
fn without_absorbed(parts: Vec<Condition>, is_and: bool) -> Vec<Condition> {
    let members = if is_and { disjuncts } else { conjuncts };
    let absorbs = |small: &Condition, large: &Condition| {
        let (small, large) = (members(small), members(large));
        small.len() <= large.len().min(LONGEST_COMPARED)
            && small.iter().all(|member| large.contains(member))
    };
    let mut kept: Vec<Condition> = Vec::new();
    for part in parts {
        if !kept.iter().any(|earlier| absorbs(earlier, &part)) {
            kept.retain(|earlier| !absorbs(&part, earlier));
            kept.push(part);
        }
    }
    kept
}

/// The operator that means `!(left comparison right)`, where nulls and missing claims allow one.
fn opposite(left: &Term, comparison: Comparison, right: &Term) -> Option<Comparison> {
    let paths = [left.paths(), right.paths()].concat();
    if paths.into_iter().any(may_be_claim) || super::print::is_true(right) {
        return None;
    }
    let never_null = |term: &Term| match &term.kind {
        TermKind::Literal(_) | TermKind::Now => true,
        TermKind::Path(path) => path.steps.len() == 1 && !term.ty.optional,
        _ => false,
    };
    match comparison {
        Comparison::Equal => Some(Comparison::NotEqual),
        Comparison::NotEqual => Some(Comparison::Equal),
        _ if !never_null(left) || !never_null(right) => None,
        Comparison::Less => Some(Comparison::GreaterOrEqual),
        Comparison::LessOrEqual => Some(Comparison::Greater),
        Comparison::Greater => Some(Comparison::LessOrEqual),
        Comparison::GreaterOrEqual => Some(Comparison::Less),
    }
}

fn may_be_claim(path: &Path) -> bool {
    matches!(path.root, Root::Auth | Root::Item(_))
}
