//! Creating organizations, and their settings.

pub mod dashboard;
pub mod deletion;
pub mod logo;

use super::addresses::{self, Owner};
use super::prelude::*;
use super::{accounts::second_factor, presets, roles};
use secrets::Place;
use sqlx::types::Json;

fn party(id: Uuid, name: &str) -> Party {
    Party::new("organization", id, name)
}

/// The organizations in which the caller has access now.
pub async fn list(caller: &Caller) -> Result<Vec<Membership>> {
    list_filtered(caller, MembershipFilter::default()).await
}

pub async fn list_filtered(caller: &Caller, filter: MembershipFilter) -> Result<Vec<Membership>> {
    let account = caller.account().await?;
    let rows = query!(
        r#"SELECT o.id, o.name, m.id AS member_id, a.is_owner AS "is_owner!",
                  (SELECT l.hash FROM logos l WHERE l.organization_id = o.id AND a.has_access) AS logo,
                  CASE WHEN a.has_access THEN 'active'
                       WHEN m.status = 'suspended' THEN 'suspended'
                       WHEN m.access_starts_at > statement_timestamp() THEN 'notStarted'
                       ELSE 'ended' END AS "access!: AccessState"
           FROM members m
           JOIN organizations o ON o.id = m.organization_id AND o.deleted_at IS NULL
           JOIN member_access a ON a.organization_id = o.id AND a.member_id = m.id
           WHERE m.user_id = $1 AND m.status <> 'removed' AND (a.has_access OR $2)
           ORDER BY fold(o.name), o.id"#,
        account.user.id,
        filter.include_inactive
    );
    let memberships = rows.fetch_all(account.db()).await?.into_iter().map(|row| Membership {
        logo_url: logo::url(row.id, row.logo),
        id: row.id,
        name: row.name,
        member_id: row.member_id,
        is_owner: row.is_owner,
        access: row.access,
    });
    Ok(memberships.collect())
}

/// The creator becomes an active member and an owner in the same transaction.
pub async fn create(caller: &Caller, input: OrganizationInput) -> Result<Organization> {
    let account = caller.account().await?;
    let (app, user, id, owner) = (&caller.app, &account.user, new_id(), new_id());
    let preset = app.presets.get(input.preset.as_deref().unwrap_or(presets::DEFAULT))?;

    let mut change = account.change().await?;
    query!(
        "WITH created AS (INSERT INTO organizations (id, name, preset, one_role_per_member, creator_id, owner_role_id, version) VALUES ($1, '', $2, $3, $4, $6, 0))
         INSERT INTO member_limits (organization_id, plan) VALUES ($1, $5)",
        id,
        preset.summary.name,
        preset.one_role_per_member,
        user.id,
        app.settings.default_plan,
 owner
    )
    .execute(change.db())
    .await?;
    change.enter(id).await?;
    let blank = load(app, change.db(), id).await?;
    let organization = save(&mut change, user.id, &blank, input).await?;

    let description = Some("Holds every permission, and alone makes other owners.".to_owned());
    let owner_role = roles::Definition { name: presets::OWNER_ROLE.to_owned(), description, ..Default::default() };
    roles::insert(&mut change, owner, RoleKind::Owner, &owner_role).await?;
    for role in &preset.roles {
        roles::insert(&mut change, new_id(), RoleKind::Starting, role).await?;
    }
    let member = new_id();
    query!(
        "WITH founder AS (
             INSERT INTO members (organization_id, id, user_id, status, full_name, email, invited_by, invited_at, accepted_at)
             VALUES ($1, $2, $3, 'active', $4, $5::text, $2, now(), now())
         ) INSERT INTO members_roles (organization_id, member_id, role_id) VALUES ($1, $2, $6)",
        id,
        member,
        user.id,
        user.full_name,
        user.email,
        owner
    )
    .execute(change.db())
    .await?;
    change.actor = Party::member(member, &user.full_name);
    change.record(
        Action::OrganizationCreated,
        party(id, &organization.name),
        Value::Null,
        audited(&organization, &blank),
    );
    change.commit().await?;
    Ok(organization)
}

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Organization> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    load(&caller.app, &mut db, organization).await
}

async fn load(app: &App, db: &mut PgConnection, id: Uuid) -> Result<Organization> {
    let row = query!(
        r#"SELECT name, preset, company_type AS "company_type: CompanyType", equity_structure AS "equity_structure: EquityStructure",
                  ownership_transferability AS "ownership_transferability: Transferability", registered_agent_name, ein_sealed,
                  registration_number_sealed, website, phone, start_date, legacy_data_room, one_role_per_member, require_matching_email,
                  require_second_factor, creator_id, created_at, version,
                  (SELECT hash FROM logos WHERE organization_id = $1) AS logo,
                  (SELECT as_typed FROM addresses WHERE organization_id = $1 AND member_id IS NULL AND kind = 'business') AS "business: Json<Address>",
                  (SELECT as_typed FROM addresses WHERE organization_id = $1 AND member_id IS NULL AND kind = 'registeredAgent') AS "agent: Json<Address>"
           FROM organizations WHERE id = $1"#,
        id
    )
    .fetch_one(db)
    .await?;
    let unseal = |place, sealed: Option<Vec<u8>>| {
        sealed.map(|sealed| String::from_utf8(app.vault.unseal(place, id, &sealed)?).map_err(internal)).transpose()
    };
    let agent = RegisteredAgent { name: row.registered_agent_name, address: row.agent.map(|address| address.0) };
    Ok(Organization {
        id,
        name: row.name,
        preset: row.preset,
        company_type: row.company_type,
        equity_structure: row.equity_structure,
        ownership_transferability: row.ownership_transferability,
        registered_agent: Some(agent).filter(|agent| *agent != RegisteredAgent::default()),
        logo_url: logo::url(id, row.logo),
        ein: unseal(Place::EIN, row.ein_sealed)?,
        registration_number: unseal(Place::REGISTRATION_NUMBER, row.registration_number_sealed)?,
        website: row.website,
        phone: row.phone,
        start_date: row.start_date,
        business_address: row.business.map(|address| address.0),
        creator_id: row.creator_id,
        legacy_data_room: row.legacy_data_room,
        one_role_per_member: row.one_role_per_member,
        require_matching_email: row.require_matching_email,
        require_second_factor: row.require_second_factor,
        created_at: row.created_at,
        version: row.version,
        withheld: Vec::new(),
    })
}

