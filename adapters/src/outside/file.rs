//! A target as a TOML file describes it. A built-in one is a file that only extends it.

use std::path::{Path, PathBuf};

use syncsmith_gen::{Capability, Config, Feature, Flaw, Structure};
use syncsmith_lang::ast::Program;
use syncsmith_lang::check::specialise;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::{Case, Name, Renaming, Role, text};
use syncsmith_oracle::Settings;

use super::fields::{Fields, check_placeholders};
use super::needs::Need;
use super::recipe::{LUS, Recipe, ZLS, has_placeholder};
use super::stricter::Stricter;
use super::velus::VELUS;
use super::{TOOLS, Tool};
use crate::mistake::Mistake;
use crate::{CommandLine, Syntax};

#[derive(Clone)]
pub struct TargetFile {
    pub(super) name: String,
    /// Empty for a built-in one.
    pub(super) text: String,
    /// Its dialect and its profile, and unless there is a recipe, the way to run it.
    pub(super) tool: &'static Tool,
    pub(super) command: Option<CommandLine>,
    pub(super) version: Option<CommandLine>,
    pub(super) recipe: Option<Recipe>,
    pub(super) flags: Vec<Vec<String>>,
    pub(super) needs: Vec<Need>,
    pub(super) stricter: Vec<Stricter>,
    /// Texts by which it refuses a program, whatever its exit status and however it ends.
    pub(super) refusals: Vec<String>,
    pub(super) checks: Vec<Flaw>,
    pub(super) decimals: Option<u8>,
    pub(super) batch: usize,
    /// Significant digits, where it prints floats as C's `%g` does.
    pub(super) digits: Option<u8>,
    /// None for a dialect of `.zls`.
    pub(super) syntax: Option<Syntax>,
    /// The name of the file that the compiler gets.
    pub(super) source_file: String,
    /// What the node to run must be called.
    pub(super) entry: Option<Name>,
    /// What `{here}` stands for.
    pub(super) here: PathBuf,
    pub(super) without: Vec<Capability>,
    /// Those that the tool's profile leaves out, and that the file's own table can write.
    pub(super) with: Vec<Feature>,
    /// The structured data that it asks for.
    pub(super) structures: Vec<Structure>,
    pub(super) int_bits: Option<u32>,
    pub(super) float_bits: Option<u32>,
    pub(super) is_euclidean: Option<bool>,
    pub(super) is_floored: bool,
    pub(super) may_sanitize: bool,
}

impl TargetFile {
    /// The dialect in which its tool takes specifications, if that is a model checker.
    pub fn specifications(&self) -> Option<syncsmith_spec::Dialect> {
        self.tool.prover.filter(|_| self.recipe.is_none()).map(|it| it.dialect)
    }

