//! Prints equations and automata.

use super::Printer;
use super::expr::{CLOSED, Level, level};
use crate::ast::*;
use crate::limits::recurse;

impl Printer {
    pub(super) fn binding(&mut self, keyword: &str, binding: &Binding) {
        self.out.text(keyword).text(if binding.recursive { "rec " } else { "" });
        match binding.equation.is_empty() {
            true => _ = self.out.text("do done"),
            false => self.equations(&binding.equation),
        }
    }

    pub(super) fn variables(&mut self, variables: &[VarDecl]) {
        self.list(variables, |printer, variable| {
            printer.out.show(variable.name);
            if let Some(ty) = &variable.ty {
                printer.out.text(" : ").show(ty);
            }
            if let Some(sampler) = variable.clock {
                printer.out.text(" when ").show(sampler);
            }
            for (keyword, value) in [(" init ", &variable.init), (" default ", &variable.default)] {
                if let Some(value) = value {
                    printer.out.text(keyword);
                    printer.expr(value, Level::Atom);
                }
            }
        });
    }

    /// `[local x, ...] do E`, without what ends it.
    pub(super) fn block(&mut self, block: &Block) {
        if self.style.is_zelus {
            return self.zelus_block(block);
        }
        if !block.variables.is_empty() {
            self.out.text("local ");
            self.variables(&block.variables);
            self.out.space();
        }
        self.do_equations(&block.equation);
    }

    pub(super) fn do_equations(&mut self, equation: &Equation) {
        self.out.text(if equation.is_empty() { "do" } else { "do " });
        self.equations(equation);
    }

    /// One equation a line.
    pub(super) fn equations(&mut self, equation: &Equation) {
        for (index, part) in equation.parts().iter().enumerate() {
            if index > 0 {
                self.out.newline().text("and ");
            }
            self.equation(part, 4);
        }
    }

    /// A branch. Most forms need `do ... done` so as not to take an `else` or an `end`.
    fn branch(&mut self, equation: &Equation) {
        match &equation.kind {
            EquationKind::Define(_, value)
                if level(value) > Level::Delay && !self.style.is_zelus =>
            {
                self.out.text(" ");
                self.equation(equation, 0);
            }
            EquationKind::Local(block) => {
                self.out.open(4).space();
                self.block(block);
                self.out.space().text("done").close();
            }
            _ => {
                self.out.open(4).space();
                self.do_equations(equation);
                self.out.space().text("done").close();
            }
        }
    }

    pub(super) fn equation(&mut self, equation: &Equation, indent: usize) {
        let is_simple = matches!(equation.kind, EquationKind::Define(..) | EquationKind::Assert(_));
        self.out.open(if is_simple { 2 } else { indent });
        recurse(|| self.bare_equation(equation));
        self.out.close();
    }

    fn bare_equation(&mut self, equation: &Equation) {
        match &equation.kind {
            EquationKind::Define(pattern, value) => {
                self.out.show(pattern).text(" =");
                match value.kind {
                    ExprKind::Let(..) | ExprKind::Local(..) => self.out.space(),
                    _ => self.out.text(" "),
                };
                self.expr(value, Level::Open);
            }
            EquationKind::And(_) => {
                self.do_equations(equation);
                self.out.space().text("done");
            }
            EquationKind::Local(block) => {
                self.block(block);
                self.out.space().text("done");
            }
            EquationKind::Let(binding, body) => {
                self.binding("let ", binding);
                self.out.space().text("in");
                self.branch(body);
            }
            EquationKind::If(condition, then, otherwise) => {
                self.out.text("if ");
                self.expr(condition, CLOSED);
                self.out.space().text("then");
                self.branch(then);
                self.else_branch(otherwise);
                self.out.text(if self.style.is_zelus { " end" } else { "" });
            }
            EquationKind::Present { cases, otherwise } => {
                self.guarded_cases(cases, Self::branch);
                self.else_branch(otherwise);
                self.out.space().text("end");
            }
            EquationKind::Match { subject, arms } => self.match_arms(subject, arms, Self::branch),
            EquationKind::Reset { body, condition } => {
                self.out.text("reset").open(2).space();
                match body.is_empty() {
                    true => _ = self.out.text("do done"),
                    false if body.parts().len() == 1 => self.equation(body, 0),
                    false => self.equations(body),
                }
                self.out.close().space().text("every ");
                self.expr(condition, Level::Operator(0));
            }
            EquationKind::Automaton(automaton) => self.automaton(automaton),
            EquationKind::Assert(condition) => self.prefix("assert", condition),
            EquationKind::Atomic(body) => {
                self.out.text("atomic");
                self.branch(body);
            }
        }
    }

    fn else_branch(&mut self, otherwise: &Equation) {
        if !otherwise.is_empty() || self.style.is_zelus {
            self.out.space().text("else");
            self.branch(otherwise);
        }
    }

    fn automaton(&mut self, automaton: &Automaton) {
        self.out.text("automaton");
        for state in &automaton.states {
            self.out.newline().text("| ").show(state.name);
            if !state.params.is_empty() {
                self.out.text("(");
                self.list(&state.params, |printer, param| _ = printer.out.show(param));
                self.out.text(")");
            }
            self.out.text(" ->").open(4).space();
            self.block(&state.body);
            self.transitions("unless ", &state.unless);
            self.transitions("until ", &state.until);
            if state.transitions().next().is_none() {
                self.out.space().text("done");
            }
            self.out.close();
        }
        self.out.newline().text(if automaton.initial.is_some() { "init " } else { "end" });
        automaton.initial.iter().for_each(|initial| self.initial_state(initial));
    }

    fn transitions(&mut self, keyword: &str, transitions: &[Transition]) {
        for (index, transition) in transitions.iter().enumerate() {
            self.out.space().open(4).text(if index == 0 { keyword } else { "else " });
            self.expr(&transition.guard, Level::Atom);
            self.out.space().text(if transition.resets { "then " } else { "continue " });
            if !transition.action.is_empty() {
                self.do_equations(&transition.action);
                self.out.space().text("in ");
            }
            self.state_ref(&transition.target);
            self.out.close();
        }
    }

    fn state_ref(&mut self, state: &StateRef) {
        self.out.show(state.name);
        if !state.arguments.is_empty() {
            self.arguments(&state.arguments);
        }
    }

    fn initial_state(&mut self, initial: &InitialState) {
        match initial {
            InitialState::State(state) => self.state_ref(state),
            InitialState::If(condition, then, otherwise) => {
                self.out.text("if ");
                self.expr(condition, CLOSED);
                self.out.text(" then ");
                self.initial_state(then);
                self.out.text(" else ");
                self.initial_state(otherwise);
            }
        }
    }
}
