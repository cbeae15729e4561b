//! An operation as a reader meets it, before the types of its operands are known.

use super::shape::checked_array;
use super::table::Item;
use super::*;
use crate::ast::{Expr, ExprKind, Literal};
use crate::{Name, Type};

/// A number with no name is how many indices it has. Sizes and the ends of a slice are its first operands.
#[derive(Clone, Debug)]
pub(crate) enum Pending {
    Array,
    Repeat,
    /// `a[i]`, whose index may be a literal. With true, one that is computed from constants counts as that.
    Subscript(bool),
    Index(usize, Bounds),
    Update(usize, Bounds),
    /// Whether its end is given.
    Slice(bool),
    Concat,
    Rearrange(Rearrangement),
    /// A size of 0 is that of the first array, and any other is an operand. `results` is not settled.
    Iterate(Iteration),
    /// The name of the type if that is written, and the fields as they are written.
    Record(Option<Name>, Vec<Name>),
    Field(Name),
    With(Name),
    /// A cast to this width, or to `int`.
    Cast(Option<Width>),
    Integer(IntOp),
    /// The right side of `array[indices] = value`.
    ByCell(Name, Vec<Name>),
    /// A variable that is defined in parts. The operands are each left side, and after it its value.
    Parts(Name),
    Apply(Functional),
}

/// What Lustre V6 can call, or pass as a static argument.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Functional {
    Node(Name),
    /// By its name in the package `Lustre`.
    Operator(&'static str),
    Iterator {
        has_accumulator: bool,
        node: Box<Functional>,
    },
    /// `boolred<<least, most, size>>`
    Count,
}

impl Functional {
    fn sizes(&self) -> usize {
        match self {
            Self::Iterator { node, .. } => node.sizes() + 1,
            Self::Count => 3,
            Self::Node(_) | Self::Operator(_) => 0,
        }
    }

    pub(super) fn node(&mut self) -> Option<&mut Name> {
        match self {
            Self::Node(name) => Some(name),
            Self::Iterator { node, .. } => node.node(),
            Self::Operator(_) | Self::Count => None,
        }
    }
}

pub(crate) struct Settled {
    pub operation: Operation,
    pub operands: Vec<Expr>,
    /// The type of each result.
    pub results: Vec<Type>,
}

/// Why an operation is not settled: None if a type is not known yet.
type Unsettled = Option<String>;
const UNKNOWN: Type = Type::Variable(0);

fn misfit<T>(wanted: &str, ty: &Type) -> Result<T, Unsettled> {
    Err((!matches!(ty, Type::Variable(_)))
        .then(|| format!("{wanted} is expected, and this has type {ty}")))
}

/// The sizes of so many dimensions, and the type of what they hold.
fn dimensions(mut ty: &Type, depth: usize) -> Result<(Vec<usize>, Type), Unsettled> {
    let mut sizes = Vec::new();
    for _ in 0..depth {
        let Some(Shape::Array(cell, size)) = shape(ty) else { return misfit("an array", ty) };
        sizes.push(size);
        ty = cell;
    }
    Ok((sizes, ty.clone()))
}

fn field(ty: &Type, name: Name) -> Result<(Record, usize, Type), Unsettled> {
    let Some(Shape::Record(record, types)) = shape(ty) else { return misfit("a record", ty) };
    let position = record.fields.iter().position(|own| *own == name);
    let position = position.ok_or_else(|| format!("`{ty}` has no field `{name}`"))?;
    Ok((record.clone(), position, types.get(position).cloned().unwrap_or(UNKNOWN)))
}

fn width(ty: &Type) -> Result<Option<Width>, Unsettled> {
    match (shape(ty), ty) {
        (Some(Shape::Integer(width)), _) => Ok(Some(width)),
        (_, Type::Int) => Ok(None),
        _ => misfit("an integer", ty),
    }
}

fn constant(expr: &Expr) -> Option<i64> {
    let ExprKind::Literal(Literal::Int(value)) = expr.kind else { return None };
    Some(value)
}

fn position(index: i64, size: usize) -> Result<usize, String> {
    let inside = usize::try_from(index).ok().filter(|index| *index < size);
    inside.ok_or(format!("index {index} is out of bounds, since the array has {size} cells"))
}

