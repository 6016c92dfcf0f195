//! Translation tables, $X/$Y action tables and subtypes: built in, and from a user's file.

use mtty::{ErrorKind, Read, Strings, Untranslatable};
use rstest::rstest;

use crate::{Session, configured, session};

fn translated(table: &str) -> Session {
    session(&format!("/IOTABLE={table:?}"))
}

#[rstest]
#[case("RAW", "é\r", b"\xE9\r")]
#[case("SAME", "é\r", b"\xE9\r")]
#[case("UTF8", "é\r", b"\xC3\xA9\r")]
#[case("UnicodeLittle", "a😀\r", b"a\0\x3D\xD8\0\xDE\r\0")]
#[case("UnicodeBig", "a😀\r", b"\0a\xD8\x3D\xDE\0\0\r")]
#[case("Latin2", "Łő\r", b"\xA3\xF5\r")]
#[case("Latin9", "€\r", b"\xA4\r")]
#[case("CP1251", "Яя\r", b"\xDF\xFF\r")]
#[case("CP1252", "€—\r", b"\x80\x97\r")]
#[case("CP437", "╔é\r", b"\xC9\x82\r")]
#[case("CP850", "Ø\r", b"\x9D\r")]
#[case("EBCDIC", "Aa 1\n", b"\xC1\x81\x40\xF1\x25")]
#[cfg_attr(feature = "cjk", case("Shift-JIS", "表ｱ\r", b"\x95\x5C\xB1\r"))]
#[cfg_attr(feature = "cjk", case("EUC", "漢\r", b"\xB4\xC1\r"))]
#[cfg_attr(
    feature = "cjk",
    case("GB18030", "中😀\r", b"\xD6\xD0\x94\x39\xFC\x36\r")
)]
fn a_table_works_in_both_directions(#[case] table: &str, #[case] line: &str, #[case] bytes: &[u8]) {
    let mut s = translated(table);
    s.write(line).unwrap();
    assert_eq!(s.bytes(), bytes);
    assert_eq!(s.line(bytes), line.trim_end());
    s.send_text(&line[line.len() - 1..]);
    assert_eq!(s.bytes(), bytes, "the echo");
}

#[test]
fn formats_sequences_and_erasing_are_translated_too() {
    let mut s = translated("EBCDIC");
    s.tab(1).and(s.write_code(65)).unwrap();
    s.new_line();
    assert_eq!(s.line(b"\xC1\x07\x27\xBA\xC1"), "");
    assert_eq!(s.zb(), b"\x1B[A");
    assert_eq!(s.bytes(), b"\x40\xC1\x0D\x25\xC1\x16\x40\x16");
}

#[test]
fn a_new_table_applies_to_what_was_typed_ahead() {
    let mut s = session("");
    assert_eq!(s.line(b"\xC3\xA9\r\x82\r"), "é");
    s.set(r#"/IOTABLE="CP437""#).unwrap();
    assert_eq!(s.line(""), "é");
}

#[test]
fn an_eight_bit_host_is_translated_only_when_it_asks() {
    let mut s = configured("", |settings| settings.strings = Strings::EightBit);
    s.write(b"\xE9").unwrap();
    s.set(r#"/IOTABLE="UTF8""#).unwrap();
    s.line("é漢\r");
    assert_eq!(s.reply().text(), b"\xE9?");
    assert_eq!(s.bytes(), b"\xE9\xC3\xA9?");
}

#[rstest]
#[case(Untranslatable::Substitute, "", "a?b")]
#[case(Untranslatable::Pass, "", "aéb")]
#[case(Untranslatable::Substitute, "I", "aéb")]
#[case(Untranslatable::Error, "I", "aéb")]
fn undecodable_input(#[case] policy: Untranslatable, #[case] letters: &str, #[case] text: &str) {
    let mut s = configured(&format!("(:{letters:?})"), |it| it.untranslatable = policy);
    assert_eq!(s.read(Read::fixed(3), b"a\xE9b"), text);
}

#[rstest]
#[case(Untranslatable::Substitute, b"a?", 2)]
#[case(Untranslatable::Pass, "a漢".as_bytes(), 3)]
fn unencodable_output(#[case] policy: Untranslatable, #[case] sent: &[u8], #[case] x: u32) {
    let mut s = configured(r#"(:"K\RAW\")"#, |settings| {
        settings.untranslatable = policy
    });
    s.write("a漢").unwrap();
    assert_eq!((s.bytes(), s.x()), (sent.to_vec(), x));
}

#[test]
fn a_translation_error_loses_only_the_offender() {
    let mut s = configured(r#"(2:"K\CP1252\")"#, |it| {
        it.untranslatable = Untranslatable::Error
    });
    assert_eq!(s.write("abc漢").unwrap_err().kind(), ErrorKind::Translate);
    assert_eq!((s.shown(), s.position()), ("".into(), (0, 0)));
    s.begin(Read::line(), "a");
    s.receive(b"\x81b\r");
    let error = s.poll().unwrap_err();
    assert_eq!(
        error.cause(),
        "the table CP1252 gives no character for the bytes [81]"
    );
    assert_eq!([s.reply().to_string(), s.line("")], ["a", "b"]);
}

const USERS: &str = "\
format 1
# A printer with a pound sign and no euro.
translation yPrinter
slot 120
23 = A3        # in both directions
FE = ---- 3A9
20AC > 45 55 52

