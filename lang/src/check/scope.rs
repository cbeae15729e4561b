//! Checks that names are bound and defined once, and makes them distinct.
//!
//! Afterwards no variable of a declaration hides another or a constant, and no two nodes or
//! constants share a name. Later checks and passes can then move and map names freely.

use crate::ast::*;
use crate::limits::recurse;
use crate::walk::TermMut;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet, NameSupply, Scopes, UnaryOp};

type Checked<T = ()> = Result<T, Diagnostic>;
/// The outer variables that an equation defines.
type Defined = Vec<(Name, Span)>;

/// What [`resolve`] leaves behind.
#[derive(Debug, Default)]
pub struct Resolved {
    /// Knows every name in the program.
    pub supply: NameSupply,
    /// For each declaration, what each renamed variable was called.
    originals: Vec<NameMap<Name>>,
}

impl Resolved {
    pub(super) fn original(&self, declaration: usize, name: Name) -> Name {
        self.originals[declaration].get(&name).copied().unwrap_or(name)
    }
}

/// Checks the scopes of `program` and renames it in place. Inputs and outputs keep their names.
pub fn resolve(program: &mut Program) -> Checked<Resolved> {
    let mut resolved = Resolved::default();
    let names = global_names(program, &mut resolved.supply);
    let mut globals = Globals::default();
    for (declaration, unique) in program.declarations.iter_mut().zip(names) {
        let mut resolver = Resolver::new(&globals, &mut resolved.supply);
        let own = match declaration {
            Declaration::Type(_) => Ok(None),
            Declaration::Constant(constant) => {
                resolver.expr(&mut constant.value).map(|()| Some((&mut constant.name, false)))
            }
            Declaration::Node(node) => resolver.node(node).map(|()| Some((&mut node.name, true))),
        }?;
        resolved.originals.push(resolver.originals);
        if let Some((name, is_node)) = own {
            globals.visible.insert(*name, (unique, is_node));
            globals.constants.extend((!is_node).then_some(unique));
            *name = unique;
        }
    }
    Ok(resolved)
}

/// The last node of a name keeps it. A constant also gives way to an input or an output.
fn global_names(program: &Program, supply: &mut NameSupply) -> Vec<Name> {
    let mut interface = NameSet::default();
    for node in program.nodes() {
        interface.extend(node.input_names());
        if let Body::Returns(outputs) = &node.body {
            interface.extend(outputs.variables.iter().map(|output| output.name));
        }
    }
    let builtins: Vec<_> = UnaryOp::FUNCTIONS
        .map(UnaryOp::symbol)
        .into_iter()
        .chain(["current"])
        .map(Name::new)
        .collect();
    let declared = program.declarations.iter().map(Declaration::name);
    interface
        .iter()
        .copied()
        .chain(declared)
        .chain(builtins.iter().copied())
        .for_each(|x| _ = supply.reserve(x));
    let mut later = NameSet::default();
    let mut names = Vec::new();
    for (age, declaration) in program.declarations.iter().rev().enumerate() {
        let name = declaration.name();
        let keeps = match declaration {
            Declaration::Type(_) => true,
            Declaration::Constant(_) => later.insert(name) && !interface.contains(&name),
            // Inlining could move a use of the built-in function below the node that hides it.
            Declaration::Node(_) => later.insert(name) && (age == 0 || !builtins.contains(&name)),
        };
        names.push(if keeps { name } else { supply.fresh(name) });
    }
    names.reverse();
    names
}

#[derive(Default)]
struct Globals {
    /// The distinct name, and whether it is a node or function.
    visible: NameMap<(Name, bool)>,
    constants: NameSet,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Input,
    Declared,
    /// Bound by a `let`, seen from its body.
    LetBound,
    /// Bound by a pattern or as a state's parameter.
    Matched,
}

struct Resolver<'a> {
    globals: &'a Globals,
    supply: &'a mut NameSupply,
    used: NameSet,
    originals: NameMap<Name>,
    reads: Scopes<(Name, Role)>,
    /// Differs from `reads` inside a `let` that is not recursive.
    writes: Scopes<(Name, Role)>,
}

fn definition_error<T>(span: Span, message: String) -> Checked<T> {
    Err(Diagnostic::new(ErrorKind::Definition, span, message))
}

fn unbound<T>(span: Span, message: String) -> Checked<T> {
    Err(Diagnostic::new(ErrorKind::Unbound, span, message))
}

