//! One instant of a tape. Nil is 0 in every type, so choosing a value by masks carries nil along.

use std::array::from_fn;

use syncsmith_oracle::Settings;

use super::{Compute, Pick, Register, Tape};
use crate::operation::{Code, Initial, Slot};
use crate::ports::Cells;
use crate::types::Leaf;

pub const LANES: usize = 4;
type Lanes = [u32; LANES];

pub const NIL: u32 = 0;
/// An integer has its sign flipped, so the least one would be nil and is not taken.
const SIGN: u32 = 1 << 31;
pub const FALSE: u32 = SIGN;
pub const TRUE: u32 = SIGN | 1;
/// Flips a float's high half, so that nil is a NaN which no operation gives.
const ODD_NAN: u32 = 0x7ff5_a5a5;
/// Set in the slot of a port that is a float.
pub const IS_FLOAT: Slot = 1 << Register::BITS;

const WORDS: usize = (1 << Register::BITS) + LANES;
/// From one register to the next.
pub const STRIDE: Register = LANES as Register;

pub fn word(value: i64) -> Option<u32> {
    Some(i32::try_from(value).ok()? as u32 ^ SIGN).filter(|word| *word != NIL)
}

pub fn integer(word: u32) -> i32 {
    (word ^ SIGN) as i32
}

pub fn halves(bits: i64) -> Option<[u32; 2]> {
    Some([(bits >> 32) as u32 ^ ODD_NAN, bits as u32]).filter(|[high, _]| *high != NIL)
}

fn real(high: u32, low: u32) -> f64 {
    f64::from_bits(u64::from(high ^ ODD_NAN) << 32 | u64::from(low))
}

fn mask(holds: bool) -> u32 {
    u32::from(holds).wrapping_neg()
}

/// No register's lanes reach past its end.
pub struct Bank(Box<[u32; WORDS]>);

impl Cells for Bank {
    #[inline]
    fn put(&mut self, slot: Slot, lane: usize, bits: Initial) -> bool {
        let mut set =
            |slot: Slot, word| self.0[usize::from(slot as Register) + lane % LANES] = word;
        match bits {
            None => set(slot, NIL),
            Some(bits) if slot & IS_FLOAT == 0 => {
                return word(bits).map(|it| set(slot, it)).is_some();
            }
            Some(bits) => {
                let Some([high, low]) = halves(bits) else { return false };
                set(slot, high);
                set(slot + Slot::from(STRIDE), low);
            }
        }
        true
    }

    #[inline]
    fn get(&self, slot: Slot, lane: usize, leaf: Leaf) -> Initial {
        let at = |slot: Slot| self.0[usize::from(slot as Register) + lane % LANES];
        (at(slot) != NIL).then(|| match leaf {
            Leaf::Float => real(at(slot), at(slot + Slot::from(STRIDE))).to_bits() as i64,
            Leaf::Bool | Leaf::Word => integer(at(slot)).into(),
        })
    }
}

impl Bank {
    pub fn new() -> Self {
        let registers = vec![NIL; WORDS].into_boxed_slice();
        Self(registers.try_into().unwrap_or_else(|_| unreachable!("it has that length")))
    }

    pub fn start(&mut self, initial: &[u32]) {
        let registers = self.0.chunks_exact_mut(LANES);
        registers.zip(initial).for_each(|(register, word)| register.fill(*word));
    }

    fn at(&self, register: Register) -> Lanes {
        from_fn(|lane| self.0[usize::from(register) + lane])
    }

    fn set(&mut self, register: Register, lanes: Lanes) {
        self.0[usize::from(register)..][..LANES].copy_from_slice(&lanes);
    }

    #[inline]
    pub fn pick(&mut self, picks: &[Pick]) {
        for &Pick { left, right, same, other, to } in picks {
            let (left, right, same, other) =
                (self.at(left), self.at(right), self.at(same), self.at(other));
            let picked = from_fn(|lane| {
                let picked =
                    other[lane] ^ ((same[lane] ^ other[lane]) & mask(left[lane] == right[lane]));
                picked & !(mask(left[lane] == NIL) | mask(right[lane] == NIL))
            });
            self.set(to, picked);
        }
    }

    /// Computes the instant in the first `used` lanes. A lane of the result is 0 unless it fails.
    pub fn compute(&mut self, tape: &Tape, used: usize) -> Lanes {
        let (mut failed, mut done) = ([0; LANES], 0);
        let mut note = |more: Lanes| failed = from_fn(|lane| failed[lane] | more[lane]);
        for compute in &tape.computes {
            self.pick(&tape.picks[done..compute.place as usize]);
            done = compute.place as usize;
            let (troubles, gate) =
                (self.apply(compute, used, &tape.settings), self.at(compute.gate));
            note(from_fn(|lane| troubles[lane] & mask(gate[lane] == TRUE)));
        }
        self.pick(&tape.picks[done..]);
        for own in tape.conditions.iter().map(|it| self.at(*it)) {
            note(from_fn(|lane| mask(own[lane] == NIL)));
        }
        for own in tape.errors.iter().map(|it| self.at(*it)) {
            note(from_fn(|lane| own[lane] ^ FALSE));
        }
        failed
    }

