//! Control automata, as in section 4.2.2 of the Lustre paper: the boolean memory is evaluated at
//! compile time, a comparison counts as an input, and other computations stay on the transitions.

use rustc_hash::{FxHashMap, FxHashSet};
use syncsmith_lang::Trace;
use syncsmith_lang::control::{Control, NoAutomaton, TRANSITIONS_PER_STATE, Tree};

use crate::Circuit;
use crate::execute::Registers;
use crate::operation::{Code, Initial, Slot};
use crate::ports::Cells;
use crate::symbolic::{Form, Symbol, Symbols, apply};
use crate::types::Leaf;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Action {
    /// For each output, whether it is present and then its leaves. An absent one has none.
    pub outputs: Vec<Vec<Symbol>>,
    /// The data memories that change, all at once.
    pub stores: Vec<(Slot, Symbol)>,
}

pub struct Automaton<'c> {
    pub(crate) circuit: &'c Circuit,
    pub(crate) symbols: Symbols,
    pub(crate) control: Control<Symbol, Action>,
}

struct Synthesis<'c> {
    circuit: &'c Circuit,
    symbols: Symbols,
    /// The memories that make up a state.
    control: Vec<Slot>,
    transitions_left: usize,
    limit: usize,
}

/// The booleans, and the words that only ever get constants, such as the state of an automaton.
fn control_memories(circuit: &Circuit) -> Vec<Slot> {
    let operations = &circuit.order.operations;
    let mut data: FxHashSet<Slot> =
        circuit.ports.inputs.iter().flat_map(|wires| &wires.leaves).copied().collect();
    loop {
        let before = data.len();
        for (slot, operation) in (0..).zip(operations) {
            let [a, b, _] = operation.operands.map(|operand| data.contains(&operand));
            let is_data = match operation.code {
                Code::Copy | Code::After | Code::Strict => a,
                Code::Select | Code::StrictSelect => a || b,
                _ => true,
            };
            data.extend(is_data.then_some(slot));
        }
        let fed: Vec<_> = circuit
            .stores
            .iter()
            .filter(|[.., next]| data.contains(next))
            .map(|[memory, ..]| *memory)
            .collect();
        data.extend(fed);
        if data.len() == before {
            let memories = circuit.stores.iter().map(|[memory, ..]| *memory);
            return memories
                .filter(|memory| circuit.leaf(*memory) == Leaf::Bool || !data.contains(memory))
                .collect();
        }
    }
}

impl Synthesis<'_> {
    /// Every register, in a state and under some assumptions.
    fn evaluate(&mut self, state: &[Initial], assumed: &FxHashMap<Symbol, bool>) -> Vec<Symbol> {
        let (circuit, symbols) = (self.circuit, &mut self.symbols);
        let count = circuit.order.operations.len();
        let mut values = vec![0; count];
        values
            .extend(circuit.order.sources.iter().map(|(_, bits)| symbols.add(Form::Known(*bits))));
        let decided = |symbols: &mut Symbols, symbol: Symbol| {
            assumed
                .get(&symbol)
                .map_or(symbol, |&holds| symbols.add(Form::Known(Some(holds.into()))))
        };
        let inputs = circuit
            .ports
            .inputs
            .iter()
            .flat_map(|wires| wires.leaves.iter().chain([&wires.is_present]))
            .filter(|slot| circuit.initial(**slot).is_none());
        for &slot in inputs.chain(circuit.stores.iter().map(|[memory, ..]| memory)) {
            let source = symbols.add(Form::Source(slot));
            values[slot as usize] = decided(symbols, source);
        }
        self.control
            .iter()
            .zip(state)
            .for_each(|(&slot, &bits)| values[slot as usize] = symbols.add(Form::Known(bits)));
        for (slot, operation) in circuit.order.operations.iter().enumerate() {
            let symbol = symbols.operation(
                operation.code,
                operation.operands.map(|operand| values[operand as usize]),
            );
            values[slot] = decided(symbols, symbol);
        }
        values
    }

    /// The tests that a boolean or a choice of constants hangs on.
    fn tests(&self, roots: impl Iterator<Item = Symbol>) -> Vec<Symbol> {
        use Code::*;
        let (mut pending, mut seen, mut tests): (Vec<_>, _, _) =
            (roots.collect(), FxHashSet::default(), Vec::new());
        while let Some(symbol) = pending.pop() {
            match self.symbols.all[symbol] {
                _ if !seen.insert(symbol) => {}
                Form::Known(_) => {}
                Form::Apply(
                    Select | SelectBool | StrictSelect | Both | ButNot | Not | And | Or | Xor
                    | Xnor,
                    operands,
                ) => pending.extend(operands),
                _ => tests.push(symbol),
            }
        }
        tests
    }

    fn reactions(
        &mut self,
        state: &[Initial],
        assumed: &mut FxHashMap<Symbol, bool>,
    ) -> Result<Tree<Symbol, Action, Vec<Initial>>, NoAutomaton> {
        const MAX_TESTS: usize = 200;
        let (circuit, values) = (self.circuit, self.evaluate(state, assumed));
        let at = |slot: Slot| values[slot as usize];
        let next = |&[memory, gate, next]: &[Slot; 3]| {
            (memory, self.symbols.operation(Code::Select, [next, memory, gate].map(at)))
        };
        let stores: Vec<_> = circuit.stores.iter().map(next).collect();
        let (control, mut data): (Vec<_>, Vec<_>) =
            stores.into_iter().partition(|(memory, _)| self.control.binary_search(memory).is_ok());
        let is_absent =
            |presence: Slot| self.symbols.known(at(presence)).is_some_and(|bits| bits != Some(1));
        let outputs = circuit.ports.outputs.iter().map(|wires| {
            [wires.is_present]
                .into_iter()
                .chain(wires.leaves.iter().copied().filter(|_| !is_absent(wires.is_present)))
        });
        let booleans =
            outputs.clone().flatten().filter(|slot| circuit.leaf(*slot) == Leaf::Bool).map(at);
        // Always the lowest, so that two states which act alike get the same tree.
        if let Some(test) =
            self.tests(control.iter().map(|(_, next)| *next).chain(booleans)).into_iter().min()
        {
            if assumed.len() >= MAX_TESTS {
                return Err(NoAutomaton::Transitions(self.limit));
            }
            let [yes, no] = [true, false].map(|holds| {
                assumed.insert(test, holds);
                self.transitions_left
                    .checked_sub(1)
                    .ok_or(NoAutomaton::Transitions(self.limit))
                    .and_then(|_| self.reactions(state, assumed))
            });
            assumed.remove(&test);
            return Ok(Tree::Test(test, Box::new([yes?, no?])));
        }
        self.transitions_left = self.transitions_left.saturating_sub(1);
        data.retain(|(memory, next)| *next != at(*memory));
        let mut next = state.to_vec();
        for (memory, value) in control {
            next[self.control.partition_point(|other| *other < memory)] =
                self.symbols.known(value).flatten();
        }
        Ok(Tree::Leaf(
            Action {
                outputs: outputs.map(|slots| slots.map(at).collect()).collect(),
                stores: data,
            },
            next,
        ))
    }
}

