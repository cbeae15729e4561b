//! The output folder: `summary.json` and `findings/ID/`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use syncsmith_lang::Trace;

use crate::{FORMAT, Finding, Record, Summary};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    #[error("{}: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("{}: {message}", path.display())]
    Content { path: PathBuf, message: String },
    #[error("{} is not empty: choose another folder, or remove it", .0.display())]
    Occupied(PathBuf),
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> StoreError {
    move |source| StoreError::Io { path: path.to_owned(), source }
}

pub struct Store {
    root: PathBuf,
}

impl Store {
    /// A folder to write to, which must be new or empty.
    pub fn create(root: &Path) -> Result<Self, StoreError> {
        std::fs::create_dir_all(root).map_err(at(root))?;
        match std::fs::read_dir(root).map_err(at(root))?.next() {
            Some(_) => Err(StoreError::Occupied(root.to_owned())),
            None => Ok(Self::open(root)),
        }
    }

    pub fn open(root: &Path) -> Self {
        Self { root: root.to_owned() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn finding_path(&self, id: &str) -> PathBuf {
        self.root.join("findings").join(id)
    }

    pub fn summary(&self) -> Result<Summary, StoreError> {
        read_json(&self.root.join("summary.json"))
    }

    pub fn write_summary(&self, summary: &Summary) -> Result<(), StoreError> {
        replace(&self.root.join("summary.json"), &json(summary))
    }

    /// Rewrites `finding.json` alone, as when only the number of hits has changed.
    pub fn write_record(&self, record: &Record) -> Result<(), StoreError> {
        replace(&self.finding_path(&record.id).join("finding.json"), &json(record))
    }

    /// The folder appears whole or not at all.
    pub fn write_finding(&self, finding: &Finding) -> Result<(), StoreError> {
        let Finding { record, shrunk, original_program, original_inputs } = finding;
        let own = [
            ("finding.json", json(record)),
            ("report.md", finding.to_markdown()),
            ("shrunk.zls", shrunk.program.clone()),
            ("inputs.csv", shrunk.inputs.to_csv()),
            ("expected.csv", shrunk.expected.to_csv()),
            (
                "actual.csv",
                shrunk.actual.as_ref().map_or_else(
                    || Trace::new(shrunk.expected.names.clone()).to_csv(),
                    Trace::to_csv,
                ),
            ),
            ("messages.txt", shrunk.messages.clone()),
            ("original.zls", original_program.clone()),
            ("original-inputs.csv", original_inputs.to_csv()),
        ];
        let targets = shrunk.files.iter().map(|(name, text)| (name.as_str(), text.clone()));
        let staging = self.root.join(".staging");
        let (draft, outgoing, path) =
            (staging.join("new"), staging.join("old"), self.finding_path(&record.id));
        _ = std::fs::remove_dir_all(&staging);
        [&draft, &self.root.join("findings")]
            .into_iter()
            .try_for_each(|folder| std::fs::create_dir_all(folder).map_err(at(folder)))?;
        for (name, text) in targets.chain(own) {
            write_durably(&draft.join(name), &text)?;
        }
        if path.exists() {
            std::fs::rename(&path, &outgoing).map_err(at(&path))?;
        }
        std::fs::rename(&draft, &path).map_err(at(&path))?;
        std::fs::remove_dir_all(&staging).map_err(at(&staging))
    }

    pub fn remove_finding(&self, id: &str) -> Result<(), StoreError> {
        let path = self.finding_path(id);
        std::fs::remove_dir_all(&path).map_err(at(&path))
    }
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("records have only strings as keys") + "\n"
}

fn write_durably(path: &Path, text: &str) -> Result<(), StoreError> {
    let write =
        |mut file: std::fs::File| file.write_all(text.as_bytes()).and_then(|()| file.sync_data());
    std::fs::File::create(path).and_then(write).map_err(at(path))
}

/// A reader sees the old text or the new, never a part.
fn replace(path: &Path, text: &str) -> Result<(), StoreError> {
    let draft = path.with_extension("tmp");
    write_durably(&draft, text)?;
    std::fs::rename(&draft, path).map_err(at(path))
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, StoreError> {
    let invalid = |message: String| StoreError::Content { path: path.to_owned(), message };
    let text = syncsmith_lang::text::read(path).map_err(|error| invalid(error.to_string()))?;
    let value: serde_json::Value =
        serde_json::from_str(&text).map_err(|error| invalid(error.to_string()))?;
    match value["format"].as_u64() {
        Some(format) if format == u64::from(FORMAT) => {
            serde_json::from_value(value).map_err(|error| invalid(error.to_string()))
        }
        Some(format) => Err(invalid(format!(
            "format {format} needs another release of syncsmith; this one reads format {FORMAT}"
        ))),
        None => Err(invalid("this is not a file of syncsmith: it has no `format`".to_owned())),
    }
}
