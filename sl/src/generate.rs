//! Random modules, with no unbound signal and no instantaneous loop by construction.

use syncsmith_lang::Name;
use syncsmith_lang::ast::Span;

use crate::{Module, Program, Signal, Statement};

const MAX_DEPTH: usize = 8;
const FORMS: usize = 8;

struct Generator<'g> {
    below: &'g mut dyn FnMut(usize) -> usize,
    /// Those of the compound statements, drawn for each program.
    weights: [usize; FORMS],
    /// Each with whether it can end in the instant in which it starts.
    callees: Vec<(Module, bool)>,
    /// The inputs come first.
    signals: Vec<Signal>,
    inputs: usize,
}

/// A statement, and whether it can end in the instant in which it starts.
type Built = (Statement, bool);

/// About `size` statements. `below(n)` picks one of `0..n`, and always 0 gives the plainest program.
pub fn generate(size: usize, below: &mut dyn FnMut(usize) -> usize) -> Program {
    let usual = [6, 4, 2, 3, 3, 3, 1, 1];
    let weights =
        std::array::from_fn(|form| usual[form] * [1, 1, 2, usize::from(form == 0)][below(4)]);
    let mut generator =
        Generator { below, weights, callees: Vec::new(), signals: Vec::new(), inputs: 0 };
    let size = 1 + size / 4 + (generator.below)(size.min(2000));
    for number in 1..=(generator.below)(3).min(size / 8) {
        let callee = generator.module(&format!("m{number}"), false, size / 4);
        generator.callees.push(callee);
    }
    let main = generator.module("top", true, size).0;
    Program {
        externs: Vec::new(),
        modules: generator.callees.into_iter().map(|(module, _)| module).chain([main]).collect(),
    }
}

impl Generator<'_> {
    fn module(&mut self, name: &str, is_main: bool, size: usize) -> (Module, bool) {
        let [inputs, outputs] = ["i", "o"].map(|prefix| {
            (0..=(self.below)(3))
                .map(|index| Signal::from(Name::new(&format!("{prefix}{}", index + 1))))
                .collect::<Vec<_>>()
        });
        (self.signals, self.inputs) = ([&inputs[..], &outputs].concat(), inputs.len());
        // A main module that ends early would test nothing for the rest of its trace.
        let (body, is_instant) = match is_main && (self.below)(4) > 0 {
            true => self.looping(size, 0),
            false => self.statement(size, 0),
        };
        (
            Module { name: name.into(), is_main, inputs, outputs, body, span: Span::default() },
            is_instant,
        )
    }

    /// By preference an input or the innermost signal.
    fn tested(&mut self) -> Signal {
        match (self.below)(4) {
            0 | 1 => self.signals[(self.below)(self.inputs)],
            2 => self.signals[self.signals.len() - 1],
            _ => self.signals[(self.below)(self.signals.len())],
        }
    }

    fn emitted(&mut self) -> Signal {
        let first = if (self.below)(16) == 15 { 0 } else { self.inputs };
        self.signals[first + (self.below)(self.signals.len() - first)]
    }

    fn simple(&mut self) -> Built {
        match (self.below)(20) {
            0..10 => (Statement::Emit(self.emitted()), true),
            10..15 => (Statement::Stop, false),
            15..18 => (Statement::Wait(self.tested()), true),
            18 => (Statement::Nothing, true),
            _ if (self.below)(3) == 2 => (Statement::Halt, false),
            _ => (Statement::Stop, false),
        }
    }

    fn halves(&mut self, size: usize, depth: usize) -> [Built; 2] {
        let first = (self.below)(size);
        [first, size - first].map(|size| self.statement(size, depth))
    }

    fn looping(&mut self, size: usize, depth: usize) -> Built {
        let body = match self.statement(size, depth) {
            (body, false) => body,
            // A `stop` inside the scope lets the loop leave it and enter it again in one instant.
            (Statement::Local(signals, body), true) => {
                Statement::Local(signals, Box::new(self.slowed(*body)))
            }
            (body, true) => self.slowed(body),
        };
        (Statement::Loop(Box::new(body), Span::default()), false)
    }

    fn slowed(&mut self, body: Statement) -> Statement {
        match (self.below)(3) {
            0 => Statement::sequence([body, Statement::Stop]),
            1 => Statement::parallel(vec![body, Statement::Stop]),
            _ => Statement::sequence([body, Statement::Stop, Statement::Emit(self.emitted())]),
        }
    }

    fn statement(&mut self, size: usize, depth: usize) -> Built {
        if size < 2 || depth >= MAX_DEPTH + size.ilog2() as usize {
            return self.simple();
        }
        let mut ticket = (self.below)(self.weights.iter().sum());
        let form = self
            .weights
            .iter()
            .position(|&weight| ticket.checked_sub(weight).map(|rest| ticket = rest).is_none());
        let (size, depth) = (size - usize::from(form > Some(1)), depth + 1);
        match form.unwrap_or(0) {
            form @ (0 | 1) => {
                let [(a, first), (b, second)] = self.halves(size, depth);
                (
                    if form == 0 {
                        Statement::sequence([a, b])
                    } else {
                        Statement::parallel(vec![a, b])
                    },
                    first && second,
                )
            }
            2 => self.looping(size, depth),
            3 => {
                let signal = Signal::from(Name::new(&format!("s{}", 1 + (self.below)(3))));
                self.signals.push(signal);
                let (body, is_instant) = self.statement(size + 1, depth);
                self.signals.pop();
                (Statement::Local(vec![signal], Box::new(body)), is_instant)
            }
            4 => {
                let (signal, [(then, is_instant), (otherwise, _)]) =
                    (self.tested(), self.halves(size, depth));
                (Statement::When(signal, Box::new(then), Box::new(otherwise)), is_instant)
            }
            5 => {
                let spare = [0, 0, 1, size / 3][(self.below)(4)].min(size);
                let (signal, (body, is_instant)) =
                    (self.tested(), self.statement(size - spare, depth));
                let timeout =
                    if spare > 0 { self.statement(spare, depth).0 } else { Statement::Nothing };
                (
                    Statement::Kill { body: Box::new(body), signal, timeout: Box::new(timeout) },
                    is_instant,
                )
            }
            6 => {
                let (count, (body, is_instant)) =
                    ([2, 3, 1, 2, 0][(self.below)(5)], self.statement(size / 2, depth));
                (Statement::Repeat(count, Box::new(body)), is_instant || count == 0)
            }
            _ if self.callees.is_empty() => self.statement(size, depth),
            _ => {
                let (callee, is_instant) = self.callees[(self.below)(self.callees.len())].clone();
                let mut arguments: Vec<_> = callee.inputs.iter().map(|_| self.tested()).collect();
                arguments.extend(callee.outputs.iter().map(|_| self.emitted()));
                let (rest, is_rest_instant) = self.statement(size - 1, depth);
                (
                    Statement::sequence([
                        Statement::Run(callee.name, arguments, Span::default()),
                        rest,
                    ]),
                    is_instant && is_rest_instant,
                )
            }
        }
    }
}
