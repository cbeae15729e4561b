//! A user's program, written against release b576100. It must compile unchanged.
//!
//! It names what that release added to `released.rs`, and nothing hidden. Where a type is
//! exhaustive, its matches have no wildcard and its patterns no `..`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::{Duration, Instant};

use syncsmith::lang::ast::{Program, Span};
use syncsmith::lang::clocks::Clocks;
use syncsmith::lang::control::{Control, NoAutomaton, Worded};
use syncsmith::lang::lustre::{self, Dialect, Group, Precedence, Reader};
use syncsmith::lang::{
    BinaryOp, Diagnostic, ErrorKind, Name, Operator, Reading, Trace, Type, UnaryOp, ast, zls,
};
use syncsmith::sl::{self, Automaton, Kernel, Module, Signal, Statement};
use syncsmith::{
    BuiltIn, Campaign, CampaignError, Case, CommandLine, Conditional, Config, Description, Dice,
    Engine, Execution, Fault, Finding, Flaw, Job, Kind, Limits, Outcome, Pass, Results, Run,
    RunError, Settings, Stage, Status, Structure, Target, Toolchain, Unavailable, Verdict,
    expanded, generate,
};

/// Each type must have these traits, and must be free to cross threads.
macro_rules! have {
    ($($($ty:ty),+ => [$($bounds:tt)+])*) => {$({
        fn has<T: Send + Sync + $($bounds)+>() {}
        $(has::<$ty>();)+
    })*};
}

/// Names variants that have no fields, and with `all` allows no other.
macro_rules! variants {
    (all $name:ident: $($variant:ident)*) => {
        let _ = |it: $name| match it { $($name::$variant)|* => {} };
    };
    ($name:ident: $($variant:ident)*) => {
        let _: &[$name] = &[$($name::$variant),*];
    };
}

type Checked<T> = Result<T, Diagnostic>;
type Night = Result<Results, CampaignError>;

