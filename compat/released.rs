//! A user's program, written against release 0.1.0 (commit d9573f6). It must compile unchanged.
//!
//! It names only `syncsmith`. Its matches have no wildcard and its struct patterns no `..`, so a
//! new variant or field in an exhaustive type breaks it, as it would break a user's pass.

use std::process::ExitCode;
use std::time::Duration;

use syncsmith::engines::{Reach, compare_engines, compare_mutated};
use syncsmith::lang::ast::*;
use syncsmith::lang::clocks::{Fit, Interface, fit_clocks};
use syncsmith::lang::control::{Control, Tree};
use syncsmith::lang::lustre::{self, Dialect, Spelling, Standard, Unprintable};
use syncsmith::lang::trace::{Column, Difference};
use syncsmith::lang::walk::{Term, TermMut};
use syncsmith::lang::zls::{self, Style};
use syncsmith::lang::{BinaryOp, Diagnostic, Name, Role, Trace, Type, UnaryOp, Value, check};
use syncsmith::lively::{DRAWS, lively};
use syncsmith::{
    ArbitraryCase, BuiltIn, Case, Config, Description, Divergence, Execution, Fault, Feature, Job,
    Outcome, Pass, Passes, Settings, Target, Unavailable, check_pass, check_target, fuzz_pass,
    proptest_pass, seeded, sl, strategy, variant,
};

/// Takes a value apart and builds it again.
trait Rebuild {
    fn rebuild(self) -> Self;
}

impl<T: Rebuild> Rebuild for Vec<T> {
    fn rebuild(self) -> Self {
        self.into_iter().map(T::rebuild).collect()
    }
}

impl<T: Rebuild> Rebuild for Option<T> {
    fn rebuild(self) -> Self {
        self.map(T::rebuild)
    }
}

impl<T: Rebuild> Rebuild for Box<T> {
    fn rebuild(self) -> Self {
        Box::new((*self).rebuild())
    }
}

impl<A: Rebuild, B: Rebuild> Rebuild for (A, B) {
    fn rebuild(self) -> Self {
        (self.0.rebuild(), self.1.rebuild())
    }
}

macro_rules! leaves {
    ($($ty:ty),*) => {$(
        impl Rebuild for $ty {
            fn rebuild(self) -> Self {
                self
            }
        }
    )*};
}

/// Names every field, with its type.
macro_rules! structs {
    ($($name:ident $(<$body:ty>)? { $($field:ident: $ty:ty),* })*) => {$(
        impl Rebuild for $name $(<$body>)? {
            fn rebuild(self) -> Self {
                let $name { $($field),* } = self;
                $name { $($field: <$ty>::rebuild($field)),* }
            }
        }
    )*};
}

/// Names every variant, with its fields and their types.
macro_rules! enums {
    ($($name:ident { $(
        $variant:ident $(($($part:ident: $part_ty:ty),*))? $({ $($field:ident: $ty:ty),* })?
    ),* })*) => {$(
        impl Rebuild for $name {
            fn rebuild(self) -> Self {
                match self {$(
                    $name::$variant $(($($part),*))? $({ $($field),* })? => $name::$variant
                        $(($(<$part_ty>::rebuild($part)),*))?
                        $({ $($field: <$ty>::rebuild($field)),* })?,
                )*}
            }
        }
    )*};
}

type Shared<T> = std::sync::Arc<T>;

