//! Writes expressions by a dialect's table.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Operation};
use syncsmith_lang::lustre::{Dialect, Unprintable, Writer, Written};
use syncsmith_lang::{BinaryOp, Operator, Type};

use super::control::each_arm;
use super::entries::{Form, Rule, Word};
use super::template::Spelling;
use super::write::{Printer, construct, show};
use crate::lacks::refuse_tuples;

impl Printer<'_> {
    pub fn spelling(&self, op: BinaryOp, operands: &Type) -> Option<&Spelling> {
        let is_allowed = match operands {
            Type::Unit => false,
            _ if data::shape(operands).is_some() => true,
            Type::Tuple(_) => self.syntax.follows(Rule::Tuples),
            _ => self.syntax.follows(Rule::AnyOrder),
        };
        match Operator::binary(op, operands).filter(|_| data::shape(operands).is_none()) {
            Some(own) => self.syntax.operator(own),
            None => self.as_on_integers(op).filter(|_| is_allowed),
        }
    }

    pub fn as_on_integers(&self, op: BinaryOp) -> Option<&Spelling> {
        self.syntax.general_operators[Operator::binary(op, &Type::Int)? as usize].as_ref()
    }

    /// An operator that is not a symbol between or before its operands.
    fn applied(
        &self,
        writer: &mut Writer<'_>,
        spelling: &Spelling,
        operands: &[&Expr],
    ) -> Option<Written> {
        let written = match spelling {
            Spelling::Symbol(_) => return None,
            Spelling::Function(name) => {
                writer.out.show(name).text("(");
                writer.list(operands, ",", |writer, operand| writer.expr(operand))
            }
            Spelling::Template(template) => {
                writer.out.text("(");
                self.filled(writer, template, &|writer, part| {
                    writer.atom(operands[usize::from(part == "right")])
                })
            }
        };
        writer.out.text(")");
        Some(written)
    }

    fn negative(&self, writer: &mut Writer<'_>, sign: Operator, digits: &str) -> Written {
        match self.syntax.operator(sign).ok_or(Unprintable("negative numbers"))? {
            Spelling::Symbol(sign) => show(writer, format_args!("{sign}{digits}")),
            Spelling::Function(name) => show(writer, format_args!("{name}({digits})")),
            Spelling::Template(template) => {
                writer.out.text("(");
                self.filled(writer, template, &|writer, _| show(writer, digits))?;
                show(writer, ")")
            }
        }
    }

    fn merge(&self, writer: &mut Writer<'_>, clock: &Expr, arms: &[(Tag, Expr)]) -> Written {
        self.write(writer, Form::Merge, &|writer, part| match part {
            "clock" => writer.atom(clock),
            "arms" => arms.iter().try_for_each(|(tag, arm)| {
                writer.out.space();
                self.write(writer, Form::MergeArm, &|writer, part| match (part, &arm.kind) {
                    ("tag", _) => show(writer, self.tag(*tag)),
                    (_, ExprKind::When { .. }) => writer.expr(arm),
                    _ => writer.operand(arm),
                })
            }),
            _ => {
                let arm = arms.iter().find(|(tag, _)| *tag == Tag::Bool(part == "true"));
                writer.expr(&arm.ok_or(Unprintable(construct(Form::Merge)))?.1)
            }
        })
    }

    fn case(&self, writer: &mut Writer<'_>, subject: &Expr, arms: &[Arm<Expr>]) -> Written {
        self.write(writer, Form::Case, &|writer, part| match part {
            "subject" => writer.atom(subject),
            _ => each_arm(arms, |tag, value| {
                writer.out.space();
                self.write(writer, Form::CaseArm, &|writer, part| match part {
                    "tag" => self.qualified(writer, tag),
                    _ => writer.operand(value),
                })
            }),
        })
    }

    /// None where it is written as in any Lustre.
    pub fn own_expression(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        if let Err(lack) =
            if self.syntax.follows(Rule::Tuples) { Ok(()) } else { refuse_tuples(writer, expr) }
        {
            return Some(Err(lack));
        }
        if let ExprKind::Call { callee, argument, restart } = &expr.kind {
            let own = self.statics.of_node(writer.program, *callee);
            match Operation::named(*callee) {
                Some(_) if restart.is_some() => {
                    return Some(Err(Unprintable("restarted iterators")));
                }
                Some(operation) => {
                    return Some(self.operation(writer, operation, operation.operands(argument)));
                }
                None if own.is_any() => {
                    return Some(self.static_call(writer, *callee, argument, &own));
                }
                None => {}
            }
        }
        let is_double = |value: f64| f64::from(value as f32) != value;
        Some(match &expr.kind {
            ExprKind::Literal(Literal::Float(_)) if self.lacks(Word::Float) => {
                Err(Unprintable("floats"))
            }
            ExprKind::Literal(Literal::Float(value))
                if self.syntax.follows(Rule::SingleFloats) && is_double(*value) =>
            {
                Err(Unprintable("floats of 64 bits"))
            }
            ExprKind::Literal(Literal::Float(value)) if value.is_sign_negative() => {
                self.negative(writer, Operator::FloatNegate, &self.float(-value))
            }
            ExprKind::Literal(Literal::Int(value @ ..0)) => {
                self.negative(writer, Operator::Negate, &value.unsigned_abs().to_string())
            }
            ExprKind::Constructor(name, None) => self.qualified(writer, Tag::Constructor(*name)),
            ExprKind::Unary(op, operand) => {
                self.applied(writer, self.syntax.operator(Operator::unary(*op)?)?, &[operand])?
            }
            ExprKind::Binary(op, left, right) => {
                self.applied(writer, self.spelling(*op, &writer.type_of(left))?, &[left, right])?
            }
            ExprKind::Pre(_) if self.lacks(Word::Pre) => Err(Unprintable("`pre`")),
            ExprKind::Arrow(..) if self.lacks(Word::Arrow) => Err(Unprintable("`->`")),
            ExprKind::Current(_) if self.lacks(Word::Current) => Err(Unprintable("`current`")),
            ExprKind::Fby(first, delayed) if self.lacks(Word::Fby) => {
                match self.syntax.word(Word::Arrow).zip(self.syntax.word(Word::Pre)) {
                    Some((arrow, pre)) => writer.atom(first).and_then(|()| {
                        writer.out.show(format_args!(" {arrow} {pre} "));
                        writer.atom(delayed)
                    }),
                    None => Err(Unprintable("`fby`")),
                }
            }
            ExprKind::Fby(first, delayed) if self.syntax.follows(Rule::TightFby) => {
                let closed = |writer: &mut Writer<'_>, side: &Expr| match Operation::of(side) {
                    Some(_) => {
                        show(writer, "(").and(writer.expr(side)).and_then(|()| show(writer, ")"))
                    }
                    None => writer.atom(side),
                };
                closed(writer, first).and_then(|()| {
                    writer.out.space().text(self.keyword("fby")).text(" ");
                    closed(writer, delayed)
                })
            }
            ExprKind::Last(name) if self.syntax.has(Form::LastVariable) => {
                show(writer, format_args!("{} {name}", self.keyword("last")))
            }
            ExprKind::If(..) if self.lacks(Word::If) => Err(Unprintable("`if`")),
            ExprKind::Match { subject, arms } => self.case(writer, subject, arms),
            ExprKind::Merge { clock, arms } => self.merge(writer, clock, arms),
            ExprKind::Call { restart: Some(condition), .. } => {
                self.call(writer, Form::Restart, expr, &|writer, _| writer.operand(condition))
            }
            ExprKind::Present { cases, otherwise } => self.choice(writer, cases, otherwise)?,
            _ => return None,
        })
    }
}
