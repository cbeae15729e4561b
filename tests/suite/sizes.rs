//! Faults that only a large program or a long run can show, as a fixed table or a narrow counter
//! would cause. Each must be found with the default settings, and shrunk to its threshold.

use syncsmith::lang::ast::*;
use syncsmith::lang::walk::{Term, TermMut};
use syncsmith::lang::{BinaryOp, Name, Trace, zls};
use syncsmith::{Case, Config, Settings, check_pass};

use crate::common::runs;

const PROGRAMS: u64 = 2000;

/// The shrunk case of the first program whose outputs `fault` changes.
fn found(fault: impl Fn(&mut Program) + Sync) -> Case {
    let mut config = Config::default();
    config.long_traces = true;
    let faulty = |program: &Program| {
        let mut program = program.clone();
        fault(&mut program);
        program
    };
    let shows = |index| {
        let case = syncsmith_gen::seeded(26, index, &config);
        if faulty(&case.program) == case.program {
            return None;
        }
        let divergence = check_pass(&case, |it| Ok::<_, String>(faulty(it))).err()?;
        println!("program {index}: {divergence}");
        assert!(divergence.to_string().contains("changes the output streams"), "{divergence}");
        divergence.shrunk().cloned()
    };
    (0..PROGRAMS).find_map(shows).expect("no program shows the fault")
}

/// The stream comes one instant late.
fn spoil(expr: &mut Expr) {
    *expr = Expr::fby(expr.clone(), expr.clone());
}

fn spoil_all(equation: &mut Equation, is_hit: impl Fn(Name) -> bool) {
    TermMut::Equation(equation).rewrite(&mut |term| {
        if let TermMut::Equation(Equation { kind: EquationKind::Define(left, value), .. }) = term
            && matches!(left, Pattern::Var(name, _) if is_hit(*name))
        {
            spoil(value);
        }
    });
}

/// A function has no memory for what is spoilt.
fn in_nodes(program: &mut Program, mut rule: impl FnMut(TermMut<'_>)) {
    program.nodes_mut().filter(|it| it.stateful).for_each(|node| node.rewrite(&mut rule));
}

fn in_automata(program: &mut Program, rule: impl Fn(&mut Automaton)) {
    in_nodes(program, |term| {
        if let TermMut::Equation(Equation { kind: EquationKind::Automaton(it), .. }) = term {
            rule(it);
        }
    });
}

/// Spoils the expression of this kind that comes `nth` in a node.
fn spoil_nth(program: &mut Program, nth: usize, is_counted: fn(&Expr) -> bool) {
    for node in program.nodes_mut().filter(|it| it.stateful) {
        let mut count = 0;
        node.rewrite(&mut |term| match term {
            TermMut::Expr(expr) if is_counted(expr) => {
                count += 1;
                if count == nth {
                    spoil(expr);
                }
            }
            _ => {}
        });
    }
}

fn count(case: &Case, is_counted: fn(&Expr) -> bool) -> usize {
    let mut count = 0;
    case.program
        .walk(&mut |it| count += usize::from(matches!(it, Term::Expr(it) if is_counted(it))));
    count
}

fn largest(case: &Case, size: impl Fn(Term<'_>) -> usize) -> usize {
    let mut largest = 0;
    case.program.walk(&mut |term| largest = largest.max(size(term)));
    largest
}

fn states(term: Term<'_>) -> &[State] {
    match term {
        Term::Equation(Equation { kind: EquationKind::Automaton(it), .. }) => &it.states,
        _ => &[],
    }
}

/// How many terms of this kind are nested, at most, in `term`.
fn depth(term: Term<'_>, is_counted: fn(Term<'_>) -> bool) -> usize {
    let mut deepest = 0;
    term.children(&mut |child| deepest = deepest.max(depth(child, is_counted)));
    deepest + usize::from(is_counted(term))
}

fn instants(case: &Case) -> Vec<usize> {
    case.inputs.iter().map(|trace| trace.rows.len()).collect()
}

#[test]
fn a_seventh_argument() {
    let case = found(|program| {
        in_nodes(program, |term| {
            if let TermMut::Expr(Expr { kind: ExprKind::Call { argument, .. }, .. }) = term
                && let ExprKind::Tuple(arguments) = &mut argument.kind
            {
                arguments.get_mut(6).map(spoil);
            }
        })
    });
    assert_eq!(case.program.nodes().map(|it| it.params.len()).max(), Some(7));
}

#[test]
fn a_sixth_output_of_a_callee() {
    let case = found(|program| {
        for node in program.nodes_mut().filter(|it| it.stateful && it.name != "top".into()) {
            if let Body::Returns(Block { variables, equation }) = &mut node.body {
                spoil_all(equation, |name| variables.get(5).is_some_and(|it| it.name == name));
            }
        }
    });
    assert_eq!(case.program.nodes().map(|it| it.outputs().len()).max(), Some(6));
}

#[test]
fn a_sixth_state() {
    let case = found(|program| {
        in_automata(program, |automaton| {
            if let Some(sixth) = automaton.states.get_mut(5) {
                spoil_all(&mut sixth.body.equation, |_| true);
            }
        })
    });
    assert_eq!(largest(&case, |term| states(term).len()), 6);
}

#[test]
fn a_fifth_transition() {
    let case = found(|program| {
        in_automata(program, |automaton| {
            for state in &mut automaton.states {
                state.unless.truncate(4);
                state.until.truncate(4);
            }
        })
    });
    let most = |term: Term<'_>| states(term).iter().map(|it| it.transitions().count()).max();
    assert_eq!(largest(&case, |term| most(term).unwrap_or(0)), 5);
}

#[test]
fn a_ninth_constructor_in_three_bits() {
    let case = found(|program| {
        let wide = program.type_decls().find(|it| it.constructors.len() > 8);
        let Some([first, ninth]) = wide.map(|it| [0, 8].map(|at| it.constructors[at].name)) else {
            return;
        };
        program.rewrite(&mut |term| match term {
            TermMut::Expr(Expr { kind: ExprKind::Constructor(name, _), .. }) if *name == ninth => {
                *name = first
            }
            _ => {}
        });
    });
    assert_eq!(case.program.type_decls().map(|it| it.constructors.len()).max(), Some(9));
}

#[test]
fn a_twentieth_register() {
    let is_register = |it: &Expr| matches!(it.kind, ExprKind::Fby(..));
    assert_eq!(count(&found(|program| spoil_nth(program, 20, is_register)), is_register), 20);
}

#[test]
fn a_twelfth_instance() {
    let is_call = |it: &Expr| matches!(it.kind, ExprKind::Call { .. });
    assert_eq!(count(&found(|program| spoil_nth(program, 12, is_call)), is_call), 12);
}

#[test]
fn a_sixteenth_local() {
    let case = found(|program| {
        in_nodes(program, |term| {
            term.blocks(&mut |Block { variables, equation }| {
                spoil_all(equation, |name| variables.get(15).is_some_and(|it| it.name == name))
            })
        })
    });
    let locals = |term: Term<'_>| {
        let mut most = 0;
        term.blocks(&mut |block| most = most.max(block.variables.len()));
        most
    };
    assert_eq!(largest(&case, locals), 16);
}

