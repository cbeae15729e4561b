//! From values to scalars: one operation for each leaf.

use syncsmith_lang::limits::{MAX_COMPONENTS, MAX_TERMS};
use syncsmith_lang::{BinaryOp, UnaryOp};

use crate::graph::{Graph, Id, Node, Port};
use crate::operation::{Code, Initial, Operation, Slot};
use crate::types::{FLOAT, INT, Leaf, Shape};

const TRUE: Slot = 1;

pub struct Flat {
    pub operations: Vec<Operation>,
    /// For each scalar that is a source.
    pub initial: Vec<Initial>,
    pub leaves: Vec<Leaf>,
    /// Where the leaves of each node start, and last where they end.
    starts: Vec<Slot>,
}

const SOURCE: Operation = Operation { code: Code::Source, operands: [0; 3] };

impl Flat {
    /// None if a type is too large, or an order compares what has none.
    pub fn new(graph: &mut Graph) -> Option<Self> {
        let mut leaves = Vec::with_capacity(2 * graph.nodes.len());
        let mut starts = Vec::with_capacity(graph.nodes.len() + 1);
        // Each copy of a wide value has leaves of its own here, and none in the oracle.
        let most_leaves = (10 * MAX_COMPONENTS + 8 * graph.nodes.len()).min(4 * MAX_TERMS);
        for ty in &mut graph.node_types {
            if *ty > FLOAT {
                *ty = graph.types.root(*ty);
            }
            starts.push(leaves.len() as Slot);
            match graph.types.shape(*ty) {
                Shape::Bool => leaves.push(Leaf::Bool),
                Shape::Float => leaves.push(Leaf::Float),
                Shape::Int | Shape::Unit | Shape::Open => leaves.push(Leaf::Word),
                _ => (graph.types.leaves(*ty, &mut |leaf| leaves.push(leaf))
                    && leaves.len() < most_leaves)
                    .then_some(())?,
            }
        }
        starts.push(leaves.len() as Slot);
        // Comparisons and matches add some scalars of their own.
        let room = leaves.len() + leaves.len() / 4;
        let (mut operations, mut initial) = (Vec::with_capacity(room), Vec::with_capacity(room));
        operations.resize(leaves.len(), SOURCE);
        initial.resize(leaves.len(), None);
        let mut flat = Self { operations, initial, leaves, starts };
        (0..graph.nodes.len() as Id).try_for_each(|id| flat.node(graph, id))?;
        Some(flat)
    }

    pub fn first(&self, id: Id) -> Slot {
        self.starts[id as usize]
    }

    pub fn slots(&self, id: Id) -> std::ops::Range<Slot> {
        self.first(id)..self.first(id + 1)
    }

    /// Its leaves, and last whether it is present.
    pub fn slots_of(&self, port: &Port) -> impl Iterator<Item = Slot> + use<> {
        self.slots(port.value).chain([self.first(port.is_present)])
    }

    fn set(&mut self, slot: Slot, code: Code, operands: [Slot; 3]) {
        self.operations[slot as usize] = Operation { code, operands };
    }

    /// A scalar that belongs to no node.
    fn extra(&mut self, leaf: Leaf, code: Code, operands: [Slot; 3]) -> Slot {
        self.operations.push(Operation { code, operands });
        self.initial.push(None);
        self.leaves.push(leaf);
        self.leaves.len() as Slot - 1
    }

    fn word(&mut self, value: u32) -> Slot {
        let slot = self.extra(Leaf::Word, Code::Source, [0; 3]);
        self.initial[slot as usize] = Some(value.into());
        slot
    }

    fn copy(&mut self, to: std::ops::Range<Slot>, from: Slot) {
        to.zip(from..).for_each(|(to, from)| self.set(to, Code::Copy, [from, 0, 0]));
    }

    /// `scalar`, but ⊥ or nil if a leaf of `value` is.
    fn strict_in(&mut self, scalar: Slot, value: Id) -> Slot {
        let leaf = self.leaves[scalar as usize];
        self.slots(value)
            .fold(scalar, |so_far, slot| self.extra(leaf, Code::Strict, [so_far, slot, 0]))
    }

    fn equal(&mut self, left: Id, right: Id, on_floats: Code) -> Slot {
        let mut all = None;
        for (a, b) in self.slots(left).zip(self.slots(right)) {
            let code = match self.leaves[a as usize] {
                Leaf::Bool => Code::Xnor,
                Leaf::Word => Code::Equal,
                Leaf::Float => on_floats,
            };
            let own = self.extra(Leaf::Bool, code, [a, b, 0]);
            all = Some(all.map_or(own, |all| self.extra(Leaf::Bool, Code::And, [all, own, 0])));
        }
        all.unwrap_or(TRUE)
    }

