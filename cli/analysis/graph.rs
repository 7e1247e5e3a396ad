//! Walks over things that refer to each other. None recurses, as a chain may be very long.

use std::collections::HashSet;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The most references of one cycle that a message points at.
const SHOWN: usize = 6;

/// For each node: the nodes that it refers to, and where.
pub type Edges = [Vec<(usize, Span)>];

pub struct Walk {
    /// Every node, after those that it refers to (but for the references that close a cycle).
    pub order: Vec<usize>,
    /// No two share a reference.
    pub cycles: Vec<Cycle>,
}

/// Where the references that make a cycle are.
pub struct Cycle {
    pub first: Span,
    others: Vec<Span>,
}

impl Cycle {
    pub fn label(&self, diagnostic: Diagnostic) -> Diagnostic {
        self.others.iter().fold(diagnostic, |diagnostic, span| {
            diagnostic.related(*span, "the cycle goes on here")
        })
    }
}

#[derive(Clone, Copy)]
enum State {
    Unseen,
    /// At this position on the path.
    Open(usize),
    Done,
}

pub fn walk(edges: &Edges) -> Walk {
    let mut states = vec![State::Unseen; edges.len()];
    let (mut order, mut cycles) = (Vec::new(), Vec::new());
    let mut blamed = HashSet::new();
    for start in 0..edges.len() {
        if !matches!(states[start], State::Unseen) {
            continue;
        }
        states[start] = State::Open(0);
        // Each node on the path, and how many of its references have been followed.
        let mut path = vec![(start, 0)];
        while let Some((node, followed)) = path.last_mut() {
            let Some(&(next, _)) = edges[*node].get(*followed) else {
                states[*node] = State::Done;
                order.push(*node);
                path.pop();
                continue;
            };
            *followed += 1;
            match states[next] {
                State::Unseen => {
                    states[next] = State::Open(path.len());
                    path.push((next, 0));
                }
                State::Open(position) => {
                    // Stopping at the first that is blamed already keeps the walk linear.
                    let spans: Vec<_> = (path[position..].iter().rev())
                        .map(|&(node, followed)| edges[node][followed - 1].1)
                        .take_while(|span| !blamed.contains(span))
                        .collect();
                    blamed.extend(spans.iter().copied());
                    if spans.len() == path.len() - position {
                        cycles.push(cycle(spans));
                    }
                }
                State::Done => {}
            }
        }
    }
    Walk { order, cycles }
}

fn cycle(mut spans: Vec<Span>) -> Cycle {
    spans.sort();
    spans.dedup();
    spans.truncate(SHOWN);
    Cycle {
        first: spans.remove(0),
        others: spans,
    }
}

/// Gives each node that has no mark the mark of some node that it leads to.
pub fn inherit<T: Clone>(edges: &Edges, marks: &mut [Option<T>]) {
    let mut referrers = vec![Vec::new(); edges.len()];
    for (node, references) in edges.iter().enumerate() {
        for (next, _) in references {
            referrers[*next].push(node);
        }
    }
    let mut pending: Vec<_> = (0..marks.len()).filter(|n| marks[*n].is_some()).collect();
    while let Some(node) = pending.pop() {
        for &referrer in &referrers[node] {
            if marks[referrer].is_none() {
                marks[referrer] = marks[node].clone();
                pending.push(referrer);
            }
        }
    }
}
