//! The words for the terms of a program: what each is, and what it shares with others.

use strum::{EnumCount, IntoStaticStr, VariantArray};
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, UnaryOp};

use crate::nestings::{CONSTRUCTS, construct};

/// What is neither a construct nor an operator. Findings store these names.
#[derive(Clone, Copy, EnumCount, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Form {
    Literal,
    ExtremeLiteral,
    Constructor,
    ConstructorWithArgument,
    Tuple,
    Variable,
    Annotation,
    Definition,
    TupleDefinition,
    Equations,
    // Families of terms.
    Delay,
    Register,
    FirstInstant,
    Branch,
    Resettable,
    Omission,
    Condition,
    Operation,
    Comparison,
    Subtraction,
    ConstantOperation,
    ConstantComparison,
    // What a term gives.
    Constant,
    NegativeConstant,
    Boolean,
    Integer,
    Float,
    Enumeration,
    Product,
    // What a variable is.
    GlobalConstant,
    ClockVariable,
    DelayVariable,
    // Automata.
    StrongTransition,
    WeakTransition,
    EntryByReset,
    History,
    Action,
    StateArgument,
    SelfLoop,
    InitialState,
    InitialChoice,
    // Declarations.
    Type,
    Function,
    AtomicNode,
    Init,
    Default,
    KeywordName,
    RegisterCycle,
}

const STATEMENTS: [&str; 13] = [
    "nothing", "stop", "halt", "emit", "wait", ";", "||", "loop", "repeat", "signal", "when",
    "kill", "run",
];

const FORMS: usize = CONSTRUCTS.len();
const UNARY: usize = FORMS + Form::COUNT;
const BINARY: usize = UNARY + UnaryOp::VARIANTS.len();
const SL: usize = BINARY + BinaryOp::VARIANTS.len();
pub const LABELS: usize = SL + STATEMENTS.len();
const _: () = assert!(LABELS <= u128::BITS as usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub u8);

impl Label {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..LABELS as u8).map(Self)
    }

    pub fn is_construct(self) -> bool {
        usize::from(self.0) < FORMS
    }

    /// Whether it may take a field in a node's memory, of which a compiler may have a limit.
    pub fn is_counted(self) -> bool {
        self == Form::Register.into()
            || (self.is_construct() && ["->", "call"].contains(&CONSTRUCTS[usize::from(self.0)]))
    }

    pub fn is_local(self) -> bool {
        CONSTRUCTS.get(usize::from(self.0)) == Some(&"local")
    }

    pub fn name(self) -> String {
        match usize::from(self.0) {
            index @ ..FORMS => CONSTRUCTS[index].to_owned(),
            index @ ..UNARY => <&str>::from(Form::VARIANTS[index - FORMS]).to_owned(),
            index @ ..BINARY => format!("unary {}", UnaryOp::VARIANTS[index - UNARY].symbol()),
            index @ ..SL => BinaryOp::VARIANTS[index - BINARY].symbol().to_owned(),
            index => format!("SL {}", STATEMENTS[index - SL]),
        }
    }

    pub fn of_statement(statement: &syncsmith_sl::Statement) -> Self {
        let position = STATEMENTS.iter().position(|keyword| *keyword == statement.keyword());
        Self((SL + position.unwrap_or(0)) as u8)
    }

    pub fn of(term: Term<'_>) -> Self {
        if let Some(index) = construct(term) {
            return Self(index as u8);
        }
        Self::from(match term {
            Term::Expr(expr) => match &expr.kind {
                ExprKind::Unary(op, _) => return Self(UNARY as u8 + *op as u8),
                ExprKind::Binary(op, ..) => return Self(BINARY as u8 + *op as u8),
                ExprKind::Literal(literal) if is_extreme(*literal) => Form::ExtremeLiteral,
                ExprKind::Literal(_) => Form::Literal,
                ExprKind::Constructor(_, None) => Form::Constructor,
                ExprKind::Constructor(..) => Form::ConstructorWithArgument,
                ExprKind::Tuple(_) => Form::Tuple,
                ExprKind::Var(_) => Form::Variable,
                _ => Form::Annotation,
            },
            Term::Equation(equation) => match equation.kind {
                EquationKind::Define(Pattern::Tuple(_), _) => Form::TupleDefinition,
                EquationKind::Define(..) => Form::Definition,
                _ => Form::Equations,
            },
        })
    }
}

impl From<Form> for Label {
    fn from(form: Form) -> Self {
        Self(FORMS as u8 + form as u8)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Labels(u128);

impl Labels {
    pub fn with(self, label: impl Into<Label>) -> Self {
        Self(self.0 | 1 << label.into().0)
    }

    pub fn with_if(self, holds: bool, form: Form) -> Self {
        if holds { self.with(form) } else { self }
    }

    pub fn one(label: impl Into<Label>) -> Self {
        Self::default().with(label)
    }

    pub fn has(self, form: Form) -> bool {
        self.0 & Self::one(form).0 != 0
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Label> {
        std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|rest| *rest != 0)
            .map(|rest| Label(rest.trailing_zeros() as u8))
    }

    /// The term's own label, and those of its families, which a compiler tends to treat alike.
    pub fn of(term: Term<'_>) -> Self {
        use BinaryOp::{FloatSub, Sub};
        let own = Self::one(Label::of(term));
        match term {
            Term::Expr(expr) => match &expr.kind {
                ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..) | ExprKind::Last(_) => {
                    own.with(Form::Delay)
                        .with_if(!matches!(expr.kind, ExprKind::Arrow(..)), Form::Register)
                        .with_if(needs_first_instant(expr), Form::FirstInstant)
                }
                ExprKind::Binary(op, ..) => own
                    .with(Form::Operation)
                    .with_if(op.operand_type().is_none(), Form::Comparison)
                    .with_if(matches!(op, Sub | FloatSub), Form::Subtraction),
                ExprKind::Unary(..) | ExprKind::If(..) => own.with(Form::Operation),
                ExprKind::Present { .. } | ExprKind::Match { .. } => own.with(Form::Branch),
                ExprKind::Reset { .. } => own.with(Form::Resettable),
                _ => own,
            },
            Term::Equation(equation) => {
                let is_automaton = matches!(equation.kind, EquationKind::Automaton(_));
                let branches = equation.defined_by_branch();
                let has_omission = branches.split_last().is_some_and(|(last, others)| {
                    others.iter().any(|own| {
                        own.len() != last.len() || own.iter().any(|name| !last.contains(name))
                    })
                });
                own.with_if(!branches.is_empty(), Form::Branch)
                    .with_if(has_omission, Form::Omission)
                    .with_if(
                        is_automaton || matches!(equation.kind, EquationKind::Reset { .. }),
                        Form::Resettable,
                    )
            }
        }
    }
}

/// Whether it is a delay that a register with a constant first value cannot stand for.
pub fn needs_first_instant(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Fby(first, _) => !first.unsampled().is_literal(),
        kind => matches!(kind, ExprKind::Arrow(..)),
    }
}

pub fn is_extreme(literal: Literal) -> bool {
    match literal {
        Literal::Int(value) => value.unsigned_abs() > 30_000,
        Literal::Float(value) => (value * 4.0).fract() != 0.0 || value.abs() > 1e6,
        _ => false,
    }
}
