//! Translates automata to `match` and `reset`, after Colaço, Pagano and Pouzet (EMSOFT 2005).
//!
//! ```text
//! state = initial fby next
//! match state with A -> reset active = (strong transitions of A) every pending
//! match active with A -> reset body of A and next = (weak transitions of A) every entered
//! ```
//!
//! Each of `state`, `active` and `next` is a [`Mode`]: a constructor, reset bits, and a variable
//! for every parameter of every state.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Diagnostic, Name, NameMap, UnaryOp};

use crate::Fault;
use crate::context::{Context, declare};

pub fn has_actions(automaton: &Automaton) -> bool {
    automaton.transitions().any(|transition| !transition.action.is_empty())
}

pub fn lower(
    program: &mut Program,
    context: &mut Context,
    wanted: fn(&Automaton) -> bool,
) -> Result<(), Diagnostic> {
    let has_params = context.census.state_parameters;
    let typed = has_params.then(|| Typed::without_clocks(program)).transpose()?;
    // Each caller wants at least those.
    context.census.actions = false;
    for mut declaration in std::mem::take(&mut program.declarations) {
        let types = typed
            .as_ref()
            .and_then(|typed| typed.signature(declaration.name()))
            .map(|s| &s.variables);
        let mut enumerations = Vec::new();
        declaration.rewrite(&mut |term| {
            if let TermMut::Equation(equation) = term
                && let EquationKind::Automaton(automaton) = &mut equation.kind
                && wanted(automaton)
            {
                let zero = |param: Name| program.zero(types?.get(&param)?);
                let mut lowering = Lowering::new(automaton, context, zero);
                enumerations.push(Declaration::Type(lowering.enumeration()));
                *equation = lowering
                    .automaton(std::mem::take(&mut automaton.states), automaton.initial.take());
            }
        });
        program.declarations.extend(enumerations);
        program.declarations.push(declaration);
    }
    Ok(())
}

/// Where an automaton stands, as one `T` for each variable that it takes to say so.
#[derive(Clone)]
struct Mode<T> {
    state: T,
    reset_guards: T,
    reset_body: T,
    /// The parameters of all the states, in order.
    params: Vec<T>,
}

impl<T> Mode<T> {
    fn into_fields(self) -> impl Iterator<Item = T> {
        [self.state, self.reset_guards, self.reset_body].into_iter().chain(self.params)
    }

    fn zip<U, V>(self, other: Mode<U>, mut join: impl FnMut(T, U) -> V) -> Mode<V> {
        Mode {
            state: join(self.state, other.state),
            reset_guards: join(self.reset_guards, other.reset_guards),
            reset_body: join(self.reset_body, other.reset_body),
            params: self.params.into_iter().zip(other.params).map(|(a, b)| join(a, b)).collect(),
        }
    }
}

impl Mode<Name> {
    fn read(&self) -> Mode<Expr> {
        self.clone().zip(self.clone(), |name, _| Expr::var(name))
    }

    fn define(&self, values: Mode<Expr>) -> impl Iterator<Item = Equation> + use<> {
        self.clone().zip(values, Equation::define).into_fields()
    }
}

fn choose(condition: Name, then: Mode<Expr>, otherwise: Mode<Expr>) -> Mode<Expr> {
    then.zip(
        otherwise,
        |a, b| if a == b { a } else { Expr::if_then_else(Expr::var(condition), a, b) },
    )
}

/// What the translation knows of one state.
struct Slot {
    constructor: Name,
    /// Where its parameters start in [`Mode::params`].
    first_param: usize,
}

struct Lowering<'c> {
    context: &'c mut Context,
    slots: NameMap<Slot>,
    constructors: Vec<Name>,
    params: Vec<Name>,
    /// What each parameter holds until its state is entered. None where its type is left open.
    zeros: Vec<Option<Expr>>,
    /// The variables and equations around the two matches.
    outer: Block,
}

impl<'c> Lowering<'c> {
    fn new(
        automaton: &Automaton,
        context: &'c mut Context,
        zero: impl Fn(Name) -> Option<Expr>,
    ) -> Self {
        let (mut slots, mut constructors, mut params) =
            (NameMap::default(), Vec::new(), Vec::new());
        for state in &automaton.states {
            let constructor = context.names.fresh(state.name);
            slots.insert(state.name, Slot { constructor, first_param: params.len() });
            constructors.push(constructor);
            params.extend(&state.params);
        }
        let zeros = params.iter().map(|&param| zero(param)).collect();
        Self { context, slots, constructors, params, zeros, outer: Block::default() }
    }

    fn enumeration(&mut self) -> TypeDecl {
        let constructors =
            self.constructors.iter().map(|&name| ConstructorDecl { name, argument: None });
        TypeDecl {
            name: self.context.names.fresh("states"),
            constructors: constructors.collect(),
            span: Span::default(),
        }
    }

