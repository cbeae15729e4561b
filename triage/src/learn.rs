//! Learns what a bug needs, by experiments on its shrunk program.
//!
//! First a *cure* is sought: a site, and a respelling of it after which the program passes. The
//! pattern starts as all the facts of that site, and runs of variants of the program then show which
//! of them matter. The idea is that of DDSET (Gopinath and others, ISSTA 2020).

use std::cmp::Reverse;

use strum::VariantArray;

use crate::widen::widened;
use crate::{Facts, Label, Labels, Pattern, Relation, Respelling, Respelt, Specimen};

/// How many cures are followed up, in search of the best.
const MAX_CURES: usize = 2;
/// And how many while none of them is exact.
const MAX_LOOSE_CURES: usize = 4;
/// How many of the cures of one tier share a run.
const MAX_FORESEEN: usize = 32;

/// Where experiments are run.
pub trait Lab<S> {
    fn observe(&mut self, program: &S, flags: &[String]) -> Observation;

    /// These are about to be observed, which may cost less for all at once.
    fn foresee(&mut self, _programs: &[&S], _flags: &[String]) {}

    /// Whether [`Self::foresee`] saves runs.
    fn joins(&self) -> bool {
        false
    }

    /// Whether the failure has no message. Then the pattern is all that tells two bugs apart, so it
    /// is widened with more care, and an exact cure is compared with a second one.
    fn is_silent(&self) -> bool {
        true
    }

    /// Whether the pattern will decide what is a hit. Otherwise it only serves steering.
    fn needs_evidence(&self) -> bool {
        true
    }

    /// Whether an observation would cost no run.
    fn has_seen(&self, _program: &S, _flags: &[String]) -> bool {
        false
    }

    /// Whether no more can be observed, so that what is learnt will not be used.
    fn is_closed(&self) -> bool;

    /// Whether the target may be given the program.
    fn admits(&self, program: &S) -> bool;

    /// Whether the two have the same outputs by the semantics, on their inputs.
    fn mean_the_same(&self, first: &S, second: &S) -> bool;

    /// Whether a program with these sites may fail for a bug that an earlier run knew, or with
    /// `tonight_too` for any that is known.
    fn is_explained(&self, sites: &[Facts], tonight_too: bool) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observation {
    Passes,
    /// With the bug's symptom. The number stands for the wrong answer, unless that varies by run.
    Fails(Option<u64>),
    /// It fails in another way, or could not be compared.
    Unclear,
}

pub(crate) struct Study<'s, S, L> {
    pub lab: &'s mut L,
    pub example: &'s S,
    pub sites: Vec<Facts>,
    pub flags: &'s [String],
}

/// A pattern that a cure led to.
struct Candidate {
    pattern: Pattern,
    cures_original: bool,
    /// How many programs that have it, and mean the same as the example, were seen to pass. With
    /// none it is *exact*.
    misfits: usize,
}

pub struct Learnt {
    pub pattern: Pattern,
    /// Edits that keep the pattern and the meaning cure the example too, as when a bug hangs on
    /// how the compiler numbers its variables. Its next example may then have another pattern.
    pub is_fragile: bool,
}

/// `example` is shrunk, and fails under `flags`. `original` is the program that it was cut from,
/// and `groups` are the target's flags.
pub fn learn<S: Specimen>(
    example: &S,
    original: Option<&S>,
    flags: &[String],
    groups: &[Vec<String>],
    lab: &mut impl Lab<S>,
) -> Learnt {
    let mut study = Study { lab, example, sites: example.sites(), flags };
    let best = study.best_pattern(original);
    let is_fragile = best.as_ref().is_some_and(|it| it.misfits > 0 && it.pattern.has_equivalence());
    let whole = study.sites.last().copied().unwrap_or_default();
    let mut pattern =
        best.map_or(Pattern { needs: whole, flags: Vec::new(), respelling: None }, |it| it.pattern);
    pattern.flags = (0..flags.len()).map(|index| study.alternatives(index, groups)).collect();
    Learnt { pattern, is_fragile }
}

