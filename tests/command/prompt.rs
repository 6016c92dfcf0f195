//! The prompt on a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::process::{Child, Command};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::openpty;

use crate::Folder;

const PATIENCE_MS: u16 = 60_000;

struct Prompt {
    terminal: File,
    child: Child,
}

impl Prompt {
    /// Its `$MTTY_HOME` is a folder that does not exist at first.
    fn start(folder: &Folder) -> Self {
        let pty = openpty(None, None).unwrap();
        fcntl(&pty.master, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC)).unwrap();
        let side = || pty.slave.try_clone().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_mtty"));
        command.env("MTTY_HOME", folder.0.path().join("home"));
        let child = command
            .stdin(side())
            .stdout(side())
            .stderr(side())
            .spawn()
            .unwrap();
        let mut prompt = Self {
            terminal: pty.master.into(),
            child,
        };
        prompt.answers("", "mtty> ");
        prompt
    }

    /// Types `keys`, and reads up to the end of `expected`.
    #[track_caller]
    fn answers(&mut self, keys: &str, expected: &str) {
        self.terminal.write_all(keys.as_bytes()).unwrap();
        let mut seen = Vec::new();
        while !seen.ends_with(expected.as_bytes()) {
            let ready = poll(
                &mut [PollFd::new(self.terminal.as_fd(), PollFlags::POLLIN)],
                PATIENCE_MS,
            );
            let mut byte = [0];
            let arrived = ready == Ok(1) && self.terminal.read_exact(&mut byte).is_ok();
            assert!(
                arrived,
                "no {expected:?} in {:?}",
                String::from_utf8_lossy(&seen)
            );
            seen.extend(byte);
        }
    }

    fn halts(mut self) {
        self.answers("halt\r", "halt\r\n");
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn history_outlives_the_prompt_but_secrets_do_not() {
    let folder = Folder::new();
    let mut first = Prompt::start(&folder);
    first.answers("w 6*7\r", "\r\n42\r\nmtty> ");
    first.answers(
        "u 0:(:\"SR\") r x\rhidden\rw $l(x)\r",
        "w $l(x)\r\n6\r\nmtty> ",
    );
    first.halts();
    let mut second = Prompt::start(&folder);
    second.answers(&format!("{}\r", "\x1B[A".repeat(4)), "\r\n42\r\nmtty> ");
    second.halts();
}

#[test]
fn errors_and_ctrl_c_return_to_the_prompt() {
    let folder = Folder::new();
    let mut prompt = Prompt::start(&folder);
    prompt.answers("w x\r", "<UNDEFINED> x has no value\r\nmtty> ");
    for endless in ["f  ", "h 1000", "r x"] {
        prompt.answers(&format!("w 6*7 {endless}\r"), "42");
        prompt.answers("\x03", "<INTERRUPT>");
        prompt.answers("", "mtty> ");
    }
    prompt.halts();
}

#[test]
fn a_function_key_does_not_run_half_a_line() {
    let folder = Folder::new();
    let mut prompt = Prompt::start(&folder);
    prompt.answers("w 6\x1B[15~*7\r", "\r\n42\r\nmtty> ");
    prompt.halts();
}
