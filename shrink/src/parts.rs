//! The parts of a case that a failure may need, each with an identity that edits keep.
//!
//! A term's identity is its span. A term that an edit moves keeps that, and one that it makes has none.

use std::hash::{BuildHasher, Hash};
use std::mem::discriminant;

use rustc_hash::{FxBuildHasher, FxHashMap};
use syncsmith_lang::ast::*;
use syncsmith_lang::data::is_library;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Case, Name, Value};

pub type Part = u64;

/// Each with how likely a failure is to need it, against the others.
pub type Parts = FxHashMap<Part, f64>;

const CONSTRUCT: f64 = 1.0;
const OPERATOR: f64 = 0.5;
const DETAIL: f64 = 0.25;
const LEAF: f64 = 0.1;
const TRIFLE: f64 = 0.01;

/// Calls `visit` on the span of each term and each declared variable.
pub fn each_span(program: &mut Program, visit: &mut dyn FnMut(&mut Span)) {
    for declaration in program.declarations.iter_mut().filter(|it| !is_library(it.name())) {
        declaration.rewrite(&mut |term| match term {
            TermMut::Expr(expr) => visit(&mut expr.span),
            TermMut::Equation(equation) => visit(&mut equation.span),
        });
        let mut declared = |all: &mut [VarDecl]| all.iter_mut().for_each(|it| visit(&mut it.span));
        declaration.blocks_mut(&mut |block, _| declared(&mut block.variables));
        if let Declaration::Node(node) = declaration {
            declared(&mut node.params);
        }
    }
}

struct Collector(Parts);

/// `inputs_matter` says that the failure shows only when the program runs.
pub fn of(case: &Case, inputs_matter: bool) -> Parts {
    let mut all = Collector(Parts::default());
    for declaration in case.program.declarations.iter().filter(|it| !is_library(it.name())) {
        all.spelling(declaration.name());
        if let Declaration::Type(decl) = declaration {
            all.add(("constructors", decl.name, decl.constructors.len()), DETAIL);
            decl.constructors.iter().for_each(|it| all.spelling(it.name));
        }
        let outputs = match declaration {
            Declaration::Node(Node { body: Body::Returns(block), .. }) => &block.variables[..],
            _ => &[],
        };
        declaration.each_declared(&mut |variable| {
            all.variable(variable, outputs.iter().any(|it| it.name == variable.name))
        });
        declaration.terms(&mut |term| {
            term.walk(&mut |term| match term {
                Term::Expr(expr) => all.expr(expr),
                Term::Equation(equation) => all.equation(equation),
            })
        });
    }
    all.inputs(case, if inputs_matter { DETAIL } else { TRIFLE / 10.0 });
    all.0
}

impl Collector {
    fn add(&mut self, identity: impl Hash, weight: f64) {
        self.0.insert(FxBuildHasher.hash_one(identity), weight);
    }

    /// A letter and a number mean nothing to a compiler, but a word may.
    fn spelling(&mut self, name: Name) {
        let stem = name.as_str().trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        self.add(name, if stem.len() > 1 { LEAF } else { TRIFLE / 10.0 });
    }

    fn variable(&mut self, VarDecl { name, ty, clock, span, .. }: &VarDecl, is_output: bool) {
        self.spelling(*name);
        // A compiler may treat a local otherwise than the output that an edit makes of it.
        self.add((span.start, is_output), LEAF / 2.0);
        ty.iter().for_each(|_| self.add(("type", span.start), TRIFLE));
        clock.iter().for_each(|_| self.add(("clock", span.start), DETAIL));
    }

    fn expr(&mut self, Expr { kind, span }: &Expr) {
        let (detail, weight) = match kind {
            ExprKind::Literal(Literal::Int(value)) => {
                (*value as u64, if (0..=9).contains(value) { LEAF / 2.0 } else { LEAF })
            }
            ExprKind::Literal(Literal::Float(value)) => (value.to_bits(), DETAIL),
            ExprKind::Literal(Literal::Bool(value)) => ((*value).into(), LEAF / 2.0),
            ExprKind::Literal(Literal::Unit) | ExprKind::Tuple(_) => (0, TRIFLE),
            ExprKind::Var(_) | ExprKind::Annotated(..) | ExprKind::When { .. } => (0, LEAF),
            ExprKind::Constructor(..) => (0, LEAF),
            ExprKind::Unary(op, _) => (*op as u64, OPERATOR),
            ExprKind::Binary(op, ..) => (*op as u64, OPERATOR),
            ExprKind::Call { callee, restart, .. } => {
                restart.iter().for_each(|_| self.add(("restart", span.start), CONSTRUCT));
                // An operation's name has its sizes.
                if is_library(*callee) {
                    self.add((span.start, callee), LEAF);
                }
                (0, OPERATOR)
            }
            _ => (0, CONSTRUCT),
        };
        self.add((span.start, discriminant(kind), detail), weight);
    }

    fn equation(&mut self, Equation { kind, span }: &Equation) {
        let weight = match kind {
            EquationKind::And(_) | EquationKind::Local(_) => return,
            EquationKind::Define(..) => LEAF / 2.0,
            EquationKind::Automaton(automaton) => {
                (1..automaton.states.len()).for_each(|it| self.add((span.start, it), DETAIL));
                for state in &automaton.states {
                    self.spelling(state.name);
                    let kinds = [("unless", &state.unless), ("until", &state.until)];
                    for (kind, transitions) in kinds {
                        for Transition { guard, resets, .. } in transitions {
                            self.add((kind, resets, guard.span.start), DETAIL);
                        }
                    }
                }
                CONSTRUCT
            }
            _ => CONSTRUCT,
        };
        self.add((span.start, discriminant(kind)), weight);
    }

    /// A later instant, and a value that is not the plainest, are less likely to be needed.
    fn inputs(&mut self, case: &Case, weight: f64) {
        let longest = case.inputs.iter().map(|trace| trace.rows.len()).max().unwrap_or(0);
        (1..longest).for_each(|it| self.add(("instant", it), 4.0 * weight / (it * it) as f64));
        (1..case.inputs.len()).for_each(|it| self.add(("trace", it), weight));
        for (instant, row) in case.inputs.iter().flat_map(|trace| trace.rows.iter().enumerate()) {
            for (column, value) in row.iter().enumerate() {
                let bits = match value {
                    Value::Bool(value) => (*value).into(),
                    Value::Int(value) => *value as u64,
                    Value::Float(value) => value.to_bits(),
                    _ => 0,
                };
                if bits != 0 {
                    self.add(("cell", instant, column, bits), weight / longest as f64);
                }
            }
        }
    }
}
