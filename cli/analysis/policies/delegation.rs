//! `can` is written out wherever it is used, so it must come to an end, and soon enough.

use crate::analysis::context::Context;
use crate::analysis::graph;
use crate::diagnostic::Diagnostic;
use crate::ir::{Action, Condition, Policy, Schema};
use crate::logic;
use crate::source::Span;

const DEEPEST: usize = 16;
const LARGEST: usize = 2000;

/// What a policy comes to with every `can` written out.
#[derive(Clone, Copy)]
struct Extent {
    depth: usize,
    conditions: usize,
}

/// The number of the policy that `can` names: each model has one for each action.
pub fn node(schema: &Schema, model: &str, action: Action) -> Option<usize> {
    Some(schema.models.get_index_of(model)? * Action::ALL.len() + action as usize)
}

pub fn model_and_action(node: usize) -> (usize, Action) {
    (
        node / Action::ALL.len(),
        Action::ALL[node % Action::ALL.len()],
    )
}

/// Every policy's number, after those of the policies that it refers to.
pub fn check(cx: &Context, schema: &Schema) -> Option<Vec<usize>> {
    let models = || schema.models.values();
    let named = models().flat_map(|model| Action::ALL.map(|action| model.access.policy(action)));
    let others = models().flat_map(|model| logic::all_policies(model).skip(Action::ALL.len()));
    let (sizes, edges): (Vec<_>, Vec<_>) = named.chain(others).map(|it| survey(schema, it)).unzip();
    let mut walk = graph::walk(&edges);
    for cycle in &walk.cycles {
        let error = Diagnostic::error(
            "rule-cycle",
            cycle.first,
            "this rule depends on itself through `can`",
        );
        cx.report(
            cycle
                .label(error)
                .help("write one of these conditions out, with a path instead of `can`"),
        );
    }
    // Absent for a policy that is at fault, and for those that refer to one.
    let mut extents: Vec<Option<Extent>> = vec![None; edges.len()];
    for &node in &walk.order {
        let own = Extent {
            depth: 0,
            conditions: sizes[node],
        };
        extents[node] = edges[node].iter().try_fold(own, |sum, (next, span)| {
            let next = extents[*next]?;
            let sum = Extent {
                depth: sum.depth.max(next.depth + 1),
                conditions: sum.conditions + next.conditions,
            };
            check_extent(cx, sum, *span)
        });
    }
    walk.order
        .retain(|node| *node < schema.models.len() * Action::ALL.len());
    extents.iter().all(Option::is_some).then_some(walk.order)
}

/// How many conditions a policy has, and the policies that it refers to.
fn survey(schema: &Schema, policy: &Policy) -> (usize, Vec<(usize, Span)>) {
    let (mut size, mut edges) = (0, Vec::new());
    for rule in policy.rules() {
        rule.condition.walk(&mut |condition| {
            size += 1;
            if let Condition::Can { model, action, .. } = condition {
                edges.extend(node(schema, model, *action).map(|node| (node, rule.span)));
            }
        });
    }
    (size, edges)
}

fn check_extent(cx: &Context, extent: Extent, span: Span) -> Option<Extent> {
    let message = if extent.depth > DEEPEST {
        format!("this rule goes through more than {DEEPEST} `can`s in a row")
    } else if extent.conditions > LARGEST {
        format!("with every `can` written out, this rule has more than {LARGEST} conditions")
    } else {
        return Some(extent);
    };
    let help = "keep the key that decides (such as `orgId`) on this model, and test that";
    cx.fail(Diagnostic::error("rule-too-large", span, message).help(help))
}
