//! Orders the steps of a tape by their depth, so that neighbours do not wait for each other.

use super::{Compute, Pick, Register, number};

/// The steps come in an order in which each follows those that it reads.
pub fn by_depth(
    picks: &[Pick],
    mut computes: Vec<Compute>,
    registers: usize,
) -> (Vec<Pick>, Vec<Compute>) {
    // The two halves of a float are always as deep as each other.
    let (mut depths, mut done) = (vec![0_u32; registers], 0);
    let mut counts = vec![0_u32; picks.len() + computes.len() + 2];
    let below = |depths: &[u32], all: &[Register]| {
        1 + all.iter().fold(0, |deepest, it| depths[number(*it)].max(deepest))
    };
    for compute in computes.iter().map(Some).chain([None]) {
        let end = compute.map_or(picks.len(), |it| it.place as usize);
        for &Pick { left, right, same, other, to } in &picks[std::mem::replace(&mut done, end)..end]
        {
            let depth = below(&depths, &[left, right, same, other]);
            depths[number(to)] = depth;
            counts[depth as usize + 1] += 1;
        }
        if let Some(&Compute { code, a, b, gate, to, .. }) = compute {
            let depth = below(&depths, &[a, b, gate]);
            depths[number(to)..][..1 + usize::from(code.gives_float())].fill(depth);
        }
    }
    // Each count becomes the place of the first pick of its depth.
    (1..counts.len()).for_each(|depth| counts[depth] += counts[depth - 1]);
    computes.iter_mut().for_each(|it| it.place = counts[depths[number(it.to)] as usize]);
    computes.sort_unstable_by_key(|it| (depths[number(it.to)], it.code as u8));
    let mut ordered = picks.to_vec();
    for pick in picks {
        let place = &mut counts[depths[number(pick.to)] as usize];
        ordered[*place as usize] = *pick;
        *place += 1;
    }
    (ordered, computes)
}
