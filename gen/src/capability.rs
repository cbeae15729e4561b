//! Everything that a target may lack, under one set of names.

use std::fmt;
use std::str::FromStr;

use strum::{EnumMessage, IntoStaticStr, VariantArray};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Operator, zls};

use crate::examples;
use crate::{Config, Feature, Structure};

/// What a compiler may refuse although it has each construct, so that [`Config`] has a field for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumMessage, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Freedom {
    /// An `init` or a `default` that is computed, or a constant with an `if`.
    ComputedHeaders,
    /// The last value of a variable that has no `init`.
    LastWithoutInit,
    /// A delay in the guard of a `present` or of a strong transition.
    GuardsWithMemory,
    /// A loop whose only delay is inside a `present`, `match` or `reset` expression.
    FeedbackThroughExpressions,
    /// A loop whose only delay is inside a control structure on equations.
    FeedbackThroughControl,
    /// A weak transition that resets its target, in an automaton that has strong ones too.
    MixedResets,
    /// A restarted call on a slower clock.
    SlowRestart,
    /// A product of two variables, or a divisor that is not a positive constant.
    NonLinear,
    /// A clock whose variable is itself on a slower clock, or a clocked variable in a branch or a state.
    NestedClocks,
    /// A negative number as an `init`, or in a constant.
    SignedHeaders,
    /// A main node with more than one output.
    SeveralOutputs,
}

impl Freedom {
    #[doc(hidden)]
    pub fn grant(self, config: &mut Config) {
        *self.restriction(config) = false;
    }

    /// The field that is true without it.
    fn restriction(self, config: &mut Config) -> &mut bool {
        match self {
            Self::ComputedHeaders => &mut config.plain_headers,
            Self::LastWithoutInit => &mut config.last_needs_init,
            Self::GuardsWithMemory => &mut config.stateless_guards,
            Self::FeedbackThroughExpressions => &mut config.strict_control_expressions,
            Self::FeedbackThroughControl => &mut config.strict_control_equations,
            Self::MixedResets => &mut config.mixed_by_history,
            Self::SlowRestart => &mut config.restarts_on_base,
            Self::NonLinear => &mut config.linear,
            Self::NestedClocks => &mut config.flat_clocks,
            Self::SignedHeaders => &mut config.unsigned_headers,
            Self::SeveralOutputs => &mut config.single_output,
        }
    }
}

/// What `--without` and a target file's `without` name. The manual calls each a feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Capability {
    Feature(Feature),
    Freedom(Freedom),
    Operator(Operator),
    Structure(Structure),
}

impl Capability {
    pub fn all() -> impl Iterator<Item = Self> {
        let features = Feature::all().iter().copied().map(Self::Feature);
        let freedoms = Freedom::VARIANTS.iter().copied().map(Self::Freedom);
        let operators = Operator::all().iter().copied().map(Self::Operator);
        features
            .chain(freedoms)
            .chain(operators)
            .chain(Structure::all().iter().copied().map(Self::Structure))
    }

    /// One of them, or all structured data for `structures`.
    #[doc(hidden)]
    pub fn named(name: &str) -> Result<Vec<Self>, String> {
        match Structure::named(name) {
            Ok(structures) => Ok(structures.into_iter().map(Self::Structure).collect()),
            Err(_) => Ok(vec![name.parse()?]),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Feature(feature) => feature.into(),
            Self::Freedom(freedom) => freedom.into(),
            Self::Operator(operator) => operator.into(),
            Self::Structure(structure) => structure.into(),
        }
    }

    /// One sentence.
    pub fn description(self) -> String {
        match self {
            Self::Feature(feature) => feature.get_documentation().unwrap_or_default().to_owned(),
            Self::Freedom(freedom) => freedom.get_documentation().unwrap_or_default().to_owned(),
            Self::Operator(operator) => examples::describe(operator),
            Self::Structure(structure) => {
                structure.get_documentation().unwrap_or_default().to_owned()
            }
        }
    }

    /// A small program that has it and little else. Its last node is `top`.
    pub fn example(self) -> Program {
        let text = match self {
            Self::Feature(feature) => examples::of_feature(feature).text(),
            Self::Freedom(freedom) => examples::of_freedom(freedom).text(),
            Self::Operator(operator) => examples::of_operator(operator).text(),
            Self::Structure(structure) => structure.example(),
        };
        zls::parse(&text).expect("a test reads every example")
    }

    pub fn leave_out(self, config: &mut Config) {
        match self {
            Self::Feature(feature) => config.without.push(feature),
            Self::Freedom(freedom) => *freedom.restriction(config) = true,
            Self::Operator(operator) => config.without_operators.push(operator),
            Self::Structure(structure) => config.without_structures.push(structure),
        }
    }

    pub fn is_left_out(self, config: &Config) -> bool {
        match self {
            Self::Feature(feature) => config.without.contains(&feature),
            Self::Freedom(freedom) => *freedom.restriction(&mut config.clone()),
            Self::Operator(operator) => config.without_operators.contains(&operator),
            Self::Structure(structure) => !config.has_structure(structure),
        }
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Capability {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::all().find(|it| it.name() == name).ok_or_else(|| {
            let distances =
                Self::all().map(|it| (strsim::osa_distance(it.name(), name), it.name()));
            let nearest = distances.min().filter(|(distance, _)| *distance <= 2);
            let hint = nearest.map_or(String::new(), |(_, own)| format!(", but there is `{own}`"));
            format!("there is no feature `{name}`{hint}: `syncsmith features` lists them")
        })
    }
}
