//! Password hashes that other products made. Each is checked as it stands.

use crate::server::foundation::prelude::*;
use base64::prelude::*;
use ctr::cipher::{KeyIvInit, StreamCipher};
use ring::pbkdf2::{self, PBKDF2_HMAC_SHA1, PBKDF2_HMAC_SHA256, PBKDF2_HMAC_SHA512};
use serde::{Deserialize, Serialize};
use std::num::NonZeroU32;
use subtle::ConstantTimeEq;

// Anyone who knows an address can have its hash computed. Each of these takes about two seconds.
const MOST_BCRYPT_COST: u32 = 15;
const MOST_PBKDF2_ROUNDS: u64 = 3_000_000;
const MOST_ARGON2_KIB_PASSED: u64 = 2048 * 1024;
const MOST_SCRYPT_BYTES_PASSED: u128 = 512 << 20;
const MOST_BYTES: u128 = 256 << 20;

/// A shorter digest would be matched by too many passwords.
const DIGEST_BYTES: std::ops::RangeInclusive<usize> = 16..=128;
const LONGEST_TEXT: usize = 1_000;

/// What a hash needs beside itself. It is stored sealed, in this form.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Extras {
    pub scheme: Option<String>,
    pub salt: Option<String>,
    pub pepper: Option<String>,
    pub firebase: Option<FirebaseParameters>,
}

pub struct ForeignHash {
    scheme: Scheme,
    pepper: String,
}

enum Scheme {
    Bcrypt(String),
    Argon2(String),
    Pbkdf2 {
        algorithm: pbkdf2::Algorithm,
        rounds: NonZeroU32,
        salt: Vec<u8>,
        digest: Vec<u8>,
    },
    Scrypt {
        costs: scrypt::Params,
        salt: Vec<u8>,
        digest: Vec<u8>,
    },
    /// The digest is the signer key, encrypted under what scrypt derives.
    Firebase {
        costs: scrypt::Params,
        salt: Vec<u8>,
        signer_key: Vec<u8>,
        digest: Vec<u8>,
    },
}

enum Fault {
    Unknown,
    Malformed,
    TooCostly,
}

use Fault::*;

impl ForeignHash {
    /// No refusal repeats any of the hash.
    pub fn read(hash: &str, extras: &Extras) -> Result<Self> {
        let signer = extras.firebase.iter().flat_map(|project| [&project.signer_key, &project.salt_separator]);
        let longest = signer.chain(&extras.salt).chain(&extras.pepper).map(String::len).fold(hash.len(), usize::max);
        let has_firebase_parts = extras.salt.is_some() || extras.firebase.is_some();
        let scheme = match (extras.scheme.as_deref(), extras.salt.as_ref().zip(extras.firebase.as_ref())) {
            _ if longest > LONGEST_TEXT || !hash.bytes().all(|byte| byte.is_ascii_graphic()) => Err(Malformed),
            (Some("firebase"), Some((salt, project))) => firebase(hash, salt, project),
            (Some("firebase"), None) => return Err(Error::invalid("firebase", phrase!("moving.firebase_incomplete"))),
            _ if has_firebase_parts => {
                return Err(Error::invalid("passwordScheme", phrase!("moving.only_for_firebase")));
            }
            (Some("aspnet"), _) => aspnet(hash),
            (Some("better-auth"), _) => better_auth(hash),
            (Some(_), _) => return Err(Error::invalid("passwordScheme", phrase!("moving.unknown_scheme"))),
            (None, _) => self_describing(hash),
        };
        let scheme = scheme.map_err(|fault| {
            let why = match fault {
                Unknown => phrase!("moving.unknown_hash"),
                Malformed => phrase!("moving.malformed_hash"),
                TooCostly => phrase!("moving.costly_hash"),
            };
            Error::invalid("passwordHash", why)
        })?;
        Ok(Self { scheme, pepper: extras.pepper.clone().unwrap_or_default() })
    }

