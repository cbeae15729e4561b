//! Child processes: how their ends are told apart, and that none outlives its run.

use std::time::{Duration, Instant};

use syncsmith::lang::{Trace, zls};
use syncsmith::{Case, Job, Outcome, Target};
use syncsmith_adapters::process::Limits;
use syncsmith_adapters::{CommandLine, Execution, Transform, Unavailable};

use crate::common::Scratch;

fn case(variable: &str) -> Case {
    let program = zls::parse(&format!("let node top() returns ({variable}) {variable} = 0"));
    Case { program: program.unwrap(), node: "top".into(), inputs: vec![Trace::ticks(1)] }
}

fn run(script: &str, job: &Job<'_>) -> Result<Execution, Unavailable> {
    Transform::new(CommandLine::new("sh").args(["-c", script]), Limits::default()).run(job)
}

#[test]
fn a_flood_is_no_hang() {
    assert_eq!(run("yes", &Job::new(&case("o"), 0)).unwrap().outcome, Outcome::Flooded);
}

#[test]
fn a_name_of_the_program_is_no_sign_of_a_crash() {
    for (variable, script, expected) in [
        ("exception", "cat >&2", Outcome::Rejected),
        ("my_exception", "echo my_exception is unbound", Outcome::Rejected),
        ("exception", "echo uncaught exception Not_found", Outcome::Crashed),
        ("exception", "echo java.lang.NullPointerException", Outcome::Crashed),
        ("o", "echo exception Not_found", Outcome::Crashed),
        ("o", "echo warning >&2; echo internal error", Outcome::Crashed),
    ] {
        let execution = run(&format!("{script}; exit 1"), &Job::new(&case(variable), 0)).unwrap();
        assert_eq!(execution.outcome, expected, "{script}");
    }
}

#[test]
fn a_crash_after_many_warnings_is_seen_and_shown() {
    let script = "yes warning | head -9000 >&2; echo 'Fatal error: the end' >&2; exit 2";
    let execution = run(script, &Job::new(&case("o"), 0)).unwrap();
    assert_eq!(execution.outcome, Outcome::Crashed);
    assert!(execution.messages.ends_with("Fatal error: the end\n"));
}

#[test]
fn a_deadline_ends_its_own_job_and_no_other() {
    let case = case("o");
    let mut job = Job::new(&case, 0);
    job.deadline = Some(Instant::now() + Duration::from_millis(50));
    assert_eq!(run("sleep 5; cat", &job), Err(Unavailable::Interrupted));
    assert_eq!(run("sleep 0.1; cat", &Job::new(&case, 0)).unwrap().outcome, Outcome::Unchanged);
}

#[test]
fn a_target_without_flags_says_that_it_used_none() {
    let (case, flags) = (case("o"), ["-O".to_owned()]);
    let mut job = Job::new(&case, 0);
    job.flags = &flags;
    assert_eq!(run("cat", &job).unwrap().unused_flags, ["-O"]);
    let others: [&dyn Target; 3] = [
        &syncsmith_adapters::BuiltIn::in_process(None),
        &syncsmith_adapters::Passes::function("copy", |program| Ok(program.clone())),
        &syncsmith_adapters::ControlAutomata,
    ];
    for target in others {
        assert_eq!(target.run(&job).unwrap().unused_flags, ["-O"]);
    }
}

#[cfg(target_os = "linux")]
mod descendants {
    use super::*;
    use crate::common::wait_for;

    /// A grandchild in a session of its own, with no environment, no parent and none of our files.
    /// It ends by itself after a while, so that a failing test leaves nothing behind.
    fn escape(scratch: &Scratch) -> String {
        let file = scratch.path("pid");
        format!(
            "(env -i setsid sh -c 'echo $$ > {file:?}; exec sleep 30' <&- >&- 2>&- &)
             until [ -s {file:?} ]; do sleep 0.01; done"
        )
    }

    fn is_alive(scratch: &Scratch) -> bool {
        let state = std::fs::read_to_string(format!("/proc/{}/stat", scratch.read("pid").trim()));
        state.is_ok_and(|state| !state.contains(") Z "))
    }

    /// A killed process takes a moment to go.
    fn ends_soon(scratch: &Scratch) -> bool {
        (0..500).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            !is_alive(scratch)
        })
    }

    #[test]
    fn one_that_left_the_group_ends_however_the_run_does() {
        let case = case("o");
        let plain = Job::new(&case, 0);
        let mut hurried = plain;
        (hurried.is_hurried, hurried.time_limit) = (true, Some(Duration::from_secs(1)));
        let mut late = plain;
        late.deadline = Some(Instant::now() + Duration::from_secs(1));
        for (job, rest, expected) in [
            (late, "sleep 30", Err(Unavailable::Interrupted)),
            (plain, "cat", Ok(Outcome::Unchanged)),
            (hurried, "sleep 30", Ok(Outcome::Hung)),
        ] {
            let scratch = Scratch::new();
            let ending = run(&format!("{}; {rest}", escape(&scratch)), &job);
            assert_eq!(ending.map(|execution| execution.outcome), expected);
            assert!(ends_soon(&scratch), "{expected:?}");
        }
    }

    #[test]
    fn those_of_another_run_live_on() {
        let (case, scratch) = (case("o"), Scratch::new());
        let job = Job::new(&case, 0);
        let until =
            |name| format!("until [ -s {:?} ]; do sleep 0.01; done; cat", scratch.path(name));
        std::thread::scope(|scope| {
            // The other run's processes begin during this one, so they are among those searched.
            let script = format!("echo > {:?}; {}", scratch.path("begun"), until("pid"));
            let first = scope.spawn(move || run(&script, &job));
            wait_for(|| scratch.path("begun").exists());
            let second =
                scope.spawn(|| run(&format!("{}; {}", escape(&scratch), until("go")), &job));
            first.join().unwrap().unwrap();
            std::thread::sleep(Duration::from_millis(100));
            let was_spared = is_alive(&scratch);
            scratch.write("go", "\n");
            assert_eq!(second.join().unwrap().unwrap().outcome, Outcome::Unchanged);
            assert!(was_spared && ends_soon(&scratch));
        });
    }
}
