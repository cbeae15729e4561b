//! A node as ordered operations on registers.

use std::ops::Range;

use rustc_hash::FxHashSet;
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Name, Trace, Value};
use syncsmith_oracle::Settings;

use crate::build::build;
use crate::execute::Registers;
use crate::flatten::Flat;
use crate::graph::{Event, Graph, Port};
use crate::operation::Slot;
use crate::order::{Order, Sorter};
use crate::ports::Wires;
use crate::types::Types;

pub struct Circuit {
    pub(crate) order: Order,
    pub(crate) types: Types,
    /// The memory, its gate and its next value.
    pub(crate) stores: Vec<[Slot; 3]>,
    pub(crate) conditions: Vec<Slot>,
    pub(crate) errors: Vec<Slot>,
    /// The leaves of variables that lie on a cycle, each with whether it is present.
    pub(crate) on_cycles: Vec<[Slot; 2]>,
    pub(crate) inputs: Vec<Wires>,
    pub(crate) outputs: Vec<Wires>,
    pub(crate) output_names: Vec<Name>,
    automata: Vec<(Vec<Name>, Wires)>,
    events: Vec<(Event, Slot)>,
    pub(crate) settings: Settings,
}

fn slots_of(flat: &Flat, port: &Port) -> impl Iterator<Item = Slot> + use<> {
    flat.slots(port.value).chain([flat.first(port.is_present)])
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
        let mut graph = build(program, node, inputs, settings.conditional, has_events)?;
        let output_names = program.node(node)?.output_names();
        let flat = Flat::new(&mut graph)?;
        let mut sorter = Sorter::new(&flat);
        let watched = graph.automata.iter().map(|automaton| &automaton.port);
        let ports =
            [&graph.outputs, &graph.inputs, &graph.variables].into_iter().flatten().chain(watched);
        ports.flat_map(|port| slots_of(&flat, port)).for_each(|slot| sorter.need(slot));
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
            inputs: graph.inputs.iter().map(wires).collect(),
            outputs: graph.outputs.iter().map(wires).collect(),
            output_names,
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
            types: graph.types,
            conditions,
            errors,
            order,
        })
    }

    /// The outputs for each trace, up to the instant of an error or a nil condition.
    pub fn run(&self, inputs: &[Trace]) -> Vec<Trace> {
        let mut outputs = Vec::with_capacity(inputs.len());
        for group in inputs.chunks(4) {
            match group.len() {
                1 => outputs.extend(self.run_together::<1>(group)),
                2 => outputs.extend(self.run_together::<2>(group)),
                3 => outputs.extend(self.run_together::<3>(group)),
                _ => outputs.extend(self.run_together::<4>(group)),
            }
        }
        outputs
    }

    fn run_together<const LANES: usize>(&self, inputs: &[Trace]) -> [Trace; LANES] {
        let mut outputs = std::array::from_fn(|lane| Trace {
            names: self.output_names.clone(),
            rows: Vec::with_capacity(inputs[lane].rows.len()),
        });
        self.each_instant::<LANES>(inputs, |registers, lane| {
            let row = self.outputs.iter().map(|wires| registers.read(&self.types, wires, lane));
            outputs[lane].rows.push(row.collect());
        });
        outputs
    }

    fn each_instant<const LANES: usize>(
        &self,
        inputs: &[Trace],
        mut observe: impl FnMut(&Registers<LANES>, usize),
    ) {
        let mut registers = Registers::<LANES>::new(self);
        let mut running = (1_u32 << LANES) - 1;
        let mut instant = 0;
        while running != 0 {
            for (lane, trace) in inputs.iter().enumerate() {
                let is_loaded =
                    trace.rows.get(instant).is_some_and(|row| registers.load(self, row, lane));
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
            let state = |(names, wires): &(Vec<Name>, Wires)| match registers.read(
                &self.types,
                wires,
                lane,
            ) {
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

    /// Steps through the traces and keeps no output, to measure the cost of an instant.
    pub fn step_through(&self, inputs: &[Trace; 3]) -> usize {
        let mut instants = 0;
        self.each_instant::<3>(inputs, |_, _| instants += 1);
        instants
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
