//! One walk of a program that gives the facts of every site.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::clocks::Clocks;
use syncsmith_lang::data::{Operation, is_library};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, NameMap, Type};

use super::terms::{has_reserved_name, labels, nestings, of_type, omitted};
use super::variables::Variables;
use crate::{Facts, Label, Labels, Relation};

/// The sites are numbered as [`Program::walk`] meets them.
pub struct Survey {
    /// None if the program is ill-typed.
    pub typed: Option<Typed>,
    pub facts: Vec<Facts>,
    /// Of the sites that are expressions.
    pub types: Vec<Option<Type>>,
    /// For each site, the first that is not within it.
    pub ends: Vec<usize>,
    /// For each site, whether it lies outside the library of structured data.
    pub is_own: Vec<bool>,
}

struct Surveyor<'p> {
    variables: Variables<'p>,
    /// Those that the definition at hand defines.
    defining: Vec<Name>,
    facts: Vec<Facts>,
    types: Vec<Option<Type>>,
    ends: Vec<usize>,
    is_own: Vec<bool>,
    /// Of the expressions still to come.
    pending_types: std::vec::IntoIter<Type>,
    /// None if the program has no clocks.
    clocks: Option<Clocks>,
    /// What each node holds.
    callees: NameMap<Labels>,
    /// The site of each call, and its callee.
    calls: Vec<(usize, Name)>,
}

impl Survey {
    pub fn of(source: &Program) -> Self {
        let typed = Typed::without_clocks(source).ok();
        let program = typed.as_ref().map_or(source, Typed::program);
        let types = typed.as_ref().and_then(|typed| typed.abbreviated_types().ok());
        let mut surveyor = Surveyor {
            variables: Variables::new(program),
            defining: Vec::new(),
            facts: Vec::new(),
            types: Vec::new(),
            ends: Vec::new(),
            is_own: Vec::new(),
            pending_types: types.unwrap_or_default().into_iter(),
            clocks: program.has_clocks().then(|| Clocks::new(program)),
            callees: NameMap::default(),
            calls: Vec::new(),
        };
        let mut all = Labels::NONE
            .with_if(has_reserved_name(source), Label::ReservedName)
            .with_if(program != source, Label::Shadowing);
        let mut extents = Vec::new();
        for declaration in &program.declarations {
            let start = surveyor.facts.len();
            all |= surveyor.declaration(declaration);
            extents.push((declaration.name(), start..surveyor.facts.len()));
        }
        extents.into_iter().rev().for_each(|(name, sites)| surveyor.add_callers(name, sites));
        let Surveyor { mut facts, types, ends, is_own, .. } = surveyor;
        let mut whole = Facts::default();
        whole[Relation::Is] = Labels::of(Label::Program);
        whole[Relation::Holds] =
            facts.iter().fold(Labels::NONE, |all, site| all | site[Relation::Is]);
        facts.push(whole);
        all |= facts.iter().fold(Labels::NONE, |all, site| all | site[Relation::Inside])
            & Labels::of(Label::Activation);
        let own = facts.iter_mut().zip(is_own.iter().chain([&true])).filter(|it| *it.1);
        own.for_each(|(site, _)| site[Relation::Program] = all);
        Self { typed, facts, types, ends, is_own }
    }
}

impl<'p> Surveyor<'p> {
    /// Gives what it adds to the facts of the program.
    fn declaration(&mut self, declaration: &'p Declaration) -> Labels {
        if is_library(declaration.name()) {
            // Its sites keep their numbers, and have no facts.
            declaration.terms(&mut |term| {
                term.walk(&mut |term| {
                    self.types.push(
                        matches!(term, Term::Expr(_)).then(|| self.pending_types.next()).flatten(),
                    );
                    self.facts.push(Facts::default());
                    self.ends.push(self.facts.len());
                    self.is_own.push(false);
                })
            });
            return Labels::NONE;
        }
        self.variables.enter(declaration);
        self.clocks.iter_mut().for_each(|clocks| clocks.enter(declaration));
        let mut holds = Labels::NONE;
        declaration.terms(&mut |term| holds |= self.term(term, Labels::NONE, Labels::NONE));
        declaration.each_declared(&mut |VarDecl { init, default, .. }| {
            holds = holds
                .with_if(init.is_some(), Label::Init)
                .with_if(init.as_ref().is_some_and(|it| !it.is_literal()), Label::ComputedInit)
                .with_if(default.is_some(), Label::Default);
        });
        match declaration {
            Declaration::Constant(constant) => self.variables.add_constant(constant),
            Declaration::Node(node) => {
                holds = holds.with_if(node.atomic, Label::AtomicNode);
                self.callees
                    .insert(node.name, holds - Labels::span(Label::Init, Label::AtomicNode));
                holds = holds.with_if(self.variables.has_copy(), Label::Copy);
            }
            Declaration::Type(_) => {}
        }
        holds
    }

