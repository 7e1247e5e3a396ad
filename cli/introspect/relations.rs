//! Relations, from foreign keys and from tables that only join two others.

use std::collections::{HashMap, HashSet};

use heck::{ToSnakeCase, ToUpperCamelCase};

use super::draft::{Item, string};
use super::outline::{Model, Outline};
use crate::analysis::naming;
use crate::sql::catalog::{Constraint, Definition, Fill, ForeignKey};

/// One side of a relation.
pub struct Relation {
    pub item: Item,
    pub name: String,
    /// With its `?` or `[]`.
    pub ty: String,
    pub arguments: Vec<String>,
    /// On the side with the key: the constraint, and the columns of its fields.
    pub constraint: Option<(Constraint, Vec<String>)>,
}

/// The two keys of a table that has nothing else, in the order of its primary key.
fn sides<'a>(outline: &Outline<'a>, model: &Model<'a>) -> Option<[&'a ForeignKey; 2]> {
    let keys: Vec<_> = model.table.foreign_keys().map(|(_, key)| key).collect();
    let mut sides: [&ForeignKey; 2] = keys.try_into().ok()?;
    sides.sort_by_key(|key| !model.key_columns().starts_with(&key.columns));
    let all = [sides[0].columns.clone(), sides[1].columns.clone()].concat();
    let leads_to_a_key = |key: &&ForeignKey| {
        let target = outline.models.get(key.table.as_str());
        key.on_delete == "CASCADE"
            && target.is_some_and(|target| target.key_columns() == key.references)
    };
    let has_nothing_else = model.table.columns.len() == all.len()
        && model
            .table
            .columns
            .iter()
            .all(|column| column.fill == Fill::Nothing)
        && model.table.constraints.iter().all(|one| {
            one == model.key
                || matches!(&one.definition, Definition::ForeignKey(_))
                || one.definition == Definition::index(sides[1].columns.clone())
        });
    (model.key_columns() == all && has_nothing_else && sides.iter().all(leads_to_a_key))
        .then_some(sides)
}

/// Turns join tables into many-to-many relations, where the schema can say just such a table.
pub fn join(outline: &mut Outline) {
    let keys = outline
        .models
        .values()
        .flat_map(|model| model.table.foreign_keys());
    let referenced: HashSet<&str> = keys.map(|(_, key)| key.table.as_str()).collect();
    let candidates: Vec<_> = (outline.models.iter())
        .filter(|(table, _)| {
            !referenced.contains(**table) && !outline.refused.has(&Item::Join(table.to_string()))
        })
        .filter_map(|(table, model)| Some((*table, sides(outline, model)?)))
        .collect();
    let mut joined = HashSet::new();
    for (table, sides) in candidates {
        let names = sides.map(|key| outline.models[key.table.as_str()].name.clone());
        let usual = |side: usize| {
            let (key, role) = (sides[side], names[side].to_snake_case());
            let columns = key
                .references
                .iter()
                .map(|column| format!("{role}_{column}"));
            columns.eq(key.columns.iter().cloned())
        };
        let is_usual = sides[0].table < sides[1].table && usual(0) && usual(1);
        // Analysis puts named columns in alphabetical order.
        if !is_usual && sides[0].columns > sides[1].columns {
            continue;
        }
        joined.insert(table);
        for side in [0, 1] {
            let (near, far) = (sides[side], sides[1 - side]);
            let mut arguments = vec![string(table), format!("table: {}", string(table))];
            if !is_usual {
                let columns: Vec<_> = near
                    .columns
                    .iter()
                    .chain(&far.columns)
                    .map(|one| string(one))
                    .collect();
                arguments.push(format!("columns: [{}]", columns.join(", ")));
            }
            arguments.truncate(if side == 0 { 3 } else { 1 });
            let role = role(far).filter(|_| near.table == far.table);
            let model = &mut outline.models[near.table.as_str()];
            model.relations.push(Relation {
                item: Item::Join(table.to_owned()),
                name: model
                    .scope
                    .field(&naming::table(role.unwrap_or(&names[1 - side]))),
                ty: format!("{}[]", names[1 - side]),
                arguments,
                constraint: None,
            });
        }
    }
    outline.models.retain(|table, _| !joined.contains(table));
}

