//! A dialect of the Lustre family as data: the `[syntax]` table of a target file.
//!
//! The built-in ones are in `dialects/`, and `lus.toml` there explains each entry.

mod adapt;
mod bodies;
mod choices;
mod control;
mod data;
mod entries;
mod expressions;
mod extras;
mod folds;
mod frames;
mod manner;
mod operands;
mod places;
mod profile;
mod rewrites;
mod statics;
mod table;
mod template;
mod write;

use std::sync::{Arc, LazyLock};

use strum::{EnumCount, VariantArray};
use syncsmith_lang::ast::{Program, Span};
use syncsmith_lang::lustre::{self, Dialect, Precedence, Reader, Standard, Unprintable};
use syncsmith_lang::{BinaryOp, Name, NameSet, Operator, Renaming, Type, UnaryOp};

pub(crate) use adapt::PACE;
use entries::{Form, Limit, Operand, RULES_ON_OPERANDS, Rule, Word};
pub(crate) use manner::*;
pub(crate) use table::Table;
use template::{Spelling, Template};
use write::Printer;

const BUILT_IN: [(&str, &str); 9] = [
    ("lus", include_str!("../../dialects/lus.toml")),
    ("heptagon", include_str!("../../dialects/heptagon.toml")),
    ("lustrec", include_str!("../../dialects/lustrec.toml")),
    ("velus", include_str!("../../dialects/velus.toml")),
    ("jkind", include_str!("../../dialects/jkind.toml")),
    ("kind2", include_str!("../../dialects/kind2.toml")),
    ("lv6", include_str!("../../dialects/lv6.toml")),
    ("grust", include_str!("../../dialects/grust.toml")),
    ("chandeliers", include_str!("../../dialects/chandeliers.toml")),
];

#[derive(Clone, Debug)]
pub struct Syntax {
    extension: String,
    precedence: Precedence,
    reserved: NameSet,
    words: [Option<Name>; Word::COUNT],
    /// In the order of [`Operator::all`].
    operators: Vec<Option<Spelling>>,
    /// The same with no manner applied. Structures and machine integers borrow from these.
    general_operators: Vec<Option<Spelling>>,
    forms: [Option<Template>; Form::COUNT],
    rules: [u32; Rule::COUNT],
    operands: [Limit; Operand::COUNT],
    /// A flag, and the entries that it changes.
    manners: Vec<(String, Arc<Table>)>,
}

