//! Several programs as one, so that a compiler starts once for all of them.

use syncsmith_lang::ast::*;
use syncsmith_lang::{Case, Name, NameSet, Role, Trace};

/// Whether it can be called from a node that has the inputs of `first` too.
pub fn can_join(first: &Case, case: &Case) -> bool {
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
pub fn join(cases: &[&Case]) -> Case {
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
    Case { program: Program { declarations }, node: name, inputs }
}
