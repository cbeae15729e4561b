//! A value for a place that needs one and never shows it.

use syncsmith_lang::Type;
use syncsmith_lang::ast::{Expr, Program};
use syncsmith_lang::data::{IntOp, Operation, Shape, shape};

/// As [`Program::zero`], for structured data too. The program's library must then be closed again.
pub(crate) fn zero(program: &Program, ty: &Type) -> Option<Expr> {
    Some(match shape(ty) {
        Some(Shape::Array(cell, size)) => Operation::Repeat(size).on(vec![zero(program, cell)?]),
        Some(Shape::Record(record, types)) => Operation::Record(record.clone())
            .on(types.iter().map(|ty| zero(program, ty)).collect::<Option<_>>()?),
        Some(Shape::Integer(width)) => {
            let cast =
                Operation::Integer { op: IntOp::From(None), width: Some(width), wraps: true };
            cast.on(vec![Expr::int(0)])
        }
        None => program.zero(ty)?,
    })
}
