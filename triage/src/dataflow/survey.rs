//! One walk of a program that gives the facts of every site.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::clocks::Clocks;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, NameMap, NameSet, Type, UnaryOp};

use super::terms::{has_reserved_name, labels, nestings, of_number, of_type};
use crate::{Facts, Label, Labels, Relation};

/// How many definitions are looked through. They may form a cycle.
const MAX_HOPS: u8 = 3;

/// The sites are numbered as [`Program::walk`] meets them.
pub struct Survey {
    /// None if the program is ill-typed.
    pub typed: Option<Typed>,
    pub facts: Vec<Facts>,
    /// Of the sites that are expressions.
    pub types: Vec<Option<Type>>,
    /// For each site, the first that is not within it.
    pub ends: Vec<usize>,
}

struct Surveyor<'p> {
    program: &'p Program,
    facts: Vec<Facts>,
    types: Vec<Option<Type>>,
    ends: Vec<usize>,
    /// Of the expressions still to come.
    pending_types: std::vec::IntoIter<Type>,
    /// None if the program has no clocks.
    clocks: Option<Clocks>,
    constants: NameMap<&'p Expr>,
    /// None for a variable that several equations define.
    definitions: NameMap<Option<&'p Expr>>,
    /// The variables that the definitions of each variable read.
    reads: NameMap<Vec<Name>>,
    /// Those of the definition at hand.
    defining: Vec<Name>,
    inputs: NameSet,
    inits: NameMap<&'p Expr>,
    /// What each node holds.
    callees: NameMap<Labels>,
    /// The site of each call, and its callee.
    calls: Vec<(usize, Name)>,
}

impl Survey {
    pub fn of(source: &Program) -> Self {
        let typed = Typed::without_clocks(source).ok();
        let program = typed.as_ref().map_or(source, Typed::program);
        let types = typed.as_ref().and_then(|typed| typed.expression_types().ok());
        let mut surveyor = Surveyor {
            program,
            facts: Vec::new(),
            types: Vec::new(),
            ends: Vec::new(),
            pending_types: types.unwrap_or_default().into_iter(),
            clocks: program.has_clocks().then(|| Clocks::new(program)),
            constants: NameMap::default(),
            definitions: NameMap::default(),
            reads: NameMap::default(),
            defining: Vec::new(),
            inputs: NameSet::default(),
            inits: NameMap::default(),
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
        let Surveyor { mut facts, types, ends, .. } = surveyor;
        let mut whole = Facts::default();
        whole[Relation::Is] = Labels::of(Label::Program);
        whole[Relation::Holds] =
            facts.iter().fold(Labels::NONE, |all, site| all | site[Relation::Is]);
        facts.push(whole);
        all |= facts.iter().fold(Labels::NONE, |all, site| all | site[Relation::Inside])
            & Labels::of(Label::Activation);
        facts.iter_mut().for_each(|site| site[Relation::Program] = all);
        Self { typed, facts, types, ends }
    }
}

impl<'p> Surveyor<'p> {
    /// Gives what it adds to the facts of the program.
    fn declaration(&mut self, declaration: &'p Declaration) -> Labels {
        self.index(declaration);
        let mut holds = Labels::NONE;
        declaration.terms(&mut |term| holds |= self.term(term, Labels::NONE, Labels::NONE));
        declaration.each_declared(&mut |VarDecl { init, default, .. }| {
            holds = holds
                .with_if(init.is_some(), Label::Init)
                .with_if(default.is_some(), Label::Default);
        });
        match declaration {
            Declaration::Constant(Constant { name, value, .. }) => {
                _ = self.constants.insert(*name, value)
            }
            Declaration::Node(node) => {
                holds = holds.with_if(node.atomic, Label::AtomicNode);
                self.callees
                    .insert(node.name, holds - Labels::span(Label::Init, Label::AtomicNode));
            }
            Declaration::Type(_) => {}
        }
        holds
    }

    fn index(&mut self, declaration: &'p Declaration) {
        self.definitions.clear();
        self.reads.clear();
        self.inputs.clear();
        self.inits.clear();
        declaration.each_declared(&mut |it| {
            self.inits.extend(it.init.as_ref().map(|init| (it.name, init)))
        });
        self.clocks.iter_mut().for_each(|clocks| clocks.enter(declaration));
        let Declaration::Node(node) = declaration else { return };
        self.inputs.extend(node.input_names());
        node.walk(&mut |term| {
            if let Term::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) =
                term
            {
                pattern.each_var(&mut |name, _| {
                    self.reads.entry(name).or_default().extend(reads(value))
                });
            }
            if let Term::Equation(Equation {
                kind: EquationKind::Define(Pattern::Var(name, _), value),
                ..
            }) = term
            {
                self.definitions
                    .entry(*name)
                    .and_modify(|only| *only = None)
                    .or_insert(Some(value));
            }
        });
    }

