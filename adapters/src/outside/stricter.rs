//! When a refusal comes from an analysis that is stricter than ours by design.
//!
//! The message alone does not tell, since a broken analysis prints the same. So the program must
//! also have what the analysis is known to refuse. Each test errs on the side of finding that.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::Operation;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, NameMap, NameSet};

use crate::lacks::{omits, sampler, samplers};

/// Whether a refusal can be by design.
pub(super) type Precondition = fn(&Refused<'_>) -> bool;

#[derive(Clone)]
pub(super) struct Stricter {
    /// What the target says.
    pub text: String,
    /// What to count the refusal under.
    pub reason: String,
    pub precondition: Precondition,
}

pub(super) struct Refused<'p> {
    pub program: &'p Program,
    /// The node that the message points into, if it names a place.
    pub blamed: Option<&'p Node>,
}

/// The name of the node around the last place that an OCaml-style message names in `source`.
/// Any earlier one may be that of a warning.
pub(super) fn blamed_node<'s>(messages: &str, source: &'s str) -> Option<&'s str> {
    let place = messages.rsplit_once("File \"")?.1.split_once("\", line ")?.1;
    // Heptagon starts the range of a node at the end of the one before.
    let line = place.split(',').next()?.rsplit('-').next()?.parse().ok()?;
    let is_header =
        |line: &&str| ["node ", "function ", "fun ", "let "].iter().any(|it| line.starts_with(it));
    let header = source.lines().take(line).filter(is_header).last()?;
    header.split(['(', '=']).next()?.split_whitespace().last()
}

