//! The normal form of section 6.2: every delay, call and control structure has its own equation.
//!
//! A delay is `x = pre e` or `x = constant fby e`; `->` becomes a conditional on a first-instant
//! flag. Equations move up as far as the nearest branch or reset, and no further.

use syncsmith_lang::Name;
use syncsmith_lang::ast::*;
use syncsmith_lang::clocks::Clock;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::walk::TermMut;

use crate::context::Context;
use crate::equivalences::split;
use crate::{Fault, delay_faults};

/// The program may have no automaton, no `last` and no omitted definition.
pub fn normalise(program: &mut Program, context: &mut Context) {
    for declaration in &mut program.declarations {
        context.enter(declaration);
        let Declaration::Node(node) = declaration else { continue };
        delay_faults::plant(node, context);
        let mut level = Level::new(context, Vec::new());
        match &mut node.body {
            Body::Returns(outputs) => {
                level.equation(outputs.equation.take());
                outputs.equation = level.finish();
            }
            Body::Expr(result) => {
                let value = level.simple(result.take());
                *result = Expr::local(level.variables, Equation::all(level.equations), value);
            }
        }
    }
}

/// Equations that all step at the same instants, and are reset together.
struct Level<'c> {
    context: &'c mut Context,
    variables: Vec<VarDecl>,
    equations: Vec<Equation>,
    /// For each clock that needs one, the variable that is true at its first tick in this level.
    firsts: Vec<(Clock, Name)>,
}

impl<'c> Level<'c> {
    fn new(context: &'c mut Context, firsts: Vec<(Clock, Name)>) -> Self {
        Self { context, variables: Vec::new(), equations: Vec::new(), firsts }
    }

    fn finish(self) -> Equation {
        Equation::local(self.variables, Equation::all(self.equations))
    }

    fn temporary(&mut self, stem: &str, clock: Clock) -> Name {
        self.variables.push(self.context.variable(stem, clock));
        self.variables[self.variables.len() - 1].name
    }

    fn first(&mut self, clock: Clock) -> Name {
        if let Some(&(_, first)) = self.firsts.iter().find(|(own, _)| *own == clock) {
            return first;
        }
        let first = self.temporary("first", clock);
        let [yes, no] =
            [true, false].map(|value| self.context.clocks.sampled(Expr::bool(value), clock));
        self.equations.push(Equation::define(first, Expr::fby(yes, no)));
        self.firsts.push((clock, first));
        first
    }

    /// Normalises a branch or the body of a reset, which has its own first instant.
    fn inner(&mut self, body: &mut Equation, slip: Fault) {
        let firsts =
            self.context.slips(slip).then(|| (None, self.first(None))).into_iter().collect();
        let mut level = Level::new(self.context, firsts);
        level.equation(body.take());
        *body = level.finish();
    }

    fn block(&mut self, block: Block) {
        self.variables.extend(block.variables);
        self.equation(block.equation);
    }

    fn binding(&mut self, binding: Binding) {
        self.variables.extend(binding.equation.defined().into_iter().map(VarDecl::new));
        self.equation(binding.equation);
    }

    fn equation(&mut self, mut equation: Equation) {
        recurse(|| match equation.kind {
            EquationKind::Define(pattern, value) => self.define(pattern, value),
            EquationKind::And(parts) => parts.into_iter().for_each(|part| self.equation(part)),
            EquationKind::Local(block) => self.block(*block),
            EquationKind::Let(binding, body) => {
                self.binding(*binding);
                self.equation(*body);
            }
            EquationKind::Atomic(body) => self.equation(*body),
            EquationKind::Automaton(_) => self.equations.push(equation),
            EquationKind::If(..)
            | EquationKind::Present { .. }
            | EquationKind::Match { .. }
            | EquationKind::Reset { .. }
            | EquationKind::Assert(_) => {
                let is_reset = matches!(equation.kind, EquationKind::Reset { .. });
                let slip = if is_reset { Fault::ResetMissesArrow } else { Fault::BranchSharesFlag };
                TermMut::Equation(&mut equation).children(&mut |child| match child {
                    TermMut::Expr(condition) => *condition = self.simple(condition.take()),
                    TermMut::Equation(body) => self.inner(body, slip),
                });
                self.equations.push(equation);
            }
        });
    }

