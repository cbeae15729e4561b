//! Runs Kind 2 on a specification, and reads each obligation that it made.

use serde_json::Value as Json;
use syncsmith_spec::Specification;
use syncsmith_spec::tree::{Item, ItemKind, Node, NodeKind, Program};
use syncsmith_spec::walk::Part;

use super::{TIME_OUT, engines, objects, submit, with_flat_formulas};
use crate::Outcome;
use crate::dialect::has_flag;
use crate::outside::session::{Session, Stop};
use crate::outside::verdicts::{Address, Answers, Finding, Obligation, Position};

/// k-induction would else try until the time is up on a claim that it cannot prove.
const MOST_STEPS: [&str; 2] = ["--unroll_max", "6"];

/// Its time was up before it had translated the program, so a run with no limit may hang.
const LATE_FRONT_END: &str = "': Lib.TimeoutWall";

/// Its manual says that it may refuse an array that is well defined.
const ILL_FOUNDED: &str = "well-foundedness of array";

/// A name such as `f[L9C3].g[L4C7].SubType[L2C1]` has each call before a dot.
fn calls(name: &str) -> Vec<Position> {
    let position = |rest: &str| {
        let (line, column) =
            rest.split_once(']').filter(|it| it.1.starts_with('.'))?.0.split_once('C')?;
        line.parse().ok().zip(column.parse().ok())
    };
    name.split("[L").skip(1).filter_map(position).collect()
}

/// The type of an input is placed at the end of the token before that input.
fn line(property: &Json, name: &str, specification: &Specification) -> Option<usize> {
    let own = (property["line"].as_u64()? as usize, property["column"].as_u64()? as usize);
    if property["source"] != "Assumption"
        || !name.contains("SubType[")
        || name.contains("type_ascription")
    {
        return Some(own.0);
    }
    let inputs = specification.program().nodes.iter().flat_map(|it| &it.inputs);
    inputs.map(|it| specification.position(it.span.start)).find(|it| *it >= own).map(|it| it.0)
}

fn obligation(property: &Json, specification: &Specification) -> Option<Obligation> {
    let (name, answer) = (property["name"].as_str()?, property["answer"]["value"].as_str()?);
    let steps = property["k"].as_u64();
    let finding = match answer {
        "valid" | "unreachable" => Finding::Proved,
        "falsifiable" | "reachable" => {
            Finding::Refuted(steps.map_or(usize::MAX - 1, |it| it as usize + 1))
        }
        _ => Finding::Open,
    };
    let (line, is_vacuity) =
        (line(property, name, specification)?, property["source"] == "NonVacuityCheck");
    let quotes = [format!("\"{answer}\""), format!("\"k\" : {},", steps.unwrap_or(0))];
    Some(Obligation {
        address: Address { calls: calls(name), line, is_vacuity },
        name: name.to_owned(),
        finding,
        quotes,
    })
}

fn defines_cells(program: &Program) -> bool {
    let mut has_one = false;
    program.walk(&mut |part, _| {
        has_one |= matches!(part, Part::Item(Item { kind: ItemKind::Define { indices, .. }, .. }) if !indices.is_empty());
    });
    has_one
}

/// A formula that the solver refuses fails in whichever engine comes first.
fn without_engines(said: &str) -> String {
    let lines = said.split_inclusive('\n');
    lines.map(|line| &line[line.find("SMT solver failed").unwrap_or(0)..]).collect()
}

pub(super) fn settle(
    session: &mut Session<'_>,
    specification: &Specification,
    seconds: u64,
) -> Result<Answers, Stop> {
    let (program, text, limit) =
        (specification.program(), specification.text().to_owned(), seconds.to_string());
    let options = [&["--timeout", &limit][..], &MOST_STEPS, engines(session)].concat();
    let report = match submit(session, &options, text.clone()) {
        // Only the front end must end in time.
        Err(Stop::Ended(Outcome::Hung, _)) => {
            submit(session, &["--only_parse", "true"], text).map(|_| String::new())
        }
        Err(Stop::Ended(_, said)) if said.contains(LATE_FRONT_END) => {
            submit(session, &["--enable", "BMC", "--unroll_max", "1"], text).map(|_| String::new())
        }
        Err(Stop::Ended(Outcome::Rejected, said))
            if said.contains(ILL_FOUNDED) && defines_cells(program) =>
        {
            Err(Stop::Excused("Kind 2's analysis of arrays is stricter".to_owned(), said))
        }
        other => other.map_err(|stop| stop.reworded(without_engines)),
    }?;
    let (main, all) = (
        program.main().map(|it| it.name.as_str()),
        Vec::from_iter(objects(&with_flat_formulas(&report))),
    );
    let mut answers = Answers::default();
    let mut has_main = false;
    for analysis in all.split_inclusive(|it| it["objectType"] == "analysisStop") {
        let Some(start) = analysis.iter().find(|it| it["objectType"] == "analysisStart") else {
            continue;
        };
        let top = start["top"].as_str().unwrap_or_default();
        let is_constant = program.constants.locals.iter().any(|it| it.name.as_str() == top);
        // The modes are first checked on the contract alone.
        let is_of_modes = analysis.iter().any(|it| it["source"] == "OneModeActive");
        if (Some(top) == main || is_constant) && !is_of_modes {
            let properties = analysis.iter().filter(|it| it["objectType"] == "property");
            answers.obligations.extend(properties.filter_map(|it| obligation(it, specification)));
            has_main |= !is_constant && analysis.iter().any(|it| it["objectType"] == "property");
        }
    }
    // An engine may give up at once, as IC3 does on arrays, and the contract checker has no verdicts.
    let has_given_up = answers.obligations.iter().all(|it| it.finding == Finding::Open)
        && !report.is_empty()
        && !report.contains(TIME_OUT);
    if has_given_up && session.job.flaw.is_none() && session.options().any(|it| it == "--enable") {
        session
            .spent_flags
            .extend(session.job.flags.iter().filter(|it| it.starts_with("--enable")));
        if !session.options().any(|it| it == "--enable") {
            return settle(session, specification, seconds);
        }
    }
    let has = |flag: &str| session.job.flags.iter().any(|it| it.contains(flag));
    let is_abstract = |node: &Node| node.kind == NodeKind::Recursive || node.is_opaque();
    answers.is_abstract = has("--compositional") || program.nodes.iter().any(is_abstract);
    let is_whole = has_main && !report.contains(TIME_OUT) && program.marked.is_none();
    let keeps_calls = has_flag(session.job.flags, "--slice_nodes off")
        && !has("--modular")
        && !answers.is_abstract;
    Ok(Answers { is_whole, keeps_calls, report, ..answers })
}
