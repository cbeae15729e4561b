//! How the costs grow.

use std::hint::black_box;

use syncsmith::lang::check::check;
use syncsmith::lang::{Trace, zls};
use syncsmith::{Case, Config, Settings, seeded};
use syncsmith_engine::Engine;

use super::seconds;

fn run(case: &Case) {
    black_box(
        Engine::Fast
            .run(&case.program, case.node, &case.inputs, Settings::default())
            .expect("it is valid"),
    );
}

/// The lines of a program, and the seconds to generate, check and run it.
fn costs(size: usize, instants: usize, count: u64) -> [f64; 4] {
    let mut config = Config::default();
    (config.size, config.instants) = (size, instants);
    let generate = || (0..count).map(|index| seeded(1, index, &config));
    let cases: Vec<_> = generate().collect();
    let lines = cases.iter().map(Case::lines).sum::<usize>() as f64;
    let checking =
        seconds(|| cases.iter().for_each(|case| _ = check(&case.program).expect("it is valid")));
    [lines, seconds(|| generate().for_each(drop)), checking, seconds(|| cases.iter().for_each(run))]
        .map(|total| total / count as f64)
}

/// Automata in blocks in resets, each with feedback through all the others.
fn nested(depth: usize) -> f64 {
    let level = |inner: String, n: usize| {
        let outer = n - 1;
        format!(
            "reset local x{n} do automaton | A -> do {inner} until (x{n} > 9) then B | B -> do x{n} = 0 until true continue A end \
             and x{outer} = (x{n} + (0 fby x0)) mod 7 done every (false fby x0 = 3)"
        )
    };
    let body = (1..=depth).rfold(format!("x{depth} = 1 fby x0"), level);
    let program =
        zls::parse(&format!("let node top() returns (x0) {body}")).expect("it is well formed");
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(100)] };
    seconds(|| {
        check(&case.program).expect("it is valid");
        run(&case);
    })
}

/// The seconds to read and run, and to check, a file with a memory for each cell of an array.
fn wide(cells: usize) -> [f64; 2] {
    let text = format!(
        "let node cell(x, k) = 0 fby (x + k)
         let add(x, sum) = (x + sum) mod 1000
         let node top() returns (o) local a, b, i do
           i = 0 fby (i + 1) and a = Array.make({cells}, 0) fby [|b with i <- i|]
           and b = mapi<<{cells}>> cell(a) and o = fold<<{cells}>> add(b, 0) + b.(i) done"
    );
    let read = || {
        let program = zls::parse(&text).expect("it is well formed");
        Case { program, node: "top".into(), inputs: vec![Trace::ticks(20)] }
    };
    [seconds(|| run(&read())), seconds(|| _ = check(&read().program).expect("it is valid"))]
}

pub fn all() {
    println!(
        "| From | To | Lines | Generate | Check | Run |\n| --- | --- | --: | --: | --: | --: |"
    );
    for (from, to) in [
        ((40, 20), (400, 20)),
        ((400, 20), (4000, 20)),
        ((40, 20), (40, 200)),
        ((40, 200), (40, 2000)),
    ] {
        let [small, large] = [from, to]
            .map(|(size, instants)| costs(size, instants, (80_000 / size as u64).clamp(60, 300)));
        let ratios = [0, 1, 2, 3].map(|column| format!("{:.1}", large[column] / small[column]));
        println!(
            "| size {}, {} instants | size {}, {} instants | {} |",
            from.0,
            from.1,
            to.0,
            to.1,
            ratios.join(" | ")
        );
    }
    let times = [10, 100].map(nested);
    println!(
        "Ten times the depth, from 10 to 100, costs {:.1} times as much to check and run.",
        times[1] / times[0]
    );
    let [small, large] = [1_000, 10_000].map(wide);
    println!(
        "Ten times the cells, from 1,000 to 10,000, cost {:.1} times as much to run ({:.2} s) and {:.1} to check.",
        large[0] / small[0],
        large[0],
        large[1] / small[1]
    );
}
