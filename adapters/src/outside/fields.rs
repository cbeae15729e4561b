//! The keys of a target file, and the checks on them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Component, Path};
use std::str::FromStr;

use regex_lite::Regex;
use serde::Deserialize;
use syncsmith_lang::Name;
use toml::Spanned;

use super::driver::Driver;
use super::needs::Need;
use super::pipeline::Pipeline;
use super::profile::Profile;
use super::recipe::{LUS, PLACEHOLDERS, Recipe, ZLS};
use super::session::Constructors;
use super::traces::{Layout, Traces, compiled};
use super::velus::VELUS;
use super::{TOOLS, TargetFile, Tool};
use crate::dialect::Table;
use crate::mistake::{Mistake, mistake, one_of};
use crate::{CommandLine, Syntax};

pub(super) type Word = Spanned<String>;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string, or a list of strings")]
enum Several {
    One(String),
    Many(Vec<String>),
}

impl Several {
    fn into_vec(self) -> Vec<String> {
        match self {
            Self::One(only) => vec![only],
            Self::Many(all) => all,
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Fields {
    name: Option<Word>,
    extends: Option<Word>,
    dialect: Option<Word>,
    tool: Option<Word>,
    version: Option<Word>,
    compile: Option<Spanned<Several>>,
    run: Option<Word>,
    transform: Option<Word>,
    flags: Option<Spanned<Vec<Several>>>,
    needs: BTreeMap<Word, Several>,
    batch: Option<Spanned<u32>>,
    entry: Option<Word>,
    driver: Option<Word>,
    stdout: Option<Word>,
    by_products: Option<Spanned<Vec<String>>>,
    profile: Profile,
    syntax: Option<Spanned<Table>>,
    traces: TraceFields,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct TraceFields {
    input: Layout,
    output: Option<Spanned<Layout>>,
    file: Option<Word>,
    endless: bool,
    booleans: Option<[String; 2]>,
    output_booleans: Option<[String; 2]>,
    constructors: Constructors,
    pattern: Option<Word>,
    ignore: Option<Word>,
}

impl TraceFields {
    fn resolve(self) -> Result<Traces, Mistake> {
        let Self { input, booleans, output_booleans, constructors, pattern, ignore, .. } = self;
        if let Some(output) = self.output.as_ref().filter(|it| *it.get_ref() == Layout::Constants) {
            return mistake(
                output,
                "`constants` is a way to give inputs, and none to read outputs",
            );
        }
        if let Some(file) = self.file.as_ref().filter(|_| self.endless) {
            return mistake(file, "an `endless` program must print its outputs");
        }
        if let Some(word) = &pattern {
            compiled(word.get_ref(), &[]).or_else(|error| mistake(word, error.to_string()))?;
        }
        let ignore = ignore.map(|word| {
            Regex::new(word.get_ref()).or_else(|error| mistake(&word, error.to_string()))
        });
        let booleans = booleans.unwrap_or(["false", "true"].map(str::to_owned));
        Ok(Traces {
            input,
            output: self.output.map(Spanned::into_inner).unwrap_or_default(),
            file: self.file.map(inner_file).transpose()?,
            is_endless: self.endless,
            booleans: [booleans.clone(), output_booleans.unwrap_or(booleans)],
            constructors,
            pattern: pattern.map(Spanned::into_inner),
            ignore: ignore.transpose()?,
        })
    }
}

/// A file in the folder in which the commands run.
fn inner_file(name: Word) -> Result<String, Mistake> {
    let mut parts = Path::new(name.get_ref()).components().peekable();
    match parts.peek().is_some() && parts.all(|it| matches!(it, Component::Normal(_))) {
        true => Ok(name.into_inner()),
        false => mistake(&name, "this must be a file's name, or a path with no `.` and no `..`"),
    }
}

pub(super) fn within(
    number: Option<&Spanned<u32>>,
    range: RangeInclusive<u32>,
) -> Result<Option<u32>, Mistake> {
    match number {
        Some(number) if !range.contains(number.get_ref()) => {
            mistake(number, format!("this must be from {} to {}", range.start(), range.end()))
        }
        _ => Ok(number.map(|number| *number.get_ref())),
    }
}

pub(super) fn check_placeholders(text: &str) -> Result<(), String> {
    let names = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let is_name = |name: &&str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || "-_".contains(c))
    };
    match names.filter(is_name).find(|name| !PLACEHOLDERS.contains(name)) {
        Some(unknown) => {
            Err(format!("`{{{unknown}}}` is none of: {{{}}}", PLACEHOLDERS.join("}, {")))
        }
        None => Ok(()),
    }
}

/// A program or a script that is in `here` gets its path: the command runs in another folder.
fn command<T>(
    text: &str,
    at: &Spanned<T>,
    here: &Path,
    may_anchor: bool,
) -> Result<CommandLine, Mistake> {
    let command = CommandLine::from_str(text).or_else(|message| mistake(at, message))?;
    check_placeholders(text).or_else(|message| mistake(at, message))?;
    let (anchored, mut position) = (command.anchored_at(here), 0);
    Ok(command.map_words(|word| {
        position += 1;
        let word = if may_anchor && position <= 2 { &anchored.words()[position - 1] } else { word };
        vec![word.replace("{here}", &here.display().to_string())]
    }))
}

/// A value of `needs`. One that could never be found would drop its flag on every machine.
fn helper(text: &str, here: &Path) -> Result<String, String> {
    check_placeholders(text)?;
    if text.trim().is_empty() {
        return Err("this is empty: name a program, or drop the line".to_owned());
    }
    let program = text.replace("{here}", &here.display().to_string());
    Ok(if program.contains('/') { here.join(program).display().to_string() } else { program })
}

impl Fields {
    fn tool(&self) -> Result<&'static Tool, Mistake> {
        let name = |tool: &&Tool| tool.name.to_owned();
        match (&self.extends, &self.dialect) {
            (Some(_), Some(dialect)) => {
                mistake(dialect, "`extends` gives the dialect: keep one of the two")
            }
            (Some(base), None) => one_of(base, &TOOLS, name),
            (None, Some(dialect)) => {
                // The first has a bare dialect of its name, and the second reads SL.
                let others = [VELUS.name, super::reactiveml::TOOL.name];
                let own = TOOLS.into_iter().filter(|it| !others.contains(&it.name));
                one_of(dialect, &Vec::from_iter([&ZLS, &LUS, &VELUS].into_iter().chain(own)), name)
            }
            (None, None) => Err(Mistake(0..0, "a target needs `dialect` or `extends`".to_owned())),
        }
    }

    fn recipe(&mut self, tool: &Tool, here: &Path) -> Result<Option<Recipe>, Mistake> {
        match (self.transform.take(), self.compile.take(), self.run.take()) {
            (None, None, None) => match &self.dialect {
                Some(dialect) => {
                    mistake(dialect, "a target with a `dialect` needs `run` or `transform`")
                }
                None => Ok(None),
            },
            (Some(line), None, None) if [ZLS.name, LUS.name, VELUS.name].contains(&tool.name) => {
                command(line.get_ref(), &line, here, true).map(Recipe::Transform).map(Some)
            }
            (Some(line), None, None) => {
                mistake(&line, "`transform` needs the dialect `zls` or `lus`, to read its result")
            }
            (Some(line), ..) => mistake(&line, "`transform` goes with neither `compile` nor `run`"),
            (None, Some(compile), None) => {
                mistake(&compile, "`compile` needs `run`, the command that runs its result")
            }
            (None, compile, Some(run)) => {
                let at = compile.as_ref().map_or(run.span(), Spanned::span);
                let lines = compile.map_or(Vec::new(), |lines| lines.into_inner().into_vec());
                let line = |(index, line): (usize, &String)| {
                    command(line, &Spanned::new(at.clone(), ()), here, index == 0)
                };
                let compile: Vec<_> =
                    lines.iter().enumerate().map(line).collect::<Result<_, _>>()?;
                let traces = std::mem::take(&mut self.traces).resolve()?;
                let driver = self.driver.take_if(|_| compile.len() > 1);
                let read = |word: Word| {
                    Driver::read(&here.join(word.get_ref())).or_else(|why| mistake(&word, why))
                };
                let driver = driver.map(read).transpose()?;
                let stdout = self.stdout.take_if(|_| !compile.is_empty()).map(inner_file);
                let by_products = self.by_products.take_if(|_| !compile.is_empty());
                Ok(Some(Recipe::Compiler(Box::new(Pipeline {
                    by_products: by_products.map(Spanned::into_inner).unwrap_or_default(),
                    stdout: stdout.transpose()?,
                    run: command(run.get_ref(), &run, here, compile.is_empty())?,
                    compile,
                    driver,
                    traces,
                }))))
            }
        }
    }

    /// `file` is that of its tool so far.
    fn resolve_dialect(&mut self, file: &mut TargetFile) -> Result<(), Mistake> {
        if let Some(table) = self.syntax.take() {
            let Some(base) = &file.syntax else {
                return mistake(&table, "`[syntax]` is for a dialect of Lustre, such as `lus`");
            };
            let syntax = table.get_ref().applied_to(base)?;
            if syntax.extension() != base.extension() {
                let stem = file.source_file.split('.').next().unwrap_or_default();
                file.source_file = format!("{stem}.{}", syntax.extension());
            }
            file.syntax = Some(syntax);
            file.with.extend(table.get_ref().brings());
        }
        let Some(entry) = self.entry.take() else { return Ok(()) };
        let name = entry.get_ref();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic())
            || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        {
            return mistake(
                &entry,
                "the name of a node starts with a letter, and has only letters, digits and `_`",
            );
        }
        file.entry = Some(Name::new(name));
        Ok(())
    }

