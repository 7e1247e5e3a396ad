use super::{Composite, Contract, Field, Rule, Table};

type Names = &'static [&'static str];

/// What a row may not do while the field of a lifecycle holds one variant.
pub struct State {
    pub(crate) field: &'static str,
    pub(crate) variant: &'static str,
    editable: Option<Names>,
    pub(crate) no_delete: bool,
}

impl State {
    pub const fn new(field: &'static str, variant: &'static str) -> Self {
        Self {
            field,
            variant,
            editable: None,
            no_delete: false,
        }
    }

    setters! {
        /// The only fields and many-to-many relations that may change.
        editable(members: Names) => editable = Some(members);
        no_delete() => no_delete = true;
    }

    pub(crate) fn freezes(&self, member: &str) -> bool {
        self.editable.is_some_and(|names| !names.contains(&member))
    }
}

pub struct Transition {
    pub(crate) name: &'static str,
    pub(crate) field: &'static str,
    pub(crate) from: Names,
    pub(crate) to: &'static str,
    pub(crate) parameters: &'static Composite,
    /// Without one, the table's update rule.
    pub(crate) rule: Option<&'static Rule>,
    pub(crate) tied_fields: Names,
    pub(crate) requires: &'static [Contract],
    pub(crate) sets: &'static [Assignment],
}

impl Transition {
    pub const fn new(
        name: &'static str,
        field: &'static str,
        from: Names,
        to: &'static str,
    ) -> Self {
        const NO_PARAMETERS: &Composite = &Composite::new(&[]);
        Self {
            name,
            field,
            from,
            to,
            parameters: NO_PARAMETERS,
            rule: None,
            tied_fields: &[],
            requires: &[],
            sets: &[],
        }
    }

    setters! {
        parameters(parameters: &'static Composite) => parameters = parameters;
        rule(rule: &'static Rule) => rule = Some(rule);
        /// The rule must also hold with the new values of these, unless `transfer` does.
        tied_fields(names: Names) => tied_fields = names;
        requires(contracts: &'static [Contract]) => requires = contracts;
        sets(assignments: &'static [Assignment]) => sets = assignments;
    }
}

/// One field that a transition sets. Its value is SQL with the holes of a rule.
pub struct Assignment {
    pub(crate) field: &'static str,
    pub(crate) value: &'static str,
    pub(crate) through: Names,
    pub(crate) from_argument: bool,
}

impl Assignment {
    pub const fn new(field: &'static str, value: &'static str) -> Self {
        Self {
            field,
            value,
            through: &[],
            from_argument: false,
        }
    }

    setters! {
        /// The to-one relations that lead to the field's row.
        through(relations: Names) => through = relations;
        /// The caller has a say in the value, so it is guarded as one in an update is.
        by_caller() => from_argument = true;
    }
}

pub struct Invariant {
    pub(crate) name: &'static str,
    pub(crate) table: &'static Table,
    /// A query over the rows `t`, which ends in its `WHERE` condition.
    pub(crate) violations: &'static str,
    pub(crate) message: Option<&'static str>,
}

impl Invariant {
    pub const fn new(name: &'static str, table: &'static Table, violations: &'static str) -> Self {
        Self {
            name,
            table,
            violations,
            message: None,
        }
    }

    setters! {
        message(message: &'static str) => message = Some(message);
    }
}

/// One place at which an invariant reads the rows of a table.
pub struct Watch {
    pub(crate) invariant: &'static Invariant,
    /// The relations that lead here from the invariant's own table.
    pub(crate) route: Names,
    /// What it reads here, with the keys of the relations by which it comes and goes.
    fields: Names,
    /// The relations by which it goes on.
    pub(crate) onward: Names,
}

impl Watch {
    pub const fn new(invariant: &'static Invariant, fields: Names) -> Self {
        Self {
            invariant,
            route: &[],
            fields,
            onward: &[],
        }
    }

    setters! {
        through(relations: Names) => route = relations;
        onward(relations: Names) => onward = relations;
    }

    pub(crate) fn reads(&self, field: &Field) -> bool {
        self.fields.contains(&field.name)
    }
}

pub struct Signal {
    pub(crate) name: &'static str,
    pub(crate) table: &'static Table,
    /// Holds for the rows that break it.
    pub(crate) broken: &'static Rule,
    /// Who may ask.
    pub(crate) rule: &'static Rule,
    /// The caller may read the fields that it looks at.
    pub(crate) visible: &'static Rule,
}

impl Signal {
    /// A signal that nobody may ask for yet.
    pub const fn new(name: &'static str, table: &'static Table, broken: &'static Rule) -> Self {
        Self {
            name,
            table,
            broken,
            rule: &Rule::Never,
            visible: &Rule::Always,
        }
    }

    setters! {
        rule(rule: &'static Rule) => rule = rule;
        visible(rule: &'static Rule) => visible = rule;
    }
}