    /// The callers come later in the program, and must have had their turn.
    fn add_callers(&mut self, node: Name, sites: std::ops::Range<usize>) {
        let mut around = Labels::NONE;
        for (site, _) in self.calls.iter().filter(|(_, callee)| *callee == node) {
            let (own, outer) =
                (self.facts[*site][Relation::Is], self.facts[*site][Relation::Inside]);
            let call = own & Labels::of(Label::Restart);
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
        }
        if let Term::Expr(expr) = term {
            own = own.with_if(own.has(Label::Delay) && self.is_recursive(expr), Label::Recursive);
            if !around.has(Label::Sampled) && self.clocks.iter().any(|all| all.of(expr).is_some()) {
                let sampled = Labels::of(Label::Sampled);
                around |= sampled | nestings(around - Labels::of(Label::Merge), sampled);
            }
            if let ExprKind::Last(name) = expr.kind {
                facts[Relation::FirstOperand] =
                    self.inits.get(&name).map_or(Labels::NONE, |init| self.of_operand(init));
            }
            if let ExprKind::Call { callee, .. } = expr.kind {
                holds = self.callees.get(&callee).copied().unwrap_or_default();
                own = own.with_if(holds.has(Label::Memory), Label::Memory);
                self.calls.push((index, callee));
            }
            let shows_type = own.has(Label::Delay) || own.has(Label::IfExpression);
            own |= self.of_leaf(expr) | shown_type(ty.as_ref(), own, shows_type);
        }
        // An omitted variable keeps its last value.
        holds = holds.with_if(own.has(Label::Omission), Label::Last);
        self.facts.push(facts);
        self.types.push(ty);
        self.ends.push(0);
        let (structure, mut operands) = (own & Labels::structure(), Vec::new());
        term.children(&mut |child| {
            let entered = entered(term, child, structure);
            let is_operand = matches!((term, child), (Term::Expr(_), Term::Expr(_)));
            let parent = if is_operand { own & Labels::kinds() } else { Labels::NONE };
            if let Term::Expr(expr) = child {
                operands.push((expr, self.facts.len()));
            }
            let inner = self.term(child, around | entered | nestings(around, entered), parent);
            holds |= inner;
        });
        self.note_operands(own, &operands, &mut facts);
        (facts[Relation::Is], facts[Relation::OperandOf]) = (own, parent);
        (facts[Relation::Inside], facts[Relation::Holds]) = (around, holds);
        (self.facts[index], self.ends[index]) = (facts, self.facts.len());
        holds
            | structure
            | (own & (Labels::CONTROL_PARTS | Labels::RARE_TYPES))
            | nestings(structure, holds)
    }

