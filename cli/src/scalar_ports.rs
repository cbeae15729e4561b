//! Fits a user's main node to a compiler's driver, which reads and prints only scalars that are always
//! present.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::{Signature, resolve};
use syncsmith_lang::clocks::Clocks;
use syncsmith_lang::data::{IntOp, Mark, Operation, Shape, close, is_list, shape};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Case, Name, NameSupply, Trace, Type, Value};

struct Wrapper<'p> {
    program: &'p Program,
    clocks: Clocks,
    names: NameSupply,
    inputs: Vec<VarDecl>,
    outputs: Vec<VarDecl>,
    equations: Vec<Equation>,
}

fn typed(name: Name, ty: &Type) -> VarDecl {
    VarDecl { ty: Some(ty.clone()), ..VarDecl::new(name) }
}

/// The operation that reads a part of a value, what a name calls that part, and its type.
type Part<'t> = (Operation, String, &'t Type);

/// The operation that builds a value of the type, and its parts.
fn parts(ty: &Type) -> Option<(Operation, Vec<Part<'_>>)> {
    let cast = |from, width| Operation::Integer { op: IntOp::From(from), width, wraps: true };
    Some(match shape(ty)? {
        Shape::Array(cell, size) => {
            let part = |index: usize| (Operation::Get { size, index }, index.to_string(), cell);
            (Operation::Array(size), (0..size).map(part).collect())
        }
        Shape::Record(record, types) => {
            let part = |(at, ty)| {
                (Operation::Field(record.clone(), at), record.fields[at].to_string(), ty)
            };
            (Operation::Record(record.clone()), types.iter().enumerate().map(part).collect())
        }
        Shape::Integer(width) => {
            (cast(None, Some(width)), vec![(cast(Some(width), None), "int".to_owned(), &Type::Int)])
        }
    })
}

impl<'p> Wrapper<'p> {
    fn new(program: &'p Program) -> Self {
        let (clocks, inputs, outputs, equations) = Default::default();
        let mut names = NameSupply::default();
        program.declarations.iter().for_each(|it| _ = names.reserve(it.name()));
        Self { program, clocks, names, inputs, outputs, equations }
    }

    /// A value of the type that is made of new inputs.
    fn input(&mut self, stem: &str, ty: &Type) -> Expr {
        let Some((build, parts)) = parts(ty) else {
            let name = self.names.fresh(stem);
            self.inputs.push(typed(name, ty));
            return Expr::var(name);
        };
        build.on(parts
            .iter()
            .map(|(_, part, ty)| self.input(&format!("{stem}_{part}"), ty))
            .collect())
    }

    /// Gives each scalar of the value an output, which is zero where the value is absent.
    fn output(
        &mut self,
        stem: &str,
        ty: &Type,
        mut value: Expr,
        clock: Option<Sampler>,
    ) -> Option<()> {
        if let Some((_, parts)) = parts(ty) {
            return parts.iter().try_for_each(|(read, part, ty)| {
                self.output(&format!("{stem}_{part}"), ty, read.on(vec![value.clone()]), clock)
            });
        }
        for Sampler { variable, tag: own } in self.clocks.chain(clock).into_iter().rev() {
            let zero = self.program.zero(ty)?;
            let arm = |tag| match tag == own {
                true => (tag, value.clone()),
                false => (tag, self.clocks.sampled(zero.clone(), Some(Sampler { variable, tag }))),
            };
            value = Expr::merge(variable, self.tags_beside(own).into_iter().map(arm).collect());
        }
        let name = self.names.fresh(stem);
        self.outputs.push(typed(name, ty));
        self.equations.push(Equation::define(name, value));
        Some(())
    }

    /// Every value of the tag's type.
    fn tags_beside(&self, tag: Tag) -> Vec<Tag> {
        let Tag::Constructor(own) = tag else { return vec![Tag::Bool(true), Tag::Bool(false)] };
        let has_it = |decl: &&TypeDecl| decl.constructors.iter().any(|it| it.name == own);
        let all = self.program.type_decls().filter(has_it).flat_map(|decl| &decl.constructors);
        all.map(|it| Tag::Constructor(it.name)).collect()
    }
}

/// Adds the value's scalars to the row. None if it has none, as an absent value has.
fn flatten(value: &Value, row: &mut Vec<Value>) -> Option<()> {
    match (Mark::of_value(value), value) {
        (Some((_, parts)), _) => return parts.iter().try_for_each(|part| flatten(part, row)),
        (_, Value::Absent(_) | Value::Nil | Value::Bottom) => return None,
        _ => row.push(value.clone()),
    }
    Some(())
}

