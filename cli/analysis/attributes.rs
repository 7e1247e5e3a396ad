//! The attributes of one thing. Passes take the ones that they know, and a leftover is an error.

use super::arguments::Arguments;
use super::context::Context;
use super::record::WordKind;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::Attribute;

/// What attributes are written on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Column,
    Relation,
    Custom,
    TypeField,
    Claim,
    Parameter,
    Variant,
    Procedure,
    Transition,
    State,
    Invariant,
    Signal,
    Model,
    Type,
    Auth,
    Enum,
}

const VALIDATORS: &str = "length range regex email url";

impl Site {
    /// Where a misplaced attribute is said to belong, likeliest first. Between them they take all.
    const HOMES: [Site; 8] = [
        Self::Column,
        Self::Relation,
        Self::Model,
        Self::Procedure,
        Self::Custom,
        Self::Transition,
        Self::State,
        Self::Invariant,
    ];

    /// The attributes that some pass takes here. `db` stands for every `@db.X`.
    fn names(self) -> impl Iterator<Item = &'static str> + Clone {
        let lists: &[&str] = match self {
            Self::Column => &[
                "id unique default updatedAt version map was db custom allow deny",
                "server_only writeonly readonly immutable no_filter no_sort",
                VALIDATORS,
            ],
            Self::Relation => &["relation server_only no_filter no_sort allow deny"],
            Self::Custom => &["custom"],
            Self::TypeField => &["default custom", VALIDATORS],
            Self::Parameter => &["default", VALIDATORS],
            Self::Variant => &["map"],
            Self::Procedure => {
                &["allow deny authorize requires ensures status http cache_control rate_limit"]
            }
            Self::Transition => &["allow deny requires sets"],
            Self::State => &["editable no_delete"],
            Self::Invariant => &["message"],
            Self::Signal => &["message allow deny"],
            Self::Model => &[
                "id unique index map was route expose paged soft_delete check allow deny",
                "emit audit cache_control rate_limit",
            ],
            Self::Claim | Self::Type | Self::Auth | Self::Enum => &[],
        };
        lists.iter().flat_map(|list| list.split(' '))
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Column => "a stored field of a model",
            Self::Relation => "a relation",
            Self::Custom => "a `@custom` field",
            Self::TypeField => "a field of a `type`",
            Self::Claim => "a claim",
            Self::Parameter => "a parameter",
            Self::Variant => "a variant",
            Self::Procedure => "a procedure",
            Self::Transition => "a transition",
            Self::State => "a state",
            Self::Invariant => "an invariant",
            Self::Signal => "a signal",
            Self::Model => "a model",
            Self::Type => "a `type`",
            Self::Auth => "the `auth` block",
            Self::Enum => "an enum",
        }
    }

    fn is_block(self) -> bool {
        matches!(self, Self::Model | Self::Type | Self::Auth | Self::Enum)
    }

    fn has_name(self, attribute: &Attribute) -> bool {
        self.names().any(|name| name == family(attribute))
    }

    fn accepts(self, attribute: &Attribute) -> bool {
        attribute.on_block == self.is_block() && self.has_name(attribute)
    }
}

pub struct Attributes<'a> {
    cx: &'a Context<'a>,
    site: Site,
    remaining: Vec<&'a Attribute>,
    doubtful: bool,
}

impl<'a> Attributes<'a> {
    pub fn new(
        cx: &'a Context<'a>,
        site: Site,
        attributes: impl IntoIterator<Item = &'a Attribute>,
    ) -> Self {
        let remaining: Vec<_> = attributes.into_iter().collect();
        let doubtful = remaining.iter().any(|it| it.damaged || !site.accepts(it));
        Self {
            cx,
            site,
            remaining,
            doubtful,
        }
    }

    pub fn site(&self) -> Site {
        self.site
    }

    /// Whether one of them cannot be read, and so may have been meant as any other.
    pub fn is_doubtful(&self) -> bool {
        self.doubtful
    }

    pub fn has(&self, name: &str) -> bool {
        self.remaining.iter().any(|it| family(it) == name)
    }

