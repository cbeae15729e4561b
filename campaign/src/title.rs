//! One line that tells a finding from the others, in the target's language where that is short.

use syncsmith_lang::ast::{EquationKind, Program, Span};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Case, zls};
use syncsmith_triage::{Facts, Label, Labels, Pattern, Relation};

use crate::{Failure, Judge, Subject};

/// The most characters of a quoted expression, and of a pattern in words.
const MAX_QUOTED: usize = 56;
const MAX_WORDS: usize = 110;
/// To quote an expression takes a printing of the whole program.
const MAX_TRIED: usize = 20;

fn terms(program: &Program) -> Vec<Term<'_>> {
    let mut all = Vec::new();
    program.walk(&mut |term| all.push(term));
    all
}

/// At most two things that the pattern says of the site's surroundings, as in ", inside a reset".
fn surroundings(needs: &Facts) -> String {
    let mut around = Facts::default();
    let all = Vec::from_iter(needs[Relation::Inside].narrowest().iter());
    for label in all.first().into_iter().chain(all.last()) {
        around[Relation::Inside] |= Labels::of(*label);
    }
    around.to_string()
}

impl Judge<'_> {
    fn quoted(&self, case: &Case, text: &str, span: Span) -> Option<String> {
        let own = || {
            Some(
                Vec::from_iter(
                    text.get(span.start as usize..span.end as usize)?.split_whitespace(),
                )
                .join(" "),
            )
        };
        let quoted = self.target.quote(case, span).or_else(own)?;
        (!quoted.is_empty() && quoted.len() <= MAX_QUOTED).then(|| format!("`{quoted}`"))
    }

    /// What in the program the finding is about.
    fn topic(&self, subject: &dyn Subject, pattern: Option<&Pattern>) -> Option<String> {
        let in_words = pattern.map(|it| it.needs.to_string()).filter(|it| it.len() <= MAX_WORDS);
        if subject.source().is_some() {
            return in_words;
        }
        // Only a tree that was read has spans.
        let text = subject.text();
        let case = Case { program: zls::parse(&text).ok()?, ..subject.kernel().clone() };
        let (terms, sites) = (terms(&case.program), case.sites());
        let pattern = pattern.filter(|it| it.is_in_program());
        let at_site = pattern.and_then(|Pattern { needs, .. }| {
            let site = sites
                .iter()
                .position(|site| site.include(needs) && !needs[Relation::Is].has(Label::Program));
            let Term::Expr(expr) = terms.get(site?)? else { return None };
            Some(self.quoted(&case, &text, expr.span)? + &surroundings(needs))
        });
        let values = terms.iter().filter_map(|term| match term {
            Term::Equation(equation) => match &equation.kind {
                EquationKind::Define(_, value) => Some(value),
                _ => None,
            },
            Term::Expr(_) => None,
        });
        let longest = || {
            let quoted = values.take(MAX_TRIED).filter_map(|it| self.quoted(&case, &text, it.span));
            quoted.max_by_key(String::len)
        };
        at_site.or(in_words.filter(|_| pattern.is_some())).or_else(longest)
    }

    pub(crate) fn title(
        &self,
        subject: &dyn Subject,
        failure: &Failure,
        pattern: Option<&Pattern>,
    ) -> String {
        let signature = failure.signature();
        let place = signature.place.split(' ').next().filter(|it| !it.is_empty());
        let topic = self.topic(subject, pattern).map(|topic| format!(" for {topic}"));
        let place = place.map(|place| format!(" at {place}"));
        [Some(signature.headline()), place, topic].into_iter().flatten().collect()
    }
}
