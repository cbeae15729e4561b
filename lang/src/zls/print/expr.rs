//! Prints expressions.
//!
//! Parentheses go wherever dialects disagree: around operators beside `fby` and `->`, and around
//! `/` in a product.

use super::Printer;
use crate::ast::*;
use crate::data::Operation;
use crate::limits::recurse;
use crate::{BinaryOp, UnaryOp};

/// How tightly an expression holds together, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    /// Starts with a keyword and takes all that follows.
    Open,
    Delay,
    Operator(u8),
    Prefix,
    Application,
    Atom,
}

/// Anything but a form that would swallow what follows it.
pub(super) const CLOSED: Level = Level::Delay;

pub(super) fn level(expr: &Expr) -> Level {
    if let Some((operation, _)) = Operation::of(expr) {
        return super::data::level(operation);
    }
    match &expr.kind {
        ExprKind::Literal(Literal::Int(..0)) => Level::Prefix,
        ExprKind::Literal(Literal::Float(value)) if value.is_sign_negative() => Level::Prefix,
        ExprKind::Literal(_)
        | ExprKind::Var(_)
        | ExprKind::Constructor(_, None)
        | ExprKind::Tuple(_)
        | ExprKind::Annotated(..) => Level::Atom,
        ExprKind::Unary(UnaryOp::Neg | UnaryOp::FloatNeg, _) | ExprKind::Pre(_) => Level::Prefix,
        ExprKind::Last(_)
        | ExprKind::Constructor(..)
        | ExprKind::Unary(..)
        | ExprKind::Call { .. }
        | ExprKind::Current(_)
        | ExprKind::Atomic(_) => Level::Application,
        ExprKind::Binary(op, ..) => Level::Operator(op.precedence()),
        ExprKind::Fby(..) | ExprKind::Arrow(..) => Level::Delay,
        ExprKind::When { .. }
        | ExprKind::Merge { .. }
        | ExprKind::If(..)
        | ExprKind::Present { .. }
        | ExprKind::Match { .. }
        | ExprKind::Reset { .. }
        | ExprKind::Let(..)
        | ExprKind::Local(..) => Level::Open,
    }
}

impl Printer {
    pub(super) fn arguments(&mut self, arguments: &[Expr]) {
        self.out.text("(");
        let least = if arguments.len() == 1 { Level::Open } else { CLOSED };
        self.list(arguments, |printer, argument| printer.expr(argument, least));
        self.out.text(")");
    }

    pub(super) fn expr(&mut self, expr: &Expr, least: Level) {
        let is_loop =
            matches!(expr.kind, ExprKind::Call { callee, .. } if self.loop_name(callee).is_some());
        let bracket = if is_loop { Level::Application } else { level(expr) } < least;
        let is_block = !bracket && matches!(expr.kind, ExprKind::Let(..) | ExprKind::Local(..));
        self.out.text(if bracket { "(" } else { "" }).open(if is_block { 0 } else { 2 });
        recurse(|| self.bare_expr(expr));
        self.out.close().text(if bracket { ")" } else { "" });
    }

    /// The expression at the end of a branch, which may be followed by `|`, `else` or `end`.
    fn branch_expr(&mut self, expr: &Expr) {
        let chained = matches!(expr.kind, ExprKind::If(..));
        self.expr(expr, if chained { Level::Open } else { CLOSED });
    }

