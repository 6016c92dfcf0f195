//! The terminal ioctls, each behind a safe function.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use nix::errno::Errno;
use nix::libc::{self, c_int, termios2};

use super::channel::retry;

/// Makes an ioctl whose argument points at a `T`.
///
/// # Safety
/// `request` must read or write no more than one `T`, and leave a valid one.
unsafe fn ioctl<T>(fd: BorrowedFd<'_>, request: libc::Ioctl, mut value: T) -> io::Result<T> {
    // SAFETY: `value` is live and writable, and the caller vouches for its type.
    retry(|| Errno::result(unsafe { libc::ioctl(fd.as_raw_fd(), request, &raw mut value) }))?;
    Ok(value)
}

/// The requests that take a pointer to one `int`, or no argument.
#[derive(Clone, Copy)]
pub(super) enum Request {
    Device,
    PtyNumber,
    IsExclusive,
    Queued,
    LineStatus,
    ModemLines,
    Raise,
    Lower,
    StartBreak,
    EndBreak,
}

pub(super) fn request(fd: BorrowedFd<'_>, request: Request, value: c_int) -> io::Result<c_int> {
    let number = match request {
        Request::Device => libc::TIOCGDEV,
        Request::PtyNumber => libc::TIOCGPTN,
        Request::IsExclusive => libc::TIOCGEXCL,
        Request::Queued => libc::TIOCOUTQ,
        Request::LineStatus => libc::TIOCSERGETLSR,
        Request::ModemLines => libc::TIOCMGET,
        Request::Raise => libc::TIOCMBIS,
        Request::Lower => libc::TIOCMBIC,
        Request::StartBreak => libc::TIOCSBRK,
        Request::EndBreak => libc::TIOCCBRK,
    };
    // SAFETY: each of these touches one int or nothing; see ioctl_tty(2).
    unsafe { ioctl(fd, number, value) }
}

/// The device number of the terminal behind `fd`, even by way of /dev/tty.
///
/// A pty master has none: its termios is the slave's, which belongs to whoever runs there.
pub(super) fn id(fd: BorrowedFd<'_>) -> Option<u32> {
    if !io::IsTerminal::is_terminal(&fd) || request(fd, Request::PtyNumber, 0).is_ok() {
        return None;
    }
    request(fd, Request::Device, 0)
        .ok()
        .map(c_int::cast_unsigned)
}

pub(super) fn is_pty(id: u32) -> bool {
    matches!(libc::major(id.into()), 3 | 136..=143)
}

pub(super) fn size(fd: BorrowedFd<'_>) -> Option<(u16, u16)> {
    // SAFETY: TIOCGWINSZ fills a winsize, which is four unsigned shorts.
    let [rows, columns, ..] = unsafe { ioctl(fd, libc::TIOCGWINSZ, [0_u16; 4]) }.ok()?;
    Some((columns, rows))
}

/// The modes with the exact rates. Safe in a signal handler.
pub(super) fn modes(fd: BorrowedFd<'_>) -> io::Result<termios2> {
    // SAFETY: TCGETS2 fills a termios2, which is integers only, so zeros are valid too.
    unsafe { ioctl(fd, libc::TCGETS2, std::mem::zeroed()) }
}

/// Sets the modes at once, discarding nothing. Safe in a signal handler.
pub(super) fn set_modes(fd: BorrowedFd<'_>, modes: &termios2) -> io::Result<()> {
    // SAFETY: TCSETS2 reads a termios2.
    unsafe { ioctl(fd, libc::TCSETS2, *modes) }.map(drop)
}

/// The driver's counts of receive errors.
#[derive(Clone, Copy, Default)]
pub(super) struct ErrorCounts {
    pub frame: c_int,
    pub overrun: c_int,
    pub parity: c_int,
    pub breaks: c_int,
}

pub(super) fn error_counts(fd: BorrowedFd<'_>) -> Option<ErrorCounts> {
    // SAFETY: TIOCGICOUNT fills a serial_icounter_struct, which is twenty ints.
    let counts: [c_int; 20] = unsafe { ioctl(fd, libc::TIOCGICOUNT, [0; 20]) }.ok()?;
    let [
        _,
        _,
        _,
        _,
        _,
        _,
        frame,
        overrun,
        parity,
        breaks,
        buffer_overrun,
        ..,
    ] = counts;
    let overrun = overrun.wrapping_add(buffer_overrun);
    Some(ErrorCounts {
        frame,
        overrun,
        parity,
        breaks,
    })
}
