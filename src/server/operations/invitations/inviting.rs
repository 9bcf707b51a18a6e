//! Inviting addresses, and members who are on record.

use crate::server::gate::personal_fields;
use crate::server::operations::outcomes::Outcomes;
use crate::server::prelude::*;
use crate::server::records::grants::{self, Grantee, RightsOn, Whose};
use crate::server::records::invitations::carried_grants;
use crate::server::records::invitations::eligibility::{refuse_second_seat, refuse_uninvitable};
use crate::server::records::invitations::sending::send_one;
use crate::server::records::members::{self, MemberEdit, assignments, stand_in_name};
use crate::server::records::{roles::RoleBook, users};

/// Invites an address. A member on record with that address is the one invited.
pub async fn invite(caller: &Caller, organization: Uuid, mut input: InvitationInput) -> Result<Member> {
    let (access, mut change) = caller.write(organization, Need::Inviting).await?;
    Faults::check(|faults| {
        faults.email("email", &mut input.email);
        faults.line("fullName", &mut input.full_name);
        faults.paragraph("message", &mut input.message);
    })?;
    check_grants(&input.grants)?;
    let sent = Sent::of(&input);

    let on_record = query_scalar!("SELECT member_at($1, $2)", organization, input.email).fetch_one(change.db()).await?;
    let account = users::find(change.db(), &input.email).await?;
    let advise = |refusal: Error| match refusal.code {
        Code::MemberExists | Code::InvitationPending if !input.grants.is_empty() => {
            refusal.reworded(phrase!("invitation.share_instead")).on("email")
        }
        _ => refusal,
    };
    let account = account.map(|account| account.id);
    refuse_second_seat(&access, &mut change, account, on_record, "email").await.map_err(advise)?;
    let member = match on_record {
        Some(id) => {
            let before = members::load(change.db(), organization, id).await?;
            refuse_uninvitable(&access, &before).map_err(advise)?;
            let member = access.target(change.db(), id.into()).await?;
            if let Some(is_guest) = input.is_guest.filter(|is_guest| *is_guest != before.is_guest) {
                access.require(EDIT_MEMBERS)?;
                let (before, after) = (before.details(), MemberDetails { is_guest, ..before.details() });
                MemberEdit::of(&mut change, &[id]).await?.set_details(&before, &after).await?;
                let [old, new] = personal_fields::member_change(Some(&before), &after);
                change.record(Action::MemberUpdated, member.party(), old, new);
            }
            member
        }
        None => {
            let name = input.full_name.unwrap_or_else(|| stand_in_name(&input.email));
            let is_guest = input.is_guest.unwrap_or_default();
            let details = MemberDetails { is_guest, ..MemberDetails::person(&name, Some(&input.email)) };
            members::insert(&mut change, &[&details]).await?.remove(0)
        }
    };
    let kept = match on_record.filter(|_| input.keep_roles) {
        Some(member) => names_of_held_roles(&mut change, member).await?,
        None => Vec::new(),
    };
    let kept_roles = (!kept.is_empty()).then(|| say!("invitation.keeps_roles", roles = kept.join(", ")));
    if let Some(roles) = input.roles.filter(|_| kept.is_empty()) {
        // Replacing the roles that someone on record was given is changing them.
        if !member.roles.is_empty() && member.roles != distinct(roles.clone()) {
            access.require(EDIT_MEMBERS)?;
        }
        let book = RoleBook::load(change.db(), organization).await?;
        assignments::assign(&access, &mut change, &book, [(&member, roles)]).await?;
    }
    let given = give_grants(&access, &mut change, member.id, input.grants).await?;
    let named = distinct(given.iter().map(|grant| grant.value)).len() as i64;
    let others = match on_record {
        Some(member) => grants::count(change.db(), organization, Whose::Member(member)).await? - named,
        None => 0,
    };
    let kept_grants = (others > 0).then(|| say!("invitation.keeps_grants", count = others));
    let note = in_one_note(kept_roles.into_iter().chain(kept_grants));
    let link =
        send_one(&access, &mut change, member.id, input.email, None, input.message, Action::InvitationSent).await?;
    let new = Vec::from_iter(given.iter().filter(|grant| grant.is_new).map(|grant| grant.value));
    carried_grants::note(&mut change, member.id, &new).await?;
    Ok(Member { invite_url: Some(link), note, ..members::commit_and_load(&access, change, member.id, &sent).await? })
}

fn check_grants(grants: &[InvitedGrant]) -> Result<()> {
    let most = limits::GRANTS_PER_INVITATION;
    if grants.len() > most { Err(Error::invalid("grants", phrase!("input.too_many", most))) } else { Ok(()) }
}

