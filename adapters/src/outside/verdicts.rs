//! Holds a model checker's answers on a specification against the verdicts that are known.

use std::collections::BTreeMap;

use syncsmith_lang::Trace;
use syncsmith_spec::{BREACH, Claim, ClaimKind, Refutation, Specification, Verdict};

use super::prover::Prover;
use super::session::{Blunder, Session, Stop};
use crate::Outcome;

/// Most claims are settled within a second, and a solver that is not done by now seldom ever is.
const SECONDS: u64 = 3;

/// A line and a column of the specification.
pub(super) type Position = (usize, usize);

/// What a tool's report and a claim can both say of where the claim is.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub calls: Vec<Position>,
    pub line: usize,
    pub is_vacuity: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finding {
    Proved,
    /// By a run of so many instants.
    Refuted(usize),
    Open,
}

/// A tool may make several obligations of one claim.
pub(super) struct Obligation {
    pub address: Address,
    pub name: String,
    pub finding: Finding,
    /// The lines of the report that give the answer and the length of the run.
    pub quotes: [String; 2],
}

#[derive(Default)]
pub(super) struct Answers {
    pub report: String,
    pub obligations: Vec<Obligation>,
    /// It has put contracts in place of some calls, so a run that it finds need not be the program's.
    pub is_abstract: bool,
    /// It lists every obligation of the main node, and with the second every one of a call.
    pub lists_all: [bool; 2],
}

struct Known<'s> {
    claim: &'s Claim,
    verdict: &'s Verdict,
}

/// Claims that share an address are true if all of them are.
fn known(specification: &Specification) -> BTreeMap<Address, Known<'_>> {
    let rank = |verdict: &Verdict| match verdict {
        Verdict::False(_) => 0,
        Verdict::Unknown => 1,
        Verdict::True => 2,
    };
    let mut all = BTreeMap::<_, Known<'_>>::new();
    for (claim, verdict) in &specification.verdicts().claims {
        let calls = claim.calls.iter().map(|it| specification.position(*it)).collect();
        let line = specification.position(claim.place).0;
        let address = Address { calls, line, is_vacuity: claim.kind == ClaimKind::Vacuity };
        if all.get(&address).is_none_or(|it| rank(verdict) < rank(it.verdict)) {
            all.insert(address, Known { claim, verdict });
        }
    }
    all
}

/// Succeeds while the first line like `quote` after the obligation's name is still `quote`.
fn still_says(name: &str, quote: &str) -> String {
    let kind = if quote.contains(|c: char| c.is_ascii_digit()) {
        "\"k\" :|<K>"
    } else {
        "\"answer\" :|<Answer"
    };
    let [name, quote] = [&format!("\"{name}\""), quote]
        .map(|it| shlex::try_quote(it).unwrap_or_default().into_owned());
    format!(
        "awk -v name={name} 'index($0, name) {{ on = 1 }} on && /{kind}/ {{ print; on = 0 }}' printed | grep -qF -e {quote}"
    )
}

fn run_text(Refutation { run, .. }: &Refutation) -> String {
    String::from_iter(
        run.iter().enumerate().map(|(instant, values)| format!("\n  {instant}: {values}")),
    )
}

