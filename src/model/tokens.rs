use super::*;

#[apply(output)]
pub struct Token {
    pub id: Uuid,
    pub name: String,
    pub permissions: Vec<String>,
    pub created_at: Time,
    pub expires_at: Option<Time>,
    pub last_used_at: Option<Time>,
}

#[apply(input)]
#[required("name", "permissions")]
pub struct TokenInput {
    pub name: String,
    pub permissions: Vec<String>,
    pub expires_at: Option<Time>,
}

/// Shown once: only its hash is kept.
#[apply(output)]
pub struct NewToken {
    pub id: Uuid,
    pub token: String,
}

choice! {
    KeyScope in "key_scope" {
        Check = "check";
        Billing = "billing";
        Manage = "manage";
    }
}

#[apply(output)]
pub struct PlatformKey {
    pub id: Uuid,
    pub name: String,
    pub scope: KeyScope,
    pub created_at: Time,
    pub last_used_at: Option<Time>,
}

#[apply(input)]
#[required("name", "scope")]
pub struct PlatformKeyInput {
    pub name: String,
    pub scope: Option<KeyScope>,
}