    fn node(&mut self, graph: &Graph, id: Id) -> Option<()> {
        let (own, to) = (self.slots(id), self.first(id));
        match graph.nodes[id as usize] {
            Node::Constant(bits) | Node::Preset(bits) => self.initial[to as usize] = Some(bits),
            Node::Nil => {}
            Node::Variable(value) => self.copy(own, self.first(value?)),
            Node::Tuple(start) => {
                let mut next = to;
                for &part in &graph.parts[start as usize..][..graph.types.parts(graph.ty(id)).len()]
                {
                    let width = self.slots(part).len() as Slot;
                    self.copy(next..next + width, self.first(part));
                    next += width;
                }
            }
            Node::Part(whole, index) => {
                // The parts of one value are made in a row, which keeps a wide tuple linear.
                let from = match index {
                    0 => self.first(whole),
                    _ => self.operations[to as usize - 1].operands[0] + 1,
                };
                self.copy(own, from);
            }
            Node::Construct(tag, argument) => {
                self.initial[to as usize..own.end as usize].fill(Some(0));
                self.initial[to as usize] = Some(tag.into());
                if let Some(argument) = argument {
                    let start = to + graph.types.offset(graph.ty(id), tag);
                    self.copy(
                        start..start + self.slots(argument).len() as Slot,
                        self.first(argument),
                    );
                    let tag = self.word(tag);
                    let tag = self.strict_in(tag, argument);
                    self.copy(to..to + 1, tag);
                }
            }
            Node::HasTag(value, tag) => {
                let tag = self.word(tag);
                self.set(to, Code::Equal, [self.first(value), tag, 0]);
            }
            Node::Payload(value, tag) => {
                self.copy(own, self.first(value) + graph.types.offset(graph.ty(value), tag))
            }
            Node::Known(value) => {
                let known = self.strict_in(TRUE, value);
                self.copy(own, known);
            }
            Node::After { boolean, value } => {
                for (to, from) in own.zip(self.slots(value)) {
                    self.set(to, Code::After, [from, self.first(boolean), 0]);
                }
            }
            Node::Unary { op, operand, gate } => self.operator(to, unary(op)?, [operand, 0, gate]),
            Node::Binary { op, left, right, gate } => {
                self.binary(graph, to, op, [left, right, gate])?
            }
            Node::Identical(a, b) => {
                let all = self.equal(a, b, Code::Equal);
                self.copy(own, all);
            }
            node @ (Node::Select(condition, then, otherwise)
            | Node::StrictSelect(condition, then, otherwise)) => {
                for ((to, a), b) in own.zip(self.slots(then)).zip(self.slots(otherwise)) {
                    let code = match (node, self.leaves[to as usize]) {
                        (Node::StrictSelect(..), _) => Code::StrictSelect,
                        (_, Leaf::Bool) => Code::SelectBool,
                        _ => Code::Select,
                    };
                    self.set(to, code, [a, b, self.first(condition)]);
                }
            }
            Node::Guess { condition, is_moot } => {
                self.operator(to, Code::Guess, [condition, is_moot, 0])
            }
            Node::Both(a, b) => self.operator(to, Code::Both, [a, b, 0]),
            Node::ButNot(a, b) => self.operator(to, Code::ButNot, [a, b, 0]),
        }
        Some(())
    }

    fn operator(&mut self, to: Slot, code: Code, [a, b, gate]: [Id; 3]) {
        let gate = if code.can_fail() { gate } else { 0 };
        self.set(to, code, [self.first(a), self.first(b), self.first(gate)]);
    }

    fn binary(
        &mut self,
        graph: &Graph,
        to: Slot,
        op: BinaryOp,
        [left, right, gate]: [Id; 3],
    ) -> Option<()> {
        use BinaryOp::*;
        let shape = match graph.types.shape(graph.ty(left)) {
            Shape::Open => graph.types.shape(INT),
            shape => shape,
        };
        let (a, b) = if matches!(op, Gt | Ge) { (right, left) } else { (left, right) };
        let code = match (op, shape) {
            (Add, _) => Code::Add,
            (Sub, _) => Code::Sub,
            (Mul, _) => Code::Mul,
            (Div, _) => Code::Div,
            (Mod, _) => Code::Mod,
            (FloatAdd, _) => Code::FloatAdd,
            (FloatSub, _) => Code::FloatSub,
            (FloatMul, _) => Code::FloatMul,
            (FloatDiv, _) => Code::FloatDiv,
            (And, _) => Code::And,
            (Or, _) => Code::Or,
            (Eq, Shape::Int) => Code::Equal,
            (Ne, Shape::Int) => Code::Unequal,
            (Ne, Shape::Bool) => Code::Xor,
            (Eq | Ne, _) => {
                let all = self.equal(a, b, Code::FloatEqual);
                self.set(to, if op == Eq { Code::Copy } else { Code::Not }, [all, 0, 0]);
                return Some(());
            }
            (Lt | Gt, Shape::Int) => Code::Less,
            (Le | Ge, Shape::Int) => Code::AtMost,
            (Lt | Gt, Shape::Float) => Code::FloatLess,
            (Le | Ge, Shape::Float) => Code::FloatAtMost,
            (_, Shape::Bool) => {
                let not = self.extra(Leaf::Bool, Code::Not, [self.first(a), 0, 0]);
                self.set(
                    to,
                    if matches!(op, Lt | Gt) { Code::And } else { Code::Or },
                    [not, self.first(b), 0],
                );
                return Some(());
            }
            _ => return None,
        };
        self.operator(to, code, [a, b, gate]);
        Some(())
    }
}

fn unary(op: UnaryOp) -> Option<Code> {
    Some(match op {
        UnaryOp::Not => Code::Not,
        UnaryOp::Neg => Code::Neg,
        UnaryOp::Abs => Code::Abs,
        UnaryOp::FloatNeg => Code::FloatNeg,
        UnaryOp::FloatAbs => Code::FloatAbs,
        UnaryOp::Sqrt => Code::Sqrt,
        UnaryOp::Sin => Code::Sin,
        UnaryOp::Cos => Code::Cos,
        UnaryOp::FloatOfInt => Code::FloatOfInt,
        UnaryOp::IntOfFloat => Code::IntOfFloat,
        UnaryOp::Fst | UnaryOp::Snd => return None,
    })
}
