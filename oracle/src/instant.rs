//! The environment ρ and the state s, as a step sees them.
//!
//! The paper's step returns a new environment and a new state. Here both are updated in place, as
//! its Remark 3 allows: a fixpoint's iterations only compute values, and one last step, with
//! `updating` set, also writes the next state.

use std::mem::discriminant;
use std::ops::Range;

use syncsmith_lang::ast::Span;
use syncsmith_lang::limits::{MAX_COMPONENTS, MAX_VALUE_DEPTH, too_large};
use syncsmith_lang::{Diagnostic, ErrorKind, Name, Value};

use crate::Settings;
use crate::automata::Mode;

/// The result monad of section 2.4: an error stops the run.
pub type Step<T> = Result<T, Box<Diagnostic>>;

#[cold]
pub fn fail<T>(kind: ErrorKind, span: Span, message: impl Into<String>) -> Step<T> {
    Err(Box::new(Diagnostic::new(kind, span, message)))
}

/// An entry of the environment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(usize);

/// The memory of one delay.
#[derive(Clone, Copy, Debug)]
pub struct Cell(usize);

/// The memory of one automaton.
#[derive(Clone, Copy, Debug)]
pub struct ModeCell(usize);

/// One instance of a node.
#[derive(Clone, Copy, Debug)]
pub struct Instance(usize);

/// What an instance has answered at one `version`, since it last wrote its state.
#[derive(Default)]
struct Answers {
    version: u64,
    /// Whether it was restarted, its argument, and its result.
    all: Vec<(bool, Value, Value)>,
}

/// All the memory below one term, that of inactive branches too.
#[derive(Clone, Debug, Default)]
pub struct Region {
    cells: Range<usize>,
    modes: Range<usize>,
}

pub struct Instant {
    pub settings: Settings,
    /// Without clocks, a `pre` need not look at its operand until the state is updated.
    pub has_clocks: bool,
    environment: Vec<Value>,
    /// Every memory starts as the paper's `None`, so that a reset is the same for all of them.
    cells: Vec<Option<Value>>,
    modes: Vec<Option<Mode>>,
    /// Each instant and each reset gives it a new one.
    version: u64,
    answers: Vec<Answers>,
    pub updating: bool,
    /// Inside a reset that is not yet written to the memory.
    restarted: bool,
    pub saw_nil_condition: bool,
    /// The variables that are ⊥ at the end of this instant.
    pub undetermined: Vec<(Name, Span)>,
}

impl Instant {
    pub fn new(settings: Settings, has_clocks: bool) -> Self {
        let (environment, cells, modes, undetermined) = Default::default();
        let (updating, restarted, saw_nil_condition) = (true, false, false);
        Self {
            settings,
            has_clocks,
            environment,
            cells,
            modes,
            version: 0,
            answers: Vec::new(),
            updating,
            restarted,
            saw_nil_condition,
            undetermined,
        }
    }

    /// Back to the initial state, also after a step that failed half-way.
    pub fn restart(&mut self) {
        self.cells.fill(None);
        self.modes.fill(None);
        self.undetermined.clear();
        (self.updating, self.restarted, self.saw_nil_condition) = (true, false, false);
    }

    pub fn new_slot(&mut self) -> Slot {
        self.environment.push(Value::Bottom);
        Slot(self.environment.len() - 1)
    }

    pub fn new_cell(&mut self) -> Cell {
        self.cells.push(None);
        Cell(self.cells.len() - 1)
    }

    pub fn new_mode_cell(&mut self) -> ModeCell {
        self.modes.push(None);
        ModeCell(self.modes.len() - 1)
    }

    pub fn begin(&mut self) {
        self.version += 1;
    }

    pub fn new_instance(&mut self) -> Instance {
        self.answers.push(Answers::default());
        Instance(self.answers.len() - 1)
    }

    /// A step that writes no state is a function of its argument, and is computed once for each.
    /// Else the fixpoints of nested calls would multiply their iterations.
    pub fn answer(
        &mut self,
        instance: Instance,
        argument: Value,
        step: impl FnOnce(&mut Self, &Value) -> Step<Value>,
    ) -> Step<Value> {
        if self.updating {
            self.answers[instance.0].all.clear();
            return step(self, &argument);
        }
        let own = &mut self.answers[instance.0];
        if std::mem::replace(&mut own.version, self.version) != self.version {
            own.all.clear();
        }
        let is_asked = |it: &&(_, _, _)| self.restarted == it.0 && is_same(&it.1, &argument);
        if let Some(known) = own.all.iter().find(is_asked) {
            return Ok(known.2.clone());
        }
        let result = step(self, &argument)?;
        self.answers[instance.0].all.push((self.restarted, argument, result.clone()));
        Ok(result)
    }

