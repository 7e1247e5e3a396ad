//! Random schemas, callers and rows, judged by an evaluator that shares nothing with the generator.

mod attempt;
mod expression;
mod lifecycle;
mod oracle;
mod print;
mod rules;
mod world;

use std::collections::BTreeSet;

use cratestack_gen::diff::{self, Kind};
use cratestack_gen::ir::Action;
use cratestack_gen::logic::{self, Anonymous, Goal};
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::harness::seeds;
use crate::schemas::analyzed;
use attempt::{Attempt, attempts};
use expression::pick;
use oracle::Oracle;
use rules::{BEHAVIOURS, MODELS, Rules};
use world::{World, random_row};

const ROUNDS: u64 = 200;

#[test]
fn diff_misses_no_gain_or_loss_and_its_examples_are_real() {
    let (mut examples, mut undecided, mut cleared, mut differences) = (0, 0, 0, 0);
    let mut gains = BTreeSet::new();
    for seed in seeds(ROUNDS) {
        let random = &mut StdRng::seed_from_u64(seed);
        let [old_rules, new_rules] = match seed % 2 {
            0 => {
                let rules = Rules::random(random);
                [rules.clone(), rules.varied(random)]
            }
            _ => Rules::around(random, BEHAVIOURS[seed as usize / 2 % BEHAVIOURS.len()]),
        };
        let (old_text, new_text) = (old_rules.schema(), new_rules.schema());
        let (old, new) = (&analyzed(&old_text), &analyzed(&new_text));
        let report = diff::compare(old, new);
        let story = || {
            format!(
                "seed {seed}\n{old_text}\n{new_text}\n{}",
                report.text(false)
            )
        };
        let [old, new] = [(&old_rules, old), (&new_rules, new)];
        let [before, after] = [&old_rules.lifecycle, &new_rules.lifecycle];
        let writes_alike = (before.to, &before.sets, old_rules.org_key)
            == (after.to, &after.sets, new_rules.org_key);
        cleared += usize::from(report.count(Kind::Widening) == 0);

        for _ in 0..40 {
            let world = World::random(random);
            for attempt in attempts(&world, random) {
                let kind = match (attempt.succeeds(old), attempt.succeeds(new)) {
                    (false, true) => Kind::Widening,
                    // What is no longer written, or no longer signalled, is denied to nobody.
                    (true, false) if attempt.action == "find" => continue,
                    (true, false) if attempt.action == "make" && !writes_alike => continue,
                    (true, false) => Kind::Narrowing,
                    _ => continue,
                };
                differences += 1;
                // A new limit that is no rule counts as breaking.
                let is_limit =
                    kind == Kind::Narrowing && ["make", "store", "start"].contains(&attempt.action);
                let is_reported = report.changes.iter().any(|change| {
                    (change.kind == kind || (is_limit && change.kind == Kind::Breaking))
                        && attempt.is_covered_by(change)
                });
                gains.extend(
                    (kind == Kind::Widening)
                        .then(|| format!("{} {}", attempt.action, attempt.subject)),
                );
                let Attempt {
                    subject,
                    action,
                    row,
                    changes,
                    ..
                } = &attempt;
                assert!(
                    is_reported,
                    "{}\nmisses {kind:?} of {action} on {subject} {row:?} {changes:?}\n{world:?}",
                    story()
                );
            }
        }

        undecided += report
            .changes
            .iter()
            .filter(|change| !change.is_certain)
            .count();
        for change in report
            .changes
            .iter()
            .filter(|change| change.actions != ["reference"])
        {
            let Some(scene) = &change.example else {
                continue;
            };
            let is_of_transition = change.subject == "Doc.advance";
            let is_of_outcome = is_of_transition && change.actions != ["transition"];
            if is_of_outcome && (!writes_alike || scene.model.as_deref() != Some("Doc")) {
                continue;
            }
            examples += 1;
            assert!(!change.message.starts_with("anonymous") || scene.caller.is_none());
            let (permits, refuses) = if change.kind == Kind::Widening {
                (new, old)
            } else {
                (old, new)
            };
            // A route that is new opens rows that the old rules already allowed.
            let is_new_way = change
                .notes
                .iter()
                .any(|note| note.contains("route") || note.contains("replies"))
                && change.subject != "alert";
            for action in &change.actions {
                let (world, row) = World::around(scene, random);
                let action = if ["transfer", "post-update"].contains(action) && !is_of_transition {
                    "change"
                } else {
                    action
                };
                let mut changes = world::row_of(&scene.changes);
                if is_of_transition {
                    changes = random_row(random, "advance");
                    changes.extend(world::row_of(&scene.arguments));
                }
                let attempt = Attempt {
                    world: &world,
                    subject: &change.subject,
                    action,
                    row,
                    changes,
                };
                let is_real =
                    attempt.succeeds(permits) && (is_new_way || !attempt.succeeds(refuses));
                assert!(
                    is_real,
                    "{}\nthe example of `{}` is not real in\n{world:?}",
                    story(),
                    change.message
                );
            }
        }
    }
    // So that the test cannot pass by trying nothing, or by calling everything wider.
    let rounds = seeds(ROUNDS).count();
    println!(
        "{examples} examples, {undecided} undecided, {cleared} of {rounds} not wider, {differences} differences"
    );
    for gain in [
        "make Doc.advance",
        "make share",
        "start Doc.stage",
        "store Doc",
        "find alert",
    ] {
        assert!(gains.contains(gain), "no caller gained by {gain}");
    }
    assert!(examples > rounds / 2 && differences > rounds && cleared > rounds / 4);
    assert!(
        undecided * 10 < examples,
        "{undecided} undecided beside {examples} examples"
    );
}

#[test]
fn evaluating_printing_and_the_anonymous_view_keep_a_rules_meaning() {
    for seed in seeds(50) {
        let random = &mut StdRng::seed_from_u64(seed);
        let rules = Rules::random(random);
        let text = rules.schema();
        let original = analyzed(&text);
        let anonymous = Anonymous::new(&original);
        for name in MODELS {
            let model = &original.models[name];
            let printed = logic::print(&model.access.update.condition());
            // No rule refers to `delete`, so the printed rule can take its place.
            let mut others = rules.clone();
            others.rules.retain(|rule| rule.action != "delete");
            let head = format!("model {name} {{");
            let reread = analyzed(
                &others
                    .schema()
                    .replace(&head, &format!("{head}\n @@allow(\"delete\", {printed})")),
            );
            for _ in 0..30 {
                let world = World::random(random);
                let row = pick(random, &world.tables[name]);
                let expected =
                    Some(Oracle::new(&rules, &world, name, &row).permits(name, "update"));
                let scene = world.scene(name, &row);
                let mut goals = vec![
                    Goal::may(&original, model, Action::Update),
                    Goal::may(&reread, &reread.models[name], Action::Delete),
                ];
                goals.extend(
                    world
                        .caller
                        .is_none()
                        .then(|| Goal::holds(&original, anonymous.may(model, Action::Update))),
                );
                for (index, goal) in goals.iter().enumerate() {
                    assert_eq!(
                        scene.meets(goal),
                        expected,
                        "seed {seed}, goal {index}: {printed}\n{text}\n{row:?}\n{world:?}"
                    );
                }
            }
        }
    }
}
