//! Vélus, through the assembly that its CompCert writes.

use syncsmith_gen::{Config, Feature, Flaw, Structure};
use syncsmith_lang::Trace;
use syncsmith_lang::ast::*;
use syncsmith_lang::check::check;
use syncsmith_lang::walk::TermMut;
use syncsmith_oracle::Settings;

use super::recipe::LUS;
use super::session::{Constructors, Session, Source, Stop};
use super::{FEW_PARENTHESES, Installation, Tool, ask};
use crate::lacks::BEYOND_LUSTRE;
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

/// The dialect alone. A target file may add forms to it, so it keeps all structured data within reach.
pub(super) const VELUS: Tool = Tool { name: "velus", narrow, ..LUS };

pub(super) const TOOL: Tool = Tool {
    executable: "velus",
    flags: &[
        &["-noexpinlining"],
        &["-nodce"],
        &["-noremovedupregs"],
        &["-nofusion"],
        &["-nonormswitches"],
        &["-noobcdce"],
        &[FEW_PARENTHESES],
    ],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality],
    // It has no arrays or records. Not written yet: its machine integers, which are those of C.
    structures: &[Structure::Bitwise],
    batch: 8,
    further: &[Feature::Tuples, Feature::ClockedInterfaces],
    runs_quickly: true,
    locate,
    run: |session| run(session).map_err(|stop| stop.reworded(without_warnings)),
    ..VELUS
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    let own = [MatchEquation, MatchExpr, ResetEquation, Init, Last, Omission, Casts, BranchOrder];
    // `LustreParser.vy` adds these and automata to plain Lustre. Not written yet: `_` in a `case`,
    // a computed first value or initial state, and `external`.
    generator.without.extend(BEYOND_LUSTRE.into_iter().filter(|it| !own.contains(it)));
    // `LustreElab.v` refuses them.
    generator.without.push(MixedAutomata);
    oracle.int_bits = 32;
}

fn locate(velus: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    ask(&mut sandbox, velus, &["-help"])?;
    Ok(Installation { version: "unknown".to_owned(), ..Installation::default() })
}

/// Two warnings come before any error of type or clock.
fn without_warnings(said: &str) -> String {
    said.split_inclusive('\n').filter(|line| !line.starts_with("warning: ")).collect()
}

/// The code of `-sync` prompts, rounds a float to seven digits, and goes on when its input ends.
const DRIVER: &str = r#"#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Prints the value of NAME=VALUE with all its digits, and no prompt. */
static void show(const char *format, ...) {
  const char *sign = strchr(format, '=');
  va_list values;
  va_start(values, format);
  if (sign) vprintf(strcmp(sign, "=%e\n") ? sign + 1 : "%.17g\n", values);
  va_end(values);
}

#define printf show
#define scanf(format, place) if (scanf(format, place) != 1) exit(0)
#include "source.sync.c"
"#;

/// Its parser drops assertions by design, so no check sees what is wrong in one.
fn is_valid_without_assertions(mut program: Program) -> bool {
    program.rewrite(&mut |term| {
        if let TermMut::Equation(Equation { kind: EquationKind::Assert(claim), .. }) = term {
            *claim = Expr::bool(true);
        }
    });
    check(&program).is_ok()
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    if session.job.flaw.is_some() && is_valid_without_assertions(session.case.program.clone()) {
        return Err(Stop::skipped("Vélus does not check assertions"));
    }
    let Source { text, node, ports, .. } = session.source_with(Constructors::Numbers)?;
    session.compile(&["-sync", "-main", node.as_str()], text, &[".s", ".c", ".h"])?;
    session.save("driver.c", DRIVER.to_owned())?;
    // `tcc` cannot read this assembly.
    let cc = session.target.c_compiler();
    session.build(&cc.args(["-w", "-no-pie", "-o", "program", "driver.c", "source.s"]))?;
    let case = session.case;
    let outputs = |inputs: &Trace| {
        let fed = ports.feed(inputs, ["0", "1"]);
        let printed = session.execute(&CommandLine::new("./program"), &fed)?;
        Ok(session.read_with(&ports, &printed, &|printed| ports.read(printed.split_whitespace())))
    };
    case.inputs.iter().map(outputs).collect()
}
