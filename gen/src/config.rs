//! What the generator may use, and how much it makes.

use strum::{Display, EnumCount, EnumMessage, EnumString, IntoStaticStr, VariantArray};
use syncsmith_lang::Operator;

use crate::Structure;

/// A part of the language that a program may or may not use. `syncsmith features` prints the doc comment.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Display,
    EnumString,
    EnumCount,
    EnumMessage,
    IntoStaticStr,
    VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Feature {
    /// Numbers of type `float`.
    Floats,
    /// The functions `sqrt`, `sin` and `cos`.
    FloatFunctions,
    /// The conversions `float_of_int` and `int_of_float`.
    Casts,
    /// Quotients and remainders, but for the remainders that keep a number in range.
    Division,
    /// The absolute value of a number.
    Abs,
    /// Variables and expressions of tuple types.
    Tuples,
    /// The functions `fst` and `snd` on pairs.
    Projections,
    /// An equation that defines several variables, as in `(x, y) = e` or `(x, y) = f(e)`.
    TupleEquations,
    /// One component of a tuple that reads another.
    TupleFeedback,
    /// Enumerated types.
    Enums,
    /// Constructors with arguments.
    Variants,
    /// Global constants.
    Constants,
    /// Functions, which have no memory, and their calls.
    Functions,
    /// Calls of nodes.
    Nodes,
    /// Feedback through a call whose output does not need that input at once.
    CallFeedback,
    /// Bodies written `= e where rec E`.
    WhereRec,
    /// Types stated on variables and expressions.
    Annotations,
    /// The delay `pre`, which has no value at the first instant.
    Pre,
    /// The operator `->`, which gives a stream its first value.
    Arrow,
    /// The delay `fby`, which has a first value.
    Fby,
    /// Variables that have no value at their first instant.
    NilVariables,
    /// `if` on expressions, which steps both branches.
    IfExpr,
    /// `present` on expressions, which steps one branch, as `condact` does.
    PresentExpr,
    /// `match` on expressions.
    MatchExpr,
    /// `reset` around an expression.
    ResetExpr,
    /// `let` in an expression.
    LetExpr,
    /// `local` in an expression.
    LocalExpr,
    /// `if` on equations, which steps one branch.
    IfEquation,
    /// `present` on equations, with one guard or several.
    PresentEquation,
    /// `match` or `switch` on equations.
    MatchEquation,
    /// `reset` around equations.
    ResetEquation,
    /// `let` before an equation.
    LetEquation,
    /// `local` inside equations and states.
    Local,
    /// Wildcards, alternatives, integers and tuples in patterns.
    RichPatterns,
    /// A declared first value for `last`.
    Init,
    /// A declared value for the instants at which no equation defines a variable.
    Default,
    /// The last value of a variable.
    Last,
    /// Branches that leave a variable to its default or last value.
    Omission,
    /// Branches that order their variables differently.
    BranchOrder,
    /// A variable that hides another of the same name.
    Shadowing,
    /// `atomic` on expressions and equations.
    Atomic,
    /// Nodes whose outputs wait for all of their inputs.
    AtomicNodes,
    /// Assertions.
    Assert,
    /// Automata with `until`, whose target runs at the next instant.
    WeakAutomata,
    /// Automata with `unless`, whose target runs at once.
    StrongAutomata,
    /// `unless` and `until` in one automaton.
    MixedAutomata,
    /// Transitions by `continue`, which resume their target.
    History,
    /// States with parameters.
    StateParameters,
    /// An initial state that is named.
    InitialState,
    /// An initial state that a condition chooses.
    InitialChoice,
    /// Equations on transitions.
    Actions,
    /// The clock operators `when` and `merge`.
    Clocks,
    /// Clocks inside branches, states and resets, and in guards.
    ControlledClocks,
    /// Local variables that are on a slower clock.
    ClockedVariables,
    /// Clocks of enumerated types.
    EnumClocks,
    /// Inputs and outputs that are on a slower clock.
    ClockedInterfaces,
    /// The operator `current`, which holds a sampled stream.
    Current,
    /// Calls that a condition restarts.
    Restart,
    /// A `restart` whose condition is on another clock than its call.
    RestartAnyClock,
    /// Names that are reserved in C, OCaml or Rust, or common in generated code.
    KeywordNames,
    /// The largest integers, and floats that are tiny, huge or long.
    ExtremeLiterals,
    /// Expressions with no variable.
    ConstantExpressions,
    /// `not (not e)`, `-(-e)` and `e - (-1)`.
    DoubledOperators,
    /// Delays that feed each other in a ring.
    RegisterCycles,
    /// Long chains of delays.
    ManyDelays,
}

