//! Reading a backup into a database, on a host that may be laid out differently from the one that it came from.
//!
//! `pg_restore` turns the file into SQL, [`Fitting`] adapts that to this host, and `psql` runs it as one transaction.

use super::backup::{WITHOUT_THE_HOSTS_OWN, key_place};
use super::postgres::Postgres;
use super::programs::{Client, run};
use super::say;
use crate::server::database::{self, EXTENSIONS, Host};
use crate::server::{Failure, Settings};
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;
use std::process::Stdio;

pub async fn read(settings: &Settings, file: &Path) -> Result<(), Failure> {
    let postgres = Postgres::open(settings)?;
    let options = postgres.options();
    if !database::is_empty(&options).await? {
        return Err("this database is not empty; restore into a new one, or a new data folder".into());
    }
    let host = Host::inspect(&options).await?;
    let client = first_that_reads(Client::all_for(host.major_version, settings.postgres_client_dir.as_deref())?, file)?;
    run_script(&client, &postgres, &host, file)?;
    database::close_to_other_roles(&options).await?;
    say(format_args!(
        "Restored {}.\nMuster needs the secret key that was in use at the backup, in {}.",
        file.display(),
        key_place(settings)
    ));
    Ok(())
}

fn first_that_reads(clients: Vec<Client>, file: &Path) -> Result<Client, Failure> {
    let mut refusal = String::new();
    for client in clients {
        match run(client.command("pg_restore").args(["--list", "--"]).arg(file)) {
            Ok(()) => return Ok(client),
            Err(failure) => refusal = failure.to_string(),
        }
    }
    let advice = if refusal.contains("unsupported version") { "; install newer Postgres client programs" } else { "" };
    Err(format!("{refusal}{advice}").into())
}

fn run_script(client: &Client, postgres: &Postgres, host: &Host, file: &Path) -> Result<(), Failure> {
    let mut complaints = tempfile::tempfile()?;
    let in_use = host.other_schemas.iter().filter(|schema| !schema.is_empty);
    let mut reader = client.command("pg_restore");
    reader.args(WITHOUT_THE_HOSTS_OWN).args(in_use.map(|schema| format!("--exclude-schema={}", schema.unquoted_name)));
    reader.args(["--file=-", "--"]).arg(file).stdout(Stdio::piped()).stderr(complaints.try_clone()?);
    let mut writer = client.command("psql");
    let _roots = postgres.url.pass_to(&mut writer)?;
    writer.args(["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse"]);
    writer.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(complaints.try_clone()?);

    let mut writer = writer.spawn().map_err(|error| format!("psql: {error}"))?;
    let mut reader = reader.spawn().map_err(|error| format!("pg_restore: {error}"))?;
    let (script, session) = reader.stdout.take().zip(writer.stdin.take()).ok_or("cannot connect the two programs")?;
    let mut session = BufWriter::new(session);
    let copied =
        session.write_all(b"BEGIN;\n").and_then(|()| Fitting::to(host).copy(BufReader::new(script), &mut session));
    // Without its COMMIT, nothing of a script that broke off is kept.
    let is_whole = reader.wait()?.success() && copied.is_ok() && session.write_all(b"COMMIT;\n").is_ok();
    drop(session);
    if writer.wait()?.success() && is_whole {
        return Ok(());
    }
    let mut text = String::new();
    complaints.rewind()?;
    complaints.read_to_string(&mut text)?;
    Err(format!("nothing was restored: {}", text.trim()).into())
}

/// Adapts a backup's statements to a host. Its data passes untouched.
struct Fitting<'a> {
    host: &'a Host,
    schemas: BTreeSet<String>,
    /// Names from extensions that this host keeps in another schema.
    renames: Vec<(String, String)>,
    is_in_event_trigger: bool,
}

impl<'a> Fitting<'a> {
    fn to(host: &'a Host) -> Self {
        let schemas = host.other_schemas.iter().map(|schema| &schema.name).chain([&host.own_schema]).cloned().collect();
        Self { host, schemas, renames: Vec::new(), is_in_event_trigger: false }
    }

