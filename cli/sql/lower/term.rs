//! Values, and the tests between them. No test holds if one of its values is null.

use super::Lowering;
use super::operand;
use super::path::{Hops, Place};
use crate::ir::{
    Aggregate, Arithmetic, Comparison, Literal, Native, Path, Scalar, Step, Term, TermKind,
    TextMatch,
};
use crate::sql::formula::{Formula, Operand, Test};
use crate::sql::template::escape;
use crate::sql::types;

const UUID_TEXT: &str = "'^[0-9a-f]{{8}}(-[0-9a-f]{{4}}){{3}}-[0-9a-f]{{12}}$'";

impl Lowering<'_> {
    pub(super) fn test(&mut self, left: &Term, test: Test, right: &Term) -> Formula {
        if let (Some(left), Some(right)) = (self.operand(left), self.operand(right)) {
            return Formula::Test(left, test, right);
        }
        if matches!(&right.kind, TermKind::Literal(Literal::List(items)) if items.is_empty()) {
            return Formula::Constant(false);
        }
        let mut hops = Hops::default();
        let exact = is_computed(left) || is_computed(right);
        let mut side = |term| {
            if exact {
                self.exact(term, &mut hops)
            } else {
                self.term(term, &mut hops)
            }
        };
        let (a, b) = (side(left), side(right));
        let sql = match test {
            Test::Compare(Comparison::Equal | Comparison::NotEqual) => {
                self.equality(left, &a, right, &b)
            }
            Test::Compare(order) => format!("{} {} {b}", bytewise(left, a), operator(order)),
            Test::In => format!("{a} = ANY({b})"),
            Test::Text(TextMatch::Contains) => format!("strpos({a}, {b}) > 0"),
            Test::Text(TextMatch::StartsWith) => format!("starts_with({a}, {b})"),
            Test::Text(TextMatch::EndsWith) => format!("right({a}, length({b})) = {b}"),
        };
        hops.around(Formula::Sql(sql))
    }

    fn equality(&self, left: &Term, a: &str, right: &Term, b: &str) -> String {
        for (column, column_sql, other, other_sql) in [(left, a, right, b), (right, b, left, a)] {
            if other.kind == TermKind::Literal(Literal::Boolean(true)) {
                return column_sql.to_owned();
            }
            // Turning the value into a uuid, not the column into text, lets an index be used.
            let is_value = matches!(self.operand(other), Some(Operand::Value(_)));
            if let Some(uuid) = column_sql
                .strip_suffix("::text")
                .filter(|_| is_value && self.is_uuid_column(column))
            {
                return format!(
                    "{uuid} = CASE WHEN {other_sql} ~ {UUID_TEXT} THEN {other_sql}::uuid END"
                );
            }
        }
        format!("{a} = {b}")
    }

    fn is_uuid_column(&self, term: &Term) -> bool {
        let TermKind::Path(path) = &term.kind else {
            return false;
        };
        let Some(Step::Field { model, name }) = path.steps.last() else {
            return false;
        };
        self.schema.models[model].fields[name].native() == Some(&Native::Uuid)
    }

    /// Holds when `term` is not null.
    pub(super) fn present(&mut self, term: &Term) -> Formula {
        if let TermKind::Path(path) = &term.kind {
            return self.path_is_present(path);
        }
        let mut hops = Hops::default();
        let sql = self.term(term, &mut hops);
        hops.around(Formula::Sql(format!("{sql} IS NOT NULL")))
    }

    fn path_is_present(&mut self, path: &Path) -> Formula {
        if self.is_value(path) {
            return Formula::Present(operand::name(path));
        }
        let mut path = path.clone();
        if let Some(Step::Relation { model, name }) = path.steps.last().cloned()
            && let Some(key) = self.own_key(&self.schema.models[&model].relations[&name])
        {
            path.steps.pop();
            path.steps.push(Step::Field {
                model,
                name: key.clone(),
            });
        }
        let mut hops = Hops::default();
        let present = match self.place(&path, &mut hops) {
            Place::Row(_) => Formula::Constant(true),
            Place::Value(sql, _) | Place::Document(sql, _) => {
                Formula::Sql(format!("{sql} IS NOT NULL"))
            }
        };
        hops.around(present)
    }

    /// Holds unless `path` is a missing claim, or goes through a list that is one.
    pub(super) fn claim_is_present(&mut self, path: &Path) -> Formula {
        if !self.is_claim(path) {
            return Formula::Constant(true);
        }
        let steps = path.steps[..operand::steps_to_list(path)].to_vec();
        self.path_is_present(&Path {
            root: path.root,
            steps,
        })
    }

    pub(super) fn term(&mut self, term: &Term, hops: &mut Hops) -> String {
        match &term.kind {
            TermKind::Literal(literal) => escape(&types::literal(self.schema, &term.ty, literal)),
            TermKind::Now => "now()".to_owned(),
            TermKind::Path(path) => {
                let place = self.place(path, hops);
                self.value(place)
            }
            TermKind::Length(inner) => format!("length({})", self.term(inner, hops)),
            TermKind::Arithmetic(left, how, right) => {
                let sign = match how {
                    Arithmetic::Add => '+',
                    Arithmetic::Subtract => '-',
                    Arithmetic::Multiply => '*',
                };
                format!(
                    "({} {sign} {})",
                    self.exact(left, hops),
                    self.exact(right, hops)
                )
            }
            TermKind::Aggregate(Aggregate::Count, path) if self.is_one_list(path) => {
                match self.place(path, hops) {
                    Place::Document(sql, _) => format!("jsonb_array_length({sql})"),
                    Place::Row(sql) | Place::Value(sql, _) => format!("cardinality({sql})"),
                }
            }
            TermKind::Aggregate(function, path) => self.aggregate(*function, path, term),
        }
    }

    /// As `numeric`, so that no row can make a statement fail by overflowing.
    fn exact(&mut self, term: &Term, hops: &mut Hops) -> String {
        let sql = self.term(term, hops);
        match term.ty.scalar() {
            _ if is_computed(term) => sql,
            Some(Scalar::Decimal) if !matches!(term.kind, TermKind::Literal(_)) => sql,
            _ if term.ty.list => format!("{sql}::numeric[]"),
            _ => format!("{sql}::numeric"),
        }
    }

    fn aggregate(&mut self, function: Aggregate, path: &Path, term: &Term) -> String {
        let mut hops = Hops::default();
        let place = self.place(path, &mut hops);
        let item = self.spread(place, &mut hops);
        let value = match function {
            Aggregate::Count => "count(*)".to_owned(),
            Aggregate::Sum => format!("coalesce(sum({}::numeric), 0)", self.value(item)),
            Aggregate::Min => format!("min({})", bytewise(term, self.value(item))),
            Aggregate::Max => format!("max({})", bytewise(term, self.value(item))),
        };
        let sql = format!("(SELECT {value} {})", hops.clause());
        // A value that the runtime binds settles the test when null. An item's member does not.
        match self.claim_is_present(path) {
            Formula::Sql(present) => format!("CASE WHEN {present} THEN {sql} END"),
            _ => sql,
        }
    }
}

fn is_computed(term: &Term) -> bool {
    matches!(
        term.kind,
        TermKind::Arithmetic(..) | TermKind::Aggregate(Aggregate::Sum, _)
    )
}

/// Text is ordered by its bytes, as Rust orders it, whatever the database's collation.
fn bytewise(term: &Term, sql: String) -> String {
    if term.ty.scalar().is_some_and(Scalar::is_text) {
        format!("{sql} COLLATE \"C\"")
    } else {
        sql
    }
}

fn operator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
