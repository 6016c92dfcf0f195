//! Parameter lists as VistA and other real programs write them.

use rstest::rstest;

use crate::{dialogue, finish, start};

const VARIABLES: &str = r#"S RM=80,IOM=132,DIM=24,IO=$I,t=1,X=$C(9,90),name="%X364""#;

/// After `before` and the list, a READ gets the keys. The result is its echo, the letters of
/// $ZMODE, the text and $ZB.
#[rstest]
#[case("U", r#"U $I:("":"+S")"#, "a<CR>", "|SU|A|<CR>")]
#[case("SU", r#"U $I:("":"-S")"#, "a<CR>", "A|U|A|<CR>")]
#[case("U", r#"U $I:("":"+B")"#, "<CR>", "|BU||<CR>")]
#[case("B", r#"U $I:("":"-B")"#, "<Ctrl-C><CR>", "|||<CR>")]
#[case("", r#"U $I:("":"+I+T")"#, "a<DEL>", "a|IT|a|<DEL>")]
#[case("IT", r#"U $I:("":"-I-T":$C(13,27))"#, "a<SOH><Up>", "a||a<SOH>|<ESC>")]
#[case(
    "T",
    r#"U $I:("":"+I-T")"#,
    "<ETX><XOFF><CR><Up>abc",
    "[Aabc|I|<ETX><DC3><CR><ESC>[Aabc|c"
)]
#[case("I", r#"U $I:("":"-I+T")"#, "a<TAB>", "a|T|a|<HT>")]
#[case("", r#"U $I:("":"+F":$C(13,27))"#, "<Up>", "|F||<ESC>")]
#[case("F", r#"U $I:("":"-F":$C(13,27))"#, "<Up>", "|||<ESC>")]
#[case("P", r#"U $I:(:"+B+C+R")"#, "a<Left><CR>", "a<BS>a|BR|a|<CR>")]
#[case("P", r#"U $I:("":"+B+C+R")"#, "<Up><CR>", "|BR||<CR>")]
#[case("PS", r#"U $I:(:"CT")"#, "a<F6>", "a|T|a|<ESC>[17~")]
#[case("", r#"U $I:(:"+T":X)"#, "aZ", "a|T|a|Z")]
#[case("S", "U $I:(::X)", "a<TAB>", "|S|a|<HT>")]
#[case("", r#"U $P:(:"+S+I":"R")"#, "<ESC>[24;80R", "|SI|<ESC>[24;80|R")]
#[case("SI", r#"U 0:(::X) U $P:(+DIM:"")"#, "Z<CR>", "Z||Z|<CR>")]
#[case("S", r#"U 0:(::X) U $P:("")"#, "Z", "|S||Z")]
#[case("U", r#"u $io:(:"S")"#, "a<CR>", "|S|a|<CR>")]
#[case("S", r#"u $io:(:"-S")"#, "a<CR>", "a||a|<CR>")]
#[case("", r#"Use $p:(:"+S")"#, "a<CR>", "|S|a|<CR>")]
#[case("", r#"use 0:(:"+S" )"#, "a<CR>", "|S|a|<CR>")]
#[case("R", r#"use 0:(:"-R")"#, "<Up>", "|||<ESC>[A")]
#[case("", r#"U 0:(:"TR")"#, "a<Ctrl-P>", "a|TR|a|<DLE>")]
#[case("", r#"U 0:(:"TSR")"#, "a<Up>", "|STR|a|<ESC>[A")]
#[case("TSR", r#"U 0:(0:"")"#, "<TAB><CR>", " ||<HT>|<CR>")]
#[case("TSP", r#"U 0:(0:"C")"#, "<TAB><CR>", " ||<HT>|<CR>")]
#[case(
    "",
    r#"U 0:(0:"T":$C(9,24,127))"#,
    "ab<BS><CAN>",
    "ab<BS> <BS>|T|a|<CAN>"
)]
#[case("", r#"U 0:(0:"ST":$C(8,9,24,127))"#, "a<BS>", "|ST|a|<BS>")]
#[case("IS", r#"U 0:("":"B")"#, "a<CR>", "a|B|a|<CR>")]
#[case("S", r#"O 0:(RM:"C")"#, "a<CR>", "a||a|<CR>")]
#[case("", r#"O 0:(RM:"CS")"#, "a<CR>", "|S|a|<CR>")]
#[case("", r#"U 0:(::X) O 0:(RM:"S":"")"#, "Z<CR>", "|S|Z|<CR>")]
#[case("", "O 0:(RM:1)", "a<CR>", "|S|a|<CR>")]
#[case("S", "O 0:(RM:0)", "a<CR>", "a||a|<CR>")]
#[case("S", "U IO:(132:0)", "a<CR>", "a||a|<CR>")]
#[case("", "U 0,0:(RM:1),0:(IOM)", "a<CR>", "|S|a|<CR>")]
#[case("P", r#"O IO:(80:"C"):t Q:'$T "#, "<CR>", "|||<CR>")]
#[case(
    "",
    r#"S o="IO:(132:""P""):t" O @o Q:'$T "#,
    "a<DEL><CR>",
    "a\\|P||<CR>"
)]
#[case("U", "O IO:132:t,IO::t Q:'$T ", "<CR>", "|U||<CR>")]
#[case(
    "",
    r#"O 0:(:"R") USE 0:("":"IS":$CHAR(13,10))"#,
    "<Up><LF>",
    "|SIR|<ESC>[A|<LF>"
)]
#[case("S", r#"U 0:(::X) Use 0::"^%XDTM""#, "Z", "|S||Z")]
#[case("S", r#"use $io::("^"_name)"#, "<CR>", "|S||<CR>")]
#[case("", r#"USE IO::"^%x364" W /EL"#, "<CR>", "<ESC>[0K|||<CR>")]
#[case("", r#"use $io:(/NOXY:/BREAK):"^"_name"#, "<CR>", "|B||<CR>")]
// Instruments and links.
#[case("T", r#"U IO:("":"+S+I-T":$C(13,27))"#, "a<LF><CR>", "|SI|a<LF>|<CR>")]
#[case("", r#"U $I:("":"+I-T":$C(3,4,13,27))"#, "a<ETX>", "a|I|a|<ETX>")]
#[case(
    "",
    r#"O IO:(0:0) U IO:(0:"IS":$C(13))"#,
    "<DEL><CR>",
    "|SI|<DEL>|<CR>"
)]
#[case("", r#"U IO:(:"SI")"#, "<CR>23456789", "|SI|<CR>23456789|9")]
// Turning echo off drops the terminators, so the order matters.
#[case(
    "",
    r#"U $I:("":"-I-T":$C(13,27)),$I:("":"+S")"#,
    "<Up>",
    "|S||<ESC>[A"
)]
fn a_list_does_what_its_author_expects(
    #[case] before: &str,
    #[case] code: &str,
    #[case] keys: &str,
    #[case] result: &str,
) {
    let report = r#"R x#9 W "|",$P($ZMODE,"Y\"),"|",x,"|",$ZB"#;
    let code = format!("{VARIABLES} U 0:(:{before:?}) {code} {report}");
    assert_eq!(dialogue(&code, keys), result);
}

