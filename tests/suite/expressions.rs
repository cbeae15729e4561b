//! Random expressions with no parentheses must have the values that each dialect's own tool gives.
//!
//! corpus/expressions has a sample of the tools' answers. To ask an installed tool about 10,000, and
//! store the first of them, run `ASK=kind2:10000 cargo test --test suite expressions:: -- --nocapture`.

use std::collections::BTreeSet;

use syncsmith::lang::check::check;
use syncsmith::lang::{Case, Trace, Value, zls};
use syncsmith::{Config, Job, Outcome, Settings, Target};
use syncsmith_adapters::{Description, Outside, Setup, Syntax, TargetFile};
use syncsmith_gen::Dice;
use syncsmith_oracle::Machine;

use crate::common::{Scratch, corpus};

const STORED: usize = 300;
/// The inputs `i`, `j`, `p` and `q`.
const INPUTS: [(i64, i64, bool, bool); 4] =
    [(7, -3, true, false), (-9, 2, false, false), (-5, -4, true, true), (1, 6, false, true)];

/// A form is its type, `:`, and words. Of those, `I`, `B`, `R` and `M` stand for an integer, a
/// boolean, a real and a machine integer.
const COMMON: &str = "I: I + I; I: I - I; I: - I; I: if B then I else I; I: I -> I; \
    B: B or B; B: not B; B: I < I; B: I <= I; B: I > I; B: I >= I; B: I = I; B: B = B; B: B -> B; B: if B then B else B";
const LUSTRE: &str = "B: B and B; B: B xor B; B: I <> I; B: B <> B";
const PRODUCTS: &str = "I: I * I; R: R * R; R: R / R";
const PRE: &str = "I: I -> pre I; B: B -> pre B";
const DELAYS: &str = "I: I fby I; B: B fby B";
const REALS: &str =
    "R: R + R; R: R - R; R: - R; R: R -> R; R: if B then R else R; B: R < R; B: R = R";
const MERGE: &str = "I: merge p (true -> I when p ) (false -> 0 ); B: ( merge p (true -> B when p ) (false -> true ) )";
const DIALECTS: [(&str, &[&str]); 7] = [
    (
        "kind2",
        &[
            PRE,
            PRODUCTS,
            LUSTRE,
            REALS,
            MERGE,
            "I: I div I; I: I mod I; B: B => B; B: B ==> B; B: B and then B; B: B or else B; I: int R; R: real I; \
        I: int M; I: int ( M ); M: int8 I; M: sint@<8> I; M: M + M; M: M * M; M: - M; M: M && M; M: M || M; M: ! M; M: M lsh (uint8 1); M: M rsh (uint8 2); B: M < M",
        ],
    ),
    (
        "jkind",
        &[
            PRE,
            LUSTRE,
            REALS,
            "I: I * 3; I: 2 * I; R: R * 2.0; R: R / 4.0; I: I div 4; I: I mod 3; B: B => B; I: floor ( R ); R: real ( I )",
        ],
    ),
    (
        "lv6",
        &[
            PRE,
            PRODUCTS,
            LUSTRE,
            DELAYS,
            REALS,
            MERGE,
            "I: I div I; I: I / I; I: I mod I; B: B => B; I: int R; R: real I; I: I -> current ( I when p )",
        ],
    ),
    (
        "lustrec",
        &[
            PRE,
            PRODUCTS,
            LUSTRE,
            DELAYS,
            REALS,
            MERGE,
            "I: I / I; I: I mod I; B: B => B; B: B && B; B: B || B",
        ],
    ),
    (
        "heptagon",
        &[
            PRE,
            LUSTRE,
            DELAYS,
            MERGE,
            "I: I * I; I: I / I; I: I % I; B: B => B; B: B & B; I: I &&& I; I: I ||| I; I: ~~ I; I: I <<< 2; I: I >>> 1",
        ],
    ),
    (
        "velus",
        &[
            PRODUCTS,
            LUSTRE,
            DELAYS,
            REALS,
            "I: I / I; I: I mod I; I: I land I; I: I lor I; I: I lxor I; I: lnot I; I: I lsl 2; I: I lsr 1; I: ( ( R ) : int ); R: ( ( I ) : real )",
        ],
    ),
    (
        "zrun",
        &[
            PRE,
            DELAYS,
            "I: I * I; I: I / I; I: I mod I; B: B && B; B: B & B; B: B || B; I: abs I; R: R +. R; R: R -. R; R: R *. R; R: R /. R; R: -. R; B: R < R",
        ],
    ),
];

