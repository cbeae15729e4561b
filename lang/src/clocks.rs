//! The clock of an expression, and `when` put in where a clock is left implicit.
//!
//! Constants are on the base clock, as in the Lustre paper, and a variable is on the clock that it
//! is declared with. So every expression has a clock that can be read off from below.

use crate::ast::*;
use crate::walk::{Term, TermMut};
use crate::{Name, NameMap, NameSet};

/// The innermost sampler of a clock; its variable's own clock is the rest. None is the base clock.
pub type Clock = Option<Sampler>;

/// A node's inputs and outputs, with their clocks.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub inputs: Vec<(Name, Clock)>,
    /// Empty where the body is an expression, which is on the base clock.
    pub outputs: Vec<(Name, Clock)>,
}

impl Interface {
    pub fn of(node: &Node) -> Self {
        let list = |variables: &[VarDecl]| variables.iter().map(|v| (v.name, v.clock)).collect();
        let outputs = match &node.body {
            Body::Returns(outputs) => list(&outputs.variables),
            Body::Expr(_) => Vec::new(),
        };
        Self { inputs: list(&node.params), outputs }
    }

    pub fn is_clocked(&self) -> bool {
        self.inputs.iter().chain(&self.outputs).any(|(_, clock)| clock.is_some())
    }

    /// One argument for each input, or the whole argument where the inputs take it together.
    pub fn arguments<'e>(&self, argument: &'e Expr) -> &'e [Expr] {
        match argument.components() {
            parts if parts.len() == self.inputs.len() && parts.len() > 1 => parts,
            _ => std::slice::from_ref(argument),
        }
    }

    /// A clock of the interface as the caller names it. None if its sampler has no name there.
    pub fn instantiate(
        &self,
        clock: Clock,
        base: Clock,
        argument: &Expr,
        results: &[Option<Name>],
    ) -> Option<Clock> {
        let Some(Sampler { variable, tag }) = clock else { return Some(base) };
        let position = |list: &[(Name, Clock)]| list.iter().position(|(name, _)| *name == variable);
        let actual = match position(&self.inputs) {
            Some(index) => self.arguments(argument).get(index)?.as_var()?,
            None => (*results.get(position(&self.outputs)?)?)?,
        };
        Some(Some(Sampler { variable: actual, tag }))
    }
}

/// The clocks in one declaration. Its clocked variables must have distinct names.
#[derive(Clone, Debug, Default)]
pub struct Clocks {
    variables: NameMap<Sampler>,
    interfaces: NameMap<Interface>,
    constants: NameSet,
    /// Where the variables are declared that hold a constant, such as static parameters.
    static_places: Vec<u32>,
    /// Those of this declaration. Like global constants, they fit any clock.
    statics: NameSet,
}

