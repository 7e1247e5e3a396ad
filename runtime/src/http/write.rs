//! The routes that write one row.

use axum::http::StatusCode;
use axum::http::header::LOCATION;

use super::entity_tag;
use super::reply::{Body, Reply};
use super::request::{Request, input};
use crate::db::Nesting;
use crate::engine::link::{self, Pair};
use crate::engine::read::Read;
use crate::engine::update::{self, Patch};
use crate::engine::{
    Audience, Call, Expected, Rows, Target, create, delete, not_found, resolve_in_rows, transition,
};
use crate::query::print::key_path;
use crate::schema::{Relation, Table};
use crate::wire::{Origin, Reader, Shape, Slots, scalar};
use crate::{CoolError, Value};

pub(super) async fn create(
    request: &Request<'_>,
    table: &'static Table,
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let body = request.value()?;
    create::screen(&request.call, table)?;
    let rows = create::create(
        &request.call,
        table,
        &[input(Shape::Create(table), body)?],
        Audience::Wire,
    )
    .await?;
    created(request, table, rows).await
}

pub(super) async fn update(
    request: &Request<'_>,
    table: &'static Table,
    replaces: bool,
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let (key, body) = (request.key(table, 0)?, request.value()?);
    let values = if replaces {
        replacement(table, &key, body)
    } else {
        input(Shape::Update(table), body)
    }?;
    let versions = entity_tag::expected_versions(&request.head.headers);
    let patch = Patch {
        values,
        resets_the_rest: replaces,
    };
    let rows = update::update_one(
        &request.call,
        table,
        target(&key, versions.as_deref()),
        &patch,
        Audience::Wire,
    )
    .await?;
    Ok(written(&request.call, rows, StatusCode::OK, StatusCode::NO_CONTENT).await)
}

pub(super) async fn delete(
    request: &Request<'_>,
    table: &'static Table,
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let (key, versions) = (
        request.key(table, 0)?,
        entity_tag::expected_versions(&request.head.headers),
    );
    let rows = delete::delete_one(
        &request.call,
        table,
        target(&key, versions.as_deref()),
        Audience::Wire,
    )
    .await?;
    Ok(written(&request.call, rows, StatusCode::OK, StatusCode::NO_CONTENT).await)
}

pub(super) async fn transition(
    request: &Request<'_>,
    table: &'static Table,
    name: &str,
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let (declared, key) = (table.transition(name)?, request.key(table, 0)?);
    let arguments = input(Shape::Type(declared.parameters), request.value_or_empty()?)?;
    let versions = entity_tag::expected_versions(&request.head.headers);
    let (call, target) = (&request.call, target(&key, versions.as_deref()));
    let rows = transition::make(call, table, declared, target, arguments, Audience::Wire).await?;
    Ok(written(call, rows, StatusCode::OK, StatusCode::NO_CONTENT).await)
}

pub(super) async fn link(
    request: &Request<'_>,
    table: &'static Table,
    relation: &str,
    is_linked: bool,
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let (relation, near) = (table.described_relation(relation)?, request.key(table, 0)?);
    let far = request.key(relation.target, near.len())?;
    link::set(
        &request.call,
        &Pair {
            table,
            relation,
            near: &near,
            far: &far,
        },
        is_linked,
    )
    .await?;
    Ok(Reply::empty(StatusCode::NO_CONTENT))
}

pub(super) async fn create_related(
    request: &Request<'_>,
    table: &'static Table,
    relation: &str,
) -> Result<Reply, CoolError> {
    request.refuse_parameters()?;
    let (relation, key, mut body) = (
        table.described_relation(relation)?,
        request.key(table, 0)?,
        request.value()?,
    );
    let (call, child) = (&request.call, relation.target);
    let parent = Read {
        key: Some(key.clone()),
        ..Read::new(table, Audience::Records)
    }
    .run(call)
    .await?
    .rows;
    let parent = parent
        .iter()
        .next()
        .ok_or_else(|| not_found(table))?
        .slots()?;
    create::screen(call, child)?;
    if relation.join.is_none() {
        adopt(table, relation, &parent, &mut body)?;
    }
    let (inputs, key) = (&[input(Shape::Create(child), body)?], &key);
    let work = |call| async move {
        let rows = create::create(&call, child, inputs, Audience::Wire).await?;
        if relation.join.is_none() {
            return Ok(rows);
        }
        link::set(
            &call,
            &Pair {
                table,
                relation,
                near: key,
                far: &rows.get(0).key()?,
            },
            true,
        )
        .await?;
        crate::engine::read_again(&call, rows, Audience::Wire).await
    };
    created(
        request,
        child,
        call.atomically(relation.join.is_some(), work).await?,
    )
    .await
}