    /// `pattern = value`, where the value may stay a delay or a call.
    fn define(&mut self, pattern: Pattern, value: Expr) {
        let value = match value.kind {
            ExprKind::Pre(delayed) => Expr::pre(self.simple(*delayed)),
            ExprKind::Fby(first, delayed) if first.unsampled().is_literal() => {
                Expr::fby(*first, self.simple(*delayed))
            }
            ExprKind::Current(sampled) => Expr::current(self.simple(*sampled)),
            ExprKind::Call { callee, argument, restart } => {
                let restart = restart.map(|condition| Box::new(self.simple(*condition)));
                ExprKind::Call { callee, argument: Box::new(self.simple(*argument)), restart }
                    .into()
            }
            ExprKind::Tuple(_) if matches!(pattern, Pattern::Tuple(_)) => {
                // Its components may be on different clocks.
                return split(pattern, value)
                    .into_parts()
                    .into_iter()
                    .for_each(|part| self.equation(part));
            }
            ExprKind::Present { .. } | ExprKind::Match { .. } | ExprKind::Reset { .. } => {
                return self.control(pattern, value);
            }
            _ => self.simple(value),
        };
        self.equations.extend(split(pattern, value).into_parts());
    }

    /// Turns a control structure on expressions into one on equations.
    fn control(&mut self, pattern: Pattern, value: Expr) {
        let branch = |body: Expr| Equation::from(EquationKind::Define(pattern.clone(), body));
        let kind = match value.kind {
            ExprKind::Present { cases, otherwise } => EquationKind::Present {
                cases: cases
                    .into_iter()
                    .map(|case| Guarded { guard: case.guard, body: branch(case.body) })
                    .collect(),
                otherwise: Box::new(branch(*otherwise)),
            },
            ExprKind::Match { subject, arms } => EquationKind::Match {
                subject: *subject,
                arms: arms
                    .into_iter()
                    .map(|arm| Arm { pattern: arm.pattern, body: branch(arm.body) })
                    .collect(),
            },
            ExprKind::Reset { body, condition } => Equation::reset(branch(*body), *condition).kind,
            _ => branch(value).kind,
        };
        self.equation(kind.into());
    }

    /// An expression with no memory, no call and no scope.
    fn simple(&mut self, mut expr: Expr) -> Expr {
        recurse(|| match expr.kind {
            ExprKind::Arrow(first, later) => {
                let flag = self.first(self.context.clock_of(&first));
                Expr::if_then_else(Expr::var(flag), self.simple(*first), self.simple(*later))
            }
            ExprKind::Fby(first, delayed) if !first.unsampled().is_literal() => {
                let later = if self.context.slips(Fault::FbyLosesDelay) {
                    *delayed
                } else {
                    Expr::pre(*delayed)
                };
                self.simple(Expr::arrow(*first, later))
            }
            ExprKind::Pre(_)
            | ExprKind::Fby(..)
            | ExprKind::Current(_)
            | ExprKind::Call { .. }
            | ExprKind::Present { .. }
            | ExprKind::Match { .. }
            | ExprKind::Reset { .. } => {
                let name = self.temporary("t", self.context.clock_of(&expr));
                self.define(Pattern::var(name), expr);
                Expr::var(name)
            }
            ExprKind::Let(binding, result) => {
                self.binding(*binding);
                self.simple(*result)
            }
            ExprKind::Local(block, result) => {
                self.block(*block);
                self.simple(*result)
            }
            ExprKind::Atomic(inner) => self.simple(*inner),
            ExprKind::Literal(_)
            | ExprKind::Var(_)
            | ExprKind::Last(_)
            | ExprKind::Constructor(..)
            | ExprKind::Tuple(_)
            | ExprKind::Unary(..)
            | ExprKind::Binary(..)
            | ExprKind::If(..)
            | ExprKind::When { .. }
            | ExprKind::Merge { .. }
            | ExprKind::Annotated(..) => {
                TermMut::Expr(&mut expr).children(&mut |child| {
                    if let TermMut::Expr(operand) = child {
                        *operand = self.simple(operand.take());
                    }
                });
                expr
            }
        })
    }
}
