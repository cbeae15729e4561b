//! Synchronous transition code: the Vélus paper's section 3.1.
//!
//! A reset is a constraint apart from its instance's step, so the scheduler can move it.

use super::ir::*;
use crate::Fault;

#[derive(Clone, Debug, PartialEq)]
pub enum Constraint {
    Define(Var, Expr),
    /// The value that a register has at its next tick.
    Next(Var, Expr),
    /// Acts whenever the clock ticks.
    Reset {
        instance: usize,
        clock: Clock,
    },
    Step {
        instance: usize,
        call: Call,
    },
}

#[derive(Clone, Debug, Default)]
pub struct System {
    pub registers: Vec<(Var, Scalar)>,
    /// The callee of each instance.
    pub instances: Vec<usize>,
    pub constraints: Vec<Constraint>,
}

impl Constraint {
    pub fn clock(&self, frame: &Frame) -> Clock {
        match self {
            Self::Define(variable, _) | Self::Next(variable, _) => frame.clock(*variable),
            Self::Reset { clock, .. } | Self::Step { call: Call { clock, .. }, .. } => *clock,
        }
    }

    /// The variables that it gives a value at this instant.
    pub fn writes(&self) -> &[Var] {
        match self {
            Self::Define(variable, _) => std::slice::from_ref(variable),
            Self::Next(..) | Self::Reset { .. } => &[],
            Self::Step { call, .. } => &call.results,
        }
    }

    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Define(_, value) | Self::Next(_, value) => std::slice::from_ref(value),
            Self::Reset { .. } => &[],
            Self::Step { call, .. } => &call.arguments,
        }
    }

    /// The variables of its operands and of its clock.
    pub fn reads(&self, frame: &Frame) -> Vec<Var> {
        let mut reads: Vec<_> =
            frame.upwards(self.clock(frame)).map(|level| level.variable).collect();
        self.operands().iter().for_each(|operand| operand.reads(&mut reads));
        reads
    }
}

/// The node must be in normal form.
pub fn translate(Unit { frame, body }: Unit<Vec<Equation>>, fault: Option<Fault>) -> Unit<System> {
    let mut system = System::default();
    for equation in body {
        match equation {
            Equation::Define(variable, value) => {
                system.constraints.push(Constraint::Define(variable, value))
            }
            Equation::Delay { variable, first: Some(Expr::Const(first)), next } => {
                system.registers.push((variable, first));
                system.constraints.push(Constraint::Next(variable, next));
            }
            Equation::Call { call, restart } => {
                let shared = system.instances.iter().position(|&callee| {
                    callee == call.callee && fault == Some(Fault::InstancesShared)
                });
                let instance = shared.unwrap_or(system.instances.len());
                system.instances.extend(shared.is_none().then_some(call.callee));
                if let Some(variable) = restart {
                    let sampled =
                        frame.clock(variable).filter(|_| fault == Some(Fault::ResetIgnoresValue));
                    system.constraints.push(Constraint::Reset {
                        instance,
                        clock: sampled.or(Some(Level { variable, case: 1 })),
                    });
                }
                system.constraints.push(Constraint::Step { instance, call });
            }
            Equation::Delay { .. } | Equation::Arrow { .. } => {
                unreachable!("the normal form has neither")
            }
        }
    }
    Unit { frame, body: system }
}
