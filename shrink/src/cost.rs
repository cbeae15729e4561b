//! The measure that every reduction must lower, so that shrinking ends.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{Operation, is_library};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Case, NameSet, Value};

/// What takes a line costs most.
const LINE: usize = 12;

/// The program's cost first, and then the inputs'.
pub type Cost = (usize, usize);

pub fn cost(case: &Case) -> Cost {
    let program = case.program.declarations.iter().map(declaration).sum();
    let rows = case.inputs.iter().flat_map(|trace| &trace.rows);
    (
        program,
        case.inputs.len()
            + rows.map(|row| LINE + row.iter().map(value).sum::<usize>()).sum::<usize>(),
    )
}

fn value(value: &Value) -> usize {
    match value {
        Value::Bool(false) | Value::Int(0) | Value::Unit => 0,
        Value::Float(zero) if *zero == 0.0 => 0,
        Value::Bool(true) | Value::Int(1) | Value::Float(1.0) => 1,
        Value::Int(-9..=9) => 2,
        _ => 3,
    }
}

fn variables(variables: &[VarDecl]) -> usize {
    let extras = |v: &VarDecl| {
        usize::from(v.ty.is_some())
            + 4 * usize::from(v.clock.is_some())
            + 2 * (v.init.iter().chain(&v.default).count())
    };
    variables.iter().map(|variable| 4 + extras(variable)).sum()
}

fn declaration(declaration: &Declaration) -> usize {
    let (mut total, inputs) = match declaration {
        _ if is_library(declaration.name()) => {
            let Some(Operation::Record(record)) = Operation::named(declaration.name()) else {
                return 0;
            };
            return LINE + 4 * record.fields.len();
        }
        Declaration::Type(decl) => (
            LINE + decl
                .constructors
                .iter()
                .map(|c| 2 + 2 * usize::from(c.argument.is_some()))
                .sum::<usize>(),
            NameSet::default(),
        ),
        Declaration::Constant(_) => (LINE, NameSet::default()),
        Declaration::Node(node) => {
            let body = match &node.body {
                Body::Returns(outputs) => variables(&outputs.variables),
                Body::Expr(_) => LINE + 6,
            };
            (
                4 * LINE + usize::from(node.atomic) + variables(&node.params) + body,
                node.input_names().into_iter().collect(),
            )
        }
    };
    declaration.terms(&mut |term| {
        term.walk(&mut |term| {
            term.blocks(&mut |block| {
                total += variables(&block.variables) + LINE * block.variables.len().min(1)
            });
            total += match term {
                Term::Expr(expr) => expression(expr, &inputs),
                Term::Equation(inner) => equation(inner),
            };
        });
    });
    total
}

fn expression(expr: &Expr, inputs: &NameSet) -> usize {
    match &expr.kind {
        ExprKind::Literal(literal @ Literal::Float(_)) => 2 + value(&Value::from(*literal)),
        ExprKind::Literal(literal) => 1 + value(&Value::from(*literal)).min(2),
        ExprKind::Constructor(..) => 3,
        ExprKind::Var(name) => 4 + usize::from(!inputs.contains(name)),
        ExprKind::Last(_) => 7,
        ExprKind::Call { callee, .. } => 6 + Operation::named(*callee).map_or(0, crate::data::cost),
        // Its variable counts too, and a constant needs one for each level of its clock.
        ExprKind::When { .. } => 1,
        ExprKind::Merge { arms, .. } => {
            6 + arms
                .iter()
                .map(|arm| if matches!(arm.0, Tag::Bool(_)) { 2 } else { 3 })
                .sum::<usize>()
        }
        ExprKind::Let(binding, _) => LINE + 6 + usize::from(binding.recursive),
        ExprKind::Match { arms, .. } => 8 + patterns(arms),
        ExprKind::Present { .. }
        | ExprKind::Arrow(..)
        | ExprKind::Binary(BinaryOp::Sub | BinaryOp::Mul, ..) => 7,
        _ => 6,
    }
}

fn patterns<B>(arms: &[Arm<B>]) -> usize {
    arms.iter().map(|arm| pattern(&arm.pattern)).sum()
}

fn pattern(whole: &Pattern) -> usize {
    match whole {
        Pattern::Wildcard => 1,
        Pattern::Var(..) | Pattern::Literal(_) | Pattern::Constructor(_, None) => 2,
        Pattern::Constructor(_, Some(inner)) | Pattern::Annotated(inner, _) => 2 + pattern(inner),
        Pattern::Tuple(parts) | Pattern::Or(parts) => 2 + parts.iter().map(pattern).sum::<usize>(),
    }
}

fn equation(equation: &Equation) -> usize {
    match &equation.kind {
        EquationKind::And(_) | EquationKind::Local(_) => 0,
        // Dearer than its components' equations, so that it can be split.
        EquationKind::Define(left @ Pattern::Tuple(parts), _) => LINE * parts.len() + pattern(left),
        EquationKind::Define(left, _) => LINE + pattern(left),
        EquationKind::Let(binding, _) => 2 * LINE + usize::from(binding.recursive),
        EquationKind::Match { arms, .. } => LINE + 2 + patterns(arms),
        EquationKind::Present { cases, .. } => LINE + cases.len(),
        EquationKind::Automaton(automaton) => {
            let transition = |t: &Transition| 8 + usize::from(!t.resets);
            let state = |s: &State| {
                LINE + 4 * s.params.len()
                    + s.unless.len()
                    + s.transitions().map(transition).sum::<usize>()
            };
            2 * LINE
                + 2 * usize::from(automaton.initial.is_some())
                + automaton.states.iter().map(state).sum::<usize>()
        }
        EquationKind::If(..)
        | EquationKind::Reset { .. }
        | EquationKind::Assert(_)
        | EquationKind::Atomic(_) => LINE,
    }
}
