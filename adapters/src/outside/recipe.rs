//! Runs the commands of a target file.

use syncsmith_gen::{Feature, Structure};
use syncsmith_lang::{Case, Trace, Value, text, zls};

use super::pipeline::Pipeline;
use super::session::{Constructors, INPUTS, Session, Source, Stop};
use super::{Installation, Tool, by_table};
use crate::dialect::PACE;
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE};
use crate::{CommandLine, Execution, Job, Outcome};

/// A dialect with no compiler of its own.
pub(super) const ZLS: Tool = Tool {
    name: "zls",
    executable: "",
    file: "source.zls",
    flags: &[],
    flag_for_clocks: None,
    stricter: &[],
    checks: &[],
    structures: Structure::ALL,
    decimals: None,
    batch: 1,
    narrow: |generator, _| generator.without.push(Feature::ClockedInterfaces),
    locate: |_, _| Ok(Installation::default()),
    print: |_, program, _| Ok((program.to_string(), Default::default())),
    run: |_| Err(Stop::skipped("there is no command to run")),
    further: &[],
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: None,
};

pub(super) const LUS: Tool = Tool {
    name: "lus",
    file: "source.lus",
    narrow: |generator, _| generator.without.extend(BEYOND_LUSTRE.into_iter().chain(AUTOMATA)),
    print: by_table,
    ..ZLS
};

pub(super) const PLACEHOLDERS: [&str; 8] =
    ["source", "node", "flags", "cc", "c-files", "steps", "inputs", "here"];

pub(super) fn has_placeholder(word: &str) -> bool {
    PLACEHOLDERS.iter().any(|name| word.contains(&format!("{{{name}}}")))
}

pub(super) fn has_flags(command: &CommandLine) -> bool {
    command.words().iter().any(|word| word.contains("{flags}"))
}

#[derive(Clone)]
pub(super) enum Recipe {
    Transform(CommandLine),
    Compiler(Box<Pipeline>),
}

pub(super) type Values = Vec<(&'static str, Vec<String>)>;

/// A placeholder that is a whole word may stand for several, or for none.
pub(super) fn filled(command: &CommandLine, values: &[(&str, Vec<String>)]) -> CommandLine {
    command.map_words(|word| match values.iter().find(|(name, _)| word == format!("{{{name}}}")) {
        Some((_, words)) => words.clone(),
        None => vec![values.iter().fold(word.to_owned(), |word, (name, words)| {
            word.replace(&format!("{{{name}}}"), &words.join(" "))
        })],
    })
}

impl Recipe {
    pub fn command_under_test(&self) -> &CommandLine {
        match self {
            Self::Transform(command) => command,
            Self::Compiler(own) => own.compile.first().unwrap_or(&own.run),
        }
    }

    /// The words of the command under test that come before any placeholder.
    pub fn fixed_words(&self) -> Option<CommandLine> {
        let words = self.command_under_test().words().iter();
        let mut fixed = words.take_while(|word| !has_placeholder(word));
        Some(CommandLine::new(fixed.next()?).args(fixed))
    }

    pub fn command_under_test_mut(&mut self) -> &mut CommandLine {
        match self {
            Self::Transform(command) => command,
            Self::Compiler(own) => own.compile.first_mut().unwrap_or(&mut own.run),
        }
    }

    pub fn takes_flags(&self) -> bool {
        match self {
            Self::Transform(command) => has_flags(command),
            Self::Compiler(own) => own.compile.iter().chain([&own.run]).any(has_flags),
        }
    }

    pub fn run(&self, session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
        let command = match self {
            Self::Transform(command) => command,
            Self::Compiler(pipeline) => return pipeline.run(session),
        };
        let source = session.source_with(Constructors::Names)?;
        let values = session.submitted(&source)?;
        session.has_passed_options |= has_flags(command);
        transform(session, &filled(command, &values), &source)
    }
}

impl Session<'_> {
    /// Saves the program, and gives what the placeholders that are known by then stand for.
    pub(super) fn submitted(&mut self, source: &Source) -> Result<Values, Stop> {
        self.save(self.source_file(), source.text.clone())?;
        Ok(vec![
            ("source", vec![self.source_file().to_owned()]),
            ("node", vec![source.node.to_string()]),
            ("flags", self.options().map(str::to_owned).collect()),
            ("inputs", vec![INPUTS.to_owned()]),
        ])
    }
}

fn transform(
    session: &mut Session<'_>,
    command: &CommandLine,
    source: &Source,
) -> Result<Vec<Trace>, Stop> {
    let invalid = |message: String| Stop::Ended(Outcome::InvalidCode, message);
    let finished = session.run(command, Some(session.source_file()))?;
    let result = text::decode(&finished.stdout);
    let printed = session.judged(finished)?;
    session.code.extend(session.job.keeps_code.then(|| ("standard output".to_owned(), printed)));
    session.pass_front_end()?;
    let (result, syntax) =
        (result.map_err(|error| invalid(error.to_string()))?, session.target.file.syntax());
    let file = &format!("transformed.{}", syntax.map_or("zls", |syntax| syntax.extension()));
    session.keep_result(file, &result);
    let program = syntax.map_or_else(|| zls::read(&result), |syntax| syntax.reader().read(&result));
    let program = program.map_err(|error| invalid(error.render(file, &result)))?.program;
    let mut renamed = Case { node: source.node, ..session.case.clone() };
    for trace in renamed.inputs.iter_mut().filter(|_| source.is_paced) {
        trace.names.push(PACE.into());
        trace.rows.iter_mut().for_each(|row| row.push(Value::Bool(false)));
    }
    match Execution::of_program(&program, &Job { case: &renamed, ..session.job }) {
        Execution { outcome: Outcome::Outputs(traces), .. } => Ok(traces),
        Execution { outcome, messages, .. } => Err(Stop::Ended(outcome, messages)),
    }
}
