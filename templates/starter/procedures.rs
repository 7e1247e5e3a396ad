//! A method for each procedure of the schema.

use cratestack_schema::cratestack::{CoolContext, CoolError, async_trait};
use cratestack_schema::{Auth, CoolProcedures, CrateStack, CreateUserInput};
use uuid::Uuid;

use crate::caller::token_hash;

pub struct Procedures;

#[async_trait]
impl CoolProcedures for Procedures {
    async fn sign_up(
        &self,
        db: &CrateStack,
        _caller: &CoolContext,
        name: String,
    ) -> Result<String, CoolError> {
        let (id, token) = (Uuid::new_v4(), Uuid::new_v4().simple().to_string());
        let user = CreateUserInput {
            id,
            name,
            token_hash: token_hash(&token),
        };
        // The rules hold here too, and they let only the new user create this row.
        db.user().create(user).run(&Auth { id }.into()).await?;
        Ok(token)
    }
}