    pub fn matches(&self, password: &str) -> bool {
        let password = [password.as_bytes(), self.pepper.as_bytes()].concat();
        let derived = |salt: &[u8], costs, length| {
            let mut key = vec![0; length];
            scrypt::scrypt(&password, salt, costs, &mut key).ok().map(|()| key)
        };
        match &self.scheme {
            Scheme::Bcrypt(hash) => bcrypt::verify(&password, hash).unwrap_or(false),
            Scheme::Argon2(hash) => argon2_matches(&password, hash),
            Scheme::Pbkdf2 { algorithm, rounds, salt, digest } => {
                pbkdf2::verify(*algorithm, *rounds, salt, &password, digest).is_ok()
            }
            Scheme::Scrypt { costs, salt, digest } => {
                derived(salt, costs, digest.len()).is_some_and(|key| key.ct_eq(digest).into())
            }
            Scheme::Firebase { costs, salt, signer_key, digest } => {
                let cipher = derived(salt, costs, 32)
                    .and_then(|key| ctr::Ctr128BE::<aes::Aes256>::new_from_slices(&key, &[0; 16]).ok());
                cipher.is_some_and(|mut cipher| {
                    let mut signed = signer_key.clone();
                    cipher.apply_keystream(&mut signed);
                    signed.ct_eq(digest).into()
                })
            }
        }
    }
}

pub(super) fn argon2_matches(password: &[u8], hash: &str) -> bool {
    use argon2::PasswordVerifier;
    argon2::PasswordHash::new(hash).and_then(|hash| argon2::Argon2::default().verify_password(password, &hash)).is_ok()
}

fn self_describing(hash: &str) -> Result<Scheme, Fault> {
    match Vec::from_iter(hash.split('$'))[..] {
        ["", "2a" | "2b" | "2y", ..] => match hash.parse::<bcrypt::HashParts>().map_err(|_| Malformed)?.get_cost() {
            ..4 => Err(Malformed),
            4..=MOST_BCRYPT_COST => Ok(Scheme::Bcrypt(hash.to_owned())),
            _ => Err(TooCostly),
        },
        ["", "argon2id" | "argon2i" | "argon2d", ..] => argon2(hash),
        // Django puts its own name for the scheme in front.
        [prefix @ "argon2", "argon2id" | "argon2i", ..] => argon2(&hash[prefix.len()..]),
        ["", "scrypt", costs, salt, digest] => {
            let of_n = || cost(costs, "n").filter(|n| n.is_power_of_two()).map(u32::ilog2);
            let [log_n, r, p] = [cost(costs, "ln").or_else(of_n), cost(costs, "r"), cost(costs, "p")];
            let costs = scrypt_costs(log_n.ok_or(Malformed)?, r.ok_or(Malformed)?, p.ok_or(Malformed)?)?;
            Ok(Scheme::Scrypt { costs, salt: decoded(salt)?, digest: long_enough(decoded(digest)?)? })
        }
        ["", name, rounds, salt, digest] if name.starts_with("pbkdf2") => {
            pbkdf2(name, cost(rounds, "i").or(rounds.parse().ok()), decoded(salt)?, decoded(digest)?)
        }
        [name, rounds, salt, digest] if name.starts_with("pbkdf2_") => {
            pbkdf2(&name.replace('_', "-"), rounds.parse().ok(), salt.into(), decoded(digest)?)
        }
        _ => Err(Unknown),
    }
}

