//! A folder of the user's own programs, for a campaign to start from.

use std::path::{Path, PathBuf};

use syncsmith_adapters::Syntax;
use syncsmith_campaign::subject::specification::boxed;
use syncsmith_campaign::{Given, Language as Generated};
use syncsmith_lang::ast::{Declaration, Expr, ExprKind, Program, Span};
use syncsmith_lang::check::{Signature, Typed, specialise};
use syncsmith_lang::data::{Operation, close, is_library};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Case, Diagnostic, ErrorKind, Name, NameSet, Type, UnaryOp, zls};
use syncsmith_spec::{Dialect as Prover, Specification};

use super::dialect::Dialect;
use super::outcome::{Problem, note};
use super::scalar_ports::{add_output, with_scalar_ports};
use super::source::{Language, Source, Stimulus};
use super::specification;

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
    has_expression(program, is_trap)
}

fn is_cast_to_int(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Unary(UnaryOp::IntOfFloat, _))
}

fn has_expression(program: &Program, test: impl Fn(&Expr) -> bool) -> bool {
    let mut is_found = false;
    for node in program.nodes().filter(|node| !is_library(node.name)) {
        node.walk(&mut |term| is_found |= matches!(term, Term::Expr(expr) if test(expr)));
    }
    is_found
}

fn is_constant(program: &Program, name: Name) -> bool {
    program
        .declarations
        .iter()
        .any(|it| matches!(it, Declaration::Constant(own) if own.name == name))
}

fn keep_what_is_called(program: &mut Program, main: Name) {
    let mut called = NameSet::from_iter([main]);
    program.declarations.reverse();
    program.declarations.retain(|declaration| {
        let is_kept = !matches!(declaration, Declaration::Node(node) if !called.remove(&node.name));
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                if let Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) = term {
                    called.extend(is_kept.then_some(*callee));
                }
            })
        });
        is_kept || is_library(declaration.name())
    });
    program.declarations.reverse();
    close(program);
}

/// A program that may not be initialised is compared wherever its outputs are defined.
fn load(
    path: &Path,
    dialect: Option<&Dialect>,
    target: Option<&Dialect>,
) -> Result<Given, Problem> {
    let mut source = Source::load(path, dialect)?;
    let main = source.node(None)?.name;
    // A fault in a node that is not run is no reason to leave the others untested.
    let is_whole = source.causal().is_ok() || source.sl.is_some();
    if !is_whole {
        keep_what_is_called(&mut source.program, main);
    }
    let is_solver = target.and_then(Dialect::syntax).is_some_and(Syntax::has_solver_numbers);
    let is_harmless = is_solver || target.is_some() && !has_trap(&source.program);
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
    let mut signature = signature_in(&case).map_err(|error| source.problem(&error))?;
    let mut is_theirs = is_whole && target.is_some_and(|it| it.file().reads(path));
    // A solver's cast rounds down. A campaign's truncates, and only our print says so.
    is_theirs &= !(is_solver && has_expression(&case.program, is_cast_to_int));
    if target.is_some() {
        if add_output(&mut case, &signature) {
            (signature.output, is_theirs) = (Type::Bool, false);
        }
        if let Some((around, inputs)) = with_scalar_ports(&case, &signature) {
            (case, signature.inputs, is_theirs) = (around, inputs, false);
        }
    }
    let (subject, input_types) = (source.subject(case), signature.inputs);
    Ok(Given { subject, input_types, path: is_theirs.then_some(source.path) })
}

/// That of its node. Random inputs must have the types that the given ones settle.
fn signature_in(case: &Case) -> Result<Signature, Diagnostic> {
    let typed = Typed::new(&specialise(case)?)?;
    let message = format!("there is no node `{}`", case.node);
    let signature = typed.signature(case.node).cloned();
    signature.ok_or(Diagnostic::new(ErrorKind::Unbound, Span::default(), message))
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
    language: Generated,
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
        // Inputs with endless values leave every true claim open, so a copy has only a few.
        let with_claims = |it: Specification| {
            let given = |it| Given { subject: boxed(it), input_types: Vec::new(), path: None };
            Vec::from_iter(it.narrowed().into_iter().chain([it]).map(given))
        };
        let given = match (language, specification::is_for_kind2(path, dialect)) {
            (Generated::Specifications(Prover::Kind2), true) => {
                specification::load(path).map(with_claims)
            }
            (Generated::Mixed(Prover::Kind2), true) => match load(path, dialect, target) {
                // A dataflow program has lost the file's own claims.
                Ok(own) => {
                    let claims = specification::load(path)
                        .ok()
                        .filter(|it| !it.verdicts().claims.is_empty());
                    Ok([own].into_iter().chain(claims.into_iter().flat_map(with_claims)).collect())
                }
                Err(problem) => specification::instead(path, problem).map(with_claims),
            },
            _ => load(path, dialect, target).map(|it| vec![it]),
        };
        given.map_err(skip).ok()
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
    Ok(given.into_iter().flatten().collect())
}
