//! The flags that are drawn and minimised as a compiler's own are, but are meant for our printer.

use super::Syntax;
use super::entries::Form;

pub(crate) const FEW_PARENTHESES: &str = "(few parentheses)";
pub(crate) const STATIC_PARAMETERS: &str = "(static parameters)";
pub(crate) const LAZY_CHOICES: &str = "(lazy choices)";
pub(crate) const MERGED_CHOICES: &str = "(merged choices)";
pub(crate) const STRICT_BLOCKS: &str = "(strict blocks)";
pub(crate) const PRINTER_FLAGS: [&str; 5] =
    [FEW_PARENTHESES, STATIC_PARAMETERS, LAZY_CHOICES, MERGED_CHOICES, STRICT_BLOCKS];

pub(crate) fn has_flag(flags: &[String], flag: &str) -> bool {
    flags.iter().any(|own| own == flag)
}

impl Syntax {
    /// With only one of the forms that write the same thing, and only those that the flags ask for.
    pub(super) fn in_manner(&self, flags: &[String]) -> Self {
        let ways = [
            (Form::Activation, false),
            (Form::LazyChoice, has_flag(flags, LAZY_CHOICES)),
            (Form::MergedChoice, has_flag(flags, MERGED_CHOICES)),
        ];
        let chosen = ways.iter().filter(|it| self.has(it.0)).min_by_key(|(_, is_asked)| !is_asked);
        let others = ways.iter().filter(|it| Some(*it) != chosen).map(|it| it.0);
        let unasked = [(Form::StrictIfBlock, STRICT_BLOCKS), (Form::StaticNode, STATIC_PARAMETERS)];
        let unasked = unasked.iter().filter(|it| !has_flag(flags, it.1)).map(|it| it.0);
        let mut syntax = self.clone();
        others.chain(unasked).for_each(|form| syntax.forms[form as usize] = None);
        syntax
    }
}