impl Refused<'_> {
    fn any_suspect(&self, test: impl Fn(&Node) -> bool) -> bool {
        self.blamed.map_or_else(|| self.program.nodes().any(&test), &test)
    }

    fn any_term(&self, test: impl Fn(Term<'_>) -> bool) -> bool {
        let mut is_found = false;
        self.program.walk(&mut |term| is_found |= test(term));
        is_found
    }

    fn any_expr(&self, test: impl Fn(&ExprKind) -> bool) -> bool {
        self.any_term(|term| matches!(term, Term::Expr(expr) if test(&expr.kind)))
    }

    /// Whether anything could be nil: a `pre`, a `last`, or a branch that keeps a last value.
    pub fn has_source_of_nil(&self) -> bool {
        self.any_term(|term| match term {
            Term::Expr(expr) => matches!(expr.kind, ExprKind::Pre(_) | ExprKind::Last(_)),
            Term::Equation(equation) => {
                equation.defined().into_iter().any(|name| omits(equation, name))
            }
        })
    }

    pub fn has_delay(&self) -> bool {
        self.any_expr(|kind| {
            matches!(kind, ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..))
        })
    }

    pub fn has_division(&self) -> bool {
        use BinaryOp::*;
        self.any_expr(|kind| matches!(kind, ExprKind::Binary(Div | Mod | FloatDiv, ..)))
    }

    pub fn has_product_or_division(&self) -> bool {
        use BinaryOp::*;
        self.has_division()
            || self.any_expr(|kind| matches!(kind, ExprKind::Binary(Mul | FloatMul, ..)))
    }

    /// Whether data is taken apart, and not only built.
    pub fn has_use_of_data(&self) -> bool {
        self.any_term(|term| match term {
            Term::Expr(expr) => Operation::of(expr).is_some_and(|(operation, _)| {
                !matches!(operation, Operation::Array(_) | Operation::Record(_))
            }),
            Term::Equation(_) => false,
        })
    }

    pub fn has_initial_state(&self) -> bool {
        self.any_term(|term| match term {
            Term::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
                automaton.initial.is_some()
            }
            _ => false,
        })
    }

    pub fn has_computed_constant(&self) -> bool {
        let is_computed = |declaration: &Declaration| matches!(declaration, Declaration::Constant(own) if !own.value.is_literal());
        self.program.declarations.iter().any(is_computed)
    }

    /// Whether a variable depends on itself, if all results of a call, a tuple or a control
    /// structure depend on all that it reads.
    pub fn has_feedback(&self, delays: Delays) -> bool {
        self.any_suspect(|node| {
            let mut graph = Dependences { delays, reads: NameMap::default() };
            graph.add_first_values(node.outputs());
            match &node.body {
                Body::Expr(result) => graph.add(Term::Expr(result), false),
                Body::Returns(block) => graph.add(Term::Equation(&block.equation), false),
            }
            graph.has_cycle()
        })
    }

    /// Whether a branch, a state or a guard has a clock. A compiler that makes clocks of branches
    /// samples the variables in them, and not their clocks.
    pub fn has_clock_in_branch(&self) -> bool {
        self.any_suspect(|node| {
            let slow = slow_variables(node);
            let mut is_clocked = |term: Term<'_>| {
                sampler(term).is_some() || matches!(term, Term::Expr(_)) && may_be_slow(term, &slow)
            };
            any_in(node, |term| is_branching(term) && term.any(&mut is_clocked))
        })
    }

    /// Whether a variable that samples is defined in a state, goes through a tuple or the results
    /// of a call, or is the output on which another is. Its clock would then be part of the
    /// signature of a node.
    pub fn has_exported_sampler(&self) -> bool {
        self.any_suspect(|node| {
            let samplers = samplers(node);
            let samples = |name: &Name| samplers.contains(name);
            let mut clocks = node.outputs().iter().filter_map(|it| it.clock);
            clocks.any(|it| node.output_names().contains(&it.variable))
                || any_in(node, |term| {
                    let Term::Equation(equation) = term else { return false };
                    match &equation.kind {
                        EquationKind::Automaton(_) => equation.defined().iter().any(samples),
                        EquationKind::Define(pattern @ Pattern::Tuple(_), value) => {
                            let copied = value.components().iter().filter_map(Expr::as_var);
                            copied.chain(pattern.names()).any(|name| samples(&name))
                        }
                        _ => false,
                    }
                })
        })
    }

    /// `pick` gives the expression whose clock is in question, if the term has one.
    fn any_on_slower_clock(&self, pick: fn(Term<'_>) -> Option<&Expr>) -> bool {
        self.any_suspect(|node| {
            let slow = slow_variables(node);
            any_in(node, |term| pick(term).is_some_and(|it| may_be_slow(Term::Expr(it), &slow)))
        })
    }

    pub fn has_restart_on_slower_clock(&self) -> bool {
        self.any_on_slower_clock(|term| match term {
            Term::Expr(call @ Expr { kind: ExprKind::Call { restart: Some(_), .. }, .. }) => {
                Some(call)
            }
            _ => None,
        })
    }

    pub fn has_assertion_on_slower_clock(&self) -> bool {
        self.any_on_slower_clock(|term| match term {
            Term::Equation(Equation { kind: EquationKind::Assert(claim), .. }) => Some(claim),
            _ => None,
        })
    }
}

fn any_in(node: &Node, mut test: impl FnMut(Term<'_>) -> bool) -> bool {
    let mut is_found = false;
    node.walk(&mut |term| is_found = is_found || test(term));
    is_found
}

fn is_branching(term: Term<'_>) -> bool {
    match term {
        Term::Expr(expr) => matches!(expr.kind, ExprKind::Present { .. } | ExprKind::Match { .. }),
        Term::Equation(equation) => matches!(
            equation.kind,
            EquationKind::If(..)
                | EquationKind::Present { .. }
                | EquationKind::Match { .. }
                | EquationKind::Automaton(_)
        ),
    }
}

fn is_control(term: Term<'_>) -> bool {
    is_branching(term)
        || matches!(
            term,
            Term::Expr(Expr { kind: ExprKind::Reset { .. }, .. })
                | Term::Equation(Equation { kind: EquationKind::Reset { .. }, .. })
        )
}

/// The variables that equations in the term define, local ones too.
fn defined_within(term: Term<'_>) -> NameSet {
    let mut names = NameSet::default();
    term.walk(&mut |term| {
        if let Term::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) = term {
            names.extend(pattern.names());
        }
    });
    names
}

