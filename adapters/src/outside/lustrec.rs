//! LustreC.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{self, Dialect, Spelling, Standard, Unprintable, Writer, Written};
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Name, Role, Trace, Type, UnaryOp};
use syncsmith_oracle::Settings;

use super::numbers::{Wrapping, with_numbers};
use super::session::{Session, Source, Stop};
use super::shared::*;
use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, Printed, Tool, ask, first_line, has_flag};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(super) const TOOL: Tool = Tool {
    name: "lustrec",
    executable: "lustrec",
    file: "shrunk.lus",
    // `-O 1` does what `-O 0` does, and `-O 2` is the default.
    flags: &[&["-O 0", "-O 3", "-O 4"], &["-inline"], &["-dynamic"], &[FEW_PARENTHESES]],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality],
    decimals: None,
    batch: 8,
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
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    generator.without.extend(BEYOND_LUSTRE.into_iter().chain([Assert, Current, RestartAnyClock]));
    (generator.stateless_guards, generator.mixed_by_history, generator.strict_control_equations) =
        (true, true, true);
    (generator.restarts_on_base, generator.nil_arguments, oracle.int_bits) = (true, true, 32);
}

fn locate(lustrec: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let said = ask(&mut sandbox, lustrec, &["-version"])?;
    let library = said.lines().find_map(|line| line.trim().strip_prefix("Standard lib:"));
    let lost = || Unavailable::Broken(format!("`{lustrec} -version` names no standard library"));
    Ok(Installation {
        version: first_line(&said),
        library: library.ok_or_else(lost)?.trim().to_owned(),
        prepared: None,
    })
}

/// Enough to print any double exactly.
const DECIMALS: &str = "1074";
/// The input of a node that has none, which LustreC does not allow.
const PACE: &str = "pace";

const WRAPPING: Wrapping =
    Wrapping { before_call: "", float: "real", after_header: ";", needs_input: true };

fn print(mut program: Program, flags: &[String]) -> Printed {
    adapt(&mut program);
    lustre::write_with(&program, &LustreC, has_flag(flags, FEW_PARENTHESES))
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, Source { text, node, ports, .. }) =
        (session.case, with_numbers(session.source()?, &WRAPPING));
    session
        .compile(&["-verbose", "0", "-real-print-prec", DECIMALS, "-node", node.as_str()], text)?;
    session.link(&["io_frontend.c", "arrow.c"])?;
    let outputs = |inputs: &Trace| {
        let printed =
            session.execute(&CommandLine::new("./program"), &ports.feed(inputs, ["0", "1"]))?;
        // Each line is `'name': 'value'`.
        Ok(ports.read(printed.lines().filter_map(|line| line.split('\'').nth(3))))
    };
    case.inputs.iter().map(outputs).collect()
}

/// A constant of LustreC is a literal, so any other is written out where it is used.
fn unfold_constants(program: &mut Program) {
    let mut values = syncsmith_lang::NameMap::<Expr>::default();
    program.declarations.retain_mut(|declaration| {
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let Some(value) = expr.as_var().and_then(|name| values.get(&name))
            {
                *expr = value.clone();
            }
        });
        match declaration {
            Declaration::Constant(Constant { name, value, .. }) if !value.is_literal() => {
                values.insert(*name, value.take());
                false
            }
            _ => true,
        }
    });
}

/// Gives every node an input, and every state a name that is unique in the file.
fn adapt(program: &mut Program) {
    unfold_constants(program);
    program.declarations.sort_by_key(|declaration| !matches!(declaration, Declaration::Type(_)));
    for node in program.nodes_mut().filter(|node| node.params.is_empty()) {
        node.params.push(VarDecl { ty: Some(Type::Bool), ..VarDecl::new(PACE.into()) });
    }
    program.nodes_mut().for_each(keep_samplers_local);
    program.nodes_mut().for_each(copy_samplers_by_value);
    let mut automata = 0;
    program.rewrite(&mut |term| match term {
        TermMut::Expr(expr @ Expr { kind: ExprKind::Literal(Literal::Unit), .. }) => {
            *expr = Expr::bool(true)
        }
        TermMut::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
            automata += 1;
            let number = |name: &mut Name| *name = Name::new(&format!("{name}_{automata}"));
            automaton.states.iter_mut().for_each(|state| number(&mut state.name));
            automaton.targets_mut(&mut |target| number(&mut target.name));
        }
        _ => {}
    });
}

struct LustreC;

const RESERVED: &str = "function struct enum automaton state until unless resume restart if then else merge \
    arrow fby when whenot every node let tel returns var imported import type int bool real clock not true \
    false and or xor mod pre div const assert contract lib prototype ensure require invariant mode assume \
    guarantee exists forall c_code matlab include with_numbers";

