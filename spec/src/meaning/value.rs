//! Values, and the operators that have no memory and bind no variable.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use syncsmith_lang::Name;

use super::machine;
use crate::tree::{Binary, Machine, Op};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// The language allows any value here, as for `pre` at the first instant or a key that is absent.
    Unknown,
    Bool(bool),
    Int(i64),
    Machine(Machine, i128),
    /// In lowest terms, with a positive denominator.
    Real(i64, i64),
    /// The cells of an array, or the components of a tuple.
    Parts(Vec<Value>),
    /// Several streams side by side.
    List(Vec<Value>),
    /// A record or a constructor, with each field by its name.
    Built(Name, Vec<(Name, Value)>),
    Set(BTreeSet<Value>),
    Map(BTreeMap<Value, Value>),
}

/// None where it depends on an unknown value.
pub type Truth = Option<bool>;

pub fn all(truths: impl IntoIterator<Item = Truth>) -> Truth {
    let mut all = Some(true);
    for truth in truths {
        if all != Some(false) && truth != Some(true) {
            all = truth;
        }
    }
    all
}

pub fn implies(condition: Truth, then: Truth) -> Truth {
    all([condition, then.map(|it| !it)]).map(|it| !it)
}

impl From<Truth> for Value {
    fn from(truth: Truth) -> Self {
        truth.map_or(Self::Unknown, Self::Bool)
    }
}

impl Value {
    pub fn real(above: i128, below: i128) -> Option<Self> {
        let (mut divisor, mut rest) = (above.abs(), below.abs());
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let reduced = |it: i128| i64::try_from(it.checked_div(divisor * below.signum())?).ok();
        Some(Self::Real(reduced(above)?, reduced(below)?))
    }

    pub fn list(all: Vec<Self>) -> Self {
        let mut all = Vec::from_iter(all.into_iter().flat_map(Self::streams));
        if all.len() == 1 { all.remove(0) } else { Self::List(all) }
    }

    pub fn streams(self) -> Vec<Self> {
        if let Self::List(all) = self { all } else { vec![self] }
    }

    pub fn truth(&self) -> Truth {
        if let Self::Bool(truth) = self { Some(*truth) } else { None }
    }

    pub fn int(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// The elements of a set and the keys of a map are always known.
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Parts(all) | Self::List(all) => all.iter().collect(),
            Self::Built(_, fields) => fields.iter().map(|it| &it.1).collect(),
            Self::Map(all) => all.values().collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_known(&self) -> bool {
        *self != Self::Unknown && self.parts().into_iter().all(Self::is_known)
    }

    pub fn weight(&self) -> usize {
        let keys = match self {
            Self::Set(all) => all.len(),
            _ => 0,
        };
        1 + keys + self.parts().into_iter().map(Self::weight).sum::<usize>()
    }

    fn known(&self) -> Option<Self> {
        self.is_known().then(|| self.clone())
    }

    fn equals(&self, other: &Self) -> Truth {
        let (own, theirs) = (self.parts(), other.parts());
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => None,
            (Self::Built(a, _), Self::Built(b, _)) if a != b => Some(false),
            (Self::Map(a), Self::Map(b)) if !a.keys().eq(b.keys()) => Some(false),
            _ if own.len() != theirs.len() => None,
            _ if own.is_empty() => Some(self == other),
            _ => all(own.iter().zip(theirs).map(|(a, b)| a.equals(b))),
        }
    }

    fn fraction(&self) -> Option<(i128, i128)> {
        match *self {
            Self::Int(value) => Some((value.into(), 1)),
            Self::Machine(_, value) => Some((value, 1)),
            Self::Real(above, below) => Some((above.into(), below.into())),
            _ => None,
        }
    }

    fn order(&self, other: &Self) -> Option<Ordering> {
        let ((a, b), (c, d)) = self.fraction().zip(other.fraction())?;
        Some((a * d).cmp(&(c * b)))
    }
}

