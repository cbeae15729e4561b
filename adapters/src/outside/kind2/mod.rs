//! Kind 2, a model checker: its interpreter, and then its provers.

mod obligations;

use serde_json::Value as Json;
use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::{Equation, EquationKind, Pattern, Program};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Trace, Value};
use syncsmith_oracle::Settings;

use super::claims::{FALSE_PROPERTY, TRUE_PROPERTY};
use super::ports::Port;
use super::prover::{ALL_ENGINES, ALL_INPUTS, Answer, Prover, Streams};
use super::session::{Blunder, Session, Source, Stop};
use super::stricter::Delays;
use super::{Installation, Printed, TargetFile, Tool, ask, by_table, first_line};
use crate::dialect::{FEW_PARENTHESES, LAZY_CHOICES, MERGED_CHOICES, STRICT_BLOCKS, has_flag};
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE, refuse, refuse_structures};
use crate::process::Sandbox;
use crate::{CommandLine, Outcome, Unavailable};

/// The interpreter then gets a real as `0.5`, and not as `1/2`.
const DECIMAL_INPUTS: &str = "(decimal inputs)";
/// Each engine starts solvers of its own, so these two are much quicker than all of them.
const FEWEST_ENGINES: [&str; 4] = ["--enable", "BMC", "--enable", "IND"];
/// Without it, a specification's report may have line breaks in its formulas, as most reports do.
const STRICT_JSON: &str = "(strict JSON)";
/// It is logged as an error, and is none.
const TIME_OUT: &str = "Wallclock timeout";

pub(super) const TOOL: Tool = Tool {
    name: "kind2",
    executable: "kind2",
    file: "shrunk.lus",
    flags: &[
        &[LAZY_CHOICES, MERGED_CHOICES],
        &[STRICT_BLOCKS],
        &[FEW_PARENTHESES],
        &["(type aliases)", "(generic types)"],
        &["(named sizes)"],
        &["(other operators)", "(generic functions)", "(algebraic types)"],
        &[DECIMAL_INPUTS],
        &["--lus_push_pre true"],
        &["--smt_arrays true", "--inline_arrays false"],
    ],
    flag_for_clocks: None,
    stricter: &[("Cyclic dependency", "Kind 2's causality analysis is stricter", |refused| {
        refused.has_feedback(Delays::Everywhere)
    })],
    checks: &[Flaw::Type, Flaw::Causality],
    // Its parser refuses slices and concatenation, and has no iterator and no index with a guard.
    // Only machine integers have bitwise operators. Not written yet: sizes as `const` inputs.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            Repeat,
            DynamicIndex,
            Update,
            StructureEquality,
            Records,
            RecordUpdate,
            StructuredConstants,
            MachineIntegers,
        ]
    },
    decimals: None,
    batch: 1,
    narrow,
    locate,
    print,
    run,
    further: {
        use Feature::*;
        &[Tuples, Casts]
    },
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: Some(&Prover {
        // Each set of engines can give both verdicts.
        flags: &[
            &[
                ALL_ENGINES,
                "--enable BMC --enable IND --enable IND2 --enable INVGEN --enable INVGENINT",
                "--disable IND --disable IND2",
                "--disable BMC",
            ],
            &["--slice_nodes off", "--slice_nodes experimental"],
            &["--smt_solver cvc5"],
            &[ALL_INPUTS],
        ],
        property: |name| format!("--%PROPERTY \"{name}\" {name};"),
        check,
        answer,
        dialect: syncsmith_spec::Dialect::Kind2,
        flags_for_specifications: &[
            &[
                "--enable BMC",
                "--enable IC3QE",
                "--enable IC3IA",
                "--enable BMC --enable IND2",
                "--enable BMC --enable IC3QE",
                "--enable BMC --enable INVGEN",
                "--enable IND --enable IC3IA",
                "--enable CONTRACTCK",
            ],
            &[
                "--modular true",
                "--compositional true",
                "--modular true --compositional true",
                STRICT_JSON,
            ],
        ],
        settle: obligations::settle,
    }),
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    let own = [PresentExpr, IfEquation, PresentEquation, Init, Last, Omission];
    // `lustreParser.mly` has no `reset`, local block, declared `default` or function on numbers.
    // Not written yet: datatypes with `match`, and feedback through a call.
    generator.without.extend(BEYOND_LUSTRE.into_iter().filter(|it| !own.contains(it)));
    // It has no automata, and `lustreSyntaxChecks.ml` refuses a variable on a slower clock. Not
    // written yet: `assert`, which it assumes, and `when` in the arms of a `merge`.
    generator.without.extend(AUTOMATA.into_iter().chain([Assert, Clocks, RestartAnyClock]));
    // Its reals are rationals, so only what is exact can be compared. Not written yet: products of
    // variables and negative divisors, which it takes.
    (generator.linear, oracle.is_euclidean, oracle.float_bits) = (true, true, 32);
    // A solver's time grows faster than the formula.
    (generator.size, generator.instants) =
        (generator.size.div_ceil(2), generator.instants.div_ceil(3));
    generator.traces = 1;
}

