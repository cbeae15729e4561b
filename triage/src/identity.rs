//! The one answer to "is this failure that bug?", with its reason.

use serde::{Deserialize, Serialize};
use strum::EnumMessage;

use crate::{Facts, Kind, Pattern, Respelling, Symptom};

pub struct Bug<'s, 'p> {
    pub symptom: &'s Symptom,
    pub patterns: &'p [Pattern],
}

/// One failure.
pub struct Sighting<'s> {
    pub symptom: &'s Symptom,
    pub sites: &'s [Facts],
    pub flags: &'s [String],
    pub is_shrunk: bool,
}

/// Why a failure was counted under a finding. A report prints the doc comment.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, EnumMessage,
)]
#[serde(rename_all = "kebab-case")]
pub enum Ground {
    /// it was shrunk to this finding
    Example,
    /// the outcome is the one that the baseline recorded
    SameOutcome,
    /// it passes once the pattern is respelt
    Respelt,
    /// it passes once the pattern is taken out
    TakenOut,
    /// it passes without the flag, which is all that this finding needs
    WithoutFlag,
    /// its shrunk program has an equivalent that fails alike, and passes once respelt
    Equivalent,
    /// it has the pattern, and a smaller form of it passes without that
    SmallerForm,
    /// its cure cures this finding too
    SameCure,
    /// it crashes at the same place
    SamePlace,
    /// its shrunk program has all that this finding needs
    SameNeeds,
    /// its recorded outcome changed on the same night
    ChangedToo,
    /// it has the same symptom, and waits to be shrunk
    Unshrunk,
    /// it has the same symptom, and neither fails on every run
    Flaky,
}

impl Ground {
    pub fn words(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }
}

#[derive(Debug, PartialEq)]
pub enum Kinship<'b> {
    Same(Ground),
    /// It is the bug if it passes once these are respelt.
    Testable(Vec<&'b Pattern>),
    /// It has the message or the pattern but not both, and that is no evidence.
    Resembles,
    Unrelated,
}

pub fn relate<'b>(bug: &Bug<'_, 'b>, sighting: &Sighting<'_>) -> Kinship<'b> {
    let (own, theirs) = (bug.symptom, sighting.symptom);
    if own.stage != theirs.stage {
        return Kinship::Unrelated;
    }
    if own.place.is_evidently(&theirs.place)
        && own.words() == theirs.words()
        && own.flaw == theirs.flaw
    {
        return Kinship::Same(Ground::SamePlace);
    }
    let is_alike = own.could_be_on_one_build(theirs);
    let matching = bug.patterns.iter().filter(|it| it.matches(sighting.sites, sighting.flags));
    // Renaming cures any clash of names, so only the second compiler's words tell two apart.
    let is_telling = |it: &&Pattern| {
        (own.kind, it.respelling) != (Kind::InvalidCode, Some(Respelling::PlainNames))
            || own.is_like(theirs)
    };
    let (curable, others): (Vec<_>, Vec<_>) =
        matching.filter(is_telling).partition(|it| it.respelling.is_some());
    // With no cure to try, a program that has more may fail for that. A flaw adds what it adds.
    let is_all = |it: &&Pattern| own.flaw.is_some() || it.is_all_of(sighting.sites);
    // The place of a mistake decides which check refuses the program, and in what words.
    let are_refusals = [own, theirs].iter().all(|it| it.kind == Kind::RejectsValid);
    match is_alike {
        false if are_refusals && curable.iter().any(|it| it.has_equivalence()) => {
            Kinship::Testable(curable.into_iter().filter(|it| it.has_equivalence()).collect())
        }
        true if sighting.is_shrunk
            && own.words() == theirs.words()
            && others.iter().any(is_all) =>
        {
            Kinship::Same(Ground::SameNeeds)
        }
        true if !curable.is_empty() => Kinship::Testable(curable),
        _ if !curable.is_empty() || (is_alike && own.kind != Kind::Mismatch) => Kinship::Resembles,
        _ => Kinship::Unrelated,
    }
}

/// FNV-1a, which is the same on every machine and in every release.
pub fn hash(text: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

pub(crate) fn named(kind: Kind, stage: &str, text: &str) -> String {
    // FNV-1a of 32 bits.
    let step = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let legal = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
    let stage: String = stage.chars().map(legal).take(40).collect();
    format!("{kind}-{stage}-{:08x}", text.bytes().fold(0x811c_9dc5, step))
}

/// A name for a finding's folder, which another run is likely to give to the same bug. If that is
/// taken, or nothing was learnt, the text of the program goes into it too.
pub fn id(bug: &Bug<'_, '_>, program: &str, is_taken: &dyn Fn(&str) -> bool) -> String {
    let Symptom { kind, stage, flaw, place, .. } = bug.symptom;
    let mut text = format!("{flaw:?} {}", place.name());
    if *kind != Kind::InvalidCode {
        text.extend(bug.symptom.words());
    }
    match bug.patterns.first() {
        Some(pattern) => text += &pattern.to_string(),
        None => text += program,
    }
    let own = Some(named(*kind, stage, &text)).filter(|id| !is_taken(id));
    own.unwrap_or_else(|| free_id(*kind, stage, &format!("{text}{program}\n"), is_taken))
}

/// The first id that is made from this text and is not taken.
pub fn free_id(kind: Kind, stage: &str, text: &str, is_taken: &dyn Fn(&str) -> bool) -> String {
    let ids = (0..).map(|count| named(kind, stage, &(text.to_owned() + &"\n".repeat(count))));
    ids.into_iter().find(|id| !is_taken(id)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn renaming_explains_invalid_code_only_if_the_words_are_the_same() {
        let said = |words| {
            Symptom::new((Kind::InvalidCode, "c", None), words, &Default::default(), [].into_iter())
        };
        let (clash, keyword) = (said("error: redeclared"), said("error: expected identifier"));
        let is_testable = |respelling, symptom| {
            let patterns = [Pattern {
                needs: Facts::default(),
                flags: Vec::new(),
                respelling: Some(respelling),
            }];
            let sighting =
                Sighting { symptom, sites: &[Facts::default()], flags: &[], is_shrunk: false };
            matches!(
                relate(&Bug { symptom: &clash, patterns: &patterns }, &sighting),
                Kinship::Testable(_)
            )
        };
        assert!(is_testable(Respelling::PlainNames, &clash));
        assert!(!is_testable(Respelling::PlainNames, &keyword));
        assert!(is_testable(Respelling::OwnEquation, &keyword));
    }
}
