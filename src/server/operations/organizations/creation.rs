use crate::server::foundation::operator::presets::OWNER_ROLE;
use crate::server::gate::{account::SignedIn, staff::Staff};
use crate::server::prelude::*;
use crate::server::records::organizations::{audited, load, party, save};
use crate::server::records::{members, presets, roles, roles::RoleBook, users};

/// The creator becomes an active member and an owner in the same transaction.
pub async fn create(caller: &Caller, input: OrganizationInput) -> Result<Organization> {
    Ok(ensure(caller, input).await?.value)
}

/// The same, or with a `manage` key for the owner that it names.
pub async fn ensure(caller: &Caller, input: OrganizationInput) -> Result<Ensured<Organization>> {
    if let Some(key) = caller.platform_key(KeyScope::Manage).await? {
        return ensure_for_owner(&key, input).await;
    }
    let account = caller.account().await?;
    if !may_found(caller, &account).await? {
        return Err(Code::Forbidden.because(phrase!("organization.founding_closed")));
    }
    let member = new_id();
    let change = account.change_founding(new_id(), member).await?;
    found(change, &account.user, member, None, input).await
}

/// Where sign-up is closed, a customer's provider is no way round that.
pub(in crate::server) async fn may_found(caller: &Caller, account: &SignedIn) -> Result<bool> {
    let made_by_provider = query!("SELECT id FROM users WHERE id = $1 AND made_by_provider", account.user.id);
    Ok(account.reach.only_organization().is_none()
        && (caller.app.settings.open_signup || made_by_provider.fetch_optional(account.db()).await?.is_none()))
}

async fn ensure_for_owner(key: &Staff, mut input: OrganizationInput) -> Result<Ensured<Organization>> {
    let mut external_id = text_in("externalId", input.external_id.take())?;
    Faults::check(|faults| faults.line("externalId", &mut external_id))?;
    let mut change = key.change_founding(new_id()).await?;
    if let Some(external_id) = &external_id {
        change.lock_name("organization", external_id).await?;
        let known =
            query_scalar!("SELECT id FROM organizations WHERE external_id = $1 AND deleted_at IS NULL", external_id);
        if let Some(id) = known.fetch_optional(change.db()).await? {
            return Ok(Ensured { value: load(&change.app.clone(), change.db(), id).await?, is_new: false });
        }
    }
    let unknown = || Error::invalid("owner", phrase!("organization.unknown_owner"));
    let owner = required("owner", text_in("owner", input.owner.take())?)?;
    let owner = users::find(change.db(), &owner).await?.ok_or_else(unknown)?;
    found(change, &owner, new_id(), external_id, input).await
}

/// These fields may hold anything when a person sends them, since they are then ignored.
pub(super) fn text_in(field: &str, value: Option<Value>) -> Result<Option<String>> {
    value
        .map(|value| {
            value.as_str().map(str::to_owned).ok_or_else(|| Error::invalid(field, phrase!("request.needs_string")))
        })
        .transpose()
}

async fn found(
    mut change: Change,
    user: &User,
    member: Uuid,
    external_id: Option<String>,
    input: OrganizationInput,
) -> Result<Ensured<Organization>> {
    let organization = begin(&mut change, Some(user.id), external_id, input).await?;
    let book = RoleBook::load(change.db(), organization.id).await?;
    members::insert_founder(&mut change, member, user, &book).await?;
    change.commit().await?;
    Ok(Ensured { value: organization, is_new: true })
}

/// Makes the organization and its roles. The change cannot be committed until it has an owner.
pub(in crate::server) async fn begin(
    change: &mut Change,
    creator: Option<Uuid>,
    external_id: Option<String>,
    input: OrganizationInput,
) -> Result<Organization> {
    let app = &change.app.clone();
    let id = change.organization();
    let owner = new_id();
    let (preset, edition) = presets::for_founding(app, change.db(), input.preset.as_deref()).await?;
    query!(
        "WITH created AS (
             INSERT INTO organizations (
                 id, name, preset, one_role_per_member, creator_id, owner_role_id, version, external_id, edition
             )
             VALUES ($1, '', $2, $3, $4, $6, 0, $7, $8)
         )
         INSERT INTO member_limits (organization_id, plan)
         VALUES ($1, $5)",
        id,
        preset.summary.name,
        preset.one_role_per_member,
        creator,
        app.settings.default_plan,
        owner,
        external_id,
        edition
    )
    .execute(change.db())
    .await?;

    let blank = load(app, change.db(), id).await?;
    let organization = save(change, creator, &blank, input).await?;

    let description = Some("Holds every permission, and alone makes other owners.".to_owned());
    let owner_role = RoleDefinition { name: OWNER_ROLE.to_owned(), description, ..Default::default() };
    roles::insert(change, owner, RoleKind::Owner, &owner_role).await?;
    for role in &preset.roles {
        roles::insert_starting(change, role, &role.name).await?;
    }
    change.record(
        Action::OrganizationCreated,
        party(id, &organization.name),
        Value::Null,
        audited(&organization, &blank),
    );
    Ok(organization)
}
