//! A finding's folder.

use std::collections::BTreeMap;
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use rustix::fs::{CWD, RenameFlags};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Trace, text, zls};

use super::{RECORD, Store, StoreError, at, entries, invalid, json, read_json, write_durably};
use crate::outcomes::MAX_TICKS;
use crate::{Evidence, Finding, Kind, Record, SCRIPT, Source, Status};

/// How the name of a symptom's file starts and ends.
const SYMPTOM: [&str; 2] = ["symptom-", ".txt"];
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

/// A specification has no program in our syntax, and no traces.
fn is_idle(name: &str, source: Option<&Source>) -> bool {
    matches!(source, Some(Source::Specification(_)))
        && (name.ends_with(".zls") || name.ends_with(".csv"))
}

pub(super) const BAD_ID: &str = "an id has only letters, digits and dashes";

/// It names a folder, so it must not lead out of its own.
pub(super) fn is_id(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
}

impl Store {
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
            .filter_map(|(name, text)| Some((Path::new(name).file_name()?, text.as_str())));
        let targets = targets.chain(shrunk.own.iter().map(|it| (it.file().as_ref(), it.text())));
        let symptoms: Vec<_> =
            shrunk.symptoms.iter().map(|(id, text)| (SYMPTOM.join(id), text)).collect();
        let targets =
            targets.chain(symptoms.iter().map(|(name, text)| (name.as_ref(), text.as_str())));
        let path = self.root.join(record.folder());
        self.staged(|staging| {
            let draft = staging.join("finding");
            let write = || {
                [&draft, path.parent().unwrap_or(&self.root)]
                    .into_iter()
                    .try_for_each(std::fs::create_dir_all)?;
                let own = OWN_FILES
                    .into_iter()
                    .zip(&own)
                    .filter(|it| !is_idle(it.0, shrunk.own.as_ref()));
                for (name, text) in
                    targets.chain(own.map(|(name, text)| (name.as_ref(), text.as_str())))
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
        })?;
        match record.status {
            Status::Fixed => self.remove_finding(&record.id),
            _ => Ok(()),
        }
    }

    /// From among those that are not fixed, if it is there.
    pub fn remove_finding(&self, id: &str) -> Result<(), StoreError> {
        let path = self.root.join("findings").join(id);
        match path.exists() {
            true => self.staged(|to| std::fs::rename(&path, to.join("old")).map_err(at(&path))),
            false => Ok(()),
        }
    }
}

/// A finding's folder, wherever it is.
pub fn read_finding(folder: &Path) -> Result<Finding, StoreError> {
    let read = |name: &str| {
        text::read(&folder.join(name)).map_err(|error| invalid(&folder.join(name), error))
    };
    let record: Record = read_json(&folder.join(RECORD))?;
    let own = Source::FILES.into_iter().find(|it| folder.join(it.0).exists());
    let own = own.map(|(name, source)| read(name).map(source)).transpose()?;
    let has_kernel = !is_idle("shrunk.zls", own.as_ref());
    let read = |name: &str| {
        if has_kernel { read(name) } else { Ok("\n".repeat(usize::from(name.ends_with(".csv")))) }
    };
    if !is_id(&record.id) {
        return Err(invalid(&folder.join(RECORD), BAD_ID));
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
        if !OWN_FILES.contains(&name.as_str()) && Source::FILES.iter().all(|it| it.0 != name) {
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
            Trace::ticks(record.instants.min(MAX_TICKS))
        } else {
            inputs
        },
        expected: trace("expected.csv", &tree)?,
        actual: Some(trace("actual.csv", &tree)?)
            .filter(|_| record.signature.kind == Kind::Mismatch),
        states: trace("states.csv", &tree)?,
        messages: String::from_utf8_lossy(&messages).into_owned(),
        own,
        program,
        files,
        symptoms,
    };
    let original_inputs = trace("original-inputs.csv", &parse("original.zls", &original_program)?)?;
    Ok(Finding { record, shrunk, original_program, original_inputs })
}
