//! Literals and data operators, kept clear of overflow and of division by zero.

use syncsmith_lang::ast::Expr;
use syncsmith_lang::data::shape;
use syncsmith_lang::{BinaryOp, Operator, Type, UnaryOp};

use crate::Feature;
use crate::context::{Built, Generator, INTERMEDIATE, STORED};
use crate::expressions::Request;

pub const COMPARISONS: [BinaryOp; 6] =
    [BinaryOp::Lt, BinaryOp::Gt, BinaryOp::Le, BinaryOp::Ge, BinaryOp::Eq, BinaryOp::Ne];

pub fn int(value: i64) -> Built {
    Built::new(Expr::int(value), value.unsigned_abs() as f64)
}

pub fn float(value: f64) -> Built {
    Built::new(Expr::float(value), value.abs())
}

pub fn truth(expr: Expr) -> Built {
    Built::new(expr, 0.0)
}

impl Generator<'_, '_> {
    pub fn literal(&mut self, ty: &Type) -> Built {
        match ty {
            Type::Bool => truth(Expr::bool(self.choices.percent(50))),
            Type::Int => {
                int(self.choices.pick(&[0, 1, 2, 1, 3, 0, -1, 5, 4, -2, 7, 10, -3, 1, 2, 100]))
            }
            Type::Float => float(self.choices.pick(&[0.0, 1.0, 0.5, 2.0, -1.0, 1.5, -0.25, 10.0])),
            _ if shape(ty).is_some() => self.data_literal(ty),
            Type::Tuple(parts) => Built::new(
                Expr::tuple(parts.iter().map(|ty| self.literal(ty).expr).collect()),
                100.0,
            ),
            Type::Named(name) => {
                let constructor = self.choices.pick(&self.type_decl(*name).constructors);
                let argument = constructor.argument.map(|ty| self.literal(&ty).expr);
                Built::new(Expr::constructor(constructor.name, argument), 100.0)
            }
            Type::Unit | Type::Variable(_) => Built::new(Expr::default(), 0.0),
        }
    }

    pub fn may_write(&self, operator: Operator) -> bool {
        !self.config.without_operators.contains(&operator)
    }

    /// Brings a number within `limit`. Tuples and constructors are built from parts that are.
    pub fn fit(&mut self, built: Built, ty: &Type, limit: f64) -> Built {
        match ty {
            Type::Int if built.magnitude > limit => {
                let modulus = self.choices.pick(&[100, 7, 10, 16, 31, 97, 5, 1000]);
                Built::new(
                    Expr::binary(BinaryOp::Mod, built.expr, Expr::int(modulus)),
                    modulus as f64,
                )
            }
            Type::Float if built.magnitude > limit => {
                // Dividing by a power of two is exact.
                let mut scale = 2.0;
                while built.magnitude / scale > limit {
                    scale *= 2.0;
                }
                Built::new(
                    Expr::binary(BinaryOp::FloatDiv, built.expr, Expr::float(scale)),
                    built.magnitude / scale,
                )
            }
            _ => built,
        }
    }

    /// A sum, a difference or a product.
    pub fn arithmetic(
        &mut self,
        op: BinaryOp,
        mut left: Built,
        mut right: Built,
        ty: &Type,
    ) -> Built {
        let is_product = matches!(op, BinaryOp::Mul | BinaryOp::FloatMul);
        let bound = |a: &Built, b: &Built| {
            if is_product { a.magnitude * b.magnitude } else { a.magnitude + b.magnitude }
        };
        if bound(&left, &right) > INTERMEDIATE {
            (left, right) = (self.fit(left, ty, STORED), self.fit(right, ty, STORED));
        }
        let magnitude = bound(&left, &right);
        Built::new(Expr::binary(op, left.expr, right.expr), magnitude)
    }

    fn operands(&mut self, ty: &Type, request: &Request) -> (Built, Built) {
        let size = self.choices.between(0, request.size);
        let left = self.expr(ty, request.place, size);
        // `x - x` and `x = x` would hide what `x` does.
        let right = self.expr(ty, request.place, request.size - size);
        if left.expr == right.expr { (left, self.literal(ty)) } else { (left, right) }
    }

