//! Tests a model checker's verdicts. It gets two properties of a program, of which the oracle knows
//! the first to be true and the second to be false. Its counterexample must replay on the oracle.

use std::collections::BTreeMap;

use syncsmith_lang::{Trace, Value};
use syncsmith_spec::{Dialect, Specification};

use super::claims::{Claims, FALSE_PROPERTY, TRUE_PROPERTY, output_name};
use super::session::{Blunder, Session, Source, Stop};
use super::verdicts::Answers;
use crate::Outcome;
use crate::dialect::has_flag;
use crate::reproduction::words;
use crate::target::UnfitFlags;

/// The properties are then invariants over all inputs, if the program has few enough states.
pub(super) const ALL_INPUTS: &str = "(all inputs)";
/// A solver may never find such an invariant inductive, so it gets less time for one.
const SECONDS_FOR_INVARIANTS: u64 = 2;

/// What an adapter knows of a model checker.
pub(super) struct Prover {
    /// As [`crate::Description::flags`]. The first stage does not get them.
    pub flags: &'static [&'static [&'static str]],
    /// The annotation that makes a property of a variable.
    pub property: fn(&str) -> String,
    /// What it prints for a source, given so many seconds.
    pub check: fn(&mut Session<'_>, String, u64) -> Result<String, Stop>,
    /// What such a report says of the property of this name.
    pub answer: fn(&str, &str) -> Answer,
    pub dialect: Dialect,
    /// More flags, under which it may give only one of the two verdicts, or need contracts. The
    /// first group chooses engines, as that of `flags` does.
    pub flags_for_specifications: &'static [&'static [&'static str]],
    /// What it says of each claim of a specification, given so many seconds.
    pub settle: fn(&mut Session<'_>, &Specification, u64) -> Result<Answers, Stop>,
}

/// The tool then gets no option that chooses engines.
pub(super) const ALL_ENGINES: &str = "(all engines)";

impl Prover {
    pub fn all_flags(&self) -> Vec<Vec<&'static str>> {
        let mut all = Vec::from_iter(
            self.flags.iter().chain(self.flags_for_specifications).map(|it| it.to_vec()),
        );
        let engines = all.remove(self.flags.len());
        all[0].extend(engines);
        all
    }

    pub fn has_flag(&self, flag: &str) -> bool {
        self.flags.iter().chain(self.flags_for_specifications).any(|it| it.contains(&flag))
    }

    /// A specification has only one way to be written.
    pub fn unfit_among(&self, flags: &[Vec<String>]) -> UnfitFlags {
        let own =
            Vec::from_iter(self.flags_for_specifications.concat().into_iter().map(str::to_owned));
        let is_manner = |it: &String| it.starts_with('(') && it != ALL_ENGINES && !own.contains(it);
        let for_specifications = flags.concat().into_iter().filter(is_manner).collect();
        UnfitFlags { for_dataflow: own, for_specifications }
    }
}

/// The values of each variable, as words.
pub(super) type Streams = BTreeMap<String, Vec<String>>;

pub(super) enum Answer {
    Valid,
    Refuted(Streams),
    Unknown,
}

fn verdict_is(property: &str, verdict: &str) -> String {
    let verdicts = "grep -x -E 'valid|falsifiable|unknown' | head -n 1";
    format!(
        "verdict=$(words < printed | sed -n '/^{property}$/,$p' | {verdicts}); \
         [ \"${{verdict:-unknown}}\" != unknown ] || other 'there is no verdict'; [ $verdict = {verdict} ]"
    )
}

/// A test for the words from the last mention of a stream to the next name.
fn stream_is_as_in(report: &str, stream: &str) -> String {
    let all = Vec::from_iter(words(report));
    let start = all.iter().rposition(|word| *word == stream).unwrap_or(all.len());
    let own = Vec::from_iter(all[start..].iter().copied().take_while(|word| *word != "name"));
    format!("words < printed | tr '\\n' ' ' | grep -qF -e '{}'", own.join(" "))
}

/// Why a counterexample to the false property is none.
fn fault_of_counterexample(
    session: &Session<'_>,
    source: &Source,
    claims: &Claims,
    streams: &Streams,
) -> Option<(String, Option<String>)> {
    let instants = streams.values().map(Vec::len).max().unwrap_or(0);
    let Some(inputs) = claims.inputs_of(streams, instants) else {
        return Some(("An input has a value that is not of its type.".to_owned(), None));
    };
    let expected = session.expected(&inputs);
    for (column, port) in source.ports.outputs.iter().enumerate() {
        let name = output_name(column);
        let given = streams.get(&name).into_iter().flatten();
        for (instant, (word, row)) in given.zip(&expected.rows).enumerate() {
            if !row[column].allows(&port.read_word(word)) {
                let right = &row[column];
                let fault = format!("It has {word} for {name} at instant {instant}, not {right}.");
                return Some((fault, Some(name)));
            }
        }
    }
    let is_whole = expected.rows.len() == instants;
    (is_whole && !claims.is_refuted_by(&expected))
        .then(|| (format!("The property holds on its inputs:\n{}", inputs.to_csv()), None))
}

/// Whether both properties got a verdict.
fn examine(
    prover: &Prover,
    session: &mut Session<'_>,
    source: &Source,
    claims: &Claims,
    seconds: u64,
) -> Result<bool, Stop> {
    let text = source.text.clone() + &claims.main_node(source, prover.property);
    let report = match (prover.check)(session, text, seconds) {
        Err(Stop::Ended(Outcome::Hung, _)) => return Ok(false),
        other => other?,
    };
    let answers = [TRUE_PROPERTY, FALSE_PROPERTY].map(|name| (prover.answer)(&report, name));
    let blunder = match &answers {
        [_, Answer::Valid] => Some(Blunder {
            message: format!("proves a false property\nThat is `{FALSE_PROPERTY}`."),
            test: verdict_is(FALSE_PROPERTY, "valid"),
        }),
        [Answer::Refuted(_), _] => Some(Blunder {
            message: format!("refutes a true property\nThat is `{TRUE_PROPERTY}`."),
            test: verdict_is(TRUE_PROPERTY, "falsifiable"),
        }),
        [_, Answer::Refuted(streams)] => fault_of_counterexample(session, source, claims, streams)
            .map(|(fault, stream)| {
                let stream = stream.or_else(|| streams.keys().next().cloned());
                Blunder {
                    message: format!("gives a false counterexample\n{fault}"),
                    test: stream_is_as_in(&report, &stream.unwrap_or_default()),
                }
            }),
        _ => None,
    };
    match blunder {
        Some(blunder) => Err(session.wrong_report(Outcome::WrongVerdict, &report, blunder)),
        None => Ok(matches!(answers, [Answer::Valid, Answer::Refuted(_)])),
    }
}

/// The outputs that it has proved, which are the oracle's.
pub(super) fn run(prover: &Prover, session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, source) = (session.case, session.source()?);
    let expected: Vec<_> = case.inputs.iter().map(|inputs| session.expected(inputs)).collect();
    if has_flag(session.job.flags, ALL_INPUTS) {
        let claims = Claims::on_all_inputs(&session.job, &source.ports);
        let examined =
            claims.map(|it| examine(prover, session, &source, &it, SECONDS_FOR_INVARIANTS));
        if examined.transpose()? == Some(true) {
            return Ok(expected);
        }
        session.idle_flags.push(ALL_INPUTS);
    }
    let seconds = session.target.limits.time.as_secs().div_ceil(2);
    for (inputs, outputs) in case.inputs.iter().zip(&expected) {
        if outputs.rows.iter().flatten().all(Value::has_nil) {
            continue;
        }
        let claims = Claims::on_trace(inputs, outputs, &source.ports)
            .ok_or_else(|| Stop::skipped("no output can have another value"))?;
        if !examine(prover, session, &source, &claims, seconds)? {
            return Err(Stop::skipped("the prover gives no verdict in time"));
        }
    }
    Ok(expected)
}
