use std::time::Duration;

use mtty::termdef::{Catalog, Definition, Key, Keyboard, Keymap};
use mtty::testing::{Bytes, Rig, Script};
use mtty::{ErrorKind, Read, Settings};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use crate::terminal;

/// Never reached, even on a loaded machine.
const LONG: Duration = Duration::from_secs(120);

fn definition(name: &str) -> Definition {
    Catalog::built_in()
        .find(name)
        .unwrap_or_else(|_| terminal(name))
}

fn shown(key: Key<'_>) -> String {
    match key {
        Key::Named(name) => format!("<{name}>"),
        Key::Character(c) => c.to_string(),
        other => format!("<{other:?}>"),
    }
}

/// Decodes input that arrives `step` bytes at a time.
fn decode(keymap: &Keymap, input: &[u8], step: usize) -> String {
    let (mut keys, mut start, mut end) = (String::new(), 0, 0);
    while start < input.len() {
        match keymap.decode(&input[start..end], end < input.len()) {
            Some((key, length)) => (keys, start) = (keys + &shown(key), start + length),
            None => end = input.len().min(end + step),
        }
    }
    keys
}

#[rstest]
#[case::both_forms(
    "xterm",
    b"\x1B[A\x1BOA\x1B[H\x1BOF\x1BOR\x1B[13~",
    "<Up><Up><Home><End><F3><F3>"
)]
#[case::no_keys_defined(
    "am",
    b"\x1B[D\x1BOD\x1B[6~\x1B[24~\x1B[[A\x1B[Z",
    "<Left><Left><PageDown><F12><F1><BackTab>"
)]
#[case::modifiers(
    "vt100",
    b"\x1B[1;5C\x1B[3;2~\x1B[1;6A",
    "<Ctrl-Right><Shift-Delete><Ctrl-Shift-Up>"
)]
#[case::the_definition_decides("vt220", b"\x1B[1~\x1B[28~", "<Find><Help>")]
#[case::shifted("xterm", b"\x1B[1;2A\x1B[1;2D\x1B[1;2P", "<Shift-Up><Shift-Left><F13>")]
#[case::controls(
    "xterm",
    b"\r\t\x7F\x08\x01\x1B",
    "<Enter><Tab><Backspace><Backspace>\x01<Escape>"
)]
#[case::text("xterm", "aé語".as_bytes(), "aé語")]
#[case::not_utf8("xterm", b"\xE9a\xC3", "éaÃ")]
#[case::unknown("xterm", b"\x1B[12;40Rx", "<Unknown>x")]
#[case::escape_then_more("xterm", b"\x1Bx\x1B\x1B[A\x1B[1", "<Escape>x<Escape><Up><Escape>[1")]
#[case::wyse(
    "wy60",
    b"\x01B\r\x0B\n\x0C\x1E\x1BK\x01a\r\r",
    "<F3><Up><Down><Right><Home><PageDown><Shift-F2><Enter>"
)]
#[case::wyse_false_start("wy60", b"\x01Bx", "\x01Bx")]
#[case::eight_bit(r"kf6=\23317~", b"\x9B17~\xC2\x9B17~", "<F6><F6>")]
#[case::nul(r"kf1=\0;", b"\0;", "<F1>")]
#[case::one_begins_another(r"kf1=\EA, kf2=\EAB", b"\x1BAB\x1BAC", "<F2><F1>C")]
#[case::takes_the_place_of_ss3(r"kf9=\EO", b"\x1BOA", "<F9>A")]
#[case::others(
    r"kf63=\Ea, kRIT5=\Eb, ktbc=\Ec",
    b"\x1Ba\x1Bb\x1Bc",
    "<F63><Ctrl-Right><ktbc>"
)]
fn decodes_however_the_input_is_cut(#[case] name: &str, #[case] input: &[u8], #[case] keys: &str) {
    let keymap = Keymap::new(&definition(name));
    for step in 1..=input.len() {
        assert_eq!(decode(&keymap, input, step), keys);
    }
}

