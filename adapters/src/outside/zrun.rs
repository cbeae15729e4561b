//! ZRun, the interpreter of the paper's authors. It reads no input, so a last node holds them.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::check::check;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Name, NameMap, Trace, UnaryOp, data, zls};
use syncsmith_oracle::Settings;

use super::session::{Session, Source, Stop};
use super::{FEW_PARENTHESES, Installation, Printed, TargetFile, Tool, ask, has_flag};
use crate::lacks::{refuse, refuse_beyond_zls_tools, refuse_structures, spread_arguments};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(super) const TOOL: Tool = Tool {
    name: "zrun",
    executable: "zrun",
    file: "for_zrun.zls",
    flags: &[&["-esterel"], &[FEW_PARENTHESES]],
    flag_for_clocks: None,
    stricter: &[],
    checks: &[Flaw::Type, Flaw::Causality],
    // `parser.mly` has no clamped index or guarded update, and `primitives.ml` no bits or machine
    // integers. Not written yet: an update of several dimensions, and sizes as parameters.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            Repeat,
            DynamicIndex,
            DefaultIndex,
            Update,
            Slices,
            Concatenation,
            Rearrangement,
            StructureEquality,
            Records,
            RecordUpdate,
            StructuredConstants,
            Iterators,
            NodeIterators,
        ]
    },
    decimals: Some(6),
    batch: 1,
    narrow,
    locate,
    print,
    run,
    further: &[],
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: None,
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    // `primitives.ml` lacks the first two, `parser.mly` the next two, and `scoping.ml` refuses
    // mixed transitions. A tuple is undefined if any part is.
    generator.without.extend([Projections, Casts, Clocks, Restart, MixedAutomata, TupleFeedback]);
    // Not written yet, though it has `atomic` on expressions.
    generator.without.push(Atomic);
    generator.nil_arguments = true;
    // Not written yet: a variable declared `last`, and guards with memory, which have no agreed
    // meaning. Its integers are those of OCaml.
    (generator.last_needs_init, generator.stateless_guards, oracle.int_bits) = (true, true, 63);
    // It takes up to ten milliseconds for an instant.
    (generator.size, generator.traces) = (generator.size.div_ceil(2), generator.traces.min(2));
}

/// It has no option that gives its version.
fn locate(zrun: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    ask(&mut sandbox, zrun, &["-help"])?;
    Ok(Installation { version: "unknown".to_owned(), ..Installation::default() })
}

/// Unlike the paper's, its tuples are strict by design, but for those that are a call's arguments.
/// Here each is made so by a comparison, for `check` to find a cycle or a nil that comes of it.
/// Its arrays and records are as strict, so an operation on them waits for all of its operands.
fn with_strict_tuples(mut program: Program) -> Program {
    program.nodes_mut().for_each(|node| node.atomic |= data::is_library(node.name));
    let name = Name::new("whole tuple");
    let whole = || Expr::var(name);
    program.rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        match &mut expr.kind {
            ExprKind::Tuple(parts) if !parts.is_empty() => {
                let is_defined = Expr::binary(BinaryOp::Eq, whole(), whole());
                let strict = Expr::if_then_else(is_defined, whole(), whole());
                *expr = Expr::let_in(false, Equation::define(name, expr.take()), strict);
            }
            ExprKind::Call { argument, .. } => {
                if let ExprKind::Let(binding, _) = &mut argument.kind
                    && let EquationKind::Define(Pattern::Var(own, _), tuple) =
                        &mut binding.equation.kind
                    && *own == name
                {
                    **argument = tuple.take();
                }
            }
            _ => {}
        }
    });
    program
}

/// It evaluates each block again until nothing changes, about this many times.
const ROUNDS: u64 = 3;
/// Evaluations of terms in an instant. Twenty such instants take it up to two seconds.
const MAX_WORK: u64 = 500_000;

