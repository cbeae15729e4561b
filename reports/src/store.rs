//! The output folder. Whenever a run dies, each file and each finding's folder in it is whole.

use std::collections::BTreeMap;
use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use rustix::fs::{CWD, FlockOperation, RenameFlags};
use serde::Serialize;
use serde::de::DeserializeOwned;
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Trace, text, zls};

use crate::{Evidence, FORMAT, Finding, Kind, Record, Recorded, Report, SCRIPT, Summary};

const SUMMARY: &str = "summary.json";
const OUTCOMES: &str = "outcomes.jsonl";
const RECORD: &str = "finding.json";
const SL: &str = "shrunk.sl";
/// How the name of a symptom's file starts and ends.
const SYMPTOM: [&str; 2] = ["symptom-", ".txt"];
/// Where things are written before they move into place.
const STAGING: &str = ".staging";
/// The files of a finding that are not the target's own.
const OWN_FILES: [&str; 10] = [
    RECORD,
    "report.md",
    "shrunk.zls",
    "inputs.csv",
    "expected.csv",
    "actual.csv",
    "states.csv",
    "messages.txt",
    "original.zls",
    "original-inputs.csv",
];

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    #[error("{}: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("{}: {message}", path.display())]
    Content { path: PathBuf, message: String },
    #[error("{} is not empty: choose another folder, or remove it", .0.display())]
    Occupied(PathBuf),
    #[error("{} is in use by another run", .0.display())]
    Busy(PathBuf),
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> StoreError {
    move |source| StoreError::Io { path: path.to_owned(), source }
}