impl Clocks {
    /// Knows the nodes and constants of `program`, and no variable yet.
    pub fn new(program: &Program) -> Self {
        let constant = |declaration: &Declaration| {
            matches!(declaration, Declaration::Constant(_)).then(|| declaration.name())
        };
        Self {
            variables: NameMap::default(),
            interfaces: program.nodes().map(|node| (node.name, Interface::of(node))).collect(),
            constants: program.declarations.iter().filter_map(constant).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn with_statics(program: &Program, statics: &[Span]) -> Self {
        let mut static_places = Vec::from_iter(statics.iter().map(|span| span.start));
        static_places.sort_unstable();
        Self { static_places, ..Self::new(program) }
    }

    pub(crate) fn is_static(&self, name: Name) -> bool {
        self.statics.contains(&name)
    }

    /// Turns to the variables of one declaration.
    pub fn enter(&mut self, declaration: &Declaration) {
        self.variables.clear();
        self.statics.clear();
        declaration.each_declared(&mut |variable| {
            self.declare(variable);
            let place = self.static_places.binary_search(&variable.span.start);
            self.statics.extend(place.ok().map(|_| variable.name));
        });
    }

    /// Lets a caller put the variables aside, and come back to them without a new walk.
    #[doc(hidden)]
    pub fn swap_variables(&mut self, variables: &mut NameMap<Sampler>) {
        std::mem::swap(&mut self.variables, variables);
    }

    pub fn declare(&mut self, variable: &VarDecl) {
        self.variables.extend(variable.clock.map(|sampler| (variable.name, sampler)));
    }

    /// Takes note of a node's interface, after its clocks have changed.
    pub fn update(&mut self, node: &Node) {
        self.interfaces.insert(node.name, Interface::of(node));
    }

    /// The variables that `pattern = value` puts on a slower clock than the base one.
    pub fn of_results(&self, pattern: &Pattern, value: &Expr) -> Vec<(Name, Sampler)> {
        let on = |pattern: &Pattern, clock: Clock| {
            pattern.names().into_iter().filter_map(move |name| Some((name, clock?)))
        };
        let call = match (pattern, &value.kind) {
            (Pattern::Tuple(patterns), ExprKind::Tuple(values)) => {
                return patterns
                    .iter()
                    .zip(values)
                    .flat_map(|(pattern, value)| self.of_results(pattern, value))
                    .collect();
            }
            (Pattern::Tuple(patterns), ExprKind::Call { callee, argument, .. }) => self
                .interfaces
                .get(callee)
                .map(|interface| (patterns, interface, *callee, argument)),
            _ => None,
        };
        let Some((patterns, interface, callee, argument)) = call else {
            return on(pattern, self.of(value)).collect();
        };
        let results: Vec<_> =
            patterns.iter().map(|pattern| pattern.names().first().copied()).collect();
        let base = self.of_call(callee, argument).flatten();
        let clocks = interface
            .outputs
            .iter()
            .map(|output| interface.instantiate(output.1, base, argument, &results).flatten());
        patterns.iter().zip(clocks).flat_map(|(pattern, clock)| on(pattern, clock)).collect()
    }

    pub fn interface(&self, node: Name) -> Option<&Interface> {
        self.interfaces.get(&node)
    }

    pub fn of_variable(&self, name: Name) -> Clock {
        self.variables.get(&name).copied()
    }

    /// The samplers from the base clock down to `clock`. A circular declaration is cut short.
    pub fn chain(&self, clock: Clock) -> Vec<Sampler> {
        let mut chain: Vec<_> = self.upwards(clock).collect();
        chain.reverse();
        chain
    }

    fn upwards(&self, clock: Clock) -> impl Iterator<Item = Sampler> {
        std::iter::successors(clock, |sampler| self.of_variable(sampler.variable))
            .take(self.variables.len() + 1)
    }

    /// Samples an expression from the base clock down to `clock`.
    pub fn sampled(&self, expr: Expr, clock: Clock) -> Expr {
        self.chain(clock).into_iter().fold(expr, Expr::when)
    }

    /// The clock of a well-clocked expression.
    pub fn of(&self, expr: &Expr) -> Clock {
        self.natural(expr).flatten()
    }

    fn deepest<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Option<Clock> {
        exprs
            .into_iter()
            .filter_map(|expr| self.natural(expr))
            .max_by_key(|&clock| self.upwards(clock).count())
    }

    /// The clock on which a call steps. None if its arguments are all constants.
    pub fn of_call(&self, callee: Name, argument: &Expr) -> Option<Clock> {
        let interface = self.interfaces.get(&callee)?;
        let is_base =
            |index: &usize| interface.inputs.get(*index).is_none_or(|input| input.1.is_none());
        let arguments = interface.arguments(argument);
        self.deepest((0..arguments.len()).filter(is_base).map(|index| &arguments[index]))
    }

    /// The clock that the variables in an expression give it. None if it has none.
    pub fn natural(&self, expr: &Expr) -> Option<Clock> {
        crate::limits::recurse(|| match &expr.kind {
            ExprKind::Var(name)
                if (self.constants.contains(name) || self.is_static(*name))
                    && !self.variables.contains_key(name) =>
            {
                None
            }
            ExprKind::Var(name) | ExprKind::Last(name) => Some(self.of_variable(*name)),
            ExprKind::When { clock, tag, .. } => {
                Some(Some(Sampler { variable: clock.as_var()?, tag: *tag }))
            }
            ExprKind::Merge { clock, .. } => self.natural(clock),
            ExprKind::Current(inner) => {
                Some(self.natural(inner)?.and_then(|sampler| self.of_variable(sampler.variable)))
            }
            ExprKind::Call { callee, argument, .. } => {
                let (interface, base) =
                    (self.interfaces.get(callee)?, self.of_call(*callee, argument)?);
                let first = interface.outputs.first().and_then(|output| output.1);
                interface.instantiate(first, base, argument, &[])
            }
            ExprKind::Literal(_) => None,
            ExprKind::Binary(_, a, b) | ExprKind::Fby(a, b) | ExprKind::Arrow(a, b) => {
                self.deepest([&**a, b])
            }
            ExprKind::Present { .. } | ExprKind::Match { .. } => Some(None),
            ExprKind::Reset { body: result, .. }
            | ExprKind::Let(_, result)
            | ExprKind::Local(_, result) => self.natural(result),
            _ => {
                let mut operands = Vec::new();
                Term::Expr(expr).children(&mut |child| {
                    if let Term::Expr(operand) = child {
                        operands.push(operand);
                    }
                });
                self.deepest(operands)
            }
        })
    }
}

/// What [`fit_clocks`] may change.
#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    /// Samples constants, as Lustre's compilers do.
    Constants,
    /// Also samples what is too fast, and takes away a `when` that makes something too slow.
    Everything,
}

/// Puts expressions on the clocks that their places need, as far as `fit` allows.
pub fn fit_clocks(program: &mut Program, fit: Fit) {
    fit_clocks_with(program, fit, &[])
}

/// The variables that are declared at `statics` count as constants.
pub(crate) fn fit_clocks_with(program: &mut Program, fit: Fit, statics: &[Span]) {
    if !program.has_clocks() {
        return;
    }
    let mut clocks = Clocks::with_statics(program, statics);
    for declaration in &mut program.declarations {
        clocks.enter(declaration);
        let fitter = Fitter { clocks: &clocks, fit };
        declaration.terms_mut(&mut |term| fitter.on_base(term));
    }
}

struct Fitter<'c> {
    clocks: &'c Clocks,
    fit: Fit,
}