/// `author`, for a key in `author_id` or `authorId`.
fn role(key: &ForeignKey) -> Option<&str> {
    let [column] = &key.columns[..] else {
        return None;
    };
    let column = column.strip_suffix("_live").unwrap_or(column);
    let stem = ["_id", "Id", "ID", "_uuid"]
        .iter()
        .find_map(|ending| column.strip_suffix(ending));
    stem.filter(|stem| stem.contains(|c: char| c.is_ascii_alphabetic()))
}

/// Adds both sides of a relation for each foreign key.
pub fn link<'a>(outline: &mut Outline<'a>) {
    let mut keys = Vec::new();
    let mut between: HashMap<[&str; 2], usize> = HashMap::new();
    let ends = |table: &'a str, key: &'a ForeignKey| [table.min(&key.table), table.max(&key.table)];
    for (table, model) in &outline.models {
        for (constraint, key) in model.table.foreign_keys() {
            *between.entry(ends(table, key)).or_default() += 1;
            keys.push((*table, constraint, key));
        }
    }
    for (table, constraint, key) in keys {
        let is_alone = between[&ends(table, key)] == 1 && table != key.table;
        if link_one(outline, table, constraint, key, is_alone).is_some() {
            outline.models[table].implied.insert(&constraint.name);
        }
    }
}

fn link_one<'a>(
    outline: &mut Outline<'a>,
    table: &str,
    constraint: &Constraint,
    key: &'a ForeignKey,
    is_alone: bool,
) -> Option<()> {
    let (child, parent) = (
        &outline.models[table],
        outline.models.get(key.table.as_str())?,
    );
    let item = child.item(constraint);
    if outline.refused.has(&item) {
        return None;
    }
    let columns: Vec<String> = key
        .columns
        .iter()
        .map(|one| child.source_of(one).to_owned())
        .collect();
    let mut arguments = vec![
        format!("fields: [{}]", child.field_list(&columns)?),
        format!("references: [{}]", parent.field_list(&key.references)?),
    ];
    let on_delete = Some(&key.on_delete).filter(|action| *action != "RESTRICT");
    for (event, action) in [
        ("onDelete", on_delete),
        ("onUpdate", key.on_update.as_ref()),
    ] {
        match action {
            Some(action) if action == "SET DEFAULT" => return None,
            Some(action) => arguments.push(format!("{event}: {}", action.to_upper_camel_case())),
            None => {}
        }
    }
    let is_optional = columns
        .iter()
        .any(|column| child.fields[column.as_str()].column.nullable);
    let is_one_to_one = child.table.constraints.iter().any(|one| {
        !outline.refused.has(&child.item(one)) && one.definition.unique_columns() == Some(&columns)
    });
    let (near, far) = (child.name.clone(), parent.name.clone());
    let child = &mut outline.models[table];
    let name = match (role(key), &columns[..]) {
        (Some(role), _) => child.scope.field(role),
        (None, [column]) if column != child.key_columns().first()? => {
            child.scope.field(&format!("{column} {far}"))
        }
        (None, _) => child.scope.field(&far),
    };
    let label = (!is_alone).then(|| string(&format!("{near}.{name}")));
    let back = if is_one_to_one {
        near.clone()
    } else {
        naming::table(&near)
    };
    let back = if is_alone {
        back
    } else {
        format!("{name} {back}")
    };
    child.relations.push(Relation {
        item: item.clone(),
        name,
        ty: format!("{far}{}", if is_optional { "?" } else { "" }),
        arguments: label.iter().cloned().chain(arguments).collect(),
        constraint: Some((constraint.clone(), columns)),
    });
    let parent = &mut outline.models[key.table.as_str()];
    parent.relations.push(Relation {
        item,
        name: parent.scope.field(&back),
        ty: format!("{near}{}", if is_one_to_one { "?" } else { "[]" }),
        arguments: label.into_iter().collect(),
        constraint: None,
    });
    Some(())
}
