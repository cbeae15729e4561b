//! From scalar operations to a tape. What is constant is folded, and a copy takes no step.

use syncsmith_lang::Name;
use syncsmith_oracle::Settings;

use super::lanes::{self, IS_FLOAT, STRIDE, halves, integer, on_integers, word};
use super::schedule::by_depth;
use super::{Compute, Pick, Register, Tape, number};
use crate::flatten::Flat;
use crate::graph::{Graph, Port};
use crate::operation::{Code, Operation, Slot};
use crate::ports::{Ports, Wires};
use crate::types::Leaf;

/// Two registers that are nil, as a float needs, and then the booleans.
const FIRST: [u32; 4] = [lanes::NIL, lanes::NIL, lanes::FALSE, lanes::TRUE];
const NIL: Register = 0;
const FALSE: Register = 2 * STRIDE;
const TRUE: Register = 3 * STRIDE;

/// The marks of a scalar that has no register yet.
const UNSEEN: Register = Register::MAX;
const ON_PATH: Register = Register::MAX - 1;

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Constant,
    Memory,
    Other,
}

struct Lowering<'f> {
    flat: &'f Flat,
    settings: Settings,
    /// For each scalar.
    registers: Vec<Register>,
    /// These two are for each register.
    initial: Vec<u32>,
    contents: Vec<Content>,
    picks: Vec<Pick>,
    computes: Vec<Compute>,
    path: Vec<Slot>,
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
        settings,
        registers: vec![UNSEEN; count],
        initial: Vec::with_capacity(count),
        contents: Vec::with_capacity(count),
        picks: Vec::with_capacity(count / 2),
        computes: Vec::with_capacity(count / 8),
        path: Vec::with_capacity(64),
    };
    own.initial.extend(FIRST);
    own.contents.extend([Content::Constant; FIRST.len()]);
    for store in &graph.stores {
        flat.slots(store.memory).try_for_each(|slot| own.source(slot, Content::Memory))?;
    }
    for port in &graph.inputs {
        let mut given = flat.slots_of(port).filter(|slot| flat.initial[*slot as usize].is_none());
        given.try_for_each(|slot| own.source(slot, Content::Other))?;
    }
    let [inputs, outputs] = [&graph.inputs, &graph.outputs]
        .map(|ports| ports.iter().map(|port| own.wires(&graph, port)).collect::<Option<Vec<_>>>());
    // These show no value, but they can have a cycle or an error.
    let can_fail = (0..).zip(&flat.operations).filter(|it| it.1.code.can_fail()).map(|it| it.0);
    for slot in graph.variables.iter().flat_map(|port| flat.slots_of(port)).chain(can_fail) {
        own.need(slot)?;
    }
    let gates = graph.stores.iter().map(|store| &store.gate);
    let conditions = own.checked(graph.conditions.iter().chain(gates), &[FALSE, TRUE])?;
    let errors = own.checked(graph.errors.iter(), &[FALSE])?;
    let stores = own.stores(&graph)?;
    let ports = Ports { types: graph.types, inputs: inputs?, outputs: outputs?, output_names };
    let Lowering { initial, picks, computes, .. } = own;
    let (picks, computes) = by_depth(&picks, computes, initial.len());
    Some(Tape { initial, picks, computes, stores, conditions, errors, ports, settings })
}

/// Of the one or two registers that a scalar has.
fn offsets(is_float: bool) -> impl Iterator<Item = Register> {
    [0, STRIDE].into_iter().take(1 + usize::from(is_float))
}

