//! ReactiveML, which has each statement of SL under another name. Its flags choose a scheduler.

use std::fmt::Write;

use syncsmith_lang::Trace;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_sl::{Module, Program, Signal, Statement};

use super::ports::Ports;
use super::session::{Session, Stop};
use super::{Installation, Tool, ask, first_line};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

const ONLY_SL: Unprintable = Unprintable("dataflow equations");

pub(super) const TOOL: Tool = Tool {
    name: "reactiveml",
    executable: "rmlc",
    file: "shrunk.rml",
    flags: &[
        &["-runtime Lco_n", "-runtime Lco_rewrite", "-runtime Lco_ctrl_tree_class", "-runtime Lk"],
        &["-no_nary_opt", "-no_static_opt", "-no_for_opt"],
    ],
    flag_for_clocks: None,
    stricter: &[],
    checks: &[],
    structures: &[],
    decimals: None,
    batch: 1,
    narrow: |_, _| {},
    locate,
    print: |_, _, _| Err(ONLY_SL),
    run,
    further: &[],
    runs_quickly: false,
    is_linked_by_cc: false,
    prover: None,
};

/// The module that each runtime is in.
const RUNTIMES: [(&str, &str); 5] = [
    ("Lco", "Lco_ctrl_tree_record"),
    ("Lco_n", "Lco_ctrl_tree_n_record"),
    ("Lco_rewrite", "Lco_rewrite_record"),
    ("Lco_ctrl_tree_class", "Lco_ctrl_tree_class"),
    ("Lk", "Lk_record"),
];

fn locate(rmlc: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    Ok(Installation {
        version: first_line(&ask(&mut sandbox, rmlc, &["-version"])?),
        ..Installation::default()
    })
}

/// The prefix keeps a name apart from keywords and constructors.
fn signals<'s>(all: impl IntoIterator<Item = &'s Signal>, separator: &str) -> String {
    all.into_iter().map(|signal| format!("s_{}", signal.name)).collect::<Vec<_>>().join(separator)
}

fn statement(whole: &Statement) -> String {
    let one = |signal| signals([signal], "");
    let all = |parts: &[Statement], separator| {
        parts.iter().map(statement).collect::<Vec<_>>().join(separator)
    };
    match whole {
        Statement::Nothing => "()".to_owned(),
        Statement::Stop => "pause".to_owned(),
        Statement::Halt => "halt".to_owned(),
        Statement::Emit(signal) => format!("emit {}", one(signal)),
        Statement::Wait(signal) => format!("await immediate {}", one(signal)),
        Statement::Sequence(parts) => format!("({})", all(parts, "; ")),
        Statement::Parallel(parts) => format!("({})", all(parts, " || ")),
        Statement::Loop(body, _) => format!("loop {} end", statement(body)),
        Statement::Repeat(count, body) => {
            format!("for turn = 1 to {count} do {} done", statement(body))
        }
        Statement::Local(local, body) => {
            format!("(signal {} in {})", signals(local, ", "), statement(body))
        }
        Statement::When(signal, then, otherwise) => format!(
            "(present {} then ({}) else ({}))",
            one(signal),
            statement(then),
            statement(otherwise)
        ),
        Statement::Kill { body, signal, timeout } if **timeout == Statement::Nothing => {
            format!("do {} until {} done", statement(body), one(signal))
        }
        Statement::Kill { body, signal, timeout } => {
            format!("do {} until {} -> {} done", statement(body), one(signal), statement(timeout))
        }
        Statement::Run(module, arguments, _) => {
            format!("run (m_{module} () {})", signals(arguments, " "))
        }
    }
}

/// Each module comes after those that it runs.
fn define(module: &Module, program: &Program, text: &mut String) {
    let header = format!("let process m_{} () ", module.name);
    if !text.contains(&header) {
        let callees = module.body.all().into_iter().filter_map(|each| {
            if let Statement::Run(name, ..) = each { program.module(*name) } else { None }
        });
        callees.for_each(|callee| define(callee, program, text));
        _ = writeln!(
            text,
            "{header}{} =\n  {}",
            signals(module.inputs.iter().chain(&module.outputs), " "),
            statement(&module.body)
        );
    }
}

/// A process that emits the inputs which one array holds, and notes the outputs in another.
fn source(program: &Program, main: &Module) -> String {
    let mut text = String::new();
    define(main, program, &mut text);
    let all = || main.inputs.iter().chain(&main.outputs);
    _ = writeln!(
        text,
        "let given = Array.make {} false\nlet seen = Array.make {} false",
        main.inputs.len(),
        main.outputs.len()
    );
    _ = writeln!(
        text,
        "let process main =\n  signal {} in\n  run (m_{} () {})",
        signals(all(), ", "),
        main.name,
        signals(all(), " ")
    );
    for (index, input) in main.inputs.iter().enumerate() {
        _ = writeln!(text, "  || loop (if given.({index}) then emit s_{}); pause end", input.name);
    }
    for (index, output) in main.outputs.iter().enumerate() {
        _ = writeln!(
            text,
            "  || loop await immediate s_{}; seen.({index}) <- true; pause end",
            output.name
        );
    }
    text
}

const DRIVER: &str = r#"let () =
  let react = RUNTIME.rml_make Shrunk.main in
  try while true do
    let line = input_line stdin in
    Array.iteri (fun index _ -> Shrunk.given.(index) <- line.[2 * index] = '1') Shrunk.given;
    Array.fill Shrunk.seen 0 (Array.length Shrunk.seen) false;
    ignore (react ());
    Array.iter (Printf.printf "%b ") Shrunk.seen
  done with End_of_file -> ()
"#;

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let (case, (program, main)) = (
        session.case,
        session.job.sl.and_then(|program| Some((program, program.main()?))).ok_or(ONLY_SL)?,
    );
    if main.outputs.is_empty() {
        return Err(Unprintable("modules without outputs").into());
    }
    let ports = Ports::new(&case.program, case)?;
    let chosen = session.job.flags.iter().find_map(|flag| flag.strip_prefix("-runtime "));
    let (runtime, module) =
        RUNTIMES.into_iter().find(|(name, _)| Some(*name) == chosen).unwrap_or(RUNTIMES[0]);
    session.compile(&["-no_reactivity_warning"], source(program, main), &[])?;
    session.save(
        "driver.ml",
        DRIVER.replace("RUNTIME", &format!("Implem_{}.{module}", module.to_lowercase())),
    )?;
    let library = first_line(&ask(
        &mut session.sandbox,
        &session.target.command,
        &["-runtime", runtime, "-where"],
    )?);
    session.sandbox.commands.pop();
    session.more_setup = (
        format!("library=$({{compiler}} -runtime {runtime} -where)\n"),
        vec![(library.clone(), "\"$library\"".to_owned())],
    );
    let options = [
        "-rectypes",
        "-w",
        "-a",
        "-I",
        &library,
        "unix.cma",
        "rmllib.cma",
        "shrunk.ml",
        "driver.ml",
        "-o",
        "program",
    ];
    session
        .build(&session.target.cc.clone().unwrap_or(CommandLine::new("ocamlc")).args(options))?;
    // A scheduler's state is global, so each trace gets a process.
    let outputs = |inputs: &Trace| {
        let printed =
            session.execute(&CommandLine::new("./program"), &ports.feed(inputs, ["0", "1"]))?;
        Ok(session.read_with(&ports, &printed, &|printed| ports.read(printed.split_whitespace())))
    };
    case.inputs.iter().map(outputs).collect()
}