fn nested(cell: &Type, sizes: &[usize]) -> Result<Type, String> {
    sizes.iter().try_rfold(cell.clone(), |cell, size| checked_array(&cell, *size as i64))
}

impl Iteration {
    /// The types of the node's inputs, from those of the operands.
    pub(super) fn inputs(&self, operands: &[Type]) -> Vec<Type> {
        let (fixed, rest) = operands.split_at(self.fixed.min(operands.len()));
        let cell = |array| dimensions(array, self.sizes.len()).map_or(UNKNOWN, |it| it.1);
        let indices = self.sizes.iter().filter(|_| self.has_indices).map(|_| Type::Int);
        let own = rest.iter().take(self.arrays).map(cell).chain(indices);
        fixed.iter().cloned().chain(own).chain(rest.iter().skip(self.arrays).cloned()).collect()
    }

    fn settled(
        &self,
        given: &[i64],
        types: &[Type],
        outputs: &[Type],
    ) -> Result<(Self, Vec<Type>), Unsettled> {
        let accumulators = usize::from(self.has_accumulator);
        let arrays = types
            .get(self.fixed..types.len().saturating_sub(accumulators))
            .filter(|_| types.len() >= accumulators);
        let arrays = arrays.ok_or("this iterator lacks an argument".to_owned())?;
        let mut sizes: Vec<_> =
            given.iter().map(|size| usize::try_from(*size).unwrap_or(0)).collect();
        if given.is_empty() {
            sizes = dimensions(arrays.first().ok_or("this loop has no size".to_owned())?, 1)?.0;
        }
        nested(&Type::Int, &sizes)?;
        for array in arrays {
            match dimensions(array, sizes.len()) {
                Ok((own, _)) if own != sizes => Err(format!(
                    "an argument has type {array}, and this iterates over {}",
                    nested(&UNKNOWN, &sizes)?
                ))?,
                Err(Some(message)) => Err(message)?,
                _ => {}
            }
        }
        let mapped =
            outputs.len().checked_sub(accumulators).filter(|count| *count == 0 || self.results > 0);
        let results = mapped.ok_or(format!(
            "`{}` has the wrong number of outputs for `{}`",
            self.node,
            self.iterator()
        ))?;
        let mut types = outputs[..results]
            .iter()
            .map(|cell| nested(cell, &sizes))
            .collect::<Result<Vec<_>, _>>()?;
        types.extend_from_slice(&outputs[results..]);
        Ok((Self { sizes, arrays: arrays.len(), results, ..self.clone() }, types))
    }
}