leaves!(bool, u32, usize, i64, f64, &'static str, Name, Shared<Value>, Shared<[Value]>);

structs! {
    Span { start: u32, end: u32 }
    Program { declarations: Vec<Declaration> }
    TypeDecl { name: Name, constructors: Vec<ConstructorDecl>, span: Span }
    ConstructorDecl { name: Name, argument: Option<Type> }
    Constant { name: Name, value: Expr, span: Span }
    Node { name: Name, stateful: bool, atomic: bool, params: Vec<VarDecl>, body: Body, span: Span }
    Block { variables: Vec<VarDecl>, equation: Equation }
    VarDecl {
        name: Name, ty: Option<Type>, clock: Option<Sampler>, init: Option<Expr>,
        default: Option<Expr>, span: Span
    }
    Sampler { variable: Name, tag: Tag }
    Binding { recursive: bool, equation: Equation }
    Expr { kind: ExprKind, span: Span }
    Equation { kind: EquationKind, span: Span }
    Guarded<Expr> { guard: Expr, body: Expr }
    Guarded<Equation> { guard: Expr, body: Equation }
    Arm<Expr> { pattern: Pattern, body: Expr }
    Arm<Equation> { pattern: Pattern, body: Equation }
    Automaton { states: Vec<State>, initial: Option<InitialState> }
    State {
        name: Name, params: Vec<Name>, body: Block, unless: Vec<Transition>,
        until: Vec<Transition>, span: Span
    }
    Transition { guard: Expr, resets: bool, action: Equation, target: StateRef }
    StateRef { name: Name, arguments: Vec<Expr>, span: Span }
    Case { program: Program, node: Name, inputs: Vec<Trace> }
    Trace { names: Vec<Name>, rows: Vec<Vec<Value>> }
    Difference { instant: usize, column: Option<usize> }
    Column { name: Name, ty: Option<Type> }
    Interface { inputs: Vec<(Name, Option<Sampler>)>, outputs: Vec<(Name, Option<Sampler>)> }
    Style { has_few_parentheses: bool, is_zelus: bool }
}

enums! {
    Declaration { Type(a: TypeDecl), Constant(a: Constant), Node(a: Node) }
    Body { Expr(a: Expr), Returns(a: Block) }
    Tag { Bool(a: bool), Constructor(a: Name) }
    Literal { Unit, Bool(a: bool), Int(a: i64), Float(a: f64) }
    ExprKind {
        Literal(a: Literal),
        Var(a: Name),
        Last(a: Name),
        Constructor(a: Name, b: Option<Box<Expr>>),
        Tuple(a: Vec<Expr>),
        Unary(a: UnaryOp, b: Box<Expr>),
        Binary(a: BinaryOp, b: Box<Expr>, c: Box<Expr>),
        Call { callee: Name, argument: Box<Expr>, restart: Option<Box<Expr>> },
        Pre(a: Box<Expr>),
        Fby(a: Box<Expr>, b: Box<Expr>),
        Arrow(a: Box<Expr>, b: Box<Expr>),
        If(a: Box<Expr>, b: Box<Expr>, c: Box<Expr>),
        Present { cases: Vec<Guarded<Expr>>, otherwise: Box<Expr> },
        Match { subject: Box<Expr>, arms: Vec<Arm<Expr>> },
        Reset { body: Box<Expr>, condition: Box<Expr> },
        Let(a: Box<Binding>, b: Box<Expr>),
        Local(a: Box<Block>, b: Box<Expr>),
        Atomic(a: Box<Expr>),
        Annotated(a: Box<Expr>, b: Type),
        When { stream: Box<Expr>, clock: Box<Expr>, tag: Tag },
        Merge { clock: Box<Expr>, arms: Vec<(Tag, Expr)> },
        Current(a: Box<Expr>)
    }
    EquationKind {
        Define(a: Pattern, b: Expr),
        And(a: Vec<Equation>),
        Local(a: Box<Block>),
        Let(a: Box<Binding>, b: Box<Equation>),
        If(a: Expr, b: Box<Equation>, c: Box<Equation>),
        Present { cases: Vec<Guarded<Equation>>, otherwise: Box<Equation> },
        Match { subject: Expr, arms: Vec<Arm<Equation>> },
        Reset { body: Box<Equation>, condition: Expr },
        Automaton(a: Box<Automaton>),
        Assert(a: Expr),
        Atomic(a: Box<Equation>)
    }
    Pattern {
        Wildcard,
        Var(a: Name, b: Span),
        Literal(a: Literal),
        Constructor(a: Name, b: Option<Box<Pattern>>),
        Tuple(a: Vec<Pattern>),
        Or(a: Vec<Pattern>),
        Annotated(a: Box<Pattern>, b: Type)
    }
    InitialState { State(a: StateRef), If(a: Expr, b: Box<InitialState>, c: Box<InitialState>) }
    Type { Unit, Bool, Int, Float, Named(a: Name), Tuple(a: Vec<Type>), Variable(a: u32) }
    Value {
        Bottom, Nil, Absent(a: u32), Undecided(a: u32), Unit, Bool(a: bool), Int(a: i64),
        Float(a: f64), Constructor(a: Name, b: Option<Shared<Value>>), Tuple(a: Shared<[Value]>)
    }
    UnaryOp { Not, Neg, Abs, FloatNeg, FloatAbs, Sqrt, Sin, Cos, FloatOfInt, IntOfFloat, Fst, Snd }
    BinaryOp {
        Add, Sub, Mul, Div, Mod, FloatAdd, FloatSub, FloatMul, FloatDiv, And, Or, Eq, Ne, Lt, Le,
        Gt, Ge
    }
    Role { Variable, Node, Type, Constructor, State }
    Fit { Constants, Everything }
    Spelling { Prefix(a: &'static str), Function(a: &'static str) }
    Reach { Declined, Early, Error, End }
}

/// A pass with a bug: `a fby b` becomes `a -> b`.
fn forget_delays(program: &Program) -> Result<Program, Diagnostic> {
    let mut program = program.clone().rebuild();
    program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => {
            if let ExprKind::Fby(first, later) = &mut expr.kind {
                *expr = Expr::arrow(first.take(), later.take());
            }
        }
        TermMut::Equation(_) => {}
    });
    Ok(program)
}

