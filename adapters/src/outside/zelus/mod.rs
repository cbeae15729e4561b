//! Zélus 2.2, through OCaml's bytecode compiler.

mod blame;
mod driver;
pub(super) mod rewrite;

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Operation};
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Name, zls};
use syncsmith_oracle::Settings;

use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, Printed, TargetFile, Tool, ask, first_line, has_flag};
use crate::lacks::{in_case, refuse, refuse_beyond_zls_tools, refuse_structures, spread_arguments};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(super) const TOOL: Tool = Tool {
    name: "zelus",
    executable: "zeluc",
    file: "for_zelus.zls",
    flags: &[
        // The level is a size of body, and 0 is too small for nearly all.
        &["-inline 20", "-inlineall"],
        // `-nopt` is another name for it.
        &["-nodeadcode"],
        &["-noreduce"],
        &["-copy"],
        &[FEW_PARENTHESES],
    ],
    flag_for_clocks: None,
    stricter: &[
        ("Causality error", "Zélus's causality analysis is stricter", |refused| {
            refused.has_feedback(Delays::OutsideControl)
        }),
        ("Initialization error", "Zélus's initialisation analysis is stricter", |refused| {
            refused.has_source_of_nil()
        }),
        ("expected to be combinatorial", "Zélus compares only in discrete code", |_| true),
    ],
    checks: &[Flaw::Type, Flaw::Causality],
    // `zparser.mly` has no index or update with a guard, no rearrangement and one type of integer.
    // Not written yet: slices, concatenation, nested arrays, constants, sizes as parameters, `land`
    // and `lor`.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            Repeat,
            DynamicIndex,
            Update,
            StructureEquality,
            Records,
            RecordUpdate,
            Iterators,
            NodeIterators,
        ]
    },
    decimals: None,
    batch: 8,
    narrow,
    locate,
    print,
    run: driver::run,
    further: &[],
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: None,
};

const RESERVED: &str = "as forall automaton atomic inline continue disc do done until unless emit present match \
    period with end exception external static fun node hybrid discrete proba init initialize default in before out \
    and open val local let rec where fby next up der reset pre type every true false or of on last run if then else \
    quo mod land lor lxor lsl lsr asr";

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    // `zparser.mly` has no rule for the first four, and `scoping.ml` refuses mixed transitions.
    generator.without.extend([Assert, InitialChoice, Clocks, Restart, MixedAutomata]);
    // Not written yet, though its grammar has the first three and its causality types the others.
    generator.without.extend([Atomic, LocalExpr, Actions, TupleFeedback, CallFeedback]);
    // A declaration has one constant, as `init` or as `default`. Not written yet: `init x = e`, a
    // `last` without it, and guards with memory, which have no agreed meaning.
    (generator.plain_headers, generator.last_needs_init, generator.stateless_guards) =
        (true, true, true);
    // Its analyses can take minutes on fifty lines.
    generator.size = generator.size.div_ceil(2);
    // In `causality.ml` a control structure waits for all that it reads.
    (generator.strict_control_expressions, generator.strict_control_equations, oracle.int_bits) =
        (true, true, 63);
}

fn locate(zeluc: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let version = first_line(&ask(&mut sandbox, zeluc, &["-version"])?);
    let shared = first_line(&ask(&mut sandbox, zeluc, &["-where"])?);
    let folders = [format!("{shared}/../../lib/zelus"), shared.clone()];
    let library =
        folders.into_iter().find(|folder| std::path::Path::new(folder).join("ztypes.cmi").exists());
    let lost = || {
        Unavailable::Broken(format!(
            "there is no ztypes.cmi in {shared}, nor in lib/zelus beside it"
        ))
    };
    Ok(Installation::with_library(version, library.ok_or_else(lost)?, &shared, "{compiler} -where"))
}

