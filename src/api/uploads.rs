//! Receiving files. One arrives on disk, so that however slowly it does, it keeps no memory from anyone else's.

use super::body;
use crate::model::{Result, Uuid};
use crate::server::directories::protocol;
use crate::server::waiting::{Deadline, Turn};
use crate::server::{App, Caller};
use axum::body::{Body, Bytes};
use axum::http::HeaderMap;
use tokio::fs::File;
use tokio::io::{AsyncReadExt, AsyncSeekExt};

/// The right to keep one upload in memory.
type Room = [Turn; 2];

/// Keeps its room for as long as anything holds its bytes, which a streamed reply does past the end of its handler.
struct Upload {
    bytes: Bytes,
    _room: Room,
}

impl AsRef<[u8]> for Upload {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Who has to be admitted before anything is stored.
pub enum Sender {
    Member { organization: Uuid },
    Directory(Uuid),
}

pub async fn receive(caller: &Caller, sender: Sender, headers: &HeaderMap, body: Body, limit: usize) -> Result<Bytes> {
    let app = &caller.app;
    let admitted = async {
        let organization = match sender {
            Sender::Member { organization } => {
                caller.check_admission(Some(organization)).await.map(|()| organization)?
            }
            Sender::Directory(directory) => protocol::admit_upload(caller, directory).await?,
        };
        app.queues.arriving_uploads.turn(organization, Deadline::from_now()).await.map(|turn| (organization, turn))
    };
    let (organization, _arriving) = match admitted.await {
        Ok(admitted) => admitted,
        Err(refusal) => {
            body::discard(headers, body).await;
            return Err(refusal);
        }
    };
    let Some(mut file) = nameless_file(app) else {
        let room = room(app, organization).await?;
        return Ok(Bytes::from_owner(Upload { bytes: body::read(headers, body, limit).await?, _room: room }));
    };
    body::copy(headers, body, limit, &mut file).await?;
    let room = room(app, organization).await?;
    Ok(Bytes::from_owner(Upload { bytes: read_back(file).await.map_err(body::cannot_store)?, _room: room }))
}

/// None on a system that Muster cannot write to at all.
fn nameless_file(app: &App) -> Option<File> {
    tempfile::tempfile_in(app.settings.data_folder()).or_else(|_| tempfile::tempfile()).ok().map(File::from_std)
}

async fn room(app: &App, organization: Uuid) -> Result<Room> {
    let queues = &app.queues;
    let deadline = Deadline::from_now();
    Ok([queues.loaded_uploads.turn(organization, deadline).await?, queues.all_loaded_uploads.turn(deadline).await?])
}

async fn read_back(mut file: File) -> std::io::Result<Bytes> {
    let mut bytes = vec![0; file.stream_position().await? as usize];
    file.rewind().await?;
    file.read_exact(&mut bytes).await?;
    Ok(bytes.into())
}
