//! The suspension machine of section 5.2. A test of a signal that is not emitted suspends its
//! branch, and the instant ends when a whole pass emits nothing new.

use syncsmith_lang::Trace;

use crate::Kernel;
use crate::kernel::{Id, Term};

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Suspended,
    Stopped,
    Terminated,
}

/// A term, and where control is in it.
struct Procedure<'t> {
    term: &'t Term,
    /// Which of its stages has begun.
    point: u8,
    /// The parts that have begun.
    parts: Vec<Self>,
    /// The instant at which it last stopped. It does no more in that one.
    stopped_at: Option<usize>,
    is_terminated: bool,
}

struct Instant<'p> {
    number: usize,
    present: &'p mut [bool],
    has_moved: bool,
    is_ending: bool,
}

impl Instant<'_> {
    /// The paper's `_Fix`. None suspends.
    fn fix(&self, signal: Id) -> Option<bool> {
        (self.present[signal] || self.is_ending).then_some(self.present[signal])
    }
}

impl<'t> Procedure<'t> {
    fn new(term: &'t Term) -> Self {
        Self { term, point: 0, parts: Vec::new(), stopped_at: None, is_terminated: false }
    }

    fn activate(&mut self, now: &mut Instant<'_>) -> Status {
        match self {
            Self { is_terminated: true, .. } => return Status::Terminated,
            Self { stopped_at, .. } if *stopped_at == Some(now.number) => return Status::Stopped,
            _ => {}
        }
        let status = self.go_on(now);
        self.is_terminated = status == Status::Terminated;
        self.stopped_at = (status == Status::Stopped).then_some(now.number);
        status
    }

    /// Goes to the next stage, in which `term` runs.
    fn begin(&mut self, term: &'t Term) {
        (self.point, self.parts) = (self.point.saturating_add(1), vec![Self::new(term)]);
    }

    fn go_on(&mut self, now: &mut Instant<'_>) -> Status {
        match (self.term, self.point) {
            (Term::Nothing, _) | (Term::Stop, 1..) => Status::Terminated,
            (Term::Stop, 0) => {
                self.point = 1;
                Status::Stopped
            }
            (Term::Emit(signal), _) => {
                now.has_moved |= !std::mem::replace(&mut now.present[*signal], true);
                Status::Terminated
            }
            (Term::Wait(signal), _) => now.fix(*signal).map_or(Status::Suspended, |is_there| {
                if is_there { Status::Terminated } else { Status::Stopped }
            }),
            (Term::When(signal, then, otherwise), 0) => {
                let Some(is_there) = now.fix(*signal) else { return Status::Suspended };
                self.begin(if is_there { then } else { otherwise });
                if is_there { self.go_on(now) } else { Status::Stopped }
            }
            (Term::Sequence(body, _) | Term::Loop(body) | Term::Kill { body, .. }, 0) => {
                self.begin(body);
                self.go_on(now)
            }
            (Term::Local { signal, body, .. }, 0) => {
                now.present[*signal] = false;
                self.begin(body);
                self.go_on(now)
            }
            (Term::Sequence(_, next), 1) | (Term::Loop(next), _) => {
                match self.parts[0].activate(now) {
                    Status::Terminated => {
                        self.begin(next);
                        self.go_on(now)
                    }
                    status => status,
                }
            }
            (Term::Kill { signal, timeout, .. }, 1) => {
                match (self.parts[0].activate(now), now.fix(*signal)) {
                    (Status::Stopped, None) => Status::Suspended,
                    (Status::Stopped, Some(true)) => {
                        self.begin(timeout);
                        Status::Stopped
                    }
                    (status, _) => status,
                }
            }
            (Term::Parallel(left, right), _) => {
                if self.parts.is_empty() {
                    self.parts = vec![Self::new(left), Self::new(right)];
                }
                match [0, 1].map(|side| self.parts[side].activate(now)) {
                    [Status::Terminated, Status::Terminated] => Status::Terminated,
                    [Status::Suspended, _] | [_, Status::Suspended] => Status::Suspended,
                    _ => Status::Stopped,
                }
            }
            (Term::When(..) | Term::Local { .. } | Term::Sequence(..) | Term::Kill { .. }, _) => {
                self.parts[0].activate(now)
            }
        }
    }
}

impl Kernel {
    /// The columns of `inputs` are the module's inputs, in order.
    pub fn run_on_machine(&self, inputs: &Trace) -> Trace {
        let (mut main, mut number) = (Procedure::new(&self.term), 0);
        self.run(inputs, |present| {
            number += 1;
            let mut now = Instant { number, present, has_moved: false, is_ending: false };
            while main.activate(&mut now) == Status::Suspended {
                now.is_ending = !std::mem::take(&mut now.has_moved);
            }
        })
    }
}
