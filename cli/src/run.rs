//! `syncsmith run`

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use syncsmith_adapters::Syntax;
use syncsmith_engine::{Engine, run_csv};
use syncsmith_gen::Config;
use syncsmith_lang::ast::Node;
use syncsmith_lang::data::Mark;
use syncsmith_lang::{Trace, Value};
use syncsmith_oracle::{Conditional, Machine, Run, RunError, Settings};
use syncsmith_reports::to_vcd;

use super::dialect::{Dialect, DialectOption};
use super::outcome::{Exit, Problem, emit};
use super::source::{Source, Stimulus, read};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    /// For waveform viewers
    Vcd,
}

#[derive(clap::Args)]
pub struct Semantics {
    /// How `if` treats a value that is not yet determined
    #[arg(long, default_value = "lazy", value_parser = PossibleValuesParser::new(["lazy", "lustre", "esterel"]).try_map(|name| name.parse::<Conditional>()))]
    causality: Conditional,
    /// Show `bot` and go on after a causality error
    #[arg(long)]
    allow_bottom: bool,
    #[command(flatten)]
    reading: DialectOption,
}

impl Semantics {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        let mut own = settings;
        self.reading
            .dialect
            .iter()
            .for_each(|it| it.file().narrow(&mut Config::default(), &mut own));
        (settings.is_euclidean, settings.is_floored) = (own.is_euclidean, own.is_floored);
        let syntax = self.reading.dialect.as_ref().and_then(Dialect::syntax);
        settings.has_solver_numbers = syntax.is_some_and(Syntax::has_solver_numbers);
        (settings.conditional, settings.allow_bottom) = (self.causality, self.allow_bottom);
        settings
    }

    pub fn load(&self, path: &Path) -> Result<Source, Problem> {
        Source::load(path, self.reading.dialect.as_ref())
    }
}

pub fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(["fast", "oracle"])
        .map(|name| if name == "fast" { Engine::Fast } else { Engine::Oracle })
}

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    stimulus: Stimulus,
    #[command(flatten)]
    semantics: Semantics,
    #[arg(long, default_value = "table")]
    format: Format,
    /// The fast engine, or the readable oracle that it is tested against
    #[arg(long, default_value = "fast", value_parser = engine_parser())]
    engine: Engine,
}

/// The quick way from CSV to CSV. Whatever it does not take is left to the way that words errors.
fn streamed(
    arguments: &Arguments,
    source: &Source,
    node: &Node,
    settings: Settings,
) -> Option<String> {
    let is_plain = matches!((arguments.format, arguments.engine), (Format::Csv, Engine::Fast))
        && arguments.stimulus.steps.is_none()
        && source.kernel(node).is_none();
    // A pipe could not be read a second time.
    let path = arguments.stimulus.inputs.as_ref().filter(|path| is_plain && path.is_file())?;
    let (text, columns) = (read(path).ok()?, source.input_columns(node));
    String::from_utf8(run_csv(&source.program, node.name, (&text, &columns), settings)?).ok()
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let source = arguments.semantics.load(&arguments.file)?;
    let node = source.node(arguments.stimulus.node.as_deref())?;
    let settings = arguments.semantics.settings();
    if let Some(outputs) = streamed(&arguments, &source, node, settings) {
        return emit(outputs).map(|()| Exit::Clean);
    }
    // A fault in the program comes before one in its inputs.
    let program_first = |problem| {
        Machine::new(&source.program, node.name, settings)
            .map_or_else(|error| source.problem(&error), |_| problem)
    };
    let Some(mut inputs) = arguments.stimulus.given(&source, node).map_err(program_first)? else {
        let names: Vec<_> = node.params.iter().map(|param| param.name.as_str()).collect();
        return Err(program_first(Problem::usage(format!(
            "`{}` has inputs: give --inputs a CSV file with the columns {:.200}",
            node.name,
            names.join(", ")
        ))));
    };
    let run = match (source.kernel(node), arguments.engine) {
        (Some(kernel), Engine::Fast) => Run::whole(kernel.run_on_machine(&inputs)),
        (Some(kernel), Engine::Oracle) => Run::whole(kernel.run_by_rules(&inputs)),
        (None, engine) => {
            let runs =
                engine.run(&source.program, node.name, std::slice::from_ref(&inputs), settings);
            runs.map_err(|error| source.problem(&error))?.remove(0)
        }
    };
    inputs.rows.truncate(run.outputs.rows.len());
    match arguments.format {
        Format::Table => emit(run.outputs.table(&inputs))?,
        Format::Csv => emit(run.outputs.to_csv())?,
        Format::Vcd => emit(to_vcd(&[("inputs", &inputs), ("outputs", &run.outputs)]))?,
        Format::Json => {
            let error = run.error.as_ref().map(|e| json!({"instant": e.instant, "kind": e.diagnostic.kind.to_string(), "message": e.diagnostic.message}));
            let result = json!({"node": node.name.as_str(), "inputs": streams(&inputs), "outputs": streams(&run.outputs), "error": error});
            emit(format!("{result}\n"))?;
        }
    }
    // Freeing a long trace row by row takes as long as running it, and the process ends here.
    std::mem::forget((inputs, run.outputs));
    run.error.map_or(Ok(Exit::Clean), |error| Err(run_problem(&source, error)))
}

pub fn run_problem(source: &Source, RunError { instant, mut diagnostic }: RunError) -> Problem {
    diagnostic.message += &format!(" (at instant {instant})");
    source.problem(&diagnostic)
}

fn streams(trace: &Trace) -> serde_json::Map<String, serde_json::Value> {
    let stream = |column: usize| trace.rows.iter().map(|row| cell(&row[column])).collect();
    trace
        .names
        .iter()
        .enumerate()
        .map(|(column, name)| (name.to_string(), stream(column)))
        .collect()
}

/// What JSON has no value for is a string, spelled as in CSV.
fn cell(value: &Value) -> serde_json::Value {
    match Mark::of_value(value) {
        Some((Mark::Integer(_), [number])) => return cell(number),
        Some((Mark::Record(record), parts)) => {
            return record
                .fields
                .iter()
                .map(ToString::to_string)
                .zip(parts.iter().map(cell))
                .collect();
        }
        Some((_, cells)) => return cells.iter().map(cell).collect(),
        None => {}
    }
    match value {
        Value::Bool(value) => json!(value),
        Value::Int(value) => json!(value),
        Value::Float(value) if value.is_finite() => json!(value),
        Value::Tuple(parts) => parts.iter().map(cell).collect(),
        other => json!(other.to_string()),
    }
}
