//! Asking who may do what, and why.

use super::access::{Asker, Verdict};
use super::members::{directory, ownership};
use super::prelude::*;
use super::seats;

/// The permissions that exist in one organization, in the order that editors show them.
pub(super) struct Catalogue(pub Vec<Permission>);

impl Catalogue {
    pub async fn load(db: &mut PgConnection, organization: Uuid) -> Result<Self> {
        let entries = query_as!(
            Permission,
            "SELECT p.id, p.name, c.area, c.description, c.is_internal AS internal
             FROM organizations o JOIN presets_permissions c USING (preset) JOIN permissions p ON p.name = c.permission
             WHERE o.id = $1 ORDER BY c.position, p.name",
            organization
        );
        Ok(Self(entries.fetch_all(db).await?))
    }

    pub async fn of_every_preset(db: &mut PgConnection) -> Result<Self> {
        let entries = query_as!(
            Permission,
            "SELECT p.id, p.name, c.area, c.description, c.is_internal AS internal
             FROM permissions p, LATERAL (SELECT * FROM presets_permissions WHERE permission = p.name ORDER BY preset LIMIT 1) c
             ORDER BY c.preset, c.position"
        );
        Ok(Self(entries.fetch_all(db).await?))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|permission| permission.name == name)
    }

    pub fn check<'a>(&self, field: &str, mut names: impl ExactSizeIterator<Item = &'a String>) -> Result<()> {
        check_count(field, names.len())?;
        names.find(|name| !self.has(name)).map_or(Ok(()), |name| Err(unknown_permission(field, name)))
    }

    /// What a role holds after `sent` is saved over `before`.
    pub fn edited(&self, before: &[String], sent: Vec<String>, keep_internal: bool) -> Result<Vec<String>> {
        self.check("permissions", sent.iter())?;
        let is_kept = |name: &String| {
            keep_internal && self.0.iter().any(|permission| permission.internal && permission.name == *name)
        };
        Ok(distinct(
            sent.into_iter().filter(|name| !is_kept(name)).chain(before.iter().filter(|name| is_kept(name)).cloned()),
        ))
    }
}

fn unknown_permission(field: &str, name: &str) -> Error {
    Error::invalid(
        field,
        format!("There is no permission “{}” in this organization.", name.chars().take(100).collect::<String>()),
    )
}

pub async fn catalogue(caller: &Caller, organization: Uuid) -> Result<Vec<Permission>> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    Ok(Catalogue::load(&mut db, organization).await?.0)
}

/// For clients that name permissions by id when they save a role.
pub async fn names_of(caller: &Caller, organization: Uuid, field: &str, ids: &[Uuid]) -> Result<Vec<String>> {
    let (_, mut db) = caller.read(organization, EDIT_MEMBERS).await?;
    let catalogue = Catalogue::load(&mut db, organization).await?.0;
    let name =
        |id: &Uuid| catalogue.iter().find(|permission| permission.id == *id).map(|permission| permission.name.clone());
    ids.iter().map(|id| name(id).ok_or_else(|| unknown_permission(field, &id.to_string()))).collect()
}

/// What the caller is and holds here, which any member may know.
pub async fn own_access(caller: &Caller, organization: Uuid) -> Result<OwnAccess> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let found = query!("SELECT name, one_role_per_member FROM organizations WHERE id = $1", organization)
        .fetch_one(&mut *db)
        .await?;
    Ok(OwnAccess {
        organization_id: organization,
        organization_name: found.name,
        member_id: access.member,
        is_owner: access.is_owner,
        is_last_owner: access.is_owner && ownership::is_last_owner(&mut db, organization, access.member).await?,
        seats: if access.holds(VIEW_ORGANIZATION) { Some(seats::load(&mut db, organization).await?) } else { None },
        permissions: access.permissions,
        catalogue: Catalogue::load(&mut db, organization).await?.0,
        one_role_per_member: found.one_role_per_member,
        upgrade_url: seats::upgrade_url(&caller.app, organization),
    })
}

