//! Where in its own source a compiler crashed.

use std::fmt;
use std::sync::LazyLock;

use regex_lite::Regex;

use crate::message::IN_COMPILED_PROGRAM;

/// A line of a backtrace, innermost first: OCaml's, and Java's.
const FRAMES: [&str; 2] = [
    r#"^(?:Raised at|Raised by primitive operation at|Re-raised at|Called from) (?:(?<function>\S+) in )?file "(?<file>[^"]+)"(?: \(inlined\))?, lines? (?<line>\d+)"#,
    r"^at (?:\S+/)?(?<function>[^\s(]+)\((?<file>[^:)]+):(?<line>\d+)\)",
];
/// Python prints the innermost last.
const PYTHON_FRAME: &str = r#"^File "(?<file>[^"]+)", line (?<line>\d+), in (?<function>\S+)"#;
/// A place in a message, as a failed assertion or a panic gives it.
const STATED: &str = r#"(?<file>[\w./-]+\.(?:ml[ly]?|rs|c|cc|cpp|hs|go|js|ts|py|java|scala|sh))"?(?:, line |: line |, |:)(?<line>\d+)"#;
/// The standard libraries of those languages, by function or by path.
const LIBRARY: &str =
    r"^(Stdlib|Camlinternal|java\.|jdk\.|sun\.|scala\.)|/lib/python|^/rustc/|^<frozen";
/// The adapters keep a generated file that a crash names, with this before its name.
const GENERATED: &str = "generated-";

#[derive(Clone, Debug, PartialEq)]
struct Frame {
    file: String,
    line: u32,
    function: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Place {
    /// The innermost, and its first caller that is another function.
    frames: Vec<Frame>,
    /// The message itself names the innermost.
    is_stated: bool,
    /// It was in single quotes, as Kind 2 writes it. One of its helpers fails at one line, with one
    /// caller, for several bugs. So such a place can part two crashes, but neither join nor name them.
    is_hint: bool,
    /// The crash is in code that was made from the program, whose lines and names change with it.
    pub is_in_generated_code: bool,
}

struct Expressions {
    frames: [Regex; 2],
    python: Regex,
    stated: Regex,
    library: Regex,
}

static EXPRESSIONS: LazyLock<Expressions> = LazyLock::new(|| {
    let compile = |text| Regex::new(text).expect("these expressions are well formed");
    Expressions {
        frames: FRAMES.map(compile),
        python: compile(PYTHON_FRAME),
        stated: compile(STATED),
        library: compile(LIBRARY),
    }
});

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn stem(path: &str) -> &str {
    base_name(path).split('.').next().unwrap_or_default()
}

/// None for a frame of a standard library.
fn frame(expression: &Regex, line: &str) -> Option<Frame> {
    let found = expression.captures(line)?;
    let (file, function) = (&found["file"], found.name("function").map(|name| name.as_str()));
    let is_library = function.into_iter().chain([file]).any(|it| EXPRESSIONS.library.is_match(it));
    // OCaml names a closure after the function that it is in.
    let function = function.map(|name| name.trim_end_matches(".(fun)").to_owned());
    let file = base_name(file).to_owned();
    (!is_library).then_some(Frame { file, line: found["line"].parse().ok()?, function })
}

pub(crate) fn is_python_frame(line: &str) -> bool {
    line.starts_with("File ") && EXPRESSIONS.python.is_match(line)
}

impl Place {
    /// No place counts that is in one of the run's `files`, or in code that is named after one.
    pub(crate) fn of<'f>(said: &str, files: impl Iterator<Item = &'f str>) -> Self {
        let files = Vec::from_iter(files);
        match Self::read(said, &files) {
            Self { frames, is_in_generated_code: false, .. } if frames.is_empty() => {
                let Self { frames, .. } = Self::read(&said.replace('\'', "\""), &files);
                Self { is_hint: !frames.is_empty(), frames, ..Self::default() }
            }
            place => place,
        }
    }

    fn read(said: &str, files: &[&str]) -> Self {
        if said.starts_with(IN_COMPILED_PROGRAM) {
            return Self { is_in_generated_code: true, ..Self::default() };
        }
        let Expressions { frames, python, stated, .. } = &*EXPRESSIONS;
        let lines = Vec::from_iter(said.lines().map(str::trim));
        let is_foreign = |frame: &Frame| {
            !files.iter().any(|own| match own.strip_prefix(GENERATED) {
                Some(name) => name == frame.file,
                None => stem(own) == stem(&frame.file),
            })
        };
        let mut trace: Vec<_> = lines.iter().rev().filter_map(|line| frame(python, line)).collect();
        trace.extend(lines.iter().filter_map(|line| frames.iter().find_map(|it| frame(it, line))));
        let is_message =
            |line: &&&str| !python.is_match(line) && !frames.iter().any(|it| it.is_match(line));
        let stated =
            Vec::from_iter(lines.iter().filter(is_message).filter_map(|line| frame(stated, line)));
        let is_in_generated_code =
            stated.iter().chain(&trace).next().is_some_and(|it| !is_foreign(it));
        trace.retain(is_foreign);
        let stated = stated.into_iter().find(is_foreign);
        let is_stated = stated.is_some();
        let is_traced = |own: &Frame| trace.first().is_some_and(|first| first.is_at(own));
        trace.splice(..0, stated.filter(|own| !is_traced(own)));
        trace.dedup_by(|caller, inner| {
            inner.function.is_some() && caller.function == inner.function
        });
        trace.truncate(2);
        Self { frames: trace, is_stated, is_hint: false, is_in_generated_code }
    }

