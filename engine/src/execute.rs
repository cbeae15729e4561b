//! One instant, for several traces at once. Each trace is a lane.

use std::array::from_fn;
use std::ops::{Index, Range};

use crate::Circuit;
use crate::operation::{Code, Initial, Operation, Slot};
use crate::ports::Cells;
use crate::types::Leaf;

/// Where the bytes for nil and ⊥ start in [`Register::flags`]. With both bits, a lane is ⊥.
const NIL: usize = 8;
const BOTTOM: usize = 16;

const LANE_BITS: u32 = 0xff;
const BOTTOM_BITS: u32 = LANE_BITS << BOTTOM;
const UNDEFINED_BITS: u32 = LANE_BITS << NIL | BOTTOM_BITS;
/// Copies a byte of lanes to all three.
const SPREAD: u32 = 0x01_0101;

#[derive(Clone, Copy)]
pub struct Register<const LANES: usize> {
    /// Three bytes with a bit for each lane: a boolean's value, nil, and ⊥.
    pub flags: u32,
    /// The bits of any other value.
    pub words: [i64; LANES],
}

/// The lanes that are nil or ⊥.
fn undefined(flags: u32) -> u32 {
    (flags >> NIL | flags >> BOTTOM) & LANE_BITS
}

/// The lanes that are defined and true.
fn holds(flags: u32) -> u32 {
    flags & LANE_BITS & !undefined(flags)
}

fn select(condition: u32, then: u32, otherwise: u32) -> u32 {
    (then & (holds(condition) * SPREAD))
        | (otherwise & (holds(condition ^ LANE_BITS) * SPREAD))
        | (condition & UNDEFINED_BITS)
}

fn blend<const LANES: usize>(
    lanes: u32,
    then: [i64; LANES],
    otherwise: [i64; LANES],
) -> [i64; LANES] {
    from_fn(|lane| {
        std::hint::select_unpredictable(lanes >> lane & 1 == 1, then[lane], otherwise[lane])
    })
}

