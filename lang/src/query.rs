//! Questions about a tree.

use crate::ast::*;
use crate::walk::Term;
use crate::{Name, NameSet};

impl Program {
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = &Node> {
        self.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Node(node) => Some(node),
            _ => None,
        })
    }

    pub fn nodes_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut Node> {
        self.declarations.iter_mut().filter_map(|declaration| match declaration {
            Declaration::Node(node) => Some(node),
            _ => None,
        })
    }

    pub fn type_decls(&self) -> impl DoubleEndedIterator<Item = &TypeDecl> {
        self.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Type(decl) => Some(decl),
            _ => None,
        })
    }

    /// The last node or function of that name.
    pub fn node(&self, name: Name) -> Option<&Node> {
        self.nodes().rfind(|node| node.name == name)
    }

    pub fn type_decl(&self, name: Name) -> Option<&TypeDecl> {
        self.type_decls().find(|decl| decl.name == name)
    }

    pub fn has_clocks(&self) -> bool {
        let is_clocked = |all: &[VarDecl]| all.iter().any(|variable| variable.clock.is_some());
        let has_clock = &mut |term: Term<'_>| {
            use ExprKind::{Current, Merge, When};
            let mut found = matches!(
                term,
                Term::Expr(Expr { kind: When { .. } | Merge { .. } | Current(_), .. })
            );
            term.blocks(&mut |block| found |= is_clocked(&block.variables));
            found
        };
        let mut found = self.nodes().any(|it| is_clocked(&it.params) || is_clocked(it.outputs()));
        for declaration in &self.declarations {
            declaration.terms(&mut |term| found = found || term.any(has_clock));
        }
        found
    }

    /// The node to run when none is named: `top`, else `main`, else the last.
    pub fn main_node(&self) -> Option<&Node> {
        let named = |name: &str| self.node(Name::new(name));
        named("top")
            .or_else(|| named("main"))
            .or_else(|| self.nodes().rfind(|node| !crate::data::is_library(node.name)))
    }
}

impl Declaration {
    pub fn name(&self) -> Name {
        match self {
            Self::Type(TypeDecl { name, .. })
            | Self::Constant(Constant { name, .. })
            | Self::Node(Node { name, .. }) => *name,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Type(TypeDecl { span, .. })
            | Self::Constant(Constant { span, .. })
            | Self::Node(Node { span, .. }) => *span,
        }
    }
}

impl Node {
    /// Empty where the body is an expression.
    pub fn outputs(&self) -> &[VarDecl] {
        match &self.body {
            Body::Returns(outputs) => &outputs.variables,
            Body::Expr(_) => &[],
        }
    }

    pub fn input_names(&self) -> Vec<Name> {
        self.params.iter().map(|param| param.name).collect()
    }

    /// The columns of the output trace. Results that are not variables are `out`, or `out1`, ...
    pub fn output_names(&self) -> Vec<Name> {
        let mut result = match &self.body {
            Body::Returns(outputs) => return outputs.variables.iter().map(|v| v.name).collect(),
            Body::Expr(result) => result,
        };
        while let ExprKind::Let(_, inner) | ExprKind::Local(_, inner) = &result.kind {
            result = inner;
        }
        let components = result.components();
        let mut taken: NameSet = self.input_names().into_iter().collect();
        let name = |(index, component): (usize, &Expr)| {
            if let ExprKind::Var(name) = component.kind
                && taken.insert(name)
            {
                return name;
            }
            let number =
                if components.len() == 1 { String::new() } else { (index + 1).to_string() };
            let mut text = format!("out{number}");
            while !taken.insert(Name::new(&text)) {
                text.push('_');
            }
            Name::new(&text)
        };
        components.iter().enumerate().map(name).collect()
    }
}

impl Expr {
    pub fn as_var(&self) -> Option<Name> {
        if let ExprKind::Var(name) = self.kind { Some(name) } else { None }
    }

    /// The expression inside any number of `when`s.
    pub fn unsampled(&self) -> &Self {
        let mut inner = self;
        while let ExprKind::When { stream, .. } = &inner.kind {
            inner = stream;
        }
        inner
    }