pub async fn update(caller: &Caller, organization: Uuid, input: OrganizationInput) -> Result<Organization> {
    let (access, mut change) = caller.write(organization, EDIT_ORGANIZATION).await?;
    let before = load(&caller.app, change.db(), organization).await?;
    check_version(input.version, before.version)?;
    let sent = Sent::of(&input);
    let after = save(&mut change, access.user, &before, input).await?;
    if after.one_role_per_member && !before.one_role_per_member {
        refuse_several_roles(&mut change).await?;
    }
    if after != before {
        change.record(
            Action::OrganizationUpdated,
            party(organization, &after.name),
            audited(&before, &before),
            audited(&after, &before),
        );
    }
    change.commit().await?;
    Ok(access.reply(after, &sent))
}

/// The settings for an audit entry. Of the sealed numbers it tells only whether they changed.
fn audited(organization: &Organization, before: &Organization) -> Value {
    let mask = |now: &Option<String>, earlier: &Option<String>| {
        now.as_ref().map(|_| if now == earlier { HIDDEN } else { CHANGED }.to_owned())
    };
    let mut value = json!(Organization {
        ein: mask(&organization.ein, &before.ein),
        registration_number: mask(&organization.registration_number, &before.registration_number),
        ..organization.clone()
    });
    if let Some(fields) = value.as_object_mut() {
        fields.retain(|name, _| !["id", "version", "createdAt", "creatorId", "logoUrl"].contains(&name.as_str()));
    }
    value
}

async fn save(
    change: &mut Change,
    user: Uuid,
    before: &Organization,
    input: OrganizationInput,
) -> Result<Organization> {
    if input.legacy_data_room.is_some_and(|wanted| wanted != before.legacy_data_room) {
        return Err(Code::Forbidden.because("Only a platform administrator sets legacyDataRoom.").on("legacyDataRoom"));
    }
    if input.preset.as_ref().is_some_and(|preset| *preset != before.preset) {
        return Err(Error::invalid("preset", "A preset is chosen once, when the organization is created."));
    }
    let mut after = before.clone().with(input)?;
    if after == *before {
        return Ok(after);
    }
    if after.require_second_factor
        && !before.require_second_factor
        && !second_factor::is_enabled(change.db(), user).await?
    {
        return Err(Error::invalid(
            "requireSecondFactor",
            "Set up two-step sign-in on your own account first, or this would lock you out.",
        ));
    }
    after.version += 1;

    let app = change.app.clone();
    let seal = |place, secret: &Option<String>| {
        secret.as_ref().map(|secret| app.vault.seal(place, after.id, secret.as_bytes()))
    };
    let (old_agent, agent) =
        (before.registered_agent.clone().unwrap_or_default(), after.registered_agent.clone().unwrap_or_default());
    query!(
        "UPDATE organizations SET name = $2, company_type = $3, equity_structure = $4, ownership_transferability = $5, registered_agent_name = $6,
             ein_sealed = $7, registration_number_sealed = $8, website = $9, phone = $10, start_date = $11, one_role_per_member = $12,
             require_matching_email = $13, require_second_factor = $14, version = $15
         WHERE id = $1",
        after.id,
        after.name,
        after.company_type.map(Choice::name),
        after.equity_structure.map(Choice::name),
        after.ownership_transferability.map(Choice::name),
        agent.name,
        seal(Place::EIN, &after.ein),
        seal(Place::REGISTRATION_NUMBER, &after.registration_number),
        after.website,
        after.phone,
        after.start_date,
        after.one_role_per_member,
        after.require_matching_email,
        after.require_second_factor,
        after.version
    )
    .execute(change.db())
    .await?;
    addresses::replace(change, Owner::Business, &before.business_address, &after.business_address).await?;
    addresses::replace(change, Owner::RegisteredAgent, &old_agent.address, &agent.address).await?;
    Ok(after)
}

async fn refuse_several_roles(change: &mut Change) -> Result<()> {
    let obstacle = query_scalar!(
        r#"SELECT full_name AS "name!" FROM members m, LATERAL (
               SELECT count(*) FROM current_assignments a WHERE a.organization_id = $1 AND a.member_id = m.id) roles
           WHERE m.organization_id = $1 AND (roles.count > 1 OR (roles.count = 0 AND m.status NOT IN ('listed', 'removed')))
           UNION ALL SELECT 'the group ' || name FROM groups g JOIN groups_roles r ON (r.organization_id, r.group_id) = (g.organization_id, g.id)
           WHERE g.organization_id = $1 LIMIT 1"#,
        change.organization
    );
    match obstacle.fetch_optional(change.db()).await? {
        Some(name) => Err(Error::invalid(
            "oneRolePerMember",
            format!("First give every member one role, and groups none. Start with {name}."),
        )),
        None => Ok(()),
    }
}
