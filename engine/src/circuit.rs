//! A node as ordered operations on registers.

use std::ops::Range;

use rustc_hash::FxHashSet;
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Name, Trace, Value};
use syncsmith_oracle::Settings;

use crate::build::{Form, build};
use crate::execute::Registers;
use crate::flatten::Flat;
use crate::graph::{Event, Graph, Port, TRUE};
use crate::operation::{Initial, Slot};
use crate::order::{Order, Sorter};
use crate::ports::{Ports, Wires};
use crate::types::Leaf;

const LANES: usize = 3;

pub struct Circuit {
    pub(crate) order: Order,
    /// The memory, its gate and its next value.
    pub(crate) stores: Vec<[Slot; 3]>,
    pub(crate) conditions: Vec<Slot>,
    pub(crate) errors: Vec<Slot>,
    /// The leaves of variables that lie on a cycle, each with whether it is present.
    pub(crate) on_cycles: Vec<[Slot; 2]>,
    pub(crate) ports: Ports,
    automata: Vec<(Vec<Name>, Wires)>,
    events: Vec<(Event, Slot)>,
    pub(crate) settings: Settings,
}

impl Circuit {
    /// For traces like `inputs`. None if the program is ill-formed or ill-typed.
    pub fn new(
        program: &Program,
        node: Name,
        inputs: &[Trace],
        settings: Settings,
    ) -> Option<Self> {
        Self::built(program, node, inputs, settings, false)
    }

    /// As [`Self::new`], with what [`Self::events`] needs.
    pub fn with_events(
        program: &Program,
        node: Name,
        inputs: &[Trace],
        settings: Settings,
    ) -> Option<Self> {
        Self::built(program, node, inputs, settings, true)
    }

    fn built(
        program: &Program,
        node: Name,
        inputs: &[Trace],
        settings: Settings,
        has_events: bool,
    ) -> Option<Self> {
        let form = if has_events { Form::WithEvents } else { Form::Circuit };
        let mut graph = build(program, node, inputs, settings, form)?;
        let output_names = program.node(node)?.output_names();
        let flat = Flat::new(&mut graph)?;
        let mut sorter = Sorter::new(&flat);
        let watched = graph.automata.iter().map(|automaton| &automaton.port);
        let ports =
            [&graph.outputs, &graph.inputs, &graph.variables].into_iter().flatten().chain(watched);
        ports.flat_map(|port| flat.slots_of(port)).for_each(|slot| sorter.need(slot));
        graph.conditions.iter().chain(&graph.errors).for_each(|&id| sorter.need(flat.first(id)));
        (0..)
            .zip(&flat.operations)
            .filter(|(_, op)| op.code.can_fail())
            .for_each(|(slot, _)| sorter.need(slot));
        graph.events.iter().flatten().for_each(|&(_, id)| sorter.need(flat.first(id)));
        let stores = stores(&graph, &flat, &mut sorter);
        let (order, registers, settle) = sorter.finish();
        let register = |slot: Slot| registers[slot as usize];
        let wires = |port: &Port| Wires {
            ty: graph.ty(port.value),
            leaves: flat.slots(port.value).map(register).collect(),
            is_present: register(flat.first(port.is_present)),
            is_always_present: port.is_present == TRUE,
        };
        let is_on_cycle = |[leaf, _]: &[Slot; 2]| {
            let next =
                order.cycles.partition_point(|cycle: &Range<usize>| cycle.end <= *leaf as usize);
            order.cycles.get(next).is_some_and(|cycle| cycle.contains(&(*leaf as usize)))
        };
        let leaves = graph.variables.iter().flat_map(|port| {
            let is_present = flat.first(port.is_present);
            flat.slots(port.value).map(move |leaf| [leaf, is_present].map(register))
        });
        let [conditions, errors] = [&graph.conditions, &graph.errors].map(|ids| {
            let mut slots: Vec<_> = ids.iter().map(|&id| register(flat.first(id))).collect();
            slots.sort_unstable();
            slots.dedup();
            slots
        });
        Some(Self {
            stores: stores.into_iter().map(|store| store.map(&settle)).collect(),
            on_cycles: leaves.filter(is_on_cycle).collect(),
            events: graph
                .events
                .iter()
                .flatten()
                .map(|&(event, id)| (event, register(flat.first(id))))
                .collect(),
            automata: graph
                .automata
                .iter()
                .map(|each| (each.states.clone(), wires(&each.port)))
                .collect(),
            settings,
            ports: Ports {
                inputs: graph.inputs.iter().map(wires).collect(),
                outputs: graph.outputs.iter().map(wires).collect(),
                output_names,
                types: graph.types,
            },
            conditions,
            errors,
            order,
        })
    }

