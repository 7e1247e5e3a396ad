//! Random conditions, as trees of the tests' own, and slight changes to them.

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

pub const ROLES: [&str; 3] = ["Admin", "Editor", "Guest"];
pub const TEXTS: [&str; 4] = ["", "a", "ab", "ba"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Datum {
    Null,
    Flag(bool),
    Number(i64),
    Text(String),
    Role(String),
    Numbers(Vec<i64>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Constant(Datum),
    /// As it is written, such as `this.org.tier` or `auth().id`.
    Path(String),
    Plus(Box<Term>, i64),
    /// `count`, `sum` or `max`.
    Aggregate(&'static str, String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Constant(bool),
    And(Box<Test>, Box<Test>),
    Or(Box<Test>, Box<Test>),
    Not(Box<Test>),
    Compare(Term, &'static str, Term),
    In(Term, Term),
    IsNull(Term),
    Text(&'static str, Term, Term),
    Quantified(String, &'static str, Box<Test>),
    Can(String, &'static str),
}

/// The models whose fields bare names, and `this`, stand for.
#[derive(Clone, Copy)]
pub struct Scope {
    pub row: &'static str,
    pub has_arguments: bool,
    pub item: Option<&'static str>,
    pub action: &'static str,
}

pub fn pick<T: Clone>(random: &mut StdRng, options: &[T]) -> T {
    options.choose(random).unwrap().clone()
}

impl Scope {
    /// The paths to one kind of thing that can be written here.
    fn paths(self, kind: &str) -> Vec<String> {
        let of = |model: &str| -> &[&str] {
            match (model, kind) {
                ("Org", "number") => &["id", "tier"],
                ("Org", "flag") => &["open"],
                ("Org", "list") => &["members"],
                ("Member", "number") => &["userId", "userId", "orgId", "org.id", "org.tier"],
                ("Member", "flag") => &["org.open"],
                ("Member", "role") => &["role"],
                ("Member", "list") => &["org.members"],
                ("Member", "org") => &["org"],
                ("Doc", "number") => &[
                    "ownerId",
                    "ownerId",
                    "size",
                    "orgId",
                    "org.id",
                    "org.tier",
                    "backup.tier",
                ],
                ("Doc", "flag") => &["published", "published", "org.open"],
                ("Doc", "role") => &["stage"],
                ("advance", "number") => &["n", "to"],
                ("Doc", "text") => &["title"],
                ("Doc", "list") => &["org.members", "backup.members"],
                ("Doc", "org") => &["org", "backup"],
                ("share", "number") => &["docId", "size"],
                ("Me", "number") => &["id", "id", "level"],
                ("Me", "role") => &["role"],
                ("Me", "text") => &["name"],
                _ => &[],
            }
        };
        let mut roots = vec![("", self.item.unwrap_or(self.row)), ("auth().", "Me")];
        roots.extend(self.item.map(|_| ("this.", self.row)));
        roots.extend(self.has_arguments.then_some(("args.", "advance")));
        let has_before = self.action == "post-update" && ["number", "flag", "role"].contains(&kind);
        roots.extend(has_before.then_some(("before().", self.row)));
        roots
            .iter()
            .flat_map(|(root, model)| of(model).iter().map(move |path| format!("{root}{path}")))
            .collect()
    }

    /// An invariant or a signal cannot depend on the caller.
    fn admits(self, test: &Test) -> bool {
        let text = test.to_string();
        !["invariant", "signal"].contains(&self.action)
            || !(text.contains("auth(") || text.contains("can("))
    }

    fn path(self, random: &mut StdRng, kind: &str) -> Option<String> {
        self.paths(kind).choose(random).cloned()
    }

    fn number(self, random: &mut StdRng) -> Option<Term> {
        Some(match random.random_range(0..16) {
            0 => Term::Plus(Box::new(Term::Path(self.path(random, "number")?)), 1),
            1 => Term::Aggregate("count", self.path(random, "list")?),
            2 => Term::Aggregate(
                pick(random, &["sum", "max"]),
                self.path(random, "list")? + ".userId",
            ),
            _ => Term::Path(self.path(random, "number")?),
        })
    }
}

impl Test {
    pub fn random(random: &mut StdRng, scope: Scope, depth: u32) -> Self {
        let inner = |random: &mut StdRng| Box::new(Self::random(random, scope, depth - 1));
        match random.random_range(0..10) {
            0..=1 if depth > 0 => Self::And(inner(random), inner(random)),
            2..=3 if depth > 0 => Self::Or(inner(random), inner(random)),
            4 if depth > 0 => Self::Not(inner(random)),
            _ => std::iter::repeat_with(|| Self::single(random, scope, depth))
                .flatten()
                .find(|test| scope.admits(test))
                .unwrap(),
        }
    }

    fn single(random: &mut StdRng, scope: Scope, depth: u32) -> Option<Self> {
        let path = |random: &mut StdRng, kind| scope.path(random, kind).map(Term::Path);
        let number = |random: &mut StdRng| Term::Constant(Datum::Number(random.random_range(0..4)));
        let equality = pick(random, &["==", "==", "!="]);
        let comparison = pick(random, &["==", "!=", "<", "<=", ">", ">="]);
        Some(match random.random_range(0..19) {
            0..=2 => Self::Compare(
                path(random, "number")?,
                equality,
                Term::Path("auth().id".to_owned()),
            ),
            3 => Self::Compare(scope.number(random)?, comparison, scope.number(random)?),
            4 | 5 => Self::Compare(scope.number(random)?, comparison, number(random)),
            6 | 7 => Self::Compare(
                path(random, "flag")?,
                "==",
                Term::Constant(Datum::Flag(random.random())),
            ),
            8 | 9 => Self::Compare(
                path(random, "role")?,
                equality,
                Term::Constant(Datum::Role(pick(random, &ROLES).into())),
            ),
            10 => Self::Compare(path(random, "role")?, equality, path(random, "role")?),
            11 => {
                let lists = [
                    Term::Path("auth().orgs".to_owned()),
                    Term::Constant(Datum::Numbers(vec![1, 2])),
                ];
                Self::In(path(random, "number")?, pick(random, &lists))
            }
            12 => Self::IsNull(Term::Path(
                pick(random, &["auth()", "auth().role", "auth().level"]).to_owned(),
            )),
            13 => {
                let nullable = ["ownerId", "org", "org.tier", "title"];
                (scope.item.unwrap_or(scope.row) == "Doc")
                    .then(|| Self::IsNull(Term::Path(pick(random, &nullable).to_owned())))?
            }
            14 => {
                let parts = [
                    Term::Constant(Datum::Text(pick(random, &TEXTS).into())),
                    path(random, "text")?,
                ];
                Self::Text(
                    pick(random, &["contains", "startsWith", "endsWith"]),
                    path(random, "text")?,
                    pick(random, &parts),
                )
            }
            15 | 16 if depth > 0 => {
                let body = Self::random(
                    random,
                    Scope {
                        item: Some("Member"),
                        ..scope
                    },
                    depth - 1,
                );
                Self::Quantified(
                    scope.path(random, "list")?,
                    pick(random, &["some", "some", "every", "none"]),
                    Box::new(body),
                )
            }
            // The rules of `Org` use no `can`, so there is no cycle.
            17 if scope.row != "Org" => Self::Can(
                scope.path(random, "org")?,
                pick(random, &["read", "update"]),
            ),
            18 if random.random_bool(0.3) => Self::Constant(random.random()),
            _ => return None,
        })
    }

    pub fn varied(&self, random: &mut StdRng, scope: Scope) -> Self {
        let not = |test: &Self| Box::new(Self::Not(Box::new(test.clone())));
        let other = Box::new(Self::random(random, scope, 1));
        match (self, random.random_range(0..10)) {
            (_, 0) => Self::And(Box::new(self.clone()), other),
            (_, 1) => Self::Or(other, Box::new(self.clone())),
            (Self::And(left, right), 2) => Self::Not(Box::new(Self::Or(not(right), not(left)))),
            (Self::Or(left, right), 2) => Self::Not(Box::new(Self::And(not(right), not(left)))),
            (Self::And(left, _) | Self::Or(left, _) | Self::Not(left), 3) => *left.clone(),
            (Self::And(left, right), _) => {
                Self::And(right.clone(), Box::new(left.varied(random, scope)))
            }
            (Self::Or(left, right), _) => {
                Self::Or(right.clone(), Box::new(left.varied(random, scope)))
            }
            (Self::Not(inner), _) => Self::Not(Box::new(inner.varied(random, scope))),
            (Self::Quantified(list, kind, body), 2..=4) => match *kind {
                "every" => Self::Quantified(list.clone(), "none", not(body)),
                _ => Self::Not(Box::new(Self::Quantified(list.clone(), "every", not(body)))),
            },
            (Self::Quantified(list, kind, body), _) => Self::Quantified(
                list.clone(),
                kind,
                Box::new(body.varied(
                    random,
                    Scope {
                        item: Some("Member"),
                        ..scope
                    },
                )),
            ),
            // The opposite operator under a `!` differs only for nulls and missing claims.
            (Self::Compare(left, operator, right), 2..=5) => {
                let opposites = [
                    ("==", "!="),
                    ("!=", "=="),
                    ("<", ">="),
                    (">=", "<"),
                    (">", "<="),
                    ("<=", ">"),
                ];
                let (_, opposite) = opposites
                    .into_iter()
                    .find(|(own, _)| own == operator)
                    .unwrap();
                *not(&Self::Compare(left.clone(), opposite, right.clone()))
            }
            (Self::Compare(left, _, Term::Constant(Datum::Number(number))), 6..=8) => {
                let number = Term::Constant(Datum::Number(number + random.random_range(0..2)));
                Self::Compare(
                    left.clone(),
                    pick(random, &["<", "<=", ">", ">=", "!="]),
                    number,
                )
            }
            _ => *other,
        }
    }
}
