//! Automata: the strong transitions choose the mode of this instant, and the weak ones the next.

use syncsmith_lang::Name;
use syncsmith_lang::ast::{Automaton, Equation, InitialState, State, StateRef, Transition};

use super::{Builder, Context, Definition};
use crate::graph::{Event, FALSE, Id, Node, Port, TRUE, Watched};

#[derive(Clone)]
struct Mode {
    state: Id,
    /// The arguments of every state. Only those of the current one mean anything.
    arguments: Vec<Vec<Id>>,
    resets_guards: Id,
    resets_body: Id,
}

/// Whether a transition fires, and what its action defines.
type Entry = (Id, Vec<Definition>);

struct Jump {
    is_taken: Id,
    target: usize,
    arguments: Vec<Id>,
    resets: bool,
}

impl Builder<'_> {
    fn jump(&mut self, automaton: &Automaton, to: &StateRef, is_taken: Id, resets: bool) -> Jump {
        let target = automaton.state_index(to.name);
        let fits =
            target.is_some_and(|index| automaton.states[index].params.len() == to.arguments.len());
        self.graph.is_declined |= !fits;
        let arguments = to.arguments.iter().map(|argument| self.present_value(argument)).collect();
        Jump { is_taken, target: target.unwrap_or(0), arguments, resets }
    }

    fn initial(
        &mut self,
        automaton: &Automaton,
        initial: &InitialState,
        is_reached: Id,
        jumps: &mut Vec<Jump>,
    ) {
        match initial {
            InitialState::State(state) => {
                jumps.push(self.jump(automaton, state, is_reached, false))
            }
            InitialState::If(condition, then, otherwise) => {
                let condition = self.present_value(condition);
                let yes = self.graph.decide(is_reached, condition);
                let no = self.graph.but_not(is_reached, condition);
                self.level(|b| b.initial(automaton, then, yes, jumps));
                self.level(|b| b.initial(automaton, otherwise, no, jumps));
            }
        }
    }

    /// The mode after the one jump that is taken, if any is.
    fn follow(&mut self, mut mode: Mode, jumps: &[Jump]) -> Mode {
        for Jump { is_taken, target, arguments, resets } in jumps {
            let index = self.graph.int(*target as i64);
            mode.state = self.graph.select(*is_taken, index, mode.state);
            for (known, given) in mode.arguments[*target].iter_mut().zip(arguments) {
                *known = self.graph.select(*is_taken, *given, *known);
            }
            for flag in [&mut mode.resets_guards, &mut mode.resets_body] {
                *flag = match resets {
                    true => self.graph.either(*flag, *is_taken),
                    false => self.graph.but_not(*flag, *is_taken),
                };
            }
        }
        mode
    }

    /// Builds `inside` for one state, with its parameters in scope.
    fn in_state<T>(
        &mut self,
        (index, state): (usize, &State),
        mode: &Mode,
        resets: Id,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let own = self.graph.int(index as i64);
        let is_current = self.graph.equal(mode.state, own);
        let is_active = self.graph.both(self.context.is_active, is_current);
        let is_reset = if resets == FALSE { FALSE } else { self.graph.both(is_active, resets) };
        let context = Context { is_active, ..self.also_reset_by(is_reset) };
        self.scoped(|b| {
            state
                .params
                .iter()
                .zip(&mode.arguments[index])
                .for_each(|(&name, &value)| b.bind_matched(name, value));
            b.within(context, inside)
        })
    }

    fn watch_resumption(&mut self) {
        if self.graph.events.is_some() {
            let is_active = self.context.is_active;
            let (was_active, is_first) =
                (self.delay(Some(FALSE), is_active, TRUE), self.is_first(is_active));
            self.graph.watch(Event::StateResumed, |graph| {
                [was_active, is_first]
                    .into_iter()
                    .fold(is_active, |all, not| graph.but_not(all, not))
            });
        }
    }

    /// Adds the jumps, and gives what each action defines, and last the same for no transition.
    fn transitions(
        &mut self,
        automaton: &Automaton,
        transitions: &[Transition],
        jumps: &mut Vec<Jump>,
    ) -> Vec<(Id, Vec<Definition>)> {
        let choice = self.guards(transitions.iter().map(|transition| &transition.guard));
        for (transition, &is_taken) in transitions.iter().zip(&choice) {
            self.graph.watch(Event::TransitionFired, |_| is_taken);
            jumps.push(self.jump(automaton, &transition.target, is_taken, transition.resets));
        }
        let none = Equation::default();
        self.branches(
            &choice,
            transitions.iter().map(|transition| &transition.action).chain([&none]),
        )
    }

    pub(super) fn automaton(&mut self, automaton: &Automaton) {
        self.needs_memory();
        let names: Vec<Name> = automaton.states.iter().map(|state| state.name).collect();
        if names.is_empty() || names.iter().enumerate().any(|(i, name)| names[..i].contains(name)) {
            self.graph.decline();
            return;
        }
        let (stored, mode) = self.recalled(automaton);
        let (mode, entries) = self.strong(automaton, mode);
        let port = Port { value: mode.state, is_present: self.context.is_active };
        self.graph.automata.push(Watched { states: names, port });
        let next = self.weak(automaton, mode, entries);
        let scalars = |mode: Mode| {
            [mode.state, mode.resets_guards, mode.resets_body]
                .into_iter()
                .chain(mode.arguments.into_iter().flatten())
        };
        for (memory, next) in
            scalars(stored).zip(scalars(next)).filter(|(memory, _)| *memory != FALSE)
        {
            self.store(memory, next, self.context.is_active);
        }
    }

    /// The memories, and the mode in which the instant starts.
    fn recalled(&mut self, automaton: &Automaton) -> (Mode, Mode) {
        let states = || automaton.states.iter();
        let weak_resets =
            states().flat_map(|state| &state.until).any(|transition| transition.resets);
        let has_strong = states().any(|state| !state.unless.is_empty());
        let mut memory =
            |is_needed: bool| if is_needed { self.graph.add_open(Node::Nil) } else { FALSE };
        let stored = Mode {
            state: memory(true),
            arguments: states()
                .map(|state| state.params.iter().map(|_| memory(true)).collect())
                .collect(),
            resets_guards: memory(has_strong),
            resets_body: memory(weak_resets),
        };
        let is_first = self.is_first(self.context.is_active);
        let first = InitialState::State(StateRef::new(automaton.states[0].name, Vec::new()));
        let mut jumps = Vec::new();
        let is_starting = match automaton.initial {
            Some(InitialState::If(..)) => self.graph.both(self.context.is_active, is_first),
            _ => is_first,
        };
        self.initial(
            automaton,
            automaton.initial.as_ref().unwrap_or(&first),
            is_starting,
            &mut jumps,
        );
        let mut mode = self
            .follow(Mode { resets_guards: FALSE, resets_body: FALSE, ..stored.clone() }, &jumps);
        [mode.resets_guards, mode.resets_body] =
            [stored.resets_guards, stored.resets_body].map(|flag| {
                if flag == FALSE { FALSE } else { self.graph.select(is_first, FALSE, flag) }
            });
        (stored, mode)
    }

    /// The mode whose body runs, and for each state the actions that lead into it.
    fn strong(&mut self, automaton: &Automaton, mode: Mode) -> (Mode, Vec<Vec<Entry>>) {
        let (mut jumps, mut entries) = (Vec::new(), vec![Vec::new(); automaton.states.len()]);
        for state in
            automaton.states.iter().enumerate().filter(|(_, state)| !state.unless.is_empty())
        {
            let start = jumps.len();
            let actions = self.in_state(state, &mode, mode.resets_guards, |b| {
                b.transitions(automaton, &state.1.unless, &mut jumps)
            });
            for (jump, action) in
                jumps[start..].iter().zip(actions).filter(|(_, action)| !action.1.is_empty())
            {
                entries[jump.target].push(action);
            }
        }
        (self.follow(Mode { resets_guards: FALSE, ..mode }, &jumps), entries)
    }

    /// Defines the automaton's variables, and gives the mode of the next instant.
    fn weak(
        &mut self,
        automaton: &Automaton,
        mode: Mode,
        entries: Vec<Vec<(Id, Vec<Definition>)>>,
    ) -> Mode {
        let (mut jumps, mut branches) = (Vec::new(), Vec::new());
        for (state, mut entries) in automaton.states.iter().enumerate().zip(entries) {
            let State { body, until, .. } = state.1;
            branches.push(self.in_state(state, &mode, mode.resets_body, |b| {
                b.watch_resumption();
                let own = b.defined_by(|b| {
                    let declared = b.declare(&body.variables);
                    b.equation(&body.equation);
                    let actions = b.transitions(automaton, until, &mut jumps);
                    b.join(&actions);
                    b.close(declared);
                    entries.push((TRUE, Vec::new()));
                    b.join(&entries);
                });
                (b.context.is_active, own)
            }));
        }
        self.join(&branches);
        self.follow(Mode { resets_body: FALSE, ..mode }, &jumps)
    }
}
