//! Parameter lists: as text, as evaluated values and from the builder.

use mtty::{ErrorKind, Param, Params, Read};
use rstest::rstest;

use crate::{Session, configured, session};

/// The margin, found by writing past it; 0 for none.
fn margin(s: &mut Session) -> usize {
    s.new_line();
    s.bytes();
    s.write("x".repeat(300)).unwrap();
    s.shown().find('\r').unwrap_or(0)
}

fn ends_at(s: &mut Session, key: &str) -> bool {
    s.start_read(Read::fixed(9)).unwrap();
    let ended = s.press(key);
    s.cancel_read();
    ended
}

#[test]
fn every_form_of_a_list_means_the_same() {
    use Param::{Keyword, Omitted, Value};
    let parse = |text| Params::parse(text).unwrap();
    for params in [
        parse(r#"(80:"BFU":$CHAR(90))"#),
        parse(r#"(80::$CHAR(90):/PARAMS="BFU")"#),
        parse("(/MARGIN=80:/TERMINATOR=$CHAR(90):/BREAK:/FLUSH:/UPCASE)"),
        parse(r#" ( /mar = "8"_0 : "ub"_$c(102) : /Ter="Z" ) "#),
        Params::from_values([Value(b"80"), Value(b"BFU"), Value(b"Z")]),
        Params::from_values([
            Value(b"80"),
            Omitted,
            Value(b"Z"),
            Keyword("/PAR", Some(b"BFU")),
        ]),
        Params::new().margin(80).protocols("BFU").terminators("Z"),
        Params::new()
            .terminators("Z")
            .breaks(true)
            .flush(true)
            .upcase(true)
            .margin(80),
    ] {
        let mut s = session("");
        s.apply(&params).unwrap();
        assert_eq!(
            (s.letters(), margin(&mut s)),
            ("BFU".into(), 80),
            "{params:?}"
        );
        assert!(ends_at(&mut s, "Z"), "{params:?}");
    }
}

#[rstest]
#[case(&["BREAK", "BRE"], Params::breaks, "B", "")]
#[case(&["CRT"], Params::crt, "", "P")]
#[case(&["ECHO"], Params::echo, "", "S")]
#[case(&["EDIT"], Params::recall, "R", "")]
#[case(&["FLUSH", "FLU"], Params::flush, "F", "")]
#[case(&["IMAGE", "IMA"], Params::image, "I", "")]
#[case(&["TPROTOCOL", "TPR"], Params::terminator_mode, "T", "")]
#[case(&["UPCASE", "UPC"], Params::upcase, "U", "")]
fn switches(
    #[case] names: &[&str],
    #[case] builder: fn(Params, bool) -> Params,
    #[case] on: &str,
    #[case] off: &str,
) {
    let mut s = session("");
    for name in names {
        for (value, letters) in [("=0", off), ("", on), ("=\"no\"", off), ("=-7", on)] {
            s.set(&format!("/{name}{value}")).unwrap();
            assert_eq!(s.letters(), letters, "/{name}{value}");
        }
    }
    for (value, letters) in [(false, off), (true, on)] {
        s.apply(&builder(Params::new(), value)).unwrap();
        assert_eq!(s.letters(), letters);
    }
}

#[rstest]
#[case::zmode_order(&["RUTISPFB"], "BFPSITUR")]
#[case::replacing(&["BFSITU", "u"], "U")]
#[case::printer_stays(&["BP", "S", ""], "P")]
#[case::screen_again(&["P", "C"], "")]
#[case::last_wins(&["CP"], "P")]
#[case::adding(&["B", "+SU"], "BSU")]
#[case::removing(&["BSU", "-SB"], "U")]
#[case::many_signs(&["TB", "+S+I-T"], "BSI")]
#[case::sign_after_a_letter(&["B", "SU-U"], "S")]
#[case::recall_returns_to_what_open_left(&["+R", "B"], "B")]
#[case::n_only_ends_recall(&["RIS", "+N"], "SI")]
#[case::left_to_right(&["NR"], "R")]
#[case::mode_0(&["BSP", "0"], "P")]
#[case::mode_1(&["BT", "1"], "S")]
#[case::mode_2(&["BS", "2"], "T")]
fn protocol_strings(#[case] strings: &[&str], #[case] letters: &str) {
    let mut s = session("");
    for string in strings {
        s.set(&format!("(:{string:?})")).unwrap();
    }
    assert_eq!(s.letters(), letters);
}

#[rstest]
#[case("(/ECHO=0:/MODE=2)", "T")]
#[case("(/MODE=2:/ECHO=0)", "ST")]
#[case(r#"(/UPCASE:"S")"#, "S")]
#[case(r#"(/UPCASE:"+S")"#, "SU")]
fn a_list_runs_from_left_to_right(#[case] list: &str, #[case] letters: &str) {
    assert_eq!(session(list).letters(), letters);
}

#[rstest]
#[case("1", 1)]
#[case("(255)", 255)]
#[case("72.9", 72)]
#[case(r#""""#, 40)]
#[case(r#"(:"B")"#, 40)]
#[case("0", 0)]
#[case("256", 0)]
#[case("-1", 0)]
#[case("1E30", 0)]
fn margins(#[case] list: &str, #[case] expected: usize) {
    let mut s = session("40");
    s.set(list).unwrap();
    assert_eq!(margin(&mut s), expected);
}

#[rstest]
#[case(r#"(80:"C":"")"#, false)]
#[case(r#"(80:"C")"#, false)]
#[case(r#"(:"+S")"#, false)]
#[case(r#"(:"")"#, false)]
#[case(r#"(::"Y")"#, false)]
#[case("/MODE=0", false)]
#[case("(80)", true)]
#[case("80", true)]
#[case("/ECHO=0", true)]
#[case(r#"(::"1234567Z")"#, true)]
fn whether_terminators_stay(#[case] list: &str, #[case] stay: bool) {
    let mut s = session(r#"(::"Z")"#);
    s.set(list).unwrap();
    assert_eq!(ends_at(&mut s, "Z"), stay);
}

#[rstest]
#[case(&[r#"(:"K\cp437\Y\ansi\S")"#, r#"(:"")"#], r"Y\ANSI\K\CP437\")]
#[case(&[r#"(:"K40Y1U")"#], r"UY\ANSI\K\CP437\")]
#[case(&[r#"(/IOT="utf-8":/XYT="ANSI")"#], r"Y\ANSI\K\UTF8\")]
#[case(&[r#"(:"K40Y1")"#, "(/IOTABLE:/XYTABLE)"], r"Y\Latin1\K\UTF8\")]
#[case(&[r#"(:"K40Y1")"#, r#"(:"-KY")"#], r"Y\ANSI\K\RAW\")]
#[case(&[r#"(:"K40Y1")"#, r#"(:"-K")"#, r#"(:"+KY0")"#], r"Y\Latin1\K\CP437\")]
#[case(&["/TRANSLATE=0"], r"Y\Latin1\K\RAW\")]
#[case(&["/TRANSLATE=0", "/TRA"], r"Y\Latin1\K\UTF8\")]
fn tables(#[case] lists: &[&str], #[case] zmode: &str) {
    let mut s = session("");
    lists.iter().for_each(|list| s.set(list).unwrap());
    assert_eq!(s.zmode(), zmode);
}

/// Each of these follows a margin of 10 and the S protocol.
const OFFENDERS: &[(&str, &str)] = &[
    (
        r#"/PARAMS="+A""#,
        "parameter 3: protocols \"+A\": 'A' is not one of the letters",
    ),
    (r#"/PARAMS="+K\UTF8""#, "needs a closing backslash"),
    (
        r#"/PARAMS="+K\Klingon\""#,
        r#""+K\Klingon\": there is no translation table named "Klingon""#,
    ),
    (r#"/PARAMS="+K99""#, "no translation table in slot 99"),
    (r#"/PARAMS="+Y99999999999""#, "slot 99999999999"),
    (r#"/XYTABLE="None""#, "no $X/$Y action table named \"None\""),
    (r#"/SUBTYPE="C-None""#, "no device subtype named \"C-None\""),
    ("/NOECHO", "/NOECHO is not a keyword"),
    ("/MARG=5", "/MARG is not a keyword"),
    ("/MARGIN", "/MARGIN needs a value"),
    ("/MODE=3", "/MODE is 0, 1 or 2"),
    ("/OBUFSIZE=255", "256 to 65536, not \"255\""),
    ("/OBUFSIZE=65537", "256 to 65536, not \"65537\""),
    (r#""123456789""#, "'9' is a ninth terminator"),
    (r#"/COMPARAMS="  9""#, "byte 3 of portstate"),
    ("/BAUD=0", "\"0\" is not a baud rate"),
    (r#":" 0801""#, "parameter 4"),
    (":::1", "parameter 6"),
    ("", "the list ends with a colon"),
    ("/BAUD=9600", "for OPEN or USE of a device"),
];

#[test]
fn a_refused_list_is_explained_and_changes_nothing() {
    for (offender, cause) in OFFENDERS {
        let mut s = session(r#"(40:"U":"Z")"#);
        s.receive(b"ahead");
        let error = s.set(&format!(r#"(10:"S":{offender})"#)).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
        assert_eq!(
            (s.zmode(), margin(&mut s)),
            (r"UY\Latin1\K\UTF8\".into(), 40)
        );
        assert_eq!(s.line("Z"), "AHEAD");
    }
}

#[test]
fn lenient_mode_skips_only_the_offender() {
    for (offender, _) in OFFENDERS {
        let list = format!(r#"(10:"S":{offender})"#);
        let mut s = configured(&list, |settings| settings.lenient = true);
        assert_eq!(
            (s.zmode(), margin(&mut s)),
            (r"SY\Latin1\K\UTF8\".into(), 10)
        );
    }
    let mut s = configured(r#"(:"SAU":"123456789")"#, |settings| {
        settings.lenient = true
    });
    assert_eq!(s.letters(), "SU");
    assert_eq!([ends_at(&mut s, "8"), ends_at(&mut s, "9")], [true, false]);
}

#[rstest]
#[case("(80", "column 4", "`:` or `)`")]
#[case(r#"(:"B)"#, "column 3", "closing quote")]
#[case("(80:X)", "column 5", "found `X)`")]
#[case("(/=1)", "column 3", "a keyword")]
#[case("($A(1))", "column 2", "$CHAR")]
#[case("($C(55296))", "column 5", "a character code")]
#[case("(1.2.3)", "column 2", "a number")]
#[case("80:", "column 4", "a mnemonic space")]
#[case("(é) x", "column 2", "found `é) x`")]
#[case("(1) x", "column 5", "the end of the list")]
fn bad_text_is_explained(#[case] text: &str, #[case] place: &str, #[case] cause: &str) {
    let error = Params::parse(text).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Syntax);
    assert!(
        error.cause().starts_with(place) && error.cause().contains(cause),
        "{error}"
    );
}

#[test]
fn quotes_are_doubled_and_terminators_may_be_any_character() {
    let mut s = session(r#"(::""":)漢"_$C(233))"#);
    assert!(
        ["\"", ":", ")", "漢", "é"]
            .iter()
            .all(|key| ends_at(&mut s, key))
    );
}

#[test]
fn modes_can_be_saved_and_put_back() {
    let mut s = session(r#"(40:"UY1":"Z")"#);
    let saved = s.modes();
    s.set(r#"(0:"ISPY0K0")"#).unwrap();
    s.set_modes(saved);
    assert_eq!((s.zmode(), margin(&mut s)), (r"UY\ANSI\K\UTF8\".into(), 40));
    assert!(ends_at(&mut s, "Z"));
}
