//! How time grows with the number of windows and with the size of the screen.

use std::time::Duration;

use nix::time::ClockId;

use crate::rig::Rig;

const RUNS: usize = 5;

/// Processor time, since nothing here waits and other programs should not count.
fn now() -> Duration {
    ClockId::CLOCK_THREAD_CPUTIME_ID.now().unwrap().into()
}

/// Paints with no I/O.
fn paint(rig: &mut Rig) {
    let terminal = rig.process.terminal_mut();
    terminal.paint();
    terminal.sent(terminal.output().len());
}

/// Opens windows, raises each and closes all, with a painting after every step.
fn windows(count: usize) -> Duration {
    let mut rig = Rig::windows("xterm", 80, 24);
    let opens = (0..count).map(|n| {
        format!(
            "/wopen({},{},12,3,1) {:04}",
            1 + n * 7 % 60,
            1 + n * 5 % 19,
            n % 100
        )
    });
    let raises = (1..=count).map(|id| format!("/wuse({id})"));
    let steps: Vec<_> = opens
        .chain(raises)
        .chain((0..count).map(|_| "/wclose".to_owned()))
        .collect();
    let start = now();
    for step in &steps {
        rig.write(step).unwrap();
        paint(&mut rig);
    }
    now() - start
}

/// Writes and paints one character, on a screen with this many cells.
fn key(cells: usize) -> Duration {
    const KEYS: u32 = 20_000;
    let mut rig = Rig::windows("xterm", (cells / 24) as u16, 24);
    rig.run("/wopen(1,1,70,20,1)");
    let start = now();
    for n in 0..KEYS {
        let letter = [b'a' + (n % 23) as u8];
        rig.process
            .write(if n % 70 == 69 { b"\r" } else { &letter })
            .unwrap();
        paint(&mut rig);
    }
    (now() - start) / KEYS
}

/// Prints the medians of interleaved runs at a size and at ten times that size.
fn scale(name: &str, size: usize, run: fn(usize) -> Duration) {
    let runs: Vec<_> = (0..RUNS).map(|_| [run(size), run(size * 10)]).collect();
    let [small, large] = [0, 1].map(|which| {
        let mut times: Vec<_> = runs.iter().map(|pair| pair[which]).collect();
        times.sort();
        times[RUNS / 2]
    });
    let ratio = large.as_secs_f64() / small.as_secs_f64();
    println!(
        "{name}: {size} take {small:.2?}, {} take {large:.2?}, ratio {ratio:.1}",
        size * 10
    );
}

pub fn report() {
    scale("Windows opened, raised and closed", 300, windows);
    scale("One key painted, by cells on the screen", 1920, key);
}
