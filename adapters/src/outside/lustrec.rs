//! LustreC, through its C, its Ada under the flag `-ada`, or its Lustre and then C under `-lustre`.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::Trace;
use syncsmith_lang::ast::Program;
use syncsmith_oracle::Settings;

use super::session::{Constructors, Session, Source, Stop};
use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, Printed, TargetFile, Tool, ask, by_table, first_line};
use crate::lacks::{BEYOND_LUSTRE, STRICTER_CLOCKS};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(super) const TOOL: Tool = Tool {
    name: "lustrec",
    executable: "lustrec",
    file: "shrunk.lus",
    // `-O 1` does what `-O 0` does, and `-O 2` is the default.
    flags: &[
        &["-O 0", "-O 3", "-O 4", "-O 5"],
        &["-inline"],
        &["-check-access"],
        &["-dynamic"],
        &[FEW_PARENTHESES],
        // A type is declared before any constant, so it cannot have a named size.
        &["(type aliases)", "(named sizes)"],
        &["(contracts)"],
        &["(other operators)"],
    ],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality],
    // Its expressions only build, repeat and index arrays. Not written yet: sizes as
    // `const` inputs, and constant records, on which its typing fails an assertion.
    structures: {
        use syncsmith_gen::Structure::*;
        &[Arrays, NestedArrays, Repeat, DynamicIndex, StructuredConstants, StructureEquality]
    },
    decimals: None,
    batch: 32,
    print,
    flag_for_clocks: None,
    stricter: &[
        ("algebraic loop", "LustreC's causality analysis is stricter", |refused| {
            refused.has_feedback(Delays::OutsideControl)
        }),
        ("Clock calculus error", STRICTER_CLOCKS, |refused| {
            refused.has_exported_sampler() || refused.has_restart_on_slower_clock()
        }),
    ],
    narrow,
    locate,
    run,
    further: {
        use Feature::*;
        &[Tuples, ClockedInterfaces, Casts, FloatFunctions, Abs]
    },
    runs_quickly: true,
    is_linked_by_cc: true,
    prover: None,
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    // `parser_lustre.mly` is plain Lustre with automata, less `current`.
    generator.without.extend(BEYOND_LUSTRE.into_iter().chain([Current]));
    // By `automata_spec.org` a state is a node, which waits for all that it reads. The first two
    // are left out for want of an agreed meaning, but it takes them.
    (generator.stateless_guards, generator.mixed_by_history, generator.strict_control_equations) =
        (true, true, true);
    // It has no check of initialisation, and its C has `int`.
    (generator.nil_arguments, oracle.int_bits) = (true, 32);
}

fn locate(lustrec: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let said = ask(&mut sandbox, lustrec, &["-version"])?;
    let library = said.lines().find_map(|line| line.trim().strip_prefix("Standard lib:"));
    let lost = || Unavailable::Broken(format!("`{lustrec} -version` names no standard library"));
    let library = library.ok_or_else(lost)?.trim();
    let asking = "{compiler} -version 2>&1 | sed -n 's/.*Standard lib: *//p'";
    Ok(Installation::with_library(first_line(&said), library.to_owned(), library, asking))
}

/// Each library that a program must open, and its functions that we call.
const LIBRARIES: [(&str, &[&str]); 2] = [
    ("conv", &["int_to_real(", "real_to_int("]),
    ("lustrec_math", &["fabs(", "sqrt(", "sin(", "cos("]),
];

fn print(file: &TargetFile, program: Program, flags: &[String]) -> Printed {
    let (text, names) = by_table(file, program, flags)?;
    let is_called = |call: &&str| {
        let is_start = |at: usize| !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
        text.match_indices(call).any(|(at, _)| is_start(at))
    };
    let needed = LIBRARIES.iter().filter(|(_, calls)| calls.iter().any(is_called));
    Ok((String::from_iter(needed.map(|(name, _)| format!("#open <{name}>\n"))) + &text, names))
}

/// Enough to print any double exactly.
const DECIMALS: &str = "1074";
const ADA_OPTIONS: [&str; 6] = ["-q", "-gnat2012", "-gnatws", "ada_main.adb", "-o", "program"];

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, Source { text, node, ports, .. }) =
        (session.case, session.source_with(Constructors::Wrapped)?);
    let [is_ada, is_lustre] = ["-ada", "-lustre"].map(|own| session.options().any(|it| it == own));
    let options = ["-verbose", "0", "-real-print-prec", DECIMALS, "-node", node.as_str()];
    let endings: &[_] = if is_lustre { &[] } else { &[".c", ".h", ".adb", ".ads"] };
    let mut files = vec!["io_frontend.c", "arrow.c"];
    files.extend(text.contains("#open <conv>").then_some("conv.c"));
    session.compile(&options, text, endings)?;
    if is_lustre {
        // It must take its own Lustre. A module's name has no dot.
        session.build(&CommandLine::new("cp").args(["shrunk.lustrec.lus", "again.lus"]))?;
        session.build(&session.target.command.clone().args(options).args(["again.lus"]))?;
    }
    match is_ada {
        true => session.build(&CommandLine::new("gnatmake").args(ADA_OPTIONS)),
        false => session.link(&files),
    }?;
    // Each line is `'name': 'value'`.
    let read = |printed: &str| {
        ports.read(printed.lines().filter_map(|line| Some(line.split('\'').nth(3)?.trim())))
    };
    let outputs = |inputs: &Trace| {
        let fed = ports.feed(inputs, ["0", "1"]).replace(' ', if is_ada { "\n" } else { " " });
        let printed = session.execute(&CommandLine::new("./program"), &fed)?;
        Ok(session.read_with(&ports, &printed, &read))
    };
    case.inputs.iter().map(outputs).collect()
}