fn invalid(path: &Path, message: impl ToString) -> StoreError {
    StoreError::Content { path: path.to_owned(), message: message.to_string() }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, StoreError> {
    let paths = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(at(folder))?;
    paths.retain(|path| {
        !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    });
    paths.sort();
    Ok(paths)
}

pub struct Store {
    root: PathBuf,
    /// Held while this may write.
    _lock: Option<File>,
}

impl Store {
    /// A folder to write to, which must be new or empty.
    pub fn create(root: &Path) -> Result<Self, StoreError> {
        let store = Self::locked(root)?;
        if entries(root)?.is_empty() {
            Ok(store)
        } else {
            Err(StoreError::Occupied(root.to_owned()))
        }
    }

    /// A folder to go on writing to, with what it has unless it is new or empty.
    pub fn resume(root: &Path) -> Result<(Self, Option<Report>), StoreError> {
        let store = Self::locked(root)?;
        let earlier = (!entries(root)?.is_empty()).then(|| store.report()).transpose()?;
        Ok((store, earlier))
    }

    fn locked(root: &Path) -> Result<Self, StoreError> {
        let folder =
            std::fs::create_dir_all(root).and_then(|()| File::open(root)).map_err(at(root))?;
        // Some network file systems have no locks, and that is no reason to stop.
        match rustix::fs::flock(&folder, FlockOperation::NonBlockingLockExclusive) {
            Err(rustix::io::Errno::WOULDBLOCK) => Err(StoreError::Busy(root.to_owned())),
            _ => Ok(Self { root: root.to_owned(), _lock: Some(folder) }),
        }
    }

    pub fn open(root: &Path) -> Self {
        Self { root: root.to_owned(), _lock: None }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn has_summary(&self) -> bool {
        self.root.join(SUMMARY).exists()
    }

    pub fn summary(&self) -> Result<Summary, StoreError> {
        read_json(&self.root.join(SUMMARY))
    }

    /// The folders of the findings at or below the root, but for fixed ones.
    pub fn finding_folders(&self) -> Result<Vec<PathBuf>, StoreError> {
        if self.root.join(RECORD).exists() {
            return Ok(vec![self.root.clone()]);
        }
        let mut found = Vec::new();
        for path in entries(&self.root)? {
            let is_fixed = self.has_summary() && path.ends_with("fixed");
            if path.is_dir() && !path.is_symlink() && !is_fixed {
                found.extend(Self::open(&path).finding_folders()?);
            }
        }
        Ok(found)
    }

    /// A finding is written before the summary that counts it, so the summary has the true hits.
    pub fn report(&self) -> Result<Report, StoreError> {
        let (mut summary, mut findings) = (self.summary()?, Vec::new());
        for folder in ["findings", "fixed"]
            .map(|name| self.root.join(name))
            .iter()
            .filter(|folder| folder.exists())
        {
            for path in entries(folder)?.iter().filter(|path| path.is_dir()) {
                let mut finding = read_finding(path)?;
                let entry = summary.findings.iter().find(|entry| entry.id == finding.record.id);
                finding.record.hits = entry.map_or(0, |entry| entry.hits);
                finding.record.grounds = entry.map_or(Vec::new(), |entry| entry.grounds.clone());
                findings.push(finding);
            }
        }
        summary.list(&findings);
        Ok(Report { summary, findings, outcomes: self.outcomes()? })
    }

    /// Those of the run at the root, or else of the runs below it.
    pub fn outcomes(&self) -> Result<Vec<Recorded>, StoreError> {
        let path = self.root.join(OUTCOMES);
        if !path.exists() {
            let below = if self.has_summary() { Vec::new() } else { entries(&self.root)? };
            let folders = below.iter().filter(|path| path.is_dir() && !path.is_symlink());
            let all: Result<Vec<_>, _> = folders.map(|path| Self::open(path).outcomes()).collect();
            return Ok(all?.concat());
        }
        // Many long traces can pass the limit on a source file.
        let text = std::fs::read(&path).map_err(at(&path))?;
        let text = match String::from_utf8(text) {
            Ok(text) => text,
            Err(error) => text::decode(error.as_bytes()).map_err(|error| invalid(&path, error))?,
        };
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines());
        let read = |(number, line): (usize, &str)| {
            serde_json::from_str(line).map_err(|error| {
                let cause = error.to_string().replace(" at line 1 column", " at column");
                invalid(&path, format!("line {number}: {cause}"))
            })
        };
        lines.filter(|(_, line)| !line.trim().is_empty()).map(read).collect()
    }

    pub fn write_outcomes(&self, outcomes: &[Recorded]) -> Result<(), StoreError> {
        let line = |outcome| serde_json::to_string(outcome).expect("it has no map") + "\n";
        self.replace(OUTCOMES, &outcomes.iter().map(line).collect::<String>())
    }

    /// Runs `write` on an empty staging folder, and leaves none behind.
    fn staged(
        &self,
        write: impl FnOnce(&Path) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let staging = self.root.join(STAGING);
        _ = std::fs::remove_dir_all(&staging);
        let result =
            std::fs::create_dir(&staging).map_err(at(&staging)).and_then(|()| write(&staging));
        _ = std::fs::remove_dir_all(&staging);
        result
    }

    /// A reader sees the old text or the new, never a part.
    fn replace(&self, name: &str, text: &str) -> Result<(), StoreError> {
        let path = self.root.join(name);
        self.staged(|staging| {
            let draft = staging.join("file");
            write_durably(&draft, text)
                .and_then(|()| std::fs::rename(&draft, &path))
                .map_err(at(&path))
        })
    }

    pub fn write_summary(&self, summary: &Summary) -> Result<(), StoreError> {
        self.replace(SUMMARY, &json(summary))
    }

    /// The summary in every format, and each `finding.json` with its final count.
    pub fn write_report(&self, report: &Report) -> Result<(), StoreError> {
        self.write_summary(&report.summary)?;
        self.write_outcomes(&report.outcomes)?;
        for finding @ Finding { record, .. } in &report.findings {
            self.replace(&format!("{}/{RECORD}", record.folder()), &json(record))?;
            self.replace(&format!("{}/report.md", record.folder()), &finding.to_markdown())?;
        }
        self.replace("findings.csv", &report.to_csv())?;
        self.replace("junit.xml", &report.to_junit())?;
        self.replace("summary.md", &report.to_markdown())?;
        self.replace("report.html", &report.to_html())
    }

    pub fn write_finding(&self, finding: &Finding) -> Result<(), StoreError> {
        let Finding { record, shrunk, original_program, original_inputs } = finding;
        let own = [
            json(record),
            finding.to_markdown(),
            shrunk.program.clone(),
            shrunk.inputs.to_csv(),
            shrunk.expected.to_csv(),
            shrunk
                .actual
                .clone()
                .unwrap_or_else(|| Trace::new(shrunk.expected.names.clone()))
                .to_csv(),
            shrunk.states.to_csv(),
            shrunk.messages.clone(),
            original_program.clone(),
            original_inputs.to_csv(),
        ];
        let targets = shrunk
            .files
            .iter()
            .filter_map(|(name, text)| Some((Path::new(name).file_name()?, text)));
        let targets = targets.chain(shrunk.sl.iter().map(|text| (SL.as_ref(), text)));
        let symptoms: Vec<_> =
            shrunk.symptoms.iter().map(|(id, text)| (SYMPTOM.join(id), text)).collect();
        let targets = targets.chain(symptoms.iter().map(|(name, text)| (name.as_ref(), *text)));
        let path = self.root.join(record.folder());
        self.staged(|staging| {
            let draft = staging.join("finding");
            let write = || {
                [&draft, path.parent().unwrap_or(&self.root)]
                    .into_iter()
                    .try_for_each(std::fs::create_dir_all)?;
                for (name, text) in
                    targets.chain(OWN_FILES.map(std::ffi::OsStr::new).into_iter().zip(&own))
                {
                    write_durably(&draft.join(name), text)?;
                    if name == SCRIPT {
                        std::fs::set_permissions(draft.join(name), Permissions::from_mode(0o755))?;
                    }
                }
                if rustix::fs::renameat_with(CWD, &draft, CWD, &path, RenameFlags::EXCHANGE)
                    .is_err()
                {
                    // Where folders cannot be swapped, the old one gives way for a moment.
                    _ = std::fs::rename(&path, staging.join("old"));
                    std::fs::rename(&draft, &path)?;
                }
                Ok(())
            };
            write().map_err(at(&path))
        })
    }
}

/// A finding's folder, wherever it is.
pub fn read_finding(folder: &Path) -> Result<Finding, StoreError> {
    let read = |name: &str| {
        text::read(&folder.join(name)).map_err(|error| invalid(&folder.join(name), error))
    };
    let record: Record = read_json(&folder.join(RECORD))?;
    if record.id.is_empty() || !record.id.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
        return Err(invalid(&folder.join(RECORD), "an id has only letters, digits and dashes"));
    }
    let parse = |name: &str, text: &str| {
        let path = folder.join(name);
        zls::parse(text)
            .map_err(|error| invalid(&path, format!("line {}: {error}", error.position(text).0)))
    };
    let trace = |name: &str, program: &Program| {
        Trace::from_own_csv(&read(name)?, program)
            .map_err(|error| invalid(&folder.join(name), error))
    };
    let (program, original_program) = (read("shrunk.zls")?, read("original.zls")?);
    let tree = parse("shrunk.zls", &program)?;
    let (mut files, mut symptoms) = (Vec::new(), BTreeMap::new());
    for path in entries(folder)?.iter().filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if !OWN_FILES.contains(&name.as_str()) && name != SL {
            let text =
                String::from_utf8_lossy(&std::fs::read(path).map_err(at(path))?).into_owned();
            match name.strip_prefix(SYMPTOM[0]).and_then(|rest| rest.strip_suffix(SYMPTOM[1])) {
                Some(id) => _ = symptoms.insert(id.to_owned(), text),
                None => files.push((name, text)),
            }
        }
    }
    let inputs = trace("inputs.csv", &tree)?;
    let messages =
        std::fs::read(folder.join("messages.txt")).map_err(at(&folder.join("messages.txt")))?;
    let shrunk = Evidence {
        inputs: if inputs.names.is_empty() {
            Trace::ticks(record.instants.min(1 << 24))
        } else {
            inputs
        },
        expected: trace("expected.csv", &tree)?,
        actual: Some(trace("actual.csv", &tree)?)
            .filter(|_| record.signature.kind == Kind::Mismatch),
        states: trace("states.csv", &tree)?,
        messages: String::from_utf8_lossy(&messages).into_owned(),
        sl: folder.join(SL).exists().then(|| read(SL)).transpose()?,
        program,
        files,
        symptoms,
    };
    let original_inputs = trace("original-inputs.csv", &parse("original.zls", &original_program)?)?;
    Ok(Finding { record, shrunk, original_program, original_inputs })
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("records have only strings as keys") + "\n"
}

fn write_durably(path: &Path, text: &str) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(text.as_bytes()).and_then(|()| file.sync_data())
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, StoreError> {
    let text = text::read(path).map_err(|error| invalid(path, error))?;
    let value: serde_json::Value =
        serde_json::from_str(&text).map_err(|error| invalid(path, error))?;
    match value["format"].as_u64() {
        Some(format) if format == u64::from(FORMAT) => {
            serde_json::from_str(&text).map_err(|error| invalid(path, error))
        }
        Some(format) => Err(invalid(
            path,
            format!(
                "format {format} needs another release of syncsmith; this one reads format {FORMAT}"
            ),
        )),
        None => Err(invalid(path, "this is not a file of syncsmith: it has no `format`")),
    }
}
