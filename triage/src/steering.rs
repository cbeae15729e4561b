//! Keeps the patterns of known bugs out of a program, so that the rest of it is still tested.

use crate::{Pattern, Specimen};

/// One pattern's respelling can bring in another's, so each gets this many turns.
const MAX_TURNS: usize = 3;

/// The numbers are positions in the list of patterns.
pub enum Steered<S> {
    Untouched,
    Respelt {
        program: S,
        used: Vec<usize>,
        keeps_meaning: bool,
    },
    /// This pattern could not be taken out.
    LeftOut(usize),
}

/// `admits` says whether the target may be given a program.
pub fn steer<S: Specimen>(
    program: &S,
    flags: &[String],
    patterns: &[&Pattern],
    admits: &dyn Fn(&S) -> bool,
) -> Steered<S> {
    if patterns.is_empty() {
        return Steered::Untouched;
    }
    let (mut steered, mut sites, mut used) = (None, program.sites(), Vec::new());
    let mut keeps_meaning = true;
    while let Some(index) = patterns.iter().position(|pattern| pattern.matches(&sites, flags)) {
        let has_turn = used.iter().filter(|earlier| **earlier == index).count() < MAX_TURNS;
        let current = steered.as_ref().unwrap_or(program);
        let Some(respelt) =
            has_turn.then(|| patterns[index].respell(current, &sites, admits)).flatten()
        else {
            return Steered::LeftOut(index);
        };
        (steered, sites) = (Some(respelt.program), respelt.sites);
        keeps_meaning &= respelt.keeps_meaning;
        used.push(index);
    }
    used.sort_unstable();
    used.dedup();
    steered.map_or(Steered::Untouched, |program| Steered::Respelt { program, used, keeps_meaning })
}