fn flattened(trace: &Trace, names: Vec<Name>) -> Option<Trace> {
    let flat = |values: &Vec<Value>| {
        let mut row = Vec::new();
        values.iter().try_for_each(|value| flatten(value, &mut row)).map(|()| row)
    };
    Some(Trace { names, rows: trace.rows.iter().map(flat).collect::<Option<_>>()? })
}

/// Gives an output to a node that only asserts, if nothing calls it. Says whether it did.
pub fn add_output(case: &mut Case, signature: &Signature) -> bool {
    let (main, mut names, mut is_called) = (case.node, NameSupply::default(), false);
    case.program.walk(&mut |term| {
        is_called |= matches!(term, Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) if *callee == main)
    });
    case.program.declarations.iter().for_each(|it| _ = names.reserve(it.name()));
    signature.variables.keys().for_each(|name| _ = names.reserve(*name));
    let is_silent = signature.output == Type::Unit && !is_called;
    let Some(node) = case.program.nodes_mut().rfind(|it| is_silent && it.name == main) else {
        return false;
    };
    let own = match &mut node.body {
        Body::Expr(result) => EquationKind::Define(Pattern::Wildcard, result.take()).into(),
        Body::Returns(outputs) => {
            Equation::local(outputs.variables.clone(), outputs.equation.take())
        }
    };
    let ran = typed(names.fresh("ran"), &Type::Bool);
    let equation = Equation::all([own, Equation::define(ran.name, Expr::bool(true))]);
    node.body = Body::Returns(Block { variables: vec![ran], equation });
    true
}

/// The case with a new main node, and the types of its inputs. None if the node needs none, or if its
/// ports are tuples or its given inputs have gaps.
pub fn with_scalar_ports(case: &Case, signature: &Signature) -> Option<(Case, Vec<Type>)> {
    let (program, node) = (&case.program, case.program.node(case.node)?);
    let results = match &signature.output {
        list @ Type::Tuple(types) if is_list(list) => types.as_slice(),
        single => std::slice::from_ref(single),
    };
    let outputs = match node.outputs() {
        named if named.len() == results.len() => named.to_vec(),
        _ => {
            Vec::from_iter((1..=results.len()).map(|at| VarDecl::new(Name::numbered("o", "", at))))
        }
    };
    let types = || signature.inputs.iter().chain(results);
    let is_needed = types().any(|ty| shape(ty).is_some())
        || node.params.iter().chain(&outputs).any(|port| port.clock.is_some());
    (is_needed && !types().any(is_list)).then_some(())?;

    let mut wrapper = Wrapper::new(program);
    let ports = || node.params.iter().chain(&outputs);
    let inner = Vec::from_iter(ports().map(|port| wrapper.names.derived(port.name, "whole")));
    let renamed = |name| ports().position(|port| port.name == name).map_or(name, |at| inner[at]);
    let declared = |((port, ty), name): ((&VarDecl, _), &Name)| VarDecl {
        clock: port.clock.map(|it| Sampler { variable: renamed(it.variable), ..it }),
        ..typed(*name, ty)
    };
    let locals = Vec::from_iter(ports().zip(types()).zip(&inner).map(declared));
    locals.iter().for_each(|local| wrapper.clocks.declare(local));

    let (arguments, given_back) = locals.split_at(node.params.len());
    for ((local, port), ty) in arguments.iter().zip(&node.params).zip(&signature.inputs) {
        let value = wrapper.input(port.name.as_str(), ty);
        wrapper
            .equations
            .push(Equation::define(local.name, wrapper.clocks.sampled(value, local.clock)));
    }
    let call = Expr::call(node.name, arguments.iter().map(|it| Expr::var(it.name)).collect());
    let left = Pattern::vars(given_back.iter().map(|it| it.name));
    wrapper.equations.push(EquationKind::Define(left, call).into());
    for ((local, port), ty) in given_back.iter().zip(&outputs).zip(results) {
        wrapper.output(port.name.as_str(), ty, Expr::var(local.name), local.clock)?;
    }

    let Wrapper { inputs, outputs, equations, .. } = wrapper;
    let input_types = inputs.iter().filter_map(|input| input.ty.clone()).collect();
    let equation = Equation::local(locals, Equation::all(equations));
    let body = Body::Returns(Block { variables: outputs, equation });
    let around = Node::new(node.name, inputs, body);
    let inputs = case.inputs.iter().map(|trace| flattened(trace, around.input_names()));
    let mut case = Case {
        node: around.name,
        inputs: inputs.collect::<Option<_>>()?,
        program: program.clone(),
    };
    case.program.declarations.push(Declaration::Node(around));
    close(&mut case.program);
    // The new node keeps the name, which a target may look for, and the old one gets another.
    resolve(&mut case.program).ok()?;
    Some((case, input_types))
}