impl Lowering<'_> {
    fn add(&mut self, word: u32, content: Content) -> Option<Register> {
        self.initial.push(word);
        self.contents.push(content);
        let register = Register::try_from((self.initial.len() - 1) * usize::from(STRIDE));
        register.ok().filter(|it| *it < ON_PATH - STRIDE)
    }

    fn is_float(&self, slot: Slot) -> bool {
        self.flat.leaves[slot as usize] == Leaf::Float
    }

    fn constant(&self, register: Register) -> Option<u32> {
        let index = number(register);
        (self.contents[index] == Content::Constant).then(|| self.initial[index])
    }

    fn add_constant(&mut self, word: u32) -> Option<Register> {
        match word {
            lanes::FALSE => Some(FALSE),
            lanes::TRUE => Some(TRUE),
            _ => self.add(word, Content::Constant),
        }
    }

    fn source(&mut self, slot: Slot, content: Content) -> Option<()> {
        let bits = self.flat.initial[slot as usize];
        self.registers[slot as usize] = match bits {
            None if content == Content::Constant => NIL,
            _ if self.is_float(slot) => {
                let [high, low] = bits.map_or(Some([lanes::NIL; 2]), halves)?;
                self.add(high, content).filter(|_| self.add(low, content).is_some())?
            }
            Some(bits) if content == Content::Constant => self.add_constant(word(bits)?)?,
            _ => self.add(bits.map_or(Some(lanes::NIL), word)?, content)?,
        };
        Some(())
    }

    /// Places the scalar, after all that it reads.
    fn need(&mut self, root: Slot) -> Option<Register> {
        self.path.extend((self.registers[root as usize] == UNSEEN).then_some(root));
        'path: while let Some(&slot) = self.path.last() {
            let Operation { code, operands } = self.flat.operations[slot as usize];
            if code == Code::Source {
                self.source(slot, Content::Constant)?;
            } else {
                self.registers[slot as usize] = ON_PATH;
                let mut known = [NIL; 3];
                for (register, operand) in known.iter_mut().zip(operands) {
                    *register = self.registers[operand as usize];
                    if *register >= ON_PATH {
                        (*register == UNSEEN).then(|| self.path.push(operand))?;
                        continue 'path;
                    }
                }
                self.registers[slot as usize] = self.operation(slot, code, known)?;
            }
            self.path.pop();
        }
        Some(self.registers[root as usize])
    }

    /// With no cycle nothing is ⊥, so a wait or a guess is a copy.
    #[inline]
    fn operation(&mut self, slot: Slot, code: Code, [a, b, c]: [Register; 3]) -> Option<Register> {
        let operands = match code {
            Code::Source | Code::Copy | Code::After | Code::Guess => return Some(a),
            Code::Select | Code::SelectBool | Code::StrictSelect => [c, TRUE, a, b],
            Code::Strict => [b, b, a, a],
            Code::Both => [a, TRUE, b, FALSE],
            Code::ButNot => [a, TRUE, self.pick([b, TRUE, FALSE, TRUE], false)?, FALSE],
            Code::Not => [a, TRUE, FALSE, TRUE],
            Code::And => [a, b, a, FALSE],
            Code::Or => [a, b, a, TRUE],
            Code::Equal if self.is_float(self.flat.operations[slot as usize].operands[0]) => {
                return None;
            }
            Code::Equal | Code::Xnor => [a, b, TRUE, FALSE],
            Code::Unequal | Code::Xor => [a, b, FALSE, TRUE],
            _ => return self.compute(code, [a, b, c], self.is_float(slot)),
        };
        self.pick(operands, self.is_float(slot))
    }

    fn pick(
        &mut self,
        [left, right, same, other]: [Register; 4],
        is_float: bool,
    ) -> Option<Register> {
        match self.constant(left).zip(self.constant(right)) {
            Some((lanes::NIL, _) | (_, lanes::NIL)) => return Some(NIL),
            Some((left, right)) => return Some(if left == right { same } else { other }),
            None => {}
        }
        let first = self.initial.len() as Register * STRIDE;
        for half in offsets(is_float) {
            let to = self.add(lanes::NIL, Content::Other)?;
            self.picks.push(Pick { left, right, same: same + half, other: other + half, to });
        }
        Some(first)
    }

    fn compute(
        &mut self,
        code: Code,
        [a, b, gate]: [Register; 3],
        is_float: bool,
    ) -> Option<Register> {
        let known = [a, b].map(|it| self.constant(it).filter(|it| *it != lanes::NIL).map(integer));
        if let [Some(x), Some(y)] = known
            && let Some(word) = on_integers(code, (x, y), &self.settings)
        {
            return self.add_constant(word);
        }
        let to = self.add(lanes::NIL, Content::Other)?;
        if is_float {
            self.add(lanes::NIL, Content::Other)?;
        }
        self.computes.push(Compute { code, a, b, gate, to, place: self.picks.len() as u32 });
        Some(to)
    }

    /// The registers of these booleans, each once, but for those that are sure to be fine.
    fn checked<'g>(
        &mut self,
        ids: impl Iterator<Item = &'g u32>,
        fine: &[Register],
    ) -> Option<Vec<Register>> {
        let mut all = ids.map(|id| self.need(self.flat.first(*id))).collect::<Option<Vec<_>>>()?;
        all.retain(|register| !fine.contains(register));
        all.sort_unstable();
        all.dedup();
        Some(all)
    }

    fn wires(&mut self, graph: &Graph, port: &Port) -> Option<Wires> {
        let slots = self.flat.slots_of(port);
        let leaf = |slot: Slot| {
            Some(Slot::from(self.need(slot)?) | if self.is_float(slot) { IS_FLOAT } else { 0 })
        };
        let mut leaves = slots.map(leaf).collect::<Option<Vec<_>>>()?;
        let is_present = leaves.pop()?;
        let is_always_present = is_present == TRUE.into();
        Some(Wires { ty: graph.ty(port.value), leaves, is_present, is_always_present })
    }

    /// The stores happen one after the other, so what one reads of a memory is copied first.
    fn stores(&mut self, graph: &Graph) -> Option<Vec<Pick>> {
        let mut stores = Vec::with_capacity(graph.stores.len() + 8);
        for store in &graph.stores {
            let left = self.apart_from_memory(self.flat.first(store.gate))?;
            for (memory, next) in self.flat.slots(store.memory).zip(self.flat.slots(store.next)) {
                let (same, to) = (self.apart_from_memory(next)?, self.registers[memory as usize]);
                for half in offsets(self.is_float(memory)) {
                    let (same, to) = (same + half, to + half);
                    stores.push(Pick { left, right: TRUE, same, other: to, to });
                }
            }
        }
        Some(stores)
    }

    fn apart_from_memory(&mut self, slot: Slot) -> Option<Register> {
        let own = self.need(slot)?;
        match self.contents[number(own)] {
            Content::Memory => self.pick([own, own, own, own], self.is_float(slot)),
            _ => Some(own),
        }
    }
}
