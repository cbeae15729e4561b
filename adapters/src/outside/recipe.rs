//! Runs the commands of a target file.

use regex_lite::Regex;
use serde::Deserialize;
use syncsmith_gen::{Config, Feature};
use syncsmith_lang::{Case, Role, Trace, lustre, text, zls};
use syncsmith_oracle::Settings;

use super::ports::Ports;
use super::session::{Session, Source, Stop};
use super::shared::{AUTOMATA, BEYOND_LUSTRE};
use super::{Installation, Tool};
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
    decimals: None,
    batch: 1,
    narrow: |generator, _| generator.without.push(Feature::ClockedInterfaces),
    locate: |_, _| Ok(Installation::default()),
    print: |program, _| Ok((program.to_string(), Default::default())),
    run: |_| Err(Stop::skipped("there is no command to run")),
};

pub(super) const LUS: Tool = Tool {
    name: "lus",
    file: "source.lus",
    narrow: |generator: &mut Config, _: &mut Settings| {
        generator.without.extend(BEYOND_LUSTRE.into_iter().chain(AUTOMATA))
    },
    print: |program, _| lustre::write(&program, &lustre::Standard),
    ..ZLS
};

pub(super) const PLACEHOLDERS: [&str; 8] =
    ["source", "node", "flags", "cc", "c-files", "steps", "inputs", "here"];

pub(super) fn has_placeholder(word: &str) -> bool {
    PLACEHOLDERS.iter().any(|name| word.contains(&format!("{{{name}}}")))
}

fn has_flags(command: &CommandLine) -> bool {
    command.words().iter().any(|word| word.contains("{flags}"))
}

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Layout {
    /// A header of names, and then a row for each instant.
    #[default]
    Csv,
    /// Values in order, between white space.
    Words,
}

#[derive(Clone)]
pub(super) struct Traces {
    pub input: Layout,
    pub output: Layout,
    /// False and true.
    pub booleans: [String; 2],
    /// Finds each output value, in its first group if it has one.
    pub pattern: Option<Regex>,
}

#[derive(Clone)]
pub(super) enum Recipe {
    Transform(CommandLine),
    Compiler { compile: Vec<CommandLine>, run: CommandLine, traces: Traces },
}

/// A placeholder that is a whole word may stand for several, or for none.
fn filled(command: &CommandLine, values: &[(&str, Vec<String>)]) -> CommandLine {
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
            Self::Compiler { compile, run, .. } => compile.first().unwrap_or(run),
        }
    }

    pub fn command_under_test_mut(&mut self) -> &mut CommandLine {
        match self {
            Self::Transform(command) => command,
            Self::Compiler { compile, run, .. } => compile.first_mut().unwrap_or(run),
        }
    }

    pub fn takes_flags(&self) -> bool {
        match self {
            Self::Transform(command) => has_flags(command),
            Self::Compiler { compile, run, .. } => compile.iter().chain([run]).any(has_flags),
        }
    }

    pub fn run(&self, session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
        let (case, source, file) = (session.case, session.source()?, session.target.tool.file);
        session.save(file, source.text.clone())?;
        let mut values = vec![
            ("source", vec![file.to_owned()]),
            ("node", vec![source.node.to_string()]),
            ("flags", session.options().map(str::to_owned).collect()),
            ("inputs", vec!["program.stdin".to_owned()]),
        ];
        let (compile, run, traces) = match self {
            Self::Transform(command) => {
                session.has_passed_options |= has_flags(command);
                return transform(session, &filled(command, &values), &source);
            }
            Self::Compiler { compile, run, traces } => (compile, run, traces),
        };
        if let Some(first) = compile.first() {
            session.has_passed_options |= has_flags(first);
            let first = filled(
                first,
                &[&values[..], &[("cc", session.target.c_compiler().words().to_vec())]].concat(),
            );
            let finished = session.sandbox.run(&first, &source.text)?;
            session.judged(finished)?;
            session.pass_front_end()?;
        }
        values.push(("c-files", session.c_files()));
        for command in compile.iter().skip(1) {
            session.has_passed_options |= has_flags(command);
            let command = filled(command, &values);
            match command.words().iter().any(|word| word.contains("{cc}")) {
                true => session.build_c(|cc| filled(&command, &[("cc", cc.words().to_vec())])),
                false => session.build(&command),
            }?;
        }
        let outputs = |inputs: &Trace| {
            if inputs.rows.is_empty() {
                return Ok(source.ports.read(std::iter::empty()));
            }
            session.has_passed_options |= has_flags(run);
            let command =
                filled(&filled(run, &values), &[("steps", vec![inputs.rows.len().to_string()])]);
            let input = traces.write(&source, inputs);
            session.save("program.stdin", input.clone())?;
            let printed = match compile.is_empty() {
                // An interpreter may refuse a program.
                true => session
                    .sandbox
                    .run(&command, &input)
                    .map_err(Stop::from)
                    .and_then(|ran| session.judged(ran)),
                false => session.execute(&command, &input),
            }?;
            Ok(traces.read(&source, &printed, inputs.rows.len()))
        };
        case.inputs.iter().map(outputs).collect()
    }
}