    /// The outputs for each trace, up to the instant of an error or a nil condition.
    pub fn run(&self, inputs: &[Trace]) -> Vec<Trace> {
        let empty = |_| Trace::new(self.ports.output_names.clone());
        let mut outputs: Vec<_> = inputs.iter().map(empty).collect();
        for (group, outputs) in inputs.chunks(LANES).zip(outputs.chunks_mut(LANES)) {
            self.each_instant::<LANES>(group, |registers, lane| {
                outputs[lane].rows.push(self.ports.read(registers, lane).collect())
            });
        }
        outputs
    }

    /// For one trace that is too long to keep.
    pub(crate) fn stepper(&self) -> impl FnMut(&[Value], &mut Vec<Value>) -> bool {
        let mut registers = Registers::<1>::new(self);
        move |inputs, outputs| {
            let is_defined =
                self.ports.load(&mut registers, inputs, 0) && registers.compute(self) & 1 == 0;
            if is_defined {
                outputs.extend(self.ports.read(&registers, 0));
            }
            registers.advance(self);
            is_defined
        }
    }

    fn each_instant<const LANES: usize>(
        &self,
        inputs: &[Trace],
        mut observe: impl FnMut(&Registers<LANES>, usize),
    ) {
        let mut registers = Registers::<LANES>::new(self);
        let mut running = (1_u32 << inputs.len()) - 1;
        let mut instant = 0;
        while running != 0 {
            for (lane, trace) in inputs.iter().enumerate() {
                let is_loaded = trace
                    .rows
                    .get(instant)
                    .is_some_and(|row| self.ports.load(&mut registers, row, lane));
                running &= !(u32::from(!is_loaded) << lane);
            }
            running &= !registers.compute(self);
            (0..LANES)
                .filter(|lane| running >> lane & 1 == 1)
                .for_each(|lane| observe(&registers, lane));
            registers.advance(self);
            instant += 1;
        }
    }

    /// For each instance of an automaton, the state whose body runs. It is absent while none does.
    pub fn active_states(&self, inputs: &Trace) -> Trace {
        let names =
            (1..=self.automata.len()).map(|number| Name::new(&format!("automaton{number}")));
        let mut states = Trace::new(names.collect());
        self.each_instant::<1>(std::slice::from_ref(inputs), |registers, lane| {
            let state = |(names, wires): &(Vec<Name>, Wires)| match self
                .ports
                .read_one(registers, wires, lane)
            {
                Value::Int(index) => Value::Constructor(names[index as usize], None),
                other => other,
            };
            states.rows.push(self.automata.iter().map(state).collect());
        });
        states
    }

    /// Every place at which an event can occur, and at how many instants it does on this trace.
    pub fn events(&self, inputs: &Trace) -> Vec<(Event, u32)> {
        let mut counts: Vec<_> = self.events.iter().map(|(event, _)| (*event, 0)).collect();
        self.each_instant::<1>(std::slice::from_ref(inputs), |registers, _| {
            for ((_, count), (_, slot)) in counts.iter_mut().zip(&self.events) {
                *count += registers[*slot].flags & 1;
            }
        });
        counts
    }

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

/// The stores happen one after the other, so none may read a register that another writes.
fn stores(graph: &Graph, flat: &Flat, sorter: &mut Sorter<'_>) -> Vec<[Slot; 3]> {
    let leaves = graph.stores.iter().flat_map(|store| {
        let gate = flat.first(store.gate);
        flat.slots(store.memory)
            .zip(flat.slots(store.next))
            .map(move |(memory, next)| [memory, gate, next])
    });
    let leaves: Vec<_> = leaves.collect();
    leaves.iter().flatten().for_each(|&slot| sorter.need(slot));
    let memories: FxHashSet<Slot> =
        leaves.iter().map(|[memory, ..]| sorter.register(*memory)).collect();
    let store = |[memory, gate, next]: [Slot; 3]| {
        let [gate, next] = [gate, next].map(|slot| match sorter.register(slot) {
            register if memories.contains(&register) => sorter.detach(slot),
            register => register,
        });
        [sorter.register(memory), gate, next]
    };
    leaves.into_iter().map(store).collect()
}
