//! Chandeliers, a procedural macro. Cargo resolves it once, as it does for any crate that uses it,
//! and each program then takes one run of `rustc`.

use std::fmt::Write;
use std::ops::Range;
use std::time::Duration;

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{self, Dialect, Spelling, Standard, Unprintable, Writer, Written};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, Role, Trace, Type, UnaryOp};
use syncsmith_oracle::Settings;

use super::ports::Ports;
use super::session::{Session, Source, Stop};
use super::shared::*;
use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, Printed, Tool, ask, first_line, has_flag};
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
    decimals: None,
    batch: 8,
    narrow,
    locate,
    print,
    run,
};

fn narrow(generator: &mut Config, _: &mut Settings) {
    use Feature::*;
    generator.without.extend(BEYOND_LUSTRE.into_iter().chain(AUTOMATA));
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
    Ok(Installation { version, library: String::new(), prepared: Some((rustc, folder)) })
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

fn print(mut program: Program, flags: &[String]) -> Printed {
    program
        .declarations
        .pop_if(|last| matches!(last, Declaration::Node(node) if calls_of_batch(node).is_some()));
    let dialect = Chandeliers { has_universal_pre: has_flag(flags, UNIVERSAL_PRE) };
    lustre::write_with(&program, &dialect, has_flag(flags, FEW_PARENTHESES))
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
        false => Ok(ports.read_all(&printed)),
    }
}

struct Chandeliers {
    has_universal_pre: bool,
}

const RESERVED: &str = "true false fby if then else or and not pre node const extern returns var let tel assert \
    when whenot merge crate self super move static int bool float main";

impl Dialect for Chandeliers {
    fn name(&self, name: &str, role: Role) -> String {
        legal_name(name, role, RESERVED)
    }

    fn float_type(&self) -> &'static str {
        "float"
    }

    fn unary(&self, op: UnaryOp) -> Option<Spelling> {
        only_signs_and_not(op)
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        let is_order = matches!(op, BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge);
        match (op, operands) {
            (_, Type::Tuple(_)) => None,
            (_, Type::Bool) if is_order => None,
            (BinaryOp::Div, _) => Some("/"),
            (BinaryOp::Mod, _) => Some("%"),
            _ => Standard::operator(op, operands),
        }
    }

    fn sampler(&self, sampler: Sampler) -> Option<String> {
        matches!(sampler.tag, Tag::Bool(_)).then(|| with_whenot(sampler))
    }

    fn expr(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        match &expr.kind {
            ExprKind::Merge { clock, arms } => {
                writer.out.text("merge ").show(clock.as_var()?);
                Some([true, false].into_iter().try_for_each(|value| {
                    let arm = arms
                        .iter()
                        .find(|(tag, _)| *tag == Tag::Bool(value))
                        .ok_or(Unprintable("such clocks"))?;
                    writer.out.space().text("(");
                    writer.expr(&arm.1).map(|()| _ = writer.out.text(")"))
                }))
            }
            // It has no `=` on floats.
            ExprKind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), left, right)
                if writer.type_of(left) == Type::Float =>
            {
                let words = if *op == BinaryOp::Eq {
                    ["(", " <= ", " and ", " >= "]
                } else {
                    ["(", " < ", " or ", " > "]
                };
                let written = words.into_iter().zip([left, right, left, right]).try_for_each(
                    |(word, operand)| {
                        writer.out.text(word);
                        writer.atom(operand)
                    },
                );
                writer.out.text(")");
                Some(written)
            }
            _ => refuse_beyond_kernel(writer, expr),
        }
    }

    fn equation(&self, _: &mut Writer<'_>, equation: &Equation) -> Option<Written> {
        let EquationKind::Define(pattern, _) = &equation.kind else { return None };
        refuse_rich_pattern(pattern)
    }

    fn type_decl(&self, _: &mut Writer<'_>, _: &TypeDecl) -> Written {
        Err(Unprintable("enumerations"))
    }

    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        const MAX_PORTS: usize = 11;
        refuse_clocked_interface(node)?;
        if node.params.len().max(node.outputs().len()) > MAX_PORTS || node.outputs().is_empty() {
            return Err(Unprintable("nodes with so many inputs or outputs, or with no output"));
        }
        // Its manual asks for the attribute wherever a delay is on a slower clock.
        let has_clocks =
            writer.any(|term| matches!(term, Term::Expr(Expr { kind: ExprKind::When { .. }, .. })));
        if self.has_universal_pre || has_clocks {
            writer.out.text(UNIVERSAL_PRE).newline();
        }
        writer.node(node, "node", ";", "tel;")
    }
}
