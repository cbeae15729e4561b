//! Replaces `last x` by a variable `init fby x` beside `x`, as section 3.1 of the paper explains.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{NameMap, NameSet};

use crate::Fault;
use crate::context::{Context, add_locals, declare_let};

/// No definition may be omitted.
pub fn remove_last(program: &mut Program, context: &mut Context) {
    for declaration in &mut program.declarations {
        let (mut read, mut has_init) = (NameSet::default(), false);
        declaration.rewrite(&mut |mut term| {
            declare_let(term.reborrow());
            if let Term::Expr(Expr { kind: ExprKind::Last(name), .. }) = term.as_term() {
                read.insert(*name);
            }
            term.blocks(&mut |block| {
                has_init |= block.variables.iter().any(|it| it.init.is_some())
            });
        });
        if let Declaration::Node(node) = declaration {
            has_init |= node.params.iter().chain(node.outputs()).any(|it| it.init.is_some());
        }
        if read.is_empty() && !has_init {
            continue;
        }
        let mut memories = Memories { read, values: NameMap::default(), context };
        declaration.blocks_mut(&mut |block, is_interface| {
            let locals = memories.take(&mut block.variables);
            add_locals(block, locals, is_interface);
        });
        if let Declaration::Node(node) = declaration {
            let locals = memories.take(&mut node.params);
            match &mut node.body {
                Body::Returns(outputs) => add_locals(outputs, locals, true),
                Body::Expr(result) => {
                    let mut block = Block::default();
                    add_locals(&mut block, locals, false);
                    *result = Expr::local(block.variables, block.equation, result.take());
                }
            }
        }
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let ExprKind::Last(name) = expr.kind
            {
                *expr = memories.values[&name].clone();
            }
        });
    }
}

struct Memories<'c> {
    /// The variables whose last value is read.
    read: NameSet,
    /// What stands for each last value.
    values: NameMap<Expr>,
    context: &'c mut Context,
}

impl Memories<'_> {
    /// Takes `init` out of the declarations, and returns the memories that they need.
    fn take(&mut self, variables: &mut [VarDecl]) -> Vec<(VarDecl, Expr)> {
        let mut locals = Vec::new();
        for variable in variables {
            let current = Expr::var(variable.name);
            let memory = match variable.init.take() {
                // An `init` that is never read can still fail an assertion.
                Some(init) if self.read.contains(&variable.name) || !init.is_literal() => {
                    Expr::fby(init, current)
                }
                None if self.read.contains(&variable.name) => Expr::pre(current),
                _ => continue,
            };
            let name = self.context.names.derived(variable.name, "last");
            let is_misplaced = self.context.slips(Fault::LastKeptAtUse)
                && matches!(&memory.kind, ExprKind::Fby(init, _) if init.is_literal());
            self.values
                .insert(variable.name, if is_misplaced { memory.clone() } else { Expr::var(name) });
            locals.push((variable.like(name), memory));
        }
        locals
    }
}
