//! A node ready to run, and the result of running it.

use std::str::FromStr;

use syncsmith_lang::ast::{Program, Span};
use syncsmith_lang::{Diagnostic, ErrorKind, Name, Trace, Value, limits};

use crate::calls::Process;
use crate::init::Init;
use crate::instant::{Instant, Step, fail};

/// How `if` on expressions treats ⊥ (section 4). It decides which cycles are causal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conditional {
    /// Needs the condition and both branches.
    Lustre,
    /// Needs the condition and the branch that it selects.
    #[default]
    Lazy,
    /// As `Lazy`, but needs no condition when the branches are equal.
    Esterel,
}

impl FromStr for Conditional {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "lustre" => Ok(Self::Lustre),
            "lazy" => Ok(Self::Lazy),
            "esterel" => Ok(Self::Esterel),
            _ => Err("expected lazy, lustre or esterel".to_owned()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    pub conditional: Conditional,
    /// Go on after an instant that leaves a variable at ⊥.
    pub allow_bottom: bool,
    /// An integer result that needs more bits is an overflow. At most 64.
    pub int_bits: u32,
    /// With 32, so is a float result that single precision does not hold exactly. Otherwise 64.
    pub float_bits: u32,
    /// A remainder is never negative. Otherwise `/` and `mod` truncate.
    pub is_euclidean: bool,
    /// A quotient is rounded down, so a remainder has the sign of its divisor.
    pub is_floored: bool,
    /// As in an SMT solver: floats are exact fractions, a cast to `int` rounds down, and a division
    /// by zero or an undefined operation on data is nil. A fraction that is too long is an overflow.
    pub has_solver_numbers: bool,
}

impl Settings {
    /// None if the divisor is 0, or the result needs more than 64 bits.
    #[inline]
    pub fn quotient(&self, dividend: i64, divisor: i64) -> Option<i64> {
        if self.is_euclidean {
            return dividend.checked_div_euclid(divisor);
        }
        let truncated = dividend.checked_div(divisor)?;
        let is_rounded_up = || truncated * divisor != dividend && (dividend < 0) != (divisor < 0);
        Some(truncated - i64::from(self.is_floored && is_rounded_up()))
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            conditional: Conditional::Lazy,
            allow_bottom: false,
            int_bits: 64,
            float_bits: 64,
            is_euclidean: false,
            is_floored: false,
            has_solver_numbers: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("at instant {instant}: {diagnostic}")]
pub struct RunError {
    /// From 0.
    pub instant: usize,
    pub diagnostic: Diagnostic,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// Ends before the instant of an error, but includes that of a causality error.
    pub outputs: Trace,
    pub error: Option<RunError>,
    /// The first instant at which nil decided what steps. Compilers may do anything from there.
    pub nil_condition: Option<usize>,
}

impl Run {
    /// A run in which every instant is defined.
    pub fn whole(outputs: Trace) -> Self {
        Self { outputs, error: None, nil_condition: None }
    }

    /// How many instants, from the first, every correct compiler must agree on.
    pub fn defined_instants(&self) -> usize {
        let ends = [self.error.as_ref().map(|error| error.instant), self.nil_condition];
        ends.into_iter().flatten().min().unwrap_or(self.outputs.rows.len())
    }
}

/// The paper's CoP(step, initial state) for one node.
pub struct Machine {
    process: Process,
    now: Instant,
    has_clocks: bool,
    inputs: Vec<Name>,
    outputs: Vec<Name>,
    span: Span,
}

impl Machine {
    /// Fails on an unbound name, a variable defined twice, or a program past the limits.
    pub fn new(program: &Program, node: Name, settings: Settings) -> Result<Self, Diagnostic> {
        limits::check_extent(program)?;
        let mut init = Init::new(program, settings).map_err(|error| *error)?;
        let (index, node) = init.callee(node, Span::default()).map_err(|error| *error)?;
        let process = init.node(index, node).map_err(|error| *error)?;
        let (inputs, outputs) = (node.input_names(), node.output_names());
        Ok(Self {
            process,
            has_clocks: init.now.has_clocks,
            now: init.now,
            inputs,
            outputs,
            span: node.span,
        })
    }

    /// Runs from the initial state. Inputs are matched by name, or else by position.
    pub fn run(&mut self, inputs: &Trace) -> Run {
        let mut run =
            Run { outputs: Trace::new(self.outputs.clone()), error: None, nil_condition: None };
        let arranged =
            (inputs.names != self.inputs).then(|| inputs.arranged_as(&self.inputs)).flatten();
        self.now.restart();
        self.now.has_clocks =
            self.has_clocks || inputs.rows.iter().flatten().any(|value| *value == Value::ABSENT);
        for (instant, row) in arranged.as_ref().unwrap_or(inputs).rows.iter().enumerate() {
            let result = self.step(row).map(|outputs| run.outputs.rows.push(outputs));
            if std::mem::take(&mut self.now.saw_nil_condition) {
                run.nil_condition.get_or_insert(instant);
            }
            if let Err(diagnostic) = result.and_then(|()| self.now.check_causality()) {
                run.error = Some(RunError { instant, diagnostic: *diagnostic });
                break;
            }
        }
        run
    }

    fn step(&mut self, inputs: &[Value]) -> Step<Vec<Value>> {
        self.now.begin();
        let result = self.process.step(&mut self.now, Value::tuple(inputs.to_vec()))?;
        match result.spread(self.outputs.len()) {
            Some(outputs) => Ok(outputs),
            None => fail(
                ErrorKind::Type,
                self.span,
                format!("the result `{result}` has the wrong shape"),
            ),
        }
    }
}