struct OwnTarget(fn(&Program) -> Result<Program, Diagnostic>);

impl Target for OwnTarget {
    fn describe(&self) -> Description {
        let mut description = Description::new("own", "1.0");
        (description.name, description.version) = ("own".to_owned(), "1.1".to_owned());
        (description.stages, description.flags) = (vec!["all".to_owned()], vec![]);
        (description.checks, description.decimals, description.batch) = (vec![], None, 1);
        (description.is_costly, description.reads_sl) = (false, false);
        description
    }

    fn narrow(&self, generator: &mut Config, oracle: &mut Settings) {
        generator.without.push(Feature::Floats);
        (oracle.int_bits, oracle.float_bits) = (32, 64);
        (oracle.allow_bottom, oracle.is_euclidean) = (false, false);
        oracle.conditional = Settings::default().conditional;
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let _: (usize, &[String], Settings, Option<Duration>) =
            (job.stage, job.flags, job.settings, job.time_limit);
        let _: [bool; 3] = [job.is_front_end_only, job.is_recorded, job.is_hurried];
        let _ = job.engine;
        if job.sl.is_some() || job.flaw.is_some() {
            return Err(Unavailable::Broken("it asked for neither".to_owned()));
        }
        Ok(match self.0(&job.case.program) {
            Ok(program) => Execution::of_transformed(&program, job),
            Err(error) => Execution::saying(Outcome::Rejected, error.to_string()),
        })
    }

    fn implied_flags(&self, _: &Program) -> Vec<String> {
        Vec::new()
    }

    fn transformed(&self, job: &Job<'_>) -> Option<Program> {
        self.0(&job.case.program).ok()
    }
}

/// It has only the methods that are required, so a new one needs a default.
struct Refuses;

impl Target for Refuses {
    fn describe(&self) -> Description {
        Description::new("refuses", "1.0")
    }

    fn run(&self, _: &Job<'_>) -> Result<Execution, Unavailable> {
        Ok(Execution::new(Outcome::Rejected))
    }
}

struct OwnDialect;

impl Dialect for OwnDialect {}

/// Types and signatures that the tests below have no call for.
#[allow(dead_code)]
fn it_compiles(execution: Execution, tree: Tree<u8, u8>, error: Unprintable) {
    let _: fn() -> ExitCode = syncsmith::cli::main;
    let _ = BuiltIn::through_c;
    let _: (Outcome, String, Vec<String>) =
        (execution.outcome, execution.messages, execution.commands);
    let _: (Vec<(String, String)>, bool) = (execution.files, execution.is_in_front_end);
    let _ = [Outcome::Unchanged, Outcome::Skipped(String::new()), Outcome::Accepted];
    let _ = [Outcome::Crashed, Outcome::Hung, Outcome::InvalidCode];
    let _ = [Unavailable::Interrupted, std::io::Error::other("full").into()];
    let Control { states } = Control { states: vec![tree] };
    for state in states {
        let _: Tree<u8, u8, usize> = match state {
            Tree::Test(test, branches) => Tree::Test(test + 1, branches),
            Tree::Leaf(action, next) => Tree::Leaf(action + 1, next),
        };
    }
    let Unprintable(construct) = error;
    let _ = (Unprintable(construct), Standard, strategy(Config::default()));
    let ArbitraryCase(mut case) = ArbitraryCase(counter());
    fit_clocks(&mut case.program, Fit::Constants);
    let mut c = Config::default();
    let _: [&mut usize; 3] = [&mut c.size, &mut c.instants, &mut c.traces];
    let _: [u32; 2] = [c.int_bits, c.float_bits];
    let _: [bool; 4] = [c.constructive, c.nil_arguments, c.plain_headers, c.last_needs_init];
    let _: [bool; 4] = [c.stateless_guards, c.mixed_by_history, c.restarts_on_base, c.finite];
    let _: [bool; 3] = [c.strict_control_expressions, c.strict_control_equations, c.linear];
    let _: (&[Feature], &[Fault], &[Pass]) = (Feature::all(), Fault::all(), Pass::all());
    let _: [&str; 2] = [Pass::Inline.description(), Fault::HistoryLost.description()];
    let _: (Option<Pass>, bool) = (Fault::HistoryLost.pass(), Fault::HistoryLost.stage().is_some());
}

