//! The master end: starts a peer, feeds it, times it, and checks all that it sends.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::{Winsize, openpty};
use nix::sys::termios::{LocalFlags, SetArg, cfmakeraw, tcgetattr, tcsetattr};

use crate::workload::{KEYS, Workload};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Floor,
    Library,
    UnicodeLibrary,
    Command,
    Gtm,
    Rustyline,
}

impl Peer {
    pub const ALL: [Self; 6] = [
        Self::Floor,
        Self::Library,
        Self::UnicodeLibrary,
        Self::Command,
        Self::Gtm,
        Self::Rustyline,
    ];

    pub fn name(self) -> &'static str {
        [
            "floor",
            "mtty",
            "mtty, Unicode host",
            "mtty run",
            "GT.M",
            "rustyline",
        ][self as usize]
    }

    pub fn does(self, workload: Workload) -> bool {
        match self {
            // Binary input is otherwise read by an 8-bit host, as GT.M is.
            Self::UnicodeLibrary => workload == Workload::Binary,
            Self::Rustyline => workload == Workload::Echo,
            // This program is far larger than a real floor or host.
            Self::Floor | Self::Library => workload != Workload::Start,
            _ => true,
        }
    }
}

pub struct Sample {
    /// Seconds from fork to the first output, and from the starting key to the last output.
    pub start: f64,
    pub wall: f64,
    /// Peak resident KB.
    pub resident: f64,
    /// Each key's delay, or each timeout's lateness.
    pub micros: Vec<f64>,
}

pub struct Launcher {
    folder: tempfile::TempDir,
    gtm: Option<PathBuf>,
}

impl Launcher {
    pub fn new() -> Self {
        let versions = fs::read_dir(format!(
            "/usr/lib/{}-linux-gnu/fis-gtm",
            std::env::consts::ARCH
        ));
        let mut versions = versions
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let folder = tempfile::tempdir().unwrap();
        for workload in Workload::ALL {
            for (gtm, prefix) in [(true, "g"), (false, "m")] {
                let file = folder.path().join(format!("{prefix}{}.m", workload.name()));
                fs::write(file, workload.routine(gtm)).unwrap();
            }
        }
        Self {
            folder,
            gtm: versions.find(|path| path.join("mumps").exists()),
        }
    }

    pub fn has(&self, peer: Peer) -> bool {
        peer != Peer::Gtm || self.gtm.is_some()
    }

    fn command(&self, peer: Peer, workload: Workload, wrapper: &[&str]) -> Command {
        let name = workload.name();
        let mut dist = self.gtm.clone().unwrap_or_default();
        if workload == Workload::Utf8 {
            dist.push("utf8");
        }
        let (program, args) = match peer {
            Peer::Gtm => (dist.join("mumps"), vec!["-run".into(), format!("g{name}")]),
            Peer::Command => {
                let flag = (workload == Workload::Binary).then(|| "--eight-bit".into());
                let args = ["run".into(), format!("m{name}.m")].into_iter().chain(flag);
                (env!("CARGO_BIN_EXE_mtty").into(), args.collect())
            }
            _ => (
                std::env::current_exe().unwrap(),
                ["--peer", peer.name(), name].map(Into::into).into(),
            ),
        };
        let mut words = wrapper.iter().map(PathBuf::from).chain([program]);
        let mut command = Command::new(words.next().unwrap());
        command
            .args(words)
            .args(args)
            .current_dir(&self.folder)
            .env("TERM", "xterm");
        command
            .env("gtm_dist", dist)
            .env("gtmroutines", ".")
            .env_remove("gtm_chset");
        if workload == Workload::Utf8 {
            command
                .env("gtm_chset", "UTF-8")
                .env("LC_ALL", "C.utf8")
                .env("gtm_icu_version", icu_version());
        }
        command
    }

    pub fn run(&self, peer: Peer, workload: Workload, input: &[u8], output: &[u8]) -> Sample {
        converse(
            self.command(peer, workload, &[]),
            peer,
            workload,
            input,
            output,
        )
    }

    /// The calls of a run with keys, less those of a run that only starts, for each key.
    pub fn calls_per_key(&self, peer: Peer) -> Option<f64> {
        Command::new("strace").arg("-V").output().ok()?;
        let calls = |workload: Workload| {
            let command = self.command(peer, workload, &["strace", "-f", "-o", "calls"]);
            converse(
                command,
                peer,
                workload,
                &workload.input(),
                &workload.output(),
            );
            Some(
                fs::read_to_string(self.folder.path().join("calls"))
                    .ok()?
                    .lines()
                    .count() as f64,
            )
        };
        Some((calls(Workload::Keys)? - calls(Workload::Start)?) / KEYS as f64)
    }
}

