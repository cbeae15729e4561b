//! Values into registers, and out of them.

use std::sync::Arc;

use syncsmith_lang::Value;

use crate::Circuit;
use crate::execute::{NIL, Registers};
use crate::operation::{Initial, Slot};
use crate::types::{Leaf, Shape, Ty, Types};

/// The registers of an input or an output.
pub struct Wires {
    pub ty: Ty,
    pub leaves: Vec<Slot>,
    pub is_present: Slot,
}

impl<const LANES: usize> Registers<LANES> {
    /// False if a value is ⊥, or not of its input's type.
    #[inline]
    pub fn load(&mut self, circuit: &Circuit, row: &[Value], lane: usize) -> bool {
        circuit.inputs.iter().zip(row).all(|(wires, value)| {
            let is_absent = matches!(value, Value::Absent(_));
            // For an input that was never seen absent, this is the constant true.
            let can_be_absent = circuit.initial(wires.is_present).is_none();
            if can_be_absent {
                self.set(wires.is_present, lane, Some((!is_absent).into()));
            }
            if is_absent {
                can_be_absent
            } else {
                self.write(&circuit.types, wires.ty, &wires.leaves, value, lane)
            }
        })
    }

    fn write(
        &mut self,
        types: &Types,
        ty: Ty,
        leaves: &[Slot],
        value: &Value,
        lane: usize,
    ) -> bool {
        let bits = match (types.shape(ty), value) {
            (Shape::Int, Value::Int(value)) => *value,
            (Shape::Bool, Value::Bool(value)) => (*value).into(),
            (Shape::Float, Value::Float(value)) => value.to_bits() as i64,
            (Shape::Unit, Value::Unit) => 0,
            (_, Value::Nil) => {
                leaves.iter().for_each(|&leaf| self.set(leaf, lane, None));
                return true;
            }
            (Shape::Tuple(_, count), Value::Tuple(values)) if values.len() == count as usize => {
                let mut rest = leaves;
                return types.parts(ty).iter().zip(values.iter()).all(|(&ty, value)| {
                    let own;
                    (own, rest) = rest.split_at(types.width(ty) as usize);
                    self.write(types, ty, own, value, lane)
                });
            }
            (Shape::Variant(_), Value::Constructor(name, argument)) => {
                let Some(own) = types.constructors_of(ty).iter().find(|own| own.name == *name)
                else {
                    return false;
                };
                leaves[1..].iter().for_each(|&leaf| self.set(leaf, lane, Some(0)));
                let fits = match (own.argument, argument) {
                    (None, None) => true,
                    (Some(inner), Some(value)) => {
                        let own = &leaves[types.offset(ty, own.tag) as usize..]
                            [..types.width(inner) as usize];
                        !value.has_nil() && self.write(types, inner, own, value, lane)
                    }
                    _ => false,
                };
                self.set(leaves[0], lane, Some(own.tag.into()));
                return fits;
            }
            _ => return false,
        };
        self.set(leaves[0], lane, Some(bits));
        true
    }

    #[inline]
    pub fn read(&self, types: &Types, wires: &Wires, lane: usize) -> Value {
        match self[wires.is_present].flags >> lane & 1 {
            0 => Value::ABSENT,
            _ => self.value(types, wires.ty, &wires.leaves, lane),
        }
    }

    fn value(&self, types: &Types, ty: Ty, leaves: &[Slot], lane: usize) -> Value {
        let first = &self[leaves[0]];
        match types.shape(ty) {
            Shape::Tuple(..) => {
                let mut rest = leaves;
                let part = |&ty: &Ty| {
                    let own;
                    (own, rest) = rest.split_at(types.width(ty) as usize);
                    self.value(types, ty, own, lane)
                };
                let parts: Arc<[Value]> = types.parts(ty).iter().map(part).collect();
                if parts.iter().all(|part| matches!(part, Value::Nil)) {
                    Value::Nil
                } else {
                    Value::Tuple(parts)
                }
            }
            _ if first.flags >> (NIL + lane) & 1 == 1 => Value::Nil,
            Shape::Bool => Value::Bool(first.flags >> lane & 1 == 1),
            Shape::Float => Value::Float(f64::from_bits(first.words[lane] as u64)),
            Shape::Unit => Value::Unit,
            Shape::Variant(_) => {
                let own = types.constructors_of(ty)[first.words[lane] as usize];
                let argument = |inner: Ty| {
                    self.value(types, inner, &leaves[types.offset(ty, own.tag) as usize..], lane)
                };
                Value::Constructor(own.name, own.argument.map(argument).map(Arc::new))
            }
            _ => Value::Int(first.words[lane]),
        }
    }
}

impl Circuit {
    fn source(&self, slot: Slot) -> Option<(Leaf, Initial)> {
        Some(self.order.sources[(slot as usize).checked_sub(self.order.operations.len())?])
    }

    /// What a constant, an input or a memory holds at the start.
    pub(crate) fn initial(&self, source: Slot) -> Initial {
        self.source(source)?.1
    }

    pub(crate) fn leaf(&self, slot: Slot) -> Leaf {
        self.source(slot).map_or_else(|| self.order.leaves[slot as usize], |(leaf, _)| leaf)
    }
}
