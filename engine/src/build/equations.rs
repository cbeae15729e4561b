//! Equations. Each leaves its definitions for the scopes around it.

use syncsmith_lang::BinaryOp;
use syncsmith_lang::ast::{
    Binding, Block, Equation, EquationKind, Expr, Literal, Pattern, VarDecl,
};

use super::{Builder, Definition, Stream};
use crate::graph::{FALSE, Id, TRUE};

impl Builder<'_> {
    pub(super) fn equation(&mut self, equation: &Equation) {
        self.level(|builder| builder.dispatch_equation(equation));
    }

    fn branch(&mut self, body: &Equation) -> Vec<Definition> {
        self.defined_by(|b| b.equation(body))
    }

    /// One branch for each of `choice`, as [`Self::guards`] gives it.
    pub(super) fn branches<'e>(
        &mut self,
        choice: &[Id],
        bodies: impl IntoIterator<Item = &'e Equation>,
    ) -> Vec<(Id, Vec<Definition>)> {
        let branch = |(&is_taken, body)| (is_taken, self.only_if(is_taken, |b| b.branch(body)));
        choice.iter().zip(bodies).map(branch).collect()
    }

    fn by_guards<'e>(
        &mut self,
        guards: impl IntoIterator<Item = &'e Expr>,
        bodies: impl IntoIterator<Item = &'e Equation>,
    ) {
        let choice = self.guards(guards);
        let branches = self.branches(&choice, bodies);
        self.join(&branches);
    }

    fn dispatch_equation(&mut self, equation: &Equation) {
        let start = self.definitions.len();
        match &equation.kind {
            EquationKind::Define(pattern, value) => {
                let value = self.expr(value);
                self.define(pattern, value);
            }
            EquationKind::And(parts) => parts.iter().for_each(|part| self.equation(part)),
            EquationKind::Local(block) => self.scoped(|b| b.block(block)),
            EquationKind::Let(binding, body) => self.scoped(|b| {
                b.binding(binding);
                b.equation(body);
            }),
            EquationKind::If(condition, then, otherwise) => {
                self.by_guards([condition], [&**then, otherwise])
            }
            EquationKind::Present { cases, otherwise } => {
                let bodies = cases.iter().map(|case| &case.body).chain([&**otherwise]);
                self.by_guards(cases.iter().map(|case| &case.guard), bodies);
            }
            EquationKind::Match { subject, arms } => {
                let branches = self.arms(subject, arms, Self::branch);
                self.join(&branches);
            }
            EquationKind::Reset { body, condition } => {
                let (is_reset, ()) = self.reset(condition, |b| b.equation(body));
                self.hold_back(start, is_reset);
            }
            EquationKind::Automaton(automaton) => self.automaton(automaton),
            EquationKind::Assert(condition) => {
                let Stream { value, clock } = self.expr(condition);
                let gate = self.gate(clock);
                let holds = self.graph.decide(gate, value);
                let fails = self.graph.but_not(gate, holds);
                self.graph.forbid(fails);
            }
            EquationKind::Atomic(body) => self.atomic(body),
        }
    }

    fn hold_back(&mut self, start: usize, until: Id) {
        for (_, value) in &mut self.definitions[start..] {
            *value = self.graph.after(until, *value);
        }
    }

    fn atomic(&mut self, body: &Equation) {
        let (start, first_read, first_inner) =
            (self.definitions.len(), self.reads.len(), self.variables.len());
        let own = self.branch(body);
        let is_free = |id: &&usize| {
            **id < first_inner && own.binary_search_by_key(*id, |(id, _)| *id).is_err()
        };
        let all_known = self.reads[first_read..].iter().filter(is_free).fold(TRUE, |all, &id| {
            let is_known = self.graph.known(self.variables[id].node);
            self.graph.binary(BinaryOp::And, all, is_known, FALSE)
        });
        self.definitions.extend(own);
        self.hold_back(start, all_known);
    }

    fn define(&mut self, pattern: &Pattern, stream: Stream) {
        match pattern {
            Pattern::Wildcard => {}
            Pattern::Var(name, _) => match self.to_define(*name) {
                Some(id) => {
                    self.same(self.clock_of(id), stream.clock);
                    self.definitions.push((id, stream.value));
                }
                None => _ = self.graph.decline(),
            },
            Pattern::Literal(Literal::Unit) => _ = self.split(stream, 0),
            Pattern::Tuple(patterns) => {
                for (pattern, part) in patterns.iter().zip(self.split(stream, patterns.len())) {
                    self.define(pattern, part);
                }
            }
            Pattern::Annotated(inner, _) => self.define(inner, stream),
            Pattern::Literal(_) | Pattern::Constructor(..) | Pattern::Or(_) => {
                _ = self.graph.decline()
            }
        }
    }

    /// Leaves the block's variables in scope.
    fn block(&mut self, block: &Block) {
        let declared = self.declare(&block.variables);
        self.equation(&block.equation);
        self.close(declared);
    }

    /// A block that may define no outer variable.
    pub(super) fn closed_block(&mut self, block: &Block) {
        let start = self.definitions.len();
        self.block(block);
        self.graph.is_declined |= self.definitions.len() > start;
    }

    /// Leaves the variables that it defines in scope.
    pub(super) fn binding(&mut self, binding: &Binding) {
        let variables: Vec<_> = binding.equation.defined().into_iter().map(VarDecl::new).collect();
        let outer = self.readable.enter();
        let declared = self.declare(&variables);
        if !binding.recursive {
            self.readable.leave(outer);
        }
        self.equation(&binding.equation);
        for (variable, &id) in variables.iter().zip(&declared.ids) {
            self.bind_given(variable.name, id);
        }
        self.close(declared);
    }
}
