//! Control automata: finite states, a tree of tests in each, and an action at each leaf.

use std::fmt::{Display, Write};
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// A test's first branch is for true.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tree<Test, Action, Next = usize> {
    Test(Test, Box<[Self; 2]>),
    Leaf(Action, Next),
}

/// The first state is the initial one.
#[derive(Clone, Debug)]
pub struct Control<Test, Action> {
    pub states: Vec<Tree<Test, Action>>,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NoAutomaton {
    #[error("its automaton has more than {0} states")]
    States(usize),
    #[error("its automaton has more than {0} transitions")]
    Transitions(usize),
    #[error("it has a cycle that only a fixpoint solves, or it is ill-typed")]
    Unordered,
}

/// For each state that the limit allows, there may be so many transitions.
pub const TRANSITIONS_PER_STATE: usize = 64;

/// Tests, each with its outcome.
type Path<'t, Test> = Vec<(&'t Test, bool)>;

impl<Test: Clone + PartialEq, Action: Clone + PartialEq, Next> Tree<Test, Action, Next> {
    /// With other next states, and without the tests that then make no difference.
    fn leading_to(&self, rename: &mut impl FnMut(&Next) -> usize) -> Tree<Test, Action> {
        match self {
            Self::Leaf(action, next) => Tree::Leaf(action.clone(), rename(next)),
            Self::Test(test, branches) => {
                match branches.each_ref().map(|branch| branch.leading_to(rename)) {
                    [yes, no] if yes == no => yes,
                    both => Tree::Test(test.clone(), Box::new(both)),
                }
            }
        }
    }

    /// Each leaf, with the tests on the way to it.
    fn transitions(&self) -> Vec<(Path<'_, Test>, &Action, &Next)> {
        match self {
            Self::Leaf(action, next) => vec![(Vec::new(), action, next)],
            Self::Test(test, branches) => {
                let below = [true, false].into_iter().zip(branches.iter());
                let paths = below.flat_map(|(holds, branch)| {
                    branch.transitions().into_iter().map(move |path| (holds, path))
                });
                paths
                    .map(|(holds, (tests, action, next))| {
                        ([vec![(test, holds)], tests].concat(), action, next)
                    })
                    .collect()
            }
        }
    }

    /// The leaf that the tests lead to.
    pub fn follow(&self, mut holds: impl FnMut(&Test) -> bool) -> (&Action, &Next) {
        let mut tree = self;
        loop {
            match tree {
                Self::Leaf(action, next) => return (action, next),
                Self::Test(test, branches) => tree = &branches[usize::from(!holds(test))],
            }
        }
    }
}

impl<Test: Clone + Eq + Hash, Action: Clone + Eq + Hash> Control<Test, Action> {
    /// Numbers the states that `react` reaches from `initial`.
    pub fn explore<State: Clone + Eq + Hash>(
        initial: State,
        max_states: usize,
        mut react: impl FnMut(&State) -> Result<Tree<Test, Action, State>, NoAutomaton>,
    ) -> Result<Self, NoAutomaton> {
        let (mut numbers, mut found, mut states) =
            (FxHashMap::from_iter([(initial.clone(), 0)]), vec![initial], Vec::new());
        while let Some(state) = found.get(states.len()) {
            let tree = react(state)?.leading_to(&mut |next: &State| {
                *numbers.entry(next.clone()).or_insert_with(|| {
                    found.push(next.clone());
                    found.len() - 1
                })
            });
            if found.len() > max_states {
                return Err(NoAutomaton::States(max_states));
            }
            states.push(tree);
        }
        Ok(Self { states })
    }

    /// The quotient by bisimulation: classes are split until all states of each act alike.
    pub fn minimal(&self) -> Self {
        let (mut classes, mut count) = (vec![0; self.states.len()], 1);
        loop {
            let (mut numbers, mut states) = (FxHashMap::default(), Vec::new());
            let split = |tree: &Tree<Test, Action>| {
                *numbers.entry(tree.leading_to(&mut |next| classes[*next])).or_insert_with_key(
                    |tree| {
                        states.push(tree.clone());
                        states.len() - 1
                    },
                )
            };
            let finer: Vec<_> = self.states.iter().map(split).collect();
            if states.len() == count {
                return Self { states };
            }
            (classes, count) = (finer, states.len());
        }
    }

    /// Tests and actions are worded by the caller.
    pub fn worded(
        &self,
        test: impl Fn(&Test) -> String,
        action: impl Fn(&Action) -> Vec<String>,
    ) -> Worded {
        let word = |(tests, own, next): (Vec<(&Test, bool)>, &Action, &usize)| {
            let literal = |(own, holds): (&Test, bool)| {
                format!("{}{}", if holds { "" } else { "not " }, test(own))
            };
            (tests.into_iter().map(literal).collect::<Vec<_>>().join(" and "), action(own), *next)
        };
        Worded(
            self.states
                .iter()
                .map(|tree| tree.transitions().into_iter().map(word).collect())
                .collect(),
        )
    }
}

/// For each state, the guard, the actions and the target of each transition. It prints as text.
pub struct Worded(Vec<Vec<(String, Vec<String>, usize)>>);

impl Worded {
    pub fn to_dot(&self) -> String {
        let mut text = "digraph automaton {\n  rankdir = LR;\n  node [shape = circle];\n  start [shape = point];\n  start -> 0;\n".to_owned();
        for (from, transitions) in self.0.iter().enumerate() {
            for (guard, actions, to) in transitions {
                let lines = [guard.clone()]
                    .into_iter()
                    .chain(actions.iter().map(|action| format!("/ {action}")));
                let lines: Vec<_> = lines
                    .filter(|line| !line.is_empty())
                    .map(|line| line.replace('"', "\\\""))
                    .collect();
                _ = writeln!(text, "  {from} -> {to} [label = \"{}\"];", lines.join("\\n"));
            }
        }
        text + "}\n"
    }
}

impl Display for Worded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (number, transitions) in self.0.iter().enumerate() {
            writeln!(f, "state {number}")?;
            for (guard, actions, next) in transitions {
                let guard = if guard.is_empty() { String::new() } else { format!("if {guard}: ") };
                writeln!(
                    f,
                    "  {guard}{}next {next}",
                    actions.iter().map(|action| format!("{action}; ")).collect::<String>()
                )?;
            }
        }
        Ok(())
    }
}