    fn mode(&mut self, role: &str) -> Mode<Name> {
        let names = &mut self.context.names;
        let state = names.fresh(role);
        let mode = Mode {
            state,
            reset_guards: names.derived(state, "rearm"),
            reset_body: names.derived(state, "reset"),
            params: self.params.iter().map(|&param| names.derived(param, role)).collect(),
        };
        self.outer.variables.extend(declare(mode.clone().into_fields()));
        mode
    }

    /// Gives an expression a variable in `block`, so that it steps once however often it is read.
    fn name(&mut self, block: &mut Block, stem: &str, value: Expr) -> Name {
        let name = self.context.names.fresh(stem);
        block.variables.push(VarDecl::new(name));
        block.equation.extend([Equation::define(name, value)]);
        name
    }

    /// `base`, moved to another state.
    fn enter(
        &mut self,
        block: &mut Block,
        base: &Mode<Expr>,
        target: StateRef,
        resets: bool,
    ) -> Mode<Expr> {
        let Slot { constructor, first_param } = self.slots[&target.name];
        let mut mode = Mode {
            state: Expr::constructor(constructor, None),
            reset_guards: Expr::bool(resets && !self.context.slips(Fault::GuardsNotReset)),
            reset_body: Expr::bool(resets),
            params: base.params.clone(),
        };
        for (param, argument) in mode.params[first_param..].iter_mut().zip(target.arguments) {
            *param = Expr::var(self.name(block, "argument", argument));
        }
        mode
    }

    fn initial(
        &mut self,
        block: &mut Block,
        base: &Mode<Expr>,
        initial: InitialState,
    ) -> Mode<Expr> {
        match initial {
            InitialState::State(state) => self.enter(block, base, state, false),
            InitialState::If(condition, then, otherwise) => {
                let condition = self.name(block, "start", condition);
                choose(
                    condition,
                    self.initial(block, base, *then),
                    self.initial(block, base, *otherwise),
                )
            }
        }
    }

    /// The mode after the first transition that fires, and each guard's variable with its action.
    fn transitions(
        &mut self,
        block: &mut Block,
        source: Name,
        stay: Mode<Expr>,
        transitions: Vec<Transition>,
    ) -> (Mode<Expr>, Vec<Guarded<Equation>>) {
        let (mut choices, mut actions) = (Vec::new(), Vec::new());
        for Transition { guard, mut resets, action, mut target } in transitions {
            let is_loop = target.name == source;
            resets |= self.context.slips(Fault::HistoryLost);
            resets &= !(is_loop && self.context.slips(Fault::SelfLoopKeepsMemory));
            target
                .arguments
                .retain(|_| !(is_loop && self.context.slips(Fault::StaleStateParameter)));
            let guard = self.name(block, "guard", guard);
            choices.push((guard, self.enter(block, &stay, target, resets)));
            actions.push(Guarded { guard: Expr::var(guard), body: action });
        }
        if !self.context.slips(Fault::TransitionPriority) {
            choices.reverse();
        }
        (choices.into_iter().fold(stay, |rest, (guard, mode)| choose(guard, mode, rest)), actions)
    }

    /// Makes a state's own names for its parameters read those of `mode`.
    fn bind_params(&self, state: &State, mode: &Mode<Name>, term: TermMut<'_>) {
        let held = &mode.params[self.slots[&state.name].first_param..];
        if !state.params.is_empty() {
            term.rename_variables(&mut |name| {
                if let Some(index) = state.params.iter().position(|param| param == name) {
                    *name = held[index];
                }
            });
        }
    }

    fn arm(&self, state: &State, mode: &Mode<Name>, block: Block, reset: Name) -> Arm<Equation> {
        let mut body =
            Equation::reset(Equation::local(block.variables, block.equation), Expr::var(reset));
        self.bind_params(state, mode, TermMut::Equation(&mut body));
        Arm { pattern: Pattern::Constructor(self.slots[&state.name].constructor, None), body }
    }

