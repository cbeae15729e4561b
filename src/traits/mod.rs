//! Small facts about a program, from which a campaign learns what sets a bug off.

mod label;
mod survey;

use std::fmt;

use strum::{EnumCount, VariantArray};
use syncsmith_gen::is_keyword_name;
use syncsmith_lang::ast::Program;

use label::{Form, LABELS, Label, Labels};
pub use label::{is_extreme, needs_first_instant};

/// Counts above this are not told apart.
const MAX_COUNT: u8 = 40;

/// How the subject of a trait stands to its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, EnumCount, VariantArray)]
enum Relation {
    /// The object is 0.
    Occurs,
    /// The object is a number, and one node has at least so many of the subject.
    Count,
    /// Both are said of one term.
    With,
    Inside,
    /// A variable that is declared outside the object is read inside it.
    ReadAcross,
    FirstOperand,
    SecondOperand,
    LaterOperand,
}

impl Relation {
    fn operand(position: usize) -> Self {
        [Self::FirstOperand, Self::SecondOperand, Self::LaterOperand][position.min(2)]
    }
}

/// It prints as its name, such as `first-instant inside reset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trait {
    relation: Relation,
    object: u8,
    subject: Label,
}

impl Trait {
    pub fn named(text: &str) -> Option<Self> {
        let labels = |fits: &dyn Fn(&str) -> bool| {
            Label::all().filter(|label| fits(&label.name())).collect::<Vec<_>>()
        };
        let objects = labels(&|name| text.ends_with(name));
        let objects: Vec<_> = objects.iter().map(|label| label.0).chain(0..=MAX_COUNT).collect();
        for subject in labels(&|name| text.starts_with(name)) {
            for &relation in Relation::VARIANTS {
                let is_possible = |object: &&u8| relation != Relation::Occurs || **object == 0;
                let mut traits = objects.iter().filter(is_possible).map(|&object| Self {
                    relation,
                    object,
                    subject,
                });
                if let Some(found) = traits.find(|one| one.to_string() == text) {
                    return Some(found);
                }
            }
        }
        None
    }

    pub fn is_occurrence(self) -> bool {
        self.relation == Relation::Occurs
    }

    /// Whether it only says what stands at the top of a definition or in a list of equations.
    fn is_about_layout(self) -> bool {
        let layout = [Form::Definition, Form::Equations].map(Label::from);
        self.relation >= Relation::FirstOperand && layout.contains(&Label(self.object))
    }

    /// Whether it is about what any small program needs to be whole: a definition, a `local`, a 0.
    fn is_filling(self) -> bool {
        let is_among =
            |label: Label, forms: &[Form]| forms.iter().any(|form| label == Label::from(*form));
        let is_frame = |label: Label| {
            label.is_local() || is_among(label, &[Form::Definition, Form::Equations])
        };
        let has_object = self.relation > Relation::Count;
        is_frame(self.subject)
            || (has_object && is_frame(Label(self.object)))
            || is_among(self.subject, &[Form::Boolean, Form::Integer])
            || (self.relation == Relation::With
                && is_among(Label(self.object), &[Form::Boolean, Form::Integer]))
            || (self.relation < Relation::FirstOperand
                && is_among(self.subject, &[Form::Literal, Form::Variable, Form::Constant]))
    }
}

impl fmt::Display for Trait {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = self.subject.name();
        let words = match self.relation {
            Relation::Occurs => return out.write_str(&subject),
            Relation::Count => return write!(out, "{subject} {} times in a node", self.object),
            Relation::With => "with",
            Relation::Inside => "inside",
            Relation::ReadAcross => "read from outside",
            Relation::FirstOperand => "as first operand of",
            Relation::SecondOperand => "as second operand of",
            Relation::LaterOperand => "as later operand of",
        };
        write!(out, "{subject} {words} {}", Label(self.object).name())
    }
}

/// For each relation and object, the subjects that were seen.
struct Table(Vec<[Labels; LABELS]>);

impl Table {
    fn new() -> Self {
        Self(vec![[Labels::default(); LABELS]; Relation::COUNT])
    }

    fn note(&mut self, subjects: Labels, relation: Relation, objects: Labels) {
        for Label(object) in objects.iter() {
            let seen = &mut self.0[relation as usize][usize::from(object)];
            *seen = seen.and(subjects);
        }
    }

    fn note_occurrence(&mut self, subjects: Labels) {
        self.note(subjects, Relation::Occurs, Labels::one(Label(0)));
    }

