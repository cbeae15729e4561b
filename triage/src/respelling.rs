//! The ways to take a pattern out of a program.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

/// The gentlest come first. Findings store these names, and a report prints the doc comment.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    EnumMessage,
    VariantArray,
)]
#[serde(rename_all = "kebab-case")]
pub enum Respelling {
    /// renaming
    PlainNames,
    /// giving each variable a name of its own
    DistinctNames,
    /// choosing the first value with an `if`
    FirstValueByIf,
    /// writing `a -> pre b` for `a fby b`
    FbyAsArrow,
    /// giving it a first value
    PreAsFby,
    /// writing out the omitted definitions
    NoOmission,
    /// writing it as another control structure
    OtherStructure,
    /// writing it with other operators
    OtherOperators,
    /// giving its arrays and records equations of their own
    NamedData,
    /// passing its operands through an `if`
    HiddenOperands,
    /// giving it an equation of its own
    OwnEquation,
    // The rest change what the program means.
    /// dropping `atomic`
    NoAtomic,
    /// writing 1 for it
    PlainLiteral,
    /// writing a literal for each `init`
    PlainInits,
    /// writing `then` for `continue`
    NoHistory,
    /// moving it out of the automaton
    OutOfAutomaton,
    /// dropping the actions
    NoActions,
    /// dropping the parameters of the states
    NoParameters,
    /// keeping one transition of each state
    OneTransition,
    /// writing `continue` for `then`
    OnlyHistory,
    /// writing `until` for `unless`
    OnlyWeak,
    /// taking it out
    Removal,
    /// taking out every term of its type
    NoType,
    /// leaving out the flag
    NoFlag,
}

impl Respelling {
    pub fn keeps_meaning(self) -> bool {
        self < Self::NoAtomic
    }

    pub fn words(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }
}
