//! What an editor may offer inside an expression.

use super::Checker;
use super::place::Place;
use crate::analysis::record::WordKind;
use crate::ir::{Base, Scalar};
use crate::source::Span;

impl Checker<'_> {
    /// Where a bare name stands.
    pub(super) fn offer_names(&self, span: Span) {
        let (recorder, scope) = (&self.cx.recorder, self.scope);
        if !recorder.has_cursor(span) {
            return;
        }
        for (place, _) in self.in_scope() {
            self.offer_fields(&place, span);
        }
        let keywords = [
            ("this", scope.row.is_some()),
            ("args", scope.arguments.is_some()),
            ("result", scope.result.is_some()),
            ("true false null", true),
        ];
        let has_claim = |name| {
            let auth = self.schema.auth.as_ref();
            scope.auth && auth.is_some_and(|auth| auth.fields.contains_key(name))
        };
        let functions = [
            ("auth", scope.auth),
            ("now", scope.now),
            ("before", scope.before),
            ("can", scope.action.is_some()),
            ("hasRole", has_claim("role")),
            ("inTenant", has_claim("tenant")),
            ("sum min max", scope.searches),
            ("count length contains startsWith endsWith", true),
        ];
        recorder.offer_words(span, WordKind::Keyword, available(&keywords));
        recorder.offer_words(span, WordKind::Function, available(&functions));
    }

    /// After `place` and a dot.
    pub(super) fn offer_members(&self, place: &Place, span: Span) {
        if !self.cx.recorder.has_cursor(span) {
            return;
        }
        self.offer_fields(place, span);
        let ty = &place.ty;
        let has_fields = matches!(ty.base, Base::Model(_) | Base::Composite(_));
        let is_text = !ty.list && ty.scalar().is_some_and(Scalar::is_text);
        let functions = [
            (
                "some every none",
                ty.list && has_fields && self.scope.searches,
            ),
            ("contains", is_text || ty.list && !has_fields),
            ("startsWith endsWith", is_text),
        ];
        (self.cx.recorder).offer_words(span, WordKind::Function, available(&functions));
    }

    pub(super) fn offer_fields(&self, place: &Place, span: Span) {
        let Some(members) = self.members(place) else {
            return;
        };
        let fields = members.fields.values().filter(|field| !field.custom);
        self.cx.recorder.offer(span, fields.map(|field| field.span));
        if let Some(model) = (members.model).filter(|_| place.is_stored && self.scope.searches) {
            self.cx.offer_relations(span, model, |_| true);
            let lost = members
                .lost_relations
                .into_iter()
                .flat_map(|it| it.values());
            self.cx.recorder.offer(span, lost.map(|it| it.span));
        }
    }
}

fn available(groups: &[(&'static str, bool)]) -> impl Iterator<Item = &'static str> {
    let groups = groups.iter().filter(|(_, is_available)| *is_available);
    groups.flat_map(|(words, _)| words.split(' '))
}
