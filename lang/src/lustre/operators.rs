//! The operators of Lustre V6 by their names in its package `Lustre`.

use super::read_expr::count;
use super::token::Token;
use crate::BinaryOp::*;
use crate::ast::{Expr, ExprKind};
use crate::{Type, UnaryOp};

/// Each of these is also there for one type, as `iplus` and `rplus` are.
const OVERLOADED: [(&str, Token); 8] = [
    ("plus", Token::Op(Add)),
    ("minus", Token::Op(Sub)),
    ("times", Token::Op(Mul)),
    ("slash", Token::Op(Div)),
    ("lt", Token::Op(Lt)),
    ("lte", Token::Op(Le)),
    ("gt", Token::Op(Gt)),
    ("gte", Token::Op(Ge)),
];
const OTHERS: [(&str, Token); 13] = [
    ("div", Token::Op(Div)),
    ("mod", Token::Op(Mod)),
    ("and", Token::Op(And)),
    ("or", Token::Op(Or)),
    ("eq", Token::Op(Eq)),
    ("neq", Token::Op(Ne)),
    ("xor", Token::Xor),
    ("not", Token::Not),
    ("impl", Token::Implies),
    ("if", Token::If),
    ("pre", Token::Pre),
    ("fby", Token::Fby),
    ("arrow", Token::Arrow),
];

pub(super) fn name_of(token: Token) -> Option<&'static str> {
    OTHERS.into_iter().chain(OVERLOADED).find(|it| it.1 == token).map(|it| it.0)
}

/// None if there is no such operator, or if it takes another number of operands.
pub(super) fn applied(name: &str, operands: Vec<Expr>) -> Option<Expr> {
    let stem = name.strip_prefix(['i', 'r']).unwrap_or(name);
    let overloaded = OVERLOADED.into_iter().find(|it| it.0 == stem);
    let token = overloaded.or(OTHERS.into_iter().find(|it| it.0 == name)).map(|it| it.1);
    let cast = |operand: &Expr, ty| ExprKind::Annotated(Box::new(operand.clone()), ty).into();
    let not = |operand: &Expr| Expr::unary(UnaryOp::Not, operand.clone());
    Some(match (token, name, &operands[..]) {
        (Some(Token::Op(op)), _, [a, b]) => Expr::binary(op, a.clone(), b.clone()),
        (Some(Token::Xor), _, [a, b]) => Expr::binary(Ne, a.clone(), b.clone()),
        (Some(Token::Not), _, [a]) => not(a),
        (Some(Token::Implies), _, [a, b]) => Expr::binary(Or, not(a), b.clone()),
        (Some(Token::If), _, [a, b, c]) => Expr::if_then_else(a.clone(), b.clone(), c.clone()),
        (Some(Token::Pre), _, [a]) => Expr::pre(a.clone()),
        (Some(Token::Fby), _, [a, b]) => Expr::fby(a.clone(), b.clone()),
        (Some(Token::Arrow), _, [a, b]) => Expr::arrow(a.clone(), b.clone()),
        (_, _, [a]) if stem == "uminus" => Expr::unary(UnaryOp::Neg, a.clone()),
        (_, "real2int", [a]) => cast(a, Type::Int),
        (_, "int2real", [a]) => cast(a, Type::Float),
        (_, "nor", _) => Expr::binary(Le, count(operands), Expr::int(0)),
        (_, "diese", _) => Expr::binary(Le, count(operands), Expr::int(1)),
        _ => return None,
    })
}

/// The types of its operands and of its result. None unless it takes just one type.
pub(super) fn signature(name: &str) -> Option<(Vec<Type>, Type)> {
    let on_numbers = |prefix, ty: Type| {
        let stem = name.strip_prefix(prefix)?;
        let Token::Op(op) = OVERLOADED.into_iter().find(|it| it.0 == stem)?.1 else { return None };
        Some((vec![ty.clone(); 2], op.operand_type().map_or(Type::Bool, |_| ty)))
    };
    match OTHERS.into_iter().find(|it| it.0 == name).map(|it| it.1) {
        Some(Token::Not) => Some((vec![Type::Bool], Type::Bool)),
        Some(Token::Op(And | Or) | Token::Xor | Token::Implies) => {
            Some((vec![Type::Bool; 2], Type::Bool))
        }
        _ => on_numbers('i', Type::Int).or_else(|| on_numbers('r', Type::Float)),
    }
}
