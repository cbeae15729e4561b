//! `reproduce.sh`: a run of a compiler as a shell script that needs nothing of ours.

use std::fmt::Write;

use syncsmith_lang::{Trace, Value};

/// The script splits what a program prints into words of these characters, and letters and digits.
const IN_WORD: &str = "_.+/-";
/// Each word costs one reading of the output, and a shrunk program prints few.
const MAX_WORDS: usize = 2000;
const END: &str = "END_OF_FILE";

/// What shows that the bug is still there.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Sign<'s> {
    /// A command fails, though the program is valid.
    Failure,
    /// What the compiler wrote cannot be built, or cannot be read.
    InvalidCode,
    /// A command outlasts the time-out.
    Hang,
    /// Every command succeeds, though the program is invalid.
    Acceptance,
    /// The compiler crashes on a program that it should refuse.
    Crash,
    /// The output of this column is wrong at this instant, and should be this.
    Cell(usize, usize, &'s Value),
    /// The last command prints just what it printed.
    SameOutput,
    /// A prover gives the verdict that was wrong.
    Verdict,
}

/// Where a scalar output stands among the words that were printed.
#[derive(Clone, Debug, PartialEq)]
struct Place {
    instant: usize,
    column: usize,
    word: usize,
}

/// What a run did, without any path that is only this machine's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reproduction {
    /// The command of the compiler, unless it is not to be replaced.
    pub(crate) compiler: Option<String>,
    /// Lines of shell that come before the steps. `{compiler}` stands for that command.
    pub(crate) setup: String,
    pub(crate) steps: Vec<String>,
    /// Those that the steps read.
    pub(crate) files: Vec<(String, String)>,
    pub(crate) seconds: u64,
    /// The last step prints a program, which only we can judge.
    pub(crate) is_transform: bool,
    /// What the last step printed.
    pub(crate) printed: String,
    /// How it prints each value that is no number.
    pub(crate) spellings: Vec<(Value, String)>,
    /// A line of shell that succeeds while the last step gives a faulty report with an exit status
    /// of 0, such as one with a wrong verdict.
    pub(crate) test_of_report: String,
    names: Vec<String>,
    places: Vec<Place>,
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || IN_WORD.contains(c)
}

/// As the script splits a text.
pub(crate) fn words(printed: &str) -> impl Iterator<Item = &str> {
    printed.split(|c| !is_in_word(c)).filter(|word| !word.is_empty())
}

fn quoted(text: &str) -> String {
    shlex::try_quote(text).map_or(String::new(), String::from)
}

fn here_document(name: &str, text: &str) -> String {
    let mut end = END.to_owned();
    while text.lines().any(|line| line == end) {
        end.push('_');
    }
    let newline = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
    format!("cat > {} <<'{end}'\n{text}{newline}{end}\n", quoted(name))
}

impl Reproduction {
    /// Learns which word is which output, by changing each in turn and reading again.
    pub(crate) fn locate(&mut self, printed: &str, read: &dyn Fn(&str) -> Trace) {
        let own = read(printed);
        (self.printed, self.places) = (printed.to_owned(), Vec::new());
        self.names = own.names.iter().map(ToString::to_string).collect();
        for (index, word) in words(printed).enumerate().take(MAX_WORDS) {
            let start = word.as_ptr().addr() - printed.as_ptr().addr();
            let spelt = self.spellings.iter().map(|(_, spelling)| spelling.as_str());
            let others = ["0", "1"].into_iter().chain(spelt).filter(|other| *other != word);
            let changed_cell = |other: &str| {
                let changed =
                    read(&[&printed[..start], other, &printed[start + word.len()..]].concat());
                let is_alike = changed.rows.len() == own.rows.len();
                let cells =
                    own.rows.iter().zip(&changed.rows).enumerate().flat_map(|(instant, (a, b))| {
                        (0..a.len())
                            .filter(move |it| a.get(*it) != b.get(*it))
                            .map(move |column| (instant, column, &b[column]))
                    });
                match Vec::from_iter(cells)[..] {
                    [(instant, column, value)] if is_alike && !value.has_bottom() => {
                        Some(Place { instant, column, word: index + 1 })
                    }
                    _ => None,
                }
            };
            let place = others.into_iter().find_map(changed_cell);
            self.places.extend(place);
        }
    }

    /// The commands, for a reader.
    pub(crate) fn commands(&self) -> Vec<String> {
        let setup = self.setup.replace("{compiler}", self.compiler.as_deref().unwrap_or_default());
        setup.lines().map(str::to_owned).chain(self.steps.iter().cloned()).collect()
    }