/// About how many terms it evaluates in an instant. That is exponential in the nesting of blocks by
/// its design, so a program that is slow for this reason shows no hang.
fn work(program: &Program) -> u64 {
    fn of_term(term: Term<'_>, nodes: &NameMap<u64>) -> u64 {
        let (mut total, mut has_block) = (1_u64, false);
        term.children(&mut |child| total = total.saturating_add(of_term(child, nodes)));
        term.blocks(&mut |block| has_block |= !block.variables.is_empty());
        match term {
            Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
                total.saturating_add(nodes.get(callee).copied().unwrap_or(0))
            }
            Term::Expr(Expr { kind: ExprKind::Let(binding, _), .. })
            | Term::Equation(Equation { kind: EquationKind::Let(binding, _), .. })
                if binding.recursive =>
            {
                total.saturating_mul(ROUNDS)
            }
            _ => total.saturating_mul(if has_block { ROUNDS } else { 1 }),
        }
    }
    let mut nodes = NameMap::default();
    for declaration in &program.declarations {
        let mut total = 0_u64;
        declaration.terms(&mut |term| total = total.saturating_add(of_term(term, &nodes)));
        let has_block = matches!(declaration, Declaration::Node(it) if !it.outputs().is_empty());
        nodes.insert(declaration.name(), total.saturating_mul(if has_block { ROUNDS } else { 1 }));
    }
    nodes.into_values().max().unwrap_or(0)
}

fn print(_: &TargetFile, mut program: Program, flags: &[String]) -> Printed {
    refuse_beyond_zls_tools(&program)?;
    refuse_structures(&program, TOOL.structures)?;
    refuse(&program, |term| {
        let Term::Expr(Expr { kind: ExprKind::Unary(op, _), .. }) = term else { return None };
        matches!(op, UnaryOp::Fst | UnaryOp::Snd | UnaryOp::FloatOfInt | UnaryOp::IntOfFloat)
            .then_some("projections or casts")
    })?;
    program.rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && let ExprKind::Binary(op @ BinaryOp::Ne, ..) = &mut expr.kind
        {
            *op = BinaryOp::Eq;
            *expr = Expr::unary(UnaryOp::Not, expr.take());
        }
    });
    spread_arguments(&mut program);
    if check(&with_strict_tuples(program.clone())).is_err() && check(&program).is_ok() {
        return Err(Unprintable("tuples that are defined in part"));
    }
    let names = program.respell(&zls::legal_name);
    let style =
        zls::Style { has_few_parentheses: has_flag(flags, FEW_PARENTHESES), is_zelus: false };
    Ok((zls::print_with_loops(&program, style), names))
}

/// A node with no input that runs the case's on this trace.
pub(super) fn node_with_inputs(Source { node, ports, .. }: &Source, inputs: &Trace) -> String {
    let chain = |column: usize| {
        let values = inputs.rows.iter().map(|row| ports.inputs[column].literal(&row[column]));
        values.rev().reduce(|later, first| format!("{first} fby {later}")).unwrap_or_default()
    };
    let arguments = Vec::from_iter((0..inputs.names.len()).map(|at| format!("({})", chain(at))));
    format!("\nlet node with_inputs() = {node}({})\n", arguments.join(", "))
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, source) = (session.case, session.source()?);
    let Source { text, ports, .. } = &source;
    if work(&case.program) > MAX_WORK {
        return Err(Stop::skipped("its blocks nest so deep that ZRun's fixpoints take too long"));
    }
    let outputs = |inputs: &Trace| {
        if inputs.rows.is_empty() {
            return Ok(ports.read(std::iter::empty()));
        }
        let source = text.clone() + &node_with_inputs(&source, inputs);
        let printed =
            session.submit(&["-s", "with_inputs", "-n", &inputs.rows.len().to_string()], source)?;
        // After a heading come the values, and a long tuple wraps over lines.
        Ok(session.read_with(ports, &printed, &|printed| {
            let values = printed.split_once('\n').unwrap_or_default().1;
            ports.read(values.split([' ', '\n', '(', ')', ',']).filter(|word| !word.is_empty()))
        }))
    };
    case.inputs.iter().map(outputs).collect()
}
