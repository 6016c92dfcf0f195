//! Escape sequences in input.

use mtty::Read;
use rstest::rstest;

use crate::session;

#[rstest]
#[case::two_characters("\x1BE")]
#[case::help("\x1B?")]
#[case::digit("\x1B7")]
#[case::intermediates("\x1B( B")]
#[case::single_shift("\x1BOP")]
#[case::single_shift_with_intermediate("\x1BO/0")]
#[case::arrow("\x1B[A")]
#[case::function_key("\x1B[17~")]
#[case::report("\x1B[?1;2c")]
#[case::parameters_and_intermediates("\x1B[1;2$ y")]
#[case::sixteen_characters("\x1B[1234567890123~")]
fn a_sequence_ends_the_read_however_it_is_split(
    #[case] key: &str,
    #[values("", "T")] letters: &str,
) {
    for split in 0..key.len() {
        let mut s = session(&format!("(:\"{letters}\")"));
        s.begin(Read::line(), format!("AB{}", &key[..split]));
        assert!(!s.wait(249));
        assert!(s.press(format!("{}next", &key[split..])));
        assert_eq!((s.reply().text(), s.za()), (&b"AB"[..], 0));
        assert_eq!([s.zb(), s.key()], [key.as_bytes(); 2]);
        assert_eq!((s.shown(), s.x()), ("AB".into(), 2));
        assert_eq!(s.type_ahead(), b"next");
    }
}

#[rstest]
#[case::control("\x1B", "\r")]
#[case::second_escape("\x1B", "\x1B[A")]
#[case::delete("\x1B[1", "\x7F")]
#[case::beyond_ascii("\x1BO", "é")]
#[case::parameter_after_intermediate("\x1B[1 ", "2m")]
fn a_byte_that_breaks_the_grammar_stays_queued(#[case] start: &str, #[case] rest: &str) {
    let mut s = session("");
    assert_eq!(s.line(format!("a{start}{rest}")), "a");
    assert_eq!((s.zb(), s.za()), (start.as_bytes(), 256));
    assert_eq!(s.type_ahead(), rest.as_bytes());
}

#[rstest]
fn a_long_sequence_is_invalid_and_is_cut_off_at_64(#[values(17, 28, 64, 65, 99)] length: usize) {
    let key = format!("\x1B[{}c", "1".repeat(length - 3));
    let (taken, left) = key.as_bytes().split_at(length.min(64));
    let mut s = session("");
    s.line(&key);
    assert_eq!((s.zb(), s.za(), s.type_ahead()), (taken, 256, left));
}

#[test]
fn flow_control_inside_a_sequence_is_not_part_of_it() {
    let mut s = session("");
    s.line("\x1B\x13[\x11A");
    assert_eq!((s.zb(), s.za()), (&b"\x1B[A"[..], 0));
}

#[rstest]
fn where_escape_is_a_terminator_the_rest_is_data(
    #[values(r#"(:"C":$C(27))"#, r#"(:"IT")"#, r#"(:"I":$C(27))"#)] list: &str,
) {
    let mut s = session(list);
    assert_eq!(s.line("a\x1B"), "a");
    assert_eq!((s.zb(), s.za()), (&b"\x1B"[..], 0));
    assert_eq!([s.code("\x1B[A"), s.code(""), s.code("")], [27, 91, 65]);
}

#[test]
fn upcase_leaves_a_sequence_alone() {
    let mut s = session(r#"(:"U")"#);
    assert_eq!(s.line("a\x1B[?6c"), "A");
    assert_eq!(s.zb(), b"\x1B[?6c");
}