/// Its type, and its text.
type Expression = (char, String);

fn random(ty: char, depth: usize, forms: &[(char, String)], dice: &mut Dice) -> String {
    let own = Vec::from_iter(forms.iter().filter(|form| form.0 == ty));
    if depth == 0 || dice.below(5) == 0 {
        let leaves: &[_] = match ty {
            'I' => &["i", "j", "i", "j", "2", "3", "5"],
            'B' => &["p", "q", "p", "q", "true", "false"],
            'R' => &["0.5", "1.25", "2.0", "0.1"],
            _ => &["(int8 i)", "(int8 j)", "(int8 100)"],
        };
        return leaves[dice.below(leaves.len())].to_owned();
    }
    let (_, form) = own[dice.below(own.len())];
    let word = |word: &str| match word {
        "I" | "B" | "R" | "M" => random(word.chars().next().unwrap(), depth - 1, forms, dice),
        _ => word.to_owned(),
    };
    Vec::from_iter(form.split(' ').map(word)).join(" ")
}

struct Dialect {
    name: &'static str,
    file: TargetFile,
    settings: Settings,
}

impl Dialect {
    fn new(name: &'static str) -> Self {
        let (file, mut settings) = (TargetFile::built_in(name).unwrap(), Settings::default());
        file.narrow(&mut Config::default(), &mut settings);
        settings.has_solver_numbers = file.syntax().is_some_and(Syntax::has_solver_numbers);
        settings.float_bits = 64;
        Self { name, file, settings }
    }

    fn text(&self, all: &[Expression]) -> String {
        let each = |text: &dyn Fn(usize, &Expression) -> String, separator| {
            Vec::from_iter(all.iter().enumerate().map(|(at, it)| text(at, it))).join(separator)
        };
        if self.file.syntax().is_none() {
            let equations = each(&|at, it| format!("o{at} = ({})", it.1), "\n and ");
            let outputs = each(&|at, _| format!("o{at}"), ", ");
            return format!(
                "let node top(i : int, j : int, p : bool, q : bool) returns ({outputs})\n do {equations} done\n"
            );
        }
        let outputs =
            each(&|at, it| format!("o{at} : {}", if it.0 == 'I' { "int" } else { "bool" }), "; ");
        let equations = each(&|at, it| format!("  o{at} = {};\n", it.1), "");
        let (clock, end) = match self.name {
            "lustrec" => (" clock", ""),
            "heptagon" => ("", ""),
            _ => ("", ";"),
        };
        format!(
            "node top(i, j : int; p : bool{clock}; q : bool) returns ({outputs}){end}\nlet\n{equations}tel\n"
        )
    }

    /// None unless it passes `check`.
    fn case(&self, all: &[Expression]) -> Option<Case> {
        let text = self.text(all);
        let read =
            self.file.syntax().map_or_else(|| zls::read(&text), |it| it.reader().read(&text));
        let program = read.ok().map(|it| it.program).filter(|it| check(it).is_ok())?;
        let row = |(i, j, p, q)| vec![Value::Int(i), Value::Int(j), Value::Bool(p), Value::Bool(q)];
        let trace = Trace {
            names: ["i", "j", "p", "q"].map(Into::into).into(),
            rows: INPUTS.map(row).into(),
        };
        Some(Case { program, node: "top".into(), inputs: vec![trace] })
    }

    /// None unless it is defined at each instant.
    fn ours(&self, expression: &Expression) -> Option<String> {
        let case = self.case(std::slice::from_ref(expression))?;
        let run = Machine::new(&case.program, case.node, self.settings).ok()?.run(&case.inputs[0]);
        let is_defined =
            run.error.is_none() && !run.outputs.rows.iter().flatten().any(Value::has_nil);
        is_defined.then(|| stream(&run.outputs, 0))
    }

