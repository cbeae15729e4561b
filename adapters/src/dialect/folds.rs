//! Writes iterators as Lustre V6 has them. There an accumulator is the first input and the first output
//! of the node that is iterated, and here it is the last.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Iteration, Operation};
use syncsmith_lang::lustre::{Writer, Written};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Name, NameSet};

use super::entries::{Form, Rule};
use super::write::{Printer, show};

/// The iteration and its operands, if the expression is one with an accumulator.
pub(super) fn as_fold(expr: &Expr) -> Option<(&'static Iteration, &[Expr])> {
    match Operation::of(expr)? {
        (Operation::Iterate(it), operands) if it.has_accumulator => Some((it, operands)),
        _ => None,
    }
}

fn each_call(program: &Program, visit: &mut dyn FnMut(&Expr, Name)) {
    for node in program.nodes().filter(|node| !data::is_library(node.name)) {
        node.walk(&mut |term| {
            if let Term::Expr(expr @ Expr { kind: ExprKind::Call { callee, .. }, .. }) = term {
                match Operation::named(*callee) {
                    Some(Operation::Iterate(it)) => visit(expr, it.node),
                    _ => visit(expr, *callee),
                }
            }
        });
    }
}

/// A node that is folded has its ports in another order, so it is copied if it has other uses too.
pub(super) fn copy_folded_nodes(program: &mut Program) {
    let (mut folded, mut others) = (NameSet::default(), NameSet::default());
    each_call(program, &mut |call, node| {
        if as_fold(call).is_some() { &mut folded } else { &mut others }.insert(node);
    });
    let copy_of = |node: Name| {
        (folded.contains(&node) && others.contains(&node))
            .then(|| Name::new(&format!("{node}'folded")))
    };
    if !folded.iter().any(|node| copy_of(*node).is_some()) {
        return;
    }
    program.rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && let Some((it, operands)) = as_fold(expr)
            && let Some(node) = copy_of(it.node)
        {
            *expr = Operation::Iterate(Iteration { node, ..it.clone() }).on(operands.to_vec());
        }
    });
    for declaration in std::mem::take(&mut program.declarations) {
        let copy = match (&declaration, copy_of(declaration.name())) {
            (Declaration::Node(node), Some(name)) => Some(Node { name, ..node.clone() }),
            _ => None,
        };
        program.declarations.extend([declaration].into_iter().chain(copy.map(Declaration::Node)));
    }
    data::close(program);
}

pub(super) fn last_first<T: Clone>(items: &[T]) -> Vec<T> {
    let (others, last) = items.split_at(items.len().saturating_sub(1));
    [last, others].concat()
}

impl Printer<'_> {
    /// The inputs or the outputs of a node, in the dialect's order.
    pub(super) fn in_order(
        &self,
        program: &Program,
        node: Name,
        ports: &[VarDecl],
    ) -> Vec<VarDecl> {
        let mut is_folded = false;
        if self.syntax.follows(Rule::IteratesAsV6) {
            each_call(program, &mut |call, own| {
                is_folded |= own == node && as_fold(call).is_some()
            });
        }
        if is_folded { last_first(ports) } else { ports.to_vec() }
    }

    pub(super) fn v6_iterator(
        &self,
        writer: &mut Writer<'_>,
        it: &Iteration,
        operands: &[Expr],
    ) -> Written {
        let (size, cells) = (it.sizes[0], it.fixed + it.arrays);
        let name = match (it.has_accumulator, it.results) {
            (false, _) => "map",
            (true, 0) => "red",
            _ if cells == 0 && !it.has_indices => "fill",
            _ => "fillred",
        };
        // None stands for the indices.
        let places = (cells..operands.len()).chain(0..cells).map(Some);
        let places = Vec::from_iter(places.chain(it.has_indices.then_some(None)));
        self.write(writer, Form::Iterator, &|writer, part| match part {
            "iterator" => show(writer, name),
            "sizes" => self.size(writer, size),
            "node" => show(writer, it.node),
            "arguments" => writer.list(&places, ",", |writer, place| match *place {
                Some(at) if at < it.fixed => {
                    self.operation(writer, &Operation::Repeat(size), &operands[at..=at])
                }
                Some(at) => writer.expr(&operands[at]),
                None => {
                    let indices = Vec::from_iter((0..size as i64).map(Expr::int));
                    self.operation(writer, &Operation::Array(size), &indices)
                }
            }),
            _ => Ok(()),
        })
    }
}