    /// Gives the lanes in which the result is lost.
    #[inline]
    fn apply(&mut self, compute: &Compute, used: usize, settings: &Settings) -> Lanes {
        let (a, b) = (self.at(compute.a), self.at(compute.b));
        let defined: Lanes = from_fn(|lane| !(mask(a[lane] == NIL) | mask(b[lane] == NIL)));
        let (mut result, mut lost) = ([NIL; LANES], [0; LANES]);
        let pair = |lane: usize| (integer(a[lane]), integer(b[lane]));
        match compute.code {
            Code::Add | Code::Sub => {
                let flip = mask(compute.code == Code::Sub) as i32;
                for lane in 0..LANES {
                    let (x, y) = (pair(lane).0, (pair(lane).1 ^ flip).wrapping_sub(flip));
                    let sum = x.wrapping_add(y);
                    (result[lane], lost[lane]) =
                        (sum as u32 ^ SIGN, (((x ^ sum) & (y ^ sum)) >> 31) as u32);
                }
            }
            Code::Less => result = from_fn(|lane| FALSE | u32::from(a[lane] < b[lane])),
            Code::AtMost => result = from_fn(|lane| FALSE | u32::from(a[lane] <= b[lane])),
            Code::Mod if !settings.is_euclidean && !settings.is_floored => {
                let rest = |(x, y): (i32, i32)| x.checked_rem(y).map_or(NIL, |it| it as u32 ^ SIGN);
                result = from_fn(|lane| if lane < used { rest(pair(lane)) } else { NIL });
            }
            code if code.is_on_integers() => {
                for (lane, word) in result.iter_mut().enumerate().take(used) {
                    *word = on_integers(code, pair(lane), settings).unwrap_or(NIL);
                }
            }
            _ => result = self.on_floats(compute, used, settings, &mut lost),
        }
        self.set(compute.to, from_fn(|lane| result[lane] & defined[lane]));
        from_fn(|lane| (lost[lane] | mask(result[lane] == NIL)) & defined[lane])
    }

    /// Writes a float's low half, and gives its high one.
    #[inline]
    fn on_floats(
        &mut self,
        compute: &Compute,
        used: usize,
        settings: &Settings,
        lost: &mut Lanes,
    ) -> Lanes {
        let Compute { code, a, b, to, .. } = *compute;
        let [x, y] = [a, b].map(|register| {
            let (high, low) = (self.at(register), self.at(register.wrapping_add(STRIDE)));
            from_fn::<_, LANES, _>(|lane| real(high[lane], low[lane]))
        });
        let truth = |holds: bool| FALSE | u32::from(holds);
        let slowly =
            |of: fn(f64) -> f64| from_fn(|lane| if lane < used { of(x[lane]) } else { 0.0 });
        let values: [f64; LANES] = match code {
            Code::FloatEqual => return from_fn(|lane| truth(x[lane] == y[lane])),
            Code::FloatLess => return from_fn(|lane| truth(x[lane] < y[lane])),
            Code::FloatAtMost => return from_fn(|lane| truth(x[lane] <= y[lane])),
            Code::FloatAdd => from_fn(|lane| x[lane] + y[lane]),
            Code::FloatSub => from_fn(|lane| x[lane] - y[lane]),
            Code::FloatMul => from_fn(|lane| x[lane] * y[lane]),
            Code::FloatDiv => from_fn(|lane| x[lane] / y[lane]),
            Code::FloatNeg => from_fn(|lane| -x[lane]),
            Code::FloatAbs => from_fn(|lane| x[lane].abs()),
            Code::Sqrt => from_fn(|lane| x[lane].sqrt()),
            Code::Sin => slowly(f64::sin),
            Code::Cos => slowly(f64::cos),
            Code::FloatOfInt => from_fn(|lane| integer(self.at(a)[lane]).into()),
            _ => {
                let fits = |lane: usize| mask(x[lane].abs() < f64::from(i32::MAX));
                return from_fn(|lane| (x[lane] as i32 as u32 ^ SIGN) & fits(lane));
            }
        };
        if settings.float_bits <= 32 {
            *lost = from_fn(|lane| mask(f64::from(values[lane] as f32) != values[lane]));
        }
        self.set(to.wrapping_add(STRIDE), from_fn(|lane| values[lane].to_bits() as u32));
        from_fn(|lane| (values[lane].to_bits() >> 32) as u32 ^ ODD_NAN)
    }
}

/// None if it fails, or its result needs more bits.
#[inline]
pub fn on_integers(code: Code, (x, y): (i32, i32), settings: &Settings) -> Option<u32> {
    let (x, y) = (i64::from(x), i64::from(y));
    word(match code {
        Code::Add => x + y,
        Code::Sub => x - y,
        Code::Mul => x * y,
        Code::Div => settings.quotient(x, y)?,
        Code::Mod => x - settings.quotient(x, y)? * y,
        Code::Neg => -x,
        Code::Abs => x.abs(),
        Code::Less => (x < y).into(),
        Code::AtMost => (x <= y).into(),
        _ => return None,
    })
}
