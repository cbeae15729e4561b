//! Finds which pass of the branch `2026` is at fault. With `-passes` it prints a heading after each,
//! `-typeall` types each result, and `-check` runs a program before and after each.

use syncsmith_lang::Trace;

use crate::outside::session::{Session, Stop};
use crate::outside::zrun::node_with_inputs;
use crate::process::{Finished, Sandbox};
use crate::{Job, Outcome, Target, Unavailable};

const FILE: &str = "pass.txt";
/// How the type check after the last pass fails. An earlier pass is then at fault.
pub(super) const LAST_CHECK: &str = "Internal error: type error";
/// The compiler works without these.
const OPTIONAL_PASSES: [&str; 3] = ["deadcode", "copy", "inline"];

/// In a folder of its own, so that a finding's commands stay those that show it.
fn traced(session: &Session<'_>, options: &[&str], text: &str) -> Result<Finished, Unavailable> {
    let mut sandbox = Sandbox::for_job(session.target.limits, &session.job)?;
    sandbox.write("traced.zls", text)?;
    let words = options.iter().copied().chain(session.options()).chain(["-passes", "traced.zls"]);
    sandbox.run(&session.target.command.clone().args(words), "")
}

/// Each heading without its last words, as in `Pass auto (6/24)` or `Typing`.
fn headings(finished: &Finished) -> Vec<String> {
    let heading = |line: &str| match line.starts_with("Pass ") {
        true => line.strip_suffix(':').map(str::to_owned),
        false => line.starts_with(char::is_uppercase).then_some(()).and_then(|()| {
            let (name, _) = line.split_once(" done").or(line.split_once(". See below"))?;
            Some(name.to_owned())
        }),
    };
    let printed = finished.stdout_text();
    let after_rules =
        printed.lines().zip(printed.lines().skip(1)).filter(|it| it.0.starts_with("-----"));
    let mut all = Vec::from_iter(after_rules.filter_map(|it| heading(it.1)));
    all.dedup();
    all
}

/// The pass in which the compiler stops. A heading is printed before an analysis, and after a pass.
fn stopping_pass(session: &Session<'_>, text: &str) -> Result<Option<String>, Unavailable> {
    let stopped = traced(session, &[], text)?;
    let (own, is_begun) = (headings(&stopped), stopped.stdout_text().trim_end().ends_with("-----"));
    let all = headings(&traced(session, &[], "let node top() returns (o) o = 0\n")?);
    let next = all.get(own.len()).filter(|_| !is_begun);
    Ok(next.or(own.last()).map(|pass| format!("The compiler stops in `{pass}`.")))
}

fn ill_typed_pass(session: &Session<'_>, text: &str) -> Result<Option<String>, Unavailable> {
    let typed = traced(session, &["-typeall"], text)?;
    Ok(match typed.is_success() {
        true => Some("Each pass keeps the program well typed, so the fault is in the OCaml that is made of it.".to_owned()),
        false => headings(&typed).last().map(|it| format!("The program is ill typed after `{it}`.")),
    })
}

fn changing_pass(session: &Session<'_>) -> Result<Option<String>, Stop> {
    let (source, Some(inputs)) = (session.source()?, session.case.inputs.first()) else {
        return Ok(None);
    };
    let text = source.text.clone() + &node_with_inputs(&source, inputs);
    let checked = traced(session, &["-check", &inputs.rows.len().to_string()], &text)?;
    // Any other error is the interpreter's own: it cannot run what the later passes make.
    if String::from_utf8_lossy(&checked.stderr).contains("unexpected error") {
        let pass = headings(&checked).pop();
        return Ok(
            pass.map(|it| format!("The compiler's `-check` says that `{it}` changes the outputs."))
        );
    }
    for pass in OPTIONAL_PASSES {
        let flags = [session.job.flags, &[format!("-step -{pass}")]].concat();
        let without =
            session.target.run(&Job { flags: &flags, is_recorded: false, ..session.job })?;
        if matches!(&without.outcome, Outcome::Outputs(traces) if session.is_right(traces)) {
            return Ok(Some(format!("The outputs are right without the pass `{pass}`.")));
        }
    }
    Ok(None)
}

/// Keeps a sentence on the pass at fault for the report, if the run failed and the pass can be told.
pub(super) fn note(
    session: &mut Session<'_>,
    ending: &Result<Vec<Trace>, Stop>,
) -> Result<(), Stop> {
    let sentence = match ending {
        Ok(traces) if !session.is_right(traces) => changing_pass(session)?,
        Err(Stop::Ended(outcome, said))
            if *outcome == Outcome::InvalidCode || said.contains(LAST_CHECK) =>
        {
            ill_typed_pass(session, &session.source()?.text)?
        }
        Err(Stop::Ended(Outcome::Crashed | Outcome::Rejected, _)) if !session.is_past_front_end => {
            stopping_pass(session, &session.source()?.text)?
        }
        _ => None,
    };
    sentence.into_iter().for_each(|it| session.keep_remark(FILE, it + "\n"));
    Ok(())
}