impl Syntax {
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.into_iter().map(|(name, _)| name)
    }

    /// The text of a built-in table, to be copied into a target file.
    pub fn text_of(name: &str) -> Option<&'static str> {
        BUILT_IN.into_iter().find(|(own, _)| *own == name).map(|(_, text)| text)
    }

    pub fn built_in(name: &str) -> Option<&'static Self> {
        static ALL: LazyLock<Vec<Syntax>> = LazyLock::new(|| {
            let empty = Syntax {
                extension: String::new(),
                precedence: Precedence::default(),
                reserved: NameSet::default(),
                words: [None; Word::COUNT],
                operators: vec![None; Operator::all().len()],
                general_operators: Vec::new(),
                forms: [const { None }; Form::COUNT],
                rules: [0; Rule::COUNT],
                operands: [Limit::Any; Operand::COUNT],
                manners: Vec::new(),
            };
            let with = |base: &Syntax, text| {
                let changed = Table::of_file(text).and_then(|table| table.applied_to(base));
                changed.unwrap_or_else(|mistake| panic!("a built-in table is wrong: {}", mistake.1))
            };
            let lus = with(&empty, BUILT_IN[0].1);
            BUILT_IN.iter().map(|(_, text)| with(&lus, text)).collect()
        });
        Self::names().position(|own| own == name).map(|index| &ALL[index])
    }

    pub fn extension(&self) -> &str {
        &self.extension
    }

    fn word(&self, word: Word) -> Option<&'static str> {
        self.words[word as usize].map(Name::as_str)
    }

    fn operator(&self, operator: Operator) -> Option<&Spelling> {
        self.operators[operator as usize].as_ref()
    }

    fn form(&self, form: Form) -> Option<&Template> {
        self.forms[form as usize].as_ref()
    }

    fn has(&self, form: Form) -> bool {
        self.form(form).is_some()
    }

    fn follows(&self, rule: Rule) -> bool {
        self.rules[rule as usize] > 0
    }

    fn limit(&self, operand: Operand) -> Limit {
        let rules = RULES_ON_OPERANDS.iter();
        let rules = rules.filter(|(rule, all, _)| all.contains(&operand) && self.follows(*rule));
        rules.fold(self.operands[operand as usize], |limit, rule| limit.max(rule.2))
    }

    /// Each key of `[syntax.operands]`, with its values from the loosest limit to the strictest.
    #[doc(hidden)]
    pub fn operand_limits() -> impl Iterator<Item = (String, Vec<String>)> {
        let values = |it: &Operand| it.limits()[1..].iter().map(Limit::to_string).collect();
        Operand::VARIANTS.iter().map(move |it| (it.to_string(), values(it)))
    }

    pub(crate) fn truth(&self) -> &'static str {
        self.word(Word::True).unwrap_or(Word::True.usual())
    }

    pub(crate) fn compares_constructors(&self) -> bool {
        self.operator(Operator::EnumEqual).is_some()
    }

    /// Whether its tools take a program that fails the check of initialisation.
    #[doc(hidden)]
    pub fn takes_nil(&self) -> bool {
        self.follows(Rule::TakesNil)
    }

    /// See [`syncsmith_oracle::Settings::has_solver_numbers`].
    #[doc(hidden)]
    pub fn has_solver_numbers(&self) -> bool {
        self.follows(Rule::SolverNumbers)
    }

    pub(crate) fn needs_input(&self) -> bool {
        self.follows(Rule::NeedsInput)
    }

    /// The program must have a type on every variable, as `specialise` gives it. `entry` keeps its
    /// name whatever the dialect reserves.
    pub(crate) fn print(
        &self,
        program: Program,
        entry: Option<Name>,
        flags: &[String],
    ) -> Result<(String, Renaming), Unprintable> {
        let syntax = &self.in_manner(flags);
        let program = syntax.adapted(program)?;
        let has_statics = syntax.has(Form::StaticNode) && syntax.has(Form::StaticCall);
        let statics = if has_statics { statics::Statics::of(&program) } else { Default::default() };
        let writes_open_meanings = has_flag(flags, OPEN_MEANING);
        let printer = Printer { entry, statics, writes_open_meanings, ..Printer::new(syntax) };
        let (text, names) =
            lustre::write_with(&program, &printer, has_flag(flags, FEW_PARENTHESES))?;
        let preamble = printer.lines(Form::Preamble, &[]).map(|own| own + "\n");
        Ok((preamble.unwrap_or_default() + &text, names))
    }

    /// A whole program, and what its names were changed to. A type that is left open becomes `int`.
    pub fn write(&self, program: &Program) -> Result<(String, Renaming), Unprintable> {
        self.print(program.clone(), None, &[])
    }

    /// The expression at `span`, on one line.
    pub(crate) fn quote(&self, program: Program, span: Span) -> Option<String> {
        let syntax = &self.in_manner(&[]);
        lustre::quote(&syntax.adapted(program).ok()?, &Printer::new(syntax), span)
    }

    /// It knows the dialect's words, symbols and precedences, but not forms of its own.
    pub fn reader(&self) -> Reader {
        let mut reader = Reader::default();
        (reader.precedence, reader.is_heptagon) =
            (self.precedence, self.follows(Rule::ReadsAsHeptagon));
        reader.has_undefined_overflow = self.follows(Rule::UndefinedOverflow);
        reader.nests_comments = self.follows(Rule::NestedComments);
        reader.mixes_comments = self.follows(Rule::MixedComments);
        reader.defines_parts = self.follows(Rule::IteratesAsV6);
        reader.samples_arms = self.follows(Rule::SampledArms);
        reader.needs_implies_in_arms = self.follows(Rule::ImpliesInArms);
        reader.is_last_main = self.follows(Rule::LastIsMain);
        reader.is_uncalled_main = self.follows(Rule::UncalledIsMain);
        let words =
            Word::VARIANTS.iter().filter_map(|word| Some((self.word(*word)?, word.usual())));
        let symbol = |operator: Option<Operator>| match self.operator(operator?)? {
            Spelling::Symbol(symbol) => Some(symbol.as_str().trim_end()),
            _ => None,
        };
        let types = [Type::Int, Type::Float, Type::Bool];
        let binary = BinaryOp::VARIANTS.iter().flat_map(|op| {
            types.iter().filter_map(|ty| {
                Some((symbol(Operator::binary(*op, ty))?, Standard.binary(*op, ty)?))
            })
        });
        let unary = [(UnaryOp::Not, "not"), (UnaryOp::Neg, "-"), (UnaryOp::FloatNeg, "-")];
        let unary =
            unary.into_iter().filter_map(|(op, usual)| Some((symbol(Operator::unary(op))?, usual)));
        // A reader takes these anyway, and `-.` or `/` then says more than its synonym would.
        let is_known = |own: &str| own.ends_with('.') || ["/", "xor", "float"].contains(&own);
        let infixes = [(Form::BitAnd, "land"), (Form::BitOr, "lor"), (Form::Concatenation, "@")];
        let infixes = infixes.into_iter().filter_map(|(form, usual)| {
            let own = self.form(form)?.infix().filter(|own| ["&&", "||", "|"].contains(own));
            Some((own?, usual))
        });
        let all = words
            .chain(binary)
            .chain(unary)
            .chain(infixes)
            .filter(|(own, usual)| own != usual && !is_known(own));
        reader.synonyms = all.map(|(own, usual)| (own.to_owned(), usual.to_owned())).collect();
        reader
    }
}
