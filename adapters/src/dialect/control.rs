//! Writes control structures by a dialect's table.

use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{Dialect, Spelling, Unprintable, Writer, Written};
use syncsmith_lang::{BinaryOp, Type, UnaryOp};

use super::entries::Form;
use super::write::{Fill, Printer, show};
use crate::lacks::{has_memory, is_plain};

impl Printer<'_> {
    /// Equations, with the variables that they have to themselves.
    fn body(&self, writer: &mut Writer<'_>, body: &Equation) -> Written {
        match Writer::split(body) {
            ([], equations) => writer.equations(equations),
            (variables, equations) => self.write(writer, Form::Block, &|writer, part| match part {
                "variables" => self.variables(writer, variables),
                _ => self.equations(writer, &[variables], equations),
            }),
        }
    }

    /// `head` writes the arm's condition or its tag.
    fn arm(&self, writer: &mut Writer<'_>, form: Form, body: &Equation, head: Fill<'_>) -> Written {
        let (variables, equations) = Writer::split(body);
        self.write(writer, form, &|writer, part| match part {
            "body" => self.body(writer, body),
            "locals" => self.locals(writer, variables),
            "equations" => self.equations(writer, &[variables], equations),
            _ => head(writer, part),
        })
    }

    pub(super) fn control(&self, writer: &mut Writer<'_>, equation: &Equation) -> Written {
        match &equation.kind {
            EquationKind::If(condition, then, otherwise) => {
                self.write(writer, Form::IfBlock, &|writer, part| match part {
                    "condition" => writer.atom(condition),
                    "then" => self.body(writer, then),
                    _ => self.body(writer, otherwise),
                })
            }
            EquationKind::Present { cases, otherwise } => {
                self.write(writer, Form::PresentBlock, &|writer, part| match part {
                    "arms" => cases.iter().try_for_each(|Guarded { guard, body }| {
                        if has_memory(writer.program, guard) {
                            return Err(Unprintable("guards with memory"));
                        }
                        self.arm(writer, Form::PresentArm, body, &|writer, _| writer.atom(guard))
                    }),
                    _ => self.body(writer, otherwise),
                })
            }
            EquationKind::Match { subject, arms } => {
                self.write(writer, Form::Switch, &|writer, part| match part {
                    "subject" => writer.atom(subject),
                    _ => self.switch_arms(writer, arms),
                })
            }
            EquationKind::Reset { body, condition } => {
                self.write(writer, Form::ResetBlock, &|writer, part| match part {
                    "condition" => writer.atom(condition),
                    _ => self.body(writer, body),
                })
            }
            EquationKind::Automaton(automaton) => {
                self.write(writer, Form::Automaton, &|writer, part| match part {
                    "first" => show(writer, automaton.states[0].name),
                    _ => {
                        is_plain(writer.program, automaton)?;
                        automaton.states.iter().try_for_each(|state| self.state(writer, state))
                    }
                })
            }
            _ => Err(Unprintable("such blocks")),
        }
    }

    fn switch_arms(&self, writer: &mut Writer<'_>, arms: &[Arm<Equation>]) -> Written {
        for (index, Arm { pattern, body }) in arms.iter().enumerate() {
            let is_repeated = arms[..index].iter().any(|earlier| earlier.pattern == *pattern);
            let tag = match pattern {
                Pattern::Constructor(name, None) if !is_repeated => Tag::Constructor(*name),
                Pattern::Literal(Literal::Bool(value)) if !is_repeated => Tag::Bool(*value),
                _ => return Err(Unprintable("patterns but one constructor for each arm")),
            };
            self.arm(writer, Form::SwitchArm, body, &|writer, _| show(writer, self.tag(tag)))?;
        }
        Ok(())
    }

    fn state(
        &self,
        writer: &mut Writer<'_>,
        State { name, body, until, unless, .. }: &State,
    ) -> Written {
        self.write(writer, Form::State, &|writer, part| match part {
            "name" => show(writer, name),
            "locals" => self.locals(writer, &body.variables),
            "equations" => self.equations(writer, &[&body.variables], &body.equation),
            "until" => self.transitions(writer, [Form::Until, Form::FurtherUntil], until),
            _ => self.transitions(writer, [Form::Unless, Form::FurtherUnless], unless),
        })
    }

    fn transitions(
        &self,
        writer: &mut Writer<'_>,
        forms: [Form; 2],
        all: &[Transition],
    ) -> Written {
        all.iter().enumerate().try_for_each(|(index, Transition { guard, resets, target, .. })| {
            let entry = if *resets { Form::ByReset } else { Form::ByHistory };
            self.write(writer, forms[index.min(1)], &|writer, part| match part {
                "condition" => writer.atom(guard),
                _ => self.write(writer, entry, &|writer, _| show(writer, target.name)),
            })
        })
    }

    /// A `present` whose branches are calls, as an `if` that chooses among activations. Each needs
    /// a value for the instants before its first tick, which the `if` never takes.
    pub(super) fn activations(
        &self,
        writer: &mut Writer<'_>,
        cases: &[Guarded<Expr>],
        otherwise: &Expr,
    ) -> Written {
        let (Some(Spelling::Prefix(not)), Some(and)) =
            (self.unary(UnaryOp::Not), self.binary(BinaryOp::And, &Type::Bool))
        else {
            return Err(Unprintable("symbols `not` and `and` for the condition of an activation"));
        };
        let activated = |writer: &mut Writer<'_>, position: usize, call: &Expr| {
            self.call(writer, Form::Activation, call, &|writer, part| match part {
                "condition" => {
                    cases.iter().take(position + 1).enumerate().try_for_each(|(index, case)| {
                        if index > 0 {
                            writer.out.show(format_args!(" {and} "));
                        }
                        writer.out.text(if index < position { not } else { "" });
                        writer.atom(&case.guard)
                    })
                }
                _ => self.zero(writer, &writer.type_of(call)),
            })
        };
        for (position, Guarded { guard, body }) in cases.iter().enumerate() {
            writer.out.text(self.keyword("if")).text(" ");
            writer.atom(guard)?;
            writer.out.space().text(self.keyword("then")).text(" ");
            activated(writer, position, body)?;
            writer.out.space().text(self.keyword("else")).text(" ");
        }
        activated(writer, cases.len(), otherwise)
    }
}
