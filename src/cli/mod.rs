//! The command line.

mod applications;
mod backup;
mod connection_string;
mod crowd;
mod database_certificates;
mod database_trust;
mod database_tunnel;
mod database_url;
mod fitting;
mod front;
mod http;
mod idle;
mod moving;
mod postgres;
mod programs;
mod restore;
mod serve;

use crate::model::{Choice, KeyScope, PlatformKeyInput, Uuid};
use crate::server::{
    App, Caller, Failure, Settings, accounts, audit, database, declarations, mail, members, presets, secrets, tokens,
};
use clap::{Parser, Subcommand};
use postgres::Postgres;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use tracing_subscriber::{filter::Targets, prelude::*};

#[derive(Parser)]
#[command(version, about)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database, then serve the pages and the API
    Serve {
        /// Seed a sample company into an empty database. Loopback only
        #[arg(long)]
        demo: bool,
    },
    /// Bring the database's schema up to date
    Migrate,
    /// Write the database to a file
    Backup { file: PathBuf },
    /// Read a backup into an empty database
    Restore { file: PathBuf },
    /// The mail server
    #[command(subcommand)]
    Mail(MailCommand),
    /// Print the OpenAPI document
    Openapi,
    #[command(flatten)]
    Operate(Operation),
}

#[derive(Subcommand)]
enum Operation {
    /// Platform administrators, and help for people who are locked out
    #[command(subcommand)]
    Admin(AdminCommand),
    /// Applications that sign people in here, by OpenID Connect
    #[command(subcommand)]
    App(applications::Command),
    /// Make the applications, keys and webhooks that a TOML file declares. Running it again changes nothing
    Apply { file: PathBuf },
    /// The audit trail
    #[command(subcommand)]
    Audit(AuditCommand),
    /// Move accounts and organizations in, without a mail. It can be repeated
    Import(moving::Import),
    /// Write every account and organization in the form that `import` reads
    Export { file: PathBuf },
    /// Platform keys, for other programs
    #[command(subcommand)]
    Key(KeyCommand),
    /// The presets in MUSTER_PRESETS_DIR
    #[command(subcommand)]
    Presets(PresetsCommand),
    /// Encrypt the data at rest under a new secret key. Stop the servers first
    RotateSecretKey {
        /// 64 hex digits [default: generated into the data folder]
        #[arg(long, env = "MUSTER_NEW_SECRET_KEY", hide_env_values = true)]
        new_secret_key: Option<String>,
        /// File that holds it
        #[arg(long, env = "MUSTER_NEW_SECRET_KEY_FILE")]
        new_secret_key_file: Option<PathBuf>,
    },
}

#[derive(Subcommand)]
enum AdminCommand {
    /// Make an account a platform administrator
    Grant { email: String },
    /// End an account's platform administration
    Revoke { email: String },
    /// Print a link that resets an account's password
    ResetLink { email: String },
    /// Turn off an account's two-step sign-in
    ClearSecondFactor { email: String },
    /// Lift the allowlists that limit an account to certain networks
    ClearAllowlist {
        email: String,
        /// Only in the organization with this id [default: in all]
        #[arg(long)]
        organization: Option<Uuid>,
    },
}

#[derive(Subcommand)]
enum MailCommand {
    /// Send one mail, and say what went wrong
    Test { address: String },
}

#[derive(Subcommand)]
enum AuditCommand {
    /// Recompute every hash chain, and name each entry that was changed or removed
    Verify,
}

#[derive(Subcommand)]
enum PresetsCommand {
    /// Say what a start with these files would do, and do none of it
    Diff,
}

#[derive(Subcommand)]
enum KeyCommand {
    /// Make a key and print it, once
    Create {
        name: String,
        /// check (ask about anyone), billing (set plans) or manage (act as an owner of every organization)
        #[arg(long, value_parser = |text: &str| KeyScope::parse(text).ok_or("expected check, billing or manage"))]
        scope: KeyScope,
    },
    /// List the keys
    List,
    /// Revoke a key by its id
    Revoke { id: Uuid },
}

pub fn main() -> ExitCode {
    forget_empty_variables();
    parse_and_run()
}

/// Compose files and Helm charts pass on a variable that nobody has set as an empty one.
fn forget_empty_variables() {
    let is_ours =
        |name: &str| ["MUSTER_", "DATABASE_URL", "PG", "SSL_CERT_"].iter().any(|start| name.starts_with(start));
    for (name, _) in std::env::vars_os().filter(|(name, value)| value.is_empty() && name.to_str().is_some_and(is_ours))
    {
        // SAFETY: no other thread has been started yet.
        unsafe { std::env::remove_var(name) };
    }
}

#[tokio::main]
async fn parse_and_run() -> ExitCode {
    let arguments = Arguments::parse();
    start_logging(&arguments.settings);
    match run(arguments).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {}", without_source_line(&failure.to_string()));
            ExitCode::FAILURE
        }
    }
}

/// The driver ends Postgres's errors with a line of Postgres's own source, which reads like one of the operator's.
fn without_source_line(message: &str) -> &str {
    let parts = message.rsplit_once(" at line ").filter(|_| message.contains("error returned from database"));
    parts.filter(|(_, line)| line.parse::<u32>().is_ok()).map_or(message, |(cause, _)| cause)
}

