//! An owner connects a directory, and looks at what it does.

use crate::server::prelude::*;
use crate::server::records::{plans, removal::take_off_record, roles::RoleBook};

pub const TOKEN_PREFIX: &str = "msd_";

pub(super) fn url(app: &App, directory: Uuid) -> String {
    format!("{}/scim/v2/{directory}", app.origin)
}

async fn select(app: &App, db: &mut Db, organization: Uuid, only: Option<Uuid>) -> Result<Vec<Directory>> {
    let rows = query_as!(
        Directory,
        r#"SELECT id, name, '' AS "url!", NULL::text AS token, on_deactivate AS "on_deactivate: Deactivation",
                  created_at, users.active AS "active_users!", users.awaiting AS "awaiting_invitation!",
                  users.unproved AS "awaiting_proof!",
                  ARRAY(
                      SELECT role_id
                      FROM directories_roles
                      WHERE organization_id = $1 AND directory_id = d.id
                      ORDER BY 1
                  ) AS "roles!",
                  (SELECT count(*) FROM groups WHERE organization_id = $1 AND directory_id = d.id) AS "groups!",
                  (SELECT max(at) FROM directory_requests WHERE directory_id = d.id) AS last_request_at
           FROM directories d,
               LATERAL (
                   SELECT count(*) FILTER (WHERE is_active) AS active,
                          count(*) FILTER (WHERE awaits_invitation) AS awaiting,
                          count(*) FILTER (WHERE CASE WHEN awaits_proof AND is_active THEN EXISTS (
                              SELECT FROM members
                              WHERE organization_id = $1 AND id = u.member_id AND status <> 'removed'
                          ) AND NOT is_proved(u) END) AS unproved
                   FROM directory_users u
                   WHERE directory_id = d.id
               ) users
           WHERE organization_id = $1 AND (id = $2 OR $2 IS NULL)
           ORDER BY id"#,
        organization,
        only
    );
    Ok(rows.fetch_all(db).await?.into_iter().map(|row| Directory { url: url(app, row.id), ..row }).collect())
}

async fn load(change: &mut Change, directory: Uuid) -> Result<Directory> {
    let app = change.app.clone();
    let organization = change.organization();
    select(&app, change.db(), organization, Some(directory)).await?.pop().ok_or_else(|| not_found!("directory"))
}

fn party(directory: &Directory) -> Party {
    Party::new("directory", directory.id, &directory.name)
}

fn described(directory: &Directory, book: &RoleBook) -> Value {
    json!({ "name": directory.name, "roles": book.names(&directory.roles), "onDeactivate": directory.on_deactivate })
}

fn new_token() -> String {
    format!("{TOKEN_PREFIX}{}", secrets::random_token())
}

pub async fn list(caller: &Caller, organization: Uuid) -> Result<Vec<Directory>> {
    let (_, mut db) = caller.read(organization, Need::Owner).await?;
    select(&caller.app, &mut db, organization, None).await
}

pub async fn create(caller: &Caller, organization: Uuid, input: DirectoryInput) -> Result<Directory> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    plans::require(&mut change, Feature::Directories).await?;
    if select(&caller.app, change.db(), organization, None).await?.len() >= limits::DIRECTORIES {
        let limit = limits::DIRECTORIES;
        return Err(Code::ValidationFailed.because(phrase!("directory.too_many", most = limit)));
    }
    let id = new_id();
    let token = new_token();
    query!(
        "INSERT INTO directories (organization_id, id, name, token_hash, on_deactivate)
         VALUES ($1, $2, '', $3, 'suspend')",
        organization,
        id,
        secrets::hash(&token)
    )
    .execute(change.db())
    .await?;
    let blank = load(&mut change, id).await?;
    let (directory, book) = save(&mut change, blank, input).await?;
    change.record(Action::DirectoryCreated, party(&directory), Value::Null, described(&directory, &book));
    change.commit().await?;
    Ok(Directory { token: Some(token), ..directory })
}

