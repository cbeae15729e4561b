//! Reads ZRun's `foreach`, and its `forward` where the body has no memory. The body becomes a node,
//! and the loop an iterator over it.

use super::Parser;
use super::token::Token;
use crate::ast::*;
use crate::cursor::Parsed;
use crate::data::{Iteration, Pending, Rearrangement, each_own_name};
use crate::walk::{Term, TermMut};
use crate::{BinaryOp, Name, NameSet, Role};

/// One of what a loop returns.
struct Returned {
    variable: VarDecl,
    /// All of its values, and not just the last.
    is_array: bool,
    /// What the loop defines, if it is an equation.
    outer: Name,
}

#[derive(Default)]
struct Header {
    size: Option<Expr>,
    index: Option<Name>,
    arrays: Vec<(Name, Expr)>,
    /// Each has its first value, and goes up or down by one.
    counters: Vec<(Name, Expr, BinaryOp)>,
}

/// The variables that are read and not bound, and those of which the last value is.
fn free_variables(node: &Declaration) -> (Vec<Name>, Vec<Name>) {
    let (mut bound, mut read, mut lasts) = (NameSet::default(), Vec::new(), Vec::new());
    node.each_declared(&mut |variable| _ = bound.insert(variable.name));
    node.terms(&mut |term| {
        term.walk(&mut |term| match term {
            Term::Expr(expr) => match &expr.kind {
                ExprKind::Var(name) => read.push(*name),
                ExprKind::Last(name) => lasts.push(*name),
                ExprKind::Match { arms, .. } => {
                    bound.extend(arms.iter().flat_map(|arm| arm.pattern.names()))
                }
                _ => {}
            },
            Term::Equation(equation) => match &equation.kind {
                EquationKind::Define(pattern, _) => bound.extend(pattern.names()),
                EquationKind::Match { arms, .. } => {
                    bound.extend(arms.iter().flat_map(|arm| arm.pattern.names()))
                }
                EquationKind::Automaton(automaton) => {
                    bound.extend(automaton.states.iter().flat_map(|it| &it.params))
                }
                _ => {}
            },
        })
    });
    let free = |mut names: Vec<Name>| {
        let mut seen = bound.clone();
        names.retain(|name| seen.insert(*name));
        names
    };
    (free(read), free(lasts))
}

