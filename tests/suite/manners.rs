//! Flags that change how a program is written, and none of its streams.

use syncsmith::lang::lustre::Reader;
use syncsmith::lang::zls;
use syncsmith::{Case, Config, Job, Settings, Target, seeded};
use syncsmith_adapters::{Outside, TargetFile};

use crate::common::{Scratch, fast_runs};

/// A target that keeps the source and the options that it gets.
fn keeper(scratch: &Scratch, file: &str) -> Outside {
    scratch
        .write("keep.sh", "cp \"$1\" \"$2\"; to=$2; shift 2; echo \"$@\" > \"$to.flags\"; exit 1");
    let keep = format!("sh keep.sh {{source}} {} {{flags}}", scratch.path("kept").display());
    scratch.write("t.toml", format!("run = '{keep}'\n{file}"));
    Outside::new(TargetFile::read(&scratch.path("t.toml")).unwrap(), Default::default()).unwrap()
}

fn written(scratch: &Scratch, target: &Outside, case: &Case, flags: &[&str]) -> Option<String> {
    let (mut job, flags) =
        (Job::new(case, 0), Vec::from_iter(flags.iter().map(|it| it.to_string())));
    job.flags = &flags;
    let execution = target.run(&job).unwrap();
    (!execution.commands.is_empty()).then(|| {
        assert_eq!((execution.unused_flags, scratch.read("kept.flags")), (vec![], "\n".into()));
        scratch.read("kept")
    })
}

fn case_of(source: &str) -> Case {
    syncsmith_campaign::refusals::with_random_inputs(zls::parse(source).unwrap())
}

#[test]
fn a_program_in_any_manner_of_heptagon_reads_back_with_its_streams() {
    let scratch = Scratch::new();
    let target = keeper(&scratch, "dialect = 'heptagon'\nprofile.with = ['structures']");
    let (mut config, mut settings) = (Config::default(), Settings::default());
    target.narrow(&mut config, &mut settings);
    config.size = 15;
    for (flags, mark) in [
        (&["(type aliases)"][..], ": alias_1"),
        (&["(named sizes)", "(static parameters)"], "^size_2"),
        (&["(type aliases)", "(named sizes)", "(static parameters)"], "= alias_0^size_"),
        (&["(contracts)"], "enforce contract_held"),
        (&["(local blocks)"], "let do var"),
        (&["(declared clocks)"], ": int when"),
        (&["(other operators)"], "=>"),
        (&["(linear updates)"], "init<<place1>> operand_at1 ="),
        (&["(linear calls)"], "returns (operand_at0_next : "),
    ] {
        let mut is_seen = false;
        for case in (0..25).map(|index| seeded(5, index, &config)) {
            let Some(text) = written(&scratch, &target, &case, flags) else { continue };
            is_seen |= text.contains(mark);
            let read = Reader::heptagon().read(&text);
            let program =
                read.unwrap_or_else(|it| panic!("{}\n{text}", it.render("t", &text))).program;
            let mut renamed = case.clone();
            for trace in &mut renamed.inputs {
                trace.names = program.node(case.node).unwrap().input_names();
            }
            let rows = |program, case| {
                Vec::from_iter(
                    fast_runs(program, case, settings).into_iter().map(|run| run.outputs.rows),
                )
            };
            assert_eq!(rows(&program, &renamed), rows(&case.program, &case), "{text}");
        }
        assert!(is_seen, "no program has `{mark}`");
    }
}

#[test]
fn a_file_has_manners_of_its_own() {
    let scratch = Scratch::new();
    let target = keeper(
        &scratch,
        "dialect = 'lus'\n[syntax.manners.calls]\nreserved = ['plus']\n\
         forms.preamble = 'include \"plus\"'\noperators.add = 'plus()'",
    );
    let case = case_of("let node top(plus) returns (o) o = plus + 1");
    let [plain, own] =
        [&[][..], &["(calls)"]].map(|it| written(&scratch, &target, &case, it).unwrap());
    assert!(plain.starts_with("node top") && plain.contains("o = plus + 1;"), "{plain}");
    assert!(
        own.starts_with("include \"plus\"\nnode") && own.contains("o = plus(plus_, 1);"),
        "{own}"
    );
}

#[test]
fn all_types_come_first_and_take_no_name_of_the_program() {
    let scratch = Scratch::new();
    let case = case_of(
        "let node f(alias_0) returns (o) o = alias_0 + 1
         let node top(i) returns (o) local x do x = f(i) > 0 and o = not x done",
    );
    let target = keeper(&scratch, "dialect = 'lustrec'");
    let text = written(&scratch, &target, &case, &["(type aliases)"]).unwrap();
    assert!(
        text.starts_with("type alias_0 = int;\ntype alias_1 = bool;\nnode f(valias_0 : alias_0)"),
        "{text}"
    );
    assert!(text.contains("top(i : int) returns (o : bool);\nvar x : alias_1;"), "{text}");
}

#[test]
fn a_file_that_extends_a_target_gets_only_the_manners_that_it_names() {
    let has_contracts = |file: &str| {
        let scratch = Scratch::new();
        keeper(&scratch, file).describe().flags.concat().contains(&"(contracts)".to_owned())
    };
    assert!(!has_contracts("extends = 'heptagon'"));
    assert!(has_contracts("extends = 'heptagon'\nflags = ['(contracts)']"));
}

#[test]
fn a_mistake_in_a_manner_is_explained_at_its_line() {
    for (table, expected) in [
        ("manners.a.forms.type-alias = 'type {name}'", "must have {name}, {type}"),
        ("manners.'(a)'.rules.named-sizes = true", "without the parentheses"),
        ("manners.'few parentheses'.rules.tuples = false", "is built in"),
        ("manners.a.extension = 'x'", "has no `extension`"),
        ("manners.a.form.node = ''", "unknown field `form`"),
        (
            "forms = { contract = '{output}', node = '{name}{inputs}{outputs}{locals}{equations}' }",
            "no `{contract}`",
        ),
        ("forms.node = '{name}{inputs}{outputs}{body}'", "needs the form `block`"),
    ] {
        let text = format!("dialect = 'lus'\nrun = 'true'\n[syntax]\n{table}");
        let mistake = TargetFile::from_text(&text, "t.toml".as_ref()).err().unwrap();
        assert!(mistake.contains("t.toml:4") && mistake.contains(expected), "{mistake}");
    }
}

#[test]
fn a_function_that_needs_a_frame_for_an_operand_is_written_as_a_node() {
    let scratch = Scratch::new();
    let target = keeper(&scratch, "dialect = 'kind2'\nprofile.with = ['structures']");
    let case = case_of(
        "let f(c : bool) = o where rec if c then o = 1 else o = [|[|[|0|] with 0 <- 1|] with 0 <- 2|].(0)
         let node top(c : bool) returns (o : int) o = f(c)",
    );
    let text = written(&scratch, &target, &case, &[]).unwrap();
    assert!(text.contains("frame (") && !text.contains("function"), "{text}");
}