/// A user's file may have what the table can write and Kind 2 does not take.
fn print(file: &TargetFile, program: Program, flags: &[String]) -> Printed {
    refuse_structures(&program, TOOL.structures)?;
    refuse(&program, |term| {
        let Term::Equation(Equation { kind: EquationKind::Define(left, _), .. }) = term else {
            return None;
        };
        (*left == Pattern::Wildcard || *left == Pattern::vars([])).then_some("empty left sides")
    })?;
    by_table(file, program, flags)
}

fn locate(kind2: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let version = first_line(&ask(&mut sandbox, kind2, &["--version"])?);
    Ok(Installation { version, ..Installation::default() })
}

/// Each begins a line. The list around them is not closed if the tool dies.
fn parsed(report: &str) -> impl Iterator<Item = (&str, serde_json::Result<Json>)> {
    let starts = report.match_indices("\n{").map(|(at, _)| &report[at..]);
    starts.filter_map(|it| Some((it, serde_json::Deserializer::from_str(it).into_iter().next()?)))
}

fn objects(report: &str) -> impl Iterator<Item = Json> {
    parsed(report).filter_map(|(_, object)| object.ok())
}

/// It breaks a long formula into lines within a string, which JSON does not allow.
fn with_flat_formulas(report: &str) -> String {
    let (mut is_in_string, mut is_escaped) = (false, false);
    let flat = |c: char| {
        is_in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        if is_in_string && c == '\n' { ' ' } else { c }
    };
    report.chars().map(flat).collect()
}

fn syntax_error(report: &str) -> Option<Blunder> {
    let (text, error) = parsed(report)
        .find_map(|(text, it)| Some((text, it.err().filter(|it| it.is_syntax())?)))?;
    let lines = Vec::from_iter(text.lines().take(error.line()));
    let near = lines[lines.len().saturating_sub(2)..].concat().replace(' ', "");
    let (cause, test) = (error.to_string(), shlex::try_quote(&near).ok()?);
    Some(Blunder {
        message: format!("its report is no JSON: {}", cause.split(" at line").next()?),
        test: format!("tr -d ' \\n' < printed | grep -qF -e {test}"),
    })
}

fn is_verdict(object: &Json, property: &str) -> bool {
    object["objectType"] == "property" && object["name"] == property
}

/// The errors in a report, and whether they are the tool's own failure. Once it has given both
/// verdicts or its time is up it ends its engines, and what they say then does not count.
fn errors(report: &str) -> (String, bool) {
    let (mut said, mut is_internal, mut verdicts) = (String::new(), false, 0);
    let is_at_work = |object: &Json| {
        verdicts +=
            usize::from([TRUE_PROPERTY, FALSE_PROPERTY].iter().any(|it| is_verdict(object, it)));
        verdicts < 2
    };
    let is_time_out = |log: &Json| log["value"].as_str().is_some_and(|it| it.contains(TIME_OUT));
    let all = objects(report).take_while(|object| !is_time_out(object)).take_while(is_at_work);
    for log in all.filter(|it| it["level"] == "error" || it["level"] == "fatal") {
        let text = log["value"].as_str().unwrap_or_default();
        // Because we ask for backtraces, it logs the exception that ends any engine, even one with
        // nothing to do. One that is a failure has a second entry.
        if text.starts_with("Caught ") && text.contains("Backtrace:") {
            continue;
        }
        // Only a refusal has a place in the program.
        is_internal |= log["line"].is_null();
        if let Some(line) = log["line"].as_u64() {
            said +=
                &format!("File \"{}\", line {line}:\n", log["file"].as_str().unwrap_or_default());
        }
        said += &format!("{}\n", text.trim_end());
    }
    (said, is_internal)
}

/// An engine that fails leaves the others to finish, so an error counts whatever the exit status.
fn submit(session: &mut Session<'_>, options: &[&str], source: String) -> Result<String, Stop> {
    let options = [&["-json", "--exit_code_mode", "only_errors"], options].concat();
    let result = session.submit(&options, source);
    let is_strict = session.job.specification.is_none() || has_flag(session.job.flags, STRICT_JSON);
    let (said, is_internal) = match &result {
        Ok(report) | Err(Stop::Ended(Outcome::Rejected | Outcome::Crashed, report)) => {
            errors(report)
        }
        Err(_) => Default::default(),
    };
    match result {
        Ok(report) if is_internal => {
            let start = said.split([':', '\n', '"']).next().unwrap_or_default();
            let test =
                format!("grep -qF -e {} printed", shlex::try_quote(start).unwrap_or_default());
            Err(session.wrong_report(
                Outcome::Crashed,
                &report,
                Blunder { message: said.trim_end().to_owned(), test },
            ))
        }
        _ if is_internal => Err(Stop::Ended(Outcome::Crashed, said)),
        Err(Stop::Ended(outcome, _)) if !said.is_empty() => Err(Stop::Ended(outcome, said)),
        Err(Stop::Ended(Outcome::Rejected, report)) if report.contains(TIME_OUT) => Ok(report),
        Ok(report) => match syntax_error(&if is_strict {
            report.clone()
        } else {
            with_flat_formulas(&report)
        }) {
            Some(fault) => Err(session.wrong_report(Outcome::InvalidCode, &report, fault)),
            None => Ok(report),
        },
        other => other,
    }
}