    /// The callers come later in the program, and must have had their turn.
    fn add_callers(&mut self, node: Name, sites: std::ops::Range<usize>) {
        let mut around = Labels::NONE;
        for (site, _) in self.calls.iter().filter(|(_, callee)| *callee == node) {
            let (own, outer) =
                (self.facts[*site][Relation::Is], self.facts[*site][Relation::Inside]);
            let call = own & (Labels::of(Label::Restart) | Labels::of(Label::Iterator));
            around |= outer | call | nestings(outer | (call - Labels::of(Label::Call)), call);
        }
        for facts in self.facts[sites].iter_mut().filter(|_| around != Labels::NONE) {
            let own = facts[Relation::Inside];
            facts[Relation::Inside] |= around | nestings(around, own);
        }
    }

    /// Gives the structures in the term, its own too.
    fn term(&mut self, term: Term<'p>, mut around: Labels, parent: Labels) -> Labels {
        let (index, mut own, mut holds) = (self.facts.len(), labels(term), Labels::NONE);
        let mut facts = Facts::default();
        let ty = matches!(term, Term::Expr(_)).then(|| self.pending_types.next()).flatten();
        if let Term::Equation(equation) = term {
            self.defining = if let EquationKind::Define(pattern, _) = &equation.kind {
                pattern.names()
            } else {
                Vec::new()
            };
            if own.has(Label::Omission) {
                facts[Relation::OmittedInit] = self.omitted_inits(equation);
            }
        }
        if let Term::Expr(expr) = term {
            own = own.with_if(
                own.has(Label::Delay) && self.variables.depends_on(expr, &self.defining),
                Label::Recursive,
            );
            if !around.has(Label::Sampled) && self.clocks.iter().any(|all| all.of(expr).is_some()) {
                let sampled = Labels::of(Label::Sampled);
                around |= sampled | nestings(around - Labels::of(Label::Merge), sampled);
            }
            if let ExprKind::Last(name) = expr.kind {
                facts[Relation::FirstOperand] = self.variables.of_init(name);
                facts[Relation::SecondOperand] = self.variables.of_operand(&Expr::var(name))
                    | shown_type(ty.as_ref(), Labels::NONE, false);
            }
            if let ExprKind::Call { callee, .. } = expr.kind {
                let callee = if let Some(Operation::Iterate(it)) = Operation::named(callee) {
                    it.node
                } else {
                    callee
                };
                holds = self.callees.get(&callee).copied().unwrap_or_default();
                own = own.with_if(holds.has(Label::Memory), Label::Memory);
                self.calls.push((index, callee));
            }
            let shows_type = own.has(Label::Delay) || own.has(Label::IfExpression);
            own |= self.variables.of_leaf(expr) | shown_type(ty.as_ref(), own, shows_type);
        }
        // An omitted variable keeps its last value.
        holds = holds.with_if(own.has(Label::Omission), Label::Last) | headers(term);
        self.facts.push(facts);
        self.types.push(ty);
        self.ends.push(0);
        self.is_own.push(true);
        let (structure, mut operands) = (own & Labels::structure(), Vec::new());
        term.children(&mut |child| {
            let entered = entered(term, child, structure);
            let is_operand = matches!((term, child), (Term::Expr(_), Term::Expr(_)));
            // The operands of an operation on data lie in a tuple.
            let is_list = own.has(Label::Tuple)
                && parent.meets(Labels::exactly(&[
                    Label::OnArrays,
                    Label::OnRecords,
                    Label::Iterator,
                ]));
            let parent = if is_list {
                parent
            } else if is_operand {
                own & Labels::kinds()
            } else {
                Labels::NONE
            };
            if let Term::Expr(expr) = child {
                operands.push((expr, self.facts.len()));
            }
            let inner = self.term(child, around | entered | nestings(around, entered), parent);
            holds |= inner;
        });
        if let (Term::Expr(expr), Some(&(_, site))) = (term, operands.first())
            && let Some((_, own @ [_, _, ..])) = Operation::of(expr)
        {
            operands = own
                .iter()
                .zip(std::iter::successors(Some(site + 1), |it| self.ends.get(*it).copied()))
                .collect();
        }
        self.note_operands(own, &operands, &mut facts);
        (facts[Relation::Is], facts[Relation::OperandOf]) = (own, parent);
        (facts[Relation::Inside], facts[Relation::Holds]) = (around, holds);
        (self.facts[index], self.ends[index]) = (facts, self.facts.len());
        holds
            | structure
            | (own & (Labels::CONTROL_PARTS | Labels::RARE_TYPES))
            | nestings(structure, holds)
    }

