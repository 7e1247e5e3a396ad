//! A random lifecycle of `Doc.stage`, whose states are the roles, and what its transition takes.

use cratestack_gen::ir::Schema;
use rand::RngExt;
use rand::rngs::StdRng;

use super::expression::{Datum, ROLES, Term, pick};
use super::oracle::Oracle;
use super::world::Row;

#[derive(Clone, Debug)]
pub struct Lifecycle {
    pub initial: &'static str,
    pub from: Vec<&'static str>,
    pub to: &'static str,
    pub sets: Vec<(&'static str, Term)>,
    /// Whether `Doc.org` may name only readable rows.
    pub is_guarded: bool,
}

fn value(random: &mut StdRng, field: &str) -> Term {
    let path = |path: &str| Term::Path(path.to_owned());
    match (field, random.random_range(0..4)) {
        ("orgId", _) => path("args.to"),
        ("size", 0) => Term::Plus(Box::new(path("size")), 1),
        ("ownerId", 0) => path("size"),
        _ => path("args.n"),
    }
}

impl Lifecycle {
    pub fn random(random: &mut StdRng) -> Self {
        let mut sets = Vec::new();
        for field in ["size", "ownerId", "orgId", "org.tier"] {
            sets.extend(
                random
                    .random_bool(0.6)
                    .then(|| (field, value(random, field))),
            );
        }
        Self {
            initial: pick(random, &ROLES),
            from: ROLES[random.random_range(0..2)..].to_vec(),
            to: pick(random, &ROLES),
            sets,
            is_guarded: random.random(),
        }
    }

    pub fn vary(&mut self, random: &mut StdRng) {
        match random.random_range(0..7) {
            0 => self.initial = pick(random, &ROLES),
            1 => self.from = vec![pick(random, &ROLES)],
            2 => self.to = pick(random, &ROLES),
            3 | 4 => {
                let field = pick(random, &["size", "ownerId"]);
                self.sets.retain(|(other, _)| *other != field);
                let is_set: bool = random.random();
                self.sets
                    .extend(is_set.then(|| (field, value(random, field))));
            }
            _ => self.is_guarded = !self.is_guarded,
        }
    }
}

/// Which of the checks of `advance` a request passes.
pub struct Verdicts {
    pub may_call: bool,
    pub is_ready: bool,
    pub post_update: bool,
    pub transfer: bool,
    pub guard: bool,
    pub related_transfer: bool,
}

impl Verdicts {
    /// Only the tied fields are taken from `schema`.
    pub fn of(oracle: Oracle, schema: &Schema) -> Self {
        let (rules, row) = (oracle.rules, oracle.row);
        let lifecycle = &rules.lifecycle;
        let stage = |name: &str| Datum::Role(name.to_owned());
        let values = lifecycle.sets.iter();
        let mut values: Row = values
            .map(|(field, term)| (field.to_string(), oracle.value(term).unwrap()))
            .collect();
        let tier = values.remove("org.tier");
        let with = |applies: &dyn Fn(&String) -> bool| {
            let mut row = row.clone();
            row.extend(values.clone().into_iter().filter(|(name, _)| applies(name)));
            row
        };
        let mut updated = with(&|_| true);
        updated.insert("stage".to_owned(), stage(lifecycle.to));
        let tied = &schema.models["Doc"].lifecycles[0].transitions[0].tied_fields;
        let handed = with(&|name| tied.contains(name));

        let org_of = |row: &Row| {
            (oracle.world.tables["Org"].iter()).find(|org| org["id"] == row[rules.org_key])
        };
        let is_tier_tied = schema.models["Org"]
            .access
            .tied_fields
            .contains(&"tier".to_owned());
        let related = org_of(row).zip(tier).filter(|_| is_tier_tied);
        let new_key_is_guarded = lifecycle.is_guarded || rules.org_key != "orgId";
        Self {
            may_call: oracle.may_advance() && oracle.permits("Doc", "detail"),
            is_ready: lifecycle
                .from
                .iter()
                .any(|name| row["stage"] == stage(name))
                && oracle.all_hold("advance", "requires"),
            post_update: oracle.on(&updated).permits("Doc", "post-update"),
            transfer: tied.is_empty()
                || oracle.on(&handed).may_advance()
                || oracle.permits("Doc", "transfer"),
            guard: !new_key_is_guarded
                || updated["orgId"] == row["orgId"]
                || (oracle.world.tables["Org"].iter())
                    .any(|org| org["id"] == updated["orgId"] && oracle.can("Org", org, "read")),
            related_transfer: related.is_none_or(|(org, tier)| {
                let mut handed = org.clone();
                handed.insert("tier".to_owned(), tier);
                oracle.can("Org", &handed, "update") || oracle.can("Org", org, "transfer")
            }),
        }
    }

    pub fn all(&self) -> bool {
        self.may_call
            && self.is_ready
            && self.post_update
            && self.transfer
            && self.guard
            && self.related_transfer
    }
}
