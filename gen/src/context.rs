//! The generator's state: the features drawn for this program, and what is in scope.

use strum::{EnumCount, VariantArray};
use syncsmith_lang::ast::{Expr, Tag, TypeDecl};
use syncsmith_lang::{Name, Type};

use crate::choices::Choices;
use crate::data::Data;
use crate::sizes::{Extent, Large};
use crate::{Config, Feature};

/// No number in a variable, an argument or a delayed value is larger.
pub const STORED: f64 = 10_000.0;
/// No intermediate result is larger, so 32 bits are enough.
pub const INTERMEDIATE: f64 = 1_000_000_000.0;

/// The rank of what is known when the instant starts.
pub const GIVEN: f64 = -1e3;
/// The rank of an input that its node reads only through delays.
pub const LATE: f64 = 1e3;
/// The bound under a delay, where everything can be read.
pub const DELAYED: f64 = 1e4;

/// What is rarely written is drawn for fewer programs than the other features.
const RARE_PERCENT: usize = 25;
const USUAL_CLOCK_LEVELS: usize = 3;

/// An index into [`Generator::variables`].
pub type VarId = usize;

/// The innermost sampler of a clock. None is the base clock.
pub type Clock = Option<(VarId, Tag)>;

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    prefix: &'static str,
    pub ty: Type,
    pub clock: Clock,
    pub rank: f64,
    /// Its `init` and `default` read only lower ranks than this.
    pub header_bound: f64,
    pub magnitude: f64,
    pub has_init: bool,
    pub has_default: bool,
    pub has_last: bool,
    /// Its last value may be used only if it has an `init`.
    pub needs_init: bool,
    pub starts_nil: bool,
    /// Clocks are told apart by name, so nothing may shadow a sampler or a clocked variable.
    pub is_pinned: bool,
    /// Out of reach while this is not 0: shadowed, not yet in scope, or barred by `atomic`.
    pub hidden: usize,
    /// The variable that must read this one if nothing has, so that it reaches an output.
    pub anchor: Option<VarId>,
    pub is_read: bool,
    /// [`Place::branches`] and [`Place::later_states`] where it is declared.
    pub branches: usize,
    pub later_states: usize,
}

impl Variable {
    pub fn is_constant(&self) -> bool {
        self.prefix == "k"
    }
}

/// Where a term will stand.
#[derive(Clone, Copy)]
pub struct Place {
    /// Only lower ranks can be read without a delay.
    pub bound: f64,
    /// No delay lifts the bound above this.
    pub ceiling: f64,
    pub clock: Clock,
    /// A `->` covers the first instant.
    pub nil_allowed: bool,
    pub stateless: bool,
    /// How many blocks and control structures are around.
    pub depth: usize,
    pub branches: usize,
    /// Inside the equations of an expression, where there is less room.
    pub in_expression: bool,
    /// How many states are around that cannot be active at their automaton's first instant.
    pub later_states: usize,
}

impl Place {
    pub fn top(stateless: bool) -> Self {
        Self {
            bound: DELAYED,
            ceiling: DELAYED,
            clock: None,
            nil_allowed: false,
            stateless,
            depth: 0,
            branches: 0,
            in_expression: false,
            later_states: 0,
        }
    }

    pub fn defined(self) -> Self {
        Self { nil_allowed: false, ..self }
    }

    pub fn below(self, bound: f64) -> Self {
        Self { bound: bound.min(self.ceiling), ..self.defined() }
    }

    pub fn on(self, clock: Clock) -> Self {
        Self { clock, ..self.defined() }
    }

    pub fn delayed(self) -> Self {
        self.below(DELAYED)
    }

    pub fn nested(self) -> Self {
        Self { depth: self.depth + 1, ..self.defined() }
    }

    pub fn branch(self) -> Self {
        Self { branches: self.branches + 1, ..self.nested() }
    }
}

/// An expression, and a bound on every number in its value.
pub struct Built {
    pub expr: Expr,
    pub magnitude: f64,
}

impl Built {
    pub fn new(expr: Expr, magnitude: f64) -> Self {
        Self { expr, magnitude }
    }

    pub fn map(self, wrap: impl FnOnce(Expr) -> Expr) -> Self {
        Self { expr: wrap(self.expr), ..self }
    }
}