    /// A test of the word in which the output is printed. None if that is not known.
    fn test_of_cell(&self, instant: usize, column: usize, right: &Value) -> Option<String> {
        let places: Vec<_> =
            self.places.iter().filter(|it| (it.instant, it.column) == (instant, column)).collect();
        let [Place { word, .. }] = places[..] else { return None };
        let test = match right {
            Value::Int(_) => format!("[ \"$value\" = {right} ]"),
            // It may be printed as a fraction, or rounded as the wrong one was.
            Value::Float(number) if number.is_finite() => format!(
                "echo \"$value\" | awk -F/ '{{ x = $1 / (NF > 1 ? $2 : 1); d = x - ({number:e}); exit !(/[0-9]/ && (d < 0 ? -d : d) <= {:e}) }}'",
                self.tolerance(*word, *number)
            ),
            _ => {
                let spellings = self.spellings.iter().filter(|(value, _)| value == right);
                let tests: Vec<_> =
                    spellings.map(|(_, it)| format!("[ \"$value\" = {} ]", quoted(it))).collect();
                Some(tests.join(" || ")).filter(|test| !test.is_empty())?
            }
        };
        let what = format!("{} at instant {instant}", self.names.get(column)?);
        Some(format!(
            "value=$(words < printed | sed -n {word}p)\nif {test}; then gone; fi\nstill \"{what} is $value, and should be {right}\"\n"
        ))
    }

    /// A millionth, unless the wrong value is nearer than that to the right one.
    fn tolerance(&self, word: usize, right: f64) -> f64 {
        let wrong = words(&self.printed).nth(word - 1);
        let distance = wrong
            .and_then(|it| it.parse::<f64>().ok())
            .map_or(f64::MAX, |wrong| (wrong - right).abs());
        (1e-6 * right.abs().max(1.0)).min(distance / 2.0)
    }

    /// It exits with 1 while the bug is there, with 0 once it is gone, and with 125 if it lacks a tool.
    pub fn script(&self, sign: Sign<'_>) -> String {
        let mut text = "#!/bin/sh\n# Exits with 1 while the bug is there, with 0 once it is gone, and with 125 if a tool is missing.\n".to_owned();
        if let Some(compiler) = &self.compiler {
            _ = writeln!(
                text,
                "# COMPILER=path/to/another/build tries another build.\ncompiler=${{COMPILER:-{compiler}}}"
            );
            text += "case ${compiler%% *} in /*) ;; */*) compiler=$PWD/$compiler ;; esac\n";
        }
        text += "work=$(mktemp -d) && cd \"$work\" || exit 125\ntrap 'rm -rf \"$work\"' EXIT\n\n";
        self.files.iter().for_each(|(name, content)| text += &here_document(name, content));
        let on_failure = match sign {
            Sign::Acceptance => "gone".to_owned(),
            Sign::Crash => format!(
                "if [ $status -gt 128 ] || grep -qiE {} printed said; then still 'the compiler crashes'; fi; gone",
                quoted(&crate::process::CRASH_MARKS.map(regex_lite::escape).join("|"))
            ),
            Sign::Hang => {
                "if [ $status = 124 ]; then still \"$1 does not finish\"; fi; gone".to_owned()
            }
            _ => "still \"$1 fails\"".to_owned(),
        };
        let limit = if let Sign::Hang = sign {
            format!("timeout {} ", self.seconds.max(1))
        } else {
            String::new()
        };
        _ = write!(
            text,
            "\nstill() {{ echo \"The bug is there: $1.\"; exit 1; }}\ngone() {{ echo 'The bug is gone.'; exit 0; }}\n\
             words() {{ tr -cs 'A-Za-z0-9{IN_WORD}' '\\n' | grep .; }}\n\
             step() {{\n  (ulimit -f 524288; {limit}\"$@\") > printed 2> said && return\n  status=$?; head -n 30 said printed\n  \
             if [ $status = 126 ] || [ $status = 127 ]; then exit 125; fi\n  {on_failure}\n}}\n\n"
        );
        text += &self.setup.replace("{compiler}", "$compiler");
        for step in &self.steps {
            let rest = self
                .compiler
                .as_ref()
                .and_then(|it| step.strip_prefix(it))
                .filter(|it| it.is_empty() || it.starts_with(' '));
            _ = writeln!(
                text,
                "step {}",
                rest.map_or(step.clone(), |rest| format!("$compiler{rest}"))
            );
        }
        let unchanged = || {
            here_document("wrong", &self.printed)
                + "if [ \"$(tr -s ' \\t\\n' '\\n' < printed)\" = \"$(tr -s ' \\t\\n' '\\n' < wrong)\" ]; then still 'the output is as wrong as it was'; fi\n\
                   echo 'The output has changed. `syncsmith replay` tells whether it is now right.'\n"
        };
        let report_test =
            |fault| format!("if {}; then still '{fault}'; fi\ngone\n", self.test_of_report);
        text + &match sign {
            Sign::Acceptance => "still 'the invalid program is accepted'\n".to_owned(),
            Sign::Cell(instant, column, right) => {
                self.test_of_cell(instant, column, right).unwrap_or_else(unchanged)
            }
            Sign::Verdict => report_test("the verdict is wrong"),
            Sign::InvalidCode | Sign::Failure if !self.test_of_report.is_empty() => {
                report_test("the report is as faulty as it was")
            }
            Sign::SameOutput => unchanged(),
            Sign::InvalidCode if self.is_transform => unchanged(),
            Sign::InvalidCode | Sign::Failure | Sign::Hang | Sign::Crash => "gone\n".to_owned(),
        }
    }
}