impl Feature {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// About how many lines a program has, on average.
    pub size: usize,
    pub instants: usize,
    /// Input traces for each program.
    pub traces: usize,
    /// One program in 24 gets a further trace, of 4 to 70 times the instants.
    pub long_traces: bool,
    /// Add cycles that are causal only constructively, which the static check rejects.
    pub constructive: bool,
    /// Add inputs that a node reads only after its first instant, and pass nil to them.
    pub nil_arguments: bool,
    /// Every `init` and `default` is a literal, no input has one, and no variable has both.
    /// Constants and the arguments of states have no condition and no memory.
    pub plain_headers: bool,
    /// Only a variable with an `init` has a last value.
    pub last_needs_init: bool,
    /// The guards of `present` and of strong transitions have no memory.
    pub stateless_guards: bool,
    /// A `present`, `match` or `reset` expression needs all that it reads, even through a delay.
    pub strict_control_expressions: bool,
    /// So does a control structure on equations, but for its own variables.
    pub strict_control_equations: bool,
    /// In an automaton with both kinds of transition, the weak ones are all `continue`.
    pub mixed_by_history: bool,
    /// No call on a slower clock is restarted.
    pub restarts_on_base: bool,
    /// A variable that is a clock is on the base clock. A branch or a state is a clock too, so it
    /// declares no clocked variable.
    pub flat_clocks: bool,
    /// No `init` and no constant has a negative number in it.
    pub unsigned_headers: bool,
    /// The main node has one output.
    pub single_output: bool,
    /// Each input and output of the main node is on the base clock.
    pub main_on_base: bool,
    /// No variable is a number, so that inputs and memory are finite.
    pub finite: bool,
    /// Products have a constant factor, and divisors are positive constants.
    pub linear: bool,
    /// The widest integer literal. Whatever is computed fits in 32 bits.
    pub int_bits: u32,
    /// With 32, every float literal is exact in single precision, and most results are.
    pub float_bits: u32,
    /// Each program draws its own subset of the features that are not listed here.
    pub without: Vec<Feature>,
    /// These are written with other operators, or else left out.
    pub without_operators: Vec<Operator>,
    /// The structured data that programs may have: none by default.
    pub structures: Vec<Structure>,
    /// A target that asks for these does not get them.
    pub without_structures: Vec<Structure>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            size: 40,
            instants: 20,
            traces: 3,
            long_traces: false,
            constructive: false,
            nil_arguments: false,
            plain_headers: false,
            last_needs_init: false,
            stateless_guards: false,
            strict_control_expressions: false,
            strict_control_equations: false,
            mixed_by_history: false,
            restarts_on_base: false,
            flat_clocks: false,
            unsigned_headers: false,
            single_output: false,
            main_on_base: false,
            finite: false,
            linear: false,
            int_bits: 32,
            float_bits: 64,
            without: Vec::new(),
            without_operators: Vec::new(),
            structures: Vec::new(),
            without_structures: Vec::new(),
        }
    }
}

impl Config {
    pub(crate) fn has_structure(&self, structure: Structure) -> bool {
        self.structures.contains(&structure) && !self.without_structures.contains(&structure)
    }

    /// A feature that a program has only not drawn still comes about through others.
    pub(crate) fn forbids(&self, feature: Feature) -> bool {
        self.without.contains(&feature)
    }

    /// More bytes than a program of this size is likely to use.
    pub(crate) fn bytes(&self) -> usize {
        2048 + 160 * self.size
    }
}
