//! Which facts of a cured site matter, by runs of variants that lack some of them.
//!
//! A variant that passes shows that one of the facts which it lacks is needed. One that fails, and
//! that the same respelling cures, shows that none of them is. Most facts are dropped without any
//! run, as no [essentials], so a variant is run only if its outcome can change the pattern.

use crate::essentials::essentials;
use crate::learn::Study;
use crate::{Facts, Lab, Label, Labels, Observation, Pattern, Relation, Specimen, Variant, Weight};

/// So many equivalents that have the pattern are run, to see whether one passes all the same.
const MAX_EQUIVALENTS: usize = 3;

struct Probe<S> {
    program: S,
    sites: Vec<Facts>,
    weight: Weight,
}

struct Widening<'w, 's, S, L> {
    study: &'w mut Study<'s, S, L>,
    pattern: Pattern,
    /// That of the example.
    answer: Observation,
    /// The sites of the programs that are known to be without the bug.
    passing: Vec<Vec<Facts>>,
    /// The sites of the example that lack the pattern, each without the facts of the program.
    bystanders: Vec<Facts>,
    /// No widening may reach so many of the first, whose pass cannot be luck.
    certain: usize,
    /// Nor may it reach a program that passes with another operator. That may be luck, but a
    /// pattern of all operators would hide a regression in any of them.
    other_operators: Vec<Vec<Facts>>,
}

/// The pattern with only the facts that the bug seems to need, and how many of its equivalents pass
/// although they have it. `cured` are the sites of the example once it is respelt.
pub(crate) fn widened<S: Specimen, L: Lab<S>>(
    study: &mut Study<'_, S, L>,
    pattern: Pattern,
    cured: Vec<Facts>,
) -> (Pattern, usize) {
    let mut variants = study.example.variants();
    variants.sort_by_key(|variant| variant.weight);
    let probe =
        |Variant { program, weight }: Variant<S>| Probe { sites: program.sites(), program, weight };
    let probes: Vec<_> = variants.into_iter().map(probe).collect();
    let answer = study.lab.observe(study.example, study.flags);
    let (passing, other_operators) = (vec![cured], Vec::new());
    let others = study.sites.iter().filter(|site| !site.include(&pattern.needs));
    let bystanders = others.map(local).collect();
    let mut widening =
        Widening { study, pattern, answer, passing, bystanders, certain: 1, other_operators };
    let waiting = widening.seek_passes(&probes);
    widening.drop_facts(waiting);
    let pattern = Pattern { needs: widening.essentials(), ..widening.pattern };
    if !study.lab.needs_evidence() {
        return (pattern, 0);
    }
    let fits = |it: &&Probe<S>| it.weight == Weight::Equivalent && pattern.matches(&it.sites, &[]);
    let equivalents: Vec<_> = probes.iter().filter(fits).map(|it| &it.program).collect();
    let stride = equivalents.len().div_ceil(MAX_EQUIVALENTS).max(1);
    study.lab.foresee(&equivalents, study.flags);
    let is_misfit = |&(position, program): &(usize, &S)| {
        (position % stride == 0 || study.lab.has_seen(program, study.flags))
            && study.observe(program) == Observation::Passes
    };
    let misfits = equivalents.into_iter().enumerate().filter(is_misfit).count();
    (pattern, misfits)
}

impl<S: Specimen, L: Lab<S>> Widening<'_, '_, S, L> {
    fn essentials(&self) -> Facts {
        essentials(&self.pattern, &self.passing)
    }

    /// The facts of the pattern that the probe lacks, unless it can say nothing of them.
    fn lost_by(&self, Probe { sites, weight, .. }: &Probe<S>) -> Option<Facts> {
        // A term that the edit left as it was must not pass for the one that it changed.
        let others = sites.iter().filter(|site| !self.bystanders.contains(&local(site)));
        let lost = self.pattern.needs.beyond(&nearest(&self.pattern.needs, others)?);
        let Study { lab, sites: own, .. } = &self.study;
        // A finding of tonight may be a case of this bug, but another meaning is no sign of that.
        let is_explained = |sites| lab.is_explained(sites, *weight == Weight::IfItFails);
        let is_idle = lost.count() == 0
            || (*weight == Weight::OtherType && lost.only(Labels::TYPES) != lost)
            || (is_explained(sites) && !is_explained(own));
        (!is_idle).then_some(lost)
    }

    fn is_other_operator(&self, lost: &Facts) -> bool {
        self.pattern.needs.beyond(lost)[Relation::Is].has(Label::Operation)
            && lost[Relation::Is].meets(Labels::kinds())
    }

    /// Often `unless` does what `until` did, or `then` what `continue` did.
    fn weight_of(&self, probe: &Probe<S>, lost: &Facts) -> Weight {
        let Study { lab, example, .. } = &self.study;
        let is_equivalent = probe.weight == Weight::IfItFails
            && lost.only(Labels::CONTROL_PARTS) == *lost
            && lab.mean_the_same(&example.with_more_inputs(), &probe.program);
        if is_equivalent { Weight::Equivalent } else { probe.weight }
    }

