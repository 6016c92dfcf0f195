//! Bytes sent, beside ncurses with panels. An emulator checks that both drew the same.

use std::fs::{self, File};
use std::process::Command;

use mtty::Params;

use crate::rig::{Rig, look};
use crate::scenes::{Scene, Step, scenes};

const PROGRAM: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/curses");
const END_OF_SCENE: char = '\x1E';

/// The most that all scenes together may cost, as a share of ncurses's bytes.
const TARGET: f64 = 0.9;

/// A terminal type, and whether it takes UTF-8.
const TERMINALS: [(&str, bool); 4] = [
    ("xterm-256color", false),
    ("xterm-256color", true),
    ("vt100", false),
    ("linux", true),
];

/// Builds the ncurses side, or says why it cannot.
pub fn build() -> Result<(), String> {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/windows/curses.c");
    let output = Command::new("cc")
        .args([source, "-o", PROGRAM, "-lpanelw", "-lncursesw"])
        .output();
    let cause = match output {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => String::from_utf8_lossy(&output.stderr)
            .lines()
            .next()
            .unwrap_or_default()
            .to_owned(),
        Err(error) => format!("cannot run cc: {error}"),
    };
    Err(format!(
        "The comparison with ncurses needs a C compiler and ncurses (on Debian: apt-get install gcc libncurses-dev).\n{cause}"
    ))
}

/// What ncurses sends for each scene.
fn ncurses(scenes: &[Scene], terminal: &str, utf8: bool) -> Vec<String> {
    let script = format!("{PROGRAM}.steps");
    let steps = |scene: &Scene| {
        scene
            .steps
            .iter()
            .map(Step::for_ncurses)
            .collect::<String>()
            + "E\n"
    };
    fs::write(&script, scenes.iter().map(steps).collect::<String>()).unwrap();
    let locale = if utf8 { "C.UTF-8" } else { "C" };
    let mut command = Command::new(PROGRAM);
    command.envs([
        ("TERM", terminal),
        ("LC_ALL", locale),
        ("COLUMNS", "80"),
        ("LINES", "24"),
    ]);
    let output = command.stdin(File::open(script).unwrap()).output().unwrap();
    assert!(
        output.status.success(),
        "ncurses failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout)
        .unwrap()
        .split(END_OF_SCENE)
        .map(str::to_owned)
        .collect()
}

fn picture(emulator: &avt::Terminal) -> Vec<(char, String)> {
    let cells = emulator.screen().visible_rows().flat_map(|row| row.cells());
    cells.map(|cell| (cell.char(), look(cell.pen()))).collect()
}

/// Our bytes and ncurses's, for each counted scene and then in all.
fn measure(scenes: &[Scene], terminal: &str, utf8: bool) -> Vec<(usize, usize)> {
    let mut rig = Rig::windows(terminal, 80, 24);
    rig.set(Params::new().translation(if utf8 { "UTF8" } else { "RAW" }));
    let mut emulator = avt::Terminal::new(80, 24).unwrap();
    let mut counts = Vec::new();
    for (scene, theirs) in scenes.iter().zip(ncurses(scenes, terminal, utf8)) {
        let ours = rig.run(
            &scene
                .steps
                .iter()
                .map(Step::for_mtty)
                .collect::<Vec<_>>()
                .join(" "),
        );
        emulator.feed(theirs.as_str());
        let same = picture(&emulator) == picture(&rig.emulator)
            && emulator.cursor() == rig.emulator.cursor();
        assert!(
            same,
            "{terminal} shows two pictures of {:?}:\n{ours:?}\n{theirs:?}",
            scene.name
        );
        if !scene.name.is_empty() {
            counts.push((ours.len(), theirs.len()));
        }
    }
    counts.push(
        counts
            .iter()
            .fold((0, 0), |sum, count| (sum.0 + count.0, sum.1 + count.1)),
    );
    counts
}

/// Prints the table, and says whether the targets hold.
pub fn compare() -> bool {
    let scenes = scenes();
    let columns = TERMINALS.map(|(terminal, utf8)| measure(&scenes, terminal, utf8));
    let print = |name: &str, cells: [String; TERMINALS.len()]| {
        println!(
            "{name:26}{}",
            cells.map(|cell| format!("{cell:>22}")).concat()
        )
    };
    print(
        "Bytes: mtty / ncurses",
        TERMINALS
            .map(|(terminal, utf8)| format!("{terminal}{}", if utf8 { ", UTF-8" } else { "" })),
    );
    let names = scenes
        .iter()
        .map(|scene| scene.name)
        .filter(|name| !name.is_empty());
    for (row, name) in names.chain(["total"]).enumerate() {
        print(
            name,
            columns
                .each_ref()
                .map(|column| format!("{} / {}", column[row].0, column[row].1)),
        );
    }
    let ratios = columns.each_ref().map(|column| {
        column
            .last()
            .map_or(1.0, |total| total.0 as f64 / total.1 as f64)
    });
    print("ratio", ratios.map(|ratio| format!("{ratio:.3}")));
    let met = columns
        .iter()
        .flatten()
        .all(|(ours, theirs)| ours <= theirs)
        && ratios.iter().all(|&ratio| ratio <= TARGET);
    println!(
        "No scene above ncurses, and at most {TARGET} of it in all: {}",
        if met { "met" } else { "MISSED" }
    );
    met
}
