//! What the rows of a random schema say, in a form that no change of name, key or type alters.

use std::collections::BTreeMap;

use cratestack_gen::ir;
use cratestack_gen::migrate::{Risk, plan};
use cratestack_gen::sql::ddl;
use cratestack_gen::sql::quote::identifier;

use super::database::Database;
use super::hazards::named;
use super::random::{Schema, Type};

/// The numbers of the rows in each pair: first of the one on `side`, then of the other.
pub fn pairs(database: &mut Database, ir: &ir::Schema, table: &str, side: usize) -> Vec<String> {
    let pairs = identifier(table);
    if database.run(&format!("SELECT count(*) FROM {pairs}")) == ["0"] {
        return Vec::new();
    }
    let [near, far] = [side, 1 - side].map(|side| {
        let side = &ir.join_tables[table].sides[side];
        let model = &ir.models[&side.model];
        let key = model.primary_key.fields.iter();
        let key: Vec<_> = key.map(|field| model.column(field).to_owned()).collect();
        let columns: Vec<_> = side
            .columns
            .iter()
            .map(|it| format!("pair.{}", identifier(it)))
            .collect();
        let (rows, key, columns) = (
            identifier(&model.table.name),
            ddl::list(&key),
            columns.join(", "),
        );
        format!("(SELECT \"#row\" FROM {rows} WHERE ({key}) = ({columns}))")
    });
    database.run(&format!(
        "SELECT concat({near}, ' ', {far}) FROM {pairs} AS pair ORDER BY 1"
    ))
}

pub struct Stored {
    ty: (Type, bool),
    place: String,
    /// The letters and digits of each row's value.
    values: Vec<String>,
}

/// By the id of each field.
pub fn stored(
    database: &mut Database,
    schema: &Schema,
    ir: &ir::Schema,
) -> BTreeMap<usize, Stored> {
    let mut found = BTreeMap::new();
    for model in &schema.models {
        let checked = &ir.models[model.name.text];
        let table = &checked.table.name;
        let query = format!(
            "SET LOCAL TimeZone = 'UTC';
             SELECT to_jsonb(one)::text FROM {} AS one ORDER BY to_jsonb(one) -> '#row'",
            identifier(table)
        );
        let rows = database.run(&query);
        let rows: Vec<serde_json::Value> = rows.iter().map(|row| row.parse().unwrap()).collect();
        for field in &model.fields {
            let column = checked.column(field.name.text);
            // Bytes are spelt in hex, and in JSON in base64.
            if checked.fields[field.name.text].ty.scalar() != Some(ir::Scalar::Bytes) {
                let values = rows
                    .iter()
                    .map(|row| plain(&row[column].to_string()))
                    .collect();
                let (ty, place) = ((field.ty, field.list), format!("{table}.{column}"));
                found.insert(field.name.id, Stored { ty, place, values });
            }
        }
    }
    found
}

/// The same for `3`, `"3.00"` and `[3]`, and for a date and its midnight.
fn plain(json: &str) -> String {
    let text = json.replace("true", "1").replace("false", "0");
    let kept = text.chars().filter(|c| c.is_alphanumeric() && *c != 'T');
    kept.collect::<String>().trim_end_matches('0').to_owned()
}

/// Compares the columns that have another type, unless the migration named a loss. Returns how many.
pub fn assert_converted(
    [old, new]: [&ir::Schema; 2],
    [before, after]: [BTreeMap<usize, Stored>; 2],
    context: &str,
) -> usize {
    let losses = named(&plan(old, new), Risk::LosesData);
    let mut compared = 0;
    for (was, is) in after
        .iter()
        .filter_map(|(id, is)| Some((before.get(id)?, is)))
    {
        // Between enums, a variant may have been given other text.
        let are_enums = matches!((was.ty.0, is.ty.0), (Type::Enum(_), Type::Enum(_)));
        if was.ty != is.ty && !are_enums && !losses.contains(&format!("in {},", is.place)) {
            assert_eq!(was.values, is.values, "{context}\n{}", is.place);
            compared += 1;
        }
    }
    compared
}
