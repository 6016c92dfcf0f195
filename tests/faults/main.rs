//! Faults of the machine. Each ends in the right data or a clear error, with nothing left behind.

mod limits;
mod line;

use std::fs::{self, File};
use std::path::Path;

use mtty::testing::Pty;
use mtty::{Process, Settings};

fn process_on(pty: &Pty) -> Process {
    let slave = || File::try_clone(pty.slave()).unwrap();
    Process::with_principal(slave(), slave(), Settings::default())
}

/// How many of this process's descriptors are on the terminal at `path`.
fn descriptors_on(path: &str) -> usize {
    let fds = fs::read_dir("/proc/self/fd").unwrap().flatten();
    // A pty that has hung up shows as "(deleted)".
    let is_on = |to: &Path| to.to_string_lossy().split(' ').next() == Some(path);
    fds.filter(|fd| fs::read_link(fd.path()).is_ok_and(|to| is_on(&to)))
        .count()
}