impl Pending {
    pub fn named(name: Name) -> Option<&'static Self> {
        let Item::Pending(pending) = Item::of(name)? else { return None };
        Some(pending)
    }

    pub fn name(self) -> Name {
        Item::Pending(self).name()
    }

    pub fn on(self, operands: Vec<Expr>) -> Expr {
        Expr::call(self.name(), operands)
    }

    /// How many of its first operands must be constants.
    pub fn statics(&self) -> usize {
        match self {
            Self::Repeat | Self::Slice(false) => 1,
            Self::Slice(true) => 2,
            Self::Apply(function) => function.sizes(),
            Self::Iterate(it) => it.sizes.iter().filter(|size| **size > 0).count(),
            _ => 0,
        }
    }

    /// `outputs` are those of an iterated node. An unknown type is a variable.
    pub fn settle(
        &self,
        operands: &[Expr],
        types: &[Type],
        outputs: &[Type],
        records: &[Record],
    ) -> Result<Settled, Unsettled> {
        let statics: Vec<_> = operands.iter().take(self.statics()).filter_map(constant).collect();
        if types.len() != operands.len() || statics.len() != self.statics() {
            return Err(Some("each operand here must be one value".to_owned()));
        }
        let (mut operands, types) = (operands[statics.len()..].to_vec(), &types[statics.len()..]);
        let first = types.first().unwrap_or(&Type::Unit);
        let (operation, result) = match *self {
            Self::Array => {
                let cell =
                    types.iter().find(|ty| !matches!(ty, Type::Variable(_))).unwrap_or(first);
                (Operation::Array(types.len()), checked_array(cell, types.len() as i64)?)
            }
            Self::Repeat => {
                (Operation::Repeat(statics[0] as usize), checked_array(first, statics[0])?)
            }
            Self::Subscript(_) => {
                let (sizes, cell) = dimensions(first, 1)?;
                match operands.pop_if(|index| constant(index).is_some()).as_ref().and_then(constant)
                {
                    Some(index) => {
                        (Operation::Get { size: sizes[0], index: position(index, sizes[0])? }, cell)
                    }
                    None => (Operation::Index(sizes, Bounds::Undefined), cell),
                }
            }
            Self::Index(depth, bounds) => dimensions(first, depth)
                .map(|(sizes, cell)| (Operation::Index(sizes, bounds), cell))?,
            Self::Update(depth, bounds) => {
                (Operation::Update(dimensions(first, depth)?.0, bounds), first.clone())
            }
            Self::Slice(_) => {
                let (sizes, cell) = dimensions(first, 1)?;
                let (size, end) =
                    (sizes[0], statics.get(1).copied().unwrap_or(sizes[0] as i64 - 1));
                let (first, last) = (position(statics[0], size)?, position(end, size)?);
                (
                    Operation::Slice { size, first, last },
                    checked_array(&cell, end - statics[0] + 1)?,
                )
            }
            Self::Concat => {
                let ((left, cell), (right, _)) =
                    (dimensions(first, 1)?, dimensions(types.last().unwrap_or(first), 1)?);
                (Operation::Concat(left[0], right[0]), nested(&cell, &[left[0] + right[0]])?)
            }
            Self::Rearrange(how) => {
                let (sizes, cell) =
                    dimensions(first, if how == Rearrangement::Reverse { 1 } else { 2 })?;
                let after: Vec<_> = match how {
                    Rearrangement::Flatten => vec![sizes.iter().product()],
                    _ => sizes.iter().rev().copied().collect(),
                };
                (Operation::Rearrange(sizes, how), nested(&cell, &after)?)
            }
            Self::Iterate(ref iteration) => {
                let (iteration, results) = iteration.settled(&statics, types, outputs)?;
                return Ok(Settled { operation: Operation::Iterate(iteration), operands, results });
            }
            Self::Record(name, ref given) => {
                let order = |record: &Record| -> Option<Vec<usize>> {
                    let fits = name.is_none_or(|it| it == record.name)
                        && record.fields.len() == given.len();
                    record
                        .fields
                        .iter()
                        .map(|field| given.iter().position(|it| fits && it == field))
                        .collect()
                };
                let found = records.iter().rev().find_map(|record| Some((record, order(record)?)));
                let (record, order) =
                    found.ok_or("no such record type has just these fields".to_owned())?;
                operands = order.iter().map(|at| operands[*at].take()).collect();
                let ty = Mark::Record(record.clone())
                    .on_types(order.iter().map(|at| types[*at].clone()));
                (Operation::Record(record.clone()), ty)
            }
            Self::Field(name) => {
                field(first, name).map(|(record, at, ty)| (Operation::Field(record, at), ty))?
            }
            Self::With(name) => field(first, name)
                .map(|(record, at, _)| (Operation::With(record, at), first.clone()))?,
            Self::Cast(to) => (
                Operation::Integer { op: IntOp::From(width(first)?), width: to, wraps: true },
                to.map_or(Type::Int, Width::ty),
            ),
            Self::ByCell(array, _) => {
                return Err(Some(format!("`{array}` is not declared with so many dimensions")));
            }
            Self::Parts(_) | Self::Apply(_) => return Err(None),
            Self::Integer(op) => {
                let result = if op.is_comparison() { Type::Bool } else { first.clone() };
                let own = width(first)?;
                // Kind 2 shifts a signed number by an unsigned one.
                if let (IntOp::ShiftLeft | IntOp::ShiftRight, [_, count]) = (op, &mut operands[..])
                    && let Some(Shape::Integer(other)) = shape(&types[1])
                    && own == Some(Width { is_signed: !other.is_signed, ..other })
                {
                    let cast = Operation::Integer {
                        op: IntOp::From(Some(other)),
                        width: own,
                        wraps: true,
                    };
                    *count = Expr { span: count.span, ..cast.on(vec![count.take()]) };
                }
                (Operation::Integer { op, width: own, wraps: true }, result)
            }
        };
        match operation.arity() {
            arity if arity == operands.len() => {
                Ok(Settled { operation, operands, results: vec![result] })
            }
            arity => Err(Some(format!("this takes {arity} operands, and has {}", operands.len()))),
        }
    }
}
