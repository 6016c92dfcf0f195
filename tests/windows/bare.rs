//! The terminal functions with windows off.

use rstest::rstest;

use crate::rig::Rig;

/// Inside the base window, which the model test vouches for, each does the same.
#[rstest]
fn a_function_does_what_it_does_in_a_window(
    #[values("vt100", "vt220", "xterm", "ansi")] terminal: &str,
    #[values(
        "/bs(2) /bs(5) /bs(99) /clr /cub(2) /cub(9) /cud /cud(9) /cuf(2) /cuf(0) /cup /cup(4,2) /cuu /cuu(9) /dl /dl(9) /dl1",
        "/ech(2) /ech(99) /ed0 /ed1 /ed2 /el0 /el1 /el2 /eol /eos /il(2) /il1 /ind /lf(4) /ri /ri(3) /sp(2) /rep(x,3) /ron /bell"
    )]
    functions: &str,
) {
    for function in functions.split(' ') {
        let [bare, windowed] = ["-1", "0"].map(|mode| {
            let mut rig = Rig::new("%CHARWIN", 9, 4);
            rig.run(&format!("/init({terminal}) /wmode({mode}) abcdefg ! hijklmn ! opqrstu ! vwxyz /cup(2,4) {function} X"));
            let (column, row) = rig.cursor();
            (rig.screen(), rig.xy(), rig.cursor(), rig.look(column - 1, row))
        });
        assert_eq!(bare, windowed, "{function}");
    }
}

#[rstest]
#[case("/cup(5,10)", "\x1B[5;10H")]
#[case("/cuu(2) /cub", "\x1B[2A\x1B[1D")]
#[case("/dch(3) /ich(2)", "\x1B[3P\x1B[2@")]
#[case("/hon /uon /hoff", "\x1B[1m\x1B[4m\x1B[22m")]
#[case("/color(1,4)", "\x1B[31;44m")]
#[case("/aoff", "\x1B[m")]
#[case("/coff /con /bell", "\x1B[?25l\x1B[?25h\x07")]
#[case("\x1B[1m", "\x1B[1m")]
fn bytes(#[case] script: &str, #[case] sent: &str) {
    assert_eq!(Rig::new("%CHARWIN", 80, 24).run(script), sent);
}

#[test]
fn what_the_terminal_cannot_do_is_an_error() {
    let mut rig = Rig::new("%CHARWIN", 80, 24);
    let error = rig.write("/init(vt100) /ich").unwrap_err();
    assert!(error.cause().contains("no ich sequence"), "{error}");
}