/// Puts the parent's key into a child's body, which may repeat it but not differ.
fn adopt(
    table: &'static Table,
    relation: &Relation,
    parent: &Slots,
    body: &mut Value,
) -> Result<(), CoolError> {
    let Value::Map(entries) = body else {
        return Ok(());
    };
    for (near, far) in relation.near(table).zip(relation.far()) {
        let unusable = || {
            CoolError::Conflict(format!(
                "this {} has no key that a {} could name",
                table.model, relation.target.model
            ))
        };
        let value = parent[table.position(near)]
            .clone()
            .filter(|value| !value.is_null())
            .ok_or_else(unusable)?;
        let given = entries.insert(far.name.to_owned(), value.clone());
        if given.is_some_and(|given| scalar::convert(far.kind, given) != Ok(value)) {
            return Err(CoolError::field(
                far.name,
                "must name the row in the path, or be left out",
            ));
        }
    }
    Ok(())
}

/// The body of a PUT: every field that has no default, and perhaps the row's own key.
fn replacement(table: &'static Table, key: &[Value], mut body: Value) -> Result<Slots, CoolError> {
    let mut reader = Reader::new(Origin::Request);
    if let Value::Map(entries) = &mut body {
        for (field, value) in table.key().zip(key) {
            if entries.get(field.name).is_some_and(|given| {
                scalar::convert(field.kind, given.clone()).as_ref() == Ok(value)
            }) {
                entries.remove(field.name);
            }
        }
        let required = table.fields.iter().filter(|field| {
            field.is_updatable() && field.is_received() && !field.optional && field.fill.is_none()
        });
        // One that is never sent, or has a rule of its own, may be out of this caller's hands.
        for field in required.filter(|field| {
            field.is_sent()
                && field.update.is_none()
                && field.read.is_none()
                && !entries.contains_key(field.name)
        }) {
            reader.member(field.name, |reader| reader.fault("is required"));
        }
    }
    let slots = reader.map(Shape::Update(table), body);
    reader.finish(slots)
}

fn target<'a>(key: &'a [Value], versions: Option<&'a [String]>) -> Target<'a> {
    Target::One(key, versions.map_or(Expected::Anything, Expected::Tags))
}

async fn created(
    request: &Request<'_>,
    table: &'static Table,
    rows: Rows,
) -> Result<Reply, CoolError> {
    // The key of a row that the caller may not read is no more theirs to know than its other fields.
    let key = rows.get(0).key().ok().filter(|_| rows.get(0).is_readable());
    let location = key.map(|key| [request.mount(), table.path, &key_path(&key)].concat());
    Ok(written(
        &request.call,
        rows,
        StatusCode::CREATED,
        StatusCode::CREATED,
    )
    .await
    .with_some(LOCATION, location.as_deref()))
}

async fn written(call: &Call<'_>, mut rows: Rows, shown: StatusCode, hidden: StatusCode) -> Reply {
    if !rows.get(0).is_readable() {
        return Reply::empty(hidden);
    }
    add_customs(call, &mut rows).await;
    Reply {
        status: shown,
        ..Reply::ok(Body::Row(rows))
    }
}

pub(super) async fn add_customs(call: &Call<'_>, rows: &mut Rows) {
    let resolve = |call| async move { resolve_in_rows(&call, rows, Audience::Wire).await };
    after_write(call, resolve).await;
}

/// The write stands, so a resolver that fails costs only `@custom` fields. If the write has yet to be
/// committed, a savepoint keeps a failed statement of the resolver's from undoing it.
pub(super) async fn after_write<'a, F>(call: &Call<'a>, resolve: impl FnOnce(Call<'a>) -> F)
where
    F: Future<Output = Result<(), CoolError>>,
{
    let outcome = async {
        if !call.engine.db.in_transaction() || call.engine.settings.resolvers.is_none() {
            return resolve(call.clone()).await;
        }
        let (call, savepoint) = call.begin(Nesting::Host).await?;
        resolve(call).await?;
        savepoint.commit().await
    };
    if let Err(error) = outcome.await {
        tracing::error!(%error, "a resolver failed after a write; @custom fields are left out");
    }
}
