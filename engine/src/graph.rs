//! One instant of a node, as a graph of values with no control flow.

use syncsmith_lang::{BinaryOp, Name, UnaryOp};

use crate::types::{BOOL, Constructor, FLOAT, INT, Shape, Ty, Types, UNIT};

/// An index into [`Graph::nodes`].
pub type Id = u32;

pub const FALSE: Id = 0;
pub const TRUE: Id = 1;

#[derive(Clone, Copy)]
pub enum Node {
    /// The bits of a scalar.
    Constant(i64),
    /// Also an input or a memory, which are written from outside the graph. Nothing may depend on
    /// such a memory before it is written.
    Nil,
    /// A memory that starts with these bits.
    Preset(i64),
    Variable(Option<Id>),
    /// The start of its components in [`Graph::parts`].
    Tuple(u32),
    Part(Id, u32),
    Construct(u32, Option<Id>),
    HasTag(Id, u32),
    Payload(Id, u32),
    /// True, unless a leaf of the value is ⊥ or nil: then that.
    Known(Id),
    /// The value, once the boolean is not ⊥.
    After {
        boolean: Id,
        value: Id,
    },
    /// An operator fails only where its gate is true.
    Unary {
        op: UnaryOp,
        operand: Id,
        gate: Id,
    },
    Binary {
        op: BinaryOp,
        left: Id,
        right: Id,
        gate: Id,
    },
    Identical(Id, Id),
    /// Needs the condition and the branch that it selects.
    Select(Id, Id, Id),
    StrictSelect(Id, Id, Id),
    /// The condition, or true while it is ⊥ and does not matter.
    Guess {
        condition: Id,
        is_moot: Id,
    },
    /// These two look at their second operand only if the first is true.
    Both(Id, Id),
    ButNot(Id, Id),
}

/// At the end of an instant at which `gate` is true, `memory` takes the value of `next`.
#[derive(Clone, Copy)]
pub struct Store {
    pub memory: Id,
    pub gate: Id,
    pub next: Id,
}

/// An input or an output.
#[derive(Clone, Copy)]
pub struct Port {
    pub value: Id,
    pub is_present: Id,
}

/// One instance of an automaton. Its port has the index of the state whose body runs.
pub struct Watched {
    pub states: Vec<Name>,
    pub port: Port,
}

/// What a program can do at an instant that a compiler must get right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    BranchTaken,
    TransitionFired,
    /// A state that has run before is entered again, with its memory.
    StateResumed,
    /// Memory that has stepped since its last reset is reset.
    MemoryReset,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub node_types: Vec<Ty>,
    pub parts: Vec<Id>,
    pub types: Types,
    pub stores: Vec<Store>,
    /// Booleans that must not be nil.
    pub conditions: Vec<Id>,
    /// Booleans that must be false.
    pub errors: Vec<Id>,
    /// Each must not be ⊥ where it is present.
    pub variables: Vec<Port>,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub automata: Vec<Watched>,
    /// None unless they are wanted.
    pub events: Option<Vec<(Event, Id)>>,
    /// The program is one for the oracle. Building goes on with dummies, to keep the code plain.
    pub is_declined: bool,
}

impl Graph {
    pub fn new() -> Self {
        let (parts, errors, inputs, outputs, automata) = Default::default();
        let (stores, conditions, variables) =
            (Vec::with_capacity(64), Vec::with_capacity(32), Vec::with_capacity(64));
        let mut graph = Self {
            nodes: Vec::with_capacity(512),
            node_types: Vec::with_capacity(512),
            types: Types::new(),
            is_declined: false,
            events: None,
            parts,
            stores,
            conditions,
            errors,
            variables,
            inputs,
            outputs,
            automata,
        };
        graph.add(Node::Constant(0), BOOL);
        graph.add(Node::Constant(1), BOOL);
        graph
    }

    pub fn decline(&mut self) -> Id {
        self.is_declined = true;
        FALSE
    }

    pub fn add(&mut self, node: Node, ty: Ty) -> Id {
        self.nodes.push(node);
        self.node_types.push(ty);
        self.nodes.len() as Id - 1
    }

    /// A node whose type is not yet known.
    pub fn add_open(&mut self, node: Node) -> Id {
        let ty = self.types.open();
        self.add(node, ty)
    }

    pub fn ty(&self, id: Id) -> Ty {
        self.node_types[id as usize]
    }

    pub fn expect(&mut self, id: Id, ty: Ty) -> Id {
        let own = self.ty(id);
        self.is_declined |= own != ty && !self.types.unify(own, ty);
        id
    }

    pub fn int(&mut self, value: i64) -> Id {
        self.add(Node::Constant(value), INT)
    }

