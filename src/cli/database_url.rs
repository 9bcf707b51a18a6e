//! `DATABASE_URL`, made to mean the same to Muster and to Postgres's own programs.

use super::{database_trust, database_tunnel::Tunnel};
use crate::server::{Failure, trust};
use percent_encoding::percent_decode_str;
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use std::io::Write;
use std::process::Command;
use tempfile::NamedTempFile;
use url::Url;

/// Not the parser's own message, which might quote the password.
const FORM: &str = "DATABASE_URL must look like postgres://user:password@host/database";

/// Names that only sqlx knows, and libpq's for the same.
const ALIASES: [(&str, &str); 5] = [
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
];

/// The parameters that Muster's own connections heed. sqlx would log any other with its value.
const HEEDED: [&str; 13] = [
    "application_name",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "port",
    "sslcert",
    "sslkey",
    "sslmode",
    "sslrootcert",
    "statement-cache-capacity",
    "user",
];

/// The rest of libpq's. Any other name may be the tail of a password with an `&` in it, and is not logged.
const LEFT_TO_LIBPQ: &str = "client_encoding connect_timeout fallback_application_name gssdelegation gssencmode \
    gsslib keepalives keepalives_count keepalives_idle keepalives_interval krbsrvname load_balance_hosts passfile \
    require_auth requirepeer requiressl service ssl ssl_max_protocol_version ssl_min_protocol_version sslcertmode \
    sslcompression sslcrl sslcrldir sslnegotiation sslpassword sslsni target_session_attrs tcp_user_timeout";

/// The secrets, since other users can read a command line, and one that libpq does not know.
const NOT_FOR_PROGRAMS: [&str; 3] = ["password", "sslpassword", "statement-cache-capacity"];

pub struct DatabaseUrl {
    /// Without its query.
    url: Url,
    /// With their values still encoded, since libpq does not read `+` as a space.
    parameters: Vec<(String, String)>,
    /// In PEM, the authorities beside the bundled ones, where the server's certificate is verified.
    roots: Option<String>,
    /// The `sslrootcert` that was given, whatever the mode.
    own_roots: Option<String>,
}

fn libpq_name(name: &str) -> &str {
    ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, known)| known)
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn is_heeded(name: &str) -> bool {
    HEEDED.contains(&name) || name.starts_with("options[") || name.starts_with("options%5")
}

/// A file's name, or as sqlx allows, the text itself.
fn read_pem(source: &str) -> Result<String, Failure> {
    if source.contains("-----BEGIN") {
        return Ok(source.to_owned());
    }
    Ok(std::fs::read_to_string(source).map_err(|error| format!("{source}: {error}"))?)
}