    /// Whether both are known, and are different lines.
    pub(crate) fn parts_from(&self, other: &Self) -> bool {
        self.frames.first().zip(other.frames.first()).is_some_and(|(a, b)| !a.is_at(b))
    }

    /// A backtrace of one frame names only the handler that raised the exception again. And a
    /// helper that reports errors is one place for many bugs, so its caller must be the same too.
    pub(crate) fn is_evidently(&self, other: &Self) -> bool {
        !self.is_hint && (self.is_stated || self.frames.len() > 1) && self == other
    }

    /// A build with other optimisations may lack the innermost frame, or have one more.
    pub(crate) fn may_have_moved_from(&self, earlier: &Self) -> bool {
        let functions = |now: usize, then: usize| {
            let (now, then) = self.frames.get(now).zip(earlier.frames.get(then))?;
            Some(now.function.as_ref()? == then.function.as_ref()?)
        };
        let is_same = self
            .frames
            .first()
            .zip(earlier.frames.first())
            .is_none_or(|(now, then)| functions(0, 0).unwrap_or(now.file == then.file));
        is_same || [functions(0, 1), functions(1, 0)].contains(&Some(true))
    }

    /// The file and the function of the innermost frame.
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        let first = self.frames.first().into_iter();
        first.flat_map(|it| [Some(it.file.as_str()), it.function.as_deref()]).flatten()
    }

    /// The innermost frame without its line, which moves from one build to the next.
    pub(crate) fn name(&self) -> &str {
        let first = self.frames.first().filter(|_| !self.is_hint);
        first.map_or("", |frame| frame.function.as_ref().unwrap_or(&frame.file))
    }
}

impl Frame {
    fn is_at(&self, other: &Self) -> bool {
        (&self.file, self.line) == (&other.file, other.line)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Frame { file, line, function }) = self.frames.first() else { return Ok(()) };
        write!(out, "{file}:{line}")?;
        function.iter().try_for_each(|function| write!(out, " in {function}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(said: &str) -> Place {
        Place::of(said, ["shrunk.ept", "generated-main.c"].into_iter())
    }

    #[test]
    fn a_place_in_single_quotes_is_only_a_hint() {
        let at = |line| {
            of(&format!("File 'src/gen.ml', line {line}, characters 9-15: Assertion failed"))
        };
        assert_eq!((at(3).to_string(), at(3).name()), ("gen.ml:3".into(), ""));
        assert!(at(3).parts_from(&at(4)) && !at(3).is_evidently(&at(3)));
    }

    fn ocaml(line: u32, caller: &str) -> Place {
        of(&format!(
            "Fatal error: exception Not_found\n\
             Raised at Stdlib__Map.find in file \"map.ml\", line 137, characters 10-25\n\
             Called from Typing.node in file \"src/typing.ml\", line {line}, characters 2-9\n\
             Called from {caller} in file \"src/main.ml\", line 8, characters 2-9"
        ))
    }

    #[test]
    fn each_language_names_its_innermost_frame() {
        assert_eq!(ocaml(40, "Main.go").to_string(), "typing.ml:40 in Typing.node");
        for (said, place) in [
            (
                "exception File \"a/clocks.ml\", line 194, characters 9-12: Assertion failed",
                "clocks.ml:194",
            ),
            ("thread 'main' panicked at src/lower.rs:12:5:\nno clock", "lower.rs:12"),
            (
                "Oops\n\tat java.base/java.util.Map.get(Map.java:1)\n\tat a.B$4.visit(B.java:175)",
                "B.java:175 in a.B$4.visit",
            ),
            (
                "Traceback:\n  File \"c.py\", line 9, in main\n    go()\n  File \"c.py\", line 3, in go\nKeyError",
                "c.py:3 in go",
            ),
            ("program: shrunk_c/shrunk.c:17: step: Assertion `0' failed.", ""),
            ("program: out/main.c:17: step: Assertion `0' failed.", ""),
            ("exception File \"main.ml\", line 4, characters 9-12: Assertion failed", "main.ml:4"),
            ("The compiled program fails:\nthread 'main' panicked at gone.rs:12:5:", ""),
            ("Fatal error: exception Not_found\nCalled from unknown location", ""),
        ] {
            assert_eq!(of(said).to_string(), place, "{said}");
        }
    }

    #[test]
    fn another_line_is_another_place_on_one_build_and_may_be_the_same_on_the_next() {
        let (first, second) = (ocaml(40, "Main.go"), ocaml(41, "Main.go"));
        assert!(first.is_evidently(&ocaml(40, "Main.go")) && !first.is_evidently(&second));
        assert!(first.parts_from(&second) && second.may_have_moved_from(&first));
        assert!(!first.parts_from(&of("")) && of("").may_have_moved_from(&first));
    }

    #[test]
    fn a_shared_helper_or_a_lone_handler_is_no_evidence() {
        assert!(!ocaml(40, "Main.go").is_evidently(&ocaml(40, "Main.check")));
        let handler =
            of("exception E\nCalled from Main in file \"main.ml\", line 143, characters 4-37");
        assert!(!handler.is_evidently(&handler));
    }
}
