//! Keys and indexes, under the names that Prisma gave them.

use super::tree::{Attribute, Block, Expr, Member, aliases};
use super::writer::{Writer, call, placed};
use crate::analysis::naming::LONGEST_IDENTIFIER;
use crate::draft::string;

pub struct Key<'a> {
    pub fields: Vec<&'a Member>,
    pub attribute: &'a Attribute,
}

/// Those of fields, then those of the block. One that names an unknown field has no fields.
pub fn all(model: &Block) -> Vec<Key<'_>> {
    let is_key = |attribute: &&Attribute| matches!(&*attribute.name, "id" | "unique" | "index");
    let own = model.members.iter().flat_map(|field| {
        field
            .attributes
            .iter()
            .filter(is_key)
            .map(move |attribute| Key {
                fields: vec![field],
                attribute,
            })
    });
    let listed = model.attributes.iter().filter(is_key).map(|attribute| {
        let items = attribute.listed_fields();
        Key {
            fields: items
                .iter()
                .map(|item| model.member(item.name()?))
                .collect::<Option<_>>()
                .unwrap_or_default(),
            attribute,
        }
    });
    own.chain(listed).collect()
}

/// Without an id, Prisma goes by a unique key over required fields.
pub fn primary(model: &Block) -> Option<Key<'_>> {
    let mut keys = all(model);
    let could_serve = |key: &Key<'_>| {
        key.attribute.name == "unique"
            && key.is_plain()
            && key
                .fields
                .iter()
                .all(|field| !field.optional && !field.list)
    };
    let index = keys
        .iter()
        .position(|key| key.attribute.name == "id")
        .or_else(|| keys.iter().position(could_serve))?;
    Some(keys.swap_remove(index))
}

/// Prisma cuts a name that is too long, where we would add a hash.
pub fn usual_name(model: &Block, fields: &[&Member], ending: &str) -> String {
    let stem = fields
        .iter()
        .fold(model.stored().to_owned(), |stem, field| {
            format!("{stem}_{}", field.stored())
        });
    format!(
        "{}_{ending}",
        &stem[..stem.floor_char_boundary(LONGEST_IDENTIFIER - ending.len() - 1)]
    )
}

impl Key<'_> {
    fn options(&self) -> Vec<(&str, &Expr)> {
        let items = self.attribute.listed_fields();
        let of_fields = items.iter().filter_map(|item| {
            if let Expr::Call(_, options) = item {
                Some(options)
            } else {
                None
            }
        });
        let named = of_fields
            .chain([&self.attribute.arguments])
            .flat_map(|arguments| &arguments.0);
        named
            .filter_map(|(name, value)| Some((name.as_deref()?, value)))
            .collect()
    }

    /// Whether it is a B-tree over whole columns of all rows.
    fn is_plain(&self) -> bool {
        let is_special = |(name, value): &(&str, &Expr)| {
            matches!(*name, "ops" | "where") || (*name == "type" && value.name() != Some("BTree"))
        };
        !self.fields.is_empty() && !self.options().iter().any(is_special)
    }
}

impl Writer<'_> {
    /// `key` as an attribute of its field, or of its block.
    pub fn key(&mut self, model: &Block, key: &Key<'_>) {
        let Attribute {
            name: kind,
            arguments,
            source,
        } = key.attribute;
        let on_block = key.attribute.is_on_block();
        let what = if on_block {
            format!("`{source}` of {}", model.name)
        } else {
            format!("`{source}` of {}.{}", model.name, key.fields[0].name)
        };
        if !key.is_plain() {
            return self.note(format!(
                "{what} is left out: only plain indexes can be declared"
            ));
        }
        let is_primary =
            primary(model).is_some_and(|primary| std::ptr::eq(primary.attribute, key.attribute));
        // On an index, `name` is the old spelling of `map`. On a key, it is only for Prisma's client.
        let is_kept = |option: &str| {
            matches!(option, "fields" | "map" | "type") || (option == "name" && kind == "index")
        };
        for (option, _) in key
            .options()
            .into_iter()
            .filter(|(option, _)| !is_kept(option))
        {
            self.note(format!("{what} is kept without `{option}`"));
        }
        let usual = match kind.as_str() {
            "id" => usual_name(model, &[], "pkey"),
            "unique" => usual_name(model, &key.fields, "key"),
            _ => usual_name(model, &key.fields, "idx"),
        };
        let given = arguments
            .named("map")
            .or(arguments.named("name").filter(|_| kind == "index"))
            .and_then(Expr::text);
        let needs_name = usual.len() == LONGEST_IDENTIFIER || (is_primary && kind != "id");
        let name = given
            .or(needs_name.then_some(&usual))
            .map(|name| format!("map: {}", string(name)));
        let fields = on_block.then(|| aliases(&key.fields));
        let arguments = Vec::from_iter(fields.into_iter().chain(name));
        let written = call(if is_primary { "id" } else { kind }, &arguments);
        self.optional(&what, &placed(&written, on_block));
    }
}
