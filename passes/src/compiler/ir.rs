//! What the stages share: scalar variables with clocks, and expressions without memory.

use syncsmith_lang::limits::recurse;
use syncsmith_lang::{BinaryOp, Name, NameSupply, UnaryOp};

/// An index into [`Frame::variables`].
pub type Var = usize;

/// `variable = case`, where false is case 0 and true is case 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Level {
    pub variable: Var,
    pub case: usize,
}

/// The innermost level; its variable's clock is the rest. None is the base clock.
pub type Clock = Option<Level>;

#[derive(Clone, Debug)]
pub struct Enumeration {
    pub name: Name,
    pub constructors: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ty {
    Bool,
    Int,
    Float,
    Enum(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Bool(bool),
    Int(i64),
    Float(f64),
    /// The enumeration, and the constructor in it.
    Enum(usize, usize),
}

impl Ty {
    pub fn zero(self) -> Scalar {
        self.case(0)
    }

    pub fn case(self, case: usize) -> Scalar {
        match self {
            Self::Bool => Scalar::Bool(case == 1),
            Self::Int => Scalar::Int(case as i64),
            Self::Float => Scalar::Float(case as f64),
            Self::Enum(index) => Scalar::Enum(index, case),
        }
    }

    /// How many values a clock of this type has.
    pub fn cases(self, enumerations: &[Enumeration]) -> usize {
        if let Self::Enum(index) = self { enumerations[index].constructors.len() } else { 2 }
    }
}

impl Scalar {
    pub fn ty(self) -> Ty {
        match self {
            Self::Bool(_) => Ty::Bool,
            Self::Int(_) => Ty::Int,
            Self::Float(_) => Ty::Float,
            Self::Enum(index, _) => Ty::Enum(index),
        }
    }

    /// Which case of a clock this is.
    pub fn case(self) -> usize {
        match self {
            Self::Enum(_, case) => case,
            other => usize::from(other == Self::Bool(true)),
        }
    }
}

/// A constant is on whatever clock its place has.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Const(Scalar),
    Var(Var),
    When(Box<Expr>, Level),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    /// One arm for each case.
    Merge(Var, Vec<Expr>),
}

impl Expr {
    pub const TRUE: Self = Self::Const(Scalar::Bool(true));
    pub const FALSE: Self = Self::Const(Scalar::Bool(false));

    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        Self::Binary(op, Box::new([left, right]))
    }

    pub fn if_then_else(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::If(Box::new([condition, then, otherwise]))
    }

    pub fn when(self, level: Level) -> Self {
        if let Self::Const(_) = self { self } else { Self::When(Box::new(self), level) }
    }

    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::FALSE)
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Const(_) | Self::Var(_) => &[],
            Self::When(inner, _) | Self::Unary(_, inner) => std::slice::from_ref(inner),
            Self::Binary(_, operands) => &operands[..],
            Self::If(operands) => &operands[..],
            Self::Merge(_, arms) => arms,
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Const(_) | Self::Var(_) => &mut [],
            Self::When(inner, _) | Self::Unary(_, inner) => std::slice::from_mut(inner),
            Self::Binary(_, operands) => &mut operands[..],
            Self::If(operands) => &mut operands[..],
            Self::Merge(_, arms) => arms,
        }
    }

    pub fn reads(&self, found: &mut Vec<Var>) {
        if let Self::Var(variable)
        | Self::Merge(variable, _)
        | Self::When(_, Level { variable, .. }) = self
        {
            found.push(*variable);
        }
        self.operands().iter().for_each(|operand| recurse(|| operand.reads(found)));
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Ty,
    pub clock: Clock,
}

/// A node's name and variables, which every stage keeps.
#[derive(Clone, Debug)]
pub struct Frame {
    pub name: Name,
    pub variables: Vec<Variable>,
    pub inputs: Vec<Var>,
    pub outputs: Vec<Var>,
    pub names: NameSupply,
}

impl Frame {
    pub fn add(&mut self, stem: impl Into<Name>, ty: Ty, clock: Clock) -> Var {
        self.variables.push(Variable { name: self.names.fresh(stem), ty, clock });
        self.variables.len() - 1
    }

    pub fn clock(&self, variable: Var) -> Clock {
        self.variables[variable].clock
    }

    /// The levels of a clock, innermost first.
    pub fn upwards(&self, clock: Clock) -> impl Iterator<Item = Level> {
        std::iter::successors(clock, |level| self.clock(level.variable))
    }

