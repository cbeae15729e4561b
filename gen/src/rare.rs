//! What is legal, but rarely written.

use syncsmith_lang::ast::{Equation, Expr, Program, VarDecl};
use syncsmith_lang::{BinaryOp, Name, Role, Type, UnaryOp, zls};

use crate::Feature;
use crate::context::{Built, GIVEN, Generator, Place, STORED};
use crate::equations::Group;
use crate::expressions::{MAX_DEPTH, Request};
use crate::operators::{COMPARISONS, float, int, truth};
use crate::sizes::Extent;

const LOWER_KEYWORDS: [&str; 36] = [
    "char",
    "double",
    "goto",
    "long",
    "register",
    "signed",
    "void",
    "volatile",
    "self",
    "stdin",
    "main",
    "printf",
    "method",
    "object",
    "class",
    "lazy",
    "new",
    "mutable",
    "impl",
    "ref",
    "use",
    "step",
    "alloc",
    "mem",
    "top_step",
    "top_reset",
    "top_mem",
    "top_out",
    "f1_step",
    "f1_mem",
    "ck",
    "ns",
    "nr",
    "tmp",
    "res",
    "argc",
];
const UPPER_KEYWORDS: [&str; 5] = ["NULL", "EOF", "Node", "None", "Self"];

/// The names that [`Feature::KeywordNames`] may bring in.
pub fn keyword_names() -> impl Iterator<Item = &'static str> {
    LOWER_KEYWORDS.into_iter().chain(UPPER_KEYWORDS)
}

pub fn is_keyword_name(name: &str) -> bool {
    keyword_names().any(|own| own == name)
}

impl Generator<'_, '_> {
    /// Renames one thing, but never the node to run.
    pub fn keyword_name(&mut self, program: &mut Program, top: Name) {
        if !self.uses(Feature::KeywordNames, 50) {
            return;
        }
        let mut names = Vec::new();
        for declaration in &mut program.declarations {
            declaration
                .each_name(&mut |name, role| names.extend((*name != top).then_some((*name, role))));
        }
        let (old, role) = self.choices.pick(&names);
        let is_upper = matches!(role, Role::Constructor | Role::State);
        let new = self.choices.pick(if is_upper { &UPPER_KEYWORDS[..] } else { &LOWER_KEYWORDS });
        let new = Name::new(&zls::legal_name(new, role));
        for declaration in &mut program.declarations {
            declaration.each_name(&mut |name, own| {
                *name = if (*name, own) == (old, role) { new } else { *name }
            });
        }
        // The types of the inputs are known by their old names.
        for (ty, _) in self.callees.iter_mut().flat_map(|callee| &mut callee.inputs) {
            if role == Role::Type && *ty == Type::Named(old) {
                *ty = Type::Named(new);
            }
        }
    }

    pub fn extreme(&mut self, request: &Request) -> Built {
        if request.ty == Type::Float {
            return self.extreme_float();
        }
        let largest = i64::MAX >> (64 - self.config.int_bits.clamp(32, 64));
        let value = self.choices.pick(&[
            largest,
            -largest - 1,
            largest / 2 + 1,
            i32::MAX.into(),
            65_536,
            -32_769,
        ]);
        if (self.config.linear && value < 0) || self.choices.percent(50) {
            return self.fit(int(value), &Type::Int, STORED);
        }
        // A Euclidean remainder can be as large as its divisor.
        let op = if self.config.linear {
            BinaryOp::Div
        } else {
            self.choices.pick(&[BinaryOp::Mod, BinaryOp::Div])
        };
        self.expr(&Type::Int, request.place, request.size)
            .map(|dividend| Expr::binary(op, dividend, Expr::int(value)))
    }

    fn extreme_float(&mut self) -> Built {
        let power = |exponent: i32| 2.0_f64.powi(exponent);
        let product = |a: f64, b: f64| {
            Built::new(
                Expr::binary(BinaryOp::FloatMul, Expr::float(a), Expr::float(b)),
                (a * b).abs(),
            )
        };
        match self.choices.below(if self.config.float_bits > 32 { 9 } else { 4 }) {
            0 => product(power(-30), power(30)),
            1 => product(-power(100), power(-99)),
            2 => product(1.0 + power(-10), 1024.0),
            // Seven digits, and exact in 32 bits: one more than C's `%g` prints.
            3 => float(self.choices.pick(&[1024.125, -4095.875, 512.0625])),
            4 => float(0.1 + 0.2),
            5 => float(1.234_567_890_123_456_7),
            6 => float(1e-7),
            7 => product(1e300, 1e-300),
            _ => float(5e-324),
        }
    }

