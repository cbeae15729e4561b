//! Makes a node for each use of an operator or an iterator of Lustre V6 as a node, at the types of
//! its arguments.

use super::elaborate::{Elaborator, List};
use super::operators;
use super::read_expr::count;
use crate::ast::*;
use crate::data::{Functional, Iteration, Pending, Shape, each_own_name, shape};
use crate::walk::Term;
use crate::{BinaryOp, Name, Role, Type};

fn cells(array: &Option<Type>) -> Result<(Option<Type>, usize), String> {
    match array.as_ref().and_then(shape) {
        Some(Shape::Array(cell, size)) => Ok((Some(cell.clone()), size)),
        _ => Err("an argument of this iterator is no array".to_owned()),
    }
}

impl Elaborator {
    /// A node whose outputs are the values of an expression of its inputs.
    fn node_of(
        &mut self,
        stem: &str,
        inputs: &[Option<Type>],
        span: Span,
        value: impl FnOnce(Vec<Expr>) -> Option<Expr>,
    ) -> Result<Node, String> {
        let params = self.fresh_variables("input", inputs, span);
        let mut value =
            value(params.iter().map(|it| Expr { span, ..Expr::var(it.name) }).collect())
                .ok_or(format!("there is no `{stem}` with {} arguments", inputs.len()))?;
        value.span = span;
        let types = self.scoped(&mut params.clone(), |this| this.apart(&mut value));
        let stateful = Term::Expr(&value).any(&mut |term| match term {
            Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
                let mut is_stateful = false;
                each_own_name(&mut { *callee }, Role::Node, &mut |it, _| {
                    is_stateful |= self.stateful.contains(it)
                });
                is_stateful
            }
            Term::Expr(expr) => {
                matches!(expr.kind, ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..))
            }
            Term::Equation(_) => false,
        });
        let variables = self.fresh_variables("output", &types, span);
        let kind = EquationKind::Define(Pattern::vars(variables.iter().map(|it| it.name)), value);
        let body = Body::Returns(Block { variables, equation: Equation { kind, span } });
        Ok(Node {
            stateful,
            span,
            ..Node::new(self.names.fresh(format!("{stem}_node").as_str()), params, body)
        })
    }

    /// Declares the node, after `turn` has put its inputs and its outputs in order.
    fn add(&mut self, mut node: Node, turn: fn(&mut [VarDecl])) -> Name {
        if let Body::Returns(outputs) = &mut node.body {
            [&mut node.params, &mut outputs.variables]
                .into_iter()
                .filter(|it| !it.is_empty())
                .for_each(|it| turn(it));
        }
        self.note_interface(&node);
        let name = node.name;
        self.made.push(Declaration::Node(node));
        name
    }

    /// The outermost iterator's size is the last.
    pub(super) fn node_for(
        &mut self,
        function: &Functional,
        sizes: &[Expr],
        inputs: &[Option<Type>],
        span: Span,
    ) -> Result<Name, String> {
        let node = match (function, sizes, inputs) {
            (Functional::Node(name), ..) => return Ok(*name),
            (Functional::Operator(name), ..) => {
                self.node_of(name, inputs, span, |all| operators::applied(name, all))?
            }
            (Functional::Count, [least, most, size], [array])
                if *size == Expr::int(cells(array)?.1 as i64) =>
            {
                let positions = 0..cells(array)?.1 as i64;
                self.node_of("boolred", inputs, span, |all| {
                    let total = count(
                        positions
                            .map(|it| {
                                Pending::Subscript(true).on(vec![all[0].clone(), Expr::int(it)])
                            })
                            .collect(),
                    );
                    let is_enough = Expr::binary(BinaryOp::Le, least.clone(), total.clone());
                    Some(Expr::binary(
                        BinaryOp::And,
                        is_enough,
                        Expr::binary(BinaryOp::Le, total, most.clone()),
                    ))
                })?
            }
            (Functional::Iterator { has_accumulator, node }, [inner @ .., size], _)
                if inputs.len() >= usize::from(*has_accumulator) =>
            {
                let (first, arrays) = inputs.split_at(usize::from(*has_accumulator));
                let cells = arrays
                    .iter()
                    .map(|it| cells(it).map(|it| it.0))
                    .collect::<Result<List, _>>()?;
                let own = [first, &cells].concat();
                let mut node = self.node_for(node, inner, &own, span)?;
                // The accumulator comes first in Lustre V6, and last here.
                if *has_accumulator {
                    let step =
                        self.node_of("step", &own, span, |all| Some(Expr::call(node, all)))?;
                    node = self.add(step, |ports| ports.rotate_left(1));
                }
                let iterator = if *has_accumulator { "mapfold" } else { "map" };
                let whole = self.node_of(iterator, &[arrays, first].concat(), span, |all| {
                    Some(
                        Pending::Iterate(Iteration::named(iterator, node, vec![1])?).on([
                            vec![size.clone()],
                            all,
                        ]
                        .concat()),
                    )
                })?;
                return Ok(self.add(
                    whole,
                    if *has_accumulator { |ports| ports.rotate_right(1) } else { |_| () },
                ));
            }
            _ => return Err("the arguments do not fit this iterator".to_owned()),
        };
        Ok(self.add(node, |_| ()))
    }
}
