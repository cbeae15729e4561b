//! What the variables of a declaration stand for, so that an operand is known through its name.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, NameMap, NameSet, UnaryOp};

use super::terms::{labels, of_number};
use crate::{Label, Labels};

/// How many definitions are looked through. They may form a cycle.
const MAX_HOPS: u8 = 3;

pub struct Variables<'p> {
    program: &'p Program,
    constants: NameMap<&'p Expr>,
    /// None for a variable that several equations define.
    definitions: NameMap<Option<&'p Expr>>,
    /// The labels of all the definitions of each variable.
    defined_as: NameMap<Labels>,
    /// The variables that the definitions of each variable read.
    reads: NameMap<Vec<Name>>,
    inputs: NameSet,
    inits: NameMap<&'p Expr>,
}

impl<'p> Variables<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (constants, definitions, defined_as, reads, inputs, inits) = Default::default();
        Self { program, constants, definitions, defined_as, reads, inputs, inits }
    }

    pub fn add_constant(&mut self, constant: &'p Constant) {
        self.constants.insert(constant.name, &constant.value);
    }

    /// Turns to the variables of another declaration.
    pub fn enter(&mut self, declaration: &'p Declaration) {
        *self = Self { constants: std::mem::take(&mut self.constants), ..Self::new(self.program) };
        let Declaration::Node(node) = declaration else { return };
        self.inputs.extend(node.input_names());
        declaration.each_declared(&mut |it| {
            self.inits.extend(it.init.as_ref().map(|init| (it.name, init)))
        });
        node.walk(&mut |term| {
            let Term::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) = term
            else {
                return;
            };
            pattern
                .each_var(&mut |name, _| self.reads.entry(name).or_default().extend(reads(value)));
            if let Pattern::Var(name, _) = pattern {
                *self.defined_as.entry(*name).or_default() |= labels(Term::Expr(value.unsampled()));
                self.definitions
                    .entry(*name)
                    .and_modify(|only| *only = None)
                    .or_insert(Some(value));
            }
        });
    }

    /// Whether some variable only copies another.
    pub fn has_copy(&self) -> bool {
        self.definitions.values().flatten().any(|value| value.as_var().is_some())
    }

    pub fn of_init(&self, name: Name) -> Labels {
        self.inits.get(&name).map_or(Labels::NONE, |init| self.of_operand(init))
    }

    pub fn depends_on(&self, expr: &Expr, names: &[Name]) -> bool {
        let (mut pending, mut seen) = (reads(expr), NameSet::default());
        while let Some(name) = pending.pop() {
            pending
                .extend(self.reads.get(&name).filter(|_| seen.insert(name)).into_iter().flatten());
        }
        names.iter().any(|name| seen.contains(name))
    }

    fn definition(&self, expr: &Expr) -> Option<&'p Expr> {
        let name = expr.as_var()?;
        self.definitions.get(&name).copied().unwrap_or(self.constants.get(&name).copied())
    }

    pub fn of_leaf(&self, expr: &Expr) -> Labels {
        match expr.kind {
            ExprKind::Var(name) => Labels::NONE
                .with_if(self.inputs.contains(&name), Label::Input)
                .with_if(self.constants.contains_key(&name), Label::GlobalConstant),
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) => self.of_value(expr),
            _ => Labels::NONE,
        }
    }

    pub fn of_operand(&self, expr: &Expr) -> Labels {
        let expr = expr.unsampled();
        let own = (labels(Term::Expr(expr)) | self.of_leaf(expr))
            .with_if(expr.is_literal(), Label::Literal);
        let definitions =
            std::iter::successors(self.definition(expr), |it| self.definition(it.unsampled()));
        let defined =
            definitions.take(MAX_HOPS.into()).map(|it| labels(Term::Expr(it.unsampled())));
        let in_branches = expr.as_var().and_then(|name| self.defined_as.get(&name).copied());
        let defined = defined.fold(in_branches.unwrap_or_default(), |all, own| all | own)
            - Labels::of(Label::Literal);
        let is_literal = own.has(Label::Literal);
        (own | defined | self.of_value(expr))
            .with_if(
                !is_literal && self.constant(expr, 0).is_none() && !own.has(Label::GlobalConstant),
                Label::Varying,
            )
            .with_if(self.definition(expr).is_some_and(|it| it.as_var().is_some()), Label::Copy)
            .with_if(is_literal, Label::Constant)
            .with_if(!is_literal, Label::Computed)
            .with_if(!is_literal && !own.has(Label::Variable), Label::InPlace)
    }

    fn of_value(&self, expr: &Expr) -> Labels {
        let mut plain = expr.unsampled();
        for _ in 0..MAX_HOPS {
            plain = self.definition(plain).map_or(plain, Expr::unsampled);
        }
        let is_first = |name| {
            self.program
                .type_decls()
                .any(|it| it.constructors.first().is_some_and(|first| first.name == name))
        };
        match (&plain.kind, self.constant(plain, MAX_HOPS)) {
            (ExprKind::Literal(Literal::Bool(true)), _) => Labels::of(Label::True),
            (ExprKind::Literal(Literal::Bool(false)), _) => Labels::of(Label::False),
            (ExprKind::Constructor(name, None), _) if is_first(*name) => {
                Labels::of(Label::FirstConstructor)
            }
            (ExprKind::Constructor(_, None), _) => Labels::of(Label::LaterConstructor),
            (_, Some(value)) if value.is_nan() => Labels::of(Label::Constant),
            (_, Some(value)) => of_number(value),
            (_, None) => Labels::NONE,
        }
    }

    /// Roughly what a compiler would fold it to, or NaN if that is no number.
    fn constant(&self, expr: &Expr, hops: u8) -> Option<f64> {
        use BinaryOp::*;
        Some(match &expr.unsampled().kind {
            ExprKind::Literal(Literal::Int(value)) => *value as f64,
            ExprKind::Literal(Literal::Float(value)) => *value,
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) => f64::NAN,
            ExprKind::Var(_) => {
                self.constant(self.definition(expr.unsampled())?, hops.checked_sub(1)?)?
            }
            ExprKind::Annotated(inner, _) => self.constant(inner, hops)?,
            ExprKind::Unary(UnaryOp::Neg, inner) => 0.0 - self.constant(inner, hops)?,
            ExprKind::Unary(UnaryOp::FloatNeg, inner) => -self.constant(inner, hops)?,
            ExprKind::Unary(_, inner) => self.constant(inner, hops).map(|_| f64::NAN)?,
            ExprKind::Binary(op, a, b) => {
                match (op, self.constant(a, hops)?, self.constant(b, hops)?) {
                    (Add | FloatAdd, a, b) => a + b,
                    (Sub | FloatSub, a, b) => a - b,
                    (Mul, a, b) => a * b + 0.0,
                    (FloatMul, a, b) => a * b,
                    (Div, a, b) => (a / b).trunc() + 0.0,
                    (FloatDiv, a, b) => a / b,
                    (Mod, a, b) => a % b + 0.0,
                    _ => f64::NAN,
                }
            }
            _ => return None,
        })
    }
}

fn reads(expr: &Expr) -> Vec<Name> {
    let mut names = Vec::new();
    Term::Expr(expr).walk(&mut |term| {
        if let Term::Expr(Expr { kind: ExprKind::Var(name) | ExprKind::Last(name), .. }) = term {
            names.push(*name);
        }
    });
    names
}
