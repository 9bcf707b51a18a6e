use super::addresses::{self, Owner};
use super::{logos, users};
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::prelude::*;
use sqlx::types::Json;

pub fn party(id: Uuid, name: &str) -> Party {
    Party::new("organization", id, name)
}

pub async fn load(app: &App, db: &mut Db, id: Uuid) -> Result<Organization> {
    let row = query!(
        r#"SELECT name, preset, external_id, company_type AS "company_type: CompanyType",
                  equity_structure AS "equity_structure: EquityStructure",
                  ownership_transferability AS "ownership_transferability: Transferability", registered_agent_name,
                  ein_sealed, registration_number_sealed, website, phone, start_date, legacy_data_room,
                  one_role_per_member, require_matching_email, require_second_factor, notify_members, mail_language,
                  creator_id, created_at, version,
                  (SELECT hash FROM logos WHERE organization_id = $1) AS logo,
                  (
                      SELECT as_typed
                      FROM addresses
                      WHERE organization_id = $1 AND member_id IS NULL AND kind = 'business'
                  ) AS "business: Json<Address>",
                  (
                      SELECT as_typed
                      FROM addresses
                      WHERE organization_id = $1 AND member_id IS NULL AND kind = 'registeredAgent'
                  ) AS "agent: Json<Address>"
           FROM organizations
           WHERE id = $1"#,
        id
    )
    .fetch_one(&mut *db)
    .await?;
    let ein = open_number(app, db, SealedIn::EIN, id, row.ein_sealed).await?;
    let registration_number =
        open_number(app, db, SealedIn::REGISTRATION_NUMBER, id, row.registration_number_sealed).await?;
    let agent = RegisteredAgent { name: row.registered_agent_name, address: row.agent.map(|address| address.0) };
    Ok(Organization {
        id,
        name: row.name,
        preset: row.preset,
        external_id: row.external_id,
        company_type: row.company_type,
        equity_structure: row.equity_structure,
        ownership_transferability: row.ownership_transferability,
        registered_agent: Some(agent).filter(|agent| *agent != RegisteredAgent::default()),
        logo_url: logos::url(id, row.logo),
        ein,
        registration_number,
        website: row.website,
        phone: row.phone,
        start_date: row.start_date,
        business_address: row.business.map(|address| address.0),
        creator_id: row.creator_id,
        legacy_data_room: row.legacy_data_room,
        one_role_per_member: row.one_role_per_member,
        require_matching_email: row.require_matching_email,
        require_second_factor: row.require_second_factor,
        notify_members: row.notify_members,
        mail_language: row.mail_language,
        created_at: row.created_at,
        version: row.version,
        withheld: Vec::new(),
        note: None,
    })
}

/// One that is sealed with another key than the database's reads as absent, so that it can be entered again.
async fn open_number(
    app: &App,
    db: &mut Db,
    place: SealedIn,
    organization: Uuid,
    sealed: Option<Vec<u8>>,
) -> Result<Option<String>> {
    let Some(sealed) = sealed else { return Ok(None) };
    if let Some(number) = app.vault.try_unseal(place, organization, &sealed) {
        return String::from_utf8(number).map(Some).map_err(internal);
    }
    app.vault.require_current(db).await?;
    tracing::error!(%organization, column = place.column, "this value is sealed with another key, and reads as empty");
    Ok(None)
}

/// `None` also for a number that has not changed, whose stored value stays.
async fn seal_number(
    change: &mut Change,
    place: SealedIn,
    organization: Uuid,
    [before, after]: [&Option<String>; 2],
) -> Result<Option<Vec<u8>>> {
    match after {
        Some(number) if after != before => Ok(Some(change.seal(place, organization, number.as_bytes()).await?)),
        _ => Ok(None),
    }
}

/// The settings for an audit entry. Of the sealed numbers it tells only whether they changed.
pub fn audited(organization: &Organization, before: &Organization) -> Value {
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

/// `user` is who is making the change, or none for a key.
pub async fn save(
    change: &mut Change,
    user: Option<Uuid>,
    before: &Organization,
    input: OrganizationInput,
) -> Result<Organization> {
    if input.legacy_data_room.is_some_and(|wanted| wanted != before.legacy_data_room) {
        return Err(Code::Forbidden.because(phrase!("organization.legacy_flag_is_staffs")).on("legacyDataRoom"));
    }
    if input.preset.as_ref().is_some_and(|preset| *preset != before.preset) {
        return Err(Error::invalid("preset", phrase!("organization.preset_is_fixed")));
    }
    let mut after = before.clone().with(input)?;
    if after.mail_language != before.mail_language {
        let texts = &change.app.mail_texts;
        let unknown = || {
            Error::invalid(
                "mailLanguage",
                phrase!("request.choose_one_of", choices = column(&texts.languages(), |one| &*one.tag).join(", ")),
            )
        };
        after.mail_language = texts.spelling_of(&after.mail_language).ok_or_else(unknown)?;
    }
    if after == *before {
        return Ok(after);
    }
    if after.require_second_factor
        && !before.require_second_factor
        && let Some(user) = user
        && !users::has_second_factor(change.db(), user).await?
    {
        return Err(Error::invalid("requireSecondFactor", phrase!("second_factor.own_first")));
    }
    after.version += 1;

    let ein = seal_number(change, SealedIn::EIN, after.id, [&before.ein, &after.ein]).await?;
    let numbers = [&before.registration_number, &after.registration_number];
    let registration_number = seal_number(change, SealedIn::REGISTRATION_NUMBER, after.id, numbers).await?;
    let old_agent = before.registered_agent.clone().unwrap_or_default();
    let agent = after.registered_agent.clone().unwrap_or_default();
    query!(
        "UPDATE organizations
         SET name = $2, company_type = $3, equity_structure = $4, ownership_transferability = $5,
             registered_agent_name = $6, ein_sealed = CASE WHEN $18 THEN $7 ELSE ein_sealed END,
             registration_number_sealed = CASE WHEN $19 THEN $8 ELSE registration_number_sealed END,
             website = $9, phone = $10,
             start_date = $11, one_role_per_member = $12, require_matching_email = $13, require_second_factor = $14,
             version = $15, notify_members = $16, mail_language = $17
         WHERE id = $1",
        after.id,
        after.name,
        after.company_type.map(Choice::name),
        after.equity_structure.map(Choice::name),
        after.ownership_transferability.map(Choice::name),
        agent.name,
        ein,
        registration_number,
        after.website,
        after.phone,
        after.start_date,
        after.one_role_per_member,
        after.require_matching_email,
        after.require_second_factor,
        after.version,
        after.notify_members,
        after.mail_language,
        after.ein != before.ein,
        after.registration_number != before.registration_number
    )
    .execute(change.db())
    .await?;
    addresses::replace(change, Owner::Business, &before.business_address, &after.business_address).await?;
    addresses::replace(change, Owner::RegisteredAgent, &old_agent.address, &agent.address).await?;
    Ok(after)
}

/// The organization that `change` has locked, as the target of an entry. It may be a deleted one, or deleting and
/// restoring would dodge a downgrade.
pub async fn target(change: &mut Change) -> Result<Party> {
    let organization = change.organization();
    let name =
        query_scalar!("SELECT name FROM organizations WHERE id = $1", organization).fetch_one(change.db()).await?;
    Ok(Party::new("organization", organization, &name))
}
