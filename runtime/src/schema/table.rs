use super::{Custom, Dependent, Field, Rate, Relation, Rule, State, Transition, Upkeep, Watch};
use crate::CoolError;

/// A model.
pub struct Table {
    pub(crate) model: &'static str,
    pub(crate) name: &'static str,
    /// Its path below the mount point.
    pub(crate) path: &'static str,
    pub(crate) fields: &'static [Field],
    pub(crate) customs: &'static [Custom],
    /// The primary key, then the unique ones.
    pub(crate) keys: &'static [Key],
    pub(crate) checks: &'static [Check],
    pub(crate) relations: &'static [Relation],
    pub(crate) dependents: &'static [Dependent],
    pub(crate) soft_delete: Option<&'static str>,
    pub(crate) paged: bool,
    /// It is a client's, whose structs have only the fields that travel their way.
    pub(crate) remote: bool,
    pub(crate) cache_control: Option<&'static str>,
    pub(crate) rate_limit: Option<Rate>,

    pub(crate) list: &'static Rule,
    pub(crate) detail: &'static Rule,
    pub(crate) create: &'static Rule,
    pub(crate) update: &'static Rule,
    pub(crate) delete: &'static Rule,
    pub(crate) post_update: Option<&'static Rule>,
    pub(crate) transfer: &'static Rule,
    pub(crate) tied_fields: &'static [&'static str],

    pub(crate) states: &'static [State],
    pub(crate) transitions: &'static [&'static Transition],
    pub(crate) watches: &'static [Watch],
    pub(crate) rekeyed: &'static [(&'static Table, &'static str)],
    update_with_prior: Option<&'static str>,

    pub(crate) statements: Statements,
    pub(crate) rereads: bool,
    pub(crate) rechecks: bool,
    pub(crate) watched: bool,
    pub(crate) emits: &'static [&'static str],
    pub(crate) audited: bool,
    pub(crate) creates_one_by_one: bool,
}

/// The fixed statements. Each yields every stored field in order, and then `{verdicts}`.
#[derive(Clone, Copy)]
pub(crate) struct Statements {
    pub find: &'static str,
    pub insert: &'static str,
    pub update: &'static str,
    pub delete: &'static str,
}

impl Table {
    /// A model that nobody may do anything with yet.
    pub const fn new(model: &'static str, table: &'static str, path: &'static str) -> Self {
        Self {
            model,
            name: table,
            path,
            fields: &[],
            customs: &[],
            keys: &[],
            checks: &[],
            relations: &[],
            dependents: &[],
            soft_delete: None,
            paged: false,
            remote: false,
            cache_control: None,
            rate_limit: None,
            list: &Rule::Never,
            detail: &Rule::Never,
            create: &Rule::Never,
            update: &Rule::Never,
            delete: &Rule::Never,
            post_update: None,
            transfer: &Rule::Never,
            tied_fields: &[],
            states: &[],
            transitions: &[],
            watches: &[],
            rekeyed: &[],
            update_with_prior: None,
            statements: Statements {
                find: "",
                insert: "",
                update: "",
                delete: "",
            },
            rereads: false,
            rechecks: false,
            watched: false,
            emits: &[],
            audited: false,
            creates_one_by_one: false,
        }
    }

    /// A model as a client knows it.
    pub const fn remote(model: &'static str) -> Self {
        Self {
            remote: true,
            ..Self::new(model, "", "")
        }
    }

