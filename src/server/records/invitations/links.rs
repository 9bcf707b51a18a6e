//! An invitation as the holder of its link reaches it.

use crate::server::prelude::*;

pub struct LinkedInvitation {
    pub organization_id: Uuid,
    pub id: Uuid,
    pub member_id: Uuid,
    pub status: i16,
    pub email: String,
    pub invited_user_id: Option<Uuid>,
    pub message: Option<String>,
    pub created_at: Time,
    pub expires_at: Time,
    pub is_expired: bool,
    pub sender_can_grant: bool,
    pub organization_name: String,
    pub require_matching_email: bool,
    pub require_single_sign_on: bool,
    /// Whether the invited address leads to the organization's provider.
    pub has_single_sign_on: bool,
    pub has_logo: bool,
    /// None for a key.
    pub sender_id: Option<Uuid>,
    pub sender_name: String,
    /// Their account's, while they are an active member.
    pub sender_address: Option<String>,
    pub member_name: String,
    pub member_email: Option<String>,
    pub member_user_id: Option<Uuid>,
    pub is_guest: bool,
    pub has_existing_account: bool,
    pub has_vouched_account: bool,
    pub roles: Vec<Uuid>,
    pub role_names: Vec<String>,
}

fn dead_link() -> Error {
    Code::NotFound.because(phrase!("invitation.link_dead"))
}

pub async fn find(app: &App, db: impl sqlx::PgExecutor<'_>, token: &str) -> Result<LinkedInvitation> {
    find_by_hash(app, db, &secrets::hash(token)).await
}

pub async fn find_by_hash(app: &App, db: impl sqlx::PgExecutor<'_>, token_hash: &[u8]) -> Result<LinkedInvitation> {
    query_as!(
        LinkedInvitation,
        r#"SELECT i.organization_id, i.id, i.member_id, i.status, i.email, i.invited_user_id, i.message,
                  i.created_at, i.expires_at, i.expires_at <= statement_timestamp() AS "is_expired!",
                  sender_can_grant(i) AS "sender_can_grant!", o.name AS organization_name, o.require_matching_email,
                  o.require_single_sign_on, has_single_sign_on(o.id, i.email) AS "has_single_sign_on!",
                  EXISTS (SELECT FROM logos WHERE organization_id = o.id) AS "has_logo!",
                  i.sender_id, coalesce(sender.full_name, $2) AS "sender_name!",
                  (SELECT email FROM users WHERE id = sender.user_id AND sender.status = 'active') AS sender_address,
                  m.full_name AS member_name, m.email AS member_email, m.is_guest,
                  CASE WHEN m.status = 'active' THEN m.user_id END AS member_user_id,
                  account.id IS NOT NULL AS "has_existing_account!",
                  account.external_id IS NOT NULL AS "has_vouched_account!",
                  ARRAY(
                      SELECT role_id
                      FROM current_assignments a
                      WHERE a.organization_id = o.id AND a.member_id = m.id
                      ORDER BY 1
                  ) AS "roles!",
                  ARRAY(
                      SELECT r.name::text
                      FROM current_assignments a
                      JOIN roles r ON r.id = a.role_id
                      WHERE a.organization_id = o.id AND a.member_id = m.id
                      ORDER BY r.id
                  ) AS "role_names!"
           FROM invitations i
           JOIN organizations o ON o.id = i.organization_id AND o.deleted_at IS NULL
           JOIN members m ON m.organization_id = o.id AND m.id = i.member_id
           LEFT JOIN members sender ON sender.organization_id = o.id AND sender.id = i.sender_id
           LEFT JOIN users account ON account.id = coalesce(i.invited_user_id, account_at(i.email))
           WHERE i.token_hash = $1"#,
        token_hash,
        app.brand.product.name
    )
    .fetch_optional(db)
    .await?
    .ok_or_else(dead_link)
}

impl LinkedInvitation {
    pub fn status(&self) -> InvitationStatus {
        InvitationStatus::from_stored(self.status, self.is_expired)
    }

    pub fn unanswered(self) -> Result<Self> {
        match self.status() {
            status if status.is_live() => Ok(self),
            InvitationStatus::Expired => {
                let organization = self.organization_name;
                let person = self.sender_name;
                Err(Code::InvitationExpired.because(match self.sender_address {
                    Some(address) => phrase!("invitation.expired_with_address", organization, person, address),
                    None => phrase!("invitation.expired", organization, person),
                }))
            }
            _ => Err(dead_link()),
        }
    }

    pub fn usable(self) -> Result<Self> {
        let found = self.unanswered()?;
        if !found.sender_can_grant {
            let sender = &found.sender_name;
            let organization = &found.organization_name;
            let detail = phrase!("invitation.sender_lost_access", person = sender, organization);
            return Err(Code::EscalationDenied.because(detail));
        }
        Ok(found)
    }

    pub fn party(&self) -> Party {
        Party::member(self.member_id, &self.member_name)
    }

    pub fn answer(self, status: MemberStatus, accepted_at: Option<Time>) -> InvitationAnswer {
        let Self { member_id, organization_id, organization_name, roles, role_names, .. } = self;
        InvitationAnswer { member_id, organization_id, organization_name, roles, role_names, status, accepted_at }
    }
}

pub async fn close(change: &mut Change, found: &LinkedInvitation, status: InvitationStatus) -> Result<()> {
    let update = query!(
        "UPDATE invitations
         SET status = $3, used_at = CASE WHEN $3 = invitation_status('joined') THEN now() END
         WHERE organization_id = $1 AND id = $2",
        found.organization_id,
        found.id,
        status.stored()
    );
    update.execute(change.db()).await?;
    Ok(())
}

/// Where sign-up is closed, a link makes one account, and none if it was sent to one that exists.
pub async fn spend_on_account(change: &mut Change, token: &str) -> Result<()> {
    let spent = query!(
        "UPDATE invitations
         SET made_account = true
         WHERE token_hash = $1 AND is_live(status) AND NOT made_account AND invited_user_id IS NULL
         RETURNING id",
        secrets::hash(token)
    );
    let refusal = || Code::Forbidden.because(phrase!("invitation.has_its_account"));
    spent.fetch_optional(change.db()).await?.map(drop).ok_or_else(refusal)
}
