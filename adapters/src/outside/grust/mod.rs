//! GRust, a procedural macro. The tool is the folder into which Cargo has built it, and each program
//! takes one run of `rustc`.

mod lower;

use std::fmt::Write;

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Role, Trace};
use syncsmith_oracle::Settings;

use super::ports::Port;
use super::session::{Session, Source, Stop};
use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, Printed, TargetFile, Tool, ask, by_table, first_line};
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE};
use crate::process::Sandbox;
use crate::{CommandLine, Outcome, Unavailable};

/// Settings of the macro, which go at the top of the program.
const SETTINGS: [&str; 2] = ["#![component_para_threads]", "#![align]"];

const REFUSAL: &str = "compilation error detected";

pub(super) const TOOL: Tool = Tool {
    name: "grust",
    executable: "./target/debug",
    file: "shrunk.rs",
    flags: &[&[SETTINGS[0]], &[SETTINGS[1]], &[FEW_PARENTHESES]],
    flag_for_clocks: None,
    stricter: &[("not causal", "GRust's causality analysis is stricter", |refused| {
        refused.has_feedback(Delays::OutsideControl)
    })],
    checks: &[Flaw::Type, Flaw::Causality],
    // An index is a literal, and no expression updates, cuts or joins data. It has one type of
    // integer. Not written yet: `map` and `fold`.
    structures: {
        use syncsmith_gen::Structure::*;
        &[Arrays, NestedArrays, Repeat, StructureEquality, Records, StructuredConstants]
    },
    decimals: None,
    batch: 32,
    narrow,
    locate,
    print,
    run,
    further: &[],
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: None,
};

fn narrow(generator: &mut Config, _: &mut Settings) {
    use Feature::*;
    let own = [IfEquation, PresentEquation, MatchEquation, Init, Last, Omission];
    // An equation of its `ir0` is a definition, an `init` or a `match`, so there are no automata.
    // Not written yet: tuples, `match` on expressions, patterns, the functions of `grust_std`, and
    // feedback through a tuple or through a call, which it inlines.
    generator.without.extend(BEYOND_LUSTRE.into_iter().filter(|it| !own.contains(it)));
    generator.without.extend(AUTOMATA.into_iter().chain([TupleFeedback]));
    // We write each control structure as a `match`, and do not yet put a delay in a guard or
    // feedback through one.
    (generator.stateless_guards, generator.strict_control_equations) = (true, true);
    generator.size = generator.size.div_ceil(2);
}

fn locate(place: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let built = std::path::absolute(&place.words()[0])?;
    if !built.join("libgrust.rlib").exists() {
        return Err(Unavailable::Broken(format!(
            "there is no libgrust.rlib in {}: `--tool` names the folder into which Cargo has built it",
            built.display()
        )));
    }
    let options = ["--edition=2021", "--cap-lints=allow", "--error-format=short", "-Cpanic=abort"];
    let libraries = |built: &str| {
        [format!("--extern=grust={built}/libgrust.rlib"), format!("-Ldependency={built}/deps")]
    };
    // Going through rustup costs time at each run.
    let root = first_line(&ask(&mut sandbox, &CommandLine::new("rustc"), &["--print", "sysroot"])?);
    let rustc = CommandLine::new(format!("{root}/bin/rustc")).args(options);
    let rustc = rustc.args(libraries(&built.display().to_string()));
    let general = format!("rustc {} {}", options.join(" "), libraries("\"$GRUST\"").join(" "));
    Ok(Installation {
        version: "unknown".to_owned(),
        setup: "[ -f \"$GRUST/libgrust.rlib\" ] || { echo 'Set GRUST to the full path of the folder with libgrust.rlib.'; exit 125; }\n".to_owned(),
        local: vec![(rustc.to_string(), general)],
        prepared: Some((rustc, sandbox)),
        ..Installation::default()
    })
}

fn print(file: &TargetFile, program: Program, flags: &[String]) -> Printed {
    let (text, names) = by_table(file, lower::lowered(program)?, flags)?;
    let settings = flags.iter().filter(|flag| SETTINGS.contains(&flag.as_str()));
    // It takes only one list of them.
    let list = settings.map(|it| format!("{it}\n")).collect::<String>().replace("]\n#![", ", ");
    Ok((list + &text, names))
}

/// What the macro calls the types of a component.
fn in_camel_case(name: &str) -> String {
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
    name.split('_').filter(|word| !word.is_empty()).map(capitalised).collect()
}

/// Prints a line for each instant, and `--` after each trace.
fn driver(source: &Source, traces: &[Trace]) -> String {
    let Source { ports, names, input_names, output_names, .. } = source;
    let node = in_camel_case(source.node.as_str());
    let mut text = String::new();
    for trace in traces {
        let row = |row: &Vec<_>| {
            let field = |((name, port), value): ((&String, &Port), String)| match port {
                Port::Named(ty, _) => format!("{name}: {}::{value}", names.get(*ty, Role::Type)),
                _ => format!("{name}: {value}"),
            };
            let fields = input_names.iter().zip(&ports.inputs).zip(ports.literals(row)).map(field);
            format!("        {node}Input {{ {} }},\n", Vec::from_iter(fields).join(", "))
        };
        _ = writeln!(
            text,
            "    run(&mut [\n{}    ].into_iter());",
            String::from_iter(trace.rows.iter().map(row))
        );
    }
    let fields = Vec::from_iter(output_names.iter().map(|name| format!("output.{name}")));
    format!(
        "fn main() {{\n    use grust::core::Component;\n    \
         fn run(inputs: &mut dyn Iterator<Item = {node}Input>) {{\n        \
         let mut state = {node}State::init();\n        \
         for input in inputs {{\n            let output = state.step(input);\n            \
         println!(\"{}\", {});\n        }}\n        println!(\"--\");\n    }}\n{text}}}\n",
        "{:?} ".repeat(fields.len()),
        fields.join(", "),
    )
}

/// The macro's own syntax errors have no code, and a place inside its call.
fn is_in_generated_code(error: &str) -> bool {
    error.contains("error[E") || error.starts_with("shrunk.rs:2:1:")
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let source = session.source_with_named_outputs()?;
    let Source { text, ports, .. } = &source;
    // In a module of its own, no name of the program can clash with one of the driver.
    let driver = driver(&source, &session.case.inputs);
    let whole =
        format!("mod program {{\ngrust::grust! {{\n{text}}}\n}}\n\nuse program::*;\n\n{driver}");
    let options: &[_] =
        if session.job.is_front_end_only { &["--emit", "metadata"] } else { &["-o", "program"] };
    session.save(session.source_file(), whole)?;
    let command = session.command(options);
    let mut finished = session.run(&command, None)?;
    // Built without diagnostics, the macro prints its errors and makes no code, so that those of
    // `rustc` are only about the driver.
    if finished.stdout_text().contains(REFUSAL) {
        finished.stderr.clear();
    }
    match session.judged(finished) {
        Err(Stop::Ended(Outcome::Rejected, said)) if is_in_generated_code(&first_line(&said)) => {
            Err(Stop::Ended(Outcome::InvalidCode, said))
        }
        other => other,
    }?;
    session.pass_front_end()?;
    let printed = session.execute(&CommandLine::new("./program"), "")?;
    Ok(session.read_all(ports, &printed, &|printed| ports.read_all(printed)))
}
