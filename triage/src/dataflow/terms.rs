//! The labels of one term, from its own form.

use syncsmith_gen::is_keyword_name;
use syncsmith_lang::ast::*;
use syncsmith_lang::data::{Operation, Shape, shape};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, Type, UnaryOp};

use crate::{Label, Labels};

/// None for a plain definition or a list of equations, which every program has.
pub fn label(term: Term<'_>) -> Option<Label> {
    Some(match term {
        Term::Expr(expr) => match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) => Label::Literal,
            ExprKind::Constructor(..) => Label::Variant,
            ExprKind::Var(_) => Label::Variable,
            ExprKind::Last(_) => Label::Last,
            ExprKind::Tuple(_) => Label::Tuple,
            ExprKind::Unary(op, _) => unary(*op),
            ExprKind::Binary(op, ..) => binary(*op),
            ExprKind::Call { restart: None, .. } => {
                Operation::of(expr).map_or(Label::Call, |it| on_data(it.0))
            }
            ExprKind::Call { .. } => Label::Restart,
            ExprKind::Pre(_) => Label::Pre,
            ExprKind::Fby(..) => Label::Fby,
            ExprKind::Arrow(..) => Label::Arrow,
            ExprKind::If(..) => Label::IfExpression,
            ExprKind::Present { .. } => Label::PresentExpression,
            ExprKind::Match { .. } => Label::MatchExpression,
            ExprKind::Reset { .. } => Label::ResetExpression,
            ExprKind::Let(..) => Label::Let,
            ExprKind::Local(..) => Label::Local,
            ExprKind::Atomic(_) => Label::Atomic,
            ExprKind::Annotated(..) => Label::Annotation,
            ExprKind::When { .. } => Label::When,
            ExprKind::Merge { .. } => Label::Merge,
            ExprKind::Current(_) => Label::Current,
        },
        Term::Equation(equation) => match &equation.kind {
            EquationKind::Define(Pattern::Tuple(_), _) => Label::TupleDefinition,
            EquationKind::Define(..) | EquationKind::And(_) => return None,
            EquationKind::Local(_) => Label::Local,
            EquationKind::Let(..) => Label::Let,
            EquationKind::If(..) => Label::If,
            EquationKind::Present { .. } => Label::Present,
            EquationKind::Match { .. } => Label::Match,
            EquationKind::Reset { .. } => Label::Reset,
            EquationKind::Automaton(_) => Label::Automaton,
            EquationKind::Assert(_) => Label::Assert,
            EquationKind::Atomic(_) => Label::Atomic,
        },
    })
}

fn on_data(operation: &Operation) -> Label {
    match operation {
        Operation::Array(_) => Label::ArrayLiteral,
        Operation::Repeat(_) => Label::Repetition,
        Operation::Get { .. } => Label::StaticIndex,
        Operation::Index(..) => Label::ComputedIndex,
        Operation::Update(..) => Label::CellUpdate,
        Operation::Slice { .. } => Label::Slice,
        Operation::Concat(..) => Label::Concatenation,
        Operation::Rearrange(..) => Label::Rearrangement,
        Operation::Iterate(_) => Label::Iterator,
        Operation::Record(_) => Label::RecordLiteral,
        Operation::Field(..) => Label::Field,
        Operation::With(..) => Label::FieldUpdate,
        Operation::Integer { .. } => Label::MachineOperation,
    }
}

fn unary(op: UnaryOp) -> Label {
    match op {
        UnaryOp::Not => Label::Not,
        UnaryOp::Neg | UnaryOp::FloatNeg => Label::Negation,
        UnaryOp::Abs | UnaryOp::FloatAbs => Label::Abs,
        UnaryOp::Sqrt | UnaryOp::Sin | UnaryOp::Cos => Label::FloatFunction,
        UnaryOp::FloatOfInt | UnaryOp::IntOfFloat => Label::Cast,
        UnaryOp::Fst | UnaryOp::Snd => Label::Projection,
    }
}

fn binary(op: BinaryOp) -> Label {
    match op {
        BinaryOp::Add | BinaryOp::FloatAdd => Label::Add,
        BinaryOp::Sub | BinaryOp::FloatSub => Label::Subtract,
        BinaryOp::Mul | BinaryOp::FloatMul => Label::Multiply,
        BinaryOp::Div | BinaryOp::FloatDiv => Label::Divide,
        BinaryOp::Mod => Label::Modulo,
        BinaryOp::And => Label::And,
        BinaryOp::Or => Label::Or,
        BinaryOp::Eq => Label::Equal,
        BinaryOp::Ne => Label::Unequal,
        BinaryOp::Lt => Label::Less,
        BinaryOp::Le => Label::AtMost,
        BinaryOp::Gt => Label::Greater,
        BinaryOp::Ge => Label::AtLeast,
    }
}

