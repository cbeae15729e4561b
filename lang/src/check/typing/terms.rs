//! The type of each expression, pattern and equation.

use super::{Checked, Inference, Signature};
use crate::ast::*;
use crate::check::coverage;
use crate::check::unify::Ty;
use crate::data::{Bounds, Mark, Operation, Pending, Read};
use crate::limits::recurse;
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, NameMap, Type, UnaryOp};

impl Inference<'_, '_> {
    /// The types of the argument and of the result of a global, with fresh unknowns.
    fn instantiate(&mut self, signature: &Signature) -> (Ty, Ty) {
        let unknowns: Vec<_> = signature.ordered.iter().map(|&o| self.unifier.unknown(o)).collect();
        let inputs = signature.inputs.iter().map(|ty| self.unifier.import(ty, &unknowns)).collect();
        (self.unifier.tuple(inputs), self.unifier.import(&signature.output, &unknowns))
    }

    /// The uses of one that is not polymorphic share their type, which may be that of a long table.
    fn constant(&mut self, name: Name, signature: &Signature) -> Ty {
        let ty =
            self.constants.get(&name).copied().unwrap_or_else(|| self.instantiate(signature).1);
        self.constants.extend(signature.ordered.is_empty().then_some((name, ty)));
        ty
    }

    fn read(&mut self, read: Read<'_>, mark: &Mark, argument: &Expr) -> Checked<Ty> {
        let (found, span) = (self.expr(argument)?, argument.span);
        let (sizes, bounds) = match read {
            Read::Computed(sizes, bounds) => (sizes, bounds),
            Read::Fixed { width, position } => {
                return Ok(self.unifier.structure(found, mark, width, span)?[position]);
            }
        };
        let [array, default] = [(); 2].map(|()| self.unifier.unknown(false));
        let mut operands = vec![array];
        operands.extend(sizes.iter().map(|_| self.known(&Type::Int)));
        operands.extend((bounds == Bounds::Default).then_some(default));
        // Unification would look through the whole array for a circular type.
        let array =
            self.unifier.first_part(found).inspect(|own| operands[0] = *own).unwrap_or(array);
        let expects = self.unifier.tuple(operands);
        self.unifier.unify(found, expects, span)?;
        let cell = sizes.iter().try_fold(array, |ty, size| self.unifier.cell(ty, *size, span))?;
        if bounds == Bounds::Default {
            self.unifier.unify(default, cell, span)?;
        }
        Ok(cell)
    }

    /// The types of a constructor's argument and result.
    fn constructor(&mut self, name: Name, applied: bool, span: Span) -> Checked<(Option<Ty>, Ty)> {
        let Some(owner) = self.globals.owners.get(&name) else {
            let message = format!("no type declared above has a constructor `{name}`");
            return Err(Diagnostic::new(ErrorKind::Unbound, span, message));
        };
        let argument = self.globals.arguments[&name];
        if argument.is_some() != applied {
            let message = format!("`{name}` takes {} argument", if applied { "no" } else { "an" });
            return Err(Diagnostic::new(ErrorKind::Type, span, message));
        }
        Ok((argument.map(|ty| self.known(ty)), self.known(&Type::Named(owner.name))))
    }

    /// The type of a clock that has this value.
    pub(super) fn tag(&mut self, tag: Tag, span: Span) -> Checked<Ty> {
        let Tag::Constructor(name) = tag else { return Ok(self.known(&Type::Bool)) };
        let result = self.constructor(name, false, span)?.1;
        if self.globals.owners[&name].constructors.iter().any(|other| other.argument.is_some()) {
            return Err(Diagnostic::new(
                ErrorKind::Type,
                span,
                "a clock must be a boolean or an enumeration",
            ));
        }
        Ok(result)
    }

    fn merge(&mut self, clock: &Expr, arms: &[(Tag, Expr)]) -> Checked<Ty> {
        let (found, mut patterns) = (self.expr(clock)?, Vec::new());
        for (tag, arm) in arms {
            let expects = self.tag(*tag, arm.span)?;
            self.unifier.unify(found, expects, clock.span)?;
            let pattern = match *tag {
                Tag::Bool(value) => Pattern::Literal(Literal::Bool(value)),
                Tag::Constructor(name) => Pattern::Constructor(name, None),
            };
            if patterns.contains(&pattern) {
                return Err(Diagnostic::new(
                    ErrorKind::Type,
                    arm.span,
                    format!("this merge has two arms for `{tag}`"),
                ));
            }
            patterns.push(pattern);
        }
        coverage::check(patterns.iter(), &self.globals.owners, clock.span)?;
        self.alike(arms.iter().map(|(_, arm)| arm), false)
    }

