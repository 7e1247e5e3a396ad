//! A bulletin board, whose code is generated into `OUT_DIR` on each build.

cratestack::include_schema!("schema.cstack");

use cratestack::axum::Router;
use cratestack::sqlx::PgPool;
use cratestack::{CoolContext, CoolError, async_trait};
use cratestack_schema::{CoolProcedures, CoolResolvers, CrateStack};
use cratestack_schema::{Notice, Totals, UpdateNoticeInput, notice};

pub struct Board;

#[async_trait]
impl CoolProcedures for Board {
    async fn totals(&self, db: &CrateStack, ctx: &CoolContext) -> Result<Totals, CoolError> {
        let count = |approved| db.notice().count().where_(notice::approved().eq(approved));
        Ok(Totals {
            approved: count(true).run(ctx).await?,
            waiting: count(false).run(ctx).await?,
        })
    }

    async fn approve(
        &self,
        db: &CrateStack,
        ctx: &CoolContext,
        notice_id: i64,
    ) -> Result<Notice, CoolError> {
        let changes = UpdateNoticeInput {
            approved: Some(true),
            ..Default::default()
        };
        db.notice().update(notice_id).set(changes).run(ctx).await
    }
}

#[async_trait]
impl CoolResolvers for Board {
    async fn notice_teaser(
        &self,
        _db: &CrateStack,
        _ctx: &CoolContext,
        items: &[Notice],
    ) -> Result<Vec<String>, CoolError> {
        let teaser = |notice: &Notice| notice.text.chars().take(20).collect();
        Ok(items.iter().map(teaser).collect())
    }
}

pub fn stack(pool: PgPool) -> CrateStack {
    CrateStack::builder(pool)
        .procedures(Board)
        .resolvers(Board)
        .build()
}

pub fn app(cool: CrateStack) -> Router {
    Router::new().nest("/api", cratestack_schema::routes(cool))
}
