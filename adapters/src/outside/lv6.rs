//! Lustre V6: its interpreter, and under `-2c` its C.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::Trace;
use syncsmith_oracle::Settings;

use super::session::{C_FILES, Constructors, INPUTS, Session, Source, Stop};
use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, STATIC_PARAMETERS, Tool, ask, by_table, first_line};
use crate::lacks::{AUTOMATA, BEYOND_LUSTRE};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(super) const TOOL: Tool = Tool {
    name: "lv6",
    executable: "lv6",
    file: "shrunk.lus",
    // `-2c -eei` writes what `-2c` does.
    flags: &[
        &[
            "-2c",
            "-2c -2cgc",
            "-2c -2cdil",
            "-2c -2cil",
            "-2c -2cns",
            "-2c -2csf",
            "-2c -2ch",
            "-2c -2chs",
        ],
        &["-ei", "-en", "-esa"],
        &["-oite"],
        &[STATIC_PARAMETERS],
        &[FEW_PARENTHESES],
    ],
    flag_for_clocks: None,
    stricter: &[
        ("combinational cycle", "Lustre V6's causality analysis is stricter", |refused| {
            refused.has_feedback(Delays::OutsideControl)
        }),
        ("clock error", "Lustre V6 has assertions only on the base clock", |refused| {
            refused.has_assertion_on_slower_clock()
        }),
    ],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality],
    // `Ast2lic` evaluates each index as a constant. The grammar has no update of a cell, no
    // rearrangement and one type of integer. Not written yet: `fill` and `fillred`.
    structures: {
        use syncsmith_gen::Structure::*;
        &[
            Arrays,
            NestedArrays,
            Repeat,
            Slices,
            Concatenation,
            StructureEquality,
            Records,
            RecordUpdate,
            StructuredConstants,
            Iterators,
            NodeIterators,
            Instances,
        ]
    },
    decimals: Some(6),
    batch: 8,
    narrow,
    locate,
    print: by_table,
    run: |session| run(session).map_err(|stop| stop.reworded(cause_first)),
    further: {
        use Feature::*;
        &[Tuples, ClockedInterfaces]
    },
    runs_quickly: false,
    is_linked_by_cc: true,
    prover: None,
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    let own = [PresentExpr, Casts];
    // `lv6parser.mly` is plain Lustre with casts and `condact`, and has no automata.
    generator.without.extend(BEYOND_LUSTRE.into_iter().filter(|it| !own.contains(it)));
    generator.without.extend(AUTOMATA);
    // A `condact` is a call, which waits for all of its arguments. Its C has `int`.
    (generator.strict_control_expressions, oracle.int_bits) = (true, 32);
}

fn locate(lv6: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let version = first_line(&ask(&mut sandbox, lv6, &["-version"])?);
    Ok(Installation { version, ..Installation::default() })
}

/// Without the warnings, and with the place of an error on the line of its cause.
fn cause_first(said: &str) -> String {
    let is_warning = |line: &&str| ["Warning", "--->", "W: "].iter().any(|it| line.starts_with(it));
    let lines = said.lines().filter(|line| !line.is_empty() && !is_warning(line));
    String::from_iter(lines.map(|line| format!("{line}\n"))).replace("':\nError: ", "': ")
}

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let Source { text, node, ports, .. } = session.source_with(Constructors::Numbers)?;
    let is_compiled = session.options().any(|option| option == "-2c");
    // Its messages then name the file without its folder.
    let options = ["-n", node.as_str(), "--nonreg-test"];
    if is_compiled {
        session.compile(&options, text, C_FILES)?;
        session.link(&[])?;
    } else {
        session.save(session.source_file(), text)?;
    }
    let interpreter =
        session.command(&[&options[..], &["-exec", "-rif", "--precision", "6"]].concat());
    let read = |printed: &str| {
        let words =
            printed.lines().filter(|it| !it.starts_with('#')).flat_map(str::split_whitespace);
        ports.read(words.map(|word| match word {
            "t" => "true",
            "f" => "false",
            _ => word,
        }))
    };
    let case = session.case;
    let outputs = |inputs: &Trace| {
        let fed = ports.feed(inputs, ["f", "t"]) + "q\n";
        let printed = if is_compiled {
            session.execute(&CommandLine::new("./program"), &fed)?
        } else {
            session.save(INPUTS, fed)?;
            session.run(&interpreter, Some(INPUTS)).and_then(|ran| session.judged(ran))?
        };
        session.note_spellings(&ports, ["f", "t"]);
        Ok(session.read(&printed, &read))
    };
    case.inputs.iter().map(outputs).collect()
}
