//! The sites, respellings and variants of an SL program.

use syncsmith_sl::{Program, Statement};

use crate::{Facts, Label, Labels, Relation, Respelling};

fn labels(statement: &Statement) -> Labels {
    Labels::of(match statement {
        Statement::Nothing => Label::Nothing,
        Statement::Stop => Label::Stop,
        Statement::Halt => Label::Halt,
        Statement::Emit(_) => Label::Emit,
        Statement::Wait(_) => Label::Wait,
        Statement::Sequence(_) => Label::Sequence,
        Statement::Parallel(_) => Label::Parallel,
        Statement::Loop(..) => Label::Loop,
        Statement::Repeat(..) => Label::Repeat,
        Statement::Local(..) => Label::Signal,
        Statement::When(..) => Label::When,
        Statement::Kill { .. } => Label::Kill,
        Statement::Run(..) => Label::Call,
    })
}

/// Gives the structures in the statement, and in the modules that it runs.
fn survey(statement: &Statement, around: Labels, sites: &mut Vec<Facts>) -> Labels {
    let (index, own) = (sites.len(), labels(statement));
    sites.push(Facts::default());
    let structure = own & Labels::structure();
    let inner = statement.children().into_iter().map(|it| survey(it, around | structure, sites));
    let holds = inner.fold(Labels::NONE, |all, own| all | own);
    let facts = &mut sites[index];
    (facts[Relation::Is], facts[Relation::Inside], facts[Relation::Holds]) = (own, around, holds);
    holds | structure
}

/// In the order of [`Program::statements`], and then the program as a whole.
pub fn sites(program: &Program) -> Vec<Facts> {
    let (mut sites, mut all) = (Vec::new(), Labels::NONE);
    let mut callers: Vec<(_, Labels)> = Vec::new();
    // A module is inside whatever is around a `run` of it, and may be run before it is declared.
    for _ in &program.modules {
        sites.clear();
        for module in &program.modules {
            let calls = callers.iter().filter(|(name, _)| *name == module.name);
            let around = calls.fold(Labels::NONE, |all, (_, around)| all | *around);
            all |= survey(&module.body, around, &mut sites);
        }
        let caller = |(statement, facts): (&Statement, &Facts)| match statement {
            Statement::Run(name, ..) => {
                Some((*name, facts[Relation::Inside] | facts[Relation::Is]))
            }
            _ => None,
        };
        callers = program.statements().zip(&sites).filter_map(caller).collect();
    }
    let mut whole = Facts::default();
    whole[Relation::Is] = Labels::of(Label::Program);
    whole[Relation::Holds] = sites.iter().fold(Labels::NONE, |all, site| all | site[Relation::Is]);
    sites.push(whole);
    sites.iter_mut().for_each(|facts| facts[Relation::Program] = all);
    sites
}

fn edited(
    program: &Program,
    sites: &[usize],
    change: &dyn Fn(Statement) -> Statement,
) -> Option<Program> {
    fn edit(
        statement: Statement,
        next: &mut usize,
        sites: &[usize],
        change: &dyn Fn(Statement) -> Statement,
    ) -> Statement {
        let is_chosen = sites.contains(next);
        *next += 1;
        let statement = statement.map(|child| edit(child, next, sites, change));
        if is_chosen { change(statement) } else { statement }
    }
    let (mut edited, mut next) = (program.clone(), 0);
    for module in &mut edited.modules {
        module.body = edit(std::mem::take(&mut module.body), &mut next, sites, change);
    }
    let is_valid = edited.modules.iter().all(|module| edited.kernel_of(module).is_ok());
    (is_valid && edited != *program).then_some(edited)
}

/// Only [`Respelling::Removal`] applies.
pub fn respelt(program: &Program, respelling: Respelling, sites: &[usize]) -> Option<Program> {
    // A pause is left where one may have been, or a loop around it would be instantaneous.
    let removed = |statement| match statement {
        Statement::Parallel(parts) => Statement::sequence(parts),
        Statement::Loop(body, _) | Statement::Repeat(_, body) | Statement::Kill { body, .. } => {
            Statement::sequence([*body, Statement::Stop])
        }
        Statement::When(_, then, _) => Statement::sequence([*then, Statement::Stop]),
        Statement::Stop | Statement::Emit(_) | Statement::Nothing => Statement::Nothing,
        _ => Statement::Stop,
    };
    (respelling == Respelling::Removal).then(|| edited(program, sites, &removed))?
}

pub fn variants(program: &Program) -> Vec<Program> {
    /// Enough turns for a second one to follow the first.
    const TURNS: u32 = 3;
    let other = |statement| match statement {
        Statement::Loop(body, _) => Statement::Repeat(TURNS, body),
        Statement::Repeat(_, body) => Statement::Loop(body, Default::default()),
        Statement::Halt | Statement::Wait(_) => Statement::Stop,
        same => same,
    };
    (0..program.statements().count()).filter_map(|site| edited(program, &[site], &other)).collect()
}
