//! Telling people by mail what was done to them.

use super::letters::{AccountNews, Letter, News, NoticeLetter};
use super::mail::{self, MailFor, Outgoing};
use crate::server::prelude::*;

/// From one organization to one person, and about an account to an address that is not confirmed.
/// Anyone can make an organization, and an account under any address.
const MOST_A_DAY: i64 = 50;

/// A key's name is the operator's own note. To a reader, it is the product that acts.
pub fn name_in_mail(app: &App, actor: &Party) -> String {
    if ["key", "system"].contains(&actor.kind.as_str()) { &app.brand.product.name } else { &actor.name }.clone()
}

/// Mails each member their news, at their account's own address. Someone without an account hears nothing, nor does
/// `actor` of what they did themselves.
pub async fn tell(change: &mut Change, actor: &Party, mut news: BTreeMap<Uuid, News>) -> Result<()> {
    news.retain(|member, _| Some(*member) != actor.id);
    // That one asks for work, and a review that nobody hears of is missed.
    let is_always_sent = news.values().all(|news| matches!(news, News::ReviewStarted));
    send(change, actor, news, is_always_sent).await
}

/// Owners always hear of it, whoever did it, since only they can undo it.
pub async fn tell_of_deletion(change: &mut Change) -> Result<()> {
    let members = query!(
        r#"SELECT m.id, a.role_id IS NOT NULL AS "is_owner!"
           FROM members m
           JOIN organizations o ON o.id = m.organization_id
           LEFT JOIN current_assignments a
               ON a.organization_id = $1 AND a.member_id = m.id AND a.role_id = o.owner_role_id
           WHERE m.organization_id = $1 AND m.status = 'active' AND (m.access_ends_at <= now()) IS NOT TRUE"#,
        change.organization()
    );
    let members = members.fetch_all(change.db()).await?;
    for to_owners in [true, false] {
        let readers = Vec::from_iter(members.iter().filter(|member| member.is_owner == to_owners));
        for some in readers.chunks(limits::IDS_PER_CALL) {
            let news = some.iter().map(|member| (member.id, News::OrganizationDeleted)).collect();
            send(change, &change.actor(), news, to_owners).await?;
        }
    }
    Ok(())
}

/// To the address that the account has as this is called.
pub async fn tell_account(change: &mut Change, user: Uuid, news: AccountNews) -> Result<()> {
    let reader = query!(
        "SELECT email, external_id
         FROM users
         WHERE id = $1 AND (email_verified_at IS NOT NULL OR (
             SELECT count(*)
             FROM mails
             WHERE user_id = $1 AND notifying_organization_id IS NULL AND created_at > now() - interval '24 hours'
         ) < $2)",
        user,
        MOST_A_DAY
    );
    let Some(reader) = reader.fetch_optional(change.db()).await? else { return Ok(()) };
    let home = reader.external_id.and_then(|_| change.app.brand.product.home_in(None));
    let link = home.unwrap_or_else(|| format!("{}/account", change.app.origin));
    mail::queue_for_user(change, user, &reader.email, Letter::Account { news, link }).await
}

async fn send(change: &mut Change, actor: &Party, mut news: BTreeMap<Uuid, News>, is_always_sent: bool) -> Result<()> {
    if news.is_empty() {
        return Ok(());
    }
    let organization = change.organization();
    let app = change.app.clone();
    let readers = query!(
        "SELECT m.id, u.id AS user_id, u.email, u.external_id, o.name AS organization, o.mail_language,
                (SELECT id FROM reviews WHERE organization_id = $1 AND stage <> 'signedOff') AS review
         FROM organizations o
         JOIN members m ON m.organization_id = o.id
         JOIN users u ON u.id = m.user_id
         WHERE o.id = $1 AND (o.notify_members OR $4) AND m.id = ANY ($2)
           AND (
               SELECT count(*)
               FROM mails
               WHERE notifying_organization_id = $1 AND user_id = u.id AND created_at > now() - interval '24 hours'
           ) < $3",
        organization,
        &Vec::from_iter(news.keys().copied()),
        MOST_A_DAY,
        is_always_sent
    );
    let mails = readers.fetch_all(change.db()).await?.into_iter().filter_map(|reader| {
        let news = news.remove(&reader.id)?;
        let open = Some(organization).filter(|_| !news.ends_access());
        let review = reader.review.filter(|_| matches!(news, News::ReviewStarted));
        let page = review.map(|review| format!("/review/{review}")).unwrap_or_default();
        // An account that is vouched for cannot sign in here.
        let link = reader.external_id.and_then(|_| app.brand.product.home_in(open)).unwrap_or_else(|| {
            format!("{}/{}", app.origin, open.map(|id| format!("organization/{id}{page}")).unwrap_or_default())
        });
        let actor = name_in_mail(&app, actor);
        let language = reader.mail_language;
        let letter = Letter::Notice(NoticeLetter { news, organization: reader.organization, actor, link, language });
        Some(Outgoing { purpose: MailFor::Notice(reader.user_id), recipient: reader.email, letter })
    });
    mail::queue(change, &Vec::from_iter(mails)).await
}
