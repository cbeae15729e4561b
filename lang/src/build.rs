//! Short ways to make terms.

use crate::ast::*;
use crate::{BinaryOp, Name, Type, UnaryOp};

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl From<EquationKind> for Equation {
    fn from(kind: EquationKind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl Expr {
    pub fn bool(value: bool) -> Self {
        ExprKind::Literal(Literal::Bool(value)).into()
    }

    pub fn int(value: i64) -> Self {
        ExprKind::Literal(Literal::Int(value)).into()
    }

    pub fn float(value: f64) -> Self {
        ExprKind::Literal(Literal::Float(value)).into()
    }

    pub fn var(name: Name) -> Self {
        ExprKind::Var(name).into()
    }

    pub fn last(name: Name) -> Self {
        ExprKind::Last(name).into()
    }

    pub fn constructor(name: Name, argument: Option<Self>) -> Self {
        ExprKind::Constructor(name, argument.map(Box::new)).into()
    }

    /// Unit for no component, and no tuple around one.
    pub fn tuple(mut components: Vec<Self>) -> Self {
        match components.len() {
            0 => Self::default(),
            1 => components.remove(0),
            _ => ExprKind::Tuple(components).into(),
        }
    }

    pub fn unary(op: UnaryOp, operand: Self) -> Self {
        ExprKind::Unary(op, Box::new(operand)).into()
    }

    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        ExprKind::Binary(op, Box::new(left), Box::new(right)).into()
    }

    pub fn call(callee: Name, arguments: Vec<Self>) -> Self {
        ExprKind::Call { callee, argument: Box::new(Self::tuple(arguments)), restart: None }.into()
    }

    pub fn when(stream: Self, Sampler { variable, tag }: Sampler) -> Self {
        ExprKind::When { stream: Box::new(stream), clock: Box::new(Self::var(variable)), tag }
            .into()
    }

    pub fn merge(clock: Name, arms: Vec<(Tag, Self)>) -> Self {
        ExprKind::Merge { clock: Box::new(Self::var(clock)), arms }.into()
    }

    pub fn current(sampled: Self) -> Self {
        ExprKind::Current(Box::new(sampled)).into()
    }

    pub fn pre(operand: Self) -> Self {
        ExprKind::Pre(Box::new(operand)).into()
    }

    pub fn fby(first: Self, delayed: Self) -> Self {
        ExprKind::Fby(Box::new(first), Box::new(delayed)).into()
    }

    pub fn arrow(first: Self, later: Self) -> Self {
        ExprKind::Arrow(Box::new(first), Box::new(later)).into()
    }

    pub fn if_then_else(condition: Self, then: Self, otherwise: Self) -> Self {
        ExprKind::If(Box::new(condition), Box::new(then), Box::new(otherwise)).into()
    }

    pub fn reset(body: Self, condition: Self) -> Self {
        ExprKind::Reset { body: Box::new(body), condition: Box::new(condition) }.into()
    }

    pub fn let_in(recursive: bool, equation: Equation, result: Self) -> Self {
        ExprKind::Let(Box::new(Binding { recursive, equation }), Box::new(result)).into()
    }

    /// `local variables do equation in result`, or `result` if there is nothing to compute.
    pub fn local(variables: Vec<VarDecl>, equation: Equation, result: Self) -> Self {
        match (variables.is_empty(), equation.is_empty()) {
            (true, true) => result,
            (true, false) => Self::let_in(true, equation, result),
            (false, _) => {
                ExprKind::Local(Box::new(Block { variables, equation }), Box::new(result)).into()
            }
        }
    }

    /// Moves the expression out and leaves `()`.
    pub fn take(&mut self) -> Self {
        std::mem::take(self)
    }
}

impl Equation {
    pub fn define(name: Name, value: Expr) -> Self {
        EquationKind::Define(Pattern::var(name), value).into()
    }

    /// The parallel composition, flattened. One equation stands for itself.
    pub fn all(equations: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for equation in equations {
            match equation.kind {
                EquationKind::And(inner) if flat.is_empty() => flat = inner,
                EquationKind::And(inner) => flat.extend(inner),
                _ => flat.push(equation),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { EquationKind::And(flat).into() }
    }

    /// `local variables do equation done`, or `equation` if there is no variable.
    pub fn local(variables: Vec<VarDecl>, equation: Self) -> Self {
        if variables.is_empty() {
            return equation;
        }
        EquationKind::Local(Box::new(Block { variables, equation })).into()
    }

    pub fn reset(body: Self, condition: Expr) -> Self {
        EquationKind::Reset { body: Box::new(body), condition }.into()
    }

    /// Moves the equation out and leaves the empty one.
    pub fn take(&mut self) -> Self {
        std::mem::take(self)
    }

    /// Composes more equations in parallel with this one.
    pub fn extend(&mut self, more: impl IntoIterator<Item = Self>) {
        let mut more = more.into_iter().peekable();
        if more.peek().is_some()
            || matches!(&self.kind, EquationKind::And(parts) if parts.len() == 1)
        {
            *self = Self::all(std::iter::once(self.take()).chain(more));
        }
    }
}

impl Pattern {
    pub fn var(name: Name) -> Self {
        Self::Var(name, Span::default())
    }

    /// Unit for no component, and no tuple around one.
    pub fn tuple(mut components: Vec<Self>) -> Self {
        match components.len() {
            0 => Self::Literal(Literal::Unit),
            1 => components.remove(0),
            _ => Self::Tuple(components),
        }
    }

    pub fn vars(names: impl IntoIterator<Item = Name>) -> Self {
        Self::tuple(names.into_iter().map(Self::var).collect())
    }
}

impl Node {
    /// One that may have memory.
    pub fn new(name: Name, params: Vec<VarDecl>, body: Body) -> Self {
        Self { name, stateful: true, atomic: false, params, body, span: Span::default() }
    }
}

impl VarDecl {
    pub fn new(name: Name) -> Self {
        Self { name, ty: None, clock: None, init: None, default: None, span: Span::default() }
    }

    /// Another variable of the same type and clock.
    pub fn like(&self, name: Name) -> Self {
        Self { ty: self.ty.clone(), clock: self.clock, ..Self::new(name) }
    }
}

impl StateRef {
    pub fn new(name: Name, arguments: Vec<Expr>) -> Self {
        Self { name, arguments, span: Span::default() }
    }
}

impl Program {
    /// The simplest constant of a type, unless the type is left open or not declared.
    pub fn zero(&self, ty: &Type) -> Option<Expr> {
        match ty.in_full() {
            Type::Unit => Some(Expr::default()),
            Type::Bool => Some(Expr::bool(false)),
            Type::Int => Some(Expr::int(0)),
            Type::Float => Some(Expr::float(0.0)),
            Type::Tuple(components) => {
                components.iter().map(|ty| self.zero(ty)).collect::<Option<_>>().map(Expr::tuple)
            }
            Type::Named(name) => {
                let first = self.type_decl(*name)?.constructors.first()?;
                let argument = match &first.argument {
                    Some(ty) => Some(self.zero(ty)?),
                    None => None,
                };
                Some(Expr::constructor(first.name, argument))
            }
            Type::Variable(_) => None,
        }
    }
}
