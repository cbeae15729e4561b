//! Section 5.6: the residual terms of a module are the states of a finite automaton.

use std::rc::Rc;

use syncsmith_lang::Trace;
use syncsmith_lang::control::{Control, NoAutomaton, TRANSITIONS_PER_STATE, Tree, Worded};

use crate::Kernel;
use crate::kernel::{Id, Term};
use crate::rules::react;

/// It tests inputs, and emits outputs.
pub struct Automaton<'k> {
    kernel: &'k Kernel,
    pub control: Control<Id, Vec<Id>>,
}

impl Kernel {
    pub fn automaton(&self, max_states: usize) -> Result<Automaton<'_>, NoAutomaton> {
        let limit = max_states.saturating_mul(TRANSITIONS_PER_STATE);
        let (each, mut transitions) = (2_usize.saturating_pow(self.inputs.len() as u32), 0_usize);
        let control = Control::explore(self.term.clone(), max_states, |term| {
            transitions = transitions.saturating_add(each);
            if transitions > limit {
                Err(NoAutomaton::Transitions(limit))
            } else {
                Ok(self.reactions(term, &[]))
            }
        })?;
        Ok(Automaton { kernel: self, control })
    }

    /// Tests the inputs in order, so that two states which act alike get the same tree.
    fn reactions(&self, term: &Rc<Term>, decided: &[bool]) -> Tree<Id, Vec<Id>, Rc<Term>> {
        if decided.len() < self.inputs.len() {
            return Tree::Test(
                decided.len(),
                Box::new(
                    [true, false]
                        .map(|is_there| self.reactions(term, &[decided, &[is_there]].concat())),
                ),
            );
        }
        let mut present = decided.to_vec();
        present.resize(self.signals, false);
        let rest = react(term.clone(), &mut present, &mut || false);
        Tree::Leaf(
            (decided.len()..decided.len() + self.outputs.len())
                .filter(|&signal| present[signal])
                .collect(),
            rest,
        )
    }
}

impl Automaton<'_> {
    pub fn minimal(self) -> Self {
        Self { control: self.control.minimal(), ..self }
    }

    pub fn worded(&self) -> Worded {
        let Kernel { inputs, outputs, .. } = self.kernel;
        let emit = |signal: &Id| format!("emit {}", outputs[signal - inputs.len()]);
        self.control.worded(
            |signal| inputs[*signal].to_string(),
            |emitted| emitted.iter().map(emit).collect(),
        )
    }

    pub fn run(&self, inputs: &Trace) -> Trace {
        let mut state = 0;
        self.kernel.run(inputs, |present| {
            let (emitted, next) = self.control.states[state].follow(|signal| present[*signal]);
            emitted.iter().for_each(|&signal| present[signal] = true);
            state = *next;
        })
    }
}
