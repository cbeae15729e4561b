//! Departures in expressions.
//!
//! Values of unit and tuple types are told from where they are made, which needs no inference.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::Operation;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, Type, UnaryOp};

use super::{Around, Nil, Survey};
use crate::Feature;
use crate::context::INTERMEDIATE;

/// Only [`Feature::ExtremeLiterals`] makes a float that is smaller, but for zero.
const SMALLEST_PLAIN_FLOAT: f64 = 1e-6;
/// [`Feature::ExtremeLiterals`] divides by literals that need more bits than these.
const PLAIN_DIVISORS: std::ops::RangeInclusive<i64> = i16::MIN as i64..=i16::MAX as i64;

impl Survey<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, around: Around) {
        let is_several = match &expr.kind {
            ExprKind::Tuple(_) => true,
            ExprKind::Call { callee, .. } => match Operation::named(*callee) {
                Some(Operation::Iterate(it)) => it.results + usize::from(it.has_accumulator) > 1,
                Some(_) => false,
                None => {
                    self.lacks(Feature::Tuples)
                        && self.nodes.get(callee).is_some_and(|node| node.output_names().len() > 1)
                }
            },
            _ => false,
        };
        self.uses_if(Feature::Tuples, is_several && !around.is_in_constructor);
        self.several(expr, around);
    }

    /// An expression in a place where a list of values is no use of [`Feature::Tuples`].
    pub(super) fn several(&mut self, expr: &Expr, around: Around) {
        recurse(|| match &expr.kind {
            ExprKind::Literal(literal) => self.literal(*literal),
            ExprKind::Var(_) | ExprKind::Constructor(_, None) => {}
            ExprKind::Last(name) => {
                self.uses(Feature::Last);
                let has_init = self.lookup(*name).is_some_and(|variable| variable.has_init);
                self.note("last-needs-init", self.config.last_needs_init && !has_init);
            }
            ExprKind::Constructor(_, Some(argument)) => {
                self.expr(argument, Around { is_in_constructor: true, ..around });
            }
            ExprKind::Tuple(_) => self.operands(expr, around),
            ExprKind::If(..) => {
                self.uses(Feature::IfExpr);
                self.operands(expr, around);
            }
            ExprKind::Unary(op, operand) => self.unary(*op, operand, around),
            ExprKind::Binary(op, left, right) => {
                self.binary(*op, left, right);
                self.operands(expr, around);
            }
            ExprKind::Call { callee, argument, restart } => {
                self.call(*callee, argument, around);
                if let Some(condition) = restart {
                    self.restart(*callee, argument, condition);
                    self.expr(condition, around);
                }
            }
            ExprKind::Pre(delayed) => {
                self.uses(Feature::Pre);
                match around.nil {
                    Nil::ToVariable => self.uses(Feature::NilVariables),
                    Nil::ToArgument => self.note("nil-arguments", !self.config.nil_arguments),
                    Nil::Nowhere => {}
                }
                self.expr(delayed, around);
            }
            ExprKind::Fby(..) => {
                self.uses(Feature::Fby);
                self.operands(expr, around);
            }
            ExprKind::Arrow(first, later) => {
                self.uses(Feature::Arrow);
                self.expr(first, around);
                self.expr(later, Around { nil: Nil::Nowhere, ..around });
            }
            ExprKind::Present { cases, otherwise } => {
                self.uses(Feature::PresentExpr);
                for Guarded { guard, body } in cases {
                    self.guard(guard, around);
                    self.expr(body, around.controlled());
                }
                self.expr(otherwise, around.controlled());
            }
            ExprKind::Match { subject, arms } => {
                self.uses(Feature::MatchExpr);
                self.arms(subject, arms, around, Self::expr);
            }
            ExprKind::Reset { body, condition } => {
                self.uses(Feature::ResetExpr);
                self.expr(body, around.controlled());
                self.expr(condition, around);
            }
            ExprKind::Let(binding, result) => self.scoped(|survey| {
                survey.uses(Feature::LetExpr);
                survey.binding(binding, around);
                survey.expr(result, around);
            }),
            ExprKind::Local(block, result) => {
                self.scoped(|survey| survey.local_expr(block, result, around));
            }
            ExprKind::Atomic(inner) => {
                self.uses(Feature::Atomic);
                self.expr(inner, around);
            }
            ExprKind::Annotated(inner, ty) => {
                self.annotation(ty);
                self.expr(inner, around);
            }
            ExprKind::When { tag, clock, .. } => {
                self.clock(*tag, around);
                let is_nested = self.clocks.as_ref().is_some_and(|all| all.of(clock).is_some());
                self.note("flat-clocks", self.config.flat_clocks && is_nested);
                self.operands(expr, around);
            }
            ExprKind::Merge { arms, .. } => {
                arms.iter().for_each(|(tag, _)| self.clock(*tag, around));
                self.operands(expr, around);
            }
            ExprKind::Current(sampled) => {
                self.uses(Feature::Current);
                self.expr(sampled, around);
            }
        });
    }

    fn operands(&mut self, expr: &Expr, around: Around) {
        Term::Expr(expr).children(&mut |child| {
            if let Term::Expr(operand) = child {
                self.expr(operand, around);
            }
        });
    }

    /// The value of a constant, or an argument of a state.
    pub(super) fn plain_value(&mut self, value: &Expr, around: Around) {
        let mut is_condition = |term: Term<'_>| {
            use ExprKind::{If, Match, Merge, Present, Reset};
            matches!(
                term,
                Term::Expr(Expr {
                    kind: If(..) | Present { .. } | Match { .. } | Reset { .. } | Merge { .. },
                    ..
                })
            )
        };
        let is_rich = self.config.plain_headers
            && (self.has_memory(value) || Term::Expr(value).any(&mut is_condition));
        self.note("plain-headers", is_rich);
        self.expr(value, around);
    }

    fn literal(&mut self, literal: Literal) {
        match literal {
            Literal::Unit => self.note("unit", true),
            Literal::Bool(_) => {}
            Literal::Int(value) => {
                let largest = i64::MAX >> (64 - self.config.int_bits.clamp(32, 64));
                self.note("int-bits", !(-largest - 1..=largest).contains(&value));
                self.uses_if(Feature::ExtremeLiterals, value.unsigned_abs() > INTERMEDIATE as u64);
            }
            Literal::Float(value) => {
                self.uses(Feature::Floats);
                let is_single = f64::from(value as f32) == value;
                self.note("float-bits", self.config.float_bits <= 32 && !is_single);
                let is_plain = (SMALLEST_PLAIN_FLOAT..=INTERMEDIATE).contains(&value.abs());
                self.uses_if(Feature::ExtremeLiterals, value != 0.0 && !is_plain);
            }
        }
    }

    fn unary(&mut self, op: UnaryOp, mut operand: &Expr, around: Around) {
        let is_real = op.signature().is_some_and(|(a, b)| a == Type::Float || b == Type::Float);
        self.uses_if(Feature::Floats, is_real);
        match op {
            UnaryOp::Not | UnaryOp::Neg | UnaryOp::FloatNeg => {}
            UnaryOp::Abs | UnaryOp::FloatAbs => self.uses(Feature::Abs),
            UnaryOp::Sqrt | UnaryOp::Sin | UnaryOp::Cos => self.uses(Feature::FloatFunctions),
            UnaryOp::FloatOfInt | UnaryOp::IntOfFloat => self.uses(Feature::Casts),
            UnaryOp::Fst | UnaryOp::Snd => self.uses(Feature::Projections),
        }
        // A root comes with the `abs_float` that keeps it defined.
        if let (UnaryOp::Sqrt, ExprKind::Unary(UnaryOp::FloatAbs, inner)) = (op, &operand.kind) {
            operand = inner;
        }
        self.expr(operand, around);
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) {
        use BinaryOp::{Div, FloatDiv, FloatMul, Mod, Mul};
        self.uses_if(Feature::Floats, op.operand_type() == Some(Type::Float));
        let literal = match right.unsampled().kind {
            ExprKind::Literal(literal) => Some(literal),
            _ => None,
        };
        // The generator keeps numbers in range by these, in every profile.
        let is_division = match (op, literal) {
            (Mod, Some(Literal::Int(1..))) => false,
            (Div | Mod, Some(Literal::Int(divisor))) => PLAIN_DIVISORS.contains(&divisor),
            (FloatDiv, Some(Literal::Float(scale))) => scale.log2().fract() != 0.0,
            _ => matches!(op, Div | Mod | FloatDiv),
        };
        self.uses_if(Feature::Division, is_division);
        if self.config.linear {
            let is_linear = match op {
                Mul | FloatMul => self.is_constant(right) || self.is_constant(left),
                Div | Mod => matches!(literal, Some(Literal::Int(1..))),
                FloatDiv => self.is_constant(right),
                _ => true,
            };
            self.note("linear", !is_linear);
        }
    }

    fn is_constant(&self, expr: &Expr) -> bool {
        recurse(|| match &expr.unsampled().kind {
            ExprKind::Literal(_) => true,
            ExprKind::Var(name) => self.lookup(*name).is_some_and(|bound| bound.is_constant),
            ExprKind::Unary(_, operand) => self.is_constant(operand),
            ExprKind::Binary(_, left, right) => self.is_constant(left) && self.is_constant(right),
            _ => false,
        })
    }

    fn call(&mut self, callee: Name, argument: &Expr, around: Around) {
        if let Some(operation) = Operation::named(callee) {
            return operation
                .operands(argument)
                .iter()
                .for_each(|operand| self.expr(operand, around));
        }
        let around = Around { nil: Nil::ToArgument, ..around };
        let Some(node) = self.nodes.get(&callee).copied() else {
            return argument.components().iter().for_each(|part| self.expr(part, around));
        };
        self.uses_if(Feature::Nodes, node.stateful);
        match (node.params.len(), argument.unsampled().components().len()) {
            // Only `()` can give its clock to such a call, and that goes with tuples as values.
            (0, 0) => self.uses_if(Feature::Projections, !argument.components().is_empty()),
            (1, _) => self.expr(argument, around),
            (inputs, given) => {
                self.note(if inputs == 0 { "unit" } else { "packed-arguments" }, inputs != given);
                self.several(argument, around);
            }
        }
    }

    fn has_clocked_input(&self, callee: Name) -> bool {
        self.nodes.get(&callee).is_some_and(|node| node.params.iter().any(|v| v.clock.is_some()))
    }

    fn restart(&mut self, callee: Name, argument: &Expr, condition: &Expr) {
        self.uses(Feature::Restart);
        if let Some(clocks) = &self.clocks {
            let own = clocks.of_call(callee, argument).flatten();
            let of_condition = clocks.of(condition);
            self.note("restarts-on-base", self.config.restarts_on_base && own.is_some());
            self.uses_if(Feature::RestartAnyClock, own != of_condition);
        }
    }

    /// `current` and a clocked input need a variable for their clock, in every profile.
    pub(super) fn names_clock(&self, block: &Block, result: &Expr) -> bool {
        block.variables.len() == 1
            && match result.kind {
                ExprKind::Current(_) => true,
                ExprKind::Call { callee, .. } => self.has_clocked_input(callee),
                _ => false,
            }
    }

    fn local_expr(&mut self, block: &Block, result: &Expr, around: Around) {
        if self.names_clock(block, result) {
            // Its definition may hold another such variable of the same name.
            self.equation(&block.equation, around);
            self.locals(block, &[], around);
            self.several(result, around);
        } else {
            self.uses(Feature::LocalExpr);
            self.locals(block, &[], around);
            self.equation(&block.equation, around);
            self.expr(result, around);
        }
    }

    pub(super) fn clock(&mut self, tag: Tag, around: Around) {
        self.uses(Feature::Clocks);
        self.uses_if(Feature::EnumClocks, matches!(tag, Tag::Constructor(_)));
        // It brings its clock wherever it stands.
        let is_avoided = self.lacks(Feature::Current);
        self.uses_if(Feature::ControlledClocks, around.is_controlled && is_avoided);
    }
}