fn start_logging(settings: &Settings) {
    // Libraries speak only of trouble: their detailed logs could hold what a request carried.
    let targets = Targets::new().with_target("muster", settings.log_level).with_default(tracing::Level::WARN);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false)
        .with_ansi(std::io::stderr().is_terminal());
    let lines =
        if settings.log_json { lines.json().flatten_event(true).with_span_list(false).boxed() } else { lines.boxed() };
    tracing_subscriber::registry().with(lines).with(targets).init();
}

/// Unlike `println!`, does not panic when the reader has gone, as `head` does.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

pub(crate) async fn run(Arguments { command, settings }: Arguments) -> Result<(), Failure> {
    let settings = settings.with_secrets_from_files()?;
    match command {
        Command::Serve { demo } => serve::serve(settings, demo).await?,
        Command::Migrate => {
            let postgres = Postgres::open(&settings)?;
            database::migrate(postgres.target()).await?;
            say("The schema is up to date.");
        }
        Command::Backup { file } => backup::write(&settings, &file).await?,
        Command::Restore { file } => restore::read(&settings, &file).await?,
        Command::Mail(MailCommand::Test { address }) => {
            mail::trial::send(&settings, &address).await?;
            say(format_args!("The mail server took a mail for {address}. If it does not arrive, look in spam."));
        }
        Command::Openapi => say(format_args!("{:#}", crate::api::openapi::document())),
        Command::Operate(operation) => {
            let postgres = Postgres::open(&settings)?;
            let app = match operation {
                Operation::Import(_) => App::open_for_import(settings, postgres.target()).await?,
                _ => App::open_for_command(settings, postgres.target()).await?,
            };
            let result = operate(&Caller::operator(&app), operation).await;
            app.database.close().await;
            result?;
        }
    }
    Ok(())
}

async fn operate(operator: &Caller, operation: Operation) -> Result<(), Failure> {
    match operation {
        Operation::Admin(AdminCommand::Grant { email }) => {
            accounts::set_platform_admin(operator, &email, true).await?;
            say(format_args!("{email} is a platform administrator."));
        }
        Operation::Admin(AdminCommand::Revoke { email }) => {
            accounts::set_platform_admin(operator, &email, false).await?;
            say(format_args!("{email} is not a platform administrator."));
        }
        Operation::Admin(AdminCommand::ResetLink { email }) => {
            say(accounts::links::reset_link(operator, &email).await?)
        }
        Operation::Admin(AdminCommand::ClearSecondFactor { email }) => {
            accounts::second_factor::disable_for(operator, &email).await?;
            say(format_args!("{email} signs in without a code."));
        }
        Operation::Admin(AdminCommand::ClearAllowlist { email, organization }) => {
            let cleared = members::clear_allowlists(operator, &email, organization).await?;
            if cleared.is_empty() {
                say(format_args!("{email} has no allowlist to lift."));
            }
            for name in cleared {
                say(format_args!("{email} may use {name} from any network."));
            }
        }
        Operation::App(command) => applications::run(operator, command).await?,
        Operation::Apply { file } => {
            for one in declarations::apply(operator, &file, &|name| std::env::var(name).ok()).await? {
                say(format_args!("{}\t{}\t{}\t{}", one.outcome.name(), one.kind, one.id, one.name));
            }
        }
        Operation::Audit(AuditCommand::Verify) => verify_audit(operator).await?,
        Operation::Import(import) => moving::import(operator, import).await?,
        Operation::Export { file } => moving::export(operator, &file).await?,
        Operation::Key(KeyCommand::Create { name, scope }) => {
            say(tokens::create_key(operator, PlatformKeyInput { name, scope: Some(scope) }).await?.token)
        }
        Operation::Key(KeyCommand::List) => {
            for key in tokens::list_keys(operator).await? {
                say(format_args!("{}\t{}\t{}", key.id, key.scope.name(), key.name));
            }
        }
        Operation::Key(KeyCommand::Revoke { id }) => {
            tokens::revoke_key(operator, id).await?;
            say("The key is revoked.");
        }
        Operation::Presets(PresetsCommand::Diff) => match &presets::diff(operator).await?[..] {
            [] => say("A start would change no organization's permissions or roles."),
            lines => lines.iter().for_each(say),
        },
        Operation::RotateSecretKey { mut new_secret_key, new_secret_key_file } => {
            secrets::fill_from_file("MUSTER_NEW_SECRET_KEY", &mut new_secret_key, new_secret_key_file)?;
            let count = secrets::rotate_key(operator, new_secret_key.as_deref()).await?;
            say(format_args!("Values sealed under the new key: {count}. Earlier backups still need the old one."));
        }
    }
    Ok(())
}

async fn verify_audit(operator: &Caller) -> Result<(), Failure> {
    let chains = audit::chain::verify(operator).await?;
    for chain in &chains {
        let name = if chain.is_of_accounts() {
            "accounts and platform".to_owned()
        } else {
            format!("organization {}", chain.organization)
        };
        if chain.faults.is_empty() {
            say(format_args!("{name}: {} entries, head {}", chain.head.length, chain.head.hash));
        }
        for fault in &chain.faults {
            say(format_args!("{name}: {fault}"));
        }
    }
    match chains.iter().filter(|chain| !chain.faults.is_empty()).count() {
        0 => Ok(()),
        broken => Err(format!("{broken} of {} audit chains are broken", chains.len()).into()),
    }
}
