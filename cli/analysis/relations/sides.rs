//! One relation field, as the schema wrote it.

use heck::ToKebabCase;

use super::invalid;
use crate::analysis::arguments::Arguments;
use crate::analysis::context::{Context, all, optional};
use crate::analysis::shapes::Member;
use crate::analysis::{database_names, keys, values};
use crate::ir::{Arity, Link, OnDelete, Relation, Schema};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Name, TypeRef};

const ACTIONS: [(&str, OnDelete); 4] = [
    ("Cascade", OnDelete::Cascade),
    ("Restrict", OnDelete::Restrict),
    ("SetNull", OnDelete::SetNull),
    ("NoAction", OnDelete::NoAction),
];

pub struct Side<'a> {
    pub model: &'a str,
    pub target: &'a str,
    pub arity: Arity,
    pub syntax: &'a ast::Field,
    pub written_type: &'a TypeRef,
    pub options: Options<'a>,
    server_only: bool,
    no_filter: bool,
    no_sort: bool,
}

/// The arguments of `@relation`, each with its place.
#[derive(Default)]
pub struct Options<'a> {
    pub label: Option<String>,
    /// This model's fields, and the target's that they equal.
    pub keys: Option<[FieldList<'a>; 2]>,
    pub on_delete: Option<(OnDelete, Span)>,
    pub on_update: Option<(OnDelete, Span)>,
    pub constraint: Option<(String, Span)>,
    pub unchecked: Option<(bool, Span)>,
    /// Whether reading the far end is enough to link it.
    pub link: Option<(bool, Span)>,
    pub table: Option<(String, Span)>,
    pub columns: Option<(Vec<String>, Span)>,
}

/// Stored fields of one model.
pub struct FieldList<'a> {
    pub names: Vec<&'a Name>,
    pub span: Span,
}

impl FieldList<'_> {
    pub fn texts(&self) -> Vec<String> {
        self.names.iter().map(|name| name.text.clone()).collect()
    }

    /// Whether it has all of `fields`.
    pub fn covers(&self, fields: &[String]) -> bool {
        let has = |field: &String| self.names.iter().any(|name| name.text == *field);
        !fields.is_empty() && fields.iter().all(has)
    }

    /// Whether it is `fields`, in any order.
    pub fn is(&self, fields: &[String]) -> bool {
        self.names.len() == fields.len() && self.covers(fields)
    }
}

impl Options<'_> {
    /// The first argument that only a foreign key can have.
    pub fn of_foreign_key(&self) -> Option<(&'static str, Span)> {
        let given = [
            ("onDelete", self.on_delete.map(|it| it.1)),
            ("onUpdate", self.on_update.map(|it| it.1)),
            ("unchecked", self.unchecked.map(|it| it.1)),
            ("map", self.constraint.as_ref().map(|it| it.1)),
        ];
        given
            .into_iter()
            .find_map(|(name, span)| Some((name, span?)))
    }

    /// The first argument that only a many-to-many relation can have.
    pub fn of_join_table(&self) -> Option<(&'static str, Span)> {
        let given = [
            ("link", self.link.map(|it| it.1)),
            ("table", self.table.as_ref().map(|it| it.1)),
            ("columns", self.columns.as_ref().map(|it| it.1)),
        ];
        given
            .into_iter()
            .find_map(|(name, span)| Some((name, span?)))
    }
}

impl<'a> Side<'a> {
    pub fn name(&self) -> &'a str {
        &self.syntax.name.text
    }

    pub fn span(&self) -> Span {
        self.syntax.name.span
    }

    pub fn relation(
        &self,
        [fields, target_fields]: [Vec<String>; 2],
        link: Link,
        opposite: Option<&Side>,
    ) -> Relation {
        Relation {
            name: self.name().to_owned(),
            rust_name: String::new(),
            docs: self.syntax.docs.clone(),
            target: self.target.to_owned(),
            arity: self.arity,
            fields,
            target_fields,
            link,
            opposite: opposite.map(|side| side.name().to_owned()),
            route: self.name().to_kebab_case(),
            server_only: self.server_only,
            filterable: !self.server_only && !self.no_filter,
            sortable: !self.server_only && !self.no_sort && self.arity != Arity::Many,
            implied: false,
            read: None,
            span: self.span(),
        }
    }
}

