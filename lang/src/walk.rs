//! The one way to walk and rebuild the tree, so that a client states only its own cases.

use crate::ast::*;
use crate::limits::recurse;

#[derive(Clone, Copy, Debug)]
pub enum Term<'a> {
    Expr(&'a Expr),
    Equation(&'a Equation),
}

#[derive(Debug)]
pub enum TermMut<'a> {
    Expr(&'a mut Expr),
    Equation(&'a mut Equation),
}

/// Defines the traversal once for shared references and once for mutable ones.
macro_rules! traversal {
    ($module:ident, $Term:ident $(, $mut:tt)?) => {
        mod $module {
            use super::*;

            fn variables<'a>(variables: &'a $($mut)? [VarDecl], visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                for VarDecl { init, default, .. } in variables {
                    init.into_iter().chain(default).for_each(|e| visit($Term::Expr(e)));
                }
            }

            fn block<'a>(block: &'a $($mut)? Block, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                variables(& $($mut)? block.variables, visit);
                visit($Term::Equation(& $($mut)? block.equation));
            }

            fn arguments<'a>(state: &'a $($mut)? StateRef, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                for argument in & $($mut)? state.arguments {
                    visit($Term::Expr(argument));
                }
            }

            fn transitions<'a>(transitions: &'a $($mut)? [Transition], visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                for Transition { guard, action, target, resets: _ } in transitions {
                    visit($Term::Expr(guard));
                    visit($Term::Equation(action));
                    arguments(target, visit);
                }
            }

            fn initial<'a>(state: &'a $($mut)? InitialState, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                match state {
                    InitialState::State(state) => arguments(state, visit),
                    InitialState::If(condition, then, otherwise) => {
                        visit($Term::Expr(condition));
                        initial(then, visit);
                        initial(otherwise, visit);
                    }
                }
            }

            pub fn declaration<'a>(declaration: &'a $($mut)? Declaration, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                match declaration {
                    Declaration::Type(_) => {}
                    Declaration::Constant(Constant { value, .. }) => visit($Term::Expr(value)),
                    Declaration::Node(inner) => node(inner, visit),
                }
            }

            pub fn node<'a>(node: &'a $($mut)? Node, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                variables(& $($mut)? node.params, visit);
                match & $($mut)? node.body {
                    Body::Expr(result) => visit($Term::Expr(result)),
                    Body::Returns(outputs) => block(outputs, visit),
                }
            }

            pub fn expr<'a>(expr: &'a $($mut)? Expr, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                let mut child = |child: &'a $($mut)? Expr| visit($Term::Expr(child));
                match & $($mut)? expr.kind {
                    ExprKind::Literal(_)
                    | ExprKind::Var(_)
                    | ExprKind::Last(_)
                    | ExprKind::Constructor(_, None) => {}
                    ExprKind::Constructor(_, Some(a))
                    | ExprKind::Unary(_, a)
                    | ExprKind::Call { argument: a, restart: None, .. }
                    | ExprKind::Current(a)
                    | ExprKind::Pre(a)
                    | ExprKind::Atomic(a)
                    | ExprKind::Annotated(a, _) => child(a),
                    ExprKind::Binary(_, a, b)
                    | ExprKind::Fby(a, b)
                    | ExprKind::Arrow(a, b)
                    | ExprKind::Call { argument: a, restart: Some(b), .. }
                    | ExprKind::When { stream: a, clock: b, .. }
                    | ExprKind::Reset { body: a, condition: b } => {
                        child(a);
                        child(b);
                    }
                    ExprKind::If(a, b, c) => {
                        child(a);
                        child(b);
                        child(c);
                    }
                    ExprKind::Tuple(components) => components.into_iter().for_each(child),
                    ExprKind::Present { cases, otherwise } => {
                        for Guarded { guard, body } in cases {
                            child(guard);
                            child(body);
                        }
                        child(otherwise);
                    }
                    ExprKind::Match { subject, arms } => {
                        child(subject);
                        arms.into_iter().for_each(|Arm { body, .. }| child(body));
                    }
                    ExprKind::Merge { clock, arms } => {
                        child(clock);
                        arms.into_iter().for_each(|(_, arm)| child(arm));
                    }
                    ExprKind::Let(binding, result) => {
                        visit($Term::Equation(& $($mut)? binding.equation));
                        visit($Term::Expr(result));
                    }
                    ExprKind::Local(locals, result) => {
                        block(locals, visit);
                        visit($Term::Expr(result));
                    }
                }
            }

            pub fn equation<'a>(equation: &'a $($mut)? Equation, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                match & $($mut)? equation.kind {
                    EquationKind::Define(_, value) | EquationKind::Assert(value) => {
                        visit($Term::Expr(value))
                    }
                    EquationKind::And(equations) => {
                        equations.into_iter().for_each(|e| visit($Term::Equation(e)))
                    }
                    EquationKind::Local(locals) => block(locals, visit),
                    EquationKind::Let(binding, body) => {
                        visit($Term::Equation(& $($mut)? binding.equation));
                        visit($Term::Equation(body));
                    }
                    EquationKind::If(condition, then, otherwise) => {
                        visit($Term::Expr(condition));
                        visit($Term::Equation(then));
                        visit($Term::Equation(otherwise));
                    }
                    EquationKind::Present { cases, otherwise } => {
                        for Guarded { guard, body } in cases {
                            visit($Term::Expr(guard));
                            visit($Term::Equation(body));
                        }
                        visit($Term::Equation(otherwise));
                    }
                    EquationKind::Match { subject, arms } => {
                        visit($Term::Expr(subject));
                        arms.into_iter().for_each(|Arm { body, .. }| visit($Term::Equation(body)));
                    }
                    EquationKind::Reset { body, condition } => {
                        visit($Term::Equation(body));
                        visit($Term::Expr(condition));
                    }
                    EquationKind::Automaton(automaton) => {
                        let Automaton { states, initial: first } = & $($mut)? **automaton;
                        for State { body, unless, until, .. } in states {
                            transitions(unless, visit);
                            block(body, visit);
                            transitions(until, visit);
                        }
                        if let Some(first) = first {
                            initial(first, visit);
                        }
                    }
                    EquationKind::Atomic(body) => visit($Term::Equation(body)),
                }
            }
        }

        impl<'a> $Term<'a> {
            /// Visits the terms directly below this one.
            pub fn children(self, visit: &mut dyn FnMut($Term<'a>)) {
                self.each_child(visit)
            }

            /// A whole walk recurses through this, with no indirect call.
            #[inline]
            fn each_child(self, visit: &mut (impl FnMut($Term<'a>) + ?Sized)) {
                match self {
                    Self::Expr(Expr { kind: ExprKind::Literal(_) | ExprKind::Var(_), .. }) => {}
                    Self::Expr(expr) => recurse(|| $module::expr(expr, visit)),
                    Self::Equation(equation) => recurse(|| $module::equation(equation, visit)),
                }
            }
        }
    };
}
traversal!(shared, Term);
traversal!(exclusive, TermMut, mut);

impl<'a> Term<'a> {
    /// Visits this term and then all below it.
    pub fn walk(self, visit: &mut dyn FnMut(Term<'a>)) {
        visit(self);
        self.each_child(&mut |child| child.walk(visit));
    }

    /// Whether `test` holds of this term or of one below it.
    pub fn any(self, test: &mut dyn FnMut(Term<'a>) -> bool) -> bool {
        let mut found = test(self);
        if !found {
            self.each_child(&mut |child| found = found || child.any(test));
        }
        found
    }

    /// The blocks that this term itself opens.
    pub fn blocks(self, visit: &mut dyn FnMut(&'a Block)) {
        match self {
            Self::Expr(Expr { kind: ExprKind::Local(block, _), .. })
            | Self::Equation(Equation { kind: EquationKind::Local(block), .. }) => visit(block),
            Self::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
                automaton.states.iter().for_each(|state| visit(&state.body));
            }
            _ => {}
        }
    }
}

impl<'a> TermMut<'a> {
    pub fn reborrow(&mut self) -> TermMut<'_> {
        match self {
            Self::Expr(expr) => TermMut::Expr(expr),
            Self::Equation(equation) => TermMut::Equation(equation),
        }
    }

    pub fn as_term(&self) -> Term<'_> {
        match self {
            Self::Expr(expr) => Term::Expr(expr),
            Self::Equation(equation) => Term::Equation(equation),
        }
    }

    /// Rewrites all below this term and then the term. Compositions are kept flat on the way.
    pub fn rewrite(mut self, rule: &mut dyn FnMut(TermMut<'_>)) {
        self.reborrow().each_child(&mut |child| child.rewrite(rule));
        if let Self::Equation(equation) = &mut self {
            equation.flatten();
        }
        rule(self);
    }

    /// The blocks that this term itself opens.
    pub fn blocks(self, visit: &mut dyn FnMut(&'a mut Block)) {
        match self {
            Self::Expr(Expr { kind: ExprKind::Local(block, _), .. })
            | Self::Equation(Equation { kind: EquationKind::Local(block), .. }) => visit(block),
            Self::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
                automaton.states.iter_mut().for_each(|state| visit(&mut state.body));
            }
            _ => {}
        }
    }
}

impl Equation {
    fn flatten(&mut self) {
        if let EquationKind::And(parts) = &mut self.kind
            && (parts.len() == 1 || parts.iter().any(|e| matches!(e.kind, EquationKind::And(_))))
        {
            *self = Self::all(std::mem::take(parts));
        }
    }
}

impl Declaration {
    /// Visits the outermost terms.
    pub fn terms<'a>(&'a self, visit: &mut dyn FnMut(Term<'a>)) {
        shared::declaration(self, visit);
    }

    pub fn terms_mut<'a>(&'a mut self, visit: &mut dyn FnMut(TermMut<'a>)) {
        exclusive::declaration(self, visit);
    }

    /// Rewrites every term, each after those below it.
    pub fn rewrite(&mut self, rule: &mut dyn FnMut(TermMut<'_>)) {
        self.terms_mut(&mut |term| term.rewrite(rule));
    }

    /// Visits every input, output and variable of a block.
    pub fn each_declared<'a>(&'a self, visit: &mut dyn FnMut(&'a VarDecl)) {
        if let Self::Node(node) = self {
            node.params.iter().chain(node.outputs()).for_each(&mut *visit);
        }
        self.terms(&mut |term| {
            term.walk(&mut |term| {
                term.blocks(&mut |block| block.variables.iter().for_each(&mut *visit))
            })
        });
    }

    /// Visits every block, and says which is that of a node's outputs.
    pub fn blocks_mut(&mut self, visit: &mut dyn FnMut(&mut Block, bool)) {
        self.rewrite(&mut |term| term.blocks(&mut |block| visit(block, false)));
        if let Self::Node(Node { body: Body::Returns(outputs), .. }) = self {
            visit(outputs, true);
        }
    }
}

impl Node {
    /// Visits the outermost terms.
    pub fn terms_mut<'a>(&'a mut self, visit: &mut dyn FnMut(TermMut<'a>)) {
        exclusive::node(self, visit);
    }

    /// Visits every term, each before those below it.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Term<'a>)) {
        shared::node(self, &mut |term| term.walk(visit));
    }

    /// Rewrites every term, each after those below it.
    pub fn rewrite(&mut self, rule: &mut dyn FnMut(TermMut<'_>)) {
        self.terms_mut(&mut |term| term.rewrite(rule));
    }
}

impl Program {
    /// Visits every term, each before those below it.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Term<'a>)) {
        for declaration in &self.declarations {
            declaration.terms(&mut |term| term.walk(visit));
        }
    }

    /// Rewrites every term, each after those below it.
    pub fn rewrite(&mut self, rule: &mut dyn FnMut(TermMut<'_>)) {
        for declaration in &mut self.declarations {
            declaration.rewrite(rule);
        }
    }
}
