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

/// What holds of two related rows, and the table of pairs if it names one.
pub(crate) struct Link {
    holds: Condition,
    pairs: Option<String>,
}

impl Link {
    pub fn and(self, other: Condition) -> Self {
        let holds = self.holds.and(other);
        Self { holds, ..self }
    }

    fn condition(self) -> Condition {
        match self.pairs {
            Some(pairs) => self.holds.exists(&pairs),
            None => self.holds,
        }
    }

    /// It holds for some row of `end`. The pairs are joined in the same subquery: from a nested one,
    /// PostgreSQL cannot reach the outer rows by their index, and scans them all.
    pub fn exists(self, end: &str) -> Condition {
        match self.pairs {
            Some(pairs) => self.holds.exists(&format!("{end}, {pairs}")),
            None => self.holds.exists(end),
        }
    }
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
    ) -> Link {
        let key = row.raw_each(relation.near(owner));
        self.link(relation, &key, target)
            .and(self.relation_is_visible(owner, relation, row))
            .and(self.target_is_visible(relation, target))
    }

    /// A to-one `relation` visibly leads from `row` to the only `target` that `is_wanted`. That is
    /// found first, since through a join PostgreSQL takes no order from an index on the key.
    pub fn leads_to_the_one(
        &mut self,
        owner: &'static Table,
        relation: &Relation,
        row: Row<'_>,
        target: Row<'_>,
        is_wanted: Condition,
    ) -> Condition {
        let Condition::Sql(found) = is_wanted.and(self.target_is_visible(relation, target)) else {
            return Condition::False;
        };
        let near = row.raw_each(relation.near(owner)).join(", ");
        let far = target.raw_each(relation.far()).join(", ");
        let source = target.of(relation.target);
        let leads = format!("({near}) = (SELECT {far} FROM {source} WHERE {found})");
        Condition::Sql(leads).and(self.relation_is_visible(owner, relation, row))
    }

    /// `target` is related to the row whose fields of `relation` are `key`, whoever is asking.
    pub fn link(&mut self, relation: &Relation, key: &[String], target: Row<'_>) -> Link {
        let far = relation.far().map(|field| target.raw(field));
        let equal =
            |(left, right): (String, String)| Condition::Sql([&left, " = ", &right].concat());
        let Some(join) = relation.join else {
            let holds = Condition::all(far.zip(key.iter().cloned()).map(equal));
            return Link { holds, pairs: None };
        };
        let alias = self.alias();
        let pair = join
            .near
            .iter()
            .chain(join.far)
            .map(|column| Row::at(&alias).column(column));
        Link {
            holds: Condition::all(pair.zip(key.iter().cloned().chain(far)).map(equal)),
            pairs: Some(format!("{} {alias}", quoted(join.table))),
        }
    }

    /// The same as a condition, where the statement has both rows already.
    pub fn linked(&mut self, relation: &Relation, key: &[String], target: Row<'_>) -> Condition {
        self.link(relation, key, target).condition()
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
        let on = on.condition();
        let target = Row::at(&alias).of(relation.target);
        joins.sql += &[" LEFT JOIN ", &target, " ON ", on.as_str()].concat();
        joins
            .known
            .push((from.to_owned(), relation.name, alias.clone()));
        alias
    }
}
