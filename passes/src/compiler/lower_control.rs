//! Control structures to clocks and `restart`.
//!
//! A branch becomes a slower clock, with its own copies of the variables that it defines, which a
//! `merge` joins. A reset becomes one boolean, which restarts the calls below it.

use syncsmith_lang::BinaryOp;
use syncsmith_lang::ast::{self, EquationKind, Literal, Pattern};

use super::data::Tree;
use super::ir::*;
use super::lower::{Context, FIRST, Lowering, Value};
use crate::Fault;

/// How a branch is chosen.
pub enum Selector {
    /// By the value of one variable: for each case, the index of its branch.
    Direct(Var, Vec<usize>),
    /// By the first test that holds. One more branch follows the last test.
    Tests(Vec<Expr>),
}

pub fn conjunction(tests: impl IntoIterator<Item = Expr>) -> Expr {
    tests
        .into_iter()
        .filter(|test| *test != Expr::TRUE)
        .reduce(|a, b| Expr::binary(BinaryOp::And, a, b))
        .unwrap_or(Expr::TRUE)
}

pub fn literal(literal: Literal) -> Value {
    match literal {
        Literal::Unit => Tree::Group(Vec::new()),
        Literal::Bool(value) => Tree::Leaf(Expr::Const(Scalar::Bool(value))),
        Literal::Int(value) => Tree::Leaf(Expr::Const(Scalar::Int(value))),
        Literal::Float(value) => Tree::Leaf(Expr::Const(Scalar::Float(value))),
    }
}

pub fn equal(left: Value, right: Value) -> Expr {
    conjunction(left.zip(right, &mut |a, b| Expr::binary(BinaryOp::Eq, a, b)).into_leaves())
}

/// `merge variable arms`, for each scalar.
pub fn merged(variable: Var, arms: Vec<Value>) -> Value {
    let shape = arms[0].clone();
    let mut arms: Vec<_> = arms.into_iter().map(|arm| arm.into_leaves().into_iter()).collect();
    shape.map(&mut |_| Expr::Merge(variable, arms.iter_mut().filter_map(Iterator::next).collect()))
}

