//! The shared parts of the document. Each is made when it is first referred to, so the document
//! holds nothing that no route can reach.

use std::collections::{BTreeMap, HashSet};

use super::cbor::Twins;
use super::json::{Json, map};
use crate::ir::Schema;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Section {
    Schemas,
    Parameters,
    Responses,
    Headers,
}

impl Section {
    fn name(self) -> &'static str {
        match self {
            Self::Schemas => "schemas",
            Self::Parameters => "parameters",
            Self::Responses => "responses",
            Self::Headers => "headers",
        }
    }
}

type Make<'a> = Box<dyn FnOnce(&mut Components<'a>) -> Json + 'a>;

/// A name from the schema has no dot, so `Post.Create` and `cratestack.Error` clash with none.
pub struct Components<'a> {
    pub schema: &'a Schema,
    named: HashSet<(Section, String)>,
    /// Made later and not at once, as a chain of relations may be longer than the stack.
    due: Vec<(Section, String, Make<'a>)>,
}

impl<'a> Components<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        Self {
            schema,
            named: HashSet::new(),
            due: Vec::new(),
        }
    }

    pub fn refer(
        &mut self,
        section: Section,
        name: impl Into<String>,
        make: impl FnOnce(&mut Self) -> Json + 'a,
    ) -> Json {
        let name = name.into();
        let reference = map! { "$ref": format!("#/components/{}/{name}", section.name()) };
        if self.named.insert((section, name.clone())) {
            self.due.push((section, name, Box::new(make)));
        }
        reference
    }

    /// `document` with its components.
    pub fn finish(mut self, document: Json) -> Json {
        let mut sections = BTreeMap::<_, BTreeMap<_, _>>::new();
        while let Some((section, name, make)) = self.due.pop() {
            let made = make(&mut self);
            sections.entry(section).or_default().insert(name, made);
        }
        let twins = Twins::add_to(sections.entry(Section::Schemas).or_default());
        let sections = sections.into_iter().filter(|(_, parts)| !parts.is_empty());
        let sections = sections.map(|(section, parts)| (section.name(), Json::map(parts)));
        twins.settle(document.with("components", Json::map(sections)))
    }
}
