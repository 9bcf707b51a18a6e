//! Portal links: an application sends its own user into one organization's pages.

use super::sessions::{self, FirstFactor};
use super::{round_trip, vouched};
use crate::server::foundation::operator::settings::web_address;
use crate::server::prelude::*;
use crate::server::records::resources::{Types, check_id};
use crate::server::records::sessions::{Origin, PORTAL_COOKIE};

const REMEMBERED_SECONDS: i64 = 30 * 24 * 60 * 60;

pub(super) fn checked_return_url(url: Option<String>) -> Result<Option<String>> {
    let refusal = || Error::invalid("returnUrl", phrase!("portal.return_url_malformed"));
    url.map(|url| web_address(&url).ok().filter(|url| url.len() <= limits::URL).ok_or_else(refusal)).transpose()
}

pub async fn create_link(caller: &Caller, external_id: String, input: PortalLinkInput) -> Result<PortalLink> {
    let user = vouched::get(caller, external_id).await?;
    let key = caller.manage().await?;
    let organization = required("organization", input.organization)?;
    let return_url = checked_return_url(input.return_url)?;
    let token = secrets::random_token();
    let mut change = key.change().await?;
    // The portal is the only place where a vouched account can set up a second factor. Until then the gate refuses it.
    let expires_at = query_scalar!(
        "INSERT INTO portal_links (token_hash, key_id, user_id, organization_id, return_url, expires_at, page)
         SELECT $1, $2, user_id, organization_id, $5, now() + make_interval(mins => $6), $7
         FROM member_access
         WHERE user_id = $3 AND organization_id = $4 AND has_way_in(blocked_by)
         RETURNING expires_at",
        secrets::hash(&token),
        key.party().id,
        user.id,
        organization,
        return_url,
        limits::PORTAL_LINK_MINUTES,
        input.resource.as_ref().map(ResourceRef::page_path)
    );
    let Some(expires_at) = expires_at.fetch_optional(change.db()).await? else {
        return Err(Code::NotFound.because(why_no_link(&mut change, user.id, organization).await?));
    };
    if let Some(resource) = &input.resource {
        Types::load(change.db(), organization).await?.named_in("resource.type", &resource.kind)?;
        check_id("resource.id", &resource.id)?;
    }
    let details = json!({ "purpose": "portal", "organizationId": organization });
    change.record(Action::LinkIssued, Party::new("user", user.id, &user.full_name), Value::Null, details);
    change.commit().await?;
    Ok(PortalLink { url: format!("{}/portal/{token}", caller.app.origin), expires_at })
}

async fn why_no_link(change: &mut Change, user: Uuid, organization: Uuid) -> Result<Phrase> {
    let block = query_scalar!(
        r#"SELECT blocked_by AS "block: Block"
           FROM member_access
           WHERE user_id = $1 AND organization_id = $2 AND status <> 'removed'"#,
        user,
        organization
    );
    Ok(match block.fetch_optional(change.db()).await?.flatten() {
        None | Some(Block::NotAMember) => phrase!("portal.no_access"),
        Some(block) => phrase!("portal.member_is_blocked", reason = block.label()),
    })
}

/// Spends a link on a session. Returns the page to go on to.
pub async fn enter(caller: &Caller, token: String) -> Result<String> {
    let mut change = Change::unchecked(caller, Change::by_muster()).await?;
    let link = query!(
        "DELETE FROM portal_links l USING users u
         WHERE l.token_hash = $1 AND l.expires_at > now() AND u.id = l.user_id
         RETURNING l.key_id, l.organization_id, l.return_url, l.page, u.id, u.email, u.full_name",
        secrets::hash(token)
    );
    let spent = || Code::NotFound.because(phrase!("portal.link_expired"));
    let link = link.fetch_optional(change.db()).await?.ok_or_else(spent)?;
    let page = format!("/organization/{}{}", link.organization_id, link.page.unwrap_or_default());
    let user = User { id: link.id, email: link.email, full_name: link.full_name };
    let way_back = EndedPortal { return_url: link.return_url.clone() };
    let portal = Origin::Portal { key: link.key_id, organization: link.organization_id, return_url: link.return_url };
    let outcome = sessions::after_first_factor(caller, change, user, portal).await?;
    round_trip::remember_for(caller, PORTAL_COOKIE, &way_back, REMEMBERED_SECONDS);
    Ok(match outcome {
        FirstFactor::SignedIn(_) => page,
        FirstFactor::NeedsCode => format!("/login/code?next={page}"),
    })
}
