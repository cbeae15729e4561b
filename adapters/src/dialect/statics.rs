//! Writes nodes with static parameters. A program has none of its own: a size in a node's ports and an
//! input that only gets literals can be written so, and nodes that differ in a size alone become one.

use std::cell::Cell;

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Operation, is_library, resized};
use syncsmith_lang::lustre::{Writer, Written};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, Type};

use super::entries::Form;
use super::write::{Printer, show};
use crate::lacks::samplers;

const SIZE: &str = "size_n";

/// How one of the program's own nodes is written. Nodes are known by their positions, since the
/// printer changes their names.
#[derive(Clone, Default)]
pub(super) struct Parameters {
    size: Option<usize>,
    /// Positions among its inputs.
    values: Vec<usize>,
    /// The earlier node of which it is an instance.
    template: Option<usize>,
}

#[derive(Default)]
pub(super) struct Statics {
    nodes: Vec<Parameters>,
    /// The size that is a parameter of the node at hand.
    pub size: Cell<Option<usize>>,
}

fn own_nodes(program: &Program) -> impl Iterator<Item = &Node> {
    program.nodes().filter(|node| !is_library(node.name))
}

/// The arguments of each call. None if the node is iterated, activated or restarted, or if its inputs
/// come as one tuple.
fn calls<'p>(program: &'p Program, node: &Node) -> Option<Vec<&'p [Expr]>> {
    let is_call =
        |it: &Expr| matches!(it.kind, ExprKind::Call { callee, .. } if callee == node.name);
    let is_operand = |expr: &Expr| match (&expr.kind, Operation::of(expr)) {
        (ExprKind::Present { cases, otherwise }, _) => {
            is_call(otherwise) || cases.iter().any(|case| is_call(&case.body))
        }
        (_, Some((Operation::Iterate(it), _))) => it.node == node.name,
        _ => false,
    };
    let mut all = Vec::new();
    let mut note = |term: Term<'p>| {
        let Term::Expr(expr) = term else { return };
        match &expr.kind {
            ExprKind::Call { argument, restart, .. } if is_call(expr) => {
                let arguments = argument.components();
                let is_plain = restart.is_none() && arguments.len() == node.params.len();
                all.push(is_plain.then_some(arguments));
            }
            _ => all.extend(is_operand(expr).then_some(None)),
        }
    };
    own_nodes(program).for_each(|caller| caller.walk(&mut note));
    all.into_iter().collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
}

impl Statics {
    pub fn of(program: &Program) -> Self {
        let (nodes, mut all) = (Vec::from_iter(own_nodes(program)), Vec::<Parameters>::new());
        if program.to_string().contains(SIZE) {
            return Self::default();
        }
        for node in &nodes {
            let Some(calls) = calls(program, node) else {
                all.push(Parameters::default());
                continue;
            };
            let is_static = |(at, param): &(usize, &VarDecl)| {
                matches!(param.ty, Some(Type::Int | Type::Bool | Type::Float))
                    && param.clock.is_none()
                    && !samplers(node).contains(&param.name)
                    && calls.iter().all(|it| matches!(it[*at].kind, ExprKind::Literal(_)))
            };
            let values: Vec<_> =
                node.params.iter().enumerate().filter(is_static).map(|it| it.0).collect();
            let size = node
                .params
                .iter()
                .chain(node.outputs())
                .find_map(|it| data::sizes(it.ty.as_ref()?).first().copied());
            let is_template = |(earlier, own): (&&Node, &Parameters)| {
                let renamed = Declaration::Node(Node { name: node.name, ..(*earlier).clone() });
                let mut has_literal = false;
                earlier.walk(&mut |term| has_literal |= matches!(term, Term::Expr(it) if matches!(Operation::of(it), Some((Operation::Array(cells), _)) if Some(*cells) == own.size)));
                (own.template, &own.values, has_literal) == (None, &values, false)
                    && own.size.zip(size).is_some_and(|(from, to)| {
                        resized(&renamed, from, to) == Declaration::Node((*node).clone())
                    })
            };
            let template = nodes.iter().zip(&all).position(is_template);
            all.push(Parameters { size, values, template });
        }
        Self { nodes: all, size: Cell::default() }
    }

    pub fn of_node(&self, program: &Program, name: Name) -> Parameters {
        let is_own = !self.nodes.is_empty() && !is_library(name);
        let position =
            is_own.then(|| own_nodes(program).position(|node| node.name == name)).flatten();
        position.and_then(|at| self.nodes.get(at)).cloned().unwrap_or_default()
    }
}

impl Parameters {
    pub fn is_instance(&self) -> bool {
        self.template.is_some()
    }

    pub fn is_any(&self) -> bool {
        self.size.is_some() || !self.values.is_empty()
    }

    /// The items for static inputs, and those for the others.
    pub fn split<T: Clone>(&self, items: &[T]) -> (Vec<T>, Vec<T>) {
        let of = |is_static: bool| {
            (0..items.len())
                .filter(|at| self.values.contains(at) == is_static)
                .map(|at| items[at].clone())
                .collect()
        };
        (of(true), of(false))
    }
}

impl Printer<'_> {
    pub fn size(&self, writer: &mut Writer<'_>, size: usize) -> Written {
        match self.statics.size.get() == Some(size) {
            true => show(writer, SIZE),
            false => self.fixed_size(writer, size),
        }
    }

    /// A node's name, and its static parameters if it has any.
    pub fn name_with_statics(
        &self,
        writer: &mut Writer<'_>,
        node: &Node,
        own: &Parameters,
    ) -> Written {
        self.statics.size.set(own.size);
        if !own.is_any() {
            return show(writer, node.name);
        }
        self.write(writer, Form::StaticNode, &|writer, part| match part {
            "name" => show(writer, node.name),
            _ => {
                let size = own.size.map(|_| VarDecl::new(SIZE.into()));
                writer.list(
                    &Vec::from_iter(size.into_iter().chain(own.split(&node.params).0)),
                    ";",
                    |writer, it| {
                        self.write(writer, Form::StaticParameter, &|writer, _| {
                            writer.typed_name(it)
                        })
                    },
                )
            }
        })
    }

    pub fn static_call(
        &self,
        writer: &mut Writer<'_>,
        callee: Name,
        argument: &Expr,
        own: &Parameters,
    ) -> Written {
        let template = own
            .template
            .and_then(|at| own_nodes(writer.program).nth(at))
            .map_or(callee, |node| node.name);
        let (statics, others) = own.split(&Vec::from_iter(argument.components()));
        self.write(writer, Form::StaticCall, &|writer, part| match part {
            "node" => show(writer, template),
            "statics" => {
                own.size.into_iter().try_for_each(|size| self.size(writer, size))?;
                writer.out.text(if own.size.is_some() && !statics.is_empty() { ", " } else { "" });
                writer.list(&statics, ",", |writer, value| writer.atom(value))?;
                // `)>` is one token to Heptagon.
                let has_sign = statics.last().is_some_and(|it| it.to_string().contains('-'));
                show(writer, if has_sign { " " } else { "" })
            }
            _ => writer.list(&others, ",", |writer, operand| writer.expr(operand)),
        })
    }
}
