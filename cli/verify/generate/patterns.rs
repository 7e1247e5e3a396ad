//! Text for a `@regex`.

use rand::prelude::*;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::Maker;

const LONGEST: usize = 10_000;

impl Maker<'_> {
    /// Likely to match: anchors and word boundaries are not heeded. A repetition is taken up to
    /// `spread` times more than it must be.
    pub(super) fn spell(&mut self, pattern: &Hir, spread: u32, text: &mut String) {
        match pattern.kind() {
            HirKind::Literal(literal) => *text += &String::from_utf8_lossy(&literal.0),
            HirKind::Class(Class::Unicode(class)) => {
                let ranges = || class.iter().map(|range| range.start()..=range.end());
                let mut options: Vec<_> = ('!'..='~')
                    .filter(|letter| ranges().any(|range| range.contains(letter)))
                    .collect();
                if options.iter().any(char::is_ascii_alphanumeric) {
                    options.retain(char::is_ascii_alphanumeric);
                } else if options.is_empty() {
                    options.extend(ranges().flatten().filter(|it| *it != '\0').take(30));
                }
                text.extend(self.pick(options));
            }
            HirKind::Repetition(repetition) => {
                let most = repetition.min.saturating_add(spread);
                let most = repetition.max.map_or(most, |max| max.min(most));
                for _ in 0..self.random.random_range(repetition.min..=most) {
                    if text.len() < LONGEST {
                        self.spell(&repetition.sub, spread, text);
                    }
                }
            }
            HirKind::Capture(group) => self.spell(&group.sub, spread, text),
            HirKind::Concat(parts) => parts.iter().for_each(|it| self.spell(it, spread, text)),
            HirKind::Alternation(options) => {
                if let Some(option) = self.pick(options) {
                    self.spell(option, spread, text);
                }
            }
            HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => {}
        }
    }
}
