//! A target as a TOML file describes it. A built-in one is a file that only extends it.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use regex_lite::Regex;
use serde::Deserialize;
use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::text;
use syncsmith_oracle::Settings;
use toml::Spanned;

use super::recipe::{LUS, Layout, PLACEHOLDERS, Recipe, Traces, ZLS, has_placeholder};
use super::stricter::Stricter;
use super::{TOOLS, Tool};
use crate::CommandLine;

type Word = Spanned<String>;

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
struct Fields {
    name: Option<Word>,
    extends: Option<Word>,
    dialect: Option<Word>,
    tool: Option<Word>,
    version: Option<Word>,
    compile: Option<Spanned<Several>>,
    run: Option<Word>,
    transform: Option<Word>,
    flags: Option<Spanned<Vec<Several>>>,
    batch: Option<Spanned<u32>>,
    profile: Profile,
    traces: TraceFields,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Profile {
    without: Vec<Word>,
    checks: Option<Vec<Word>>,
    stricter: Option<Vec<Word>>,
    int_bits: Option<Spanned<u32>>,
    float_bits: Option<Spanned<u32>>,
    euclidean: Option<bool>,
    decimals: Option<u8>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TraceFields {
    input: Layout,
    output: Layout,
    booleans: Option<[String; 2]>,
    pattern: Option<Word>,
}

#[derive(Clone)]
pub struct TargetFile {
    pub(super) name: String,
    /// Its dialect and its profile, and unless there is a recipe, the way to run it.
    pub(super) tool: &'static Tool,
    pub(super) command: Option<CommandLine>,
    pub(super) version: Option<CommandLine>,
    pub(super) recipe: Option<Recipe>,
    pub(super) flags: Vec<Vec<String>>,
    pub(super) stricter: Vec<Stricter>,
    pub(super) checks: Vec<Flaw>,
    pub(super) decimals: Option<u8>,
    pub(super) batch: usize,
    /// What `{here}` stands for.
    here: PathBuf,
    without: Vec<Feature>,
    int_bits: Option<u32>,
    float_bits: Option<u32>,
    is_euclidean: Option<bool>,
}

/// A place in the file, and what is wrong there.
struct Mistake(Range<usize>, String);

fn mistake<T, R>(at: &Spanned<T>, message: impl Into<String>) -> Result<R, Mistake> {
    Err(Mistake(at.span(), message.into()))
}

fn one_of<T: Copy>(word: &Word, all: &[T], name: impl Fn(&T) -> String) -> Result<T, Mistake> {
    let names: Vec<_> = all.iter().map(name).collect();
    match names.iter().position(|name| name == word.get_ref()) {
        Some(index) => Ok(all[index]),
        None => mistake(word, format!("`{}` is none of: {}", word.get_ref(), names.join(", "))),
    }
}

fn each_of<T: Copy + ToString>(words: &[Word], all: &[T]) -> Result<Vec<T>, Mistake> {
    words.iter().map(|word| one_of(word, all, T::to_string)).collect()
}

fn within(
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

fn check_placeholders(text: &str) -> Result<(), String> {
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

impl Fields {
    fn tool(&self) -> Result<&'static Tool, Mistake> {
        let name = |tool: &&Tool| tool.name.to_owned();
        match (&self.extends, &self.dialect) {
            (Some(_), Some(dialect)) => {
                mistake(dialect, "`extends` gives the dialect: keep one of the two")
            }
            (Some(base), None) => one_of(base, &TOOLS, name),
            (None, Some(dialect)) => {
                one_of(dialect, &[&[&ZLS, &LUS][..], &TOOLS[..TOOLS.len() - 1]].concat(), name)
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
            (Some(line), None, None) if [ZLS.name, LUS.name].contains(&tool.name) => {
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
                let TraceFields { input, output, booleans, pattern } =
                    std::mem::take(&mut self.traces);
                let pattern = pattern.map(|word| {
                    Regex::new(word.get_ref()).or_else(|error| mistake(&word, error.to_string()))
                });
                let booleans = booleans.unwrap_or(["false", "true"].map(str::to_owned));
                let traces = Traces { input, output, booleans, pattern: pattern.transpose()? };
                Ok(Some(Recipe::Compiler {
                    run: command(run.get_ref(), &run, here, compile.is_empty())?,
                    compile,
                    traces,
                }))
            }
        }
    }

    fn resolve(mut self, stem: &str, here: &Path) -> Result<TargetFile, Mistake> {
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
        file.recipe = self.recipe(tool, here)?;
        let line = |word: Word| command(word.get_ref(), &word, here, true);
        (file.command, file.version) =
            (self.tool.map(line).transpose()?, self.version.map(line).transpose()?);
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
        let Profile { without, checks, stricter, int_bits, float_bits, euclidean, decimals } =
            self.profile;
        if let Some(bits) = float_bits.as_ref().filter(|bits| ![32, 64].contains(bits.get_ref())) {
            return mistake(bits, "this must be 32 or 64");
        }
        if let Some(blank) = stricter.iter().flatten().find(|mark| mark.get_ref().trim().is_empty())
        {
            return mistake(blank, "a blank text would excuse every failure");
        }
        let excuse = |mark: Word| Stricter {
            reason: format!("the target says `{}`", mark.get_ref()),
            text: mark.into_inner(),
            precondition: |_| true,
        };
        file.stricter =
            stricter.map_or(file.stricter, |marks| marks.into_iter().map(excuse).collect());
        Ok(TargetFile {
            without: each_of(&without, Feature::all())?,
            checks: checks
                .map_or(Ok(file.checks.clone()), |checks| each_of(&checks, Flaw::all()))?,
            batch: within(self.batch.as_ref(), 1..=256)?.map_or(file.batch, |batch| batch as usize),
            int_bits: within(int_bits.as_ref(), 32..=64)?,
            float_bits: float_bits.map(Spanned::into_inner),
            is_euclidean: euclidean,
            here: here.to_owned(),
            decimals: decimals.or(file.decimals),
            ..file
        })
    }
}

impl TargetFile {
    fn of(tool: &'static Tool) -> Self {
        let owned = |words: &&[&str]| words.iter().copied().map(str::to_owned).collect();
        Self {
            name: tool.name.to_owned(),
            flags: tool.flags.iter().map(owned).collect(),
            stricter: tool
                .stricter
                .iter()
                .map(|&(text, reason, precondition)| Stricter {
                    text: text.to_owned(),
                    reason: reason.to_owned(),
                    precondition,
                })
                .collect(),
            checks: tool.checks.to_vec(),
            decimals: tool.decimals,
            batch: tool.batch,
            here: PathBuf::new(),
            without: Vec::new(),
            command: None,
            version: None,
            recipe: None,
            int_bits: None,
            float_bits: None,
            is_euclidean: None,
            tool,
        }
    }

    /// Applies [`Setup::tool`](super::Setup::tool) to the file's own commands, if it has any.
    pub(super) fn put_under_test(&mut self, given: &CommandLine) -> Result<(), String> {
        let Some(recipe) = &mut self.recipe else { return Ok(()) };
        given
            .words()
            .iter()
            .try_for_each(|word| check_placeholders(word))
            .map_err(|message| format!("in `{given}`, {message}"))?;
        let here = self.here.display().to_string();
        let given = given.map_words(|word| vec![word.replace("{here}", &here)]);
        let own = recipe.command_under_test_mut();
        let fixed = |command: &CommandLine| {
            command.words().iter().take_while(|word| !has_placeholder(word)).count()
        };
        let replaced = match given.words().len() {
            length if fixed(&given) < length => own.words().len(),
            length => length.min(fixed(own)),
        };
        let (old, rest) = own.words().split_at(replaced);
        // The file's way to ask for the version must not answer for another build.
        self.version = self.version.take().and_then(|version| {
            let options = version.words().strip_prefix(old).filter(|_| !old.is_empty())?;
            Some(given.clone().args(options))
        });
        *own = given.args(rest);
        Ok(())
    }

    pub fn built_in(name: &str) -> Option<Self> {
        TOOLS.into_iter().find(|tool| tool.name == name).map(Self::of)
    }

    /// An error names the line, and quotes it.
    pub fn read(path: &Path) -> Result<Self, String> {
        let source =
            text::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let whole = std::path::absolute(path).unwrap_or(path.to_owned());
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        toml::from_str::<Fields>(&source)
            .map_err(|error| Mistake(error.span().unwrap_or_default(), error.message().to_owned()))
            .and_then(|fields| fields.resolve(&stem, whole.parent().unwrap_or(&whole)))
            .map_err(|Mistake(span, message)| text::located(path, &source, span.start, &message))
    }

    /// Needs no tool, so programs for a compiler can be made where it is not installed.
    pub fn narrow(&self, generator: &mut Config, oracle: &mut Settings) {
        (self.tool.narrow)(generator, oracle);
        generator.constructive = false;
        generator.without.extend(&self.without);
        oracle.int_bits = self.int_bits.unwrap_or(oracle.int_bits);
        oracle.float_bits = self.float_bits.unwrap_or(oracle.float_bits);
        oracle.is_euclidean = self.is_euclidean.unwrap_or(oracle.is_euclidean);
        (generator.int_bits, generator.float_bits) = (oracle.int_bits, oracle.float_bits);
    }
}
