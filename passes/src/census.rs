//! What a program has, from one walk, so that a pass with nothing to do makes none.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;

use crate::Pass;
use crate::automata::has_actions;

/// Of the source. A pass that comes after another must not trust what that one can add.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub automata: bool,
    pub actions: bool,
    pub state_parameters: bool,
    pub clocks: bool,
    /// Without `rec`, and with it.
    lets: [bool; 2],
    pres: bool,
    fbys: bool,
    calls: bool,
    tuple_equations: bool,
}

impl Census {
    pub fn of(program: &Program) -> Self {
        let is_clocked = |all: &[VarDecl]| all.iter().any(|variable| variable.clock.is_some());
        let clocks = program.nodes().any(|it| is_clocked(&it.params) || is_clocked(it.outputs()));
        let mut own = Self { clocks, ..Self::default() };
        program.walk(&mut |term| match term {
            Term::Expr(expr) => match &expr.kind {
                ExprKind::Let(binding, _) => own.lets[usize::from(binding.recursive)] = true,
                ExprKind::Local(block, _) => own.clocks |= is_clocked(&block.variables),
                ExprKind::When { .. } | ExprKind::Merge { .. } => own.clocks = true,
                ExprKind::Pre(_) => own.pres = true,
                ExprKind::Fby(..) => own.fbys = true,
                ExprKind::Call { .. } => own.calls = true,
                _ => {}
            },
            Term::Equation(equation) => match &equation.kind {
                EquationKind::Define(Pattern::Tuple(_), _) => own.tuple_equations = true,
                EquationKind::Local(block) => own.clocks |= is_clocked(&block.variables),
                EquationKind::Automaton(automaton) => {
                    own.automata = true;
                    own.actions |= has_actions(automaton);
                    for state in &automaton.states {
                        own.state_parameters |= !state.params.is_empty();
                        own.clocks |= is_clocked(&state.body.variables);
                    }
                }
                _ => {}
            },
        });
        own
    }

    /// Whether the pass would leave the source as it is.
    pub fn is_idle(&self, pass: Pass) -> bool {
        !match pass {
            Pass::FlattenLet | Pass::LiftLet => self.lets[0],
            Pass::FlattenLetRec | Pass::LiftLetRec => self.lets[1],
            Pass::NamePre => self.pres,
            Pass::NameFby => self.fbys,
            Pass::SplitTuples => self.tuple_equations,
            Pass::Inline => self.calls,
            Pass::Automata => self.automata,
            _ => true,
        }
    }
}