#[test]
fn the_types_keep_their_traits_and_variants() {
    have! {
        Verdict, Status, Kind, Engine, Conditional => [Copy + Debug + Eq]
        Flaw, Stage, Structure, Operator, Group => [Copy + Debug + Eq + Display + FromStr]
        Stage, Structure, Operator => [Ord + Into<&'static str>]
        Limits, Precedence, Signal => [Copy + Debug + PartialEq]
        Finding, CommandLine, Run, RunError, Reading => [Clone + Debug + PartialEq]
        sl::Program, Module, Statement => [Clone + Debug + PartialEq]
        Campaign, Reader, Clocks => [Clone + Debug]
        Limits, Engine, Conditional, Precedence, Reader, Clocks, sl::Program, Statement => [Default]
        Results, Status, Kind, CommandLine, sl::Program => [Debug + Display]
        CommandLine, Conditional => [FromStr<Err = String>]
        Status, Kind => [serde::Serialize + serde::de::DeserializeOwned]
        CampaignError, RunError => [Error]
        Status => [Ord]
        Operator => [Hash]
        Signal => [From<Name>]
        Dice, Toolchain => [Sized]
    }
    variants!(all Status: New Known Suppressed Fixed);
    variants!(all Engine: Fast Oracle);
    variants!(all Conditional: Lustre Lazy Esterel);
    variants!(Verdict: Green Red Untested);
    variants!(Kind: Mismatch Crash Hang InvalidCode RejectsValid AcceptsInvalid Flood WrongVerdict);
    variants!(Outcome: Flooded WrongVerdict);
    variants!(ErrorKind: Undefined);
    variants!(Flaw: Type Clock Causality Initialisation);
    variants!(Stage: Dataflow Nlustre Stc Scheduled Obc Fused C);
    variants!(Group: Arrow Implies Or Xor And Not Comparison When Sum Product Fby);
    variants!(Fault: TrueStartsFalse StartLosesSign NestedFbyLosesInstant NestedArrowKeepsMiddle
        PreDropsArrow ArrowDelaysVariable);
    variants!(Structure: Arrays NestedArrays Repeat DynamicIndex DefaultIndex ClampedIndex Update
        GuardedUpdate SeveralDimensions Slices Concatenation Rearrangement StructureEquality Records
        RecordUpdate StructuredConstants Iterators NodeIterators Instances MachineIntegers Bitwise);
    variants!(Operator: Not And Or BoolEqual BoolUnequal EnumEqual EnumUnequal Negate Add Subtract
        Multiply Divide Modulo IntAbs Equal Unequal Less AtMost Greater AtLeast FloatNegate FloatAdd
        FloatSubtract FloatMultiply FloatDivide FloatAbs FloatEqual FloatUnequal FloatLess
        FloatAtMost FloatGreater FloatAtLeast Sqrt Sin Cos FloatOfInt IntOfFloat);
}

#[allow(dead_code)]
fn campaigns(campaign: Campaign, finding: Finding) {
    let _: fn(u64, u64) -> Campaign = Campaign::new;
    let _: fn(&Campaign, &dyn Target) -> Night = Campaign::run;
    let _: fn(&Campaign, &dyn Target, &dyn Target) -> Night = Campaign::run_against;
    let _: fn(&Results) -> Verdict = Results::verdict;
    let _: fn(&Results) -> Vec<Finding> = Results::findings;
    let _: (u64, u64, Config) = (campaign.seed, campaign.programs, campaign.generator);
    let _: (Option<Duration>, Option<usize>) = (campaign.time, campaign.max_findings);
    let _: [Option<PathBuf>; 3] = [campaign.out, campaign.baseline, campaign.suppress];
    let _: (String, Status, Kind) = (finding.id, finding.status, finding.kind);
    let _: (Vec<String>, String) = (finding.flags, finding.program);
}

#[allow(dead_code)]
fn targets(toolchain: Toolchain, description: Description, job: Job<'_>, execution: Execution) {
    let _: fn(Option<Fault>, Toolchain) -> Result<BuiltIn, Unavailable> = BuiltIn::through_c;
    let Toolchain { compiler, sanitizes, limits } = toolchain;
    let _: (CommandLine, bool, Limits) = (compiler, sanitizes, limits);
    let _: (Duration, Option<u64>) = (limits.time, limits.memory);
    let line: CommandLine = CommandLine::new("cc").args(["-O1"]).args(vec![String::new()]);
    let _: CommandLine = line.map_words(|word: &str| vec![word.to_owned()]);
    let _: fn(&CommandLine) -> &[String] = CommandLine::words;
    let _: fn(&CommandLine, &std::path::Path) -> CommandLine = CommandLine::anchored_at;
    let _: (Option<u8>, Vec<Flaw>) = (description.digits, description.checks);
    let _: (Option<Instant>, Engine, Option<Flaw>) = (job.deadline, job.engine, job.flaw);
    let _: Option<&sl::Program> = job.sl;
    let _: (Vec<String>, bool) = (execution.unused_flags, execution.is_excused);
    let _: fn(Pass, &Program, &[Fault]) -> Checked<Program> = Pass::apply_with;
    let _: fn(Fault) -> Option<Stage> = Fault::stage;
    let _: fn(Stage) -> &'static str = Stage::description;
    let _: (&[Stage], &[Flaw], &[Structure]) = (Stage::all(), Flaw::all(), Structure::all());
}

#[allow(dead_code)]
fn generator_and_oracle(config: Config, settings: Settings, run: Run, error: RunError) {
    let _: fn(&mut arbitrary::Unstructured<'_>, &Config) -> Case = generate;
    let _: fn(&Case) -> Case = expanded;
    let _: fn(u64, u64) -> Dice = Dice::new;
    let _: fn(&mut Dice) -> u64 = Dice::seed;
    let _: fn(&mut Dice, usize) -> usize = Dice::below;
    let _: fn(Flaw, &Program, &mut Dice) -> Option<Program> = Flaw::plant;
    let _: [Vec<Structure>; 2] = [config.structures, config.without_structures];
    let _: Vec<Operator> = config.without_operators;
    let _: (bool, Conditional) = (settings.is_floored, settings.conditional);
    let _: fn(&Settings, i64, i64) -> Option<i64> = Settings::quotient;
    type Runs = Checked<Vec<Run>>;
    let _: fn(Engine, &Program, Name, &[Trace], Settings) -> Runs = Engine::run;
    let _: fn(Trace) -> Run = Run::whole;
    let _: fn(&Run) -> usize = Run::defined_instants;
    let _: (Trace, Option<RunError>, Option<usize>) = (run.outputs, run.error, run.nil_condition);
    let RunError { instant, diagnostic } = error;
    let _: (usize, Diagnostic) = (instant, diagnostic);
}

#[allow(dead_code)]
fn language(reading: Reading, reader: Reader) {
    let _: fn(&str) -> Checked<Reading> = zls::read;
    let _: (Program, Vec<(Span, &'static str)>) = (reading.program, reading.skipped);
    let _: fn() -> Reader = Reader::heptagon;
    let _: fn(&Reader, &str) -> Checked<Reading> = Reader::read;
    let _: (Precedence, Vec<(String, String)>) = (reader.precedence, reader.synonyms);
    let _: [bool; 2] = [reader.is_heptagon, reader.has_undefined_overflow];
    let _: Result<Precedence, Group> = Precedence::new(&[Group::all()]);
    let _: fn(&Program, &dyn Dialect, Span) -> Option<String> = lustre::quote;
    let _: fn() -> &'static [Operator] = Operator::all;
    let _: fn(UnaryOp) -> Option<Operator> = Operator::unary;
    let _: fn(BinaryOp, &Type) -> Option<Operator> = Operator::binary;
}

#[allow(dead_code)]
fn sl_tree(program: sl::Program, module: Module, signal: Signal, statement: Statement) {
    let _: fn(&sl::Program) -> Option<&Module> = sl::Program::main;
    let _: fn(&sl::Program, Name) -> Option<&Module> = sl::Program::module;
    let _: Option<&Statement> = program.statements().next();
    let sl::Program { externs, modules } = program;
    let _: (Vec<(Name, Span)>, Vec<Module>) = (externs, modules);
    let Module { name, is_main, inputs, outputs, body, span } = module;
    let _: (Name, bool, [Vec<Signal>; 2]) = (name, is_main, [inputs, outputs]);
    let _: (Statement, Span) = (body, span);
    let Signal { name, span } = signal;
    let _: (Name, Span) = (name, span);
    let _: fn(Vec<Statement>) -> Statement = Statement::parallel;
    let _: fn(&Statement) -> &'static str = Statement::keyword;
    let _: [Vec<&Statement>; 2] = [statement.children(), statement.all()];
    type Inner = Box<Statement>;
    match Statement::sequence([statement]).map(|part: Statement| part) {
        Statement::Nothing | Statement::Stop | Statement::Halt => {}
        Statement::Emit(a) | Statement::Wait(a) => _ = Signal::clone(&a),
        Statement::Sequence(a) | Statement::Parallel(a) => drop::<Vec<Statement>>(a),
        Statement::Loop(a, b) => drop::<(Inner, Span)>((a, b)),
        Statement::Repeat(a, b) => drop::<(u32, Inner)>((a, b)),
        Statement::Local(a, b) => drop::<(Vec<Signal>, Inner)>((a, b)),
        Statement::When(a, b, c) | Statement::Kill { signal: a, body: b, timeout: c } => {
            drop::<(Signal, Inner, Inner)>((a, b, c))
        }
        Statement::Run(a, b, c) => drop::<(Name, Vec<Signal>, Span)>((a, b, c)),
    }
}

#[allow(dead_code)]
fn sl_engines(kernel: &Kernel, inputs: &Trace) -> Result<(), NoAutomaton> {
    let _: fn(&sl::Program) -> Checked<Kernel> = sl::Program::kernel;
    let _: fn(&sl::Program, &Module) -> Checked<Kernel> = sl::Program::kernel_of;
    let _: [Trace; 2] = [kernel.run_by_rules(inputs), kernel.run_on_machine(inputs)];
    let _: Trace = kernel.run_in_order(inputs, &mut || true);
    let _: (ast::Node, Program) = (kernel.to_dataflow(), kernel.to_program());
    let automaton: Automaton<'_> = kernel.automaton(10_usize)?.minimal();
    let _: (Worded, Trace) = (automaton.worded(), automaton.run(inputs));
    let _: Control<usize, Vec<usize>> = automaton.control;
    Ok(())
}

struct OwnDialect;

impl Dialect for OwnDialect {
    fn keyword(&self, usual: &'static str) -> &'static str {
        usual
    }

    fn precedence(&self) -> Option<Precedence> {
        Some(Precedence::default())
    }
}

struct OwnTarget(Option<Fault>);

impl Target for OwnTarget {
    fn describe(&self) -> Description {
        Description::new("own", "1.0")
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        Ok(match Pass::Normalise.apply_with(&job.case.program, self.0.as_slice()) {
            Ok(program) => Execution::of_transformed(&program, job),
            Err(error) => Execution::saying(Outcome::Rejected, error.to_string()),
        })
    }

    fn quote(&self, case: &Case, span: Span) -> Option<String> {
        lustre::quote(&case.program, &OwnDialect, span)
    }
}

#[test]
fn a_campaign_runs_on_a_target_of_ones_own() -> Result<(), CampaignError> {
    let (mut night, wrong) = (Campaign::new(2, 100), OwnTarget(Some(Fault::FbyLosesDelay)));
    (night.generator.size, night.max_findings) = (8, Some(1));
    assert_eq!(night.run(&OwnTarget(None))?.verdict(), Verdict::Green);
    let results = night.run_against(&wrong, &OwnTarget(None))?;
    assert_eq!(results.verdict(), Verdict::Red, "{results}");
    let finding = &results.findings()[0];
    assert_eq!((finding.status, finding.kind), (Status::New, Kind::Mismatch));
    assert!(finding.program.contains("fby"), "{results}");
    Ok(())
}
