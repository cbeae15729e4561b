//! One instant of a tape.

use std::array::from_fn;

use syncsmith_oracle::Settings;

use super::{Compute, Pick, Register, Tape};
use crate::operation::{Code, Initial, Slot};
use crate::ports::Cells;
use crate::types::Leaf;

pub const LANES: usize = 4;
type Lanes = [u32; LANES];

const WORDS: usize = (1 << Register::BITS) + LANES;
/// From one register to the next.
pub const STRIDE: Register = LANES as Register;

/// One scalar of an input or an output. It fits in a [`Slot`], since a register is even.
#[derive(Clone, Copy)]
pub struct Outlet {
    pub value: Register,
    pub is_nil: Register,
    pub is_float: bool,
}

impl Outlet {
    pub fn registers(self) -> [Register; 3] {
        [self.value, self.value + STRIDE * Register::from(self.is_float), self.is_nil]
    }
}

impl From<Outlet> for Slot {
    fn from(Outlet { value, is_nil, is_float }: Outlet) -> Self {
        Self::from(is_nil) << Register::BITS | Self::from(value) | Self::from(is_float)
    }
}

impl From<Slot> for Outlet {
    fn from(slot: Slot) -> Self {
        let is_nil = (slot >> Register::BITS) as Register;
        Self { value: slot as Register & !1, is_nil, is_float: slot & 1 == 1 }
    }
}

pub fn word(value: i64) -> Option<u32> {
    Some(i32::try_from(value).ok()? as u32)
}

pub fn halves(bits: i64) -> [u32; 2] {
    [(bits >> 32) as u32, bits as u32]
}

fn real(high: u32, low: u32) -> f64 {
    f64::from_bits(u64::from(high) << 32 | u64::from(low))
}

fn mask(holds: bool) -> u32 {
    u32::from(holds).wrapping_neg()
}

/// No register's lanes reach past its end.
pub struct Bank(Box<[u32; WORDS]>);

impl Cells for Bank {
    #[inline]
    fn put(&mut self, slot: Slot, lane: usize, bits: Initial) -> bool {
        let Outlet { value, is_float, .. } = slot.into();
        let mut set =
            |register: Register, word| self.0[usize::from(register) + lane % LANES] = word;
        match bits {
            Some(bits) if is_float => {
                let [high, low] = halves(bits);
                set(value, high);
                set(value.wrapping_add(STRIDE), low);
                true
            }
            _ => bits.and_then(word).map(|word| set(value, word)).is_some(),
        }
    }

    #[inline]
    fn get(&self, slot: Slot, lane: usize, leaf: Leaf) -> Initial {
        let Outlet { value, is_nil, .. } = slot.into();
        let at = |register: Register| self.0[usize::from(register) + lane % LANES];
        (at(is_nil) == 0).then(|| match leaf {
            Leaf::Float => real(at(value), at(value.wrapping_add(STRIDE))).to_bits() as i64,
            Leaf::Bool | Leaf::Word => (at(value) as i32).into(),
        })
    }
}

impl Bank {
    pub fn new() -> Self {
        let registers = vec![0; WORDS].into_boxed_slice();
        Self(registers.try_into().unwrap_or_else(|_| unreachable!("it has that length")))
    }