impl Known<'_> {
    /// As in "the guarantee on line 7, in the call on line 12".
    fn place(&self, address: &Address, specification: &Specification) -> String {
        let text = specification.text().lines().nth(address.line - 1).unwrap_or_default().trim();
        let calls = address
            .calls
            .iter()
            .rev()
            .map(|(line, column)| format!(", as called at {line}:{column}"));
        format!("`{text:.200}`{}", String::from_iter(calls))
    }

    /// What is wrong with the tool's obligations for this claim. The gravest has the least number.
    fn blunder(
        &self,
        own: &[&Obligation],
        place: &str,
        answers: &Answers,
        is_due: bool,
    ) -> Option<(u8, Blunder)> {
        let (what, is_reachability) = (
            self.claim.kind.words(),
            matches!(self.claim.kind, ClaimKind::Unreachable | ClaimKind::Vacuity),
        );
        let refuted_within = |most: usize| {
            let is_short =
                |it: &&&Obligation| matches!(it.finding, Finding::Refuted(length) if length < most);
            own.iter().find(is_short).filter(|_| !answers.is_abstract)
        };
        let (rank, message, test) = match (self.verdict, own.first()) {
            (Verdict::False(run), Some(first))
                if own.iter().all(|it| it.finding == Finding::Proved) =>
            {
                let deed = if is_reachability {
                    "calls a reachable state unreachable".to_owned()
                } else {
                    format!("proves a false {what}")
                };
                (
                    0,
                    format!("{deed}\nThat is {place}. This run shows it:{}", run_text(run)),
                    still_says(&first.name, &first.quotes[0]),
                )
            }
            (Verdict::False(run), None) if is_due => {
                let line = place.split('`').nth(1).unwrap_or_default();
                let message = format!(
                    "does not check a false {what}\nThat is {place}. This run shows it:{}",
                    run_text(run)
                );
                (
                    1,
                    message,
                    format!("! grep -qF -e {} printed", shlex::try_quote(line).unwrap_or_default()),
                )
            }
            (Verdict::False(Refutation { least_instants, .. }), _) => {
                let short = refuted_within(*least_instants)?;
                let message = format!(
                    "gives a false counterexample\nThat is for {place}, which takes {least_instants} instants."
                );
                (3, message, still_says(&short.name, &short.quotes[1]))
            }
            (Verdict::True, _) => {
                let refuted = refuted_within(usize::MAX)?;
                let deed = if is_reachability {
                    "calls an unreachable state reachable".to_owned()
                } else {
                    format!("refutes a true {what}")
                };
                (
                    2,
                    format!(
                        "{deed}\nThat is {place}. No run of the program does what its counterexample says."
                    ),
                    still_says(&refuted.name, &refuted.quotes[0]),
                )
            }
            (Verdict::Unknown, _) => return None,
        };
        Some((rank, Blunder { message, test }))
    }
}

/// A specification has no outputs, so it gives one trace with no rows if the tool is right.
pub(super) fn run(
    prover: &Prover,
    specification: &Specification,
    session: &mut Session<'_>,
) -> Result<Vec<Trace>, Stop> {
    let seconds = SECONDS.min(session.target.limits.time.as_secs().div_ceil(2));
    let answers = (prover.settle)(session, specification, seconds)?;
    if let Some(rule) = specification.broken_rule() {
        return Err(Stop::Ended(Outcome::Accepted, format!("{BREACH}{rule}\n")));
    }
    let all = known(specification);
    let is_promise = |it: &&Known<'_>| {
        !it.claim.calls.is_empty()
            && matches!(it.claim.kind, ClaimKind::Guarantee | ClaimKind::Type)
    };
    if answers.is_abstract && all.values().filter(is_promise).any(|it| *it.verdict != Verdict::True)
    {
        return Err(Stop::skipped("the prover assumes a guarantee that may be false"));
    }
    let (mut blunders, mut asked, mut settled) = (Vec::new(), 0, 0);
    for (address, known) in &all {
        let own = Vec::from_iter(answers.obligations.iter().filter(|it| it.address == *address));
        let is_due =
            answers.lists_all[usize::from(!address.calls.is_empty())] && !address.is_vacuity;
        blunders.extend(known.blunder(
            &own,
            &known.place(address, specification),
            &answers,
            is_due,
        ));
        let is_asked = !own.is_empty() && *known.verdict != Verdict::Unknown;
        asked += usize::from(is_asked);
        settled += usize::from(is_asked && own.iter().any(|it| it.finding != Finding::Open));
    }
    match blunders.into_iter().min_by_key(|it| it.0) {
        Some((_, blunder)) => {
            Err(session.wrong_report(Outcome::WrongVerdict, &answers.report, blunder))
        }
        None if settled > 0 && 2 * settled >= asked => Ok(vec![Trace::default()]),
        None if all.values().all(|it| *it.verdict == Verdict::Unknown) => {
            Err(Stop::skipped("no verdict is known"))
        }
        None => Err(Stop::skipped("the prover gives no verdict in time")),
    }
}
