//! Figure 4: equations and local definitions.

use rustc_hash::FxHashSet;

use syncsmith_lang::ast::{Binding, Equation, EquationKind, Expr, Literal, Pattern, Span, VarDecl};
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{ErrorKind, Value};

use crate::fixpoint::writers_first;
use crate::init::{Init, Stream, Variable, stream};
use crate::instant::{Instant, Slot, Step, fail};
use crate::lifting::{Decision, decide, type_error};

pub type Reaction = Box<dyn Fn(&mut Instant) -> Step<()>>;

/// The meaning of an equation. Its step writes into ρ what the paper's returns.
pub struct Equations {
    /// Def(E)
    pub defined: Vec<Variable>,
    pub step: Reaction,
}

pub fn equations(
    defined: Vec<Variable>,
    step: impl Fn(&mut Instant) -> Step<()> + 'static,
) -> Step<Equations> {
    Ok(Equations { defined, step: Box::new(step) })
}

/// ρ₁ + ρ₂ needs domains that do not meet.
pub fn disjoint(variables: Vec<Variable>) -> Step<Vec<Variable>> {
    let mut seen = FxHashSet::default();
    match variables.iter().find(|variable| !seen.insert(variable.value)) {
        Some(twice) => fail(
            ErrorKind::Definition,
            twice.span,
            format!("`{}` is defined twice in one instant", twice.name),
        ),
        None => Ok(variables),
    }
}

/// The left side of an equation.
enum Target {
    Discard,
    Variable(Slot),
    Tuple(Vec<Target>),
}

impl Target {
    /// [v|p]
    fn define(&self, now: &mut Instant, value: Value, span: Span) -> Step<()> {
        match self {
            Self::Discard => Ok(()),
            Self::Variable(slot) => now.define(*slot, value, span),
            Self::Tuple(targets) => match value.spread(targets.len()) {
                Some(parts) => {
                    targets.iter().zip(parts).try_for_each(|(t, part)| t.define(now, part, span))
                }
                None => type_error(
                    span,
                    &format!("the left side has {} components", targets.len()),
                    &[&value],
                ),
            },
        }
    }
}