    /// For each expression, the tool's stream or how it fails.
    fn theirs(&self, tool: &Outside, all: &[Expression]) -> Vec<Result<String, String>> {
        let (scratch, case) = (Scratch::new(), self.case(all).unwrap());
        scratch.write("program", self.text(all));
        let flags = [Description::as_written(&scratch.path("program").to_string_lossy())];
        let mut job = Job::new(&case, 0);
        (job.flags, job.settings) = (&flags, self.settings);
        let execution = tool.run(&job).unwrap();
        assert_eq!(execution.unused_flags, [""; 0], "{}", execution.messages);
        match execution.outcome {
            Outcome::Outputs(traces) if traces[0].rows.len() == INPUTS.len() => {
                (0..all.len()).map(|column| Ok(stream(&traces[0], column))).collect()
            }
            other if all.len() == 1 => {
                vec![Err(format!("{other:?} {:.300}", execution.messages.replace('\n', " ")))]
            }
            _ => all.chunks(all.len().div_ceil(4)).flat_map(|it| self.theirs(tool, it)).collect(),
        }
    }

    /// Prints each expression on which the tool fails or differs, and stores a sample of the others.
    fn ask(&self, own: &[&str], count: usize) {
        let forms = [&[COMMON], own].concat().join("; ");
        let forms = Vec::from_iter(
            forms.split("; ").map(|it| (it.chars().next().unwrap(), it[3..].to_owned())),
        );
        let (mut dice, mut seen) = (Dice::new(1, 0), BTreeSet::new());
        let draws = std::iter::repeat_with(|| {
            let ty = ['I', 'B'][dice.below(2)];
            (ty, random(ty, 2 + dice.below(2), &forms, &mut dice))
        });
        let fresh = draws.filter(|it| it.1.contains(' ') && seen.insert(it.clone()));
        let all = Vec::from_iter(fresh.filter(|it| self.ours(it).is_some()).take(count));
        let tool = Outside::new(self.file.clone(), Setup::default()).unwrap();
        // JKind is slow to start. One refusal spoils a batch of the others.
        let batch = if self.name == "jkind" { 200 } else { 16 };
        let (mut rows, mut failed) = (Vec::new(), 0);
        for (expression, answer) in
            all.iter().zip(all.chunks(batch).flat_map(|it| self.theirs(&tool, it)))
        {
            let (ty, text) = expression;
            match answer {
                Ok(stream) if Some(&stream) == self.ours(expression).as_ref() => {
                    rows.push(format!("{ty}\t{text}\t{stream}\n"))
                }
                Ok(stream) => {
                    println!("differs\t{text}\t{stream}\t{}", self.ours(expression).unwrap())
                }
                Err(reason) => {
                    println!("fails\t{text}\t{reason}");
                    failed += 1;
                }
            }
        }
        let differ = count - rows.len() - failed;
        println!(
            "{}: of {count} expressions, {} agree, {differ} differ, and the tool fails on {failed}.",
            self.name,
            rows.len()
        );
        std::fs::write(self.stored(), rows[..STORED.min(rows.len())].concat()).unwrap();
    }

    fn stored(&self) -> std::path::PathBuf {
        corpus("expressions").join(self.name).with_extension("tsv")
    }
}

fn stream(trace: &Trace, column: usize) -> String {
    Vec::from_iter(
        trace.rows.iter().map(|row| row.get(column).unwrap_or(&Value::Bottom).to_string()),
    )
    .join(" ")
}

#[test]
fn each_reader_gives_the_values_of_its_own_tool() {
    let asked = std::env::var("ASK").unwrap_or_default();
    for (name, forms) in DIALECTS {
        let dialect = Dialect::new(name);
        match asked.split_once(':') {
            Some((own, count)) if own == name => dialect.ask(forms, count.parse().unwrap()),
            Some(_) => continue,
            None => {}
        }
        let rows = std::fs::read_to_string(dialect.stored()).unwrap();
        assert_eq!(rows.lines().count(), STORED, "{name}");
        for row in rows.lines() {
            let [ty, text, stream] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
            let ours = dialect.ours(&(ty.chars().next().unwrap(), text.to_owned()));
            assert_eq!(ours.as_deref(), Some(stream), "{name}: {text}");
        }
    }
}