fn may_be_slow(term: Term<'_>, slow: &NameSet) -> bool {
    let Term::Expr(expr) = term else { return false };
    match &expr.kind {
        ExprKind::When { .. } => true,
        ExprKind::Var(name) | ExprKind::Last(name) => slow.contains(name),
        ExprKind::Merge { clock, .. } => may_be_slow(Term::Expr(clock), slow),
        _ => {
            let mut is_found = false;
            term.children(&mut |child| is_found |= may_be_slow(child, slow));
            is_found
        }
    }
}

/// Those that are declared with a clock, and those that take one from their definition.
fn slow_variables(node: &Node) -> NameSet {
    let mut slow = NameSet::default();
    loop {
        let known = slow.len();
        node.walk(&mut |term| {
            term.blocks(&mut |block| {
                let clocked = block.variables.iter().filter(|variable| variable.clock.is_some());
                slow.extend(clocked.map(|variable| variable.name));
            });
            if let Term::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) =
                term
                && may_be_slow(Term::Expr(value), &slow)
            {
                slow.extend(pattern.names());
            }
        });
        if slow.len() == known {
            return slow;
        }
    }
}

/// Where a causality analysis is known to see that a delay cuts a cycle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delays {
    Everywhere,
    OutsideControl,
    Nowhere,
}

struct Dependences {
    delays: Delays,
    reads: NameMap<NameSet>,
}

impl Dependences {
    fn cuts(&self, is_controlled: bool) -> bool {
        match self.delays {
            Delays::Everywhere => true,
            Delays::OutsideControl => !is_controlled,
            Delays::Nowhere => false,
        }
    }

    /// Collects the variables that the term needs in the same instant.
    fn read(&self, term: Term<'_>, is_controlled: bool, names: &mut NameSet) {
        let is_controlled = is_controlled || is_control(term);
        let cuts = self.cuts(is_controlled);
        match term {
            Term::Expr(Expr { kind: ExprKind::Var(name), .. }) => _ = names.insert(*name),
            Term::Expr(Expr { kind: ExprKind::Last(name), .. }) if !cuts => _ = names.insert(*name),
            Term::Expr(Expr { kind: ExprKind::Pre(_), .. }) if cuts => {}
            Term::Expr(Expr { kind: ExprKind::Fby(first, _), .. }) if cuts => {
                self.read(Term::Expr(first), is_controlled, names)
            }
            _ => term.children(&mut |child| self.read(child, is_controlled, names)),
        }
    }

    fn link(&mut self, readers: Vec<Name>, names: &NameSet) {
        readers.into_iter().for_each(|reader| self.reads.entry(reader).or_default().extend(names));
    }

    fn add_first_values(&mut self, variables: &[VarDecl]) {
        for variable in variables {
            let mut names = NameSet::default();
            for value in variable.init.iter().chain(&variable.default) {
                self.read(Term::Expr(value), true, &mut names);
            }
            self.link(vec![variable.name], &names);
        }
    }

    fn add(&mut self, term: Term<'_>, is_controlled: bool) {
        term.blocks(&mut |block| self.add_first_values(&block.variables));
        if let Term::Equation(equation) = term
            && (is_control(term) || matches!(equation.kind, EquationKind::Define(..)))
        {
            let mut names = NameSet::default();
            self.read(term, is_controlled, &mut names);
            // Its own equations say how its own variables depend on each other.
            if is_control(term) && self.cuts(true) {
                defined_within(term).iter().for_each(|own| _ = names.remove(own));
            }
            self.link(equation.defined(), &names);
        }
        term.children(&mut |child| self.add(child, is_controlled || is_control(term)));
    }

    /// Removes the variables that wait for none, until only cycles and their readers are left.
    fn has_cycle(mut self) -> bool {
        loop {
            let waiting: NameSet = self.reads.keys().copied().collect();
            self.reads.retain(|_, names| !names.is_disjoint(&waiting));
            if self.reads.len() == waiting.len() {
                return !waiting.is_empty();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_in_the_last_node_or_function_that_starts_before_it() {
        let source = "node f()\nlet\ntel\nfunction g()\nlet\ntel\nfun h()\nlet\ntel\n";
        for (line, name) in [(3, "f"), (4, "g"), (8, "h")] {
            assert_eq!(
                blamed_node(
                    &format!("File \"a\", line 1, a warning\nFile \"a\", line {line}, "),
                    source
                ),
                Some(name)
            );
        }
    }
}
