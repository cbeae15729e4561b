//! The oracle: the rewrite rules of section 4.2, by their numbers.
//!
//! Rules 19 to 22 keep the *outer* status of a local signal in its term, and its own in the shared
//! environment, where a parallel branch would see it. Here signals are numbered apart, and the term
//! keeps the *local* status. A loop that enters it again so starts from an absent signal.

use std::rc::Rc;

use syncsmith_lang::Trace;

use crate::Kernel;
use crate::kernel::Term;

enum Transition {
    /// The instant goes on.
    Unfinished(Rc<Term>),
    /// The paper's Term.
    Terminated,
    /// With what remains for the next instant.
    Stopped(Rc<Term>),
}

use Transition::{Stopped, Terminated, Unfinished};

/// One micro-transition. `right_first` makes the only choice there is, between rules 10 and 11.
fn step(
    term: &Rc<Term>,
    present: &mut [bool],
    right_first: &mut dyn FnMut() -> bool,
) -> Transition {
    let nothing = || Rc::new(Term::Nothing);
    match &**term {
        // 1, 2, 3
        Term::Nothing => Terminated,
        Term::Stop => Stopped(nothing()),
        Term::Emit(signal) => {
            present[*signal] = true;
            Unfinished(nothing())
        }
        // 4, 5
        Term::When(signal, then, _) if present[*signal] => Unfinished(then.clone()),
        Term::When(_, _, otherwise) => Stopped(otherwise.clone()),
        // 6, 7, 8
        Term::Sequence(first, second) => match step(first, present, right_first) {
            Unfinished(rest) => Unfinished(Rc::new(Term::Sequence(rest, second.clone()))),
            Stopped(rest) => Stopped(Rc::new(Term::Sequence(rest, second.clone()))),
            Terminated => Unfinished(second.clone()),
        },
        // 9
        Term::Loop(body) => Unfinished(Rc::new(Term::Sequence(body.clone(), term.clone()))),
        // 10, 11, 12
        Term::Parallel(left, right) => {
            let (mut branches, mut finished) = ([left.clone(), right.clone()], [None, None]);
            let parallel = |[left, right]: [Rc<Term>; 2]| Rc::new(Term::Parallel(left, right));
            for side in if right_first() { [1, 0] } else { [0, 1] } {
                match step(&branches[side], present, right_first) {
                    Unfinished(rest) => {
                        branches[side] = rest;
                        return Unfinished(parallel(branches));
                    }
                    Stopped(rest) => finished[side] = Some(rest),
                    Terminated => {}
                }
            }
            if finished == [None, None] {
                Terminated
            } else {
                Stopped(parallel(finished.map(|rest| rest.unwrap_or_else(nothing))))
            }
        }
        // 13, 14
        Term::Wait(signal) if present[*signal] => Unfinished(nothing()),
        Term::Wait(_) => Stopped(term.clone()),
        // 15, 16, 17, 18
        Term::Kill { body, signal, timeout } => {
            let around =
                |body| Rc::new(Term::Kill { body, signal: *signal, timeout: timeout.clone() });
            match step(body, present, right_first) {
                Unfinished(rest) => Unfinished(around(rest)),
                Terminated => Unfinished(nothing()),
                Stopped(rest) if !present[*signal] => Stopped(around(rest)),
                Stopped(_) => Stopped(timeout.clone()),
            }
        }
        // 19, 20, 21, 22
        &Term::Local { signal, is_emitted, ref body } => {
            present[signal] = is_emitted;
            match step(body, present, right_first) {
                Unfinished(body) => {
                    Unfinished(Rc::new(Term::Local { signal, is_emitted: present[signal], body }))
                }
                Terminated => Unfinished(nothing()),
                Stopped(body) => Stopped(Rc::new(Term::Local { signal, is_emitted: false, body })),
            }
        }
    }
}

/// A macro-transition: what remains of the term after one instant.
pub fn react(
    mut term: Rc<Term>,
    present: &mut [bool],
    right_first: &mut dyn FnMut() -> bool,
) -> Rc<Term> {
    loop {
        match step(&term, present, right_first) {
            Unfinished(rest) => term = rest,
            Terminated => return Rc::new(Term::Nothing),
            Stopped(rest) => return rest,
        }
    }
}

impl Kernel {
    /// The columns of `inputs` are the module's inputs, in order.
    pub fn run_by_rules(&self, inputs: &Trace) -> Trace {
        self.run_in_order(inputs, &mut || false)
    }

    /// The same, with `right_first` to choose at each parallel which branch moves.
    pub fn run_in_order(&self, inputs: &Trace, right_first: &mut dyn FnMut() -> bool) -> Trace {
        let mut term = self.term.clone();
        self.run(inputs, |present| term = react(term.clone(), present, right_first))
    }
}
