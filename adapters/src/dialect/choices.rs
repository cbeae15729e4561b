//! Writes a `present` on expressions, of which only one branch steps, in the ways that dialects have.

use syncsmith_lang::ast::*;
use syncsmith_lang::data;
use syncsmith_lang::lustre::{Dialect, Spelling, Unprintable, Writer, Written};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Name, NameSet, Type, UnaryOp};

use super::entries::Form;
use super::write::Printer;

const NO_SYMBOLS: Unprintable =
    Unprintable("symbols `not` and `and` for the condition of an activation");

/// A `merge` has two branches, and a variable chooses between them.
pub(super) fn split_choices(program: &mut Program) {
    let mut count = 0;
    program.rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        let ExprKind::Present { cases, otherwise } = &mut expr.kind else { return };
        let choose = |otherwise: Expr, Guarded { guard, body }: Guarded<Expr>| {
            count += 1;
            let name = guard.as_var().unwrap_or(Name::new(&format!("choice'{count}")));
            let cases = vec![Guarded { guard: Expr::var(name), body }];
            let choice = ExprKind::Present { cases, otherwise: Box::new(otherwise) }.into();
            match guard.as_var() {
                Some(_) => choice,
                None => {
                    Expr::local(vec![VarDecl::new(name)], Equation::define(name, guard), choice)
                }
            }
        };
        *expr = std::mem::take(cases).into_iter().rfold(otherwise.take(), choose);
    });
}

fn is_leaf(body: &Expr) -> bool {
    body.as_var().is_some() || matches!(body.kind, ExprKind::Literal(_))
}

/// What is activated is a call, so each branch of a `present` becomes a node, unless it is a name
/// or a literal and those may stay. True if there is any.
pub(super) fn outline_branches(program: &mut Program, keeps_leaves: bool) -> bool {
    let is_constant = |declaration: &&Declaration| matches!(declaration, Declaration::Constant(_));
    let constants: NameSet =
        program.declarations.iter().filter(is_constant).map(Declaration::name).collect();
    let (mut declarations, mut stateful, mut is_changed) = (Vec::new(), NameSet::default(), false);
    for mut declaration in std::mem::take(&mut program.declarations) {
        if let Declaration::Node(node) = &mut declaration
            && !data::is_library(node.name)
        {
            let mut needs_memory = false;
            node.rewrite(&mut |term| {
                let TermMut::Expr(expr) = term else { return };
                let ExprKind::Present { cases, otherwise } = &mut expr.kind else { return };
                (needs_memory, is_changed) = (true, true);
                let bodies = cases.iter_mut().map(|case| &mut case.body).chain([&mut **otherwise]);
                for body in bodies.filter(|body| !(keeps_leaves && is_leaf(body))) {
                    let name = Name::new(&format!("branch_{}", declarations.len()));
                    declarations.push(Declaration::Node(outlined(body, name, &constants)));
                }
            });
            // The new nodes may have memory, so a function that calls one must be a node too.
            node.stateful |= needs_memory || calls_any(node, &stateful);
            stateful.extend(node.stateful.then_some(node.name));
        }
        declarations.push(declaration);
    }
    program.declarations = declarations;
    if data::has_data(program) {
        data::close(program);
    }
    is_changed
}

pub(super) fn calls_any(node: &Node, nodes: &NameSet) -> bool {
    let mut is_found = false;
    node.walk(&mut |term| {
        is_found |= matches!(term, Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. })
            if nodes.contains(callee))
    });
    is_found
}

/// The node that computes `body`, which becomes a call of it.
fn outlined(body: &mut Expr, name: Name, constants: &NameSet) -> Node {
    let (mut bound, mut free) = (constants.clone(), Vec::new());
    Term::Expr(body).walk(&mut |term| {
        term.blocks(&mut |block| bound.extend(block.variables.iter().map(|it| it.name)));
        let Term::Expr(expr) = term else { return };
        let read = if let ExprKind::Last(name) = expr.kind { Some(name) } else { expr.as_var() };
        if read.is_some_and(|name| !bound.contains(&name)) && !free.contains(expr) {
            free.push(expr.clone());
        }
    });
    // A last value is that of the caller's instant before, so the caller passes it.
    let param = |read: &Expr| match read.kind {
        ExprKind::Last(name) => Name::new(&format!("last'{name}")),
        _ => read.as_var().unwrap_or(name),
    };
    TermMut::Expr(body).rewrite(&mut |term| {
        if let TermMut::Expr(expr @ Expr { kind: ExprKind::Last(_), .. }) = term
            && free.contains(expr)
        {
            *expr = Expr::var(param(expr));
        }
    });
    let params = free.iter().map(param).map(VarDecl::new).collect();
    Node::new(name, params, Body::Expr(std::mem::replace(body, Expr::call(name, free))))
}

