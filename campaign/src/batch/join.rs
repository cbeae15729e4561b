//! Several programs as one: a node that calls each, with the inputs and the outputs of them all.

use std::ops::Range;

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Operation};
use syncsmith_lang::{Case, Name, NameSet, Role, Trace};

pub struct Joined {
    pub case: Case,
    pub members: Vec<Member>,
}

pub struct Member {
    /// Its outputs among those of the whole.
    pub columns: Range<usize>,
    /// As they are called in the whole.
    pub nodes: Vec<Name>,
}

/// Whether a node on the base clock can call it.
pub fn can_join(case: &Case) -> bool {
    let is_on_base =
        |node: &Node| node.params.iter().chain(node.outputs()).all(|port| port.clock.is_none());
    case.program.node(case.node).is_some_and(is_on_base)
        && !case.inputs.is_empty()
        && case.inputs.iter().all(|trace| !trace.rows.is_empty())
}

/// Only a global name that another member has is changed, since a name can be what finds a bug.
fn renamed(case: &Case, number: usize, taken: &mut NameSet) -> (Case, Vec<Name>) {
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
    let nodes = case.program.nodes().map(|node| node.name).filter(|it| !data::is_library(*it));
    let nodes = nodes.collect();
    (case, nodes)
}

/// The inputs of a member that has fewer or shorter traces than the others are repeated.
pub fn join(cases: &[&Case]) -> Joined {
    let name = Name::new("top");
    let mut taken = NameSet::from_iter([name]);
    let (mut declarations, mut params, mut outputs, mut calls) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let longest =
        |index: usize| cases.iter().filter_map(|it| Some(it.inputs.get(index)?.rows.len())).max();
    let mut inputs: Vec<_> = (0..).map_while(longest).map(Trace::ticks).collect();
    let mut members = Vec::new();
    for (number, case) in cases.iter().enumerate() {
        let (Case { program, node, inputs: own }, nodes) = renamed(case, number, &mut taken);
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
        for (all, trace) in inputs.iter_mut().zip(own.iter().cycle()) {
            all.names.extend(&arguments);
            let rows = all.rows.iter_mut().zip(trace.rows.iter().cycle());
            rows.for_each(|(all, row)| all.extend_from_slice(row));
        }
        members.push(Member { columns: outputs.len()..outputs.len() + results.len(), nodes });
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
    Joined { case: Case { program, node: name, inputs }, members }
}