    /// The first match. Returns the active mode, and the actions to run in each target state.
    fn strong(
        &mut self,
        states: &mut [State],
        before: &Mode<Name>,
    ) -> (Mode<Name>, NameMap<Vec<Guarded<Equation>>>) {
        let active = self.mode("active");
        let mut entries: NameMap<Vec<_>> = NameMap::default();
        let (mut arms, mut flags) = (Vec::new(), Vec::new());
        for (index, state) in states.iter_mut().enumerate() {
            let constructor = Expr::constructor(self.constructors[index], None);
            let stay = Mode {
                state: constructor.clone(),
                reset_guards: Expr::bool(false),
                ..before.read()
            };
            let targets: Vec<_> =
                state.unless.iter().map(|transition| transition.target.name).collect();
            let mut block = Block::default();
            let (mode, actions) =
                self.transitions(&mut block, state.name, stay, std::mem::take(&mut state.unless));
            block.equation.extend(active.define(mode));
            let mut earlier = Expr::bool(true);
            for (Guarded { guard, body: mut action }, target) in actions.into_iter().zip(targets) {
                if !action.is_empty() {
                    let fires = self.context.names.fresh("fires");
                    flags.push((index, fires));
                    block
                        .equation
                        .extend([Equation::define(fires, and(earlier.clone(), guard.clone()))]);
                    self.bind_params(state, before, TermMut::Equation(&mut action));
                    let is_source =
                        Expr::binary(BinaryOp::Eq, Expr::var(before.state), constructor.clone());
                    let body = self.deferred_reset(
                        action,
                        and(is_source, Expr::var(before.reset_guards)),
                        fires,
                    );
                    entries
                        .entry(target)
                        .or_default()
                        .push(Guarded { guard: Expr::var(fires), body });
                }
                earlier = and(earlier, Expr::unary(UnaryOp::Not, guard));
            }
            arms.push(self.arm(state, before, block, before.reset_guards));
        }
        for (index, arm) in arms.iter_mut().enumerate() {
            let others = flags.iter().filter(|(source, _)| *source != index);
            arm.body.extend(others.map(|&(_, fires)| Equation::define(fires, Expr::bool(false))));
        }
        self.outer.variables.extend(declare(flags.into_iter().map(|(_, fires)| fires)));
        self.outer.equation.extend([EquationKind::Match {
            subject: Expr::var(before.state),
            arms,
        }
        .into()]);
        (active, entries)
    }

    /// A strong action runs in its target's arm, since only one equation may define its variables.
    /// It belongs to its source, whose resets it must remember until it `fires`.
    fn deferred_reset(&mut self, action: Equation, resets: Expr, fires: Name) -> Equation {
        let owed = self.context.names.fresh("owed");
        let still_owed = Expr::fby(
            Expr::bool(false),
            and(Expr::var(owed), Expr::unary(UnaryOp::Not, Expr::var(fires))),
        );
        self.outer.variables.push(VarDecl::new(owed));
        self.outer
            .equation
            .extend([Equation::define(owed, Expr::binary(BinaryOp::Or, resets, still_owed))]);
        Equation::reset(action, Expr::var(owed))
    }

    fn automaton(&mut self, mut states: Vec<State>, initial: Option<InitialState>) -> Equation {
        let (before, next) = (self.mode("state"), self.mode("next"));
        let idle = self.zeros.iter().zip(&next.params);
        let params = idle
            .map(|(zero, &param)| zero.clone().unwrap_or_else(|| Expr::pre(Expr::var(param))))
            .collect();
        let state = Expr::constructor(self.constructors[0], None);
        let mut first =
            Mode { state, reset_guards: Expr::bool(false), reset_body: Expr::bool(false), params };
        let mut outer = std::mem::take(&mut self.outer);
        if let Some(initial) = initial {
            first = self.initial(&mut outer, &first, initial);
        }
        outer.equation.extend(before.define(first.zip(next.read(), Expr::fby)));
        self.outer = outer;
        let (active, mut entries) = match states.iter().any(|state| !state.unless.is_empty()) {
            true => self.strong(&mut states, &before),
            false => (before, NameMap::default()),
        };
        let mut arms = Vec::new();
        for (state, constructor) in states.iter_mut().zip(self.constructors.clone()) {
            let stay = Mode {
                state: Expr::constructor(constructor, None),
                reset_body: Expr::bool(false),
                ..active.read()
            };
            let mut block = std::mem::take(&mut state.body);
            let (mode, actions) =
                self.transitions(&mut block, state.name, stay, std::mem::take(&mut state.until));
            block.equation.extend(next.define(mode).chain(first_of(actions)));
            let mut arm = self.arm(state, &active, block, active.reset_body);
            arm.body.extend(entries.remove(&state.name).and_then(first_of));
            arms.push(arm);
        }
        let Block { variables, mut equation } = std::mem::take(&mut self.outer);
        equation.extend([EquationKind::Match { subject: Expr::var(active.state), arms }.into()]);
        Equation::local(variables, equation)
    }
}

fn and(left: Expr, right: Expr) -> Expr {
    if left == Expr::bool(true) { right } else { Expr::binary(BinaryOp::And, left, right) }
}

/// Runs the first action whose guard holds, if there is any action.
fn first_of(cases: Vec<Guarded<Equation>>) -> Option<Equation> {
    let has_action = cases.iter().any(|case| !case.body.is_empty());
    has_action.then(|| EquationKind::Present { cases, otherwise: Box::default() }.into())
}