impl Fitter<'_> {
    fn on_base(&self, term: TermMut<'_>) {
        match term {
            TermMut::Expr(expr) => self.place(expr, None),
            TermMut::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) => {
                self.define(pattern, value)
            }
            TermMut::Equation(Equation { kind: EquationKind::Assert(condition), .. }) => {
                self.anywhere(condition)
            }
            TermMut::Equation(_) => term.children(&mut |child| self.on_base(child)),
        }
    }

    fn anywhere(&self, expr: &mut Expr) {
        self.place(expr, self.clocks.of(expr));
    }

    fn define(&self, pattern: &Pattern, value: &mut Expr) {
        let wanted: Vec<_> =
            pattern.names().into_iter().map(|name| self.clocks.of_variable(name)).collect();
        match (pattern, &mut value.kind) {
            (Pattern::Tuple(patterns), ExprKind::Tuple(values))
                if patterns.len() == values.len() =>
            {
                patterns
                    .iter()
                    .zip(values)
                    .for_each(|(pattern, value)| self.define(pattern, value));
            }
            _ if wanted.is_empty() => self.anywhere(value),
            _ => self.place(
                value,
                wanted
                    .into_iter()
                    .min_by_key(|&clock| self.clocks.upwards(clock).count())
                    .flatten(),
            ),
        }
    }

    /// The samplers that lead from `own` down to `wanted`, if there are such.
    fn path(&self, own: Clock, wanted: Clock) -> Option<Vec<Sampler>> {
        self.clocks.chain(wanted).strip_prefix(&self.clocks.chain(own)[..]).map(<[Sampler]>::to_vec)
    }

    fn slow_down(&self, expr: &mut Expr, own: Clock, wanted: Clock) {
        if own == wanted {
            return;
        }
        for sampler in self.path(own, wanted).into_iter().flatten() {
            *expr = Expr { span: expr.span, ..Expr::when(expr.take(), sampler) };
        }
    }

    fn place(&self, expr: &mut Expr, wanted: Clock) {
        let is_leaf = matches!(
            expr.kind,
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) | ExprKind::Var(_)
        );
        if is_leaf && self.clocks.natural(expr).is_none() {
            return self.slow_down(expr, None, wanted);
        }
        let own = crate::limits::recurse(|| self.place_inside(expr, wanted));
        if self.fit == Fit::Everything {
            self.slow_down(expr, own, wanted);
        }
    }

    /// Fits the operands, and returns the clock that the expression then has.
    fn place_inside(&self, expr: &mut Expr, wanted: Clock) -> Clock {
        let clock_of = |clock: &Expr| clock.as_var().and_then(|name| self.clocks.of_variable(name));
        match &mut expr.kind {
            ExprKind::Var(name) | ExprKind::Last(name) => self.clocks.of_variable(*name),
            ExprKind::When { stream, clock, tag } => {
                let own = clock.as_var().map(|variable| Sampler { variable, tag: *tag });
                if self.fit == Fit::Everything
                    && (own.is_none() || self.path(own, wanted).is_none())
                {
                    *expr = stream.take();
                    self.place(expr, wanted);
                    return wanted;
                }
                self.place(stream, clock_of(clock));
                own
            }
            ExprKind::Merge { clock, arms } => {
                arms.iter_mut().for_each(|(tag, arm)| {
                    self.place(arm, clock.as_var().map(|variable| Sampler { variable, tag: *tag }))
                });
                clock_of(clock)
            }
            ExprKind::Current(inner) => {
                self.anywhere(inner);
                self.clocks.of(expr)
            }
            ExprKind::Call { callee, argument, restart } => {
                restart.iter_mut().for_each(|condition| self.anywhere(condition));
                self.place_arguments(*callee, argument, wanted);
                wanted
            }
            ExprKind::Present { .. } | ExprKind::Match { .. } => {
                TermMut::Expr(expr).children(&mut |child| self.on_base(child));
                None
            }
            ExprKind::Reset { body, condition } => {
                self.place(condition, None);
                self.place(body, wanted);
                wanted
            }
            ExprKind::Local(block, result) => {
                block
                    .variables
                    .iter_mut()
                    .flat_map(|v| v.init.iter_mut().chain(&mut v.default))
                    .for_each(|e| self.place(e, None));
                self.on_base(TermMut::Equation(&mut block.equation));
                self.place(result, wanted);
                wanted
            }
            _ => {
                TermMut::Expr(expr).children(&mut |child| match child {
                    TermMut::Expr(operand) => self.place(operand, wanted),
                    equation => self.on_base(equation),
                });
                wanted
            }
        }
    }

    fn place_arguments(&self, callee: Name, argument: &mut Expr, wanted: Clock) {
        let Some(interface) =
            self.clocks.interface(callee).filter(|interface| interface.is_clocked())
        else {
            return self.place(argument, wanted);
        };
        let has_base_output = interface.outputs.is_empty()
            || interface.outputs.iter().any(|output| output.1.is_none());
        let base =
            if has_base_output { wanted } else { self.clocks.of_call(callee, argument).flatten() };
        let clocks: Vec<_> = interface
            .inputs
            .iter()
            .map(|input| interface.instantiate(input.1, base, argument, &[]).unwrap_or(base))
            .collect();
        match &mut argument.kind {
            ExprKind::Tuple(parts) if parts.len() == clocks.len() => {
                parts.iter_mut().zip(clocks).for_each(|(part, clock)| self.place(part, clock))
            }
            _ => self.place(argument, base),
        }
    }
}
