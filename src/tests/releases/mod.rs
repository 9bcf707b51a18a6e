//! The two promises to those who use a release: what it offered keeps working, and what it stored keeps opening.
//!
//! Each folder here was written by that release's own binary, through `end2end/tools/record-release.ts`, and is never
//! changed. Its secrets are samples that open nothing but its backup.

mod offered;
mod stored;

use super::support::*;
use std::path::PathBuf;

fn releases() -> Vec<PathBuf> {
    let here = std::fs::read_dir("src/tests/releases").unwrap().map(|entry| entry.unwrap().path());
    let releases: Vec<_> = here.filter(|path| path.is_dir()).collect();
    assert!(!releases.is_empty());
    releases
}

fn recording(path: PathBuf) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}
