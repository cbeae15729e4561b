//! Feedback that is causal for us, and a cycle for a compiler with a coarser analysis.
//!
//! A node breaks a rule if its variables form a cycle under that rule, and none without it. The
//! graph has only the dependencies that are certain, so it may miss a cycle but invents none.

use std::collections::BTreeSet;

use syncsmith_lang::ast::*;
use syncsmith_lang::check::resolve;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, NameMap, NameSet, UnaryOp};

use crate::{Config, Feature};

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// The results of a call need all of its arguments.
    WholeCalls,
    /// Each component of a tuple needs what the others do.
    WholeTuples,
    /// One order must do for all branches.
    OneOrder,
    StrictExpressions,
    /// Where there are clocks, the generator puts a `reset` around a lone definition whatever that
    /// reads, so this form is spared.
    StrictEquations {
        spares_lone_resets: bool,
    },
}

pub fn broken_rules(program: &Program, config: &Config) -> BTreeSet<&'static str> {
    let without = |feature: Feature| config.without.contains(&feature).then(|| feature.into());
    let rules = [
        (Rule::WholeCalls, without(Feature::CallFeedback)),
        (Rule::WholeTuples, without(Feature::TupleFeedback)),
        (Rule::OneOrder, without(Feature::BranchOrder)),
        (
            Rule::StrictExpressions,
            config.strict_control_expressions.then_some("strict-control-expressions"),
        ),
        (
            Rule::StrictEquations { spares_lone_resets: without(Feature::Clocks).is_none() },
            config.strict_control_equations.then_some("strict-control-equations"),
        ),
    ];
    if rules.iter().all(|(_, name)| name.is_none()) {
        return BTreeSet::new();
    }
    let mut program = program.clone();
    if resolve(&mut program).is_err() {
        return BTreeSet::new();
    }
    let is_broken =
        |rule| program.nodes().any(|node| has_cycle(node, Some(rule)) && !has_cycle(node, None));
    rules.into_iter().filter_map(|(rule, name)| name.filter(|_| is_broken(rule))).collect()
}

fn has_cycle(node: &Node, rule: Option<Rule>) -> bool {
    let mut graph = Graph { rule, vertices: NameMap::default(), needs: Vec::new() };
    match &node.body {
        Body::Expr(result) => graph.expr(result, &[]),
        Body::Returns(outputs) => graph.equation(&outputs.equation),
    }
    // Takes away what nothing needs, until only cycles and what they need are left.
    let mut readers = vec![0; graph.needs.len()];
    graph.needs.iter().flatten().for_each(|&needed| readers[needed] += 1);
    let mut free: Vec<_> = (0..readers.len()).filter(|&vertex| readers[vertex] == 0).collect();
    while let Some(vertex) = free.pop() {
        for &needed in &graph.needs[vertex] {
            readers[needed] -= 1;
            free.extend((readers[needed] == 0).then_some(needed));
        }
    }
    readers.iter().any(|&count| count > 0)
}

fn is_lone_reset(equation: &Equation) -> bool {
    let EquationKind::Reset { body, .. } = &equation.kind else { return false };
    matches!(body.kind, EquationKind::Define(Pattern::Var(..), _))
}

/// What needs what within an instant, in a node whose names are distinct.
struct Graph {
    rule: Option<Rule>,
    vertices: NameMap<usize>,
    needs: Vec<Vec<usize>>,
}

impl Graph {
    fn fresh(&mut self) -> usize {
        self.needs.push(Vec::new());
        self.needs.len() - 1
    }

    fn vertex(&mut self, name: Name) -> usize {
        let vertex = self.vertices.get(&name).copied().unwrap_or_else(|| self.fresh());
        self.vertices.insert(name, vertex);
        vertex
    }

    fn read(&mut self, name: Name, readers: &[Name]) {
        for &reader in readers {
            let (reader, needed) = (self.vertex(reader), self.vertex(name));
            self.needs[reader].push(needed);
        }
    }