fn first_repeated(names: impl IntoIterator<Item = (Name, Span)>) -> Option<(Name, Span)> {
    // Most lists are short, and need no set.
    let (mut first, mut later) = ([None; 8], NameSet::default());
    let mut places = 0..first.len();
    names.into_iter().find(|&(name, _)| {
        first.contains(&Some(name))
            || places
                .next()
                .map_or_else(|| !later.insert(name), |at| first[at].replace(name).is_some())
    })
}

fn declared_once(names: impl IntoIterator<Item = (Name, Span)>) -> Checked {
    match first_repeated(names) {
        Some((name, span)) => definition_error(span, format!("`{name}` is declared twice")),
        None => Ok(()),
    }
}

/// What alternative branches define together.
fn either(mut defined: Defined) -> Defined {
    let mut seen = NameSet::default();
    defined.retain(|(name, _)| seen.insert(*name));
    defined
}

impl<'a> Resolver<'a> {
    fn new(globals: &'a Globals, supply: &'a mut NameSupply) -> Self {
        let (used, originals, reads, writes) = Default::default();
        Self { globals, supply, used, originals, reads, writes }
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let (reads, writes) = (self.reads.enter(), self.writes.enter());
        let result = inside(self)?;
        self.reads.leave(reads);
        self.writes.leave(writes);
        Ok(result)
    }

    fn distinct(&mut self, name: Name) -> Name {
        if !self.globals.constants.contains(&name) && self.used.insert(name) {
            self.supply.reserve(name);
            return name;
        }
        let fresh = self.supply.fresh(name);
        self.used.insert(fresh);
        self.originals.insert(fresh, name);
        fresh
    }

    fn bind(&mut self, name: &mut Name, unique: Name, role: Role) {
        self.reads.bind(*name, (unique, role));
        self.writes.bind(*name, (unique, role));
        *name = unique;
    }

    fn original(&self, name: Name) -> Name {
        self.originals.get(&name).copied().unwrap_or(name)
    }

    /// What parallel equations define together.
    fn both(&self, defined: Defined) -> Checked<Defined> {
        match first_repeated(defined.iter().copied()) {
            Some((name, span)) => {
                let name = self.original(name);
                definition_error(span, format!("`{name}` is defined twice in one instant"))
            }
            None => Ok(defined),
        }
    }

    fn node(&mut self, node: &mut Node) -> Checked {
        let outputs = node.outputs();
        declared_once(node.params.iter().chain(outputs).map(|v| (v.name, v.span)))?;
        // Taken first, so that a variable inside an `init` cannot push one of them aside.
        self.used.extend(node.params.iter().chain(outputs).map(|v| v.name));
        self.declare(&mut node.params, Role::Input, |_, name| name)?;
        match &mut node.body {
            Body::Expr(result) => self.expr(result),
            Body::Returns(outputs) => {
                self.declare(&mut outputs.variables, Role::Declared, |_, name| name)?;
                let defined = self.equation(&mut outputs.equation)?;
                self.close(&outputs.variables, defined).map(drop)
            }
        }
    }

    fn declare(
        &mut self,
        variables: &mut [VarDecl],
        role: Role,
        distinct: fn(&mut Self, Name) -> Name,
    ) -> Checked {
        declared_once(variables.iter().map(|variable| (variable.name, variable.span)))?;
        for variable in &mut *variables {
            variable.init.iter_mut().chain(&mut variable.default).try_for_each(|e| self.expr(e))?;
            let unique = distinct(self, variable.name);
            self.bind(&mut variable.name, unique, role);
        }
        for VarDecl { clock, span, .. } in variables {
            let Some(Sampler { variable, .. }) = clock else { continue };
            match self.reads.get(*variable) {
                Some(&(unique, _)) => *variable = unique,
                None => {
                    return unbound(
                        *span,
                        format!("the clock `{variable}` is not a variable here"),
                    );
                }
            }
        }
        Ok(())
    }

    /// Takes a block's own variables out of what it defines.
    fn close(&self, variables: &[VarDecl], mut defined: Defined) -> Checked<Defined> {
        let mut missing: NameSet = variables.iter().map(|variable| variable.name).collect();
        defined.retain(|(name, _)| !missing.remove(name));
        let has_no_value =
            |v: &&VarDecl| missing.contains(&v.name) && v.init.is_none() && v.default.is_none();
        match variables.iter().find(has_no_value) {
            Some(variable) => {
                let name = self.original(variable.name);
                definition_error(variable.span, format!("`{name}` is declared but never defined"))
            }
            None => Ok(defined),
        }
    }

    /// Leaves the block's variables in scope.
    fn block(&mut self, block: &mut Block) -> Checked<Defined> {
        self.declare(&mut block.variables, Role::Declared, Self::distinct)?;
        let defined = self.equation(&mut block.equation)?;
        self.close(&block.variables, defined)
    }

