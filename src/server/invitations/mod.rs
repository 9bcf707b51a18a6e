//! Sending, resending and revoking invitations.

pub mod answers;

use super::mail::{self, Letter};
use super::members::{self, assignments, directory};
use super::prelude::*;
use super::{accounts, roles::RoleBook};

pub(super) struct Invitee {
    pub member: Party,
    pub email: String,
    /// Set when only this account may accept.
    pub user: Option<Uuid>,
    pub role_names: Vec<String>,
}

/// Invites an address. A member on record with that address is the one invited.
pub async fn invite(caller: &Caller, organization: Uuid, mut input: InvitationInput) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    Faults::check(|faults| {
        faults.email("email", &mut input.email);
        faults.line("fullName", &mut input.full_name);
        faults.paragraph("message", &mut input.message);
    })?;
    let sent = Sent::of(&input);

    let on_record = query_scalar!(
        "SELECT id FROM members WHERE organization_id = $1 AND email = $2::text::citext AND status <> 'removed'",
        organization,
        input.email
    );
    let on_record = on_record.fetch_optional(change.db()).await?;
    let account = accounts::find(change.db(), &input.email).await?;
    refuse_second_seat(&access, &mut change, account.map(|account| account.id), on_record, "email").await?;
    let member = match on_record {
        Some(id) => {
            refuse_uninvitable(&access, &directory::load(change.db(), organization, id).await?)?;
            members::touch(&mut change, &[id]).await?;
            access.target(change.db(), id.into()).await?
        }
        None => {
            let name = input.full_name.unwrap_or_else(|| stand_in_name(&input.email));
            members::insert(&mut change, &[&MemberDetails::person(&name, Some(&input.email))]).await?.remove(0)
        }
    };
    if let Some(roles) = input.roles {
        let book = RoleBook::load(change.db(), organization).await?;
        assignments::assign(&access, &mut change, &book, [(&member, roles)]).await?;
    }
    let link =
        send_one(&access, &mut change, member.id, input.email, None, input.message, Action::InvitationSent).await?;
    Ok(Member { invite_url: Some(link), ..members::commit_and_load(&access, change, member.id, &sent).await? })
}

/// The name of someone invited by address alone, until their account supplies a better one.
pub(super) fn stand_in_name(email: &str) -> String {
    email.chars().take(limits::NAME).collect()
}

/// Refuses to invite an account that is a member already, or is invited as anyone but `member`.
async fn refuse_second_seat(
    access: &Access,
    change: &mut Change,
    user: Option<Uuid>,
    member: Option<Uuid>,
    field: &str,
) -> Result<()> {
    let Some(user) = user else { return Ok(()) };
    if user == access.user {
        return Err(cannot_invite_self().on(field));
    }
    let found = query!(
        r#"SELECT EXISTS (SELECT FROM memberships WHERE organization_id = $1 AND user_id = $2) AS "is_member!",
                  invited_as($1, $2) AS "invited_as!""#,
        access.organization,
        user
    );
    let found = found.fetch_one(change.db()).await?;
    if found.is_member {
        return Err(Code::MemberExists.because("That person is already a member.").on(field));
    }
    if found.invited_as.iter().any(|invited| Some(*invited) != member) {
        return Err(Code::InvitationPending.because("That person is already invited as another member.").on(field));
    }
    Ok(())
}

fn cannot_invite_self() -> Error {
    Code::CannotInviteSelf.because("You are already a member, so you cannot invite yourself.")
}

fn refuse_uninvitable(access: &Access, member: &Member) -> Result<()> {
    let name = &member.full_name;
    let refusal = if member.id == access.member {
        cannot_invite_self()
    } else if member.user_id.is_some() {
        Code::MemberExists.because(format!("{name} is already a member."))
    } else if member.invitation.as_ref().is_some_and(|invitation| invitation.status.is_live()) {
        Code::InvitationPending.because(format!("{name} already has an open invitation. Resend it instead."))
    } else {
        return Ok(());
    };
    Err(refusal.on("email"))
}

/// Invites a member who is on record, with the roles that they have.
async fn invite_member(caller: &Caller, organization: Uuid, member: Uuid, message: Option<String>) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    Standing::named_in("members", change.db(), organization, &[member]).await?;
    let member = directory::load(change.db(), organization, member).await?;
    refuse_uninvitable(&access, &member)?;
    let email = member
        .email
        .ok_or_else(|| Error::invalid("email", format!("{} has no address. Add one first.", member.full_name)))?;
    let account = accounts::find(change.db(), &email).await?;
    refuse_second_seat(&access, &mut change, account.map(|account| account.id), Some(member.id), "email").await?;
    let link = send_one(&access, &mut change, member.id, email, None, message, Action::InvitationSent).await?;
    members::touch(&mut change, &[member.id]).await?;
    Ok(Member {
        invite_url: Some(link),
        ..members::commit_and_load(&access, change, member.id, &Sent::nothing()).await?
    })
}