/// Those of the main node, in an `execution` or a counterexample.
fn streams(nodes: &Json) -> Streams {
    let word = |value: &Json| match value {
        Json::String(text) => text.clone(),
        Json::Object(_) => format!("{}/{}", value["num"], value["den"]),
        _ => value.to_string(),
    };
    let stream = |stream: &Json| {
        let values = stream["instantValues"].as_array()?.iter().map(|pair| word(&pair[1]));
        Some((stream["name"].as_str()?.to_owned(), values.collect()))
    };
    // A variable of a contract may have the name of an output.
    let all = nodes[0]["streams"].as_array().into_iter().flatten();
    all.filter(|it| it["class"] != "ghost").filter_map(stream).collect()
}

/// Every digit of a power of two is printed.
fn fraction(number: f64) -> String {
    let mut scales = std::iter::successors(Some(1.0), |scale: &f64| Some(scale * 2.0));
    let scale = scales.find(|it| (number * it).fract() == 0.0 || it.is_infinite()).unwrap_or(1.0);
    format!("{:.0}/{scale:.0}", number * scale)
}

fn input_file(source: &Source, inputs: &Trace, has_decimals: bool) -> String {
    let entry = |((name, port), value): ((&String, &Port), &Value)| match value {
        Value::Bool(truth) => format!("\"{name}\": {truth}"),
        Value::Float(number) if !has_decimals => format!("\"{name}\": \"{}\"", fraction(*number)),
        _ => format!("\"{name}\": \"{}\"", port.exactly(value).trim_matches(['(', ')'])),
    };
    let object = |row: &Vec<Value>| {
        let entries = source.input_names.iter().zip(&source.ports.inputs).zip(row).map(entry);
        format!("{{{}}}", Vec::from_iter(entries).join(", "))
    };
    format!("[{}]\n", Vec::from_iter(inputs.rows.iter().map(object)).join(",\n "))
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    session.refuse_open_division()?;
    let (case, source) = (session.case, session.source_with_named_outputs()?);
    let Source { text, node, ports, output_names, .. } = &source;
    let has_decimals = has_flag(session.job.flags, DECIMAL_INPUTS);
    let read = |report: &str| {
        let execution = objects(report).find(|it| it["objectType"] == "execution");
        let streams = streams(&execution.unwrap_or_default()["trace"]);
        let columns = Vec::from_iter(output_names.iter().map(|name| streams.get(name)));
        let instants = columns.iter().flatten().map(|it| it.len()).max().unwrap_or(0);
        ports.read((0..instants).flat_map(|instant| {
            columns.iter().map(move |it| it.and_then(|it| it.get(instant)).map_or("", |it| it))
        }))
    };
    let outputs = |inputs: &Trace| {
        if inputs.rows.is_empty() {
            return Ok(ports.read(std::iter::empty()));
        }
        session.save("inputs.json", input_file(&source, inputs, has_decimals))?;
        let steps = inputs.rows.len().to_string();
        let options = ["--enable", "interpreter", "--interpreter_input_file", "inputs.json"];
        let options = [&options[..], &["--interpreter_steps", &steps, "--lus_main", node.as_str()]];
        let report = match submit(session, &options.concat(), text.clone()) {
            // The interpreter uses a solver too. Only the front end must end in time.
            Err(Stop::Ended(Outcome::Hung, _)) if session.job.flaw.is_none() => {
                submit(session, &["--only_parse", "true"], text.clone())?;
                Err(Stop::skipped("the solver needs more time"))
            }
            other => other,
        }?;
        Ok(session.read_with(ports, &report, &read))
    };
    case.inputs.iter().map(outputs).collect()
}

/// The options that choose engines, unless a flag does.
fn engines(session: &Session<'_>) -> &'static [&'static str] {
    let has_choice = has_flag(session.job.flags, ALL_ENGINES)
        || session.options().any(|option| ["--enable", "--disable"].contains(&option));
    if has_choice { &[] } else { &FEWEST_ENGINES }
}

fn check(session: &mut Session<'_>, source: String, seconds: u64) -> Result<String, Stop> {
    submit(session, &[&["--timeout", &seconds.to_string()], engines(session)].concat(), source)
}

fn answer(report: &str, property: &str) -> Answer {
    let own = objects(report).filter(|it| is_verdict(it, property));
    let verdict = |it: Json| match it["answer"]["value"].as_str()? {
        "valid" => Some(Answer::Valid),
        "falsifiable" => Some(Answer::Refuted(streams(&it["counterExample"]))),
        _ => None,
    };
    own.filter_map(verdict).next().unwrap_or(Answer::Unknown)
}
