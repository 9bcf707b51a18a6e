//! What a directory has asked for lately. Its administrator looks here to see why someone did not arrive.

use super::scim::schema::Kind;
use crate::server::gate::directory::DirectoryAccess;
use crate::server::prelude::*;
use crate::server::records::phrases::{PhraseColumns, StoredPhrase, printable};

/// Of those that were answered, and again of those that were refused, so that a busy sync hides no refusal.
const KEPT: i64 = 50;

pub async fn latest(db: &mut Db, directory: Uuid) -> Result<Vec<DirectoryRequest>> {
    let requests = query_as!(
        DirectoryRequest,
        r#"SELECT id, subject, at, is_partial, jsonb_build_array(request, request_values) AS "request!: StoredPhrase",
                  jsonb_build_array(refusal, refusal_values) AS "refusal!: StoredPhrase"
           FROM directory_requests
           WHERE directory_id = $1
           ORDER BY id DESC"#,
        directory
    );
    Ok(requests.fetch_all(db).await?)
}

/// Whom a request is about.
#[derive(Default)]
pub struct Subject {
    pub name: Option<String>,
    /// Erasing them drops every request under this name.
    pub member: Option<Uuid>,
}

pub enum Logged {
    Done,
    /// It was answered, and this was left out.
    Partly(Phrase),
    Refused(Phrase),
}

/// Anyone can send these, so the log keeps one, which is renewed once a minute at most.
pub async fn note_wrong_token(caller: &Caller, directory: Uuid) {
    if caller.credential_hash().is_err() {
        return;
    }
    let [request, refusal] =
        [phrase!("directory_request.any"), phrase!("directory.wrong_token")].map(|phrase| PhraseColumns::of(&phrase));
    let _ = query!(
        "INSERT INTO directory_requests AS old (
             organization_id, directory_id, id, request, request_values, refusal, refusal_values
         )
         SELECT organization_id, id, $2, $3, '{}', $4, '{}' FROM directories WHERE id = $1
         ON CONFLICT (directory_id) WHERE refusal = 'directory.wrong_token' DO UPDATE
         SET id = excluded.id, at = now()
         WHERE old.at < now() - interval '1 minute'",
        directory,
        new_id(),
        request.text,
        refusal.text
    )
    .execute(caller.app.database.unchecked())
    .await;
}

/// It never fails the request, and does not wait for the disk.
pub async fn note(directory: &DirectoryAccess, request: &Phrase, subject: Subject, outcome: Logged) {
    let request = PhraseColumns::of(request);
    let refusal = match &outcome {
        Logged::Done => None,
        Logged::Partly(phrase) | Logged::Refused(phrase) => Some(PhraseColumns::of(phrase)),
    };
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
         INSERT INTO directory_requests (
             organization_id, directory_id, id, request, subject, refusal, request_values, refusal_values, is_partial,
             member_id
         )
         SELECT $1, $2, $3, $4, $5, $6, $8, $9, $10, $11
         FROM set_config('synchronous_commit', 'off', true)",
        directory.access.organization,
        directory.id,
        new_id(),
        request.text,
        subject.name.map(|name| printable(&name, limits::EMAIL)),
        refusal.as_ref().map(|refusal| &*refusal.text),
        KEPT - 1,
        request.values,
        refusal.as_ref().and_then(|refusal| refusal.values.as_ref()),
        matches!(outcome, Logged::Partly(_)),
        subject.member
    )
    .execute(directory.db())
    .await;
}

#[derive(Clone, Copy)]
pub enum Verb {
    LookFor,
    Read,
    Add,
    Change,
    Delete,
}

impl Verb {
    pub fn applied_to(self, kind: Kind) -> Phrase {
        match (self, kind) {
            (Self::LookFor, Kind::User) => phrase!("directory_request.look_for_user"),
            (Self::LookFor, Kind::Group) => phrase!("directory_request.look_for_group"),
            (Self::Read, Kind::User) => phrase!("directory_request.read_user"),
            (Self::Read, Kind::Group) => phrase!("directory_request.read_group"),
            (Self::Add, Kind::User) => phrase!("directory_request.add_user"),
            (Self::Add, Kind::Group) => phrase!("directory_request.add_group"),
            (Self::Change, Kind::User) => phrase!("directory_request.change_user"),
            (Self::Change, Kind::Group) => phrase!("directory_request.change_group"),
            (Self::Delete, Kind::User) => phrase!("directory_request.delete_user"),
            (Self::Delete, Kind::Group) => phrase!("directory_request.delete_group"),
        }
    }
}