/// Invites pasted addresses and members on record. Each stands or falls alone.
pub async fn invite_many(caller: &Caller, organization: Uuid, mut input: BulkInvitation) -> Result<Vec<Outcome>> {
    caller.read(organization, EDIT_MEMBERS).await?;
    Faults::check(|faults| faults.paragraph("message", &mut input.message))?;
    let addresses = pasted_addresses(&input.addresses);
    check_count("addresses", addresses.len())?;
    check_count("members", addresses.len() + input.members.len())?;

    let mut outcomes = members::bulk::Outcomes::default();
    for PastedAddress { name, email } in addresses {
        let one = InvitationInput {
            email: email.clone(),
            roles: input.roles.clone(),
            full_name: name,
            message: input.message.clone(),
        };
        outcomes.add(None, Some(email), invite(caller, organization, one)).await;
    }
    let mut seen = BTreeSet::new();
    for member in input.members.into_iter().filter(|member| seen.insert(*member)) {
        outcomes.add(Some(member), None, invite_member(caller, organization, member, input.message.clone())).await;
    }
    Ok(outcomes.0)
}

/// What setting a member's `user` does. Returns the link, unless that account is theirs or invited already.
pub(super) async fn invite_account(
    access: &Access,
    change: &mut Change,
    member: Uuid,
    id_or_email: &str,
) -> Result<Option<String>> {
    let account = accounts::find(change.db(), id_or_email).await?;
    let account = account
        .ok_or_else(|| Error::invalid("user", "No account has this id or address. Invite the address instead."))?;
    match directory::load(change.db(), access.organization, member).await?.user_id {
        Some(linked) if linked == account.id => return Ok(None),
        Some(_) => {
            return Err(Error::invalid(
                "user",
                "This member already has an account. Remove them, then invite the other person.",
            ));
        }
        None => refuse_second_seat(access, change, Some(account.id), Some(member), "user").await?,
    }
    let open = query_scalar!(
        "SELECT member_id FROM invitations WHERE organization_id = $1 AND invited_user_id = $2 AND status <= 2 AND expires_at > now()",
        access.organization,
        account.id
    );
    if open.fetch_optional(change.db()).await?.is_some() {
        return Ok(None);
    }
    send_one(access, change, member, account.email, Some(account.id), None, Action::InvitationSent).await.map(Some)
}

async fn pending_target(access: &Access, change: &mut Change, member: MemberRef) -> Result<Uuid> {
    let member = access.target(change.db(), member).await?;
    if member.status != MemberStatus::Pending {
        return Err(Code::MemberNotPending.because(format!("{} has no open invitation.", member.name)));
    }
    members::touch(change, &[member.id]).await?;
    Ok(member.id)
}

/// A new link with a new week. The old one dies. An invited account gets it at its present address.
pub async fn resend(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = pending_target(&access, &mut change, member).await?;
    let last = query!(
        r#"SELECT coalesce(u.email, i.email) AS "email!", i.invited_user_id, i.message
           FROM invitations i LEFT JOIN users u ON u.id = i.invited_user_id
           WHERE i.organization_id = $1 AND i.member_id = $2 AND i.is_latest"#,
        organization,
        member
    );
    let last = last
        .fetch_optional(change.db())
        .await?
        .ok_or_else(|| Code::MemberNotPending.because("There is no invitation to resend."))?;
    let account = accounts::find(change.db(), &last.email).await?;
    refuse_second_seat(&access, &mut change, account.map(|account| account.id), Some(member), "email").await?;
    let link = send_one(
        &access,
        &mut change,
        member,
        last.email,
        last.invited_user_id,
        last.message,
        Action::InvitationResent,
    )
    .await?;
    Ok(Member { invite_url: Some(link), ..members::commit_and_load(&access, change, member, &Sent::nothing()).await? })
}

pub async fn revoke(caller: &Caller, organization: Uuid, member: MemberRef) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = pending_target(&access, &mut change, member).await?;
    withdraw(&mut change, member).await?;
    members::commit_and_load(&access, change, member, &Sent::nothing()).await
}

/// Takes a pending member back to `listed`.
pub(super) async fn withdraw(change: &mut Change, member: Uuid) -> Result<()> {
    kill_links(change, &[member]).await?;
    let name = query_scalar!(
        "UPDATE members SET status = 'listed' WHERE organization_id = $1 AND id = $2 AND status = 'pending' RETURNING full_name",
        change.organization,
        member
    );
    if let Some(name) = name.fetch_optional(change.db()).await? {
        change.note(Action::InvitationRevoked, Party::member(member, &name));
    }
    Ok(())
}

