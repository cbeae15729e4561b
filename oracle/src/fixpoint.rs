//! Section 2.2: the bounded fixpoint.

use rustc_hash::FxHashMap;
use syncsmith_lang::Value;

use crate::Conditional;
use crate::equations::Equations;
use crate::instant::{Instant, Slot, Step};

/// How many leaves are known, and whether all are.
fn progress(now: &Instant, slots: &[Slot]) -> (usize, bool) {
    fn count(value: &Value, known: &mut usize, complete: &mut bool) {
        match value {
            Value::Bottom | Value::Undecided(_) => *complete = false,
            Value::Tuple(parts) => parts.iter().for_each(|part| count(part, known, complete)),
            _ => *known += 1,
        }
    }
    let (mut known, mut complete) = (0, true);
    slots.iter().for_each(|&slot| count(now.get(slot), &mut known, &mut complete));
    (known, complete)
}

/// Iterates `step`, which defines `slots`, to its least fixpoint, always from the same state.
///
/// `step` is monotone, so an iteration that determines no new leaf of a tuple changes nothing, and
/// there are at most as many iterations as leaves, plus one. Each equation sees at once what those
/// before it have found, which gives the same fixpoint as the paper's iteration, sooner.
pub fn feedback<T>(
    now: &mut Instant,
    slots: &[Slot],
    step: impl Fn(&mut Instant) -> Step<T>,
) -> Step<T> {
    let updating = std::mem::replace(&mut now.updating, false);
    let mut known = progress(now, slots).0;
    let mut result = loop {
        let result = step(now)?;
        match progress(now, slots) {
            (more, false) if more > known => known = more,
            _ => break result,
        }
    };
    // Esterel's conditional is not monotone in one case: `if ⊥ then 1 else 1` is 1, and turns to
    // nil if the condition does. That change needs time to spread too.
    if now.settings.conditional == Conditional::Esterel {
        for _ in 0..=progress(now, slots).0 {
            let before: Vec<Value> = slots.iter().map(|&slot| now.get(slot).clone()).collect();
            result = step(now)?;
            if slots.iter().map(|&slot| now.get(slot)).eq(&before) {
                break;
            }
        }
    }
    now.updating = updating;
    if updating { step(now) } else { Ok(result) }
}

/// Puts each equation after those that define what it needs, as far as cycles allow.
///
/// Any order has the same fixpoint. This one usually reaches it in one iteration, where a chain
/// written backwards would take one for each link.
pub fn writers_first(parts: Vec<(Equations, Vec<Slot>)>) -> Vec<Equations> {
    let mut writers = FxHashMap::default();
    for (index, (part, _)) in parts.iter().enumerate() {
        writers.extend(part.defined.iter().map(|variable| (variable.value, index)));
    }
    let mut waiting: Vec<_> = parts.into_iter().map(Some).collect();
    let mut ordered = Vec::with_capacity(waiting.len());
    for root in 0..waiting.len() {
        let mut path: Vec<_> = waiting[root].take().into_iter().collect();
        while let Some((part, mut needs)) = path.pop() {
            let Some(slot) = needs.pop() else {
                ordered.push(part);
                continue;
            };
            path.push((part, needs));
            path.extend(writers.get(&slot).and_then(|&writer| waiting[writer].take()));
        }
    }
    ordered
}
