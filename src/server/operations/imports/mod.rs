//! Importing members from CSV, TSV and xlsx.
//!
//! Bytes become a grid (`text`, `workbook`), the grid becomes records (`columns`, `values`, `dates`, `records`), and
//! the records get their outcomes (`outcomes`). A dry run stops there.

mod columns;
mod dates;
mod grid;
mod outcomes;
mod records;
mod run;
mod text;
mod values;
mod workbook;

pub use run::import;
