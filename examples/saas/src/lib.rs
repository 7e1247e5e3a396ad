//! Organisations, their members, projects and tasks. Nearly all of it is in the schema.

use cratestack::axum::Router;
use cratestack::axum::http::request::Parts;
use cratestack::sqlx::PgPool;
use cratestack::{CborCodec, CoolContext, CoolError, JsonCodec};
use saas_schema::{
    Auth, CoolProcedures, CrateStack, CreateMembershipInput, CreateOrganisationInput, Organisation,
    Role,
};

pub fn stack(pool: PgPool) -> CrateStack {
    CrateStack::builder(pool)
        .codec(CborCodec)
        .codec(JsonCodec)
        .context(identify)
        .procedures(Saas)
        .build()
}

pub fn app(cool: CrateStack) -> Router {
    Router::new().nest("/api", saas_schema::routes(cool))
}

/// This service stands behind a gateway, which signs users in and sets this header itself.
async fn identify(head: &Parts) -> Result<CoolContext, CoolError> {
    let id = head
        .headers
        .get("x-forwarded-user")
        .and_then(|id| id.to_str().ok());
    Ok(id.map_or_else(CoolContext::anonymous, |id| {
        Auth { id: id.to_owned() }.into()
    }))
}

struct Saas;

#[cratestack::async_trait]
impl CoolProcedures for Saas {
    async fn found_organisation(
        &self,
        db: &CrateStack,
        ctx: &CoolContext,
        name: String,
    ) -> Result<Organisation, CoolError> {
        let organisation = db
            .organisation()
            .create(CreateOrganisationInput { name })
            .run(ctx)
            .await?;
        let owner = CreateMembershipInput {
            organisation_id: organisation.id,
            user_id: organisation.founder_id.clone(),
            role: Some(Role::Owner),
        };
        db.membership().create(owner).run(ctx).await?;
        Ok(organisation)
    }
}
