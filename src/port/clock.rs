//! Time, and waiting for descriptors.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc;
use nix::sys::time::TimeSpec;

/// The most descriptors in one wait.
const MAX_WATCHES: usize = 5;

/// One thing to wait for.
#[derive(Clone, Copy)]
pub(crate) enum Watch<'a> {
    Nothing,
    Input(BorrowedFd<'a>),
    Output(BorrowedFd<'a>),
}

/// The source of time for a process. Tests replace it with a virtual one.
pub(crate) trait Clock: Send {
    fn now(&self) -> Instant;

    /// Milliseconds from some origin, up to a timer tick behind, but far cheaper than `now`.
    fn coarse_ms(&self) -> u64;

    /// Waits for a watch, a signal or the deadline, and says which watches may be ready.
    fn wait(
        &mut self,
        watches: [Watch<'_>; MAX_WATCHES],
        deadline: Option<Instant>,
    ) -> io::Result<[bool; MAX_WATCHES]>;
}

/// How long to sleep with `left` to go. Linux may add 0.1%, so a long wait stops short and goes again.
pub(crate) fn short_of(left: Duration) -> Duration {
    match left > Duration::from_millis(100) {
        true => left - left / 500,
        false => left,
    }
}

pub(crate) struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn coarse_ms(&self) -> u64 {
        let mut time = libc::timespec {
            tv_sec: 0,
            tv_nsec: 0,
        };
        // SAFETY: it fills `time`. nix's wrapper would add a third to the cost of this call.
        unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC_COARSE, &raw mut time) };
        time.tv_sec as u64 * 1000 + u64::from(time.tv_nsec as u32 / 1_000_000)
    }

    fn wait(
        &mut self,
        watches: [Watch<'_>; MAX_WATCHES],
        deadline: Option<Instant>,
    ) -> io::Result<[bool; MAX_WATCHES]> {
        // Only entries in use go to poll, which refuses more than the limit on open files.
        let mut fds = [libc::pollfd {
            fd: -1,
            events: 0,
            revents: 0,
        }; MAX_WATCHES];
        let mut used = 0;
        let entries = watches.map(|watch| {
            (fds[used].fd, fds[used].events) = match watch {
                Watch::Nothing => return None,
                Watch::Input(fd) => (fd.as_raw_fd(), libc::POLLIN),
                Watch::Output(fd) => (fd.as_raw_fd(), libc::POLLOUT),
            };
            used += 1;
            Some(used - 1)
        });
        let timeout = deadline.map(|deadline| {
            let left = deadline.saturating_duration_since(Instant::now());
            TimeSpec::from(short_of(left).min(Duration::from_secs(86_400)))
        });
        let timeout = timeout
            .as_ref()
            .map_or(std::ptr::null(), |time| time.as_ref());
        // SAFETY: `fds` has that many entries, and the timeout is null or live. nix's wrapper
        // would need a vector of the entries in use.
        let count = unsafe { libc::ppoll(fds.as_mut_ptr(), used as _, timeout, std::ptr::null()) };
        match Errno::result(count) {
            Ok(_) | Err(Errno::EINTR) => {
                Ok(entries.map(|entry| entry.is_some_and(|i| fds[i].revents != 0)))
            }
            Err(errno) => Err(errno.into()),
        }
    }
}
