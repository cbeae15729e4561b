//! Whether a known fault hides a new one, and whether it stays known, from one night to the next.
//!
//! The faults are planted, so the truth is known. They all lie in one stage, an outside command.

mod build;
mod night;

use rayon::prelude::*;
use syncsmith::Fault;

use build::{Build, CHAIN};
use night::{Colour, Evidence, Night};

const FRESH_SEEDS: u64 = 5;

/// These look alike when they are shrunk.
const ON_DELAYS: [Fault; 6] = [
    Fault::TrueStartsFalse,
    Fault::StartLosesSign,
    Fault::NestedFbyLosesInstant,
    Fault::NestedArrowKeepsMiddle,
    Fault::PreDropsArrow,
    Fault::ArrowDelaysVariable,
];

fn is_in_chain(fault: &Fault) -> bool {
    fault.pass().is_some_and(|pass| CHAIN.contains(&pass))
}

/// Takes the parts to run, a number of fresh seeds, a list of faults, and `+N` to add N to every
/// seed, each optional.
pub fn main(words: &[&str]) {
    let (mut parts, mut seeds, mut shift) = (Vec::new(), FRESH_SEEDS, 0);
    let mut faults: Vec<_> = Fault::all().iter().copied().filter(is_in_chain).collect();
    for &word in words {
        let fault = |name: &str| {
            let fault = name.parse().ok().filter(is_in_chain);
            fault.unwrap_or_else(|| panic!("`{name}` is no part, and no fault in {CHAIN:?}"))
        };
        match (word, word.parse()) {
            ("first" | "quiet" | "pairs" | "previous" | "experiments", _) => parts.push(word),
            (_, Ok(number)) if word.starts_with('+') => shift = number,
            (_, Ok(number)) => seeds = number,
            _ => faults = word.split(',').map(fault).collect(),
        }
    }
    let is_wanted = |part| parts.is_empty() || parts.contains(&part);
    let known: Vec<_> = faults.par_iter().map(|&fault| Known::new(fault, shift)).collect();
    if is_wanted("first") {
        first(&known);
        together(shift);
    }
    if is_wanted("quiet") {
        quiet(&known, seeds);
    }
    if is_wanted("pairs") {
        pairs(&known, Evidence::Baseline);
    }
    if is_wanted("previous") {
        pairs(&known, Evidence::Previous);
    }
    if is_wanted("experiments") {
        pairs(&known, Evidence::Experiments);
    }
}

/// A fault, and its first night.
struct Known {
    fault: Fault,
    seed: u64,
    night: Night,
    /// Added to every seed.
    shift: u64,
}

/// Seeds depend on the faults alone, so that a miss comes back when only its faults are named.
/// Those of a fault's first night, its quiet nights and its pairs never meet.
fn number(fault: Fault) -> u64 {
    1 + Fault::all().iter().position(|&other| other == fault).expect("it is listed") as u64
}

/// A rare fault may not show in one night's programs, and its baseline would then lack it.
fn first_seed(fault: Fault, shift: u64) -> u64 {
    let [right, wrong] = [&[][..], &[fault]].map(Build::with);
    let shows = |&seed: &u64| night::programs(seed).any(|case| right.differs_from(&wrong, &case));
    let first = shift + number(fault);
    (first..shift + 1000).step_by(100).find(shows).unwrap_or(first)
}

fn pair_seed(old: &Known, new: Fault) -> u64 {
    old.shift + 1000 * number(old.fault) + number(new)
}

fn quiet_seed(old: &Known, index: u64) -> u64 {
    old.shift + 1_000_000 * (index + 1) + number(old.fault)
}

impl Known {
    fn new(fault: Fault, shift: u64) -> Self {
        let seed = first_seed(fault, shift);
        let night = Night::run(&Build::with(&[fault]), seed, &[]);
        Self { fault, seed, night, shift }
    }

    /// A later night on `build`, with this one as its baseline.
    fn followed_by(&self, build: &Build, seed: u64, evidence: Evidence, more: &[&str]) -> Night {
        let baseline = match evidence {
            Evidence::Experiments => self.night.without_outcomes(),
            Evidence::Baseline | Evidence::Previous => self.night.out(),
        };
        let previous = Build::with(&[self.fault]).command();
        let mut options = vec!["--baseline", baseline.to_str().expect("a path in UTF-8")];
        if evidence == Evidence::Previous {
            options.extend(["--previous", &previous]);
        }
        Night::run(build, seed, &[&options, more].concat())
    }

    /// Without a baseline there is no later night to judge.
    fn is_tested(&self) -> bool {
        !matches!(self.night.colour, Colour::Untested(_))
    }

    fn caveat(&self) -> &'static str {
        if self.night.colour == Colour::Green { " (its first night found nothing)" } else { "" }
    }
}

fn first(known: &[Known]) {
    println!("| Fault | Seed | Findings of a first night |\n| --- | --: | --: |");
    let mut counts = Vec::new();
    for Known { fault, seed, night, .. } in known {
        let cell = match &night.colour {
            Colour::Untested(why) => format!("untested: {why}"),
            Colour::Green | Colour::Red => {
                counts.push(night.new_findings().len());
                night.new_findings().len().to_string()
            }
        };
        println!("| `{fault}` | {seed} | {cell} |");
    }
    // A fault that is not found would flatter the mean.
    counts.retain(|&count| count > 0);
    let mean = counts.iter().sum::<usize>() as f64 / counts.len().max(1) as f64;
    println!("\n{mean:.2} findings a fault, over the {} of {} found.\n", counts.len(), known.len());
}