impl Init<'_> {
    pub fn equation(&mut self, equation: &Equation) -> Step<Equations> {
        match self.level(|init| init.dispatch_equation(equation))? {
            (Equations { defined, step }, true) => {
                equations(defined, move |now| recurse(|| step(now)))
            }
            (meaning, false) => Ok(meaning),
        }
    }

    fn dispatch_equation(&mut self, equation: &Equation) -> Step<Equations> {
        match &equation.kind {
            EquationKind::Define(pattern, value) => self.definition(pattern, value, equation.span),
            EquationKind::And(parts) => self.parallel(parts),
            EquationKind::Local(block) => self.local(block),
            EquationKind::Let(binding, body) => self.let_equation(binding, body),
            EquationKind::If(condition, then, otherwise) => {
                self.present([condition], [&**then, otherwise])
            }
            EquationKind::Present { cases, otherwise } => {
                let bodies = cases.iter().map(|case| &case.body).chain([&**otherwise]);
                self.present(cases.iter().map(|case| &case.guard), bodies)
            }
            EquationKind::Match { subject, arms } => self.match_equation(subject, arms),
            EquationKind::Reset { body, condition } => self.reset_equation(body, condition),
            EquationKind::Automaton(automaton) => self.automaton(automaton, equation.span),
            EquationKind::Assert(condition) => self.assertion(condition),
            EquationKind::Atomic(body) => self.atomic(body),
        }
    }

    fn target(&self, pattern: &Pattern, span: Span, defined: &mut Vec<Variable>) -> Step<Target> {
        match pattern {
            Pattern::Wildcard => Ok(Target::Discard),
            Pattern::Var(name, span) => match self.frame.definable.get(*name) {
                Some(&Some(variable)) => {
                    defined.push(Variable { span: *span, ..variable });
                    Ok(Target::Variable(variable.value))
                }
                Some(None) => {
                    fail(ErrorKind::Definition, *span, format!("`{name}` already has a value here"))
                }
                None => fail(ErrorKind::Unbound, *span, format!("`{name}` is not declared")),
            },
            Pattern::Literal(Literal::Unit) => Ok(Target::Tuple(Vec::new())),
            Pattern::Tuple(parts) => parts
                .iter()
                .map(|p| self.target(p, span, defined))
                .collect::<Step<_>>()
                .map(Target::Tuple),
            Pattern::Annotated(inner, _) => self.target(inner, span, defined),
            Pattern::Literal(_) | Pattern::Constructor(..) | Pattern::Or(_) => fail(
                ErrorKind::Type,
                span,
                "the left side of an equation takes variables and tuples",
            ),
        }
    }

    /// ⟦p = e⟧
    fn definition(&mut self, pattern: &Pattern, value: &Expr, span: Span) -> Step<Equations> {
        let mut defined = Vec::new();
        let (target, value) = (self.target(pattern, span, &mut defined)?, self.expr(value)?);
        equations(if defined.len() > 1 { disjoint(defined)? } else { defined }, move |now| {
            let value = value(now)?;
            target.define(now, value, span)
        })
    }

    /// ⟦E₁ and ... and Eₙ⟧
    fn parallel(&mut self, parts: &[Equation]) -> Step<Equations> {
        let with_needs = |part: &Equation| {
            let before = self.reads.len();
            let meaning = self.equation(part)?;
            let needs = self.reads[before..].iter().filter(|read| read.delays == self.delays);
            Ok((meaning, needs.map(|read| read.slot).collect()))
        };
        let parts = parts.iter().map(with_needs).collect::<Step<Vec<_>>>()?;
        let defined =
            disjoint(parts.iter().flat_map(|(part, _)| &part.defined).copied().collect())?;
        let parts = writers_first(parts);
        equations(defined, move |now| parts.iter().try_for_each(|part| (part.step)(now)))
    }

    /// ⟦let [rec] E in ·⟧, which leaves the variables of E in scope.
    fn binding(&mut self, binding: &Binding) -> Step<Reaction> {
        let names = binding.equation.defined_at().into_iter();
        let names: Vec<_> =
            names.map(|(name, span)| VarDecl { span, ..VarDecl::new(name) }).collect();
        let outer = self.frame.readable.enter();
        let declared = self.declare(&names)?;
        if !binding.recursive {
            self.frame.readable.leave(outer);
        }
        let Equations { defined, step } = self.equation(&binding.equation)?;
        declared.variables().for_each(|variable| self.bind_given(variable));
        let scope = declared.around(defined)?;
        // Without `rec`, E cannot read what it defines, and the fixpoint is its first iteration.
        Ok(Box::new(move |now| scope.step(now, &step)))
    }

    pub fn let_expr(&mut self, binding: &Binding, result: &Expr) -> Step<Stream> {
        let (binding, result) =
            self.scoped(|init| Ok((init.binding(binding)?, init.expr(result)?)))?;
        stream(move |now| binding(now).and_then(|()| result(now)))
    }

    fn let_equation(&mut self, binding: &Binding, body: &Equation) -> Step<Equations> {
        let (binding, body) =
            self.scoped(|init| Ok((init.binding(binding)?, init.equation(body)?)))?;
        equations(body.defined, move |now| binding(now).and_then(|()| (body.step)(now)))
    }

    /// ⟦assert e⟧ fails on false alone.
    fn assertion(&mut self, condition: &Expr) -> Step<Equations> {
        let (span, condition) = (condition.span, self.expr(condition)?);
        equations(Vec::new(), move |now| {
            let value = if now.updating { condition(now)? } else { Value::Bottom };
            if matches!(value, Value::Absent(_)) {
                return Ok(());
            }
            match decide(now, value, span)? {
                Decision::Take(false) => fail(ErrorKind::Assertion, span, "this is false"),
                _ => Ok(()),
            }
        })
    }

    /// ⟦atomic E⟧ (section 4) leaves its variables at ⊥ while any free variable is ⊥.
    fn atomic(&mut self, body: &Equation) -> Step<Equations> {
        let before = self.reads.len();
        let first_inner = self.now.new_slot();
        let Equations { defined, step } = self.equation(body)?;
        let own: FxHashSet<Slot> = defined.iter().map(|variable| variable.value).collect();
        let reads = self.reads[before..].iter().map(|read| read.slot);
        let free: Vec<Slot> =
            reads.filter(|slot| *slot < first_inner && !own.contains(slot)).collect();
        equations(defined, move |now| {
            if free.iter().any(|&slot| now.get(slot).has_bottom()) { Ok(()) } else { step(now) }
        })
    }
}
