//! Takes a structured type out of a program, for a bug that any variable of that type sets off.
//!
//! An integer stands in for each value of the type, so the delays, branches and calls that carried
//! it stay as they are.

use syncsmith_lang::ast::Program;
use syncsmith_lang::data::{Operation, each_type, is_library, shape};
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Case, Type};

use super::editor::{Editor, edit_and_finish};
use super::survey::Survey;

fn mentions(ty: &Type, gone: &[&Type]) -> bool {
    gone.contains(&ty)
        || matches!(ty.in_full(), Type::Tuple(parts) if parts.iter().any(|part| mentions(part, gone)))
}

/// An array or a record that holds such a type goes with it.
fn erased(ty: &Type, gone: &[&Type]) -> Type {
    match ty {
        _ if !mentions(ty, gone) => ty.clone(),
        Type::Tuple(parts) if shape(ty).is_none() => {
            Type::Tuple(parts.iter().map(|part| erased(part, gone)).collect())
        }
        _ => Type::Int,
    }
}

/// The case without the structured types that these sites have.
pub fn without_types(case: &Case, survey: &Survey, sites: &[usize]) -> Option<Case> {
    let types = sites.iter().filter_map(|site| survey.types.get(*site)?.as_ref());
    let gone: Vec<_> = types.filter(|ty| shape(ty).is_some()).collect();
    if gone.is_empty() {
        return None;
    }
    let change = |editor: &mut Editor<'_>, term: TermMut<'_>| {
        let TermMut::Expr(expr) = term else { return None };
        let result = editor.ty().filter(|_| Operation::of(expr).is_some())?;
        let mut types = [result].into_iter().chain(editor.operand_type(0));
        if types.any(|ty| mentions(ty, &gone)) {
            *expr = editor.program.zero(&erased(result, &gone))?;
        }
        Some(())
    };
    let retype = |program: &mut Program| {
        for declaration in program.declarations.iter_mut().filter(|it| !is_library(it.name())) {
            each_type(declaration, &mut |ty| *ty = erased(&ty.abbreviated(), &gone).written_out());
        }
    };
    let own: Vec<_> = (0..survey.is_own.len()).filter(|site| survey.is_own[*site]).collect();
    edit_and_finish(case, survey, &own, &change, &retype)
}
