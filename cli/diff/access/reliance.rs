//! The values that decide what callers may do.

use std::collections::HashSet;

use crate::diff::Report;
use crate::diff::renames::Renames;
use crate::ir::{Base, DefaultValue, Model, Path, Policy, Schema, Step, Term};
use crate::logic;
use crate::markdown::code;

/// By model and name.
pub type FieldSet<'a> = HashSet<(&'a str, &'a str)>;

/// All that the rules, `@requires`, invariants and values of `@sets` read.
fn paths(schema: &Schema) -> impl Iterator<Item = &Path> {
    let transitions = || (schema.models.values().flat_map(Model::transitions)).map(|(_, it)| it);
    let requirements = (transitions().flat_map(|it| &it.requires))
        .chain(schema.procedures.values().flat_map(|it| &it.requires));
    let rules = logic::policies(schema)
        .flat_map(Policy::rules)
        .chain(schema.signals.values().flat_map(|it| it.policy.rules()))
        .chain(requirements.map(|it| &it.rule))
        .chain(schema.invariants.values().map(|it| &it.rule));
    let values = transitions()
        .flat_map(|it| &it.sets)
        .flat_map(|it| &it.value);
    (rules.flat_map(|rule| rule.condition.paths())).chain(values.flat_map(Term::paths))
}

/// The states, and the fields that rules read or follow a relation by.
pub fn relied_on(schema: &Schema) -> FieldSet<'_> {
    let mut fields = FieldSet::new();
    for model in schema.models.values() {
        fields.extend((model.lifecycles.iter()).map(|it| (model.name.as_str(), it.field.as_str())));
    }
    for step in paths(schema).flat_map(|path| &path.steps) {
        match step {
            Step::Field { model, name } => drop(fields.insert((model, name))),
            Step::Relation { model, name } => {
                let relation = &schema.models[model].relations[name];
                for (model, key) in [
                    (model, &relation.fields),
                    (&relation.target, &relation.target_fields),
                ] {
                    fields.extend(key.iter().map(|field| (model.as_str(), field.as_str())));
                }
            }
            Step::Member { .. } => {}
        }
    }
    fields
}

/// A column's value follows its variant to a new name. A claim or an argument is the name itself,
/// so the new name has what the old one had, whoever it is that bears it.
pub fn of_renamed_variants(
    original: &Schema,
    new: &Schema,
    renames: &Renames,
    report: &mut Report,
) {
    let members = paths(new)
        .flat_map(|path| &path.steps)
        .filter_map(|step| match step {
            Step::Member { ty, .. } => Some(&ty.base),
            _ => None,
        });
    let fields = new.models.values().flat_map(Model::stored_fields);
    let copied = fields.filter(|it| matches!(it.default, Some(DefaultValue::Claim(_))));
    let by_name: HashSet<_> = members.chain(copied.map(|it| &it.ty.base)).collect();
    for (name, declared) in &original.enums {
        for was in declared.variants.keys() {
            let is = renames.variant(name, was);
            if is != was && by_name.contains(&Base::Enum(name.clone())) {
                let message = format!(
                    "a claim or an argument {} now gets what {} got, and rules depend on it",
                    code(is),
                    code(was)
                );
                report.suspect(format!("{name}.{is}"), message);
            }
        }
    }
}
