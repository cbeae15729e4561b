//! `syncsmith shrink`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use syncsmith_adapters::process::{Limits, Sandbox};
use syncsmith_adapters::{CommandLine, Unavailable, interrupt};
use syncsmith_campaign::{Judge, Purpose, Subject, Verdict};
use syncsmith_gen::Config;
use syncsmith_lang::{Case, Trace, zls};
use syncsmith_reports::Store;

use super::outcome::{Exit, Problem, counted, emit, note};
use super::source::{Language, Source, Stimulus};
use super::target::{Choice, anchored, duration};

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
    /// standard input. Its folder also has inputs.csv.
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["target", "transform", "pass", "fault"])]
    test: Option<CommandLine>,
    #[command(flatten)]
    stimulus: Stimulus,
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
    let source = Source::load(&arguments.file)?;
    arguments.out.as_deref().map(Store::create).transpose()?;
    interrupt::catch().map_err(|error| Problem::new(Exit::Untested, error))?;
    let deadline = arguments.time.map(|time| Instant::now() + time);
    let (case, module, is_finished) = match &arguments.test {
        Some(command) => by_test(command, &arguments, &source, deadline)?,
        None => by_target(&arguments, &source, deadline)?,
    };
    let (text, language) = module.map_or_else(
        || source.language.print_or_zls(&case.program),
        |module| (module, Language::Sl),
    );
    emit(&text)?;
    note(format!(
        "Shrunk to {}{}.",
        counted(text.lines().filter(|line| !line.is_empty()).count(), "line"),
        if is_finished { "" } else { ", and stopped early" }
    ));
    for folder in arguments.out.iter() {
        let inputs = case.inputs.first().map(|trace| ("inputs.csv", trace.to_csv()));
        for (name, text) in [(format!("shrunk.{}", language.extension()).as_str(), text.clone())]
            .into_iter()
            .chain(inputs)
        {
            std::fs::write(folder.join(name), text).map_err(|error| {
                Problem::usage(format!("cannot write to {}: {error}", folder.display()))
            })?;
        }
    }
    Ok(Exit::Clean)
}

/// The case, the text of its SL module if that is what was shrunk, and whether shrinking finished.
type Shrunk = (Case, Option<String>, bool);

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
    Ok((
        Case { inputs: vec![evidence.inputs.clone()], ..minimal.subject.kernel().clone() },
        evidence.sl.clone(),
        minimal.is_shrunk(),
    ))
}

fn by_test(
    command: &CommandLine,
    arguments: &Arguments,
    source: &Source,
    deadline: Option<Instant>,
) -> Result<Shrunk, Problem> {
    let node = source.node(arguments.stimulus.node.as_deref())?;
    // The test may be about a program that cannot run, and so need no inputs.
    let case = match arguments.stimulus.inputs.is_some() || source.input_types(node).is_ok() {
        true => arguments.stimulus.case(source, 0, 1)?,
        false => Case { program: source.program.clone(), node: node.name, inputs: Vec::new() },
    };
    let test = Test::new(command, &arguments.file, source.language, arguments.choice.limits());
    if let Err(messages) = test.run(&case, source.sl.as_deref())? {
        let hint = "it must exit with 0 while the bug shows, and sees the program as `syncsmith` prints it";
        return Err(Problem::usage(format!(
            "the test fails on {} itself: {hint}\n{}",
            source.path,
            messages.trim_end()
        )));
    }
    let mut trouble = None;
    let stop =
        || interrupt::requested() || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let mut holds = |case: &Case, module: Option<&syncsmith_sl::Program>| {
        trouble.is_none()
            && !stop()
            && test
                .run(case, module)
                .map_err(|error| trouble = Some(error))
                .is_ok_and(|result| result.is_ok())
    };
    let (case, module) = match &source.sl {
        None => {
            (syncsmith_shrink::shrink(case, &stop, |candidate| holds(candidate, None)).case, None)
        }
        Some(module) => {
            let with = |inputs: &[Trace]| Case {
                inputs: inputs.to_vec(),
                program: Default::default(),
                node: case.node,
            };
            let (module, inputs) = syncsmith_sl::shrink(
                ((**module).clone(), case.inputs.clone()),
                &mut |module, inputs| holds(&with(inputs), Some(module)),
            );
            (with(&inputs), Some(module.to_string()))
        }
    };
    trouble.iter().for_each(|error| note(format!("note: {error}")));
    Ok((case, module, !stop() && trouble.is_none()))
}

/// A user's test command, run in a private folder as C-Reduce does.
struct Test {
    command: CommandLine,
    file_name: String,
    language: Language,
    limits: Limits,
}

impl Test {
    fn new(command: &CommandLine, file: &Path, language: Language, limits: Limits) -> Self {
        let file_name = file
            .file_name()
            .filter(|name| *name != "-")
            .map_or("program.zls".into(), |name| name.to_string_lossy().into_owned());
        // A word that names the original file means the candidate.
        let marked = command.map_words(|word| {
            vec![if Path::new(word) == file { "{}".to_owned() } else { word.to_owned() }]
        });
        let marked = anchored(&marked.map_words(|word| {
            vec![if word == "inputs.csv" { "{inputs}".to_owned() } else { word.to_owned() }]
        }));
        let names_program = marked.words().iter().any(|word| word.contains("{}"));
        let command = marked.args((!names_program).then_some("{}"));
        let command = command.map_words(|word| {
            vec![word.replace("{}", &file_name).replace("{inputs}", "inputs.csv")]
        });
        Self { command, file_name, language, limits }
    }

    /// The inner error is what the command said when it failed.
    fn run(
        &self,
        case: &Case,
        module: Option<&syncsmith_sl::Program>,
    ) -> Result<Result<(), String>, Unavailable> {
        let text = match module
            .map_or_else(|| self.language.print(&case.program), |module| Ok(module.to_string()))
        {
            Ok(text) => text,
            Err(lack) => return Ok(Err(lack.to_string())),
        };
        let mut sandbox = Sandbox::new(self.limits)?;
        sandbox.write(&self.file_name, &text)?;
        case.inputs
            .first()
            .into_iter()
            .try_for_each(|trace| sandbox.write("inputs.csv", &trace.to_csv()))?;
        let finished = sandbox.run(&self.command, &text)?;
        Ok(if finished.is_success() { Ok(()) } else { Err(finished.messages()) })
    }
}
