//! The quickest way to run a node: four traces side by side, in lanes of 32 bits.
//!
//! Nearly every operation becomes the same branch-free [`Pick`], so a processor has little to
//! predict. A tape takes only what is plain. It has no cycle, and it gives a trace up at the first
//! error, the first integer that needs more bits, or the first nil in an input or a memory. A
//! [`Circuit`](crate::Circuit) runs the rest.

mod lanes;
mod lower;
mod schedule;
mod table;

use std::cell::RefCell;

use syncsmith_lang::ast::Program;
use syncsmith_lang::{Name, Trace, Value};
use syncsmith_oracle::Settings;

use crate::build::{Form, build};
use crate::flatten::Flat;
use crate::operation::Code;
use crate::ports::Ports;
use lanes::{Bank, LANES};

/// Where a register's lanes start in a [`Bank`]. A float has this register and the next.
type Register = u16;

/// How many registers come before it.
fn number(register: Register) -> usize {
    usize::from(register) / LANES
}

/// `if left = right then same else other`
#[derive(Clone, Copy)]
struct Pick {
    left: Register,
    right: Register,
    same: Register,
    other: Register,
    to: Register,
}

/// Arithmetic or an order. It can fail only where `gate` is true.
#[derive(Clone, Copy)]
struct Compute {
    code: Code,
    a: Register,
    b: Register,
    gate: Register,
    to: Register,
    /// It comes after so many picks.
    place: u16,
}

pub struct Tape {
    initial: Vec<(Register, u32)>,
    picks: Vec<Pick>,
    computes: Vec<Compute>,
    /// They end an instant.
    stores: Vec<Pick>,
    /// These must be false.
    errors: Vec<Register>,
    ports: Ports,
    settings: Settings,
}

thread_local! {
    /// It has room for every register, so no index needs a check, and it is too large to make often.
    static BANK: RefCell<Bank> = RefCell::new(Bank::new());
}

impl Tape {
    /// For traces like `inputs`. None if the program is not plain enough.
    pub fn new(
        program: &Program,
        node: Name,
        inputs: &[Trace],
        settings: Settings,
    ) -> Option<Self> {
        let mut graph = build(program, node, inputs, settings, Form::Tape)?;
        let flat = Flat::new(&mut graph)?;
        lower::tape(graph, &flat, program.node(node)?.output_names(), settings)
    }

    /// The outputs for each trace, unless it is given up.
    pub fn run(&self, inputs: &[Trace]) -> Vec<Option<Trace>> {
        let empty = |trace: &Trace| Trace {
            names: self.ports.output_names.clone(),
            rows: Vec::with_capacity(trace.rows.len()),
        };
        let mut outputs: Vec<_> = inputs.iter().map(empty).collect();
        for (group, outputs) in inputs.chunks(LANES).zip(outputs.chunks_mut(LANES)) {
            self.each_instant(group, |bank, lane| {
                outputs[lane].rows.push(self.ports.read(bank, lane).collect())
            });
        }
        let whole =
            |(own, given): (Trace, &Trace)| (own.rows.len() == given.rows.len()).then_some(own);
        outputs.into_iter().zip(inputs).map(whole).collect()
    }

    /// Steps through the traces and keeps no output, to measure the cost of an instant.
    pub fn step_through(&self, inputs: &[Trace]) -> usize {
        let mut instants = 0;
        inputs.chunks(LANES).for_each(|group| self.each_instant(group, |_, _| instants += 1));
        instants
    }

    fn each_instant(&self, inputs: &[Trace], mut observe: impl FnMut(&Bank, usize)) {
        BANK.with_borrow_mut(|bank| {
            bank.start(&self.initial);
            let mut running = [true; LANES];
            for instant in 0.. {
                for (lane, runs) in running.iter_mut().enumerate() {
                    let row = inputs.get(lane).and_then(|trace| trace.rows.get(instant));
                    *runs = *runs && row.is_some_and(|row| self.ports.load(bank, row, lane));
                }
                if running == [false; LANES] {
                    return;
                }
                let failed = match inputs.len() {
                    1 => bank.compute::<1>(self),
                    LANES => bank.compute::<LANES>(self),
                    _ => bank.compute::<{ LANES - 1 }>(self),
                };
                for lane in 0..inputs.len() {
                    running[lane] &= failed[lane] == 0;
                    if running[lane] {
                        observe(bank, lane);
                    }
                }
                bank.pick(&self.stores);
            }
        })
    }

    /// For one trace that is too long to keep.
    pub(crate) fn stepper(&self) -> impl FnMut(&[Value], &mut Vec<Value>) -> bool {
        let mut bank = Bank::new();
        bank.start(&self.initial);
        move |inputs, outputs| {
            let is_defined =
                self.ports.load(&mut bank, inputs, 0) && bank.compute::<1>(self)[0] == 0;
            if is_defined {
                outputs.extend(self.ports.read(&bank, 0));
            }
            bank.pick(&self.stores);
            is_defined
        }
    }
}