/// A plain copy of a variable that samples would carry its clock along, and out of the node.
fn copy_samplers_by_value(node: &mut Node) {
    let samplers = samplers(node);
    let by_value = |value: &mut Expr| {
        if value.as_var().is_some_and(|name| samplers.contains(&name)) {
            *value = Expr::if_then_else(Expr::bool(true), value.clone(), value.take());
        }
    };
    node.rewrite(&mut |term| match term {
        TermMut::Equation(Equation {
            kind: EquationKind::Define(Pattern::Var(name, _), value),
            ..
        }) if !samplers.contains(name) => by_value(value),
        TermMut::Expr(Expr { kind: ExprKind::Let(_, result), .. }) => match &mut result.kind {
            ExprKind::Tuple(parts) => parts.iter_mut().for_each(by_value),
            _ => by_value(result),
        },
        _ => {}
    });
}

/// Only a variable of a `clock` type may sample, and that type does not cross a call: a local
/// copy samples in place of each input or output.
fn keep_samplers_local(node: &mut Node) {
    let mut ports = [&node.params, node.outputs()].concat();
    let samplers = samplers(node);
    ports.retain(|port| samplers.contains(&port.name));
    for port in ports {
        let local = port.like(Name::new(&format!("{}_clock", port.name)));
        node.rewrite(&mut |term| {
            if sampler(term.as_term()) == Some(port.name)
                && let TermMut::Expr(expr) = term
                && let ExprKind::When { clock, .. } | ExprKind::Merge { clock, .. } = &mut expr.kind
            {
                **clock = Expr::var(local.name);
            }
        });
        let mut copy = Equation::define(local.name, Expr::var(port.name));
        match &mut node.body {
            Body::Expr(result) => *result = Expr::local(vec![local], copy, result.take()),
            Body::Returns(Block { equation, .. }) => {
                copy.extend([equation.take()]);
                *equation = Equation::local(vec![local], copy);
            }
        }
    }
}

fn transitions(writer: &mut Writer<'_>, keyword: &str, transitions: &[Transition]) -> Written {
    for transition in transitions {
        writer.out.newline().text(keyword);
        writer.atom(&transition.guard)?;
        writer
            .out
            .text(if transition.resets { " restart " } else { " resume " })
            .show(transition.target.name);
    }
    Ok(())
}

fn automaton(writer: &mut Writer<'_>, equation: &Equation, automaton: &Automaton) -> Written {
    is_plain(writer.program, automaton)?;
    if equation.defined().into_iter().any(|name| omits(equation, name)) {
        return Err(Unprintable("omitted definitions"));
    }
    writer.out.text("automaton from_").show(automaton.states[0].name);
    for State { name, body, until, unless, .. } in &automaton.states {
        writer.out.newline().text("state ").show(name).text(" :").open(2);
        transitions(writer, "unless ", unless)?;
        writer.locals(&body.variables)?;
        writer.out.newline().text("let");
        writer.equations(&body.equation)?;
        writer.out.newline().text("tel");
        transitions(writer, "until ", until)?;
        writer.out.close();
    }
    Ok(())
}

impl Dialect for LustreC {
    fn name(&self, name: &str, role: Role) -> String {
        legal_name(name, role, RESERVED)
    }

    fn unary(&self, op: UnaryOp) -> Option<Spelling> {
        only_signs_and_not(op)
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        Standard::operator(op, operands).filter(|_| !matches!(operands, Type::Tuple(_)))
    }

    fn sampler(&self, sampler: Sampler) -> Option<String> {
        Some(with_whenot(sampler))
    }

    fn expr(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        let ExprKind::Call { callee, argument, restart: Some(condition) } = &expr.kind else {
            return refuse_beyond_kernel(writer, expr);
        };
        writer.out.show(callee);
        Some(writer.arguments(argument).and_then(|()| {
            writer.out.text(" every ");
            writer.atom(condition)
        }))
    }

    fn equation(&self, writer: &mut Writer<'_>, equation: &Equation) -> Option<Written> {
        match &equation.kind {
            EquationKind::Define(pattern, _) => refuse_rich_pattern(pattern),
            EquationKind::Automaton(inner) => Some(automaton(writer, equation, inner)),
            _ => None,
        }
    }

    fn needs_semicolon(&self, equation: &Equation) -> bool {
        !matches!(equation.kind, EquationKind::Automaton(_))
    }

    /// It infers the clocks of local variables, but a variable that samples must say so.
    fn variable(&self, writer: &mut Writer<'_>, variable: &VarDecl) -> Written {
        Standard.variable(writer, &VarDecl { clock: None, ..variable.clone() })?;
        writer.out.text(if writer.any(|term| sampler(term) == Some(variable.name)) {
            " clock"
        } else {
            ""
        });
        Ok(())
    }

    fn constant(&self, writer: &mut Writer<'_>, constant: &Constant) -> Written {
        writer.out.text("const ").show(constant.name).text(" = ");
        writer.expr(&constant.value).map(|()| _ = writer.out.text(";"))
    }

    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        refuse_clocked_interface(node)?;
        if node.outputs().is_empty() {
            return Err(Unprintable("nodes without outputs"));
        }
        Standard.node(writer, node)
    }
}
