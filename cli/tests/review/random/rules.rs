//! Random rules over three models, as trees of the tests' own.

use std::fmt;

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::lifecycle::Lifecycle;

pub const MODELS: [&str; 3] = ["Org", "Member", "Doc"];
/// The owners and actions of the rules that say what a transition, a call or a signal does.
pub const BEHAVIOURS: [(&str, &str); 8] = [
    ("Doc", "post-update"),
    ("Doc", "transfer"),
    ("Doc", "invariant"),
    ("Org", "transfer"),
    ("advance", "call"),
    ("advance", "requires"),
    ("share", "requires"),
    ("alert", "signal"),
];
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

#[derive(Clone, Debug)]
pub struct Rule {
    /// A model, `secret` for that field of `Doc`, `share` for the procedure, `advance` for the
    /// transition, or `alert` for the signal.
    pub owner: &'static str,
    /// Besides those of a policy: `requires`, `invariant`, and `signal` for what a signal tests.
    pub action: &'static str,
    pub allows: bool,
    pub test: Test,
}

#[derive(Clone, Debug)]
pub struct Rules {
    pub rules: Vec<Rule>,
    /// The key behind `Doc.org`. `Doc.backup` has the other one.
    pub org_key: &'static str,
    /// What `share` needs on its `Doc`.
    pub authorized: Option<&'static str>,
    /// Whether `Doc` has a list route.
    pub is_listed: bool,
    pub lifecycle: Lifecycle,
}

/// The models whose fields bare names, and `this`, stand for.
#[derive(Clone, Copy)]
struct Scope {
    row: &'static str,
    has_arguments: bool,
    item: Option<&'static str>,
    action: &'static str,
}

pub fn pick<T: Clone>(random: &mut StdRng, options: &[T]) -> T {
    options.choose(random).unwrap().clone()
}

impl Rules {
    pub fn random(random: &mut StdRng) -> Self {
        let mut rules = Vec::new();
        for owner in MODELS {
            rules
                .extend(["read", "update"].map(|action| Rule::random(random, owner, action, true)));
        }
        rules.extend((0..8).map(|_| Rule::any(random)));
        let behaviours = [("advance", "call"), ("alert", "ask"), ("alert", "signal")];
        rules.extend(behaviours.map(|(owner, action)| Rule::random(random, owner, action, true)));
        Self {
            rules,
            org_key: "orgId",
            authorized: pick(random, &[None, Some("update"), Some("read")]),
            is_listed: random.random(),
            lifecycle: Lifecycle::random(random),
        }
    }

    /// Two versions that differ in one rule of `BEHAVIOURS` or in the lifecycle, with few other rules in its way.
    pub fn around(random: &mut StdRng, focus: (&'static str, &'static str)) -> [Self; 2] {
        let mut this = Self::random(random);
        this.rules
            .retain(|rule| rule.owner == "alert" || rule.action == "read");
        this.is_listed &= focus.0 != "alert";
        if focus == ("Doc", "transfer") {
            this.lifecycle.sets.retain(|(field, _)| *field != "ownerId");
            (this.lifecycle.sets).push(("ownerId", Term::Path("args.n".to_owned())));
        }
        for (owner, action) in BEHAVIOURS
            .into_iter()
            .filter(|(owner, _)| *owner != "alert")
        {
            if (owner, action) == focus || random.random_bool(0.25) {
                this.rules.push(Rule::random(random, owner, action, true));
            }
        }
        let is_callers = |field: &str| {
            let [left, right] = [field, "auth().id"].map(|path| Term::Path(path.to_owned()));
            Test::Compare(left, "==", right)
        };
        let usual = [
            ("Doc", "read", Test::Constant(true)),
            ("alert", "ask", Test::Constant(true)),
            ("share", "call", Test::Constant(true)),
            ("advance", "call", is_callers("ownerId")),
            ("Org", "update", is_callers("tier")),
        ];
        this.rules.extend(usual.map(|(owner, action, test)| Rule {
            owner,
            action,
            allows: true,
            test,
        }));
        let mut next = this.clone();
        if random.random_bool(0.25) {
            next.lifecycle.vary(random);
            return [this, next];
        }
        let rule = (next.rules.iter_mut()).find(|rule| (rule.owner, rule.action) == focus);
        let rule = rule.unwrap();
        rule.test = rule.test.varied(random, rule.scope());
        [this, next]
    }

