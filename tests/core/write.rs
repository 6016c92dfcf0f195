//! WRITE: $X and $Y, the margin, formats and DX modes.

use mtty::{Dx, ErrorKind, Strings};
use rstest::rstest;

use crate::{configured, session};

#[test]
fn what_each_character_does_to_x_and_y() {
    for byte in 0..=255 {
        let mut s = configured("", |settings| settings.strings = Strings::EightBit);
        s.set_x(5).and(s.set_y(7)).unwrap();
        s.write_code(byte.into()).unwrap();
        assert_eq!(s.position(), (5, 7), "*{byte}");
        s.write([byte]).unwrap();
        let expected = match byte {
            12 => (0, 0),
            13 => (0, 7),
            10 => (5, 8),
            8 => (4, 7),
            9 | 32..=126 | 160.. => (6, 7),
            _ => (5, 7),
        };
        assert_eq!((s.position(), s.bytes()), (expected, vec![byte; 2]));
    }
}

#[rstest]
#[case("\x08", 0)]
#[case("漢字", 4)]
#[case("e\u{301}", 1)]
#[case("😀\u{200B}", 2)]
fn x_counts_cells(#[case] text: &str, #[case] x: u32) {
    let mut s = session("");
    s.write(text).unwrap();
    assert_eq!((s.shown(), s.x()), (text.into(), x));
}

#[rstest]
#[case(256, (44, 44))]
#[case(65_536, (300, 300))]
fn x_and_y_wrap(#[case] wrap: u32, #[case] position: (u32, u32)) {
    let mut s = configured("", |settings| settings.xy_wrap = wrap);
    (0..300).for_each(|_| s.new_line());
    s.write("a".repeat(300)).unwrap();
    assert_eq!(s.position(), position);
    s.set_x(65_537).and(s.set_y(i64::MAX)).unwrap();
    assert_eq!(s.position(), (1, wrap - 1));
}

#[test]
fn a_value_out_of_range_is_refused() {
    let mut s = session("");
    let codes = [-2, -9, -99, 0x11_0000].map(|code| s.write_code(code));
    for outcome in codes
        .into_iter()
        .chain([s.set_x(-1), s.set_y(-1), s.tab(65_536)])
    {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::IllegalValue);
    }
    assert_eq!((s.shown(), s.position()), ("".into(), (0, 0)));
}

#[rstest]
#[case::full_line("4", "abcd", "abcd", (4, 0))]
#[case::one_more("4", "abcdefghi", "abcd\r\nefgh\r\ni", (1, 2))]
#[case::wide("4", "abc漢", "abc\r\n漢", (2, 1))]
#[case::mark("4", "abce\u{301}", "abce\u{301}", (4, 0))]
#[case::controls("4", "abcd\x07\r\n", "abcd\x07\r\n", (0, 1))]
#[case::narrower_than_a_character("1", "漢字", "漢\r\n字", (2, 1))]
#[case::no_xy("(4:/NOXY)", "abcdefg", "abcdefg", (0, 0))]
fn the_margin(#[case] list: &str, #[case] text: &str, #[case] sent: &str, #[case] at: (u32, u32)) {
    let mut s = session(list);
    s.write(text).unwrap();
    s.write_code(33).unwrap();
    assert_eq!((s.shown(), s.position()), (format!("{sent}!"), at));
}

#[test]
fn tab_pads_and_never_goes_back() {
    let mut s = session("");
    for column in [3, 2, -1, 6, 7] {
        s.tab(column).and(s.write("x")).unwrap();
    }
    assert_eq!((s.shown(), s.x()), ("   xxxxx".into(), 8));
}

#[rstest]
#[case(r#"(:"C")"#, "\x1B[H\x1B[J")]
#[case(r#"(:"P")"#, "\r\x0C")]
#[case(r#"/SUBTYPE="C-TV925""#, "\x1B,")]
#[case(r#"/SUBTYPE="C-VT52""#, "\x1BH\x1BJ")]
#[case(r#"/SUBTYPE="P-DEC""#, "\r\x0C")]
fn form_feed(#[case] list: &str, #[case] sent: &str) {
    let mut s = session(list);
    s.new_line();
    s.write("a").unwrap();
    s.form_feed();
    assert_eq!((s.shown(), s.position()), (format!("\r\na{sent}"), (0, 0)));
}

#[rstest]
#[case(0, "", 9)]
#[case(1, "", 10)]
#[case(2, "", 9)]
#[case(3, "", 5)]
#[case(4, "", 5)]
#[case(0, r#"(:"Y\ANSI\")"#, 5)]
fn dx_modes(#[case] dx: i64, #[case] list: &str, #[case] x: u32) {
    let mut s = configured(list, |settings| settings.dx = dx.try_into().unwrap());
    s.write("ab\x1B[1").and(s.write("0mc")).unwrap();
    // Mode 3 starts counting again with the second string; mode 4 after the sequence.
    let after_sequence = if dx == 3 { "" } else { "de" };
    s.write(after_sequence).unwrap();
    assert_eq!(
        (s.shown(), s.x()),
        (format!("ab\x1B[10mc{after_sequence}"), x)
    );
}

#[rstest]
fn dx_is_0_to_4(#[values(-1, 5)] n: i64) {
    assert_eq!(Dx::try_from(n).unwrap_err().kind(), ErrorKind::IllegalValue);
}

#[rstest]
fn a_skipped_sequence_is_never_broken_by_the_margin(
    #[values(
        "\x1B[38;5;196m",
        "\x1B(B",
        "\x1B7",
        "\x1B]0;title\x07",
        "\x1BPdata\x1B\\"
    )]
    sequence: &str,
) {
    let mut s = configured("2", |settings| settings.dx = Dx::Ansi);
    let text = format!("a{sequence}b");
    text.bytes().for_each(|byte| s.write([byte]).unwrap());
    assert_eq!((s.shown(), s.x()), (text, 2));
}

#[test]
fn a_skipped_sequence_may_be_begun_and_ended_by_any_kind_of_output() {
    let mut s = configured("", |settings| settings.dx = Dx::Ansi);
    s.write_code(27).and(s.write("[2Ja")).unwrap();
    s.send_text("\x1B]");
    s.write("0;title").unwrap();
    s.send_text("\x1B\\");
    s.write("b").unwrap();
    assert_eq!(s.x(), 2);
}

#[test]
fn output_waits_until_it_is_reported_sent() {
    let mut s = session("");
    s.write("abcdef").unwrap();
    s.sent(2);
    s.send(b"\xFF");
    assert_eq!((s.output(), s.x()), (&b"cdef\xFF"[..], 6));
}