impl Parser<'_> {
    fn eat_lower(&mut self, word: &str) -> bool {
        self.tokens.eat(Token::Lower(word.into()))
    }

    fn loop_input(&mut self, header: &mut Header) -> Parsed<()> {
        let name = self.lower("a variable")?;
        self.tokens.expect(Token::In, "in")?;
        self.is_in_range = true;
        let first = self.operand();
        self.is_in_range = false;
        let first = first?;
        let step = [("to", BinaryOp::Add), ("downto", BinaryOp::Sub)]
            .into_iter()
            .find(|it| self.eat_lower(it.0));
        let Some((_, step)) = step else {
            if self.eat_lower("by") {
                return self.tokens.unsupported("loops that skip cells");
            }
            header.arrays.push((name, first));
            return Ok(());
        };
        let (last, span) = (self.operand()?, first.span);
        let (high, low) =
            if step == BinaryOp::Add { (last, first.clone()) } else { (first.clone(), last) };
        let count =
            Expr::binary(BinaryOp::Add, Expr::binary(BinaryOp::Sub, high, low), Expr::int(1));
        header.size.get_or_insert(Expr { span, ..count });
        header.counters.push((name, first, step));
        Ok(())
    }

    fn loop_header(&mut self) -> Parsed<Header> {
        let mut header = Header { size: self.static_arguments()?.pop(), ..Header::default() };
        let has_inputs = |this: &Self| {
            this.tokens.peek_at(2) == Token::In || this.tokens.peek_at(1) == Token::Close
        };
        if self.tokens.peek() == Token::Open && !has_inputs(self) {
            header.size = self.parenthesised(Self::operand)?.pop();
        }
        if self.tokens.eat(Token::OpenBracket) {
            header.index = Some(self.lower("the name of an index")?);
            self.tokens.expect(Token::CloseBracket, "]")?;
        }
        if self.tokens.peek() == Token::Open {
            self.parenthesised(|this| this.loop_input(&mut header))?;
        }
        Ok(header)
    }

    /// `[|x|]`, `x [init e]` or `x [init e] out a`
    fn returned(&mut self) -> Parsed<Returned> {
        let is_bracketed = self.tokens.eat(Token::OpenArray);
        self.is_in_range = true;
        let variable = self.variable();
        self.is_in_range = false;
        let variable = variable?;
        if is_bracketed {
            self.tokens.expect(Token::CloseArray, "|]")?;
        }
        let outer = self.eat_lower("out").then(|| self.lower("a variable")).transpose()?;
        Ok(Returned {
            is_array: is_bracketed || outer.is_some(),
            outer: outer.unwrap_or(variable.name),
            variable,
        })
    }

    fn loop_body(&mut self, is_expression: bool) -> Parsed<(Vec<Returned>, Equation)> {
        let (returned, body) = if self.tokens.eat(Token::Returns) {
            let returned = self.parenthesised(Self::returned)?;
            let locals =
                self.tokens.eat(Token::Local).then(|| self.separated(Token::Comma, Self::variable));
            let locals = locals.transpose()?.unwrap_or_default();
            self.tokens.expect(Token::Do, "do")?;
            (returned, Equation::local(locals, self.optional_equations()?))
        } else {
            self.tokens.expect(Token::Do, if is_expression { "do" } else { "returns" })?;
            let outer = self.names().fresh("cell");
            (
                vec![Returned { variable: VarDecl::new(outer), is_array: true, outer }],
                Equation::define(outer, self.sequence()?),
            )
        };
        match self.tokens.peek() {
            Token::Until | Token::Unless | Token::Lower(_) => {
                self.tokens.unsupported("loops that stop early")
            }
            _ => self.tokens.expect(Token::Done, "done").map(|()| (returned, body)),
        }
    }

    fn has_memory(&self, node: &Node) -> bool {
        let mut is_found = false;
        node.walk(&mut |term| {
            is_found |= match term {
                Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
                    let mut is_stateful = false;
                    each_own_name(&mut { *callee }, Role::Node, &mut |name, _| {
                        is_stateful |= self.stateful.contains(name)
                    });
                    is_stateful
                }
                Term::Expr(expr) => matches!(
                    expr.kind,
                    ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..) | ExprKind::Last(_)
                ),
                Term::Equation(equation) => matches!(equation.kind, EquationKind::Automaton(_)),
            }
        });
        is_found
    }

    /// The value of the loop, and what it defines if it is an equation.
    pub(super) fn iterated(&mut self, is_expression: bool) -> Parsed<(Pattern, Expr)> {
        let (start, is_forward) = (self.tokens.span(), self.tokens.advance() == Token::Forward);
        let resumes = self.eat_lower("resume");
        let Header { size, index, arrays, counters } = self.loop_header()?;
        let (mut returned, mut body) = self.loop_body(is_expression)?;
        let (span, index) =
            (self.tokens.since(start), index.unwrap_or_else(|| self.names().fresh("index")));
        let at = |expr: Expr| Expr { span, ..expr };
        let mut locals = Vec::new();
        for (name, first, step) in counters {
            locals.push(VarDecl::new(name));
            body.extend([Equation::define(
                name,
                at(Expr::binary(step, first, at(Expr::var(index)))),
            )]);
        }
        // An `init` makes an accumulator, whose last value is that of the turn before.
        let (mut firsts, mut befores, mut afters) = (Vec::new(), Vec::new(), Vec::new());
        for Returned { variable, .. } in &mut returned {
            let Some(first) = variable.init.take() else { continue };
            let before = self.names().derived(variable.name, "before");
            variable.default.get_or_insert(at(Expr::var(before)));
            firsts.push(first);
            befores.push(before);
            afters.push(variable.name);
        }
        // With nothing to carry from turn to turn, a loop that resumes is like any other.
        if resumes && !afters.is_empty() {
            return self.tokens.unsupported_at(start, "`forward` loops that resume an accumulator");
        }
        if !is_forward && !afters.is_empty() {
            return self.tokens.unsupported_at(
                start,
                "accumulators of `foreach`, which last from one instant to the next,",
            );
        }
        let [accumulator, next] = ["accumulator", "next"].map(|stem| self.names().fresh(stem));
        let mut params: Vec<_> = arrays.iter().map(|it| it.0).chain([index]).collect();
        let is_mapped = |it: &&Returned| it.is_array || !afters.contains(&it.variable.name);
        let cells: Vec<_> = returned.iter().filter(is_mapped).map(|it| it.variable.name).collect();
        let mut outputs: Vec<_> =
            cells.iter().map(|name| self.names().derived(*name, "cell")).collect();
        body.extend(
            outputs
                .iter()
                .zip(&cells)
                .map(|(output, cell)| Equation::define(*output, at(Expr::var(*cell)))),
        );
        let mut inner = Equation::local(
            [locals, returned.iter().map(|it| it.variable.clone()).collect()].concat(),
            body,
        );
        if !afters.is_empty() {
            params.push(accumulator);
            outputs.push(next);
            let all = Expr::tuple(afters.iter().map(|name| at(Expr::var(*name))).collect());
            if let EquationKind::Local(block) = &mut inner.kind {
                block.equation.extend([Equation::define(next, all)]);
            }
            let unpacked =
                EquationKind::Define(Pattern::vars(befores.clone()), at(Expr::var(accumulator)));
            inner = Equation::local(
                befores.iter().copied().map(VarDecl::new).collect(),
                Equation::all([unpacked.into(), inner]),
            );
        }
        let [params, variables] =
            [params, outputs].map(|all| all.into_iter().map(VarDecl::new).collect());
        let name = self.names().fresh("turn");
        let mut node = Node {
            span,
            ..Node::new(name, params, Body::Returns(Block { variables, equation: inner }))
        };
        let (free, free_lasts) = free_variables(&Declaration::Node(node.clone()));
        let outer_lasts: Vec<_> =
            free_lasts.iter().map(|name| self.names().derived(*name, "last")).collect();
        let lasts: Vec<_> =
            afters.iter().zip(&befores).chain(free_lasts.iter().zip(&outer_lasts)).collect();
        node.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let Some((_, given)) = lasts.iter().find(|it| expr.kind == ExprKind::Last(*it.0))
            {
                expr.kind = ExprKind::Var(**given);
            }
        });
        node.params.splice(..0, free.iter().chain(&outer_lasts).copied().map(VarDecl::new));
        node.stateful = self.has_memory(&node);
        if node.stateful && is_forward {
            return self.tokens.unsupported_at(start, "`forward` loops with memory");
        }
        self.stateful.extend(node.stateful.then_some(name));
        self.made.push(Declaration::Node(node));
        let fixed: Vec<_> = free
            .into_iter()
            .map(Expr::var)
            .chain(free_lasts.into_iter().map(Expr::last))
            .map(at)
            .collect();
        let iteration = Iteration {
            node: name,
            sizes: vec![usize::from(size.is_some())],
            fixed: fixed.len(),
            arrays: 0,
            has_indices: true,
            results: 1,
            has_accumulator: !afters.is_empty(),
        };
        let first = (!afters.is_empty()).then(|| Expr::tuple(firsts));
        let operands = size
            .into_iter()
            .chain(fixed)
            .chain(arrays.into_iter().map(|it| it.1))
            .chain(first)
            .collect();
        let call = self.pending(start, Pending::Iterate(iteration), operands);
        let outer = Pattern::vars(returned.iter().map(|it| it.outer));
        Ok((outer, self.in_order(span, call, &returned, (&cells, &afters))))
    }

    /// From an array for each of `cells` and the accumulators, to what the loop returns.
    fn in_order(
        &mut self,
        span: Span,
        call: Expr,
        returned: &[Returned],
        (cells, accumulators): (&[Name], &[Name]),
    ) -> Expr {
        let [arrays, finals] = [cells, accumulators]
            .map(|all| Vec::from_iter(all.iter().map(|it| self.names().derived(*it, "result"))));
        let value = |it: &Returned| {
            let find = |all: &[Name]| all.iter().position(|name| *name == it.variable.name);
            let at = |expr: Expr| Expr { span: it.variable.span, ..expr };
            match (find(cells), it.is_array) {
                (Some(cell), true) => at(Expr::var(arrays[cell])),
                (Some(cell), false) => {
                    let reversed = Pending::Rearrange(Rearrangement::Reverse)
                        .on(vec![at(Expr::var(arrays[cell]))]);
                    at(Pending::Subscript(false).on(vec![at(reversed), Expr::int(0)]))
                }
                (None, _) => at(Expr::var(finals[find(accumulators).unwrap_or(0)])),
            }
        };
        let result = Expr::tuple(returned.iter().map(value).collect());
        let last = (!finals.is_empty()).then(|| Pattern::vars(finals.clone()));
        let pattern = Pattern::tuple(arrays.into_iter().map(Pattern::var).chain(last).collect());
        Expr {
            span,
            ..Expr::let_in(
                false,
                Equation { kind: EquationKind::Define(pattern, call), span },
                result,
            )
        }
    }
}