    /// Reads all that the term takes from outside, even through a delay.
    fn read_all(&mut self, term: Term<'_>, readers: &[Name]) {
        let (mut mentioned, mut own) = (NameSet::default(), NameSet::default());
        term.walk(&mut |term| match term {
            Term::Expr(expr) => mentioned.extend(expr.as_var()),
            Term::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) => {
                own.extend(pattern.names());
            }
            Term::Equation(_) => {}
        });
        mentioned.difference(&own).for_each(|&name| self.read(name, readers));
    }

    fn expr(&mut self, expr: &Expr, readers: &[Name]) {
        if self.rule == Some(Rule::StrictExpressions) {
            let bodies = match &expr.kind {
                ExprKind::Present { cases, otherwise } => {
                    cases.iter().map(|case| &case.body).chain([&**otherwise]).collect()
                }
                ExprKind::Match { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
                ExprKind::Reset { body, .. } => vec![&**body],
                _ => Vec::new(),
            };
            bodies.into_iter().for_each(|body| self.read_all(Term::Expr(body), readers));
        }
        recurse(|| match &expr.kind {
            ExprKind::Var(name) => self.read(*name, readers),
            ExprKind::Fby(first, delayed) => {
                self.expr(first, readers);
                self.expr(delayed, &[]);
            }
            ExprKind::Pre(delayed) => self.expr(delayed, &[]),
            ExprKind::Call { .. } if self.rule != Some(Rule::WholeCalls) => {
                self.children(Term::Expr(expr), &[]);
            }
            ExprKind::Unary(UnaryOp::Fst | UnaryOp::Snd, pair)
                if pair.as_var().is_some() && self.rule != Some(Rule::WholeTuples) => {}
            ExprKind::Local(block, result) => {
                self.equation(&block.equation);
                self.expr(result, readers);
            }
            _ => self.children(Term::Expr(expr), readers),
        });
    }

    fn children(&mut self, term: Term<'_>, readers: &[Name]) {
        term.children(&mut |child| match child {
            Term::Expr(expr) => self.expr(expr, readers),
            Term::Equation(equation) => self.equation(equation),
        });
    }

    fn equation(&mut self, equation: &Equation) {
        let term = Term::Equation(equation);
        match &equation.kind {
            EquationKind::Define(
                Pattern::Tuple(patterns),
                Expr { kind: ExprKind::Tuple(values), .. },
            ) if self.rule != Some(Rule::WholeTuples) => {
                patterns.iter().zip(values).for_each(|(own, value)| self.expr(value, &own.names()));
            }
            EquationKind::Define(pattern, value) => self.expr(value, &pattern.names()),
            EquationKind::And(_)
            | EquationKind::Local(_)
            | EquationKind::Let(..)
            | EquationKind::Assert(_)
            | EquationKind::Atomic(_) => self.children(term, &[]),
            EquationKind::If(..)
            | EquationKind::Present { .. }
            | EquationKind::Match { .. }
            | EquationKind::Reset { .. }
            | EquationKind::Automaton(_) => {
                let defined = equation.defined();
                if let Some(Rule::StrictEquations { spares_lone_resets }) = self.rule
                    && !(spares_lone_resets && is_lone_reset(equation))
                {
                    self.read_all(term, &defined);
                }
                // Of an automaton's expressions, only the strong guards come before its bodies.
                let mut controlled = &defined[..];
                if let EquationKind::Automaton(automaton) = &equation.kind {
                    let strong = automaton.states.iter().flat_map(|state| &state.unless);
                    strong.for_each(|transition| self.expr(&transition.guard, &defined));
                    controlled = &[];
                }
                term.children(&mut |child| match child {
                    Term::Expr(condition) => self.expr(condition, controlled),
                    Term::Equation(body) => self.branch(body),
                });
            }
        }
    }

    /// A branch has its own vertex for each variable that it defines, so that it has its own order.
    fn branch(&mut self, body: &Equation) {
        if self.rule == Some(Rule::OneOrder) {
            return self.equation(body);
        }
        let mut outer = Vec::new();
        for name in body.defined() {
            let (shared, own) = (self.vertex(name), self.fresh());
            self.needs[shared].push(own);
            self.vertices.insert(name, own);
            outer.push((name, shared));
        }
        self.equation(body);
        self.vertices.extend(outer);
    }
}