    pub fn of<'a>(&'a self, owner: &'a str, action: &'a str) -> impl Iterator<Item = &'a Rule> {
        (self.rules.iter()).filter(move |rule| rule.owner == owner && rule.action == action)
    }

    /// With a change or two, many of them slight.
    pub fn varied(&self, random: &mut StdRng) -> Self {
        let mut next = self.clone();
        for _ in 0..random.random_range(1..3) {
            let index = random.random_range(0..next.rules.len());
            match random.random_range(0..24) {
                0 => next.org_key = "backupId",
                1 => next.authorized = pick(random, &[None, Some("update"), Some("read")]),
                2 | 3 if next.rules[index].owner != "alert" => drop(next.rules.remove(index)),
                20.. => next.lifecycle.vary(random),
                4 | 5 => next.rules.push(Rule::any(random)),
                _ => {
                    let rule = &mut next.rules[index];
                    rule.test = rule.test.varied(random, rule.scope());
                }
            }
        }
        next
    }

    pub fn backup_key(&self) -> &'static str {
        if self.org_key == "orgId" {
            "backupId"
        } else {
            "orgId"
        }
    }

    pub fn schema(&self) -> String {
        let written = |owner: &str| {
            let rules = self.rules.iter().filter(|rule| rule.owner == owner);
            let rules = rules.filter(|rule| !["invariant", "signal"].contains(&rule.action));
            rules.map(|rule| format!("\n  {rule}")).collect::<String>()
        };
        let invariants = (self.rules.iter().enumerate())
            .filter(|(_, rule)| rule.action == "invariant")
            .map(|(n, rule)| format!("invariant limit{n} on {}: {}\n", rule.owner, rule.test));
        let signal = self
            .of("alert", "signal")
            .map(|rule| format!("signal alert on Doc: {}{}\n", rule.test, written("alert")));
        let behaviours = self.lifecycle.text(&written("advance"))
            + &invariants.chain(signal).collect::<String>();
        let initial = self.lifecycle.initial;
        let unchecked = if self.lifecycle.is_guarded {
            ""
        } else {
            ", unchecked: true"
        };
        let exposure = if self.is_listed {
            ""
        } else {
            "\n @@expose(detail)"
        };
        let authorize = self.authorized.map(|action| {
            format!(
                "\n  @authorize(Doc, {}, docId)",
                action.replace("read", "detail")
            )
        });
        format!(
            "auth Me {{\n id Int\n role Role?\n level Int?\n name String?\n orgs Int[]\n}}
enum Role {{\n Admin\n Editor\n Guest\n}}
model Org {{\n id Int @id\n open Boolean\n tier Int?\n members Member[]{}\n}}
model Member {{\n id Int @id\n orgId Int\n userId Int\n role Role
 org Org @relation(fields: [orgId], references: [id]){}\n}}
model Doc {{\n id Int @id\n ownerId Int?\n published Boolean\n size Int\n title String?\n orgId Int?\n backupId Int?
 org Org? @relation(\"a\", fields: [{}], references: [id]{unchecked})
 backup Org? @relation(\"b\", fields: [{}], references: [id])
 stage Role @default({initial})
 secret Int?{}{}{exposure}\n}}
procedure share(docId: Int, size: Int?): Int{}{}\n{behaviours}",
            written("Org"),
            written("Member"),
            self.org_key,
            self.backup_key(),
            written("secret"),
            written("Doc"),
            written("share"),
            authorize.unwrap_or_default(),
        )
    }
}

impl Rule {
    fn any(random: &mut StdRng) -> Self {
        let owner = pick(
            random,
            &[
                "Org", "Member", "Doc", "Doc", "Doc", "secret", "share", "advance",
            ],
        );
        let action = match owner {
            "secret" => "read",
            "share" | "advance" => pick(random, &["call", "requires"]),
            _ => pick(
                random,
                &[
                    "read",
                    "list",
                    "create",
                    "update",
                    "delete",
                    "post-update",
                    "transfer",
                    "invariant",
                ],
            ),
        };
        let allows = random.random_bool(0.65);
        Self::random(random, owner, action, allows)
    }

    fn random(
        random: &mut StdRng,
        owner: &'static str,
        action: &'static str,
        allows: bool,
    ) -> Self {
        let mut rule = Self {
            owner,
            action,
            allows,
            test: Test::Constant(true),
        };
        rule.test = Test::random(random, rule.scope(), 2);
        rule
    }

    fn scope(&self) -> Scope {
        Scope {
            row: match (self.owner, self.action) {
                (_, "ask") => "",
                ("secret" | "advance" | "alert", _) => "Doc",
                (owner, _) => owner,
            },
            has_arguments: self.owner == "advance",
            item: None,
            action: self.action,
        }
    }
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
    fn random(random: &mut StdRng, scope: Scope, depth: u32) -> Self {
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

    fn varied(&self, random: &mut StdRng, scope: Scope) -> Self {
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

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (word, test, action) = (
            if self.allows { "allow" } else { "deny" },
            &self.test,
            self.action,
        );
        match self.owner {
            _ if action == "requires" => write!(out, "@requires({test})"),
            "share" | "advance" | "alert" => write!(out, "@{word}({test})"),
            "secret" => write!(out, "@{word}(\"{action}\", {test})"),
            _ => write!(out, "@@{word}(\"{action}\", {test})"),
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(out, "{value}"),
            Self::And(left, right) => write!(out, "({left} && {right})"),
            Self::Or(left, right) => write!(out, "({left} || {right})"),
            Self::Not(inner) => write!(out, "!({inner})"),
            Self::Compare(left, operator, right) => write!(out, "{left} {operator} {right}"),
            Self::In(item, list) => write!(out, "{item} in {list}"),
            Self::IsNull(term) => write!(out, "{term} == null"),
            Self::Text(name, text, part) => write!(out, "{name}({text}, {part})"),
            Self::Quantified(list, kind, body) => write!(out, "{list}.{kind}({body})"),
            Self::Can(row, action) => write!(out, "can({row}, \"{action}\")"),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(Datum::Null) => write!(out, "null"),
            Self::Constant(Datum::Flag(value)) => write!(out, "{value}"),
            Self::Constant(Datum::Number(value)) => write!(out, "{value}"),
            Self::Constant(Datum::Text(text)) => write!(out, "{text:?}"),
            Self::Constant(Datum::Role(text)) | Self::Path(text) => write!(out, "{text}"),
            Self::Constant(Datum::Numbers(values)) => write!(out, "{values:?}"),
            Self::Plus(term, more) => write!(out, "{term} + {more}"),
            Self::Aggregate(name, path) => write!(out, "{name}({path})"),
        }
    }
}
