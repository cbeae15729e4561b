//! Writes a choice or a reset as another structure that does the same.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Name, UnaryOp};

use super::editor::Editor;
use super::terms::labels;
use crate::{Label, Labels};

/// The forms of a choice between two equations.
#[derive(Clone, Copy)]
pub enum Form {
    If,
    Present,
    Match,
    Automaton,
    Merge,
}

/// The first case, and all the others as one.
struct Fork {
    condition: Expr,
    then: Equation,
    otherwise: Equation,
}

pub fn not(condition: Expr) -> Expr {
    Expr::unary(UnaryOp::Not, condition)
}

/// The expression, or a variable for it if it has memory. That steps as before, wherever it is read.
fn steady(editor: &mut Editor<'_>, expr: Expr) -> Expr {
    let stateful = Labels::exactly(&[Label::Memory, Label::Call]);
    match Term::Expr(&expr).any(&mut |term| labels(term).meets(stateful)) {
        true => Expr::var(editor.named(expr)),
        false => expr,
    }
}

fn fork(editor: &mut Editor<'_>, equation: &Equation) -> Option<Fork> {
    let (condition, then, otherwise) = match &equation.kind {
        EquationKind::If(condition, then, otherwise) => {
            (condition.clone(), &**then, (**otherwise).clone())
        }
        EquationKind::Present { cases, otherwise } => {
            let (first, later) = cases.split_first()?;
            let nested =
                later.iter().rfold((**otherwise).clone(), |rest, Guarded { guard, body }| {
                    let guard = steady(editor, guard.clone());
                    EquationKind::If(guard, Box::new(body.clone()), Box::new(rest)).into()
                });
            (first.guard.clone(), &first.body, nested)
        }
        EquationKind::Match { subject, arms } => {
            let [first, middle @ .., last] = &arms[..] else { return None };
            let subject = &match middle {
                [] => subject.clone(),
                _ => steady(editor, subject.clone()),
            };
            let test = |pattern: &Pattern| match pattern {
                Pattern::Literal(Literal::Bool(true)) => Some(subject.clone()),
                Pattern::Literal(Literal::Bool(false)) => Some(not(subject.clone())),
                Pattern::Literal(value) => Some(equal(subject, ExprKind::Literal(*value).into())),
                Pattern::Constructor(name, None) => {
                    Some(equal(subject, Expr::constructor(*name, None)))
                }
                _ => None,
            };
            let nested =
                middle.iter().try_rfold(last.body.clone(), |rest, Arm { pattern, body }| {
                    Some(
                        EquationKind::If(test(pattern)?, Box::new(body.clone()), Box::new(rest))
                            .into(),
                    )
                });
            (test(&first.pattern)?, &first.body, nested?)
        }
        _ => return None,
    };
    Some(Fork { condition, then: then.clone(), otherwise })
}

fn equal(subject: &Expr, value: Expr) -> Expr {
    Expr::binary(BinaryOp::Eq, subject.clone(), value)
}

pub fn transition(guard: Expr, resets: bool, target: Name) -> Transition {
    Transition {
        guard,
        resets,
        action: Equation::default(),
        target: StateRef::new(target, Vec::new()),
    }
}

pub fn state(name: Name, equation: Equation) -> State {
    let (params, unless, until, span) = Default::default();
    State { name, body: Block { variables: Vec::new(), equation }, params, unless, until, span }
}

pub fn automaton(states: Vec<State>) -> Equation {
    EquationKind::Automaton(Box::new(Automaton { states, initial: None })).into()
}

pub fn choice_as(form: Form, editor: &mut Editor<'_>, equation: &mut Equation) -> Option<()> {
    let Fork { condition, then, otherwise } = fork(editor, equation)?;
    *equation = match form {
        Form::If => EquationKind::If(condition, Box::new(then), Box::new(otherwise)).into(),
        Form::Present => {
            let cases = vec![Guarded { guard: condition, body: then }];
            EquationKind::Present { cases, otherwise: Box::new(otherwise) }.into()
        }
        Form::Match => {
            let arm = |(value, body)| Arm { pattern: Pattern::Literal(Literal::Bool(value)), body };
            let arms = [(true, then), (false, otherwise)].map(arm).into();
            EquationKind::Match { subject: condition, arms }.into()
        }
        Form::Automaton => {
            let condition = steady(editor, condition);
            let [yes, no] = ["Yes", "No"].map(|stem| editor.fresh(stem));
            automaton(vec![
                State {
                    unless: vec![transition(not(condition.clone()), false, no)],
                    ..state(yes, then)
                },
                State { unless: vec![transition(condition, false, yes)], ..state(no, otherwise) },
            ])
        }
        Form::Merge => {
            let (EquationKind::Define(left, a), EquationKind::Define(right, b)) =
                (then.kind, otherwise.kind)
            else {
                return None;
            };
            (left == right).then_some(())?;
            let arms = vec![(Tag::Bool(true), a), (Tag::Bool(false), b)];
            EquationKind::Define(left, Expr::merge(editor.named(condition), arms)).into()
        }
    };
    Some(())
}