    setters! {
        fields(fields: &'static [Field]) => fields = fields;
        customs(customs: &'static [Custom]) => customs = customs;
        keys(keys: &'static [Key]) => keys = keys;
        checks(checks: &'static [Check]) => checks = checks;
        relations(relations: &'static [Relation]) => relations = relations;
        dependents(dependents: &'static [Dependent]) => dependents = dependents;
        soft_delete(column: &'static str) => soft_delete = Some(column);
        paged() => paged = true;
        cache_control(value: &'static str) => cache_control = Some(value);
        rate_limit(requests: u32, seconds: u32) => rate_limit = Some(Rate { requests, seconds });

        list(rule: &'static Rule) => list = rule;
        detail(rule: &'static Rule) => detail = rule;
        create(rule: &'static Rule) => create = rule;
        update(rule: &'static Rule) => update = rule;
        delete(rule: &'static Rule) => delete = rule;
        post_update(rule: &'static Rule) => post_update = Some(rule);
        transfer(rule: &'static Rule) => transfer = rule;
        /// `update` must also hold with the new values of these, unless `transfer` does.
        tied_fields(names: &'static [&'static str]) => tied_fields = names;

        /// Those that forbid something.
        states(states: &'static [State]) => states = states;
        transitions(transitions: &'static [&'static Transition]) => transitions = transitions;
        watches(watches: &'static [Watch]) => watches = watches;
        /// The relations of other tables whose `onUpdate` can change what an invariant reads.
        rekeyed(keys: &'static [(&'static Table, &'static str)]) => rekeyed = keys;
        /// For the updates that need `prior`, where the usual statement lacks it.
        update_with_prior(statement: &'static str) => update_with_prior = Some(statement);

        statements(find: &'static str, insert: &'static str, update: &'static str, delete: &'static str)
            => statements = Statements { find, insert, update, delete };
        /// Who may read a row depends on this table, so a written row is read again to find out.
        rereads() => rereads = true;
        /// `post_update` or a hand-over depends on this table, so it is checked after the write.
        /// The update statement then calls the old row `prior`.
        rechecks() => rechecks = true;
        /// Its writes have effects beyond the row. Its update statement has `prior` too.
        watched() => watched = true;
        /// The kinds of event that go to the outbox.
        emits(kinds: &'static [&'static str]) => emits = kinds;
        audited() => audited = true;
        /// Who may create a row depends on this table, so each insert must see the one before.
        creates_one_by_one() => creates_one_by_one = true;
    }

    pub(crate) fn update_statement(&self, needs_prior: bool) -> &'static str {
        let with_prior = self.update_with_prior.filter(|_| needs_prior);
        with_prior.unwrap_or(self.statements.update)
    }

    pub(crate) fn field(&self, name: &str) -> Option<&'static Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub(crate) fn relation(&self, name: &str) -> Option<&'static Relation> {
        self.relations.iter().find(|relation| relation.name == name)
    }

    /// For a name that another descriptor gives, not a caller.
    pub(crate) fn described_relation(&self, name: &str) -> Result<&'static Relation, CoolError> {
        self.relation(name)
            .ok_or_else(|| self.lacks("relation", name))
    }

    pub(crate) fn described_field(&self, name: &str) -> Result<&'static Field, CoolError> {
        self.field(name).ok_or_else(|| self.lacks("field", name))
    }

    pub(crate) fn transition(&self, name: &str) -> Result<&'static Transition, CoolError> {
        let found = self.transitions.iter().find(|it| it.name == name);
        found.copied().ok_or_else(|| self.lacks("transition", name))
    }

    fn lacks(&self, kind: &str, name: &str) -> CoolError {
        CoolError::Internal(format!("{} has no {kind} `{name}`; regenerate", self.model))
    }

    /// Each relation of `route`, with the table that it starts from.
    pub(crate) fn hops(
        &'static self,
        route: &[&str],
    ) -> Result<Vec<(&'static Table, &'static Relation)>, CoolError> {
        let mut table = self;
        let hop = |name: &&str| {
            let relation = table.described_relation(name)?;
            Ok((std::mem::replace(&mut table, relation.target), relation))
        };
        route.iter().map(hop).collect()
    }

    pub(crate) fn custom(&self, name: &str) -> Option<&'static Custom> {
        self.customs.iter().find(|custom| custom.field.name == name)
    }

    pub(crate) fn fields_named(
        &'static self,
        names: &'static [&'static str],
    ) -> impl Iterator<Item = &'static Field> + Clone {
        names.iter().filter_map(|name| self.field(name))
    }

    pub(crate) fn key(&'static self) -> impl Iterator<Item = &'static Field> + Clone {
        self.fields_named(self.keys.first().map_or(&[], |key| key.fields))
    }

    /// Where `field` is among the stored fields.
    pub(crate) fn position(&self, field: &Field) -> usize {
        self.fields
            .iter()
            .position(|other| other.name == field.name)
            .unwrap_or(usize::MAX)
    }

    pub(crate) fn version(&self) -> Option<&'static Field> {
        self.fields
            .iter()
            .find(|field| field.upkeep == Some(Upkeep::Version))
    }

    pub(crate) fn rule(&self, action: Action) -> &'static Rule {
        match action {
            Action::List => self.list,
            Action::Detail => self.detail,
            Action::Update => self.update,
            Action::Delete => self.delete,
        }
    }
}

/// Something that a caller may want to do with a row that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// See it in a list.
    List,
    /// Fetch it by its key.
    Detail,
    /// Change it.
    Update,
    /// Delete it.
    Delete,
}

pub struct Key {
    pub(crate) constraint: &'static str,
    pub(crate) fields: &'static [&'static str],
}

impl Key {
    pub const fn new(constraint: &'static str, fields: &'static [&'static str]) -> Self {
        Self { constraint, fields }
    }

    /// A primary key as a client knows it.
    pub const fn remote(fields: &'static [&'static str]) -> Self {
        Self::new("", fields)
    }
}

/// A CHECK constraint, and what to tell a caller who breaks it.
pub struct Check {
    pub(crate) constraint: &'static str,
    pub(crate) fields: &'static [&'static str],
    pub(crate) message: &'static str,
}

impl Check {
    pub const fn new(
        constraint: &'static str,
        fields: &'static [&'static str],
        message: &'static str,
    ) -> Self {
        Self {
            constraint,
            fields,
            message,
        }
    }
}