fn counter() -> Case {
    let program = zls::parse("let node top() returns (n) n = 0 fby (n + 1)").unwrap();
    Case { program, node: Name::new("top"), inputs: vec![Trace::ticks(3)] }
}

fn small() -> Config {
    let mut config = Config::default();
    (config.size, config.instants, config.traces) = (6, 5, 1);
    config
}

#[test]
fn a_tree_can_be_rebuilt_walked_and_printed() {
    for index in 0..20 {
        let case = seeded(1, index, &Config::default());
        assert_eq!(case.clone().rebuild(), case);
    }
    let (program, mut expressions, mut equations) = (counter().program, 0, 0);
    program.walk(&mut |term| match term {
        Term::Expr(_) => expressions += 1,
        Term::Equation(_) => equations += 1,
    });
    assert_eq!((expressions, equations), (5, 1));
    check::check(&program).unwrap();
    assert_eq!(zls::parse(&zls::print(&program, Style::default())).unwrap(), program);
    let (text, _) = lustre::write(&program, &OwnDialect).unwrap();
    assert!(text.contains("returns (n") && text.contains("tel"), "{text}");
    lustre::parse(&text).unwrap();
}

#[test]
fn a_target_of_ones_own_is_run_and_checked() {
    let (case, right) = (counter(), OwnTarget(|program| Pass::Schedule.apply(program, None)));
    let Outcome::Outputs(traces) = right.run(&Job::new(&case, 0)).unwrap().outcome else {
        panic!("scheduling changes this program")
    };
    assert_eq!(traces[0].to_csv(), "n\n0\n1\n2\n");
    check_target(&case, &right).unwrap();
    check_target(&case, &Refuses).unwrap_err();
    let divergence: Divergence = check_target(&case, &OwnTarget(forget_delays)).unwrap_err();
    assert!(divergence.shrunk().unwrap().program.to_string().contains("fby"), "{divergence}");
    let _: Box<dyn std::error::Error + Send + Sync> = Box::new(divergence);
}

#[test]
fn the_harnesses_and_the_built_in_targets_take_a_pass() {
    let (case, inline) = (counter(), |program: &Program| Pass::Inline.apply(program, None));
    check_pass(&case, inline).unwrap();
    check_pass(&case, forget_delays).unwrap_err();
    proptest_pass(small(), inline).unwrap();
    fuzz_pass(b"any bytes", inline);
    check_target(&case, &Passes::each(Pass::all(), None)).unwrap();
    check_target(&case, &Passes::chain(&[Pass::Normalise], Some(Fault::HistoryLost))).unwrap();
    check_target(&case, &Passes::function("fails", |_| Err("no".to_owned()))).unwrap_err();
    check_target(&case, &BuiltIn::in_process(None)).unwrap();
    check::check(&variant(&case, 1, 0).program).unwrap();
}

#[test]
fn the_hidden_modules_serve_the_fuzz_targets() {
    assert_eq!(compare_engines(&counter(), Settings::default()), Ok(Reach::End));
    assert_eq!(compare_mutated(counter(), 0), Ok(Reach::End));
    assert_eq!(lively(1, 0, &small(), DRAWS).inputs.len(), 1);
    let (module, case): (Shared<_>, Case) = sl::seeded(1, 0, &small());
    assert_eq!(sl::translated(&module, &case.inputs), Some(case));
    assert_eq!(sl::compare_engines(b"any bytes"), Ok(()));
}
