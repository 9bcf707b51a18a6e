//! Uses of credentials and refusals, collected in memory so that noting them costs a request nothing.

use super::client::Client;
use crate::server::foundation::prelude::*;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const QUIET_PERIOD: Duration = Duration::from_secs(60);
const MOST_UNWRITTEN: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CredentialUse {
    pub credential: Uuid,
    pub is_token: bool,
    /// Organization and member.
    pub member: Option<(Uuid, Uuid)>,
}

pub struct Event {
    pub id: Uuid,
    pub usage: CredentialUse,
    pub refusal: Option<Phrase>,
    pub client: Client,
    pub at: Time,
}

#[derive(Default)]
pub struct Activity(Mutex<Unwritten>);

#[derive(Default)]
struct Unwritten {
    last_noted: HashMap<CredentialUse, Instant>,
    events: Vec<Event>,
}

impl Unwritten {
    fn push(&mut self, client: &Client, usage: CredentialUse, refusal: Option<Phrase>) {
        if self.events.len() < MOST_UNWRITTEN {
            self.events.push(Event { id: new_id(), usage, refusal, client: client.clone(), at: chrono::Utc::now() });
        }
    }
}

impl Activity {
    fn unwritten(&self) -> MutexGuard<'_, Unwritten> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(in crate::server) fn used(&self, client: &Client, usage: CredentialUse) {
        let mut unwritten = self.unwritten();
        if unwritten.last_noted.get(&usage).is_none_or(|noted| noted.elapsed() > QUIET_PERIOD) {
            unwritten.last_noted.insert(usage, Instant::now());
            unwritten.push(client, usage, None);
        }
    }

    pub(in crate::server) fn refused(&self, client: &Client, usage: CredentialUse, refusal: Phrase) {
        self.unwritten().push(client, usage, Some(refusal));
    }

    pub fn take_events(&self) -> Vec<Event> {
        let mut unwritten = self.unwritten();
        unwritten.last_noted.retain(|_, noted| noted.elapsed() <= QUIET_PERIOD);
        std::mem::take(&mut unwritten.events)
    }
}
