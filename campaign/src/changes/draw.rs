//! Which program a comparison of two builds tries at each index.

use std::collections::BTreeMap;

use syncsmith_adapters::Description;
use syncsmith_gen::{Capability, Config, Dice, Freedom};
use syncsmith_lang::Case;
use syncsmith_lang::check::check;
use syncsmith_triage::{Pattern, Steered, steer};

use super::leads::Leads;
use crate::invalid::{INVALID_ONE_IN, planted};
use crate::programs::{Decision, is_manner};
use crate::refusals::with_random_inputs;
use crate::trial::Standing;
use crate::{Judge, Language, Programs, Subject, Trial};

/// A profile leaves these out because compilers give them different meanings.
const OPEN_MEANINGS: [Freedom; 2] = [Freedom::GuardsWithMemory, Freedom::MixedResets];
/// One program in so many may have those.
const OPEN_ONE_IN: usize = 4;
/// Few programs draw any one flag, so each is compiled once more, with up to so many.
const OPTIONS: usize = 3;
/// One in so many is near a lead, if there is one. As many are steered, and as many lack structured data.
const HALF: usize = 2;

/// Each open meaning that the target has taken out of `asked`, with a program that has it.
pub fn open_meanings(asked: &Config, profile: &Config) -> Vec<(Freedom, Case)> {
    let is_open = |it: &Freedom| {
        Capability::Freedom(*it).is_left_out(profile)
            && !Capability::Freedom(*it).is_left_out(asked)
    };
    let with_example = |it| (it, with_random_inputs(Capability::Freedom(it).example()));
    OPEN_MEANINGS.into_iter().filter(is_open).map(with_example).collect()
}

/// The same manners, with some of the compiler's own flags. None if it has none.
fn with_other_options(
    flags: &[String],
    target: &Description,
    dice: &mut Dice,
) -> Option<Vec<String>> {
    let groups = target.flags.iter().enumerate();
    let is_free = |(_, group): &(usize, &Vec<String>)| {
        !flags.iter().any(|it| is_manner(it) && group.contains(it))
    };
    let all = groups.filter(is_free).flat_map(|(at, group)| group.iter().map(move |it| (at, it)));
    let options = Vec::from_iter(all.filter(|it| !is_manner(it.1)));
    let drawn = BTreeMap::from_iter(
        (0..OPTIONS).filter_map(|_| options.get(dice.below(options.len())).copied()),
    );
    let manners = flags.iter().filter(|it| is_manner(it));
    (!drawn.is_empty()).then(|| drawn.into_values().chain(manners).cloned().collect())
}

pub struct Drawn {
    pub subject: Box<dyn Subject>,
    pub trial: Trial,
    /// To be tried if the code is the same.
    pub other_flags: Option<Vec<String>>,
    pub is_near: bool,
    pub is_steered: bool,
}

pub struct Draw<'d> {
    pub judge: &'d Judge<'d>,
    pub source: &'d Programs,
    pub open_meanings: &'d [(Freedom, Case)],
    /// None if most programs are changed anyway.
    pub leads: Option<&'d Leads>,
    pub avoided: Vec<&'d Pattern>,
    pub trial: Trial,
}

impl Draw<'_> {
    /// A small or plain program is likelier to get through a compiler that has bugs. One that is to
    /// resemble a lead may need its structured data.
    fn config(&self, is_near: bool, dice: &mut Dice) -> Config {
        let mut config = self.judge.profile.clone();
        config.size = config.size.div_ceil([1, 2, 2, 3][dice.below(4)]);
        if !is_near && dice.below(HALF) == 0 {
            config.structures.clear();
        }
        config
    }

    pub fn at(&self, index: u64) -> Drawn {
        let Self { judge, source, .. } = self;
        let (target, mut dice) = (&judge.description, source.dice(index, Decision::Change));
        let is_generated =
            source.given.is_empty() && source.language_of(index) == Language::Dataflow;
        let leads = self.leads.filter(|_| is_generated && dice.below(HALF) == 0);
        let has_lead = leads.is_some_and(|it| it.smallest().is_some());
        let (mut config, mut widest) = (self.config(has_lead, &mut dice), judge.profile.clone());
        self.open_meanings.iter().for_each(|(freedom, _)| freedom.grant(&mut widest));
        let open_one_in = if has_lead { HALF } else { OPEN_ONE_IN };
        let open = self.open_meanings.get(dice.below(self.open_meanings.len()));
        let open = open.filter(|_| is_generated && dice.below(open_one_in) == 0);
        open.iter().for_each(|(freedom, _)| freedom.grant(&mut config));
        let near = leads.and_then(|it| it.neighbour(&config, open.map(|it| &it.1), &mut dice));
        let near = near.filter(|(it, _)| {
            check(&it.program).is_ok() && Subject::departures(it, &widest, target).is_empty()
        });
        let is_near = near.is_some();
        let (mut subject, flags) = match near {
            Some((case, flags)) => (case.given_to(target), flags),
            None if is_generated && !source.is_lively && source.variants == 0 => (
                syncsmith_gen::seeded(source.seed, index, &config).given_to(target),
                source.flags(index, target),
            ),
            None => (source.subject(index, target), source.flags(index, target)),
        };
        let mut trial = self.trial.with_flags(flags);
        let mut is_steered = false;
        if !self.avoided.is_empty() && dice.below(HALF) == 0 {
            let (admits, flags) = (judge.admits_from(&*subject), judge.flags_on(&*subject, &trial));
            let steered = steer(&subject, &flags, &self.avoided, &|it| admits(&**it));
            if let Steered::Respelt { program, .. } = steered {
                (subject, is_steered) = (program, true);
            }
        }
        let is_open = || {
            let departures = subject.departures(&judge.profile, target);
            !departures.is_empty() && departures != subject.departures(&widest, target)
        };
        if (open.is_some() || is_near) && is_open() {
            trial = trial.with_standing(Standing::Open);
        } else if !is_near
            && dice.below(INVALID_ONE_IN) == 0
            && let Some(&flaw) = target.checks.get(dice.below(target.checks.len()))
            && let Some(twin) = planted(subject.kernel(), flaw, &mut dice)
        {
            subject = Box::new(twin);
            trial = self.trial.with_standing(Standing::Flawed(flaw));
        }
        let is_fresh = !is_near && trial.flaw().is_none();
        let other_flags = with_other_options(&trial.flags, target, &mut dice).filter(|_| is_fresh);
        Drawn { subject, trial, other_flags, is_near, is_steered }
    }
}