    /// All the memory set aside since `earlier` was taken.
    pub fn region_since(&self, earlier: &Region) -> Region {
        Region {
            cells: earlier.cells.end..self.cells.len(),
            modes: earlier.modes.end..self.modes.len(),
        }
    }

    pub fn get(&self, slot: Slot) -> &Value {
        &self.environment[slot.0]
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        self.environment[slot.0] = value;
    }

    /// Adds to what is known of a variable. An inner fixpoint starts again from ⊥ each time that
    /// it runs, and must not take back what it gave to an outer variable.
    pub fn define(&mut self, slot: Slot, value: Value, span: Span) -> Step<()> {
        let known = &mut self.environment[slot.0];
        match value {
            Value::Bottom | Value::Undecided(_) => {}
            Value::Tuple(_) | Value::Constructor(_, Some(_)) => {
                check_size(&value, span)?;
                *known = join(known, value);
            }
            _ => *known = value,
        }
        Ok(())
    }

    pub fn recall(&self, cell: Cell) -> Option<Value> {
        if self.restarted { None } else { self.cells[cell.0].clone() }
    }

    pub fn store(&mut self, cell: Cell, value: Value) {
        if self.updating {
            self.cells[cell.0] = Some(value);
        }
    }

    pub fn recall_mode(&self, cell: ModeCell) -> Option<Mode> {
        if self.restarted { None } else { self.modes[cell.0].clone() }
    }

    pub fn store_mode(&mut self, cell: ModeCell, mode: Mode) {
        if self.updating {
            self.modes[cell.0] = Some(mode);
        }
    }

    /// ⟦u⟧ʳ: steps from the initial state of `region` if `reset`, and else from the current one.
    pub fn with_reset<T>(
        &mut self,
        reset: bool,
        region: &Region,
        step: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        let outer = self.restarted;
        if reset && self.updating {
            self.cells[region.cells.clone()].fill(None);
            self.modes[region.modes.clone()].fill(None);
            self.version += 1;
        } else {
            self.restarted |= reset;
        }
        let result = step(self);
        self.restarted = outer;
        result
    }

    /// Fails if this instant left a variable at ⊥.
    pub fn check_causality(&mut self) -> Step<()> {
        const MAX_NAMED: usize = 8;
        let mut variables = std::mem::take(&mut self.undetermined);
        variables.sort_by_key(|(_, span)| span.start);
        variables.dedup_by_key(|(name, span)| (*name, span.start));
        let Some(&(_, span)) = variables.first().filter(|_| !self.settings.allow_bottom) else {
            return Ok(());
        };
        let names: Vec<_> =
            variables.iter().take(MAX_NAMED).map(|(name, _)| format!("`{name}`")).collect();
        let more = if variables.len() > MAX_NAMED { " and others" } else { "" };
        fail(
            ErrorKind::Causality,
            span,
            format!("no value can be determined for {}{more}", names.join(", ")),
        )
    }
}

/// Equality of values leaves out what tells clocks apart.
fn is_same(first: &Value, second: &Value) -> bool {
    use Value::*;
    match (first, second) {
        (Absent(a), Absent(b)) | (Undecided(a), Undecided(b)) => a == b,
        (Tuple(a), Tuple(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| is_same(a, b))
        }
        _ => discriminant(first) == discriminant(second) && first == second,
    }
}

fn join(known: &Value, new: Value) -> Value {
    match (known, &new) {
        (_, Value::Bottom | Value::Undecided(_)) => known.clone(),
        (_, Value::Tuple(parts)) if new.has_bottom() => {
            let known =
                known.spread(parts.len()).unwrap_or_else(|| vec![Value::Bottom; parts.len()]);
            Value::Tuple(known.iter().zip(parts.iter()).map(|(a, b)| join(a, b.clone())).collect())
        }
        _ => new,
    }
}

/// Ill-typed programs such as `x = (1, x)` build values without end.
pub fn check_size(value: &Value, span: Span) -> Step<()> {
    fn fits(value: &Value, depth: usize, budget: &mut usize) -> bool {
        *budget = budget.saturating_sub(1);
        *budget > 0
            && depth <= MAX_VALUE_DEPTH
            && match value {
                Value::Tuple(parts) => parts.iter().all(|part| fits(part, depth + 1, budget)),
                Value::Constructor(_, Some(argument)) => fits(argument, depth + 1, budget),
                _ => true,
            }
    }
    if fits(value, 0, &mut { MAX_COMPONENTS }) { Ok(()) } else { Err(Box::new(too_large(span))) }
}
