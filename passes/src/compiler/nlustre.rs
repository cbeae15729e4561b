//! The normal form of the Vélus paper's section 2.1.
//!
//! A delay is `x = constant fby e`, and is neither an output nor on a cycle of delays. `merge` and
//! `if` stand only at the top of a definition, or in each other's branches.

use rustc_hash::FxHashMap;
use syncsmith_lang::limits::recurse;

use super::ir::*;
use crate::Fault;

struct Normaliser {
    frame: Frame,
    equations: Vec<Equation>,
    flags: FxHashMap<Clock, Var>,
    fault: Option<Fault>,
}

pub fn normalise(node: Unit<Vec<Equation>>, fault: Option<Fault>) -> Unit<Vec<Equation>> {
    let mut normaliser =
        Normaliser { frame: node.frame, equations: Vec::new(), flags: FxHashMap::default(), fault };
    node.body.into_iter().for_each(|equation| normaliser.equation(equation));
    normaliser.cut_cycles_of_delays();
    Unit { frame: normaliser.frame, body: normaliser.equations }
}

impl Normaliser {
    fn define(&mut self, variable: Var, mut value: Expr) {
        self.control(&mut value, self.frame.clock(variable));
        self.equations.push(Equation::Define(variable, value));
    }

    fn name(&mut self, value: Expr, clock: Clock) -> Expr {
        let variable = self.frame.add("t", self.frame.ty(&value), clock);
        self.define(variable, value);
        Expr::Var(variable)
    }

    fn control(&mut self, expr: &mut Expr, clock: Clock) {
        recurse(|| match expr {
            Expr::Merge(variable, arms) => {
                arms.iter_mut().enumerate().for_each(|(case, arm)| {
                    self.control(arm, Some(Level { variable: *variable, case }))
                });
            }
            Expr::If(parts) => {
                let [condition, then, otherwise] = &mut **parts;
                self.basic(condition, clock);
                self.control(then, clock);
                self.control(otherwise, clock);
            }
            _ => self.basic(expr, clock),
        })
    }

    fn basic(&mut self, expr: &mut Expr, clock: Clock) {
        recurse(|| match expr {
            Expr::Merge(..) | Expr::If(_) => *expr = self.name(expr.take(), clock),
            Expr::When(inner, level) => self.basic(inner, self.frame.clock(level.variable)),
            _ => expr.operands_mut().iter_mut().for_each(|operand| self.basic(operand, clock)),
        })
    }

    /// True at the first tick of `clock`.
    fn flag(&mut self, clock: Clock) -> Expr {
        let own = clock.filter(|_| self.fault != Some(Fault::FlagOnBaseClock));
        let variable = *self.flags.entry(own).or_insert_with(|| {
            let variable = self.frame.add("first", Ty::Bool, own);
            self.equations.push(Equation::Delay {
                variable,
                first: Some(Expr::TRUE),
                next: Expr::FALSE,
            });
            variable
        });
        self.frame.sample(Expr::Var(variable), own, clock)
    }

    fn register(&mut self, variable: Var, first: Scalar, mut next: Expr) {
        self.basic(&mut next, self.frame.clock(variable));
        self.equations.push(Equation::Delay { variable, first: Some(Expr::Const(first)), next });
    }

    fn equation(&mut self, equation: Equation) {
        let clock = equation.clock(&self.frame);
        match equation {
            Equation::Define(variable, value) => self.define(variable, value),
            Equation::Arrow { variable, first, later } => {
                let flag = self.flag(clock);
                self.define(variable, Expr::if_then_else(flag, first, later));
            }
            Equation::Delay { variable, first, next } => {
                let ty = self.frame.variables[variable].ty;
                let (constant, computed) = match first {
                    Some(Expr::Const(constant)) => (constant, None),
                    other => (ty.zero(), other),
                };
                if computed.is_none() && !self.frame.outputs.contains(&variable) {
                    return self.register(variable, constant, next);
                }
                let memory = self.frame.add("memory", ty, clock);
                self.register(memory, constant, next);
                match computed {
                    Some(first) => {
                        self.equation(Equation::Arrow { variable, first, later: Expr::Var(memory) })
                    }
                    None => self.define(variable, Expr::Var(memory)),
                }
            }
            Equation::Call { mut call, restart } => {
                for argument in &mut call.arguments {
                    self.basic(argument, clock_of(argument, &self.frame).unwrap_or(clock));
                }
                self.equations.push(Equation::Call { call, restart });
            }
        }
    }

    /// Memories are updated in place, so of those that read each other, each needs a copy first.
    fn cut_cycles_of_delays(&mut self) {
        let reads = |equation: &Equation| match equation {
            Equation::Delay { variable, next, .. } => {
                let mut reads: Vec<_> = self
                    .frame
                    .upwards(self.frame.clock(*variable))
                    .map(|level| level.variable)
                    .collect();
                next.reads(&mut reads);
                (vec![*variable], reads)
            }
            _ => Default::default(),
        };
        let cycles = components(&self.equations.iter().map(reads).collect::<Vec<_>>());
        for index in cycles
            .into_iter()
            .filter(|cycle| cycle.members.len() > 1)
            .flat_map(|cycle| cycle.members)
        {
            if let Equation::Delay { variable, first, next } = self.equations[index].clone() {
                self.equations[index] = Equation::Delay {
                    variable,
                    first,
                    next: self.name(next, self.frame.clock(variable)),
                };
            }
        }
    }
}

/// None for an expression of constants. An argument may be on a slower clock than its call.
fn clock_of(expr: &Expr, frame: &Frame) -> Option<Clock> {
    match expr {
        Expr::Var(variable) | Expr::Merge(variable, _) => Some(frame.clock(*variable)),
        Expr::When(_, level) => Some(Some(*level)),
        _ => expr.operands().iter().find_map(|operand| recurse(|| clock_of(operand, frame))),
    }
}
