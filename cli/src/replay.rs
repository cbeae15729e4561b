//! `syncsmith replay`

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syncsmith_adapters::{Target, interrupt};
use syncsmith_campaign::{Judge, Purpose, Replayed, Verdict};
use syncsmith_gen::Config;
use syncsmith_lang::check::check;
use syncsmith_lang::{Case, Trace, Value, text, zls};
use syncsmith_oracle::{Machine, Settings};
use syncsmith_reports::{Store, Suppressions, printable, read_finding};

use super::dialect::Dialect;
use super::given::{files_in, is_program};
use super::outcome::{Exit, Problem, emit, note};
use super::source::{Source, Stimulus};
use super::target::Choice;

#[derive(clap::Args)]
pub struct Arguments {
    /// Folders with findings, or with programs that have a NAME.out.csv
    ///
    /// Unless a target is given, each finding runs the commands that it has stored.
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    /// Leave out the findings that this file lists
    #[arg(long, value_name = "FILE")]
    suppress: Option<PathBuf>,
    /// Exit as `git bisect run` needs: 125 if the target cannot be tested, and 128 for bad usage
    #[arg(long)]
    bisect: bool,
}

/// With what there is to say about it.
enum Ending {
    Passes(&'static str),
    Fails(String),
    Untested(String),
    Suppressed,
}

/// Each is set up once, by its options.
#[derive(Default)]
struct Targets(BTreeMap<Vec<String>, Box<dyn Target>>);

impl Targets {
    fn judge(&mut self, choice: &Choice) -> Result<Judge<'_>, Problem> {
        let options = choice.options();
        if !self.0.contains_key(&options) {
            let target = choice.target()?;
            note(format!(
                "Replaying on {}.",
                if options.is_empty() {
                    target.describe().name
                } else {
                    printable(&options.join(" "))
                }
            ));
            Judge::new(&*target, Config::default()).try_simplest()?;
            self.0.insert(options.clone(), target);
        }
        Ok(Judge::new(&*self.0[&options], Config::default()))
    }
}

/// The oracle must give the stored trace, and the target the oracle's.
fn replay_program(
    path: &Path,
    dialect: Option<&Dialect>,
    judge: &Judge<'_>,
) -> Result<Ending, Problem> {
    let (source, expected_path) = (Source::load(path, dialect)?, path.with_extension("out.csv"));
    let unreadable = |error: &dyn std::fmt::Display| {
        Problem::usage(format!("{}: {error}", expected_path.display()))
    };
    let stored = text::read(&expected_path).map_err(|error| unreadable(&error))?;
    let stored =
        Trace::from_own_csv(&stored, &source.program).map_err(|error| unreadable(&error))?;
    let inputs = Some(path.with_extension("in.csv")).filter(|inputs| inputs.exists());
    let mut case: Case =
        Stimulus { node: None, inputs, steps: Some(stored.rows.len().max(1) as u64) }
            .case(&source, 0, 1)?;
    let mut settings = Settings::default();
    settings.allow_bottom = true;
    let run = Machine::new(&case.program, case.node, settings)
        .map_err(|error| source.problem(&error))?
        .run(&case.inputs[0]);
    let outputs = run.outputs.arranged_as(&stored.names).unwrap_or_default();
    if let Some(at) = stored.difference(&outputs, Value::eq) {
        return Ok(Ending::Fails(format!(
            "the oracle parts from {} at instant {}",
            expected_path.display(),
            at.instant
        )));
    }
    if check(&case.program).is_err() {
        return Ok(Ending::Untested(
            "a compiler may reject it, and the oracle gives its trace".to_owned(),
        ));
    }
    case.respell(&zls::legal_name);
    let subject = source.subject(case).given_to(&judge.description);
    Ok(match judge.judge(&*subject, &judge.trial(), Purpose::Report)? {
        Verdict::Agreed { .. } => Ending::Passes("agrees"),
        Verdict::Failed(failure) => Ending::Fails(failure.signature().headline()),
        Verdict::Excused(reason) | Verdict::NotCompared(reason) => Ending::Untested(reason),
    })
}

fn replay(arguments: &Arguments) -> Result<Exit, Problem> {
    interrupt::catch().map_err(|error| Problem::new(Exit::Untested, error))?;
    let suppressions = Suppressions::read(arguments.suppress.as_deref()).map_err(Problem::usage)?;
    let (mut targets, mut counts, mut is_finding_untested) = (Targets::default(), [0; 4], false);
    let mut idle: BTreeSet<_> = suppressions.ids().collect();
    let mut show = |name: &Path, result: Ending| {
        let (index, word, detail) = match result {
            Ending::Passes(word) => (0, word, String::new()),
            Ending::Fails(detail) => (1, "FAILS", format!(": {detail}")),
            Ending::Untested(detail) => (2, "skipped", format!(": {detail}")),
            Ending::Suppressed => (3, "skipped", ": it is suppressed".to_owned()),
        };
        counts[index] += 1;
        emit(printable(&format!("{word:8}{}{detail}\n", name.display())))
    };
    for folder in &arguments.folders {
        for path in Store::open(folder).finding_folders()? {
            let finding = read_finding(&path)?;
            if suppressions.ids().any(|id| id == finding.record.id) {
                idle.remove(finding.record.id.as_str());
                show(&path, Ending::Suppressed)?;
                continue;
            }
            let judge =
                targets.judge(&arguments.choice.or_stored(&finding.record.target_options)?)?;
            let (own, theirs) = (&judge.description.name, &finding.record.target);
            if !arguments.choice.is_given()
                && finding.record.target_options.is_empty()
                && own != theirs
            {
                let message = format!(
                    "{} is a finding of `{theirs}`, and has no command for it: name a target",
                    path.display()
                );
                return Err(Problem::usage(printable(&message)));
            }
            let result = match judge.replay(&finding)? {
                Replayed::Fixed => Ending::Passes("fixed"),
                Replayed::Same(_) => Ending::Fails(finding.record.title()),
                Replayed::Changed(other) => {
                    Ending::Fails(format!("now {}", other.signature().headline()))
                }
                Replayed::NotCompared(reason) => Ending::Untested(reason),
            };
            is_finding_untested |= matches!(result, Ending::Untested(_));
            show(&path, result)?;
        }
        let dialect = arguments.choice.dialect()?;
        let is_case = |path: &&PathBuf| {
            path.with_extension("out.csv").exists() && is_program(path, dialect.as_ref())
        };
        for path in files_in(folder)?.iter().filter(is_case) {
            show(
                path,
                replay_program(path, dialect.as_ref(), &targets.judge(&arguments.choice)?)?,
            )?;
        }
    }
    idle.iter().for_each(|id| note(format!("note: {id} is suppressed, but no folder has it")));
    emit(format!("{} pass, {} fail, {} skipped.\n", counts[0], counts[1], counts[2] + counts[3]))?;
    match counts {
        [_, failed, ..] if failed > 0 => Ok(Exit::Found),
        [0, .., 0] => Err(Problem::new(Exit::Untested, "nothing was replayed")),
        _ if is_finding_untested => {
            Err(Problem::new(Exit::Untested, "a finding could not be replayed"))
        }
        _ => Ok(Exit::Clean),
    }
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    replay(&arguments).map_err(|mut problem| {
        if arguments.bisect {
            problem.exit =
                if problem.exit == Exit::Untested { Exit::BisectSkip } else { Exit::BisectAbort };
        }
        problem
    })
}
