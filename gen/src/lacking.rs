//! What a target lacks and other rules bring with them: where a program has them, and how to do without them.
//!
//! An operator is written with others where that is possible. Otherwise it gives way to something
//! of the same type that is no larger, so that the bounds on magnitudes still hold.

use std::collections::BTreeSet;

use strum::VariantArray;
use syncsmith_lang::ast::{Declaration, Expr, ExprKind, Literal, Program, VarDecl};
use syncsmith_lang::check::Typed;
use syncsmith_lang::data::is_library;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Operator, Type, UnaryOp};

use crate::{Config, Feature};

/// The type of the left operand of each binary operator, in the order of a walk. Typing is costly,
/// so there are none if only unary operators are `lacking`.
fn operand_types(program: &Program, lacking: &[Operator]) -> Vec<Type> {
    let is_unary =
        |own: &Operator| UnaryOp::VARIANTS.iter().any(|it| Operator::unary(*it) == Some(*own));
    if lacking.iter().all(is_unary) {
        return Vec::new();
    }
    let Ok(typed) = Typed::without_clocks(program) else { return Vec::new() };
    let (all, mut index, mut types) = (typed.expression_types().unwrap_or_default(), 0, Vec::new());
    typed.program().walk(&mut |term| {
        let Term::Expr(expr) = term else { return };
        index += 1;
        if let ExprKind::Binary(..) = expr.kind {
            types.extend(all.get(index).cloned());
        }
    });
    types
}

/// A comparison in a polymorphic node may be used at any type.
fn operators(op: BinaryOp, operands: &Type) -> Vec<Operator> {
    let at = |ty: &Type| Operator::binary(op, ty);
    match operands {
        Type::Variable(_) => [Type::Int, Type::Float, Type::Bool, Type::Named("any".into())]
            .iter()
            .filter_map(at)
            .collect(),
        ty => Vec::from_iter(at(ty)),
    }
}

/// A negative literal is written with a minus sign.
fn of_sign(literal: Literal) -> Option<Operator> {
    match literal {
        Literal::Int(..0) => Some(Operator::Negate),
        Literal::Float(value) if value.is_sign_negative() => Some(Operator::FloatNegate),
        _ => None,
    }
}

/// Those of `lacking` that the program has.
pub(crate) fn used(program: &Program, lacking: &[Operator]) -> BTreeSet<Operator> {
    let mut found = BTreeSet::new();
    if lacking.is_empty() {
        return found;
    }
    let mut types = operand_types(program, lacking).into_iter();
    program.walk(&mut |term| match term {
        Term::Expr(Expr { kind: ExprKind::Literal(literal), .. }) => {
            found.extend(of_sign(*literal))
        }
        Term::Expr(Expr { kind: ExprKind::Unary(op, _), .. }) => found.extend(Operator::unary(*op)),
        Term::Expr(Expr { kind: ExprKind::Binary(op, ..), .. }) => {
            found.extend(Operator::binary(*op, &types.next().unwrap_or(Type::Int)))
        }
        _ => {}
    });
    found.retain(|operator| lacking.contains(operator));
    found
}

pub(crate) fn do_without(program: &mut Program, lacking: &[Operator]) {
    fn visit(mut term: TermMut<'_>, types: &mut dyn Iterator<Item = Type>, builder: &Builder) {
        let is_binary = matches!(term, TermMut::Expr(Expr { kind: ExprKind::Binary(..), .. }));
        let ty = is_binary.then(|| types.next()).flatten().unwrap_or(Type::Int);
        term.reborrow().children(&mut |child| visit(child, types, builder));
        if let TermMut::Expr(expr) = term {
            *expr = builder.rebuilt(expr.take(), &ty);
        }
    }
    if !lacking.is_empty() {
        let (mut types, builder) =
            (operand_types(program, lacking).into_iter(), Builder(lacking.to_vec()));
        for declaration in &mut program.declarations {
            declaration.terms_mut(&mut |term| visit(term, &mut types, &builder));
        }
    }
}

