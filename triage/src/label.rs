//! The one vocabulary for what a program contains.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use serde::{Deserialize, Serialize};
use strum::{EnumCount, EnumMessage, IntoStaticStr, VariantArray};

/// Findings store these names, so none may change. A report prints the doc comment.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    EnumCount,
    EnumMessage,
    IntoStaticStr,
    VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Label {
    // Constructs.
    /// `pre`
    Pre,
    /// `fby`
    Fby,
    /// `->`
    Arrow,
    /// `last`
    Last,
    /// a call
    Call,
    /// a call with `restart`
    Restart,
    /// an `if` expression
    IfExpression,
    /// a `present` expression
    PresentExpression,
    /// a `match` expression
    MatchExpression,
    /// a `reset` expression
    ResetExpression,
    /// `let`
    Let,
    /// `local`
    Local,
    /// `atomic`
    Atomic,
    /// `when`
    When,
    /// `merge`
    Merge,
    /// `current`
    Current,
    /// an `if` on equations
    If,
    /// a `present` on equations
    Present,
    /// a `match` on equations
    Match,
    /// a `reset` of equations
    Reset,
    /// an automaton
    Automaton,
    /// an iterator
    Iterator,
    /// `assert`
    Assert,
    // The constructs of specifications.
    /// a call of an imported node
    ImportedCall,
    /// a call of a polymorphic node
    PolymorphicCall,
    /// a call of a recursive function
    RecursiveCall,
    /// `condact`
    Condact,
    /// a frame
    Frame,
    /// a definition of an array by its index
    CellDefinition,
    /// a quantifier
    Quantifier,
    /// a subrange or a refinement type
    Refinement,
    /// an ascription
    Ascription,
    /// `any` or `choose`
    AnyValue,
    /// a contract
    Contract,
    /// a mode
    Mode,
    /// a history
    HistoryType,
    /// the declaration of a type
    TypeDeclaration,
    /// the declaration of a constant
    ConstantDeclaration,
    /// a reachability property
    Reachability,
    // Other terms.
    /// a literal
    Literal,
    /// a constructor with an argument
    Variant,
    /// a tuple
    Tuple,
    /// a variable
    Variable,
    /// a global constant
    GlobalConstant,
    /// a type annotation
    Annotation,
    /// a definition of several variables
    TupleDefinition,
    /// a program
    Program,
    // Operators.
    /// `not`
    Not,
    /// a minus sign
    Negation,
    /// `abs`
    Abs,
    /// `sqrt`, `sin` or `cos`
    FloatFunction,
    /// a cast
    Cast,
    /// `fst` or `snd`
    Projection,
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `mod`
    Modulo,
    /// `&&`
    And,
    /// `||`
    Or,
    /// `=`
    Equal,
    /// `<>`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>`
    Greater,
    /// `>=`
    AtLeast,
    /// an array that is written out
    ArrayLiteral,
    /// an array of copies
    Repetition,
    /// an index that is a constant
    StaticIndex,
    /// an index that is computed
    ComputedIndex,
    /// an update of a cell
    CellUpdate,
    /// a slice
    Slice,
    /// a concatenation
    Concatenation,
    /// a reversed, transposed or flattened array
    Rearrangement,
    /// a record that is written out
    RecordLiteral,
    /// a field
    Field,
    /// an update of a field
    FieldUpdate,
    /// a set or a map that is written out
    Collection,
    /// `in`
    Membership,
    /// an operation on machine integers or bits
    MachineOperation,
    // Families, which `Label::families` fills.
    /// `pre`, `fby` or `last`
    Register,
    /// a delay
    Delay,
    /// something with memory
    Memory,
    /// a `present`
    AnyPresent,
    /// a `match`
    AnyMatch,
    /// an `if`, `present` or `match`
    Choice,
    /// a branch or a state
    Branch,
    /// a branch, a state or a slower clock
    Activation,
    /// a `reset`
    ResetBlock,
    /// a reset or a state
    Resettable,
    /// a clock operator
    Sampling,
    /// an operator
    Operation,
    /// an arithmetic operator
    Arithmetic,
    /// `/` or `mod`
    Division,
    /// a comparison by order
    Order,
    /// a logical operator
    Logic,
    /// an index
    Indexing,
    /// an operation on arrays
    OnArrays,
    /// an operation on records
    OnRecords,
    /// a comparison
    Comparison,
    // Values, and how they are written.
    /// `true`
    True,
    /// `false`
    False,
    /// 0
    Zero,
    /// 1
    One,
    /// negative
    Negative,
    /// positive
    Positive,
    /// a number with many digits
    Long,
    /// the first constructor
    FirstConstructor,
    /// a later constructor
    LaterConstructor,
    /// constant
    Constant,
    /// not a constant expression
    Varying,
    /// not a literal
    Computed,
    /// written in place
    InPlace,
    /// an input
    Input,
    /// fed by its own value
    Recursive,
    /// a copy of another variable
    Copy,
    // Types.
    /// of type bool
    Boolean,
    /// of type int
    Integer,
    /// of type float
    Float,
    /// of a declared type
    Enumeration,
    /// of an array type
    Array,
    /// of a nested array type
    NestedArray,
    /// of a record type
    Record,
    /// of a machine type
    Machine,
    /// of a set type
    Set,
    /// of a map type
    Map,
    /// of an algebraic type
    Datatype,
    /// of a type with arguments
    Generic,
    /// of a type with an array, a set or a map in it
    Nested,
    /// of a type that is a parameter
    Parameter,
    /// of a tuple type
    Product,
    // What a control structure has.
    /// a branch that omits a variable
    Omission,
    /// a second guard
    SeveralGuards,
    /// a second state
    SeveralStates,
    /// a state with two transitions
    SeveralTransitions,
    /// a transition
    Transition,
    /// `until`
    Weak,
    /// `unless`
    Strong,
    /// an entry by `then`
    EntryByReset,
    /// an entry by `continue`
    History,
    /// a transition to its own state
    SelfLoop,
    /// an action
    Action,
    /// a state with a parameter
    StateParameter,
    /// a given initial state
    InitialState,
    // Where a term stands.
    /// a condition
    Condition,
    /// a slower clock
    Sampled,
    /// a branch under a reset
    BranchInReset,
    /// a reset in a branch
    ResetInBranch,
    /// a reset under a reset
    ResetInReset,
    /// a branch in a branch
    BranchInBranch,
    /// a call under a reset
    CallInReset,
    /// a call in a branch
    CallInBranch,
    /// a call in a called node
    CallInCall,
    // Declarations.
    /// `init`
    Init,
    /// `default`
    Default,
    /// `init` or `default`
    Header,
    /// an `init` that is not a literal
    ComputedInit,
    /// an atomic node
    AtomicNode,
    /// a name that C, OCaml or Rust reserves
    ReservedName,
    /// a name that hides another
    Shadowing,
    // The statements of SL.
    /// `nothing`
    Nothing,
    /// `stop`
    Stop,
    /// `halt`
    Halt,
    /// `emit`
    Emit,
    /// `wait`
    Wait,
    /// a sequence
    Sequence,
    /// a parallel statement
    Parallel,
    /// `loop`
    Loop,
    /// `repeat`
    Repeat,
    /// `signal`
    Signal,
    /// `kill`
    Kill,
    /// `loop` or `repeat`
    Iteration,
}