impl Circuit {
    pub fn automaton(&self, max_states: usize) -> Result<Automaton<'_>, NoAutomaton> {
        if !self.order.cycles.is_empty() {
            return Err(NoAutomaton::Unordered);
        }
        let (mut control, limit) =
            (control_memories(self), max_states.saturating_mul(TRANSITIONS_PER_STATE));
        control.sort_unstable();
        let initial: Vec<_> = control.iter().map(|&memory| self.initial(memory)).collect();
        let mut synthesis = Synthesis {
            circuit: self,
            symbols: Symbols::default(),
            control,
            transitions_left: limit,
            limit,
        };
        let control = Control::explore(initial, max_states, |state| {
            synthesis.reactions(state, &mut FxHashMap::default())
        })?;
        Ok(Automaton { circuit: self, symbols: synthesis.symbols, control })
    }
}

impl Automaton<'_> {
    pub fn state_count(&self) -> usize {
        self.control.states.len()
    }

    pub fn minimal(self) -> Self {
        Self { control: self.control.minimal(), ..self }
    }

    /// Where the program gives nil, this may give any value.
    pub fn run(&self, inputs: &Trace) -> Trace {
        let (circuit, mut state) = (self.circuit, 0);
        let (mut registers, mut outputs) =
            (Registers::<1>::new(circuit), Trace::new(circuit.ports.output_names.clone()));
        for row in &inputs.rows {
            if !circuit.ports.load(&mut registers, row, 0) {
                break;
            }
            let mut values = FxHashMap::default();
            let mut value = |root: Symbol| {
                for symbol in self.symbols.needed_by([root]) {
                    let bits = match self.symbols.all[symbol] {
                        Form::Known(bits) => bits.unwrap_or(0),
                        Form::Source(slot) => {
                            registers.get(slot, 0, circuit.leaf(slot)).unwrap_or(0)
                        }
                        Form::Apply(code, operands) => {
                            apply(code, operands.map(|operand| values[&operand]))
                        }
                    };
                    values.insert(symbol, bits);
                }
                values[&root]
            };
            let (action, next) = self.control.states[state].follow(|test| value(*test) == 1);
            let slots =
                circuit.ports.outputs.iter().zip(&action.outputs).flat_map(|(wires, symbols)| {
                    [&wires.is_present].into_iter().chain(&wires.leaves).zip(symbols)
                });
            let results: Vec<_> = slots.map(|(slot, symbol)| (*slot, value(*symbol))).collect();
            let stores: Vec<_> =
                action.stores.iter().map(|(slot, symbol)| (*slot, value(*symbol))).collect();
            results.into_iter().for_each(|(slot, bits)| _ = registers.put(slot, 0, Some(bits)));
            outputs.rows.push(circuit.ports.read(&registers, 0).collect());
            stores.into_iter().for_each(|(slot, bits)| _ = registers.put(slot, 0, Some(bits)));
            state = *next;
        }
        outputs
    }
}