    pub(super) fn of(tool: &'static Tool) -> Self {
        let owned = |words: Vec<&str>| words.into_iter().map(str::to_owned).collect();
        Self {
            name: tool.name.to_owned(),
            text: String::new(),
            flags: tool
                .flags
                .iter()
                .map(|group| group.to_vec())
                .chain(tool.prover.iter().flat_map(|it| it.all_flags()))
                .map(owned)
                .collect(),
            needs: Need::of_tool(tool.name),
            stricter: tool
                .stricter
                .iter()
                .map(|&(text, reason, precondition)| Stricter {
                    text: text.to_owned(),
                    reason: reason.to_owned(),
                    precondition,
                })
                .collect(),
            refusals: Vec::new(),
            checks: tool.checks.to_vec(),
            decimals: tool.decimals,
            batch: tool.batch,
            digits: None,
            syntax: Syntax::built_in(tool.name).map(Syntax::for_adapter),
            source_file: tool.file.to_owned(),
            entry: None,
            here: PathBuf::new(),
            with: tool.further.to_vec(),
            structures: if tool.executable.is_empty() {
                Vec::new()
            } else {
                tool.structures.to_vec()
            },
            is_floored: false,
            may_sanitize: true,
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

    /// For another version of the same compiler. What the file itself gives stays.
    pub(super) fn change_tool(&mut self, tool: &'static Tool) {
        fn follow<T: PartialEq>(own: &mut T, old: T, new: T) {
            if *own == old {
                *own = new;
            }
        }
        let (old, new) = (Self::of(self.tool), Self::of(tool));
        follow(&mut self.name, old.name, new.name);
        follow(&mut self.flags, old.flags, new.flags);
        follow(&mut self.structures, old.structures, new.structures);
        self.tool = tool;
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

    /// One of the bare dialects `zls`, `lus` and `velus`, or else a built-in target.
    pub fn of_dialect(name: &str) -> Option<Self> {
        let others = [&ZLS, &LUS, &VELUS].into_iter().find(|tool| tool.name == name);
        others.map(Self::of).or_else(|| Self::built_in(name))
    }

    /// An error names the line, and quotes it.
    pub fn read(path: &Path) -> Result<Self, String> {
        let source =
            text::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        Self::from_text(&source, path)
    }

    /// As if `path` held this text.
    pub fn from_text(source: &str, path: &Path) -> Result<Self, String> {
        let whole = std::path::absolute(path).unwrap_or(path.to_owned());
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        toml::from_str::<Fields>(source)
            .map_err(Mistake::from)
            .and_then(|fields| fields.resolve(&stem, whole.parent().unwrap_or(&whole)))
            .map(|file| Self { text: source.to_owned(), ..file })
            .map_err(|Mistake(span, message)| text::located(path, source, span.start, &message))
    }

    /// Whether the file's extension is that of the target's sources.
    #[doc(hidden)]
    pub fn reads(&self, path: &Path) -> bool {
        path.extension() == Path::new(&self.source_file).extension()
    }

    /// None unless its dialect is of the Lustre family.
    pub fn syntax(&self) -> Option<&Syntax> {
        self.syntax.as_ref()
    }

    /// The case's node and those that it calls, as the target gets them.
    pub fn write(&self, case: &Case) -> Result<(String, Renaming), Unprintable> {
        let settled =
            specialise(case).map_err(|_| Unprintable("way to write an ill-typed program"))?;
        self.print(settled, case.node, &[]).map(|(text, names, _)| (text, names))
    }

    /// The text, what its names were changed to, and the name that `node` has in it.
    pub(super) fn print(
        &self,
        mut program: Program,
        node: Name,
        flags: &[String],
    ) -> Result<(String, Renaming, Name), Unprintable> {
        let entry = self.entry.unwrap_or(node);
        // Any other node of that name takes the old name of this one.
        let swap = &mut |name: &mut Name, role: Role| match role {
            Role::Node if *name == node => *name = entry,
            Role::Node if *name == entry => *name = node,
            _ => {}
        };
        if entry != node {
            program.declarations.iter_mut().for_each(|declaration| declaration.each_name(swap));
        }
        let (text, names) = (self.tool.print)(self, program, flags)?;
        let node = names.get(entry, Role::Node);
        Ok((text, names, node))
    }

    /// As [`Tool::runs_quickly`].
    fn runs_quickly(&self) -> bool {
        match &self.recipe {
            None => self.tool.runs_quickly,
            Some(Recipe::Transform(_)) => true,
            Some(Recipe::Compiler(own)) => own.takes_long_traces(),
        }
    }

    /// Needs no tool, so programs for a compiler can be made where it is not installed.
    pub fn narrow(&self, generator: &mut Config, oracle: &mut Settings) {
        let own = generator.without.clone();
        (self.tool.narrow)(generator, oracle);
        generator.without.retain(|feature| own.contains(feature) || !self.with.contains(feature));
        generator.constructive = false;
        // A program reads and prints a value for each port at every instant.
        generator.main_on_base = true;
        generator.long_traces &= self.runs_quickly();
        let asked = [&generator.structures[..], &self.structures].concat();
        generator.structures =
            self.tool.structures.iter().copied().filter(|it| asked.contains(it)).collect();
        self.without.iter().for_each(|capability| capability.leave_out(generator));
        oracle.int_bits = self.int_bits.unwrap_or(oracle.int_bits);
        oracle.float_bits = self.float_bits.unwrap_or(oracle.float_bits);
        oracle.is_euclidean = self.is_euclidean.unwrap_or(oracle.is_euclidean);
        oracle.is_floored |= self.is_floored;
        oracle.is_euclidean &= !self.is_floored;
        (generator.int_bits, generator.float_bits) = (oracle.int_bits, oracle.float_bits);
        self.syntax.iter().for_each(|syntax| syntax.narrow(generator));
    }
}
