//! Every write to a grant, with its entry. An entry is about the member or the group, so that it is in their history.

use super::rows::{StoredGrant, load};
use crate::server::prelude::*;
use crate::server::records::resources;

/// So many grants are in memory at once, with their entries.
const AT_ONCE: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grantee {
    Member(Uuid),
    Group(Uuid),
    Everyone,
}

impl Grantee {
    pub fn of(member: Option<Uuid>, group: Option<Uuid>) -> Self {
        member.map(Self::Member).or(group.map(Self::Group)).unwrap_or(Self::Everyone)
    }

    pub fn named_by(input: &GrantInput, prefix: &str) -> Result<Self> {
        match [input.member.is_some(), input.group.is_some(), input.everyone].into_iter().filter(|is| *is).count() {
            1 => Ok(Self::of(input.member, input.group)),
            _ => Err(Error::invalid(&format!("{prefix}member"), phrase!("grant.one_grantee"))),
        }
    }

    pub fn member(self) -> Option<Uuid> {
        if let Self::Member(id) = self { Some(id) } else { None }
    }

    pub fn group(self) -> Option<Uuid> {
        if let Self::Group(id) = self { Some(id) } else { None }
    }
}

#[derive(Clone, Copy)]
pub struct NewGrant {
    /// Unless it exists, and so has one.
    pub id: Uuid,
    pub resource: Uuid,
    pub grantee: Grantee,
    pub role: Uuid,
    pub ends_at: Option<Time>,
}

fn described(grant: &Grant) -> Value {
    json!({
        "grant": grant.id, "resource": grant.resource, "role": grant.role, "roleName": grant.role_name,
        "everyone": grant.everyone.then_some(true), "endsAt": grant.ends_at,
    })
}

fn record(change: &mut Change, action: Action, stored: &StoredGrant, before: Value, after: Value) {
    let StoredGrant { resource_key, grant } = stored;
    let name = grant.grantee_name.as_deref().unwrap_or_default();
    let target = match Grantee::of(grant.member, grant.group) {
        Grantee::Member(id) => Party::member(id, name),
        Grantee::Group(id) => Party::new("group", id, name),
        Grantee::Everyone => resources::party(*resource_key, &grant.resource.in_words()),
    };
    change.record(action, target, before, after);
}

/// Gives each, or sets its end where it exists. None may be there twice. Returns their ids, and which of them are new.
pub async fn give(change: &mut Change, grants: &[NewGrant]) -> Result<Vec<Ensured<Uuid>>> {
    let mut all = Vec::new();
    for some in grants.chunks(AT_ONCE) {
        // The row of a grant that has ended is used again, for a grant with an id of its own.
        let given = query!(
            r#"WITH wanted AS MATERIALIZED (
                   SELECT new.*, old.id AS old_id, old.ends_at AS old_end
                   FROM unnest($2::uuid[], $3::uuid[], $4::uuid[], $5::uuid[], $6::uuid[], $7::timestamptz[])
                       WITH ORDINALITY new (id, resource_key, role_id, member_id, group_id, ends_at, position)
                   LEFT JOIN LATERAL (
                       SELECT * FROM current_grants g
                       WHERE g.resource_key = new.resource_key AND g.member_id = new.member_id
                         AND (g.role_id = new.role_id) IS TRUE
                       UNION ALL
                       SELECT * FROM current_grants g
                       WHERE g.resource_key = new.resource_key AND g.member_id IS NULL AND new.member_id IS NULL
                         AND (g.role_id = new.role_id) IS TRUE AND g.group_id IS NOT DISTINCT FROM new.group_id
                       OFFSET 0
                   ) old ON true
               ), saved AS (
                   INSERT INTO grants (organization_id, id, resource_key, role_id, member_id, group_id, ends_at)
                   SELECT $1, coalesce(old_id, id), resource_key, role_id, member_id, group_id, ends_at
                   FROM wanted
                   WHERE old_id IS NULL OR old_end IS DISTINCT FROM ends_at
                   ON CONFLICT ON CONSTRAINT grants_unique DO UPDATE SET id = excluded.id, ends_at = excluded.ends_at
               )
               SELECT coalesce(old_id, id) AS "id!", old_id IS NULL AS "is_new!", old_end AS "old_end?",
                      old_id IS NULL OR old_end IS DISTINCT FROM ends_at AS "is_changed!"
               FROM wanted
               ORDER BY position"#,
            change.organization(),
            &column(some, |grant| grant.id),
            &column(some, |grant| grant.resource),
            &column(some, |grant| grant.role),
            &column(some, |grant| grant.grantee.member()) as _,
            &column(some, |grant| grant.grantee.group()) as _,
            &column(some, |grant| grant.ends_at) as _,
        );
        let given = given.fetch_all(change.db()).await?;
        let changed = BTreeMap::from_iter(given.iter().filter(|one| one.is_changed).map(|one| (one.id, one)));
        let organization = change.organization();
        for stored in load(change.db(), organization, &Vec::from_iter(changed.keys().copied())).await? {
            let (action, before) = match changed[&stored.grant.id] {
                new if new.is_new => (Action::GrantGiven, Value::Null),
                old => (Action::GrantChanged, json!({ "endsAt": old.old_end })),
            };
            record(change, action, &stored, before, described(&stored.grant));
        }
        all.extend(given.iter().map(|one| Ensured { value: one.id, is_new: one.is_new }));
        if grants.len() > AT_ONCE {
            change.write_entries().await?;
        }
    }
    Ok(all)
}

