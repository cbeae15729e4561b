//! The keys of a dialect's table, and what each may hold.

use strum::{Display, EnumCount, VariantArray};

#[derive(Clone, Copy, Debug, PartialEq, Display, EnumCount, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[rustfmt::skip]
pub(super) enum Word {
    Node, Function, Returns, Var, Let, Tel, Const, Type, Assert, If, Then, Else, True, False,
    Pre, Fby, Arrow, Current, Last, Merge, When, Bool, Int, Float,
}

impl Word {
    /// As `lus` spells it, and so as a form names it.
    pub fn usual(self) -> &'static str {
        const ALL: [&str; Word::COUNT] = [
            "node", "function", "returns", "var", "let", "tel", "const", "type", "assert", "if",
            "then", "else", "true", "false", "pre", "fby", "->", "current", "last", "merge",
            "when", "bool", "int", "real",
        ];
        ALL[self as usize]
    }

    pub fn may_lack(self) -> bool {
        use Word::*;
        matches!(self, Function | Assert | If | Pre | Fby | Arrow | Current | Float)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Display, EnumCount, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[rustfmt::skip]
pub(super) enum Form {
    Preamble, TypeAlias, Contract, PlacedVariable, FirstInPlace,
    Node, ClockedNode, PortSeparator, Locals, LocalSeparator,
    Variable, ClockedVariable, ClockedPort, SamplingVariable, LastVariable, InitialVariable, InitialEquation,
    Enumeration, ConstructorSeparator, Constructor, Constant, Equation, Assertion, EquationSeparator, SeveralLeft, DeclaringLeft,
    TrueTag, FalseTag, When, WhenNot, WhenConstructor, Merge, MergeArm, Restart, Case, CaseArm,
    Activation, LazyChoice, MergedChoice, ActivatedBranch, SampledBranch,
    Block, Frame, IfBlock, StrictIfBlock, PresentBlock, PresentArm, Switch, SwitchArm, ResetBlock,
    Automaton, State, Until, FurtherUntil, Unless, FurtherUnless, ByReset, ByHistory,
    ArrayType, Array, Repeat, StaticIndex, DynamicIndex, DefaultIndex, ClampedIndex, Subscript, ClampedSubscript,
    Update, GuardedUpdate, Slice, Concatenation, Iterator, FixedArguments, StaticNode, StaticParameter, StaticCall,
    RecordType, FieldSeparator, FieldType, Record, FieldValue, Field, RecordUpdate,
    MachineType, Cast, BitAnd, BitOr, BitXor, BitNot, ShiftLeft, ShiftRight,
}

impl Form {
    /// Its placeholders: those that it must have, and those that it may. Where a list has a `|`, it
    /// must have all on one side of that.
    pub fn placeholders(self) -> (&'static str, &'static str) {
        use Form::*;
        match self {
            Preamble | TrueTag | FalseTag | EquationSeparator => ("", ""),
            TypeAlias => ("name type", ""),
            PlacedVariable => ("variable place", ""),
            FirstInPlace => ("name place", ""),
            Contract => ("output", "type input"),
            Node => (
                "name inputs outputs locals equations | name inputs outputs body",
                "keyword contract",
            ),
            ClockedNode => ("node", ""),
            PortSeparator | LocalSeparator | ConstructorSeparator | FieldSeparator => ("", ""),
            Constructor => ("name", "type"),
            DeclaringLeft => ("left", ""),
            Locals => ("variables", ""),
            Variable => ("name", "type"),
            ClockedVariable | ClockedPort => ("variable", "clock"),
            SamplingVariable | LastVariable | StaticParameter => ("variable", ""),
            InitialVariable => ("variable value", ""),
            InitialEquation => ("name value", ""),
            Enumeration => ("name constructors", ""),
            Constant => ("name value", "type"),
            Equation => ("left value", ""),
            Assertion => ("condition", ""),
            SeveralLeft => ("names", ""),
            When | WhenNot => ("clock", ""),
            WhenConstructor => ("tag clock", ""),
            Merge => ("clock arms | clock true false", ""),
            MergeArm | CaseArm => ("tag value", ""),
            Restart | ActivatedBranch => ("node condition arguments", ""),
            Activation => ("node condition arguments", "default"),
            Block => ("variables equations", ""),
            Frame => ("names initials equations", ""),
            IfBlock | StrictIfBlock | LazyChoice | MergedChoice => ("condition then else", ""),
            SampledBranch => ("value condition", ""),
            PresentBlock => ("arms otherwise", ""),
            PresentArm => ("condition body | condition locals equations", ""),
            Switch | Case => ("subject arms", ""),
            SwitchArm => ("tag body | tag locals equations", ""),
            ResetBlock => ("body condition", ""),
            Automaton => ("states", "first"),
            State => ("name locals equations until unless | name body until unless", ""),
            Until | FurtherUntil | Unless | FurtherUnless => ("condition target", ""),
            ByReset | ByHistory => ("state", ""),
            ArrayType => ("cell size", ""),
            Array => ("cells", ""),
            Repeat => ("value size", ""),
            StaticIndex => ("array index", ""),
            DynamicIndex | ClampedIndex => ("array indices", ""),
            DefaultIndex => ("array indices default", ""),
            Subscript | ClampedSubscript => ("index", ""),
            Update => ("array index value", ""),
            GuardedUpdate => ("array indices value", ""),
            Slice => ("array first last", ""),
            Concatenation | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => ("left right", ""),
            Iterator => ("iterator sizes node arguments", "fixed"),
            FixedArguments => ("arguments", ""),
            StaticNode => ("name parameters", ""),
            StaticCall => ("node statics arguments", ""),
            RecordType => ("name fields", ""),
            FieldType => ("name type", ""),
            Record => ("fields", "name"),
            FieldValue => ("name value", ""),
            Field => ("record field", ""),
            RecordUpdate => ("record field value", "name"),
            MachineType => ("name", ""),
            Cast => ("type operand", ""),
            BitNot => ("operand", ""),
        }
    }

    pub fn may_lack(self) -> bool {
        use Form::*;
        let is_separator =
            matches!(self, PortSeparator | LocalSeparator | ConstructorSeparator | FieldSeparator);
        let is_a_name = matches!(self, Variable | SamplingVariable | StaticParameter | Constructor);
        !is_separator && !is_a_name && !matches!(self, Node | ClockedNode | Locals | Equation)
    }

    /// The forms without which this one cannot be written.
    pub fn needs(self) -> &'static [Self] {
        use Form::*;
        match self {
            InitialVariable | InitialEquation => &[LastVariable],
            Merge => &[When, WhenNot],
            PlacedVariable => &[FirstInPlace],
            MergedChoice => &[ActivatedBranch, SampledBranch],
            Frame => &[InitialEquation],
            StrictIfBlock => &[IfBlock],
            PresentBlock => &[PresentArm],
            Switch => &[SwitchArm],
            Case => &[CaseArm, Switch],
            Automaton => &[State, ByReset],
            Until => &[FurtherUntil],
            Unless => &[FurtherUnless],
            _ => &[],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Display, EnumCount, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[rustfmt::skip]
pub(super) enum Rule {
    AlwaysParentheses, CasedNames, SingleUnderscores, DistinctStates, NeedsInput, NeedsOutput,
    MostPorts, LiteralConstants, LiteralFloatConstants, TightFby, PlainFloats, SingleFloats, Tuples, AnyOrder, ReadsAsHeptagon,
    UndefinedOverflow, NamedIndices, NamedUpdates, NamedRecords, FlatUpdates, CastsKeepSign, IteratesAsV6, NamedSizes,
    CalledUpdates, SplitEquations, LastOnLocals, NeedsEquation, BareConstants, OrderedArms, NoLeastLiteral,
    NestedComments, MixedComments, LastIsMain, UncalledIsMain, SampledArms, ImpliesInArms, TakesNil, SolverNumbers,
}

/// A place in which an expression stands, or else, as a result, the place of a construct itself.
#[derive(Clone, Copy, Debug, PartialEq, Display, EnumCount, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[rustfmt::skip]
#[expect(clippy::enum_variant_names, reason = "each name is a key of a target file")]
pub(super) enum Operand {
    FbyResult, ArrowResult, PreResult, CallResult, MergeResult, CurrentResult, IfResult, CaseResult, UpdateResult,
    IfCondition, IfBranch, FbyFirst, FbyDelayed, ArrowFirst, ArrowLater, PreOperand, UnaryOperand, BinaryOperand,
    CallArgument, RestartCondition, WhenOperand, MergeArm, CurrentOperand, CaseSubject, CaseArm, TupleComponent,
    AssertCondition, IfBlockCondition, PresentGuard, SwitchSubject, ResetCondition, UntilGuard, UnlessGuard,
    IndexedArray, Index, UpdatedArray, UpdatedRecord, UpdateIndex, UpdateValue, DataOperand, ConstantValue,
}

/// What may stand as an operand. The later ones allow less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Display, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Limit {
    Any,
    /// Anything but the construct whose operand it is.
    Flat,
    /// A variable or a literal.
    Atom,
    Variable,
    Literal,
}

impl Operand {
    /// Only a first value and a constant can be written so that a literal will do.
    pub fn limits(self) -> &'static [Limit] {
        match self {
            Self::FbyFirst | Self::ArrowFirst => Limit::VARIANTS,
            Self::ConstantValue => &[Limit::Any, Limit::Literal],
            _ if (self as usize) < Self::IfCondition as usize => &[Limit::Any, Limit::Variable],
            _ => &Limit::VARIANTS[..Limit::Literal as usize],
        }
    }
}

/// The rules that stand for limits on operands.
pub(super) const RULES_ON_OPERANDS: [(Rule, &[Operand], Limit); 4] = {
    use Operand::*;
    [
        (Rule::NamedIndices, &[Index], Limit::Variable),
        (Rule::NamedUpdates, &[UpdatedArray, UpdatedRecord], Limit::Variable),
        (Rule::NamedRecords, &[UpdatedRecord], Limit::Variable),
        (Rule::FlatUpdates, &[UpdatedArray, UpdateIndex, UpdateValue], Limit::Flat),
    ]
};
