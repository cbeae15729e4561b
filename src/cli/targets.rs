//! `syncsmith targets`

use syncsmith_gen::Config;
use syncsmith_lang::{Case, Trace, Value, zls};

use super::outcome::{Exit, Problem, emit};
use super::target::{Choice, names};
use crate::judge::{Judge, Purpose, Verdict};

const RUNNING_SUM: &str = "let node top(i : int) returns (o : int) o = i + (0 fby o)";

/// The target's version if it gets a known program right, and else what is amiss.
fn try_out(name: &str) -> Result<String, String> {
    let target = Choice::named(Some(name.to_owned()))
        .target()
        .map_err(|problem| problem.summary().to_string())?;
    let program = zls::parse(RUNNING_SUM).map_err(|error| error.to_string())?;
    let inputs =
        Trace { names: vec!["i".into()], rows: [3, 5, -2].map(|i| vec![Value::Int(i)]).into() };
    let case = Case { program, node: "top".into(), inputs: vec![inputs] };
    let judge = Judge::new(&*target, &mut Config::default());
    match judge.judge(&case, &judge.trial(), Purpose::Report).map_err(|error| error.to_string())? {
        Verdict::Agreed { .. } => Ok(target.describe().version),
        Verdict::Failed(failure) => Err(judge.signature(&failure, &case.program, true).headline()),
        Verdict::NotCompared(reason) => Err(reason),
    }
}

pub fn main() -> Result<Exit, Problem> {
    for name in names() {
        emit(match try_out(name) {
            Ok(version) => format!("{name:13}ready        {version}\n"),
            Err(reason) => format!("{name:13}unavailable  {reason}\n"),
        })?;
    }
    Ok(Exit::Clean)
}