/// One of a list such as `ln=14,r=8,p=1`.
fn cost(costs: &str, name: &str) -> Option<u32> {
    costs.split(',').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

/// Base64 with or without padding, in the usual letters, a URL's, or passlib's.
fn decoded(text: &str) -> Result<Vec<u8>, Fault> {
    BASE64_STANDARD_NO_PAD
        .decode(text.trim_end_matches('=').replace(['.', '-'], "+").replace('_', "/"))
        .map_err(|_| Malformed)
}

fn long_enough(digest: Vec<u8>) -> Result<Vec<u8>, Fault> {
    if DIGEST_BYTES.contains(&digest.len()) { Ok(digest) } else { Err(Malformed) }
}

fn argon2(text: &str) -> Result<Scheme, Fault> {
    let hash = argon2::PasswordHash::new(text).map_err(|_| Malformed)?;
    let costs = argon2::Params::try_from(&hash).map_err(|_| Malformed)?;
    long_enough(hash.hash.ok_or(Malformed)?.as_bytes().to_vec())?;
    let salt = decoded(hash.salt.ok_or(Malformed)?.as_str())?;
    // Without its version a hash is of 1.0, which would be checked as 1.3, and never match.
    if salt.len() < argon2::MIN_SALT_LEN
        || hash.version.is_none_or(|version| argon2::Version::try_from(version).is_err())
    {
        return Err(Malformed);
    }
    let kib = u64::from(costs.m_cost());
    if u128::from(kib) * 1024 > MOST_BYTES || kib * u64::from(costs.t_cost()) > MOST_ARGON2_KIB_PASSED {
        return Err(TooCostly);
    }
    Ok(Scheme::Argon2(text.to_owned()))
}

fn scrypt_costs(log_n: u32, r: u32, p: u32) -> Result<scrypt::Params, Fault> {
    if log_n == 0 {
        return Err(Malformed);
    }
    let bytes = (128 * u128::from(r)) << log_n.min(40);
    if bytes > MOST_BYTES || bytes * u128::from(p) > MOST_SCRYPT_BYTES_PASSED || u64::from(r) * u64::from(p) > 4_096 {
        return Err(TooCostly);
    }
    scrypt::Params::new(log_n as u8, r, p).map_err(|_| Malformed)
}

fn pbkdf2(name: &str, rounds: Option<u32>, salt: Vec<u8>, digest: Vec<u8>) -> Result<Scheme, Fault> {
    let (algorithm, block_bytes) = match name {
        "pbkdf2" | "pbkdf2-sha1" => (PBKDF2_HMAC_SHA1, 20),
        "pbkdf2-sha256" => (PBKDF2_HMAC_SHA256, 32),
        "pbkdf2-sha512" => (PBKDF2_HMAC_SHA512, 64),
        _ => return Err(Unknown),
    };
    let rounds = rounds.and_then(NonZeroU32::new).ok_or(Malformed)?;
    let digest = long_enough(digest)?;
    if u64::from(rounds.get()) * digest.len().div_ceil(block_bytes) as u64 > MOST_PBKDF2_ROUNDS {
        return Err(TooCostly);
    }
    Ok(Scheme::Pbkdf2 { algorithm, rounds, salt, digest })
}

/// Version 2 is a zero, a salt and the digest. Version 3 is a one, and then three numbers before those.
fn aspnet(hash: &str) -> Result<Scheme, Fault> {
    match &decoded(hash)?[..] {
        [0, rest @ ..] if rest.len() == 48 => pbkdf2("pbkdf2", Some(1_000), rest[..16].to_vec(), rest[16..].to_vec()),
        [1, rest @ ..] if rest.len() > 12 => {
            let number = |at: usize| u32::from_be_bytes([rest[at], rest[at + 1], rest[at + 2], rest[at + 3]]);
            let name = ["pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512"].get(number(0) as usize).ok_or(Malformed)?;
            let (salt, digest) = rest[12..].split_at_checked(number(8) as usize).ok_or(Malformed)?;
            pbkdf2(name, Some(number(4)), salt.to_vec(), digest.to_vec())
        }
        _ => Err(Malformed),
    }
}

fn better_auth(hash: &str) -> Result<Scheme, Fault> {
    let (salt, digest) = hash.split_once(':').ok_or(Malformed)?;
    let digest = long_enough(hex::decode(digest).map_err(|_| Malformed)?)?;
    Ok(Scheme::Scrypt { costs: scrypt_costs(14, 16, 1)?, salt: salt.into(), digest })
}

fn firebase(hash: &str, salt: &str, project: &FirebaseParameters) -> Result<Scheme, Fault> {
    let (signer_key, digest) = (decoded(&project.signer_key)?, long_enough(decoded(hash)?)?);
    if signer_key.len() != digest.len() {
        return Err(Malformed);
    }
    let salt = [decoded(salt)?, decoded(&project.salt_separator)?].concat();
    Ok(Scheme::Firebase { costs: scrypt_costs(project.mem_cost.into(), project.rounds, 1)?, salt, signer_key, digest })
}
