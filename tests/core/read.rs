//! READ: its forms, echo, erasing, type-ahead and interrupts.

use mtty::{ErrorKind, Read, Strings};
use rstest::rstest;

use crate::{configured, session};

const RUB: &str = "\x08 \x08";

#[test]
fn echo_comes_when_a_read_takes_the_input() {
    let mut s = session("");
    s.receive(b"one\rtwo\r");
    assert_eq!(s.shown(), "");
    for prompt in ["1? ", " 2? "] {
        s.write(prompt).unwrap();
        s.line("");
    }
    assert_eq!((s.shown(), s.position()), ("1? one 2? two".into(), (13, 0)));
}

#[test]
fn a_fixed_read_counts_characters() {
    let mut s = session("");
    assert_eq!(s.read(Read::fixed(3), "aé漢rest\r"), "aé漢");
    assert_eq!((s.zb(), s.key(), s.x()), ("漢".as_bytes(), &b""[..], 4));
    assert_eq!(s.read(Read::fixed(5), ""), "rest");
    assert_eq!([s.zb(), s.key()], [b"\r"; 2]);
    assert_eq!(s.read(Read::fixed(2), "a\x7F\x7Fbc"), "bc");
    assert_eq!(s.code("😀"), 0x1F600);
}

#[rstest]
#[case(None, 32_767)]
#[case(Some(40_000), 40_000)]
fn the_longest_read_leaves_the_rest(#[case] raised: Option<usize>, #[case] longest: usize) {
    let mut s = configured(r#"(:"S")"#, |it| {
        it.max_read = raised.unwrap_or(it.max_read)
    });
    assert_eq!(s.line("a".repeat(longest) + "rest\r").len(), longest);
    assert_eq!((s.zb(), s.key()), (&b"a"[..], &b""[..]));
    assert_eq!(s.line(""), "rest");
}

#[rstest]
#[case("", Read::fixed(0), ErrorKind::Syntax)]
#[case(r#"(:"FI")"#, Read::line(), ErrorKind::Terminator)]
#[case(r#"(:"I":$C(0))"#, Read::line(), ErrorKind::Terminator)]
fn a_refused_read_changes_nothing(#[case] list: &str, #[case] read: Read, #[case] kind: ErrorKind) {
    let mut s = session("");
    s.line("\nahead");
    s.set(list).unwrap();
    assert_eq!(s.start_read(read).unwrap_err().kind(), kind);
    assert_eq!((s.zb(), s.type_ahead()), (&b"\n"[..], &b"ahead"[..]));
}

#[rstest]
#[case::not_into_the_prompt("a\x7F\x7F\x7Fb", "b", "a<b")]
#[case::wide("a漢\x7F", "a", "a漢<<")]
#[case::marks("ae\u{301}\u{308}\x7F", "a", "ae\u{301}\u{308}<")]
#[case::tab("\t\x7F", "", " <")]
#[case::control("a\x01\x7F", "a", "a")]
#[case::line("a\x01漢\x15b", "b", "a漢<<<b")]
#[case::ctrl_x("ab\x18c", "c", "ab<<c")]
fn erasing_on_a_screen(#[case] keys: &str, #[case] text: &str, #[case] echo: &str) {
    let mut s = session("");
    s.write("> ").unwrap();
    assert_eq!(s.line(format!("{keys}\r")), text);
    assert_eq!(s.shown(), format!("> {}", echo.replace('<', RUB)));
    assert_eq!(s.x() as usize, 2 + text.len());
}

#[test]
fn ctrl_u_erases_only_the_last_line_but_cancels_everything() {
    let mut s = session("5");
    assert_eq!(s.line("abcdefg\x15h\r"), "h");
    assert_eq!(s.shown(), format!("abcde\r\nfg{RUB}{RUB}h"));
    assert_eq!(s.position(), (1, 1));
}

