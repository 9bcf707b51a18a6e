//! What the gate asks Postgres, and what it hears. They are here because the process keeps their queue.

use crate::server::foundation::prelude::*;

/// What a request presented. Nothing is known of it until the gate has looked it up.
#[derive(Clone)]
pub enum Credential {
    None,
    /// Each of these four holds the hash of its secret.
    Session(Vec<u8>),
    Token(Vec<u8>),
    Key(Vec<u8>),
    /// What an application gets for a person who signed in to it.
    AccessToken(Vec<u8>),
    /// The command line, run by someone who holds the database's password anyway.
    Operator,
}

pub struct Question {
    pub credential: Credential,
    pub organization: Uuid,
    pub check: Check,
}

pub struct CallerFacts {
    /// Of its question among those that shared the statement, from 1.
    pub position: i64,
    pub credential: Uuid,
    pub scope: Option<KeyScope>,
    pub key_name: Option<String>,
    /// What a `manage` key holds here.
    pub managed: Option<Vec<String>>,
    /// For an access token, where its person signed in from.
    pub ip_address: Option<String>,
    pub user_id: Option<Uuid>,
    pub token_permissions: Option<Vec<String>>,
    pub member_id: Option<Uuid>,
    pub full_name: Option<String>,
    pub is_owner: Option<bool>,
    pub permissions: Option<Vec<String>>,
    /// Unless this is `None`, `permissions` are only what they would hold.
    pub blocked_by: Option<Block>,
    pub lacks_single_sign_on: Option<bool>,
    pub allowed_networks: Option<Vec<String>>,
    pub answers: Option<Vec<String>>,
    /// Whether the permission that the caller asks about for themselves exists here.
    pub knows_permission: Option<bool>,
}
