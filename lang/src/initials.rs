//! Equations that give a variable's first last value: `init x = e` in `.zls`, `last x = e` in Vélus,
//! and those of a frame in Kind 2. Our tree has that value in the variable's declaration.
//!
//! A reader makes such an equation with [`initial`], and [`attach`] then moves it.

use crate::ast::*;
use crate::cursor::Parsed;
use crate::limits::recurse;
use crate::walk::{Term, TermMut};
use crate::{Diagnostic, ErrorKind, Name, NameSet, NameSupply};

/// No name of a program has a space.
const MARK: &str = "init ";

pub(crate) fn initial(variable: Name, span: Span, value: Expr) -> EquationKind {
    EquationKind::Define(Pattern::Var(Name::new(&format!("{MARK}{variable}")), span), value)
}

fn marked(name: Name) -> Option<Name> {
    name.as_str().strip_prefix(MARK).map(Name::new)
}

/// The variable, if this is an equation that [`initial`] made.
fn initialised(equation: &Equation) -> Option<Name> {
    let EquationKind::Define(Pattern::Var(name, _), _) = equation.kind else { return None };
    marked(name)
}

/// Visits the equations that run whenever this one does, and are reset with it.
fn each_beside(equation: &mut Equation, visit: &mut dyn FnMut(&mut Equation)) {
    recurse(|| match &mut equation.kind {
        EquationKind::And(parts) => parts.iter_mut().for_each(|part| each_beside(part, visit)),
        EquationKind::Local(block) => each_beside(&mut block.equation, visit),
        EquationKind::Let(_, body) => each_beside(body, visit),
        _ => visit(equation),
    });
}

fn initialised_in(equation: &mut Equation) -> Vec<Name> {
    let mut names = Vec::new();
    each_beside(equation, &mut |own| names.extend(initialised(own)));
    names
}

struct Attacher {
    names: NameSupply,
    /// Those that a declaration cannot read, since it may come before theirs.
    unreadable: NameSet,
    error: Option<Diagnostic>,
}

pub(crate) fn attach(program: &mut Program, names: NameSupply) -> Parsed<()> {
    let mut attacher = Attacher { names, unreadable: NameSet::default(), error: None };
    for declaration in &mut program.declarations {
        let mut is_initial =
            |term: Term<'_>| matches!(term, Term::Equation(own) if initialised(own).is_some());
        let mut has_any = false;
        declaration.terms(&mut |term| has_any |= term.any(&mut is_initial));
        if has_any {
            attacher.declaration(declaration);
        }
    }
    attacher.error.map_or(Ok(()), Err)
}

impl Attacher {
    fn fail(&mut self, kind: ErrorKind, span: Span, message: String) {
        self.error.get_or_insert(Diagnostic::new(kind, span, message));
    }

