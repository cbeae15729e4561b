//! Heptagon, through its C back end, or its Java under the flag `-target java`.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::{Expr, ExprKind, Node, Program};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, Role, Trace, data};
use syncsmith_oracle::Settings;

use super::session::{C_FILES, Constructors, Session, Source, Stop};
use super::stricter::Delays;
use super::{
    FEW_PARENTHESES, INLINE_LEAVES, Installation, Printed, STATIC_PARAMETERS, TargetFile, Tool,
    ask, by_table, first_line, has_flag, heptagon_java,
};
use crate::lacks::STRICTER_CLOCKS;
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

const DECLARED_CLOCKS: &str = "(declared clocks)";
const LINEAR_MANNERS: [&str; 2] = ["(linear updates)", "(linear calls)"];

pub(super) const TOOL: Tool = Tool {
    name: "heptagon",
    executable: "heptc",
    file: "shrunk.ept",
    flags: &[
        &["-flatten", INLINE_LEAVES],
        &["-bool"],
        // Without `-mall`, memory is allocated only for arrays and records.
        // It refuses `-strict_ssa` with any of those that share memory.
        &[
            "-deadcode",
            "-tomato",
            "-memalloc",
            "-memalloc -mall",
            "-O",
            "-strict_ssa",
            LINEAR_MANNERS[0],
            LINEAR_MANNERS[1],
        ],
        &["-itfusion"],
        &["-unroll"],
        &[STATIC_PARAMETERS],
        &["-old-scheduler", "-simple-scheduler"],
        &[FEW_PARENTHESES],
        &["(type aliases)"],
        &["(named sizes)"],
        &["(contracts)"],
        &["(local blocks)"],
        &[DECLARED_CLOCKS],
        &["(other operators)"],
    ],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality, Flaw::Initialisation],
    // An index is static, clamped or has a default, and an update is guarded. There is no
    // rearrangement and one type of integer.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            Repeat,
            DefaultIndex,
            ClampedIndex,
            GuardedUpdate,
            SeveralDimensions,
            Slices,
            Concatenation,
            Records,
            RecordUpdate,
            StructureEquality,
            StructuredConstants,
            Iterators,
            NodeIterators,
            Instances,
            Bitwise,
        ]
    },
    decimals: Some(6),
    batch: 32,
    print,
    flag_for_clocks: None,
    stricter: &[
        ("Causality error", "Heptagon's causality analysis is stricter", |refused| {
            refused.has_feedback(Delays::Everywhere)
        }),
        ("Initialization error", "Heptagon's initialisation analysis is stricter", |refused| {
            refused.has_source_of_nil()
        }),
        ("Clock Clash", STRICTER_CLOCKS, |refused| refused.has_clock_in_branch()),
        ("A static expression was expected", "Heptagon's constants are static", |refused| {
            refused.has_computed_constant()
        }),
        ("Forbidden division by 0", "Heptagon refuses a constant division by zero", |refused| {
            refused.has_division()
        }),
    ],
    narrow,
    locate,
    run,
    further: {
        use Feature::*;
        &[Tuples, ClockedInterfaces, Assert, Casts, FloatFunctions]
    },
    runs_quickly: true,
    is_linked_by_cc: true,
    prover: None,
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    // `hept_parser.mly` has no rule for these.
    generator.without.extend([Projections, Variants, RichPatterns, Default, Atomic, AtomicNodes]);
    generator.without.extend([PresentExpr, MatchExpr, ResetExpr, LetExpr, LocalExpr]);
    generator.without.extend([StateParameters, InitialState, Actions, Current, Restart]);
    // `causality.ml` joins the parts of a tuple, the results of a call, and all branches.
    generator.without.extend([TupleFeedback, CallFeedback, BranchOrder]);
    // No library has it.
    generator.without.push(Abs);
    generator.without.extend(TOOL.further);
    // It takes a clock that a branch declares. It refuses others, for no reason in its manual.
    generator.without.push(ControlledClocks);
    // A first value is static. The manual gives the other two no meaning, but it takes them.
    (generator.plain_headers, generator.stateless_guards, generator.mixed_by_history) =
        (true, true, true);
    // Its C has `int` and `float`. Not written yet: a `last` with no first value.
    (generator.last_needs_init, oracle.int_bits, oracle.float_bits) = (true, 32, 32);
}

fn locate(heptc: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let version = first_line(&ask(&mut sandbox, heptc, &["-version"])?);
    let root = first_line(&ask(&mut sandbox, heptc, &["-where"])?);
    Ok(Installation::with_library(version, format!("{root}/c"), &root, "{compiler} -where"))
}

/// A declaration cannot have `whenot`, and the manner for declared clocks writes none.
fn print(file: &TargetFile, program: Program, flags: &[String]) -> Printed {
    let has_one =
        |node: &Node| node.params.iter().chain(node.outputs()).any(|it| it.clock.is_some());
    let manner = program.nodes().any(has_one).then(|| DECLARED_CLOCKS.to_owned());
    by_table(file, program, &[flags, manner.as_slice()].concat())
}

fn leaves(program: &Program) -> impl Iterator<Item = Name> {
    let is_leaf = |node: &&Node| {
        let mut calls = false;
        node.walk(&mut |term| {
            if let Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) = term {
                calls |= !data::is_library(*callee);
            }
        });
        !calls && !data::is_library(node.name)
    };
    program.nodes().filter(is_leaf).map(|node| node.name)
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    // With `-bool`, the executable would read and print an enumeration as several booleans.
    let has_bool = session.options().any(|option| option == "-bool");
    let is_java = session.options().any(|option| option == "java");
    let source = session.source_with(match (has_bool, is_java) {
        (true, _) => Constructors::Wrapped,
        (_, true) => Constructors::Numbers,
        _ => Constructors::Names,
    })?;
    let (mut text, Source { node, ports, names, is_wrapped, .. }) = (source.text.clone(), &source);
    // A real call would meet the faults of `-bool` on calls, in a program that has none.
    let call = format!("= {}(", names.get(session.case.node, Role::Node));
    if let Some(start) = text.rfind(&call).filter(|_| *is_wrapped) {
        text.insert_str(start + 2, "inlined ");
    }
    let inlines = has_flag(session.job.flags, INLINE_LEAVES);
    let leaves: Vec<_> = (leaves(&session.case.program).filter(|_| inlines))
        .map(|leaf| format!("Shrunk.{}", names.get(leaf, Role::Node)))
        .collect();
    let mut options =
        if is_java { Vec::new() } else { vec!["-target", "c", "-hepts", "-s", node.as_str()] };
    options.extend(leaves.iter().flat_map(|leaf| ["-inline", leaf]));
    let is_linear = LINEAR_MANNERS.iter().any(|manner| has_flag(session.job.flags, manner));
    options.extend(is_linear.then_some("-only-linear"));
    let libraries: &[_] = if text.contains("Mathlib.") { &["mathlib.c"] } else { &[] };
    session.compile(&options, text, if is_java { &[] } else { C_FILES })?;
    if is_java {
        return heptagon_java::run(session, &source);
    }
    session.link(libraries)?;
    let case = session.case;
    let outputs = |inputs: &Trace| {
        let command = CommandLine::new("./program").args([inputs.rows.len().to_string()]);
        // To the executable, 0 instants means for ever.
        let printed = match inputs.rows.len() {
            0 => String::new(),
            _ => session.execute(&command, &ports.feed(inputs, ["0", "1"]))?,
        };
        Ok(session.read_with(ports, &printed, &|printed| ports.read(printed.split_whitespace())))
    };
    case.inputs.iter().map(outputs).collect()
}
