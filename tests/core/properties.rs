//! Random dialogues, against the naive model, against other splits and against an emulator.

use std::collections::VecDeque;

use mtty::{Dx, ErrorKind, Progress, Read};
use proptest::prelude::*;

use crate::model::{Model, Modes, Outcome};
use crate::{Session, configured, emulator, memory, seeded, session};

/// SplitMix64: one seed gives a whole dialogue, cheaply enough for a million READs.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (z ^ z >> 31) as usize % bound
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn modes(&mut self) -> Modes {
        let terminators = [
            'Z', 'q', '\0', '\x03', '\x08', '\r', '\x13', '\x1B', 'é', '漢',
        ];
        let letters = "BIPRSTU".chars().filter(|_| self.below(3) == 0).collect();
        let count = self.pick(&[0, 0, 1, 3]);
        Modes {
            letters,
            terminators: (0..count).map(|_| self.pick(&terminators)).collect(),
            margin: self.pick(&[0, 0, 1, 7, 20, 80, 255]),
            utf8: self.below(3) > 0,
        }
    }

    /// Runs of every length around a vector's, between characters that end a run.
    fn text(&mut self) -> String {
        let odd = [
            "é", "ÿ", "漢", "e\u{301}", "😀", "\u{85}", "\t", "\r", "\n", "\x08", "\x0C",
        ];
        match self.below(4) {
            0 => self.pick(&odd).to_owned(),
            1 => char::from(self.below(128) as u8).to_string(),
            _ => "the Lazy dog, 0123456789 ~ quiZ brown fox"[..self.below(41)].to_owned(),
        }
    }

    fn keys(&mut self) -> Vec<u8> {
        let sequences = [
            "[A",
            "[B",
            "[C",
            "[D",
            "[H",
            "[F",
            "[3~",
            "[1;5\x13R",
            "OP",
            "(B",
            "[ 1",
        ];
        match self.below(12) {
            0..=2 => vec![b'\r'],
            3 => vec![self.below(256) as u8],
            4 => vec![self.pick(&[8, 127, 127, 21, 24, 1, 2, 6, 7, 23])],
            5 => format!("\x1B{}", self.pick(&sequences)).into(),
            6 if self.below(8) == 0 => format!("\x1B[{}c", "1".repeat(self.below(70))).into(),
            _ => self.text().into(),
        }
    }

    fn length(&mut self) -> Option<usize> {
        self.pick(&[None, Some(1), Some(5), Some(17), Some(200)])
    }
}

/// Makes a READ, and gives it input from `source` whenever it waits.
fn read(s: &mut Session, length: Option<usize>, mut source: impl FnMut() -> Vec<u8>) -> Outcome {
    s.start_read(length.map_or(Read::character(), Read::fixed))
        .unwrap();
    let interrupted = loop {
        match s.poll() {
            Ok(Progress::Waiting(_)) => match source() {
                bytes if bytes.is_empty() => s.cancel_read(),
                bytes => s.receive(&bytes),
            },
            done => break done.is_err_and(|error| error.kind() == ErrorKind::Interrupt),
        }
    };
    let string = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    Outcome {
        text: string(s.reply().text()),
        zb: string(s.zb()),
        key: string(s.key()),
        za: s.za(),
        interrupted,
    }
}

fn take(queue: &mut VecDeque<u8>, most: usize) -> Vec<u8> {
    queue.drain(..most.min(queue.len())).collect()
}

/// A terminal and the model, given the same modes, prompts and input.
struct Twins {
    dice: Dice,
    s: Session,
    model: Model,
    unsent: VecDeque<u8>,
}

impl Twins {
    fn new(seed: u64) -> Self {
        let model = Model::default();
        Self {
            dice: Dice(seed),
            s: session(&model.modes.list()),
            model,
            unsent: VecDeque::new(),
        }
    }

