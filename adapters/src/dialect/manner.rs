//! The flags that are drawn and minimised as a compiler's own are, but are meant for our printer.
//! Some are built in, and a table names the others in `[syntax.manners]`.

use super::Syntax;
use super::entries::Form;

pub(crate) const FEW_PARENTHESES: &str = "(few parentheses)";
pub(crate) const STATIC_PARAMETERS: &str = "(static parameters)";
pub(crate) const LAZY_CHOICES: &str = "(lazy choices)";
pub(crate) const MERGED_CHOICES: &str = "(merged choices)";
pub(crate) const STRICT_BLOCKS: &str = "(strict blocks)";
pub(crate) const PRINTER_FLAGS: [&str; 5] =
    [FEW_PARENTHESES, STATIC_PARAMETERS, LAZY_CHOICES, MERGED_CHOICES, STRICT_BLOCKS];

/// It is never drawn, and tells the printer of [`Job::has_open_meaning`](crate::Job::has_open_meaning).
pub(crate) const OPEN_MEANING: &str = "(open meaning)";

/// It is never drawn, and holds whenever a built-in adapter runs its own tool.
const ADAPTER: &str = "(adapter)";

pub(crate) fn has_flag(flags: &[String], flag: &str) -> bool {
    flags.iter().any(|own| own == flag)
}

impl Syntax {
    pub(crate) fn has_manner(&self, flag: &str) -> bool {
        self.manners.iter().any(|(own, _)| own == flag)
    }

    /// With all that the dialect's own tool has, its libraries too.
    pub(crate) fn for_adapter(&self) -> Self {
        let own = self.manners.iter().find(|(flag, _)| flag == ADAPTER);
        own.and_then(|(_, table)| table.applied_to(self).ok()).unwrap_or_else(|| self.clone())
    }

    /// With only one of the forms that write the same thing, and only those that the flags ask for.
    pub(super) fn in_manner(&self, flags: &[String]) -> Self {
        let mut syntax = Self { manners: Vec::new(), ..self.clone() };
        for (_, table) in self.manners.iter().filter(|(flag, _)| has_flag(flags, flag)) {
            // Each has been tried alone. One that another makes impossible gives way.
            syntax = table.applied_to(&syntax).unwrap_or(syntax);
        }
        syntax.general_operators.clone_from(&self.operators);
        let ways = [
            (Form::Activation, false),
            (Form::LazyChoice, has_flag(flags, LAZY_CHOICES)),
            (Form::MergedChoice, has_flag(flags, MERGED_CHOICES)),
        ];
        let chosen = ways.iter().filter(|it| syntax.has(it.0)).min_by_key(|it| !it.1);
        let others = ways.iter().filter(|it| Some(*it) != chosen).map(|it| it.0);
        let unasked = [(Form::StrictIfBlock, STRICT_BLOCKS), (Form::StaticNode, STATIC_PARAMETERS)];
        let unasked = unasked.iter().filter(|it| !has_flag(flags, it.1)).map(|it| it.0);
        others.chain(unasked).for_each(|form| syntax.forms[form as usize] = None);
        syntax
    }
}
