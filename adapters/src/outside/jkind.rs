//! JKind, a model checker. It has no interpreter, so in the first stage a last node holds the inputs
//! and a property that fails at the last instant, and the counterexample has the outputs.

use std::fmt::Write;

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::{Name, Renaming, Trace};
use syncsmith_oracle::Settings;
use syncsmith_spec::tree::{Item, ItemKind};
use syncsmith_spec::{Dialect, Specification, property_name};

use super::ports::{Port, Ports};
use super::prover::{ALL_INPUTS, Answer, Prover};
use super::session::{Session, Source, Stop};
use super::verdicts::{Address, Answers, Finding, Obligation};
use super::{FEW_PARENTHESES, Installation, Tool, ask, by_table, first_line};
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE};
use crate::process::Sandbox;
use crate::{CommandLine, Outcome, Unavailable};

/// Its engines would else go on until the time is up, on a claim that they cannot settle.
const MOST_STEPS: &str = "8";

pub(super) const TOOL: Tool = Tool {
    name: "jkind",
    executable: "jkind",
    file: "shrunk.lus",
    flags: &[&[FEW_PARENTHESES]],
    flag_for_clocks: None,
    stricter: &[
        ("non-constant", "JKind's arithmetic is linear", |refused| {
            refused.has_product_or_division()
        }),
        ("negative numbers is disabled", "JKind's divisors are positive", |refused| {
            refused.has_division()
        }),
        ("division by zero", "JKind refuses a constant division by zero", |refused| {
            refused.has_division()
        }),
    ],
    checks: &[Flaw::Type],
    // `Lustre.g4` only builds, reads and updates data, and has one type of integer.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            DynamicIndex,
            Update,
            StructureEquality,
            Records,
            RecordUpdate,
            StructuredConstants,
        ]
    },
    decimals: None,
    batch: 4,
    narrow,
    locate,
    print: by_table,
    run,
    further: {
        use Feature::*;
        &[Tuples, Assert, Casts]
    },
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: Some(&Prover {
        // Each set of engines can give both verdicts.
        flags: &[
            &["-pdr_max 0", "-pdr_max 0 -no_inv_gen", "-no_k_induction", "-no_bmc -no_k_induction"],
            &["-no_slicing"],
            // SMTInterpol cannot smooth a counterexample.
            &["-solver z3", "-solver z3 -smooth"],
            &[ALL_INPUTS],
        ],
        property: |name| format!("--%PROPERTY {name};"),
        check,
        answer,
        dialect: Dialect::JKind,
        flags_for_specifications: &[&[
            "-no_k_induction -no_inv_gen -pdr_max 0",
            "-no_bmc -no_k_induction -no_inv_gen",
            "-no_k_induction -no_inv_gen",
        ]],
        settle,
    }),
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    // `Lustre.g4` is plain Lustre with `condact`, and with no clocks or restart. Not written yet:
    // feedback through a call.
    generator.without.extend(
        BEYOND_LUSTRE.into_iter().filter(|feature| *feature != PresentExpr).chain(AUTOMATA),
    );
    generator.without.extend([Assert, Clocks, Restart]);
    // Its reals are rationals, so only what is exact can be compared. `DivisionChecker` refuses a
    // negative divisor, and `LinearChecker` a product of variables, but for z3 and Yices 2.
    (generator.linear, oracle.is_euclidean, oracle.float_bits) = (true, true, 32);
    // A solver's time grows faster than the formula.
    (generator.size, generator.instants) =
        (generator.size.div_ceil(2), generator.instants.div_ceil(3));
    generator.traces = 1;
}

fn locate(jkind: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    Ok(Installation {
        version: first_line(&ask(&mut sandbox, jkind, &["-version"])?),
        ..Installation::default()
    })
}

/// Runs `node` on each trace, of which a short one repeats its last row.
fn main_node(
    node: Name,
    ports: &Ports,
    names: &Renaming,
    traces: &[(usize, &Trace)],
    instants: usize,
) -> String {
    let (mut outputs, mut equations) = (Vec::new(), String::new());
    for (number, trace) in traces {
        let results: Vec<_> =
            (0..ports.outputs.len()).map(|column| format!("output_{number}_{column}")).collect();
        let typed =
            |(name, port): (&String, &Port)| format!("{name} : {}", port.lustre_type(names));
        outputs.extend(results.iter().zip(&ports.outputs).map(typed));
        let stream = |column: usize| {
            let values =
                trace.rows.iter().map(|row| ports.inputs[column].exactly(&row[column])).enumerate();
            let chain = values.rev().reduce(|(_, later), (at, now)| {
                (at, format!("if instant = {at} then {now} else {later}"))
            });
            chain.unwrap_or_default().1
        };
        let arguments: Vec<_> = (0..ports.inputs.len()).map(stream).collect();
        _ = writeln!(
            equations,
            "  {} = {node}({});",
            results.join(", "),
            arguments.join(",\n    ")
        );
    }
    format!(
        "\nnode with_inputs() returns ({});\nvar instant : int; goes_on : bool;\nlet\n  instant = 0 -> pre instant + 1;\n\
         {equations}  goes_on = instant < {};\n  --%PROPERTY goes_on;\n  --%MAIN;\ntel;\n",
        outputs.join("; "),
        instants.saturating_sub(1),
    )
}

