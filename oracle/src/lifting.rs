//! Operators lifted to ⊥ and nil (section 2.3), and the three conditionals (section 4).

use std::cmp::Ordering;

use syncsmith_lang::ast::Span;
use syncsmith_lang::{BinaryOp, ErrorKind, Type, UnaryOp, Value};

use crate::clocks::Tick;
use crate::instant::{Instant, Step, fail};
use crate::{Conditional, Settings, fractions};

const TOO_LONG: &str =
    "reals are exact in this dialect, and those of over 15 digits are not supported";

/// What a strict operator gives unless all its operands are atomic: ⊥ goes before nil.
pub fn undefined(operands: &[&Value]) -> Option<Value> {
    if operands.iter().any(|operand| operand.has_bottom()) {
        Some(Value::Bottom)
    } else {
        operands.iter().any(|operand| operand.has_nil()).then_some(Value::Nil)
    }
}

#[cold]
pub fn type_error<T>(span: Span, needs: &str, found: &[&Value]) -> Step<T> {
    let found: Vec<_> = found.iter().map(|value| format!("`{:.60}`", value.to_string())).collect();
    fail(ErrorKind::Type, span, format!("{needs}, not {}", found.join(" and ")))
}

/// A condition that decides what steps.
pub enum Decision<T> {
    Take(T),
    /// ⊥ or nil: what the condition controls gets this value, and keeps its memory.
    Undefined(Value),
}

impl<T> Decision<T> {
    pub fn undefined(now: &mut Instant, value: Value) -> Self {
        now.saw_nil_condition |= now.updating && matches!(value, Value::Nil);
        Self::Undefined(value)
    }
}

pub fn absent_condition<T>(span: Span) -> Step<T> {
    fail(ErrorKind::Clock, span, "this is absent, but it decides what steps")
}

pub fn decide(now: &mut Instant, condition: Value, span: Span) -> Step<Decision<bool>> {
    match condition {
        Value::Bool(value) => Ok(Decision::Take(value)),
        Value::Bottom | Value::Nil => Ok(Decision::undefined(now, condition)),
        Value::Undecided(_) => Ok(Decision::Undefined(Value::Bottom)),
        Value::Absent(_) => absent_condition(span),
        other => type_error(span, "a condition must be a boolean", &[&other]),
    }
}

pub fn conditional(
    kind: Conditional,
    condition: Value,
    then: Value,
    otherwise: Value,
    span: Span,
) -> Step<Value> {
    let tick = Tick::common([&condition, &then, &otherwise], span)?;
    if tick != Tick::Present {
        return Ok(tick.carrying(condition));
    }
    let (condition, then, otherwise) =
        (tick.carrying(condition), tick.carrying(then), tick.carrying(otherwise));
    let selected = match &condition {
        Value::Bool(true) => &then,
        Value::Bool(false) => &otherwise,
        Value::Bottom if kind == Conditional::Esterel => return Ok(common(&then, &otherwise)),
        Value::Bottom | Value::Nil => &condition,
        other => return type_error(span, "a condition must be a boolean", &[other]),
    };
    Ok(match kind {
        Conditional::Lustre => strict_in(strict_in(selected.clone(), &then), &otherwise),
        Conditional::Lazy | Conditional::Esterel => selected.clone(),
    })
}

/// The value of both branches if they are atomic and equal, and else ⊥.
fn common(then: &Value, otherwise: &Value) -> Value {
    let agree = undefined(&[then, otherwise]).is_none() && identical(then, otherwise);
    if agree { then.clone() } else { Value::Bottom }
}

/// Tells 0.0 from -0.0: the condition would choose between them.
fn identical(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
        (Value::Tuple(a), Value::Tuple(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| identical(a, b))
        }
        (Value::Constructor(c, Some(a)), Value::Constructor(d, Some(b))) => {
            c == d && identical(a, b)
        }
        _ => a == b,
    }
}

