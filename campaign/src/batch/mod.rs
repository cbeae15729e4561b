//! Several programs as one, so that a compiler starts once for all of them.

use std::time::{Duration, Instant};

use syncsmith_adapters::Unavailable;
use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Operation};
use syncsmith_lang::{Case, Name, NameSet, Role, Trace};

use crate::judge::Expected;
use crate::{Judge, Purpose, Subject, Trial, Verdict};

/// How one member of a batch fared.
pub struct Run {
    pub verdict: Verdict,
    /// Every instant of it is defined.
    pub is_whole: bool,
    pub varies: bool,
    /// What the target took, if it ran the program alone.
    pub time_alone: Option<Duration>,
}

impl Judge<'_> {
    /// Each subject comes with whether it must run alone.
    pub(crate) fn judge_together(
        &self,
        members: &[(&dyn Subject, bool)],
        trial: &Trial,
    ) -> Result<Vec<Run>, Unavailable> {
        let expected: Vec<_> =
            members.iter().map(|(subject, _)| self.expect(*subject, Purpose::Search)).collect();
        let is_joinable = |&member: &usize| {
            let (subject, is_alone) = members[member];
            members.len() > 1
                && !is_alone
                && subject.source().is_none()
                && expected[member].as_ref().is_ok_and(Expected::is_whole)
                && can_join(members[0].0.kernel(), subject.kernel())
        };
        let joinable = (0..members.len())
            .filter(is_joinable)
            .map(|member| (member, members[member].0.kernel()));
        let mut agreed = Vec::new();
        self.clear(&joinable.collect::<Vec<_>>(), trial, &mut agreed)?;
        let run = |(member, expected): (usize, &Result<Expected<'_>, String>)| {
            let (began, is_cleared) = (Instant::now(), agreed.contains(&member));
            let verdict = match expected {
                Ok(_) if is_cleared => {
                    Verdict::Agreed { is_unchanged: false, unused_flags: Vec::new() }
                }
                Ok(expected) => self.compare(expected, trial, Purpose::Search)?,
                Err(reason) => Verdict::NotCompared(reason.clone()),
            };
            let [is_whole, varies] = [Expected::is_whole, Expected::varies]
                .map(|test| expected.as_ref().is_ok_and(test));
            Ok(Run {
                verdict,
                is_whole,
                varies,
                time_alone: (!is_cleared).then(|| began.elapsed()),
            })
        };
        expected.iter().enumerate().map(run).collect()
    }

    /// Finds the members that agree, by halves. Any other is left to be tried alone. So is one that
    /// makes the target drop a flag, lest the others lose it too.
    fn clear(
        &self,
        members: &[(usize, &Case)],
        trial: &Trial,
        agreed: &mut Vec<usize>,
    ) -> Result<(), Unavailable> {
        if members.len() < 2 {
            return Ok(());
        }
        let joined = join(&members.iter().map(|(_, case)| *case).collect::<Vec<_>>());
        match self.judge(&joined, trial, Purpose::Shrink)? {
            Verdict::Agreed { unused_flags, .. } if unused_flags.is_empty() => {
                agreed.extend(members.iter().map(|it| it.0))
            }
            _ if members.len() < 4 => {}
            _ => {
                for half in members.chunks(members.len().div_ceil(2)) {
                    self.clear(half, trial, agreed)?;
                }
            }
        }
        Ok(())
    }
}

/// Whether it can be called from a node that has the inputs of `first` too.
fn can_join(first: &Case, case: &Case) -> bool {
    let is_on_base =
        |node: &Node| node.params.iter().chain(node.outputs()).all(|port| port.clock.is_none());
    let lengths =
        |case: &Case| case.inputs.iter().map(|trace| trace.rows.len()).collect::<Vec<_>>();
    lengths(first) == lengths(case) && case.program.node(case.node).is_some_and(is_on_base)
}

/// Only a global name that another member has is changed, since a name can be what finds a bug.
fn renamed(case: &Case, number: usize, taken: &mut NameSet) -> Case {
    let mut case = case.clone();
    let mut own = NameSet::default();
    for declaration in &case.program.declarations {
        own.insert(declaration.name());
        if let Some(Operation::Record(record)) = Operation::named(declaration.name()) {
            own.extend(record.fields.iter().chain([&record.name]));
        }
        if let Declaration::Type(decl) = declaration {
            own.extend(decl.constructors.iter().map(|constructor| constructor.name));
        }
    }
    case.respell(&|name, role| match Name::new(name) {
        global if role != Role::State && own.contains(&global) && taken.contains(&global) => {
            format!("{name}_b{number}")
        }
        _ => name.to_owned(),
    });
    taken.extend(own);
    case
}

/// A node with the inputs and the outputs of them all.
fn join(cases: &[&Case]) -> Case {
    let name = Name::new("top");
    let mut taken = NameSet::from_iter([name]);
    let (mut declarations, mut params, mut outputs, mut calls) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut inputs: Vec<_> =
        cases[0].inputs.iter().map(|trace| Trace::ticks(trace.rows.len())).collect();
    for (number, case) in cases.iter().enumerate() {
        let Case { program, node, inputs: own } = renamed(case, number, &mut taken);
        let widths = program
            .node(node)
            .map_or([0, 0], |node| [node.params.len(), node.output_names().len()]);
        let [arguments, results] =
            [("in", widths[0]), ("out", widths[1])].map(|(prefix, width)| {
                (0..width)
                    .map(|index| Name::new(&format!("{prefix}{number}_{index}")))
                    .collect::<Vec<_>>()
            });
        let call = Expr::call(node, arguments.iter().copied().map(Expr::var).collect());
        calls.push(EquationKind::Define(Pattern::vars(results.iter().copied()), call).into());
        for (all, trace) in inputs.iter_mut().zip(own) {
            all.names.extend(&arguments);
            all.rows.iter_mut().zip(trace.rows).for_each(|(all, row)| all.extend(row));
        }
        params.extend(arguments.into_iter().map(VarDecl::new));
        outputs.extend(results.into_iter().map(VarDecl::new));
        declarations.extend(program.declarations);
    }
    let body = Body::Returns(Block { variables: outputs, equation: Equation::all(calls) });
    declarations.push(Declaration::Node(Node::new(name, params, body)));
    let mut program = Program { declarations };
    if data::has_data(&program) {
        data::close(&mut program);
    }
    Case { program, node: name, inputs }
}