    /// Samples what is on the clock `from` down to the slower clock `to`.
    pub fn sample(&self, expr: Expr, from: Clock, to: Clock) -> Expr {
        let levels: Vec<_> = self.upwards(to).take_while(|&level| Some(level) != from).collect();
        levels.into_iter().rev().fold(expr, Expr::when)
    }

    pub fn ty(&self, mut expr: &Expr) -> Ty {
        loop {
            expr = match expr {
                Expr::Const(value) => return value.ty(),
                Expr::Var(variable) => return self.variables[*variable].ty,
                Expr::Unary(UnaryOp::FloatOfInt, _) => return Ty::Float,
                Expr::Unary(UnaryOp::IntOfFloat, _) => return Ty::Int,
                Expr::Binary(op, _) if op.operand_type().is_none() => return Ty::Bool,
                _ => &expr.operands()[expr.operands().len() - 1],
            }
        }
    }
}

/// A node, a system or a class.
#[derive(Clone, Debug)]
pub struct Unit<Body> {
    pub frame: Frame,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub results: Vec<Var>,
    /// An index into the program's units.
    pub callee: usize,
    pub arguments: Vec<Expr>,
    pub clock: Clock,
}

/// An equation of the first two stages. Its clock is that of its variable.
#[derive(Clone, Debug)]
pub enum Equation {
    Define(Var, Expr),
    /// `first fby next`, or `pre next`.
    Delay {
        variable: Var,
        first: Option<Expr>,
        next: Expr,
    },
    Arrow {
        variable: Var,
        first: Expr,
        later: Expr,
    },
    /// The condition may be on any clock.
    Call {
        call: Call,
        restart: Option<Var>,
    },
}

impl Equation {
    pub fn defined(&self) -> &[Var] {
        match self {
            Self::Define(variable, _)
            | Self::Delay { variable, .. }
            | Self::Arrow { variable, .. } => std::slice::from_ref(variable),
            Self::Call { call, .. } => &call.results,
        }
    }

    pub fn clock(&self, frame: &Frame) -> Clock {
        if let Self::Call { call, .. } = self { call.clock } else { frame.clock(self.defined()[0]) }
    }

    /// What must be computed before it, at the same instant.
    pub fn needs(&self, frame: &Frame) -> Vec<Var> {
        let mut needs: Vec<_> = self.clock(frame).iter().map(|level| level.variable).collect();
        match self {
            Self::Define(_, value) => value.reads(&mut needs),
            Self::Delay { first, .. } => first.iter().for_each(|first| first.reads(&mut needs)),
            Self::Arrow { first, later, .. } => {
                [first, later].into_iter().for_each(|operand| operand.reads(&mut needs))
            }
            Self::Call { call, restart } => {
                call.arguments.iter().for_each(|argument| argument.reads(&mut needs));
                needs.extend(restart);
            }
        }
        needs
    }
}

/// The strongly connected components of items that define and need keys, writers first.
pub fn components(items: &[(Vec<usize>, Vec<usize>)]) -> Vec<Component> {
    let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
    let vertices: Vec<_> = items.iter().map(|_| graph.add_node(())).collect();
    let mut writers =
        vec![None; items.iter().flat_map(|item| &item.0).max().map_or(0, |key| key + 1)];
    items.iter().zip(&vertices).for_each(|((defined, _), &vertex)| {
        defined.iter().for_each(|&key| writers[key] = Some(vertex))
    });
    for ((_, needs), &reader) in items.iter().zip(&vertices) {
        graph.extend_with_edges(
            needs.iter().filter_map(|&key| Some((reader, (*writers.get(key)?)?))),
        );
    }
    let component = |members: Vec<petgraph::graph::NodeIndex>| Component {
        is_cycle: members.len() > 1 || graph.contains_edge(members[0], members[0]),
        members: members.into_iter().map(|vertex| vertex.index()).collect(),
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(component).collect()
}

pub struct Component {
    pub members: Vec<usize>,
    pub is_cycle: bool,
}

pub fn equation_components(frame: &Frame, equations: &[Equation]) -> Vec<Component> {
    components(
        &equations
            .iter()
            .map(|equation| (equation.defined().to_vec(), equation.needs(frame)))
            .collect::<Vec<_>>(),
    )
}