pub async fn check(caller: &Caller, organization: Uuid, check: Check) -> Result<Decision> {
    let (asker, verdicts, mut db) = caller.ask(organization, std::slice::from_ref(&check)).await?;
    let allowed = decide("", &check, verdicts[0])?;
    if !check.explain {
        return Ok(Decision { allowed, explanation: None });
    }
    let own = match asker {
        Asker::Member(access) if check.user.is_none() && check.external_id.is_none() => Some(access.member),
        _ => None,
    };
    let member = query_scalar!(
        "SELECT id FROM members WHERE organization_id = $1 AND (id = $2 OR (status <> 'removed' AND (user_id = $3 OR external_id = $4)))",
        organization,
        check.member.or(own),
        check.user,
        check.external_id
    );
    let member = member.fetch_optional(&mut *db).await?.unwrap_or_default();
    let EffectivePermissions { explanation, blocked_by, .. } = explain(&mut db, organization, member).await?;
    let sources = explanation
        .into_iter()
        .find(|entry| entry.permission == check.permission)
        .map(|entry| entry.sources)
        .unwrap_or_default();
    Ok(Decision {
        allowed,
        explanation: Some(Explanation { permission: check.permission, allowed, sources, blocked_by }),
    })
}

pub async fn check_batch(caller: &Caller, organization: Uuid, batch: CheckBatch) -> Result<Decisions> {
    if let Err(too_many) = check_count("checks", batch.checks.len()) {
        return caller.knock(Some(organization)).await.and(Err(too_many));
    }
    let (_, verdicts, _) = caller.ask(organization, &batch.checks).await?;
    let decisions = batch.checks.iter().zip(verdicts).enumerate().map(|(index, (check, verdict))| {
        decide(&format!("checks[{index}]."), check, verdict).map(|allowed| Decision { allowed, explanation: None })
    });
    Ok(Decisions { results: decisions.collect::<Result<_>>()? })
}

fn decide(prefix: &str, check: &Check, verdict: Verdict) -> Result<bool> {
    if [check.member.is_some(), check.user.is_some(), check.external_id.is_some()]
        .into_iter()
        .filter(|given| *given)
        .count()
        > 1
    {
        return Err(Error::invalid(&format!("{prefix}member"), "Name one subject: a member, a user or an externalId."));
    }
    match verdict {
        Verdict::UnknownPermission => Err(unknown_permission(&format!("{prefix}permission"), &check.permission)),
        // A user who is no member is simply not allowed. A member id from elsewhere is a mistake.
        Verdict::UnknownSubject if check.member.is_some() => {
            Err(Error::invalid(&format!("{prefix}member"), "There is no such member in this organization."))
        }
        verdict => Ok(verdict == Verdict::Allowed),
    }
}

/// Like a batch, but whatever is unknown is denied instead of refused.
pub async fn evaluate(caller: &Caller, organization: Uuid, checks: &[Check]) -> Result<Vec<bool>> {
    Ok(column(&caller.ask(organization, checks).await?.1, |verdict| *verdict == Verdict::Allowed))
}

/// Every permission for which `subject` would be allowed.
pub async fn allowed_actions(caller: &Caller, organization: Uuid, subject: Check) -> Result<Vec<String>> {
    let catalogue =
        Catalogue::load(&mut caller.ask(organization, std::slice::from_ref(&subject)).await?.2, organization).await?;
    let checks = column(&catalogue.0, |permission| Check { permission: permission.name.clone(), ..subject.clone() });
    let answers = evaluate(caller, organization, &checks).await?;
    Ok(checks.into_iter().zip(answers).filter(|(_, allowed)| *allowed).map(|(check, _)| check.permission).collect())
}

