//! An interpreter for each of the three intermediate languages.

use syncsmith_lang::limits::recurse;
use syncsmith_lang::{BinaryOp, UnaryOp};

use super::Code;
use super::interface::Scalars;
use super::ir::*;
use super::obc::{Class, Statement};
use super::stc::{Constraint, System};

type Executed<T = ()> = Result<T, String>;

/// Takes the arguments of one instant to its results.
pub type Stepper<'c> = Box<dyn FnMut(&Scalars) -> Executed<Scalars> + 'c>;

/// The memory of one instance. The default is the initial state, but for Obc, which calls `reset`.
#[derive(Default)]
struct Memory {
    cells: Scalars,
    instances: Vec<Memory>,
}

impl Memory {
    fn instance(&mut self, index: usize) -> &mut Self {
        if self.instances.len() <= index {
            self.instances.resize_with(index + 1, Self::default);
        }
        &mut self.instances[index]
    }
}

/// The step function of the last unit. `in_place` runs Stc as it is ordered, as the code will.
pub fn machine<'c>(code: &'c Code, in_place: bool) -> Stepper<'c> {
    let mut memory = Memory::default();
    match code {
        Code::Equations(nodes) => {
            let order = |node: &Unit<Vec<Equation>>| {
                equation_components(&node.frame, &node.body)
                    .into_iter()
                    .flat_map(|c| c.members)
                    .collect()
            };
            let orders: Vec<Vec<usize>> = nodes.iter().map(order).collect();
            Box::new(move |arguments| {
                step_node(nodes, &orders, nodes.len() - 1, &mut memory, arguments)
            })
        }
        Code::Systems(systems) => {
            let order = |system: &Unit<System>| {
                if in_place {
                    (0..system.body.constraints.len()).collect()
                } else {
                    by_needs(system)
                }
            };
            let orders: Vec<Vec<usize>> = systems.iter().map(order).collect();
            Box::new(move |arguments| {
                Systems { systems, orders: &orders, in_place }.step(
                    systems.len() - 1,
                    &mut memory,
                    arguments,
                )
            })
        }
        Code::Classes(classes) => {
            let top = classes.len() - 1;
            let reset = call_method(classes, top, |class| &class.reset, &mut memory, &Vec::new());
            Box::new(move |arguments| {
                reset.clone().and_then(|_| {
                    call_method(classes, top, |class| &class.step, &mut memory, arguments)
                })
            })
        }
    }
}

/// Arithmetic wraps, and a division by zero gives 0: only values that the source leaves nil get there.
fn binary(op: BinaryOp, left: Scalar, right: Scalar) -> Option<Scalar> {
    use Scalar::{Bool, Float, Int};
    let order = || match (left, right) {
        (Int(a), Int(b)) => a.partial_cmp(&b),
        (Float(a), Float(b)) => a.partial_cmp(&b),
        _ => left.case().partial_cmp(&right.case()),
    };
    Some(match (op, left, right) {
        (BinaryOp::Add, Int(a), Int(b)) => Int(a.wrapping_add(b)),
        (BinaryOp::Sub, Int(a), Int(b)) => Int(a.wrapping_sub(b)),
        (BinaryOp::Mul, Int(a), Int(b)) => Int(a.wrapping_mul(b)),
        (BinaryOp::Div, Int(a), Int(b)) => Int(a.checked_div(b).unwrap_or(0)),
        (BinaryOp::Mod, Int(a), Int(b)) => Int(a.checked_rem(b).unwrap_or(0)),
        (BinaryOp::FloatAdd, Float(a), Float(b)) => Float(a + b),
        (BinaryOp::FloatSub, Float(a), Float(b)) => Float(a - b),
        (BinaryOp::FloatMul, Float(a), Float(b)) => Float(a * b),
        (BinaryOp::FloatDiv, Float(a), Float(b)) => Float(a / b),
        (BinaryOp::And, Bool(a), Bool(b)) => Bool(a && b),
        (BinaryOp::Or, Bool(a), Bool(b)) => Bool(a || b),
        (BinaryOp::Eq, ..) => Bool(left == right),
        (BinaryOp::Ne, ..) => Bool(left != right),
        (BinaryOp::Lt, ..) => Bool(order().is_some_and(|order| order.is_lt())),
        (BinaryOp::Le, ..) => Bool(order().is_some_and(|order| order.is_le())),
        (BinaryOp::Gt, ..) => Bool(order().is_some_and(|order| order.is_gt())),
        (BinaryOp::Ge, ..) => Bool(order().is_some_and(|order| order.is_ge())),
        _ => return None,
    })
}