pub(crate) fn has_sign(term: Term<'_>) -> bool {
    term.any(&mut |term| match term {
        Term::Expr(Expr { kind: ExprKind::Literal(literal), .. }) => of_sign(*literal).is_some(),
        _ => false,
    })
}

/// Many rules make an `if`, to keep a number in range or to have every variable read.
pub(crate) fn do_without_constructs(program: &mut Program, config: &Config) {
    let signs = Builder(vec![Operator::Negate, Operator::FloatNegate]);
    let drop_sign = &mut |term: TermMut<'_>| {
        if let TermMut::Expr(expr @ Expr { kind: ExprKind::Literal(_), .. }) = term {
            *expr = signs.rebuilt(expr.take(), &Type::Int);
        }
    };
    for declaration in program.declarations.iter_mut().filter(|it| !is_library(it.name())) {
        if config.forbids(Feature::IfExpr) {
            declaration.rewrite(&mut |term| {
                if let TermMut::Expr(expr) = term
                    && let ExprKind::If(_, then, otherwise) = &mut expr.kind
                {
                    // A literal is what a guard against a value out of range falls back on.
                    let is_guard = otherwise.unsampled().is_literal();
                    *expr = if is_guard { otherwise.take() } else { then.take() };
                }
            });
        }
        let mut unsign = |variables: &mut [VarDecl]| {
            let inits = variables.iter_mut().flat_map(|it| &mut it.init);
            inits.for_each(|init| TermMut::Expr(init).rewrite(drop_sign));
        };
        if config.unsigned_headers {
            declaration.blocks_mut(&mut |block, _| unsign(&mut block.variables));
            match declaration {
                Declaration::Node(node) => unsign(&mut node.params),
                _ => declaration.rewrite(drop_sign),
            }
        }
    }
}

fn number(value: i8, ty: &Type) -> Expr {
    if *ty == Type::Float { Expr::float(value.into()) } else { Expr::int(value.into()) }
}

/// Holds the operators that it may not use.
struct Builder(Vec<Operator>);

impl Builder {
    fn rebuilt(&self, expr: Expr, ty: &Type) -> Expr {
        match expr.kind {
            ExprKind::Literal(literal)
                if of_sign(literal).is_some_and(|it| self.0.contains(&it)) =>
            {
                match literal {
                    // The least integer has no opposite.
                    Literal::Int(value) => Expr::int(value.saturating_neg().min(i32::MAX.into())),
                    Literal::Float(value) => Expr::float(-value),
                    _ => expr,
                }
            }
            ExprKind::Unary(op, operand) => self.unary(op, *operand),
            ExprKind::Binary(op, left, right) => match self.plain(op, &left, &right, ty) {
                Some(_) => Expr::binary(op, *left, *right),
                None => self
                    .binary(op, &left, &right, ty)
                    .unwrap_or_else(|| self.stand_in(op, *left, &right)),
            },
            _ => expr,
        }
    }

