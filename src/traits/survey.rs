//! One walk of a dataflow program that notes all its traits.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, NameMap, NameSet, Type, UnaryOp};

use super::label::{Form, LABELS, Label, Labels};
use super::{Relation, Table};

/// What a walk knows of a term when it has been through it.
#[derive(Clone, Copy)]
struct Seen {
    labels: Labels,
    /// Of a constant expression: its value roughly, or NaN if that is no number.
    constant: Option<f64>,
}

struct Survey<'s> {
    table: &'s mut Table,
    /// Of the expressions still to come. An ill-typed program has none.
    types: std::vec::IntoIter<Type>,
    constants: NameMap<Option<f64>>,
    /// The constructs around the term at hand, outermost first.
    around: Vec<Labels>,
    /// How many of those are around the declaration of each variable.
    depths: NameMap<usize>,
    samplers: NameSet,
    /// The variables that a delay defines, each with the variable that it only copies.
    delays: NameMap<Option<Name>>,
    counts: [usize; LABELS],
}

pub fn note_program(program: &Program, table: &mut Table) {
    let typed = Typed::without_clocks(program).ok();
    let types = typed.as_ref().and_then(|typed| typed.expression_types().ok());
    let mut survey = Survey {
        table,
        types: types.unwrap_or_default().into_iter(),
        constants: NameMap::default(),
        around: Vec::new(),
        depths: NameMap::default(),
        samplers: NameSet::default(),
        delays: NameMap::default(),
        counts: [0; LABELS],
    };
    for declaration in &typed.as_ref().map_or(program, Typed::program).declarations {
        survey.declaration(declaration);
    }
}

/// The variable at the end of a chain of registers.
fn delayed_variable(mut expr: &Expr) -> Option<Name> {
    while let ExprKind::Pre(next) | ExprKind::Fby(_, next) = &expr.kind {
        expr = next;
    }
    expr.as_var()
}

fn of_type(ty: &Type) -> Option<Form> {
    Some(match ty {
        Type::Bool => Form::Boolean,
        Type::Int => Form::Integer,
        Type::Float => Form::Float,
        Type::Named(_) => Form::Enumeration,
        Type::Tuple(_) => Form::Product,
        _ => return None,
    })
}