#[rstest]
#[case("U $I:RM", 80)]
#[case("U $I:132", 132)]
#[case("U 0:0", 0)]
#[case("U 0:(0)", 0)]
#[case("U IO:255", 255)]
#[case("U $I:2048", 0)]
#[case(r#"U $P:(+DIM:"")"#, 24)]
#[case(r#"U $P:("")"#, 40)]
#[case(r#"U $I:("":"+S")"#, 40)]
#[case("U $I:/NOXY=1", 0)]
#[case("U $I:/NOXY=1 U $I:/NOXY=0", 40)]
#[case("U 0,0:(RM:1),0:(IOM)", 132)]
#[case("O IO:132:t", 132)]
#[case("O IO::t", 40)]
fn a_list_sets_the_margin(#[case] code: &str, #[case] margin: usize) {
    let sent = dialogue(&format!("{VARIABLES} U 0:40 {code} W $J(1,300)"), "");
    assert_eq!(sent.find("<CR>").unwrap_or(0), margin);
}

#[rstest]
#[case(r#"U $I:(0:"A")"#, "'A'")]
#[case("U $I:(0::::64)", "\"64\"")]
#[case("O $I:(0::::64)", "\"64\"")]
#[case("U $I:(0:255::255:512)", "\"255\"")]
#[case("U $I:(::::::::$C(13,27))", "parameter 9")]
#[case("U $I:(VT=1:ESCAPE=1)", "VT=1")]
#[case(
    r#"O $I:(speed=9600:parity="NONE":charbits=8:stopbits=1:xon=1)"#,
    "speed=9600"
)]
#[case(r#"U $P:(TERM="R":NOECHO)"#, "TERM=")]
#[case(r#"U $P:("NOESCAPE":"NOECHO":"TERMINATOR=R")"#, "NOECHO")]
#[case(r#"U $I:(::"-M")"#, "\"-M\"")]
#[case(r#"O $I:(:5000:"+A-S":::)"#, "5000")]
#[case(r#"U $I:(/IOTABLE="UTF8"::"-Q+W":$c(0))"#, "-Q+W")]
fn another_systems_list_is_refused_and_changes_nothing(#[case] code: &str, #[case] offender: &str) {
    let mut pty = start(&format!(
        r#" S $ZT="trap" U 0:(3:"U":"Z") R *x {code} Q
trap R x U 0:0 W "|",$ZMODE,"|",$ZE"#
    ));
    pty.play("abcdZ");
    let sent = finish(&mut pty);
    assert!(
        sent.starts_with(r"ABC<CR><LF>D|UY\Latin1\K\UTF8\|<PARAMETER>"),
        "{sent}"
    );
    assert!(sent.contains(offender), "{sent}");
}