async fn give_grants(
    access: &Access,
    change: &mut Change,
    member: Uuid,
    grants: Vec<InvitedGrant>,
) -> Result<Vec<Ensured<Uuid>>> {
    let mut all = Vec::new();
    if grants.is_empty() {
        return Ok(all);
    }
    let book = RoleBook::load(change.db(), access.organization).await?;
    for (index, InvitedGrant { resource, role, ends_at }) in grants.into_iter().enumerate() {
        let given = async {
            let rights = RightsOn::to_share(change.db(), access, &resource).await?;
            rights.give(change, &book, Grantee::Member(member), role, ends_at).await
        };
        all.push(given.await.map_err(|error| match error.code {
            Code::NotFound | Code::ValidationFailed => Error::invalid(&format!("grants[{index}]"), error.phrase()),
            _ => error,
        })?);
    }
    Ok(all)
}

/// Directly, or through a group.
async fn names_of_held_roles(change: &mut Change, member: Uuid) -> Result<Vec<String>> {
    let organization = change.organization();
    let held = query_scalar!(
        r#"SELECT DISTINCT role_id AS "id!" FROM role_holdings WHERE organization_id = $1 AND member_id = $2"#,
        organization,
        member
    );
    let held = held.fetch_all(change.db()).await?;
    Ok(distinct(RoleBook::load(change.db(), organization).await?.names(&held)))
}

/// How many of the pasted addresses would take a seat. Someone who is on record has one already.
pub async fn count_seats_needed(caller: &Caller, organization: Uuid, input: BulkInvitation) -> Result<i32> {
    let (_, mut db) = caller.read(organization, Need::Inviting).await?;
    let mut addresses = column(&pasted_addresses(&input.addresses), |address| address.email.clone());
    check_count("addresses", addresses.len())?;
    addresses.retain_mut(|address| Faults::check(|faults| faults.email("email", address)).is_ok());
    let needed = query_scalar!(
        r#"SELECT count(*)::int AS "count!" FROM unnest($2::text[]) address WHERE member_at($1, address) IS NULL"#,
        organization,
        &addresses
    );
    Ok(needed.fetch_one(&mut *db).await?)
}

/// Invites a member who is on record, with the roles that they have.
async fn invite_member(caller: &Caller, organization: Uuid, member: Uuid, message: Option<String>) -> Result<Member> {
    let (access, mut change) = caller.write(organization, Need::Inviting).await?;
    MemberRights::named_in("members", change.db(), organization, &[member]).await?;
    let member = members::load(change.db(), organization, member).await?;
    refuse_uninvitable(&access, &member)?;
    let email = member
        .email
        .ok_or_else(|| Error::invalid("email", phrase!("invitation.needs_email", person = member.full_name)))?;
    let account = users::find(change.db(), &email).await?;
    refuse_second_seat(&access, &mut change, account.map(|account| account.id), Some(member.id), "email").await?;
    let link = send_one(&access, &mut change, member.id, email, None, message, Action::InvitationSent).await?;
    Ok(Member {
        invite_url: Some(link),
        ..members::commit_and_load(&access, change, member.id, &Sent::nothing()).await?
    })
}

/// Invites pasted addresses and members on record. Each stands or falls alone.
pub async fn invite_many(caller: &Caller, organization: Uuid, mut input: BulkInvitation) -> Result<Vec<Outcome>> {
    caller.read(organization, Need::Inviting).await?;
    Faults::check(|faults| faults.paragraph("message", &mut input.message))?;
    check_count("roles", input.roles.as_ref().map_or(0, Vec::len))?;
    let addresses = pasted_addresses(&input.addresses);
    check_count("addresses", addresses.len())?;
    check_count("members", addresses.len() + input.members.len())?;
    check_grants(&input.grants)?;
    check_count("grants", addresses.len() * input.grants.len())?;

    let mut outcomes = Outcomes::of(caller);
    for PastedAddress { name, email } in addresses {
        let one = InvitationInput {
            email: email.clone(),
            roles: input.roles.clone(),
            keep_roles: true,
            full_name: name,
            message: input.message.clone(),
            is_guest: input.is_guest,
            grants: input.grants.clone(),
        };
        outcomes.add(None, Some(email), invite(caller, organization, one)).await;
    }
    let mut seen = BTreeSet::new();
    for member in input.members.into_iter().filter(|member| seen.insert(*member)) {
        outcomes.add(Some(member), None, invite_member(caller, organization, member, input.message.clone())).await;
    }
    Ok(outcomes.all)
}
