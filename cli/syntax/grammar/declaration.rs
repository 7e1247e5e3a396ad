//! Each kind of declaration.

use chumsky::prelude::*;

use super::body::body;
use super::member::{Parts, type_ref};
use super::*;
use crate::syntax::ast::{
    Assertion, Attribute, Block, Enum, Lifecycle, Procedure, Setting, Settings, StateRules,
    Transition, Variant,
};
use crate::syntax::token::span_of;

pub fn declaration<'a>() -> Rule<'a, ItemKind> {
    let parts = Parts::new();
    choice([
        block(&parts),
        enumeration(&parts),
        procedure(&parts),
        lifecycle(&parts),
        assertion(&parts),
        settings(&parts),
    ])
    .boxed()
}

fn keyword<'a>(words: &'static [&'static str]) -> Rule<'a, &'a Token<'a>> {
    token_if(OPTIONAL, |token, _| words.contains(&token.text))
}

fn block<'a>(parts: &Parts<'a>) -> Rule<'a, ItemKind> {
    keyword(&["model", "type", "mixin", "auth"])
        .then(name("a name"))
        .then(body(
            parts.field().map(Some).boxed(),
            block_attribute(parts),
        ))
        .map(|((keyword, name), (fields, attributes, damaged))| {
            let block = Block {
                name,
                fields,
                attributes,
                damaged,
            };
            match keyword.text {
                "model" => ItemKind::Model(block),
                "type" => ItemKind::Type(block),
                "mixin" => ItemKind::Mixin(block),
                _ => ItemKind::Auth(block),
            }
        })
        .boxed()
}

fn enumeration<'a>(parts: &Parts<'a>) -> Rule<'a, ItemKind> {
    let variant =
        name("a variant")
            .then(parts.member_attributes.clone())
            .map(|(name, attributes)| {
                Some(Variant {
                    docs: Vec::new(),
                    name,
                    attributes,
                })
            });
    keyword(&["enum"])
        .ignore_then(name("a name"))
        .then(body(variant.boxed(), block_attribute(parts)))
        .map(|(name, (variants, attributes, damaged))| {
            ItemKind::Enum(Enum {
                name,
                variants,
                attributes,
                damaged,
            })
        })
        .boxed()
}

fn block_attribute<'a>(parts: &Parts<'a>) -> Rule<'a, Option<Attribute>> {
    let ahead = take("an attribute", |rest| {
        starts_with(rest, Kind::Attribute).then_some(0)
    });
    ahead
        .ignore_then(parts.attribute.clone())
        .validate(|attribute, extra, emitter| {
            let tokens: Tokens = extra.slice();
            if tokens[0].is_block_attribute() {
                return Some(attribute);
            }
            let (written, span) = (tokens[0].text, tokens[0].span);
            let error = Diagnostic::error(
                "stray-attribute",
                span,
                format!("`{written}` follows no field"),
            )
            .help(format!(
                "put it after a field, or write `@{written}` for the whole block"
            ));
            emitter.emit(error.into());
            None
        })
        .boxed()
}

fn settings<'a>(parts: &Parts<'a>) -> Rule<'a, ItemKind> {
    let equals = mark_or_mend(
        (Kind::Assign, "`=`"),
        Kind::Colon,
        "a setting is written `name = value`",
    );
    let is_next_setting =
        |rest: Tokens| starts_with(rest, Kind::Name) && starts_with(&rest[1..], Kind::Assign);
    let setting = name("a setting")
        .then_ignore(equals)
        .then_ignore(take("a value", move |rest| {
            (!is_next_setting(rest)).then_some(0)
        }))
        .then(parts.expression.clone())
        .map(|(key, value)| {
            (!value.is_invalid()).then_some(Setting {
                key,
                value: *value.expr,
            })
        });
    let heading = keyword(&["datasource"])
        .then(name("a name").or_not())
        .or(keyword(&["conventions"]).map(|keyword| (keyword, None)));
    heading
        .then(body(setting.boxed(), nothing()))
        .map(|((keyword, name), (entries, _, damaged))| {
            let settings = Settings {
                keyword: keyword.span,
                name,
                entries,
                damaged,
            };
            match keyword.text {
                "datasource" => ItemKind::Datasource(settings),
                _ => ItemKind::Conventions(settings),
            }
        })
        .boxed()
}

fn nothing<'a>() -> Rule<'a, Option<()>> {
    take(OPTIONAL, |_| None).to(None).boxed()
}

