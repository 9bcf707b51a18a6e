//! Dropping old account events, so that what is left of their chain still verifies.

use super::walk::{Trim, Walk, digest_with};
use crate::server::foundation::crypto::vault::SealedIn;
use crate::server::foundation::postgres::database::Lock;
use crate::server::gate::chain::stored_entries;
use crate::server::gate::trail::Trail;
use crate::server::prelude::*;
use futures::TryStreamExt;

/// Goes by whole days, so that it happens, and leaves an entry, once a day at most.
pub async fn trim_account_events(app: &App) -> Result<()> {
    let Some(days) = app.settings.account_event_days else { return Ok(()) };
    let mut change = Change::unchecked_job(app).await?;
    Lock::Trimming.take(change.db()).await?;
    let Some(through) = last_due_position(change.db(), days).await? else { return Ok(()) };
    let Some(trim) = next_trim(&mut change, through).await? else {
        tracing::error!("old account events are kept, because their chain is broken; run `muster audit verify`");
        return Ok(());
    };

    let sealed = change.seal(SealedIn::AUDIT_TRIM, SealedIn::ONLY_ROW, json!(trim).to_string().as_bytes()).await?;
    query!(
        "INSERT INTO audit_trims (id, through, sealed)
         VALUES ($1, $2, $3)
         ON CONFLICT (id) DO UPDATE
         SET through = excluded.through, sealed = excluded.sealed",
        Trail::Accounts.stored_id(),
        through,
        sealed
    )
    .execute(change.db())
    .await?;
    let dropped = query!(
        "DELETE FROM audit_entries WHERE organization_id = $1 AND position <= $2 AND action LIKE 'account.%'",
        Trail::Accounts.stored_id(),
        through
    );
    let dropped = dropped.execute(change.db()).await?.rows_affected();
    let details = json!({ "events": dropped, "throughPosition": through, "olderThanDays": days });
    change.record(Action::AccountEventsDropped, Party::new("platform", None, "Muster"), Value::Null, details);
    change.commit().await
}

/// The last account event before the first entry that is too young to go.
async fn last_due_position(db: &mut Db, days: u16) -> Result<Option<i64>> {
    let last = query_scalar!(
        "SELECT max(position)
         FROM audit_entries
         WHERE organization_id = $1 AND action LIKE 'account.%'
           AND position < coalesce(
               (
                   SELECT min(position)
                   FROM audit_entries
                   WHERE organization_id = $1 AND at >= date_trunc('day', now()) - make_interval(days => $2)
               ),
               $3
           )",
        Trail::Accounts.stored_id(),
        i32::from(days),
        i64::MAX
    );
    Ok(last.fetch_one(db).await?)
}

/// `None` if the chain up to there is broken: sealing it would make a forgery genuine.
async fn next_trim(change: &mut Change, through: i64) -> Result<Option<Trim>> {
    let app = change.app.clone();
    let Some(earlier) = Trim::load(change.db(), &app.vault).await? else { return Ok(None) };
    let mut walk = Walk::new(Trail::Accounts.stored_id(), earlier);
    let mut kept = Vec::new();
    let mut entries = stored_entries(change.db(), Trail::Accounts.stored_id(), through);
    while let Some(entry) = entries.try_next().await? {
        if !entry.action.starts_with("account.") {
            kept = digest_with(&kept, &entry);
        }
        walk.step(entry);
    }
    Ok(walk.faults(through).is_empty().then_some(Trim { through, head: walk.head, kept }))
}
