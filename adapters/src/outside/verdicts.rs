//! Holds a model checker's answers on a specification against the verdicts that are known.

use std::collections::BTreeMap;

use syncsmith_lang::Trace;
use syncsmith_spec::{BREACH, Claim, ClaimKind, Refutation, Specification, Verdict, as_called_at};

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
    /// It lists every obligation of the main node.
    pub is_whole: bool,
    /// And every one of a call.
    pub keeps_calls: bool,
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
    let lines = run.iter().enumerate().map(|(instant, values)| format!("\n  {instant}: {values}"));
    format!("This run shows it:{}", String::from_iter(lines))
}

impl Address {
    /// The line of the claim, and the calls that lead to it.
    fn quoted(&self, specification: &Specification) -> String {
        let text = specification.text().lines().nth(self.line - 1).unwrap_or_default().trim();
        format!("`{text:.200}`{}", as_called_at(&self.calls))
    }

    /// Succeeds while the report has no obligation of its innermost call, or else of its line.
    fn is_still_missing(&self) -> String {
        match self.calls.last() {
            Some((line, column)) => format!("! grep -qF -e '[L{line}C{column}].' printed"),
            None => format!("! grep -qF -e '\"line\" : {},' printed", self.line),
        }
    }
}

/// What is wrong with the tool's obligations for one claim. The gravest has the least number.
fn blunder(
    (address, Known { claim, verdict }): (&Address, &Known<'_>),
    own: &[&Obligation],
    answers: &Answers,
    specification: &Specification,
) -> Option<(u8, Blunder)> {
    let (what, place) = (claim.kind.words(), address.quoted(specification));
    let [false_proof, false_refutation] = match claim.kind {
        ClaimKind::Unreachable | ClaimKind::Vacuity => {
            ["calls a reachable state unreachable", "calls an unreachable state reachable"]
                .map(str::to_owned)
        }
        _ => [format!("proves a false {what}"), format!("refutes a true {what}")],
    };
    let refuted_within = |most: usize| {
        let is_short =
            |it: &Obligation| matches!(it.finding, Finding::Refuted(length) if length < most);
        own.iter().find(|it| is_short(it) && !answers.is_abstract)
    };
    let is_due = answers.is_whole
        && (answers.keeps_calls || address.calls.is_empty())
        && !address.is_vacuity;
    let (rank, deed, evidence, test) = match (verdict, own.first()) {
        (Verdict::False(run), Some(first))
            if own.iter().all(|it| it.finding == Finding::Proved) =>
        {
            (0, false_proof, run_text(run), still_says(&first.name, &first.quotes[0]))
        }
        (Verdict::False(run), None) if is_due => {
            (1, format!("does not check a false {what}"), run_text(run), address.is_still_missing())
        }
        (Verdict::True, _) => {
            let Obligation { name, quotes, .. } = refuted_within(usize::MAX)?;
            let evidence = "No run of the program is such a counterexample.".to_owned();
            (2, false_refutation, evidence, still_says(name, &quotes[0]))
        }
        (Verdict::False(Refutation { least_instants, .. }), _) => {
            let Obligation { name, quotes, .. } = refuted_within(*least_instants)?;
            let evidence = format!("A counterexample needs {least_instants} instants.");
            (3, "gives a false counterexample".to_owned(), evidence, still_says(name, &quotes[1]))
        }
        (Verdict::Unknown, _) => return None,
    };
    Some((rank, Blunder { message: format!("{deed}\nThat is {place}. {evidence}"), test }))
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
    let (mut blunders, mut asked, mut settled) = (Vec::new(), [0; 2], [0; 2]);
    for (address, known) in &all {
        let own = Vec::from_iter(answers.obligations.iter().filter(|it| it.address == *address));
        blunders.extend(blunder((address, known), &own, &answers, specification));
        let is_asked = !own.is_empty() && *known.verdict != Verdict::Unknown;
        let side = usize::from(*known.verdict == Verdict::True);
        asked[side] += usize::from(is_asked);
        settled[side] += usize::from(is_asked && own.iter().any(|it| it.finding != Finding::Open));
    }
    match blunders.into_iter().min_by_key(|it| it.0) {
        Some((_, blunder)) => {
            Err(session.wrong_report(Outcome::WrongVerdict, &answers.report, blunder))
        }
        // To take a program with no claims is all that a tool can do, and shows that a crash is gone.
        None if all.is_empty() && answers.obligations.is_empty() && !answers.report.is_empty() => {
            Ok(vec![Trace::default()])
        }
        // One engine may only prove, or only refute.
        None if (0..2).any(|side| 2 * settled[side] >= asked[side].max(1)) => {
            Ok(vec![Trace::default()])
        }
        None if all.values().all(|it| *it.verdict == Verdict::Unknown) => {
            Err(Stop::skipped("no verdict is known"))
        }
        None => Err(Stop::skipped("the prover gives no verdict in time")),
    }
}