    /// The components of a tuple, none for unit, or else the expression itself.
    pub fn components(&self) -> &[Self] {
        match &self.kind {
            ExprKind::Tuple(components) => components,
            ExprKind::Literal(Literal::Unit) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// Whether this is built of literals, constructors and tuples alone.
    pub fn is_literal(&self) -> bool {
        !Term::Expr(self).any(&mut |term| match term {
            Term::Expr(expr) => {
                !matches!(
                    expr.kind,
                    ExprKind::Literal(_) | ExprKind::Constructor(..) | ExprKind::Tuple(_)
                ) && !crate::data::Operation::of(expr).is_some_and(|it| it.0.is_constructor())
            }
            Term::Equation(_) => true,
        })
    }
}

impl Term<'_> {
    /// Whether `name` or its last value is read anywhere in the term, whatever binds it.
    pub fn mentions(self, name: Name) -> bool {
        self.any(&mut |term| {
            matches!(term, Term::Expr(Expr { kind: ExprKind::Var(x) | ExprKind::Last(x), .. }) if *x == name)
        })
    }
}

impl Pattern {
    /// Visits the variables from left to right.
    pub fn each_var(&self, visit: &mut dyn FnMut(Name, Span)) {
        match self {
            Self::Wildcard | Self::Literal(_) | Self::Constructor(_, None) => {}
            Self::Var(name, span) => visit(*name, *span),
            Self::Constructor(_, Some(inner)) | Self::Annotated(inner, _) => inner.each_var(visit),
            Self::Tuple(parts) | Self::Or(parts) => parts.iter().for_each(|p| p.each_var(visit)),
        }
    }

    /// Visits this pattern and then all inside it.
    pub fn each_mut(&mut self, visit: &mut dyn FnMut(&mut Self)) {
        visit(self);
        match self {
            Self::Wildcard | Self::Literal(_) | Self::Var(..) | Self::Constructor(_, None) => {}
            Self::Constructor(_, Some(inner)) | Self::Annotated(inner, _) => inner.each_mut(visit),
            Self::Tuple(parts) | Self::Or(parts) => {
                parts.iter_mut().for_each(|p| p.each_mut(visit))
            }
        }
    }

    pub fn names(&self) -> Vec<Name> {
        let mut names = Vec::new();
        self.each_var(&mut |name, _| names.push(name));
        names
    }
}

impl Equation {
    pub fn is_empty(&self) -> bool {
        matches!(&self.kind, EquationKind::And(parts) if parts.is_empty())
    }

