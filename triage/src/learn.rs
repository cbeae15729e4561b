//! Learns what a bug needs, by experiments on its shrunk program.
//!
//! First a *cure* is sought: a site, and a respelling of it after which the program passes. The
//! pattern starts as all the facts of that site. It loses a fact only when a variant of the program
//! lacks the fact, fails in the same way, and has the same cure. The idea is that of DDSET
//! (Gopinath and others, ISSTA 2020).

use std::cmp::Reverse;

use strum::VariantArray;

use crate::{Facts, Label, Labels, Pattern, Relation, Respelling, Specimen, Weight};

/// How many cures of each sort, those that keep the meaning and the others, are followed up.
const MAX_CURES: usize = 2;

/// Where experiments are run.
pub trait Lab<S> {
    fn observe(&mut self, program: &S, flags: &[String]) -> Observation;

    /// Whether the target may be given the program.
    fn admits(&self, program: &S) -> bool;

    /// Whether a program with these sites may fail for another bug that is known.
    fn is_explained(&self, sites: &[Facts]) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observation {
    Passes,
    /// With the bug's symptom. The number stands for the wrong answer, unless that varies by run.
    Fails(Option<u64>),
    /// It fails in another way, or could not be compared.
    Unclear,
}

struct Study<'s, S, L> {
    lab: &'s mut L,
    example: &'s S,
    sites: Vec<Facts>,
    flags: &'s [String],
}

/// `example` is shrunk, and fails under `flags`. `original` is the program that it was cut from,
/// and `groups` are the target's flags.
pub fn learn<S: Specimen>(
    example: &S,
    original: Option<&S>,
    flags: &[String],
    groups: &[Vec<String>],
    lab: &mut impl Lab<S>,
) -> Pattern {
    let mut study = Study { lab, example, sites: example.sites(), flags };
    let mut pattern = study.best_pattern(original).unwrap_or_else(|| Pattern {
        needs: study.sites.last().copied().unwrap_or_default(),
        flags: Vec::new(),
        respelling: None,
    });
    pattern.flags = (0..flags.len()).map(|index| study.alternatives(index, groups)).collect();
    pattern
}

impl<S: Specimen, L: Lab<S>> Study<'_, S, L> {
    fn observe(&mut self, program: &S) -> Observation {
        match self.lab.admits(program) {
            true => self.lab.observe(program, self.flags),
            false => Observation::Unclear,
        }
    }

    fn is_cured(&mut self, pattern: &Pattern, program: &S, sites: &[Facts]) -> bool {
        let respelt = pattern.respell(program, sites, &|program| self.lab.admits(program));
        respelt.is_some_and(|respelt| self.observe(&respelt.program) == Observation::Passes)
    }

    /// A cure can work by luck, as when it changes a schedule. One that cures the original too is
    /// preferred.
    fn best_pattern(&mut self, original: Option<&S>) -> Option<Pattern> {
        let original = original.map(|program| (program, program.sites()));
        let (mut first, mut followed) = (None, [0; 2]);
        for &respelling in Respelling::VARIANTS {
            for site in self.ranked_sites() {
                let count = &mut followed[usize::from(respelling.keeps_meaning())];
                if *count == MAX_CURES {
                    break;
                }
                let Some((pattern, cured)) = self.cure(site, respelling) else { continue };
                *count += 1;
                let pattern = self.widened(pattern, cured);
                match &original {
                    Some((program, sites)) if !self.is_cured(&pattern, program, sites) => {
                        first.get_or_insert(pattern);
                    }
                    _ => return Some(pattern),
                }
            }
        }
        first
    }

    /// Structures before operators, and the innermost first: its facts say the most.
    fn ranked_sites(&self) -> Vec<usize> {
        let mut ranked: Vec<_> = (0..self.sites.len()).collect();
        ranked.sort_by_key(|&index| {
            let facts = &self.sites[index];
            let is_structure = facts[Relation::Is].meets(Labels::structure());
            let is_operator = facts[Relation::Is].has(Label::Operation);
            Reverse((is_structure, is_operator, facts[Relation::Inside].count(), index))
        });
        ranked
    }

    /// The narrowest pattern for this cure, and the sites of the program that passes.
    fn cure(&mut self, site: usize, respelling: Respelling) -> Option<(Pattern, Vec<Facts>)> {
        let mut needs = self.sites[site];
        // A name can stand anywhere, so the rest of the program says nothing about it.
        if needs[Relation::Is].has(Label::Program) {
            let left = self.example.respelt(respelling, &[site])?.sites().pop()?;
            needs[Relation::Holds] = Labels::NONE;
            needs[Relation::Program] = needs.beyond(&left);
        }
        let pattern = Pattern { needs, flags: Vec::new(), respelling: Some(respelling) };
        let admits = |program: &S| self.lab.admits(program);
        let cured = pattern.respell_by(&[respelling], self.example, &self.sites, &admits)?;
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

    fn widened(&mut self, mut pattern: Pattern, cured: Vec<Facts>) -> Pattern {
        let answer = self.lab.observe(self.example, self.flags);
        let is_explained = self.lab.is_explained(&self.sites);
        let mut variants = self.example.variants();
        variants.sort_by_key(|variant| variant.weight);
        // The pattern must not come to match a program that is known to pass.
        let mut passing = vec![cured];
        for variant in variants {
            let sites = variant.program.sites();
            let Some(needs) = nearest(&pattern.needs, &sites) else { continue };
            let lost = pattern.needs.beyond(&needs);
            let wider = Pattern { needs, ..pattern.clone() };
            let binding = if variant.weight == Weight::SameAnswer { 1 } else { passing.len() };
            if lost == Labels::NONE
                || (variant.weight == Weight::TypesOnly && lost - Labels::TYPES != Labels::NONE)
                || passing[..binding].iter().any(|sites| wider.matches(sites, &[]))
                || (!is_explained && self.lab.is_explained(&sites))
            {
                continue;
            }
            match (self.observe(&variant.program), variant.weight) {
                (Observation::Passes, Weight::EitherWay) => passing.push(sites),
                (Observation::Passes | Observation::Unclear, _) => {}
                (other, Weight::SameAnswer) if other != answer => {}
                _ if self.is_cured(&wider, &variant.program, &sites) => pattern = wider,
                _ => {}
            }
        }
        pattern
    }

    /// A needed flag, and those of its group that do as well.
    fn alternatives(&mut self, index: usize, groups: &[Vec<String>]) -> Vec<String> {
        let own = &self.flags[index];
        let group = groups.iter().find(|group| group.contains(own));
        let mut does_as_well = |flag: &&String| {
            let mut flags = self.flags.to_vec();
            flags[index].clone_from(flag);
            *flag == own || matches!(self.lab.observe(self.example, &flags), Observation::Fails(_))
        };
        group.map_or(vec![own.clone()], |all| {
            all.iter().filter(&mut does_as_well).cloned().collect()
        })
    }
}

/// The most of `needs` that one site has, among the sites of a related kind.
fn nearest(needs: &Facts, sites: &[Facts]) -> Option<Facts> {
    let shared = sites.iter().map(|site| needs.shared_with(site));
    shared.filter(|facts| facts[Relation::Is].meets(Labels::kinds())).max_by_key(Facts::count)
}
