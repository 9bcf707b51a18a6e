//! `DATABASE_URL`, made to mean the same to Muster and to Postgres's own programs.

use crate::server::{Failure, trust};
use percent_encoding::percent_decode_str;
use sqlx::postgres::PgConnectOptions;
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

pub struct DatabaseUrl {
    /// Without its query.
    url: Url,
    /// With their values still encoded, since libpq does not read `+` as a space.
    parameters: Vec<(String, String)>,
    /// In PEM, the authorities beside the bundled ones, where the server's certificate is verified.
    roots: Option<String>,
}

fn libpq_name(name: &str) -> &str {
    ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, known)| known)
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

impl DatabaseUrl {
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let mut url = Url::parse(text).map_err(|_| FORM)?;
        let pairs = url.query().unwrap_or_default().split('&').filter_map(|pair| pair.split_once('='));
        let parameters = pairs.map(|(name, value)| (libpq_name(name).to_owned(), value.replace('+', "%20"))).collect();
        url.set_query(None);
        let mut parsed = Self { url, parameters, roots: None };
        parsed.settle_roots()?;
        Ok(parsed)
    }

    fn take(&mut self, name: &str) -> Option<String> {
        self.parameters.extract_if(.., |(other, _)| other == name).last().map(|(_, value)| decoded(&value))
    }

    fn settle_roots(&mut self) -> Result<(), Failure> {
        let file = self.take("sslrootcert").or_else(|| std::env::var("PGSSLROOTCERT").ok());
        let is_system = file.as_deref() == Some("system");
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

    pub fn options(&self) -> Result<PgConnectOptions, Failure> {
        let url = Self::joined(self.url.clone(), &Vec::from_iter(&self.parameters));
        let options: PgConnectOptions = url.parse().map_err(|_| FORM)?;
        Ok(match &self.roots {
            Some(roots) => options.ssl_root_cert_from_pem(roots.clone().into_bytes()),
            None => options,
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
        let passed =
            self.parameters.iter().filter(|(name, _)| name != "password" && name != "statement-cache-capacity");
        program.args(["--no-password", "--dbname", &Self::joined(url, &Vec::from_iter(passed))]);

        let Some(roots) = &self.roots else { return Ok(None) };
        let mut file = NamedTempFile::new()?;
        write!(file, "{}{roots}", trust::as_pem(trust::bundled_roots()))?;
        program.env("PGSSLROOTCERT", file.path());
        Ok(Some(file))
    }
}
