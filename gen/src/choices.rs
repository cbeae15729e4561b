//! Decisions drawn from bytes.
//!
//! Bytes are read one by one, not through `arbitrary`'s ranges, whose layout may change between
//! releases. When none is left, every decision is the first and simplest.

use arbitrary::Unstructured;

pub struct Choices<'u, 'b> {
    bytes: &'u mut Unstructured<'b>,
    all: &'b [u8],
    /// That of the next byte.
    pub position: usize,
    /// A position, and the byte that is read in place of the one there.
    pub patch: Option<(usize, u8)>,
}

impl Drop for Choices<'_, '_> {
    /// Leaves to the caller the bytes that were not used.
    fn drop(&mut self) {
        _ = self.bytes.bytes(self.position.min(self.all.len()));
    }
}

impl<'u, 'b> Choices<'u, 'b> {
    pub fn new(bytes: &'u mut Unstructured<'b>) -> Self {
        Self {
            all: bytes.peek_bytes(bytes.len()).unwrap_or_default(),
            position: 0,
            patch: None,
            bytes,
        }
    }

    fn byte(&mut self) -> usize {
        let patched = self.patch.filter(|it| it.0 == self.position).map(|it| it.1);
        self.position += 1;
        patched.or(self.all.get(self.position - 1).copied()).map_or(0, usize::from)
    }

    pub fn seed(&mut self) -> u64 {
        (0..4).fold(0, |seed, _| seed << 8 | self.byte() as u64)
    }

    /// One of `0..count`, or 0 if there is none.
    pub fn below(&mut self, count: usize) -> usize {
        match count {
            0 | 1 => 0,
            2..=32 => self.byte() % count,
            33..=8192 => (self.byte() << 8 | self.byte()) % count,
            _ => self.seed() as usize % count,
        }
    }

    /// One of `low..=high`.
    pub fn between(&mut self, low: usize, high: usize) -> usize {
        low + self.below(high.saturating_sub(low) + 1)
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        chance > 0 && (255 - self.byte()) * 100 < chance * 256
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// An index with a chance in proportion to its weight. None if all are 0.
    pub fn weighted(&mut self, weights: &[usize]) -> Option<usize> {
        let mut ticket = self.below(weights.iter().sum());
        weights.iter().position(|&weight| {
            let wins = ticket < weight;
            ticket = ticket.saturating_sub(weight);
            wins
        })
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for index in 0..items.len() {
            items.swap(index, index + self.below(items.len() - index));
        }
    }

    /// Cuts `total` into `parts` shares.
    pub fn split(&mut self, total: usize, parts: usize) -> Vec<usize> {
        let mut cuts: Vec<_> = (1..parts).map(|_| self.between(0, total)).chain([total]).collect();
        cuts.sort_unstable();
        cuts.iter().scan(0, |previous, &cut| Some(cut - std::mem::replace(previous, cut))).collect()
    }
}
