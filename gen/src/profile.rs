//! The ways in which a program lies outside what a [`Config`] lets a target be given.

mod declarations;
mod equations;
mod expressions;
mod feedback;

use std::collections::BTreeSet;

use syncsmith_lang::ast::{Body, EquationKind, Expr, ExprKind, Node, Program};
use syncsmith_lang::check::Typed;
use syncsmith_lang::clocks::Clocks;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, NameMap, Type};

use crate::{Config, Feature, Structure, is_keyword_name, lacking};

/// The names of the ways in which `program` lies outside the profile that `config` describes.
///
/// A step of shrinking or rewriting stays in the profile if it adds no name. The names are:
///
/// - that of each [`Feature`] in [`Config::without`], and of each operator in
///   [`Config::without_operators`], that the program uses;
/// - that of each field of [`Config`] whose rule it breaks, with hyphens, such as `plain-headers`;
/// - oddities that no `Config` allows and that a dialect may lack: `unit` (a value of that type),
///   `no-outputs`, `undefined-variable`, `defines-nothing` (a control structure or a `let`),
///   `packed-arguments` (one expression for several inputs) and `pattern-definition` (`_ = e`).
///
/// What the generator writes even without a feature does not count as that feature. So
/// `constant-expressions`, `doubled-operators`, `register-cycles` and `many-delays`
/// never count. `extreme-literals` counts only for magnitudes that nothing else makes, and
/// `division` not for a remainder by a positive literal or a division by a power of two in floats.
/// Nor does a `local` count around a node's whole body, and `x = local ... in e` counts as
/// `local-expr` only where `local` is missing too.
///
/// The program need not be valid. `finite` is told only if it is well typed, and the rules on
/// feedback only if it is well scoped.
///
/// ```
/// use syncsmith_gen::{Config, Feature, departures};
///
/// let program = syncsmith_lang::zls::parse("let node top(i) returns (o) o = 0 fby i")?;
/// let mut config = Config::default();
/// assert!(departures(&program, &config).is_empty());
/// config.without = vec![Feature::Fby, Feature::Pre];
/// assert_eq!(departures(&program, &config), ["fby"].into());
/// # Ok::<(), syncsmith_lang::Diagnostic>(())
/// ```
pub fn departures(program: &Program, config: &Config) -> BTreeSet<&'static str> {
    let mut survey = Survey {
        config,
        found: feedback::broken_rules(program, config),
        nodes: NameMap::default(),
        scope: Vec::new(),
        clocks: (config.restarts_on_base
            || config.flat_clocks
            || config.forbids(Feature::RestartAnyClock))
        .then(|| Clocks::new(program)),
    };
    program.declarations.iter().for_each(|declaration| survey.declaration(declaration));
    if config.single_output {
        let count = |node: &Node| match &node.body {
            Body::Returns(outputs) => outputs.variables.len(),
            Body::Expr(Expr { kind: ExprKind::Let(_, result), .. }) => result.components().len(),
            Body::Expr(result) => result.components().len(),
        };
        survey.note("single-output", program.nodes().next_back().is_some_and(|top| count(top) > 1));
    }
    if let Some(top) = program.nodes().next_back().filter(|_| config.main_on_base) {
        let mut ports = top.params.iter().chain(top.outputs());
        survey.note("main-on-base", ports.any(|port| port.clock.is_some()));
    }
    if survey.lacks(Feature::KeywordNames) && has_keyword_name(program) {
        survey.uses(Feature::KeywordNames);
    }
    survey
        .found
        .extend(lacking::used(program, &config.without_operators).into_iter().map(<&str>::from));
    let structures =
        Structure::used_in(program).into_iter().filter(|it| !config.has_structure(*it));
    survey.found.extend(structures.map(<&str>::from));
    survey.note("finite", config.finite && has_numeric_variable(program));
    survey.found
}

/// One walk over a program.
struct Survey<'p> {
    config: &'p Config,
    found: BTreeSet<&'static str>,
    /// Those declared so far.
    nodes: NameMap<&'p Node>,
    /// Innermost last.
    scope: Vec<Bound>,
    /// None unless a rule on `restart` or on nested clocks needs them.
    clocks: Option<Clocks>,
}

#[derive(Clone, Copy)]
struct Bound {
    name: Name,
    is_constant: bool,
    has_init: bool,
    has_default: bool,
}

impl Bound {
    fn plain(name: Name) -> Self {
        Self { name, is_constant: false, has_init: false, has_default: false }
    }
}

/// What is around a term.
#[derive(Clone, Copy, Default)]
struct Around {
    /// A branch, a state, a reset or a guard.
    is_controlled: bool,
    /// The argument of a constructor, which may be any expression of a tuple type.
    is_in_constructor: bool,
    nil: Nil,
}

/// Where the nil of a `pre` would go.
#[derive(Clone, Copy, Default)]
enum Nil {
    #[default]
    ToVariable,
    ToArgument,
    /// A `->` covers it.
    Nowhere,
}

impl Around {
    fn controlled(self) -> Self {
        Self { is_controlled: true, ..self }
    }
}

impl Survey<'_> {
    fn lacks(&self, feature: Feature) -> bool {
        self.config.without.contains(&feature)
    }

    fn note(&mut self, departure: &'static str, holds: bool) {
        self.found.extend(holds.then_some(departure));
    }

    fn uses(&mut self, feature: Feature) {
        self.uses_if(feature, true);
    }

    fn uses_if(&mut self, feature: Feature, holds: bool) {
        self.note(feature.into(), holds && self.lacks(feature));
    }

    fn lookup(&self, name: Name) -> Option<Bound> {
        self.scope.iter().rfind(|bound| bound.name == name).copied()
    }

    fn bind(&mut self, bound: Bound) {
        let shadows = self.lacks(Feature::Shadowing) && self.lookup(bound.name).is_some();
        self.uses_if(Feature::Shadowing, shadows);
        self.scope.push(bound);
    }

    fn bind_all(&mut self, names: impl IntoIterator<Item = Name>) {
        names.into_iter().for_each(|name| self.bind(Bound::plain(name)));
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        inside(self);
        self.scope.truncate(outer);
    }

    /// `last x` does not count, since that memory belongs to the declaration of `x`.
    fn has_memory(&self, expr: &Expr) -> bool {
        Term::Expr(expr).any(&mut |term| match term {
            Term::Expr(expr) => match &expr.kind {
                ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..) => true,
                ExprKind::Current(_) => true,
                ExprKind::Call { callee, .. } => self.nodes.get(callee).is_some_and(|n| n.stateful),
                _ => false,
            },
            Term::Equation(equation) => matches!(equation.kind, EquationKind::Automaton(_)),
        })
    }
}

fn has_keyword_name(program: &Program) -> bool {
    let mut found = false;
    for mut declaration in program.declarations.iter().cloned() {
        declaration.each_name(&mut |name, _| found |= is_keyword_name(name.as_str()));
    }
    found
}

fn has_numeric_variable(program: &Program) -> bool {
    let Ok(typed) = Typed::without_clocks(program) else { return false };
    let mut found = false;
    for declaration in &typed.program().declarations {
        let Some(signature) = typed.signature(declaration.name()) else { continue };
        declaration.each_declared(&mut |variable| {
            found |=
                matches!(signature.variables.get(&variable.name), Some(Type::Int | Type::Float));
        });
    }
    found
}
