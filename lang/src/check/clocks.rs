//! The clock calculus of the Lustre paper's section 3.1: operands are on the same clock.
//!
//! Two clocks are the same if they name the same variables. A branch or a state is a slower clock
//! of its own, so, as in Vélus, it shares only base-clock variables with what is outside it.

use super::Typed;
use crate::ast::*;
use crate::clocks::{Clock, Clocks};
use crate::limits::recurse;
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind, Name, NameMap};

type Checked<T = ()> = Result<T, Diagnostic>;

/// Clocks nest no deeper.
const MAX_CLOCK_DEPTH: usize = 200;

pub(super) fn check(typed: &Typed) -> Checked {
    if !typed.program.has_clocks() {
        return Ok(());
    }
    let mut clocks = Clocks::new(&typed.program);
    for (index, declaration) in typed.program.declarations.iter().enumerate() {
        clocks.enter(declaration);
        let original = |name: Name| typed.resolved.original(index, name);
        let mut calculus = Calculus {
            clocks: &clocks,
            original: &original,
            declared_in: NameMap::default(),
            branches: 0,
        };
        if let Declaration::Node(node) = declaration {
            calculus.declare(&node.params)?;
            if let Body::Returns(outputs) = &node.body {
                calculus.declare(&outputs.variables)?;
            }
        }
        let mut result = Ok(());
        declaration
            .terms(&mut |term| result = result.clone().and_then(|()| calculus.on_base(term)));
        result?;
    }
    Ok(())
}

struct Calculus<'c> {
    clocks: &'c Clocks,
    original: &'c dyn Fn(Name) -> Name,
    /// For each clocked variable, how many branches are around its declaration.
    declared_in: NameMap<usize>,
    branches: usize,
}

fn error<T>(span: Span, message: impl Into<String>) -> Checked<T> {
    Err(Diagnostic::new(ErrorKind::Clock, span, message))
}

