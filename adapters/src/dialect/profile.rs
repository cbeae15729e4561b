//! The features that follow from a dialect's table.

use syncsmith_gen::{Config, Feature, Structure};
use syncsmith_lang::Operator;

use super::entries::{Form, Rule, Word};
use super::{Syntax, Table};

/// A profile leaves these out unless the target file itself gives one of their entries.
const OPT_IN: [(Feature, &[&str]); 15] = {
    use Feature::*;
    [
        (Abs, &["int-abs", "float-abs"]),
        (Casts, &["float-of-int", "int-of-float"]),
        (FloatFunctions, &["sqrt", "sin", "cos"]),
        (PresentExpr, &["activation", "lazy-choice", "merged-choice"]),
        (MatchExpr, &["case"]),
        (IfEquation, &["if-block"]),
        (PresentEquation, &["present-block"]),
        (MatchEquation, &["switch"]),
        (ResetEquation, &["reset-block"]),
        (Init, &["initial-variable", "initial-equation"]),
        (Last, &["last-variable"]),
        (Omission, &["last-variable"]),
        (WeakAutomata, &["automaton"]),
        (StrongAutomata, &["automaton"]),
        (MixedAutomata, &["automaton"]),
    ]
};

impl Table {
    /// The features that it switches on.
    pub(crate) fn brings(&self) -> Vec<Feature> {
        let given = OPT_IN.iter().filter(|(_, keys)| keys.iter().any(|key| self.gives(key)));
        given.map(|(feature, _)| *feature).collect()
    }
}

impl Syntax {
    fn can_write(&self, feature: Feature) -> bool {
        use Feature::*;
        let (has, says) = (|form| self.has(form), |word| self.word(word).is_some());
        let has_automata = has(Form::Automaton);
        match feature {
            Floats => says(Word::Float),
            Assert => says(Word::Assert) || has(Form::Assertion),
            Pre => says(Word::Pre) && says(Word::Arrow),
            Arrow => says(Word::Arrow),
            Fby => says(Word::Fby) || self.can_write(Pre),
            Current => says(Word::Current) && says(Word::Arrow),
            Enums => has(Form::Enumeration),
            Constants => has(Form::Constant),
            TupleEquations => has(Form::SeveralLeft),
            TupleFeedback => self.can_write(TupleEquations),
            Clocks => has(Form::Merge) && has(Form::When) && has(Form::WhenNot),
            ClockedVariables => has(Form::ClockedVariable),
            EnumClocks => {
                has(Form::WhenConstructor)
                    && self.form(Form::Merge).is_some_and(|it| it.has("arms"))
            }
            Restart => has(Form::Restart),
            PresentExpr => {
                [Form::Activation, Form::LazyChoice, Form::MergedChoice].into_iter().any(has)
            }
            MatchExpr => has(Form::Case),
            Local | LetEquation => {
                let bodies = [Form::IfBlock, Form::PresentBlock, Form::Switch, Form::ResetBlock];
                let is_in_state = self.form(Form::State).is_some_and(|it| it.has("body"));
                [Form::Block, Form::Frame, Form::DeclaringLeft].into_iter().any(has)
                    || !(bodies.into_iter().any(has) || is_in_state)
            }
            IfExpr => says(Word::If) || self.can_write(ClockedVariables) && self.can_write(Clocks),
            IfEquation => has(Form::IfBlock),
            PresentEquation => has(Form::PresentBlock),
            MatchEquation => has(Form::Switch),
            ResetEquation => has(Form::ResetBlock),
            Init => has(Form::InitialVariable) || has(Form::InitialEquation),
            Last | Omission => has(Form::LastVariable),
            WeakAutomata => has_automata && has(Form::Until),
            StrongAutomata => has_automata && has(Form::Unless),
            MixedAutomata => {
                has_automata && has(Form::Until) && has(Form::Unless) && has(Form::ByHistory)
            }
            History => has(Form::ByHistory),
            _ => true,
        }
    }