pub async fn update(caller: &Caller, organization: Uuid, directory: Uuid, input: DirectoryInput) -> Result<Directory> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    let before = load(&mut change, directory).await?;
    let (after, book) = save(&mut change, before.clone(), input).await?;
    change.record_edit(Action::DirectoryUpdated, party(&after), described(&before, &book), described(&after, &book));
    change.commit().await?;
    Ok(after)
}

async fn save(change: &mut Change, mut directory: Directory, input: DirectoryInput) -> Result<(Directory, RoleBook)> {
    input.name.replace(&mut directory.name);
    input.roles.replace(&mut directory.roles);
    directory.on_deactivate = input.on_deactivate.unwrap_or(directory.on_deactivate);
    Faults::check(|faults| faults.name("name", &mut directory.name))?;
    check_count("roles", directory.roles.len())?;
    directory.roles = distinct(directory.roles);
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    for role in &directory.roles {
        if book.named_in("roles", *role)?.is_system {
            return Err(Error::invalid("roles", phrase!("directory.never_makes_owner")));
        }
    }
    if book.breaks_policy(&directory.roles, true) {
        return Err(Error::invalid("roles", phrase!("role.one_for_directory")));
    }
    query!(
        "WITH saved AS (UPDATE directories SET name = $3, on_deactivate = $4 WHERE organization_id = $1 AND id = $2),
         dropped AS (
             DELETE FROM directories_roles WHERE organization_id = $1 AND directory_id = $2 AND role_id <> ALL ($5)
         )
         INSERT INTO directories_roles (organization_id, directory_id, role_id)
         SELECT $1, $2, unnest($5::uuid[])
         ON CONFLICT DO NOTHING",
        organization,
        directory.id,
        directory.name,
        directory.on_deactivate.name(),
        &directory.roles
    )
    .execute(change.db())
    .await?;
    Ok((directory, book))
}

/// The old token stops working at once.
pub async fn replace_token(caller: &Caller, organization: Uuid, directory: Uuid) -> Result<Directory> {
    let (_, mut change) = caller.write(organization, Need::Owner).await?;
    let directory = load(&mut change, directory).await?;
    let token = new_token();
    query!(
        "UPDATE directories SET token_hash = $3 WHERE organization_id = $1 AND id = $2",
        organization,
        directory.id,
        secrets::hash(&token)
    )
    .execute(change.db())
    .await?;
    change.note(Action::DirectoryTokenReplaced, party(&directory));
    change.commit().await?;
    Ok(Directory { token: Some(token), ..directory })
}

/// Members and groups stay as they are. Those whom it deactivated before they joined are removed, since nothing else
/// would keep them from joining by single sign-on.
pub async fn delete(caller: &Caller, organization: Uuid, directory: Uuid) -> Result<Done> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    let directory = load(&mut change, directory).await?;
    let shut_out = query_scalar!(
        "SELECT DISTINCT m.id
         FROM directory_users u
         CROSS JOIN unnest(members_standing_for(u)) reached (id)
         JOIN members m ON m.organization_id = u.organization_id AND m.id = reached.id
         WHERE u.directory_id = $1 AND NOT u.is_active AND m.status = 'listed'
           AND NOT EXISTS (
               SELECT FROM directory_users WHERE organization_id = m.organization_id AND member_id = m.id AND is_active
           )",
        directory.id
    );
    for member in shut_out.fetch_all(change.db()).await? {
        take_off_record(&mut change, member, access.own_member()).await?;
    }
    query!("DELETE FROM directories WHERE organization_id = $1 AND id = $2", organization, directory.id)
        .execute(change.db())
        .await?;
    change.note(Action::DirectoryDeleted, party(&directory));
    change.commit().await?;
    Ok(Done {})
}

/// The latest requests and the latest refusals, newest first.
pub async fn list_requests(caller: &Caller, organization: Uuid, directory: Uuid) -> Result<Vec<DirectoryRequest>> {
    let (_, mut db) = caller.read(organization, Need::Owner).await?;
    let own = query!("SELECT id FROM directories WHERE organization_id = $1 AND id = $2", organization, directory);
    own.fetch_optional(&mut *db).await?.ok_or_else(|| not_found!("directory"))?;
    super::requests::latest(&mut db, directory).await
}
