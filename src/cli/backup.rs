//! Backups, in `pg_dump`'s custom format.

use super::postgres::{Postgres, run};
use super::say;
use crate::server::{Failure, Settings, database};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::process::Command;

/// The password goes by the environment, since other users can read a command line.
fn client(postgres: &Postgres, program: &str) -> Result<Command, Failure> {
    let mut command = Command::new(postgres.program(program)?);
    let mut url = url::Url::parse(&postgres.url).map_err(|_| "DATABASE_URL is not a URL")?;
    if let Some(password) = url.password() {
        command.env("PGPASSWORD", &*percent_encoding::percent_decode_str(password).decode_utf8_lossy());
        let _ = url.set_password(None);
    }
    command.args(["--no-owner", "--no-privileges", "--no-comments", "--dbname", url.as_str()]);
    Ok(command)
}

fn key_place(settings: &Settings) -> String {
    if settings.secret_key.is_some() {
        "MUSTER_SECRET_KEY".to_owned()
    } else {
        settings.data_folder().join("secret.key").display().to_string()
    }
}

/// An earlier file of the same name is replaced only once the new one is whole.
pub fn write(settings: &Settings, file: &Path) -> Result<(), Failure> {
    let postgres = Postgres::open(settings)?;
    let partial = file.with_added_extension("partial");
    let output = std::fs::File::options().write(true).create(true).truncate(true).mode(0o600).open(&partial);
    let output = output.map_err(|error| format!("{}: {error}", file.display()))?;
    run(client(&postgres, "pg_dump")?.arg("--format=custom").stdout(output.try_clone()?))
        .inspect_err(|_| drop(std::fs::remove_file(&partial)))?;
    output.sync_all()?;
    std::fs::rename(partial, file)?;
    say(format_args!(
        "Wrote {}.\nKeep the secret key too ({}): it is not in the backup, which cannot be used without it.",
        file.display(),
        key_place(settings)
    ));
    Ok(())
}

pub async fn restore(settings: &Settings, file: &Path) -> Result<(), Failure> {
    let postgres = Postgres::open(settings)?;
    if !database::is_empty(&postgres.options()?).await? {
        return Err("this database is not empty; restore into a new one, or a new data folder".into());
    }
    run(client(&postgres, "pg_restore")?.args(["--single-transaction", "--"]).arg(file))?;
    say(format_args!(
        "Restored {}.\nMuster needs the secret key that was in use at the backup, in {}.",
        file.display(),
        key_place(settings)
    ));
    Ok(())
}
