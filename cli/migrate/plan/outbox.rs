//! Stored events name models, fields and variants as the schema does, so they follow its renames.

use crate::migrate::compare::{Comparison, TablePair};
use crate::migrate::step::Step;
use crate::sql::catalog::Origin;
use crate::sql::catalog::event_tables::{DELIVERIES, EVENTS, SUBSCRIPTIONS};
use crate::sql::quote::text;

/// From old names to new ones.
type Renamed<'a> = Vec<(&'a str, &'a str)>;

pub fn follow_renames(changes: &Comparison) -> Vec<Step> {
    let has = |table| changes.tables.contains_key(table);
    let tables = || changes.tables.values();
    let models = renamed(tables().map(|table| (&table.old.origin, &table.new.origin)));
    let (mut statements, mut touched) = (Vec::new(), Vec::new());
    for table in tables() {
        let Some((old, new)) = table.old.origin.as_ref().zip(table.new.origin.as_ref()) else {
            continue;
        };
        let update = rewrite_rows(table, &old.name);
        if update.is_some() || old.name != new.name {
            touched.push(new.name.as_str());
        }
        statements.extend(update.filter(|_| has(EVENTS)));
    }
    if has(EVENTS) && !models.is_empty() {
        let (name, old_names) = (case("model", &models), sources(&models));
        statements.push(format!(
            "UPDATE {EVENTS} SET model = {name} WHERE model IN ({old_names})"
        ));
    }
    if has(EVENTS) && has(DELIVERIES) && !touched.is_empty() {
        // The hash keeps a row's events in order, and is made as the runtime makes it.
        statements.push(format!(
            "UPDATE {DELIVERIES}\n\
             SET topic = model || '.' || kind, row_hash = sha256(convert_to(model || key::text, 'UTF8'))\n\
             FROM {EVENTS} WHERE seq = event_seq AND model IN ({})",
            list(&touched)
        ));
    }
    if has(SUBSCRIPTIONS) && !models.is_empty() {
        // Sorting has all of them deleted before the first is added, as a swap of names needs.
        statements.push(format!(
            "WITH moved AS (\n  DELETE FROM {SUBSCRIPTIONS} WHERE {TOPIC_MODEL} IN ({})\n  \
             RETURNING subscriber, {TOPIC_MODEL} AS model, split_part(topic, '.', 2) AS kind\n)\n\
             INSERT INTO {SUBSCRIPTIONS} (subscriber, topic)\n\
             SELECT subscriber, {} || '.' || kind FROM moved ORDER BY 1 ON CONFLICT DO NOTHING",
            sources(&models),
            case("model", &models)
        ));
    }
    let summary = format!(
        "Give waiting events the new names in {}.",
        touched.join(", ")
    );
    let steps = [evict(changes, &models), Step::new(summary, statements)];
    (steps.into_iter().filter(|step| !step.statements.is_empty())).collect()
}

const TOPIC_MODEL: &str = "split_part(topic, '.', 1)";

/// The events of a model that is gone would pass for those of the one that takes its name.
fn evict(changes: &Comparison, models: &Renamed) -> Step {
    let kept = changes.tables.values().map(|table| table.old);
    let old = kept.chain(changes.dropped_tables.iter().copied());
    let ousted = ousted(old.map(|table| &table.origin), models);
    let (names, listed) = (ousted.join(", "), list(&ousted));
    let places = [
        (EVENTS, "model"),
        (DELIVERIES, TOPIC_MODEL),
        (SUBSCRIPTIONS, TOPIC_MODEL),
    ];
    let rows: Vec<String> = (places.into_iter())
        .filter(|(table, _)| !ousted.is_empty() && changes.tables.contains_key(table))
        .map(|(table, model)| format!("{table} WHERE {model} IN ({listed})"))
        .collect();
    let mut step = Step::new(
        format!("Forget the events of the earlier {names}."),
        rows.iter().map(|rows| format!("DELETE FROM {rows}")),
    );
    if let Some(rows) = rows.into_iter().next() {
        let text = format!("waiting events of the earlier {names} are never delivered");
        step.loses(text, rows);
    }
    step
}

/// Nothing if every field and variant keeps its name.
fn rewrite_rows(table: &TablePair, model: &str) -> Option<String> {
    let columns = || table.columns.values();
    let fields = renamed(columns().map(|column| (&column.old.origin, &column.new.origin)));
    let mut values = String::new();
    for column in columns() {
        let variants = column.variants.kept.iter();
        let variants = variants.filter(|(old, new)| old.name != new.name);
        // No variant takes the name of another, so the order does not matter. Lists work too.
        let replaced = variants.fold(None, |value: Option<String>, (old, new)| {
            let value = value.as_deref().unwrap_or("value::text");
            let [old, new] = [old, new].map(|variant| text(&format!("\"{}\"", variant.name)));
            Some(format!("replace({value}, {old}, {new})"))
        });
        if let (Some(field), Some(replaced)) = (&column.old.origin, replaced) {
            values += &format!(" WHEN {} THEN {replaced}::jsonb", text(&field.name));
        }
    }
    let value = match values.is_empty() {
        true if fields.is_empty() => return None,
        true => "value".to_owned(),
        false => format!("CASE name{values} ELSE value END"),
    };
    let ousted = ousted(table.old.columns.iter().map(|one| &one.origin), &fields);
    let without: String = (ousted.iter().map(|name| format!(" - {}", text(name)))).collect();
    let name = case("name", &fields);
    let assignments = ["key", "data", "previous"].map(|column| {
        format!(
            "{column} = COALESCE((SELECT jsonb_object_agg({name}, {value})\n    \
             FROM jsonb_each({column}{without}) AS field (name, value)), {column}{without})"
        )
    });
    Some(format!(
        "UPDATE {EVENTS} SET\n  {}\nWHERE model = {}",
        assignments.join(",\n  "),
        text(model)
    ))
}

fn renamed<'a>(
    pairs: impl Iterator<Item = (&'a Option<Origin>, &'a Option<Origin>)>,
) -> Renamed<'a> {
    pairs
        .filter_map(|(old, new)| Some((&*old.as_ref()?.name, &*new.as_ref()?.name)))
        .filter(|(old, new)| old != new)
        .collect()
}

/// Those of the `old` names that go to another, while their owner gets no new one.
fn ousted<'a>(old: impl Iterator<Item = &'a Option<Origin>>, renamed: &Renamed) -> Vec<&'a str> {
    (old.flatten().map(|origin| origin.name.as_str()))
        .filter(|name| renamed.iter().any(|(_, new)| new == name))
        .filter(|name| renamed.iter().all(|(old, _)| old != name))
        .collect()
}

/// SQL for the new name of `name`.
fn case(name: &str, renamed: &Renamed) -> String {
    let arms = renamed.iter();
    let arms = arms.map(|(old, new)| format!(" WHEN {} THEN {}", text(old), text(new)));
    match renamed.is_empty() {
        true => name.to_owned(),
        false => format!("CASE {name}{} ELSE {name} END", arms.collect::<String>()),
    }
}

fn sources(renamed: &Renamed) -> String {
    list(&Vec::from_iter(renamed.iter().map(|(old, _)| *old)))
}

fn list(names: &[&str]) -> String {
    Vec::from_iter(names.iter().map(|name| text(name))).join(", ")
}
