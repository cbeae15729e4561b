//! Which constructs the programs of a campaign had, and which inside which.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;
use syncsmith_reports::Summary;

/// The constructs that a report counts. [`construct`] gives an index into these.
pub const CONSTRUCTS: [&str; 22] = [
    "pre",
    "fby",
    "->",
    "last",
    "call",
    "restart",
    "if expression",
    "present expression",
    "match expression",
    "reset expression",
    "let",
    "local",
    "atomic",
    "when",
    "merge",
    "current",
    "if",
    "present",
    "match",
    "reset",
    "automaton",
    "assert",
];

pub fn construct(term: Term<'_>) -> Option<u32> {
    Some(match term {
        Term::Expr(expr) => match expr.kind {
            ExprKind::Pre(_) => 0,
            ExprKind::Fby(..) => 1,
            ExprKind::Arrow(..) => 2,
            ExprKind::Last(_) => 3,
            ExprKind::Call { restart: None, .. } => 4,
            ExprKind::Call { .. } => 5,
            ExprKind::If(..) => 6,
            ExprKind::Present { .. } => 7,
            ExprKind::Match { .. } => 8,
            ExprKind::Reset { .. } => 9,
            ExprKind::Let(..) => 10,
            ExprKind::Local(..) => 11,
            ExprKind::Atomic(_) => 12,
            ExprKind::When { .. } => 13,
            ExprKind::Merge { .. } => 14,
            ExprKind::Current(_) => 15,
            _ => return None,
        },
        Term::Equation(equation) => match equation.kind {
            EquationKind::Let(..) => 10,
            EquationKind::Local(_) => 11,
            EquationKind::Atomic(_) => 12,
            EquationKind::If(..) => 16,
            EquationKind::Present { .. } => 17,
            EquationKind::Match { .. } => 18,
            EquationKind::Reset { .. } => 19,
            EquationKind::Automaton(_) => 20,
            EquationKind::Assert(_) => 21,
            EquationKind::Define(..) | EquationKind::And(_) => return None,
        },
    })
}

/// Visits each term with a bit for each construct that is around it.
fn walk_nested<'p>(program: &'p Program, visit: &mut dyn FnMut(Term<'p>, u32)) {
    fn walk<'p>(term: Term<'p>, around: u32, visit: &mut dyn FnMut(Term<'p>, u32)) {
        visit(term, around);
        let around = around | construct(term).map_or(0, |own| 1 << own);
        term.children(&mut |child| walk(child, around, visit));
    }
    program
        .declarations
        .iter()
        .for_each(|declaration| declaration.terms(&mut |term| walk(term, 0, visit)));
}

fn bits(mask: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|rest| *rest != 0)
        .map(u32::trailing_zeros)
}

/// For each construct of a program, a bit for each that is around it, and the top bit.
#[derive(Clone, Copy, Default)]
pub struct Nestings([u32; CONSTRUCTS.len()]);

impl Nestings {
    pub fn of(program: &Program) -> Self {
        let mut own = Self::default();
        walk_nested(program, &mut |term, around| {
            construct(term).into_iter().for_each(|inner| own.0[inner as usize] |= around | 1 << 31);
        });
        own
    }

    /// Counts some programs in the summary.
    pub fn count(all: impl Iterator<Item = Self>, summary: &mut Summary) {
        let mut counts = [[0; 32]; CONSTRUCTS.len()];
        for each in all {
            for (counts, around) in counts.iter_mut().zip(each.0) {
                bits(around).for_each(|outer| counts[outer as usize] += 1);
            }
        }
        for (inner, counts) in CONSTRUCTS.iter().zip(counts).filter(|(_, counts)| counts[31] > 0) {
            *summary.constructs.entry((*inner).to_owned()).or_default() += counts[31];
            for (outer, count) in CONSTRUCTS.iter().zip(counts).filter(|(_, count)| *count > 0) {
                *summary
                    .nestings
                    .entry((*outer).to_owned())
                    .or_default()
                    .entry((*inner).to_owned())
                    .or_default() += count;
            }
        }
    }
}