fn unary(op: UnaryOp, operand: Scalar) -> Option<Scalar> {
    use Scalar::{Bool, Float, Int};
    Some(match (op, operand) {
        (UnaryOp::Not, Bool(a)) => Bool(!a),
        (UnaryOp::Neg, Int(a)) => Int(a.wrapping_neg()),
        (UnaryOp::Abs, Int(a)) => Int(a.wrapping_abs()),
        (UnaryOp::FloatOfInt, Int(a)) => Float(a as f64),
        (UnaryOp::IntOfFloat, Float(a)) => Int(a as i64),
        (UnaryOp::FloatNeg, Float(a)) => Float(-a),
        (UnaryOp::FloatAbs, Float(a)) => Float(a.abs()),
        (UnaryOp::Sqrt, Float(a)) => Float(a.sqrt()),
        (UnaryOp::Sin, Float(a)) => Float(a.sin()),
        (UnaryOp::Cos, Float(a)) => Float(a.cos()),
        _ => return None,
    })
}

/// The variables of one instance at one instant. None is absent, or not yet written.
struct Values<'f> {
    frame: &'f Frame,
    scalars: Scalars,
}

impl<'f> Values<'f> {
    fn new(frame: &'f Frame, arguments: &Scalars) -> Self {
        let mut values = Self { frame, scalars: vec![None; frame.variables.len()] };
        values.write(&frame.inputs, arguments);
        values
    }

    fn write(&mut self, variables: &[Var], scalars: &Scalars) {
        variables
            .iter()
            .zip(scalars)
            .for_each(|(&variable, &scalar)| self.scalars[variable] = scalar);
    }

    fn results(&self) -> Scalars {
        self.frame.outputs.iter().map(|&output| self.scalars[output]).collect()
    }

    fn holds(&self, level: Level) -> bool {
        self.scalars[level.variable].is_some_and(|value| value.case() == level.case)
    }

    fn ticks(&self, clock: Clock) -> bool {
        self.frame.upwards(clock).all(|level| self.holds(level))
    }

    fn eval(&self, expr: &Expr) -> Option<Scalar> {
        match expr {
            Expr::Const(value) => Some(*value),
            Expr::Var(variable) => self.scalars[*variable],
            _ => recurse(|| match expr {
                Expr::When(inner, level) => self.eval(inner).filter(|_| self.holds(*level)),
                Expr::Unary(op, operand) => unary(*op, self.eval(operand)?),
                Expr::Binary(op, operands) => {
                    binary(*op, self.eval(&operands[0])?, self.eval(&operands[1])?)
                }
                Expr::If(parts) => self.eval(&parts[2 - self.eval(&parts[0])?.case()]),
                Expr::Merge(variable, arms) => {
                    self.eval(arms.get(self.scalars[*variable]?.case())?)
                }
                Expr::Const(_) | Expr::Var(_) => self.eval(expr),
            }),
        }
    }

    /// The value for a variable whose clock ticks.
    fn present(&self, variable: Var, expr: &Expr) -> Executed<Option<Scalar>> {
        let missing = || {
            format!(
                "`{}` is computed from a variable that has no value",
                self.frame.variables[variable].name
            )
        };
        self.eval(expr).map(Some).ok_or_else(missing)
    }

    fn arguments(&self, arguments: &[Expr]) -> Scalars {
        arguments.iter().map(|argument| self.eval(argument)).collect()
    }
}

/// Equations in the order of their needs, and then every memory's update.
fn step_node(
    nodes: &[Unit<Vec<Equation>>],
    orders: &[Vec<usize>],
    index: usize,
    memory: &mut Memory,
    arguments: &Scalars,
) -> Executed<Scalars> {
    let Unit { frame, body } = &nodes[index];
    let mut values = Values::new(frame, arguments);
    memory.cells.resize(frame.variables.len(), None);
    let mut instances = 0..;
    for equation in orders[index].iter().map(|&position| &body[position]) {
        let ticks = values.ticks(equation.clock(frame));
        match equation {
            Equation::Call { call, restart } => {
                let instance = memory.instance(instances.next().unwrap_or_default());
                if restart.is_some_and(|variable| values.holds(Level { variable, case: 1 })) {
                    *instance = Memory::default();
                }
                if ticks {
                    let results = recurse(|| {
                        step_node(
                            nodes,
                            orders,
                            call.callee,
                            instance,
                            &values.arguments(&call.arguments),
                        )
                    })?;
                    values.write(&call.results, &results);
                }
            }
            _ if !ticks => {}
            Equation::Define(variable, value) => {
                values.scalars[*variable] = values.present(*variable, value)?
            }
            Equation::Delay { variable, first, .. } => {
                let first = first
                    .as_ref()
                    .map_or(Ok(Some(frame.variables[*variable].ty.zero())), |first| {
                        values.present(*variable, first)
                    })?;
                values.scalars[*variable] = memory.cells[*variable].or(first);
            }
            Equation::Arrow { variable, first, later } => {
                let has_started = memory.cells[*variable].replace(Scalar::Bool(true)).is_some();
                values.scalars[*variable] =
                    values.present(*variable, if has_started { later } else { first })?;
            }
        }
    }
    for equation in body {
        if let Equation::Delay { variable, next, .. } = equation
            && values.ticks(frame.clock(*variable))
        {
            memory.cells[*variable] = values.present(*variable, next)?;
        }
    }
    Ok(values.results())
}