impl Survey<'_> {
    fn declaration(&mut self, declaration: &Declaration) {
        self.index_variables(declaration);
        self.counts = [0; LABELS];
        let mut last = None;
        declaration.terms(&mut |term| last = Some(self.term(term)));
        let own = match declaration {
            Declaration::Constant(constant) => {
                self.constants.insert(constant.name, last.and_then(|seen| seen.constant));
                Labels::default()
            }
            Declaration::Node(node) => Labels::default()
                .with_if(!node.stateful, Form::Function)
                .with_if(node.atomic, Form::AtomicNode),
            Declaration::Type(_) => Labels::one(Form::Type),
        };
        self.table.note_occurrence(own.with_if(self.has_register_cycle(), Form::RegisterCycle));
        declaration.each_declared(&mut |VarDecl { init, default, .. }| {
            let headers = Labels::default()
                .with_if(init.is_some(), Form::Init)
                .with_if(default.is_some(), Form::Default);
            self.table.note_occurrence(headers);
            for (form, header) in [(Form::Init, init), (Form::Default, default)] {
                for value in header.iter().map(Term::Expr) {
                    self.table.note(Labels::of(value), Relation::FirstOperand, Labels::one(form));
                }
            }
        });
        for label in Label::all().filter(|label| label.is_counted()) {
            self.table.note_count(label, self.counts[usize::from(label.0)]);
        }
    }

    fn index_variables(&mut self, declaration: &Declaration) {
        (self.depths, self.samplers, self.delays) = Default::default();
        let mut note = |term: Term<'_>| match term {
            Term::Expr(expr) => {
                if let ExprKind::When { clock, .. } | ExprKind::Merge { clock, .. } = &expr.kind {
                    self.samplers.extend(clock.as_var());
                }
            }
            Term::Equation(equation) => {
                if let EquationKind::Define(Pattern::Var(name, _), value) = &equation.kind
                    && matches!(value.kind, ExprKind::Pre(_) | ExprKind::Fby(..))
                {
                    self.delays.insert(*name, delayed_variable(value));
                }
            }
        };
        declaration.terms(&mut |term| term.walk(&mut note));
    }

    fn has_register_cycle(&self) -> bool {
        let next = |name: &Name| *self.delays.get(name)?;
        let is_endless = |start: &Name| {
            std::iter::successors(Some(*start), next).nth(self.delays.len() + 1).is_some()
        };
        self.delays.keys().any(is_endless)
    }

    fn around_from(&self, depth: usize) -> Labels {
        self.around.iter().skip(depth).fold(Labels::default(), |all, own| all.and(*own))
    }

    fn term(&mut self, term: Term<'_>) -> Seen {
        let mut own = Labels::of(term);
        let ty = matches!(term, Term::Expr(_)).then(|| self.types.next()).flatten();
        let children = self.children(term, own);
        let mut seen = Seen { labels: own, constant: None };
        match term {
            Term::Expr(expr) => {
                seen.constant = self.constant(expr, &children);
                let is_folded = seen.constant.is_some() && own.has(Form::Operation);
                own = own
                    .with_if(is_folded, Form::ConstantOperation)
                    .with_if(is_folded && own.has(Form::Comparison), Form::ConstantComparison);
                let gives = ty
                    .as_ref()
                    .and_then(of_type)
                    .map_or(Labels::default(), Labels::one)
                    .with_if(seen.constant.is_some(), Form::Constant)
                    .with_if(
                        seen.constant.is_some_and(|value| value < 0.0),
                        Form::NegativeConstant,
                    );
                self.table.note(own, Relation::With, gives);
                seen.labels = own.and(gives);
                if let ExprKind::Var(name) | ExprKind::Last(name) = expr.kind {
                    seen.labels = self.read(name, seen.labels);
                }
            }
            Term::Equation(equation) => self.equation(equation, own),
        }
        for (index, child) in children.iter().enumerate() {
            let position = if matches!(term, Term::Expr(_)) { index } else { 0 };
            self.table.note(child.labels, Relation::operand(position), own);
        }
        self.table.note_occurrence(seen.labels);
        self.table.note(seen.labels, Relation::Inside, self.around_from(0));
        own.iter().for_each(|label| self.counts[usize::from(label.0)] += 1);
        seen
    }

    fn children(&mut self, term: Term<'_>, own: Labels) -> Vec<Seen> {
        let is_construct = Label::of(term).is_construct();
        self.around.push(if is_construct { own } else { Labels::default() });
        let depth = self.around.len();
        let mut declared = Vec::new();
        term.blocks(&mut |block| declared.extend(block.variables.iter().map(|own| own.name)));
        if let Term::Expr(Expr { kind: ExprKind::Let(binding, _), .. })
        | Term::Equation(Equation { kind: EquationKind::Let(binding, _), .. }) = term
        {
            declared.extend(binding.equation.defined());
        }
        self.depths.extend(declared.into_iter().map(|name| (name, depth)));
        let mut children = Vec::new();
        term.children(&mut |child| {
            let is_condition =
                is_construct && matches!((term, child), (Term::Equation(_), Term::Expr(_)));
            self.around.push(Labels::default().with_if(is_condition, Form::Condition));
            children.push(self.term(child));
            self.around.pop();
        });
        self.around.pop();
        children
    }

    /// Gives the labels of the variable with those of its kind.
    fn read(&mut self, name: Name, labels: Labels) -> Labels {
        let is_global = self.constants.contains_key(&name);
        let kinds = Labels::default()
            .with_if(is_global, Form::GlobalConstant)
            .with_if(self.samplers.contains(&name), Form::ClockVariable)
            .with_if(self.delays.contains_key(&name), Form::DelayVariable);
        self.table.note(kinds, Relation::With, labels);
        if !is_global {
            let crossed = self.around_from(self.depths.get(&name).copied().unwrap_or(0));
            self.table.note(labels.and(kinds), Relation::ReadAcross, crossed);
        }
        labels.and(kinds)
    }

    fn constant(&self, expr: &Expr, children: &[Seen]) -> Option<f64> {
        use BinaryOp::*;
        let operand = |index: usize| children[index].constant;
        Some(match &expr.kind {
            ExprKind::Literal(Literal::Int(value)) => *value as f64,
            ExprKind::Literal(Literal::Float(value)) => *value,
            ExprKind::Literal(_) | ExprKind::Constructor(_, None) => f64::NAN,
            ExprKind::Var(name) => (*self.constants.get(name)?)?,
            ExprKind::Annotated(..) | ExprKind::When { .. } => operand(0)?,
            ExprKind::Unary(UnaryOp::Neg | UnaryOp::FloatNeg, _) => -operand(0)?,
            ExprKind::Unary(..) => operand(0).map(|_| f64::NAN)?,
            ExprKind::Binary(op, ..) => match (op, operand(0)?, operand(1)?) {
                (Add | FloatAdd, a, b) => a + b,
                (Sub | FloatSub, a, b) => a - b,
                (Mul | FloatMul, a, b) => a * b,
                (Div, a, b) => (a / b).trunc(),
                (FloatDiv, a, b) => a / b,
                (Mod, a, b) => a % b,
                _ => f64::NAN,
            },
            _ => return None,
        })
    }

    fn equation(&mut self, equation: &Equation, own: Labels) {
        if own.has(Form::Omission) {
            self.table.note(
                Labels::one(Form::Omission),
                Relation::With,
                Labels::one(Label::of(Term::Equation(equation))),
            );
        }
        let EquationKind::Automaton(automaton) = &equation.kind else { return };
        for State { name, unless, until, .. } in &automaton.states {
            for (form, transitions) in
                [(Form::StrongTransition, unless), (Form::WeakTransition, until)]
            {
                for Transition { resets, action, target, .. } in transitions {
                    let facts =
                        Labels::one(if *resets { Form::EntryByReset } else { Form::History })
                            .with_if(!action.is_empty(), Form::Action)
                            .with_if(!target.arguments.is_empty(), Form::StateArgument)
                            .with_if(target.name == *name, Form::SelfLoop);
                    self.table.note_occurrence(facts.with(form));
                    self.table.note(Labels::one(form), Relation::With, facts);
                }
            }
        }
        if let Some(initial) = &automaton.initial {
            let is_choice = matches!(initial, InitialState::If(..));
            self.table.note_occurrence(
                Labels::one(Form::InitialState).with_if(is_choice, Form::InitialChoice),
            );
        }
    }
}
