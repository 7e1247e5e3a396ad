//! Everything that a schema declares, from the syntax tree alone.

use indexmap::IndexMap;

use crate::source::{Sources, Span};
use crate::syntax::ast::{Attribute, Block, Field, Item, ItemKind, Lifecycle, Procedure};

/// By the span of the name, each before its members.
pub type Declarations = IndexMap<Span, Declaration>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Settings,
    Auth,
    Model,
    Type,
    Mixin,
    Field,
    Enum,
    Variant,
    Procedure,
    Parameter,
    Lifecycle,
    Transition,
    Assertion,
}

impl Kind {
    /// Whether it has a name of its own. A lifecycle goes by that of its field.
    pub fn has_name(self) -> bool {
        !matches!(self, Self::Settings | Self::Lifecycle)
    }
}

pub struct Declaration {
    pub kind: Kind,
    pub name: Span,
    pub whole: Span,
    pub parent: Option<Span>,
    /// A field's type, or the states of a transition.
    pub detail: Option<String>,
    /// Its heading, as a hover shows it.
    pub signature: String,
    pub docs: Vec<String>,
    /// The name and the span of each.
    pub attributes: Vec<(String, Span)>,
}

impl Declaration {
    pub fn attribute(&self, name: &str) -> Option<Span> {
        let found = self.attributes.iter().find(|(it, _)| it == name);
        found.map(|(_, span)| *span)
    }
}

pub fn of(items: &[Item], sources: &Sources) -> Declarations {
    let mut collector = Collector {
        sources,
        found: Declarations::new(),
    };
    items.iter().for_each(|item| collector.item(item));
    collector.found
}

struct Collector<'a> {
    sources: &'a Sources,
    found: Declarations,
}

impl Collector<'_> {
    fn add(
        &mut self,
        kind: Kind,
        [name, whole]: [Span; 2],
        docs: &[String],
        attributes: &[Attribute],
    ) -> &mut Declaration {
        let attributes = attributes.iter().map(|it| (it.name.text.clone(), it.span));
        self.found.entry(name).or_insert(Declaration {
            kind,
            name,
            whole,
            parent: None,
            detail: None,
            signature: self.sources.text(whole.to(name)).to_owned(),
            docs: docs.to_vec(),
            attributes: attributes.collect(),
        })
    }

    fn item(&mut self, item: &Item) {
        match &item.kind {
            ItemKind::Datasource(it) | ItemKind::Conventions(it) => {
                self.add(Kind::Settings, [it.keyword, item.span], &item.docs, &[]);
            }
            ItemKind::Auth(block) => self.block(Kind::Auth, item, block),
            ItemKind::Model(block) => self.block(Kind::Model, item, block),
            ItemKind::Type(block) => self.block(Kind::Type, item, block),
            ItemKind::Mixin(block) => self.block(Kind::Mixin, item, block),
            ItemKind::Enum(it) => {
                self.add(Kind::Enum, [it.name.span, item.span], &item.docs, &[]);
                for variant in &it.variants {
                    let (name, attributes) = (variant.name.span, &variant.attributes);
                    let whole = name.to(attributes.last().map_or(name, |last| last.span));
                    let added = self.add(Kind::Variant, [name, whole], &variant.docs, attributes);
                    added.parent = Some(it.name.span);
                    added.signature = format!("{}.{}", it.name.text, variant.name.text);
                }
            }
            ItemKind::Procedure(procedure) => self.procedure(item, procedure),
            ItemKind::Lifecycle(lifecycle) => self.lifecycle(item, lifecycle),
            ItemKind::Invariant(it) | ItemKind::Signal(it) => {
                let added = self.add(Kind::Assertion, [it.name.span, item.span], &item.docs, &[]);
                added.signature += &format!(" on {}", it.model.text);
                added.detail = Some(it.model.text.clone());
            }
            ItemKind::Invalid(_) => {}
        }
    }

    fn block(&mut self, kind: Kind, item: &Item, block: &Block) {
        let name = block.name.span;
        self.add(kind, [name, item.span], &item.docs, &block.attributes);
        self.fields(Kind::Field, name, &block.fields);
    }

    fn fields(&mut self, kind: Kind, parent: Span, fields: &[Field]) {
        let sources = self.sources;
        for field in fields {
            let ty = field.ty.as_ref().map(|ty| sources.text(ty.span));
            let colon = if kind == Kind::Parameter { ":" } else { "" };
            let attributes = field.attributes.iter().map(|it| sources.text(it.span));
            let rest: Vec<_> = ty.into_iter().chain(attributes).collect();
            let added = self.add(
                kind,
                [field.name.span, field.span],
                &field.docs,
                &field.attributes,
            );
            added.parent = Some(parent);
            added.detail = ty.map(str::to_owned);
            added.signature += &format!("{colon} {}", rest.join(" "));
        }
    }

    fn procedure(&mut self, item: &Item, procedure: &Procedure) {
        let name = procedure.name.span;
        let returns =
            (procedure.returns.as_ref()).map(|ty| format!(": {}", self.sources.text(ty.span)));
        let detail = self.parameters(&procedure.parameters) + &returns.unwrap_or_default();
        let added = self.add(Kind::Procedure, [name, item.span], &item.docs, &[]);
        added.signature += &detail;
        added.detail = Some(detail);
        self.fields(Kind::Parameter, name, &procedure.parameters);
    }

    fn lifecycle(&mut self, item: &Item, lifecycle: &Lifecycle) {
        let parent = lifecycle.model.span.to(lifecycle.field.span);
        self.add(Kind::Lifecycle, [parent, item.span], &item.docs, &[]);
        for it in &lifecycle.transitions {
            let from: Vec<_> = it.from.iter().map(|state| state.text.as_str()).collect();
            let states = format!("{} -> {}", from.join(" | "), it.to.text);
            let parameters = match it.parameters.as_slice() {
                [] => String::new(),
                parameters => self.parameters(parameters),
            };
            let added = self.add(Kind::Transition, [it.name.span, it.span], &it.docs, &[]);
            added.parent = Some(parent);
            added.signature += &format!("{parameters}: {states}");
            added.detail = Some(states);
            self.fields(Kind::Parameter, it.name.span, &it.parameters);
        }
    }

    fn parameters(&self, parameters: &[Field]) -> String {
        let written = parameters.iter().map(|it| {
            let ty = it.ty.as_ref().map_or("", |ty| self.sources.text(ty.span));
            format!("{}: {ty}", it.name.text)
        });
        format!("({})", written.collect::<Vec<_>>().join(", "))
    }
}