    fn copy(mut self, script: impl BufRead, session: &mut impl Write) -> std::io::Result<()> {
        let mut is_in_data = false;
        for line in script.split(b'\n') {
            let line = line?;
            match str::from_utf8(&line) {
                Ok(statement) if !is_in_data => {
                    is_in_data = statement.starts_with("COPY ") && statement.ends_with(" FROM stdin;");
                    session.write_all(self.fit(statement).as_bytes())?;
                }
                _ => {
                    is_in_data &= line != b"\\.";
                    session.write_all(&line)?;
                }
            }
            session.write_all(b"\n")?;
        }
        Ok(())
    }

    fn fit(&mut self, line: &str) -> String {
        let between = |start: &str| line.strip_prefix(start)?.strip_suffix(';');
        // Event triggers are a host's own. The setting is one that clients since 17 write, whatever the server.
        if self.is_in_event_trigger || line.starts_with("CREATE EVENT TRIGGER ") {
            self.is_in_event_trigger = !line.ends_with(';');
            String::new()
        } else if line.starts_with("SET transaction_timeout ") || line.starts_with("ALTER EVENT TRIGGER ") {
            String::new()
        } else if let Some(schema) = between("CREATE SCHEMA ") {
            self.create_schema(schema)
        } else if let Some((name, schema)) =
            between("CREATE EXTENSION IF NOT EXISTS ").and_then(|rest| rest.split_once(" WITH SCHEMA "))
        {
            self.create_extension(line, name.trim_matches('"'), schema)
        } else {
            self.renames.iter().fold(line.to_owned(), |line, (old, new)| line.replace(old, new))
        }
    }

    fn create_schema(&mut self, schema: &str) -> String {
        let is_missing = schema != "pg_catalog" && self.schemas.insert(schema.to_owned());
        if is_missing { format!("CREATE SCHEMA {schema};") } else { String::new() }
    }

    fn create_extension(&mut self, line: &str, name: &str, schema: &str) -> String {
        match self.host.extensions.get(name) {
            Some(Some(here)) => {
                let used: &[&str] = match name {
                    "citext" => &["citext", "=)", "<>)"],
                    "pg_trgm" => &["gin_trgm_ops"],
                    "unaccent" => &["unaccent"],
                    _ => &[],
                };
                self.renames.extend(used.iter().map(|used| (format!("{schema}.{used}"), format!("{here}.{used}"))));
                String::new()
            }
            None if !EXTENSIONS.contains(&name) => String::new(),
            _ => self.create_schema(schema) + line,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statements_are_fitted_and_data_is_not() {
        let extensions = [("citext", Some("here")), ("unaccent", None)];
        let host = Host {
            extensions: extensions.map(|(name, schema)| (name.to_owned(), schema.map(str::to_owned))).into(),
            ..Host::default()
        };
        let data = "COPY public.t (a) FROM stdin;\nthere.citext\nCREATE SCHEMA x;\n\\.\n";
        let script = format!(
            "SET transaction_timeout = 0;\nCREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA there;\n\
             CREATE EXTENSION IF NOT EXISTS of_the_host WITH SCHEMA theirs;\n\
             CREATE EXTENSION IF NOT EXISTS unaccent WITH SCHEMA there;\n{data}\
             CREATE EVENT TRIGGER watch ON sql_drop\n   EXECUTE FUNCTION theirs.watch();\nSELECT ''::there.citext;\n"
        );
        let mut fitted = Vec::new();
        Fitting::to(&host).copy(script.as_bytes(), &mut fitted).unwrap();
        let expected = format!(
            "\n\n\nCREATE SCHEMA there;CREATE EXTENSION IF NOT EXISTS unaccent WITH SCHEMA there;\n{data}\n\n\
             SELECT ''::here.citext;\n"
        );
        assert_eq!(String::from_utf8(fitted).unwrap(), expected);
    }
}
