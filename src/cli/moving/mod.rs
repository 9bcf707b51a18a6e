//! `muster import` and `muster export`.

mod auth0;
mod clerk;
mod firebase;
mod lines;
mod tally;

use super::say;
use crate::model::MoveOptions;
use crate::server::moving::{self, Mover};
use crate::server::{Caller, Failure};
use lines::{Kind, Row};
use std::io::Write;
use std::path::{Path, PathBuf};
use tally::Tally;
use tokio::sync::mpsc;

const ACCOUNTS_AT_ONCE: usize = 500;

#[derive(Clone, clap::Args)]
pub struct Import {
    /// One JSON object to a line, or another product's export
    file: PathBuf,
    /// The product whose export it is
    #[arg(long, value_name = "PRODUCT")]
    from: Option<Product>,
    /// With auth0: the export of password hashes. With firebase: a file that holds the project's hash parameters
    #[arg(long, value_name = "FILE", requires = "from")]
    hashes: Option<PathBuf>,
    /// Say what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Product {
    Auth0,
    Clerk,
    Firebase,
}

impl Import {
    /// Reads on a thread of its own, a little ahead of what is stored.
    fn rows(&self, kind: Kind) -> (mpsc::Receiver<Row>, tokio::task::JoinHandle<Result<(), Failure>>) {
        let (sender, rows) = mpsc::channel(16);
        let Self { file, from, hashes, .. } = self.clone();
        let reading = tokio::task::spawn_blocking(move || {
            let pass_on = &mut |row| drop(sender.blocking_send(row));
            match (from, kind) {
                (None, _) => lines::read_own(&file, kind, pass_on),
                (Some(_), Kind::Organization) => Ok(()),
                (Some(Product::Auth0), _) => auth0::read(&file, hashes.as_deref(), pass_on),
                (Some(Product::Clerk), _) => clerk::read(&file, pass_on),
                (Some(Product::Firebase), _) => firebase::read(&file, hashes.as_deref(), pass_on),
            }
        });
        (rows, reading)
    }
}

/// The file is read twice, so that an organization may stand before its members' accounts.
pub async fn import(operator: &Caller, import: Import) -> Result<(), Failure> {
    if import.from == Some(Product::Clerk) && import.hashes.is_some() {
        return Err("Clerk's export holds its hashes, so leave --hashes out".into());
    }
    let mut mover = Mover::begin(operator, &MoveOptions { dry_run: import.dry_run }).await?;
    let mut tally = Tally::default();
    let stored = store(&import, &mut mover, &mut tally).await;
    if stored.is_ok() || !tally.is_empty() {
        tally.say_totals(import.dry_run);
    }
    stored?;
    tally.verdict(&import.file)
}

async fn store(import: &Import, mover: &mut Mover, tally: &mut Tally) -> Result<(), Failure> {
    let (mut rows, reading) = import.rows(Kind::Account);
    loop {
        let (mut places, mut values) = (Vec::new(), Vec::new());
        while values.len() < ACCOUNTS_AT_ONCE
            && let Some(Row { place, value }) = rows.recv().await
        {
            match value {
                Ok(value) => {
                    places.push(place);
                    values.push(value);
                }
                Err(why) => tally.note_unread(&place, &why),
            }
        }
        if values.is_empty() {
            break;
        }
        for (place, moved) in places.iter().zip(mover.accounts(&values).await?) {
            tally.note(Kind::Account, place, &moved);
        }
    }
    reading.await??;
    let (mut rows, reading) = import.rows(Kind::Organization);
    while let Some(Row { place, value }) = rows.recv().await {
        tally.note(Kind::Organization, &place, &mover.organization(&value?).await?);
    }
    reading.await?
}

/// The file appears whole or not at all, and only its owner can read it.
pub async fn export(operator: &Caller, path: &Path) -> Result<(), Failure> {
    let named = |error: std::io::Error| format!("{}: {error}", path.display());
    if path.exists() {
        return Err(format!("{} exists already; choose another name", path.display()).into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let partial = tempfile::NamedTempFile::new_in(folder).map_err(named)?;
    let mut file = std::io::BufWriter::new(partial.as_file());
    let exported = moving::export(operator, &mut file).await?;
    file.flush().and_then(|()| file.get_ref().sync_all()).map_err(named)?;
    drop(file);
    partial.persist_noclobber(path).map_err(|refusal| named(refusal.error))?;
    let moving::Exported { accounts, organizations, memberships, members_without_account } = exported;
    say(format_args!("Accounts: {accounts}. Organizations: {organizations}. Memberships: {memberships}."));
    if members_without_account > 0 {
        say(format_args!("Left out, since they are only invited or on record: {members_without_account}."));
    }
    say(format_args!("{} holds password hashes and second factors. Keep it as you would a backup.", path.display()));
    Ok(())
}
