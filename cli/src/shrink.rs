//! `syncsmith shrink`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use syncsmith_adapters::{CommandLine, Unavailable, interrupt};
use syncsmith_campaign::{Judge, Purpose, Subject, Verdict};
use syncsmith_gen::Config;
use syncsmith_lang::zls;
use syncsmith_reports::Store;

use super::dialect::{Dialect, DialectOption};
use super::outcome::{Exit, Problem, counted, emit, note};
use super::printer::Printer;
use super::source::{Language, Source, Stimulus, read};
use super::target::{Choice, duration};
use super::test_command::Test;

/// How many random traces are tried when there is no `--inputs`.
const TRACES: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    choice: Choice,
    /// A command that exits with 0 while the program still shows the bug
    ///
    /// It gets the program's path in place of {} or as its last argument, and the program on
    /// standard input. Its folder also has inputs.csv. A file that syncsmith cannot read is shrunk
    /// by lines and tokens.
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["target", "transform", "pass", "fault"])]
    test: Option<CommandLine>,
    #[command(flatten)]
    stimulus: Stimulus,
    #[command(flatten)]
    reading: DialectOption,
    /// Give the best so far after this long
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time: Option<Duration>,
    /// A new folder for the shrunk program and its inputs
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Prints the program on standard output, and what it shows on standard error.
pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    if arguments.test.is_none() && !arguments.choice.is_given() {
        return Err(Problem::usage("say what fails: give --target, --transform, --pass or --test"));
    }
    let (text, target) = (read(&arguments.file)?, arguments.choice.dialect()?);
    let source = Source::of_text(
        &arguments.file,
        text.clone(),
        arguments.reading.dialect.as_ref().or(target.as_ref()),
    );
    let source = if arguments.test.is_some() { source } else { Ok(source?) };
    arguments.out.as_deref().map(Store::create).transpose()?;
    interrupt::catch().map_err(|error| Problem::new(Exit::Untested, error))?;
    let deadline = arguments.time.map(|time| Instant::now() + time);
    let Shrunk { text, extension, inputs, is_finished } = match &arguments.test {
        Some(command) => {
            let test = Test::new(command, &arguments.file, arguments.choice.limits(), deadline);
            by_test(&test, &arguments, source, text)?
        }
        None => by_target(&arguments, &source?, target.as_ref(), deadline)?,
    };
    emit(&text)?;
    note(format!(
        "Shrunk to {}{}.",
        counted(text.lines().filter(|line| !line.is_empty()).count(), "line"),
        if is_finished { "" } else { ", and stopped early" }
    ));
    let files = [(format!("shrunk.{extension}"), text)]
        .into_iter()
        .chain(inputs.map(|it| ("inputs.csv".to_owned(), it)));
    for (folder, (name, text)) in files.filter_map(|file| Some((arguments.out.as_ref()?, file))) {
        std::fs::write(folder.join(name), text).map_err(|error| {
            Problem::usage(format!("cannot write to {}: {error}", folder.display()))
        })?;
    }
    Ok(Exit::Clean)
}

pub struct Shrunk {
    pub text: String,
    pub extension: String,
    /// As CSV.
    pub inputs: Option<String>,
    pub is_finished: bool,
}

fn by_test(
    test: &Test,
    arguments: &Arguments,
    source: Result<Source, Problem>,
    text: String,
) -> Result<Shrunk, Problem> {
    let reason = match source {
        Ok(source) if source.program.main_node().is_none() => {
            format!("{} has no node", source.path)
        }
        Ok(source) => match test.shrink_program(&source, &arguments.stimulus)? {
            Some(shrunk) => return Ok(shrunk),
            None => "the test fails on the program as syncsmith prints it".to_owned(),
        },
        Err(problem) => problem.summary().to_owned(),
    };
    note(format!("note: shrinking by lines and tokens, since {reason}"));
    test.shrink_text(&arguments.file, text, &arguments.stimulus)
}

/// Tries the target with no flag, and then with each.
fn first_failure(judge: &Judge<'_>, subject: &dyn Subject) -> Result<Verdict, Unavailable> {
    let mut verdict = judge.judge(subject, &judge.trial(), Purpose::Search)?;
    for flag in judge.description.flags.iter().flatten() {
        if verdict.agrees() {
            verdict = judge.judge(
                subject,
                &judge.trial().with_flags(vec![flag.clone()]),
                Purpose::Search,
            )?;
        }
    }
    Ok(verdict)
}

fn by_target(
    arguments: &Arguments,
    source: &Source,
    dialect: Option<&Dialect>,
    deadline: Option<Instant>,
) -> Result<Shrunk, Problem> {
    let target = arguments.choice.target()?;
    let judge = Judge::new(&*target, Config::default());
    let mut case = arguments.stimulus.case(source, 0, TRACES)?;
    case.respell(&zls::legal_name);
    let subject = source.subject(case).given_to(&judge.description);
    let failure = match first_failure(&judge, &*subject)? {
        Verdict::Failed(failure) => *failure,
        Verdict::Agreed { .. } => {
            let hint = if arguments.stimulus.inputs.is_none() {
                " on random inputs; give the ones that fail with --inputs"
            } else {
                ""
            };
            return Err(Problem::usage(format!(
                "there is nothing to shrink: the target agrees with the oracle on {}{hint}",
                source.path
            )));
        }
        Verdict::Excused(reason) | Verdict::NotCompared(reason) => {
            return Err(Problem::new(
                Exit::Untested,
                format!("{} cannot be compared: {reason}", source.path),
            ));
        }
    };
    let unconfirmed = || {
        Problem::usage(
            "there is nothing to shrink: the oracle or the system's compiler does not confirm the failure",
        )
    };
    let minimal = judge.minimise(&*subject, failure, deadline)?.ok_or_else(unconfirmed)?;
    let evidence = &minimal.failure.evidence;
    note(format!(
        "{}\n\n{}{}",
        minimal.failure.signature().headline(),
        evidence.table(),
        evidence.messages
    ));
    let case = minimal.subject.kernel();
    let theirs = dialect.filter(|it| it.syntax().is_some() || source.language == Language::Zls);
    let theirs = theirs.and_then(|it| Some((it.file().write(case).ok()?.0, it.extension())));
    let (text, extension) = evidence
        .own
        .as_ref()
        .map(|module| (module.text().to_owned(), module.extension().trim_start_matches('.')))
        .or(theirs)
        .unwrap_or_else(|| {
            let (text, printer) = Printer::first_able(&source.printers(), &case.program);
            (text, printer.extension())
        });
    let (extension, inputs) = (extension.to_owned(), Some(evidence.inputs.to_csv()));
    Ok(Shrunk { text, extension, inputs, is_finished: minimal.is_shrunk() })
}
