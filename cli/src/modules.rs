//! An SL file, with the `extern` modules that the files beside it define.

use std::path::{Path, PathBuf};

use syncsmith_lang::ast::{self, Declaration};
use syncsmith_lang::{Diagnostic, ErrorKind, Name};
use syncsmith_sl::{Program, parse};

use super::outcome::Problem;
use super::source::read;

/// The one `.sl` file in the folder that has the module. One that is named after it goes first.
fn defining(module: Name, beside: &Path) -> Result<(PathBuf, String), String> {
    let folder =
        beside.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut paths: Vec<_> = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    paths.retain(|path| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sl"))
    });
    paths.sort();
    let texts = paths
        .into_iter()
        .filter_map(|path| Some((read(&path).ok()?, path)))
        .map(|(text, path)| (path, text));
    let (mut named, others): (Vec<_>, Vec<_>) = texts.partition(|(path, _)| {
        path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(module.as_str()))
    });
    let mut found: Vec<_> = others
        .into_iter()
        .filter(|(_, text)| parse(text).is_ok_and(|program| program.module(module).is_some()))
        .collect();
    match (named.pop(), &found[..]) {
        (Some(file), _) => Ok(file),
        (None, []) => Err(format!("no .sl file in {} defines `{module}`", folder.display())),
        (None, [_]) => Ok(found.remove(0)),
        (None, [a, b, ..]) => {
            Err(format!("both {} and {} define `{module}`", a.0.display(), b.0.display()))
        }
    }
}

/// Adds a file's modules after those that it needs. An error is shown in the file that has it.
fn link(
    path: &Path,
    text: &str,
    linked: &mut Program,
    open: &mut Vec<Name>,
) -> Result<Program, Problem> {
    let at = |error: Diagnostic| Problem::rejected(error.render(&path.display().to_string(), text));
    let own = parse(text).map_err(at)?;
    for &(name, span) in own.externs.iter().filter(|(name, _)| own.module(*name).is_none()) {
        let unbound = |message: String| at(Diagnostic::new(ErrorKind::Unbound, span, message));
        if open.contains(&name) {
            return Err(unbound(format!("the file of `{name}` needs this one in turn")));
        } else if linked.module(name).is_none() {
            let (path, text) = defining(name, path).map_err(unbound)?;
            open.push(name);
            link(&path, &text, linked, open)?
                .module(name)
                .ok_or_else(|| unbound(format!("{} does not define `{name}`", path.display())))?;
            open.pop();
        }
    }
    linked.modules.iter_mut().for_each(|module| module.is_main = false);
    linked.modules.extend(own.modules.iter().cloned());
    let added = &linked.modules[linked.modules.len() - own.modules.len()..];
    if let Some(second) = added.iter().filter(|module| module.is_main).nth(1) {
        return Err(at(Diagnostic::new(
            ErrorKind::Definition,
            second.span,
            "another module is `main` already",
        )));
    }
    added.iter().try_for_each(|module| linked.kernel_of(module).map(drop)).map_err(at)?;
    Ok(own)
}

/// All the modules, and a dataflow node for each of the file's own.
pub fn load(path: &Path, text: &str) -> Result<(Program, ast::Program), Problem> {
    let mut linked = Program::default();
    let mut own = link(path, text, &mut linked, &mut Vec::new())?.modules;
    own.sort_by_key(|module| module.is_main);
    let kernels =
        own.iter().filter_map(|module| linked.kernel_of(linked.module(module.name)?).ok());
    let declarations = kernels.map(|kernel| Declaration::Node(kernel.to_dataflow())).collect();
    Ok((linked, ast::Program { declarations }))
}
