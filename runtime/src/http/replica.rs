//! Which requests a replica may answer.

use axum::http::header::CACHE_CONTROL;

use super::request::Request;
use crate::schema::Handler;

/// Lets `request` read from the replica, if there is one and an older answer will do.
pub(super) fn offer(request: &mut Request<'_>) {
    let Some(replica) = &request.call.engine.settings.http.replica else {
        return;
    };
    let only_reads = matches!(
        request.route.handler,
        Handler::List(_)
            | Handler::Search(_)
            | Handler::Aggregate(_)
            | Handler::Detail(_)
            | Handler::ListRelated(..)
            | Handler::Signal(_)
    );
    let headers = request.head.headers.get_all(CACHE_CONTROL).into_iter();
    let wants_latest = headers
        .flat_map(|header| header.to_str().unwrap_or_default().split(','))
        .any(|directive| directive.trim().eq_ignore_ascii_case("no-cache"));
    // A stream's rows come from a transaction, and all that it asks must agree with them.
    if only_reads && !wants_latest && !request.wants_sequence {
        request.call.engine.db.read_from(Some(replica.clone()));
    }
}
