use super::crypto::hasher::Hasher;
use super::crypto::vault::{KEY_FILE, Vault, key_advice};
use super::operator::{brand::Brand, mail_texts::MailTexts, plans, presets, presets::Presets};
use super::operator::{
    providers::{self, ProviderSettings},
    settings::Settings,
};
use super::outbound::fetching;
use super::outbound::mailer::Mailer;
use super::postgres::database::{self, Database};
use super::postgres::target::Target;
use super::postgres::waiting::{Queues, with_short_timeout};
use super::prelude::*;
use super::requests::{
    activity::Activity,
    batches::Batches,
    failures::Failures,
    questions::{CallerFacts, Question},
};
use std::sync::Arc;

/// What one server process knows. None of it is an answer: those always come from Postgres.
#[derive(Clone)]
pub struct App(Arc<Parts>);

pub struct Parts {
    pub settings: Settings,
    pub origin: String,
    pub brand: Brand,
    pub database: Database,
    pub queues: Queues,
    pub failures: Failures,
    /// As the process started, a later release had migrated the database.
    pub(in crate::server) has_newer_schema: bool,
    pub(in crate::server) is_command: bool,
    pub(in crate::server) presets: Presets,
    pub(in crate::server) vault: Vault,
    pub(in crate::server) mailer: Mailer,
    pub(in crate::server) mail_texts: MailTexts,
    pub(in crate::server) hasher: Hasher,
    pub(in crate::server) providers: Vec<ProviderSettings>,
    pub(in crate::server) activity: Activity,
    pub(in crate::server) waiting_checks: Batches<Question, CallerFacts>,
    /// Apart, since their statement is another, and plain checks are not to pay for it.
    pub(in crate::server) waiting_resource_checks: Batches<Question, CallerFacts>,
    pub(in crate::server) http: reqwest::Client,
    /// Rung after a commit that may have queued something, so that it leaves at once.
    pub(in crate::server) outbox_bell: tokio::sync::Notify,
}

impl std::ops::Deref for App {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

#[derive(PartialEq)]
enum Purpose {
    Serving,
    Command,
    Importing,
}

impl App {
    /// Checks the operator's files, migrates, makes sure that the key fits the database, and stores the presets and
    /// plans.
    pub async fn open(settings: Settings, target: impl Into<Target>) -> Result<Self, Failure> {
        Self::open_for(Purpose::Serving, settings, target.into()).await
    }

    /// Stores no presets or plans. A command is often run without the server's files, and none needs them stored.
    pub async fn open_for_command(settings: Settings, target: impl Into<Target>) -> Result<Self, Failure> {
        Self::open_for(Purpose::Command, settings, target.into()).await
    }

    /// The same, but it stores those that are missing, since organizations may be moved in before any server has run.
    pub async fn open_for_import(settings: Settings, target: impl Into<Target>) -> Result<Self, Failure> {
        Self::open_for(Purpose::Importing, settings, target.into()).await
    }

    async fn open_for(purpose: Purpose, settings: Settings, target: Target) -> Result<Self, Failure> {
        let presets = Presets::load(settings.presets_dir.as_deref())?;
        presets.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        let is_serving = purpose == Purpose::Serving;
        if let Some(name) = settings.default_preset.as_ref().filter(|_| is_serving) {
            presets.get(name).map_err(|error| format!("MUSTER_DEFAULT_PRESET: {error}"))?;
        }
        let brand = Brand::load(&settings)?;
        let plans = is_serving.then(|| plans::read(&settings)).transpose()?;
        let mailer = Mailer::new(&settings)?;
        let mail_texts = MailTexts::load(settings.mail_texts_dir.as_deref(), &brand.product.name)?;
        let providers = providers::read(&settings)?;

        let mut db = database::migrate(target.clone()).await?;
        let has_newer_schema = database::is_newer(&mut db).await?;
        let key_file = settings.data_folder().join(KEY_FILE);
        if is_serving && settings.database_url.is_some() && settings.secret_key.is_none() && key_file.exists() {
            tracing::warn!("{}", key_advice(&key_file));
        }
        let vault = Vault::open(&settings, &mut db).await?;
        vault.seal_plain_webhook_urls(&mut db).await?;
        let database = Database::new(target, settings.database_connections);
        if let Some(plans) = plans {
            // A rotation knows a server by its connections, so one is open before a rotation can have its turn. If
            // there is none to spare, the key is still checked before anything is sealed.
            if let Ok(mut first) = database.unchecked().acquire().await {
                presets::forecast(&mut first, &presets).await?.iter().for_each(|line| tracing::info!("preset {line}"));
            }
            presets::store(&mut db, &presets).await?;
            plans::store(&mut db, &plans).await?;
        } else if purpose == Purpose::Importing {
            presets::store_missing(&mut db, &presets).await?;
            plans::store_if_none(&mut db, &settings).await?;
        }
        // Closing it lets the next process that is starting have its turn.
        sqlx::Connection::close(db).await?;

        Ok(Self(Arc::new(Parts {
            origin: settings.origin(),
            database,
            queues: Queues::new(),
            failures: Failures::default(),
            has_newer_schema,
            is_command: !is_serving,
            settings,
            brand,
            presets,
            vault,
            mailer,
            mail_texts,
            providers,
            hasher: Hasher::default(),
            activity: Activity::default(),
            waiting_checks: Batches::default(),
            waiting_resource_checks: Batches::default(),
            http: fetching::client()?,
            outbox_bell: tokio::sync::Notify::new(),
        })))
    }

    pub async fn check_ready(&self) -> Result<Done> {
        let mut db = self.database.unchecked().acquire().await?;
        with_short_timeout(self.vault.require_current(&mut *db)).await?;
        Ok(Done {})
    }
}