    pub fn constant_expr(&mut self, request: &Request) -> Built {
        if request.ty == Type::Bool && self.choices.percent(50) {
            return self.comparison_at_boundary();
        }
        if request.ty == Type::Int && self.choices.percent(60) {
            return self.on_edge_values();
        }
        let place = Place { stateless: true, depth: MAX_DEPTH, ..request.place.below(2.0 * GIVEN) };
        self.operator(&Request { ty: request.ty.clone(), place, size: request.size.min(5) })
    }

    /// One operator on two literals, where a compiler that folds it may round or wrap otherwise
    /// than its generated code.
    fn on_edge_values(&mut self) -> Built {
        use BinaryOp::{Add, Div, Mod, Mul, Sub};
        const SMALL: [i32; 8] = [-7, 2, 7, -2, -1, 3, -8, 0];
        const LARGE: [i32; 8] =
            [i32::MAX, -i32::MAX, 46_340, -46_341, 32_768, -65_536, 1 << 30, 255];
        let [a, b] = [(); 2].map(|()| {
            let is_large = self.uses(Feature::ExtremeLiterals, 50);
            self.choices.pick(if is_large { &LARGE } else { &SMALL })
        });
        let divides = self.has(Feature::Division) && (b > 0 || (b < 0 && !self.config.linear));
        // Each bound holds however a quotient is rounded.
        let results = [
            (Sub, a.checked_sub(b)),
            (Add, a.checked_add(b)),
            (Mul, a.checked_mul(b)),
            (Div, divides.then_some(a)),
            (Mod, divides.then_some(b)),
        ];
        let defined = Vec::from_iter(results.into_iter().filter_map(|(op, it)| Some((op, it?))));
        let (op, bound) = self.choices.pick(&defined);
        let folded = Expr::binary(op, Expr::int(a.into()), Expr::int(b.into()));
        self.fit(Built::new(folded, bound.unsigned_abs().into()), &Type::Int, STORED)
    }

    /// Only equal operands tell `<` from `<=`, and two literals are seldom equal by chance.
    fn comparison_at_boundary(&mut self) -> Built {
        let ty = if self.uses(Feature::Floats, 25) { Type::Float } else { Type::Int };
        let left = self.literal(&ty).expr;
        let right = if self.choices.percent(60) { left.clone() } else { self.literal(&ty).expr };
        truth(Expr::binary(self.choices.pick(&COMPARISONS), left, right))
    }

    pub fn doubled(&mut self, request: &Request) -> Built {
        let operand = self.expr(&request.ty, request.place, request.size);
        let (op, minus, one) = match request.ty {
            Type::Int => (UnaryOp::Neg, Some(BinaryOp::Sub), int(-1)),
            Type::Float => (UnaryOp::FloatNeg, Some(BinaryOp::FloatSub), float(-1.0)),
            _ => (UnaryOp::Not, None, int(0)),
        };
        match minus.filter(|_| self.choices.percent(35)) {
            Some(minus) => self.arithmetic(minus, operand, one, &request.ty),
            None => operand.map(|operand| Expr::unary(op, Expr::unary(op, operand))),
        }
    }

    pub fn delay_chain(&mut self, request: &Request) -> Built {
        let length = self.large.or(Extent::Registers, self.choices.pick(&[3, 3, 4, 6, 9, 17, 33]));
        let last = self.expr(&request.ty, request.place.delayed(), request.size.min(2));
        (0..length).fold(last, |later, _| {
            let first = self.literal(&request.ty);
            Built::new(Expr::fby(first.expr, later.expr), first.magnitude.max(later.magnitude))
        })
    }

    /// No order of plain assignments updates such a ring: one of them needs a copy.
    pub fn register_cycle(&mut self, group: &Group) -> Equation {
        let count = self.large.or(Extent::Registers, self.choices.pick(&[2, 2, 3, 3, 5]));
        let (ty, place) = (self.scalar_type(), group.place.nested());
        self.scoped(|g| {
            let ring: Vec<_> =
                (0..count).map(|_| g.declare("r", ty.clone(), GIVEN, place)).collect();
            let names: Vec<_> = ring.iter().map(|&id| g.variables[id].name).collect();
            g.variables[ring[0]].anchor = group.targets.last().copied();
            let link = |index: usize| {
                let next = Expr::var(names[(index + 1) % count]);
                Equation::define(names[index], Expr::fby(g.literal(&ty).expr, next))
            };
            let mut parts: Vec<_> = (0..count).map(link).collect();
            parts.extend(
                g.equations(&group.targets, place, group.lines.saturating_sub(count)).into_parts(),
            );
            g.choices.shuffle(&mut parts);
            Equation::local(names.into_iter().map(VarDecl::new).collect(), Equation::all(parts))
        })
    }
}
