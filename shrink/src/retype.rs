//! Turns floats and enumerations into integers, and drops constructors.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Case, Name, Type, UnaryOp, Value};

use crate::search::Search;

pub fn simplify_types(search: &mut Search<'_>) {
    search.edit(floats_to_integers);
    for decl in search
        .best
        .program
        .type_decls()
        .filter(|it| !syncsmith_lang::data::is_library(it.name))
        .cloned()
        .collect::<Vec<_>>()
    {
        search.edit(|case| constructors_to_integers(case, &decl));
        for constructor in &decl.constructors {
            search.edit(|case| drop_constructor(case, constructor.name));
        }
    }
}

fn input_values(case: &mut Case) -> impl Iterator<Item = &mut Value> {
    case.inputs.iter_mut().flat_map(|trace| &mut trace.rows).flatten()
}

fn floats_to_integers(case: &mut Case) {
    for value in input_values(case) {
        if let Value::Float(float) = *value {
            *value = Value::Int(float.ceil() as i64);
        }
    }
    crate::data::replace_in_structures(case, &Type::Float);
    case.program.rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        match &mut expr.kind {
            ExprKind::Literal(Literal::Float(value)) => *expr = Expr::int(value.ceil() as i64),
            ExprKind::Unary(UnaryOp::FloatOfInt | UnaryOp::IntOfFloat, operand) => {
                *expr = operand.take()
            }
            ExprKind::Unary(op @ UnaryOp::FloatNeg, _) => *op = UnaryOp::Neg,
            ExprKind::Binary(op @ BinaryOp::FloatAdd, ..) => *op = BinaryOp::Add,
            ExprKind::Binary(op @ BinaryOp::FloatSub, ..) => *op = BinaryOp::Sub,
            ExprKind::Binary(op @ BinaryOp::FloatMul, ..) => *op = BinaryOp::Mul,
            _ => {}
        }
    });
}

fn constructors_to_integers(case: &mut Case, decl: &TypeDecl) {
    let number = |name: Name| {
        decl.constructors.iter().position(|c| c.name == name).map(|index| index as i64)
    };
    for value in input_values(case) {
        if let Value::Constructor(name, _) = *value
            && let Some(number) = number(name)
        {
            *value = Value::Int(number);
        }
    }
    crate::data::replace_in_structures(case, &Type::Named(decl.name));
    let convert = |patterns: &mut dyn Iterator<Item = &mut Pattern>| {
        let mut last = None;
        for pattern in patterns {
            if let Pattern::Constructor(name, _) = *pattern
                && let Some(number) = number(name)
            {
                *pattern = Pattern::Literal(Literal::Int(number));
                last = Some(pattern);
            }
        }
        last.into_iter().for_each(|pattern| *pattern = Pattern::Wildcard);
    };
    case.program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => match &mut expr.kind {
            ExprKind::Constructor(name, _) => {
                number(*name).into_iter().for_each(|number| *expr = Expr::int(number))
            }
            ExprKind::Match { arms, .. } => {
                convert(&mut arms.iter_mut().map(|arm| &mut arm.pattern))
            }
            _ => {}
        },
        TermMut::Equation(Equation { kind: EquationKind::Match { arms, .. }, .. }) => {
            convert(&mut arms.iter_mut().map(|arm| &mut arm.pattern));
        }
        TermMut::Equation(_) => {}
    });
}

/// The first of the others takes its place as a value, and its arms go.
fn drop_constructor(case: &mut Case, name: Name) {
    let mut heir = None;
    for declaration in &mut case.program.declarations {
        // Compilers treat a type with one constructor specially, which would be another bug.
        if let Declaration::Type(decl) = declaration
            && decl.constructors.len() > 2
            && decl.constructors.iter().any(|constructor| constructor.name == name)
        {
            decl.constructors.retain(|constructor| constructor.name != name);
            heir = decl.constructors.iter().find(|it| it.argument.is_none()).map(|it| it.name);
        }
    }
    let Some(heir) = heir else { return };
    for value in input_values(case) {
        if matches!(value, Value::Constructor(own, _) if *own == name) {
            *value = Value::Constructor(heir, None);
        }
    }
    case.program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => match &mut expr.kind {
            ExprKind::Constructor(own, _) if *own == name => *expr = Expr::constructor(heir, None),
            ExprKind::Match { arms, .. } => arms.retain_mut(|it| remains(&mut it.pattern, name)),
            ExprKind::Merge { arms, .. } => arms.retain(|it| it.0 != Tag::Constructor(name)),
            _ => {}
        },
        TermMut::Equation(Equation { kind: EquationKind::Match { arms, .. }, .. }) => {
            arms.retain_mut(|it| remains(&mut it.pattern, name));
        }
        TermMut::Equation(_) => {}
    });
}

/// Takes a constructor out of a pattern. False if the pattern matched nothing else.
fn remains(pattern: &mut Pattern, dropped: Name) -> bool {
    match pattern {
        Pattern::Constructor(own, _) => *own != dropped,
        Pattern::Or(choices) => {
            choices.retain_mut(|it| remains(it, dropped));
            match &choices[..] {
                [] => return false,
                [only] => *pattern = only.clone(),
                _ => {}
            }
            true
        }
        _ => true,
    }
}
