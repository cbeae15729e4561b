//! Finds how the compiler's language spells each word, operator and construct.

use syncsmith_adapters::Syntax;
use syncsmith_campaign::refusals::with_random_inputs;
use syncsmith_gen::{Capability, Feature, keyword_names};
use syncsmith_lang::{Case, Operator, Value};

use super::draft::{Entry, entry, list, raw};
use super::first_program::Commands;
use super::prober::{Answer, Prober, probe, probe_on};
use crate::outcome::{Exit, Problem};

type Candidates = Vec<Vec<Entry>>;

/// The spelling of `lus`, and then these.
fn usual_or(key: &str, others: &[&str]) -> Candidates {
    [Vec::new()].into_iter().chain(one_of(key, others)).collect()
}

fn one_of(key: &str, values: &[&str]) -> Candidates {
    values.iter().map(|value| vec![entry(&format!("syntax.{key}"), value)]).collect()
}

/// Each of the first with each of the second.
fn product(first: &Candidates, second: &Candidates) -> Candidates {
    first.iter().flat_map(|a| second.iter().map(move |b| [&a[..], b].concat())).collect()
}

/// These forms as each built-in dialect that has the first of them writes them.
fn as_built_in(forms: &[&str]) -> Candidates {
    let of = |name| {
        let table: toml::Table = toml::from_str(Syntax::text_of(name)?).ok()?;
        // Their branches have no variables of their own, which no probe finds out.
        let own = table["syntax"].get("forms")?;
        if ["frame", "declaring-left"].iter().any(|key| own.get(key).is_some_and(|it| it.is_str()))
        {
            return None;
        }
        let form =
            |key: &&str| Some(entry(&format!("syntax.forms.{key}"), own.get(key)?.as_str()?));
        form(&forms[0]).map(|_| forms.iter().filter_map(form).collect())
    };
    Syntax::names().filter_map(of).collect()
}

fn example(feature: Feature) -> Case {
    with_random_inputs(Capability::Feature(feature).example())
}

/// On `c` and `i`, for `o`.
fn body(equation: &str) -> Case {
    probe(&format!("let node top(c : bool, i : int) returns (o : int) {equation}"))
}

/// The other spellings of an operator. None for one that `lus` leaves out of its programs.
fn others(operator: Operator) -> (&'static [&'static str], bool) {
    use Operator::*;
    let is_usual =
        !matches!(operator, IntAbs | FloatAbs | Sqrt | Sin | Cos | FloatOfInt | IntOfFloat);
    let spellings: &[_] = match operator {
        Not => &["!", "~"],
        And => &["&&", "&"],
        Or => &["||", "|"],
        Equal | BoolEqual | EnumEqual => &["=="],
        Unequal | EnumUnequal => &["!=", "/="],
        BoolUnequal => &["!=", "/=", "xor"],
        Negate => &["~"],
        Divide => &["/", "quo"],
        Modulo => &["%", "rem"],
        FloatNegate => &["-.", "~-."],
        FloatAdd => &["+."],
        FloatSubtract => &["-."],
        FloatMultiply => &["*."],
        FloatDivide => &["/."],
        FloatEqual => &["==", "=."],
        FloatUnequal => &["!=", "/=", "<>."],
        FloatLess => &["<."],
        FloatAtMost => &["<=."],
        FloatGreater => &[">."],
        FloatAtLeast => &[">=."],
        IntAbs => &["abs()"],
        FloatAbs => &["abs()", "fabs()"],
        Sqrt => &["sqrt()"],
        Sin => &["sin()"],
        Cos => &["cos()"],
        FloatOfInt => &["real()", "float()", "float_of_int()", "real_of_int()"],
        IntOfFloat => &["int()", "int_of_float()", "int_of_real()"],
        _ => &[],
    };
    (spellings, is_usual)
}

impl Prober {
    /// The entry is `false` if the compiler takes no candidate. `key` is below `syntax`.
    fn spell(&mut self, key: &str, candidates: &Candidates, case: &Case) -> Result<bool, Problem> {
        let is_found = self.adopt_taken(&format!("`{key}`"), candidates, case)?;
        if !is_found && candidates[0].is_empty() {
            self.adopt(&[raw(&format!("syntax.{key}"), false)]);
        }
        Ok(is_found)
    }

