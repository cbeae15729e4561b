//! Makes the draft fit the compiler: finds a program that is refused, shrinks it, adopts the entry
//! that cures it, and goes on until a sample passes.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use regex_lite::Regex;
use syncsmith_campaign::refusals::{is_within, simplest_first};
use syncsmith_campaign::{Failure, Judge, Subject};
use syncsmith_gen::{Capability, Config, departures, seeded};
use syncsmith_lang::Case;
use syncsmith_reports::{Kind, printable};

use super::cures::{cures, examples};
use super::draft::{Entry, raw};
use super::prober::{Answer, Prober, with_plain_names};
use crate::outcome::{Problem, note};

/// A sample has this many programs, or fewer but at least the first number if its time is over.
const SAMPLE: (u64, u64, Duration) = (40, 400, Duration::from_secs(30));
const MAX_ROUNDS: usize = 24;
const MAX_SHRINKING: Duration = Duration::from_secs(60);
/// One message may have several causes, so this many refusals with it are shrunk.
const TRIES: usize = 5;
const NEARLY_ALL: f64 = 0.8;

/// What a compiler does not take, or what we cannot write for it.
#[derive(Clone)]
pub struct Refusal {
    pub case: Case,
    /// The program as the compiler got it.
    pub text: String,
    pub said: String,
}

impl Refusal {
    /// Whether the words are those of a parser, or say that something is missing by design.
    pub fn is_meant(&self) -> bool {
        let signs =
            ["syntax", "pars", "lex", "unexpected", "support", "implement", "the dialect has no"];
        signs.iter().any(|sign| self.said.to_lowercase().contains(sign))
    }
}

pub struct Limit {
    /// As a user would look for it in the file.
    pub line: String,
    pub example: Refusal,
}

/// Each program of a sample, with the message by which it did not get through.
type Sample = Vec<(Case, Option<String>)>;

fn obstacle(answer: &Answer) -> Option<String> {
    match answer {
        // Later words tend to quote the program.
        Answer::Refused(failure) => {
            Some(Vec::from_iter(failure.symptom.message.split(' ').take(3)).join(" "))
        }
        Answer::Unasked(reason) if reason.starts_with("the dialect has no") => Some(reason.clone()),
        _ => None,
    }
}

impl Prober {
    fn text(&self, entries: &[Entry], case: &Case) -> Option<String> {
        Some(self.file(&self.draft.with(entries)).ok()?.write(case).ok()?.0)
    }

