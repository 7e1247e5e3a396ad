//! Tenants stay apart, and roles mean what the schema says.

use cratestack::axum::body::{Body, to_bytes};
use cratestack::axum::http::Request;
use cratestack::sqlx::{self, PgPool};
use cratestack::{Action, CoolContext, CoolError, Isolation};
use saas_schema::{
    Auth, CrateStack, CreateTaskInput, Progress, UpdateTaskInput, organisation, project, task,
};
use serde_json::{Value, json};
use tower::ServiceExt;

struct Saas(CrateStack);

impl Saas {
    /// Organisation 1 has a user named after each role, and one task. Organisation 2 is a rival's.
    async fn start() -> Self {
        let pool = PgPool::connect(&cratestack_gen::postgres::test_database())
            .await
            .unwrap();
        sqlx::raw_sql(saas_schema::SCHEMA_SQL)
            .execute(&pool)
            .await
            .unwrap();
        let saas = Self(saas::stack(pool));
        for (user, id) in [("owner", 1), ("rival", 2)] {
            saas.call(
                user,
                "POST /$procs/foundOrganisation",
                json!({"name": user}),
                201,
            )
            .await;
            saas.call(
                user,
                &format!("POST /organisations/{id}/projects"),
                json!({"name": "Launch", "budget": "900.00"}),
                201,
            )
            .await;
        }
        for role in ["Admin", "Member", "Viewer"] {
            saas.call(
                "owner",
                "POST /organisations/1/memberships",
                json!({"userId": role.to_lowercase(), "role": role}),
                201,
            )
            .await;
        }
        saas.call(
            "member",
            "POST /projects/1/tasks",
            json!({"title": "Write the plan", "hours": 3}),
            201,
        )
        .await;
        saas
    }

    async fn call(&self, user: &str, line: &str, body: Value, status: u16) -> Value {
        let (method, path) = line.split_once(' ').unwrap();
        let request = Request::builder().method(method).uri(format!("/api{path}"));
        let request = request
            .header("content-type", "application/json")
            .header("x-forwarded-user", user);
        let response = saas::app(self.0.clone())
            .oneshot(request.body(Body::from(body.to_string())).unwrap())
            .await
            .unwrap();
        assert_eq!(response.status(), status, "{line} {body} as {user}");
        serde_json::from_slice(&to_bytes(response.into_body(), usize::MAX).await.unwrap())
            .unwrap_or_default()
    }

    async fn get(&self, user: &str, path: &str) -> Value {
        self.call(user, &format!("GET {path}"), Value::Null, 200)
            .await
    }
}

#[tokio::test]
async fn one_tenant_cannot_see_join_or_reach_into_another() {
    let saas = Saas::start().await;
    assert_eq!(
        saas.get("rival", "/organisations?fields=name").await,
        json!([{"name": "rival"}])
    );
    assert_eq!(saas.get("rival", "/tasks").await["totalCount"], 0);
    saas.call(
        "rival",
        "POST /memberships",
        json!({"organisationId": 1, "userId": "rival", "role": "Owner"}),
        422,
    )
    .await;
    saas.call(
        "rival",
        "POST /tasks",
        json!({"title": "Planted", "projectId": 1}),
        422,
    )
    .await;
    saas.call("member", "PATCH /tasks/1", json!({"projectId": 2}), 422)
        .await;

    // Being able to see the other tenant is still not enough to move a task there.
    saas.call(
        "rival",
        "POST /organisations/2/memberships",
        json!({"userId": "member", "role": "Viewer"}),
        201,
    )
    .await;
    saas.call("member", "PATCH /tasks/1", json!({"projectId": 2}), 403)
        .await;
}

