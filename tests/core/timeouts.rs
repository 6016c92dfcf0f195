//! Timeouts and the escape gap.

use std::time::Duration;

use mtty::{Progress, Read};
use rstest::rstest;

use crate::{configured, session};

fn within(read: Read, milliseconds: u64) -> Read {
    read.timeout(Duration::from_millis(milliseconds))
}

#[rstest]
fn a_key_does_not_restart_the_timeout(
    #[values(Read::line(), Read::fixed(45))] read: Read,
    #[values("", "R")] letters: &str,
) {
    let mut s = session(&format!("(:\"{letters}\")"));
    let deadline = s.now + Duration::from_secs(60);
    s.begin(within(read, 60_000), "a");
    assert!(!s.wait(59_999) && !s.press("b"));
    assert_eq!(s.poll(), Ok(Progress::Waiting(Some(deadline))));
    assert!(s.wait(1) && s.reply().timed_out());
    assert_eq!((s.reply().text(), s.za(), s.x()), (&b"ab"[..], 2, 2));
    assert_eq!([s.zb(), s.key()], [b""; 2]);
    s.line("\r");
    assert_eq!(s.za(), 0);
}

#[test]
fn a_timeout_of_zero_takes_what_has_arrived() {
    let mut s = session("");
    assert_eq!(
        (s.read(within(Read::line(), 0), "a\rbc"), s.za()),
        ("a".into(), 0)
    );
    s.read(within(Read::character(), 0), "");
    assert_eq!((s.reply().code(), s.za()), (98, 0));
    assert_eq!(
        (s.read(within(Read::line(), 0), ""), s.za()),
        ("c".into(), 2)
    );
    s.read(within(Read::character(), 0), "");
    assert_eq!((s.reply().code(), s.za()), (-1, 2));
}

#[rstest]
fn a_huge_timeout_waits(
    #[values(Duration::from_secs(99_999_999), Duration::MAX)] timeout: Duration,
) {
    let mut s = configured("", |settings| settings.escape_gap = timeout);
    s.begin(Read::line().timeout(timeout), "\x1B");
    assert!(!s.wait(1_000_000_000));
}

#[test]
fn a_lone_escape_ends_the_read_after_the_gap() {
    let mut s = session("");
    s.begin(within(Read::character(), 1000), "\x1B");
    let gap_end = s.now + Duration::from_millis(250);
    assert_eq!(s.poll(), Ok(Progress::Waiting(Some(gap_end))));
    assert!(!s.wait(249) && s.wait(1));
    assert_eq!((s.reply().code(), s.zb(), s.za()), (27, &b"\x1B"[..], 256));
}

#[test]
fn each_byte_of_a_sequence_gets_the_whole_gap() {
    let mut s = configured("", |settings| settings.escape_gap = Duration::from_secs(1));
    s.begin(Read::line(), "\x1B");
    for byte in *b"[17" {
        assert!(!s.wait(999) && !s.press([byte]));
    }
    assert!(s.wait(1000));
    assert_eq!((s.zb(), s.za()), (&b"\x1B[17"[..], 256));
}

#[rstest]
fn a_timeout_that_comes_first_leaves_the_sequence_queued(#[values(100, 5000)] late_poll: u64) {
    let mut s = session("");
    s.begin(within(Read::line(), 100), "a\x1B[");
    assert!(s.wait(late_poll));
    assert_eq!((s.reply().text(), s.za()), (&b"a"[..], 2));
    assert_eq!(s.line("A"), "");
    assert_eq!((s.zb(), s.za()), (&b"\x1B[A"[..], 0));
}

#[test]
fn polling_with_zero_timeouts_gets_a_lone_escape() {
    let mut s = session("");
    s.receive(b"\x1B");
    let codes = [0, 200, 50].map(|pause| {
        s.wait(pause);
        s.read(within(Read::character(), 0), "");
        s.reply().code()
    });
    assert_eq!(codes, [-1, -1, 27]);
}

#[test]
fn half_a_character_outlasts_a_timeout() {
    let mut s = session("");
    s.begin(within(Read::line(), 1000), b"a\xC3");
    assert!(!s.wait(999) && s.wait(1));
    assert_eq!(s.line(b"\xA9\r"), "é");
}

#[test]
fn image_mode_passes_the_start_of_a_character_after_the_gap() {
    let mut s = session(r#"(:"I")"#);
    s.begin(Read::character(), [0xE9]);
    assert!(!s.wait(249) && s.wait(1));
    assert_eq!((s.reply().code(), s.za()), (0xE9, 0));
}

#[test]
fn a_pause_never_puts_utf16_out_of_step() {
    let mut s = session(r#"(:"IK\UnicodeLittle\")"#);
    s.begin(Read::fixed(2), b"a");
    assert!(!s.wait(5000) && s.press(b"\0b\0"));
    assert_eq!(s.reply().text(), b"ab");
}
