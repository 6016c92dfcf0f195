//! The examples in the vendor's Terminal I/O chapter.

use mtty::testing::{Pty, Script};
use rstest::rstest;

use crate::{dialogue, fails, finish, start};

#[test]
fn a_name_ended_by_the_up_arrow() {
    let mut pty =
        start(r#"USE 0:(80:"BFU":$CHAR(13)) READ "Name: ",x#20:30 SET k=$ZB WRITE !,x,! ZZDUMP k"#);
    pty.play("ab<Up>");
    finish(&mut pty);
    let dump = format!("{:58}.[A", "0000: 1B 5B 41");
    assert_eq!(pty.screen(), ["Name: AB", "AB", "", &dump]);
    assert!(pty.is_restored());
}

#[rstest]
#[case("SET DY=10,DX=20 WRITE *27,*91,DY+1,*59,DX+1,*72 SET $Y=DY,$X=DX", (20, 10))]
#[case("DO CURRENT^%IS S DX=42,DY=10 X XY", (42, 10))]
#[case("U 0:80 W ?79 DO CURRENT^%IS S DX=42,DY=10 X XY", (42, 10))]
#[case(r#"DO CURRENT^%IS W !,"text",@FF"#, (0, 0))]
#[case(r#"W !,"text",#"#, (0, 0))]
#[case(r#"W !,"text",*27,*91,*50,*74"#, (4, 1))]
#[case(r#"USE $IO:(80:"BP"):"%X364" SET %1=3,%2=4 WRITE /CUP(%1,%2)"#, (3, 2))]
#[case(r#"OPEN $IO::"^%X364" WRITE /CUP(5,67)"#, (66, 4))]
fn the_cursor_is_where_x_and_y_say(#[case] code: &str, #[case] at: (usize, usize)) {
    let mut pty = start(&format!(r#"{code} R *k W $X_","_$Y"#));
    let screen = pty.screen();
    assert_eq!((screen.rows(), screen.cursor()), (&[][..], at));
    pty.sent();
    pty.play("<CR>");
    assert_eq!(finish(&mut pty), format!("{},{}", at.0, at.1));
}

#[rstest]
#[case(r#"WRITE $CHAR(27)_"[1m",$X"#, "", "<ESC>[1m3")]
#[case("WRITE *27,*91,*49,*109,$X", "", "<ESC>[1m0")]
#[case(r#"W $X,"/",$CHAR(8),$X"#, "", "0/<BS>1")]
#[case(r#"W $X,"/",*8,$X"#, "", "0/<BS>2")]
#[case("READ x SET y=$ZB W $A(y)", "<CR>", "13")]
#[case("READ X:60 W X,$T,$ZA", "ab<CR>", "abab10")]
#[case("READ X:0 W X,$T,$ZA\\2#2", "", "01")]
#[case("READ X:0 READ:0 X READ *X W X,$T", "A", "A650")]
#[case("READ X#1 W X", "A", "AA")]
#[case("READ X#3:60 W X,$ZB,$T", "abc", "abcabcc1")]
#[case("READ X W X,$X,$ZB", "AB<ESC>E", "ABAB4<ESC>E")]
#[case("READ X W $ZA\\256#2", "<ESC>[<TAB>", "1")]
#[case("READ X W $ZA#2,X", "a<Ctrl-C>b<CR>", "a<BS> <BS>b1b")]
#[case("READ X W $X,X", "<TAB><LF>", " 1<HT>")]
#[case(
    r#"USE 0:("":"":"Z"_$CHAR(8,9)) R a,b,c W a,b,c"#,
    "1Z2<BS>3<TAB>",
    "123123"
)]
#[case(r#"USE 0:(80:"C":$CHAR(27)) R a,b W $ZB,b"#, "<Up><CR>", "[A<CR>[A")]
#[case(r#"U 0:(::"Z") USE 0:(80:"C":"") R a"#, "Z<CR>", "Z")]
#[case(r#"U 0:(::"Z") USE 0:(80:"C") R a"#, "Z<CR>", "Z")]
#[case(r#"U 0:(::"Z") USE 0:(80) U 0:80 R a"#, "aZ", "a")]
#[case(
    r#"U 0:(:"P") R a W #"#,
    "ab<DEL><Ctrl-U><CR>",
    "ab\\^U<CR><LF><CR><FF>"
)]
#[case("KILL  SET a=1,b=\"x\" WRITE", "", "a=1<CR><LF>b=\"x\"<CR><LF>")]
fn one_line(#[case] code: &str, #[case] keys: &str, #[case] sent: &str) {
    assert_eq!(dialogue(code, keys), sent);
}