#[tokio::test]
async fn each_role_goes_only_so_far() {
    let saas = Saas::start().await;
    saas.call("viewer", "PATCH /tasks/1", json!({"progress": "Done"}), 403)
        .await;
    saas.call("member", "PATCH /tasks/1", json!({"progress": "Done"}), 200)
        .await;
    assert_eq!(
        saas.get("admin", "/projects?fields=budget").await,
        json!([{"budget": "900.00"}])
    );
    assert_eq!(
        saas.get("member", "/projects?fields=budget").await,
        json!([{}])
    );

    saas.call(
        "member",
        "PATCH /memberships/1/member",
        json!({"role": "Admin"}),
        403,
    )
    .await;
    saas.call(
        "admin",
        "PATCH /memberships/1/admin",
        json!({"role": "Owner"}),
        403,
    )
    .await;
    saas.call(
        "admin",
        "PATCH /memberships/1/member",
        json!({"role": "Owner"}),
        403,
    )
    .await;
    saas.call(
        "owner",
        "PATCH /memberships/1/owner",
        json!({"role": "Member"}),
        403,
    )
    .await;
    saas.call(
        "owner",
        "PATCH /memberships/1/admin",
        json!({"role": "Owner"}),
        200,
    )
    .await;
    saas.call(
        "owner",
        "PATCH /memberships/1/owner",
        json!({"role": "Member"}),
        200,
    )
    .await;
    saas.call("viewer", "DELETE /memberships/1/viewer", Value::Null, 200)
        .await;
    assert_eq!(saas.get("viewer", "/projects").await, json!([]));

    saas.call("admin", "DELETE /organisations/1", Value::Null, 200)
        .await;
    assert_eq!(saas.get("member", "/tasks").await["items"], json!([]));
}

/// The manual's page on querying quotes this.
#[tokio::test]
async fn the_typed_calls_go_by_the_same_rules() -> Result<(), CoolError> {
    let Saas(cool) = Saas::start().await;
    let ctx: CoolContext = Auth {
        id: "member".into(),
    }
    .into();

    let tasks = cool
        .task()
        .find_many()
        .where_(task::progress().ne(Progress::Done))
        .where_(task::project().name().eq("Launch").or(task::hours().gt(8)))
        .order_by(task::project().name().asc())
        .limit(20)
        .run(&ctx)
        .await?;
    assert_eq!(tasks[0].title, "Write the plan");

    let find = cool.project().find_many().include(project::tasks());
    for (project, tasks) in find.run(&ctx).await? {
        assert_eq!((project.name.as_str(), tasks.len()), ("Launch", 1));
    }

    let selection = project::select()
        .name()
        .include_organisation_selected(organisation::include_selection().name());
    let views = cool
        .project()
        .find_many()
        .select(selection)
        .run(&ctx)
        .await?;
    assert_eq!(views[0].get(project::organisation().name())?, "owner");

    let by_progress = cool.task().aggregate().group_by(task::progress());
    let groups = by_progress.sum(task::hours()).run(&ctx).await?;
    assert_eq!((groups[0].count(), groups[0].sum(task::hours())?), (1, 3));

    let ctx = &ctx;
    cool.transaction_with(Isolation::Serializable, |tx| async move {
        let done = UpdateTaskInput {
            progress: Some(Progress::Done),
            assignee_id: Some(None),
            ..Default::default()
        };
        let task = tx.task().update(1).set(done).run(ctx).await?;
        let next = CreateTaskInput {
            title: format!("Review: {}", task.title),
            project_id: task.project_id,
            ..Default::default()
        };
        tx.task().create(next).run(ctx).await
    })
    .await?;
    assert_eq!(cool.task().count().run(ctx).await?, 2);
    assert!(!cool.project().can(Action::Delete, 1).run(ctx).await?);
    Ok(())
}

#[tokio::test]
async fn the_page_on_querying_shows_only_what_works() {
    let page = include_str!("../../../docs/querying.md");
    let (_, requests) = page.split_once("```http\n").unwrap();
    let saas = Saas::start().await;
    for line in requests.lines().take_while(|line| *line != "```") {
        let target = line.strip_prefix("GET ").unwrap();
        saas.get("member", &target.replace(' ', "%20").replace('"', "%22"))
            .await;
    }
}