impl Calculus<'_> {
    fn describe(&self, clock: Clock) -> String {
        match clock {
            None => "the base clock".to_owned(),
            Some(sampler) => format!(
                "`when {}`",
                Sampler { variable: (self.original)(sampler.variable), ..sampler }
            ),
        }
    }

    fn agree(&self, found: Clock, expects: Clock, span: Span) -> Checked {
        if found == expects {
            return Ok(());
        }
        error(
            span,
            format!(
                "this is on {}, but {} is expected",
                self.describe(found),
                self.describe(expects)
            ),
        )
    }

    fn declare(&mut self, variables: &[VarDecl]) -> Checked {
        let clocked = || variables.iter().filter_map(|variable| Some((variable, variable.clock?)));
        self.declared_in.extend(clocked().map(|(variable, _)| (variable.name, self.branches)));
        for (variable, sampler) in clocked() {
            let name = (self.original)(variable.name);
            let upwards = std::iter::successors(Some(sampler), |sampler| {
                self.clocks.of_variable(sampler.variable)
            });
            if upwards.take(MAX_CLOCK_DEPTH).count() == MAX_CLOCK_DEPTH {
                return error(
                    variable.span,
                    format!(
                        "the clock of `{name}` is circular, or over {MAX_CLOCK_DEPTH} levels deep"
                    ),
                );
            }
            if variable.init.is_some() || variable.default.is_some() {
                return error(
                    variable.span,
                    format!("`{name}` has a clock, so it can have no `init` or `default`"),
                );
            }
            self.variable(sampler.variable, variable.span)?;
        }
        Ok(())
    }

    fn variable(&self, name: Name, span: Span) -> Checked<Clock> {
        if self.declared_in.get(&name).is_some_and(|&branches| branches != self.branches) {
            return error(
                span,
                format!(
                    "`{}` has a clock, so a branch or a state cannot use it",
                    (self.original)(name)
                ),
            );
        }
        Ok(self.clocks.of_variable(name))
    }

    /// The name and the clock of what samples.
    fn sampler(&self, clock: &Expr) -> Checked<(Name, Clock)> {
        match clock.as_var().filter(|_| self.clocks.natural(clock).is_some()) {
            Some(name) => Ok((name, self.variable(name, clock.span)?)),
            None => error(clock.span, "a clock must be a variable"),
        }
    }

    fn expect(&mut self, expr: &Expr, expects: Clock) -> Checked {
        let found = self.expr(expr)?;
        self.agree(found, expects, expr.span)
    }

    fn on_base(&mut self, term: Term<'_>) -> Checked {
        match term {
            Term::Expr(expr) => self.expect(expr, None),
            Term::Equation(equation) => recurse(|| self.equation(equation)),
        }
    }

    fn children(term: Term<'_>) -> Vec<Term<'_>> {
        let mut children = Vec::new();
        term.children(&mut |child| children.push(child));
        children
    }

    fn in_branch(&mut self, inside: impl FnOnce(&mut Self) -> Checked) -> Checked {
        self.branches += 1;
        let result = inside(self);
        self.branches -= 1;
        result
    }

    fn block(&mut self, block: &Block) -> Checked {
        self.declare(&block.variables)?;
        block
            .variables
            .iter()
            .flat_map(|v| v.init.iter().chain(&v.default))
            .try_for_each(|e| self.expect(e, None))?;
        self.on_base(Term::Equation(&block.equation))
    }

    fn expr(&mut self, expr: &Expr) -> Checked<Clock> {
        recurse(|| match &expr.kind {
            ExprKind::Var(name) => self.variable(*name, expr.span),
            ExprKind::Last(name) => match self.clocks.of_variable(*name) {
                None => Ok(None),
                Some(_) => error(expr.span, "a variable with a clock has no last value"),
            },
            ExprKind::When { stream, clock, tag } => {
                let (variable, outer) = self.sampler(clock)?;
                self.expect(stream, outer).map(|()| Some(Sampler { variable, tag: *tag }))
            }
            ExprKind::Merge { clock, arms } => {
                let (variable, outer) = self.sampler(clock)?;
                arms.iter()
                    .try_for_each(|(tag, arm)| {
                        self.expect(arm, Some(Sampler { variable, tag: *tag }))
                    })
                    .map(|()| outer)
            }
            ExprKind::Current(inner) => match self.expr(inner)? {
                Some(sampler) => Ok(self.clocks.of_variable(sampler.variable)),
                None => error(
                    inner.span,
                    "`current` needs a sampled stream, and this is on the base clock",
                ),
            },
            ExprKind::Call { .. } => match &self.call(expr, &[])?[..] {
                [first, others @ ..] if others.iter().all(|other| other == first) => Ok(*first),
                _ => error(expr.span, "these results have different clocks: give each a variable"),
            },
            ExprKind::Present { cases, otherwise } => {
                cases.iter().try_for_each(|case| self.expect(&case.guard, None))?;
                let mut bodies = cases.iter().map(|case| &case.body).chain([&**otherwise]);
                self.in_branch(|this| bodies.try_for_each(|body| this.expect(body, None)))
                    .map(|()| None)
            }
            ExprKind::Match { subject, arms } => {
                self.expect(subject, None)?;
                self.in_branch(|this| arms.iter().try_for_each(|arm| this.expect(&arm.body, None)))
                    .map(|()| None)
            }
            ExprKind::Reset { body, condition } => {
                self.expect(condition, None).and_then(|()| self.expr(body))
            }
            ExprKind::Let(binding, result) => {
                self.on_base(Term::Equation(&binding.equation))?;
                self.result(result, &binding.equation.defined())
            }
            ExprKind::Local(block, result) => {
                self.block(block)?;
                self.result(
                    result,
                    &block.variables.iter().map(|variable| variable.name).collect::<Vec<_>>(),
                )
            }
            ExprKind::Literal(_)
            | ExprKind::Constructor(..)
            | ExprKind::Tuple(_)
            | ExprKind::Unary(..)
            | ExprKind::Binary(..)
            | ExprKind::Pre(_)
            | ExprKind::Fby(..)
            | ExprKind::Arrow(..)
            | ExprKind::If(..)
            | ExprKind::Atomic(_)
            | ExprKind::Annotated(..) => {
                let mut common = None;
                for child in Self::children(Term::Expr(expr)) {
                    let Term::Expr(operand) = child else { continue };
                    let found = self.expr(operand)?;
                    self.agree(found, *common.get_or_insert(found), operand.span)?;
                }
                Ok(common.flatten())
            }
        })
    }

    fn result(&mut self, result: &Expr, locals: &[Name]) -> Checked<Clock> {
        match self.expr(result)? {
            Some(sampler) if locals.contains(&sampler.variable) => {
                error(result.span, "the clock of this result is local to it")
            }
            clock => Ok(clock),
        }
    }

    /// The clocks of a call's results, which `results` name as far as they have variables.
    fn call(&mut self, call: &Expr, results: &[Option<Name>]) -> Checked<Vec<Clock>> {
        let ExprKind::Call { callee, argument, restart } = &call.kind else {
            return Ok(vec![self.expr(call)?]);
        };
        restart.iter().try_for_each(|condition| self.expr(condition).map(drop))?;
        let Some(interface) =
            self.clocks.interface(*callee).filter(|interface| interface.is_clocked())
        else {
            return Ok(vec![self.expr(argument)?]);
        };
        let base = self.clocks.of_call(*callee, argument).flatten();
        let actual = |&(name, clock): &(Name, Clock)| match interface
            .instantiate(clock, base, argument, results)
        {
            Some(clock) => Ok(clock),
            None => error(
                call.span,
                format!("the clock of `{name}` in `{callee}` must be a variable at this call"),
            ),
        };
        let inputs = interface.inputs.iter().map(actual).collect::<Checked<Vec<_>>>()?;
        let outputs = interface.outputs.iter().map(actual).collect::<Checked<Vec<_>>>()?;
        let arguments = interface.arguments(argument);
        for (index, clock) in inputs.iter().copied().enumerate().take(arguments.len()) {
            self.expect(&arguments[index], clock)?;
        }
        for sampler in inputs.iter().chain(&outputs).flatten() {
            self.sampler(&Expr { span: call.span, ..Expr::var(sampler.variable) })?;
        }
        if inputs.is_empty() {
            self.expect(argument, base)?;
        }
        Ok(if outputs.is_empty() { vec![base] } else { outputs })
    }

    fn bind(&mut self, pattern: &Pattern, clock: Clock) -> Checked {
        let mut result = Ok(());
        pattern.each_var(&mut |name, span| match self.variable(name, span) {
            Ok(declared) if declared == clock => {}
            Ok(declared) => {
                let (name, declared, found) =
                    ((self.original)(name), self.describe(declared), self.describe(clock));
                result = error(
                    span,
                    format!("`{name}` is declared on {declared}, but its value is on {found}"),
                );
            }
            Err(unusable) => result = Err(unusable),
        });
        result
    }

    fn define(&mut self, pattern: &Pattern, value: &Expr) -> Checked {
        match (pattern, &value.kind) {
            (Pattern::Tuple(patterns), ExprKind::Tuple(values)) => patterns
                .iter()
                .zip(values)
                .try_for_each(|(pattern, value)| self.define(pattern, value)),
            (Pattern::Tuple(patterns), ExprKind::Call { .. }) => {
                let name = |pattern: &Pattern| {
                    if let Pattern::Var(name, _) = pattern { Some(*name) } else { None }
                };
                let clocks = self.call(value, &patterns.iter().map(name).collect::<Vec<_>>())?;
                patterns
                    .iter()
                    .zip(clocks.into_iter().cycle())
                    .try_for_each(|(pattern, clock)| self.bind(pattern, clock))
            }
            _ => {
                let clock = self.expr(value)?;
                self.bind(pattern, clock)
            }
        }
    }

    fn equation(&mut self, equation: &Equation) -> Checked {
        let children = Self::children(Term::Equation(equation));
        match &equation.kind {
            EquationKind::Define(pattern, value) => self.define(pattern, value),
            EquationKind::Assert(condition) => self.expr(condition).map(drop),
            EquationKind::Local(block) => self.block(block),
            EquationKind::And(_)
            | EquationKind::Let(..)
            | EquationKind::Reset { .. }
            | EquationKind::Atomic(_) => {
                children.into_iter().try_for_each(|child| self.on_base(child))
            }
            EquationKind::If(..) | EquationKind::Present { .. } | EquationKind::Match { .. } => {
                children.into_iter().try_for_each(|child| match child {
                    Term::Expr(_) => self.on_base(child),
                    Term::Equation(_) => self.in_branch(|this| this.on_base(child)),
                })
            }
            EquationKind::Automaton(automaton) => self.automaton(automaton),
        }
    }

    fn arguments(&mut self, state: &StateRef) -> Checked {
        state.arguments.iter().try_for_each(|argument| self.expect(argument, None))
    }

    fn initial(&mut self, initial: &InitialState) -> Checked {
        recurse(|| match initial {
            InitialState::State(state) => self.arguments(state),
            InitialState::If(condition, then, otherwise) => {
                self.expect(condition, None)?;
                self.initial(then).and_then(|()| self.initial(otherwise))
            }
        })
    }

    /// The initial state is chosen outside the states, and an action is a branch inside its state.
    fn automaton(&mut self, automaton: &Automaton) -> Checked {
        automaton.initial.iter().try_for_each(|initial| self.initial(initial))?;
        self.in_branch(|this| {
            automaton.states.iter().try_for_each(|state| this.block(&state.body))?;
            automaton.transitions().try_for_each(|transition| {
                this.expect(&transition.guard, None)?;
                this.arguments(&transition.target)?;
                this.in_branch(|this| this.on_base(Term::Equation(&transition.action)))
            })
        })
    }
}
