//! Says with other constructs what a dialect cannot say as it stands.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::clocks::Clocks;
use syncsmith_lang::data::{self, is_library};
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Name, Type};

use super::Syntax;
use super::entries::{Form, Limit, Operand, Word};
use super::operands::{STEM, define, is_unsigned_literal};
use crate::lacks::has_memory;
use crate::zero::zero;

const ILL_TYPED: Unprintable = Unprintable("way to write an ill-typed program");

struct Rewriter<'r> {
    syntax: &'r Syntax,
    original: &'r Program,
    clocks: Clocks,
    /// Of the expressions that are still to be visited.
    types: std::vec::IntoIter<Type>,
    count: usize,
}

impl Syntax {
    /// Otherwise the printer spells a `fby` so, where the dialect has none.
    fn limits_the_parts_of_fby(&self) -> bool {
        use Operand::*;
        let parts = [ArrowFirst, ArrowLater, PreOperand, ArrowResult, PreResult];
        self.word(Word::Fby).is_none() && parts.iter().any(|it| self.limit(*it) != Limit::Any)
    }

    pub(super) fn rewrite_constructs(&self, program: &mut Program) -> Result<(), Unprintable> {
        let firsts = [Operand::FbyFirst, Operand::ArrowFirst].map(|it| self.limit(it));
        if !firsts.contains(&Limit::Literal)
            && !self.limits_the_parts_of_fby()
            && !self.has(Form::Case)
            && self.word(Word::If).is_some()
        {
            return Ok(());
        }
        let typed = Typed::without_clocks(program).map_err(|_| ILL_TYPED)?;
        let types = typed.abbreviated_types().map_err(|_| ILL_TYPED)?.into_iter();
        let (original, clocks) = (typed.program(), Clocks::new(program));
        let mut rewriter = Rewriter { syntax: self, original, clocks, types, count: 0 };
        for declaration in &mut program.declarations {
            let is_own = matches!(declaration, Declaration::Node(it) if !is_library(it.name));
            rewriter.clocks.enter(declaration);
            declaration.terms_mut(&mut |term| rewriter.visit(term, is_own));
        }
        if data::has_data(program) {
            data::close(program);
        }
        // An `if` may choose a nil, and a merge may not.
        if self.word(Word::If).is_none()
            && typed.check_initialisation().is_ok()
            && Typed::without_clocks(program).is_ok_and(|it| it.check_initialisation().is_err())
        {
            return Err(Unprintable("`if` for a choice between values that may be nil"));
        }
        Ok(())
    }
}

impl Rewriter<'_> {
    fn visit(&mut self, mut term: TermMut<'_>, may_change: bool) {
        let ty = matches!(term, TermMut::Expr(_)).then(|| self.types.next()).flatten();
        term.reborrow().children(&mut |child| self.visit(child, may_change));
        if let (TermMut::Expr(expr), Some(ty), true) = (term, ty, may_change) {
            let span = expr.span;
            *expr = Expr { span, ..self.rewritten(expr.take(), &ty) };
        }
    }

    fn fresh(&mut self) -> String {
        self.count += 1;
        format!("{STEM}of'{}", self.count)
    }

    fn rewritten(&mut self, expr: Expr, ty: &Type) -> Expr {
        let (syntax, clock) = (self.syntax, self.clocks.of(&expr));
        let wants_literal = |operand| syntax.limit(operand) == Limit::Literal;
        // The literal takes its clock from the other operand.
        let literal = |first: &Expr| {
            Some(first.unsampled()).filter(|it| it.is_literal() && is_unsigned_literal(it)).cloned()
        };
        let never = self.clocks.sampled(Expr::bool(false), clock);
        match expr.kind {
            ExprKind::Fby(first, delayed) if syntax.limits_the_parts_of_fby() => {
                self.rewritten(Expr::arrow(*first, Expr::pre(*delayed)), ty)
            }
            ExprKind::Fby(first, delayed) if wants_literal(Operand::FbyFirst) => {
                match (literal(&first), zero(self.original, &ty.written_out())) {
                    (Some(first), _) => Expr::fby(first, *delayed),
                    (None, Some(zero)) => {
                        let is_first = Expr::fby(Expr::bool(true), never);
                        self.choice(is_first, *first, Expr::fby(zero, *delayed))
                    }
                    (None, None) => Expr::fby(*first, *delayed),
                }
            }
            ExprKind::Arrow(first, later) if wants_literal(Operand::ArrowFirst) => {
                match (literal(&first), zero(self.original, &ty.written_out())) {
                    (Some(first), _) => Expr::arrow(first, *later),
                    // An analysis of initialisation takes only `->` to hide a first nil.
                    (None, Some(zero)) => {
                        let is_first = Expr::arrow(Expr::bool(true), never);
                        self.choice(is_first, *first, Expr::arrow(zero, *later))
                    }
                    (None, None) => Expr::arrow(*first, *later),
                }
            }
            ExprKind::If(condition, then, otherwise) => self.choice(*condition, *then, *otherwise),
            ExprKind::Match { subject, arms } if arms.iter().any(|it| self.must_wait(&it.body)) => {
                let name = Name::new(&self.fresh());
                let arm =
                    |Arm { pattern, body }| Arm { pattern, body: Equation::define(name, body) };
                let arms = arms.into_iter().map(arm).collect();
                let switch = EquationKind::Match { subject: *subject, arms }.into();
                Expr::local(vec![VarDecl::new(name)], switch, Expr::var(name))
            }
            kind => kind.into(),
        }
    }

    /// Whether it matters that an arm steps only when it is chosen, or it needs a scope of its own.
    fn must_wait(&self, arm: &Expr) -> bool {
        use ExprKind::{Current, Local, Merge, When};
        let has_scope = &mut |term| {
            matches!(
                term,
                Term::Expr(Expr { kind: Local(..) | When { .. } | Merge { .. } | Current(_), .. })
            )
        };
        has_memory(self.original, arm) || Term::Expr(arm).any(has_scope)
    }

    /// An `if`, or where there is none, a merge of branches that step at every instant.
    fn choice(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        if self.syntax.word(Word::If).is_some() {
            return Expr::if_then_else(condition, then, otherwise);
        }
        let (mut block, clock) = (Block::default(), self.clocks.of(&condition));
        let variable = match condition.as_var() {
            Some(name) if self.clocks.natural(&condition).is_some() => name,
            _ => {
                define(&mut block, self.fresh(), condition);
                block.variables[0].clock = clock;
                self.clocks.declare(&block.variables[0]);
                block.variables[0].name
            }
        };
        let arm = |(truth, value)| {
            let tag = Tag::Bool(truth);
            (tag, Expr::when(value, Sampler { variable, tag }))
        };
        let merge = Expr::merge(variable, [(true, then), (false, otherwise)].map(arm).into());
        Expr::local(block.variables, block.equation, merge)
    }
}