fn print(_: &TargetFile, mut program: Program, flags: &[String]) -> Printed {
    refuse_beyond_zls_tools(&program)?;
    refuse_structures(&program, TOOL.structures)?;
    refuse(&program, |term| match term {
        Term::Expr(expr) => {
            matches!(expr.kind, ExprKind::Local(..)).then_some("`local` on expressions")
        }
        Term::Equation(equation) => match &equation.kind {
            EquationKind::Assert(_) => Some("`assert`"),
            EquationKind::Automaton(automaton)
                if matches!(automaton.initial, Some(InitialState::If(..))) =>
            {
                Some("choice of initial state")
            }
            EquationKind::Automaton(automaton) => automaton
                .transitions()
                .any(|each| !each.action.is_empty())
                .then_some("actions as the paper's"),
            _ => None,
        },
    })?;
    if program
        .nodes()
        .flat_map(|node| &node.params)
        .any(|input| input.init.is_some() || input.default.is_some())
    {
        return Err(Unprintable("`init` or `default` on an input"));
    }
    let mut has_both = false;
    for declaration in &program.declarations {
        declaration
            .each_declared(&mut |own| has_both |= own.init.is_some() && own.default.is_some());
    }
    if has_both {
        return Err(Unprintable("variables with both `init` and `default`"));
    }
    program.nodes_mut().for_each(keep_defaults_local);
    name_defaults(&mut program)?;
    show_sizes(&mut program);
    spread_arguments(&mut program);
    let names = program.respell(&|name, role| {
        in_case(name, role, RESERVED.split_whitespace().any(|word| word == name))
    });
    let style =
        zls::Style { has_few_parentheses: has_flag(flags, FEW_PARENTHESES), is_zelus: true };
    Ok((zls::print_with_loops(&program, style), names))
}

/// Zélus indexes only what it already knows to be an array, and it knows that of a loop's result.
fn show_sizes(program: &mut Program) {
    program.rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        let Some((operation, operands)) = Operation::of(expr) else { return };
        let size = match operation {
            Operation::Get { size, .. } => *size,
            Operation::Index(sizes, _) | Operation::Update(sizes, _) => sizes[0],
            _ => return,
        };
        if Operation::of(&operands[0]).is_none() {
            let copy =
                Operation::Slice { size, first: 0, last: size - 1 }.on(vec![operands[0].clone()]);
            *expr = operation.on([&[copy], &operands[1..]].concat());
        }
    });
    if data::has_data(program) {
        data::close(program);
    }
}

/// Only a local variable can have a `default`, so such outputs are copies of local ones.
fn keep_defaults_local(node: &mut Node) {
    let Body::Returns(block) = &mut node.body else { return };
    if block.equation.is_empty() || block.variables.iter().any(|output| output.default.is_some()) {
        let Block { variables, mut equation } = std::mem::take(block);
        let copy = |output: &VarDecl| Name::new(&format!("{}_result", output.name));
        equation.extend(
            variables.iter().map(|output| Equation::define(copy(output), Expr::var(output.name))),
        );
        block.variables = variables.iter().map(|output| VarDecl::new(copy(output))).collect();
        block.equation = Equation::local(variables, equation);
    }
}

/// A `default` is a name or a literal with no sign, so any other literal becomes a constant.
fn name_defaults(program: &mut Program) -> Result<(), Unprintable> {
    let (mut declarations, mut is_computed) = (Vec::new(), false);
    for mut declaration in std::mem::take(&mut program.declarations) {
        declaration.blocks_mut(&mut |block, _| {
            for default in
                block.variables.iter_mut().filter_map(|variable| variable.default.as_mut())
            {
                is_computed |= !default.is_literal();
                if !matches!(default.kind, ExprKind::Literal(Literal::Bool(_) | Literal::Int(0..)))
                {
                    let name = Name::new(&format!("default_{}", declarations.len()));
                    let value = std::mem::replace(default, Expr::var(name));
                    declarations.push(Declaration::Constant(Constant {
                        name,
                        value,
                        span: Span::default(),
                    }));
                }
            }
        });
        declarations.push(declaration);
    }
    program.declarations = declarations;
    if is_computed { Err(Unprintable("`default` that is computed")) } else { Ok(()) }
}
