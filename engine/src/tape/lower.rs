//! From scalar operations to a tape.
//!
//! No register holds nil. Whether a scalar is nil is a boolean of its own, which folds to false
//! nearly everywhere. A trace that would put nil in a memory is given up.

use syncsmith_lang::Name;
use syncsmith_oracle::Settings;

use super::lanes::{Outlet, STRIDE, halves, word};
use super::schedule::{Schedule, by_depth};
use super::table::{Content, FALSE, TRUE, Table};
use super::{Pick, Register, Tape};
use crate::flatten::Flat;
use crate::graph::{Graph, Port};
use crate::operation::{Code, Operation, Slot};
use crate::ports::{Ports, Wires};
use crate::types::Leaf;

/// The marks of a scalar that has no register yet.
const UNSEEN: Register = Register::MAX;
const ON_PATH: Register = Register::MAX - 1;

/// Where `is_nil` is true, `value` is any of its type.
#[derive(Clone, Copy)]
struct Scalar {
    value: Register,
    is_nil: Register,
}

const NIL: Scalar = Scalar { value: FALSE, is_nil: TRUE };

fn defined(value: Register) -> Scalar {
    Scalar { value, is_nil: FALSE }
}

struct Lowering<'f> {
    flat: &'f Flat,
    scalars: Vec<Scalar>,
    table: Table,
    path: Vec<Slot>,
    errors: Vec<Register>,
}

/// None if there is a cycle, or a constant or a number of registers that does not fit.
pub fn tape(
    graph: Graph,
    flat: &Flat,
    output_names: Vec<Name>,
    settings: Settings,
) -> Option<Tape> {
    (settings.int_bits >= 32).then_some(())?;
    let count = flat.operations.len();
    let mut own = Lowering {
        flat,
        scalars: vec![defined(UNSEEN); count],
        table: Table::new(count, settings),
        path: Vec::with_capacity(64),
        errors: Vec::new(),
    };
    // The builder hides a memory that has no first value until it is written.
    for slot in graph.stores.iter().flat_map(|store| flat.slots(store.memory)) {
        own.source(slot, flat.initial[slot as usize].unwrap_or(0), Content::Memory)?;
    }
    for port in &graph.inputs {
        let mut given = flat.slots_of(port).filter(|slot| flat.initial[*slot as usize].is_none());
        given.try_for_each(|slot| own.source(slot, 0, |_| Content::Input))?;
    }
    let [inputs, outputs] = [&graph.inputs, &graph.outputs]
        .map(|ports| ports.iter().map(|port| own.wires(&graph, port)).collect::<Option<Vec<_>>>());
    let (inputs, outputs) = inputs.zip(outputs)?;
    // These show no value, but they can have a cycle or an error.
    let can_fail = (0..).zip(&flat.operations).filter(|it| it.1.code.can_fail()).map(|it| it.0);
    for slot in graph.variables.iter().flat_map(|port| flat.slots_of(port)).chain(can_fail) {
        own.need(slot)?;
    }
    for id in &graph.conditions {
        own.condition(flat.first(*id))?;
    }
    for id in &graph.errors {
        let error = own.condition(flat.first(*id))?;
        own.forbid(error);
    }
    let stores = own.stores(&graph)?;
    let Lowering { table, mut errors, .. } = own;
    (!table.is_full()).then_some(())?;
    errors.sort_unstable();
    errors.dedup();
    let shown = outputs.iter().flat_map(|wires| wires.leaves.iter().chain([&wires.is_present]));
    let roots = (shown.flat_map(|slot| Outlet::from(*slot).registers()))
        .chain(errors.iter().copied())
        .chain(stores.iter().flat_map(|it| [it.left, it.right, it.same, it.other]));
    let Schedule { initial, picks, computes } = by_depth(&table.contents, roots);
    let ports = Ports { types: graph.types, inputs, outputs, output_names };
    Some(Tape { initial, picks, computes, stores, errors, ports, settings })
}

