//! Random sets of rules over three models, and second versions of them.

use rand::RngExt;
use rand::rngs::StdRng;

use super::expression::{Scope, Term, Test, pick};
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