    pub fn resolve(mut self, stem: &str, here: &Path) -> Result<TargetFile, Mistake> {
        let tool = self.tool()?;
        if let Some(word) =
            self.tool.as_ref().filter(|_| self.run.is_some() || self.transform.is_some())
        {
            return mistake(
                word,
                "`tool` is for the commands of the target that this extends, and this has its own",
            );
        }
        let mut file = TargetFile::of(tool);
        if self.extends.is_none() {
            (file.flags, file.checks, file.stricter, file.decimals, file.batch) =
                (Vec::new(), Vec::new(), Vec::new(), None, 1);
        }
        if self.run.is_some() || self.transform.is_some() {
            (file.syntax, file.with) = (Syntax::built_in(tool.name).cloned(), Vec::new());
        }
        // A manner brings constructs that a changed compiler may lack, so a file must ask for it.
        if let Some(syntax) = &file.syntax {
            file.flags.iter_mut().for_each(|group| group.retain(|flag| !syntax.has_manner(flag)));
            file.flags.retain(|group| !group.is_empty());
        }
        self.resolve_dialect(&mut file)?;
        file.recipe = self.recipe(tool, here)?;
        if let Some(driver) = &self.driver {
            return mistake(
                driver,
                "`driver` needs `compile`, with a second command that builds it",
            );
        }
        if let Some(stdout) = &self.stdout {
            return mistake(
                stdout,
                "`stdout` needs `compile`, whose first command prints the code",
            );
        }
        if let Some(endings) = &self.by_products {
            return mistake(
                endings,
                "`by-products` needs `compile`, whose first command writes them",
            );
        }
        let line = |word: Word| command(word.get_ref(), &word, here, true);
        (file.command, file.version) =
            (self.tool.map(line).transpose()?, self.version.map(line).transpose()?);
        if let Some(name) = self.name.as_ref().filter(|it| it.get_ref().trim().is_empty()) {
            return mistake(name, "this is empty: give a name, or drop the line");
        }
        file.name = self.name.map_or(stem.to_owned(), Spanned::into_inner);
        if let Some(flags) = self.flags {
            if !flags.get_ref().is_empty()
                && file.recipe.as_ref().is_some_and(|recipe| !recipe.takes_flags())
            {
                return mistake(&flags, "no command has `{flags}`, so these would never be tried");
            }
            file.flags = flags
                .into_inner()
                .into_iter()
                .map(Several::into_vec)
                .filter(|group| !group.is_empty())
                .collect();
        }
        // Commands of its own may do anything with a flag.
        if file.recipe.is_some() {
            file.needs.clear();
        }
        for (words, programs) in self.needs {
            let need = |program| Need { words: words.get_ref().clone(), program };
            if !file.flags.iter().flatten().any(|flag| need(String::new()).is_of(flag)) {
                return mistake(&words, "no flag of this target has these words");
            }
            file.needs.retain(|own| own.words != *words.get_ref());
            for text in programs.into_vec() {
                file.needs.push(need(helper(&text, here).or_else(|why| mistake(&words, why))?));
            }
        }
        file.batch = within(self.batch.as_ref(), 1..=256)?.map_or(file.batch, |it| it as usize);
        file.here = here.to_owned();
        self.profile.applied_to(file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_helper_is_on_the_path_or_beside_the_target_file() {
        let helper = |text| helper(text, Path::new("/repo"));
        for (text, program) in [
            ("z3", "z3"),
            ("{cc}", "{cc}"),
            ("/opt/z3", "/opt/z3"),
            ("tools/z3", "/repo/tools/z3"),
            ("{here}/z3", "/repo/z3"),
        ] {
            assert_eq!(helper(text).as_deref(), Ok(program));
        }
        assert!(helper(" ").is_err() && helper("{her}/z3").is_err());
    }
}