impl Lowering<'_> {
    fn is_float(&self, slot: Slot) -> bool {
        self.flat.leaves[slot as usize] == Leaf::Float
    }

    fn source(&mut self, slot: Slot, bits: i64, content: fn(u32) -> Content) -> Option<()> {
        self.scalars[slot as usize] = defined(match self.is_float(slot) {
            true => self.table.add_float(halves(bits).map(content)),
            false => self.table.add(content(word(bits)?)),
        });
        Some(())
    }

    fn constant(&mut self, slot: Slot) -> Option<Scalar> {
        let Some(bits) = self.flat.initial[slot as usize] else { return Some(NIL) };
        Some(defined(match self.is_float(slot) {
            true => self.table.add_float(halves(bits).map(Content::Constant)),
            false => self.table.constant(word(bits)?),
        }))
    }

    /// Places the scalar, after all that it reads.
    fn need(&mut self, root: Slot) -> Option<Scalar> {
        self.path.extend((self.scalars[root as usize].value == UNSEEN).then_some(root));
        'path: while let Some(&slot) = self.path.last() {
            let Operation { code, operands } = self.flat.operations[slot as usize];
            self.scalars[slot as usize] = if code == Code::Source {
                self.constant(slot)?
            } else {
                self.scalars[slot as usize].value = ON_PATH;
                let known = operands.map(|operand| self.scalars[operand as usize]);
                if let Some(at) = known.iter().position(|it| it.value >= ON_PATH) {
                    (known[at].value == UNSEEN).then(|| self.path.push(operands[at]))?;
                    continue 'path;
                }
                self.operation(slot, code, known)?
            };
            self.path.pop();
        }
        (!self.table.is_full()).then(|| self.scalars[root as usize])
    }

    /// With no cycle nothing is ⊥, so a wait or a guess is a copy.
    #[inline]
    fn operation(&mut self, slot: Slot, code: Code, [a, b, c]: [Scalar; 3]) -> Option<Scalar> {
        let (is_float, table) = (self.is_float(slot), &mut self.table);
        let value = match code {
            Code::Source | Code::Copy | Code::After | Code::Guess => return Some(a),
            Code::Select | Code::SelectBool | Code::StrictSelect => {
                return Some(self.select(c, a, b, is_float));
            }
            Code::Both => return Some(self.select(a, b, defined(FALSE), false)),
            Code::ButNot if b.is_nil != FALSE => {
                let not = Scalar { value: table.select(b.value, FALSE, TRUE), ..b };
                return Some(self.select(a, not, defined(FALSE), false));
            }
            Code::ButNot => table.select(b.value, FALSE, a.value),
            Code::Strict => a.value,
            Code::Not => table.select(a.value, FALSE, TRUE),
            Code::And => table.select(a.value, b.value, FALSE),
            Code::Or => table.select(a.value, TRUE, b.value),
            Code::Equal | Code::Xnor => {
                let first = self.flat.operations[slot as usize].operands[0];
                (self.flat.leaves[first as usize] != Leaf::Float).then_some(())?;
                table.pick([a.value, b.value, TRUE, FALSE])
            }
            Code::Unequal | Code::Xor => table.pick([a.value, b.value, FALSE, TRUE]),
            _ => {
                let is_nil = table.either(a.is_nil, b.is_nil);
                let gate = table.select(is_nil, FALSE, c.value);
                let value = match code {
                    Code::Neg => table.compute(Code::Sub, [FALSE, a.value, gate]),
                    _ => table.compute(code, [a.value, b.value, gate]),
                };
                return Some(Scalar { value, is_nil });
            }
        };
        Some(Scalar { value, is_nil: table.either(a.is_nil, b.is_nil) })
    }

    #[inline]
    fn select(&mut self, condition: Scalar, yes: Scalar, no: Scalar, is_float: bool) -> Scalar {
        let table = &mut self.table;
        let value = match (yes.is_nil, no.is_nil) {
            (TRUE, _) => no.value,
            (_, TRUE) => yes.value,
            _ if is_float => table.select_float(condition.value, yes.value, no.value),
            _ => table.select(condition.value, yes.value, no.value),
        };
        let is_arm_nil = table.select(condition.value, yes.is_nil, no.is_nil);
        Scalar { value, is_nil: table.either(condition.is_nil, is_arm_nil) }
    }

    fn forbid(&mut self, error: Register) {
        self.errors.extend((error != FALSE).then_some(error));
    }

    /// A boolean that must not be nil.
    fn condition(&mut self, slot: Slot) -> Option<Register> {
        let Scalar { value, is_nil } = self.need(slot)?;
        self.forbid(is_nil);
        Some(value)
    }

    fn wires(&mut self, graph: &Graph, port: &Port) -> Option<Wires> {
        let slots = self.flat.slots_of(port);
        let leaf = |slot: Slot| {
            let Scalar { value, is_nil } = self.need(slot)?;
            Some(Slot::from(Outlet { value, is_nil, is_float: self.is_float(slot) }))
        };
        let mut leaves = slots.map(leaf).collect::<Option<Vec<_>>>()?;
        let is_present = leaves.pop()?;
        let is_always_present = is_present == TRUE.into();
        Some(Wires { ty: graph.ty(port.value), leaves, is_present, is_always_present })
    }

    /// They run from the last memory to the first, so that a chain of delays needs no copy.
    fn stores(&mut self, graph: &Graph) -> Option<Vec<Pick>> {
        let mut stores = Vec::with_capacity(graph.stores.len() + 8);
        for store in &graph.stores {
            let gate = self.condition(self.flat.first(store.gate))?;
            for (memory, next) in self.flat.slots(store.memory).zip(self.flat.slots(store.next)) {
                let (next, first) = (self.need(next)?, self.scalars[memory as usize].value);
                let stores_nil = self.table.select(next.is_nil, gate, FALSE);
                self.forbid(stores_nil);
                for half in [0, STRIDE].into_iter().take(1 + usize::from(self.is_float(memory))) {
                    stores.push(self.store(first + half, gate, next.value + half));
                }
            }
        }
        stores.sort_unstable_by_key(|store| std::cmp::Reverse(store.to));
        Some(stores)
    }

    fn store(&mut self, to: Register, gate: Register, next: Register) -> Pick {
        let table = &mut self.table;
        let operands = match table.content(next) {
            Content::Pick(own) if gate == TRUE => own,
            _ => table.as_pick(gate, next, to),
        };
        let [left, right, same, other] = operands.map(|own| match table.content(own) {
            Content::Memory(_) if own > to => table.add(Content::Pick([own; 4])),
            _ => own,
        });
        Pick { left, right, same, other, to }
    }
}