impl Lowering<'_> {
    pub fn guards<'e>(
        &mut self,
        guards: impl IntoIterator<Item = &'e ast::Expr>,
        context: Context,
    ) -> Selector {
        Selector::Tests(
            guards
                .into_iter()
                .flat_map(|guard| self.expr(guard, context.clock, context).into_leaves())
                .collect(),
        )
    }

    /// Also binds the patterns' variables, which have distinct names.
    pub fn patterns<B>(
        &mut self,
        subject: &ast::Expr,
        arms: &[ast::Arm<B>],
        context: Context,
    ) -> Selector {
        let value = self.expr(subject, context.clock, context);
        let value = value.map(&mut |leaf| Expr::Var(self.name("subject", leaf, context.clock)));
        let case = |arm: &ast::Arm<B>| match arm.pattern {
            Pattern::Literal(Literal::Bool(value)) => Some(usize::from(value)),
            Pattern::Constructor(name, None) => self.data.place(name).map(|place| place.case),
            _ => None,
        };
        if let (Tree::Leaf(Expr::Var(variable)), Some(cases)) =
            (&value, arms.iter().map(case).collect::<Option<Vec<_>>>())
        {
            let count = cases.iter().max().map_or(0, |last| last + 1);
            return Selector::Direct(
                *variable,
                (0..count).filter_map(|case| cases.iter().position(|&own| own == case)).collect(),
            );
        }
        let mut tests: Vec<_> =
            arms.iter().map(|arm| self.test(&arm.pattern, value.clone())).collect();
        // The match is exhaustive.
        tests.pop();
        Selector::Tests(tests)
    }

    fn test(&mut self, pattern: &Pattern, value: Value) -> Expr {
        match pattern {
            Pattern::Wildcard => Expr::TRUE,
            Pattern::Var(name, _) => {
                self.scope.bind(*name, value);
                Expr::TRUE
            }
            Pattern::Literal(constant) => equal(value, literal(*constant)),
            Pattern::Constructor(name, inner) => {
                let place = self.data.place(*name).expect("the program's types are checked");
                let mut parts = value.into_parts(0);
                let argument =
                    inner.as_ref().map(|inner| self.test(inner, parts.swap_remove(place.case + 1)));
                let tag = Tree::Leaf(Expr::Const(Scalar::Enum(place.enumeration, place.case)));
                conjunction([equal(parts.swap_remove(0), tag)].into_iter().chain(argument))
            }
            Pattern::Tuple(patterns) => conjunction(
                patterns
                    .iter()
                    .zip(value.into_parts(patterns.len()))
                    .map(|(p, part)| self.test(p, part)),
            ),
            Pattern::Or(choices) => choices
                .iter()
                .map(|choice| self.test(choice, value.clone()))
                .reduce(|a, b| Expr::binary(BinaryOp::Or, a, b))
                .unwrap_or(Expr::FALSE),
            Pattern::Annotated(inner, _) => self.test(inner, value),
        }
    }

    /// Lowers each branch on its own clock, and merges their values.
    pub fn choose(
        &mut self,
        selector: Selector,
        context: Context,
        branch: &mut dyn FnMut(&mut Self, usize, Context) -> Value,
    ) -> Value {
        let on = |variable: Var, case: usize| Context {
            clock: Some(Level { variable, case }),
            ..context
        };
        let tests = match selector {
            Selector::Direct(variable, branches) => {
                let arms = branches
                    .into_iter()
                    .enumerate()
                    .map(|(case, index)| branch(self, index, on(variable, case)))
                    .collect();
                return merged(variable, arms);
            }
            Selector::Tests(tests) => tests,
        };
        let (mut rest, mut taken) = (context, Vec::new());
        for (index, test) in tests.into_iter().enumerate() {
            let variable =
                self.name("taken", self.frame.sample(test, context.clock, rest.clock), rest.clock);
            taken.push((variable, branch(self, index, on(variable, 1))));
            rest = on(variable, 0);
        }
        let last = branch(self, taken.len(), rest);
        taken
            .into_iter()
            .rev()
            .fold(last, |otherwise, (variable, then)| merged(variable, vec![otherwise, then]))
    }

    pub fn by_case(&mut self, equation: &ast::Equation, context: Context) {
        let (selector, bodies): (_, Vec<&ast::Equation>) = match &equation.kind {
            EquationKind::If(condition, then, otherwise) => {
                (self.guards([condition], context), vec![then, otherwise])
            }
            EquationKind::Present { cases, otherwise } => {
                let bodies = cases.iter().map(|case| &case.body).chain([&**otherwise]).collect();
                (self.guards(cases.iter().map(|case| &case.guard), context), bodies)
            }
            EquationKind::Match { subject, arms } => {
                (self.patterns(subject, arms, context), arms.iter().map(|arm| &arm.body).collect())
            }
            _ => return self.equation(equation, context),
        };
        let defined: Vec<_> = equation.defined().into_iter().map(ast::VarDecl::new).collect();
        let value = self.choose(selector, context, &mut |this, index, inner| {
            let mark = this.scope.enter();
            let copies = this.declare(&defined, Vec::new(), inner);
            this.equation(bodies[index], inner);
            this.scope.leave(mark);
            copies
        });
        self.assign(
            Tree::product(defined.iter().map(|variable| self.bound(variable.name)).collect()),
            value,
        );
    }

    /// The context inside `reset ... every condition`.
    pub fn under_reset(&mut self, condition: &ast::Expr, context: Context) -> Context {
        let (value, clock) = self.anywhere(condition, context);
        let mut acts = value.into_leaves().remove(0);
        let outer = context.reset.filter(|_| self.fault != Some(Fault::InnerResetHidesOuter));
        let Some(outer) = outer else {
            return Context { reset: Some(self.name("reset", acts, clock)), ..context };
        };
        let mut also = Expr::Var(outer);
        for (value, clock) in [(&mut acts, clock), (&mut also, self.frame.clock(outer))] {
            for Level { variable, case } in self.frame.upwards(clock) {
                let cases = self.frame.variables[variable].ty.cases(&self.data.enumerations());
                *value = Expr::Merge(
                    variable,
                    (0..cases)
                        .map(|own| if own == case { value.take() } else { Expr::FALSE })
                        .collect(),
                );
            }
        }
        Context {
            reset: Some(self.name("reset", Expr::binary(BinaryOp::Or, also, acts), None)),
            ..context
        }
    }

    /// The condition for a call on `clock`. It stays on its own clock, so that an idle call is reset too.
    pub fn restart_on(&mut self, reset: Var, clock: Clock) -> Var {
        let own = self.frame.clock(reset);
        if self.fault == Some(Fault::ResetSkipsIdleBranch)
            && (own.is_none() || self.frame.upwards(clock).any(|level| Some(level) == own))
        {
            return self.name("reset", self.frame.sample(Expr::Var(reset), own, clock), clock);
        }
        reset
    }

    /// True at the first tick of `clock`, and at the first after each reset.
    pub fn first(&mut self, reset: Var, clock: Clock) -> Var {
        if let Some(&flag) = self.flags.get(&(reset, clock)) {
            return flag;
        }
        let (flag, restart) =
            (self.frame.add("first", Ty::Bool, clock), Some(self.restart_on(reset, clock)));
        self.equations.push(Equation::Call {
            call: Call { results: vec![flag], callee: FIRST, arguments: Vec::new(), clock },
            restart,
        });
        self.flags.insert((reset, clock), flag);
        flag
    }
}
