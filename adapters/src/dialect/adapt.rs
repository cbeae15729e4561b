//! Changes a program, but not its streams, so that a dialect's forms and rules can write it.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::specialise;
use syncsmith_lang::data::Operation;
use syncsmith_lang::lustre::{Unprintable, flattened};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Case, Name, NameMap, Type, UnaryOp};

use super::Syntax;
use super::bodies::{fill_empty_bodies, keep_last_values_local, lift_weak_guards, split_equations};
use super::choices::{outline_branches, split_choices};
use super::entries::{Form, Limit, Operand, Rule, Word};
use super::folds::copy_folded_nodes;
use super::frames::give_memory_to_frames;
use super::operands::{is_unsigned_literal, settle_temporaries};
use super::places::{call_updates, give_updates_a_place};
use crate::lacks::{sampler, samplers};

/// The input of a node that has none, where a node needs one.
pub(crate) const PACE: &str = "pace";

impl Syntax {
    pub(super) fn adapted(&self, mut program: Program) -> Result<Program, Unprintable> {
        let top = program.nodes().next_back().map_or(Name::new("top"), |node| node.name);
        let typed = |program: Program, lack: &'static str| {
            let case = Case { program, node: top, inputs: Vec::new() };
            specialise(&case).map_err(|_| Unprintable(lack))
        };
        if self.follows(Rule::NoLeastLiteral) {
            compute_least_integers(&mut program);
        }
        let merges = self.has(Form::MergedChoice);
        if merges {
            split_choices(&mut program);
        }
        if (merges || self.has(Form::Activation)) && outline_branches(&mut program, merges) {
            program = typed(program, "way to write such a branch")?;
        }
        if self.follows(Rule::SplitEquations) || !self.has(Form::SeveralLeft) {
            program = flattened(&program)?;
            split_equations(&mut program);
        }
        if self.follows(Rule::LastOnLocals) {
            program.nodes_mut().for_each(keep_last_values_local);
        }
        if self.has(Form::Frame) || self.follows(Rule::NeedsEquation) {
            fill_empty_bodies(&mut program);
        }
        if self.limit(Operand::ConstantValue) == Limit::Literal {
            let is_named = |value: &Expr| matches!(value.kind, ExprKind::Constructor(..));
            unfold_constants(&mut program, |value| is_unsigned_literal(value) && !is_named(value));
        } else if self.follows(Rule::LiteralConstants)
            || self.word(Word::If).is_none()
            || (self.follows(Rule::LiteralFloatConstants) && has_float_constant(&program))
        {
            unfold_constants(&mut program, is_written_out);
        }
        program
            .declarations
            .sort_by_key(|declaration| !matches!(declaration, Declaration::Type(_)));
        if self.follows(Rule::NeedsInput) {
            give_inputs(&mut program);
        }
        if self.form(Form::SamplingVariable).is_some_and(|form| !form.is_bare()) {
            let clock_inputs = clock_inputs(&program);
            program.nodes_mut().for_each(|node| keep_samplers_local(node, &clock_inputs));
            program.nodes_mut().for_each(copy_samplers_by_value);
        }
        self.rewrite_constructs(&mut program)?;
        self.name_operands(&mut program);
        settle_temporaries(&mut program);
        if self.has(Form::PlacedVariable) {
            give_updates_a_place(&mut program);
            settle_temporaries(&mut program);
            if self.follows(Rule::CalledUpdates) && call_updates(&mut program) {
                program = typed(program, "way to write such an update")?;
            }
        }
        if self.form(Form::State).is_some_and(|form| form.has("body")) {
            program = flattened(&program)?;
            lift_weak_guards(&mut program);
        }
        if self.follows(Rule::IteratesAsV6) {
            copy_folded_nodes(&mut program);
        }
        if self.follows(Rule::OrderedArms) {
            order_arms(&mut program);
        }
        if self.follows(Rule::DistinctStates) {
            number_states(&mut program);
        }
        // Last, since any step may declare a variable in a branch.
        if self.has(Form::Frame) {
            give_memory_to_frames(&mut program);
        }
        Ok(program)
    }
}

fn give_inputs(program: &mut Program) {
    for node in program.nodes_mut().filter(|node| node.params.is_empty()) {
        node.params.push(VarDecl { ty: Some(Type::Bool), ..VarDecl::new(PACE.into()) });
    }
    program.rewrite(&mut |term| {
        if let TermMut::Expr(expr @ Expr { kind: ExprKind::Literal(Literal::Unit), .. }) = term {
            *expr = Expr::bool(true);
        }
    });
}

