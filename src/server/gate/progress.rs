//! What a request has committed so far.

use crate::server::foundation::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// The right to run a request that has an `Idempotency-Key`: its row in `keyed_requests`, and this run.
#[derive(Clone, Copy)]
pub struct Claim {
    pub request: Uuid,
    pub run: Uuid,
}

/// Shared by a caller and each of its changes.
#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    claim: OnceLock<Claim>,
    changes: AtomicU32,
    resources: Mutex<BTreeSet<Uuid>>,
}

impl Progress {
    pub fn hold(&self, claim: Claim) {
        self.0.claim.get_or_init(|| claim);
    }

    /// Commits that wrote to an audit trail, as every real change does.
    pub fn changes(&self) -> u32 {
        self.0.changes.load(Ordering::Relaxed)
    }

    /// Within the change's own transaction. A run that a repeat has replaced commits nothing.
    pub(super) async fn announce_change(&self, db: &mut Db) -> Result<()> {
        let Some(Claim { request, run }) = self.0.claim.get() else { return Ok(()) };
        let mark = query!("UPDATE keyed_requests SET has_changed = true WHERE id = $1 AND run = $2", request, run);
        if mark.execute(db).await?.rows_affected() == 0 {
            return Err(Code::Unavailable.because(phrase!("repeat.taken_over")).retry_after(1));
        }
        Ok(())
    }

    /// The keys of the resources that the request has shared.
    pub fn resources(&self) -> Vec<Uuid> {
        self.0.resources.lock().unwrap_or_else(PoisonError::into_inner).iter().copied().collect()
    }

    pub(super) fn note_resource(&self, key: Uuid) {
        self.0.resources.lock().unwrap_or_else(PoisonError::into_inner).insert(key);
    }

    pub(super) fn count_change(&self) {
        self.0.changes.fetch_add(1, Ordering::Relaxed);
    }
}
