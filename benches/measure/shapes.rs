//! The largest count or depth of each kind in a program: ours, beside those that people write.

use std::path::Path;

use syncsmith::lang::ast::*;
use syncsmith::lang::data::{self, Shape};
use syncsmith::lang::walk::Term;
use syncsmith::lang::{Name, NameMap, Type, text};
use syncsmith::{Config, Structure};
use syncsmith_adapters::Syntax;

const PROGRAMS: u64 = 5000;
const PERCENTILES: [usize; 4] = [50, 90, 99, 100];

type Extent = (&'static str, fn(&Program) -> usize);

const EXTENTS: [Extent; 15] = [
    ("inputs of a node", |it| per_node(it, |node| node.params.len())),
    ("outputs of a node", |it| per_node(it, |node| node.outputs().len())),
    ("locals of a node", |it| per_node(it, |node| sum(node, locals))),
    ("registers of a node", |it| per_node(it, |node| sum(node, |it| is_register(it).into()))),
    ("instances in a node", |it| per_node(it, |node| sum(node, |it| callee(it).iter().count()))),
    ("nested calls", call_depth),
    ("states of an automaton", |it| per_term(it, |term| states(term).len())),
    ("transitions from a state", |it| per_term(it, transitions)),
    ("constructors", |it| it.type_decls().map(|it| it.constructors.len()).max().unwrap_or(0)),
    ("fields", |it| per_type(it, fields)),
    ("cells", |it| per_type(it, |ty| data::sizes(ty).into_iter().max().unwrap_or(0))),
    ("dimensions", |it| per_type(it, dimensions)),
    ("nested resets", |it| per_term(it, |term| depth(term, is_reset))),
    ("levels of a clock", |it| per_node(it, clock_levels)),
    ("nested operators", |it| per_term(it, |term| depth(term, is_operator))),
];

fn own_nodes(program: &Program) -> impl Iterator<Item = &Node> {
    program.nodes().filter(|node| !data::is_library(node.name))
}

fn per_node(program: &Program, size: impl Fn(&Node) -> usize) -> usize {
    own_nodes(program).map(size).max().unwrap_or(0)
}

fn per_term(program: &Program, size: impl Fn(Term<'_>) -> usize) -> usize {
    let mut largest = 0;
    own_nodes(program).for_each(|node| node.walk(&mut |term| largest = largest.max(size(term))));
    largest
}

fn variables(node: &Node) -> Vec<VarDecl> {
    let mut all = [&node.params, node.outputs()].concat();
    node.walk(&mut |term| term.blocks(&mut |block| all.extend(block.variables.iter().cloned())));
    all
}

fn per_type(program: &Program, size: fn(&Type) -> usize) -> usize {
    let of_node = |node: &Node| variables(node).iter().flat_map(|it| &it.ty).map(size).max();
    per_node(program, |node| of_node(node).unwrap_or(0))
}

fn sum(node: &Node, count: fn(Term<'_>) -> usize) -> usize {
    let mut sum = 0;
    node.walk(&mut |term| sum += count(term));
    sum
}

fn depth(term: Term<'_>, is_counted: fn(Term<'_>) -> bool) -> usize {
    let mut deepest = 0;
    term.children(&mut |child| deepest = deepest.max(depth(child, is_counted)));
    deepest + usize::from(is_counted(term))
}

fn locals(term: Term<'_>) -> usize {
    let mut count = 0;
    term.blocks(&mut |block| count += block.variables.len());
    count
}

fn is_register(term: Term<'_>) -> bool {
    matches!(term, Term::Expr(Expr { kind: ExprKind::Pre(_) | ExprKind::Fby(..), .. }))
}

fn is_reset(term: Term<'_>) -> bool {
    matches!(term, Term::Equation(Equation { kind: EquationKind::Reset { .. }, .. }))
}

fn is_operator(term: Term<'_>) -> bool {
    matches!(term, Term::Expr(Expr { kind: ExprKind::Binary(..) | ExprKind::If(..), .. }))
}

fn callee(term: Term<'_>) -> Option<Name> {
    let Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) = term else { return None };
    Some(*callee).filter(|it| !data::is_library(*it))
}

fn call_depth(program: &Program) -> usize {
    let mut depths = NameMap::<usize>::default();
    for node in own_nodes(program) {
        let mut own = 0;
        node.walk(&mut |term| {
            own = own.max(callee(term).and_then(|it| depths.get(&it)).map_or(0, |it| it + 1));
        });
        depths.insert(node.name, own);
    }
    depths.into_values().max().unwrap_or(0)
}

fn states(term: Term<'_>) -> &[State] {
    match term {
        Term::Equation(Equation { kind: EquationKind::Automaton(it), .. }) => &it.states,
        _ => &[],
    }
}

fn transitions(term: Term<'_>) -> usize {
    states(term).iter().map(|it| it.transitions().count()).max().unwrap_or(0)
}

fn fields(ty: &Type) -> usize {
    if let Some(Shape::Record(_, types)) = data::shape(ty) { types.len() } else { 0 }
}

fn dimensions(ty: &Type) -> usize {
    if let Some(Shape::Array(cell, _)) = data::shape(ty) { 1 + dimensions(cell) } else { 0 }
}

fn clock_levels(node: &Node) -> usize {
    let all = variables(node);
    let above =
        |own: &&VarDecl| all.iter().find(|it| Some(it.name) == own.clock.map(|it| it.variable));
    let levels = |own| std::iter::successors(Some(own), above).take(all.len()).count() - 1;
    all.iter().map(levels).max().unwrap_or(0)
}

/// Each file below the folder that the dialect's reader takes.
fn read_all(folder: &Path, syntax: &Syntax, programs: &mut Vec<Program>) {
    for path in std::fs::read_dir(folder).expect("a folder").map(|it| it.unwrap().path()) {
        if path.is_dir() {
            read_all(&path, syntax, programs);
        } else if path.extension().is_some_and(|it| it == syntax.extension()) {
            let reading = text::read(&path).ok().and_then(|it| syntax.reader().read(&it).ok());
            programs.extend(reading.map(|it| it.program));
        }
    }
}

fn percentiles(programs: &[Program], size: fn(&Program) -> usize) -> String {
    let mut sizes = Vec::from_iter(programs.iter().map(size).filter(|it| *it > 0));
    sizes.sort_unstable();
    let at = |percent: usize| sizes.get((sizes.len() * percent).div_ceil(100).max(1) - 1);
    PERCENTILES.map(|it| at(it).map_or("none".to_owned(), usize::to_string)).join(", ")
}

/// Each of `folders` is `DIALECT=DIR`.
pub fn compare(folders: &[&str]) {
    let mut theirs = Vec::new();
    for folder in folders {
        let (dialect, folder) = folder.split_once('=').expect("DIALECT=DIR");
        read_all(folder.as_ref(), Syntax::built_in(dialect).expect("a dialect"), &mut theirs);
    }
    let mut config = Config::default();
    config.structures = Structure::all().to_vec();
    let ours =
        Vec::from_iter((0..PROGRAMS).map(|it| syncsmith_gen::seeded(1, it, &config).program));
    println!("Percentiles {PERCENTILES:?}, over the programs that have any.\n");
    println!("| The most | {} files | {PROGRAMS} generated |\n| --- | --- | --- |", theirs.len());
    for (name, size) in EXTENTS {
        println!("| {name} | {} | {} |", percentiles(&theirs, size), percentiles(&ours, size));
    }
}