    /// Runs it, and notes a pass. True if it fails as the example does.
    fn fails(&mut self, probe: &Probe<S>, lost: &Facts) -> bool {
        let (sites, weight) = (probe.sites.clone(), self.weight_of(probe, lost));
        match (self.study.observe(&probe.program), weight) {
            (Observation::Passes, Weight::IfItFails) if self.is_other_operator(lost) => {
                self.other_operators.push(sites)
            }
            (Observation::Unclear, _) | (Observation::Passes, Weight::IfItFails) => {}
            (Observation::Passes, _) => {
                self.passing.push(sites);
                self.certain += usize::from(weight == Weight::EitherWay);
            }
            (other, Weight::SameAnswer) if other != self.answer => self.passing.push(sites),
            _ => return true,
        }
        false
    }

    /// Runs those whose pass would show something new, and gives those that may fail.
    fn seek_passes<'p>(&mut self, probes: &'p [Probe<S>]) -> Vec<&'p Probe<S>> {
        let telling: Vec<_> =
            probes.iter().filter_map(|it| Some((it, self.lost_by(it)?))).collect();
        let programs: Vec<_> = telling.iter().map(|it| &it.0.program).collect();
        self.study.lab.foresee(&programs, self.study.flags);
        let (mut waiting, mut needless, mut tried) = (Vec::new(), Facts::default(), Vec::new());
        for (probe, lost) in telling {
            let left = lost.beyond(&needless);
            let is_due = left.count() > 0
                && !tried.contains(&left)
                && (self.is_other_operator(&lost)
                    || self.weight_of(probe, &lost) != Weight::IfItFails);
            if is_due && !self.fails(probe, &lost) {
                tried.push(left);
                continue;
            }
            if is_due {
                needless = needless.with(&lost);
            }
            waiting.push(probe);
        }
        waiting
    }

    /// The pattern without the facts that the probe lacks, if it would keep one of those.
    fn wider(&self, probe: &Probe<S>, kept: &Facts) -> Option<(Facts, Pattern)> {
        let lost = self.lost_by(probe).filter(|lost| lost.shared_with(kept).count() > 0)?;
        let wider = Pattern { needs: self.pattern.needs.beyond(&lost), ..self.pattern.clone() };
        let certain = if probe.weight == Weight::SameAnswer { 1 } else { self.certain };
        let takes_in =
            |sites: &&Vec<Facts>| wider.matches(sites, &[]) && !self.pattern.matches(sites, &[]);
        let mut binding = self.passing[..certain].iter().chain(&self.other_operators);
        // One equivalent may pass by luck. If two do, the probe is likelier to fail for another bug.
        let mut passes = self.passing.iter().filter(takes_in);
        let is_outvoted = self.study.lab.is_silent()
            && passes.next().is_some_and(|first| passes.any(|other| other != first));
        (!is_outvoted && !binding.any(|sites| takes_in(&sites))).then_some((lost, wider))
    }

    /// Runs together the cures that [`Self::drop_facts`] is likely to ask about.
    fn foresee_cures(&mut self, waiting: &[&Probe<S>]) {
        let (kept, lab) = (self.essentials(), &*self.study.lab);
        let cured = |probe: &&Probe<S>| {
            let (_, wider) = self.wider(probe, &kept)?;
            Some(wider.respell(&probe.program, &probe.sites, &|it| lab.admits(it))?.program)
        };
        let programs: Vec<_> = waiting.iter().filter_map(cured).collect();
        self.study.lab.foresee(&Vec::from_iter(&programs), self.study.flags);
    }

    /// While a probe lacks a fact that the pattern would keep, sees whether that fact can go.
    fn drop_facts(&mut self, mut waiting: Vec<&Probe<S>>) {
        if self.study.lab.joins() {
            self.foresee_cures(&waiting);
        }
        loop {
            let kept = self.essentials();
            let mut all = waiting.iter().enumerate();
            let useful = all.find_map(|(at, probe)| Some((at, self.wider(probe, &kept)?)));
            let Some((position, (lost, wider))) = useful else { return };
            let probe = waiting.remove(position);
            if self.fails(probe, &lost) && self.study.is_cured(&wider, &probe.program, &probe.sites)
            {
                self.pattern = wider;
            }
        }
    }
}

fn local(site: &Facts) -> Facts {
    let mut local = *site;
    local[Relation::Program] = Labels::NONE;
    local
}

/// The most of `needs` that one site has, among the sites of the nearest kind.
fn nearest<'f>(needs: &Facts, sites: impl Iterator<Item = &'f Facts>) -> Option<Facts> {
    let shared = sites.map(|site| needs.shared_with(site));
    shared
        .filter(|facts| facts[Relation::Is].meets(Labels::kinds()))
        .max_by_key(|facts| ((facts[Relation::Is] & Labels::kinds()).count(), facts.count()))
}