    fn word(&mut self, key: &str, others: &[&str], case: &Case) -> Result<bool, Problem> {
        let key = format!("words.{key}");
        self.spell(&key, &usual_or(&key, others), case)
    }

    fn form(&mut self, key: &str, others: &[&str], case: &Case) -> Result<bool, Problem> {
        let key = format!("forms.{key}");
        self.spell(&key, &usual_or(&key, others), case)
    }

    /// No program can be generated without it.
    fn require(&mut self, what: &str, candidates: &Candidates, case: &Case) -> Result<(), Problem> {
        if self.adopt_taken(what, candidates, case)? {
            return Ok(());
        }
        let execution = self.execute(&self.draft, case, false)?;
        Err(Problem::new(
            Exit::Untested,
            format!(
                "the compiler takes none of our {} ways to write {what}. Start from the file that was found so far, \
             and give it under [syntax], as `syncsmith dialect` shows. This was the first try:\n\n{}",
                candidates.len(),
                super::first_program::account(&execution)
            ),
        ))
    }

    pub fn find_basics(&mut self, commands: &Commands) -> Result<(), Problem> {
        let literals = [["True", "False"], ["TRUE", "FALSE"]].map(|[yes, no]| {
            vec![entry("syntax.words.true", yes), entry("syntax.words.false", no)]
        });
        let truths =
            probe("let node top(i : int) returns (p : bool, q : bool) p = true and q = false");
        self.require(
            "`true` and `false`",
            &[Vec::new()].into_iter().chain(literals).collect(),
            &truths,
        )?;
        self.require("an `if`", &vec![Vec::new()], &example(Feature::IfExpr))?;
        let separators = usual_or("forms.local-separator", &[","]);
        let sections = [
            usual_or("words.var", &["local", "vars"]),
            one_of("forms.locals", &["\nvar {variables}"]),
        ]
        .concat();
        self.require(
            "local variables",
            &product(&sections, &separators),
            &body("local x, y do x = i and y = x and o = y done"),
        )?;
        // With one node, a compiler may take it for the entry whatever its name.
        let called = probe(
            "let node f(x : int) returns (y : int) y = 7 let node top(i : int) returns (o : int, p : int) o = f(i) and p = i",
        );
        if !matches!(self.ask(&[], &called)?, Answer::Right) {
            self.adopt_right(&commands.entries(), &called)?;
        }
        let unprompted = probe_on("let node top() returns (o : int) o = 7", &[&[], &[]]);
        let inner = probe(
            "let node f() returns (y : int) y = 7 let node top(i : int) returns (o : int) o = f()",
        );
        if !matches!(
            (self.ask(&[], &unprompted)?, self.ask(&[], &inner)?),
            (Answer::Right, Answer::Right | Answer::Wrong(_))
        ) {
            self.adopt(&[raw("syntax.rules.needs-input", true)]);
        }
        Ok(())
    }

    pub fn find_declarations(&mut self) -> Result<(), Problem> {
        let copy = probe_on(
            "let node top(x : float) returns (o : float) o = x",
            &[&[Value::Float(1.5)], &[Value::Float(-0.25)]],
        );
        if self.word("float", &["float", "double", "float64", "f64"], &copy)? {
            self.find_float_precision()?;
            let tiny = probe_on(
                "let node top(i : int) returns (o : float) o = 9.31322574615478515625e-10",
                &[&[Value::Int(0)]],
            );
            if let Answer::Refused = self.ask(&[], &tiny)? {
                self.adopt(&[raw("syntax.rules.plain-floats", true)]);
            }
        }
        let sum = |form, separator| {
            vec![
                entry("syntax.forms.enumeration", form),
                entry("syntax.forms.constructor-separator", separator),
            ]
        };
        let mut enumerations = usual_or(
            "forms.enumeration",
            &["type {name} = enum { {constructors} }", "enum {name} { {constructors} };"],
        );
        enumerations.extend([
            sum("type {name} = {constructors}", " |"),
            sum("type {name} = {constructors};", " |"),
        ]);
        let inside = probe(
            "type colour = Red | Green let node top(i : int) returns (o : int) local e do e = Green and o = i done",
        );
        if self.spell("forms.enumeration", &enumerations, &inside)? {
            let crossings =
                ["names", "numbers", "wrapped"].map(|it| vec![entry("traces.constructors", it)]);
            if !self.adopt_right(&crossings, &example(Feature::Enums))? {
                self.adopt_taken(
                    "enumerations as inputs and outputs",
                    &crossings[2..],
                    &example(Feature::Enums),
                )?;
            }
        }
        let constants = [
            "const {name} : {type} = {value}",
            "const {name} = {value};",
            "const {name} = {value}",
        ];
        if self.form("constant", &constants, &example(Feature::Constants))? {
            let computed = probe("let k = 1 + 2 let node top(i : int) returns (o : int) o = k");
            if let Answer::Refused = self.ask(&[], &computed)? {
                self.adopt(&[raw("syntax.rules.literal-constants", true)]);
            }
        }
        self.word("function", &["fun"], &example(Feature::Functions))?;
        let pair = probe(
            "let node f(x : int) returns (y : int, z : int) y = x and z = 7 let node top(i : int) returns (o : int, p : int) (o, p) = f(i)",
        );
        self.form("several-left", &["{names}"], &pair)?;
        self.word("assert", &[], &example(Feature::Assert)).map(drop)
    }