    /// Takes an attribute that may be repeated.
    pub fn take_all(&mut self, name: &str) -> Vec<Arguments<'a>> {
        let site = self.site;
        (self.remaining)
            .extract_if(.., |it| family(it) == name && site.accepts(it))
            .filter(|attribute| !attribute.damaged)
            .map(|attribute| Arguments::of_attribute(self.cx, attribute))
            .collect()
    }

    /// Takes an attribute that may be given once.
    pub fn take(&mut self, name: &str) -> Option<Arguments<'a>> {
        let mut found = self.take_all(name).into_iter();
        let first = found.next()?;
        for repeat in found {
            let message = format!(
                "{} has one `{}` at most",
                self.site.description(),
                first.title
            );
            self.cx.report(
                Diagnostic::error("duplicate-attribute", repeat.span, message)
                    .related(first.span, "the first one")
                    .help("remove one of them"),
            );
        }
        Some(first)
    }

    /// Takes an attribute that has no arguments.
    pub fn flag(&mut self, name: &str) -> Option<Span> {
        let arguments = self.take(name)?;
        arguments.bind([], 0);
        Some(arguments.span)
    }

    /// For the attributes of something that was refused: only those that nothing could take count.
    pub fn abandon(mut self) {
        let site = self.site;
        self.remaining.retain(|attribute| !site.accepts(attribute));
        self.report_leftovers();
    }

    pub fn report_leftovers(self) {
        for attribute in &self.remaining {
            let homes = Site::HOMES
                .into_iter()
                .filter(|site| site.has_name(attribute));
            match homes.collect::<Vec<_>>().as_slice() {
                // The parser has already complained of it.
                _ if attribute.damaged => {}
                [] if attribute.name.text != "use" => self.unknown(attribute),
                homes => self.misplaced(attribute, homes),
            }
        }
    }

    fn unknown(&self, attribute: &Attribute) {
        if attribute.on_block == self.site.is_block() {
            let (span, names) = (attribute.name.span, self.site.names());
            (self.cx.recorder).offer_words(span, WordKind::Attribute, names);
        }
        let message = format!("there is no attribute `{}`", title(attribute));
        let error = Diagnostic::error("unknown-attribute", attribute.name.span, message);
        let sign = sign(self.site.is_block());
        let known: Vec<_> = self.site.names().map(|it| format!("{sign}{it}")).collect();
        let help = match known.as_slice() {
            [] => "remove it".to_owned(),
            known => format!("{} takes {}", self.site.description(), known.join(", ")),
        };
        let candidates = self
            .site
            .names()
            .chain(self.site.is_block().then_some("use"));
        (self.cx).fail_unknown::<(), _>(error.help(help), &attribute.name.text, candidates);
    }

    fn misplaced(&self, attribute: &Attribute, homes: &[Site]) {
        let name = &attribute.name.text;
        let message = format!(
            "`{}` does not apply to {}",
            title(attribute),
            self.site.description()
        );
        let error = Diagnostic::error("misplaced-attribute", attribute.span, message);
        let help = match homes {
            [] => "`@use(..)` goes on a line of its own, in a model, `type` or `auth` block".into(),
            _ if self.site == Site::Enum && name == "map" => {
                "to store it as a PostgreSQL enum, give its fields `@db.Enum(\"name\")`".into()
            }
            _ if self.site.has_name(attribute) && !self.site.accepts(attribute) => {
                format!("write `{}{name}`", sign(self.site.is_block()))
            }
            [home, ..] => {
                let sign = sign(home.is_block());
                format!("`{sign}{name}` belongs on {}", home.description())
            }
        };
        self.cx.report(error.help(help));
    }
}

/// Its name up to the first dot.
fn family(attribute: &Attribute) -> &str {
    match attribute.name.text.split_once('.') {
        Some(("db", _)) => "db",
        _ => &attribute.name.text,
    }
}

fn sign(on_block: bool) -> &'static str {
    if on_block { "@@" } else { "@" }
}

/// Its name with its at signs.
pub fn title(attribute: &Attribute) -> String {
    format!("{}{}", sign(attribute.on_block), attribute.name.text)
}