    /// Leaves the bound variables in scope.
    fn binding(&mut self, binding: &mut Binding) -> Checked {
        let names = binding.equation.defined();
        let bound: Vec<_> = names.into_iter().map(|name| (name, self.distinct(name))).collect();
        for &(name, unique) in &bound {
            self.writes.bind(name, (unique, Role::Declared));
            if binding.recursive {
                self.reads.bind(name, (unique, Role::Declared));
            }
        }
        self.equation(&mut binding.equation)?;
        bound
            .into_iter()
            .for_each(|(mut name, unique)| self.bind(&mut name, unique, Role::LetBound));
        Ok(())
    }

    fn bind_matched(&mut self, name: &mut Name) {
        let unique = self.distinct(*name);
        self.bind(name, unique, Role::Matched);
    }

    fn arm<B, T>(
        &mut self,
        arm: &mut Arm<B>,
        body: fn(&mut Self, &mut B) -> Checked<T>,
    ) -> Checked<T> {
        let mut bound = Vec::new();
        arm.pattern.each_var(&mut |name, span| bound.push((name, span)));
        declared_once(bound)?;
        self.scoped(|this| {
            arm.pattern.rename_variables(&mut |name| this.bind_matched(name));
            body(this, &mut arm.body)
        })
    }

    fn expr(&mut self, expr: &mut Expr) -> Checked {
        let span = expr.span;
        match &mut expr.kind {
            ExprKind::Var(name) => match (self.reads.get(*name), self.globals.visible.get(name)) {
                (Some(&(unique, _)), _) | (None, Some(&(unique, false))) => *name = unique,
                (None, Some(_)) => {
                    let message = format!("higher-order functions are not supported (`{name}`)");
                    return Err(Diagnostic::new(ErrorKind::Unsupported, span, message));
                }
                (None, None) => return unbound(span, format!("`{name}` is not defined here")),
            },
            ExprKind::Literal(_) => {}
            ExprKind::Binary(_, a, b) | ExprKind::Fby(a, b) | ExprKind::Arrow(a, b) => {
                return recurse(|| self.expr(a).and_then(|()| self.expr(b)));
            }
            ExprKind::Last(name) => match self.reads.get(*name) {
                Some(&(unique, role)) if role != Role::Matched => *name = unique,
                _ => return unbound(span, format!("`{name}` is not a variable with a last value")),
            },
            ExprKind::Call { callee, .. } => match self.globals.visible.get(callee) {
                Some(&(unique, true)) => *callee = unique,
                _ => {
                    return unbound(
                        span,
                        format!("no node or function `{callee}` is declared above"),
                    );
                }
            },
            ExprKind::Match { subject, arms } => {
                recurse(|| self.expr(subject))?;
                return arms.iter_mut().try_for_each(|arm| recurse(|| self.arm(arm, Self::expr)));
            }
            ExprKind::Let(binding, result) => {
                return self.scoped(|this| {
                    this.binding(binding)?;
                    recurse(|| this.expr(result))
                });
            }
            ExprKind::Local(block, result) => {
                return self.scoped(|this| match recurse(|| this.block(block))?.first() {
                    Some(&(name, span)) => {
                        let name = this.original(name);
                        definition_error(span, format!("`{name}` is not declared in this block"))
                    }
                    None => recurse(|| this.expr(result)),
                });
            }
            _ => {}
        }
        self.children(TermMut::Expr(expr)).map(drop)
    }

    /// Resolves terms that open no scope, and lists what each defines.
    fn children(&mut self, term: TermMut<'_>) -> Checked<Defined> {
        let mut defined = Vec::new();
        let mut result = Ok(());
        term.children(&mut |child| {
            if result.is_ok() {
                result = match child {
                    TermMut::Expr(expr) => self.expr(expr),
                    TermMut::Equation(inner) => {
                        self.equation(inner).map(|more| defined.extend(more))
                    }
                };
            }
        });
        result.map(|()| defined)
    }

    fn define(&mut self, pattern: &mut Pattern) -> Checked<Defined> {
        let mut defined = Vec::new();
        let mut result = Ok(());
        pattern.each_mut(&mut |part| {
            let Pattern::Var(name, span) = part else { return };
            match self.writes.get(*name) {
                Some(&(unique, Role::Declared)) => *name = unique,
                Some((_, Role::Input)) => {
                    result = definition_error(
                        *span,
                        format!("`{name}` is an input: it cannot be defined"),
                    );
                }
                Some(_) => {
                    result = definition_error(*span, format!("`{name}` already has a value here"))
                }
                None => result = unbound(*span, format!("`{name}` is not declared")),
            }
            defined.push((*name, *span));
        });
        result?;
        if defined.len() > 1 { self.both(defined) } else { Ok(defined) }
    }

