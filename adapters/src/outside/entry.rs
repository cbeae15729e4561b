//! Gives the node that an executable runs the ports that the executable needs.

use syncsmith_lang::ast::*;
use syncsmith_lang::{BinaryOp, Name, NameSupply, Type};

use super::ports::Port;

/// `if value = a then x else ... z`
fn converted(value: Expr, port: &Port, to_number: bool) -> Expr {
    let Port::Named(_, choices) = port else { return value };
    let pairs = (0..)
        .zip(choices)
        .map(|(number, choice)| (Expr::int(number), Expr::constructor(choice.name, None)));
    let mut pairs: Vec<_> = pairs
        .map(|(number, name)| if to_number { (name, number) } else { (number, name) })
        .collect();
    let last = pairs.pop().unwrap_or_default().1;
    pairs.into_iter().rfold(last, |rest, (from, to)| {
        Expr::if_then_else(Expr::binary(BinaryOp::Eq, value.clone(), from), to, rest)
    })
}

fn declared(name: Name, port: &Port, is_outer: bool) -> VarDecl {
    let ty = match port {
        Port::Bool => Type::Bool,
        Port::Float => Type::Float,
        Port::Named(ty, _) if !is_outer => Type::Named(*ty),
        _ => Type::Int,
    };
    VarDecl { ty: Some(ty), ..VarDecl::new(name) }
}

fn supply(program: &mut Program) -> NameSupply {
    let mut names = NameSupply::default();
    for declaration in &mut program.declarations {
        declaration.each_name(&mut |name, _| _ = names.reserve(*name));
    }
    names
}

/// Names the outputs of a node whose body is an expression. Left to the printer, they would get
/// names that a reader of the trace does not know.
pub(super) fn name_outputs(program: &mut Program, node: Name, count: usize) {
    let mut names = supply(program);
    for node in program.nodes_mut().filter(|own| own.name == node) {
        let Body::Expr(result) = &mut node.body else { continue };
        let outputs: Vec<_> = (0..count).map(|_| names.fresh("result")).collect();
        let equation = EquationKind::Define(Pattern::vars(outputs.clone()), result.take()).into();
        let variables = outputs.into_iter().map(VarDecl::new).collect();
        node.body = Body::Returns(Block { variables, equation });
    }
}

/// Adds a node that calls `node`, with ports of the same names but numbers in place of
/// enumerations, and gives its name.
pub(super) fn wrap(
    program: &mut Program,
    node: Name,
    [inputs, outputs]: [Vec<(Name, &Port)>; 2],
) -> Name {
    let mut names = supply(program);
    let results: Vec<_> =
        outputs.iter().map(|(_, port)| declared(names.fresh("result"), port, false)).collect();
    let arguments = inputs.iter().map(|(name, port)| converted(Expr::var(*name), port, false));
    let call = EquationKind::Define(
        Pattern::vars(results.iter().map(|it| it.name)),
        Expr::call(node, arguments.collect()),
    );
    let copies = outputs.iter().zip(&results).map(|((name, port), result)| {
        Equation::define(*name, converted(Expr::var(result.name), port, true))
    });
    let equation = Equation::all([call.into()].into_iter().chain(copies));
    let [params, variables] = [&inputs, &outputs]
        .map(|all| all.iter().map(|(name, port)| declared(*name, port, true)).collect());
    let (name, equation) = (names.fresh("with_numbers"), Equation::local(results, equation));
    program.declarations.push(Declaration::Node(Node::new(
        name,
        params,
        Body::Returns(Block { variables, equation }),
    )));
    name
}
