use super::assignments;
use crate::server::prelude::*;
use crate::server::roles::RoleBook;

/// Makes another member an owner and ends the caller's ownership, in one step.
pub async fn transfer(caller: &Caller, organization: Uuid, input: OwnershipTransfer) -> Result<Member> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    let heir =
        Standing::named_in("member", change.db(), organization, &[required("member", input.member)?]).await?.remove(0);
    if heir.id == access.member || heir.status != MemberStatus::Active {
        return Err(Error::invalid("member", "Choose an active member other than yourself."));
    }
    let own = access.target(change.db(), MemberRef::Me).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    let owner = book.owner();

    let own_roles = match (input.roles, without(&own.roles, &[owner])) {
        (Some(chosen), _) => without(&chosen, &[owner]),
        (None, others) if others.is_empty() => Vec::from_iter(book.first_starting_role()),
        (None, others) => others,
    };
    assignments::assign(
        &access,
        &mut change,
        &book,
        [(&heir, book.toggled(&heir.roles, owner, true)), (&own, own_roles)],
    )
    .await?;
    let lasting = query!(
        "UPDATE members_roles SET expires_at = NULL WHERE organization_id = $1 AND member_id = $2 AND role_id = $3",
        organization,
        heir.id,
        owner
    );
    lasting.execute(change.db()).await?;
    super::touch(&mut change, &[heir.id, own.id]).await?;
    change.note(Action::OwnershipTransferred, heir.party());
    super::commit_and_load(&access, change, heir.id, &Sent::nothing()).await
}

pub(in crate::server) async fn is_last_owner(db: &mut PgConnection, organization: Uuid, member: Uuid) -> Result<bool> {
    let owners = query_scalar!(
        r#"SELECT member_id AS "id!" FROM lasting_owners WHERE organization_id = $1 LIMIT 2"#,
        organization
    );
    Ok(owners.fetch_all(db).await? == [member])
}
