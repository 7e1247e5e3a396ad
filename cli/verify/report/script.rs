//! A sequence as commands for a POSIX shell.

use heck::ToSnakeCase;

use super::shell::{Blank, printing, word};
use crate::ir::{Model, Operation, Scalar};
use crate::logic::Value;
use crate::verify::callers::Caller;
use crate::verify::client::Reply;
use crate::verify::request::{Request, escaped, segment};
use crate::verify::routes;
use crate::verify::secrets::{Secret, Secrets};
use crate::verify::session::{Exchange, Session};
use crate::verify::wire::{self, Codec};
use crate::verify::world::Key;

/// Where `cratestack dev` serves what the sandbox did.
const DEV: &str = "http://127.0.0.1:3000/api";
const LONGEST_EXCERPT: usize = 300;
/// Shell functions, by name, that print their argument as an item of CBOR.
const ENCODERS: [(&str, &str); 2] = [
    (
        "cbor_integer",
        r#"printf '\033'; for by in 56 48 40 32 24 16 8 0; do printf "\\$(printf %o $(($1 >> by & 255)))"; done"#,
    ),
    ("cbor_text", r#"printf "\\170\\$(printf %o ${#1})%s" "$1""#),
];

/// Where in a request a value stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Url,
    Body(Codec),
}

/// A key that the server made up, and will make up differently next time.
struct Variable<'a> {
    name: String,
    model: &'a Model,
    key: Key,
}

pub fn script(session: &Session, planted: &[String], history: &[Exchange]) -> Vec<String> {
    let (mut lines, mut variables) = (Vec::new(), Vec::<Variable>::new());
    if session.is_sandbox {
        lines.push("# against `cratestack dev` on an empty database".to_owned());
        lines.extend((!planted.is_empty()).then(|| "# whose URL is in DEV_DATABASE".to_owned()));
        for sql in planted {
            let sql = word(sql.as_bytes(), &[]);
            lines.push(format!("PGTZ=UTC psql -q \"$DEV_DATABASE\" -c {sql}"));
        }
    }
    for (place, exchange) in history.iter().enumerate() {
        let command = command(session, exchange, &variables);
        for (name, body) in ENCODERS {
            let definition = format!("{name}() {{ {body}; }}");
            if command.contains(&format!("{name} \"$")) && !lines.contains(&definition) {
                lines.push(definition);
            }
        }
        match generated_key(session, exchange).filter(|_| place + 1 < history.len()) {
            Some((model, key)) => {
                let stem = model.name.to_snake_case();
                let name = format!("{stem}_{}", variables.len() + 1);
                lines.push(format!(
                    "{name}=$({command} -o /dev/null -w '%header{{location}}' | sed 's|.*/||')"
                ));
                variables.push(Variable { name, model, key });
            }
            None => lines.push(command),
        }
        lines.push(comment(&exchange.reply, &session.secrets));
    }
    lines
}

fn generated_key<'a>(session: &Session<'a>, exchange: &Exchange) -> Option<(&'a Model, Key)> {
    let (name, key) = exchange.created.first()?;
    let model = &session.schema.models[name];
    let [field] = &model.primary_key.fields[..] else {
        return None;
    };
    let is_shown = routes::creates(&session.routes[exchange.step.route])
        && exchange.reply.headers.contains_key("location")
        && segment(&key[0]) == Some(wire::text(&key[0]));
    let is_generated =
        model.fields[field].default.is_some() && !exchange.step.input.contains_key(field);
    (is_shown && is_generated).then(|| (model, key.clone()))
}

/// The request of `exchange`, with variables for the keys and the secrets in it.
fn command(session: &Session, exchange: &Exchange, variables: &[Variable]) -> String {
    let (mut step, route) = (exchange.step.clone(), &session.routes[exchange.step.route]);
    step.rename(session.schema, route, &|model, key| {
        let variable =
            (variables.iter()).find(|it| it.model.name == model.name && it.key == *key)?;
        Some(vec![Value::Text(variable.mark())])
    });
    let marked = Request::of(session.schema, route, &step);
    // A row may hold a secret, and a request may repeat what a row holds.
    let is_sent = |secret: &&Secret| step.values().any(|it| secret.is_in(&wire::text(it)));
    let is_all_text = matches!(route.operation, Operation::Search(_));
    let blanks = |place| {
        let keys = variables.iter().map(|it| it.blank(place, is_all_text));
        let secrets = session.secrets.iter().filter(is_sent);
        keys.chain(secrets.map(|it| blank_for(it, place))).collect()
    };
    let base = match session.is_sandbox {
        true => DEV,
        false => &session.client.base,
    };
    let request = marked.as_ref().unwrap_or(&exchange.request);
    curl(base, &session.callers[step.caller], request, &blanks)
}