    pub fn find_operators(&mut self) -> Result<(), Problem> {
        let profile = self.profile()?;
        for &operator in Operator::all() {
            let mut case = with_random_inputs(Capability::Operator(operator).example());
            // Only equal operands tell `<` from `<=`.
            for trace in &mut case.inputs {
                let first = trace.rows.first().into_iter().flatten();
                trace.rows.push(Vec::from_iter(first.map(|_| trace.rows[0][0].clone())));
            }
            // How a negative number is divided has a probe of its own.
            if matches!(operator, Operator::Divide | Operator::Modulo) {
                let cells = case.inputs.iter_mut().flat_map(|trace| &mut trace.rows).flatten();
                cells.for_each(|cell| {
                    if let Value::Int(value) = cell {
                        *value = value.abs()
                    }
                });
            }
            let lacks = |feature: Feature| {
                profile.without.contains(&feature)
                    && syncsmith_gen::departures(&case.program, &profile)
                        .contains(<&str>::from(feature))
            };
            if lacks(Feature::Floats) || lacks(Feature::Enums) {
                continue;
            }
            let (key, (spellings, is_usual)) = (format!("operators.{operator}"), others(operator));
            let candidates =
                if is_usual { usual_or(&key, spellings) } else { one_of(&key, spellings) };
            if !self.spell(&key, &candidates, &case)? {
                self.adopt(&[raw(&format!("syntax.{key}"), false)]);
            }
        }
        let mixed = [
            "let node top(a : bool, b : bool, c : bool) returns (o : bool) o = a || b && c",
            "let node top(a : int, b : int) returns (o : int, p : int) o = a + b * 3 and p = a - b - 3",
        ];
        for text in mixed {
            let always = [raw("syntax.rules.always-parentheses", true)];
            match (self.ask(&[], &probe(text))?, self.ask(&always, &probe(text))?) {
                (Answer::Refused, Answer::Right) => self.adopt(&always),
                (Answer::Wrong(failure), Answer::Right) => {
                    self.findings.push(("the precedence of operators".to_owned(), *failure));
                    self.draft.advise("syntax.rules", "The compiler's operators do not bind as is usual, so campaigns report that.\n\
                        If your language means it, take the # off the next line.\nalways-parentheses = true");
                    break;
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn find_delays_and_clocks(&mut self) -> Result<(), Problem> {
        if self.word("arrow", &[], &example(Feature::Arrow))? {
            self.word("pre", &[], &example(Feature::Pre))?;
        }
        self.word("fby", &[], &example(Feature::Fby))?;
        let negations = usual_or(
            "forms.when-not",
            &["whenot {clock}", "when false({clock})", "when False({clock})", "whennot {clock}"],
        );
        let positional = [
            "merge {clock} ({true}) ({false})",
            "merge({clock}; {true}; {false})",
            "merge({clock}, {true}, {false})",
        ];
        let arms = usual_or("forms.merge-arm", &["({tag} => {value})"]);
        let samplers = usual_or("forms.sampling-variable", &["{variable} clock"]);
        let merges = product(
            &samplers,
            &product(&negations, &[arms, one_of("forms.merge", &positional)].concat()),
        );
        if self.spell("forms.merge", &merges, &example(Feature::Clocks))? {
            let reversed = body("o = merge c (false -> i when not c) (true -> 7 when c)");
            if let Answer::Refused = self.ask(&[], &reversed)? {
                let in_order = ["->", "=>"].map(|to| {
                    format!("merge {{clock}} (true {to} {{true}}) (false {to} {{false}})")
                });
                let in_order = one_of("forms.merge", &in_order.each_ref().map(String::as_str));
                self.adopt_right(&in_order, &reversed)?;
            }
            self.form("clocked-variable", &["{variable}"], &example(Feature::ClockedVariables))?;
            let profile = self.profile()?;
            if !profile.without.contains(&Feature::EnumClocks)
                && !profile.without.contains(&Feature::Enums)
            {
                self.form("when-constructor", &[], &example(Feature::EnumClocks))?;
            }
            self.word("current", &[], &example(Feature::Current))?;
        }
        let restarts = [
            "{node}({arguments}) every {condition}",
            "reset {node}({arguments}) every {condition}",
            "restart {node}({arguments}) every {condition}",
            "(reset {node} every {condition})({arguments})",
        ];
        let reset_call = probe(
            "let node f(x : int) returns (y : int) y = x let node top(c : bool, i : int) returns (o : int) o = (restart f every c)(i)",
        );
        self.form("restart", &restarts, &reset_call)?;
        let activations = [
            "condact({condition}, {node}({arguments}), {default})",
            "(activate {node} every {condition} initial default {default})({arguments})",
        ];
        self.spell(
            "forms.activation",
            &one_of("forms.activation", &activations),
            &body("o = present c -> i else 7"),
        )
        .map(drop)
    }

    pub fn find_control(&mut self) -> Result<(), Problem> {
        let automaton = [
            "automaton",
            "state",
            "until",
            "further-until",
            "unless",
            "further-unless",
            "by-reset",
            "by-history",
        ];
        let structures: [(&[&str], Case); 6] = [
            (&["if-block", "block"], body("if c then o = i else o = 7")),
            (&["present-block", "present-arm", "block"], body("present c -> o = i else o = 7 end")),
            (
                &["switch", "switch-arm", "block"],
                body("match c with | true -> o = i | false -> o = 7 end"),
            ),
            (&["reset-block", "block"], body("reset o = i every c")),
            (&automaton, example(Feature::WeakAutomata)),
            (&["last-variable", "initial-variable", "initial-equation"], example(Feature::Last)),
        ];
        for (forms, case) in structures {
            self.spell(&format!("forms.{}", forms[0]), &as_built_in(forms), &case)?;
        }
        let twice = body(
            "local x do automaton | A -> do x = i done end and automaton | A -> do o = x done end done",
        );
        if self.draft.get("syntax.forms.automaton").is_some()
            && !matches!(self.ask(&[], &twice)?, Answer::Right)
        {
            self.adopt_right(&[vec![raw("syntax.rules.distinct-states", true)]], &twice)?;
        }
        Ok(())
    }

    /// A name that the front end refuses is a word of the language. One that it turns into invalid
    /// code is a bug, which a campaign will find.
    pub fn find_reserved_names(&mut self) -> Result<(), Problem> {
        let mut reserved = Vec::new();
        for name in keyword_names() {
            let case = match name.starts_with(char::is_uppercase) {
                true => probe(&format!(
                    "type t = {name} | Other let node top(i : int) returns (o : int) local e do e = {name} and o = i done"
                )),
                false => body(&format!("local {name} do {name} = i and o = {name} done")),
            };
            let is_refused = match self.draft.get("compile") {
                Some(_) => {
                    self.execute(&self.draft, &case, true)?.outcome
                        == syncsmith_adapters::Outcome::Rejected
                }
                None => false,
            };
            let must_ask = self.draft.get("compile").is_none() || self.refusal_as_crash.is_some();
            if is_refused || (must_ask && matches!(self.ask(&[], &case)?, Answer::Refused)) {
                reserved.push(name);
            }
        }
        if !reserved.is_empty() {
            self.adopt(&[("syntax.reserved".to_owned(), list(reserved))]);
        }
        Ok(())
    }
}