/// An order for constraints that are a set: writers first, and a reset before its step.
fn by_needs(Unit { frame, body }: &Unit<System>) -> Vec<usize> {
    let instance_key = |instance: usize| frame.variables.len() + instance;
    let item = |constraint: &Constraint| match constraint {
        Constraint::Reset { instance, .. } => {
            (vec![instance_key(*instance)], constraint.reads(frame))
        }
        Constraint::Step { instance, call } => (
            call.results.clone(),
            [constraint.reads(frame), vec![instance_key(*instance)]].concat(),
        ),
        _ => (constraint.writes().to_vec(), constraint.reads(frame)),
    };
    components(&body.constraints.iter().map(item).collect::<Vec<_>>())
        .into_iter()
        .flat_map(|component| component.members)
        .collect()
}

struct Systems<'s> {
    systems: &'s [Unit<System>],
    orders: &'s [Vec<usize>],
    in_place: bool,
}

impl Systems<'_> {
    fn step(&self, index: usize, memory: &mut Memory, arguments: &Scalars) -> Executed<Scalars> {
        let Unit { frame, body } = &self.systems[index];
        let mut values = Values::new(frame, arguments);
        memory.cells.resize(frame.variables.len(), None);
        body.registers.iter().for_each(|&(register, first)| {
            values.scalars[register] = memory.cells[register].or(Some(first))
        });
        for constraint in self.orders[index].iter().map(|&position| &body.constraints[position]) {
            match constraint {
                _ if !values.ticks(constraint.clock(frame)) => {}
                Constraint::Define(variable, value) => {
                    values.scalars[*variable] = values.present(*variable, value)?
                }
                Constraint::Next(register, next) => {
                    memory.cells[*register] = values.present(*register, next)?;
                    if self.in_place {
                        values.scalars[*register] = memory.cells[*register];
                    }
                }
                Constraint::Reset { instance, .. } => {
                    *memory.instance(*instance) = Memory::default()
                }
                Constraint::Step { instance, call } => {
                    let results = recurse(|| {
                        self.step(
                            call.callee,
                            memory.instance(*instance),
                            &values.arguments(&call.arguments),
                        )
                    })?;
                    values.write(&call.results, &results);
                }
            }
        }
        Ok(values.results())
    }
}

type Method = fn(&Class) -> &Vec<Statement>;

fn call_method(
    classes: &[Unit<Class>],
    index: usize,
    method: Method,
    memory: &mut Memory,
    arguments: &Scalars,
) -> Executed<Scalars> {
    let Unit { frame, body } = &classes[index];
    let mut values = Values::new(frame, arguments);
    memory.cells.resize(body.registers.len(), None);
    values.write(&body.registers, &memory.cells);
    run(classes, body, method(body), memory, &mut values)?;
    memory
        .cells
        .iter_mut()
        .zip(&body.registers)
        .for_each(|(cell, &register)| *cell = values.scalars[register]);
    Ok(values.results())
}

fn run(
    classes: &[Unit<Class>],
    class: &Class,
    statements: &[Statement],
    memory: &mut Memory,
    values: &mut Values<'_>,
) -> Executed {
    for statement in statements {
        match statement {
            Statement::Assign(variable, value) => {
                values.scalars[*variable] = values.present(*variable, value)?
            }
            Statement::Switch(subject, branches) => {
                let branch = values
                    .eval(subject)
                    .and_then(|value| branches.get(value.case()))
                    .ok_or("a conditional tests a variable that has no value")?;
                recurse(|| run(classes, class, branch, memory, values))?;
            }
            Statement::Reset(instance) => {
                recurse(|| {
                    call_method(
                        classes,
                        class.instances[*instance],
                        |class| &class.reset,
                        memory.instance(*instance),
                        &Vec::new(),
                    )
                })?;
            }
            Statement::Step { instance, results, arguments } => {
                let (callee, arguments) = (class.instances[*instance], values.arguments(arguments));
                values.write(
                    results,
                    &recurse(|| {
                        call_method(
                            classes,
                            callee,
                            |class| &class.step,
                            memory.instance(*instance),
                            &arguments,
                        )
                    })?,
                );
            }
        }
    }
    Ok(())
}