/// A sign is an operator to most parsers, and the digits after it are then one too many for the type.
fn compute_least_integers(program: &mut Program) {
    program.rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && let ExprKind::Literal(Literal::Int(value)) = expr.kind
            && [32, 63, 64].iter().any(|bits| value == i64::MIN >> (64 - bits))
        {
            *expr = Expr::binary(BinaryOp::Sub, Expr::int(value + 1), Expr::int(1));
        }
    });
}

fn order_arms(program: &mut Program) {
    let constructors = program.type_decls().flat_map(|decl| &decl.constructors);
    let tags = constructors.map(|it| Tag::Constructor(it.name));
    let order = Vec::from_iter([true, false].map(Tag::Bool).into_iter().chain(tags));
    program.rewrite(&mut |term| {
        if let TermMut::Expr(Expr { kind: ExprKind::Merge { arms, .. }, .. }) = term {
            arms.sort_by_key(|(tag, _)| order.iter().position(|own| own == tag));
        }
    });
}

fn number_states(program: &mut Program) {
    let mut automata = 0;
    program.rewrite(&mut |term| {
        if let TermMut::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) = term {
            automata += 1;
            let number = |name: &mut Name| *name = Name::new(&format!("{name}_{automata}"));
            automaton.states.iter_mut().for_each(|state| number(&mut state.name));
            automaton.targets_mut(&mut |target| number(&mut target.name));
        }
    });
}

fn is_written_out(value: &Expr) -> bool {
    let is_repeat = |term| matches!(term, Term::Expr(it) if matches!(Operation::of(it), Some((Operation::Repeat(_), _))));
    value.is_literal() && !Term::Expr(value).any(&mut |term| is_repeat(term))
}

fn has_float_constant(program: &Program) -> bool {
    let is_float = |term: Term<'_>| {
        let Term::Expr(Expr { kind, .. }) = term else { return false };
        matches!(
            kind,
            ExprKind::Literal(Literal::Float(_)) | ExprKind::Unary(UnaryOp::FloatOfInt, _)
        )
    };
    program.declarations.iter().any(|declaration| {
        matches!(declaration, Declaration::Constant(it) if Term::Expr(&it.value).any(&mut { is_float }))
    })
}

fn unfold_constants(program: &mut Program, may_stay: impl Fn(&Expr) -> bool) {
    let mut values = NameMap::<Expr>::default();
    program.declarations.retain_mut(|declaration| {
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let Some(value) = expr.as_var().and_then(|name| values.get(&name))
            {
                *expr = value.clone();
            }
        });
        match declaration {
            Declaration::Constant(Constant { name, value, .. }) if !may_stay(value) => {
                values.insert(*name, value.take());
                false
            }
            _ => true,
        }
    });
}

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

/// For each node, the positions of the inputs that are the clocks of others.
fn clock_inputs(program: &Program) -> NameMap<Vec<usize>> {
    let positions = |node: &Node| {
        let clocks = node.params.iter().filter_map(|port| Some(port.clock?.variable));
        clocks.filter_map(|clock| node.params.iter().position(|it| it.name == clock)).collect()
    };
    program.nodes().map(|node| (node.name, positions(node))).collect()
}

/// Only a variable of a `clock` type may sample, and that type crosses a call only as the clock of
/// a port: a local copy samples in place of any other input or output.
fn keep_samplers_local(node: &mut Node, clock_inputs: &NameMap<Vec<usize>>) {
    let mut ports = [&node.params, node.outputs()].concat();
    let mut samplers = samplers(node);
    ports.iter().filter_map(|port| port.clock).for_each(|it| _ = samplers.remove(&it.variable));
    ports.retain(|port| samplers.contains(&port.name));
    for port in ports {
        let local = port.like(Name::new(&format!("{}_clock", port.name)));
        node.rewrite(&mut |mut term| {
            if sampler(term.as_term()) == Some(port.name)
                && let TermMut::Expr(expr) = term.reborrow()
                && let ExprKind::When { clock, .. } | ExprKind::Merge { clock, .. } = &mut expr.kind
            {
                **clock = Expr::var(local.name);
            } else if let TermMut::Expr(expr) = term
                && let ExprKind::Call { callee, argument, .. } = &mut expr.kind
                && let ExprKind::Tuple(arguments) = &mut argument.kind
            {
                for &at in clock_inputs.get(callee).into_iter().flatten() {
                    let own = arguments.get_mut(at).filter(|it| it.as_var() == Some(port.name));
                    own.into_iter().for_each(|it| *it = Expr::var(local.name));
                }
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
