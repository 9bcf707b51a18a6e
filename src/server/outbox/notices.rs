//! Telling members by mail what was done to them.

use super::letters::{Letter, News, NoticeLetter};
use super::mail::{self, MailFor, Outgoing};
use crate::server::prelude::*;

/// From one organization to one person. Anyone can make an organization, and an account under any address.
const MOST_A_DAY: i64 = 50;

/// A key's name is the operator's own note. To a reader, it is the product that acts.
pub fn name_in_mail(app: &App, actor: &Party) -> String {
    if ["key", "system"].contains(&actor.kind.as_str()) { &app.brand.product.name } else { &actor.name }.clone()
}

/// Mails each member their news, at their account's own address. Someone without an account hears nothing, nor does
/// `actor` of what they did themselves.
pub async fn tell(change: &mut Change, actor: &Party, mut news: BTreeMap<Uuid, News>) -> Result<()> {
    news.retain(|member, _| Some(*member) != actor.id);
    if news.is_empty() {
        return Ok(());
    }
    let (organization, app) = (change.organization(), change.app.clone());
    let readers = query!(
        "SELECT m.id, u.id AS user_id, u.email, u.external_id, o.name AS organization, o.mail_language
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
        // That one asks for work, and a review that nobody hears of is missed.
        news.values().all(|news| matches!(news, News::ReviewStarted))
    );
    let mails = readers.fetch_all(change.db()).await?.into_iter().filter_map(|reader| {
        let news = news.remove(&reader.id)?;
        let open = Some(organization).filter(|_| !news.ends_access());
        // An account that is vouched for cannot sign in here.
        let link = reader.external_id.and_then(|_| app.brand.product.home_in(open)).unwrap_or_else(|| {
            format!("{}/{}", app.origin, open.map(|id| format!("organization/{id}")).unwrap_or_default())
        });
        let (actor, language) = (name_in_mail(&app, actor), reader.mail_language);
        let letter = Letter::Notice(NoticeLetter { news, organization: reader.organization, actor, link, language });
        Some(Outgoing { purpose: MailFor::Notice(reader.user_id), recipient: reader.email, letter })
    });
    mail::queue(change, &Vec::from_iter(mails)).await
}