    fn note_operands(&self, own: Labels, operands: &[(&'p Expr, usize)], facts: &mut Facts) {
        if own.has(Label::Automaton) || own.has(Label::Local) || own.has(Label::Let) {
            return;
        }
        let shows_type = own.has(Label::Comparison);
        for (position, (relation, &(expr, site))) in
            Relation::OPERANDS.into_iter().zip(operands).enumerate()
        {
            let of = |expr: &'p Expr, site: usize| {
                self.of_operand(expr)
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

    fn is_recursive(&self, expr: &Expr) -> bool {
        let (mut pending, mut seen) = (reads(expr), NameSet::default());
        while let Some(name) = pending.pop() {
            pending
                .extend(self.reads.get(&name).filter(|_| seen.insert(name)).into_iter().flatten());
        }
        self.defining.iter().any(|name| seen.contains(name))
    }

    fn definition(&self, expr: &Expr) -> Option<&'p Expr> {
        let name = expr.as_var()?;
        self.definitions.get(&name).copied().unwrap_or(self.constants.get(&name).copied())
    }

    fn of_leaf(&self, expr: &Expr) -> Labels {
        match expr.kind {
            ExprKind::Var(name) => Labels::NONE
                .with_if(self.inputs.contains(&name), Label::Input)
                .with_if(self.constants.contains_key(&name), Label::GlobalConstant),
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) => self.of_value(expr),
            _ => Labels::NONE,
        }
    }

    fn of_operand(&self, expr: &'p Expr) -> Labels {
        let expr = expr.unsampled();
        let own = (labels(Term::Expr(expr)) | self.of_leaf(expr))
            .with_if(expr.is_literal(), Label::Literal);
        let definitions =
            std::iter::successors(self.definition(expr), |it| self.definition(it.unsampled()));
        let defined =
            definitions.take(MAX_HOPS.into()).map(|it| labels(Term::Expr(it.unsampled())));
        let defined = defined.fold(Labels::NONE, |all, own| all | own) - Labels::of(Label::Literal);
        let is_literal = own.has(Label::Literal);
        (own | defined | self.of_value(expr))
            .with_if(
                !is_literal && self.constant(expr, 0).is_none() && !own.has(Label::GlobalConstant),
                Label::Varying,
            )
            .with_if(is_literal, Label::Constant)
            .with_if(!is_literal, Label::Computed)
            .with_if(!is_literal && !own.has(Label::Variable), Label::InPlace)
    }

    fn of_value(&self, expr: &Expr) -> Labels {
        let mut plain = expr.unsampled();
        for _ in 0..MAX_HOPS {
            plain = self.definition(plain).map_or(plain, Expr::unsampled);
        }
        let is_first = |name| {
            self.program
                .type_decls()
                .any(|it| it.constructors.first().is_some_and(|first| first.name == name))
        };
        match (&plain.kind, self.constant(plain, MAX_HOPS)) {
            (ExprKind::Literal(Literal::Bool(true)), _) => Labels::of(Label::True),
            (ExprKind::Literal(Literal::Bool(false)), _) => Labels::of(Label::False),
            (ExprKind::Constructor(name, None), _) if is_first(*name) => {
                Labels::of(Label::FirstConstructor)
            }
            (ExprKind::Constructor(_, None), _) => Labels::of(Label::LaterConstructor),
            (_, Some(value)) if value.is_nan() => Labels::of(Label::Constant),
            (_, Some(value)) => of_number(value),
            (_, None) => Labels::NONE,
        }
    }

    /// Roughly what a compiler would fold it to, or NaN if that is no number.
    fn constant(&self, expr: &Expr, hops: u8) -> Option<f64> {
        use BinaryOp::*;
        Some(match &expr.unsampled().kind {
            ExprKind::Literal(Literal::Int(value)) => *value as f64,
            ExprKind::Literal(Literal::Float(value)) => *value,
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) => f64::NAN,
            ExprKind::Var(_) => {
                self.constant(self.definition(expr.unsampled())?, hops.checked_sub(1)?)?
            }
            ExprKind::Annotated(inner, _) => self.constant(inner, hops)?,
            ExprKind::Unary(UnaryOp::Neg, inner) => 0.0 - self.constant(inner, hops)?,
            ExprKind::Unary(UnaryOp::FloatNeg, inner) => -self.constant(inner, hops)?,
            ExprKind::Unary(_, inner) => self.constant(inner, hops).map(|_| f64::NAN)?,
            ExprKind::Binary(op, a, b) => {
                match (op, self.constant(a, hops)?, self.constant(b, hops)?) {
                    (Add | FloatAdd, a, b) => a + b,
                    (Sub | FloatSub, a, b) => a - b,
                    (Mul, a, b) => a * b + 0.0,
                    (FloatMul, a, b) => a * b,
                    (Div, a, b) => (a / b).trunc() + 0.0,
                    (FloatDiv, a, b) => a / b,
                    (Mod, a, b) => a % b + 0.0,
                    _ => f64::NAN,
                }
            }
            _ => return None,
        })
    }
}

fn reads(expr: &Expr) -> Vec<Name> {
    let mut names = Vec::new();
    Term::Expr(expr).walk(&mut |term| {
        if let Term::Expr(Expr { kind: ExprKind::Var(name) | ExprKind::Last(name), .. }) = term {
            names.push(*name);
        }
    });
    names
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
                (structure | condition) - Labels::of(Label::Memory)
            }
            (EquationKind::Automaton(automaton), Term::Equation(own))
                if automaton.transitions().any(|it| std::ptr::eq(&it.action, own)) =>
            {
                (structure | Labels::of(Label::Choice) | Labels::exactly(&[Label::Action]))
                    - Labels::of(Label::Memory)
            }
            (EquationKind::Local(_), Term::Expr(_)) => Labels::of(Label::Header),
            (EquationKind::Define(..) | EquationKind::Assert(_), _) => structure,
            (_, Term::Expr(_)) => condition,
            _ => structure - Labels::of(Label::Memory),
        },
    }
}