/// Revokes these members' live invitations, and stops their mail if it has not left.
pub(super) async fn kill_links(change: &mut Change, members: &[Uuid]) -> Result<()> {
    let killed = query_scalar!(
        "UPDATE invitations SET status = 5 WHERE organization_id = $1 AND member_id = ANY ($2) AND status <= 2 RETURNING id",
        change.organization,
        members
    );
    let killed = killed.fetch_all(change.db()).await?;
    mail::withdraw(change, &killed).await
}

/// Judges the member as they stand now, since the link hands over all that they hold.
async fn send_one(
    access: &Access,
    change: &mut Change,
    member: Uuid,
    email: String,
    user: Option<Uuid>,
    message: Option<String>,
    action: Action,
) -> Result<String> {
    let member = access.target(change.db(), member.into()).await?;
    let book = RoleBook::load(change.db(), access.organization).await?;
    book.check_policy(&member.name, &member.roles, true)?;
    let invitee = Invitee { member: member.party(), email, user, role_names: book.names(&member.roles) };
    Ok(send(access, change, vec![invitee], message, action).await?.remove(0))
}

/// How many more invitation mails the organization may send now, and the refusal for one too many.
pub(super) async fn allowance(change: &mut Change) -> Result<(usize, Error)> {
    let per_day = change.app.settings.invitations_per_day;
    let sent = query!(
        r#"SELECT count(*) AS "count!", ceil(extract(epoch FROM min(created_at) + interval '24 hours' - now()))::int AS seconds_to_next
           FROM invitations WHERE organization_id = $1 AND created_at > now() - interval '24 hours'"#,
        change.organization
    );
    let sent = sent.fetch_one(change.db()).await?;
    let refusal = Code::RateLimited
        .because(format!("This organization has sent its {per_day} invitations for 24 hours. Try again later."));
    let left = (i64::from(per_day) - sent.count).max(0) as usize;
    Ok((left, refusal.retry_after(sent.seconds_to_next.unwrap_or(24 * 60 * 60).unsigned_abs())))
}

/// Makes the links and queues their mail, in sets. Returns the links.
pub(super) async fn send(
    access: &Access,
    change: &mut Change,
    invitees: Vec<Invitee>,
    message: Option<String>,
    action: Action,
) -> Result<Vec<String>> {
    let (left, refusal) = allowance(change).await?;
    if invitees.len() > left {
        return Err(refusal);
    }
    let members = column(&invitees, |invitee| invitee.member.id.unwrap_or_default());
    let (ids, tokens) = (column(&invitees, |_| new_id()), column(&invitees, |_| secrets::random_token()));
    kill_links(change, &members).await?;
    let earlier = query!(
        "UPDATE invitations SET is_latest = false WHERE organization_id = $1 AND member_id = ANY ($2) AND is_latest",
        access.organization,
        &members
    );
    earlier.execute(change.db()).await?;
    let organization_name = query_scalar!(
        "WITH invited AS (
             UPDATE members SET status = 'pending', invited_by = $2, invited_at = now() WHERE organization_id = $1 AND id = ANY ($7)
         ), links AS (
             INSERT INTO invitations (organization_id, sender_id, sender_token_id, sender_token_permissions, message,
                                      expires_at, id, member_id, email, invited_user_id, token_hash)
             SELECT $1, $2, $11, $3, $4, now() + $5::int * interval '24 hours', *
             FROM unnest($6::uuid[], $7::uuid[], $8::text[], $9::uuid[], $10::bytea[])
         ) SELECT name FROM organizations WHERE id = $1",
        access.organization,
        access.member,
        access.is_token.then_some(&*access.permissions),
        message,
        limits::INVITATION_DAYS,
        &ids,
        &members,
        &column(&invitees, |invitee| &*invitee.email) as _,
        &column(&invitees, |invitee| invitee.user) as _,
        &column(&tokens, secrets::hash),
        access.token(),
    )
    .fetch_one(change.db())
    .await?;

    let links = column(&tokens, |token| format!("{}/invitations/{token}", change.app.origin));
    let mut letters = Vec::new();
    for ((invitee, id), link) in invitees.into_iter().zip(ids).zip(&links) {
        // The address of an account that was named by its id is not the sender's to learn.
        let shown_address = invitee.user.is_none().then_some(&invitee.email);
        change.record(
            action,
            invitee.member,
            Value::Null,
            json!({ "email": shown_address, "roles": invitee.role_names }),
        );
        let letter = Letter::Invitation {
            organization: organization_name.clone(),
            inviter: access.name.clone(),
            roles: invitee.role_names,
            message: message.clone(),
            link: link.clone(),
        };
        letters.push((id, invitee.email, letter));
    }
    mail::queue_invitations(change, letters).await?;
    Ok(links)
}