    pub fn start(&mut self, initial: &[(Register, u32)]) {
        initial.iter().for_each(|&(register, word)| self.set(register, [word; LANES]));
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
                other[lane] ^ ((same[lane] ^ other[lane]) & mask(left[lane] == right[lane]))
            });
            self.set(to, picked);
        }
    }

    /// Computes the instant in the first `USED` lanes. A lane of the result is 0 unless it fails.
    pub fn compute<const USED: usize>(&mut self, tape: &Tape) -> Lanes {
        let (mut failed, mut done) = ([0; LANES], 0);
        let mut note = |more: Lanes| failed = from_fn(|lane| failed[lane] | more[lane]);
        for compute in &tape.computes {
            let place = usize::from(compute.place);
            if place > done {
                self.pick(&tape.picks[std::mem::replace(&mut done, place)..place]);
            }
            let (lost, gate) = (self.apply::<USED>(compute, &tape.settings), self.at(compute.gate));
            note(from_fn(|lane| lost[lane] & gate[lane]));
        }
        self.pick(&tape.picks[done..]);
        tape.errors.iter().for_each(|error| note(self.at(*error)));
        failed
    }

    /// Gives 1 or all bits in the lanes in which the result is lost.
    #[inline(always)]
    fn apply<const USED: usize>(&mut self, compute: &Compute, settings: &Settings) -> Lanes {
        let (a, b, mut lost) = (self.at(compute.a), self.at(compute.b), [0; LANES]);
        let pair = |lane: usize| (a[lane] as i32, b[lane] as i32);
        let mut each = |of: &dyn Fn((i32, i32)) -> Option<u32>| {
            let results: [_; LANES] =
                from_fn(|lane| if lane < USED { of(pair(lane)) } else { Some(0) });
            if results.contains(&None) {
                lost = results.map(|result| result.is_none().into());
            }
            results.map(Option::unwrap_or_default)
        };
        let result = match compute.code {
            Code::Add => {
                let sum: Lanes = from_fn(|lane| a[lane].wrapping_add(b[lane]));
                lost = from_fn(|lane| ((a[lane] ^ sum[lane]) & (b[lane] ^ sum[lane])) >> 31);
                sum
            }
            Code::Sub => {
                let rest: Lanes = from_fn(|lane| a[lane].wrapping_sub(b[lane]));
                lost = from_fn(|lane| ((a[lane] ^ b[lane]) & (a[lane] ^ rest[lane])) >> 31);
                rest
            }
            Code::Less => from_fn(|lane| (pair(lane).0 < pair(lane).1).into()),
            Code::AtMost => from_fn(|lane| (pair(lane).0 <= pair(lane).1).into()),
            Code::Mul => each(&|(x, y)| Some(x.checked_mul(y)? as u32)),
            Code::Mod if !settings.is_euclidean && !settings.is_floored => {
                each(&|(x, y)| Some(x.checked_rem(y)? as u32))
            }
            code if code.is_on_integers() => each(&|pair| on_integers(code, pair, settings)),
            _ => self.on_floats::<USED>(compute, settings, &mut lost),
        };
        self.set(compute.to, result);
        lost
    }

    /// Writes a float's low half, and gives its high one.
    #[inline(always)]
    fn on_floats<const USED: usize>(
        &mut self,
        compute: &Compute,
        settings: &Settings,
        lost: &mut Lanes,
    ) -> Lanes {
        let Compute { code, a, b, to, .. } = *compute;
        let [x, y] = [a, b].map(|register| {
            let (high, low) = (self.at(register), self.at(register.wrapping_add(STRIDE)));
            from_fn::<_, LANES, _>(|lane| real(high[lane], low[lane]))
        });
        let slowly =
            |of: fn(f64) -> f64| from_fn(|lane| if lane < USED { of(x[lane]) } else { 0.0 });
        let values: [f64; LANES] = match code {
            Code::FloatEqual => return from_fn(|lane| (x[lane] == y[lane]).into()),
            Code::FloatLess => return from_fn(|lane| (x[lane] < y[lane]).into()),
            Code::FloatAtMost => return from_fn(|lane| (x[lane] <= y[lane]).into()),
            Code::FloatAdd => from_fn(|lane| x[lane] + y[lane]),
            Code::FloatSub => from_fn(|lane| x[lane] - y[lane]),
            Code::FloatMul => from_fn(|lane| x[lane] * y[lane]),
            Code::FloatDiv => from_fn(|lane| x[lane] / y[lane]),
            Code::FloatNeg => from_fn(|lane| -x[lane]),
            Code::FloatAbs => from_fn(|lane| x[lane].abs()),
            Code::Sqrt => from_fn(|lane| x[lane].sqrt()),
            Code::Sin => slowly(f64::sin),
            Code::Cos => slowly(f64::cos),
            Code::FloatOfInt => from_fn(|lane| (self.at(a)[lane] as i32).into()),
            _ => {
                *lost = from_fn(|lane| !mask(x[lane].abs() < f64::from(i32::MAX)));
                return from_fn(|lane| if lane < USED { x[lane] as i32 as u32 } else { 0 });
            }
        };
        if settings.float_bits <= 32 {
            *lost = from_fn(|lane| mask(f64::from(values[lane] as f32) != values[lane]));
        }
        self.set(to.wrapping_add(STRIDE), from_fn(|lane| values[lane].to_bits() as u32));
        from_fn(|lane| (values[lane].to_bits() >> 32) as u32)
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
        Code::Abs => x.abs(),
        Code::Less => (x < y).into(),
        Code::AtMost => (x <= y).into(),
        _ => return None,
    })
}
