//! A picture of each automaton: the states in a row, forward transitions above and the others below.

use maud::{Markup, html};
use syncsmith_lang::ast::{Automaton, Equation, EquationKind};
use syncsmith_lang::walk::Term;
use syncsmith_lang::zls;

const SPACING: i32 = 190;
const RADIUS: i32 = 22;
/// How much further out each arc is than the one before it.
const LANE: i32 = 26;
const MAX_LABEL: usize = 24;
const MAX_PICTURES: usize = 8;

struct Arc {
    from: i32,
    to: i32,
    /// Negative above the states.
    lane: i32,
    label: String,
    resets: bool,
}

fn arcs(automaton: &Automaton) -> Vec<Arc> {
    let mut arcs: Vec<Arc> = Vec::new();
    for (from, state) in (0..).zip(&automaton.states) {
        let kinds = state
            .unless
            .iter()
            .map(|t| ("unless", t))
            .chain(state.until.iter().map(|t| ("until", t)));
        for (keyword, transition) in kinds {
            let to =
                automaton.state_index(transition.target.name).map_or(from, |index| index as i32);
            let guard: String =
                transition.guard.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
            let label = format!(
                "{keyword} {guard:.MAX_LABEL$}{}",
                if guard.len() > MAX_LABEL { "…" } else { "" }
            );
            arcs.push(Arc { from, to, lane: 0, label, resets: transition.resets });
        }
    }
    arcs.sort_by_key(|arc| (arc.to - arc.from).abs());
    for index in 0..arcs.len() {
        let span = |arc: &Arc| (arc.from.min(arc.to), arc.from.max(arc.to));
        let ((low, high), side) =
            (span(&arcs[index]), if arcs[index].to > arcs[index].from { -1 } else { 1 });
        let meets = |other: &&Arc| {
            other.lane * side > 0
                && (span(other) == (low, high) || (span(other).0 < high && low < span(other).1))
        };
        arcs[index].lane = side
            * (1 + arcs[..index]
                .iter()
                .filter(meets)
                .map(|other| other.lane.abs())
                .max()
                .unwrap_or(0));
    }
    arcs
}

fn picture(automaton: &Automaton) -> Markup {
    let arcs = arcs(automaton);
    let room = |side: i32| {
        RADIUS + 22 + LANE * arcs.iter().map(|arc| arc.lane * side).max().unwrap_or(0).max(0)
    };
    let (y, width) = (room(-1), SPACING * automaton.states.len() as i32);
    let centre = |index: i32| SPACING / 2 + SPACING * index;
    let initial = automaton.initial.as_ref().map(|initial| initial.parts().1);
    html! {
        svg.automaton width=(width) height=(y + room(1)) role="img" aria-label="An automaton" {
            @for arc in &arcs {
                @let side = arc.lane.signum();
                @let spread = if arc.from == arc.to { 7 } else { -14 * side };
                @let (start, end) = (centre(arc.from) + spread, centre(arc.to) - spread);
                @let (edge, apex) = (y + side * (RADIUS - if arc.from == arc.to { 1 } else { 5 }), y + side * RADIUS + arc.lane * LANE);
                // A cubic curve reaches three quarters of the way to its control points.
                @let pull = edge + (apex - edge) * 4 / 3;
                @let flare = if arc.from == arc.to { 16 } else { 0 };
                path.history[!arc.resets] d=(format!("M{start} {edge}C{} {pull} {} {pull} {end} {edge}", start + flare, end - flare)) {}
                path.head d=(format!("M{end} {edge}l-4 {}h8z", 9 * side)) {}
                text x=((start + end) / 2) y=(apex + if side < 0 { -4 } else { 13 }) text-anchor="middle" { (arc.label) }
            }
            @for (index, state) in (0..).zip(&automaton.states) {
                circle cx=(centre(index)) cy=(y) r=(RADIUS) {}
                text.name x=(centre(index)) y=(y + 4) text-anchor="middle" { (state.name.as_str()) }
                @if initial.as_ref().map_or(index == 0, |states| states.iter().any(|first| first.name == state.name)) {
                    path.head d=(format!("M{} {y}l-10 -5v10z", centre(index) - RADIUS)) {}
                }
            }
        }
    }
}

pub fn pictures(source: &str) -> Markup {
    let (program, mut automata) = (zls::parse(source).unwrap_or_default(), Vec::new());
    program.walk(&mut |term| {
        if let Term::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) = term {
            automata.push(automaton);
        }
    });
    html! {
        @for automaton in automata.into_iter().take(MAX_PICTURES) {
            figure {
                (picture(automaton))
                @if automaton.transitions().any(|transition| !transition.resets) { figcaption { "A dashed transition enters by history." } }
            }
        }
    }
}