pub fn reset_as_automaton(editor: &mut Editor<'_>, equation: &mut Equation) -> Option<()> {
    let EquationKind::Reset { body, condition } = &mut equation.kind else { return None };
    let name = editor.fresh("Again");
    let unless = vec![transition(steady(editor, condition.take()), true, name)];
    *equation = automaton(vec![State { unless, ..state(name, body.take()) }]);
    Some(())
}

/// Gives a `present`, `match`, `merge`, `reset` or `restart` expression an equation of its kind.
fn expression_as_equation(editor: &mut Editor<'_>, expr: &mut Expr) -> Option<()> {
    // An equation cannot be reset by a condition on a slower clock.
    if let ExprKind::Reset { condition, .. } | ExprKind::Call { restart: Some(condition), .. } =
        &expr.kind
    {
        (editor.clock(condition) == editor.clock(expr)).then_some(())?;
    }
    let name = editor.fresh("z");
    let define = |value: &Expr| Equation::define(name, value.clone());
    let equation: Equation = match &expr.kind {
        ExprKind::Present { cases, otherwise } => {
            let case = |Guarded { guard, body }: &Guarded<Expr>| Guarded {
                guard: guard.clone(),
                body: define(body),
            };
            let cases = cases.iter().map(case).collect();
            EquationKind::Present { cases, otherwise: Box::new(define(otherwise)) }.into()
        }
        ExprKind::Match { subject, arms } => {
            let arm = |Arm { pattern, body }: &Arm<Expr>| Arm {
                pattern: pattern.clone(),
                body: define(body),
            };
            EquationKind::Match {
                subject: (**subject).clone(),
                arms: arms.iter().map(arm).collect(),
            }
            .into()
        }
        ExprKind::Merge { clock, arms } => {
            let arm = |(tag, body): &(Tag, Expr)| {
                let pattern = match *tag {
                    Tag::Bool(value) => Pattern::Literal(Literal::Bool(value)),
                    Tag::Constructor(name) => Pattern::Constructor(name, None),
                };
                let mut body = body.clone();
                // What is sampled steps while the arm is idle too.
                TermMut::Expr(&mut body).rewrite(&mut |term| {
                    if let TermMut::Expr(Expr {
                        kind: ExprKind::When { stream, clock: own, .. },
                        ..
                    }) = term
                        && own.as_var() == clock.as_var()
                    {
                        **stream = steady(editor, stream.take());
                    }
                });
                Arm { pattern, body: define(&body) }
            };
            EquationKind::Match { subject: (**clock).clone(), arms: arms.iter().map(arm).collect() }
                .into()
        }
        ExprKind::Reset { body, condition } => Equation::reset(define(body), (**condition).clone()),
        ExprKind::Call { callee, argument, restart: Some(condition) } => {
            let argument = match argument.components() {
                parts if parts.iter().all(|part| part.as_var().is_some() || part.is_literal()) => {
                    parts.to_vec()
                }
                parts => parts.iter().map(|part| Expr::var(editor.named(part.clone()))).collect(),
            };
            Equation::reset(define(&Expr::call(*callee, argument)), (**condition).clone())
        }
        _ => return None,
    };
    *expr = Expr::var(editor.declare_as(VarDecl::new(name), equation));
    Some(())
}

/// The nearest other structure, whichever this is.
pub fn other(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    match term {
        TermMut::Expr(expr) => expression_as_equation(editor, expr),
        TermMut::Equation(equation) => match equation.kind {
            EquationKind::If(..) => choice_as(Form::Match, editor, equation),
            EquationKind::Reset { .. } => reset_as_automaton(editor, equation),
            _ => choice_as(Form::If, editor, equation),
        },
    }
}