/// GT.M must be told which ICU is installed.
fn icu_version() -> String {
    let libraries = fs::read_dir(format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH));
    let names = libraries
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|e| e.file_name().into_string().ok());
    names
        .filter_map(|name| Some(name.strip_prefix("libicuio.so.")?.to_owned()))
        .max()
        .unwrap_or_default()
}

fn converse(
    mut command: Command,
    peer: Peer,
    workload: Workload,
    input: &[u8],
    output: &[u8],
) -> Sample {
    let size = Winsize {
        ws_row: 24,
        ws_col: 80,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    let pty = openpty(&size, None).unwrap();
    let mut modes = tcgetattr(&pty.slave).unwrap();
    match peer {
        Peer::Floor | Peer::Rustyline => cfmakeraw(&mut modes),
        // GT.M leaves Ctrl-C and Ctrl-Z to the driver even in binary input.
        Peer::Gtm => modes.local_flags.remove(LocalFlags::ISIG),
        _ => {}
    }
    tcsetattr(&pty.slave, SetArg::TCSANOW, &modes).unwrap();
    let slave = || pty.slave.try_clone().unwrap();
    command.stdin(slave()).stdout(slave()).stderr(slave());
    let mut line = Line::new(pty.master.into(), output.len());

    let forked = Instant::now();
    let mut child = command.spawn().unwrap();
    line.exchange(b"", |got| got.ends_with(b"<"));
    let start = forked.elapsed().as_secs_f64();

    line.got.clear();
    let began = Instant::now();
    line.exchange(b"\r", |_| true);
    let mut micros = Vec::new();
    if workload == Workload::Keys {
        for (i, key) in input.chunks(1).enumerate() {
            let typed = Instant::now();
            line.exchange(key, |got| got.len() > i);
            micros.push(typed.elapsed().as_secs_f64() * 1e6);
        }
    }
    line.exchange(if micros.is_empty() { input } else { b"" }, |got| {
        got.ends_with(b">")
    });
    let wall = began.elapsed().as_secs_f64();

    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    let body = line.got.strip_suffix(b"0>").filter(|body| match workload {
        Workload::Timeout => true,
        _ if peer == Peer::Rustyline => body.ends_with(b" "),
        _ => *body == output,
    });
    let body = body.unwrap_or_else(|| panic!("{} gave wrong data: {}", peer.name(), line.tail()));
    if workload == Workload::Timeout {
        micros.extend(
            String::from_utf8_lossy(body)
                .split_whitespace()
                .map(|n| n.parse::<f64>().unwrap()),
        );
    }
    line.exchange(b"\r", |_| true);
    assert!(child.wait().unwrap().success());
    Sample {
        start,
        wall,
        resident: peak.unwrap().parse().unwrap(),
        micros,
    }
}

struct Line {
    master: File,
    got: Vec<u8>,
    block: Vec<u8>,
}

impl Line {
    fn new(master: File, expected: usize) -> Self {
        fcntl(&master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).unwrap();
        // Touching the memory now keeps its page faults out of the timing.
        let mut got = vec![1; expected + 4096];
        got.clear();
        Self {
            master,
            got,
            block: vec![0; 64 << 10],
        }
    }

    /// Sends all of `input`, and reads until `done`.
    fn exchange(&mut self, mut input: &[u8], done: impl Fn(&[u8]) -> bool) {
        let mut ready = PollFlags::POLLOUT;
        loop {
            if ready.contains(PollFlags::POLLOUT) && !input.is_empty() {
                input = &input[self.master.write(input).unwrap_or(0)..];
            }
            if ready.contains(PollFlags::POLLIN) {
                let len = self.master.read(&mut self.block).unwrap_or(0);
                self.got.extend_from_slice(&self.block[..len]);
            }
            if input.is_empty() && done(&self.got) {
                return;
            }
            let room = if input.is_empty() {
                PollFlags::empty()
            } else {
                PollFlags::POLLOUT
            };
            let mut fds = [PollFd::new(self.master.as_fd(), PollFlags::POLLIN | room)];
            assert_eq!(
                poll(&mut fds, 20_000_u16),
                Ok(1),
                "the peer is silent after {}",
                self.tail()
            );
            ready = fds[0].revents().unwrap();
        }
    }

    fn tail(&self) -> impl std::fmt::Display {
        self.got[self.got.len().saturating_sub(300)..].escape_ascii()
    }
}
