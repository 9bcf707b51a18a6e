use crate::server::prelude::*;
use crate::server::records::members::{MemberEdit, assignments, commit_and_load};
use crate::server::records::roles::RoleBook;

/// Makes another member an owner and ends the caller's ownership, in one step. A key has none to end.
pub async fn transfer(caller: &Caller, organization: Uuid, input: OwnershipTransfer) -> Result<Member> {
    let (access, mut change) = caller.write(organization, Need::Owner).await?;
    let heir =
        Standing::named_in("member", change.db(), organization, &[required("member", input.member)?]).await?.remove(0);
    if heir.id == access.member || heir.status != MemberStatus::Active {
        return Err(Error::invalid("member", "Choose an active member other than yourself."));
    }
    let book = RoleBook::load(change.db(), organization).await?;
    let owner = book.owner();

    let mut wanted = vec![(&heir, book.toggled(&heir.roles, owner, true))];
    let own = Standing::of(change.db(), organization, access.own_member().as_slice()).await?;
    for own in &own {
        let roles = match (&input.roles, without(&own.roles, &[owner])) {
            (Some(chosen), _) => without(chosen, &[owner]),
            (None, others) if others.is_empty() => Vec::from_iter(book.first_starting_role()),
            (None, others) => others,
        };
        wanted.push((own, roles));
    }
    assignments::assign(&access, &mut change, &book, wanted).await?;
    MemberEdit::of(&mut change, &[heir.id]).await?.set_role_end(owner, None).await?;
    change.note(Action::OwnershipTransferred, heir.party());
    commit_and_load(&access, change, heir.id, &Sent::nothing()).await
}