impl Traces {
    fn write(&self, Source { ports, names, .. }: &Source, inputs: &Trace) -> String {
        let booleans = self.booleans.each_ref().map(String::as_str);
        if self.input == Layout::Words {
            return ports.feed(inputs, booleans);
        }
        let header: Vec<_> =
            inputs.names.iter().map(|name| names.get(*name, Role::Variable).to_string()).collect();
        [header]
            .into_iter()
            .chain(inputs.rows.iter().map(|row| ports.words(row, booleans)))
            .map(|row| row.join(",") + "\n")
            .collect()
    }

    fn read(&self, Source { ports, names, .. }: &Source, printed: &str, instants: usize) -> Trace {
        let mut lines: Vec<Vec<&str>> = match (&self.pattern, self.output) {
            (Some(pattern), _) => pattern
                .captures_iter(printed)
                .filter_map(|found| found.get(1).or(found.get(0)))
                .map(|found| vec![found.as_str()])
                .collect(),
            (None, Layout::Words) => printed.lines().map(|line| scalars(line).collect()).collect(),
            (None, Layout::Csv) => in_order_of_outputs(printed, ports, names),
        };
        let standard = |word| {
            self.booleans
                .iter()
                .position(|own| own == word)
                .filter(|_| word != "0" && word != "1")
                .map_or(word, |truth| ["0", "1"][truth])
        };
        lines.iter_mut().flatten().for_each(|word| *word = standard(*word));
        ports.read_lines(&lines, instants)
    }
}

fn scalars(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "(),\"".contains(c)).filter(|word| !word.is_empty())
}

/// The rows below a header: by name if it has every output, and else as they come. Cells that the
/// header has no name for come last.
fn in_order_of_outputs<'p>(
    printed: &'p str,
    ports: &Ports,
    names: &syncsmith_lang::Renaming,
) -> Vec<Vec<&'p str>> {
    let cells = |line: &'p str| {
        let mut is_quoted = false;
        let ends_cell = |c: char| {
            is_quoted ^= c == '"';
            c == ',' && !is_quoted
        };
        line.split(ends_cell).map(str::trim).collect::<Vec<_>>()
    };
    let mut rows = printed.lines().filter(|line| !line.trim().is_empty()).map(cells);
    let header = rows.next().unwrap_or_default();
    let column = |name: &_| {
        header
            .iter()
            .position(|cell| cell.trim_matches('"') == names.get(*name, Role::Variable).as_str())
    };
    let order: Vec<_> = ports
        .output_names
        .iter()
        .map(column)
        .collect::<Option<_>>()
        .unwrap_or((0..header.len()).collect());
    rows.map(|row| {
        let columns = order.iter().copied().chain(header.len()..row.len());
        columns.filter_map(|index| row.get(index).copied()).flat_map(scalars).collect()
    })
    .collect()
}

fn transform(
    session: &mut Session<'_>,
    command: &CommandLine,
    source: &Source,
) -> Result<Vec<Trace>, Stop> {
    let invalid = |message: String| Stop::Ended(Outcome::InvalidCode, message);
    let finished = session.sandbox.run(command, &source.text)?;
    let result = text::decode(&finished.stdout);
    session.judged(finished)?;
    session.pass_front_end()?;
    let (result, is_lustre) =
        (result.map_err(|error| invalid(error.to_string()))?, session.target.tool.name == LUS.name);
    let file = if is_lustre { "transformed.lus" } else { "transformed.zls" };
    session.save(file, result.clone())?;
    let program = if is_lustre { lustre::parse(&result) } else { zls::parse(&result) };
    let program = program.map_err(|error| invalid(error.render(file, &result)))?;
    let renamed = Case { node: source.node, ..session.case.clone() };
    match Execution::of_program(&program, &Job { case: &renamed, ..session.job }) {
        Execution { outcome: Outcome::Outputs(traces), .. } => Ok(traces),
        Execution { outcome, messages, .. } => Err(Stop::Ended(outcome, messages)),
    }
}
