//! Ends the descendants of a child that have left its process group, on Linux.
//!
//! An orphan has no link to its ancestors, and may clear its environment and close its files. It
//! does keep its resource limits. Linux has not enforced the one on file locks since 2.4, so each
//! child gets a random number there, and whatever has that number descends from it.

use std::collections::HashSet;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::Read;
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::process::{Resource, Rlimit, Signal};

/// Process ids cannot go all the way round in this time: there are 32,768 at least by default.
const NO_WRAP: Duration = Duration::from_millis(250);
/// To try more ids than this costs more than to list the processes of a usual machine.
const MOST_TRIED: u32 = 256;
/// Other programs may start processes for ever, so the search for late ones must stop.
const MOST_ROUNDS: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Family {
    mark: u64,
    since: Instant,
}

impl Family {
    pub fn new() -> Self {
        // Too large to be a limit that anyone set, and too small to mean "unlimited".
        let mark = RandomState::new().hash_one(()) >> 2 | 1 << 62;
        Self { mark, since: Instant::now() }
    }

    /// Marks the calling process. This makes one system call, so it is safe between fork and exec.
    pub fn join(self) {
        // Under a hard limit this fails, and only the process group can be ended.
        let limit = Rlimit { current: Some(self.mark), maximum: None };
        _ = rustix::process::setrlimit(Resource::Locks, limit);
    }

    /// Kills every marked process. `first` is the id of the one that joined.
    pub fn end(self, first: u32) {
        let (mut killed, mut searched) = (HashSet::new(), first);
        // A process may fork while we look, so each round covers those that began in the last.
        for round in 0..MOST_ROUNDS {
            let newest = newest_process();
            let is_recent = round > 0 || self.since.elapsed() < NO_WRAP;
            let candidates = match newest.and_then(|newest| newest.checked_sub(searched)) {
                Some(count) if is_recent && count <= MOST_TRIED => {
                    (searched + 1..=searched + count).collect()
                }
                _ => all_processes(),
            };
            let (is_over, known) = (candidates.is_empty(), killed.len());
            killed.extend(candidates.into_iter().filter(|&id| self.kill_if_marked(id).is_some()));
            match newest.filter(|&newest| newest > 0) {
                Some(newest) if !is_over => searched = newest,
                None if killed.len() > known => {}
                _ => return,
            }
        }
    }

    /// The open folder stands for one process, even if its id goes to another meanwhile.
    fn kill_if_marked(self, id: u32) -> Option<()> {
        let process = File::open(format!("/proc/{id}")).ok()?;
        let flags = OFlags::RDONLY | OFlags::CLOEXEC;
        let mut limits = String::with_capacity(2048);
        File::from(rustix::fs::openat(&process, "limits", flags, Mode::empty()).ok()?)
            .read_to_string(&mut limits)
            .ok()?;
        let locks = limits.lines().find_map(|line| line.strip_prefix("Max file locks"))?;
        locks.split_whitespace().next()?.parse().ok().filter(|own: &u64| *own == self.mark)?;
        rustix::process::pidfd_send_signal(&process, Signal::KILL).ok()
    }
}

/// The id that was given out last.
fn newest_process() -> Option<u32> {
    std::fs::read_to_string("/proc/loadavg").ok()?.split_whitespace().last()?.parse().ok()
}

fn all_processes() -> Vec<u32> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}