#[test]
fn a_reset_around_four_others() {
    fn is_reset(term: Term<'_>) -> bool {
        matches!(term, Term::Equation(Equation { kind: EquationKind::Reset { .. }, .. }))
    }
    let case = found(|program| {
        in_nodes(program, |term| {
            if depth(term.as_term(), is_reset) > 4
                && let TermMut::Equation(equation) = term
                && let EquationKind::Reset { condition, .. } = &mut equation.kind
            {
                *condition = Expr::bool(false);
            }
        })
    });
    assert_eq!(largest(&case, |term| depth(term, is_reset)), 5);
}

#[test]
fn a_stack_of_twelve_operators() {
    fn is_operator(term: Term<'_>) -> bool {
        matches!(term, Term::Expr(Expr { kind: ExprKind::Binary(..), .. }))
    }
    let case = found(|program| {
        in_nodes(program, |term| {
            if is_operator(term.as_term())
                && depth(term.as_term(), is_operator) == 12
                && let TermMut::Expr(expr) = term
            {
                spoil(expr);
            }
        })
    });
    assert_eq!(largest(&case, |term| depth(term, is_operator)), 12);
}

#[test]
fn the_oracle_takes_deep_calls_that_each_need_a_fixpoint() {
    let level = |at| {
        let call = format!("f{}(i, y)", at - 1);
        format!(
            "let node f{at}(i, j) returns (o, p) local x, y do (y, x) = {call} and o = y and p = x + j done\n"
        )
    };
    let text = format!(
        "let node f0(i, j) returns (o, p) do o = 0 fby i and p = j done\n{}\
         let node top() returns (o, p) (o, p) = f40(1, 0)",
        String::from_iter((1..=40).map(level))
    );
    let program = zls::parse(&text).unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] };
    // Each level passes `o` on as it is, and adds it to `p` once.
    let outputs = runs(&case.program, &case, Settings::default()).remove(0).outputs;
    assert_eq!(outputs.to_csv(), "o,p\n0,0\n1,40\n");
}

/// Whether this is the instant `at` of the memory around it, counted from 0.
fn is_instant(at: i64) -> Expr {
    let age = Name::new("age_in_instants");
    let next = Expr::binary(BinaryOp::Add, Expr::var(age), Expr::int(1));
    let counter = Equation::define(age, Expr::fby(Expr::int(0), next));
    Expr::let_in(true, counter, Expr::binary(BinaryOp::Eq, Expr::var(age), Expr::int(at)))
}

#[test]
fn a_first_instant_that_is_told_by_a_counter_of_eight_bits() {
    let case = found(|program| {
        in_nodes(program, |term| {
            if let TermMut::Expr(expr) = term
                && let ExprKind::Arrow(first, _) = &expr.kind
                && matches!(first.kind, ExprKind::Literal(_))
            {
                *expr = Expr::if_then_else(is_instant(256), (**first).clone(), expr.clone());
            }
        })
    });
    assert_eq!(instants(&case), [257]);
}

#[test]
fn a_state_that_is_reset_after_a_hundred_instants_in_it() {
    let case = found(|program| {
        in_automata(program, |automaton| {
            for state in &mut automaton.states {
                state.body.equation = Equation::reset(state.body.equation.take(), is_instant(100));
            }
        })
    });
    assert_eq!(instants(&case), [101]);
}
