//! The branch `2026` of Zélus, a new compiler for ZRun's syntax.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Trace, zls};
use syncsmith_oracle::Settings;

use super::{blame, driver};
use crate::lacks::{in_case, refuse_beyond_zls_tools, refuse_structures, spread_arguments};
use crate::outside::session::{Session, Stop};
use crate::outside::{FEW_PARENTHESES, Installation, Printed, TargetFile, Tool, has_flag};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(in crate::outside) const TOOL: Tool = Tool {
    name: "zelus-2026",
    // It takes `-inline` and `-inlineall`, and no pass reads them.
    flags: &[&["-step -deadcode", "-step -copy"], &["-typeall"], &[FEW_PARENTHESES]],
    stricter: &[
        super::TOOL.stricter[0],
        super::TOOL.stricter[1],
        super::TOOL.stricter[2],
        (
            "expected to be combinational",
            "Zélus chooses an initial state without memory",
            |refused| refused.has_initial_state(),
        ),
        ("size cannot be determined", "Zélus must know a size before it meets a use", |refused| {
            refused.has_use_of_data()
        }),
    ],
    checks: &[Flaw::Type, Flaw::Causality],
    // `typing.ml` wants a size as a plain index. `parser.mly` has no clamped index or guarded
    // update, and `translate.ml` refuses a loop as an expression. Not written yet: `foreach` on
    // equations, rearrangements, sizes as parameters, `land` and `lor`.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            DefaultIndex,
            Slices,
            Concatenation,
            Update,
            StructureEquality,
            Records,
            RecordUpdate,
            StructuredConstants,
        ]
    },
    narrow,
    locate,
    print,
    run,
    ..super::TOOL
};

/// Its version line is that of the interpreter that it grew from.
pub(in crate::outside) fn has_version(version: &str) -> bool {
    version.contains("ZRun") || version.contains("2024-dev")
}

fn locate(zeluc: &CommandLine, sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let installation = super::locate(zeluc, sandbox)?;
    match has_version(&installation.version) {
        true => Ok(installation),
        false => Err(Unavailable::Broken(format!(
            "`{zeluc}` is not of the branch `2026`, and is the target `zelus`: {}",
            installation.version
        ))),
    }
}

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    // `parser.mly` has no rule for the first two, and `scoping.ml` refuses mixed transitions.
    generator.without.extend([Clocks, Restart, MixedAutomata]);
    // Not written yet, though its grammar has the first and its causality types the others.
    generator.without.extend([Atomic, TupleFeedback, CallFeedback]);
    // Not written yet: any expression as `init` or `default`, a variable declared `last`, and
    // guards with memory, which have no agreed meaning.
    (generator.plain_headers, generator.last_needs_init, generator.stateless_guards) =
        (true, true, true);
    generator.size = generator.size.div_ceil(2);
    // In `causality.ml` a control structure waits for all that it reads.
    (generator.strict_control_expressions, generator.strict_control_equations, oracle.int_bits) =
        (true, true, 63);
}

const RESERVED: &str = "by clock const downto foreach forward horizon resume size to while";

fn print(_: &TargetFile, mut program: Program, flags: &[String]) -> Printed {
    refuse_beyond_zls_tools(&program)?;
    refuse_structures(&program, TOOL.structures)?;
    spread_arguments(&mut program);
    let names = program.respell(&|name, role| {
        let mut reserved = [RESERVED, super::RESERVED].into_iter().flat_map(str::split_whitespace);
        zls::legal_name(&in_case(name, role, reserved.any(|word| word == name)), role)
    });
    let style =
        zls::Style { has_few_parentheses: has_flag(flags, FEW_PARENTHESES), is_zelus: false };
    Ok((zls::print_with_loops(&program, style), names))
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let ending = driver::run(session);
    if session.job.is_recorded && session.job.flaw.is_none() {
        blame::note(session, &ending)?;
    }
    ending.map_err(|stop| stop.reworded(cause_first))
}

/// One sentence opens every failure of the last type check, whatever the cause.
fn cause_first(said: &str) -> String {
    let cause = said.lines().find(|line| line.starts_with("Type error"));
    let is_last_check = said.lines().any(|line| line.starts_with(blame::LAST_CHECK));
    match cause.filter(|_| is_last_check) {
        Some(cause) => format!("Internal error: {cause}\n{said}"),
        None => said.to_owned(),
    }
}
