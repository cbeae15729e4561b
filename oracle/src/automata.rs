//! Figures 7 and 8: hierarchical automata.
//!
//! The step composes the strong and the weak function of figure 8, as Remark 4 suggests. With
//! transitions of one kind only, the other function does nothing.

use rustc_hash::FxHashSet;

use syncsmith_lang::ErrorKind;
use syncsmith_lang::ast::{self, InitialState, Span, StateRef};

use crate::blocks::Scope;
use crate::by_case::{Branches, define_all, omit, union, without};
use crate::equations::{Equations, disjoint, equations};
use crate::init::{Init, Variable};
use crate::instant::{Instant, ModeCell, Region, Slot, Step, fail};
use crate::lifting::Decision;
use crate::transitions::{Initial, StateValue, Transitions};

/// The paper's (v, r). The bit is split in two because a strong transition resets its target's
/// body in this instant, but its target's strong guards in the next.
#[derive(Clone, Debug)]
pub struct Mode {
    state: StateValue,
    reset_guards: bool,
    reset_body: bool,
}

struct State {
    params: Vec<Slot>,
    unless: Transitions,
    strong_actions: Vec<Equations>,
    guard_memory: Region,
    scope: Scope,
    body: Equations,
    until: Transitions,
    weak_actions: Branches,
    body_memory: Region,
}

impl State {
    /// ρ + [A(p)|v]
    fn bind(&self, now: &mut Instant, state: &StateValue) {
        self.params
            .iter()
            .zip(&state.arguments)
            .for_each(|(&slot, value)| now.set(slot, value.clone()));
    }
}

struct Automaton {
    initial: Initial,
    memory: ModeCell,
    states: Vec<State>,
    defined: Vec<Variable>,
    /// For each state, what neither its body nor its weak actions define.
    omitted: Vec<Vec<Variable>>,
}

impl Automaton {
    /// Figure 7.
    fn step(&self, now: &mut Instant) -> Step<()> {
        let initial = self.initial.step(now)?;
        let mode = match (now.recall_mode(self.memory), initial) {
            (Some(mode), _) => mode,
            (None, Ok(state)) => Mode { state, reset_guards: false, reset_body: false },
            (None, Err(value)) => {
                Decision::<()>::undefined(now, value.clone());
                return define_all(now, &self.defined, &value);
            }
        };
        let next = match self.strong(now, mode)? {
            (mode, Some(action)) => self.weak(now, mode, action)?,
            (mode, None) => mode,
        };
        now.store_mode(self.memory, next);
        Ok(())
    }

    /// Figure 8, `unless`: the state whose body runs, and what the action that led there defined.
    /// None if a guard is ⊥ or nil, and so no body runs.
    fn strong(&self, now: &mut Instant, mode: Mode) -> Step<(Mode, Option<&[Variable]>)> {
        let source = &self.states[mode.state.index];
        source.bind(now, &mode.state);
        now.with_reset(mode.reset_guards, &source.guard_memory, |now| {
            let choice = source.unless.step(now)?;
            let action = match choice.decision {
                Decision::Take(index) => &source.strong_actions[index],
                Decision::Undefined(value) => {
                    define_all(now, &self.defined, &value)?;
                    return Ok((Mode { reset_guards: false, ..mode }, None));
                }
            };
            (action.step)(now)?;
            let mode = match choice.target {
                Some((state, resets)) => Mode { state, reset_guards: resets, reset_body: resets },
                None => Mode { reset_guards: false, ..mode },
            };
            Ok((mode, Some(&action.defined[..])))
        })
    }

    /// Figure 8, `until`: runs the body, and returns the mode of the next instant.
    fn weak(&self, now: &mut Instant, mode: Mode, entry_action: &[Variable]) -> Step<Mode> {
        let active = &self.states[mode.state.index];
        active.bind(now, &mode.state);
        let is_omitted = |x: &&Variable| entry_action.iter().all(|given| given.value != x.value);
        omit(now, self.omitted[mode.state.index].iter().filter(is_omitted))?;
        let target = now.with_reset(mode.reset_body, &active.body_memory, |now| {
            active.scope.step(now, |now| {
                (active.body.step)(now)?;
                let choice = active.until.step(now)?;
                active.weak_actions.step(now, &choice.decision).map(|()| choice.target)
            })
        })?;
        Ok(match target {
            Some((state, resets)) => Mode { state, reset_guards: resets, reset_body: resets },
            None => Mode { reset_body: false, ..mode },
        })
    }
}

impl Init<'_> {
    fn state(&mut self, automaton: &ast::Automaton, state: &ast::State) -> Step<State> {
        let params = state.params.iter().map(|&name| self.bind_matched(name, state.span)).collect();
        let ((unless, strong_actions), guard_memory) =
            self.region(|init| init.transitions(automaton, &state.unless))?;
        let ((declared, body, (until, weak_actions)), body_memory) = self.region(|init| {
            let declared = init.declare(&state.body.variables)?;
            Ok((
                declared,
                init.equation(&state.body.equation)?,
                init.transitions(automaton, &state.until)?,
            ))
        })?;
        let weak_actions = Branches::new(weak_actions);
        let scope =
            declared.around(disjoint([&body.defined[..], &weak_actions.defined].concat())?)?;
        Ok(State {
            params,
            unless,
            strong_actions,
            guard_memory,
            scope,
            body,
            until,
            weak_actions,
            body_memory,
        })
    }

    /// ⟦automaton (Aᵢ(pᵢ) -> uᵢ trᵢ) init se⟧
    pub fn automaton(&mut self, automaton: &ast::Automaton, span: Span) -> Step<Equations> {
        self.needs_memory(span)?;
        let mut names = FxHashSet::default();
        if let Some(twice) = automaton.states.iter().find(|state| !names.insert(state.name)) {
            return fail(
                ErrorKind::Definition,
                twice.span,
                format!("`{}` is declared twice", twice.name),
            );
        }
        let first = automaton
            .states
            .first()
            .map(|first| StateRef { span: first.span, ..StateRef::new(first.name, Vec::new()) });
        let first = first.map(InitialState::State);
        let Some(initial) = automaton.initial.as_ref().or(first.as_ref()) else {
            return fail(ErrorKind::Definition, span, "this automaton has no state");
        };
        let (initial, memory) = (self.initial(automaton, initial)?, self.now.new_mode_cell());
        let state = |state: &ast::State| self.scoped(|init| init.state(automaton, state));
        let states = automaton.states.iter().map(state).collect::<Step<Vec<_>>>()?;
        let entries = || {
            states.iter().flat_map(|state| state.strong_actions.iter().zip(&state.unless.targets))
        };
        for (action, (target, _)) in entries() {
            disjoint([&states[target.index].scope.outer[..], &action.defined].concat())?;
        }
        let by_entries = entries().flat_map(|(action, _)| &action.defined);
        let defined = union(states.iter().flat_map(|state| &state.scope.outer).chain(by_entries));
        let omitted = states.iter().map(|state| without(&defined, &state.scope.outer)).collect();
        let automaton = Automaton { initial, memory, states, defined: defined.clone(), omitted };
        equations(defined, move |now| automaton.step(now))
    }
}