actions yEight
97 0
98 fullwidth
99 nonprinting
100 backspace
101 linefeed
102 formfeed
103 return
104 escape
28450-28460 normal

subtype C-Mine
margin 40
lines 10
ff #,*26
clear 26
erase 8 95 8
";

fn check_users_tables(mut s: Session) {
    s.set(r#"(:"K120":/SUBTYPE="c-mine")"#).unwrap();
    s.write("£€Ω#").unwrap();
    s.form_feed();
    assert_eq!(s.line(b"#\xFE\xFFx\x7F\r"), "£?Ω");
    assert_eq!(s.bytes(), b"#EUR\xFF?\x1A#?\xFFx\x08_\x08");
    assert_eq!(
        (s.subtype().rm(), s.subtype().sl(), s.subtype().ff()),
        (40, 10, "#,*26")
    );

    s.set(r#"(:"K\UTF8\Y100")"#).unwrap();
    s.form_feed();
    let positions = ["a", "b", "c", "d", "e", "h[1m", "漢", "字", "g", "af"].map(|text| {
        s.write(text).unwrap();
        s.position()
    });
    let expected = [
        (1, 0),
        (3, 0),
        (3, 0),
        (2, 0),
        (2, 1),
        (2, 1),
        (3, 1),
        (5, 1),
        (0, 1),
        (0, 0),
    ];
    assert_eq!(positions, expected);
}

#[rstest]
#[case::clean(USERS.into())]
#[case::windows(format!("\u{FEFF}{}", USERS.replace('\n', "\r\n")).into())]
#[case::old_mac(USERS.replace('\n', "\r").into())]
#[case::tabs_and_blanks(USERS.replace(' ', "\t").replace('\n', " \n\n ").trim_end().into())]
#[case::upper_case(USERS.to_uppercase().into())]
#[case::utf16(format!("\u{FEFF}{USERS}").encode_utf16().flat_map(u16::to_le_bytes).collect())]
fn a_users_file_loads_however_it_was_saved(#[case] bytes: Vec<u8>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut s = session("");
    s.tables_mut().load(&file).unwrap();
    check_users_tables(s);
}

#[test]
fn a_bad_table_is_explained_and_loads_nothing() {
    for (text, cause) in [
        ("format 2", "line 3: this release reads format 1"),
        ("41 42", "line 3: expected `BYTE = CODE"),
        ("100 = 41", "line 3: \"100\" is not a byte"),
        ("41 = D800", "line 3: \"D800\" is not a Unicode character"),
        ("FF = 41 42", "line 3: the row runs past byte FF"),
        ("41 >", "line 3: `>` needs 1 to 32 bytes"),
        ("slot 5", "line 1: slots below 100"),
        (
            "translation yOther\nslot 100",
            "line 3: slot 100 already holds yGood",
        ),
        ("actions", "line 3: a table needs a name"),
        ("actions yA\n9-1 normal", "line 4: \"9-1\" is not a range"),
        ("actions yA\n9 8", "line 4: \"8\" is not an action"),
        (
            "subtype C-A\ncolour 1",
            "line 4: \"colour\" is not a subtype's",
        ),
        (
            "subtype C-A\nlines -1",
            "line 4: \"-1\" is not a decimal number",
        ),
    ] {
        let mut s = session("");
        let error = s
            .tables_mut()
            .add(&format!("translation yGood\n\n{text}"))
            .unwrap_err();
        assert!(error.cause().starts_with(cause), "{error}");
        assert_eq!(
            s.set(r#"/IOT="yGood""#).unwrap_err().kind(),
            ErrorKind::Table
        );
    }
}

#[test]
fn a_table_that_is_loaded_again_keeps_its_slot() {
    let mut s = session("");
    s.tables_mut()
        .add("translation yA\ntranslation yB")
        .unwrap();
    s.tables_mut().add("translation ya\n61 > 62").unwrap();
    s.set(r#"(:"K100")"#).and(s.write("a")).unwrap();
    assert_eq!(s.shown(), "b");
}

#[rstest]
#[case("C-ANSI", 80, 25)]
#[case("C-IRIS Terminal", 80, 24)]
#[case("C-VT100", 80, 24)]
#[case("C-VT220", 80, 24)]
#[case("C-VT240", 80, 24)]
#[case("C-VT132", 132, 24)]
#[case("C-VT101W", 132, 14)]
#[case("C-TV925", 80, 24)]
#[case("C-VT52", 80, 24)]
#[case("P-DEC", 132, 66)]
#[case("PK-DEC", 150, 66)]
#[case("PK-QUME", 150, 66)]
#[case("M/UX", 255, 66)]
#[case("MAIL", 132, 11)]
fn stock_subtypes(#[case] name: &str, #[case] margin: u32, #[case] lines: u32) {
    let s = session(&format!("/SUBTYPE={name:?}"));
    let (subtype, screen) = (s.subtype(), name.starts_with("C-"));
    assert_eq!(
        (subtype.name(), subtype.rm(), subtype.sl()),
        (name, margin, lines)
    );
    assert_eq!((subtype.bs(), subtype.xy().is_empty()), ("*8", !screen));
    assert_eq!(s.letters(), if screen { "" } else { "P" });
}

#[test]
fn the_default_subtype_follows_c_or_p() {
    assert_eq!(session("").subtype().name(), "C-IRIS Terminal");
    assert_eq!(session("/CRT=0").subtype().name(), "P-DEC");
}
