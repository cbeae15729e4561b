//! What a program is made of: for the report of what was tested, and for the trigger of a bug.

use syncsmith_gen::is_keyword_name;
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;
use syncsmith_reports::Summary;

/// The constructs that a report counts. [`construct`] gives an index into these.
const CONSTRUCTS: [&str; 22] = [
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

fn construct(term: Term<'_>) -> Option<u32> {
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

/// Finer than [`construct`], and below 256.
fn label(term: Term<'_>) -> u32 {
    let finer = || match term {
        Term::Expr(expr) => match &expr.kind {
            ExprKind::Unary(op, _) => 64 + *op as u32,
            ExprKind::Binary(op, ..) => 96 + *op as u32,
            ExprKind::Literal(Literal::Bool(_)) => 32,
            ExprKind::Literal(Literal::Int(value)) => {
                33 + u32::from(*value < 0) + 2 * u32::from(value.unsigned_abs() > 30_000)
            }
            ExprKind::Literal(Literal::Float(value)) => {
                37 + u32::from(*value < 0.0)
                    + 2 * u32::from((value * 4.0).fract() != 0.0 || value.abs() > 1e6)
            }
            ExprKind::Constructor(_, argument) => 41 + u32::from(argument.is_some()),
            ExprKind::Tuple(_) => 43,
            ExprKind::Var(_) => 44,
            _ => 45,
        },
        Term::Equation(Equation { kind: EquationKind::Define(Pattern::Tuple(_), _), .. }) => 46,
        Term::Equation(Equation { kind: EquationKind::Define(..), .. }) => 47,
        Term::Equation(_) => 48,
    };
    construct(term).unwrap_or_else(finer)
}

/// The type of the first literal in an expression that has only operators and constants.
fn constant_kind(expr: &Expr, program: &Program) -> Option<u32> {
    match &expr.kind {
        ExprKind::Literal(Literal::Int(_)) => Some(0),
        ExprKind::Literal(Literal::Float(_)) => Some(1),
        ExprKind::Literal(_) => Some(2),
        ExprKind::Constructor(..) => Some(3),
        ExprKind::Unary(_, inner)
        | ExprKind::Annotated(inner, _)
        | ExprKind::When { stream: inner, .. } => constant_kind(inner, program),
        ExprKind::Binary(_, left, right) => {
            constant_kind(right, program).and_then(|_| constant_kind(left, program))
        }
        ExprKind::Var(name) => {
            program.declarations.iter().find_map(|declaration| match declaration {
                Declaration::Constant(constant) if constant.name == *name => {
                    Some(constant_kind(&constant.value, &Program::default()).unwrap_or(0))
                }
                _ => None,
            })
        }
        _ => None,
    }
}

/// What a term shares with others that a compiler treats alike.
fn class(term: Term<'_>, program: &Program) -> Option<u32> {
    const FIRST: u32 = 200;
    let Term::Expr(expr) = term else { return None };
    Some(
        FIRST
            + match &expr.kind {
                ExprKind::Fby(first, _) if !first.is_literal() => 1,
                ExprKind::Arrow(..) => 1,
                ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Last(_) => 0,
                ExprKind::Binary(op, ..) if op.operand_type().is_none() => {
                    4 + constant_kind(expr, program)?
                }
                ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Var(_) => {
                    8 + constant_kind(expr, program)?
                }
                _ => return None,
            },
    )
}

pub fn has_keyword_name(program: &Program) -> bool {
    let mut is_found = false;
    for mut declaration in program.declarations.iter().cloned() {
        declaration.each_name(&mut |name, _| is_found |= is_keyword_name(name.as_str()));
    }
    is_found
}

/// The most delays, and the most calls, in one node.
fn crowds(program: &Program) -> [u32; 2] {
    program.nodes().fold([0, 0], |most, node| {
        let mut own = [0, 0];
        node.walk(&mut |term| {
            construct(term)
                .filter(|index| *index < 6)
                .into_iter()
                .for_each(|index| own[index as usize / 4] += 1)
        });
        [most[0].max(own[0]), most[1].max(own[1])]
    })
}

/// Small facts about a program: what it has, what is inside what, and what is an operand of what.
#[derive(Clone, Debug, Default)]
pub struct Traits(Vec<u32>);

impl Traits {
    pub fn of(program: &Program) -> Self {
        let mut found = Vec::with_capacity(1024);
        let mut note = |sort: u32, a: u32, b: u32| found.push(sort << 16 | a << 8 | b);
        walk_nested(program, &mut |term, around| {
            let (own, mut position) = (label(term), 0);
            for what in [own].into_iter().chain(class(term, program)) {
                note(0, 0, what);
                bits(around).for_each(|outer| note(1, outer, what));
            }
            class(term, program).into_iter().for_each(|class| note(11, own, class));
            term.children(&mut |child| {
                [label(child)]
                    .into_iter()
                    .chain(class(child, program))
                    .for_each(|what| note(2 + position, own, what));
                position = (position + u32::from(matches!(term, Term::Expr(_)))).min(2);
            });
            if let Term::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) = term
            {
                for state in &automaton.states {
                    let kinds = state
                        .unless
                        .iter()
                        .map(|each| (0, each))
                        .chain(state.until.iter().map(|each| (1, each)));
                    for (kind, Transition { resets, action, target, .. }) in kinds {
                        let facts = [
                            true,
                            *resets,
                            !resets,
                            !action.is_empty(),
                            !target.arguments.is_empty(),
                            target.name == state.name,
                        ];
                        (0..)
                            .zip(facts)
                            .filter(|(_, holds)| *holds)
                            .for_each(|(fact, _)| note(5, kind, fact));
                    }
                }
                automaton.initial.iter().for_each(|initial| {
                    note(6, 0, u32::from(matches!(initial, InitialState::If(..))))
                });
            }
        });
        for declaration in &program.declarations {
            match declaration {
                Declaration::Constant(constant) => note(7, 0, label(Term::Expr(&constant.value))),
                Declaration::Node(node) => note(7, 1, u32::from(node.stateful)),
                Declaration::Type(_) => note(7, 2, 0),
            }
            declaration.each_declared(&mut |variable| {
                note(12, u32::from(variable.init.is_some()), u32::from(variable.default.is_some()));
                for (sort, header) in [(8, &variable.init), (9, &variable.default)] {
                    header.iter().for_each(|header| {
                        [255, label(Term::Expr(header))]
                            .into_iter()
                            .for_each(|what| note(sort, 0, what))
                    });
                }
            });
        }
        for (sort, count) in (13..).zip(crowds(program)) {
            (1..=count.max(1).ilog2()).for_each(|magnitude| note(sort, 0, magnitude));
        }
        found.extend(has_keyword_name(program).then_some(10 << 16));
        found.sort_unstable();
        found.dedup();
        Self(found)
    }

    pub fn of_sl(program: &syncsmith_sl::Program) -> Self {
        let label = |statement: &syncsmith_sl::Statement| {
            statement.keyword().bytes().fold(0, |sum, byte| (sum * 7 + u32::from(byte)) % 251)
        };
        let mut found = Vec::new();
        for outer in program.statements() {
            found.extend(
                outer
                    .all()
                    .into_iter()
                    .skip(1)
                    .map(|inner| 1 << 16 | label(outer) << 8 | label(inner))
                    .chain([label(outer)]),
            );
            found.extend(
                (2..).zip(outer.children()).map(|(position, child)| {
                    position.min(3) << 16 | label(outer) << 8 | label(child)
                }),
            );
        }
        found.sort_unstable();
        found.dedup();
        Self(found)
    }

    pub fn has(&self, one: u32) -> bool {
        self.0.binary_search(&one).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().copied()
    }
}
