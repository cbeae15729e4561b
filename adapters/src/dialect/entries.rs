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
        matches!(self, Function | Assert | Pre | Fby | Arrow | Current | Float)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Display, EnumCount, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[rustfmt::skip]
pub(super) enum Form {
    Preamble, TypeAlias, Contract, PlacedVariable, FirstInPlace,
    Node, ClockedNode, PortSeparator, Locals, LocalSeparator,
    Variable, ClockedVariable, ClockedPort, SamplingVariable, LastVariable, InitialVariable, InitialEquation,
    Enumeration, ConstructorSeparator, Constructor, Constant, Equation, SeveralLeft, DeclaringLeft,
    When, WhenNot, WhenConstructor, Merge, MergeArm, Restart,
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
            Preamble => ("", ""),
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
            SeveralLeft => ("names", ""),
            When | WhenNot => ("clock", ""),
            WhenConstructor => ("tag clock", ""),
            Merge => ("clock arms | clock true false", ""),
            MergeArm => ("tag value", ""),
            Restart | ActivatedBranch => ("node condition arguments", ""),
            Activation => ("node condition arguments", "default"),
            Block => ("variables equations", ""),
            Frame => ("names initials equations", ""),
            IfBlock | StrictIfBlock | LazyChoice | MergedChoice => ("condition then else", ""),
            SampledBranch => ("value condition", ""),
            PresentBlock => ("arms otherwise", ""),
            PresentArm => ("condition body | condition locals equations", ""),
            Switch => ("subject arms", ""),
            SwitchArm => ("tag body | tag locals equations", ""),
            ResetBlock => ("body condition", ""),
            Automaton => ("states", "first"),
            State => ("name locals equations until unless", ""),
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
        let is_separator = self.placeholders().0.is_empty() && self != Preamble;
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
            IfBlock | ResetBlock => &[Block],
            PresentBlock => &[PresentArm, Block],
            Switch => &[SwitchArm, Block],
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
    CalledUpdates,
}
