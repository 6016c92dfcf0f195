//! One run of a scenario, and the comparison of what it gave with what was expected.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{io, mem};

use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::Signal;

use super::routine::read_report;
use super::{Expected, Scenario};
use crate::testing::transcript::{Transcript, difference, excerpt};
use crate::testing::{Attach, Exit, Pty, Script};

pub(super) fn once(
    scenario: &Scenario,
    steps: &[(usize, Script)],
    host: &dyn Fn(&Path) -> Command,
    patience: Duration,
) -> io::Result<()> {
    let (source, expected) = (&scenario.source, &scenario.expected);
    let folder = tempfile::Builder::new().prefix("mtty-test-").tempdir()?;
    let mut ptys = open_ptys(source.devices.len(), patience)?;
    let paths: Vec<_> = ptys[1..].iter().map(Pty::path).collect();
    let routine = source.write(folder.path(), &paths, &expected.values)?;
    start(&mut ptys[0], host(&routine))?;

    let end = (0, Script::new().wait_for_exit());
    let mut steps = steps.iter().chain([&end]);
    let played = steps.try_for_each(|(line, script)| play(&mut ptys, *line, script));
    let exit = ptys[0].child().exit();
    let transcript = &mut ptys[0].pair.transcript;
    let report = read_report(transcript.output()).filter(|_| !expected.values.is_empty());
    let values = report.and_then(|(at, values)| {
        transcript.cut(at);
        values
    });
    let mut faults = match (played, exit) {
        (Ok(()), Some(exit)) => expected.compare(&exit, transcript, values),
        (played, _) => Vec::from_iter(played.err().map(|error| error.to_string())),
    };
    if faults.is_empty() {
        return Ok(());
    }
    let devices = source.devices.iter().map(|name| format!(" of {name}"));
    for (pty, which) in ptys.iter().zip([String::new()].into_iter().chain(devices)) {
        let lines: String = pty.transcript().lines().flat_map(|l| ["\n  ", l]).collect();
        faults.push(format!("transcript{which}:{lines}"));
    }
    Err(io::Error::other(faults.join("\n")))
}

/// The terminal, and then one for each device.
fn open_ptys(devices: usize, patience: Duration) -> io::Result<Vec<Pty>> {
    let open = |line| {
        let mut pty = Pty::try_new()?;
        pty.set_patience(patience);
        if line > 0 {
            pty.make_raw()?;
        }
        Ok(pty)
    };
    (0..=devices).map(open).collect()
}

fn start(terminal: &mut Pty, mut command: Command) -> io::Result<()> {
    command.env("TERM", "xterm");
    // SAFETY: prctl is safe after fork. It ends the child even if this process is killed.
    unsafe { command.pre_exec(|| Ok(set_pdeathsig(Signal::SIGKILL)?)) };
    terminal
        .spawn(&mut command, Attach::default())
        .map_err(|error| {
            io::Error::other(format!("cannot run {:?}: {error}", command.get_program()))
        })
}

/// Plays on one pty, which has the program on loan from the terminal meanwhile.
fn play(ptys: &mut [Pty], line: usize, script: &Script) -> io::Result<()> {
    let exchange = |ptys: &mut [Pty]| {
        ptys.swap(0, line);
        if let Ok([one, other]) = ptys.get_disjoint_mut([0, line]) {
            mem::swap(&mut one.pair.program, &mut other.pair.program);
        }
    };
    exchange(ptys);
    let (first, others) = ptys.split_at_mut(1);
    let played = first[0].play_among(script.clone(), others);
    exchange(ptys);
    played
}

impl Expected {
    fn compare(&self, exit: &Exit, seen: &Transcript, values: Option<Vec<String>>) -> Vec<String> {
        // After an error that nobody expected, the other differences are only noise.
        if let Some(fault) = self.compare_ending(exit, seen) {
            return vec![fault];
        }
        let mut faults = Vec::new();
        match values.filter(|values| values.len() == self.values.len()) {
            Some(values) => faults.extend(self.compare_values(&values)),
            None if self.values.is_empty() => {}
            None => faults.push(
                "no values were reported: the code must come to its end, with a terminal that \
                 takes plain text"
                    .into(),
            ),
        }
        if let Some(sent) = self.sent.as_ref().filter(|sent| **sent != *seen.output()) {
            faults.push(difference("`sent`", sent, seen.output()));
        }
        if self.screen.is_some() || self.cursor.is_some() {
            faults.extend(self.compare_screen(seen));
        }
        faults
    }

    fn compare_ending(&self, exit: &Exit, seen: &Transcript) -> Option<String> {
        let message = exit.stderr.lines().next().unwrap_or_default().as_bytes();
        let ending = match (exit.status.success(), message) {
            (true, _) => "no error".into(),
            (false, []) => exit.status.to_string(),
            (false, _) => excerpt(message),
        };
        let Some(error) = &self.error else {
            return (!exit.status.success()).then(|| format!("the program failed: {ending}"));
        };
        // Some hosts print their errors on the terminal.
        let came = exit.stderr.contains(error)
            || memchr::memmem::find(seen.output(), error.as_bytes()).is_some();
        (exit.status.success() || !came).then(|| {
            let error = excerpt(error.as_bytes());
            format!("`error` differs\n  expected: {error}\n  actual:   {ending}")
        })
    }

    fn compare_values(&self, values: &[String]) -> impl Iterator<Item = String> {
        let pairs = self.values.iter().zip(values);
        let differing = pairs.filter(|((_, expected), actual)| expected != *actual);
        differing.map(|((expression, expected), actual)| {
            difference(
                expression,
                &shown(&String::from_utf8_lossy(expected)),
                &shown(actual),
            )
        })
    }

    fn compare_screen(&self, seen: &Transcript) -> Vec<String> {
        let (screen, mut faults) = (seen.screen(), Vec::new());
        if let Some(rows) = &self.screen {
            let mut rows: Vec<_> = rows.iter().map(|row| row.trim_end().to_owned()).collect();
            while rows.pop_if(|row| row.is_empty()).is_some() {}
            if rows != screen.rows() {
                let draw = |rows: &[String]| -> String {
                    rows.iter().flat_map(|row| ["\n    |", row]).collect()
                };
                let (expected, actual) = (draw(&rows), draw(screen.rows()));
                faults.push(format!(
                    "`screen` differs\n  expected:{expected}\n  actual:{actual}"
                ));
            }
        }
        if let Some(cursor) = self.cursor.filter(|&cursor| cursor != screen.cursor()) {
            let [expected, actual] = [cursor, screen.cursor()].map(<[_; 2]>::from);
            faults.push(format!(
                "`cursor` differs\n  expected: {expected:?}\n  actual:   {actual:?}"
            ));
        }
        faults
    }
}

/// A value as bytes that display the way a scenario writes it: the C1 controls as `<x9B>`.
fn shown(value: &str) -> Vec<u8> {
    let encode = |c: char| match c {
        '\u{80}'..='\u{9f}' => vec![c as u8],
        _ => c.to_string().into_bytes(),
    };
    value.chars().flat_map(encode).collect()
}
