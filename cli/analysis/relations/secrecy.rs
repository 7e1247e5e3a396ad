//! A relation that is kept off the wire with its key is kept off from its other side too.

use crate::ir::{Link, Schema};

/// Or `/users/7/reviews` would tell whose each review is.
pub fn close_other_sides(schema: &mut Schema) {
    let mut closed = Vec::new();
    for model in schema.models.values() {
        for relation in model
            .relations
            .values()
            .filter(|relation| matches!(relation.link, Link::Inverse))
        {
            let Some(target) = schema.models.get(&relation.target) else {
                continue;
            };
            let opposite = relation
                .opposite
                .as_ref()
                .and_then(|name| target.relations.get(name));
            let mut key = relation
                .target_fields
                .iter()
                .filter_map(|name| target.fields.get(name));
            if opposite.is_some_and(|opposite| opposite.server_only)
                && key.any(|field| !field.is_sent())
            {
                closed.push((model.name.clone(), relation.name.clone()));
            }
        }
    }
    for (model, name) in closed {
        let relation = &mut schema.models[&model].relations[&name];
        (relation.server_only, relation.filterable, relation.sortable) = (true, false, false);
    }
}
