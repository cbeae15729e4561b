//! Puts each operation after those that it reads, by Tarjan's algorithm, and gives it a register.
//!
//! Outside a cycle nothing that counts is ⊥, so there a copy or a wait takes no operation at all.

use std::ops::Range;

use crate::flatten::Flat;
use crate::operation::{Code, Initial, Operation, Slot};
use crate::types::Leaf;

const UNSEEN: u32 = 0;
const PLACED: u32 = u32::MAX;

/// Operation number `n` writes register number `n`.
#[derive(Default)]
pub struct Order {
    pub operations: Vec<Operation>,
    /// The registers that come after those of the operations.
    pub sources: Vec<(Leaf, Initial)>,
    pub leaves: Vec<Leaf>,
    pub cycles: Vec<Range<usize>>,
}

/// Marks a source, whose register is known only when every operation has one.
const SOURCE: Slot = 1 << 31;

pub struct Sorter<'f> {
    flat: &'f Flat,
    order: Order,
    registers: Vec<Slot>,
    /// [`UNSEEN`], [`PLACED`], or the lowest visit that the scalar is known to reach.
    marks: Vec<u32>,
    visits: u32,
    /// Each with its visit and the next operand to look at.
    path: Vec<(Slot, u32, u8)>,
    /// Finished, and waiting for the rest of their cycle.
    waiting: Vec<Slot>,
}

impl<'f> Sorter<'f> {
    pub fn new(flat: &'f Flat) -> Self {
        let count = flat.operations.len();
        let mut sorter = Self {
            flat,
            order: Order {
                operations: Vec::with_capacity(count / 2),
                leaves: Vec::with_capacity(count / 2),
                ..Order::default()
            },
            registers: vec![0; count],
            marks: vec![UNSEEN; count],
            visits: 0,
            path: Vec::with_capacity(64),
            waiting: Vec::new(),
        };
        sorter.need(0);
        sorter
    }

    fn visit(&mut self, scalar: Slot) {
        let index = scalar as usize;
        if self.flat.operations[index].code == Code::Source {
            self.registers[index] = SOURCE | self.order.sources.len() as Slot;
            self.order.sources.push((self.flat.leaves[index], self.flat.initial[index]));
            self.marks[index] = PLACED;
        } else {
            self.visits += 1;
            self.marks[index] = self.visits;
            self.path.push((scalar, self.visits, 0));
        }
    }

    /// Places the scalar, and all that it needs.
    pub fn need(&mut self, root: Slot) {
        if self.marks[root as usize] == UNSEEN {
            self.visit(root);
        }
        'path: while let Some(&(scalar, visit, next)) = self.path.last() {
            let operands = self.flat.operations[scalar as usize].operands;
            for (position, operand) in (next..).zip(&operands[next as usize..]) {
                let mark = self.marks[*operand as usize];
                if mark == UNSEEN {
                    let top = self.path.len() - 1;
                    self.path[top].2 = position;
                    self.visit(*operand);
                    continue 'path;
                }
                self.marks[scalar as usize] = self.marks[scalar as usize].min(mark);
            }
            self.path.pop();
            let is_inside = |other: &Slot| self.marks[*other as usize] >= visit;
            if self.marks[scalar as usize] < visit {
                self.waiting.push(scalar);
            } else if self.waiting.last().is_some_and(is_inside) || operands.contains(&scalar) {
                let start =
                    self.waiting.iter().rposition(|other| !is_inside(other)).map_or(0, |i| i + 1);
                let mut members = self.waiting.split_off(start);
                members.push(scalar);
                self.place_cycle(&members);
            } else {
                self.place(scalar);
            }
        }
    }

    fn emit(&mut self, scalar: Slot) {
        let Operation { code, operands } = self.flat.operations[scalar as usize];
        let operands = operands.map(|operand| self.registers[operand as usize]);
        self.order.operations.push(Operation { code, operands });
        self.order.leaves.push(self.flat.leaves[scalar as usize]);
    }

    fn place(&mut self, scalar: Slot) {
        let Operation { code, operands } = self.flat.operations[scalar as usize];
        self.marks[scalar as usize] = PLACED;
        self.registers[scalar as usize] = if matches!(code, Code::Copy | Code::After) {
            self.registers[operands[0] as usize]
        } else {
            self.emit(scalar);
            self.order.operations.len() as Slot - 1
        };
    }

    fn place_cycle(&mut self, members: &[Slot]) {
        let start = self.order.operations.len();
        for (register, &scalar) in (start as Slot..).zip(members) {
            (self.registers[scalar as usize], self.marks[scalar as usize]) = (register, PLACED);
        }
        members.iter().for_each(|&scalar| self.emit(scalar));
        self.order.cycles.push(start..start + members.len());
    }

    /// Gives the scalar a register that no store writes.
    pub fn detach(&mut self, scalar: Slot) -> Slot {
        let operands = [self.registers[scalar as usize], SOURCE, SOURCE];
        self.order.operations.push(Operation { code: Code::Copy, operands });
        self.order.leaves.push(self.flat.leaves[scalar as usize]);
        self.order.operations.len() as Slot - 1
    }

    /// Until [`Self::finish`], only good for telling registers apart.
    pub fn register(&self, scalar: Slot) -> Slot {
        self.registers[scalar as usize]
    }

    /// The order, and what turns a register of [`Self::register`] or [`Self::detach`] into its final one.
    pub fn finish(mut self) -> (Order, Vec<Slot>, impl Fn(Slot) -> Slot + use<>) {
        let count = self.order.operations.len() as Slot;
        let settle = move |register: Slot| {
            if register >= SOURCE { register - SOURCE + count } else { register }
        };
        self.order
            .operations
            .iter_mut()
            .for_each(|operation| operation.operands = operation.operands.map(settle));
        self.registers.iter_mut().for_each(|register| *register = settle(*register));
        (self.order, self.registers, settle)
    }
}
