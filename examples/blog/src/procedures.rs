use blog_schema::{
    CoolProcedures, CrateStack, CreateUserInput, Post, SignUpInput, UpdatePostInput, Welcome, post,
};
use cratestack::chrono::Utc;
use cratestack::{CoolContext, CoolError, Page};

pub struct Blog;

#[cratestack::async_trait]
impl CoolProcedures for Blog {
    async fn sign_up(
        &self,
        db: &CrateStack,
        ctx: &CoolContext,
        args: SignUpInput,
    ) -> Result<Welcome, CoolError> {
        let input = CreateUserInput {
            name: args.name,
            email: args.email,
            ..Default::default()
        };
        let user = db.user().create(input).run(ctx).await?;
        Ok(Welcome {
            user_id: user.id,
            token: user.token,
        })
    }

    async fn publish_post(
        &self,
        db: &CrateStack,
        ctx: &CoolContext,
        post_id: i64,
    ) -> Result<Post, CoolError> {
        let draft = db.post().find_unique(post_id).for_update().run(ctx).await?;
        if draft.is_some_and(|post| post.published) {
            return Err(CoolError::Conflict(
                "this post is published already".to_owned(),
            ));
        }
        let changes = UpdatePostInput {
            published: Some(true),
            published_at: Some(Some(Utc::now())),
            ..Default::default()
        };
        db.post().update(post_id).set(changes).run(ctx).await
    }

    async fn feed(
        &self,
        db: &CrateStack,
        ctx: &CoolContext,
        limit: i64,
        offset: i64,
    ) -> Result<Page<Post>, CoolError> {
        let published = db.post().find_many().where_(post::published().is_true());
        published
            .order_by(post::published_at().desc())
            .limit(limit)
            .offset(offset)
            .page(ctx)
            .await
    }
}
