//! The sites of a specification.

use syncsmith_spec::Specification;
use syncsmith_spec::tree::{Binary, Expr, Form, ItemKind, NodeKind, Op, Program, Type};
use syncsmith_spec::walk::Part;

use crate::{Facts, Label, Labels, Relation};

fn of_type(ty: &Type, program: &Program) -> Labels {
    let form = if let Type::Named(name, _) = ty {
        program.declaration(*name).map(|it| &it.form)
    } else {
        None
    };
    let is_collection = matches!(ty, Type::Array(..) | Type::Set(_) | Type::Map(..));
    let is_nested = match ty {
        Type::Array(part, _) | Type::Map(_, part) => program.has_collection(part),
        _ => !is_collection && program.has_collection(ty),
    };
    let more = Labels::NONE
        .with_if(is_nested, Label::Nested)
        .with_if(matches!(ty, Type::Named(_, arguments) if !arguments.is_empty()), Label::Generic);
    more | Labels::of(match (ty, form) {
        (Type::Bool, _) => Label::Boolean,
        (Type::Int, _) => Label::Integer,
        (Type::Real, _) => Label::Float,
        (Type::Machine(_), _) => Label::Machine,
        (Type::Array(cell, _), _) if matches!(**cell, Type::Array(..)) => Label::NestedArray,
        (Type::Array(..), _) => Label::Array,
        (Type::Set(_), _) => Label::Set,
        (Type::Map(..), _) => Label::Map,
        (Type::Tuple(_) | Type::List(_), _) => Label::Product,
        (_, Some(Form::Record(_))) => Label::Record,
        (_, Some(Form::Datatype(_))) => Label::Datatype,
        (_, Some(_)) => Label::Enumeration,
        (_, None) => Label::Parameter,
    })
}

fn of_operator(op: Binary) -> Label {
    use Binary::*;
    match op {
        And => Label::And,
        Or | Implies => Label::Or,
        AndThen | OrElse | LazyImplies => Label::PresentExpression,
        In => Label::Membership,
        Equal => Label::Equal,
        Unequal | Xor => Label::Unequal,
        Less => Label::Less,
        AtMost => Label::AtMost,
        Greater => Label::Greater,
        AtLeast => Label::AtLeast,
        Add => Label::Add,
        Subtract => Label::Subtract,
        Multiply => Label::Multiply,
        Divide | Div => Label::Divide,
        Mod => Label::Modulo,
        BitAnd | BitOr | Lsh | Rsh => Label::MachineOperation,
        Concat => Label::Concatenation,
    }
}

fn of_expr(Expr { op, operands, .. }: &Expr, program: &Program) -> Labels {
    Labels::of(match op {
        Op::Bool(_) | Op::Int(_) | Op::Real(..) | Op::Watch => Label::Literal,
        Op::Name(name) if program.constructor(*name).is_some() => Label::Literal,
        Op::Name(name) if program.constants.locals.iter().any(|it| it.name == *name) => {
            Label::GlobalConstant
        }
        Op::Name(_) | Op::Mode(_) => Label::Variable,
        Op::Last(_) => Label::Last,
        Op::Not => Label::Not,
        Op::Minus => Label::Negation,
        Op::ToMachine(_) if matches!(operands[0].op, Op::Int(_)) => Label::Literal,
        Op::ToInt | Op::ToReal | Op::ToMachine(_) => Label::Cast,
        Op::BitNot => Label::MachineOperation,
        Op::Extract(..) => Label::Slice,
        Op::Binary(op) => of_operator(*op),
        Op::If => Label::IfExpression,
        Op::When => Label::PresentExpression,
        Op::Pre => Label::Pre,
        Op::Arrow => Label::Arrow,
        Op::Call(name) => match program.node(*name) {
            None => Label::Variant,
            Some(node) if node.kind == NodeKind::Recursive => Label::RecursiveCall,
            Some(node) if node.body.is_none() => Label::ImportedCall,
            Some(node) if !node.parameters.is_empty() => Label::PolymorphicCall,
            Some(_) => Label::Call,
        },
        Op::Restart => Label::Restart,
        Op::Condact => Label::Condact,
        Op::List | Op::Tuple => Label::Tuple,
        Op::Array => Label::ArrayLiteral,
        Op::Repeat => Label::Repetition,
        Op::Set | Op::Map => Label::Collection,
        Op::Record(..) => Label::RecordLiteral,
        Op::Index if matches!(operands[1].op, Op::Int(_)) => Label::StaticIndex,
        Op::Index => Label::ComputedIndex,
        Op::Update => Label::CellUpdate,
        Op::Field(_) => Label::Field,
        Op::UpdateField(_) => Label::FieldUpdate,
        Op::Is(_) | Op::Match(_) => Label::MatchExpression,
        Op::Forall(_) | Op::Exists(_) => Label::Quantifier,
        Op::Any | Op::Choose => Label::AnyValue,
        Op::Ascribe => Label::Ascription,
    })
}

