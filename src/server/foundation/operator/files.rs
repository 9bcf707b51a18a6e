//! Reading the operator's files, and writing our own.

use crate::server::foundation::prelude::{Failure, distinct};
use serde::de::DeserializeOwned;
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use toml::de::DeTable;

/// Reads a file that a setting names, with the file's name in any error.
pub fn read_file(path: &Path) -> Result<String, Failure> {
    let bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    match encoding_rs::Encoding::for_bom(&bytes) {
        // Windows editors add a byte-order mark, and some save as UTF-16.
        Some((encoding, _)) => Ok(encoding.decode(&bytes).0.into_owned()),
        None => String::from_utf8(bytes).map_err(|_| format!("{}: save this file as UTF-8", path.display()).into()),
    }
}

/// Reads a secret setting from the file that its `…_FILE` twin names, if there is one.
pub fn fill_from_file(name: &str, secret: &mut Option<String>, file: Option<PathBuf>) -> Result<(), Failure> {
    let Some(file) = file else { return Ok(()) };
    if secret.is_some() {
        return Err(format!("both {name} and {name}_FILE are set; keep one").into());
    }
    let text = read_file(&file).map_err(|failure| format!("{name}_FILE: {failure}"))?;
    // An empty file is a secret that failed to arrive. Going on without it could begin a new database, or a new key.
    let text = Some(text.trim()).filter(|text| !text.is_empty());
    *secret = Some(text.ok_or_else(|| format!("{name}_FILE: {} is empty", file.display()))?.to_owned());
    Ok(())
}

/// An operator's TOML file, whose faults are reported as `file:line: message`.
pub struct TomlFile {
    pub name: String,
    pub text: String,
}

impl TomlFile {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        Ok(Self { name: path.display().to_string(), text: read_file(path)? })
    }

    pub fn shipped(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: text.to_owned() }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        toml::from_str(&self.text).map_err(|error| self.fault(error.span().unwrap_or(0..0), error.message()))
    }

    /// For a file of tables that may begin with plain values under these `keys`. A table of such a name stays a table.
    pub fn parse_with_heading<H: DeserializeOwned, T: DeserializeOwned>(
        &self,
        keys: &[&str],
    ) -> Result<(H, T), Failure> {
        let fault = |error: toml::de::Error| self.fault(error.span().unwrap_or(0..0), error.message());
        let whole = DeTable::parse(&self.text).map_err(fault)?;
        let span = whole.span();
        let entries = whole.into_inner().into_iter();
        let (heading, tables): (Vec<_>, Vec<_>) =
            entries.partition(|(key, value)| keys.contains(&&**key.get_ref()) && !value.get_ref().is_table());
        let reader = |part| toml::de::Deserializer::from(toml::Spanned::new(span.clone(), DeTable::from_iter(part)));
        Ok((H::deserialize(reader(heading)).map_err(fault)?, T::deserialize(reader(tables)).map_err(fault)?))
    }

    pub fn fault(&self, span: std::ops::Range<usize>, message: &str) -> Failure {
        let line = 1 + self.text.bytes().take(span.start).filter(|byte| *byte == b'\n').count();
        format!("{}:{line}: {message}", self.name).into()
    }
}

/// A folder's TOML files in the order of their names, each with that name less its ending.
pub fn toml_files_in(folder: &Path) -> Result<Vec<(String, TomlFile)>, Failure> {
    let entries = std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut files = Vec::new();
    for path in distinct(entries.flatten().map(|entry| entry.path())) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) && !name.starts_with('.') {
            files.push((name, TomlFile::read(&path)?));
        }
    }
    Ok(files)
}

/// Writes a file that only its owner can read. It appears whole or not at all.
pub fn write_private_file(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    }
    let partial = path.with_extension("partial");
    let mut file = std::fs::File::options().write(true).create(true).truncate(true).mode(0o600).open(&partial)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    std::fs::rename(partial, path)
}
