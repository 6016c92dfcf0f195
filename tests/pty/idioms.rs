//! The ways in which real programs read keys.

use mtty::testing::Script;
use rstest::rstest;

use crate::dialogue;

#[rstest]
#[case::screenman_key(
    r#"U $I:("":"+S"),$I:("":"+I+T") F i=1:1:7 R *Y:300 W Y," ""#,
    "<Up><BS><DEL><TAB><Ctrl-U>",
    "27 91 65 8 127 9 21 "
)]
#[case::screenman_key_timeout(r#"U $I:("":"+S+I+T") R *Y:.01 W Y,$T"#, "", "-10")]
#[case::screenman_field(
    r#"U $I:("":"+I+T") F i=1:1:3 R X#3:300 W "=",X,$A($ZB)," ""#,
    "abcd<DEL><CR>",
    "abc=abc99 d=d127 =13 "
)]
#[case::mouse(
    r#"U $I:("":"+S+I+T") R *e,*b,*m F i=1:1:3 R *X:300 W X-33," ""#,
    "<ESC>[M!<xC8><xE1>",
    "0 167 192 "
)]
#[case::drain(r#"U 0:(:"S") R *X F  R *X:0 W X," " Q:'$T"#, "abc", "98 99 -1 ")]
#[case::short_drain(r#"U 0:(:"S") R *X F  R *X:.001 W X," " Q:X=-1"#, "ab", "98 -1 ")]
#[case::line_drain(
    r#"U 0:(:"S") R *X F i=1:1:3 R X:0 W X,$T," ""#,
    "-one<CR>tw",
    "one1 tw0 0 "
)]
#[case::xgf(
    r#"U $I:(:"CT") F i=1:1:4 R S#20:99999999 W $E($ZB,2,9),$A($ZB)," ""#,
    "<Up><F1><F6><ESC>OM",
    "[A27 OP27 [17~27 OM27 "
)]
#[case::vpe(
    r#"U $I:("":"+I+T") R X#1:300 W "(",X,")",$A($ZB) R X#1:300,*Y:50 W $A(X),Y"#,
    "<Ctrl-A><ESC>O",
    "()1O-179"
)]
#[case::password(
    r#"U 0:(:"S") F i=1:1:3 R *x W x,$KEY=($C(27)_"[3~")," ""#,
    "<Delete><BS><DEL>",
    "271 80 1270 "
)]
#[case::analyser(
    r#"U $I:("":"+F":$C(13,27)),$I:("":"-F"),$I:("":"+S+I-T":$C(13,27)),$I:255 R *X:300 U $I:255 R A:300,B:300 W X,!,A,B,!"#,
    "<STX>one<CR><LF>two<CR>",
    "2<CR><LF>one<LF>two<CR><LF>"
)]
fn reading_keys(#[case] code: &str, #[case] keys: &str, #[case] sent: &str) {
    assert_eq!(dialogue(code, keys), sent);
}

/// The reply comes only once the query has been sent.
#[rstest]
#[case::sign_on(
    r#"U $I:("":"+S":$C(27)) W *27,"[c" R *X:300 W X F  R X#1:300 W X Q:X="c""#,
    "<ESC>[c",
    "<ESC>[?62;1;2;6;7;8;9;15;18;21c",
    "27[?62;1;2;6;7;8;9;15;18;21c"
)]
#[case::size_in_image_mode(
    r#"U $P:(:"+S+I":"R") W *27,"[6n" R DIM:300 W DIM,"|",$ZB"#,
    "<ESC>[6n",
    "<ESC>[24;80R",
    "<ESC>[24;80|R"
)]
#[case::size_in_key(
    r#"W *-1 R x:0 W *27,"[6n" R x:300 W "(",x,")",$KEY"#,
    "<ESC>[6n",
    "<ESC>[24;80R",
    "()<ESC>[24;80R"
)]
#[case::attributes_by_hand(
    r#"U 0:(:"S":$C(27)) W *27,"[c" R x S k=$KEY F  R *c S k=k_$C(c) I c=99 W k Q"#,
    "<ESC>[c",
    "<ESC>[?1;2c",
    "<ESC>[?1;2c"
)]
#[case::attributes_by_mnemonic("W /DA,$KEY", "<ESC>[c", "<ESC>[?1;2c", "<ESC>[?1;2c")]
#[case::attributes_with_escape_as_terminator(
    "U 0:(::$C(27)) W /DA,$KEY",
    "<ESC>[c",
    "<ESC>[?1;2c",
    "<ESC>[?1;2c"
)]
#[case::label_printer(
    r#"W *5 F i=1:1:4 R *X:300 W X," ""#,
    "<ENQ>",
    "<BEL><DC2><EM><US>",
    "7 18 25 31 "
)]
fn queries(#[case] code: &str, #[case] query: &str, #[case] reply: &str, #[case] result: &str) {
    let script = Script::new().wait_for(crate::bytes(query)).keys(reply);
    assert_eq!(dialogue(code, script), format!("{query}{result}"));
}