impl<S: Specimen, L: Lab<S>> Study<'_, S, L> {
    pub fn observe(&mut self, program: &S) -> Observation {
        match self.lab.admits(program) {
            true => self.lab.observe(program, self.flags),
            false => Observation::Unclear,
        }
    }

    pub fn is_cured(&mut self, pattern: &Pattern, program: &S, sites: &[Facts]) -> bool {
        let respelt = pattern.respell(program, sites, &|program| self.lab.admits(program));
        respelt.is_some_and(|respelt| self.observe(&respelt.program) == Observation::Passes)
    }

    /// Any cure that keeps the meaning is better evidence than one that does not. But turning a
    /// whole structure into another says little of what in it is at fault, so that comes late.
    /// The last resort is for a bug that no term sets off, but a variable's type does.
    fn best_pattern(&mut self, original: Option<&S>) -> Option<Candidate> {
        let sites = self.ranked_sites();
        let (last, others): (Vec<_>, Vec<_>) =
            (Respelling::VARIANTS.iter().copied().filter(|it| *it <= Respelling::Removal))
                .partition(|it| matches!(it, Respelling::OtherStructure | Respelling::Removal));
        let (keeping, changing): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|it| it.keeps_meaning());
        let each_at_all_sites = |respellings: Vec<Respelling>| -> Vec<_> {
            respellings
                .into_iter()
                .flat_map(|it| sites.iter().map(move |&site| (site, it)))
                .collect()
        };
        let all_at_each_site =
            sites.iter().flat_map(|&site| last.iter().map(move |&it| (site, it))).collect();
        let tiers = [
            each_at_all_sites(keeping),
            each_at_all_sites(changing),
            all_at_each_site,
            each_at_all_sites(vec![Respelling::NoType]),
        ];
        tiers.into_iter().find_map(|cures| self.best_of(cures, original))
    }

    /// An exact cure is preferred, since a loose one may cure the original's other bugs as well. But
    /// a cure can work by luck, as when it changes a schedule. So next comes one that cures the
    /// original too, then the most exact, and then the one that needs least.
    fn best_of(
        &mut self,
        cures: Vec<(usize, Respelling)>,
        original: Option<&S>,
    ) -> Option<Candidate> {
        let mut found: Vec<Candidate> = Vec::new();
        if self.lab.joins() {
            let likeliest = cures.iter().filter_map(|&(site, it)| self.respelt(site, it));
            let programs: Vec<_> = likeliest.take(MAX_FORESEEN).map(|it| it.1.program).collect();
            self.lab.foresee(&Vec::from_iter(&programs), self.flags);
        }
        for (site, respelling) in cures {
            // The same cure at a site further out would need less, and say less.
            let is_better = |it: &Candidate| {
                it.cures_original && it.misfits == 0 && it.pattern.respelling == Some(respelling)
            };
            if found.iter().any(is_better) {
                continue;
            }
            let Some((pattern, cured)) = self.cure(site, respelling) else { continue };
            let (pattern, misfits) = widened(self, pattern, cured);
            let cures_original =
                original.is_none_or(|program| self.is_cured(&pattern, program, &program.sites()));
            found.push(Candidate { pattern, cures_original, misfits });
            // Taking out a larger part always cures more, and says less.
            let most = match (respelling.keeps_meaning(), self.lab.is_silent()) {
                (false, _) if cures_original => 1,
                (true, false) if cures_original && misfits == 0 => 1,
                (true, true) if found.iter().all(|it| it.misfits > 0) => MAX_LOOSE_CURES,
                _ => MAX_CURES,
            };
            if found.len() >= most {
                break;
            }
        }
        let breadth = |it: &Pattern| if it.has_equivalence() { it.needs.count() } else { 0 };
        let rank =
            |it: &Candidate| (it.misfits > 0, !it.cures_original, it.misfits, breadth(&it.pattern));
        found.into_iter().min_by_key(rank)
    }

    /// First the terms that compute with a type which shrinking could not make an integer, then
    /// structures, then operators. Among those the innermost, whose facts say the most.
    fn ranked_sites(&self) -> Vec<usize> {
        let mut ranked: Vec<_> = (0..self.sites.len()).collect();
        ranked.retain(|&index| self.sites[index][Relation::Is].meets(Labels::kinds()));
        ranked.sort_by_key(|&index| {
            let (facts, own) = (&self.sites[index], self.sites[index][Relation::Is]);
            let (is_structure, is_operator) =
                (own.meets(Labels::structure()), own.has(Label::Operation));
            let has_rare_type = (own | facts[Relation::FirstOperand]).meets(Labels::RARE_TYPES);
            let computes = (is_structure || is_operator) && !own.has(Label::When);
            Reverse((
                computes && has_rare_type,
                computes && is_structure,
                computes,
                facts[Relation::Inside].count(),
                index,
            ))
        });
        ranked
    }

    /// The narrowest pattern for this cure, and the example without it.
    fn respelt(&self, site: usize, respelling: Respelling) -> Option<(Pattern, Respelt<S>)> {
        let mut needs = (!self.lab.is_closed()).then_some(self.sites[site])?;
        // A name can stand anywhere, so the rest of the program says nothing about it.
        if needs[Relation::Is].has(Label::Program) {
            let left = self.example.respelt(respelling, &[site])?.sites().pop()?;
            needs[Relation::Holds] = Labels::NONE;
            needs = needs.beyond(&left);
            needs[Relation::Is] = Labels::of(Label::Program);
            // A construct that goes with an `init` is the likelier cause, and has cures of its own.
            if respelling == Respelling::PlainInits
                && needs[Relation::Program].meets(Labels::structure())
            {
                return None;
            }
        }
        let pattern = Pattern { needs, flags: Vec::new(), respelling: Some(respelling) };
        let admits = |program: &S| self.lab.admits(program);
        let cured = pattern.respell_by(&[respelling], self.example, &self.sites, &admits)?;
        Some((pattern, cured))
    }

    /// The narrowest pattern for this cure, and the sites of the program that passes.
    fn cure(&mut self, site: usize, respelling: Respelling) -> Option<(Pattern, Vec<Facts>)> {
        let (pattern, cured) = self.respelt(site, respelling)?;
        if self.observe(&cured.program) != Observation::Passes {
            return None;
        }
        // Taking out any part of a shrunk program makes it pass.
        let input = (respelling == Respelling::Removal).then(|| self.example.with_input_at(site));
        let is_stream_only = input
            .flatten()
            .is_some_and(|program| matches!(self.observe(&program), Observation::Fails(_)));
        (!is_stream_only).then_some((pattern, cured.sites))
    }

    /// A needed flag, and those of its group that do as well. Shrinking has ruled out the earlier ones.
    fn alternatives(&mut self, index: usize, groups: &[Vec<String>]) -> Vec<String> {
        let own = &self.flags[index];
        let group = groups.iter().find(|group| group.contains(own));
        let mut does_as_well = |flag: &&String| {
            let mut flags = self.flags.to_vec();
            flags[index].clone_from(flag);
            *flag == own || matches!(self.lab.observe(self.example, &flags), Observation::Fails(_))
        };
        group.map_or(vec![own.clone()], |all| {
            all.iter().skip_while(|flag| *flag != own).filter(&mut does_as_well).cloned().collect()
        })
    }
}
