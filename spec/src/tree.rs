//! The tree of a specification.

use strum::{EnumString, IntoStaticStr};
use syncsmith_lang::Name;
pub use syncsmith_lang::ast::Span;

/// The last line of a text for which [`Program::is_foreign`] holds.
pub(crate) const FOREIGN: &str = "-- syncsmith did not generate this program.\n";

/// Declarations see each other in any order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub types: Vec<Declaration>,
    /// One with no definition is free.
    pub constants: Body,
    pub nodes: Vec<Node>,
    /// The node with the annotation `--%MAIN`.
    pub marked: Option<Name>,
    /// It is a user's, or was cut from one, and so may break a rule that we do not check.
    pub is_foreign: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Abstract,
    Alias(Type),
    Record(Vec<Variable>),
    Enumeration(Vec<Constructor>),
    Datatype(Vec<Constructor>),
}

pub type Constructor = (Name, Vec<Variable>);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// Not stated, or not settled yet.
    Open,
    Bool,
    Int,
    Real,
    Machine(Machine),
    /// The values that a variable has had so far. Only a quantifier ranges over it.
    History(Box<Expr>),
    Range(Box<[Option<Expr>; 2]>),
    Refined(Name, Box<Type>, Box<Expr>),
    Named(Name, Vec<Type>),
    Tuple(Vec<Type>),
    /// Of several streams side by side, such as the results of a call.
    List(Vec<Type>),
    Array(Box<Type>, Box<Expr>),
    Set(Box<Type>),
    Map(Box<Type>, Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Machine {
    pub is_signed: bool,
    pub width: u32,
}

impl Machine {
    pub const MAX_WIDTH: u32 = 64;
    pub const TOO_WIDE: &str = "machine integers of no bits or of more than 64";

    pub fn unsigned(width: u32) -> Self {
        Self { is_signed: false, width }
    }

    pub fn literal(self, number: i64) -> Expr {
        Op::ToMachine(self).on([Expr::int(number)])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub is_constant: bool,
    /// Where Kind 2 places the obligation of its type.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, IntoStaticStr, EnumString)]
pub enum NodeKind {
    #[strum(serialize = "node")]
    Node,
    #[strum(serialize = "function")]
    Function,
    #[strum(serialize = "function rec")]
    Recursive,
    #[strum(serialize = "contract")]
    Contract,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: Name,
    pub kind: NodeKind,
    /// `opaque` or `transparent`.
    pub opacity: Option<Name>,
    pub parameters: Vec<Name>,
    pub inputs: Vec<Variable>,
    pub outputs: Vec<Variable>,
    pub contract: Body,
    /// None for an imported node, and for a contract.
    pub body: Option<Body>,
    pub span: Span,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Body {
    pub locals: Vec<Variable>,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub kind: ItemKind,
    pub operands: Vec<Expr>,
    pub blocks: Vec<Vec<Item>>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemKind {
    /// With indices, it defines each cell of one array.
    Define {
        names: Vec<Name>,
        indices: Vec<Name>,
    },
    /// A chain is written with `elsif`, or as a `cond`.
    Branch {
        is_lazy: bool,
        is_chain: bool,
    },
    /// Its blocks are the first values and the equations.
    Frame(Vec<Name>),
    /// A second operand is the guard after `provided`.
    Check,
    Reachable {
        from: Option<u32>,
        within: Option<u32>,
    },
    Assert,
    Assume,
    Guarantee,
    Mode(Name),
    Require,
    Ensure,
    /// Its operands are a call of the contract, and then the results.
    Import,
    Decreases,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    /// The arguments after `@`, or the type of a bound variable, a choice or an ascription.
    pub types: Vec<Type>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Bool(bool),
    Int(i64),
    /// Its digits, and how many of them follow the point.
    Real(i64, u32),
    /// A variable, a constant or a constructor.
    Name(Name),
    Mode(Name),
    Last(Name),
    Not,
    Minus,
    ToInt,
    ToReal,
    ToMachine(Machine),
    BitNot,
    /// The bits from the first down to the second.
    Extract(u32, u32),
    Binary(Binary),
    If,
    /// The lazy `if`.
    When,
    Pre,
    Arrow,
    /// Of a node or a constructor.
    Call(Name),
    /// Its operands are a condition and a call.
    Restart,
    /// Its operands are a condition, a call and the values before the call first runs.
    Condact,
    List,
    Tuple,
    Array,
    Repeat,
    Set,
    /// Keys and values alternate.
    Map,
    Record(Name, Vec<Name>),
    Index,
    Update,
    Field(Name),
    UpdateField(Name),
    Is(Name),
    Match(Vec<Pattern>),
    Forall(Name),
    Exists(Name),
    Any,
    Choose,
    Ascribe,
    /// True. The generator puts it where a claim will be, to learn the values of its operands.
    Watch,
}

/// A name that is no constructor binds what it matches.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern(pub Name, pub Vec<Pattern>);

#[derive(Clone, Copy, Debug, PartialEq, IntoStaticStr, EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Binary {
    And,
    Or,
    Xor,
    #[strum(serialize = "=>")]
    Implies,
    #[strum(serialize = "and then")]
    AndThen,
    #[strum(serialize = "or else")]
    OrElse,
    #[strum(serialize = "==>")]
    LazyImplies,
    In,
    #[strum(serialize = "=")]
    Equal,
    #[strum(serialize = "<>")]
    Unequal,
    #[strum(serialize = "<")]
    Less,
    #[strum(serialize = "<=")]
    AtMost,
    #[strum(serialize = ">")]
    Greater,
    #[strum(serialize = ">=")]
    AtLeast,
    #[strum(serialize = "+")]
    Add,
    #[strum(serialize = "-")]
    Subtract,
    #[strum(serialize = "*")]
    Multiply,
    #[strum(serialize = "/")]
    Divide,
    Div,
    Mod,
    #[strum(serialize = "&&")]
    BitAnd,
    #[strum(serialize = "||")]
    BitOr,
    Lsh,
    Rsh,
    #[strum(serialize = "++")]
    Concat,
}

impl Binary {
    /// For a connective, the value of the left operand that settles it, and its result then.
    pub fn shortcut(self) -> Option<(bool, bool)> {
        match self {
            Self::And | Self::AndThen => Some((false, false)),
            Self::Or | Self::OrElse => Some((true, true)),
            Self::Implies | Self::LazyImplies => Some((false, true)),
            _ => None,
        }
    }

    pub fn is_lazy(self) -> bool {
        matches!(self, Self::AndThen | Self::OrElse | Self::LazyImplies)
    }

    pub fn of(self, left: Expr, right: Expr) -> Expr {
        Op::Binary(self).on([left, right])
    }

    /// None if there is no operand.
    pub fn between(self, all: impl IntoIterator<Item = Expr>) -> Option<Expr> {
        all.into_iter().reduce(|left, right| self.of(left, right))
    }
}

impl Op {
    pub fn on(self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let operands = Vec::from_iter(operands);
        Expr { op: self, operands, types: Vec::new(), span: Span::default() }
    }
}

impl From<Name> for Expr {
    fn from(name: Name) -> Self {
        Op::Name(name).on([])
    }
}

impl Expr {
    pub fn int(value: i64) -> Self {
        Op::Int(value).on([])
    }

    pub fn is_on_bits(&self) -> bool {
        use Binary::*;
        matches!(self.op, Op::ToMachine(_) | Op::BitNot | Op::Extract(..))
            || matches!(self.op, Op::Binary(BitAnd | BitOr | Lsh | Rsh | Concat))
    }

    pub fn at(self, types: impl IntoIterator<Item = Type>) -> Self {
        Self { types: Vec::from_iter(types), ..self }
    }
}

impl ItemKind {
    pub fn on(self, operands: impl IntoIterator<Item = Expr>) -> Item {
        let operands = Vec::from_iter(operands);
        Item { kind: self, operands, blocks: Vec::new(), span: Span::default() }
    }
}

impl Item {
    pub fn define(name: Name, value: Expr) -> Self {
        ItemKind::Define { names: vec![name], indices: Vec::new() }.on([value])
    }

    pub fn around(self, blocks: impl IntoIterator<Item = Vec<Self>>) -> Self {
        Self { blocks: Vec::from_iter(blocks), ..self }
    }

    pub fn defines(&self, name: Name) -> bool {
        match &self.kind {
            ItemKind::Define { names, .. } | ItemKind::Frame(names) => names.contains(&name),
            _ => self.blocks.iter().flatten().any(|item| item.defines(name)),
        }
    }
}

impl Variable {
    pub fn new(name: Name, ty: Type) -> Self {
        Self { name, ty, is_constant: false, span: Span::default() }
    }
}

impl Body {
    pub fn definition(&self, name: Name) -> Option<&Item> {
        self.items.iter().find(|item| item.defines(name))
    }
}

impl Form {
    /// Those of a record, or of all constructors.
    pub fn fields(&self) -> Vec<&Variable> {
        match self {
            Self::Record(fields) => fields.iter().collect(),
            _ => self.constructors().iter().flat_map(|it| &it.1).collect(),
        }
    }

    pub fn constructors(&self) -> &[Constructor] {
        match self {
            Self::Enumeration(all) | Self::Datatype(all) => all,
            _ => &[],
        }
    }
}

impl Node {
    /// With no ports, no contract and no body.
    pub fn new(name: Name, kind: NodeKind) -> Self {
        let (opacity, parameters, inputs, outputs, contract, body, span) = Default::default();
        Self { name, kind, opacity, parameters, inputs, outputs, contract, body, span }
    }

    pub fn is_opaque(&self) -> bool {
        self.opacity.is_some_and(|it| it.as_str() == "opaque")
    }

    pub fn is_function(&self) -> bool {
        matches!(self.kind, NodeKind::Function | NodeKind::Recursive)
    }
}

impl Program {
    pub fn node(&self, name: Name) -> Option<&Node> {
        self.nodes.iter().find(|node| node.name == name)
    }

    /// None for a constructor, and for anything that is no call.
    pub fn callee(&self, op: &Op) -> Option<&Node> {
        if let Op::Call(name) = op { self.node(*name) } else { None }
    }

    pub fn declaration(&self, name: Name) -> Option<&Declaration> {
        self.types.iter().find(|it| it.name == name)
    }

    /// Its type and its fields.
    pub fn constructor(&self, name: Name) -> Option<(&Declaration, &[Variable])> {
        self.types.iter().find_map(|it| {
            Some((it, &it.form.constructors().iter().find(|own| own.0 == name)?.1[..]))
        })
    }

    /// The marked node, or else the last with a body that nothing calls.
    pub fn main(&self) -> Option<&Node> {
        let is_called = |node: &Node| {
            let calls = |other: &Node| other.has(&|it| it.op == Op::Call(node.name));
            self.nodes.iter().any(|other| other.name != node.name && calls(other))
        };
        let last = || self.nodes.iter().rfind(|node| node.body.is_some() && !is_called(node));
        self.marked.map_or_else(last, |name| self.node(name))
    }
}