impl DatabaseUrl {
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let mut url = Url::parse(text).map_err(|_| FORM)?;
        let pairs = url.query().unwrap_or_default().split('&').filter_map(|pair| pair.split_once('='));
        let parameters = pairs.map(|(name, value)| (libpq_name(name).to_owned(), value.replace('+', "%20"))).collect();
        url.set_query(None);
        let mut parsed = Self { url, parameters, roots: None, own_roots: None };
        parsed.settle_roots()?;
        Ok(parsed)
    }

    fn take(&mut self, name: &str) -> Option<String> {
        self.parameters.extract_if(.., |(other, _)| other == name).last().map(|(_, value)| decoded(&value))
    }

    /// As libpq reads it: from the URL, or else from the variable.
    fn setting(&self, name: &str, variable: &str) -> Option<String> {
        let in_url = self.parameters.iter().rfind(|(other, _)| other == name).map(|(_, value)| decoded(value));
        in_url.or_else(|| std::env::var(variable).ok()).filter(|value| !value.is_empty())
    }

    fn settle_roots(&mut self) -> Result<(), Failure> {
        let file = self.take("sslrootcert").or_else(|| std::env::var("PGSSLROOTCERT").ok());
        let is_system = file.as_deref() == Some("system");
        self.own_roots = file.clone().filter(|file| !is_system && !file.is_empty());
        let mode = self.take("sslmode").or_else(|| std::env::var("PGSSLMODE").ok());
        let mode = mode.or_else(|| is_system.then(|| "verify-full".to_owned())).map(|mode| mode.to_lowercase());
        match (mode.as_deref(), file) {
            (Some(mode), _) if is_system && mode != "verify-full" => {
                return Err(format!("sslrootcert=system needs sslmode=verify-full, and not {mode:.20}").into());
            }
            (Some("verify-ca" | "verify-full"), Some(file)) if !is_system => {
                self.roots = Some(std::fs::read_to_string(&file).map_err(|error| format!("{file}: {error}"))?);
            }
            (Some("verify-ca" | "verify-full"), _) => {
                let own = dirs::home_dir().filter(|_| !is_system).map(|home| home.join(".postgresql/root.crt"));
                let own = own.and_then(|file| std::fs::read_to_string(file).ok()).unwrap_or_default();
                self.roots = Some(trust::as_pem(trust::system_roots()) + &own);
            }
            (_, file) => self.parameters.extend(file.map(|file| ("sslrootcert".to_owned(), file.replace(' ', "%20")))),
        }
        self.parameters.extend(mode.map(|mode| ("sslmode".to_owned(), mode)));
        Ok(())
    }

    fn joined(mut url: Url, parameters: &[&(String, String)]) -> String {
        let query = Vec::from_iter(parameters.iter().map(|(name, value)| format!("{name}={value}"))).join("&");
        url.set_query(Some(&query).filter(|query| !query.is_empty()).map(String::as_str));
        url.into()
    }

    /// The options for Muster's own connections, and the tunnel that they lead through, if they need one.
    pub fn open(&self) -> Result<(PgConnectOptions, Option<Tunnel>), Failure> {
        let options = self.options()?;
        if !self.needs_tunnel(&options)? {
            return Ok((options, None));
        }
        let own_roots = self.own_roots.as_deref().map(read_pem).transpose()?.unwrap_or_default();
        let client = match (self.setting("sslcert", "PGSSLCERT"), self.setting("sslkey", "PGSSLKEY")) {
            (Some(certificate), Some(key)) => Some((read_pem(&certificate)?, read_pem(&key)?)),
            (None, None) => None,
            _ => return Err("give sslcert and sslkey together".into()),
        };
        let config = database_trust::client_config(&own_roots, client)?;
        let (tunnel, options) = Tunnel::open(options, self.setting("hostaddr", "PGHOSTADDR"), config)?;
        Ok((options, Some(tunnel)))
    }

    fn options(&self) -> Result<PgConnectOptions, Failure> {
        let (heeded, others): (Vec<_>, Vec<_>) = self.parameters.iter().partition(|(name, _)| is_heeded(name));
        for (name, _) in others.into_iter().filter(|(name, _)| name != "channel_binding") {
            if LEFT_TO_LIBPQ.split(' ').any(|known| known == name) {
                tracing::warn!("Muster's own connections pass over {name} in DATABASE_URL");
            } else {
                tracing::warn!("DATABASE_URL has an unknown parameter, which is passed over");
            }
        }
        let options: PgConnectOptions = Self::joined(self.url.clone(), &heeded).parse().map_err(|_| FORM)?;
        Ok(match &self.roots {
            Some(roots) => options.ssl_root_cert_from_pem(roots.clone().into_bytes()),
            None => options,
        })
    }

    /// Channel binding shows that nobody stands between Muster and Postgres. sqlx lacks it, and a verified certificate
    /// shows the same.
    fn needs_tunnel(&self, options: &PgConnectOptions) -> Result<bool, Failure> {
        let is_local = options.get_socket().is_some() || options.get_host().starts_with('/');
        let wants_binding = self.setting("channel_binding", "PGCHANNELBINDING").as_deref() == Some("require");
        Ok(match options.get_ssl_mode() {
            _ if is_local => false,
            PgSslMode::Disable if wants_binding => {
                return Err("channel_binding=require needs TLS, which sslmode=disable turns off".into());
            }
            PgSslMode::Disable | PgSslMode::VerifyFull => false,
            PgSslMode::Allow | PgSslMode::Prefer => wants_binding,
            PgSslMode::Require | PgSslMode::VerifyCa => wants_binding || self.own_roots.is_some(),
        })
    }

    /// Points one of Postgres's programs here. The result must outlive it. The password goes by the environment, since
    /// other users can read a command line.
    pub fn pass_to(&self, program: &mut Command) -> Result<Option<NamedTempFile>, Failure> {
        let mut url = self.url.clone();
        let in_query = self.parameters.iter().rfind(|(name, _)| name == "password").map(|(_, password)| &**password);
        if let Some(password) = in_query.or(self.url.password()) {
            program.env("PGPASSWORD", decoded(password));
            let _ = url.set_password(None);
        }
        let passed = self.parameters.iter().filter(|(name, _)| !NOT_FOR_PROGRAMS.contains(&name.as_str()));
        program.args(["--no-password", "--dbname", &Self::joined(url, &Vec::from_iter(passed))]);

        let Some(roots) = &self.roots else { return Ok(None) };
        let mut file = NamedTempFile::new()?;
        write!(file, "{}{roots}", trust::as_pem(trust::bundled_roots()))?;
        program.env("PGSSLROOTCERT", file.path());
        Ok(Some(file))
    }
}