#[test]
fn erasing_on_a_printer() {
    let mut s = session(r#"(:"P")"#);
    assert_eq!(s.line("ab\x7F\x7F\x7Fc\x15d\r"), "d");
    assert_eq!((s.shown(), s.position()), ("ab\\\\c^U\r\nd".into(), (1, 1)));
}

#[rstest]
fn secret_input_edits_but_shows_nothing(#[values("SC", "SP", "SR", "ST")] letters: &str) {
    let mut s = session(&format!("(2:\"{letters}\")"));
    assert_eq!(s.line("no\x15pasz\x7Fs\r"), "pass");
    assert_eq!((s.shown(), s.position()), ("".into(), (0, 0)));
}

#[rstest]
fn upcase_applies_to_text_and_echo(#[values("U", "UI", "UR", "UT")] letters: &str) {
    let mut s = session(&format!("(:\"{letters}\":$C(13))"));
    assert_eq!(s.line("az{éßя1\r"), "AZ{ÉßЯ1");
    assert_eq!(s.shown(), "AZ{ÉßЯ1");
    assert_eq!(s.code("q"), 81);
}

#[test]
fn upcase_keeps_a_letter_whose_capital_an_eight_bit_host_lacks() {
    let mut s = configured(r#"(:"U")"#, |settings| settings.strings = Strings::EightBit);
    s.line(b"\xE9\xFF\xB5\r");
    assert_eq!(s.reply().text(), b"\xC9\xFF\xB5");
}

#[test]
fn a_control_code_is_a_character_not_a_byte_inside_one() {
    let mut s = session(r#"(:"T")"#);
    assert_eq!(s.line("Å—\u{85}"), "Å—");
    assert_eq!(s.zb(), "\u{85}".as_bytes());
}

#[rstest]
#[case(false, ["A", "", "B", "\0C"])]
#[case(true, ["A", "B", "C", "D"])]
fn cr_lf_is_two_terminators_unless_folded(#[case] fold: bool, #[case] lines: [&str; 4]) {
    let mut s = configured("", |settings| settings.fold_crlf = fold);
    assert_eq!(
        ["A\r", "\nB\r", "\0C\n", "D\r"].map(|input| s.line(input)),
        lines
    );
}

#[test]
fn only_a_flush_discards_type_ahead() {
    let mut s = session("");
    s.receive(b"kept\r");
    for list in [r#"(:"IS")"#, r#"(:"F")"#, r#"(:"K\EBCDIC\")"#, "/IOTABLE"] {
        s.set(list).unwrap();
    }
    assert_eq!(s.line("lost"), "kept");
    s.set("/FLUSH").unwrap();
    assert_eq!(s.line("new\r"), "new");
}

#[rstest]
#[case(-1, "three")]
#[case(-10, "twothree")]
fn star_flushes_differ_in_when(#[case] code: i64, #[case] text: &str) {
    let mut s = session(r#"(:"B")"#);
    s.receive(b"one\x03");
    s.write_code(code).unwrap();
    assert_eq!(s.check_interrupt(), Ok(()));
    s.receive(b"two");
    assert_eq!(s.line("three\rfour\r"), text);
    assert_eq!(s.line(""), "four");
}

#[test]
fn ctrl_c_with_breaks_off_discards_the_line_and_goes_on() {
    let mut s = session("");
    assert_eq!((s.line("ab\x03c\r"), s.za()), ("c".into(), 1));
}

#[rstest]
#[case::application(false, "", None, false)]
#[case::application_b(false, "B", None, true)]
#[case::application_break_1(false, "", Some(true), true)]
#[case::application_break_0(false, "B", Some(false), false)]
#[case::programmer(true, "-B", None, true)]
#[case::programmer_break_0(true, "B", Some(false), false)]
#[case::image(true, "BI", Some(true), false)]
fn whether_ctrl_c_interrupts(
    #[case] programmer: bool,
    #[case] letters: &str,
    #[case] command: Option<bool>,
    #[case] interrupts: bool,
) {
    let mut s = configured(&format!("(:\"{letters}\")"), |it| {
        it.programmer_mode = programmer
    });
    command.into_iter().for_each(|on| s.set_break(on));
    s.receive(b"a\x03b");
    assert_eq!(s.check_interrupt().is_err(), interrupts);
    assert_eq!(s.type_ahead().len(), if interrupts { 1 } else { 3 });
}

#[rstest]
fn naming_b_undoes_the_break_command_in_application_mode(#[values(false, true)] programmer: bool) {
    let mut s = configured("", |settings| settings.programmer_mode = programmer);
    s.set_break(false);
    s.set("/BREAK").unwrap();
    s.receive(b"\x03");
    assert_eq!(s.check_interrupt().is_ok(), programmer);
}

#[test]
fn an_interrupt_ends_the_read_and_keeps_what_follows() {
    let mut s = session(r#"(:"B")"#);
    s.begin(Read::line(), "ab");
    s.receive(b"\x03cd\r");
    assert_eq!(s.poll().unwrap_err().kind().name(), "<INTERRUPT>");
    assert_eq!((s.za(), s.is_reading()), (1, false));
    assert_eq!((s.line(""), s.za()), ("cd".into(), 0));
}

#[test]
fn half_of_a_utf16_character_is_no_ctrl_c() {
    let mut s = session(r#"(:"IK\UnicodeLittle\")"#);
    s.receive(b"\x01");
    s.set(r#"(:"B")"#).unwrap();
    s.receive(b"\x03\x00\x4E\r\0");
    assert_eq!(s.check_interrupt(), Ok(()));
    assert_eq!(s.line(""), "\u{301}一");
}

#[rstest]
#[case(r#"(:"")"#, true)]
#[case(r#"(:"IT")"#, true)]
#[case(r#"(:"I")"#, false)]
#[case(r#"(:"I":/COMPARAMS="     X")"#, true)]
#[case(r#"(:"":/COMPARAMS="     N")"#, false)]
fn ctrl_s_holds_output_as_it_arrives(#[case] list: &str, #[case] flow: bool) {
    let mut s = session(list);
    s.receive(b"a\x13");
    assert_eq!(s.is_held(), flow);
    s.receive(b"\x11");
    assert!(!s.is_held());
    assert_eq!(
        s.read(Read::fixed(3), "bc"),
        if flow { "abc" } else { "a\x13\x11" }
    );
}

#[test]
fn text_before_the_end_of_input_is_delivered_first() {
    let mut s = session("");
    s.receive(b"one\rtw\xC3");
    s.end_input();
    assert_eq!([s.line(""), s.line("")], ["one", "tw?"]);
    s.start_read(Read::line()).unwrap();
    assert_eq!(s.poll().unwrap_err().kind(), ErrorKind::EndOfFile);
}

#[test]
fn key_starts_as_return_and_can_be_set() {
    let mut s = session("");
    assert_eq!((s.key(), s.zb()), (&b"\r"[..], &b""[..]));
    s.set_key("mine");
    assert_eq!((s.key(), s.zb()), (&b"mine"[..], &b""[..]));
}

#[rstest]
fn a_paused_read_shows_its_line_again_only_after_output(#[values("C", "P", "PR")] letters: &str) {
    let mut s = session(&format!("(:\"{letters}\")"));
    s.begin(Read::line(), "ab");
    s.pause_read();
    s.press("c");
    s.pause_read();
    s.write("\r\nnews\r\n").unwrap();
    assert_eq!(
        s.start_read(Read::line()).unwrap_err().kind(),
        ErrorKind::Read
    );
    assert!(s.press("d\r"));
    assert_eq!(s.reply().text(), b"abcd");
    assert_eq!(
        (s.shown(), s.position()),
        ("abc\r\nnews\r\nabcd".into(), (4, 2))
    );
}
