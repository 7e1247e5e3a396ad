//! Generated routers on a closed pool: a request gets as far as its SQL, and then a 503.

use std::sync::LazyLock;

use cratestack::axum::Router;
use cratestack::axum::body::Body;
use cratestack::axum::http::{Request, StatusCode};
use cratestack::tokio::runtime::Runtime;
use cratestack::{CborCodec, CoolContext, JsonCodec, sqlx};
use fixture_apps::{courier, library};
use tower::ServiceExt;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

static ROUTER: LazyLock<Router> = LazyLock::new(|| {
    let _entered = RUNTIME.enter();
    let pool = sqlx::PgPool::connect_lazy_with(Default::default());
    RUNTIME.block_on(pool.close());
    let library = library::CrateStack::builder(pool.clone()).codec(CborCodec);
    let courier = courier::CrateStack::builder(pool).codec(CborCodec);
    let courier = courier.codec(JsonCodec).build_without_implementations();
    Router::new()
        .nest(
            "/library",
            library::routes(library.codec(JsonCodec).build()),
        )
        .nest("/courier", courier::routes(courier))
});

pub fn survives(mut request: Request<Body>) {
    // A new caller each time stays clear of the rate limit.
    let id = cratestack::Uuid::now_v7().as_u64_pair().1 as i64;
    let caller = CoolContext::authenticated([("id", id)]);
    request.extensions_mut().insert(caller);
    let router = ROUTER.clone();
    let response = RUNTIME.block_on(router.oneshot(request)).unwrap();
    assert_ne!(response.status(), StatusCode::INTERNAL_SERVER_ERROR);
}
