//! `syncsmith init`: a target file from a compiler's commands, by tiny programs.

mod draft;
mod first_program;
mod numbers;
mod prober;
mod spellings;
mod table;
mod traces;

use std::path::{Path, PathBuf};
use std::time::Duration;

use syncsmith_adapters::{CommandLine, Setup, interrupt};
use syncsmith_campaign::refusals::{is_within, simplest_first};
use syncsmith_gen::{Capability, Feature};

use super::outcome::{Exit, Problem, emit, note};
use super::target::{anchored, duration};
use draft::{Draft, entry, list, raw};
use first_program::Commands;
use prober::{Answer, Prober};

/// As the built-in adapters have it.
const BATCH: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// The compiler, as in 'mylus -o program {source}'. Give it again for each command that builds its output
    ///
    /// {source} is the program's file and {node} the name of its node. In a later command, {cc} is
    /// the C compiler and {c-files} the C that the first one wrote.
    #[arg(long, value_name = "COMMAND", required_unless_present = "run")]
    compile: Vec<CommandLine>,
    /// What runs the result on a trace, as in './program {steps}'. With no --compile, an interpreter
    ///
    /// It gets the inputs on standard input, and as the file {inputs}. {steps} is their number of
    /// instants. [default: the program that --compile or `cc` builds, or else --compile itself]
    #[arg(long, value_name = "COMMAND")]
    run: Option<CommandLine>,
    /// The target file to write
    #[arg(long, value_name = "FILE.toml", default_value = "target.toml")]
    out: PathBuf,
    /// Write over that file if it is there
    #[arg(long)]
    force: bool,
    /// A template for a main program, if the generated C has none
    #[arg(long, value_name = "FILE")]
    driver: Option<PathBuf>,
    /// The extension that the compiler's source files must have [default: lus, ept or mls]
    #[arg(long, value_name = "NAME")]
    extension: Option<String>,
    /// How long one run of a command may take [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
}

/// The command with paths that hold wherever a campaign is started. `here` is the folder of the
/// target file. A file that `compile` writes may lie in this folder too, and is not the one meant.
fn in_file(command: &CommandLine, compile: &[CommandLine], here: &Path) -> String {
    let plain = |word: &'_ str| word.trim_start_matches("./").to_owned();
    let after_o =
        compile.iter().flat_map(|it| it.words().windows(2)).filter(|pair| pair[0] == "-o");
    let written: Vec<_> =
        after_o.map(|pair| plain(&pair[1])).chain(["program", "a.out"].map(plain)).collect();
    let word = |(own, whole): (&String, &String)| {
        let word = match written.contains(&plain(own)) {
            true => own.clone(),
            false => whole.replace("/./", "/").replace(&format!("{}/", here.display()), "{here}/"),
        };
        // Unlike a shell, a target file needs no quotes around a placeholder.
        let is_plain = !word.is_empty()
            && word.chars().all(|c| c.is_alphanumeric() || "{}/._-=+:,@%".contains(c));
        if is_plain { word } else { CommandLine::new(word).to_string() }
    };
    Vec::from_iter(command.words().iter().zip(anchored(command).words()).map(word)).join(" ")
}

/// What reports call the compiler: `mylus` for `python3 src/mylus.py`.
fn name_of(command: &CommandLine) -> Option<String> {
    const LAUNCHERS: [&str; 8] =
        ["sh", "bash", "env", "python", "python3", "java", "node", "ocaml"];
    let words = command.words().iter().filter(|word| !word.starts_with('-'));
    let mut stems = words.filter_map(|word| Path::new(word).file_stem()?.to_str());
    let is_plain =
        |stem: &&str| stem.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    stems.find(|stem| !LAUNCHERS.contains(stem)).filter(is_plain).map(str::to_owned)
}