/// None for an unknown value.
pub fn apply(op: &Op, operands: &[Value]) -> Option<Value> {
    use Value::*;
    if let Some(value) = machine::apply(op, operands) {
        return Some(value);
    }
    let position = |at: &i64, all: &[Value]| usize::try_from(*at).ok().filter(|it| *it < all.len());
    Some(match (op, operands) {
        (Op::Bool(truth), _) => Bool(*truth),
        (Op::Int(value), _) => Int(*value),
        (Op::Real(digits, places), _) => Value::real((*digits).into(), 10_i128.pow(*places))?,
        (Op::Not, [Bool(truth)]) => Bool(!truth),
        (Op::Minus, [Int(value)]) => Int(value.checked_neg()?),
        (Op::Minus, [Real(above, below)]) => Real(above.checked_neg()?, *below),
        (Op::ToInt, [Real(above, below)]) => Int(above.div_euclid(*below)),
        (Op::ToReal, [Int(value)]) => Real(*value, 1),
        (Op::ToInt | Op::ToReal, [same @ (Int(_) | Real(..))]) => same.clone(),
        (Op::Binary(op), [left, right]) => binary(*op, left, right)?,
        (Op::If, [Bool(truth), then, otherwise]) => if *truth { then } else { otherwise }.clone(),
        (Op::List, all) => Value::list(all.to_vec()),
        (Op::Tuple | Op::Array, all) => Parts(all.to_vec()),
        (Op::Repeat, [cell, Int(size @ 0..=1000)]) => Parts(vec![cell.clone(); *size as usize]),
        (Op::Set, all) => Set(all.iter().map(Value::known).collect::<Option<_>>()?),
        (Op::Map, all) => Map(all
            .chunks(2)
            .map(|it| Some((it[0].known()?, it[1].clone())))
            .collect::<Option<_>>()?),
        (Op::Index, [Parts(all), Int(at)]) => all[position(at, all)?].clone(),
        (Op::Index, [Map(all), key]) => all.get(key)?.clone(),
        (Op::Update, [Parts(all), Int(at), value]) => {
            let (at, mut all) = (position(at, all)?, all.clone());
            all[at] = value.clone();
            Parts(all)
        }
        (Op::Update, [Map(all), key, value]) => {
            Map(all.clone().into_iter().chain([(key.known()?, value.clone())]).collect())
        }
        (Op::Field(name), [Built(_, fields)]) => fields.iter().find(|it| it.0 == *name)?.1.clone(),
        (Op::UpdateField(name), [Built(own, fields), value]) => {
            let mut fields = fields.clone();
            fields.iter_mut().find(|it| it.0 == *name)?.1 = value.clone();
            Built(*own, fields)
        }
        (Op::Is(name), [Built(own, _)]) => Bool(own == name),
        _ => return None,
    })
}

fn binary(op: Binary, left: &Value, right: &Value) -> Option<Value> {
    use Binary::*;
    use Value::*;
    if let Some((settling, result)) = op.shortcut() {
        let is_open =
            all([left.truth().map(|it| it != settling), right.truth().map(|it| it != result)]);
        return Some(Bool(is_open? != result));
    }
    Some(match (op, left, right) {
        (Equal, ..) => Bool(left.equals(right)?),
        (Unequal | Xor, ..) => Bool(!left.equals(right)?),
        (Less, ..) => Bool(left.order(right)?.is_lt()),
        (AtMost, ..) => Bool(left.order(right)?.is_le()),
        (Greater, ..) => Bool(left.order(right)?.is_gt()),
        (AtLeast, ..) => Bool(left.order(right)?.is_ge()),
        (In, _, Set(all)) => Bool(all.contains(&left.known()?)),
        (In, _, Map(all)) => Bool(all.contains_key(&left.known()?)),
        (Add, Set(a), Set(b)) => Set(a | b),
        (Subtract, Set(a), Set(b)) => Set(a - b),
        (Multiply, Set(a), Set(b)) => Set(a & b),
        (Subtract, Map(all), Set(gone)) => {
            Map(all.clone().into_iter().filter(|it| !gone.contains(&it.0)).collect())
        }
        (Add, Int(a), Int(b)) => Int(a.checked_add(*b)?),
        (Subtract, Int(a), Int(b)) => Int(a.checked_sub(*b)?),
        (Multiply, Int(a), Int(b)) => Int(a.checked_mul(*b)?),
        (Div, Int(a), Int(b)) => Int(a.checked_div_euclid(*b)?),
        (Mod, Int(a), Int(b)) => Int(a.checked_rem_euclid(*b)?),
        (_, Real(..), Real(..)) => {
            let ((a, b), (c, d)) = left.fraction().zip(right.fraction())?;
            match op {
                Add => Value::real(a * d + c * b, b * d),
                Subtract => Value::real(a * d - c * b, b * d),
                Multiply => Value::real(a * c, b * d),
                _ => Value::real(a * d, b * c),
            }?
        }
        _ => return None,
    })
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, all, close) = match self {
            Self::Unknown => return out.write_str("?"),
            Self::Bool(truth) => return write!(out, "{truth}"),
            Self::Int(value) => return write!(out, "{value}"),
            Self::Machine(_, value) => return write!(out, "{value}"),
            Self::Real(above, 1) => return write!(out, "{above}.0"),
            Self::Real(above, below) => return write!(out, "{above}/{below}"),
            Self::Built(name, fields) if fields.is_empty() => return write!(out, "{name}"),
            Self::Built(name, fields) => {
                (format!("{name}("), Vec::from_iter(fields.iter().map(|it| it.1.to_string())), ")")
            }
            Self::Parts(all) | Self::List(all) => {
                ("[".into(), all.iter().map(Self::to_string).collect(), "]")
            }
            Self::Set(all) => ("{".into(), all.iter().map(Self::to_string).collect(), "}"),
            Self::Map(all) => {
                ("map[".into(), all.iter().map(|(key, it)| format!("{key} := {it}")).collect(), "]")
            }
        };
        write!(out, "{open}{}{close}", all.join(", "))
    }
}
