//! `syncsmith check`

use std::path::PathBuf;

use syncsmith_lang::Type;
use syncsmith_spec::{ClaimKind, Specification, Verdict};

use super::dialect::DialectOption;
use super::outcome::{Exit, Problem, emit, note};
use super::source::Source;
use super::specification;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    reading: DialectOption,
    /// Read the file as Kind 2 does, and print the verdict of each claim in it
    #[arg(long)]
    verdicts: bool,
}

fn show_verdicts(specification: &Specification) -> Result<Exit, Problem> {
    let Some(main) = specification.program().main() else {
        return Err(Problem::new(
            Exit::Found,
            "the file has no node with a body, so nothing is run",
        ));
    };
    let verdicts = specification.verdicts();
    for (claim, verdict) in &verdicts.claims {
        let calls = Vec::from_iter(claim.calls.iter().map(|it| specification.position(*it)));
        let is_sought = matches!(claim.kind, ClaimKind::Unreachable | ClaimKind::Vacuity);
        let verdict = match (verdict, is_sought) {
            (Verdict::True, false) => "true".to_owned(),
            (Verdict::True, true) => "unreachable".to_owned(),
            (Verdict::False(it), false) => format!("false at instant {}", it.run.len() - 1),
            (Verdict::False(it), true) => format!("reached at instant {}", it.run.len() - 1),
            (Verdict::Unknown, _) => "not known".to_owned(),
        };
        let (what, calls) = (claim.kind.words(), syncsmith_spec::as_called_at(&calls));
        emit(format!(
            "{what} on line {}{calls}: {verdict}\n",
            specification.position(claim.place).0
        ))?;
    }
    let extent = if verdicts.is_whole { "every state" } else { "only some states" };
    let count = verdicts.claims.len();
    note(format!(
        "claims met by the runs of `{}`: {count}; the search visited {extent}",
        main.name
    ));
    Ok(Exit::Clean)
}

/// Prints the type of each node and function.
pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let (path, dialect) = (&arguments.file, arguments.reading.dialect.as_ref());
    let source = match (!arguments.verdicts).then(|| Source::load(path, dialect)) {
        Some(Err(problem)) if !specification::is_for_kind2(path, dialect) => return Err(problem),
        Some(Ok(source)) => source,
        Some(Err(problem)) => return show_verdicts(&specification::instead(path, problem)?),
        None => return show_verdicts(&specification::load(path)?),
    };
    source.node(None)?;
    let typed = source.check()?;
    for (node, written) in typed.program().nodes().zip(source.program.nodes()) {
        if let Some(signature) =
            typed.signature(node.name).filter(|_| !syncsmith_lang::data::is_library(node.name))
        {
            let keyword = if node.stateful { "node" } else { "fun" };
            emit(format!(
                "{keyword} {} : {} -> {}\n",
                written.name,
                Type::product(signature.inputs.clone()),
                signature.output
            ))?;
        }
    }
    Ok(Exit::Clean)
}
