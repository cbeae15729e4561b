//! A folder of the user's own programs, for a campaign to start from.

use std::path::{Path, PathBuf};

use syncsmith_adapters::Syntax;
use syncsmith_campaign::Given;
use syncsmith_lang::ast::{Declaration, Expr, ExprKind, Program};
use syncsmith_lang::check::{Typed, specialise};
use syncsmith_lang::data::{Operation, is_library};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Case, Name, zls};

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

/// Whether compiled code could stop on a nil, which is any value to it.
fn has_trap(program: &Program) -> bool {
    let is_trap = |expr: &Expr| match &expr.kind {
        ExprKind::Binary(BinaryOp::Div | BinaryOp::Mod, _, divisor) => {
            !divisor.is_literal() && divisor.as_var().is_none_or(|name| !is_constant(program, name))
        }
        ExprKind::Call { callee, .. } => {
            Operation::named(*callee).and_then(Operation::failure).is_some()
        }
        _ => false,
    };
    let mut has_trap = false;
    for node in program.nodes().filter(|node| !is_library(node.name)) {
        node.walk(&mut |term| has_trap |= matches!(term, Term::Expr(expr) if is_trap(expr)));
    }
    has_trap
}

fn is_constant(program: &Program, name: Name) -> bool {
    program
        .declarations
        .iter()
        .any(|it| matches!(it, Declaration::Constant(own) if own.name == name))
}

/// A program that may not be initialised is compared wherever its outputs are defined.
fn load(
    path: &Path,
    dialect: Option<&Dialect>,
    target: Option<&Dialect>,
) -> Result<Given, Problem> {
    let source = Source::load(path, dialect)?;
    let is_harmless = target.is_some_and(|it| {
        !has_trap(&source.program) || it.syntax().is_some_and(Syntax::has_solver_numbers)
    });
    source.causal().and_then(|typed| match is_harmless {
        true => Ok(()),
        false => typed.check_initialisation().map_err(|error| source.problem(&error)),
    })?;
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
    let is_theirs = target.is_some_and(|it| it.file().reads(path));
    Ok(Given { subject: source.subject(case), input_types, path: is_theirs.then_some(source.path) })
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
pub fn programs_in(
    folder: &Path,
    dialect: Option<&Dialect>,
    target: Option<&Dialect>,
) -> Result<Vec<Given>, Problem> {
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
        load(path, dialect, target).map_err(skip).ok()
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