impl Variable<'_> {
    /// Stands for the key until the request is written out. No URL escapes it.
    fn mark(&self) -> String {
        format!("~variable~{}~", self.name)
    }

    fn blank(&self, place: Place, is_all_text: bool) -> Blank {
        let field = &self.model.fields[&self.model.primary_key.fields[0]];
        let is_integer = !is_all_text && field.ty.scalar() == Some(Scalar::Int);
        let (item, value) = (self.mark().into(), format!("\"${}\"", self.name));
        let (bytes, code) = match place {
            Place::Body(codec @ Codec::Cbor) => {
                let (encoder, _) = ENCODERS[usize::from(!is_integer)];
                (codec.write(&item), format!("{encoder} {value}"))
            }
            Place::Body(codec) if is_integer => (codec.write(&item), value),
            _ => (self.mark().into_bytes(), value),
        };
        Blank { bytes, code }
    }
}

fn blank_for(secret: &Secret, place: Place) -> Blank {
    let (spelled, encoding) = match place {
        Place::Url => (
            escaped(&secret.text),
            r" | tr -d '\n' | od -An -v -tx1 | tr -d ' \n' | sed 's/../%&/g'",
        ),
        Place::Body(Codec::Json) => (secret.in_json(), r#" | sed 's/[\\"]/\\&/g'"#),
        Place::Body(Codec::Cbor) => (secret.text.clone(), ""),
    };
    let encoding = if spelled == secret.text { "" } else { encoding };
    let value = format!("\"$({}{encoding})\"", secret.source);
    Blank {
        bytes: spelled.into_bytes(),
        code: match place {
            Place::Body(Codec::Cbor) => format!("printf %s {value}"),
            _ => value,
        },
    }
}

fn curl(
    base: &str,
    caller: &Caller,
    request: &Request,
    blanks: &dyn Fn(Place) -> Vec<Blank>,
) -> String {
    let mut words = vec!["curl -sS".to_owned()];
    words.extend(base.contains(['[', ']']).then(|| "--globoff".to_owned()));
    words.extend((request.method != "GET").then(|| format!("-X {}", request.method)));
    let url = format!("{base}{}", request.target);
    words.push(word(url.as_bytes(), &blanks(Place::Url)));
    let header = |name: &str, value: &[u8]| {
        format!(
            "-H {}",
            word(&[name.as_bytes(), b": ", value].concat(), &[])
        )
    };
    for (name, value) in &caller.headers {
        words.push(match value.is_sensitive() {
            true => format!(
                "{}\"${}\"",
                header(name.as_str(), b""),
                caller.variable(name)
            ),
            false => header(name.as_str(), value.as_bytes()),
        });
    }
    let own = request.headers().into_iter();
    words.extend(own.map(|(name, value)| header(name, value.as_bytes())));
    let blanks = blanks(Place::Body(request.codec));
    match (&request.body, request.codec) {
        (None, _) => {}
        (Some(body), Codec::Json) => words.push(format!("-d {}", word(body, &blanks))),
        (Some(body), Codec::Cbor) => {
            words.insert(0, format!("{} |", printing(body, &blanks)));
            words.push("--data-binary @-".to_owned());
        }
    }
    words.join(" ")
}

/// The body is masked before it is cut, or the start of a secret could be left.
fn comment(reply: &Reply, secrets: &Secrets) -> String {
    let mut body = match &reply.tree {
        Some(tree) => secrets.mask(wire::to_json(tree)),
        None => secrets.mask(String::from_utf8_lossy(&reply.bytes)),
    };
    if let Some((end, _)) = body.char_indices().nth(LONGEST_EXCERPT) {
        body.replace_range(end.., "…");
    }
    format!("# {} {body}", reply.status).trim_end().to_owned()
}
