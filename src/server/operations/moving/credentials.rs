//! An account's password and second factor, from a row and back into one.

use crate::server::foundation::crypto::foreign_hashes::{Extras, ForeignHash};
use crate::server::foundation::crypto::hasher::StoredPassword;
use crate::server::prelude::*;
use totp_rs::Secret;

/// Many products made secrets of 80 bits.
const SECRET_BYTES: std::ops::RangeInclusive<usize> = 10..=128;

pub fn password_in(row: &MovedAccount) -> Result<Patch<StoredPassword>> {
    let extras = Extras {
        scheme: row.password_scheme.clone(),
        salt: row.password_salt.clone(),
        pepper: row.password_pepper.clone(),
        firebase: row.firebase.clone(),
    };
    Ok(match &row.password_hash {
        Patch::Keep => Patch::Keep,
        Patch::Set(hash) if !hash.trim().is_empty() => {
            ForeignHash::read(hash.trim(), &extras)?;
            let extras = Some(extras).filter(|extras| *extras != Extras::default());
            Patch::Set(StoredPassword { hash: hash.trim().to_owned(), extras })
        }
        Patch::Set(_) | Patch::Clear => Patch::Clear,
    })
}

pub fn second_factor_in(row: &MovedAccount) -> Result<Patch<Vec<u8>>> {
    Ok(match &row.totp_secret {
        Patch::Keep => Patch::Keep,
        Patch::Set(text) if !text.trim().is_empty() => {
            let secret = Secret::Encoded(text.replace([' ', '-', '='], "").to_ascii_uppercase()).to_bytes().ok();
            let malformed = || Error::invalid("totpSecret", phrase!("moving.malformed_secret"));
            Patch::Set(secret.filter(|secret| SECRET_BYTES.contains(&secret.len())).ok_or_else(malformed)?)
        }
        Patch::Set(_) | Patch::Clear => Patch::Clear,
    })
}

pub fn write_into(row: &mut MovedAccount, password: Option<StoredPassword>, second_factor: Option<Vec<u8>>) {
    if let Some(StoredPassword { hash, extras }) = password {
        let Extras { scheme, salt, pepper, firebase } = extras.unwrap_or_default();
        (row.password_scheme, row.password_salt, row.password_pepper, row.firebase) = (scheme, salt, pepper, firebase);
        row.password_hash = Patch::Set(hash);
    }
    if let Some(secret) = second_factor {
        row.totp_secret = Patch::Set(Secret::Raw(secret).to_encoded().to_string());
    }
}
