//! JKind, a model checker. A last node holds the inputs and a property that fails at the last
//! instant, and the counterexample has the outputs.

use std::fmt::Write;

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::check::specialise;
use syncsmith_lang::lustre::{self, Dialect, Spelling, Standard, Unprintable, Writer, Written};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Case, Name, NameSet, Renaming, Role, Trace, Type, UnaryOp};
use syncsmith_oracle::Settings;

use super::ports::{Port, Ports};
use super::session::{Session, Source, Stop};
use super::shared::*;
use super::{FEW_PARENTHESES, Installation, Printed, Tool, ask, first_line, has_flag};
use crate::process::Sandbox;
use crate::{CommandLine, Outcome, Unavailable};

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
    decimals: None,
    batch: 4,
    narrow,
    locate,
    print,
    run,
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    generator.without.extend(
        BEYOND_LUSTRE.into_iter().filter(|feature| *feature != PresentExpr).chain(AUTOMATA),
    );
    generator.without.extend([Assert, Clocks, Restart]);
    // Its reals are rationals, so only what is exact can be compared.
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

fn print(mut program: Program, flags: &[String]) -> Printed {
    let top = program.nodes().next_back().map_or(Name::new("top"), |node| node.name);
    if outline_branches(&mut program) {
        let case = Case { program, node: top, inputs: Vec::new() };
        program = specialise(&case).map_err(|_| Unprintable("way to write such a branch"))?;
    }
    lustre::write_with(&program, &JKind, has_flag(flags, FEW_PARENTHESES))
}

/// `condact` activates a call, so each branch of a `present` becomes a node. True if there is any.
fn outline_branches(program: &mut Program) -> bool {
    let is_constant = |declaration: &&Declaration| matches!(declaration, Declaration::Constant(_));
    let constants: NameSet =
        program.declarations.iter().filter(is_constant).map(Declaration::name).collect();
    let (mut declarations, count) = (Vec::new(), program.declarations.len());
    for mut declaration in std::mem::take(&mut program.declarations) {
        let is_node = matches!(declaration, Declaration::Node(_));
        declaration.rewrite(&mut |term| {
            let TermMut::Expr(Expr { kind: ExprKind::Present { cases, otherwise }, .. }) = term
            else {
                return;
            };
            for body in cases
                .iter_mut()
                .map(|case| &mut case.body)
                .chain([&mut **otherwise])
                .filter(|_| is_node)
            {
                let mut free = Vec::new();
                Term::Expr(body).walk(&mut |term| {
                    let Term::Expr(expr) = term else { return };
                    free.extend(
                        expr.as_var()
                            .filter(|name| !constants.contains(name) && !free.contains(name)),
                    );
                });
                let name = Name::new(&format!("branch_{}", declarations.len()));
                let call = Expr::call(name, free.iter().copied().map(Expr::var).collect());
                let (params, body) = (
                    free.into_iter().map(VarDecl::new).collect(),
                    Body::Expr(std::mem::replace(body, call)),
                );
                declarations.push(Declaration::Node(Node::new(name, params, body)));
            }
        });
        if let Declaration::Node(node) = &mut declaration {
            node.stateful = true;
        }
        declarations.push(declaration);
    }
    program.declarations = declarations;
    program.declarations.len() > count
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
        outputs.extend(results.iter().zip(&ports.outputs).map(|(result, port)| match port {
            Port::Bool => format!("{result} : bool"),
            Port::Float => format!("{result} : real"),
            Port::Named(ty, _) => format!("{result} : {}", names.get(*ty, Role::Type)),
            _ => format!("{result} : int"),
        }));
        let stream = |column: usize| {
            let values =
                trace.rows.iter().map(|row| ports.inputs[column].literal(&row[column])).enumerate();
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

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, Source { text, node, ports, names }) = (session.case, session.source()?);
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
    let outputs = |number: usize| {
        let columns: Vec<_> = (0..ports.outputs.len())
            .map(|column| signal(&report, &format!("output_{number}_{column}")))
            .collect();
        // A short trace was padded to the length of the longest, and only those rows are dropped.
        let padding = case.inputs[number].rows.len()..instants;
        let rows = (0..columns.iter().map(Vec::len).max().unwrap_or(0))
            .filter(|instant| !padding.contains(instant));
        ports.read(rows.flat_map(|instant| {
            columns.iter().map(move |column| column.get(instant).copied().unwrap_or_default())
        }))
    };
    Ok((0..case.inputs.len()).map(outputs).collect())
}

struct JKind;

const RESERVED: &str = "type const node function returns var let tel struct enum int bool real subrange of assert \
    floor condact pre not div mod and or xor if then else true false instant goes_on with_inputs";

/// `condact` needs a value for the instants before its first tick, which `if` never selects.
fn activated(
    writer: &mut Writer<'_>,
    earlier: &[Guarded<Expr>],
    own: Option<&Expr>,
    call: &Expr,
) -> Written {
    writer.out.text("condact(");
    for (index, (prefix, guard)) in
        earlier.iter().map(|case| ("not ", &case.guard)).chain(own.map(|own| ("", own))).enumerate()
    {
        writer.out.text(if index > 0 { " and " } else { "" }).text(prefix);
        writer.atom(guard)?;
    }
    writer.out.text(",").space();
    writer.expr(call)?;
    let zero = writer
        .program
        .zero(&writer.type_of(call))
        .filter(|_| matches!(call.kind, ExprKind::Call { .. }));
    writer.out.text(", ").show(zero.ok_or(Unprintable("`present` in a constant"))?).text(")");
    Ok(())
}

fn present(writer: &mut Writer<'_>, cases: &[Guarded<Expr>], otherwise: &Expr) -> Written {
    for (index, Guarded { guard, body }) in cases.iter().enumerate() {
        writer.out.text("if ");
        writer.atom(guard)?;
        writer.out.space().text("then ");
        activated(writer, &cases[..index], Some(guard), body)?;
        writer.out.space().text("else ");
    }
    activated(writer, cases, None, otherwise)
}

impl Dialect for JKind {
    fn name(&self, name: &str, role: Role) -> String {
        legal_name(name, role, RESERVED)
    }

    /// Every digit, and no exponent.
    fn float(&self, value: f64) -> String {
        let text = format!("{value:.1074}");
        format!("{}0", text.trim_end_matches('0'))
    }

    fn unary(&self, op: UnaryOp) -> Option<Spelling> {
        only_signs_and_not(op)
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        let is_order = matches!(op, BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge);
        Standard::operator(op, operands).filter(|_| !(is_order && *operands == Type::Bool))
    }

    fn sampler(&self, _: Sampler) -> Option<String> {
        None
    }

    fn expr(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        refuse_beyond_kernel(writer, expr).or_else(|| match &expr.kind {
            ExprKind::Fby(first, delayed) => Some(writer.atom(first).and_then(|()| {
                writer.out.text(" -> pre ");
                writer.atom(delayed)
            })),
            ExprKind::Present { cases, otherwise } => Some(present(writer, cases, otherwise)),
            ExprKind::Merge { .. } => Some(Err(Unprintable("clocks"))),
            _ => None,
        })
    }

    fn equation(&self, _: &mut Writer<'_>, equation: &Equation) -> Option<Written> {
        match &equation.kind {
            EquationKind::Define(pattern, _) => refuse_rich_pattern(pattern),
            EquationKind::Assert(_) => Some(Err(Unprintable("assertions that are checked"))),
            _ => None,
        }
    }

    /// A `function` of JKind has no body.
    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        writer.node(node, "node", ";", "tel;")
    }
}
