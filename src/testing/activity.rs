//! What /proc says of a program: whether it has nothing to do until the terminal acts.

use std::fs;
use std::path::{Path, PathBuf};

use nix::libc;

/// A thread in one of these calls is waiting for something other than a device.
const OTHER_WAITS: [libc::c_long; 7] = [
    libc::SYS_futex,
    libc::SYS_nanosleep,
    libc::SYS_clock_nanosleep,
    libc::SYS_wait4,
    libc::SYS_waitid,
    libc::SYS_rt_sigsuspend,
    libc::SYS_rt_sigtimedwait,
];

/// A process and all its descendants, with the folders of their threads.
pub(super) fn family(pid: u32) -> Vec<(u32, Vec<PathBuf>)> {
    let (mut family, mut pending) = (Vec::new(), vec![pid]);
    while let Some(pid) = pending.pop() {
        let entries = fs::read_dir(format!("/proc/{pid}/task")).into_iter();
        let threads: Vec<_> = entries.flatten().flatten().map(|e| e.path()).collect();
        for thread in &threads {
            let children = fs::read_to_string(thread.join("children")).unwrap_or_default();
            pending.extend(children.split_whitespace().flat_map(str::parse::<u32>));
        }
        family.push((pid, threads));
    }
    family
}

/// Threads that are all asleep, one of them on a device, with how often each has run.
///
/// If two of these are equal, none of the threads ran in between.
#[derive(PartialEq, Eq)]
pub(super) struct Asleep(Vec<(PathBuf, u64)>);

impl Asleep {
    pub fn observe(threads: impl IntoIterator<Item = PathBuf>) -> Option<Self> {
        let (mut sleepers, mut on_device) = (Vec::new(), false);
        for thread in threads {
            let status = fs::read(thread.join("status")).ok()?;
            let status = String::from_utf8_lossy(&status);
            let field = |name| Some(status.lines().find_map(|l| l.strip_prefix(name))?.trim());
            match field("State:")?.chars().next()? {
                'S' => on_device |= waits_on_device(&thread)?,
                // Job control has stopped it, and only the test can make it go on.
                'T' => on_device = true,
                'Z' => {}
                _ => return None,
            }
            let switches = field("voluntary_ctxt_switches:").and_then(|n| n.parse().ok());
            sleepers.push((thread, switches.unwrap_or(0)));
        }
        on_device.then_some(Self(sleepers))
    }
}

/// `None` if the thread turns out to be running.
fn waits_on_device(thread: &Path) -> Option<bool> {
    // A set-uid program hides its system call, and then being asleep has to do.
    let Ok(call) = fs::read_to_string(thread.join("syscall")) else {
        return Some(true);
    };
    let number = call.split_whitespace().next()?.parse().ok()?;
    Some(!OTHER_WAITS.contains(&number))
}