#[rstest]
fn three_equivalent_lists(
    #[values(
        r#"(80:"BFU":$CHAR(13))"#,
        r#"(80::$CHAR(13):/PARAMS="BFU")"#,
        "(/MARGIN=80:/TERMINATOR=$CHAR(13):/BREAK:/FLUSH:/UPCASE)"
    )]
    list: &str,
) {
    // In image mode only an explicit terminator ends the READ.
    let code = format!("OPEN $IO:{list} W $ZMODE U 0:/IMAGE W ?79 R x");
    let sent = format!("{:79}A<CR><LF>B", r"BFUY\Latin1\K\UTF8\");
    assert_eq!(dialogue(&code, "ab<CR>"), sent);
}

#[test]
fn a_series_of_protocol_strings() {
    let lists = [
        r#"(80:"BP" )"#,
        r#"(80:"P")"#,
        r#"(80:"+R" )"#,
        "(80)",
        r#"(80:"")"#,
    ];
    let code = lists.map(|list| format!(r#"USE 0:{list} W $P($ZMODE,"Y\"),";" "#));
    assert_eq!(dialogue(&code.concat(), ""), "BP;P;PR;PR;P;");
}

#[test]
fn an_ordinary_read_in_image_mode_is_an_error() {
    fails(&mut start(r#"U 0:(:"I") R x"#), "<TERMINATOR>");
}

#[test]
fn a_bad_reply_rings_and_cancels_the_answers_typed_ahead() {
    let code = r#"R x SET eek="No." WRITE *7,eek,*-10 R x"#;
    let script = Script::from("bad<CR>ahead<CR>").keys("good<CR>");
    assert_eq!(dialogue(code, script), "bad<BEL>No.good");
}

/// A READ on a second terminal stands for each HANG, so that the test decides when it ends.
#[rstest]
#[case("*-1", "three")]
#[case("*-10", "twothree")]
fn the_two_ways_to_clear_type_ahead(#[case] clear: &str, #[case] second: &str) {
    let mut clock = Pty::new();
    let pause = format!("U {:?} W 1 R *k U 0", clock.path());
    let mut pty = start(&format!(
        r#"O {:?} READ "type:",x {pause} WRITE {clear} {pause} READ "type:",y"#,
        clock.path()
    ));
    pty.play("x<CR>");
    for keys in ["one", "two"] {
        clock.wait_for("1");
        pty.play(Script::from(keys).at_once());
        clock.play("<CR>");
    }
    pty.play(Script::new().wait_for("xtype:").keys("three<CR>"));
    assert_eq!(finish(&mut pty), format!("type:xtype:{second}"));
}

#[test]
fn a_help_key() {
    let code = r#" SET HELP=$C(27,63)
ASK READ !,"Enter ID: ",X I $ZB=HELP Do GIVEHELP GoTo ASK
 Quit
GIVEHELP W " (six digits)" Quit"#;
    let mut pty = start(code);
    pty.play("12<ESC>?123456<CR>");
    finish(&mut pty);
    assert_eq!(
        pty.screen(),
        ["", "Enter ID: 12 (six digits)", "Enter ID: 123456"]
    );
}

#[test]
fn a_nonstandard_escape_sequence() {
    let code = r#"DEMOS SET HELP=$C(27,63,42),ESC=$C(27) USE 0:("":"":ESC)
ASK READ !,"Enter ID: ",X I $ZB=ESC Do ESCSEQ G:SEQ=HELP ASK
 WRITE "=",X Quit
ESCSEQ USE 0:("":"S") SET SEQ=ESC
 FOR I=1:1 {
   READ *Y
   SET SEQ=SEQ_$C(Y)
   QUIT:Y=42 }
 USE 0:("":"":ESC) Quit"#;
    let mut pty = start(code);
    pty.play("1<ESC>?*2<ESC>other*");
    finish(&mut pty);
    assert_eq!(pty.screen(), ["", "Enter ID: 1", "Enter ID: 2=2"]);
}

#[test]
fn print_takes_lines_and_ranges() {
    let code =
        "INIT\n  SET a=1\n  SET b=2\n  SET c=3\n  SET d=4\nFINI\n  PRINT +1,INIT:INIT+3,FINI:+9999";
    let lines: Vec<_> = code.lines().collect();
    let mut pty = start(code);
    finish(&mut pty);
    assert_eq!(pty.screen(), [0, 0, 1, 2, 3, 5, 6].map(|i| lines[i]));
}

#[test]
fn recall_edits_an_earlier_answer_across_the_edge_of_the_screen() {
    let mut pty = start(r#"U 0:(:"R") R "1? ",a,!,"2? ",b W !,b"#);
    let script = Script::new().resize(10, 24).keys("abcdefg<CR>");
    pty.play(script.keys("<Up>hi<Home><Right><Delete>漢<CR>"));
    finish(&mut pty);
    assert_eq!(
        pty.screen(),
        ["1? abcdefg", "2? a漢cdef", "ghi", "a漢cdefghi"]
    );
}
