//! Copilot, a library of Haskell: its interpreter, and under `(C99)` its C. GHC runs each program.

mod print;

use std::fmt::Write;

use syncsmith_gen::{Config, Feature};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Operator, Trace, lustre};
use syncsmith_oracle::Settings;

use super::ports::{Port, Ports};
use super::session::{C_FILES, Session, Source, Stop};
use super::{Installation, Printed, TargetFile, Tool, ask, first_line, has_flag};
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE, refuse_structures};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

const THROUGH_C: &str = "(C99)";

pub(super) const TOOL: Tool = Tool {
    name: "copilot",
    executable: "ghc",
    file: "shrunk.hs",
    flags: &[&[THROUGH_C]],
    flag_for_clocks: None,
    stricter: &[],
    checks: &[],
    // `Operators.Array` only reads and updates a cell, and an array has no `Eq`. Not written yet:
    // `==` on a struct that has one.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            Repeat,
            DynamicIndex,
            Update,
            Records,
            RecordUpdate,
            StructuredConstants,
            MachineIntegers,
            Bitwise,
        ]
    },
    decimals: None,
    batch: 64,
    narrow,
    locate,
    print,
    run,
    further: &[],
    runs_quickly: true,
    is_linked_by_cc: true,
    prover: None,
};

const HEADER: &str = "\
{-# LANGUAGE DataKinds, DeriveGeneric, ExtendedDefaultRules #-}
import Copilot.Compile.C99 (compile)
import Copilot.Interpret.Eval (ShowType (Haskell), eval, interpTriggers)
import Copilot.Language
import Copilot.Language.Prelude
import Copilot.Language.Reify (reify)
import GHC.Generics (Generic)
import Prelude ()
default (Int64, Double)

";

/// It fails unless GHC finds the library.
const VERSION: &str = "\
{-# LANGUAGE CPP #-}
import Copilot.Language ()
#ifdef VERSION_copilot_language
main = putStrLn VERSION_copilot_language
#else
main = putStrLn \"unknown\"
#endif
";

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    let own = [Abs, Casts, FloatFunctions];
    // `Copilot.Language` has streams on one clock, with no control or reset. No enumeration is
    // `Typed`, and a `prop` is only for provers. Not written yet: `local`, and the tuples, `let`
    // and feedback that Haskell gives it.
    generator.without.extend(BEYOND_LUSTRE.into_iter().filter(|it| !own.contains(it)));
    generator.without.extend(AUTOMATA.into_iter().chain([Enums, Assert, Clocks, Restart]));
    generator.without.push(TupleFeedback);
    // `Cast.hs` converts no float to an integer.
    generator.without_operators.push(Operator::IntOfFloat);
    // Its manual gives `div` and `mod` as Haskell's.
    oracle.is_floored = true;
    // It copies the definition of a variable to each use.
    generator.size = generator.size.div_ceil(2);
}

fn locate(ghc: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    sandbox.write("Version.hs", VERSION)?;
    let version = first_line(&ask(&mut sandbox, ghc, &["-e", "main", "Version.hs"])?);
    Ok(Installation { version, ..Installation::default() })
}

fn print(_: &TargetFile, program: Program, _: &[String]) -> Printed {
    refuse_structures(&program, TOOL.structures)?;
    let (text, names) = lustre::write(&program, &print::Haskell)?;
    Ok((HEADER.to_owned() + &text, names))
}

fn numbered(stem: &str, count: usize) -> Vec<String> {
    (0..count).map(|index| format!("{stem}{index}")).collect()
}

/// The inputs are externs, and the outputs are the arguments of one trigger.
fn specification(Source { node, ports, .. }: &Source) -> String {
    let (inputs, outputs) =
        (numbered("input", ports.inputs.len()), numbered("output", ports.outputs.len()));
    let externs = Vec::from_iter(inputs.iter().map(|name| format!("extern \"{name}\" {name}")));
    format!(
        "\nspec ({}) = trigger \"outputs\" true [arg {}]\n  where ({}) = {node}({})\n",
        inputs.join(", "),
        outputs.join(", arg "),
        outputs.join(", "),
        externs.join(", "),
    )
}

