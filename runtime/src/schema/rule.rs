/// A rule as the generator compiled it. It either holds or does not: what a missing claim means
/// has been worked in.
///
/// In SQL, `{row}` is the row that the rule is about, `{before}` the same row before an update,
/// `{r1}` and so on are aliases of its own, and `{auth.id}`, `{args.x}` or `{result}` is a bound
/// value. SQL whose bound value is null does not hold, and is never sent.
#[non_exhaustive]
pub enum Rule {
    Always,
    Never,
    All(&'static [Rule]),
    Any(&'static [Rule]),
    Not(&'static Rule),
    Sql(&'static str),
    /// There are rows `FROM` this SQL for which the rule holds.
    Exists(&'static str, &'static Rule),
    /// Another model's rule holds for the row with this alias.
    On(&'static str, &'static Rule),

    // The rest need no row, and are settled before any SQL is written. None holds for a null.
    Present(&'static str),
    Equal(Term, Term),
    Less(Term, Term),
    LessOrEqual(Term, Term),
    Greater(Term, Term),
    GreaterOrEqual(Term, Term),
    In(Term, Term),
    Contains(Term, Term),
    StartsWith(Term, Term),
    EndsWith(Term, Term),
    /// With the first name given to each item of the second in turn, the rule holds at least once.
    AnyItem(&'static str, &'static str, &'static Rule),
}

#[non_exhaustive]
pub enum Term {
    /// As in `auth.role`.
    Value(&'static str),
    Boolean(bool),
    Int(i64),
    Float(&'static str),
    Decimal(&'static str),
    Text(&'static str),
    DateTime(&'static str),
    Date(&'static str),
    Uuid(&'static str),
    List(&'static [Term]),
    Now,
    Length(&'static Term),
}

impl Rule {
    /// Whether its outcome can depend on a row other than its own.
    pub(crate) fn reads_other_rows(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::reads_other_rows),
            Self::Not(inner) | Self::On(_, inner) => inner.reads_other_rows(),
            Self::Exists(..) => true,
            Self::Sql(sql) => sql.contains("(SELECT "),
            _ => false,
        }
    }
}

pub struct Contract {
    pub(crate) rule: &'static Rule,
    pub(crate) message: &'static str,
}

impl Contract {
    pub const fn new(rule: &'static Rule, message: &'static str) -> Self {
        Self { rule, message }
    }
}
