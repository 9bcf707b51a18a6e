//! One physical address is one immutable record. Each owner keeps the spelling that they typed.

use crate::server::foundation::postgres::database::Lock;
use crate::server::prelude::*;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy)]
pub enum Owner {
    Member(Uuid),
    Business,
    RegisteredAgent,
}

pub fn normalize(part: &str) -> String {
    let folded: String = match part.is_ascii() {
        true => part.to_ascii_lowercase(),
        // Up, then down: that folds ß into ss and both Greek sigmas into one.
        false => part.nfc().flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfc().collect(),
    };
    folded.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn normalized(address: &Address) -> [String; 7] {
    address.parts().map(|part| normalize(part.as_deref().unwrap_or_default()))
}

pub fn key(address: &Address) -> Vec<u8> {
    key_of(&normalized(address))
}

fn key_of(normalized: &[String; 7]) -> Vec<u8> {
    secrets::hash_parts(normalized.iter().map(String::as_bytes))
}

pub async fn replace(
    change: &mut Change,
    owner: Owner,
    before: &Option<Address>,
    after: &Option<Address>,
) -> Result<()> {
    if before == after { Ok(()) } else { replace_each(change, &[(owner, after)]).await }
}

pub async fn replace_each(change: &mut Change, moves: &[(Owner, &Option<Address>)]) -> Result<()> {
    if moves.is_empty() {
        return Ok(());
    }
    let (kinds, members): (Vec<_>, Vec<_>) = moves.iter().map(|(owner, _)| columns(*owner)).unzip();
    let old = query!(
        "DELETE FROM addresses
         WHERE organization_id = $1 AND (member_id = ANY ($2) OR member_id IS NULL AND kind = ANY ($3))",
        change.organization(),
        &members as _,
        &kinds as _
    );
    old.execute(change.db()).await?;
    let new = moves.iter().filter_map(|(owner, address)| Some((*owner, address.as_ref()?)));
    add(change, &Vec::from_iter(new)).await
}

pub async fn add(change: &mut Change, addresses: &[(Owner, &Address)]) -> Result<()> {
    store(change, &Prepared::of(addresses)).await
}

/// Addresses as Postgres takes them. An import makes these while it waits for another statement.
pub struct Prepared {
    owners: Vec<Owner>,
    keys: Vec<Vec<u8>>,
    normalized: Vec<String>,
    as_typed: Vec<String>,
}

impl Prepared {
    pub fn of(addresses: &[(Owner, &Address)]) -> Self {
        let records = column(addresses, |(_, address)| normalized(address));
        Self {
            owners: column(addresses, |(owner, _)| *owner),
            keys: column(&records, key_of),
            normalized: column(&records, |record| json!(record).to_string()),
            as_typed: column(addresses, |(_, address)| json!(address).to_string()),
        }
    }
}

pub async fn store(change: &mut Change, addresses: &Prepared) -> Result<()> {
    if addresses.owners.is_empty() {
        return Ok(());
    }
    Lock::Contents.share(change.db()).await?;
    // In the order of their keys, so that two imports of the same addresses cannot deadlock. Casting row by row
    // takes a third of the time that casting the arrays does.
    query!(
        "WITH records AS (
             INSERT INTO hashed_addresses (hash, normalized)
             SELECT hash, normalized::jsonb
             FROM unnest($2::bytea[], $3::text[]) new (hash, normalized)
             ORDER BY 1
             ON CONFLICT DO NOTHING
         )
         INSERT INTO addresses (organization_id, hash, kind, member_id, as_typed)
         SELECT $1, hash, kind, member_id, as_typed::jsonb
         FROM unnest($2, $4::text[], $5::uuid[], $6::text[]) new (hash, kind, member_id, as_typed)",
        change.organization(),
        &addresses.keys,
        &addresses.normalized,
        &column(&addresses.owners, |owner| columns(*owner).0) as _,
        &column(&addresses.owners, |owner| columns(*owner).1) as _,
        &addresses.as_typed,
    )
    .execute(change.db())
    .await?;
    Ok(())
}

fn columns(owner: Owner) -> (&'static str, Option<Uuid>) {
    match owner {
        Owner::Member(id) => ("member", Some(id)),
        Owner::Business => ("business", None),
        Owner::RegisteredAgent => ("registeredAgent", None),
    }
}