fn together(seed: u64) {
    let night = Night::run(&Build::with(&ON_DELAYS), seed, &[]);
    if let Colour::Untested(why) = &night.colour {
        return println!("The night with the six faults on delays is untested: {why}\n");
    }
    println!(
        "| Finding, of six faults on delays at seed {seed} | Reproduced alone by |\n| --- | --- |"
    );
    let mut unseen = ON_DELAYS.to_vec();
    for finding in night.new_findings() {
        let reproduces = |fault: &Fault| night::reproduces(&finding, &Build::with(&[*fault]));
        let alone: Vec<_> = ON_DELAYS.into_par_iter().filter(reproduces).collect();
        unseen.retain(|fault| !alone.contains(fault));
        let id = finding.file_name().unwrap_or_default().display();
        println!("| {id} | {} |", listed(&alone));
    }
    println!("\nFaults that reproduce no finding: {}.\n", listed(&unseen));
}

fn listed(faults: &[Fault]) -> String {
    let names: Vec<_> = faults.iter().map(Fault::to_string).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}

#[derive(Clone, Copy, PartialEq)]
enum Score {
    Right,
    Missed,
    Untested,
}

/// Scores a night, and prints it at once unless it is right. `miss` says what is wrong with it.
fn score(night: &Night, miss: Option<String>, which: &str) -> Score {
    match (&night.colour, miss) {
        (Colour::Untested(why), _) => {
            println!("untested: {which}: {why}");
            Score::Untested
        }
        (_, Some(miss)) => {
            println!("miss: {which}: {miss}");
            Score::Missed
        }
        (_, None) => Score::Right,
    }
}

fn table(title: &str, rows: &[(Evidence, Vec<Score>)]) {
    println!("\n| Evidence | {title} | Share | Untested |\n| --- | --: | --: | --: |");
    for (evidence, scores) in rows {
        let count = |wanted| scores.iter().filter(|&&score| score == wanted).count();
        let (right, tested) = (count(Score::Right), count(Score::Right) + count(Score::Missed));
        let share = match tested {
            0 => "none".to_owned(),
            _ => format!("{:.1}%", 100.0 * right as f64 / tested as f64),
        };
        println!("| {evidence} | {right} of {tested} | {share} | {} |", count(Score::Untested));
    }
    println!();
}

fn quiet(known: &[Known], seeds: u64) {
    let nights: Vec<_> =
        known.iter().flat_map(|old| (0..seeds).map(move |index| (old, index))).collect();
    let row = |evidence| {
        let one = |&(old, index): &(&Known, u64)| {
            let seed = quiet_seed(old, index);
            let which = format!("quiet {}, seed {seed}, {evidence}{}", old.fault, old.caveat());
            if !old.is_tested() {
                return score(&old.night, None, &which);
            }
            let night = old.followed_by(&Build::with(&[old.fault]), seed, evidence, &[]);
            score(&night, (night.colour == Colour::Red).then(|| night.describe()), &which)
        };
        (evidence, nights.par_iter().with_max_len(1).map(one).collect())
    };
    table("Green nights", &[Evidence::Baseline, Evidence::Previous].map(row));
}

fn pairs(known: &[Known], evidence: Evidence) {
    let builds = |old: &Known, new: Fault| [&[old.fault][..], &[old.fault, new]].map(Build::with);
    let all: Vec<_> = known
        .iter()
        .flat_map(|old| known.iter().map(move |new| (old, new.fault)))
        .filter(|(old, new)| old.fault != *new)
        .collect();
    let (visible, hidden): (Vec<_>, Vec<_>) = all.into_par_iter().partition(|&(old, new)| {
        let [before, after] = builds(old, new);
        night::programs(pair_seed(old, new)).any(|case| before.differs_from(&after, &case))
    });
    for &(old, new) in &hidden {
        let (old, seed) = (old.fault, pair_seed(old, new));
        println!("not counted: pairs {old},{new}, seed {seed}: no program shows the second");
    }
    let one = |&(old, new): &(&Known, Fault)| {
        let ([before, after], seed) = (builds(old, new), pair_seed(old, new));
        let which = format!("pairs {},{new}, seed {seed}, {evidence}{}", old.fault, old.caveat());
        if !old.is_tested() {
            return score(&old.night, None, &which);
        }
        let night = old.followed_by(&after, seed, evidence, &["--max-findings", "1"]);
        let is_caught = night.colour == Colour::Red
            && (night.new_findings().iter())
                .any(|finding| before.differs_from(&after, &night::shrunk(finding)));
        score(&night, (!is_caught).then(|| night.describe()), &which)
    };
    let scores = visible.par_iter().with_max_len(1).map(one).collect();
    table("Nights red for the second fault", &[(evidence, scores)]);
    println!("{} pairs are not counted, since the second fault never shows.", hidden.len());
}
