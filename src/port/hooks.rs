//! The opt-in panic hook and signal handlers that restore terminals.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::errno::Errno;
use nix::libc::{self, c_int};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

use super::restore::{any_has_hung_up, note_disturbance, restore_terminals};

static HUNG_UP: AtomicBool = AtomicBool::new(false);

/// Arranges for terminals to be restored on a panic and on fatal signals.
///
/// Only signals that still have their default action are taken, so the host's own handlers stay;
/// those should call [`restore_terminals`]. Three signals get more care:
///
/// - SIGTSTP restores before it stops the process, and after SIGCONT devices go raw again.
/// - SIGHUP from a terminal that has hung up becomes `<DSCON>` instead of ending the process.
pub fn install_restore_hooks() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let earlier = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore_terminals();
            earlier(panic);
        }));
        use Signal::*;
        let fatal = [
            SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGABRT, SIGBUS, SIGFPE, SIGUSR1, SIGSEGV, SIGUSR2,
            SIGPIPE, SIGALRM, SIGTERM, SIGXCPU, SIGXFSZ,
        ];
        let handler = SigHandler::Handler(on_signal);
        let action = SigAction::new(handler, SaFlags::SA_RESTART, SigSet::all());
        for signal in fatal
            .into_iter()
            .chain([SIGTSTP, SIGCONT])
            .filter(|&s| is_default(s))
        {
            // SAFETY: the handler makes only calls that are safe in a handler.
            let _ = unsafe { sigaction(signal, &action) };
        }
    });
}

fn is_default(signal: Signal) -> bool {
    // SAFETY: with no new action, sigaction only fills `current`, for which zeros are valid.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal as c_int, std::ptr::null(), &raw mut current) == 0
            && current.sa_sigaction == libc::SIG_DFL
    }
}

extern "C" fn on_signal(signal: c_int) {
    let errno = Errno::last();
    match signal {
        libc::SIGCONT => note_disturbance(),
        libc::SIGHUP if HUNG_UP.load(Relaxed) || any_has_hung_up() => HUNG_UP.store(true, Relaxed),
        _ => {
            restore_terminals();
            // SAFETY: both calls are safe in a handler. The raised signal acts when this returns.
            unsafe {
                if signal == libc::SIGTSTP {
                    libc::raise(libc::SIGSTOP);
                } else {
                    libc::signal(signal, libc::SIG_DFL);
                    libc::raise(signal);
                }
            }
        }
    }
    errno.set();
}

/// Whether a SIGHUP was let pass, which leaves it to `<DSCON>` to stop the program.
pub(crate) fn hang_up_was_signalled() -> bool {
    HUNG_UP.load(Relaxed)
}