impl Label {
    /// The next wider labels, which a compiler tends to treat alike.
    fn families(self) -> &'static [Self] {
        use Label::*;
        match self {
            Pre | Fby | Last => &[Register],
            Register | Arrow => &[Delay],
            Delay => &[Memory],
            Restart => &[Call, Resettable],
            ImportedCall | PolymorphicCall | RecursiveCall => &[Call],
            Mode => &[Contract],
            Collection | Membership => &[Operation],
            Present | PresentExpression => &[AnyPresent],
            Match | MatchExpression => &[AnyMatch],
            If | AnyPresent | AnyMatch => &[Choice],
            Choice => &[Branch],
            Automaton => &[Branch, Resettable, Memory],
            Branch | Sampled => &[Activation],
            Reset | ResetExpression => &[ResetBlock],
            ResetBlock => &[Resettable],
            Merge => &[Sampling, Activation],
            When => &[Sampling],
            Current => &[Sampling, Memory],
            Divide | Modulo => &[Division],
            Add | Subtract | Multiply | Division | Negation => &[Arithmetic],
            Not | And | Or => &[Logic],
            Less | AtMost | Greater | AtLeast => &[Order],
            Equal | Unequal | Order => &[Comparison],
            Arithmetic | Logic | Comparison | IfExpression => &[Operation],
            Abs | FloatFunction | Cast | Projection => &[Operation],
            StaticIndex | ComputedIndex => &[Indexing],
            ArrayLiteral | Repetition | Indexing | CellUpdate | Slice | Concatenation
            | Rearrangement => &[OnArrays],
            RecordLiteral | Field | FieldUpdate => &[OnRecords],
            NestedArray => &[Array],
            One => &[Positive],
            True | False | Zero | Negative | Positive | Long => &[Constant],
            FirstConstructor | LaterConstructor => &[Constant],
            Input => &[Variable],
            Weak | Strong | EntryByReset | History | SelfLoop | Action => &[Transition],
            SeveralTransitions => &[Transition],
            Init | Default => &[Header],
            Loop | Repeat => &[Iteration],
            _ => &[],
        }
    }

    pub fn words(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Labels([u128; 2]);

const _: () = assert!(Label::COUNT <= 256);

impl Labels {
    pub const NONE: Self = Self([0; 2]);

    /// These labels alone, without their families.
    pub const fn exactly(labels: &[Label]) -> Self {
        let (mut words, mut index) = ([0; 2], 0);
        while index < labels.len() {
            words[labels[index] as usize / 128] |= 1 << (labels[index] as usize % 128);
            index += 1;
        }
        Self(words)
    }

    /// The labels from `first` to `last`, in the order of their declaration.
    pub const fn span(first: Label, last: Label) -> Self {
        let (mut words, mut index) = ([0; 2], first as usize);
        while index <= last as usize {
            words[index / 128] |= 1 << (index % 128);
            index += 1;
        }
        Self(words)
    }

    /// The label with all its families.
    pub fn of(label: Label) -> Self {
        label.families().iter().fold(Self::exactly(&[label]), |all, family| all | Self::of(*family))
    }

    pub fn with_if(self, holds: bool, label: Label) -> Self {
        if holds { self | Self::of(label) } else { self }
    }

    pub fn has(self, label: Label) -> bool {
        self.meets(Self::exactly(&[label]))
    }

    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(self) -> impl Iterator<Item = Label> {
        Label::VARIANTS.iter().copied().filter(move |label| self.has(*label))
    }

    /// Without the labels that another of them implies.
    pub fn narrowest(self) -> Self {
        self.iter().fold(self, |left, label| left - (Self::of(label) - Self::exactly(&[label])))
    }

    fn zip(self, other: Self, combine: fn(u128, u128) -> u128) -> Self {
        Self([0, 1].map(|index| combine(self.0[index], other.0[index])))
    }
}

impl BitOr for Labels {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }
}

impl BitOrAssign for Labels {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl BitAnd for Labels {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }
}

impl Sub for Labels {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }
}

/// The groups of labels that code asks about.
impl Labels {
    pub(crate) const TYPES: Self = Self::span(Label::Boolean, Label::Product);
    pub(crate) const VALUES: Self = Self::span(Label::True, Label::Constant);
    pub(crate) const RARE_TYPES: Self = Self::span(Label::Float, Label::Product);
    pub(crate) const CONTROL_PARTS: Self = Self::span(Label::Omission, Label::InitialState);
    pub(crate) const NESTINGS: Self = Self::span(Label::BranchInReset, Label::CallInCall);

    /// Those that say what kind of term a site is.
    pub(crate) fn kinds() -> Self {
        Self::span(Label::Pre, Label::Comparison) | Self::span(Label::Nothing, Label::Iteration)
    }

    /// What matters at a distance. Operators, leaves and `local` mostly just carry a value to an output.
    pub(crate) fn structure() -> Self {
        use Label::*;
        let plain = Self::exactly(&[Local, IfExpression, Nothing, Stop, Emit, Sequence]);
        (Self::span(Pre, Reachability)
            | Self::span(Register, Sampling)
            | Self::span(Nothing, Iteration))
            - plain
    }
}
