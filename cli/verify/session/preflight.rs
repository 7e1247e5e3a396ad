//! Makes sure that `--url` leads to the schema's routes, so that a slip is not reported as a
//! failure of every one of them.

use miette::{Result, miette};

use super::Session;
use crate::ir::{Operation, Route};
use crate::verify::callers::Caller;
use crate::verify::client::Reply;
use crate::verify::request::Request;
use crate::verify::wire::{Codec, member};

/// Finds out the codecs, and adds the anonymous caller if the app admits one. Returns a note if not.
pub fn preflight(session: &mut Session) -> Result<Option<String>> {
    // A list refuses nobody. Nor does any server take `OPTIONS` as a reason to write.
    let lists = (session.routes.iter()).filter(|it| matches!(it.operation, Operation::List(_)));
    let mut probes: Vec<_> = (lists.take(3))
        .map(|route| Request::get(format!("{}?limit=1", route.path), Codec::Json))
        .collect();
    if probes.is_empty() {
        let route = session
            .routes
            .first()
            .map(|route| route.path.replace(['{', '}'], ""));
        probes.extend(route.map(|path| Request {
            method: "OPTIONS".to_owned(),
            ..Request::get(path, Codec::Json)
        }));
    }
    let anonymous = Caller::anonymous();
    let first = session.callers.first().unwrap_or(&anonymous);
    let send = |caller: &Caller, probe: &Request, codec| {
        (session.client).send(
            caller,
            &Request {
                codec,
                ..probe.clone()
            },
        )
    };
    let is_an_api = |reply: &Reply| {
        let is_error = |tree| member(tree, "code").is_some();
        let is_understood = |tree| reply.is_success() || is_error(tree);
        !matches!(reply.status, 300..=399 | 404 | 406)
            && reply.tree.as_ref().is_some_and(is_understood)
    };
    let (mut codecs, mut found, mut last) = (Vec::new(), None, None);
    for probe in &probes {
        for codec in [Codec::Json, Codec::Cbor] {
            let reply = send(first, probe, codec)?;
            codecs.extend(is_an_api(&reply).then_some(codec));
            last = Some((probe, reply.status))
                .filter(|it| it.1 != 406)
                .or(last);
        }
        if !codecs.is_empty() {
            found = Some(probe);
            break;
        }
    }
    let base = &session.client.base;
    let astray = |target: &str, status: u16| {
        let help = match surplus(base, &session.routes) {
            _ if (300..400).contains(&status) => "redirects are not followed: give the URL that it leads to".to_owned(),
            Some(end) => format!("leave `{end}` out of --url: it is part of the routes' own paths"),
            None => "give the URL at which this schema's routes are mounted, such as http://localhost:3000/api".to_owned(),
        };
        miette!(
            help = help,
            "{base}{target} answers {status}, and not as this schema's API"
        )
    };
    let refused = |caller: &Caller, status| {
        let help = match caller.claims {
            Some(_) => "check its headers in --identities; a COSE envelope is not supported",
            None => "give callers with --identities; a COSE envelope is not supported",
        };
        miette!(
            help = help,
            "{base} turns the caller `{}` away with {status}",
            caller.name
        )
    };
    let Some(probe) = found else {
        let (target, status) = last.map_or(("", 406), |(probe, status)| (&probe.target, status));
        return Err(match status {
            401 | 403 => refused(first, status),
            _ => astray(target, status),
        });
    };
    // Below a list's path, the probe is taken for the key of a row.
    if surplus(base, &session.routes).is_some() && send(first, probe, codecs[0])?.status == 400 {
        return Err(astray(&probe.target, 400));
    }
    let refusal = |caller| {
        let status = send(caller, probe, codecs[0])?.status;
        Ok::<_, miette::Report>(Some(status).filter(|it| matches!(it, 400 | 401 | 403)))
    };
    for caller in &session.callers {
        if let Some(status) = refusal(caller)? {
            return Err(refused(caller, status));
        }
    }
    let mut note = None;
    if session.callers.iter().all(|caller| caller.claims.is_some()) {
        match refusal(&anonymous)? {
            Some(status) if session.callers.is_empty() => return Err(refused(&anonymous, status)),
            Some(status) => {
                note = Some(format!(
                    "the app turns anonymous callers away with {status}, so none was tried"
                ));
            }
            None => session.callers.push(anonymous),
        }
    }
    session.codecs = codecs;
    Ok(note)
}

/// The end of `base` that some route starts with, such as `/v2` or `/pets`.
fn surplus<'a>(base: &'a str, routes: &[Route]) -> Option<&'a str> {
    // The first two slashes are the scheme's.
    let mut ends = base.match_indices('/').skip(2).map(|(at, _)| &base[at..]);
    ends.find(|end| {
        let mut rests = routes.iter().filter_map(|it| it.path.strip_prefix(end));
        rests.any(|rest| rest.is_empty() || rest.starts_with('/'))
    })
}