    fn declaration(&mut self, declaration: &mut Declaration) {
        self.unreadable.clear();
        declaration.terms(&mut |term| {
            term.walk(&mut |term| match term {
                Term::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) => {
                    self.unreadable.extend(pattern.names())
                }
                Term::Equation(Equation { kind: EquationKind::Match { arms, .. }, .. }) => {
                    self.unreadable.extend(arms.iter().flat_map(|arm| arm.pattern.names()))
                }
                _ => {}
            });
        });
        declaration.rewrite(&mut |term| self.term(term));
        if let Declaration::Node(Node { body: Body::Returns(outputs), .. }) = declaration {
            self.outputs(outputs);
        }
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                if let Term::Equation(equation) = term
                    && let Some(name) = initialised(equation)
                {
                    let message = format!(
                        "the first value of `{name}` must be given where `{name}` is declared, or under a reset there"
                    );
                    self.fail(ErrorKind::Unsupported, equation.span, message);
                }
            });
        });
    }

    fn term(&mut self, mut term: TermMut<'_>) {
        match &mut term {
            TermMut::Expr(Expr { kind, .. }) => {
                if let ExprKind::Let(binding, result) = kind
                    && let Some(block) = as_block(binding)
                {
                    *kind = ExprKind::Local(Box::new(block), Box::new(result.take()));
                }
            }
            TermMut::Equation(equation) => match &mut equation.kind {
                EquationKind::Let(binding, body) => {
                    if let Some(mut block) = as_block(binding) {
                        block.equation.extend([body.take()]);
                        equation.kind = EquationKind::Local(Box::new(block));
                    }
                }
                // The reset reaches the last value, so the variable must be declared below it.
                EquationKind::Reset { body, .. } => {
                    let variables = initialised_in(body).into_iter().map(VarDecl::new).collect();
                    self.through_copies(variables, body);
                }
                _ => {}
            },
        }
        term.blocks(&mut |block| self.block(block));
    }

    /// An output's declaration can read only the inputs.
    fn outputs(&mut self, outputs: &mut Block) {
        let mut computed = NameSet::default();
        each_beside(&mut outputs.equation, &mut |own| {
            computed.extend(initialised(own).filter(|_| !self.is_readable(own)));
        });
        let copied = outputs.variables.iter().filter(|output| computed.contains(&output.name));
        self.through_copies(copied.cloned().collect(), &mut outputs.equation);
        self.block(outputs);
    }

    /// Has `body` work on variables of its own, and copy them to these.
    fn through_copies(&mut self, variables: Vec<VarDecl>, body: &mut Equation) {
        let mut block = Block { variables: Vec::new(), equation: body.take() };
        for variable in variables {
            let (outer, own) = (variable.name, self.names.derived(variable.name, "own"));
            TermMut::Equation(&mut block.equation).rename_variables(&mut |name| {
                if *name == outer {
                    *name = own;
                } else if marked(*name) == Some(outer) {
                    *name = Name::new(&format!("{MARK}{own}"));
                }
            });
            self.unreadable.insert(own);
            block.variables.push(variable.like(own));
            block.equation.extend([Equation::define(outer, Expr::var(own))]);
        }
        if !block.variables.is_empty() {
            self.block(&mut block);
        }
        *body = Equation::local(block.variables, block.equation);
    }

    fn is_readable(&self, initial: &Equation) -> bool {
        !Term::Equation(initial).any(&mut |term| {
            matches!(term, Term::Expr(Expr { kind: ExprKind::Var(name) | ExprKind::Last(name), .. })
                if self.unreadable.contains(name))
        })
    }

    fn block(&mut self, Block { variables, equation }: &mut Block) {
        variables.retain(|variable| marked(variable.name).is_none());
        let mut firsts = Vec::new();
        each_beside(equation, &mut |own| {
            let Some(variable) = variables.iter_mut().find(|it| Some(it.name) == initialised(own))
            else {
                return;
            };
            if variable.init.is_some() {
                let message = format!("`{}` is given a first value twice", variable.name);
                self.fail(ErrorKind::Definition, own.span, message);
            }
            let (is_readable, span) = (self.is_readable(own), own.span);
            let EquationKind::Define(_, value) = own.take().kind else { return };
            variable.init = Some(if is_readable {
                value
            } else {
                let first = self.names.derived(variable.name, "first");
                firsts.push(variable.like(first));
                *own = Equation { span, ..Equation::define(first, value) };
                Expr { span, ..Expr::var(first) }
            });
        });
        variables.splice(..0, firsts);
        TermMut::Equation(equation).rewrite(&mut |_| {});
    }
}

/// A `let rec` has no declarations to hold a first value.
fn as_block(binding: &mut Binding) -> Option<Block> {
    if !binding.recursive || initialised_in(&mut binding.equation).is_empty() {
        return None;
    }
    let declared = |(name, span)| VarDecl { span, ..VarDecl::new(name) };
    let variables = binding.equation.defined_at().into_iter().map(declared).collect();
    Some(Block { variables, equation: binding.equation.take() })
}
