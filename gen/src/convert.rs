//! Makes a value of one type depend on a value of another, so that nothing computed is dead.

use syncsmith_lang::ast::{Arm, Expr, ExprKind};
use syncsmith_lang::data::shape;
use syncsmith_lang::{BinaryOp, Name, Operator, Type, UnaryOp};

use crate::Feature;
use crate::context::{Built, Generator, Place, STORED, VarId};
use crate::operators::{float, int, truth};

impl Generator<'_, '_> {
    /// A value of type `to` that varies with `value`.
    pub fn convert(&mut self, value: Built, from: &Type, to: &Type) -> Built {
        match (from, to) {
            _ if from == to => value,
            _ if shape(from).is_some() => {
                let number = self.digest(value.expr, from);
                self.convert(number, &Type::Int, to)
            }
            (Type::Tuple(halves), _) if halves.len() == 2 => {
                let second = self.choices.percent(50);
                let half = value.map(|pair| {
                    Expr::unary(if second { UnaryOp::Snd } else { UnaryOp::Fst }, pair)
                });
                self.convert(half, &halves[usize::from(second)], to)
            }
            (Type::Int, Type::Float) if self.has(Feature::Casts) => {
                value.map(|e| Expr::unary(UnaryOp::FloatOfInt, e))
            }
            (Type::Float, Type::Int)
                if self.has(Feature::Casts) && self.may_write(Operator::IntOfFloat) =>
            {
                value.map(|e| Expr::unary(UnaryOp::IntOfFloat, e))
            }
            (Type::Bool, _) => {
                let (yes, no) = self.two_values(to);
                Built::new(
                    Expr::if_then_else(value.expr, yes.expr, no.expr),
                    yes.magnitude.max(no.magnitude),
                )
            }
            _ => {
                let test = truth(self.test(value.expr, from));
                self.convert(test, &Type::Bool, to)
            }
        }
    }

    fn two_values(&mut self, ty: &Type) -> (Built, Built) {
        match ty {
            Type::Bool => (truth(Expr::bool(true)), truth(Expr::bool(false))),
            Type::Int => (int(self.choices.between(1, 4) as i64), int(0)),
            Type::Float => (float(1.5), float(0.0)),
            _ if shape(ty).is_some() => (self.literal(ty), self.literal(ty)),
            Type::Tuple(parts) => {
                let (yes, no) = parts
                    .iter()
                    .map(|ty| self.two_values(ty))
                    .map(|(a, b)| (a.expr, b.expr))
                    .unzip();
                (Built::new(Expr::tuple(yes), STORED), Built::new(Expr::tuple(no), STORED))
            }
            Type::Named(name) => {
                let mut constructors = self.type_decl(*name).constructors;
                self.choices.shuffle(&mut constructors);
                let mut value = |index: usize| {
                    let argument =
                        constructors[index].argument.as_ref().map(|ty| self.literal(ty).expr);
                    Built::new(Expr::constructor(constructors[index].name, argument), STORED)
                };
                (value(0), value(1))
            }
            Type::Unit | Type::Variable(_) => (self.literal(ty), self.literal(ty)),
        }
    }

    fn test(&mut self, value: Expr, ty: &Type) -> Expr {
        match ty {
            Type::Int if self.choices.percent(50) => {
                let remainder = Expr::binary(
                    BinaryOp::Mod,
                    value,
                    Expr::int(self.choices.between(2, 3) as i64),
                );
                Expr::binary(BinaryOp::Eq, remainder, Expr::int(0))
            }
            Type::Int => Expr::binary(BinaryOp::Gt, value, Expr::int(self.choices.below(3) as i64)),
            Type::Float => Expr::binary(BinaryOp::Gt, value, Expr::float(0.5)),
            _ => Expr::binary(BinaryOp::Eq, value, self.literal(ty).expr),
        }
    }

    /// Looks inside a variant, where a test of equality would seldom hold.
    fn unpack(&mut self, value: Expr, ty: Name, place: Place) -> Built {
        let mut arms = Vec::new();
        for (index, constructor) in self.type_decl(ty).constructors.into_iter().enumerate() {
            let shape = self.constructor_shape(&constructor);
            self.scoped(|g| {
                let (pattern, bound) = g.bind(shape, place);
                let body = g.absorb(int(index as i64), &Type::Int, &bound, place);
                arms.push(Arm { pattern, body: g.fit(body, &Type::Int, STORED).expr });
            });
        }
        Built::new(ExprKind::Match { subject: Box::new(value), arms }.into(), STORED)
    }

    /// A value of type `ty` that varies with both `value` and `other`.
    pub fn mix(
        &mut self,
        value: Built,
        ty: &Type,
        other: Built,
        other_ty: &Type,
        place: Place,
    ) -> Built {
        match (ty, other_ty) {
            (_, Type::Named(name))
                if place.clock.is_none()
                    && self.is_variant(*name)
                    && self.has(Feature::MatchExpr) =>
            {
                let number = self.unpack(other.expr, *name, place.defined());
                self.mix(value, ty, number, &Type::Int, place)
            }
            (Type::Int | Type::Float, _) => {
                let ops = if *ty == Type::Int {
                    [BinaryOp::Add, BinaryOp::Sub]
                } else {
                    [BinaryOp::FloatAdd, BinaryOp::FloatSub]
                };
                let (op, other) = (self.choices.pick(&ops), self.convert(other, other_ty, ty));
                self.arithmetic(op, value, other, ty)
            }
            (Type::Bool, _) => {
                let op = self.choices.pick(&[BinaryOp::Ne, BinaryOp::Eq]);
                truth(Expr::binary(op, value.expr, self.convert(other, other_ty, ty).expr))
            }
            _ => {
                let test = self.convert(other, other_ty, &Type::Bool).expr;
                Built::new(Expr::if_then_else(test, value.expr, self.leaf(ty, place).expr), STORED)
            }
        }
    }

    pub fn is_variant(&self, ty: Name) -> bool {
        self.type_decl(ty).constructors.iter().any(|constructor| constructor.argument.is_some())
    }

    /// Reads a variable, through a delay or behind a `->` if the place needs one.
    fn reach(&mut self, id: VarId, place: Place) -> Option<Built> {
        if !self.is_fast_enough(id, place) {
            return self.merged_up(id, place);
        }
        let variable = &self.variables[id];
        if variable.is_readable(place.defined()) {
            return Some(self.read(id));
        }
        let cover: fn(Expr, Expr) -> Expr = match variable.starts_nil {
            _ if variable.hidden > 0 || place.stateless || variable.rank >= place.ceiling => {
                return None;
            }
            true if variable.rank < place.bound => Expr::arrow,
            false if self.has(Feature::Fby) => Expr::fby,
            false if self.has(Feature::Pre) && self.has(Feature::Arrow) => {
                |first, e| Expr::arrow(first, Expr::pre(e))
            }
            _ => return None,
        };
        let (first, value) = (self.literal(&variable.ty.clone()), self.read(id));
        Some(Built::new(cover(first.expr, value.expr), value.magnitude.max(first.magnitude)))
    }

    /// Mixes into `value` each of the variables that nothing has read.
    pub fn absorb(&mut self, mut value: Built, ty: &Type, ids: &[VarId], place: Place) -> Built {
        for &id in ids {
            if !self.variables[id].is_read
                && let Some(other) = self.reach(id, place)
            {
                value = self.mix(value, ty, other, &self.variables[id].ty.clone(), place);
            }
        }
        value
    }
}