    fn literal(&mut self, literal: Literal) -> Ty {
        self.known(&match literal {
            Literal::Unit => Type::Unit,
            Literal::Bool(_) => Type::Bool,
            Literal::Int(_) => Type::Int,
            Literal::Float(_) => Type::Float,
        })
    }

    fn pattern(&mut self, pattern: &Pattern, span: Span) -> Checked<Ty> {
        Ok(match pattern {
            Pattern::Wildcard => self.unifier.unknown(false),
            Pattern::Var(name, _) => self.variable(*name),
            Pattern::Literal(literal) => self.literal(*literal),
            Pattern::Constructor(name, inner) => {
                let (argument, result) = self.constructor(*name, inner.is_some(), span)?;
                if let (Some(inner), Some(expects)) = (inner, argument) {
                    let found = self.pattern(inner, span)?;
                    self.unifier.unify(found, expects, span)?;
                }
                result
            }
            Pattern::Tuple(parts) => {
                let parts = parts.iter().map(|p| self.pattern(p, span)).collect::<Checked<_>>()?;
                self.unifier.tuple(parts)
            }
            Pattern::Or(choices) => {
                let common = self.unifier.unknown(false);
                for choice in choices {
                    let found = self.pattern(choice, span)?;
                    self.unifier.unify(found, common, span)?;
                }
                common
            }
            Pattern::Annotated(inner, ty) => {
                let found = self.pattern(inner, span)?;
                self.annotated(found, ty, span)?
            }
        })
    }

    fn patterns<B>(&mut self, subject: &Expr, arms: &[Arm<B>]) -> Checked {
        let found = self.expr(subject)?;
        for arm in arms {
            let expects = self.pattern(&arm.pattern, subject.span)?;
            self.unifier.unify(found, expects, subject.span)?;
        }
        coverage::check(arms.iter().map(|arm| &arm.pattern), &self.globals.owners, subject.span)
    }