    pub fn float(&mut self, value: f64) -> Id {
        self.add(Node::Constant(value.to_bits() as i64), FLOAT)
    }

    /// Unit for no component, and no tuple around one.
    pub fn tuple(&mut self, parts: &[Id]) -> Id {
        match parts {
            [] => self.add(Node::Constant(0), UNIT),
            [only] => *only,
            _ => {
                let ty = self.types.tuple(parts.iter().map(|&id| self.node_types[id as usize]));
                self.parts.extend(parts);
                self.add(Node::Tuple((self.parts.len() - parts.len()) as u32), ty)
            }
        }
    }

    /// The inverse of [`Self::tuple`].
    pub fn split(&mut self, whole: Id, count: usize) -> Vec<Id> {
        let ty = self.ty(whole);
        match count {
            0 => _ = self.expect(whole, UNIT),
            1 => return vec![whole],
            _ if self.types.shape(ty) == Shape::Open => {
                let parts: Vec<_> = (0..count).map(|_| self.types.open()).collect();
                let tuple = self.types.tuple(parts);
                self.expect(whole, tuple);
            }
            _ if self.types.parts(ty).len() != count => return vec![self.decline(); count],
            _ => {}
        }
        let part = |index: usize| match self.nodes[whole as usize] {
            Node::Tuple(start) => self.parts[start as usize + index],
            _ => self.add(Node::Part(whole, index as u32), self.types.parts(ty)[index]),
        };
        (0..count).map(part).collect()
    }

    pub fn constructor(&mut self, name: Name) -> Option<Constructor> {
        let found = self.types.constructors.get(&name).copied();
        self.is_declined |= found.is_none();
        found
    }

    pub fn unary(&mut self, op: UnaryOp, operand: Id, gate: Id) -> Id {
        let Some((from, to)) = op.signature() else {
            return self.split(operand, 2)[usize::from(op == UnaryOp::Snd)];
        };
        let [from, to] = [from, to].map(|ty| self.types.import(&ty).unwrap_or(UNIT));
        self.expect(operand, from);
        self.add(Node::Unary { op, operand, gate }, to)
    }

    pub fn binary(&mut self, op: BinaryOp, left: Id, right: Id, gate: Id) -> Id {
        let ty = op.operand_type().and_then(|ty| self.types.import(&ty));
        self.expect(left, ty.unwrap_or(self.ty(right)));
        self.expect(right, self.ty(left));
        self.add(Node::Binary { op, left, right, gate }, ty.unwrap_or(BOOL))
    }

    pub fn equal(&mut self, left: Id, right: Id) -> Id {
        self.binary(BinaryOp::Eq, left, right, FALSE)
    }

    pub fn either(&mut self, a: Id, b: Id) -> Id {
        match (a, b) {
            (FALSE, other) | (other, FALSE) => other,
            _ => self.binary(BinaryOp::Or, a, b, FALSE),
        }
    }

    pub fn both(&mut self, a: Id, b: Id) -> Id {
        match (a, b) {
            (TRUE, other) | (other, TRUE) => other,
            (FALSE, _) => FALSE,
            _ => self.add(Node::Both(a, b), BOOL),
        }
    }

    pub fn but_not(&mut self, a: Id, b: Id) -> Id {
        match (a, b) {
            (FALSE, _) | (TRUE, TRUE) => FALSE,
            (_, FALSE) => a,
            _ => self.add(Node::ButNot(a, b), BOOL),
        }
    }

    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        self.expect(condition, BOOL);
        self.expect(otherwise, self.ty(then));
        match condition {
            TRUE => then,
            FALSE => otherwise,
            _ => self.add(Node::Select(condition, then, otherwise), self.ty(then)),
        }
    }

    pub fn known(&mut self, value: Id) -> Id {
        self.add(Node::Known(value), BOOL)
    }

    pub fn after(&mut self, boolean: Id, value: Id) -> Id {
        match boolean {
            TRUE | FALSE => value,
            _ => self.add(Node::After { boolean, value }, self.ty(value)),
        }
    }

    /// Adds the boolean that `occurs` makes, if events are wanted.
    pub fn watch(&mut self, event: Event, occurs: impl FnOnce(&mut Self) -> Id) {
        if self.events.is_some() {
            let occurs = occurs(self);
            self.events
                .get_or_insert_default()
                .extend((occurs != FALSE).then_some((event, occurs)));
        }
    }

    pub fn forbid(&mut self, error: Id) {
        self.errors.extend((error != FALSE).then_some(error));
    }

    /// Where `gate` is true, `condition` decides what steps. Gives whether both are true.
    pub fn decide(&mut self, gate: Id, condition: Id) -> Id {
        self.expect(condition, BOOL);
        let is_taken = self.both(gate, condition);
        self.conditions.push(is_taken);
        is_taken
    }
}