fn procedure<'a>(parts: &Parts<'a>) -> Rule<'a, ItemKind> {
    let heading = keyword(&["mutation"])
        .or_not()
        .then_ignore(word("procedure", "`procedure`"))
        .then(name("a name"))
        .boxed();
    let returns = mark(Kind::Colon, "`:`")
        .ignore_then(type_ref())
        .or_not()
        .boxed();
    let skip_the_rest = take(OPTIONAL, |rest| Some(rest.len())).to(false);
    let is_whole = the_end()
        .to(true)
        .recover_with(via_parser(skip_the_rest))
        .boxed();
    heading
        .then(parts.parameters("`(`"))
        .then(returns)
        .then(parts.attributes.clone())
        .then(is_whole)
        .map(
            |(((((mutation, name), parameters), mut returns), mut attributes), is_whole)| {
                // What stands right before a mistake was most likely cut short by it.
                if !is_whole && attributes.pop().is_none() {
                    returns = None;
                }
                ItemKind::Procedure(Procedure {
                    mutation: mutation.is_some(),
                    name,
                    damaged: !is_whole || parameters.is_none() || matches!(returns, Some(None)),
                    parameters: parameters.unwrap_or_default(),
                    returns: returns.flatten(),
                    attributes,
                })
            },
        )
        .boxed()
}

fn assertion<'a>(parts: &Parts<'a>) -> Rule<'a, ItemKind> {
    let heading = keyword(&["invariant", "signal"])
        .then(name("a name"))
        .then_ignore(word("on", "`on`"))
        .then(name("a model"))
        .then_ignore(mark(Kind::Colon, "`:`"))
        .boxed();
    heading
        .then(parts.expression.clone())
        .then(parts.attributes.clone())
        .then_ignore(the_end())
        .map(|((((keyword, name), model), rule), attributes)| {
            let assertion = Assertion {
                name,
                model,
                rule: *rule.expr,
                attributes,
            };
            match keyword.text {
                "invariant" => ItemKind::Invariant(assertion),
                _ => ItemKind::Signal(assertion),
            }
        })
        .boxed()
}

fn the_end<'a>() -> Rule<'a, Tokens<'a>> {
    take("an attribute", |rest| rest.is_empty().then_some(0))
}

fn lifecycle<'a>(parts: &Parts<'a>) -> Rule<'a, ItemKind> {
    // A name before `:` or `(` starts the next transition.
    let starts_transition =
        |after: Tokens| starts_with(after, Kind::Colon) || starts_with(after, Kind::OpenParen);
    let state = token_if("a state", move |token, after| {
        token.kind == Kind::Name && !starts_transition(after)
    });
    let state = state.map(Token::name).boxed();
    let states = |separator| {
        state
            .clone()
            .separated_by(separator)
            .at_least(1)
            .collect::<Vec<_>>()
            .boxed()
    };

    let heading = name("a transition")
        .then(parts.parameters(OPTIONAL).or_not())
        .then_ignore(mark(Kind::Colon, "`:`"))
        .boxed();
    let transition = heading
        .then(states(mark(Kind::Pipe, "`|`")))
        .then_ignore(mark(Kind::Arrow, "`->`"))
        .then(state.clone())
        .then(parts.attributes.clone())
        .map_with(|((((name, parameters), from), to), attributes), extra| {
            Some(Transition {
                docs: Vec::new(),
                name,
                parameters: parameters.unwrap_or(Some(Vec::new()))?,
                from,
                to,
                attributes,
                span: span_of(extra.slice()),
            })
        });
    let comma_before_attribute = token_if(OPTIONAL, |token, after| {
        token.kind == Kind::Comma && starts_with(after, Kind::Attribute)
    });
    let state_rules = word("in", "`in`")
        .ignore_then(states(mark(Kind::Comma, "`,`")))
        .then_ignore(comma_before_attribute.or_not())
        .then(parts.attributes.clone())
        .map_with(|(states, attributes), extra| {
            Some(StateRules {
                states,
                attributes,
                span: span_of(extra.slice()),
            })
        });

    keyword(&["lifecycle"])
        .ignore_then(name("a model"))
        .then_ignore(mark(Kind::Dot, "`.` and a field"))
        .then(name("a field's name"))
        .then(body(transition.boxed(), state_rules.boxed()))
        .map(|((model, field), (transitions, states, damaged))| {
            ItemKind::Lifecycle(Lifecycle {
                model,
                field,
                transitions,
                states,
                damaged,
            })
        })
        .boxed()
}