    pub fn operator(&mut self, request: &Request) -> Built {
        match &request.ty {
            Type::Bool => self.boolean(request),
            Type::Int => self.integer(request),
            Type::Float => self.real(request),
            ty if shape(ty).is_some() => self.data_operator(request),
            Type::Tuple(parts) => {
                let sizes = self.choices.split(request.size + parts.len(), parts.len());
                let parts = parts
                    .iter()
                    .zip(sizes)
                    .map(|(ty, size)| self.stored(ty, request.place, size).expr);
                Built::new(Expr::tuple(parts.collect()), STORED)
            }
            Type::Named(name) => {
                let constructor = self.choices.pick(&self.type_decl(*name).constructors);
                let Some(argument) = constructor.argument else {
                    let condition = truth(self.condition(request.place));
                    return self.convert(condition, &Type::Bool, &request.ty);
                };
                let argument = self.stored(&argument, request.place, request.size + 1);
                argument.map(|argument| Expr::constructor(constructor.name, Some(argument)))
            }
            Type::Unit | Type::Variable(_) => self.literal(&request.ty),
        }
    }

    fn unary(&mut self, op: UnaryOp, ty: &Type, request: &Request) -> Built {
        self.expr(ty, request.place, request.size).map(|operand| Expr::unary(op, operand))
    }

    fn boolean(&mut self, request: &Request) -> Built {
        let (ty, op) = match self.choices.below(8) {
            0 | 1 => return self.unary(UnaryOp::Not, &Type::Bool, request),
            2 => (Type::Bool, BinaryOp::And),
            3 => (Type::Bool, BinaryOp::Or),
            4 => {
                let number = self.expr(&Type::Int, request.place, request.size);
                return self.convert(number, &Type::Int, &Type::Bool);
            }
            _ => match self.any_type() {
                ty @ (Type::Int | Type::Float) => (ty, self.choices.pick(&COMPARISONS)),
                ty if shape(&ty).is_some() => return self.data_comparison(&ty, request),
                ty => (ty, self.choices.pick(&COMPARISONS[4..])),
            },
        };
        let (left, right) = self.operands(&ty, request);
        truth(Expr::binary(op, left.expr, right.expr))
    }

    fn numeric(&mut self, op: BinaryOp, request: &Request) -> Built {
        let ty = &request.ty;
        let (left, right) =
            match self.config.linear && matches!(op, BinaryOp::Mul | BinaryOp::FloatMul) {
                true => (self.expr(ty, request.place, request.size), self.literal(ty)),
                false => self.operands(ty, request),
            };
        self.arithmetic(op, left, right, ty)
    }

    fn integer(&mut self, request: &Request) -> Built {
        let has_cast = self.has(Feature::Floats) && self.may_write(Operator::IntOfFloat);
        let casts = self.weight(Feature::Casts) * usize::from(has_cast);
        let abs = usize::from(self.has(Feature::Abs) && self.may_write(Operator::IntAbs));
        let weights = [10, 5, 3, 1, self.weight(Feature::Division), abs, casts];
        let op = match self.choices.weighted(&weights) {
            Some(1) => BinaryOp::Sub,
            Some(2) => BinaryOp::Mul,
            Some(3) => return self.unary(UnaryOp::Neg, &Type::Int, request),
            Some(4) => return self.quotient(request),
            Some(5) => return self.unary(UnaryOp::Abs, &Type::Int, request),
            Some(6) => return self.unary(UnaryOp::IntOfFloat, &Type::Float, request),
            _ => BinaryOp::Add,
        };
        self.numeric(op, request)
    }