/// `value`, with ⊥ in each component where `other` has ⊥. Lustre's `if` on tuples is one for each.
fn strict_in(value: Value, other: &Value) -> Value {
    match other {
        Value::Bottom => Value::Bottom,
        Value::Tuple(others) if other.has_bottom() => match value.spread(others.len()) {
            Some(parts) => Value::Tuple(
                parts.into_iter().zip(others.iter()).map(|(a, b)| strict_in(a, b)).collect(),
            ),
            None => Value::Bottom,
        },
        _ => value,
    }
}

fn integer(result: Option<i64>, settings: Settings, span: Span) -> Step<Value> {
    let spare = 64 - settings.int_bits.clamp(1, 64);
    match result {
        Some(value) if (value << spare) >> spare == value => Ok(Value::Int(value)),
        _ => fail(
            ErrorKind::Overflow,
            span,
            format!("the result does not fit in {} bits", 64 - spare),
        ),
    }
}

fn float(result: f64, settings: Settings, span: Span) -> Step<Value> {
    match settings.float_bits > 32 || f64::from(result as f32) == result {
        true => Ok(Value::Float(result)),
        false => fail(ErrorKind::Overflow, span, "the result is not exact in 32 bits"),
    }
}

pub fn unary(op: UnaryOp, operand: Value, settings: Settings, span: Span) -> Step<Value> {
    Ok(match (op, &operand) {
        (_, Value::Bottom | Value::Nil | Value::Absent(_) | Value::Undecided(_)) => operand,
        (UnaryOp::Fst, Value::Tuple(pair)) if pair.len() == 2 => pair[0].clone(),
        (UnaryOp::Snd, Value::Tuple(pair)) if pair.len() == 2 => pair[1].clone(),
        (UnaryOp::Not, Value::Bool(a)) => Value::Bool(!a),
        (UnaryOp::Neg, Value::Int(a)) => integer(a.checked_neg(), settings, span)?,
        (UnaryOp::Abs, Value::Int(a)) => integer(a.checked_abs(), settings, span)?,
        (UnaryOp::FloatOfInt, Value::Int(a)) => float(*a as f64, settings, span)?,
        (UnaryOp::IntOfFloat, Value::Float(a)) => {
            let in_range = (i64::MIN as f64..i64::MAX as f64).contains(a);
            let whole = if settings.has_solver_numbers { a.floor() } else { *a };
            integer(in_range.then_some(whole as i64), settings, span)?
        }
        (UnaryOp::FloatNeg, Value::Float(a)) => Value::Float(-a),
        (UnaryOp::FloatAbs, Value::Float(a)) => Value::Float(a.abs()),
        (UnaryOp::Sqrt, Value::Float(a)) => float(a.sqrt(), settings, span)?,
        (UnaryOp::Sin, Value::Float(a)) => float(a.sin(), settings, span)?,
        (UnaryOp::Cos, Value::Float(a)) => float(a.cos(), settings, span)?,
        _ => {
            let takes = op.signature().map_or("pairs".to_owned(), |(ty, _)| ty.to_string());
            return type_error(span, &format!("`{}` takes {takes}", op.symbol()), &[&operand]);
        }
    })
}

