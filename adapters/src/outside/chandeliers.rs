//! Chandeliers, a procedural macro. Cargo resolves it once, as it does for any crate that uses it,
//! and each program then takes one run of `rustc`.

use std::fmt::Write;
use std::ops::Range;
use std::time::Duration;

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::{Name, Role, Trace};
use syncsmith_oracle::Settings;

use super::ports::Ports;
use super::session::{Session, Source, Stop};
use super::stricter::Delays;
use super::{
    FEW_PARENTHESES, Installation, Printed, TargetFile, Tool, ask, by_table, first_line, has_flag,
};
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE};
use crate::process::{Limits, Sandbox};
use crate::{CommandLine, Outcome, Unavailable};

const UNIVERSAL_PRE: &str = "#[universal_pre]";
/// In place of the folder of a checkout.
const RELEASE: &str = "chandeliers-lus";

pub(super) const TOOL: Tool = Tool {
    name: "chandeliers",
    executable: RELEASE,
    file: "shrunk.rs",
    flags: &[&[UNIVERSAL_PRE], &["-C opt-level=1"], &[FEW_PARENTHESES]],
    flag_for_clocks: Some(UNIVERSAL_PRE),
    stricter: &[
        ("depends on itself", "Chandeliers's causality analysis is stricter", |refused| {
            refused.has_feedback(Delays::Nowhere)
        }),
        ("is not positive", "Chandeliers's initialisation analysis is stricter", |refused| {
            refused.has_delay()
        }),
        (
            "does not provide an initialization value",
            "Chandeliers's initialisation analysis is stricter",
            |refused| refused.has_delay(),
        ),
    ],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality, Flaw::Initialisation],
    // Its types are `int`, `float` and `bool`. Not written yet: `and` and `or` on integers.
    structures: &[],
    decimals: None,
    batch: 8,
    narrow,
    locate,
    print,
    run,
    further: {
        use Feature::*;
        &[Tuples, ClockedInterfaces]
    },
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: None,
};

fn narrow(generator: &mut Config, _: &mut Settings) {
    use Feature::*;
    // Its grammar is plain Lustre, with no `current` and no declared types. Not written yet:
    // the casts of `chandeliers-std`.
    generator.without.extend(BEYOND_LUSTRE.into_iter().chain(AUTOMATA));
    // `depends.rs` orders whole equations, and `positivity.rs` wants each free of nil.
    generator.without.extend([Enums, TupleFeedback, NilVariables, Current, Restart]);
    (generator.size, generator.nil_arguments) = (generator.size.div_ceil(2), true);
}

fn locate(place: &CommandLine, _: Sandbox) -> Result<Installation, Unavailable> {
    let mut folder = Sandbox::new(Limits { time: Duration::from_secs(600), memory: None })?;
    let mut manifest =
        "[package]\nname = \"user\"\nedition = \"2021\"\n[lib]\npath = \"lib.rs\"\n".to_owned();
    manifest += "[workspace]\n[dependencies]\n";
    for name in ["chandeliers-lus", "chandeliers-sem"] {
        _ = match place.words()[0].as_str() {
            RELEASE => writeln!(manifest, "{name} = \"1\""),
            checkout => {
                writeln!(manifest, "{name} = {{ path = {:?} }}", format!("{checkout}/{name}"))
            }
        };
    }
    folder.write("Cargo.toml", &manifest)?;
    folder.write("lib.rs", "")?;
    let root = first_line(&ask(
        &mut folder,
        &CommandLine::new("rustc"),
        &["+nightly", "--print", "sysroot"],
    )?);
    let said = ask(
        &mut folder,
        &CommandLine::new("cargo"),
        &["+nightly", "build", "--target-dir=target", "--message-format=json"],
    )?;
    let messages: Vec<serde_json::Value> =
        said.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    let mut rustc = CommandLine::new(format!("{root}/bin/rustc")).args([
        "--edition=2021",
        "--cap-lints=allow",
        "--error-format=short",
    ]);
    let mut version = String::new();
    for name in ["chandeliers_sem", "chandeliers_lus"] {
        let is_own = |message: &&serde_json::Value| {
            message["reason"] == "compiler-artifact"
                && message["target"]["name"]
                    .as_str()
                    .is_some_and(|own| own.replace('-', "_") == name)
        };
        let built = messages
            .iter()
            .rfind(is_own)
            .ok_or_else(|| Unavailable::Broken(format!("cargo made no library `{name}`")))?;
        // A library and its metadata may be two files.
        let files =
            built["filenames"].as_array().into_iter().flatten().filter_map(|file| file.as_str());
        rustc = rustc.args(files.map(|file| format!("--extern={name}={file}")));
        version = built["package_id"]
            .as_str()
            .and_then(|id| id.rsplit(['@', '#']).next())
            .unwrap_or("unknown")
            .to_owned();
    }
    let rustc = rustc.args([format!("-Ldependency={}/target/debug/deps", folder.path().display())]);
    // A script builds the same libraries, and finds them by their names.
    let setup = format!(
        "cat > Cargo.toml <<'END'\n{manifest}END\n: > lib.rs\ncargo +nightly build --quiet --target-dir=target || exit 125\n"
    );
    let general = "rustc +nightly --edition=2021 --cap-lints=allow --error-format=short -Ldependency=target/debug/deps \
        --extern=chandeliers_sem --extern=chandeliers_lus -L target/debug/deps";
    let local = vec![(rustc.to_string(), general.to_owned())];
    Ok(Installation {
        version,
        library: String::new(),
        setup,
        local,
        prepared: Some((rustc, folder)),
    })
}