/// A node or function that later ones may call.
#[derive(Clone)]
pub struct Callee {
    pub name: Name,
    pub stateful: bool,
    /// Each with the index of the first output that needs it at once.
    pub inputs: Vec<(Type, usize)>,
    pub outputs: Vec<Type>,
    /// An input that may be nil at the first instant.
    pub late_input: Option<usize>,
    /// An input that is on the clock of another: their indices, and the tag.
    pub clocked_input: Option<(usize, usize, Tag)>,
    /// The last output is on the clock of the first, with this tag.
    pub clocked_output: Option<Tag>,
    /// Its size with its own calls expanded.
    pub cost: usize,
    pub is_called: bool,
}

impl Callee {
    pub fn new(name: Name, stateful: bool, inputs: Vec<(Type, usize)>, outputs: Vec<Type>) -> Self {
        let (late_input, clocked_input, clocked_output) = (None, None, None);
        Self {
            name,
            stateful,
            inputs,
            outputs,
            late_input,
            clocked_input,
            clocked_output,
            cost: 0,
            is_called: false,
        }
    }
}

pub struct Generator<'g, 'b> {
    pub choices: Choices<'g, 'b>,
    pub config: &'g Config,
    weights: [usize; Feature::COUNT],
    pub types: Vec<TypeDecl>,
    pub callees: Vec<Callee>,
    pub variables: Vec<Variable>,
    /// How much more the calls of the node at hand may cost.
    pub call_budget: usize,
    /// When it runs out, only leaves are made.
    pub fuel: usize,
    /// How many productions are under way.
    nesting: usize,
    /// How many clocked variables there have been, to name them apart.
    pub clocked: usize,
    pub data: Data,
    pub large: Large,
    /// How deep clocks may nest.
    pub clock_levels: usize,
    /// Twins of twins would take exponential time.
    pub is_in_twin: bool,
}

impl<'g, 'b> Generator<'g, 'b> {
    /// Draws the program's features and their weights: swarm testing.
    pub fn new(mut choices: Choices<'g, 'b>, config: &'g Config) -> Self {
        let density = choices.pick(&[35, 55, 55, 75, 75, 95]);
        let mut weights = [0; Feature::COUNT];
        for weight in &mut weights {
            *weight = if choices.percent(density) { choices.pick(&[2, 1, 2, 4]) } else { 0 };
        }
        // A program with no memory is seldom worth its run.
        let delays = [Feature::Fby, Feature::Pre, Feature::Arrow].map(|feature| feature as usize);
        if weights[delays[0]] == 0 && choices.percent(85) {
            delays[choices.below(2)..].iter().for_each(|&delay| weights[delay] = 2);
        }
        // Many programs have no clock at all, so that the other constructs keep their room.
        if !choices.percent(60) {
            weights[Feature::Clocks as usize] = 0;
        }
        for weight in &mut weights[Feature::KeywordNames as usize..] {
            *weight *= usize::from(choices.percent(RARE_PERCENT));
        }
        let large = Large::drawn(&mut choices, config);
        let needs =
            Extent::VARIANTS.iter().filter(|it| large.awaits(**it)).flat_map(|it| it.needs());
        needs.for_each(|&feature| weights[feature as usize] = weights[feature as usize].max(1));
        // Only a dialect goes without this one.
        weights[Feature::ControlledClocks as usize] = 2;
        config.without.iter().for_each(|&feature| weights[feature as usize] = 0);
        if weights[Feature::Clocks as usize] == 0 {
            use Feature::{
                ClockedInterfaces, ClockedVariables, Current, EnumClocks, RestartAnyClock,
            };
            [ClockedVariables, EnumClocks, ClockedInterfaces, Current, RestartAnyClock]
                .into_iter()
                .for_each(|feature| weights[feature as usize] = 0);
        }
        let (types, callees, variables) = Default::default();
        Self {
            choices,
            config,
            weights,
            types,
            callees,
            variables,
            call_budget: 0,
            clocked: 0,
            fuel: 60 * config.size + 100,
            nesting: 0,
            data: Data::default(),
            large,
            clock_levels: if config.flat_clocks { 1 } else { USUAL_CLOCK_LEVELS },
            is_in_twin: false,
        }
    }

    pub fn weight(&self, feature: Feature) -> usize {
        self.weights[feature as usize]
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.weight(feature) > 0
    }

    /// True with a chance of `percent` at the feature's usual weight.
    pub fn uses(&mut self, feature: Feature, percent: usize) -> bool {
        self.choices.percent((percent * self.weight(feature) / 2).min(90))
    }