    /// What is switched off must not come back in a node that we put around a program.
    pub(crate) fn leave_out(&mut self, feature: Feature) {
        match feature {
            Feature::IfExpr => self.words[Word::If as usize] = None,
            Feature::TupleEquations => self.forms[Form::SeveralLeft as usize] = None,
            _ => {}
        }
    }

    pub(crate) fn print_floats_exactly(&mut self) {
        self.rules[Rule::PlainFloats as usize] = 1;
    }

    pub(crate) fn can_write_data(&self, structure: Structure) -> bool {
        use Structure::*;
        let forms: &[Form] = match structure {
            Arrays | NestedArrays => &[Form::ArrayType, Form::Array, Form::StaticIndex],
            Repeat => &[Form::Repeat],
            DynamicIndex => &[Form::DynamicIndex, Form::Subscript],
            DefaultIndex => &[Form::DefaultIndex, Form::Subscript],
            ClampedIndex => &[Form::ClampedIndex, Form::ClampedSubscript],
            Update => &[Form::Update],
            GuardedUpdate => &[Form::GuardedUpdate, Form::Subscript],
            SeveralDimensions if self.follows(Rule::IteratesAsV6) => return false,
            SeveralDimensions => return !self.has(Form::Update) && !self.has(Form::DynamicIndex),
            Slices => &[Form::Slice],
            Concatenation => &[Form::Concatenation],
            Rearrangement => return false,
            Records => {
                &[Form::RecordType, Form::FieldType, Form::Record, Form::FieldValue, Form::Field]
            }
            RecordUpdate => &[Form::RecordUpdate],
            Iterators | NodeIterators if self.follows(Rule::IteratesAsV6) => {
                &[Form::Iterator, Form::Repeat]
            }
            Iterators | NodeIterators => &[Form::Iterator, Form::FixedArguments],
            MachineIntegers if self.follows(Rule::UndefinedOverflow) => return false,
            MachineIntegers => &[
                Form::MachineType,
                Form::Cast,
                Form::BitAnd,
                Form::BitOr,
                Form::BitXor,
                Form::BitNot,
                Form::ShiftLeft,
                Form::ShiftRight,
            ],
            Bitwise => &[Form::BitAnd, Form::BitOr],
            _ => &[],
        };
        forms.iter().all(|form| self.has(*form))
    }

    /// Keeps the generator to what the dialect can write.
    pub(crate) fn narrow(&self, generator: &mut Config) {
        let lacking = Feature::all()
            .iter()
            .filter(|it| !self.can_write(**it) && !generator.without.contains(it));
        generator.without.extend(lacking.copied().collect::<Vec<_>>());
        generator.structures.retain(|it| self.can_write_data(*it));
        // No operator need be replaced in a feature that is left out as a whole.
        let is_generated = |operator: &Operator| {
            use Operator::*;
            let feature = match operator {
                IntAbs => Feature::Abs,
                FloatAbs if generator.without.contains(&Feature::FloatFunctions) => Feature::Abs,
                Sqrt | Sin | Cos => Feature::FloatFunctions,
                FloatOfInt | IntOfFloat => Feature::Casts,
                _ => return true,
            };
            !generator.without.contains(&feature)
        };
        let lacking = Operator::all().iter().copied().filter(|it| self.operator(*it).is_none());
        generator.without_operators.extend(lacking.filter(is_generated).collect::<Vec<_>>());
        // No manual says what these mean, and the printer refuses them.
        if self.has(Form::Automaton) || self.has(Form::PresentBlock) {
            (generator.stateless_guards, generator.mixed_by_history) = (true, true);
        }
        if self.has(Form::LastVariable) {
            (generator.plain_headers, generator.last_needs_init) = (true, true);
        }
        generator.float_bits =
            if self.follows(Rule::SingleFloats) { 32 } else { generator.float_bits };
    }
}
