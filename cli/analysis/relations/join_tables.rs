//! Many-to-many relations.

use heck::ToSnakeCase;

use super::sides::Side;
use super::{Placed, agreed, disagree, invalid};
use crate::analysis::context::Context;
use crate::analysis::{database_names, keys, naming};
use crate::ir::{Chosen, JoinSide, JoinTable, Link, Model, Schema};

pub fn build<'a>(
    cx: &Context,
    schema: &mut Schema,
    one: &Side<'a>,
    other: &Side<'a>,
) -> Option<Vec<Placed<'a>>> {
    for side in [one, other] {
        let fields = side
            .options
            .keys
            .as_ref()
            .map(|[fields, _]| ("fields", fields.span));
        if let Some((name, span)) = fields.or(side.options.of_foreign_key()) {
            let message = format!("`{name}` is not for a relation with a list on both sides");
            return invalid(
                cx,
                span,
                message,
                "remove it, or declare a model for the pairs",
            );
        }
    }
    let mut sides = [one, other];
    sides.sort_by_key(|side| (&schema.models[side.model].table.name, side.name()));
    let models = sides.map(|side| &schema.models[side.model]);
    let table = table(cx, sides, models)?;
    let mut columns = columns(cx, sides, models)?;
    // Tables that others made have their key in the order of the names: Prisma's `A`, then `B`.
    if sides.iter().any(|side| side.options.columns.is_some()) && columns[0] > columns[1] {
        sides.reverse();
        columns.reverse();
    }
    let relations = [0, 1].map(|position| {
        let (near, far) = (sides[position], sides[1 - position]);
        let link = Link::Joined {
            table: table.name.clone(),
            side: position,
            far_end_read_only: matches!(near.options.link, Some((true, _))),
        };
        let fields = [near, far].map(|side| schema.models[side.model].primary_key.fields.clone());
        (near.model, near.relation(fields, link, Some(far)))
    });
    let join_sides = [0, 1].map(|position| JoinSide {
        model: sides[position].model.to_owned(),
        columns: std::mem::take(&mut columns[position]),
        constraint: String::new(),
    });
    let join = JoinTable {
        table,
        primary_key: String::new(),
        index: String::new(),
        sides: join_sides,
    };
    schema.join_tables.insert(join.table.name.clone(), join);
    Some(relations.into())
}

/// The two tables in alphabetical order, and the relation's name if it has one: `posts_tags`.
fn table(cx: &Context, sides: [&Side; 2], models: [&Model; 2]) -> Option<Chosen> {
    let given = agreed(cx, "table", sides.map(|side| side.options.table.as_ref()))?;
    let (name, span) = given.cloned().unwrap_or_else(|| {
        let tables = models.iter().map(|model| model.table.name.clone());
        let label = sides[0]
            .options
            .label
            .as_ref()
            .map(|label| label.to_snake_case());
        let parts: Vec<_> = tables.chain(label).collect();
        (naming::identifier(&parts.join("_")), sides[0].span())
    });
    // A fault in a table's own name has been reported, and would only be repeated here.
    let is_claimed = |model: &&Model| cx.database_names.borrow().contains_key(&model.table.name);
    if given.is_some() || models.iter().all(is_claimed) {
        let holder = format!("the join table of `{}.{}`", sides[0].model, sides[0].name());
        let help = "choose another name with `@relation(table: \"..\")`";
        database_names::claim(cx, &name, span, holder, help);
    }
    Some(Chosen {
        name,
        overridden: given.is_some(),
    })
}

fn columns(cx: &Context, sides: [&Side; 2], models: [&Model; 2]) -> Option<[Vec<String>; 2]> {
    let widths = models.map(|model| model.primary_key.fields.len());
    let width = widths[0] + widths[1];
    if widths.contains(&0) {
        return None;
    }
    if width > keys::MOST_INDEX_COLUMNS {
        return keys::too_wide(cx, sides[0].span(), width);
    }
    let mut given = Vec::new();
    for position in [0, 1] {
        let Some((names, span)) = &sides[position].options.columns else {
            continue;
        };
        if names.len() != width {
            let message = format!("this join table has {width} columns, not {}", names.len());
            let help = "name one for each field of this model's key, then for each of the other's";
            return invalid(cx, *span, message, help);
        }
        let (near, far) = names.split_at(widths[position]);
        let mut columns = [near.to_vec(), far.to_vec()];
        columns.rotate_left(position);
        given.push((columns, *span));
    }
    if let [(first, one), (second, other)] = given.as_slice()
        && first != second
    {
        return disagree(cx, "columns", *one, *other);
    }
    let (columns, span) = given
        .pop()
        .unwrap_or_else(|| (usual_columns(sides, models), sides[0].span()));
    let names = columns.concat();
    if let Some(repeated) = (1..width).find(|at| names[..*at].contains(&names[*at])) {
        let message = format!(
            "this join table would have two columns called `{}`",
            names[repeated]
        );
        return invalid(
            cx,
            span,
            message,
            "name them apart with `@relation(columns: [..])`",
        );
    }
    Some(columns)
}

/// `post_id` and `tag_id`. Between rows of one model, each is named for the field that lists it.
fn usual_columns(sides: [&Side; 2], models: [&Model; 2]) -> [Vec<String>; 2] {
    [0, 1].map(|position| {
        let (side, model) = (sides[position], models[position]);
        let role = if side.model == side.target {
            sides[1 - position].name()
        } else {
            side.model
        };
        let column = |field: &String| {
            naming::identifier(&format!("{}_{}", role.to_snake_case(), model.column(field)))
        };
        model.primary_key.fields.iter().map(column).collect()
    })
}
