//! Literals of any type.

use syncsmith_lang::Name;

use crate::meaning::Value;
use crate::tree::*;
use crate::walk::Part;

/// A type that holds itself may have no literal of this depth.
const MAX_DEPTH: usize = 8;

/// A larger number comes of a value that grows for ever, and is not worth a claim.
pub(crate) fn is_small(number: i64) -> bool {
    number.unsigned_abs() < 1 << 30
}

impl Program {
    /// For a record or each constructor, an expression that lacks its operands, and their types.
    pub(crate) fn ways_to_build(&self, ty: &Type) -> Vec<(Expr, Vec<Type>)> {
        let (Type::Named(name, arguments), Some(form)) = (ty, self.form(ty)) else {
            return Vec::new();
        };
        let way = |op: Op, fields: &[Variable]| {
            let parameters =
                self.declaration(*name).iter().flat_map(|it| &it.parameters).collect::<Vec<_>>();
            let is_inferred =
                |it: &&Name| fields.iter().any(|field| Part::Type(&field.ty).mentions(**it));
            let is_plain = matches!(op, Op::Call(_)) && parameters.iter().all(is_inferred);
            (
                op.on([]).at(arguments.iter().filter(|_| !is_plain).cloned()),
                self.field_types(ty, fields),
            )
        };
        match form {
            Form::Record(fields) => {
                vec![way(Op::Record(*name, fields.iter().map(|it| it.name).collect()), fields)]
            }
            _ => {
                let op = |(name, fields): &Constructor| {
                    if fields.is_empty() { Op::Name(*name) } else { Op::Call(*name) }
                };
                form.constructors().iter().map(|it| way(op(it), &it.1)).collect()
            }
        }
    }

    pub(crate) fn literal(&self, value: &Value, ty: &Type) -> Option<Expr> {
        let types = ty.components();
        let written = |op: Op, all: Vec<&Value>| {
            let stated = types.iter().filter(|_| all.is_empty()).map(|it| (*it).clone());
            let all = all.iter().zip(types.iter().cycle()).map(|(it, ty)| self.literal(it, ty));
            Some(op.on(all.collect::<Option<Vec<_>>>()?).at(stated))
        };
        match value {
            Value::Bool(truth) => Some(Op::Bool(*truth).on([])),
            Value::Int(number) => is_small(*number).then(|| Expr::int(*number)),
            Value::Machine(ty, number) => {
                Some(ty.literal(i64::try_from(*number).ok().filter(|it| *it > i64::MIN)?))
            }
            Value::Real(above, below) => {
                let places = (1..=6).find(|it| 10_i64.pow(*it) % below == 0)?;
                Some(
                    Op::Real(
                        above.checked_mul(10_i64.pow(places) / below).filter(|it| is_small(*it))?,
                        places,
                    )
                    .on([]),
                )
            }
            Value::Parts(all) => written(
                if matches!(ty, Type::Tuple(_)) { Op::Tuple } else { Op::Array },
                all.iter().collect(),
            ),
            Value::Set(all) => written(Op::Set, all.iter().collect()),
            Value::Map(all) => {
                written(Op::Map, all.iter().flat_map(|(key, it)| [key, it]).collect())
            }
            Value::Built(name, fields) => {
                let (expr, types) = self
                    .ways_to_build(ty)
                    .into_iter()
                    .find(|it| Part::Expr(&it.0).named() == Some(*name))?;
                let operands = fields.iter().zip(&types).map(|(it, ty)| self.literal(&it.1, ty));
                Some(Expr { operands: operands.collect::<Option<_>>()?, ..expr })
            }
            Value::Unknown | Value::List(_) => None,
        }
    }

    /// The plainest value of a base type.
    pub(crate) fn zero(&self, ty: &Type) -> Option<Expr> {
        self.zero_within(ty, MAX_DEPTH)
    }

    fn zero_within(&self, ty: &Type, depth: usize) -> Option<Expr> {
        let all = |types: Vec<&Type>| {
            types
                .iter()
                .map(|it| self.zero_within(it, depth.checked_sub(1)?))
                .collect::<Option<Vec<_>>>()
        };
        Some(match ty {
            Type::Bool => Op::Bool(false).on([]),
            Type::Int => Expr::int(0),
            Type::Real => Op::Real(0, 1).on([]),
            Type::Machine(own) => own.literal(0),
            Type::Tuple(_) => Op::Tuple.on(all(ty.components())?),
            Type::List(_) => Op::List.on(all(ty.components())?),
            Type::Array(cell, size) => match size.op {
                Op::Int(size @ 1..=8) => Op::Array.on(all(vec![cell; size as usize])?),
                Op::Any => return None,
                _ => Op::Repeat.on(all(vec![cell])?.into_iter().chain([(**size).clone()])),
            },
            Type::Set(_) => Op::Set.on([]).at(ty.components().into_iter().cloned()),
            Type::Map(..) => Op::Map.on([]).at(ty.components().into_iter().cloned()),
            _ => {
                let (expr, fields) =
                    self.ways_to_build(ty).into_iter().min_by_key(|it| it.1.len())?;
                Expr { operands: all(fields.iter().collect())?, ..expr }
            }
        })
    }
}