    fn refusal(&self, case: &Case, said: &str) -> Refusal {
        static COLOUR: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"\x1b\[[\d;]*m").expect("it is constant"));
        let said = COLOUR.replace_all(said, "");
        let (said, printed) = said.split_once("--- standard output ---").unwrap_or((&said, ""));
        // The place may come on one stream, and the reason among the chatter on the other.
        let reason = printed.lines().find(|line| line.to_lowercase().contains("error"));
        let lines = said.lines().map(str::trim).filter(|line| !line.is_empty());
        let lines = lines.filter(|line| !line.to_lowercase().starts_with("warning"));
        let is_trace = |line: &&str| {
            ["Raised ", "Called ", "at ", "stack backtrace", "note: run with"]
                .iter()
                .any(|it| line.starts_with(it))
        };
        let lines = lines.take_while(|line| !is_trace(line));
        Refusal {
            case: case.clone(),
            text: self.text(&[], case).unwrap_or_else(|| case.program.to_string()),
            said: printable(&format!(
                "{:.200}",
                Vec::from_iter(lines.take(3).chain(reason)).join(" ")
            )),
        }
    }

    fn adopt_limit(&mut self, entry: &Entry, example: &Refusal) {
        let (key, before) = (&entry.0, self.draft.texts(&entry.0));
        self.adopt(std::slice::from_ref(entry));
        let line = match self.draft.texts(key).iter().rfind(|it| !before.contains(it)) {
            Some(item) if entry.1.starts_with('[') => format!("\"{item}\" in {key}"),
            _ => format!("{key} = {}", entry.1),
        };
        note(format!("  {line}"));
        self.limits.retain(|it| !it.line.starts_with(&format!("{key} = ")));
        self.limits.push(Limit { line, example: example.clone() });
    }

    /// Adopts the least change in how the program is written with which the compiler takes it.
    fn cure(&mut self, refusal: &Refusal, suspects_place: bool) -> Result<bool, Problem> {
        let (case, mut all) = (&refusal.case, cures(&self.draft, &refusal.case));
        // Once our first examples have shown where each construct may stand, the place is more likely at fault.
        all.sort_by_key(|values| {
            suspects_place && values.first().is_some_and(|it| it.0.ends_with("-result"))
        });
        let mut tried = vec![self.text(&[], case), None];
        for cure in all.iter().flatten().map(std::slice::from_ref) {
            let text = self.text(cure, case);
            if !tried.contains(&text) && self.ask_front_end(cure, case)?.is_taken() {
                self.adopt_limit(&cure[0], refusal);
                return Ok(true);
            }
            tried.push(text);
        }
        // One cure may bring in what needs another. So start from all, and give up what can go.
        all.retain(|values| values.last().is_some_and(|it| it.0.starts_with("syntax.operands")));
        let chosen =
            |all: &[Vec<Entry>]| Vec::from_iter(all.iter().filter_map(|it| it.last().cloned()));
        let mut taken = self.text(&chosen(&all), case);
        if tried.contains(&taken) || !self.ask_front_end(&chosen(&all), case)?.is_taken() {
            return Ok(false);
        }
        for index in (0..all.len()).rev() {
            while let Some(strictest) = all[index].pop() {
                let text = self.text(&chosen(&all), case);
                if text != taken && !self.ask_front_end(&chosen(&all), case)?.is_taken() {
                    all[index].push(strictest);
                    break;
                }
                taken = text;
            }
        }
        chosen(&all).iter().for_each(|entry| self.adopt_limit(entry, refusal));
        Ok(true)
    }

    /// The compiler's operators may bind otherwise than ours. True if that explains the wrong output.
    pub fn cure_precedence(&mut self, case: &Case, failure: &Failure) -> Result<bool, Problem> {
        let rule = [raw("syntax.rules.always-parentheses", true)];
        let is_cured = failure.symptom.kind == Kind::Mismatch
            && self.text(&rule, case) != self.text(&[], case)
            && self.is_right(&rule, case)?;
        if is_cured {
            self.adopt_limit(
                &rule[0],
                &self.refusal(case, "Its operators bind in an unusual way, so the outputs differ."),
            );
        }
        Ok(is_cured)
    }

    /// Gives the refusal that is left, if one is.
    pub fn mend_example(
        &mut self,
        case: &Case,
        suspects_place: bool,
    ) -> Result<Option<Refusal>, Problem> {
        loop {
            match self.ask_front_end(&[], case)? {
                Answer::Wrong(failure) if self.learn_from_crash(&failure) => {}
                Answer::Refused(failure) => {
                    let refusal = self.refusal(case, &failure.evidence.messages);
                    if !self.cure(&refusal, suspects_place)? {
                        return Ok(Some(refusal));
                    }
                }
                _ => return Ok(None),
            }
        }
    }

    fn has_met(&self, failure: &Failure) -> bool {
        self.bugs
            .iter()
            .any(|(_, known)| known.evidence.files.first() == failure.evidence.files.first())
    }

    fn leave_out(&mut self, capability: Capability, example: &Refusal) {
        self.adopt_limit(&self.draft.adding("profile.without", capability.name()), example);
    }

    pub fn mend_by_examples(&mut self) -> Result<(), Problem> {
        let (mut left, parentheses) = (Vec::new(), [raw("syntax.rules.always-parentheses", true)]);
        for case in examples() {
            if !is_within(&case.program, &self.profile()?) {
                continue;
            }
            if let Some(refusal) = self.mend_example(&case, false)? {
                left.push(refusal);
            } else if self.text(&parentheses, &case) != self.text(&[], &case)
                && let Answer::Wrong(failure) = self.ask(&[], &case)?
            {
                self.cure_precedence(&case, &failure)?;
            }
        }
        for (capability, case) in simplest_first() {
            let (case, profile) = (with_plain_names(case.program), self.profile()?);
            let is_spelt = matches!(capability, Capability::Operator(_) | Capability::Structure(_));
            if is_spelt || capability.is_left_out(&profile) || !is_within(&case.program, &profile) {
                continue;
            }
            match (self.mend_example(&case, true)?, self.ask(&[], &case)?) {
                (Some(refusal), _) => self.leave_out(capability, &refusal),
                (_, Answer::Wrong(failure)) if !self.has_met(&failure) => {
                    self.bugs.push((format!("the feature `{capability}`"), *failure))
                }
                (_, Answer::Unasked(why)) if why.starts_with("the dialect") => {
                    self.leave_out(capability, &self.refusal(&case, &why))
                }
                _ => {}
            }
        }
        for refusal in left {
            if is_within(&refusal.case.program, &self.profile()?)
                && let Some((capability, _)) = self.feature_behind(&refusal, &Sample::new())?
            {
                self.leave_out(capability, &refusal);
            }
        }
        Ok(())
    }

    fn shrunk(
        &self,
        judge: &Judge<'_>,
        case: &Case,
        answer: Answer,
    ) -> Result<Option<Refusal>, Problem> {
        Ok(match answer {
            Answer::Refused(failure) => {
                let minimal =
                    judge.minimise(case, *failure, Some(Instant::now() + MAX_SHRINKING))?;
                minimal.map(|it| self.refusal(it.subject.kernel(), &it.failure.evidence.messages))
            }
            Answer::Unasked(reason) => {
                let (file, allowed) =
                    (self.file(&self.draft)?, case.departures(&judge.profile, &judge.description));
                let is_alike = &mut |step: &dyn Subject| {
                    file.write(step.kernel()).is_err_and(|lack| lack.to_string() == reason)
                        && step.departures(&judge.profile, &judge.description).is_subset(&allowed)
                };
                Some(self.refusal(case.shrink(&|| false, is_alike).kernel(), &reason))
            }
            _ => None,
        })
    }

    /// Runs a sample through the front end, and cures what it can on the way. Gives None if it has.
    fn cured_sample(
        &mut self,
        left: &mut BTreeMap<u64, (String, Refusal)>,
    ) -> Result<Option<Sample>, Problem> {
        let (mut sample, mut index, mut is_changed) = (Sample::new(), 0, false);
        let mut spent = Duration::ZERO;
        'draft: loop {
            let target = self.target(&self.draft)?;
            let judge = Judge::new(&target, Config::default());
            while index < SAMPLE.0 || (index < SAMPLE.1 && spent < SAMPLE.2) {
                let (case, began) = (seeded(0, index, &judge.profile), Instant::now());
                let answer = self.answer(&judge, &case, &judge.trial().in_front_end())?;
                spent += began.elapsed();
                let message = obstacle(&answer);
                let alike = left.values().filter(|it| Some(&it.0) == message.as_ref()).count();
                let is_cured = match (answer, &message) {
                    (Answer::Wrong(failure), _) => self.learn_from_crash(&failure),
                    (answer, Some(message)) if alike < TRIES && !left.contains_key(&index) => {
                        match self.shrunk(&judge, &case, answer)? {
                            Some(refusal) if self.cure(&refusal, true)? => true,
                            other => {
                                left.extend(other.map(|it| (index, (message.clone(), it))));
                                false
                            }
                        }
                    }
                    _ => false,
                };
                if is_cured {
                    is_changed = true;
                    continue 'draft;
                }
                sample.push((case, message));
                index += 1;
            }
            return Ok((!is_changed).then_some(sample));
        }
    }

    /// The feature of the refused program that best foretells a refusal in the sample, with the share
    /// of its programs that get one.
    ///
    /// The compiler has taken each feature's own example, so a refusal is likely a bug. It is a limit if the
    /// compiler says so, if most programs are refused, or if nearly all with the feature are. With no sample, the
    /// refusal is of an example of ours, and no whole construct is given up for that.
    fn feature_behind(
        &self,
        refusal: &Refusal,
        sample: &Sample,
    ) -> Result<Option<(Capability, f64)>, Problem> {
        let profile = self.profile()?;
        let is_refused = |it: &&(Case, Option<String>)| it.1.is_some();
        let is_limit =
            refusal.is_meant() || 2 * sample.iter().filter(is_refused).count() > sample.len();
        let share = |capability: Capability| {
            let mut narrower = profile.clone();
            capability.leave_out(&mut narrower);
            let has_it = |case: &Case| {
                departures(&case.program, &narrower) != departures(&case.program, &profile)
            };
            has_it(&refusal.case).then_some(())?;
            let users = Vec::from_iter(sample.iter().filter(|it| has_it(&it.0)));
            let refused = users.iter().copied().filter(is_refused).count();
            let share = refused as f64 / users.len().max(1) as f64;
            let is_construct =
                matches!(capability, Capability::Feature(_) | Capability::Operator(_));
            let is_behind = match sample.len() {
                0 => !is_construct,
                _ => (refused > 0 && is_limit) || (refused > 2 && share >= NEARLY_ALL),
            };
            is_behind.then_some((capability, share))
        };
        let all =
            Capability::all().filter(|it| !it.is_left_out(&profile) && it.name() != "annotations");
        Ok(all.filter_map(share).max_by(|a, b| a.1.total_cmp(&b.1)))
    }

    /// Gives the refusals that no entry explains, each with the number of programs that it stops, and the size of the sample.
    pub fn mend_by_samples(&mut self) -> Result<(Vec<(usize, Refusal)>, usize), Problem> {
        let (mut left, mut sample) = (BTreeMap::new(), Sample::new());
        for _ in 0..MAX_ROUNDS {
            let Some(fresh) = self.cured_sample(&mut left)? else { continue };
            sample = fresh;
            left.retain(|index, (message, _)| {
                sample.get(*index as usize).is_some_and(|it| it.1.as_ref() == Some(message))
            });
            let mut causes = Vec::new();
            for (_, refusal) in left.values() {
                causes
                    .extend(self.feature_behind(refusal, &sample)?.map(|it| (it, refusal.clone())));
            }
            let Some(((capability, _), refusal)) =
                causes.into_iter().max_by(|a, b| a.0.1.total_cmp(&b.0.1))
            else {
                break;
            };
            self.leave_out(capability, &refusal);
            // The programs are others now.
            left.clear();
        }
        let mut by_message = BTreeMap::new();
        for (message, refusal) in left.into_values() {
            let count = sample.iter().filter(|it| it.1.as_ref() == Some(&message)).count();
            by_message.entry(message).or_insert((count, refusal));
        }
        Ok((by_message.into_values().collect(), sample.len()))
    }
}
