//! Which tests the runtime can settle without the database.

use super::{Item, Lowering};
use crate::ir::{Aggregate, Condition, Path, Root, Scalar, Step, Term, TermKind};
use crate::sql::formula::Operand;

/// `auth.tenant.id`
pub fn name(path: &Path) -> String {
    let root = match path.root {
        Root::Row => "row".to_owned(),
        Root::Before => "before".to_owned(),
        Root::Auth => "auth".to_owned(),
        Root::Arguments => "args".to_owned(),
        Root::Result => "result".to_owned(),
        Root::Item(depth) => format!("item{depth}"),
    };
    path.steps
        .iter()
        .fold(root, |name, step| name + "." + step.name())
}

/// How many steps lead to the path's first list, or to its end.
pub fn steps_to_list(path: &Path) -> usize {
    let list = path
        .steps
        .iter()
        .position(|step| matches!(step, Step::Member { ty, .. } if ty.list));
    list.map_or(path.steps.len(), |index| index + 1)
}

impl Lowering<'_> {
    /// Whether the runtime holds the value at `path`.
    pub(super) fn is_value(&self, path: &Path) -> bool {
        match path.root {
            Root::Row | Root::Before => false,
            Root::Auth | Root::Arguments | Root::Result => true,
            // One that is not bound yet belongs to the quantifier that `needs_no_sql` is asked about.
            Root::Item(depth) => {
                matches!(self.items.get(depth - 1), None | Some(Item::Value { .. }))
            }
        }
    }

    /// Arithmetic is left to PostgreSQL, whose numbers do not overflow.
    pub(super) fn operand(&self, term: &Term) -> Option<Operand> {
        let value = |path: &Path| self.is_value(path).then(|| Operand::Value(name(path)));
        match &term.kind {
            _ if !self.settles => None,
            TermKind::Literal(literal) => Some(Operand::Literal(
                literal.clone(),
                term.ty.scalar() == Some(Scalar::Float),
            )),
            TermKind::Now => Some(Operand::Now),
            TermKind::Path(path) => value(path),
            TermKind::Length(inner) => Some(Operand::Length(Box::new(self.operand(inner)?))),
            TermKind::Aggregate(Aggregate::Count, path) if self.is_one_list(path) => {
                Some(Operand::Length(Box::new(value(path)?)))
            }
            TermKind::Aggregate(..) | TermKind::Arithmetic(..) => None,
        }
    }

    pub(super) fn needs_no_sql(&self, condition: &Condition) -> bool {
        let mut settled = true;
        condition.walk(&mut |condition| {
            settled &= match condition {
                Condition::Compare(left, _, right)
                | Condition::In(left, right)
                | Condition::Text(left, _, right) => {
                    self.operand(left).is_some() && self.operand(right).is_some()
                }
                Condition::IsNull(term) => matches!(self.operand(term), Some(Operand::Value(_))),
                Condition::Quantified { over, .. } => self.is_value(over),
                Condition::Can { .. } => false,
                Condition::Constant(_)
                | Condition::And(_)
                | Condition::Or(_)
                | Condition::Not(_) => true,
            };
        });
        settled
    }
}
