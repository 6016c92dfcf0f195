//! The peers that are written in Rust.

use std::fs::File;
use std::io::{Read as _, Write};
use std::os::fd::AsFd;
use std::time::Instant;

use mtty::{Params, Process, Read, Settings, Strings};
use nix::poll::{PollFd, PollFlags, poll};

use crate::workload::Workload::{self, *};
use crate::workload::*;

pub fn run(peer: &str, workload: Workload) {
    match peer {
        "floor" => floor(workload).unwrap(),
        "rustyline" => readline().unwrap(),
        "mtty" if workload == Binary => library(workload, Strings::EightBit).unwrap(),
        _ => library(workload, Strings::Unicode).unwrap(),
    }
}

fn lateness(began: Instant) -> String {
    format!(
        "{} ",
        began.elapsed().as_micros() as i64 - TIMEOUT.as_micros() as i64
    )
}

fn library(workload: Workload, strings: Strings) -> mtty::Result<()> {
    let mut settings = Settings::default();
    settings.strings = strings;
    let mut m = Process::new(settings);
    let params = match workload {
        NoEcho => Params::new().echo(false),
        Binary => Params::new().image(true).echo(false).translation("RAW"),
        Lines | Utf8 => Params::new().margin(80),
        _ => Params::new(),
    };
    m.use_device("0", &params)?;
    let block = match strings {
        Strings::EightBit => block(),
        _ => block()
            .into_iter()
            .map(char::from)
            .collect::<String>()
            .into(),
    };
    m.write("<")?;
    m.read(Read::character())?;
    let mut bad = 0;
    // An interpreter's strings are not known to the compiler.
    let text = std::hint::black_box([LINE, UTF8_LINE, "ab", "[", "m"]);
    match workload {
        Echo | NoEcho => {
            for _ in 0..LINES_IN {
                bad += usize::from(m.read(Read::line())?.text() != LINE.as_bytes());
                if workload == Echo {
                    m.new_line()?;
                }
            }
        }
        Binary => {
            for _ in 0..BLOCKS {
                bad += usize::from(m.read(Read::fixed(4096))?.text() != block);
            }
        }
        Lines | Utf8 => {
            for _ in 0..LINES_OUT {
                m.write(text[usize::from(workload == Utf8)])?;
                m.new_line()?;
            }
        }
        Tiny => {
            for _ in 0..TINY {
                m.write(text[2])?;
                m.write_code(27)?;
                m.write(text[3])?;
                m.write(text[4])?;
            }
        }
        Keys => bad = KEYS - m.read(Read::fixed(KEYS))?.text().len(),
        Timeout => {
            for _ in 0..TIMEOUTS {
                let began = Instant::now();
                m.read(Read::line().timeout(TIMEOUT))?;
                m.write(lateness(began))?;
            }
        }
        Start => {}
    }
    m.write(format!("{bad}>"))?;
    m.read(Read::character()).map(drop)
}

/// Blocking reads and writes of 64 KB on a raw pty, with no semantics. It only counts its input.
fn floor(workload: Workload) -> std::io::Result<()> {
    const BUFFER: usize = 64 << 10;
    let tty = File::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    let mut out = std::io::BufWriter::with_capacity(BUFFER, &tty);
    let mut block = vec![0; BUFFER];
    let mut left = if workload == Start {
        0
    } else {
        workload.input().len()
    };
    (&tty).write_all(b"<")?;
    (&tty).read_exact(&mut [0])?;
    while left > 0 {
        let len = (&tty).read(&mut block)?;
        left -= len;
        if matches!(workload, Echo | Keys) {
            let mut from = 0;
            for at in memchr::memchr_iter(b'\r', &block[..len]) {
                out.write_all(&block[from..=at])?;
                out.write_all(b"\n")?;
                from = at + 1;
            }
            out.write_all(&block[from..len])?;
            out.flush()?;
        }
    }
    let text = std::hint::black_box([LINE, UTF8_LINE, "ab", "[", "m"]).map(str::as_bytes);
    match workload {
        Lines | Utf8 => {
            for _ in 0..LINES_OUT {
                out.write_all(text[usize::from(workload == Utf8)])?;
                out.write_all(b"\r\n")?;
            }
        }
        Tiny => {
            for _ in 0..TINY {
                out.write_all(text[2])?;
                out.write_all(b"\x1B")?;
                out.write_all(text[3])?;
                out.write_all(text[4])?;
            }
        }
        Timeout => {
            for _ in 0..TIMEOUTS {
                let began = Instant::now();
                poll(
                    &mut [PollFd::new(tty.as_fd(), PollFlags::POLLIN)],
                    TIMEOUT.as_millis() as u16,
                )?;
                out.write_all(lateness(began).as_bytes())?;
            }
        }
        _ => {}
    }
    out.write_all(b"0>")?;
    out.flush()?;
    (&tty).read_exact(&mut [0])
}

fn readline() -> rustyline::Result<()> {
    let mut editor = rustyline::DefaultEditor::new()?;
    let key_after = |text: &str| {
        std::io::stdout().write_all(text.as_bytes())?;
        std::io::stdout().flush()?;
        nix::unistd::read(std::io::stdin(), &mut [0]).map_err(std::io::Error::from)
    };
    key_after("<")?;
    let mut bad = 0;
    for _ in 0..LINES_IN {
        bad += usize::from(editor.readline("")? != LINE);
    }
    key_after(&format!(" {bad}>"))?;
    Ok(())
}
