//! Importing members from CSV, TSV and xlsx.
//!
//! | Step | Files |
//! |---|---|
//! | Bytes become a grid | `text`, `encodings`, `workbook`, `grid` |
//! | Its columns get fields | `header_row`, `columns`, `choices`, `guessing`, joined in `layout`, shown by `mapping` |
//! | Its rows become records | `records`, `values`, `dates` |
//! | Records get outcomes, where a dry run stops | `outcomes` |
//!
//! `run` takes a file through all of it, and `vocabulary` holds the words.

mod choices;
mod columns;
mod dates;
mod encodings;
mod grid;
mod guessing;
mod header_row;
mod layout;
mod mapping;
mod outcomes;
mod records;
mod run;
mod text;
mod values;
mod vocabulary;
mod workbook;

pub use run::{import, import_with_progress};
