//! Changes chosen sites of a program, and sees to the variables, inputs and clocks that this needs.

use syncsmith_gen::random_inputs;
use syncsmith_lang::ast::*;
use syncsmith_lang::check::{Typed, check};
use syncsmith_lang::clocks::{Clock, Clocks, Fit, fit_clocks};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Case, Name, NameMap, NameSet, NameSupply, Type, Value, data};

use super::survey::Survey;
use crate::{Label, Relation};

/// It leaves a term as it is if it does not apply. Its children are changed before it.
pub type Change<'c> = &'c dyn Fn(&mut Editor<'_>, TermMut<'_>) -> Option<()>;

pub struct Editor<'e> {
    pub survey: &'e Survey,
    /// As it was, with distinct names.
    pub program: &'e Program,
    /// The one that is being changed.
    pub site: usize,
    pub declaration: &'e Declaration,
    typed: &'e Typed,
    next_site: usize,
    names: NameSupply,
    clocks: Clocks,
    /// New variables, and the equations for them, that the nearest scope is to take.
    hoisted: Vec<(VarDecl, Equation)>,
    /// Those that are to stand beside the nearest automaton.
    evicted: Vec<(VarDecl, Equation)>,
    /// A new input, the node that reads it, and its value in the first trace if that is fixed.
    input: Option<(Name, Name, Type, Option<Value>)>,
}

/// None if nothing changes, or if the result fails a check that `case` passes.
pub fn edit(case: &Case, survey: &Survey, sites: &[usize], change: Change<'_>) -> Option<Case> {
    edit_and_finish(case, survey, sites, change, &|_| {})
}

/// `finish` changes what is no site, before the result is checked.
pub fn edit_and_finish(
    case: &Case,
    survey: &Survey,
    sites: &[usize],
    change: Change<'_>,
    finish: &dyn Fn(&mut Program),
) -> Option<Case> {
    let typed = survey.typed.as_ref()?;
    let (before, mut program) = (typed.program(), typed.program().clone());
    let mut names = NameSupply::default();
    for declaration in &mut program.declarations {
        declaration.each_name(&mut |name, _| _ = names.reserve(*name));
    }
    let mut editor = Editor {
        survey,
        program: before,
        site: 0,
        typed,
        declaration: before.declarations.first()?,
        next_site: 0,
        names,
        clocks: Clocks::new(before),
        hoisted: Vec::new(),
        evicted: Vec::new(),
        input: None,
    };
    for (declaration, old) in program.declarations.iter_mut().zip(&before.declarations) {
        editor.declaration = old;
        editor.clocks.enter(old);
        declaration.terms_mut(&mut |term| editor.visit(term, true, sites, change));
    }
    finish(&mut program);
    if program == *before {
        return None;
    }
    program.rewrite(&mut |_| {});
    let mut edited = Case { program, node: case.node, inputs: case.inputs.clone() };
    if let Some((name, reader, ty, first)) = editor.input {
        pass_down(&mut edited.program, name, reader);
        add_column(&mut edited, name, &ty, first);
    }
    if data::has_data(before) {
        data::close(&mut edited.program);
    }
    fit_clocks(&mut edited.program, Fit::Everything);
    (edited.program != *before).then_some(edited).filter(|edited| is_as_valid(edited, case))
}

pub fn is_as_valid(edited: &Case, case: &Case) -> bool {
    Typed::new(&edited.program).is_ok_and(|typed| {
        let passes = typed.check_causality().is_ok() && typed.check_initialisation().is_ok();
        typed.takes_inputs_of(edited) && (passes || check(&case.program).is_err())
    })
}

