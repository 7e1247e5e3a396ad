//! The file of procedures.

use askama::Template;

use super::context::Context;
use super::lints::{has_many_parameters, looks_like_a_conversion};
use super::record::{Member, members};
use super::routes;
use super::rules::Written;
use super::statics::{Chain, Static, Statics};
use crate::emit::rust::text::{self, string, strings};
use crate::ir::{Action, Authorization, Contract, Procedure, Returns, Type};
use crate::sql::lower;

#[derive(Template)]
#[template(path = "server/procedures.rs", escape = "none")]
pub struct ProceduresFile<'a> {
    root: &'a str,
    inner_root: &'a str,
    methods: Vec<Method<'a>>,
    routes: Vec<String>,
    statics: Vec<Static>,
}

struct Method<'a> {
    docs: String,
    name: &'a str,
    parameters: Vec<Member>,
    has_many_parameters: bool,
    looks_like_a_conversion: bool,
    returns: String,
    /// Its static, and that one's value.
    constant: String,
    descriptor: String,
}

pub fn file<'a>(cx: &'a Context<'a>) -> Option<ProceduresFile<'a>> {
    let (types, mut statics) = (cx.types(1), Statics::new(cx, 2, None));
    let (mut methods, mut routes) = (Vec::new(), Vec::new());
    for procedure in cx.schema.procedures.values() {
        let constant = statics.claim(&procedure.name);
        routes.extend(
            cx.schema
                .procedure_routes(procedure)
                .iter()
                .map(|route| routes::describe(route, &format!("&{constant}"))),
        );
        let kind = if procedure.mutation {
            "mutation"
        } else {
            "procedure"
        };
        methods.push(Method {
            docs: text::docs(
                &procedure.docs,
                &format!("The {kind} `{}`.", procedure.name),
            ),
            name: &procedure.rust_name,
            parameters: members(procedure.parameters.values(), |field| types.of(&field.ty)),
            has_many_parameters: has_many_parameters(procedure.parameters.len(), 3),
            looks_like_a_conversion: looks_like_a_conversion(&procedure.rust_name),
            returns: types.returned(&procedure.returns),
            descriptor: describe(&mut statics, procedure),
            constant,
        });
    }
    (!methods.is_empty()).then_some(ProceduresFile {
        root: types.root,
        inner_root: statics.root,
        methods,
        routes,
        statics: statics.items,
    })
}

fn describe(statics: &mut Statics<'_>, procedure: &Procedure) -> String {
    let name = &procedure.name;
    let result = match &procedure.returns {
        Returns::Value(ty) => Some(ty),
        Returns::Nothing | Returns::Page(_) => None,
    };
    let parameters = statics.parameters(name, &procedure.parameters);
    let rule = (!procedure.policy.allow.is_empty())
        .then(|| statics.add_policy(&format!("{name}_rule"), &procedure.policy, Written::Alone));
    let [requires, ensures] = [
        ("requires", &procedure.requires),
        ("ensures", &procedure.ensures),
    ]
    .map(|(word, contracts)| {
        contracts
            .iter()
            .map(|declared| contract(statics, name, word, declared, result))
            .collect()
    });
    Chain::new(format!(
        "Procedure::new({}, call_{})",
        string(name),
        procedure.rust_name
    ))
    .flag("mutation", procedure.mutation)
    .with("parameters", parameters)
    .with("returns", returned(statics, &procedure.returns))
    .with("rule", rule)
    .with_all(
        "authorizations",
        procedure
            .authorizations
            .iter()
            .map(|needed| authorization(statics, needed))
            .collect(),
    )
    .with_all("requires", requires)
    .with_all("ensures", ensures)
    .with("status", procedure.status.map(|status| status.to_string()))
    .with(
        "cache_control",
        procedure.cache_control.as_deref().map(string),
    )
    .rate_limit(procedure.rate_limit)
    .end()
}

fn returned(statics: &Statics<'_>, returns: &Returns) -> Option<String> {
    match returns {
        Returns::Nothing => None,
        Returns::Value(ty) => Some(format!("&{}", statics.typed("result", ty).end())),
        Returns::Page(item) => {
            let items = statics
                .typed(
                    "items",
                    &Type {
                        list: true,
                        ..item.clone()
                    },
                )
                .end();
            let rest = r#"Field::new("totalCount", Kind::Int), Field::new("pageInfo", Kind::Type(&PAGE_INFO))"#;
            Some(format!(
                "&Field::new(\"result\", Kind::Type(&Composite::new(&[{items}, {rest}])))"
            ))
        }
    }
}

fn authorization(statics: &Statics<'_>, needed: &Authorization) -> String {
    let action = match needed.action {
        Action::List => "List",
        Action::Detail => "Detail",
        Action::Create | Action::Update => "Update",
        Action::Delete => "Delete",
    };
    format!(
        "Authorization::new({}, Action::{action}, {})",
        statics.table(&needed.model),
        strings(needed.key.iter().map(lower::value_name))
    )
}

fn contract(
    statics: &mut Statics<'_>,
    procedure: &str,
    word: &str,
    contract: &Contract,
    result: Option<&Type>,
) -> String {
    let formula = lower::contract(statics.cx.schema, &contract.rule.condition, result);
    let usual = format!("{procedure} {word} {}", contract.rule.source);
    statics.add_contract(procedure, word, contract, &formula, &usual)
}