fn real(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

pub struct Registers<const LANES: usize>(Vec<Register<LANES>>);

impl<const LANES: usize> Index<Slot> for Registers<LANES> {
    type Output = Register<LANES>;

    fn index(&self, slot: Slot) -> &Register<LANES> {
        &self.0[slot as usize]
    }
}

impl<const LANES: usize> Cells for Registers<LANES> {
    #[inline]
    fn put(&mut self, slot: Slot, lane: usize, bits: Initial) -> bool {
        let register = &mut self.0[slot as usize];
        let flags = bits.map_or(1 << NIL, |bits| u32::from(bits == 1));
        register.flags = register.flags & !(SPREAD << lane) | flags << lane;
        register.words[lane] = bits.unwrap_or(0);
        true
    }

    fn get(&self, slot: Slot, lane: usize, leaf: Leaf) -> Initial {
        let Register { flags, words } = self[slot];
        (undefined(flags) >> lane & 1 == 0).then_some(if leaf == Leaf::Bool {
            (flags >> lane & 1).into()
        } else {
            words[lane]
        })
    }
}

impl<const LANES: usize> Registers<LANES> {
    pub fn new(circuit: &Circuit) -> Self {
        let register = |initial: Initial| Register {
            flags: initial.map_or(LANE_BITS << NIL, |bits| LANE_BITS * u32::from(bits == 1)),
            words: [initial.unwrap_or(0); LANES],
        };
        let computed = std::iter::repeat_n(None, circuit.order.operations.len());
        Self(
            computed
                .chain(circuit.order.sources.iter().map(|(_, initial)| *initial))
                .map(register)
                .collect(),
        )
    }

    /// Computes the instant, and gives the lanes in which it has an error or a nil condition.
    pub fn compute(&mut self, circuit: &Circuit) -> u32 {
        let (mut failed, mut start) = (0, 0);
        for cycle in &circuit.order.cycles {
            failed |= self.sweep(circuit, start..cycle.start) | self.solve(circuit, cycle);
            start = cycle.end;
        }
        failed |= self.sweep(circuit, start..circuit.order.operations.len());
        let flags = |slots: &[Slot]| slots.iter().fold(0, |all, &slot| all | self[slot].flags);
        let errors = flags(&circuit.errors);
        let stuck = |[leaf, is_present]: &[Slot; 2]| {
            self[*leaf].flags >> BOTTOM & holds(self[*is_present].flags)
        };
        let stuck = circuit.on_cycles.iter().fold(0, |all, variable| all | stuck(variable));
        (failed | stuck | errors | undefined(errors | flags(&circuit.conditions))) & LANE_BITS
    }

    /// Writes the memories.
    pub fn advance(&mut self, circuit: &Circuit) {
        for &[memory, gate, next] in &circuit.stores {
            let (lanes, next, old) = (holds(self[gate].flags), self[next], self[memory]);
            let mask = lanes * SPREAD;
            self.0[memory as usize] = Register {
                flags: next.flags & mask | old.flags & !mask,
                words: blend(lanes, next.words, old.words),
            };
        }
    }

    /// The least fixpoint of a cycle. Lanes that have none count as failed.
    fn solve(&mut self, circuit: &Circuit, cycle: &Range<usize>) -> u32 {
        let used = ((1 << LANES) - 1) * SPREAD;
        self.0[cycle.clone()].iter_mut().for_each(|register| register.flags = BOTTOM_BITS);
        // Under Esterel's conditional a value can turn to nil, so nil counts as progress too.
        let mut before = (usize::MAX, 0);
        for _ in 0..2 * LANES * cycle.len() + 2 {
            let failed = self.sweep(circuit, cycle.clone());
            let count = |bits: u32| {
                self.0[cycle.clone()]
                    .iter()
                    .map(|register| (register.flags & bits & used).count_ones() as usize)
                    .sum()
            };
            let now: (usize, usize) = (count(BOTTOM_BITS), count(LANE_BITS << NIL));
            if now == before || now == (0, 0) {
                return failed;
            }
            before = now;
        }
        LANE_BITS
    }

    /// Runs some operations once, and gives the lanes in which one fails.
    fn sweep(&mut self, circuit: &Circuit, range: Range<usize>) -> u32 {
        let (registers, settings, mut failed) = (&mut self.0[..], &circuit.settings, 0);
        let spare = 64 - settings.int_bits.clamp(1, 64);
        let divide = |a: i64, b: i64| settings.quotient(a, b);
        for (to, &Operation { code, operands }) in
            range.clone().zip(&circuit.order.operations[range])
        {
            let (a, b) = (&registers[operands[0] as usize], &registers[operands[1] as usize]);
            let c = || registers[operands[2] as usize].flags;
            let strict = (a.flags | b.flags) & UNDEFINED_BITS;
            macro_rules! boolean {
                ($flags:expr) => {{
                    let flags = $flags;
                    registers[to].flags = flags;
                }};
            }
            macro_rules! test {
                (|$a:ident, $b:ident| $holds:expr) => {
                    boolean!((0..LANES).fold(strict, |all, lane| {
                        let ($a, $b) = (a.words[lane], b.words[lane]);
                        all | u32::from($holds) << lane
                    }))
                };
            }
            macro_rules! float {
                (|$a:ident, $b:pat_param| $value:expr) => {{
                    let words: [i64; LANES] = from_fn(|lane| {
                        let ($a, $b) = (real(a.words[lane]), real(b.words[lane]));
                        f64::to_bits($value) as i64
                    });
                    if settings.float_bits <= 32 {
                        let is_inexact =
                            |lane: usize| f64::from(real(words[lane]) as f32) != real(words[lane]);
                        let inexact = (0..LANES)
                            .fold(0, |all, lane| all | u32::from(is_inexact(lane)) << lane);
                        failed |= inexact & holds(c()) & !undefined(strict);
                    }
                    registers[to] = Register { flags: strict, words };
                }};
            }
            macro_rules! integer {
                (|$a:ident, $b:pat_param| $result:expr) => {{
                    let mut overflows = 0;
                    let words = from_fn(|lane| {
                        let ($a, $b) = (a.words[lane], b.words[lane]);
                        let (value, is_lost): (i64, bool) = $result;
                        overflows |=
                            u32::from(is_lost | ((value << spare) >> spare != value)) << lane;
                        value
                    });
                    if overflows != 0 {
                        failed |= overflows & holds(c()) & !undefined(strict);
                    }
                    registers[to] = Register { flags: strict, words };
                }};
            }
            match code {
                Code::Source | Code::Copy => registers[to] = *a,
                Code::After => {
                    registers[to] = Register { flags: a.flags | b.flags & BOTTOM_BITS, ..*a }
                }
                Code::Strict => registers[to] = Register { flags: a.flags | strict, ..*a },
                Code::Select => {
                    registers[to] = Register {
                        flags: select(c(), a.flags, b.flags),
                        words: blend(c(), a.words, b.words),
                    }
                }
                Code::StrictSelect => {
                    let flags = select(c(), a.flags, b.flags) | strict & BOTTOM_BITS;
                    registers[to] = Register { flags, words: blend(c(), a.words, b.words) };
                }
                Code::SelectBool => boolean!(select(c(), a.flags, b.flags)),
                Code::Guess => {
                    let moot = a.flags >> BOTTOM & holds(b.flags);
                    boolean!(a.flags & !(moot * SPREAD) | moot)
                }
                Code::Both => {
                    boolean!(b.flags & (holds(a.flags) * SPREAD) | a.flags & UNDEFINED_BITS)
                }
                Code::ButNot => boolean!(
                    (b.flags ^ LANE_BITS) & (holds(a.flags) * SPREAD) | a.flags & UNDEFINED_BITS
                ),
                Code::Not => boolean!(a.flags ^ LANE_BITS),
                Code::And => boolean!(a.flags & b.flags | strict),
                Code::Or => boolean!(a.flags | b.flags),
                Code::Xor => boolean!(a.flags ^ b.flags | strict),
                Code::Xnor => boolean!((a.flags ^ b.flags ^ LANE_BITS) | strict),
                Code::Equal => test!(|a, b| a == b),
                Code::Unequal => test!(|a, b| a != b),
                Code::Less => test!(|a, b| a < b),
                Code::AtMost => test!(|a, b| a <= b),
                Code::FloatEqual => test!(|a, b| real(a) == real(b)),
                Code::FloatLess => test!(|a, b| real(a) < real(b)),
                Code::FloatAtMost => test!(|a, b| real(a) <= real(b)),
                Code::FloatAdd => float!(|a, b| a + b),
                Code::FloatSub => float!(|a, b| a - b),
                Code::FloatMul => float!(|a, b| a * b),
                Code::FloatDiv => float!(|a, b| a / b),
                Code::FloatNeg => float!(|a, _| -a),
                Code::FloatAbs => float!(|a, _| a.abs()),
                Code::Sqrt => float!(|a, _| a.sqrt()),
                Code::Sin => float!(|a, _| a.sin()),
                Code::Cos => float!(|a, _| a.cos()),
                Code::FloatOfInt => float!(|a, _| a.to_bits() as i64 as f64),
                Code::Add => integer!(|a, b| a.overflowing_add(b)),
                Code::Sub => integer!(|a, b| a.overflowing_sub(b)),
                Code::Mul => integer!(|a, b| a.overflowing_mul(b)),
                Code::Div => {
                    integer!(|a, b| divide(a, b).map_or((0, true), |value| (value, false)))
                }
                // The remainder fails where the quotient does.
                Code::Mod => integer!(|a, b| divide(a, b).map_or((0, true), |quotient| {
                    (
                        a.wrapping_sub(quotient.wrapping_mul(b)),
                        (quotient << spare) >> spare != quotient,
                    )
                })),
                Code::Neg => integer!(|a, _| a.overflowing_neg()),
                Code::Abs => integer!(|a, _| a.overflowing_abs()),
                Code::IntOfFloat => {
                    integer!(|a, _| (
                        real(a) as i64,
                        !(i64::MIN as f64..i64::MAX as f64).contains(&real(a))
                    ))
                }
            }
        }
        failed
    }
}