    fn plain<'e>(
        &self,
        op: BinaryOp,
        a: &'e Expr,
        b: &'e Expr,
        ty: &Type,
    ) -> Option<[&'e Expr; 2]> {
        operators(op, ty).iter().all(|it| !self.0.contains(it)).then_some([a, b])
    }

    /// Just this operator, and no other way to write it.
    fn only(&self, op: BinaryOp, a: &Expr, b: &Expr, ty: &Type) -> Option<Expr> {
        self.plain(op, a, b, ty).map(|[a, b]| Expr::binary(op, a.clone(), b.clone()))
    }

    fn unary(&self, op: UnaryOp, a: Expr) -> Expr {
        use UnaryOp::*;
        if Operator::unary(op).is_none_or(|it| !self.0.contains(&it)) {
            return Expr::unary(op, a);
        }
        let (ty, result) = op.signature().unwrap_or((Type::Int, Type::Int));
        let is_negative =
            || self.binary(BinaryOp::Lt, &a, &number(0, &ty), &ty).unwrap_or(Expr::bool(false));
        match op {
            Not => Expr::if_then_else(a, Expr::bool(false), Expr::bool(true)),
            Neg => self.only(BinaryOp::Sub, &number(0, &ty), &a, &ty).unwrap_or(a),
            FloatNeg => self.only(BinaryOp::FloatSub, &number(0, &ty), &a, &ty).unwrap_or(a),
            Abs => Expr::if_then_else(is_negative(), self.unary(Neg, a.clone()), a),
            FloatAbs => Expr::if_then_else(is_negative(), self.unary(FloatNeg, a.clone()), a),
            Sqrt | Fst | Snd => a,
            Sin | Cos | FloatOfInt | IntOfFloat => {
                Expr::if_then_else(is_negative(), number(1, &result), number(0, &result))
            }
        }
    }

    /// None if no operators that are left mean the same.
    fn binary(&self, op: BinaryOp, a: &Expr, b: &Expr, ty: &Type) -> Option<Expr> {
        use BinaryOp::*;
        let not = |it: Expr| self.unary(UnaryOp::Not, it);
        let choose = |then, otherwise| Some(Expr::if_then_else(a.clone(), then, otherwise));
        let order = |[own, mirrored, contrary, both]: [BinaryOp; 4]| {
            let positive = self.only(own, a, b, ty).or_else(|| self.only(mirrored, b, a, ty));
            positive.or_else(|| {
                self.only(contrary, a, b, ty).or_else(|| self.only(both, b, a, ty)).map(not)
            })
        };
        let with_negated = |other, negation| {
            let has_negation = Operator::unary(negation).is_some_and(|it| !self.0.contains(&it));
            self.only(other, a, &Expr::unary(negation, b.clone()), ty).filter(|_| has_negation)
        };
        self.only(op, a, b, ty).or_else(|| match op {
            And => choose(b.clone(), Expr::bool(false)),
            Or => choose(Expr::bool(true), b.clone()),
            Lt => order([Lt, Gt, Ge, Le]),
            Le => order([Le, Ge, Gt, Lt]),
            Gt => order([Gt, Lt, Le, Ge]),
            Ge => order([Ge, Le, Lt, Gt]),
            Ne => self.binary(Eq, a, b, ty).map(not),
            Eq => self.only(Ne, a, b, ty).map(not).or_else(|| match ty {
                Type::Bool => choose(b.clone(), not(b.clone())),
                Type::Int | Type::Float => self.binary(
                    And,
                    &self.binary(Le, a, b, ty)?,
                    &self.binary(Ge, a, b, ty)?,
                    &Type::Bool,
                ),
                _ => None,
            }),
            Add => with_negated(Sub, UnaryOp::Neg),
            Sub => with_negated(Add, UnaryOp::Neg),
            FloatAdd => with_negated(FloatSub, UnaryOp::FloatNeg),
            FloatSub => with_negated(FloatAdd, UnaryOp::FloatNeg),
            Mod => self.binary(Sub, a, &self.only(Mul, &self.only(Div, a, b, ty)?, b, ty)?, ty),
            FloatDiv => match b.kind {
                ExprKind::Literal(Literal::Float(divisor)) => {
                    self.only(FloatMul, a, &Expr::float(divisor.recip()), ty)
                }
                _ => None,
            },
            Mul | Div | FloatMul => None,
        })
    }

    fn stand_in(&self, op: BinaryOp, a: Expr, b: &Expr) -> Expr {
        match (op, &b.kind) {
            // The generator keeps integers in range by a remainder.
            (BinaryOp::Mod, ExprKind::Literal(Literal::Int(bound @ 1..))) => {
                let is_below =
                    |low: &Expr, high: &Expr| self.binary(BinaryOp::Lt, low, high, &Type::Int);
                let is_within = is_below(&Expr::int(0), &a)
                    .zip(is_below(&a, &Expr::int(*bound)))
                    .and_then(|(low, high)| self.binary(BinaryOp::And, &low, &high, &Type::Bool));
                is_within.map_or(Expr::int(0), |it| Expr::if_then_else(it, a, Expr::int(0)))
            }
            (BinaryOp::Mod, _) => Expr::int(0),
            _ if op.operand_type().is_some() => a,
            _ => Expr::bool(matches!(op, BinaryOp::Eq | BinaryOp::Le | BinaryOp::Ge)),
        }
    }
}