fn own(part: Part<'_>, program: &Program) -> Labels {
    Labels::of(match part {
        Part::Expr(expr) => return of_expr(expr, program),
        Part::Type(Type::Range(_) | Type::Refined(..)) => Label::Refinement,
        Part::Type(Type::Bool | Type::Int | Type::Real | Type::Open) => return Labels::NONE,
        Part::Type(Type::History(_)) => Label::HistoryType,
        Part::Type(_) => Label::Annotation,
        Part::Item(item) => match &item.kind {
            ItemKind::Define { indices, .. } if indices.is_empty() => return Labels::NONE,
            ItemKind::Define { .. } => Label::CellDefinition,
            ItemKind::Branch { is_lazy: true, .. } => Label::Present,
            ItemKind::Branch { .. } => Label::If,
            ItemKind::Frame(_) => Label::Frame,
            ItemKind::Check => return Labels::NONE,
            ItemKind::Reachable { .. } => Label::Reachability,
            ItemKind::Assert => Label::Assert,
            ItemKind::Mode(_) => Label::Mode,
            _ => Label::Contract,
        },
    })
}

/// One for each part, in the order of its walk, and then the specification as a whole.
pub fn sites(specification: &Specification) -> Vec<Facts> {
    let (program, types) = (specification.program(), specification.types());
    // Each site around the present one, with the position of its next operand.
    let (mut sites, mut around) = (Vec::<Facts>::new(), Vec::<(usize, usize)>::new());
    let [declared, constant] = program.global_counts();
    program.walk(&mut |part, depth| {
        around.truncate(depth);
        let (mut facts, kind) = (Facts::default(), own(part, program));
        let is_computed = !kind.has(Label::Literal);
        facts[Relation::Is] =
            kind | types[sites.len()].as_ref().map_or(Labels::NONE, |it| of_type(it, program));
        facts[Relation::Inside] =
            Labels::NONE.with_if(sites.len() < declared, Label::TypeDeclaration).with_if(
                (declared..declared + constant).contains(&sites.len()),
                Label::ConstantDeclaration,
            );
        for &(outer, _) in &around {
            facts[Relation::Inside] |= sites[outer][Relation::Is] & Labels::structure();
            sites[outer][Relation::Holds] |= kind & Labels::structure();
        }
        if let Some((outer, count)) = around.last_mut() {
            facts[Relation::OperandOf] = sites[*outer][Relation::Is] & Labels::kinds();
            if let Some(&relation) = Relation::OPERANDS.get(*count) {
                sites[*outer][relation] = facts[Relation::Is].with_if(is_computed, Label::Computed);
            }
            *count += 1;
        }
        // What `pre` delays counts as its second operand.
        around.push((sites.len(), usize::from(kind.has(Label::Pre))));
        sites.push(facts);
    });
    let mut whole = Facts::default();
    whole[Relation::Is] = Labels::of(Label::Program);
    whole[Relation::Holds] = sites.iter().fold(Labels::NONE, |all, site| all | site[Relation::Is]);
    let all = whole[Relation::Holds] & (Labels::structure() | Labels::RARE_TYPES);
    sites.push(whole);
    sites.iter_mut().for_each(|facts| facts[Relation::Program] = all);
    sites
}
