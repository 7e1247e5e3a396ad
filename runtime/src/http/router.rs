use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Router;
use axum::routing::any;

use super::exchange;
use crate::engine::Engine;
use crate::schema::Route;

/// The schema's routes. Any other path gets a 404 in the negotiated codec.
pub fn router<State: Clone + Send + Sync + 'static>(engine: Engine) -> Router<State> {
    let mut by_path = BTreeMap::<_, Vec<_>>::new();
    for route in engine.settings.schema.routes.iter().copied().flatten() {
        by_path.entry(pattern(route.path)).or_default().push(route);
    }
    let handler = |routes: Vec<&'static Route>| {
        let endpoint = Arc::new((engine.clone(), routes));
        move |request| async move { exchange::serve(&endpoint.0, &endpoint.1, request).await }
    };
    let router = Router::new()
        .without_v07_checks()
        .fallback(handler(Vec::new()));
    by_path.into_iter().fold(router, |router, (path, routes)| {
        router.route(&path, any(handler(routes)))
    })
}

/// axum needs routes that share a prefix to name its parameters alike.
fn pattern(path: &str) -> String {
    let segments = path.split('/').enumerate();
    let renamed = segments.map(|(index, segment)| {
        if segment.starts_with('{') {
            format!("{{p{index}}}")
        } else {
            segment.to_owned()
        }
    });
    renamed.collect::<Vec<_>>().join("/")
}