    fn note_count(&mut self, subject: Label, count: usize) {
        for least in 2..=count.min(MAX_COUNT.into()) {
            self.note(Labels::one(subject), Relation::Count, Labels::one(Label(least as u8)));
        }
    }

    fn traits(&self) -> Traits {
        let mut traits = Vec::new();
        for (&relation, rows) in Relation::VARIANTS.iter().zip(&self.0) {
            for (object, subjects) in (0..).zip(rows) {
                traits.extend(subjects.iter().map(|subject| Trait { relation, object, subject }));
            }
        }
        Traits(traits)
    }
}

/// In order.
#[derive(Clone, Debug, Default)]
pub struct Traits(Vec<Trait>);

impl Traits {
    pub fn of(program: &Program) -> Self {
        let mut table = Table::new();
        survey::note_program(program, &mut table);
        table.note_occurrence(
            Labels::default().with_if(has_keyword_name(program), Form::KeywordName),
        );
        table.traits()
    }

    pub fn of_sl(program: &syncsmith_sl::Program) -> Self {
        let label = |statement| Labels::one(Label::of_statement(statement));
        let mut table = Table::new();
        for outer in program.statements() {
            table.note_occurrence(label(outer));
            for inner in outer.all().into_iter().skip(1) {
                table.note(label(inner), Relation::Inside, label(outer));
            }
            for (position, child) in outer.children().into_iter().enumerate() {
                table.note(label(child), Relation::operand(position.min(1)), label(outer));
            }
        }
        table.traits()
    }

    pub fn has(&self, one: Trait) -> bool {
        self.0.binary_search(&one).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = Trait> {
        self.0.iter().copied()
    }

    /// Whether the other program has all that this one has.
    pub fn is_part_of(&self, other: &Self) -> bool {
        self.iter().all(|one| one.is_about_layout() || other.has(one))
    }

    /// Whether this small program has something to it, and the other has all of that.
    pub fn is_essence_of(&self, other: &Self) -> bool {
        let mut essence = self.iter().filter(|one| !one.is_filling()).peekable();
        essence.peek().is_some() && essence.all(|one| other.has(one))
    }
}

pub fn has_keyword_name(program: &Program) -> bool {
    let mut is_found = false;
    for mut declaration in program.declarations.iter().cloned() {
        declaration.each_name(&mut |name, _| is_found |= is_keyword_name(name.as_str()));
    }
    is_found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn has(body: &str, name: &str) -> bool {
        let text = format!("type t = K | L let k = 2 - 5 let node top(c, i) returns (o) {body}");
        Traits::of(&syncsmith_lang::zls::parse(&text).unwrap()).has(Trait::named(name).unwrap())
    }

    #[test]
    fn each_trait_is_read_back_from_its_name() {
        let names: std::collections::BTreeSet<_> = Label::all().map(Label::name).collect();
        assert_eq!(names.len(), LABELS);
        let case = syncsmith_gen::seeded(1, 3, &syncsmith_gen::Config::default());
        for one in Traits::of(&case.program).iter() {
            assert_eq!(Trait::named(&one.to_string()), Some(one), "{one}");
        }
        assert_eq!(Trait::named("fby beside reset"), None);
    }

    #[test]
    fn traits_tell_near_misses_apart() {
        let in_branch = |outer: &str, inner: &str| {
            format!(
                "local {outer} do {outer} = K and if c then local {inner} do {inner} = L and o = (x = K) done else o = c done"
            )
        };
        let pairs = [
            (
                "negative-constant as second operand of subtraction",
                "o = i - k * 2".to_owned(),
                "o = i - k * k".to_owned(),
            ),
            (
                "enumeration as first operand of constant-comparison",
                "o = (K = L)".into(),
                "o = (K = (K fby L))".into(),
            ),
            (
                "first-instant inside resettable",
                "reset o = i fby 0 every c".into(),
                "reset o = 0 fby i every c".into(),
            ),
            ("enumeration read from outside branch", in_branch("x", "y"), in_branch("y", "x")),
            (
                "register-cycle",
                "local x do x = 0 fby 1 fby o and o = pre x done".into(),
                "local x do x = 0 fby o + 1 and o = pre x done".into(),
            ),
            (
                "register 3 times in a node",
                "o = 0 fby 0 fby pre i".into(),
                "o = 0 fby 0 fby (0 -> i)".into(),
            ),
            (
                "omission with present",
                "present c -> o = i end".into(),
                "present c -> o = i else o = 0 end".into(),
            ),
        ];
        for (name, with, without) in pairs {
            assert!(has(&with, name) && !has(&without, name), "{name}");
        }
    }
}
