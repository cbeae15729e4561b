//! Random numbers that are the same on every machine.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    /// Stream number `index` of a seed.
    pub fn new(seed: u64, index: u64) -> Self {
        let stream = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(stream.wrapping_add(index)))
    }

    pub fn seed(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// One of `0..count`, or 0 if there is none.
    pub fn below(&mut self, count: usize) -> usize {
        (self.0.next_u64() % count.max(1) as u64) as usize
    }

    pub(crate) fn fill(&mut self, bytes: &mut [u8]) {
        self.0.fill_bytes(bytes);
    }
}
