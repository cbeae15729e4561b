//! The syntax tree.
//!
//! Two trees are equal when they differ in their [`Span`]s alone.

use crate::limits::recurse;
use crate::{BinaryOp, Name, Type, UnaryOp};

/// A range of bytes in the source. Made-up terms have the empty range at 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// Each sees those before it.
    pub declarations: Vec<Declaration>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Declaration {
    Type(TypeDecl),
    Constant(Constant),
    Node(Node),
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDecl {
    pub name: Name,
    pub constructors: Vec<ConstructorDecl>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ConstructorDecl {
    pub name: Name,
    /// Several arguments are one tuple.
    pub argument: Option<Type>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub name: Name,
    pub value: Expr,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: Name,
    /// False for a function, which has no memory.
    pub stateful: bool,
    /// Every output waits for every input.
    pub atomic: bool,
    pub params: Vec<VarDecl>,
    pub body: Body,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// `= e`, and `= e where rec E` as a `let rec`.
    Expr(Expr),
    /// `returns (outputs) E`
    Returns(Block),
}

/// `local variables do equation done`. The variables are mutually recursive.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    pub variables: Vec<VarDecl>,
    pub equation: Equation,
}

/// A declared variable. Its `init` and `default` see only the variables declared before it.
#[derive(Clone, Debug, PartialEq)]
pub struct VarDecl {
    pub name: Name,
    pub ty: Option<Type>,
    /// None for the base clock. The sampler may be any variable of the block, or an outer one.
    pub clock: Option<Sampler>,
    pub init: Option<Expr>,
    pub default: Option<Expr>,
    pub span: Span,
}

/// A value of a clock's variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Bool(bool),
    Constructor(Name),
}

/// `when c`, `when not c` or `when A(c)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sampler {
    pub variable: Name,
    pub tag: Tag,
}

/// `let equation in` or `let rec equation in`. It declares what the equation defines.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub recursive: bool,
    pub equation: Equation,
}

#[derive(Clone, Copy, Debug)]
pub enum Literal {
    Unit,
    Bool(bool),
    Int(i64),
    Float(f64),
}

impl PartialEq for Literal {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unit, Self::Unit) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a.to_bits() == b.to_bits(),
            _ => false,
        }
    }
}

#[derive(Debug, Default)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Literal(Literal),
    /// A variable or a global constant.
    Var(Name),
    Last(Name),
    Constructor(Name, Option<Box<Expr>>),
    /// Two or more components.
    Tuple(Vec<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Several arguments are one tuple, and none is `()`.
    ///
    /// With `restart`, this is `(restart callee every condition)(argument)`.
    Call {
        callee: Name,
        argument: Box<Expr>,
        restart: Option<Box<Expr>>,
    },
    Pre(Box<Expr>),
    Fby(Box<Expr>, Box<Expr>),
    Arrow(Box<Expr>, Box<Expr>),
    /// Steps both branches.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Steps every guard and one body. The paper's `when c then a else b` has one case.
    Present {
        cases: Vec<Guarded<Expr>>,
        otherwise: Box<Expr>,
    },
    Match {
        subject: Box<Expr>,
        arms: Vec<Arm<Expr>>,
    },
    Reset {
        body: Box<Expr>,
        condition: Box<Expr>,
    },
    Let(Box<Binding>, Box<Expr>),
    /// `local variables do equation in result`
    Local(Box<Block>, Box<Expr>),
    Atomic(Box<Expr>),
    Annotated(Box<Expr>, Type),
    /// Present when `clock`, which is a variable, has the value `tag`.
    When {
        stream: Box<Expr>,
        clock: Box<Expr>,
        tag: Tag,
    },
    /// Each arm is present when `clock` has its tag.
    Merge {
        clock: Box<Expr>,
        arms: Vec<(Tag, Expr)>,
    },
    Current(Box<Expr>),
}

impl Default for ExprKind {
    fn default() -> Self {
        Self::Literal(Literal::Unit)
    }
}

#[derive(Debug, Default)]
pub struct Equation {
    pub kind: EquationKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum EquationKind {
    Define(Pattern, Expr),
    /// None, or two or more: see [`Equation::all`].
    And(Vec<Equation>),
    Local(Box<Block>),
    Let(Box<Binding>, Box<Equation>),
    /// Steps one branch, unlike `if` on expressions.
    If(Expr, Box<Equation>, Box<Equation>),
    Present {
        cases: Vec<Guarded<Equation>>,
        otherwise: Box<Equation>,
    },
    Match {
        subject: Expr,
        arms: Vec<Arm<Equation>>,
    },
    Reset {
        body: Box<Equation>,
        condition: Expr,
    },
    Automaton(Box<Automaton>),
    Assert(Expr),
    Atomic(Box<Equation>),
}

impl Default for EquationKind {
    fn default() -> Self {
        Self::And(Vec::new())
    }
}

/// The derived forms would overflow the stack on a deep tree.
macro_rules! deep_clone_and_eq {
    ($term:ty) => {
        impl Clone for $term {
            fn clone(&self) -> Self {
                Self { kind: recurse(|| self.kind.clone()), span: self.span }
            }
        }

        impl PartialEq for $term {
            fn eq(&self, other: &Self) -> bool {
                recurse(|| self.kind == other.kind)
            }
        }
    };
}
deep_clone_and_eq!(Expr);
deep_clone_and_eq!(Equation);

#[derive(Clone, Debug, PartialEq)]
pub struct Guarded<B> {
    pub guard: Expr,
    pub body: B,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm<B> {
    pub pattern: Pattern,
    pub body: B,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Wildcard,
    Var(Name, Span),
    Literal(Literal),
    Constructor(Name, Option<Box<Pattern>>),
    Tuple(Vec<Pattern>),
    /// Alternatives, which bind no variable.
    Or(Vec<Pattern>),
    Annotated(Box<Pattern>, Type),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    pub states: Vec<State>,
    /// The first state when it is not given.
    pub initial: Option<InitialState>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub name: Name,
    pub params: Vec<Name>,
    /// Its variables are in scope in the `until` transitions too.
    pub body: Block,
    /// Strong transitions: tried before the body, and their target runs in the same instant.
    pub unless: Vec<Transition>,
    /// Weak transitions: tried after the body, and their target runs in the next instant.
    pub until: Vec<Transition>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub guard: Expr,
    /// True for `then`, false for `continue`, which enters by history.
    pub resets: bool,
    /// Steps only when the transition fires.
    pub action: Equation,
    pub target: StateRef,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StateRef {
    pub name: Name,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InitialState {
    State(StateRef),
    If(Expr, Box<InitialState>, Box<InitialState>),
}
