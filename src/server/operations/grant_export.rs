//! The rows that grants add to the permissions export.

use crate::server::foundation::content::sheet::{Sheet, text};
use crate::server::prelude::*;
use crate::server::records::{catalogue::Catalogue, grants, resources::Types, roles::RoleBook};

const AT_ONCE: usize = 1_000;

/// Columns that are empty in a row about the whole organization. One without resource types has none.
pub async fn headers(db: &mut Db, organization: Uuid) -> Result<&'static [&'static str]> {
    let has_types = Types::load(db, organization).await?.all().next().is_some();
    Ok(if has_types { &["Resource type", "Resource ID", "Resource", "Until"] } else { &[] })
}

struct Holder {
    id: Uuid,
    name: String,
    email: Option<String>,
    denied: Vec<String>,
}

struct Writer<'a> {
    access: &'a Access,
    /// By role.
    given: BTreeMap<Uuid, Vec<&'a Permission>>,
    sheet: &'a mut Sheet,
}

impl Writer<'_> {
    async fn load(&self, db: &mut Db, ids: &[Uuid]) -> Result<Vec<Grant>> {
        let stored = grants::load(db, self.access.organization, ids).await?;
        grants::shown(db, Some(self.access), stored).await
    }

    fn add(&mut self, grant: &Grant, holder: &Holder) -> Result<()> {
        let through = grant.in_words();
        let until = grant.ends_at.map(|end| end.to_rfc3339_opts(chrono::SecondsFormat::Secs, true));
        let NamedResource { kind, id, name } = &grant.resource;
        for permission in
            self.given.get(&grant.role).into_iter().flatten().filter(|one| !holder.denied.contains(&one.name))
        {
            let cells = [&*holder.name, text(&holder.email), &permission.name, &permission.description, &through];
            self.sheet.row(cells.into_iter().chain([kind, id, text(name), text(&until)]))?;
        }
        Ok(())
    }
}

pub async fn add_grants(db: &mut Db, access: &Access, catalogue: &Catalogue, sheet: &mut Sheet) -> Result<()> {
    let types = Types::load(db, access.organization).await?;
    let given_by = |role: &Role| {
        let names = types.given_by(role);
        (role.id, catalogue.0.iter().filter(|permission| names.contains(&permission.name)).collect())
    };
    let given = RoleBook::load(db, access.organization).await?.roles.iter().map(given_by).collect();
    let mut writer = Writer { access, given, sheet };
    add_members_own(db, &mut writer).await?;
    add_shared(db, &mut writer).await
}

async fn add_members_own(db: &mut Db, writer: &mut Writer<'_>) -> Result<()> {
    let organization = writer.access.organization;
    let mut after: Option<Uuid> = None;
    loop {
        let ids = query_scalar!(
            "SELECT id FROM grants
             WHERE organization_id = $1 AND id > $2 AND member_id IS NOT NULL
             ORDER BY id LIMIT $3",
            organization,
            after.unwrap_or_default(),
            AT_ONCE as i64
        );
        let ids = ids.fetch_all(&mut *db).await?;
        let Some(last) = ids.last() else { return Ok(()) };
        after = Some(*last);
        let grants = writer.load(db, &ids).await?;
        let holders = with_access(db, organization, &distinct(grants.iter().filter_map(|grant| grant.member))).await?;
        let holders = BTreeMap::from_iter(holders.iter().map(|holder| (Some(holder.id), holder)));
        for (grant, holder) in grants.iter().filter_map(|grant| Some((grant, holders.get(&grant.member)?))) {
            writer.add(grant, holder)?;
        }
    }
}

/// Those of groups, and of everyone. Where members times grants are too many, one row stands for all the members.
async fn add_shared(db: &mut Db, writer: &mut Writer<'_>) -> Result<()> {
    let organization = writer.access.organization;
    let grantees = query!(
        r#"SELECT t.grantee, g.name::text AS "group?"
           FROM grant_totals t
           LEFT JOIN groups g ON g.organization_id = $1 AND g.id = t.grantee
           WHERE t.organization_id = $1 AND t.grants > 0 AND (t.grantee = $1 OR g.id IS NOT NULL)
           ORDER BY g.name COLLATE unicode_rules"#,
        organization
    );
    for row in grantees.fetch_all(&mut *db).await? {
        let found = query!(
            r#"SELECT ARRAY(
                          SELECT id FROM grantees_grants WHERE organization_id = $1 AND grantee = $2 ORDER BY id
                      ) AS "grants!",
                      ARRAY(
                          SELECT member_id FROM groups_members WHERE group_id = $2 AND organization_id = $1
                          UNION ALL
                          SELECT id FROM members
                          WHERE organization_id = $1 AND $2 = $1 AND status = 'active' AND NOT is_guest
                          LIMIT $3::bigint + 1
                      ) AS "members!""#,
            organization,
            row.grantee,
            limits::EXPORTED_GRANT_PAIRS
        );
        let found = found.fetch_one(&mut *db).await?;
        let holders = if (found.grants.len() * found.members.len()) as i64 <= limits::EXPORTED_GRANT_PAIRS {
            with_access(db, organization, &found.members).await?
        } else {
            let name = row.group.map_or("(Everyone but guests)".to_owned(), |group| format!("(Everyone in {group})"));
            vec![Holder { id: row.grantee, name, email: None, denied: Vec::new() }]
        };
        for some in found.grants.chunks(AT_ONCE) {
            for grant in writer.load(db, some).await? {
                holders.iter().try_for_each(|holder| writer.add(&grant, holder))?;
            }
        }
    }
    Ok(())
}

async fn with_access(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<Vec<Holder>> {
    let holders = query_as!(
        Holder,
        r#"SELECT m.id, m.full_name AS name, m.email::text,
                  ARRAY(
                      SELECT permission FROM member_overrides
                      WHERE organization_id = $1 AND member_id = m.id AND NOT allowed AND NOT a.is_owner
                  ) AS "denied!"
           FROM members m
           JOIN member_access a ON a.organization_id = $1 AND a.member_id = m.id
           WHERE m.organization_id = $1 AND m.id = ANY ($2) AND a.blocked_by IS NULL
           ORDER BY m.sort_name, m.id"#,
        organization,
        members
    );
    Ok(holders.fetch_all(db).await?)
}
