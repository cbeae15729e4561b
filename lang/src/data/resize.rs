//! Changes the size of arrays throughout a declaration.

use super::{Operation, Shape, array_type, shape};
use crate::Type;
use crate::ast::*;
use crate::walk::TermMut;

/// Visits every type that the declaration states.
pub fn each_type(declaration: &mut Declaration, visit: &mut dyn FnMut(&mut Type)) {
    match declaration {
        Declaration::Type(decl) => {
            decl.constructors.iter_mut().flat_map(|it| &mut it.argument).for_each(&mut *visit)
        }
        Declaration::Node(node) => {
            node.params.iter_mut().flat_map(|it| &mut it.ty).for_each(&mut *visit)
        }
        Declaration::Constant(_) => {}
    }
    declaration.blocks_mut(&mut |block, _| {
        block.variables.iter_mut().flat_map(|it| &mut it.ty).for_each(&mut *visit)
    });
    declaration.rewrite(&mut |term| match term {
        TermMut::Expr(Expr { kind: ExprKind::Annotated(_, ty), .. }) => visit(ty),
        TermMut::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) => pattern
            .each_mut(&mut |part| {
                if let Pattern::Annotated(_, ty) = part {
                    visit(ty);
                }
            }),
        _ => {}
    });
}

impl Type {
    /// With each array of `from` cells turned into one of `to`.
    #[doc(hidden)]
    pub fn resized(&self, from: usize, to: usize) -> Self {
        match (shape(self), self) {
            (Some(Shape::Array(cell, size)), _) => {
                array_type(&cell.resized(from, to), if size == from { to } else { size })
            }
            (_, Self::Tuple(parts)) => {
                Self::Tuple(parts.iter().map(|part| part.resized(from, to)).collect())
            }
            _ => self.clone(),
        }
    }
}

/// A literal is cut, or its cells are repeated. A slice or a join may then have another size than its
/// place needs, so the result must be closed and checked.
pub fn resized(declaration: &Declaration, from: usize, to: usize) -> Declaration {
    let mut declaration = declaration.clone();
    let resize = |size: &mut usize| *size = if *size == from { to } else { *size };
    each_type(&mut declaration, &mut |ty| *ty = ty.resized(from, to));
    declaration.rewrite(&mut |term| {
        let TermMut::Expr(Expr { kind: ExprKind::Call { callee, argument, .. }, .. }) = term else {
            return;
        };
        let Some(mut operation) = Operation::named(*callee).cloned() else { return };
        match &mut operation {
            Operation::Array(size) if *size == from => {
                let cells = Operation::Array(from).operands(argument).iter().cycle().take(to);
                (*size, **argument) = (to, Expr::tuple(cells.cloned().collect()));
            }
            Operation::Repeat(size) => resize(size),
            Operation::Get { size, index } => {
                resize(size);
                *index = (*index).min(*size - 1);
            }
            Operation::Slice { size, first, last } => {
                let mut length = *last + 1 - *first;
                [&mut length, size].into_iter().for_each(resize);
                *first = (*first).min(size.saturating_sub(length));
                *last = (*first + length).min(*size) - 1;
            }
            Operation::Concat(left, right) => [left, right].into_iter().for_each(resize),
            Operation::Index(sizes, _)
            | Operation::Update(sizes, _)
            | Operation::Rearrange(sizes, _) => sizes.iter_mut().for_each(resize),
            Operation::Iterate(it) => it.sizes.iter_mut().for_each(resize),
            _ => {}
        }
        *callee = operation.name();
    });
    declaration
}
