//! Expressions to scalar expressions, with an equation for each delay.

use syncsmith_lang::ast::{self, ExprKind};
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{BinaryOp, Name, Type, UnaryOp};

use super::data::Tree;
use super::ir::*;
use super::lower::{Context, Lowering, Value};
use super::lower_control::{equal, literal, merged};

impl Lowering<'_> {
    /// `clock` is the expression's own, which is slower than the context's if the source says so.
    pub fn expr(&mut self, expr: &ast::Expr, clock: Clock, context: Context) -> Value {
        recurse(|| match &expr.kind {
            ExprKind::Literal(constant) => literal(*constant),
            ExprKind::Var(name) => self.read(*name, context),
            ExprKind::Constructor(name, argument) => {
                self.constructor(*name, argument.as_deref(), clock, context)
            }
            ExprKind::Tuple(parts) => {
                Tree::Group(parts.iter().map(|part| self.expr(part, clock, context)).collect())
            }
            ExprKind::Unary(op @ (UnaryOp::Fst | UnaryOp::Snd), pair) => self
                .expr(pair, clock, context)
                .into_parts(2)
                .swap_remove(usize::from(*op == UnaryOp::Snd)),
            ExprKind::Unary(op, operand) => {
                self.expr(operand, clock, context).map(&mut |leaf| Expr::Unary(*op, Box::new(leaf)))
            }
            ExprKind::Binary(op, left, right) => {
                match (op, self.expr(left, clock, context), self.expr(right, clock, context)) {
                    (_, Tree::Leaf(left), Tree::Leaf(right)) => {
                        Tree::Leaf(Expr::binary(*op, left, right))
                    }
                    (BinaryOp::Eq, left, right) => Tree::Leaf(equal(left, right)),
                    (_, left, right) => {
                        Tree::Leaf(Expr::Unary(UnaryOp::Not, Box::new(equal(left, right))))
                    }
                }
            }
            ExprKind::Call { .. } => self.call(expr, Vec::new(), context),
            ExprKind::Pre(next) => {
                self.expr(next, clock, context).map(&mut |next| self.delay(None, next, clock))
            }
            ExprKind::Fby(first, next) => {
                let (first, next) =
                    (self.expr(first, clock, context), self.expr(next, clock, context));
                first.zip(next, &mut |first, next| match context.reset {
                    None => self.delay(Some(first), next, clock),
                    Some(_) => {
                        // After a reset the memory is not read, so it need not be cleared.
                        let later = self.delay(None, next, clock);
                        self.arrow(first, later, clock, context)
                    }
                })
            }
            ExprKind::Arrow(first, later) => {
                let (first, later) =
                    (self.expr(first, clock, context), self.expr(later, clock, context));
                first.zip(later, &mut |first, later| self.arrow(first, later, clock, context))
            }
            ExprKind::If(condition, then, otherwise) => {
                let [mut condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.expr(part, clock, context));
                if let Tree::Group(_) = then {
                    condition = self.atoms("condition", condition, clock);
                }
                let condition = condition.into_leaves().remove(0);
                then.zip(otherwise, &mut |then, otherwise| {
                    Expr::if_then_else(condition.clone(), then, otherwise)
                })
            }
            ExprKind::Present { cases, otherwise } => {
                let selector = self.guards(cases.iter().map(|case| &case.guard), context);
                let body = |index: usize| cases.get(index).map_or(&**otherwise, |case| &case.body);
                self.choose(selector, context, &mut |this, index, inner| {
                    this.expr(body(index), inner.clock, inner)
                })
            }
            ExprKind::Match { subject, arms } => {
                let selector = self.patterns(subject, arms, context);
                self.choose(selector, context, &mut |this, index, inner| {
                    this.expr(&arms[index].body, inner.clock, inner)
                })
            }
            ExprKind::Reset { body, condition } => {
                let inner = self.under_reset(condition, context);
                self.expr(body, clock, inner)
            }
            ExprKind::Local(block, result) => {
                self.block(block, context);
                self.expr(result, clock, context)
            }
            ExprKind::Atomic(inner) | ExprKind::Annotated(inner, _) => {
                self.expr(inner, clock, context)
            }
            ExprKind::When { stream, clock, tag } => {
                let level =
                    Level { variable: self.clock_variable(clock, context), case: self.case(*tag) };
                self.expr(stream, self.frame.clock(level.variable), context)
                    .map(&mut |leaf| leaf.when(level))
            }
            ExprKind::Merge { clock, arms } => {
                let variable = self.clock_variable(clock, context);
                let mut arms: Vec<_> =
                    arms.iter().map(|(tag, arm)| (self.case(*tag), arm)).collect();
                arms.sort_by_key(|arm| arm.0);
                merged(
                    variable,
                    arms.into_iter()
                        .map(|(case, arm)| self.expr(arm, Some(Level { variable, case }), context))
                        .collect(),
                )
            }
            ExprKind::Current(sampled) => match self.anywhere(sampled, context) {
                (value, Some(level)) => value.map(&mut |leaf| self.hold(leaf, level)),
                (value, None) => value,
            },
            // Earlier passes leave only those that bind no variable.
            ExprKind::Let(binding, result) => {
                self.equation(&binding.equation, context);
                self.expr(result, clock, context)
            }
            ExprKind::Last(_) => unreachable!("an earlier pass removes it"),
        })
    }

    fn clock_variable(&mut self, clock: &ast::Expr, context: Context) -> Var {
        self.sampler(clock.as_var().expect("the program's clocks are checked"), context)
    }

    fn constructor(
        &mut self,
        name: Name,
        argument: Option<&ast::Expr>,
        clock: Clock,
        context: Context,
    ) -> Value {
        let place = self.data.place(name).expect("the program's types are checked");
        let tag = Tree::Leaf(Expr::Const(Scalar::Enum(place.enumeration, place.case)));
        let shape = self.data.shape(&Type::Named(self.data.types[place.enumeration].name));
        let Tree::Group(mut parts) = shape.map(&mut |ty| Expr::Const(ty.zero())) else {
            return tag;
        };
        parts[0] = tag;
        if let Some(argument) = argument {
            parts[place.case + 1] = self.expr(argument, clock, context);
        }
        Tree::Group(parts)
    }

    fn delay(&mut self, first: Option<Expr>, next: Expr, clock: Clock) -> Expr {
        let variable = self.frame.add("memory", self.frame.ty(&next), clock);
        self.equations.push(Equation::Delay { variable, first, next });
        Expr::Var(variable)
    }

    fn arrow(&mut self, first: Expr, later: Expr, clock: Clock, context: Context) -> Expr {
        if let Some(reset) = context.reset {
            return Expr::if_then_else(Expr::Var(self.first(reset, clock)), first, later);
        }
        let variable = self.frame.add("started", self.frame.ty(&first), clock);
        self.equations.push(Equation::Arrow { variable, first, later });
        Expr::Var(variable)
    }

    /// `current e` is `y = merge c e (pre y when not c)`: law 6 of the Lustre paper.
    fn hold(&mut self, sampled: Expr, level: Level) -> Expr {
        let Level { variable, case } = level;
        let clock = self.frame.clock(variable);
        let held = self.frame.add("held", self.frame.ty(&sampled), clock);
        let previous = self.delay(None, Expr::Var(held), clock);
        let cases = 0..self.frame.variables[variable].ty.cases(&self.data.enumerations());
        let mut arms: Vec<_> =
            cases.map(|case| previous.clone().when(Level { variable, case })).collect();
        arms[case] = sampled;
        self.equations.push(Equation::Define(held, Expr::Merge(variable, arms)));
        Expr::Var(held)
    }
}