    fn equation(&mut self, equation: &mut Equation) -> Checked<Defined> {
        recurse(|| match &mut equation.kind {
            EquationKind::Define(pattern, value) => {
                self.expr(value)?;
                self.define(pattern)
            }
            EquationKind::And(_) => {
                let defined = self.children(TermMut::Equation(equation))?;
                self.both(defined)
            }
            EquationKind::Local(block) => self.scoped(|this| this.block(block)),
            EquationKind::Let(binding, body) => self.scoped(|this| {
                this.binding(binding)?;
                this.equation(body)
            }),
            EquationKind::Match { subject, arms } => {
                self.expr(subject)?;
                let arms = arms.iter_mut().map(|arm| self.arm(arm, Self::equation));
                Ok(either(arms.collect::<Checked<Vec<_>>>()?.concat()))
            }
            EquationKind::Automaton(automaton) => self.automaton(automaton),
            EquationKind::If(..)
            | EquationKind::Present { .. }
            | EquationKind::Reset { .. }
            | EquationKind::Assert(_)
            | EquationKind::Atomic(_) => self.children(TermMut::Equation(equation)).map(either),
        })
    }

    fn transition(&mut self, transition: &mut Transition) -> Checked<Defined> {
        self.expr(&mut transition.guard)?;
        transition.target.arguments.iter_mut().try_for_each(|argument| self.expr(argument))?;
        self.equation(&mut transition.action)
    }

    /// Returns what the state defines while it is active, and adds to `entries` the strong actions.
    fn state(&mut self, state: &mut State, entries: &mut Vec<(Name, Defined)>) -> Checked<Defined> {
        declared_once(state.params.iter().map(|&param| (param, state.span)))?;
        state.params.iter_mut().for_each(|param| self.bind_matched(param));
        for transition in &mut state.unless {
            entries.push((transition.target.name, self.transition(transition)?));
        }
        self.declare(&mut state.body.variables, Role::Declared, Self::distinct)?;
        let mut defined = self.equation(&mut state.body.equation)?;
        let actions = state.until.iter_mut().map(|transition| self.transition(transition));
        defined.extend(either(actions.collect::<Checked<Vec<_>>>()?.concat()));
        self.close(&state.body.variables, self.both(defined)?)
    }

    fn automaton(&mut self, automaton: &mut Automaton) -> Checked<Defined> {
        declared_once(automaton.states.iter().map(|state| (state.name, state.span)))?;
        let mut entries = Vec::new();
        let mut active = NameMap::default();
        let mut defined = Vec::new();
        for state in &mut automaton.states {
            let own = self.scoped(|this| this.state(state, &mut entries))?;
            defined.extend_from_slice(&own);
            active.insert(state.name, (state.params.len(), own));
        }
        let mut result = Ok(());
        automaton.targets_mut(&mut |StateRef { name, arguments, span }| match active.get(name) {
            None => result = unbound(*span, format!("this automaton has no state `{name}`")),
            Some(&(arity, _)) if arity != arguments.len() => {
                let message =
                    format!("`{name}` takes {arity} argument(s), not {}", arguments.len());
                result = Err(Diagnostic::new(ErrorKind::Type, *span, message));
            }
            Some(_) => {}
        });
        result?;
        for (target, action) in entries.into_iter().filter(|(_, action)| !action.is_empty()) {
            self.both([active[&target].1.as_slice(), &action].concat())?;
            defined.extend(action);
        }
        match (&mut automaton.initial, automaton.states.first()) {
            (Some(initial), _) => self.initial(initial)?,
            (None, Some(first)) if first.params.is_empty() => {}
            (None, first) => {
                let span = first.map(|state| state.span).unwrap_or_default();
                let message =
                    "the first state has parameters: end the automaton with `init State(...)`";
                return Err(Diagnostic::new(ErrorKind::Type, span, message));
            }
        }
        Ok(either(defined))
    }

    fn initial(&mut self, initial: &mut InitialState) -> Checked {
        match initial {
            InitialState::State(state) => state.arguments.iter_mut().try_for_each(|e| self.expr(e)),
            InitialState::If(condition, then, otherwise) => {
                self.expr(condition)?;
                self.initial(then)?;
                self.initial(otherwise)
            }
        }
    }
}