    /// The equations of a parallel composition, or else the equation itself.
    pub fn parts(&self) -> &[Self] {
        match &self.kind {
            EquationKind::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn into_parts(self) -> Vec<Self> {
        match self.kind {
            EquationKind::And(parts) => parts,
            _ => vec![self],
        }
    }

    /// The paper's Def(E): the outer variables that some branch defines, in order of appearance.
    pub fn defined(&self) -> Vec<Name> {
        self.defined_at().into_iter().map(|(name, _)| name).collect()
    }

    /// What each branch or state defines. Empty unless this is a choice among equations.
    pub fn defined_by_branch(&self) -> Vec<Vec<Name>> {
        match &self.kind {
            EquationKind::If(_, then, otherwise) => vec![then.defined(), otherwise.defined()],
            EquationKind::Present { cases, otherwise } => {
                cases.iter().map(|case| case.body.defined()).chain([otherwise.defined()]).collect()
            }
            EquationKind::Match { arms, .. } => arms.iter().map(|arm| arm.body.defined()).collect(),
            EquationKind::Automaton(automaton) => {
                automaton.states.iter().map(State::defined).collect()
            }
            _ => Vec::new(),
        }
    }

    /// As [`Self::defined`], with the place of each variable's first definition.
    pub fn defined_at(&self) -> Vec<(Name, Span)> {
        let mut found = Vec::new();
        self.collect_defined(&mut found);
        first_of_each(found)
    }

    fn collect_defined(&self, found: &mut Vec<(Name, Span)>) {
        crate::limits::recurse(|| match &self.kind {
            EquationKind::Define(pattern, _) => pattern.each_var(&mut |x, at| found.push((x, at))),
            EquationKind::Local(block) => block.collect_defined(&[], found),
            EquationKind::Let(_, body) => body.collect_defined(found),
            EquationKind::Automaton(automaton) => {
                for state in &automaton.states {
                    state.unless.iter().for_each(|t| t.action.collect_defined(found));
                    state.body.collect_defined(&state.until, found);
                }
            }
            EquationKind::And(_)
            | EquationKind::If(..)
            | EquationKind::Present { .. }
            | EquationKind::Match { .. }
            | EquationKind::Reset { .. }
            | EquationKind::Assert(_)
            | EquationKind::Atomic(_) => Term::Equation(self).children(&mut |child| {
                if let Term::Equation(branch) = child {
                    branch.collect_defined(found);
                }
            }),
        })
    }
}

/// To search so many names costs less than to make a set of them.
const FEW: usize = 16;

fn first_of_each(mut found: Vec<(Name, Span)>) -> Vec<(Name, Span)> {
    if found.len() > FEW {
        let mut seen = NameSet::default();
        found.retain(|(name, _)| seen.insert(*name));
        return found;
    }
    for position in (1..found.len()).rev() {
        if found[..position].iter().any(|earlier| earlier.0 == found[position].0) {
            found.remove(position);
        }
    }
    found
}

impl Block {
    fn collect_defined(&self, until: &[Transition], found: &mut Vec<(Name, Span)>) {
        let start = found.len();
        self.equation.collect_defined(found);
        until.iter().for_each(|transition| transition.action.collect_defined(found));
        if self.variables.len() <= FEW {
            let is_own = |it: &mut (Name, Span)| self.variables.iter().any(|own| own.name == it.0);
            found.extract_if(start.., is_own).for_each(drop);
        } else {
            let own: NameSet = self.variables.iter().map(|variable| variable.name).collect();
            let inner = found.split_off(start);
            found.extend(inner.into_iter().filter(|(name, _)| !own.contains(name)));
        }
    }
}

impl State {
    /// The outer variables that the body and the weak transitions' actions define.
    pub fn defined(&self) -> Vec<Name> {
        let mut found = Vec::new();
        self.body.collect_defined(&self.until, &mut found);
        first_of_each(found).into_iter().map(|(name, _)| name).collect()
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.unless.iter().chain(&self.until)
    }

    pub fn transitions_mut(&mut self) -> impl Iterator<Item = &mut Transition> {
        self.unless.iter_mut().chain(&mut self.until)
    }
}

impl Automaton {
    pub fn state_index(&self, name: Name) -> Option<usize> {
        self.states.iter().position(|state| state.name == name)
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.states.iter().flat_map(State::transitions)
    }

    /// Visits every mention of a state: the transitions' targets and the initial states.
    pub fn targets_mut(&mut self, visit: &mut dyn FnMut(&mut StateRef)) {
        let transitions = self.states.iter_mut().flat_map(State::transitions_mut);
        transitions.for_each(|transition| visit(&mut transition.target));
        let mut pending: Vec<&mut InitialState> = self.initial.iter_mut().collect();
        while let Some(initial) = pending.pop() {
            match initial {
                InitialState::State(state) => visit(state),
                InitialState::If(_, then, otherwise) => pending.extend([&mut **otherwise, then]),
            }
        }
    }
}

impl InitialState {
    /// The conditions, and the states among which they choose.
    pub fn parts(&self) -> (Vec<&Expr>, Vec<&StateRef>) {
        let (mut conditions, mut states) = (Vec::new(), Vec::new());
        let mut pending = vec![self];
        while let Some(initial) = pending.pop() {
            match initial {
                Self::State(state) => states.push(state),
                Self::If(condition, then, otherwise) => {
                    conditions.push(condition);
                    pending.extend([&**otherwise, then]);
                }
            }
        }
        (conditions, states)
    }
}
