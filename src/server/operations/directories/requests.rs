//! What a directory has asked for lately. Its administrator looks here to see why someone did not arrive.

use crate::server::gate::directory::DirectoryAccess;
use crate::server::prelude::*;

/// Of those that were answered, and again of those that were refused, so that a busy sync hides no refusal.
const KEPT: i64 = 50;

pub async fn latest(db: &mut Db, directory: Uuid) -> Result<Vec<DirectoryRequest>> {
    let requests = query_as!(
        DirectoryRequest,
        "SELECT id, request, subject, refusal, at FROM directory_requests WHERE directory_id = $1 ORDER BY id DESC",
        directory
    );
    Ok(requests.fetch_all(db).await?)
}

/// It never fails the request, and does not wait for the disk.
pub async fn note(directory: &DirectoryAccess, request: &str, subject: Option<String>, refusal: Option<&str>) {
    let printable = |text: &str, most| String::from_iter(text.chars().filter(|letter| !letter.is_control()).take(most));
    let _ = query!(
        "WITH dropped AS (
             DELETE FROM directory_requests
             WHERE directory_id = $2 AND id IN (
                 SELECT id
                 FROM directory_requests
                 WHERE directory_id = $2 AND (refusal IS NULL) = ($6::text IS NULL)
                 ORDER BY id DESC
                 OFFSET $7
             )
         )
         INSERT INTO directory_requests (organization_id, directory_id, id, request, subject, refusal)
         SELECT $1, $2, $3, $4, $5, $6
         FROM set_config('synchronous_commit', 'off', true)",
        directory.access.organization,
        directory.id,
        new_id(),
        request,
        subject.map(|subject| printable(&subject, limits::EMAIL)),
        refusal.map(|refusal| printable(refusal, limits::PARAGRAPH)),
        KEPT - 1
    )
    .execute(directory.db())
    .await;
}
