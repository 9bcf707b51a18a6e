use super::creation::text_in;
use crate::server::gate::principal::Principal;
use crate::server::prelude::*;
use crate::server::records::organizations::{audited, load, party, save};

pub async fn get(caller: &Caller, organization: Uuid) -> Result<Organization> {
    let (_, mut db) = caller.read(organization, VIEW_ORGANIZATION).await?;
    load(&caller.app, &mut db, organization).await
}

pub async fn update(caller: &Caller, organization: Uuid, mut input: OrganizationInput) -> Result<Organization> {
    let (access, mut change) = caller.write(organization, EDIT_ORGANIZATION).await?;
    let before = load(&caller.app, change.db(), organization).await?;
    check_version(input.version, before.version)?;
    let sent = Sent::of(&input);
    let external_id = input.external_id.take().filter(|_| matches!(access.principal, Principal::Key(_)));
    let mut after = save(&mut change, access.own_user(), &before, input).await?;
    if external_id.is_some() {
        set_external_id(&mut change, &mut after, external_id).await?;
    }
    if after.one_role_per_member && !before.one_role_per_member {
        refuse_several_roles(&mut change).await?;
        refuse_unfit_directory(&mut change).await?;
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

async fn set_external_id(change: &mut Change, organization: &mut Organization, sent: Option<Value>) -> Result<()> {
    let mut external_id = text_in("externalId", sent)?;
    Faults::check(|faults| faults.line("externalId", &mut external_id))?;
    query!("UPDATE organizations SET external_id = $2 WHERE id = $1", organization.id, external_id)
        .execute(change.db())
        .await?;
    organization.external_id = external_id;
    Ok(())
}

async fn refuse_several_roles(change: &mut Change) -> Result<()> {
    let obstacle = query_scalar!(
        r#"SELECT full_name AS "name!"
           FROM members m,
               LATERAL (
                   SELECT count(*)
                   FROM current_assignments a
                   WHERE a.organization_id = $1 AND a.member_id = m.id
               ) roles
           WHERE m.organization_id = $1
             AND (roles.count > 1 OR (roles.count = 0 AND m.status NOT IN ('listed', 'removed')))
           UNION ALL
           SELECT 'the group ' || name
           FROM groups g
           JOIN groups_roles r ON (r.organization_id, r.group_id) = (g.organization_id, g.id)
           WHERE g.organization_id = $1
           LIMIT 1"#,
        change.organization()
    );
    match obstacle.fetch_optional(change.db()).await? {
        Some(name) => {
            Err(Error::invalid("oneRolePerMember", phrase!("organization.needs_one_role_each", person = name)))
        }
        None => Ok(()),
    }
}

async fn refuse_unfit_directory(change: &mut Change) -> Result<()> {
    let unfit = query_scalar!(
        "SELECT name
         FROM directories d
         WHERE organization_id = $1
           AND (SELECT count(*) FROM directories_roles WHERE organization_id = $1 AND directory_id = d.id) <> 1",
        change.organization()
    );
    match unfit.fetch_optional(change.db()).await? {
        Some(name) => Err(Error::invalid("oneRolePerMember", phrase!("organization.directory_needs_one_role", name))),
        None => Ok(()),
    }
}

pub async fn mail_languages(caller: &Caller) -> Result<Vec<MailLanguage>> {
    caller.check_admission(None).await?;
    Ok(caller.app.mail_texts.languages())
}
