//! Calls, as instances or inlined.

use syncsmith_lang::Name;
use syncsmith_lang::ast::{self, Body, Declaration, ExprKind, Node};

use super::{Context, Lowering, Value, variables};
use crate::Fault;
use crate::compiler::data::Tree;
use crate::compiler::ir::*;

impl Lowering<'_> {
    /// The results of a call. `given` has variables for some of the callee's outputs.
    pub fn call(&mut self, site: &ast::Expr, given: Vec<Option<Value>>, context: Context) -> Value {
        let ExprKind::Call { callee, argument, restart } = &site.kind else {
            unreachable!("only calls come here")
        };
        let Declaration::Node(node) = self.declarations[callee] else {
            unreachable!("the program's scopes are checked")
        };
        let base = self.clock(self.clocks.of_call(*callee, argument).flatten(), context);
        let inner =
            restart.as_deref().map_or(context, |condition| self.under_reset(condition, context));
        let outer = if self.fault == Some(Fault::RestartResetsArguments) { inner } else { context };
        let arguments = match self
            .clocks
            .interface(*callee)
            .filter(|interface| interface.is_clocked())
            .cloned()
        {
            None => self.expr(argument, base, outer).into_parts(node.params.len()),
            Some(interface) => {
                let is_sampler = |name: Name| {
                    interface
                        .inputs
                        .iter()
                        .chain(&interface.outputs)
                        .any(|(_, clock)| clock.is_some_and(|s| s.variable == name))
                };
                let lower = |(argument, &(name, _)): (&ast::Expr, &(Name, _))| match argument
                    .as_var()
                    .filter(|_| is_sampler(name))
                {
                    Some(variable) => Tree::Leaf(Expr::Var(self.sampler(variable, outer))),
                    None => self.anywhere(argument, outer).0,
                };
                Tree::product(
                    interface
                        .arguments(argument)
                        .iter()
                        .zip(&interface.inputs)
                        .map(lower)
                        .collect(),
                )
                .into_parts(node.params.len())
            }
        };
        let context = Context { clock: base, reset: inner.reset };
        if self.inlined.contains(&std::ptr::from_ref(site)) {
            return self.inside(*callee, |this| this.inline(node, arguments, given, context));
        }
        let results = self.inside(*callee, |this| {
            node.params
                .iter()
                .zip(&arguments)
                .for_each(|(param, argument)| this.scope.bind(param.name, argument.clone()));
            match (&node.body, this.typed.signature(node.name)) {
                (Body::Expr(_), Some(signature)) => this.fresh(node.name, &signature.output, base),
                _ => this.declare(node.outputs(), given, context),
            }
        });
        let index = self
            .nodes
            .iter()
            .rposition(|unit| unit.frame.name == *callee)
            .expect("callees are lowered first");
        let call = Call {
            results: variables(results.clone()),
            callee: index,
            arguments: Tree::Group(arguments).into_leaves(),
            clock: base,
        };
        if !call.results.is_empty() {
            let restart =
                context.reset.filter(|_| node.stateful).map(|reset| self.restart_on(reset, base));
            self.sites.insert(self.equations.len(), site);
            self.equations.push(Equation::Call { call, restart });
        }
        results
    }

    fn inline(
        &mut self,
        node: &Node,
        arguments: Vec<Value>,
        given: Vec<Option<Value>>,
        context: Context,
    ) -> Value {
        let is_variable = |argument: &Value| matches!(argument, Tree::Leaf(Expr::Var(_)));
        self.declare(
            &node.params,
            arguments
                .iter()
                .map(|argument| is_variable(argument).then(|| argument.clone()))
                .collect(),
            context,
        );
        for (param, argument) in
            node.params.iter().zip(arguments).filter(|(_, argument)| !is_variable(argument))
        {
            self.assign(self.bound(param.name), argument);
        }
        match &node.body {
            Body::Expr(result) => self.expr(result, context.clock, context),
            Body::Returns(outputs) => {
                let results = self.declare(&outputs.variables, given, context);
                self.equation(&outputs.equation, context);
                results
            }
        }
    }
}