    /// The divisor itself is guarded: `if` steps both branches, so a guard around it would not do.
    fn quotient(&mut self, request: &Request) -> Built {
        let constant: i64 = self.choices.pick(&[2, 3, -2, 5, -1, 4, 1, -3]);
        let constant = int(if self.config.linear { constant.abs() } else { constant });
        let variable = if !self.config.linear && self.choices.percent(50) {
            self.variable(&Type::Int, request.place.defined())
        } else {
            None
        };
        let divisor = match variable {
            Some(Built { expr, magnitude }) => {
                let is_zero = Expr::binary(BinaryOp::Eq, expr.clone(), Expr::int(0));
                Built::new(
                    Expr::if_then_else(is_zero, constant.expr, expr),
                    magnitude.max(constant.magnitude),
                )
            }
            None => self.compound_divisor(constant, request),
        };
        // Nil divided by anything is nil, so the oracle would not see a divisor of zero.
        let place = if divisor.expr.is_literal() { request.place } else { request.place.defined() };
        let dividend = self.expr(&Type::Int, place, request.size);
        match self.choices.percent(50) {
            true => Built::new(
                Expr::binary(BinaryOp::Mod, dividend.expr, divisor.expr),
                divisor.magnitude,
            ),
            false => dividend.map(|dividend| Expr::binary(BinaryOp::Div, dividend, divisor.expr)),
        }
    }

    /// At times an operator stands to the right of a division, where it needs its parentheses. The
    /// result is never nearer to zero than 1.
    fn compound_divisor(&mut self, plain: Built, request: &Request) -> Built {
        if self.config.linear || !self.uses(Feature::IfExpr, 35) {
            return plain;
        }
        let (number, ops): (fn(i8) -> Expr, _) = match request.ty {
            Type::Float => (|n| Expr::float(n.into()), [BinaryOp::FloatMul, BinaryOp::FloatDiv]),
            _ => (|n| Expr::int(n.into()), [BinaryOp::Mul, BinaryOp::Div]),
        };
        let chosen = Expr::if_then_else(self.condition(request.place), number(4), number(-2));
        Built::new(Expr::binary(self.choices.pick(&ops), chosen, number(2)), 8.0)
    }

    fn real(&mut self, request: &Request) -> Built {
        let features = [Feature::Division, Feature::Abs, Feature::Casts, Feature::FloatFunctions];
        let [division, abs, casts, functions] = features.map(|feature| self.weight(feature));
        let op = match self.choices.weighted(&[8, 4, 3, 1, division, abs.min(1), casts, functions])
        {
            Some(1) => BinaryOp::FloatSub,
            Some(2) => BinaryOp::FloatMul,
            Some(3) => return self.unary(UnaryOp::FloatNeg, &Type::Float, request),
            Some(4) => {
                let exact = if self.config.float_bits > 32 { 4 } else { 2 };
                let divisor = float(self.choices.pick(&[2.0, -4.0, 3.0, 10.0][..exact]));
                let divisor = self.compound_divisor(divisor, request).expr;
                let dividend = self.expr(&Type::Float, request.place, request.size);
                return dividend
                    .map(|dividend| Expr::binary(BinaryOp::FloatDiv, dividend, divisor));
            }
            Some(5) => return self.unary(UnaryOp::FloatAbs, &Type::Float, request),
            Some(6) => return self.unary(UnaryOp::FloatOfInt, &Type::Int, request),
            Some(7) => return self.function(request),
            _ => BinaryOp::FloatAdd,
        };
        self.numeric(op, request)
    }

    fn function(&mut self, request: &Request) -> Built {
        let op = self.choices.pick(&[UnaryOp::Sin, UnaryOp::Cos, UnaryOp::Sqrt]);
        let op =
            if op == UnaryOp::Sqrt && !self.may_write(Operator::Sqrt) { UnaryOp::Sin } else { op };
        if op != UnaryOp::Sqrt {
            return Built::new(self.unary(op, &Type::Float, request).expr, 1.0);
        }
        let positive = self.unary(UnaryOp::FloatAbs, &Type::Float, request);
        Built::new(Expr::unary(op, positive.expr), positive.magnitude.max(1.0))
    }
}
