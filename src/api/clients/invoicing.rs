//! The four routes that clients of an invoicing platform call. Here a member's or a role's id tells the organization,
//! fields are in snake case, and ownership is out of reach.

use super::faults::renamed;
use crate::api::prelude::*;
use server::members::{self, status};
use server::{invitations, references};

pub fn routes() -> Vec<Route> {
    Route::refusing_with(
        Refusals::MarkedProblem,
        routes! { "Invoicing routes" under "/api/team";
            /// Invites an address. Needs editMembers or inviteMembers.
            POST "/invite" invoicing_invite => Bare(invite(Json(body)));
            /// Sends a new link. Needs editMembers or inviteMembers.
            POST "/resend-invite" invoicing_resend_invite => Bare(resend(Json(body)));
            /// Removes a member who is not an owner. Needs editMembers.
            POST "/remove" invoicing_remove => Bare(remove(Json(body)));
            /// Makes this the only role of a member who is not an owner. Needs editMembers.
            POST "/change-role" invoicing_change_role => Bare(change_role(Json(body)));
        },
    )
}

#[derive(Serialize, JsonSchema)]
struct InvoicingMember {
    id: Uuid,
    email: Option<String>,
    user_id: Option<Uuid>,
    /// Of several, the oldest role.
    role_id: Option<Uuid>,
    status: MemberStatus,
    invited_at: Option<Time>,
    joined_at: Option<Time>,
    invite_expires_at: Option<Time>,
    last_active_at: Option<Time>,
    created_at: Time,
    updated_at: Time,
}

#[derive(Serialize, JsonSchema)]
struct InvoicingReply {
    success: bool,
    message: &'static str,
    member: InvoicingMember,
}

fn reply(message: &'static str, result: Result<Member>) -> Result<InvoicingReply> {
    let member = result.map_err(|error| renamed(error, "roles", "role_id"))?;
    let member = InvoicingMember {
        id: member.id,
        email: member.email,
        user_id: member.user_id,
        role_id: member.roles.first().copied(),
        status: member.status,
        invited_at: member.invited_at,
        joined_at: member.accepted_at,
        invite_expires_at: member.invitation.map(|invitation| invitation.expires_at),
        last_active_at: member.last_active_at,
        created_at: member.created_at,
        updated_at: member.updated_at,
    };
    Ok(InvoicingReply { success: true, message, member })
}

#[derive(Deserialize, JsonSchema)]
struct InvoicingInvitation {
    #[serde(default)]
    email: String,
    role_id: Option<Uuid>,
}

#[derive(Deserialize, JsonSchema)]
struct InvoicingMemberId {
    member_id: Option<Uuid>,
}

#[derive(Deserialize, JsonSchema)]
struct InvoicingRoleChange {
    member_id: Option<Uuid>,
    role_id: Option<Uuid>,
}

async fn invite(caller: &Caller, body: InvoicingInvitation) -> Result<InvoicingReply> {
    let (organization, role) = references::locate_role(caller, "role_id", body.role_id).await?;
    let input = InvitationInput { email: body.email, roles: Some(vec![role]), ..InvitationInput::default() };
    reply(say!("invoicing.invited"), invitations::invite(&caller.without_ownership(), organization, input).await)
}

async fn resend(caller: &Caller, body: InvoicingMemberId) -> Result<InvoicingReply> {
    let (organization, member) = references::locate_member(caller, "member_id", body.member_id).await?;
    reply(say!("invoicing.resent"), invitations::resend(caller, organization, member.into()).await)
}

async fn remove(caller: &Caller, body: InvoicingMemberId) -> Result<InvoicingReply> {
    let (organization, member) = references::locate_member(caller, "member_id", body.member_id).await?;
    reply(say!("invoicing.removed"), status::remove(&caller.without_ownership(), organization, member.into()).await)
}

async fn change_role(caller: &Caller, body: InvoicingRoleChange) -> Result<InvoicingReply> {
    let (organization, member) = references::locate_member(caller, "member_id", body.member_id).await?;
    let (_, role) = references::locate_role(caller, "role_id", body.role_id).await?;
    let input = MemberInput { roles: Patch::Set(vec![role]), ..MemberInput::default() };
    reply(
        say!("invoicing.role_changed"),
        members::update(&caller.without_ownership(), organization, member.into(), input).await,
    )
}