/// The node that joins a batch would pass the limit of 11 inputs, so the driver makes its calls.
/// Each comes with its numbers of arguments and of results.
fn calls_of_batch(node: &Node) -> Option<Vec<(Name, usize, usize)>> {
    let Body::Returns(Block { variables, equation }) = &node.body else { return None };
    variables.first().filter(|output| output.name.as_str() == "out0_0")?;
    let call = |part: &Equation| match &part.kind {
        EquationKind::Define(
            results,
            Expr { kind: ExprKind::Call { callee, argument, .. }, .. },
        ) => Some((*callee, argument.components().len(), results.names().len())),
        _ => None,
    };
    equation.parts().iter().map(call).collect()
}

fn print(file: &TargetFile, mut program: Program, flags: &[String]) -> Printed {
    program
        .declarations
        .pop_if(|last| matches!(last, Declaration::Node(node) if calls_of_batch(node).is_some()));
    let (text, names) = by_table(file, program, flags)?;
    if !has_flag(flags, UNIVERSAL_PRE) {
        return Ok((text, names));
    }
    let marked = |line: &str| match line.starts_with("node ") {
        true => format!("{UNIVERSAL_PRE}\n{line}\n"),
        false => format!("{line}\n"),
    };
    Ok((text.lines().filter(|line| *line != UNIVERSAL_PRE).map(marked).collect(), names))
}

/// Runs the nodes side by side on each trace, and prints a line for each instant.
fn driver(calls: &[(Name, usize, usize)], ports: &Ports, traces: &[Trace]) -> String {
    let numbered = |prefix: &str, range: Range<usize>| {
        range.map(|index| format!("{prefix}{index}")).collect::<Vec<_>>()
    };
    let (mut states, mut steps, mut first) = (String::new(), String::new(), 0);
    for (index, (node, inputs, outputs)) in calls.iter().enumerate() {
        let (arguments, results) =
            (numbered("i", first..first + inputs).join(", "), numbered("o", 0..*outputs));
        _ = writeln!(states, "        let mut node{index} = {node}::default();");
        _ = writeln!(
            steps,
            "            let ({}) = node{index}.step(({arguments}).embed());",
            results.join(", ")
        );
        _ = writeln!(steps, "            print!(\"{{{}}} \");", results.join("} {"));
        first += inputs;
    }
    let rows = |trace: &Trace| {
        trace
            .rows
            .iter()
            .map(|row| format!("({})", ports.literals(row).join(", ")))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let traces: Vec<_> = traces.iter().map(|trace| format!("&[{}][..]", rows(trace))).collect();
    format!(
        "fn main() {{\n    use chandeliers_sem::traits::*;\n    for trace in [{}] {{\n{states}        for &({}) in trace {{\n\
         {steps}            println!();\n        }}\n        println!(\"--\");\n    }}\n}}\n",
        traces.join(",\n        "),
        numbered("i", 0..first).join(", "),
    )
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, Source { mut text, names, ports, .. }) = (session.case, session.source()?);
    let batch = case.program.node(case.node).and_then(calls_of_batch);
    let mut calls = batch.unwrap_or(vec![(case.node, ports.inputs.len(), ports.outputs.len())]);
    for (node, ..) in &mut calls {
        *node = names.get(*node, Role::Node);
        text = text.replace(&format!("node {node}("), &format!("#[export] node {node}("));
    }
    let source =
        format!("chandeliers_lus::decl! {{\n{text}}}\n\n{}", driver(&calls, &ports, &case.inputs));
    // It gives the `pre` of a constant a first value, and promises only that no output is nil.
    let must_show_nil = session.job.flaw == Some(Flaw::Initialisation);
    let is_only_checked = session.job.is_front_end_only && !must_show_nil;
    let options = if is_only_checked { ["--emit", "metadata"] } else { ["-o", "program"] };
    match session.submit(&options, source) {
        // The macro's own errors have no code, and come first.
        Err(Stop::Ended(Outcome::Rejected, said)) if first_line(&said).contains("error[E") => {
            Err(Stop::Ended(Outcome::InvalidCode, said))
        }
        other => other,
    }?;
    if !must_show_nil {
        session.pass_front_end()?;
    }
    let printed = session.execute(&CommandLine::new("./program"), "")?;
    match must_show_nil {
        true if printed.contains("nil") => Err(Stop::Ended(Outcome::Accepted, printed)),
        true => Err(Stop::skipped("Chandeliers defines a value that the paper leaves nil")),
        false => Ok(session.read_all(&ports, &printed, &|printed| ports.read_all(printed))),
    }
}
