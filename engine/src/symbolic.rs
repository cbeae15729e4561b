//! Scalar expressions, folded as far as their operands are known.

use rustc_hash::FxHashMap;

use crate::operation::{Code, Initial, Slot};

/// An index into [`Symbols::all`]. An operand's is below its user's.
pub type Symbol = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    Known(Initial),
    /// An input, or a memory that holds data.
    Source(Slot),
    Apply(Code, [Symbol; 3]),
}

#[derive(Default)]
pub struct Symbols {
    pub all: Vec<Form>,
    numbers: FxHashMap<Form, Symbol>,
}

/// How many operands count. The gate of one that can fail does not: errors are not compiled.
pub fn arity(code: Code) -> usize {
    use Code::*;
    match code {
        Select | SelectBool | StrictSelect => 3,
        Source | Copy | After | Strict | Guess | Not | Neg | Abs | FloatNeg | FloatAbs | Sqrt
        | Sin | Cos | FloatOfInt | IntOfFloat => 1,
        _ => 2,
    }
}

/// Where the language has an error, this has some value.
pub fn apply(code: Code, [a, b, c]: [i64; 3]) -> i64 {
    use Code::*;
    let (x, y) = (f64::from_bits(a as u64), f64::from_bits(b as u64));
    let float = |value: f64| value.to_bits() as i64;
    match code {
        Source | Copy | After | Strict | Guess => a,
        Select | SelectBool | StrictSelect => {
            if c == 1 {
                a
            } else {
                b
            }
        }
        Both | And => a & b,
        ButNot => a & (b ^ 1),
        Not => a ^ 1,
        Or => a | b,
        Xor | Unequal => (a != b).into(),
        Xnor | Equal => (a == b).into(),
        Less => (a < b).into(),
        AtMost => (a <= b).into(),
        FloatEqual => (x == y).into(),
        FloatLess => (x < y).into(),
        FloatAtMost => (x <= y).into(),
        FloatNeg => float(-x),
        FloatAbs => float(x.abs()),
        FloatAdd => float(x + y),
        FloatSub => float(x - y),
        FloatMul => float(x * y),
        FloatDiv => float(x / y),
        Sqrt => float(x.sqrt()),
        Sin => float(x.sin()),
        Cos => float(x.cos()),
        FloatOfInt => float(a as f64),
        Add => a.wrapping_add(b),
        Sub => a.wrapping_sub(b),
        Mul => a.wrapping_mul(b),
        Div => a.checked_div(b).unwrap_or(0),
        Mod => a.checked_rem(b).unwrap_or(0),
        Neg => a.wrapping_neg(),
        Abs => a.wrapping_abs(),
        IntOfFloat => x as i64,
    }
}

impl Symbols {
    pub fn add(&mut self, form: Form) -> Symbol {
        *self.numbers.entry(form).or_insert_with(|| {
            self.all.push(form);
            self.all.len() - 1
        })
    }

    pub fn known(&self, symbol: Symbol) -> Option<Initial> {
        if let Form::Known(bits) = self.all[symbol] { Some(bits) } else { None }
    }

    pub fn operands(&self, symbol: Symbol) -> &[Symbol] {
        if let Form::Apply(code, operands) = &self.all[symbol] {
            &operands[..arity(*code)]
        } else {
            &[]
        }
    }

    /// A nil that is not sure to be the result may be any value, and so is folded as false or 0.
    pub fn operation(&mut self, code: Code, mut operands: [Symbol; 3]) -> Symbol {
        use Code::*;
        let first = operands[0];
        operands[arity(code)..].fill(first);
        let ([a, b, _], known) = (operands, operands.map(|operand| self.known(operand)));
        let truth = known.map(|bits| bits.map(|bits| bits == Some(1)));
        match (code, truth) {
            (Source | Copy | After | Strict | Guess, _) => a,
            (Select | SelectBool | StrictSelect, [.., Some(holds)]) if known[2] != Some(None) => {
                if holds {
                    a
                } else {
                    b
                }
            }
            (Select | SelectBool | StrictSelect, _) if a == b => a,
            (Both | ButNot, [Some(false), ..]) => a,
            (_, [Some(_), Some(_), Some(_)]) => {
                let bits = known
                    .iter()
                    .all(|bits| *bits != Some(None))
                    .then(|| apply(code, known.map(|bits| bits.flatten().unwrap_or(0))));
                self.add(Form::Known(bits))
            }
            (Both | And, [Some(true), ..])
            | (Or, [Some(false), ..])
            | (Both | And, [_, Some(false), _])
            | (Or, [_, Some(true), _]) => b,
            (Both | And, [_, Some(true), _])
            | (Or | ButNot, [_, Some(false), _])
            | (And, [Some(false), ..])
            | (Or, [Some(true), ..]) => a,
            (ButNot, [_, Some(true), _]) => self.add(Form::Known(Some(0))),
            _ => self.add(Form::Apply(code, operands)),
        }
    }

    /// The symbols that these need, each after its operands.
    pub fn needed_by(&self, roots: impl IntoIterator<Item = Symbol>) -> Vec<Symbol> {
        let (mut pending, mut found): (Vec<_>, _) =
            (roots.into_iter().collect(), std::collections::BTreeSet::new());
        while let Some(symbol) = pending.pop() {
            if found.insert(symbol) {
                pending.extend(self.operands(symbol));
            }
        }
        found.into_iter().collect()
    }
}