    /// What an action defines is omitted whenever its transition does not fire.
    fn omitted_inits(&self, equation: &Equation) -> Labels {
        let mut names = omitted(equation);
        if let EquationKind::Automaton(automaton) = &equation.kind {
            names.extend(automaton.transitions().flat_map(|it| it.action.defined()));
        }
        let of_init = |name| self.variables.of_init(name) & Labels::VALUES;
        names.into_iter().fold(Labels::NONE, |all, name| all | of_init(name))
    }

    fn note_operands(&self, own: Labels, operands: &[(&'p Expr, usize)], facts: &mut Facts) {
        if own.has(Label::Automaton) || own.has(Label::Local) || own.has(Label::Let) {
            return;
        }
        let shows_type = own.has(Label::Comparison);
        let relations = Relation::OPERANDS.into_iter().skip(own.has(Label::Pre).into());
        for (position, (relation, &(expr, site))) in relations.zip(operands).enumerate() {
            let of = |expr: &'p Expr, site: usize| {
                self.variables.of_operand(expr)
                    | shown_type(self.types[site].as_ref(), Labels::NONE, shows_type)
            };
            facts[relation] = match &expr.kind {
                ExprKind::Literal(Literal::Unit) => Labels::NONE,
                ExprKind::Tuple(parts) if own.has(Label::Call) && position == 0 => {
                    let sites =
                        std::iter::successors(Some(site + 1), |part| self.ends.get(*part).copied());
                    parts
                        .iter()
                        .zip(sites)
                        .fold(Labels::NONE, |all, (part, site)| all | of(part, site))
                }
                _ => of(expr, site),
            };
        }
    }
}

/// What the variables that the term itself declares have.
fn headers(term: Term<'_>) -> Labels {
    let variables = match term {
        Term::Expr(Expr { kind: ExprKind::Local(block, _), .. })
        | Term::Equation(Equation { kind: EquationKind::Local(block), .. }) => {
            Vec::from_iter(&block.variables)
        }
        Term::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
            automaton.states.iter().flat_map(|state| &state.body.variables).collect()
        }
        _ => Vec::new(),
    };
    variables.into_iter().fold(Labels::NONE, |all, VarDecl { init, default, .. }| {
        all.with_if(init.is_some(), Label::Init).with_if(default.is_some(), Label::Default)
    })
}

/// Bool and int are said only of the terms that take any type.
fn shown_type(ty: Option<&Type>, own: Labels, takes_any: bool) -> Labels {
    let all = ty.filter(|_| !own.has(Label::Tuple)).map_or(Labels::NONE, of_type);
    if takes_any { all } else { all & Labels::RARE_TYPES }
}

/// What a child of `term` is inside, by being that child.
fn entered(term: Term<'_>, child: Term<'_>, structure: Labels) -> Labels {
    let is = |expr: &Expr| matches!(child, Term::Expr(own) if std::ptr::eq(own, expr));
    let condition = Labels::of(Label::Condition);
    match term {
        Term::Expr(expr) => match &expr.kind {
            ExprKind::Present { cases, .. } if cases.iter().any(|case| is(&case.guard)) => {
                condition
            }
            ExprKind::Match { subject: own, .. }
            | ExprKind::Reset { condition: own, .. }
            | ExprKind::Call { restart: Some(own), .. }
                if is(own) =>
            {
                condition
            }
            ExprKind::Present { .. } | ExprKind::Match { .. } | ExprKind::Merge { .. } => structure,
            ExprKind::Reset { .. } | ExprKind::Let(..) | ExprKind::Atomic(_) => structure,
            _ => Labels::NONE,
        },
        Term::Equation(equation) => match (&equation.kind, child) {
            (EquationKind::Automaton(_), Term::Expr(_)) => {
                (structure | condition | Labels::of(Label::Transition)) - Labels::of(Label::Memory)
            }
            (EquationKind::Automaton(automaton), Term::Equation(own))
                if automaton.transitions().any(|it| std::ptr::eq(&it.action, own)) =>
            {
                (structure | Labels::of(Label::Choice) | Labels::of(Label::Action))
                    - Labels::of(Label::Memory)
            }
            (EquationKind::Local(_), Term::Expr(_)) => Labels::of(Label::Header),
            (EquationKind::Define(..) | EquationKind::Assert(_), _) => structure,
            (_, Term::Expr(_)) => condition,
            _ => structure - Labels::of(Label::Memory),
        },
    }
}