fn interpreting(ports: &Ports, traces: &[Trace]) -> String {
    let mut text = "main = do\n  let line = putStrLn . unwords . concat\n      \
        run n inputs = reify (spec inputs) >>= mapM_ line . concatMap snd . interpTriggers . eval Haskell n\n"
        .to_owned();
    for trace in traces {
        let rows = Vec::from_iter(trace.rows.iter().map(|row| ports.words(row, ["False", "True"])));
        let column = |at: usize| {
            format!("Just [{}]", Vec::from_iter(rows.iter().map(|row| row[at].as_str())).join(", "))
        };
        let columns = Vec::from_iter((0..ports.inputs.len()).map(column)).join(",\n    ");
        _ = writeln!(text, "  run {} ({columns})\n  putStrLn \"--\"", rows.len());
    }
    text
}

/// It reads a line for each instant.
fn c_driver(ports: &Ports) -> String {
    let c_type = |port: &Port| match port {
        Port::Bool => "bool",
        Port::Float => "double",
        _ => "int64_t",
    };
    let is_float = |port: &Port| matches!(port, Port::Float);
    let (mut globals, mut reads) = (String::new(), String::new());
    for (name, port) in numbered("input", ports.inputs.len()).iter().zip(&ports.inputs) {
        _ = writeln!(globals, "{} {name};", c_type(port));
        let read = if is_float(port) { "strtod(rest, &rest)" } else { "strtoll(rest, &rest, 10)" };
        _ = writeln!(reads, "    {name} = {read};");
    }
    let outputs = numbered("output", ports.outputs.len());
    let typed =
        outputs.iter().zip(&ports.outputs).map(|(it, port)| format!("{} {it}", c_type(port)));
    let print = |(name, port): (&String, &Port)| match is_float(port) {
        true => format!("  printf(\"%.17g \", {name});\n"),
        false => format!("  printf(\"%lld \", (long long){name});\n"),
    };
    format!(
        "#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
         void step(void);\n{globals}void outputs({}) {{\n{}  puts(\"\");\n}}\n\
         int main(void) {{\n  static char line[1 << 16];\n  while (fgets(line, sizeof line, stdin)) {{\n    \
         char *rest = line;\n{reads}    step();\n  }}\n  return 0;\n}}\n",
        Vec::from_iter(typed).join(", "),
        String::from_iter(outputs.iter().zip(&ports.outputs).map(print)),
    )
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, source) = (session.case, session.source()?);
    let (ports, text) = (&source.ports, source.text.clone() + &specification(&source));
    let options = ["-w", "-e", "main"];
    if !has_flag(session.job.flags, THROUGH_C) {
        let printed = session.submit(&options, text + &interpreting(ports, &case.inputs))?;
        return Ok(session.read_all(ports, &printed, &|printed| ports.read_all(printed)));
    }
    let nothing = vec!["Nothing"; ports.inputs.len()].join(", ");
    session.compile(
        &options,
        text + &format!("main = reify (spec ({nothing})) >>= compile \"monitor\"\n"),
        C_FILES,
    )?;
    session.save("driver.c", c_driver(ports))?;
    // In its C a signed overflow is undefined, and our machine integers wrap.
    let options = ["-w", "-fwrapv", "-o", "program", "monitor.c", "driver.c", "-lm"];
    session.build_c(|cc| cc.clone().args(options))?;
    let outputs = |inputs: &Trace| {
        let fed = ports.feed(inputs, ["0", "1"]);
        let printed = session.execute(&CommandLine::new("./program"), &fed)?;
        Ok(session.read_with(ports, &printed, &|printed| ports.read(printed.split_whitespace())))
    };
    case.inputs.iter().map(outputs).collect()
}
