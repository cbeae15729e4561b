//! A pattern is tested on the programs that ran, and is steered around only where that pays.

use syncsmith::lang::ast::{EquationKind, ExprKind, Program};
use syncsmith::lang::walk::Term;
use syncsmith::{
    Campaign, Config, Description, Execution, Job, Outcome, Target, Unavailable, seeded,
};
use syncsmith_reports::{Report, Store};

const PROGRAMS: u64 = 1500;

/// It crashes, with no place, on the programs that have a term for which its test holds.
struct Picky(fn(Term<'_>) -> bool);

impl Picky {
    fn fails(&self, program: &Program) -> bool {
        let mut is_found = false;
        program.walk(&mut |term| is_found |= self.0(term));
        is_found
    }

    fn night(&self, seed: u64, baseline: Option<&std::path::Path>) -> (Report, tempfile::TempDir) {
        let (mut campaign, out) = (Campaign::new(seed, PROGRAMS), tempfile::tempdir().unwrap());
        (campaign.out, campaign.baseline) = (Some(out.path().into()), baseline.map(Into::into));
        campaign.run(self).unwrap();
        (Store::open(out.path()).report().unwrap(), out)
    }

    /// How many programs steering changed, and how many failures there were fewer for it.
    fn trade(&self, Report { summary, .. }: &Report) -> (u64, u64) {
        let tried = 0..summary.programs + summary.steered_around;
        let failing =
            tried.filter(|it| self.fails(&seeded(summary.seed, *it, &Config::default()).program));
        let failed = summary.not_compared.get("crash").copied().unwrap_or(0);
        (summary.respelt + summary.steered_around, failing.count() as u64 - failed)
    }
}

impl Target for Picky {
    fn describe(&self) -> Description {
        let mut own = Description::new("picky", "1");
        own.is_costly = true;
        own
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let fails = self.fails(&job.case.program);
        Ok(Execution::new(if fails { Outcome::Crashed } else { Outcome::Unchanged }))
    }
}

fn is_automaton(term: Term<'_>) -> bool {
    matches!(term, Term::Equation(it) if matches!(it.kind, EquationKind::Automaton(_)))
}

fn has_init_and_default(term: Term<'_>) -> bool {
    let Term::Equation(equation) = term else { return false };
    let EquationKind::Local(block) = &equation.kind else { return false };
    block.variables.iter().any(|it| it.init.is_some() && it.default.is_some())
}

fn is_merge(term: Term<'_>) -> bool {
    matches!(term, Term::Expr(it) if matches!(it.kind, ExprKind::Merge { .. }))
}

#[test]
fn a_rare_bug_in_automata_neither_takes_them_out_nor_explains_another_bug_in_them() {
    let rare = Picky(|term| is_automaton(term) && term.any(&mut has_init_and_default));
    let (report, out) = rare.night(1, None);
    let (changed, avoided) = rare.trade(&report);
    assert!(report.summary.findings.iter().map(|it| it.hits).sum::<u64>() > 5);
    assert!(changed <= 3 * avoided, "{changed} for {avoided}");

    let both = |term: Term<'_>| {
        is_automaton(term) && term.any(&mut |it| has_init_and_default(it) || is_merge(it))
    };
    let (next, _) = Picky(both).night(2, Some(&out.path().join("findings")));
    assert!(matches!(next.summary.verdict(), syncsmith_reports::Verdict::Red(_)));
}

#[test]
fn a_frequent_bug_is_steered_around_and_the_nesting_that_goes_is_named() {
    let frequent = Picky(|term| is_automaton(term) && term.any(&mut is_merge));
    let (report, _) = frequent.night(1, None);
    let (changed, avoided) = frequent.trade(&report);
    assert!(avoided > 10 && changed <= 3 * avoided, "{changed} for {avoided}");
    let brief = report.summary.brief().join("\n");
    assert!(
        brief.contains("every program that was compared")
            && brief.contains("`merge` in `automaton`"),
        "{brief}"
    );
}
