//! The modes that terminals had before we changed them, kept where a signal handler can reach.
//!
//! A handler can take no lock and free nothing, so the entries form a list that only grows, and
//! a closed terminal's entry is used again.

use std::cell::UnsafeCell;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU8, AtomicU32};
use std::sync::{Mutex, PoisonError};

use nix::errno::Errno;
use nix::libc::termios2;

use super::channel::SharedFd;
use super::tty;

const FREE: u8 = 0;
const ARMED: u8 = 1;
const BUSY: u8 = 2;

struct Entry {
    state: AtomicU8,
    terminal: AtomicU32,
    original: UnsafeCell<(RawFd, termios2)>,
    next: Option<&'static Entry>,
}

// SAFETY: `original` is written only while FREE under `EDITING`, and read only while BUSY.
unsafe impl Sync for Entry {}

static FIRST: AtomicPtr<Entry> = AtomicPtr::new(std::ptr::null_mut());
/// Held to arm or free an entry. Handlers do neither.
static EDITING: Mutex<()> = Mutex::new(());
static DISTURBANCES: AtomicU32 = AtomicU32::new(0);

fn entries() -> impl Iterator<Item = &'static Entry> {
    // SAFETY: the pointer is null or came from `Box::leak`.
    std::iter::successors(unsafe { FIRST.load(Acquire).as_ref() }, |entry| entry.next)
}

impl Entry {
    /// Calls `act` unless the entry is free or someone else is using it.
    fn visit<T>(&self, act: impl FnOnce(BorrowedFd<'_>, &termios2) -> T) -> Option<T> {
        self.state
            .compare_exchange(ARMED, BUSY, Acquire, Relaxed)
            .ok()?;
        // SAFETY: while BUSY nobody writes `original`, and its `Saved` keeps the descriptor open.
        let (fd, modes) = unsafe {
            let (fd, modes) = &*self.original.get();
            (BorrowedFd::borrow_raw(*fd), modes)
        };
        let outcome = act(fd, modes);
        self.state.store(ARMED, Release);
        Some(outcome)
    }

    fn is_for(&self, terminal: u32) -> bool {
        self.state.load(Acquire) != FREE && self.terminal.load(Relaxed) == terminal
    }
}

/// A terminal's original modes, which dropping this puts back.
///
/// Devices can share a terminal, as the principal device and /dev/tty do. They then share the
/// original modes, and the last to close restores them.
pub(super) struct Saved {
    entry: &'static Entry,
    fd: SharedFd,
    modes: termios2,
}

impl Saved {
    pub fn new(fd: SharedFd, terminal: u32) -> io::Result<Self> {
        let _editing = EDITING.lock().unwrap_or_else(PoisonError::into_inner);
        let current = tty::modes(fd.as_fd())?;
        let modes = sharer(terminal).unwrap_or(current);
        let original = (fd.as_fd().as_raw_fd(), modes);
        let entry = entries()
            .find(|entry| entry.state.load(Acquire) == FREE)
            .unwrap_or_else(|| {
                let entry = Box::leak(Box::new(Entry {
                    state: AtomicU8::new(FREE),
                    terminal: AtomicU32::new(0),
                    original: UnsafeCell::new(original),
                    next: entries().next(),
                }));
                FIRST.store(entry, Release);
                entry
            });
        // SAFETY: the entry is FREE and we hold `EDITING`.
        unsafe { *entry.original.get() = original };
        entry.terminal.store(terminal, Relaxed);
        entry.state.store(ARMED, Release);
        Ok(Self { entry, fd, modes })
    }
}

/// The original modes of a terminal that another device has open. One that has hung up does not
/// count: its number may have gone to a new pty.
fn sharer(terminal: u32) -> Option<termios2> {
    entries()
        .filter(|entry| entry.is_for(terminal))
        .find_map(|entry| entry.visit(|fd, modes| tty::modes(fd).ok().map(|_| *modes))?)
}

impl Drop for Saved {
    fn drop(&mut self) {
        let _editing = EDITING.lock().unwrap_or_else(PoisonError::into_inner);
        let state = &self.entry.state;
        // Restoring first leaves no moment at which a signal would find the terminal raw and
        // its entry gone.
        let terminal = self.entry.terminal.swap(0, Relaxed);
        if sharer(terminal).is_none() {
            // It fails only if the terminal has gone.
            let _ = tty::set_modes(self.fd.as_fd(), &self.modes);
        }
        while state
            .compare_exchange(ARMED, FREE, Acquire, Relaxed)
            .is_err()
        {
            std::thread::yield_now();
        }
    }
}

/// Puts every terminal that this library has made raw back as it was.
///
/// It is safe in a signal handler. If the program goes on, each device makes its terminal raw
/// again when it is next used.
pub fn restore_terminals() {
    let errno = Errno::last();
    for entry in entries() {
        entry.visit(|fd, modes| tty::set_modes(fd, modes).is_ok());
    }
    note_disturbance();
    errno.set();
}

/// Whether one of our terminals has hung up. Safe in a signal handler.
pub(super) fn any_has_hung_up() -> bool {
    entries().any(|entry| entry.visit(|fd, _| tty::modes(fd).is_err()) == Some(true))
}

/// Records that terminals may no longer be in the modes that their devices set.
pub(super) fn note_disturbance() {
    DISTURBANCES.fetch_add(1, Relaxed);
}

#[inline]
pub(crate) fn disturbances() -> u32 {
    DISTURBANCES.load(Relaxed)
}