    fn step(&mut self) {
        let Self {
            dice,
            s,
            model,
            unsent,
        } = self;
        if dice.below(4) == 0 {
            model.modes = dice.modes();
            s.set(&model.modes.list()).unwrap();
        }
        while model.input.len() < 4000 {
            let keys = dice.keys();
            model.input.extend(&keys);
            unsent.extend(keys);
        }
        let prompt: String = (0..dice.below(4)).map(|_| dice.text()).collect();
        model.write(&prompt);
        s.write(&prompt).unwrap();
        assert_eq!(s.bytes(), std::mem::take(&mut model.output), "{prompt:?}");

        let (length, most) = (dice.length(), dice.pick(&[1, 3, 40, 1000]));
        let expected = model.read(length).expect("more input than a READ takes");
        let outcome = read(s, length, || take(unsent, 1 + dice.below(most)));
        assert_eq!(outcome, expected, "{:?}", model.modes);
        assert_eq!(s.type_ahead().len() + unsent.len(), model.input.len());
        let (echo, expected) = (s.bytes(), std::mem::take(&mut model.output));
        if model.modes.recalls() && length.is_some() {
            // The editor's echo is judged by the screen, in display.rs.
            (model.x, model.y) = s.position();
        } else {
            assert_eq!(echo, expected, "{:?}", model.modes);
            assert_eq!(s.position(), (model.x, model.y), "{:?}", model.modes);
        }
    }
}

fn soak(reads: usize) {
    let mut twins = Twins::new(reads as u64);
    (0..reads / 2).for_each(|_| twins.step());
    let halfway = memory::held();
    (0..reads / 2).for_each(|_| twins.step());
    // A history that is still filling up accounts for some kilobytes.
    let growth = memory::held() - halfway;
    assert!(growth < 64 << 10, "memory grew by {growth} bytes");
}

#[test]
fn soak_briefly() {
    soak(40_000);
}

#[test]
#[ignore = "slow: cargo test --release --test core -- --ignored"]
fn soak_a_million_reads() {
    soak(1_000_000);
}

/// Everything that a dialogue gives and shows, when its input comes in pieces of 1 to `most` bytes.
fn transcript(seed: u64, table: &str, most: usize) -> Vec<(Outcome, Vec<u8>, (u32, u32))> {
    let (mut dice, mut knife) = (Dice(seed), Dice(!seed));
    let mut s = configured(&format!("/IOTABLE={table:?}"), |settings| {
        settings.fold_crlf = seed.is_multiple_of(2);
    });
    s.set_size(20, 5);
    for _ in 0..60 {
        match String::from_utf8(dice.keys()) {
            Ok(keys) => s.send_text(&keys),
            Err(error) => s.send(error.as_bytes()),
        }
    }
    let mut input = VecDeque::from(s.bytes());
    let mut step = |_| {
        s.set(&dice.modes().list()).unwrap();
        s.set(&format!("/IOTABLE={table:?}")).unwrap();
        let outcome = read(&mut s, dice.length(), || {
            take(&mut input, 1 + knife.below(most))
        });
        (outcome, s.bytes(), s.position())
    };
    (0..30).map(&mut step).collect()
}

const TABLES: &[&str] = &[
    "UTF8",
    "RAW",
    "UnicodeLittle",
    "EBCDIC",
    "CP1252",
    #[cfg(feature = "cjk")]
    "SJIS",
    #[cfg(feature = "cjk")]
    "GB18030",
];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn runs_give_what_the_naive_model_does(seed: u64) {
        let mut twins = Twins::new(seed);
        (0..20).for_each(|_| twins.step());
    }

    #[test]
    fn any_split_gives_the_same_results_and_echo(seed: u64, table in prop::sample::select(TABLES)) {
        let whole = transcript(seed, table, usize::MAX);
        prop_assert_eq!(&transcript(seed, table, 1), &whole);
        prop_assert_eq!(&transcript(seed, table, 9), &whole);
    }

    #[test]
    fn x_and_y_are_where_an_emulator_has_its_cursor(seed: u64, margin in 2..80_u16) {
        let mut dice = Dice(seed);
        let mut s = configured(&margin.to_string(), |settings| settings.dx = Dx::Ansi);
        let mut emulator = emulator(256, 80);
        let pieces = ["word ", "é", "漢字", "e\u{301}", "\r", "\n", "\x08", "\x07", "\x1B[1;31m"];
        for _ in 0..25 {
            let text: String = (0..3).map(|_| dice.pick(&pieces)).collect();
            match dice.below(10) {
                0 => s.new_line(),
                1 => s.form_feed(),
                2 => s.tab(dice.below(margin.into()) as i64).unwrap(),
                3 => [27, 91, 109].into_iter().try_for_each(|code| s.write_code(code)).unwrap(),
                4 | 5 => _ = s.line(format!("ab漢\t\x01{}\r", dice.pick(&["", "\x7F\x7F\x7F", "\x15"]))),
                _ => s.write(text).unwrap(),
            }
            emulator.process(&s.bytes());
            let (row, column) = emulator.screen().cursor_position();
            prop_assert_eq!(s.position(), (column.into(), row.into()));
        }
    }
}