impl Printer<'_> {
    /// None if the dialect has no way.
    pub(super) fn choice(
        &self,
        writer: &mut Writer<'_>,
        cases: &[Guarded<Expr>],
        otherwise: &Expr,
    ) -> Option<Written> {
        let has = |form| self.syntax.has(form);
        Some(match cases {
            _ if has(Form::Activation) => self.activations(writer, cases, otherwise),
            _ if has(Form::LazyChoice) => self.lazily(writer, cases, otherwise),
            [only] if has(Form::MergedChoice) => self.merged(writer, only, otherwise),
            _ => return None,
        })
    }

    fn lazily(&self, writer: &mut Writer<'_>, cases: &[Guarded<Expr>], last: &Expr) -> Written {
        let Some((first, later)) = cases.split_first() else { return writer.operand(last) };
        self.write(writer, Form::LazyChoice, &|writer, part| match part {
            "condition" => writer.operand(&first.guard),
            "then" => writer.operand(&first.body),
            _ => self.lazily(writer, later, last),
        })
    }

    fn merged(&self, writer: &mut Writer<'_>, case: &Guarded<Expr>, otherwise: &Expr) -> Written {
        let Some(Spelling::Prefix(not)) = self.unary(UnaryOp::Not) else { return Err(NO_SYMBOLS) };
        let branch = |writer: &mut Writer<'_>, sign: &str, body: &Expr| {
            let fill = |writer: &mut Writer<'_>, part: &str| match part {
                "condition" => {
                    writer.out.text(sign);
                    writer.atom(&case.guard)
                }
                _ => writer.atom(body),
            };
            match is_leaf(body) {
                true => self.write(writer, Form::SampledBranch, &fill),
                false => self.call(writer, Form::ActivatedBranch, body, &fill),
            }
        };
        self.write(writer, Form::MergedChoice, &|writer, part| match part {
            "condition" => writer.atom(&case.guard),
            "then" => branch(writer, "", &case.body),
            _ => branch(writer, not, otherwise),
        })
    }

    /// A `present` whose branches are calls, as an `if` that chooses among activations. Each needs
    /// a value for the instants before its first tick, which the `if` never takes.
    fn activations(
        &self,
        writer: &mut Writer<'_>,
        cases: &[Guarded<Expr>],
        otherwise: &Expr,
    ) -> Written {
        let (Some(Spelling::Prefix(not)), Some(and)) =
            (self.unary(UnaryOp::Not), self.binary(BinaryOp::And, &Type::Bool))
        else {
            return Err(NO_SYMBOLS);
        };
        let activated = |writer: &mut Writer<'_>, position: usize, call: &Expr| {
            self.call(writer, Form::Activation, call, &|writer, part| match part {
                "condition" => {
                    cases.iter().take(position + 1).enumerate().try_for_each(|(index, case)| {
                        if index > 0 {
                            writer.out.show(format_args!(" {and} "));
                        }
                        writer.out.text(if index < position { not } else { "" });
                        writer.atom(&case.guard)
                    })
                }
                _ => self.zero(writer, &writer.type_of(call)),
            })
        };
        for (position, Guarded { guard, body }) in cases.iter().enumerate() {
            writer.out.text(self.keyword("if")).text(" ");
            writer.atom(guard)?;
            writer.out.space().text(self.keyword("then")).text(" ");
            activated(writer, position, body)?;
            writer.out.space().text(self.keyword("else")).text(" ");
        }
        activated(writer, cases.len(), otherwise)
    }
}