impl Editor<'_> {
    fn visit(
        &mut self,
        mut term: TermMut<'_>,
        is_scope: bool,
        sites: &[usize],
        change: Change<'_>,
    ) {
        let (site, outer) = (self.next_site, self.hoisted.len());
        self.next_site += 1;
        // An equation must not leave the branch, the reset or the scope of its expression.
        let opens_scopes = matches!(
            term.as_term(),
            Term::Expr(Expr {
                kind: ExprKind::Present { .. }
                    | ExprKind::Match { .. }
                    | ExprKind::Reset { .. }
                    | ExprKind::Let(..)
                    | ExprKind::Local(..),
                ..
            })
        );
        let is_automaton = self.survey.facts[site][Relation::Is].has(Label::Automaton);
        let evicted_before = self.evicted.len();
        term.reborrow().children(&mut |child| {
            // The memory of a guard steps only in its state, and is reset with it.
            let is_scope = opens_scopes || (is_automaton && self.has_memory(self.next_site));
            self.visit(child, is_scope, sites, change)
        });
        if is_automaton {
            self.hoisted.extend(self.evicted.drain(evicted_before..));
        }
        if sites.contains(&site) {
            self.site = site;
            let before = self.hoisted.len();
            if change(self, term.reborrow()).is_none() {
                self.hoisted.truncate(before);
            }
        }
        if self.hoisted.len() == outer || !(is_scope || matches!(term, TermMut::Equation(_))) {
            return;
        }
        let (variables, equations): (Vec<_>, Vec<_>) = self.hoisted.drain(outer..).unzip();
        match term {
            TermMut::Expr(expr) => {
                *expr = Expr::local(variables, Equation::all(equations), expr.take())
            }
            TermMut::Equation(own) => {
                *own = Equation::local(
                    variables,
                    Equation::all(equations.into_iter().chain([own.take()])),
                );
            }
        }
    }

    fn has_memory(&self, site: usize) -> bool {
        let facts = &self.survey.facts[site];
        (facts[Relation::Is] | facts[Relation::Holds]).has(Label::Memory)
    }

    pub fn ty(&self) -> Option<&Type> {
        self.survey.types[self.site].as_ref()
    }

    /// The type of the site's child at this position.
    pub fn operand_type(&self, position: usize) -> Option<&Type> {
        let mut children =
            std::iter::successors(Some(self.site + 1), |it| self.survey.ends.get(*it).copied());
        let child = children.nth(position).filter(|child| *child < self.survey.ends[self.site])?;
        self.survey.types[child].as_ref()
    }

    /// The simplest constant of the site's type.
    pub fn zero(&self) -> Option<Expr> {
        self.program.zero(self.ty()?)
    }

    pub fn zero_for(&self, variable: Name) -> Option<Expr> {
        self.program.zero(self.typed.signature(self.declaration.name())?.variables.get(&variable)?)
    }

    pub fn defaults(&self) -> NameMap<Expr> {
        let mut defaults = NameMap::default();
        self.declaration.each_declared(&mut |VarDecl { name, default, .. }| {
            defaults.extend(default.clone().map(|value| (*name, value)));
        });
        defaults
    }

    pub fn fresh(&mut self, stem: &str) -> Name {
        self.names.fresh(stem)
    }

    pub fn clock(&self, expr: &Expr) -> Clock {
        self.clocks.of(expr)
    }

    /// Puts a fresh variable and its equation in the nearest scope.
    pub fn declare_as(&mut self, variable: VarDecl, equation: Equation) -> Name {
        self.clocks.declare(&variable);
        let name = variable.name;
        self.hoisted.push((variable, equation));
        name
    }

    /// A new variable that stands for the expression.
    pub fn named(&mut self, value: Expr) -> Name {
        let name = self.fresh("y");
        let variable = VarDecl { clock: self.clocks.of(&value), ..VarDecl::new(name) };
        self.declare_as(variable, Equation::define(name, value))
    }

    /// As [`Self::named`], but its equation is outside the nearest automaton.
    pub fn named_outside(&mut self, value: Expr) -> Name {
        let name = self.named(value);
        self.evicted.extend(self.hoisted.pop());
        name
    }

    /// A new input of the main node. An edit has at most one.
    pub fn input(&mut self, ty: &Type, first: Option<Value>) -> Option<Expr> {
        let is_scalar = matches!(ty, Type::Bool | Type::Int | Type::Float)
            || matches!(ty, Type::Named(name) if self.program.type_decl(*name)?.constructors.iter().all(|it| it.argument.is_none()));
        let Declaration::Node(node) = self.declaration else { return None };
        let name = (is_scalar && self.input.is_none()).then(|| self.names.fresh("j"))?;
        self.input = Some((name, node.name, ty.clone(), first));
        Some(Expr::var(name))
    }
}

/// Makes `input` a parameter of `reader`, and of every node on the way to it.
fn pass_down(program: &mut Program, input: Name, reader: Name) {
    let mut takers = NameSet::default();
    for node in program.nodes_mut() {
        let mut is_taker = node.name == reader;
        node.rewrite(&mut |term| {
            if let TermMut::Expr(Expr { kind: ExprKind::Call { callee, argument, .. }, .. }) = term
                && takers.contains(callee)
            {
                **argument = Expr::tuple([argument.components(), &[Expr::var(input)]].concat());
                is_taker = true;
            }
        });
        if is_taker {
            node.params.push(VarDecl::new(input));
            takers.insert(node.name);
        }
    }
}

fn add_column(case: &mut Case, name: Name, ty: &Type, first: Option<Value>) {
    if case.program.node(case.node).is_none_or(|node| !node.input_names().contains(&name)) {
        return;
    }
    let instants = case.inputs.iter().map(|trace| trace.rows.len()).max().unwrap_or(0);
    // No node has the input's name, so no clock samples these.
    let types = std::slice::from_ref(ty);
    let columns = random_inputs(&case.program, name, types, 1, case.inputs.len(), instants);
    for (index, (trace, column)) in case.inputs.iter_mut().zip(columns).enumerate() {
        trace.names.push(name);
        for (row, random) in trace.rows.iter_mut().zip(column.rows) {
            row.extend(first.clone().filter(|_| index == 0).map_or(random, |value| vec![value]));
        }
    }
}
