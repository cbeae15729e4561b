//! Ctrl-C, SIGTERM and the end of time. Children have their own process groups, so we must end
//! them ourselves.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::Instant;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static DEADLINE: OnceLock<Instant> = OnceLock::new();

/// From now on these signals only make [`requested`] true, and a file past its limit is an error.
pub fn catch() -> std::io::Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .try_for_each(|signal| signal_hook::flag::register(signal, SIGNALLED.clone()).map(drop))
}

/// No child of this process runs past the first deadline that is set.
pub fn at(deadline: Instant) {
    _ = DEADLINE.set(deadline);
}

pub fn was_signalled() -> bool {
    SIGNALLED.load(Ordering::Relaxed)
}

pub fn requested() -> bool {
    was_signalled() || DEADLINE.get().is_some_and(|deadline| Instant::now() >= *deadline)
}