pub fn read<'a>(
    cx: &Context,
    schema: &Schema,
    model: &'a str,
    member: &mut Member<'a>,
) -> Option<Side<'a>> {
    let Member {
        syntax,
        written_type,
        attributes,
    } = member;
    let target = written_type.name.text.as_str();
    let [server_only, no_filter, no_sort] =
        ["server_only", "no_filter", "no_sort"].map(|name| attributes.flag(name).is_some());
    let options = match attributes.take("relation") {
        Some(given) => options(cx, schema, [model, target], &given)?,
        None if attributes.is_doubtful() => return None,
        None => Options::default(),
    };
    let arity = match (written_type.list, written_type.optional) {
        (false, false) => Arity::One,
        (false, true) => Arity::Optional,
        (true, false) => Arity::Many,
        (true, true) => {
            let message = "a list of related rows may be empty, but is never null";
            return invalid(cx, written_type.span, message, "remove the `?`");
        }
    };
    Some(Side {
        model,
        target,
        arity,
        syntax,
        written_type,
        options,
        server_only,
        no_filter,
        no_sort,
    })
}

fn options<'a>(
    cx: &Context,
    schema: &Schema,
    models: [&str; 2],
    given: &Arguments<'a>,
) -> Option<Options<'a>> {
    let names = [
        "name",
        "fields",
        "references",
        "onDelete",
        "onUpdate",
        "map",
        "unchecked",
        "link",
        "table",
        "columns",
    ];
    let [
        label,
        fields,
        references,
        on_delete,
        on_update,
        map,
        unchecked,
        link,
        table,
        columns,
    ] = given.bind(names, 1)?;
    let label = optional(label, |value| values::filled_string(cx, value));
    let keys = match (fields, references) {
        (None, None) => Some(None),
        (Some(fields), Some(references)) => {
            key_lists(cx, schema, models, [fields, references]).map(Some)
        }
        _ => given.missing("@relation(fields: [authorId], references: [id])"),
    };
    let on_delete = placed(on_delete, |value| values::choice(cx, value, &ACTIONS));
    let on_update = placed(on_update, |value| values::choice(cx, value, &ACTIONS));
    let constraint = placed(map, |value| database_names::written(cx, value));
    let unchecked = placed(unchecked, |value| values::boolean(cx, value));
    let link = placed(link, |value| {
        values::choice(cx, value, &[("read", true), ("update", false)])
    });
    let table = placed(table, |value| database_names::written(cx, value));
    let columns = placed(columns, |value| {
        all(values::list(cx, value)?
            .iter()
            .map(|item| database_names::column(cx, item)))
    });
    Some(Options {
        label: label?,
        keys: keys?,
        on_delete: on_delete?,
        on_update: on_update?,
        constraint: constraint?,
        unchecked: unchecked?,
        link: link?,
        table: table?,
        columns: columns?,
    })
}

fn placed<T>(
    value: Option<&Expr>,
    read: impl FnOnce(&Expr) -> Option<T>,
) -> Option<Option<(T, Span)>> {
    optional(value, |value| Some((read(value)?, value.span)))
}

fn key_lists<'a>(
    cx: &Context,
    schema: &Schema,
    models: [&str; 2],
    lists: [&'a Expr; 2],
) -> Option<[FieldList<'a>; 2]> {
    let [fields, references] = [0, 1].map(|end| {
        let (names, span) = (values::field_names(cx, lists[end])?, lists[end].span);
        keys::stored_fields(cx, &schema.models[models[end]], &names, span)?;
        Some(FieldList { names, span })
    });
    let (fields, references) = (fields?, references?);
    if fields.names.len() != references.names.len() {
        let message = "`fields` and `references` differ in length";
        return invalid(
            cx,
            references.span,
            message,
            "name one field of the target for each of this model's",
        );
    }
    Some([fields, references])
}