impl Prober {
    /// Leaves out each feature whose example the compiler refuses.
    fn find_features(&mut self) -> Result<(), Problem> {
        let (mut profile, mut without) = (self.profile()?, Vec::new());
        for (capability, case) in simplest_first() {
            let is_spelt = matches!(capability, Capability::Operator(_));
            if is_spelt || capability.is_left_out(&profile) || !is_within(&case.program, &profile) {
                continue;
            }
            match self.ask(&[], &case)? {
                Answer::Right => {}
                Answer::Wrong(failure) => {
                    self.findings.push((format!("the feature `{capability}`"), *failure))
                }
                Answer::Refused | Answer::Unasked => {
                    capability.leave_out(&mut profile);
                    without.push(capability.name());
                }
            }
        }
        let can_join = [Feature::Nodes, Feature::TupleEquations]
            .iter()
            .all(|it| !profile.without.contains(it));
        self.adopt(&Vec::from_iter(can_join.then(|| raw("batch", BATCH))));
        self.adopt(&[("profile.without".to_owned(), list(without))]);
        self.draft.advise(
            "profile",
            "To have it refuse invalid programs too, name the checks that it makes:\n\
            checks = [\"type\", \"clock\", \"causality\", \"initialisation\"]",
        );
        Ok(())
    }

    /// Gives how the compiler divides.
    fn find_language(&mut self, commands: &Commands) -> Result<&'static str, Problem> {
        self.find_traces()?;
        if !self.find_booleans()? {
            let message = "no boolean input comes out again as it went in: give `traces.booleans` and `syntax.words.bool`";
            return Err(Problem::new(Exit::Untested, message));
        }
        note("Trying each word, operator and construct.");
        self.find_basics(commands)?;
        self.find_integer_width()?;
        self.find_declarations()?;
        self.find_operators()?;
        let division = self.find_division()?;
        self.find_delays_and_clocks()?;
        self.find_control()?;
        self.find_reserved_names()?;
        self.find_features().map(|()| division)
    }
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let Arguments { mut compile, mut run, out, force, driver, extension, timeout } = arguments;
    if out.extension().is_none_or(|it| !it.eq_ignore_ascii_case("toml")) {
        return Err(Problem::usage(format!(
            "the name of a target file ends in .toml, and {} does not",
            out.display()
        )));
    }
    if out.exists() && !force {
        return Err(Problem::usage(format!(
            "{} is there already: give --force to write over it",
            out.display()
        )));
    }
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or(path.to_owned());
    let here = absolute(&out).parent().map(Path::to_owned).unwrap_or_default();
    if !here.is_dir() {
        return Err(Problem::usage(format!(
            "cannot write {}: its folder is not there",
            out.display()
        )));
    }
    interrupt::catch().map_err(|error| Problem::new(Exit::Untested, error))?;
    if compile.is_empty() {
        compile.extend(run.take());
    }
    // Later commands may be missing because a program was not built, but not the first.
    let first = compile.first().and_then(|command| command.words().first());
    if let Some(missing) = first.filter(|word| word.contains('/') && !Path::new(word).exists()) {
        return Err(Problem::new(Exit::Untested, format!("cannot run `{missing}`: no such file")));
    }
    let commands = Commands {
        compile: compile.iter().map(|it| in_file(it, &compile, &here)).collect(),
        run: run.map(|it| in_file(&it, &compile, &here)),
        has_driver: driver.is_some(),
        extension,
    };
    let driver = driver
        .map(|path| absolute(&path))
        .map(|path| entry("driver", &path.strip_prefix(&here).unwrap_or(&path).to_string_lossy()));
    let name = compile.first().and_then(name_of).map(|name| entry("name", &name));
    let draft = Draft::default().with(name.as_slice()).with(&[entry("dialect", "lus")]);
    let draft = draft.with(driver.as_slice());
    let mut setup = Setup::default();
    setup.limits.time = timeout.unwrap_or(setup.limits.time);
    let mut prober =
        Prober { draft, path: out.clone(), setup, refusal_as_crash: None, findings: Vec::new() };
    note("Looking for a first program that the compiler takes.");
    prober.find_first_program(&commands)?;
    let division = prober.find_language(&commands);
    let write = |path: &Path| {
        std::fs::write(path, prober.draft.text())
            .map_err(|error| Problem::usage(format!("cannot write {}: {error}", path.display())))
    };
    let division = division.or_else(|problem| {
        let partial = out.with_extension("partial.toml");
        write(&partial)?;
        note(format!("What was found so far is in {}.", partial.display()));
        Err(problem)
    })?;
    write(&out)?;
    emit(table::of(&prober, division)?)?;
    emit(format!("\nWrote {0}. Next: syncsmith fuzz --target {0}\n", out.display()))?;
    Ok(Exit::Clean)
}