pub fn binary(
    op: BinaryOp,
    left: &Value,
    right: &Value,
    settings: Settings,
    span: Span,
) -> Step<Value> {
    use Value::{Bool, Float, Int};
    let tick = Tick::common([left, right], span)?;
    if let Some(value) =
        undefined(&[left, right]).or((tick != Tick::Present).then_some(Value::Bottom))
    {
        return Ok(tick.carrying(value));
    }
    let result = match (op, left, right) {
        (BinaryOp::Div | BinaryOp::Mod, Int(_), Int(0))
        | (BinaryOp::FloatDiv, Float(_), Float(0.0))
            if settings.has_solver_numbers =>
        {
            return Ok(Value::Nil);
        }
        (_, Float(a), Float(b))
            if settings.has_solver_numbers && op.operand_type() == Some(Type::Float) =>
        {
            let too_long = || fail(ErrorKind::Overflow, span, TOO_LONG);
            return fractions::apply(op, *a, *b).map_or_else(too_long, |it| Ok(Float(it)));
        }
        (BinaryOp::Div | BinaryOp::Mod, Int(_), Int(0)) => {
            return fail(ErrorKind::DivisionByZero, span, "the divisor is 0");
        }
        (BinaryOp::Add, Int(a), Int(b)) => return integer(a.checked_add(*b), settings, span),
        (BinaryOp::Sub, Int(a), Int(b)) => return integer(a.checked_sub(*b), settings, span),
        (BinaryOp::Mul, Int(a), Int(b)) => return integer(a.checked_mul(*b), settings, span),
        (BinaryOp::Div, Int(a), Int(b)) => {
            return integer(settings.quotient(*a, *b), settings, span);
        }
        // Machines compute the remainder with the quotient, and trap if that overflows.
        (BinaryOp::Mod, Int(a), Int(b)) => {
            let quotient = settings.quotient(*a, *b);
            let remainder = a.wrapping_sub(b.wrapping_mul(quotient.unwrap_or_default()));
            return integer(quotient, settings, span).map(|_| Int(remainder));
        }
        (BinaryOp::FloatAdd, Float(a), Float(b)) => return float(a + b, settings, span),
        (BinaryOp::FloatSub, Float(a), Float(b)) => return float(a - b, settings, span),
        (BinaryOp::FloatMul, Float(a), Float(b)) => return float(a * b, settings, span),
        (BinaryOp::FloatDiv, Float(a), Float(b)) => return float(a / b, settings, span),
        (BinaryOp::And, Bool(a), Bool(b)) => Some(Bool(a & b)),
        (BinaryOp::Or, Bool(a), Bool(b)) => Some(Bool(a | b)),
        (BinaryOp::Eq, ..) => equal(left, right).map(Bool),
        (BinaryOp::Ne, ..) => equal(left, right).map(|equal| Bool(!equal)),
        (BinaryOp::Lt, ..) => order(left, right, Ordering::is_lt),
        (BinaryOp::Le, ..) => order(left, right, Ordering::is_le),
        (BinaryOp::Gt, ..) => order(left, right, Ordering::is_gt),
        (BinaryOp::Ge, ..) => order(left, right, Ordering::is_ge),
        _ => None,
    };
    result.map(Ok).unwrap_or_else(|| {
        let takes = op.operand_type().map_or("comparable values".to_owned(), |ty| ty.to_string());
        type_error(span, &format!("`{}` takes {takes}", op.symbol()), &[left, right])
    })
}

/// None if the values have different types.
pub fn equal(left: &Value, right: &Value) -> Option<bool> {
    match (left, right) {
        (Value::Unit, Value::Unit) => Some(true),
        (Value::Bool(a), Value::Bool(b)) => Some(a == b),
        (Value::Int(a), Value::Int(b)) => Some(a == b),
        (Value::Float(a), Value::Float(b)) => Some(a == b),
        (Value::Constructor(c, Some(a)), Value::Constructor(d, Some(b))) if c == d => equal(a, b),
        (Value::Constructor(c, a), Value::Constructor(d, b)) => {
            Some(c == d && a.is_none() && b.is_none())
        }
        (Value::Tuple(a), Value::Tuple(b)) if a.len() == b.len() => {
            a.iter().zip(b.iter()).try_fold(true, |all, (a, b)| Some(all & equal(a, b)?))
        }
        _ => None,
    }
}

fn order(left: &Value, right: &Value, test: fn(Ordering) -> bool) -> Option<Value> {
    let ordering = match (left, right) {
        (Value::Bool(a), Value::Bool(b)) => a.partial_cmp(b),
        (Value::Int(a), Value::Int(b)) => a.partial_cmp(b),
        (Value::Float(a), Value::Float(b)) => a.partial_cmp(b),
        _ => return None,
    };
    Some(Value::Bool(ordering.is_some_and(test)))
}