    /// Takes one unit of fuel, if there is any.
    pub fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    /// Brings a variable into scope, named after its place on the stack.
    pub fn declare(&mut self, prefix: &'static str, ty: Type, rank: f64, place: Place) -> VarId {
        let number = self.variables.iter().filter(|v| v.prefix == prefix).count() + 1;
        self.variables.push(Variable {
            name: Name::numbered(prefix, "", number),
            prefix,
            ty,
            rank,
            header_bound: GIVEN,
            magnitude: STORED,
            has_init: false,
            has_default: false,
            has_last: false,
            needs_init: self.config.last_needs_init,
            starts_nil: false,
            is_pinned: false,
            clock: None,
            hidden: 0,
            anchor: None,
            is_read: false,
            branches: place.branches,
            later_states: place.later_states,
        });
        self.variables.len() - 1
    }

    /// Ends the scope of all that `inside` declares, and shows again what it hides.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let hidden: Vec<_> = self.variables.iter().map(|variable| variable.hidden).collect();
        let result = inside(self);
        self.variables.truncate(hidden.len());
        self.variables
            .iter_mut()
            .zip(hidden)
            .for_each(|(variable, hidden)| variable.hidden = hidden);
        result
    }

    pub fn lowest_rank(&self, ids: &[VarId]) -> f64 {
        ids.iter().map(|&id| self.variables[id].rank).fold(DELAYED, f64::min)
    }

    /// The variables that `id` must still read.
    pub fn waiting_for(&self, id: VarId) -> Vec<VarId> {
        let waits = |other: &VarId| {
            self.variables[*other].anchor == Some(id) && !self.variables[*other].is_read
        };
        (0..self.variables.len()).filter(waits).collect()
    }

    pub fn read(&mut self, id: VarId) -> Built {
        let variable = &mut self.variables[id];
        variable.is_read = true;
        Built::new(Expr::var(variable.name), variable.magnitude)
    }

    pub fn type_decl(&self, name: Name) -> TypeDecl {
        let found = self.types.iter().find(|decl| decl.name == name);
        found.expect("named types come from the declared ones").clone()
    }

    /// A type that a trace can hold in a plain cell.
    pub fn scalar_type(&mut self) -> Type {
        let is_enum = |decl: &&TypeDecl| decl.constructors.iter().all(|c| c.argument.is_none());
        let enums: Vec<_> =
            self.types.iter().filter(is_enum).map(|decl| Type::Named(decl.name)).collect();
        let numbers = usize::from(!self.config.finite);
        match self.choices.weighted(&[
            8 * numbers,
            4,
            self.weight(Feature::Floats) * numbers,
            2 * enums.len(),
        ]) {
            Some(1) => Type::Bool,
            Some(2) => Type::Float,
            Some(3) => self.choices.pick(&enums),
            _ => Type::Int,
        }
    }

    pub fn any_type(&mut self) -> Type {
        if !self.data.pool.is_empty() && self.choices.percent(55) {
            return self.choices.pick(&self.data.pool);
        }
        if self.has(Feature::Projections) && self.uses(Feature::Tuples, 12) {
            let second =
                if self.choices.percent(15) { self.pair_type() } else { self.scalar_type() };
            return Type::Tuple(vec![self.scalar_type(), second]);
        }
        match self.types.last().map(|decl| Type::Named(decl.name)) {
            Some(named) if self.uses(Feature::Variants, 12) => named,
            _ => self.scalar_type(),
        }
    }

    fn pair_type(&mut self) -> Type {
        Type::Tuple(vec![self.scalar_type(), self.scalar_type()])
    }
}

/// One way to build a term.
pub struct Production<Request, Term> {
    pub feature: Option<Feature>,
    pub weight: usize,
    pub applies: fn(&Generator<'_, '_>, &Request) -> bool,
    pub build: fn(&mut Generator<'_, '_>, &Request) -> Term,
}

/// Some productions pass their whole size on, so repetitive bytes could nest them without end.
const MAX_NESTING: usize = 40;

impl Generator<'_, '_> {
    /// Builds by one of the productions that apply. The first must always apply.
    pub fn produce<R, T>(&mut self, productions: &[Production<R, T>], request: &R) -> T {
        let mut weights = [0; 40];
        if self.nesting < MAX_NESTING && self.spend() {
            for (weight, production) in weights.iter_mut().zip(productions) {
                let drawn = production.feature.map_or(2, |feature| self.weight(feature));
                *weight = if drawn > 0 && (production.applies)(self, request) {
                    drawn * production.weight
                } else {
                    0
                };
            }
        }
        let chosen = self.choices.weighted(&weights[..productions.len()]).unwrap_or(0);
        self.nesting += 1;
        let built = (productions[chosen].build)(self, request);
        self.nesting -= 1;
        built
    }
}