/// The term's label with its families, and what it has if it is a control structure.
pub fn labels(term: Term<'_>) -> Labels {
    let own = label(term).map_or(Labels::NONE, Labels::of);
    match term {
        Term::Expr(Expr { kind: ExprKind::Present { cases, .. }, .. }) => {
            own.with_if(cases.len() > 1, Label::SeveralGuards)
        }
        Term::Expr(_) => own,
        Term::Equation(equation) => match &equation.kind {
            EquationKind::Present { cases, .. } => {
                own.with_if(cases.len() > 1, Label::SeveralGuards)
            }
            EquationKind::Automaton(automaton) => own | parts_of(automaton),
            _ => own,
        }
        .with_if(!omitted(equation).is_empty(), Label::Omission),
    }
}

/// The variables that one branch of the equation defines, and another does not.
pub fn omitted(equation: &Equation) -> Vec<Name> {
    let branches = equation.defined_by_branch();
    let mut all = if branches.is_empty() { Vec::new() } else { equation.defined() };
    all.retain(|name| branches.iter().any(|defined| !defined.contains(name)));
    all
}

fn parts_of(automaton: &Automaton) -> Labels {
    let mut parts = Labels::NONE
        .with_if(automaton.states.len() > 1, Label::SeveralStates)
        .with_if(automaton.initial.is_some(), Label::InitialState);
    for state in &automaton.states {
        parts = parts
            .with_if(!state.until.is_empty(), Label::Weak)
            .with_if(!state.unless.is_empty(), Label::Strong)
            .with_if(state.transitions().count() > 1, Label::SeveralTransitions)
            .with_if(!state.params.is_empty(), Label::StateParameter);
        for Transition { resets, action, target, .. } in state.transitions() {
            parts |= Labels::of(if *resets { Label::EntryByReset } else { Label::History })
                .with_if(!action.is_empty(), Label::Action)
                .with_if(!action.defined().is_empty(), Label::Omission)
                .with_if(target.name == state.name, Label::SelfLoop);
        }
    }
    parts
}

pub fn of_type(ty: &Type) -> Labels {
    Labels::of(match ty.in_full() {
        Type::Bool => Label::Boolean,
        Type::Int => Label::Integer,
        Type::Float => Label::Float,
        Type::Named(_) => Label::Enumeration,
        Type::Tuple(_) => match shape(ty) {
            Some(Shape::Array(cell, _)) if matches!(shape(cell), Some(Shape::Array(..))) => {
                Label::NestedArray
            }
            Some(Shape::Array(..)) => Label::Array,
            Some(Shape::Record(..)) => Label::Record,
            Some(Shape::Integer(_)) => Label::Machine,
            None => Label::Product,
        },
        Type::Unit | Type::Variable(_) => return Labels::NONE,
    })
}

pub fn of_number(value: f64) -> Labels {
    // Beyond what 16 bits hold, or what two decimals print.
    let is_long = value.abs() > f64::from(i16::MAX) || (value * 4.0).fract() != 0.0;
    Labels::of(Label::Constant)
        .with_if(value == 0.0, Label::Zero)
        .with_if(value == 1.0, Label::One)
        .with_if(value > 0.0, Label::Positive)
        .with_if(value.is_sign_negative(), Label::Negative)
        .with_if(is_long, Label::Long)
}

/// The nestings that an `outer` and an `inner` structure make together.
pub fn nestings(outer: Labels, inner: Labels) -> Labels {
    use Label::*;
    const PAIRS: [(Label, Label, Label); 7] = [
        (Resettable, Activation, BranchInReset),
        (Activation, Resettable, ResetInBranch),
        (Resettable, Resettable, ResetInReset),
        (Activation, Activation, BranchInBranch),
        (Resettable, Call, CallInReset),
        (Activation, Call, CallInBranch),
        (Call, Call, CallInCall),
    ];
    let add = |all: Labels, (a, b, both)| all.with_if(outer.has(a) && inner.has(b), both);
    PAIRS.into_iter().fold(Labels::NONE, add)
}

pub fn has_reserved_name(program: &Program) -> bool {
    let mut is_found = false;
    for mut declaration in program.declarations.iter().cloned() {
        declaration.each_name(&mut |name, _| is_found |= is_keyword_name(name.as_str()));
    }
    is_found
}
