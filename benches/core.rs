//! The core with no I/O: its speed beside memcpy, and how its cost grows with its input.

use std::hint::black_box;
use std::time::Instant;

use mtty::testing::Rig;
use mtty::{Params, Progress, Read, Settings, Terminal};

const BLOCK: usize = 64 << 10;

fn main() {
    println!(
        "{:44}{:>8}{:>12}",
        "Plain text, in blocks of 64 KB", "GB/s", "/ memcpy"
    );
    for length in [4096, 64] {
        let line = "x".repeat(length);
        speed(
            &format!("READ, lines of {length}, no echo"),
            reader(&line, false),
        );
        speed(
            &format!("READ, lines of {length}, echo"),
            reader(&line, true),
        );
        speed(&format!("WRITE, lines of {length}"), writer(&line));
    }
    println!("\n{:44}{:>8}", "Ten times the input", "time");
    growth("lines read", 20_000, lines);
    growth("a paste into the middle of a recalled line", 1500, paste);
    growth("windows opened, written in and closed", 25, windows);
}

fn terminal(params: &Params) -> Terminal {
    let mut terminal = Terminal::new(Settings::default());
    terminal.apply(params).unwrap();
    terminal
}

/// A job that reads one block of lines, and gives its length.
fn reader(line: &str, echo: bool) -> impl FnMut() -> usize {
    let mut terminal = terminal(&Params::new().echo(echo));
    let count = BLOCK / (line.len() + 1);
    let (block, now) = (format!("{line}\r").repeat(count), Instant::now());
    move || {
        terminal.receive(block.as_bytes());
        for _ in 0..count {
            terminal.start_read(Read::line()).unwrap();
            assert_eq!(terminal.poll_read(now), Ok(Progress::Done));
            assert_eq!(black_box(terminal.reply().text()).len(), line.len());
        }
        terminal.sent(usize::MAX);
        block.len()
    }
}

fn writer(line: &str) -> impl FnMut() -> usize {
    let mut terminal = terminal(&Params::new().margin(if line.len() < 80 { 80 } else { 0 }));
    let count = BLOCK / (line.len() + 2);
    move || {
        for _ in 0..count {
            terminal.write(black_box(line)).unwrap();
            terminal.new_line();
        }
        let len = black_box(terminal.output()).len();
        assert_eq!(len, count * (line.len() + 2));
        terminal.sent(len);
        len
    }
}

fn seconds(job: impl FnOnce()) -> f64 {
    let began = Instant::now();
    job();
    began.elapsed().as_secs_f64()
}

/// The medians of two jobs that take turns.
fn medians(mut first: impl FnMut() -> f64, mut second: impl FnMut() -> f64) -> [f64; 2] {
    let pairs: Vec<_> = (0..31).map(|_| (first(), second())).collect();
    <[Vec<f64>; 2]>::from(pairs.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()).map(|mut values| {
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    })
}

fn speed(name: &str, mut job: impl FnMut() -> usize) {
    let (from, mut to) = (vec![1_u8; BLOCK], vec![0; BLOCK]);
    let mut copy = || {
        black_box(&mut to).copy_from_slice(black_box(&from));
        BLOCK
    };
    let rate = |job: &mut dyn FnMut() -> usize| {
        let mut bytes = 0;
        let time = seconds(|| bytes = (0..200).map(|_| job()).sum());
        bytes as f64 / time / 1e9
    };
    let [ours, memcpy] = medians(|| rate(&mut job), || rate(&mut copy));
    println!("{name:44}{ours:8.2}{:12.2}", ours / memcpy);
}

fn growth(name: &str, size: usize, job: fn(usize) -> f64) {
    let [small, large] = medians(|| job(size), || job(10 * size));
    println!("{name:44}{:8.1}", large / small);
}

/// Gives `input` to line READs in the pieces that a pty gives, and counts the characters read.
fn feed(terminal: &mut Terminal, input: &[u8]) -> usize {
    let (now, mut total) = (Instant::now(), 0);
    for piece in input.chunks(4095) {
        terminal.receive(piece);
        while !terminal.type_ahead().is_empty() {
            if !terminal.is_reading() {
                terminal.start_read(Read::line()).unwrap();
            }
            if terminal.poll_read(now) == Ok(Progress::Done) {
                total += terminal.reply().text().len();
            }
            terminal.sent(usize::MAX);
        }
    }
    total
}

fn lines(count: usize) -> f64 {
    let (mut terminal, input) = (terminal(&Params::new()), "a line\r".repeat(count));
    seconds(|| assert_eq!(feed(&mut terminal, input.as_bytes()), 6 * count))
}

/// The recalled line and the paste both grow.
fn paste(length: usize) -> f64 {
    let mut terminal = terminal(&Params::new().recall(true));
    let half = "r".repeat(length / 2 - 1);
    terminal.history_mut().add(&format!("{half} {half} "));
    let input = format!("\x10\x02{}\r", "p".repeat(length));
    seconds(|| assert_eq!(feed(&mut terminal, input.as_bytes()), 2 * length))
}

fn windows(count: usize) -> f64 {
    let mut rig = Rig::simulated();
    let process = rig.process();
    process
        .use_device("0", &Params::new().space("%CHARWIN"))
        .unwrap();
    process.mnemonic("INIT", &[b"xterm"]).unwrap();
    let paint = |process: &mut mtty::Process| {
        process.terminal_mut().paint();
        process.terminal_mut().sent(usize::MAX);
    };
    seconds(|| {
        for i in 0..count {
            let [column, line] = [1 + i * 7 % 50, 1 + i * 3 % 15].map(|n| n.to_string());
            process
                .mnemonic(
                    "WOPEN",
                    &[column.as_bytes(), line.as_bytes(), b"20", b"5", b"1"],
                )
                .unwrap();
            process.write("Some text").unwrap();
            paint(process);
        }
        for _ in 0..count {
            process.mnemonic("WCLOSE", &[]).unwrap();
            paint(process);
        }
    })
}
