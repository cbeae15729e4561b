//! Automata. A ring of transitions makes every state reachable, again and again.

use syncsmith_lang::ast::{
    Automaton, Equation, EquationKind, InitialState, Span, State, StateRef, Transition,
};
use syncsmith_lang::{Name, Type};

use crate::Feature;
use crate::context::{GIVEN, Generator, Place, VarId};
use crate::control::Branch;
use crate::equations::Group;
use crate::sizes::Extent;

/// `A` to `Z`, then `Aa` and so on, with the depth of the automaton.
fn state_name(index: usize, depth: usize) -> Name {
    let letter = |first: u8, at: usize| char::from(first + (at % 26) as u8);
    let second = String::from_iter((index / 26).checked_sub(1).map(|at| letter(b'a', at)));
    let suffix = if depth == 0 { String::new() } else { depth.to_string() };
    Name::new(&format!("{}{second}{suffix}", letter(b'A', index)))
}

/// What the states must know of each other before any is built.
struct Plan {
    names: Vec<Name>,
    params: Vec<Vec<Type>>,
    /// For each state, the targets of its strong and of its weak transitions.
    strong: Vec<Vec<usize>>,
    weak: Vec<Vec<usize>>,
    bodies: Vec<Branch>,
    /// Actions go on one kind of transition, so that two never define a variable in one instant.
    strong_actions: bool,
    weak_actions: bool,
}

impl Generator<'_, '_> {
    pub fn automaton(&mut self, group: &Group, is_strong: bool, is_weak: bool) -> Equation {
        let count = self.large.or(Extent::States, self.choices.pick(&[2, 2, 3, 2, 3, 1, 4, 2]));
        let busiest = self.choices.below(count);
        let mut initial = vec![0];
        let has_initial = self.uses(Feature::InitialState, 35);
        if has_initial {
            initial = (0..1 + usize::from(self.uses(Feature::InitialChoice, 60)))
                .map(|_| self.choices.below(count))
                .collect();
        }
        let mut params = vec![Vec::new(); count];
        for types in &mut params[usize::from(!has_initial)..] {
            if self.uses(Feature::StateParameters, 35) {
                *types = (0..self.choices.pick(&[1, 1, 2])).map(|_| self.any_type()).collect();
            }
        }
        let (mut strong, mut weak) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        // A trace gets only so far along the ring, so any state must have a chance to come early.
        let mut ring = Vec::from_iter(0..count);
        self.choices.shuffle(&mut ring[1..]);
        for (step, &source) in ring.iter().enumerate() {
            let usual = self.choices.pick(&[0, 0, 1, 1, 2]);
            let jumps =
                if source == busiest { self.large.or(Extent::Transitions, usual) } else { usual };
            let mut targets: Vec<_> = (0..jumps).map(|_| self.choices.below(count)).collect();
            if step + 1 < count || !self.choices.percent(8) {
                targets.insert(self.choices.between(0, targets.len()), ring[(step + 1) % count]);
            }
            for target in targets {
                let goes_strong = is_strong && !(is_weak && self.choices.percent(50));
                (if goes_strong { &mut strong } else { &mut weak })[source].push(target);
            }
        }
        let place_of = |state: usize| {
            let may_be_first =
                initial.iter().any(|&first| first == state || strong[first].contains(&state));
            Place {
                later_states: group.place.later_states + usize::from(!may_be_first),
                ..group.place.branch()
            }
        };
        let bodies = self.branches(group, &(0..count).map(place_of).collect::<Vec<_>>());
        let has_actions = self.uses(Feature::Actions, 50);
        let strong_actions = has_actions && is_strong && !(is_weak && self.choices.percent(50));
        let names = (0..count).map(|index| state_name(index, group.place.depth)).collect();
        let plan = Plan {
            names,
            params,
            strong,
            weak,
            bodies,
            strong_actions,
            weak_actions: has_actions && !strong_actions,
        };
        let initial = has_initial.then(|| self.initial_state(&plan, &initial, group.place));
        let states =
            (0..count).map(|index| self.scoped(|g| g.state(&plan, index, group))).collect();
        EquationKind::Automaton(Box::new(Automaton { states, initial })).into()
    }

    fn state_ref(&mut self, plan: &Plan, target: usize, place: Place) -> StateRef {
        let argument = |ty: &Type| {
            let size = self.choices.between(1, if self.config.plain_headers { 1 } else { 4 });
            self.stored(ty, place, size).expr
        };
        StateRef::new(plan.names[target], plan.params[target].iter().map(argument).collect())
    }

    fn initial_state(&mut self, plan: &Plan, states: &[usize], place: Place) -> InitialState {
        let first = InitialState::State(self.state_ref(plan, states[0], place));
        if states.len() == 1 {
            return first;
        }
        InitialState::If(
            self.condition(place),
            Box::new(first),
            Box::new(self.initial_state(plan, &states[1..], place)),
        )
    }

    /// An action may define what the body that runs in the same instant omits.
    fn transition(
        &mut self,
        plan: &Plan,
        [source, target]: [usize; 2],
        place: Place,
        free: &[VarId],
    ) -> Transition {
        let guard = self.guard_among(plan.strong[source].len() + plan.weak[source].len(), place);
        let defined: Vec<_> = free.iter().copied().filter(|_| self.choices.percent(75)).collect();
        let lines = defined.len() + self.choices.pick(&[0, 0, 0, 2]);
        let action = if defined.is_empty() {
            Equation::default()
        } else {
            self.equations(&defined, place.branch(), lines)
        };
        Transition {
            guard,
            resets: !self.uses(Feature::History, 45),
            action,
            target: self.state_ref(plan, target, place),
        }
    }

    fn state(&mut self, plan: &Plan, index: usize, group: &Group) -> State {
        let branch = &plan.bodies[index];
        let params: Vec<_> = plan.params[index]
            .iter()
            .map(|ty| self.declare("p", ty.clone(), GIVEN, branch.place))
            .collect();
        let free_in = |state: usize, has_actions: bool| -> Vec<VarId> {
            group
                .targets
                .iter()
                .copied()
                .filter(|id| has_actions && !plan.bodies[state].targets.contains(id))
                .collect()
        };
        let strong = |&target: &usize| {
            self.transition(
                plan,
                [index, target],
                self.of_guard(branch.place),
                &free_in(target, plan.strong_actions),
            )
        };
        let unless = plan.strong[index].iter().map(strong).collect();
        // The state's variables would capture its strong guards in other dialects, so none shadows.
        let body = match plan.strong_actions || plan.weak_actions {
            true => self.branch_block(branch, &params, false),
            false => self.reordered(group, |g| g.branch_block(branch, &params, false)),
        };
        // A weak guard can read the whole body, unless an action's result hangs on it.
        let free = free_in(index, plan.weak_actions);
        let place = branch.place.below(self.lowest_rank(&free));
        let may_reset = !self.config.mixed_by_history || plan.strong.iter().all(Vec::is_empty);
        let weak = |&target: &usize| {
            let transition = self.transition(plan, [index, target], place, &free);
            Transition { resets: transition.resets && may_reset, ..transition }
        };
        let until = plan.weak[index].iter().map(weak).collect();
        let params = params.iter().map(|&id| self.variables[id].name).collect();
        State { name: plan.names[index], params, body, unless, until, span: Span::default() }
    }
}
