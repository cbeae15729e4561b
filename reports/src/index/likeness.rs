//! Why two findings are likely to be one bug, by what they store.

use std::slice;

use syncsmith_triage::{Label, Pattern, Place, Respelling, Symptom};

use crate::{Finding, Kind, Record, Signature, Status};

/// The strongest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// They crash at one place, with one message.
    Place,
    /// One change to the program, or one flag, makes both go away.
    Cure,
    /// They need the same flags, and fail alike in the same pass.
    Flags,
    /// Both are wrong outputs that need the same flags, and numbers that are not plain integers.
    Numbers,
    /// They fail alike for the same term.
    Term,
    /// They have one message, which is telling, or is all that an unshrunk one has to compare.
    Message,
}

impl Likeness {
    pub fn words(self) -> &'static str {
        match self {
            Self::Place => "same place",
            Self::Cure => "same cure",
            Self::Flags => "same flags",
            Self::Numbers => "same type of number",
            Self::Term => "same term",
            Self::Message => "same message",
        }
    }

    /// If only one is shrunk, it is `a`.
    pub(super) fn of(a: &Finding, b: &Finding) -> Option<Self> {
        let (own, theirs) = (&a.record.signature, &b.record.signature);
        let is_fixed = |it: &Finding| it.record.status == Status::Fixed;
        // A model checker's provers share their front end with its interpreter.
        let [stage, other] = [own, theirs].map(|it| it.stage.trim_end_matches("-provers"));
        if (stage, own.flaw(), is_fixed(a)) != (other, theirs.flaw(), is_fixed(b)) {
            return None;
        }
        let fail_alike = own.place == theirs.place && symptom(own).is_like(&symptom(theirs));
        if fail_alike && !own.place.is_empty() {
            return Some(Self::Place);
        }
        // The message for a wrong verdict is ours, and is the same for any bug.
        let has_one_cause = have_one_cause(own, theirs);
        let say_the_same = has_one_cause
            || fail_alike && !own.message.is_empty() && own.kind != Kind::WrongVerdict;
        let (own_flags, their_flags) = (needed_flags(&a.record), needed_flags(&b.record));
        let within = [is_within(&own_flags, &their_flags), is_within(&their_flags, &own_flags)];
        let have_same_flags = within == [true, true];
        let count = own_flags.len().min(their_flags.len());
        if !is_shrunk(&a.record) || !is_shrunk(&b.record) {
            // A wrong output has no message, so only a flag that the shrunk one needs can tie it.
            let has_flags = fail_alike && is_shrunk(&a.record) && count > 0 && within[0];
            let by_flags = (has_flags && own.kind == Kind::Mismatch).then_some(Self::Flags);
            return say_the_same.then_some(Self::Message).or(by_flags);
        }

        // Many bugs go with one kind of term, so that counts only beside a flag, a message, or the
        // file of the compiler in which both crash.
        let [file, other_file] = [own, theirs].map(|it| Some(it.place.split_once(':')?.0));
        let is_in_one_file = file.is_some() && file == other_file;
        let is_one_cure = |p: &Pattern, q: &Pattern| {
            let is_supported = say_the_same || is_in_one_file || (have_same_flags && count > 0);
            let is_same = have_same_flags && is_one_pattern(p, q);
            p.is_in_program() && (is_same || (p.resembles(q) && is_supported))
        };
        let [ours, others] = [a, b].map(|it| &it.record.patterns);
        let share_a_cure = ours.iter().any(|p| others.iter().any(|q| is_one_cure(p, q)));
        let work_with_same_flags = !own.cures.is_empty() && own.cures == theirs.cures;
        if share_a_cure || (fail_alike && work_with_same_flags) {
            return Some(Self::Cure);
        }

        // One flag can have many bugs, but two flags that clash seldom do so for several reasons.
        let is_one_pass = fail_alike && a.shrunk.blame() == b.shrunk.blame();
        let is_one_clash = have_same_flags && count > 1;
        let is_one_part =
            have_same_flags && count > 0 && is_in_one_file && own.message == theirs.message;
        if is_one_clash || is_one_part || (is_one_pass && count > 0 && within.contains(&true)) {
            return Some(Self::Flags);
        }

        // A refusal has the same words for many causes, and so has the first line of a long crash.
        let is_short = |it: &Finding| it.shrunk.messages.trim().lines().count() == 1;
        let is_telling = own.kind == Kind::InvalidCode
            || has_one_cause
            || (own.kind == Kind::Crash && is_short(a) && is_short(b));
        if say_the_same && is_telling && within.contains(&true) {
            return Some(Self::Message);
        }

        // A title quotes the term without which the bug goes away.
        if a.record.title == b.record.title && a.record.title.contains(" for `") {
            return Some(Self::Term);
        }

        // Shrinking makes every number an integer if it can, so any other is part of the cause.
        let needs = |all: &[Pattern], label| all.first().is_some_and(|it| it.needs.mention(label));
        let share_a_type = [Label::Float, Label::Machine]
            .into_iter()
            .any(|it| needs(ours, it) && needs(others, it));
        (is_one_pass && own.kind == Kind::Mismatch && have_same_flags && share_a_type)
            .then_some(Self::Numbers)
    }
}

/// A message starts with who reports it, such as one of several engines, and ends with the cause.
fn have_one_cause(a: &Signature, b: &Signature) -> bool {
    const WORDS: usize = 7;
    let [own, theirs] = [a, b].map(|it| it.message.split(' ').rev());
    (a.kind, &a.place) == (b.kind, &b.place)
        && matches!(a.kind, Kind::Crash | Kind::InvalidCode)
        && a.message != b.message
        && own.zip(theirs).take_while(|(a, b)| a == b).count() >= WORDS
}

pub(super) fn is_shrunk(record: &Record) -> bool {
    record.fully_shrunk && !record.is_open
}

/// It needs one flag of each list. A pattern knows which other flags would do as well.
pub(super) fn needed_flags(record: &Record) -> Vec<&[String]> {
    match record.patterns.first() {
        Some(pattern) => pattern.flags.iter().map(Vec::as_slice).collect(),
        None => record.signature.flags.iter().map(slice::from_ref).collect(),
    }
}

/// One may be narrower, unless the cure is to take the term out, which cures any bug in it.
fn is_one_pattern(p: &Pattern, q: &Pattern) -> bool {
    let within = [p.needs.include(&q.needs), q.needs.include(&p.needs)];
    let is_blunt = p.respelling == Some(Respelling::Removal);
    p.respelling == q.respelling
        && if is_blunt { p.needs == q.needs } else { within.contains(&true) }
}

fn is_within(part: &[&[String]], whole: &[&[String]]) -> bool {
    // `-O -a` has `-O`.
    let has = |other: &[String], flag| {
        other.iter().any(|it| format!(" {it} ").contains(&format!(" {flag} ")))
    };
    part.iter().all(|own| whole.iter().any(|other| own.iter().any(|flag| has(other, flag))))
}

/// Only its kind and its words.
fn symptom(Signature { kind, message, .. }: &Signature) -> Symptom {
    let (stage, place) = (String::new(), Place::default());
    Symptom { kind: *kind, stage, flaw: None, message: message.clone(), place }
}
