//! What triage asks of a program, in whichever language.

use crate::{Facts, Respelling};

pub trait Specimen: Clone {
    /// The facts of each term, and last those of the program as a whole.
    fn sites(&self) -> Vec<Facts>;

    /// With those of the chosen sites respelt to which the respelling applies. None if that
    /// changes nothing, or gives a program that fails a check which this one passes.
    fn respelt(&self, respelling: Respelling, sites: &[usize]) -> Option<Self>;

    /// With an input in place of the site, to see whether the site only supplies a stream.
    fn with_input_at(&self, site: usize) -> Option<Self>;

    /// With some longer traces after its own. Shrinking leaves one, on which little shows.
    fn with_more_inputs(&self) -> Self;

    /// Valid programs that are one small edit away, with those inputs.
    fn variants(&self) -> Vec<Variant<Self>>;
}

pub struct Variant<S> {
    pub program: S,
    pub weight: Weight,
}

/// What a run of a variant may be taken to show. They are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    /// It has other literals that hide no wrong value, so a pass shows that their values matter.
    EitherWay,
    /// An input carries a literal's value, so the same bug gives the same wrong answer.
    SameAnswer,
    /// It means the same, so a pass shows that the bug needs something that the edit took away.
    Equivalent,
    /// A failure shows that the bug does without what the edit took away. A pass shows nothing,
    /// since the edit may only have hidden the wrong value.
    IfItFails,
    /// The whole program computes with another type. It shows nothing but whether the type
    /// matters, since the edit cannot help changing the literals too.
    OtherType,
}
