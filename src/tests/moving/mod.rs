//! Moving a product in, and out again.

mod accounts;
mod files;
mod hashes;
mod organizations;

use super::support::*;

/// Shorter than a new one may be, and not ASCII.
pub const OLD_PASSWORD: &str = "old pä55";
/// Of that, by Python's `bcrypt`.
pub const BCRYPT: &str = "$2b$04$kqY/jyUxDJjwjXELG7RexeM/z5285W1ddDzP3MK3JbE6v51LfOQn.";
/// Of `abc`.
const OTHER_BCRYPT: &str = "$2b$04$urK7.sugexiEnQP1YCETfe.1MqWDKjsZHxxUloq6PB9UPvXx5d.h.";
const SECRET: &str = "JBSWY3DPEHPK3PXP";

/// Of the old password with these, by Firebase's own `scrypt`.
const FIREBASE: &str = "vqPTab8IKLqlRaQ4MpwEx6jKjW3I3fxeHIfkdORtxapstwW4sY/dmfKl6007Xef5n7xoRhJtdgnAik3F2D7RYw==";
const FIREBASE_SALT: &str = "c2FtcGxlIHNhbHQ=";
const SIGNER_KEY: &str = "YSBzYW1wbGUgc2lnbmVyIGtleSwgd2hpY2ggaXMgc2l4dHktZm91ciBieXRlcyBsb25nIGZvciB0aGUgdGVzdA==";

fn firebase() -> Value {
    let project = json!({ "signerKey": SIGNER_KEY, "saltSeparator": "Bw==", "rounds": 8, "memCost": 10 });
    json!({
        "passwordScheme": "firebase", "passwordHash": FIREBASE, "passwordSalt": FIREBASE_SALT, "firebase": project
    })
}

/// Their external id is `name`, and their address `name@example.com`.
pub fn account(name: &str, fields: Value) -> Value {
    let mut row = json!({ "externalId": name, "email": format!("{name}@example.com"), "emailVerified": true });
    row.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    row
}

pub fn with_password(name: &str) -> Value {
    account(name, json!({ "passwordHash": BCRYPT }))
}

pub fn member(user: &str, role: &str) -> Value {
    json!({ "user": user, "roles": [role] })
}

pub fn customer(id: &str, members: &[Value]) -> Value {
    json!({ "externalId": id, "name": "Sample Customer", "members": members })
}

impl Actor {
    pub async fn move_in(&self, accounts: &[Value], organizations: &[Value]) -> Value {
        self.post("/admin/import", json!({ "accounts": accounts, "organizations": organizations })).await.ok()
    }

    /// The key stands in for its owner.
    pub fn team_in(&self, report: &Value) -> Team {
        Team { id: report["organizations"][0].id(), owner: self.clone() }
    }
}

impl Server {
    pub async fn old_sign_in(&self, name: &str) -> Actor {
        self.stranger().taking(self.stranger().log_in(&format!("{name}@example.com"), OLD_PASSWORD).await.is(200))
    }
}

#[track_caller]
fn outcomes(report: &Value, list: &str) -> String {
    each(report[list].as_array().unwrap(), "outcome").join(" ")
}

#[track_caller]
fn says(row: &Value, words: &str) {
    assert!(row["reason"].as_str().is_some_and(|reason| reason.contains(words)), "“{words}” is not in {row}");
}