#[test]
fn an_endless_sequence_is_not_waited_for() {
    let (keymap, input) = (
        Keymap::new(&definition("xterm")),
        format!("\x1B[{}", "1".repeat(62)),
    );
    assert_eq!(keymap.decode(&input.as_bytes()[..63], true), None);
    assert_eq!(
        keymap.decode(input.as_bytes(), true),
        Some((Key::Named("Escape"), 1))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_input_decodes_the_same_whole_or_by_the_byte(
        input in prop::collection::vec(prop::sample::select(&b"\x1B\x1B[[O1;5~AB\x01\r\xC3\xA9"[..]), 1..40),
    ) {
        let keymap = Keymap::new(&terminal(r"kf3=^AB\r, kf1=\EA, kf2=\EAB"));
        prop_assert_eq!(decode(&keymap, &input, 1), decode(&keymap, &input, input.len()));
    }
}

/// A keyboard on a pty.
struct Desk {
    rig: Rig,
    keyboard: Keyboard,
}

impl Desk {
    fn new(name: &str, protocols: &str, gap: Duration) -> Self {
        let mut settings = Settings::default();
        settings.escape_gap = gap;
        let mut rig = Rig::pty_with(settings);
        rig.use_params(&format!("(:\"{protocols}\")"));
        let keyboard = Keyboard::start(rig.process(), &definition(name)).unwrap();
        assert_eq!(
            keyboard.next(rig.process(), Some(Duration::ZERO)),
            Ok(Key::Timeout)
        );
        Self { rig, keyboard }
    }

    fn types(&mut self, bytes: &[u8]) {
        self.rig.play(Script::new().bytes(bytes));
    }

    fn next(&mut self) -> mtty::Result<String> {
        self.rig.run("", |process| {
            self.keyboard.next(process, Some(LONG)).map(shown)
        })
    }

    /// All that the user was sent.
    fn screen(mut self) -> Bytes {
        self.keyboard.finish(self.rig.process()).unwrap();
        self.rig.run("", |process| process.close_all()).unwrap();
        self.rig.sent()
    }
}

#[rstest]
fn keys_are_read_without_echo_and_the_modes_are_kept(
    #[values("", "FU", "R", "T", "I", "IT")] protocols: &str,
) {
    let mut desk = Desk::new("wy60", protocols, LONG);
    let zmode = desk.rig.process().terminal().zmode();
    desk.rig.process().set_test(false);
    desk.types("\x01B\r\x1BKé\x08\x1B[Ax".as_bytes());
    assert_eq!(desk.next().unwrap(), "<F3>");
    let terminal = desk.rig.process().terminal();
    assert_eq!(
        (terminal.zb(), terminal.key()),
        (&b"\x01B\r"[..], &b"\x01B\r"[..])
    );
    assert_eq!(
        [(); 5].map(|()| desk.next().unwrap()).concat(),
        "<PageDown>é<Backspace><Up>x"
    );
    assert_eq!(
        (
            desk.rig.process().terminal().zmode(),
            desk.rig.process().test()
        ),
        (zmode, false)
    );
    assert_eq!(desk.screen(), b"");
}

#[test]
fn what_was_read_too_far_is_there_for_the_next_read() {
    let mut desk = Desk::new("wy60", "", LONG);
    desk.types("\x01Bé\x1BK".as_bytes());
    assert_eq!(desk.next().unwrap(), "\x01");
    let reply = desk.rig.process().read(Read::line()).unwrap();
    assert_eq!(
        (reply.text(), desk.keyboard.keymap().name(reply.zb())),
        ("Bé".as_bytes(), Some("PageDown"))
    );
    assert_eq!(desk.screen(), "Bé".as_bytes());
}

#[test]
fn keys_that_trickle_in_lose_nothing() {
    let mut desk = Desk::new("wy60", "", LONG);
    let script = Script::new().bytes(b"\x01B\r\x01Bx".repeat(10));
    let keys: String = desk.rig.run(script.split_at(0..60), |process| {
        let next = |_| shown(desk.keyboard.next(process, Some(LONG)).unwrap());
        (0..40).map(next).collect()
    });
    assert_eq!(keys, "<F3>\x01Bx".repeat(10));
}

#[test]
fn a_lone_escape_is_a_key_once_the_gap_has_passed() {
    let mut desk = Desk::new("xterm", "", Duration::from_millis(1));
    desk.types(b"\x1B");
    assert_eq!(desk.next().unwrap(), "<Escape>");
    let terminal = desk.rig.process().terminal();
    assert_eq!((terminal.zb(), terminal.za()), (&b"\x1B"[..], 0));
}

#[test]
fn an_interrupt_leaves_the_modes_as_they_were() {
    let mut desk = Desk::new("xterm", "B", LONG);
    let zmode = desk.rig.process().terminal().zmode();
    desk.types(b"\x1B\x03a");
    assert_eq!(desk.next().unwrap_err().kind(), ErrorKind::Interrupt);
    assert_eq!(
        (desk.next().unwrap(), desk.rig.process().terminal().zmode()),
        ("a".into(), zmode)
    );
}

#[test]
fn a_wake_in_the_middle_of_a_key_loses_none_of_it() {
    let mut desk = Desk::new("wy60", "", LONG);
    desk.rig.process().terminal_mut().receive(b"\x01B");
    desk.rig.process().waker().unwrap().wake();
    assert_eq!(desk.next().unwrap_err().kind(), ErrorKind::Woken);
    desk.types(b"\r");
    assert_eq!(desk.next().unwrap(), "<F3>");
}

#[rstest]
#[case(r"kcuu1=\EA, smkx=<, rmkx=>", b"<>")]
#[case(r"kcuu1=\EOA, smkx=<, rmkx=>", b"")]
fn keypad_transmit_mode_is_set_only_where_it_is_needed(#[case] keys: &str, #[case] sent: &[u8]) {
    assert_eq!(Desk::new(keys, "", LONG).screen(), sent);
}

#[rstest]
fn a_key_that_is_a_bare_esc_is_the_same_at_any_split(#[values(1, 99)] step: usize) {
    let definition = Catalog::built_in().parse(b"t|test,\n\tkf1=\\E,\n").unwrap();
    assert_eq!(
        decode(&Keymap::new(&definition), b"\x1B[Ya\x1B", step),
        "<Unknown>a<F1>"
    );
}