/// Every organization in which the caller may ask `check` and would be told yes.
pub async fn allowing_organizations(caller: &Caller, check: Check) -> Result<Vec<Uuid>> {
    caller.knock(None).await?;
    // Only candidates: nothing of one is told unless the gate then answers for it.
    let candidates = query_scalar!(
        r#"SELECT organization_id AS "id!" FROM memberships WHERE user_id = $1
           UNION SELECT organization_id FROM members WHERE id = $2 AND user_id IS NOT NULL"#,
        check.user,
        check.member
    );
    let mut allowing = Vec::new();
    for organization in candidates.fetch_all(caller.app.database.unchecked()).await? {
        match evaluate(caller, organization, std::slice::from_ref(&check)).await {
            Ok(answers) => allowing.extend((answers == [true]).then_some(organization)),
            Err(error) if matches!(error.code.status(), 403 | 404) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(allowing)
}

pub async fn of_member(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<EffectivePermissions> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    let effective =
        explain(&mut db, organization, access.require_about(member, Need::Membership, VIEW_MEMBERS)?).await?;
    if effective.blocked_by == Some(Block::NotAMember) { Err(Error::not_found("member")) } else { Ok(effective) }
}

pub async fn of_user(caller: &Caller, organization: Uuid, user: Uuid) -> Result<Vec<String>> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    let member = directory::of_user(&mut db, organization, user).await?;
    Ok(explain(&mut db, organization, member).await?.permissions)
}

async fn explain(db: &mut PgConnection, organization: Uuid, member: Uuid) -> Result<EffectivePermissions> {
    let state = query!(
        r#"SELECT status AS "status!: MemberStatus", has_access AS "has_access!", lacks_second_factor AS "lacks_second_factor!", permissions AS "permissions!"
           FROM member_access WHERE organization_id = $1 AND member_id = $2"#,
        organization,
        member
    );
    let (blocked_by, permissions) = match state.fetch_optional(&mut *db).await? {
        None => (Some(Block::NotAMember), Vec::new()),
        Some(state) if state.status != MemberStatus::Active => (Some(Block::NotActive), Vec::new()),
        Some(state) if !state.has_access => (Some(Block::OutsideSchedule), Vec::new()),
        Some(state) if state.lacks_second_factor => (Some(Block::NoSecondFactor), Vec::new()),
        Some(state) => (None, distinct(state.permissions)),
    };
    let explanation = sources(db, organization, Some(member)).await?.into_iter().map(|((_, permission), sources)| {
        Explanation { allowed: permissions.contains(&permission), permission, sources, blocked_by }
    });
    Ok(EffectivePermissions { explanation: explanation.collect(), permissions, blocked_by })
}

/// What gives or takes each permission, by member and permission.
pub(super) async fn sources(
    db: &mut PgConnection,
    organization: Uuid,
    only: Option<Uuid>,
) -> Result<BTreeMap<(Uuid, String), Vec<Source>>> {
    let (first, last) = only.map_or((Uuid::nil(), Uuid::max()), |member| (member, member));
    let rows = query!(
        r#"WITH held AS (
               SELECT h.member_id, r.id AS role_id, r.name AS role_name, r.kind, h.group_id
               FROM role_holdings h JOIN roles r ON r.id = h.role_id WHERE h.organization_id = $1 AND h.member_id BETWEEN $2 AND $3
           )
           SELECT member_id AS "member_id!", permission AS "permission!", role_id, role_name, group_id,
                  CASE WHEN group_id IS NULL THEN 'role' ELSE 'group' END AS "kind!: SourceKind",
                  (SELECT name FROM groups WHERE organization_id = $1 AND id = group_id) AS group_name
           FROM held, LATERAL (
               SELECT permission FROM permissions_roles g WHERE g.organization_id = $1 AND g.role_id = held.role_id
               UNION ALL SELECT permission FROM presets_permissions JOIN organizations o USING (preset) WHERE o.id = $1 AND held.kind = 'owner'
           ) granted
           UNION ALL
           SELECT member_id, permission, NULL, NULL, NULL, CASE WHEN allowed THEN 'allow' ELSE 'deny' END, NULL FROM member_overrides
           WHERE organization_id = $1 AND member_id BETWEEN $2 AND $3 AND member_id NOT IN (SELECT member_id FROM held WHERE kind = 'owner')
           ORDER BY 3, 5 NULLS FIRST"#,
        organization,
        first,
        last
    );
    let mut sources: BTreeMap<_, Vec<Source>> = BTreeMap::new();
    for row in rows.fetch_all(db).await? {
        let source = Source {
            kind: row.kind,
            role_id: row.role_id,
            role_name: row.role_name,
            group_id: row.group_id,
            group_name: row.group_name,
        };
        sources.entry((row.member_id, row.permission)).or_default().push(source);
    }
    Ok(sources)
}

/// Everyone for whom a check of `permission` would say yes.
pub async fn holders(caller: &Caller, organization: Uuid, permission: String, paging: Paging) -> Result<Page<Holder>> {
    // Asking about nobody in particular takes the same right as asking about anybody.
    let probe = Check { permission, member: Some(Uuid::nil()), ..Check::default() };
    let (_, verdicts, mut db) = caller.ask(organization, std::slice::from_ref(&probe)).await?;
    if verdicts == [Verdict::UnknownPermission] {
        return Err(Error::not_found("permission"));
    }
    let all = query_as!(
        Holder,
        r#"SELECT member_id AS "member_id!", user_id AS "user_id!", full_name AS "full_name!" FROM member_access
           WHERE organization_id = $1 AND has_access AND NOT lacks_second_factor AND $2 = ANY (permissions)"#,
        organization,
        probe.permission
    );
    paging.slice(all.fetch_all(&mut *db).await?, |holder| holder.member_id)
}