/// One that has ended already goes without an entry.
pub async fn end(change: &mut Change, ids: &[Uuid]) -> Result<()> {
    let organization = change.organization();
    for some in ids.chunks(AT_ONCE) {
        for stored in load(change.db(), organization, some).await? {
            record(change, Action::GrantEnded, &stored, described(&stored.grant), Value::Null);
        }
        let gone = query!("DELETE FROM grants WHERE organization_id = $1 AND id = ANY ($2)", organization, some);
        gone.execute(change.db()).await?;
        if ids.len() > AT_ONCE {
            change.write_entries().await?;
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub enum Whose {
    Member(Uuid),
    Group(Uuid),
    Role(Uuid),
}

impl Whose {
    fn columns(self) -> [Option<Uuid>; 3] {
        match self {
            Self::Member(id) => [Some(id), None, None],
            Self::Group(id) => [None, Some(id), None],
            Self::Role(id) => [None, None, Some(id)],
        }
    }
}

async fn all_of(change: &mut Change, whose: Whose) -> Result<Vec<Uuid>> {
    let [member, group, role] = whose.columns();
    let ids = query_scalar!(
        r#"SELECT id AS "id!" FROM grants
           WHERE (member_id = $2 OR group_id = $3 OR role_id = $4) AND (organization_id = $1) IS TRUE
           ORDER BY id"#,
        change.organization(),
        member,
        group,
        role
    );
    Ok(ids.fetch_all(change.db()).await?)
}

pub async fn count(db: &mut Db, organization: Uuid, whose: Whose) -> Result<i64> {
    let [member, group, role] = whose.columns();
    let count = query_scalar!(
        r#"SELECT count(*) AS "count!" FROM current_grants
           WHERE (member_id = $2 OR group_id = $3 OR role_id = $4) AND (organization_id = $1) IS TRUE"#,
        organization,
        member,
        group,
        role
    );
    Ok(count.fetch_one(db).await?)
}

/// Returns whether there were any.
pub async fn end_all(change: &mut Change, whose: Whose) -> Result<bool> {
    let ids = all_of(change, whose).await?;
    end(change, &ids).await?;
    Ok(!ids.is_empty())
}

/// Each keeps its id, by which a review may have decided to end it. Whoever has both roles on a resource keeps
/// `replacement` until the later end.
pub async fn move_to_role(change: &mut Change, role: Uuid, replacement: Uuid) -> Result<()> {
    let ids = all_of(change, Whose::Role(role)).await?;
    for some in ids.chunks(AT_ONCE) {
        let moved = query!(
            r#"SELECT g.id AS "id!", g.resource_key AS "resource!", g.member_id, g.group_id, g.ends_at
               FROM unnest($2::uuid[]) wanted (id),
                   LATERAL (SELECT * FROM current_grants WHERE organization_id = $1 AND id = wanted.id OFFSET 0) g
               WHERE NOT EXISTS (
                   SELECT FROM (
                       SELECT * FROM grants WHERE resource_key = g.resource_key AND member_id = g.member_id
                       UNION ALL
                       SELECT * FROM grants
                       WHERE resource_key = g.resource_key AND member_id IS NULL AND g.member_id IS NULL
                       OFFSET 0
                   ) other
                   WHERE other.role_id = $3 AND other.group_id IS NOT DISTINCT FROM g.group_id
                     AND coalesce(other.ends_at, 'infinity') >= coalesce(g.ends_at, 'infinity')
               )"#,
            change.organization(),
            some,
            replacement
        );
        let moved = moved.map(|old| NewGrant {
            id: old.id,
            resource: old.resource,
            grantee: Grantee::of(old.member_id, old.group_id),
            role: replacement,
            ends_at: old.ends_at,
        });
        let moved = moved.fetch_all(change.db()).await?;
        end(change, some).await?;
        give(change, &moved).await?;
        if ids.len() > AT_ONCE {
            change.write_entries().await?;
        }
    }
    Ok(())
}

/// They give nothing as it is. Each organization's go under its lock, and a busy one's wait for the next time.
pub async fn drop_ended(app: &App) -> Result<()> {
    let organizations = query_scalar!("SELECT DISTINCT organization_id FROM grants WHERE ends_at <= now()");
    for organization in organizations.fetch_all(app.database.unchecked()).await? {
        let Ok(mut change) = Change::unchecked_job_in(app, organization).await else { continue };
        query!(
            "DELETE FROM grants
             WHERE organization_id = $1
               AND id = ANY (ARRAY(SELECT id FROM grants WHERE ends_at <= now() AND organization_id = $1 LIMIT 50000))",
            organization
        )
        .execute(change.db())
        .await?;
        change.commit().await?;
    }
    Ok(())
}
