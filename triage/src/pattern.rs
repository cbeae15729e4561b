//! What a bug needs, and how to take that out of a program.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Facts, Label, Labels, Relation, Respelling, Specimen};

/// Respelling a term can bring the one around it into the pattern, as in a chain of delays.
const MAX_ROUNDS: usize = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    /// One site must have all of these.
    pub needs: Facts,
    /// A run must have one flag of each list.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flags: Vec<Vec<String>>,
    /// What made the example pass. With none, only a shrunk failure can be compared with it.
    pub respelling: Option<Respelling>,
}

/// A program in which a pattern is gone.
pub struct Respelt<S> {
    pub program: S,
    pub sites: Vec<Facts>,
    pub keeps_meaning: bool,
}

impl Pattern {
    /// For a flag under which the target fails in so many ways that no smaller pattern bounds them.
    pub fn of_flags(flags: Vec<Vec<String>>) -> Self {
        let mut needs = Facts::default();
        needs[Relation::Is] = Labels::of(Label::Program);
        Self { needs, flags, respelling: Some(Respelling::NoFlag) }
    }

    /// For a bug whose examples share no more than their constructs. `sites` are those of one.
    /// None if it has no construct.
    pub fn of_outline(sites: &[Facts], flags: Vec<Vec<String>>) -> Option<Self> {
        let needs = outline(sites);
        (needs[Relation::Program] != Labels::NONE).then_some(Self {
            needs,
            flags,
            respelling: None,
        })
    }

    /// Whether a shrunk program has just what the example had, no more and no less.
    pub(crate) fn is_all_of(&self, sites: &[Facts]) -> bool {
        sites.last() == Some(&self.needs) || outline(sites) == self.needs
    }

    /// Whether it is about some terms of a program, which can be respelt.
    pub fn is_in_program(&self) -> bool {
        self.respelling.is_some_and(|it| it != Respelling::NoFlag)
    }

    pub fn matches(&self, sites: &[Facts], flags: &[String]) -> bool {
        self.flags.iter().all(|choice| choice.iter().any(|flag| flags.contains(flag)))
            && sites.iter().any(|site| site.include(&self.needs))
    }

    /// Whether the other adds nothing to it.
    pub fn covers(&self, other: &Self) -> bool {
        let is_as_good = self.has_equivalence() || self.respelling == other.respelling;
        let has_flags = self.flags.is_empty() || self.flags == other.flags;
        self == other
            || (self.is_in_program() && is_as_good && has_flags && other.needs.include(&self.needs))
    }

    /// Whether its respelling keeps the meaning of a program.
    pub fn has_equivalence(&self) -> bool {
        self.respelling.is_some_and(Respelling::keeps_meaning)
    }

    /// Whether both are about the same kind of term, and have the same cure.
    pub fn resembles(&self, other: &Self) -> bool {
        let kinds = |pattern: &Self| pattern.needs[Relation::Is].narrowest() & Labels::kinds();
        self.respelling == other.respelling && kinds(self).meets(kinds(other))
    }

    fn places(&self, sites: &[Facts]) -> Vec<usize> {
        (0..sites.len()).filter(|&index| sites[index].include(&self.needs)).collect()
    }

    /// Uses its own respelling, and takes out what that leaves. `sites` are those of `program`, and
    /// `admits` says whether the target may be given a program.
    pub fn respell<S: Specimen>(
        &self,
        program: &S,
        sites: &[Facts],
        admits: &dyn Fn(&S) -> bool,
    ) -> Option<Respelt<S>> {
        self.respell_by(
            &[self.respelling.filter(|_| self.is_in_program())?, Respelling::Removal],
            program,
            sites,
            admits,
        )
    }

    pub(crate) fn respell_by<S: Specimen>(
        &self,
        respellings: &[Respelling],
        program: &S,
        sites: &[Facts],
        admits: &dyn Fn(&S) -> bool,
    ) -> Option<Respelt<S>> {
        let mut best = Respelt { program: program.clone(), sites: Vec::new(), keeps_meaning: true };
        let mut places = self.places(sites);
        for &respelling in respellings {
            for _ in 0..MAX_ROUNDS {
                let Some(program) = best.program.respelt(respelling, &places).filter(admits) else {
                    break;
                };
                let sites = program.sites();
                let left = self.places(&sites);
                if left.len() >= places.len() && respelling != Respelling::Removal {
                    break;
                }
                let keeps_meaning = best.keeps_meaning && respelling.keeps_meaning();
                (best, places) = (Respelt { program, sites, keeps_meaning }, left);
                if places.is_empty() {
                    return Some(best);
                }
            }
        }
        None
    }
}

/// The constructs of a program, without its operators, its values and its types.
fn outline(sites: &[Facts]) -> Facts {
    let mut facts = Facts::default();
    facts[Relation::Is] = Labels::of(Label::Program);
    facts[Relation::Program] =
        sites.last().map_or(Labels::NONE, |whole| whole[Relation::Program] & Labels::structure());
    facts
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.needs)?;
        self.flags.iter().try_for_each(|choice| write!(out, ", under `{}`", choice.join("` or `")))
    }
}
