//! What a caller can see. Every include, filter, sort and count reaches rows and fields through here.

use super::{Condition, Row, Sql, quoted};
use crate::schema::{Action, Field, Relation, Table};

/// The to-one relations that a statement has joined, for includes and sorts to share.
#[derive(Default)]
pub(crate) struct Joins {
    pub sql: String,
    /// The alias that each starts from, its name, and its own alias.
    known: Vec<(String, &'static str, String)>,
}

impl Sql<'_> {
    /// The row is there, and the caller may take `action` on it.
    pub fn permitted(&mut self, table: &Table, action: Action, row: Row<'_>) -> Condition {
        row.is_live(table).and(self.rule(table.rule(action), row))
    }

    pub fn field_is_visible(&mut self, field: &Field, row: Row<'_>) -> Condition {
        field
            .read
            .map_or(Condition::True, |rule| self.rule(rule, row))
    }

    /// A relation leads nowhere if it, or a field of its key, is hidden: the row at its end would
    /// give the key away.
    pub fn relation_is_visible(
        &mut self,
        owner: &'static Table,
        relation: &Relation,
        row: Row<'_>,
    ) -> Condition {
        let rules = relation
            .near(owner)
            .filter_map(|field| field.read)
            .chain(relation.read);
        Condition::all(rules.map(|rule| self.rule(rule, row)))
    }

    /// The caller may see `target` at the end of `relation`.
    pub fn target_is_visible(&mut self, relation: &Relation, target: Row<'_>) -> Condition {
        let action = if relation.many {
            Action::List
        } else {
            Action::Detail
        };
        let permitted = self.permitted(relation.target, action, target);
        permitted.and(Condition::all(
            relation
                .far()
                .map(|field| self.field_is_visible(field, target)),
        ))
    }

    /// `target` is related to `row`, and the caller may know it.
    pub fn visibly_related(
        &mut self,
        owner: &'static Table,
        relation: &Relation,
        row: Row<'_>,
        target: Row<'_>,
    ) -> Condition {
        let key: Vec<_> = relation.near(owner).map(|field| row.raw(field)).collect();
        let parts = [
            self.linked(relation, &key, target),
            self.relation_is_visible(owner, relation, row),
            self.target_is_visible(relation, target),
        ];
        Condition::all(parts)
    }

    /// `target` is related to the row whose fields of `relation` are `key`, whoever is asking.
    pub fn linked(&mut self, relation: &Relation, key: &[String], target: Row<'_>) -> Condition {
        match self.link(relation, key, target) {
            (link, Some(pairs)) => link.exists(&pairs),
            (link, None) => link,
        }
    }

    /// Such a `target` exists and meets `filter`. The pairs are joined in the same subquery: from a
    /// nested one, PostgreSQL cannot reach the outer rows by their index, and scans them all.
    pub fn has_linked(
        &mut self,
        relation: &Relation,
        key: &[String],
        target: Row<'_>,
        filter: Condition,
    ) -> Condition {
        let (link, pairs) = self.link(relation, key, target);
        let tables = Vec::from_iter([target.of(relation.target)].into_iter().chain(pairs));
        link.and(filter).exists(&tables.join(", "))
    }

    /// The equal columns, and the table of pairs if they name one.
    fn link(
        &mut self,
        relation: &Relation,
        key: &[String],
        target: Row<'_>,
    ) -> (Condition, Option<String>) {
        let far = relation.far().map(|field| target.raw(field));
        let equal =
            |(left, right): (String, String)| Condition::Sql([&left, " = ", &right].concat());
        let Some(join) = relation.join else {
            return (
                Condition::all(far.zip(key.iter().cloned()).map(equal)),
                None,
            );
        };
        let alias = self.alias();
        let pair = join
            .near
            .iter()
            .chain(join.far)
            .map(|column| Row::at(&alias).column(column));
        let link = Condition::all(pair.zip(key.iter().cloned().chain(far)).map(equal));
        (link, Some(format!("{} {alias}", quoted(join.table))))
    }

    /// The alias of a to-one relation's row, which is null where the caller may not see it.
    pub fn join(
        &mut self,
        joins: &mut Joins,
        owner: &'static Table,
        relation: &Relation,
        from: &str,
    ) -> String {
        if let Some((.., alias)) = joins
            .known
            .iter()
            .find(|(origin, name, _)| origin == from && *name == relation.name)
        {
            return alias.clone();
        }
        let alias = self.alias();
        let on = self.visibly_related(owner, relation, Row::at(from), Row::at(&alias));
        let target = Row::at(&alias).of(relation.target);
        joins.sql += &[" LEFT JOIN ", &target, " ON ", on.as_str()].concat();
        joins
            .known
            .push((from.to_owned(), relation.name, alias.clone()));
        alias
    }
}
