//! A folder of the user's own programs, for a campaign to start from.

use std::path::{Path, PathBuf};

use syncsmith_campaign::Given;
use syncsmith_lang::check::{Typed, check, specialise};
use syncsmith_lang::{Case, zls};

use super::dialect::Dialect;
use super::outcome::{Problem, note};
use super::source::{Language, Source, Stimulus};

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            collect(&entry.path(), files)?;
        } else {
            files.push(entry.path());
        }
    }
    Ok(())
}

/// Only a program that passes `check` is used: a compiler may rightly refuse any other.
fn load(path: &Path, dialect: Option<&Dialect>) -> Result<Given, Problem> {
    let source = Source::load(path, dialect)?;
    check(&source.program).map_err(|error| source.problem(&error))?;
    let node = source.node(None)?;
    let inputs = Some(path.with_extension("in.csv")).filter(|inputs| inputs.exists());
    let stimulus = Stimulus { node: None, inputs, steps: None };
    let mut case = Case {
        program: source.program.clone(),
        node: node.name,
        inputs: stimulus.given(&source, node)?.into_iter().collect(),
    };
    case.respell(&zls::legal_name);
    // Random inputs must have the types that the given ones settle.
    let typed = specialise(&case)
        .and_then(|program| Typed::new(&program))
        .map_err(|error| source.problem(&error))?;
    let input_types =
        typed.signature(case.node).map(|signature| signature.inputs.clone()).unwrap_or_default();
    Ok(Given { subject: source.subject(case), input_types })
}

/// Whether its extension is that of a language which we read.
pub fn is_program(path: &Path, dialect: Option<&Dialect>) -> bool {
    path.extension().is_some() && Language::of(path, dialect).is_ok()
}

/// The files below a folder, in the order of their paths.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Problem> {
    let mut files = Vec::new();
    collect(folder, &mut files)
        .map_err(|error| Problem::usage(format!("cannot read {}: {error}", folder.display())))?;
    files.sort();
    Ok(files)
}

/// `NAME.in.csv` gives inputs for `NAME`.
pub fn programs_in(folder: &Path, dialect: Option<&Dialect>) -> Result<Vec<Given>, Problem> {
    let (files, others): (Vec<_>, Vec<_>) =
        files_in(folder)?.into_iter().partition(|it| is_program(it, dialect));
    let is_trace = |path: &Path| {
        let is_of =
            |own: &PathBuf| ["in.csv", "out.csv"].iter().any(|it| own.with_extension(it) == path);
        path.extension().is_some_and(|it| it == "csv") && files.iter().any(is_of)
    };
    for path in others.iter().filter(|path| !is_trace(path)) {
        let reason = Language::of(path, dialect)
            .err()
            .unwrap_or("it has no extension to tell its language".to_owned());
        note(format!("note: left out: {}: {reason}", path.display()));
    }
    let load = |path: &PathBuf| {
        let skip = |problem: Problem| {
            let (name, summary) = (path.display().to_string(), problem.summary());
            let place = if summary.contains(&name) { String::new() } else { name + ": " };
            note(format!("note: left out: {place}{summary}"));
        };
        load(path, dialect).map_err(skip).ok()
    };
    let given: Vec<_> = files.iter().filter_map(load).collect();
    if given.is_empty() {
        return Err(Problem::usage(format!(
            "{} has no program that passes `check`",
            folder.display()
        )));
    }
    note(format!(
        "Starting from {} of the {} programs in {}.",
        given.len(),
        files.len(),
        folder.display()
    ));
    Ok(given)
}