    fn bare_expr(&mut self, expr: &Expr) {
        if let Some((operation, operands)) = Operation::of(expr) {
            let Some(name) = self.loop_name(operation.name()) else {
                return self.operation(operation, operands);
            };
            self.out.text(&name);
            return self.arguments(operands);
        }
        match &expr.kind {
            ExprKind::Literal(literal) => _ = self.out.show(literal),
            ExprKind::Var(name) | ExprKind::Constructor(name, None) => _ = self.out.show(name),
            ExprKind::Last(name) => _ = self.out.text("last ").show(name),
            ExprKind::Constructor(name, Some(argument))
            | ExprKind::Call { callee: name, argument, restart: None } => {
                self.out.show(name);
                self.arguments(argument.components());
            }
            ExprKind::Call { callee, argument, restart: Some(condition) } => {
                self.out.text("(restart ").show(callee).text(" every ");
                self.expr(condition, Level::Open);
                self.out.text(")");
                self.arguments(argument.components());
            }
            ExprKind::When { stream, clock, tag } => {
                let chained = matches!(stream.kind, ExprKind::When { .. });
                self.expr(stream, if chained { Level::Open } else { Level::Application });
                match clock.as_var() {
                    Some(variable) => self.out.text(" when ").show(Sampler { variable, tag: *tag }),
                    None => self.out.text(" when ").show(tag).text("(").show(clock).text(")"),
                };
            }
            ExprKind::Merge { clock, arms } => {
                self.out.text("merge ");
                self.expr(clock, Level::Atom);
                for (tag, arm) in arms {
                    self.out.space().text("(").show(tag).text(" -> ");
                    self.expr(
                        arm,
                        if matches!(arm.kind, ExprKind::When { .. }) {
                            Level::Open
                        } else {
                            Level::Operator(0)
                        },
                    );
                    self.out.text(")");
                }
            }
            ExprKind::Current(sampled) => self.prefix("current", sampled),
            ExprKind::Tuple(components) => self.arguments(components),
            ExprKind::Unary(op @ (UnaryOp::Neg | UnaryOp::FloatNeg), operand) => {
                self.out.text(op.symbol());
                match operand.kind {
                    // Without parentheses the sign would become part of the literal.
                    ExprKind::Literal(_) => self.arguments(std::slice::from_ref(operand)),
                    ExprKind::Unary(inner, _) if inner == *op && self.style.has_few_parentheses => {
                        self.out.text(" ");
                        self.expr(operand, Level::Prefix);
                    }
                    _ => self.expr(operand, Level::Application),
                }
            }
            ExprKind::Unary(op, operand) => self.prefix(op.symbol(), operand),
            ExprKind::Pre(operand) => self.prefix("pre", operand),
            ExprKind::Atomic(operand) => self.prefix("atomic", operand),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right),
            ExprKind::Fby(first, later) => {
                self.expr(first, Level::Atom);
                self.out.text(" fby ");
                let chained = matches!(later.kind, ExprKind::Fby(..));
                self.expr(later, if chained { Level::Delay } else { Level::Application });
            }
            ExprKind::Arrow(first, later) => {
                self.expr(first, Level::Atom);
                self.out.text(" -> ");
                self.expr(later, Level::Operator(0));
            }
            ExprKind::If(condition, then, otherwise) => {
                self.out.text("if ");
                self.expr(condition, CLOSED);
                self.out.space().text("then ");
                self.expr(then, CLOSED);
                self.out.space().text("else ");
                self.branch_expr(otherwise);
            }
            ExprKind::Present { cases, otherwise } => {
                self.guarded_cases(cases, Self::case_expr);
                self.out.space().text("else ");
                self.expr(otherwise, CLOSED);
                self.out.text(" end");
            }
            ExprKind::Match { subject, arms } => {
                self.match_arms(subject, arms, Self::case_expr);
            }
            ExprKind::Reset { body, condition } => {
                self.out.text("reset ");
                self.expr(body, CLOSED);
                self.out.space().text("every ");
                self.expr(condition, Level::Operator(0));
            }
            ExprKind::Let(binding, result) => {
                self.binding("let ", binding);
                self.out.space().text("in ");
                self.branch_expr(result);
            }
            ExprKind::Local(block, result) => {
                self.block(block);
                self.out.space().text("in ");
                self.branch_expr(result);
            }
            ExprKind::Annotated(inner, ty) => {
                self.out.text("(");
                self.expr(inner, Level::Atom);
                if self.states(ty) {
                    self.out.text(" : ").show(ty);
                }
                self.out.text(")");
            }
        }
    }

    pub(super) fn prefix(&mut self, keyword: &str, operand: &Expr) {
        self.out.text(keyword).text(" ");
        self.expr(operand, Level::Atom);
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) {
        let own = op.precedence();
        let left_least = match left.kind {
            ExprKind::Binary(inner, ..) if inner.precedence() == own => {
                let is_plain = op.operand_type().is_some()
                    && inner != BinaryOp::Div
                    && (inner == op || op != BinaryOp::Mod);
                let is_plain =
                    is_plain || (self.style.has_few_parentheses && op.operand_type().is_some());
                Level::Operator(own + u8::from(!is_plain))
            }
            _ => Level::Operator(own),
        };
        self.expr(left, left_least);
        self.out.space().text(op.symbol()).text(" ");
        let is_signed = level(right) == Level::Prefix && !matches!(right.kind, ExprKind::Pre(_));
        let is_signed = is_signed && !self.style.has_few_parentheses;
        self.expr(right, if is_signed { Level::Atom } else { Level::Operator(own + 1) });
    }

    pub(super) fn guarded_cases<B>(&mut self, cases: &[Guarded<B>], body: fn(&mut Self, &B)) {
        self.out.text("present");
        for case in cases {
            match cases.len() {
                1 => self.out.text(" "),
                _ => self.out.space().text("| "),
            };
            self.expr(&case.guard, Level::Atom);
            self.out.text(" ->");
            body(self, &case.body);
        }
    }

    pub(super) fn match_arms<B>(
        &mut self,
        subject: &Expr,
        arms: &[Arm<B>],
        body: fn(&mut Self, &B),
    ) {
        self.out.text("match ");
        self.expr(subject, CLOSED);
        self.out.text(" with");
        for arm in arms {
            self.out.space().text("| ").show(&arm.pattern).text(" ->");
            body(self, &arm.body);
        }
        self.out.space().text("end");
    }

    fn case_expr(&mut self, body: &Expr) {
        self.out.text(" ");
        self.expr(body, Level::Operator(0));
    }
}
