//! Figure 9: transitions, and the expressions that name a state.

use syncsmith_lang::ast::{Automaton, Equation, InitialState, Span, StateRef, Transition};
use syncsmith_lang::{ErrorKind, Value};

use crate::activation::Guards;
use crate::equations::Equations;
use crate::expressions::step_all;
use crate::init::{Init, Stream};
use crate::instant::{Instant, Step, fail};
use crate::lifting::{Decision, type_error};

/// The paper's A(v₁, ..., vₙ).
#[derive(Clone, Debug)]
pub struct StateValue {
    pub index: usize,
    pub arguments: Vec<Value>,
}

/// ⟦A(e₁, ..., eₙ)⟧
pub struct StateExpr {
    pub index: usize,
    arguments: Vec<Stream>,
}

impl StateExpr {
    fn step(&self, now: &mut Instant) -> Step<StateValue> {
        Ok(StateValue { index: self.index, arguments: step_all(&self.arguments, now)? })
    }
}

/// ⟦se⟧
pub enum Initial {
    State(StateExpr),
    If(Stream, Span, Box<[Initial; 2]>),
}

impl Initial {
    /// Steps every part. The error of the inner result is the ⊥ or nil of a condition.
    pub fn step(&self, now: &mut Instant) -> Step<Result<StateValue, Value>> {
        match self {
            Self::State(state) => state.step(now).map(Ok),
            Self::If(condition, span, branches) => {
                match (condition(now)?, branches[0].step(now)?, branches[1].step(now)?) {
                    (Value::Bool(true), state, _) | (Value::Bool(false), _, state) => Ok(state),
                    (value @ (Value::Bottom | Value::Nil), ..) => Ok(Err(value)),
                    (other, ..) => type_error(*span, "a condition must be a boolean", &[&other]),
                }
            }
        }
    }
}

/// ⟦t*⟧
pub struct Transitions {
    guards: Guards,
    /// Each with whether it resets.
    pub targets: Vec<(StateExpr, bool)>,
}

/// The result of ⟦t*⟧: which transition fires, and if one does, its (v', r').
pub struct Choice {
    pub decision: Decision<usize>,
    pub target: Option<(StateValue, bool)>,
}

impl Transitions {
    /// Every guard and every argument steps, also after one transition has fired.
    pub fn step(&self, now: &mut Instant) -> Step<Choice> {
        let decision = self.guards.step(now)?;
        let mut target = None;
        for (index, (state, resets)) in self.targets.iter().enumerate() {
            let state = state.step(now)?;
            if matches!(decision, Decision::Take(fired) if fired == index) {
                target = Some((state, *resets));
            }
        }
        Ok(Choice { decision, target })
    }
}

impl Init<'_> {
    fn state_expr(
        &mut self,
        automaton: &Automaton,
        StateRef { name, arguments, span }: &StateRef,
    ) -> Step<StateExpr> {
        let Some(index) = automaton.state_index(*name) else {
            return fail(
                ErrorKind::Unbound,
                *span,
                format!("this automaton has no state `{name}`"),
            );
        };
        let arity = automaton.states[index].params.len();
        if arity != arguments.len() {
            return fail(
                ErrorKind::Type,
                *span,
                format!("`{name}` takes {arity} argument(s), not {}", arguments.len()),
            );
        }
        Ok(StateExpr { index, arguments: self.exprs(arguments)? })
    }

    pub fn initial(&mut self, automaton: &Automaton, initial: &InitialState) -> Step<Initial> {
        Ok(match initial {
            InitialState::State(state) => Initial::State(self.state_expr(automaton, state)?),
            InitialState::If(condition, then, otherwise) => {
                let branches =
                    [self.initial(automaton, then)?, self.initial(automaton, otherwise)?];
                Initial::If(self.expr(condition)?, condition.span, Box::new(branches))
            }
        })
    }

    /// Also returns the actions, and a last empty one for when no transition fires.
    pub fn transitions(
        &mut self,
        automaton: &Automaton,
        transitions: &[Transition],
    ) -> Step<(Transitions, Vec<Equations>)> {
        let guards = self.guards(transitions.iter().map(|transition| &transition.guard))?;
        let target = |t: &Transition| Ok((self.state_expr(automaton, &t.target)?, t.resets));
        let targets = transitions.iter().map(target).collect::<Step<_>>()?;
        let none = Equation::default();
        let actions = transitions.iter().map(|transition| &transition.action).chain([&none]);
        Ok((
            Transitions { guards, targets },
            actions.map(|action| self.equation(action)).collect::<Step<_>>()?,
        ))
    }
}