    fn alike<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        ordered: bool,
    ) -> Checked<Ty> {
        let common = self.unifier.unknown(ordered);
        exprs.into_iter().try_for_each(|expr| self.expect(expr, common)).map(|()| common)
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Checked<Ty> {
        let ty = recurse(|| self.bare_expr(expr))?;
        if let Some(expressions) = &mut self.expressions {
            expressions.insert(expr, ty);
        }
        Ok(ty)
    }

    fn bare_expr(&mut self, expr: &Expr) -> Checked<Ty> {
        let (span, globals) = (expr.span, self.globals);
        match &expr.kind {
            ExprKind::Literal(literal) => Ok(self.literal(*literal)),
            ExprKind::Var(name) => match globals.signatures.get(name) {
                Some(constant) if globals.constants.contains(name) => {
                    Ok(self.constant(*name, constant))
                }
                _ => Ok(self.variable(*name)),
            },
            ExprKind::Last(name) => {
                self.needs_memory("`last`", span).map(|()| self.variable(*name))
            }
            ExprKind::Constructor(name, inner) => {
                let (argument, result) = self.constructor(*name, inner.is_some(), span)?;
                inner.iter().zip(argument).try_for_each(|(inner, ty)| self.expect(inner, ty))?;
                Ok(result)
            }
            ExprKind::Tuple(components) => {
                let components = components.iter().map(|e| self.expr(e)).collect::<Checked<_>>()?;
                Ok(self.unifier.tuple(components))
            }
            ExprKind::Unary(op, operand) => match op.signature() {
                Some((from, to)) => self.expect_known(operand, &from).map(|()| self.known(&to)),
                None => {
                    let halves = [self.unifier.unknown(false), self.unifier.unknown(false)];
                    let pair = self.unifier.tuple(halves.into());
                    self.expect(operand, pair).map(|()| halves[usize::from(*op == UnaryOp::Snd)])
                }
            },
            ExprKind::Binary(op, left, right) => match op.operand_type() {
                Some(ty) => {
                    self.expect_known(left, &ty)?;
                    self.expect_known(right, &ty).map(|()| self.known(&ty))
                }
                None => {
                    self.alike([&**left, right], !matches!(op, BinaryOp::Eq | BinaryOp::Ne))?;
                    Ok(self.known(&Type::Bool))
                }
            },
            ExprKind::When { stream, clock, tag } => {
                let expects = self.tag(*tag, span)?;
                self.expect(clock, expects).and_then(|()| self.expr(stream))
            }
            ExprKind::Merge { clock, arms } => self.merge(clock, arms),
            ExprKind::Current(sampled) => {
                self.needs_memory("`current`", span).and_then(|()| self.expr(sampled))
            }
            ExprKind::Call { callee, argument, restart } => {
                restart
                    .iter()
                    .try_for_each(|condition| self.expect_known(condition, &Type::Bool))?;
                if let Some(operation) = Operation::named(*callee)
                    && let Some(read) = operation.read()
                {
                    return self.read(read, &operation.mark(), argument);
                }
                if Pending::named(*callee).is_some() {
                    return self.expr(argument).map(|_| self.unifier.unknown(false));
                }
                let signature = &globals.signatures[callee];
                if signature.stateful {
                    self.needs_memory(&format!("the node `{callee}`"), span)?;
                }
                let (input, output) = self.instantiate(signature);
                self.expect(argument, input).map(|()| output)
            }
            ExprKind::Pre(operand) => {
                self.needs_memory("`pre`", span).and_then(|()| self.expr(operand))
            }
            ExprKind::Fby(first, later) | ExprKind::Arrow(first, later) => {
                self.needs_memory("a delay", span)?;
                self.alike([&**first, later], false)
            }
            ExprKind::If(condition, then, otherwise) => {
                self.expect_known(condition, &Type::Bool)?;
                self.alike([&**then, otherwise], false)
            }
            ExprKind::Present { cases, otherwise } => {
                cases.iter().try_for_each(|case| self.expect_known(&case.guard, &Type::Bool))?;
                self.alike(cases.iter().map(|case| &case.body).chain([&**otherwise]), false)
            }
            ExprKind::Match { subject, arms } => {
                self.patterns(subject, arms)?;
                self.alike(arms.iter().map(|arm| &arm.body), false)
            }
            ExprKind::Reset { body, condition } => {
                self.expect_known(condition, &Type::Bool).and_then(|()| self.expr(body))
            }
            ExprKind::Let(binding, result) => {
                self.equation(&binding.equation).and_then(|()| self.expr(result))
            }
            ExprKind::Local(block, result) => self.block(block).and_then(|_| self.expr(result)),
            ExprKind::Atomic(inner) => self.expr(inner),
            ExprKind::Annotated(inner, ty) => {
                let found = self.expr(inner)?;
                self.annotated(found, ty, span)
            }
        }
    }

    pub(super) fn equation(&mut self, equation: &Equation) -> Checked {
        recurse(|| match &equation.kind {
            EquationKind::Define(pattern, value) => {
                let expects = self.pattern(pattern, equation.span)?;
                self.expect(value, expects)
            }
            EquationKind::And(parts) => parts.iter().try_for_each(|part| self.equation(part)),
            EquationKind::Local(block) => self.block(block).map(drop),
            EquationKind::Let(binding, body) => {
                self.equation(&binding.equation).and_then(|()| self.equation(body))
            }
            EquationKind::If(condition, then, otherwise) => {
                self.guarded(condition, then).and_then(|()| self.equation(otherwise))
            }
            EquationKind::Present { cases, otherwise } => {
                cases.iter().try_for_each(|case| self.guarded(&case.guard, &case.body))?;
                self.equation(otherwise)
            }
            EquationKind::Match { subject, arms } => {
                self.patterns(subject, arms)?;
                arms.iter().try_for_each(|arm| self.equation(&arm.body))
            }
            EquationKind::Reset { body, condition } => self.guarded(condition, body),
            EquationKind::Automaton(automaton) => {
                self.needs_memory("an automaton", equation.span)?;
                self.automaton(automaton)
            }
            EquationKind::Assert(condition) => self.expect_known(condition, &Type::Bool),
            EquationKind::Atomic(body) => self.equation(body),
        })
    }

    fn guarded(&mut self, condition: &Expr, body: &Equation) -> Checked {
        self.expect_known(condition, &Type::Bool).and_then(|()| self.equation(body))
    }

    fn automaton(&mut self, automaton: &Automaton) -> Checked {
        let params: NameMap<&[Name]> =
            automaton.states.iter().map(|s| (s.name, &s.params[..])).collect();
        let mut targets = Vec::new();
        for state in &automaton.states {
            state.params.iter().for_each(|&param| _ = self.variable(param));
            self.block(&state.body)?;
            for transition in state.transitions() {
                self.guarded(&transition.guard, &transition.action)?;
                targets.push(&transition.target);
            }
        }
        if let Some(initial) = &automaton.initial {
            let (conditions, states) = initial.parts();
            conditions.into_iter().try_for_each(|e| self.expect_known(e, &Type::Bool))?;
            targets.extend(states);
        }
        for target in targets {
            for (argument, &param) in target.arguments.iter().zip(params[&target.name]) {
                let expects = self.variable(param);
                self.expect(argument, expects)?;
            }
        }
        Ok(())
    }
}
