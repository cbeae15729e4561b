//! Drops the steps that nothing needs, and orders the others by their depth, so that neighbours do
//! not wait for each other.

use super::lanes::STRIDE;
use super::table::{Content, FALSE};
use super::{Compute, Pick, Register, number};

pub struct Schedule {
    /// The registers that no step writes, with what they hold at the start.
    pub initial: Vec<(Register, u32)>,
    pub picks: Vec<Pick>,
    pub computes: Vec<Compute>,
}

/// For each register, whether a root or a step that can fail depends on it.
fn needed(contents: &[Content], roots: impl Iterator<Item = Register>) -> Vec<bool> {
    let mut needed = vec![false; contents.len() + 1];
    roots.for_each(|root| needed[number(root)] = true);
    for (index, content) in contents.iter().enumerate().rev() {
        match *content {
            Content::Pick(operands) => {
                let own = needed[index];
                operands.iter().for_each(|it| needed[number(*it)] |= own);
            }
            Content::Compute(code, [a, b, gate]) if needed[index] || gate != FALSE => {
                let low = usize::from(code.takes_floats());
                let all = [index, number(gate), number(a), number(b)];
                (all.into_iter().chain([a, b].map(|it| number(it) + low)))
                    .for_each(|it| needed[it] = true);
            }
            Content::LowHalf => needed[index - 1] |= needed[index],
            _ => {}
        }
    }
    needed
}

pub fn by_depth(contents: &[Content], roots: impl Iterator<Item = Register>) -> Schedule {
    let (needed, room) = (needed(contents, roots), contents.len());
    let (mut depths, mut counts) = (vec![0_u16; room + 1], vec![0_u16; room + 2]);
    let (mut initial, mut deepest) = (Vec::with_capacity(room / 2), 0);
    let (mut picks, mut computes) = (Vec::with_capacity(room), Vec::with_capacity(room / 4));
    for (index, content) in contents.iter().enumerate().filter(|(index, _)| needed[*index]) {
        let to = index as Register * STRIDE;
        let below = |all: [usize; 4]| 1 + all.iter().fold(0, |most, it| depths[*it].max(most));
        match *content {
            Content::Constant(word) | Content::Memory(word) => initial.push((to, word)),
            Content::Input => initial.push((to, 0)),
            Content::LowHalf => {}
            Content::Pick(operands @ [left, right, same, other]) => {
                depths[index] = below(operands.map(number));
                counts[usize::from(depths[index]) + 1] += 1;
                picks.push(Pick { left, right, same, other, to });
            }
            Content::Compute(code, [a, b, gate]) => {
                let ([x, y], low) = ([a, b].map(number), usize::from(code.takes_floats()));
                let depth = below([x, y, x + low, y + low]).max(1 + depths[number(gate)]);
                depths[index..][..1 + usize::from(code.gives_float())].fill(depth);
                computes.push(Compute { code, a, b, gate, to, place: 0 });
            }
        }
        deepest = deepest.max(usize::from(depths[index]));
    }
    // Each count becomes the place of the first pick of its depth.
    (1..=deepest).for_each(|depth| counts[depth] += counts[depth - 1]);
    let depth_of = |register: Register| usize::from(depths[number(register)]);
    computes.iter_mut().for_each(|it| it.place = counts[depth_of(it.to)]);
    computes.sort_unstable_by_key(|it| depth_of(it.to) << 8 | it.code as usize);
    let mut ordered = picks.clone();
    for pick in picks {
        let place = &mut counts[depth_of(pick.to)];
        ordered[usize::from(*place)] = pick;
        *place += 1;
    }
    Schedule { initial, picks: ordered, computes }
}
