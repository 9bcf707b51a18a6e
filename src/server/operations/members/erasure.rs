//! Clearing what is on record about someone who has been removed. `docs/privacy.md` says what stays.

use crate::server::operations::repeats;
use crate::server::prelude::*;
use crate::server::records::invitations::ending::forget_invitations;
use crate::server::records::members::{self, MemberEdit, commit_and_load};
use crate::server::records::{directory_users, phrases};

const ERASED_NAME: &str = "Erased member";

/// Clears everything at once, the link to their account and their access log included.
pub async fn erase(caller: &Caller, organization: Uuid, member: MemberRef, input: Erasure) -> Result<Member> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let member = members::load(change.db(), organization, access.resolve(member)?).await?;
    if member.status != MemberStatus::Removed {
        return Err(Code::WrongMemberStatus.because(phrase!("member.erase_needs_removal")));
    }
    // First, since their account may be all that leads to the successor.
    directory_users::pass_to_successor(&mut change, member.id).await?;
    MemberEdit::of(&mut change, &[member.id]).await?.forget_account().await?;
    let name = if input.keep_name { &member.full_name } else { ERASED_NAME };
    save(
        &mut change,
        &member,
        MemberDetails {
            is_individual: member.is_individual,
            is_guest: member.is_guest,
            ..MemberDetails::person(name, None)
        },
    )
    .await?;
    commit_and_load(&access, change, member.id, &Sent::nothing()).await
}

/// What an ordinary change does to a removed member: it can empty fields and replace the name, and nothing else.
pub(super) async fn clear(access: &Access, mut change: Change, member: Uuid, input: MemberInput) -> Result<Member> {
    let member = members::load(change.db(), access.organization, member).await?;
    check_version(input.version, member.version)?;
    let sent = Sent::of(&input);
    let gives_access = gives_access(&input, &member);
    let before = member.details();
    let after = member.details().with(input)?;
    let empty = MemberDetails::person(&after.full_name, None);
    if gives_access || changed_fields(&before, &after).iter().any(|field| json!(after)[field] != json!(empty)[field]) {
        return Err(Code::NotFound.because(phrase!("member.removed_is_fixed")));
    }
    if after != before {
        if after.email.is_none() {
            directory_users::pass_to_successor(&mut change, member.id).await?;
        }
        save(&mut change, &member, after).await?;
    }
    commit_and_load(access, change, member.id, &sent).await
}

fn gives_access(input: &MemberInput, member: &Member) -> bool {
    matches!(&input.roles, Patch::Set(roles) if !roles.is_empty())
        || matches!(&input.role_expiries, Patch::Set(ends) if !ends.is_empty())
        || matches!(&input.overrides, Patch::Set(overrides) if !overrides.is_empty())
        || input
            .user
            .as_ref()
            .is_some_and(|user| !user.is_empty() && user.parse().ok().is_none_or(|id| member.user_id != Some(id)))
}

fn changed_fields(before: &MemberDetails, after: &MemberDetails) -> Vec<String> {
    let before = json!(before);
    let after = json!(after);
    let fields = after.as_object().into_iter().flatten();
    fields.filter(|(name, value)| before[name] != **value).map(|(name, _)| name.clone()).collect()
}

async fn names_so_far(change: &mut Change, member: &Member) -> Result<Vec<String>> {
    let names = query_scalar!(
        r#"SELECT target_name AS "name!" FROM audit_entries WHERE organization_id = $1 AND target_id = $2
           UNION SELECT $3"#,
        change.organization(),
        member.id,
        member.full_name
    );
    Ok(names.fetch_all(change.db()).await?)
}

async fn save(change: &mut Change, member: &Member, mut after: MemberDetails) -> Result<()> {
    if after.email.is_none() {
        MemberEdit::of(change, &[member.id]).await?.mark_erased().await?;
        forget_invitations(change, member.id).await?;
        directory_users::forget(change, member.id).await?;
        if is_email(&after.full_name) {
            ERASED_NAME.clone_into(&mut after.full_name);
        }
    }
    repeats::forget_replies(change).await?;
    let names = names_so_far(change, member).await?;
    phrases::replace_person(change, &names, &after.full_name).await?;
    let before = member.details();
    MemberEdit::of(change, &[member.id]).await?.set_details(&before, &after).await?;
    // Only the fields' names, or the entry would keep what is being erased.
    let erased = json!({ "fields": changed_fields(&before, &after) });
    change.record(Action::MemberErased, Party::member(member.id, &after.full_name), Value::Null, erased);
    Ok(())
}
