//! Child processes: no shell, a private folder, and limits on time, memory and output.
//!
//! A child leads its own process group, and the whole group ends with it. On Linux, so do its
//! descendants that have left the group.

mod exit;
#[cfg(target_os = "linux")]
mod family;
mod generated;

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Resource, Rlimit, Signal, WaitId, WaitIdOptions};
use tempfile::TempDir;

use crate::{CommandLine, Job, Outcome, Unavailable, interrupt};
use exit::Exit;
#[cfg(target_os = "linux")]
use family::Family;

/// Other systems cannot tell whose descendant an orphan is.
#[cfg(not(target_os = "linux"))]
#[derive(Clone, Copy)]
struct Family;

#[cfg(not(target_os = "linux"))]
impl Family {
    fn new() -> Self {
        Self
    }

    fn join(self) {}

    fn end(self, _first: u32) {}
}

/// The most that is read of each output stream. A child that prints more is ended.
pub(crate) const MAX_OUTPUT: u64 = 16 << 20;
/// The largest file that a child may write.
const MAX_FILE: u64 = 256 << 20;
/// A time-out is confirmed by a run with this many times as long.
const PATIENCE: u32 = 3;
/// While shrinking, the time-out is this many times shorter.
const HURRY: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    pub time: Duration,
    /// Bytes of writable memory. Sanitizers reserve terabytes, and need None.
    pub memory: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { time: Duration::from_secs(10), memory: Some(4 << 30) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    Flooded,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Finished {
    pub status: Status,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

/// Signs that an error exit is the tool's own failure, and no verdict on the program.
pub(crate) const CRASH_MARKS: [&str; 16] = [
    "macro panicked",
    "panicked at",
    "fatal error",
    "traceback (most recent",
    "exception",
    "uncaught exception",
    "unhandled exception",
    "exception in thread",
    "internal error",
    "internal compiler error",
    "assert_failure",
    "anomaly:",
    "segmentation fault",
    "stack overflow",
    "out of memory",
    "insufficient memory",
];

/// A refusal may quote the program, so a mark that is one of the program's own names is none.
fn has_crash_mark(said: &[u8], source: &str) -> bool {
    let is_apart = |c: char| !c.is_alphanumeric() && c != '_';
    let said = String::from_utf8_lossy(said);
    let lower_case = said.to_ascii_lowercase();
    let is_name = |(start, mark): (usize, &str)| {
        let before = said[..start].rsplit(is_apart).next().unwrap_or_default();
        let word = said[start - before.len()..].split(is_apart).next().unwrap_or_default();
        !mark.contains(' ') && source.split(is_apart).any(|name| name == word)
    };
    CRASH_MARKS.iter().any(|mark| !lower_case.match_indices(mark).all(is_name))
}

/// The start and the end, since a crash after many warnings is at the end.
pub(crate) fn abridged(said: &[u8]) -> String {
    const KEPT: usize = 8 << 10;
    let said = match said.len() {
        length if length <= 2 * KEPT => said.to_vec(),
        length => [&said[..KEPT], b"\n...\n", &said[length - KEPT..]].concat(),
    };
    String::from_utf8_lossy(&said).into_owned()
}

impl Finished {
    pub fn is_success(&self) -> bool {
        self.status == Status::Exited(0)
    }

    pub fn stdout_text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    /// What the child said, and how it ended if that was not by itself.
    pub fn messages(&self) -> String {
        let said = abridged(if self.speaks_on_stdout() { &self.stdout } else { &self.stderr });
        match self.status {
            Status::Exited(code) if code != 0 && said.trim().is_empty() => {
                format!("exit status {code}\n")
            }
            Status::Exited(_) => said,
            Status::Signalled(signal) => format!("killed by signal {signal}\n{said}"),
            Status::TimedOut => format!("no answer in time\n{said}"),
            Status::Flooded => format!("printed more than {} MiB\n", MAX_OUTPUT >> 20),
        }
    }

    fn speaks_on_stdout(&self) -> bool {
        self.stderr.trim_ascii().is_empty() && !self.is_success()
    }

    /// The standard output, unless [`Self::messages`] has it.
    pub(crate) fn other_output(&self) -> String {
        if self.speaks_on_stdout() { String::new() } else { abridged(&self.stdout) }
    }

    /// As [`Self::messages`], for compiled code. Triage knows a crash of that by its first line.
    pub(crate) fn messages_at_run_time(&self) -> String {
        match self.failure_at_run_time() {
            Some(Outcome::Crashed) => format!("The compiled program fails:\n{}", self.messages()),
            _ => self.messages(),
        }
    }

    /// How compiled code failed, if it did. It has no right to refuse anything.
    pub fn failure_at_run_time(&self) -> Option<Outcome> {
        self.failure()
            .map(|outcome| if outcome == Outcome::Rejected { Outcome::Crashed } else { outcome })
    }

    /// How a compiler failed, if it did.
    pub fn failure(&self) -> Option<Outcome> {
        self.failure_on("")
    }

    /// How a compiler failed on this source, if it did.
    pub fn failure_on(&self, source: &str) -> Option<Outcome> {
        match self.status {
            Status::Exited(0) => None,
            Status::TimedOut => Some(Outcome::Hung),
            Status::Flooded => Some(Outcome::Flooded),
            // A shell or a wrapper reports a signal as 128 and its number.
            Status::Signalled(_) | Status::Exited(129..=159) => Some(Outcome::Crashed),
            Status::Exited(_) => {
                let is_crash =
                    [&self.stderr, &self.stdout].iter().any(|said| has_crash_mark(said, source));
                Some(if is_crash { Outcome::Crashed } else { Outcome::Rejected })
            }
        }
    }
}

/// Says whether what a child has printed so far is all that is wanted of it.
pub(crate) type Enough<'e> = Option<&'e dyn Fn(&str) -> bool>;

/// A private folder in which to run commands. It goes when this does.
pub struct Sandbox {
    folder: TempDir,
    limits: Limits,
    /// How long a second run may take, if a time-out needs one.
    patience: Option<Duration>,
    /// As [`Job::deadline`].
    deadline: Option<Instant>,
    /// Every command run so far, as a shell would read it.
    pub commands: Vec<String>,
}

impl Sandbox {
    pub fn new(limits: Limits) -> Result<Self, Unavailable> {
        let folder = tempfile::Builder::new().prefix("syncsmith-").tempdir()?;
        let patience = Some(limits.time * PATIENCE);
        Ok(Self { folder, limits, patience, deadline: None, commands: Vec::new() })
    }

    pub fn for_job(limits: Limits, job: &Job<'_>) -> Result<Self, Unavailable> {
        let allowed = limits.time / if job.is_hurried { HURRY } else { 1 };
        let time = job.time_limit.map_or(allowed, |own| own.min(allowed));
        let patience =
            (!job.is_hurried).then(|| PATIENCE * if job.is_recorded { allowed } else { time });
        Ok(Self { patience, deadline: job.deadline, ..Self::new(Limits { time, ..limits })? })
    }

    /// They reserve terabytes, and a build with them takes far longer than a search's usual run.
    pub(crate) fn make_room_for_sanitizers(&mut self, whole: Limits) {
        self.limits = Limits { memory: None, ..whole };
        self.patience = self.patience.map(|own| own.max(whole.time));
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: &str, text: &str) -> Result<(), Unavailable> {
        Ok(std::fs::write(self.path().join(name), text)?)
    }

    /// Runs a command to its end. It times out only if a second, longer run does too.
    pub fn run(&mut self, command: &CommandLine, input: &str) -> Result<Finished, Unavailable> {
        self.run_until(command, input, None)
    }

    /// As [`Self::run`], but a child that has printed enough is ended, and counts as a success.
    pub(crate) fn run_until(
        &mut self,
        command: &CommandLine,
        input: &str,
        enough: Enough<'_>,
    ) -> Result<Finished, Unavailable> {
        self.commands.push(command.to_string());
        let finished = self.run_once(command, input, self.limits.time, enough)?;
        match (finished.status, self.patience) {
            (Status::TimedOut, Some(time)) => self.run_once(command, input, time, enough),
            _ => Ok(finished),
        }
    }

    fn run_once(
        &self,
        line: &CommandLine,
        input: &str,
        time: Duration,
        enough: Enough<'_>,
    ) -> Result<Finished, Unavailable> {
        // Files and not pipes: nothing blocks, whoever holds them open.
        let file = || tempfile::tempfile_in(self.path());
        let (mut stdin, stdout, stderr) = (file()?, file()?, file()?);
        stdin.write_all(input.as_bytes())?;
        stdin.rewind()?;
        let program = &line.words()[0];
        let mut command = Command::new(if program.starts_with("./") {
            self.path().join(program)
        } else {
            program.into()
        });
        command
            .args(&line.words()[1..])
            .current_dir(self.path())
            .env("TMPDIR", self.path())
            // A backtrace tells one uncaught exception from another. A lazier collector saves a third.
            .env("OCAMLRUNPARAM", "b,s=512k,o=400")
            .process_group(0);
        command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
        let family = Family::new();
        restrict(&mut command, self.limits.memory, time, family);
        let child = command
            .spawn()
            .map_err(|error| Unavailable::Broken(format!("cannot run `{program}`: {error}")))?;
        let kept = || enough.and_then(|enough| wanted_start(&stdout, enough));
        let status = Group { leader: child, family, status: None }.wait(
            time,
            self.deadline,
            [&stdout, &stderr],
            &|| kept().is_some(),
        )?;
        // A target that cannot write its files is not at fault.
        const LEAST_FREE_BYTES: u64 = 64 << 10;
        let is_full = |disk: rustix::fs::StatVfs| {
            disk.f_blocks > 0 && disk.f_bfree.saturating_mul(disk.f_frsize) < LEAST_FREE_BYTES
        };
        if rustix::fs::statvfs(self.path()).is_ok_and(is_full) {
            return Err(Unavailable::Broken("the disk of the temporary folder is full".to_owned()));
        }
        if let Some(stdout) = kept() {
            return Ok(Finished { status: Status::Exited(0), stdout, stderr: Vec::new() });
        }
        Ok(Finished { status, stdout: contents(stdout)?, stderr: contents(stderr)? })
    }
}

/// The fewest whole lines of an output that are enough, or its start if that is too long for a trace.
fn wanted_start(output: &File, enough: &dyn Fn(&str) -> bool) -> Option<Vec<u8>> {
    const LONGEST: usize = 256 << 10;
    let mut bytes = vec![0; LONGEST];
    // The child shares the file's position.
    let length = output.read_at(&mut bytes, 0).ok()?;
    let ends = Vec::from_iter((1..=length).filter(|end| bytes[end - 1] == b'\n'));
    let is_short = |end: &usize| !enough(&String::from_utf8_lossy(&bytes[..*end]));
    // A trace is short, and what follows it may not be.
    let mut few = 1;
    while few < ends.len() && is_short(&ends[few - 1]) {
        few *= 2;
    }
    let end = ends.get(ends[..few.min(ends.len())].partition_point(is_short)).copied();
    bytes.truncate(end.or((length == LONGEST).then_some(length))?);
    Some(bytes)
}

fn contents(mut file: File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MAX_OUTPUT).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[allow(unsafe_code, reason = "limits can be set only between fork and exec")]
fn restrict(command: &mut Command, memory: Option<u64>, time: Duration, family: Family) {
    // Ends a spinning orphan even if we are killed outright. Generous, since threads add up.
    let processor_seconds = 60 + 64 * time.as_secs();
    let limits = [
        (Resource::Core, Some(0)),
        (Resource::Fsize, Some(MAX_FILE)),
        (Resource::Cpu, Some(processor_seconds)),
        (Resource::Data, memory),
    ];
    let apply = move || {
        for (resource, limit) in limits.into_iter().filter(|(_, limit)| limit.is_some()) {
            // This fails only where a tighter limit is already in force.
            _ = rustix::process::setrlimit(resource, Rlimit { current: limit, maximum: limit });
        }
        family.join();
        #[cfg(target_os = "linux")]
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        Ok(())
    };
    // SAFETY: the closure makes bare system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(apply) };
}

/// A child and all that it starts. Dropping this ends them.
struct Group {
    leader: Child,
    family: Family,
    status: Option<ExitStatus>,
}

impl Group {
    /// Does not reap the leader, so its number cannot go to another group before we end ours.
    fn has_exited(&self) -> std::io::Result<bool> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        Ok(rustix::process::waitid(WaitId::Pid(Pid::from_child(&self.leader)), options)?.is_some())
    }

    fn end(&mut self) -> std::io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        _ = rustix::process::kill_process_group(Pid::from_child(&self.leader), Signal::KILL);
        // The leader may have left its group.
        _ = self.leader.kill();
        self.family.end(self.leader.id());
        Ok(*self.status.insert(self.leader.wait()?))
    }

    fn wait(
        mut self,
        time: Duration,
        deadline: Option<Instant>,
        outputs: [&File; 2],
        has_enough: &dyn Fn() -> bool,
    ) -> Result<Status, Unavailable> {
        let (start, exit) = (Instant::now(), Exit::of(&self.leader));
        let is_late = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let is_flooded =
            || outputs.iter().any(|file| file.metadata().is_ok_and(|data| data.len() > MAX_OUTPUT));
        while !self.has_exited()? {
            match start.elapsed() {
                _ if interrupt::requested() || is_late() => return Err(Unavailable::Interrupted),
                _ if has_enough() => return Ok(Status::Exited(0)),
                _ if is_flooded() => return Ok(Status::Flooded),
                elapsed if elapsed > time => return Ok(Status::TimedOut),
                elapsed => exit.pause(elapsed),
            }
        }
        let status = self.end()?;
        Ok(match status.code() {
            _ if is_flooded() => Status::Flooded,
            Some(code) => Status::Exited(code),
            None => Status::Signalled(status.signal().unwrap_or(0)),
        })
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        _ = self.end();
    }
}
