//! The files of a folder, and what is known about each.

use anyhow::{Context, Result, ensure};
use locsched::format::Decimal;
use std::fs;
use std::path::Path;

pub struct File {
    pub name: String,
    pub best_known: Option<Decimal>,
    pub proven_bound: Option<Decimal>,
}

/// The files that best-known.csv lists, or else all but the folder's notes; sorted by name.
pub fn list(folder: &Path, only: &[String], use_best_known: bool) -> Result<Vec<File>> {
    let table = folder.join("best-known.csv");
    let mut files = if use_best_known && table.exists() {
        read_table(&table).with_context(|| table.display().to_string())?
    } else {
        read_names(folder).with_context(|| folder.display().to_string())?
    };
    files.retain(|file| only.is_empty() || only.iter().any(|text| file.name.contains(text)));
    files.sort_by(|a, b| a.name.cmp(&b.name));
    ensure!(!files.is_empty(), "{} has no file to measure", folder.display());
    Ok(files)
}

fn read_table(path: &Path) -> Result<Vec<File>> {
    #[derive(serde::Deserialize)]
    struct Row {
        file: String,
        best_known: Option<String>,
        proven_lower_bound: Option<String>,
    }
    let file = |row: csv::Result<Row>| {
        let row = row?;
        let time = |cell: Option<String>| {
            let time = cell.map(|text| text.parse::<Decimal>()).transpose();
            time.with_context(|| format!("a time in the row of {}", row.file))
        };
        let (best_known, proven_bound) = (time(row.best_known)?, time(row.proven_lower_bound)?);
        Ok(File { name: row.file, best_known, proven_bound })
    };
    csv::Reader::from_path(path)?.deserialize().map(file).collect()
}

fn read_names(folder: &Path) -> Result<Vec<File>> {
    const NOTES: [&str; 4] = ["best-known.csv", "LICENSE", "README", "."];
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.path().is_file() && !NOTES.iter().any(|note| name.starts_with(note)) {
            files.push(File { name, best_known: None, proven_bound: None });
        }
    }
    Ok(files)
}
