//! Values into registers, and out of them.

use std::sync::Arc;

use syncsmith_lang::{Name, Value};

use crate::operation::{Initial, Slot};
use crate::types::{BOOL, INT, Leaf, Shape, Ty, Types};

/// Registers, with a lane for each trace.
pub trait Cells {
    /// False if the register cannot hold the value.
    fn put(&mut self, slot: Slot, lane: usize, bits: Initial) -> bool;

    fn get(&self, slot: Slot, lane: usize, leaf: Leaf) -> Initial;
}

/// The registers of an input or an output.
pub struct Wires {
    pub ty: Ty,
    pub leaves: Vec<Slot>,
    pub is_present: Slot,
    /// That register is the constant true, as for an input that was never seen absent.
    pub is_always_present: bool,
}

pub struct Ports {
    pub types: Types,
    pub inputs: Vec<Wires>,
    pub outputs: Vec<Wires>,
    pub output_names: Vec<Name>,
}

impl Ports {
    /// False if a value is ⊥, or not of its input's type.
    #[inline]
    pub fn load(&self, cells: &mut impl Cells, row: &[Value], lane: usize) -> bool {
        self.inputs.iter().zip(row).all(|(wires, value)| {
            let is_absent = matches!(value, Value::Absent(_));
            if !wires.is_always_present {
                cells.put(wires.is_present, lane, Some((!is_absent).into()));
            }
            match (wires.ty, value) {
                (INT, Value::Int(value)) => cells.put(wires.leaves[0], lane, Some(*value)),
                (BOOL, Value::Bool(value)) => {
                    cells.put(wires.leaves[0], lane, Some((*value).into()))
                }
                _ if is_absent => !wires.is_always_present,
                _ => self.write(cells, wires.ty, &wires.leaves, value, lane),
            }
        })
    }

    fn write(
        &self,
        cells: &mut impl Cells,
        ty: Ty,
        leaves: &[Slot],
        value: &Value,
        lane: usize,
    ) -> bool {
        let types = &self.types;
        let bits = match (types.shape(ty), value) {
            (Shape::Int, Value::Int(value)) => *value,
            (Shape::Bool, Value::Bool(value)) => (*value).into(),
            (Shape::Float, Value::Float(value)) => value.to_bits() as i64,
            (Shape::Unit, Value::Unit) => 0,
            (_, Value::Nil) => return leaves.iter().all(|&leaf| cells.put(leaf, lane, None)),
            (Shape::Tuple(_, count), Value::Tuple(values)) if values.len() == count as usize => {
                let mut rest = leaves;
                return types.parts(ty).iter().zip(values.iter()).all(|(&ty, value)| {
                    let own;
                    (own, rest) = rest.split_at(types.width(ty) as usize);
                    self.write(cells, ty, own, value, lane)
                });
            }
            (Shape::Variant(_), Value::Constructor(name, argument)) => {
                let Some(own) = types.constructors_of(ty).iter().find(|own| own.name == *name)
                else {
                    return false;
                };
                leaves[1..].iter().for_each(|&leaf| _ = cells.put(leaf, lane, Some(0)));
                let fits = match (own.argument, argument) {
                    (None, None) => true,
                    (Some(inner), Some(value)) => {
                        let own = &leaves[types.offset(ty, own.tag) as usize..]
                            [..types.width(inner) as usize];
                        !value.has_nil() && self.write(cells, inner, own, value, lane)
                    }
                    _ => false,
                };
                return fits && cells.put(leaves[0], lane, Some(own.tag.into()));
            }
            _ => return false,
        };
        cells.put(leaves[0], lane, Some(bits))
    }

    /// A row of outputs.
    #[inline]
    pub fn read(&self, cells: &impl Cells, lane: usize) -> impl Iterator<Item = Value> {
        self.outputs.iter().map(move |wires| self.read_one(cells, wires, lane))
    }

    #[inline]
    pub fn read_one(&self, cells: &impl Cells, wires: &Wires, lane: usize) -> Value {
        let first = |leaf: Leaf| cells.get(wires.leaves[0], lane, leaf);
        match wires.ty {
            _ if !wires.is_always_present
                && cells.get(wires.is_present, lane, Leaf::Bool) != Some(1) =>
            {
                Value::ABSENT
            }
            INT => first(Leaf::Word).map_or(Value::Nil, Value::Int),
            BOOL => first(Leaf::Bool).map_or(Value::Nil, |bits| Value::Bool(bits == 1)),
            _ => self.value(cells, wires.ty, &wires.leaves, lane),
        }
    }

    fn value(&self, cells: &impl Cells, ty: Ty, leaves: &[Slot], lane: usize) -> Value {
        let (types, shape) = (&self.types, self.types.shape(ty));
        let leaf = match shape {
            Shape::Tuple(..) => {
                let mut rest = leaves;
                let part = |&ty: &Ty| {
                    let own;
                    (own, rest) = rest.split_at(types.width(ty) as usize);
                    self.value(cells, ty, own, lane)
                };
                let parts: Arc<[Value]> = types.parts(ty).iter().map(part).collect();
                let is_nil = parts.iter().all(|part| matches!(part, Value::Nil));
                return if is_nil { Value::Nil } else { Value::Tuple(parts) };
            }
            Shape::Bool => Leaf::Bool,
            Shape::Float => Leaf::Float,
            _ => Leaf::Word,
        };
        let Some(bits) = cells.get(leaves[0], lane, leaf) else { return Value::Nil };
        match shape {
            Shape::Bool => Value::Bool(bits == 1),
            Shape::Float => Value::Float(f64::from_bits(bits as u64)),
            Shape::Unit => Value::Unit,
            Shape::Variant(_) => {
                let own = types.constructors_of(ty)[bits as usize];
                let argument = |inner: Ty| {
                    self.value(cells, inner, &leaves[types.offset(ty, own.tag) as usize..], lane)
                };
                Value::Constructor(own.name, own.argument.map(argument).map(Arc::new))
            }
            _ => Value::Int(bits),
        }
    }
}
