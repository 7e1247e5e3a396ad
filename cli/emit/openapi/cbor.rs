//! Where CBOR's forms differ from JSON's. A schema that holds such a value, however deep, has a
//! twin for CBOR; any other serves both.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::json::Json;

/// No other component's name ends so.
const TWIN: &str = ".Cbor";
const SCHEMAS: &str = "\"#/components/schemas/";

/// The names of the schemas that have a twin.
pub struct Twins(HashSet<String>);

/// The schema that the value of a `$ref` names.
fn referred(reference: &Json) -> Option<&str> {
    match reference {
        Json::Atom(text) => text.strip_prefix(SCHEMAS)?.strip_suffix('"'),
        _ => None,
    }
}

/// Whether `part` itself depends on the codec. The schemas that it refers to go into `references`.
fn survey<'a>(part: &'a Json, references: &mut Vec<&'a str>) -> bool {
    references.extend(part.get("$ref").and_then(referred));
    let mut visit = |differs, inner| survey(inner, references) | differs;
    match part {
        Json::Atom(_) => false,
        Json::ByCodec(_) => true,
        Json::List(items) => items.iter().fold(false, visit),
        Json::Map(members) => (members.iter()).fold(false, |all, (_, inner)| visit(all, inner)),
    }
}

impl Twins {
    /// Finds them, and adds their twins to `schemas`.
    pub fn add_to(schemas: &mut BTreeMap<String, Json>) -> Self {
        let (mut due, mut users) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        for (name, schema) in &*schemas {
            let mut references = Vec::new();
            due.extend(survey(schema, &mut references).then_some(name.as_str()));
            for used in references {
                users.entry(used).or_default().push(name.as_str());
            }
        }
        let mut twins = Self(HashSet::new());
        while let Some(name) = due.pop() {
            twins.0.insert(name.to_owned());
            due.extend(users.remove(name).into_iter().flatten());
        }
        for name in &twins.0 {
            let mut twin = schemas[name].clone();
            twins.choose(&mut twin, true);
            schemas.insert(format!("{name}{TWIN}"), twin);
        }
        twins
    }

    /// Gives what stands under a CBOR media type its forms in CBOR, and all else those in JSON.
    pub fn settle(&self, mut document: Json) -> Json {
        self.choose(&mut document, false);
        document
    }

    fn choose(&self, part: &mut Json, is_cbor: bool) {
        match part {
            Json::Atom(_) => {}
            Json::ByCodec(forms) => {
                *part = forms[usize::from(is_cbor)].clone();
                self.choose(part, is_cbor);
            }
            Json::List(items) => items.iter_mut().for_each(|it| self.choose(it, is_cbor)),
            Json::Map(members) => {
                for (name, inner) in members {
                    match referred(inner).filter(|_| is_cbor && name == "$ref") {
                        Some(schema) if self.0.contains(schema) => {
                            *inner = Json::Atom(format!("{SCHEMAS}{schema}{TWIN}\""));
                        }
                        _ => self.choose(inner, is_cbor || name.starts_with("application/cbor")),
                    }
                }
            }
        }
    }
}
