//! Waits a little for a child, so that its limits can be looked at in between.

use std::os::fd::OwnedFd;
use std::process::Child;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

const LONGEST: Duration = Duration::from_millis(10);

/// Becomes readable when the child ends. Only Linux has one.
pub struct Exit(Option<OwnedFd>);

impl Exit {
    #[cfg(target_os = "linux")]
    pub fn of(child: &Child) -> Self {
        use rustix::process::{Pid, PidfdFlags, pidfd_open};
        Self(pidfd_open(Pid::from_child(child), PidfdFlags::empty()).ok())
    }

    #[cfg(not(target_os = "linux"))]
    pub fn of(_: &Child) -> Self {
        Self(None)
    }

    /// `elapsed` is how long the child has run.
    pub fn pause(&self, elapsed: Duration) {
        match self.0.as_ref().zip(Timespec::try_from(LONGEST).ok()) {
            Some((exit, time)) => _ = poll(&mut [PollFd::new(exit, PollFlags::IN)], Some(&time)),
            None => std::thread::sleep((elapsed / 16).clamp(LONGEST / 100, LONGEST)),
        }
    }
}