/// The values of a signal in the XML report.
fn signal<'r>(report: &'r str, name: &str) -> Vec<&'r str> {
    let rest = report.split_once(&format!("<Signal name=\"{name}\"")).unwrap_or_default().1;
    let values = rest.split_once("</Signal>").unwrap_or_default().0.split("</Value>");
    values
        .filter(|value| value.contains("<Value"))
        .filter_map(|value| value.rsplit('>').next())
        .collect()
}

fn submit(
    session: &mut Session<'_>,
    options: &[&str],
    source: String,
    seconds: u64,
) -> Result<String, Stop> {
    session.submit(
        &[&["-xml_to_stdout"], options, &["-timeout", &seconds.to_string()]].concat(),
        source,
    )
}

fn check(session: &mut Session<'_>, source: String, seconds: u64) -> Result<String, Stop> {
    submit(session, &[], source, seconds)
}

/// Its only obligations are the properties of the main node.
fn settle(
    session: &mut Session<'_>,
    specification: &Specification,
    seconds: u64,
) -> Result<Answers, Stop> {
    let source = specification.text_in(Dialect::JKind);
    let report = match submit(session, &["-n", MOST_STEPS], source, seconds) {
        Err(Stop::Ended(Outcome::Hung, _)) if session.job.flaw.is_none() => String::new(),
        other => other?,
    };
    let items = specification
        .program()
        .main()
        .iter()
        .flat_map(|it| &it.body)
        .flat_map(|it| &it.items)
        .collect::<Vec<_>>();
    let obligation = |(position, check): (usize, &&Item)| {
        let name = property_name(position);
        let (finding, word, length) = match answer(&report, &name) {
            Answer::Valid => (Finding::Proved, "valid", 0),
            Answer::Refuted(streams) => {
                let length = streams.values().map(Vec::len).max().unwrap_or(0);
                (Finding::Refuted(length), "falsifiable", length)
            }
            Answer::Unknown => (Finding::Open, "unknown", 0),
        };
        let address =
            Address { line: specification.position(check.span.start).0, ..Address::default() };
        Obligation {
            address,
            name,
            finding,
            quotes: [format!(">{word}<"), format!("<K>{length}<")],
        }
    };
    let checks = items.iter().filter(|it| it.kind == ItemKind::Check);
    Ok(Answers {
        obligations: checks.enumerate().map(obligation).collect(),
        report,
        ..Answers::default()
    })
}

/// A property can be given up as unknown by one engine, and then be settled by another.
fn answer(report: &str, property: &str) -> Answer {
    let verdict = |rest: &str| {
        let own = rest.split_once("</Property>")?.0;
        let names = own.split("<Signal name=\"").skip(1).filter_map(|it| it.split('"').next());
        let stream = |name: &str| {
            (name.to_owned(), signal(own, name).into_iter().map(str::to_owned).collect())
        };
        match own.split_once("</Answer>")?.0.rsplit('>').next()? {
            "valid" => Some(Answer::Valid),
            "falsifiable" => Some(Answer::Refuted(names.map(stream).collect())),
            _ => None,
        }
    };
    let start = format!("<Property name=\"{property}\">");
    report.split(&start).skip(1).find_map(verdict).unwrap_or(Answer::Unknown)
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    session.refuse_open_division()?;
    let (case, Source { text, node, ports, names, .. }) = (session.case, session.source()?);
    // A user's file may have its own main node, and properties whose counterexamples come before ours.
    let text = text.replace("--%", "-- ");
    let traces: Vec<_> =
        case.inputs.iter().enumerate().filter(|(_, trace)| !trace.rows.is_empty()).collect();
    let instants = traces.iter().map(|(_, trace)| trace.rows.len()).max().unwrap_or(1);
    let options =
        "-solver smtinterpol -no_k_induction -no_inv_gen -pdr_max 0 -no_slicing -xml_to_stdout -n";
    let depth = instants.to_string();
    let options: Vec<_> = options.split(' ').chain([depth.as_str()]).collect();
    let report = match session
        .submit(&options, text + &main_node(node, &ports, &names, &traces, instants))
    {
        // An invalid program must never reach the solver.
        Err(Stop::Ended(Outcome::Hung, _)) if session.job.flaw.is_none() => {
            Err(Stop::skipped("the solver needs more time"))
        }
        other => other,
    }?;
    let outputs = |report: &str, number: usize| {
        let columns: Vec<_> = (0..ports.outputs.len())
            .map(|column| signal(report, &format!("output_{number}_{column}")))
            .collect();
        // A short trace was padded to the length of the longest, and only those rows are dropped.
        let padding = case.inputs[number].rows.len()..instants;
        let rows = (0..columns.iter().map(Vec::len).max().unwrap_or(0))
            .filter(|instant| !padding.contains(instant));
        ports.read(rows.flat_map(|instant| {
            columns.iter().map(move |column| column.get(instant).copied().unwrap_or_default())
        }))
    };
    let all = |report: &str| (0..case.inputs.len()).map(|number| outputs(report, number)).collect();
    Ok(session.read_all(&ports, &report, &all))
}
