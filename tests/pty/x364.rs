//! %X364: bytes from ECMA-48's code tables, and positions from an emulator.

use std::time::Duration;

use mtty::testing::{Rig, Script};
use mtty::{ErrorKind, Process, Read, Result};
use rstest::rstest;

use crate::dialogue;

/// Carries out mnemonics such as `CUP(2,3) EL`. A word in lower case is written as text.
fn invoke(m: &mut Process, calls: &str) -> Result<()> {
    for call in calls.split(' ') {
        let (name, args) = call
            .trim_end_matches(')')
            .split_once('(')
            .unwrap_or((call, ""));
        let args: Vec<_> = args.split_terminator(',').map(str::as_bytes).collect();
        match name.starts_with(char::is_lowercase) {
            true => m.write(name)?,
            false => m.mnemonic(name, &args)?,
        }
    }
    Ok(())
}

fn sent(rig: &mut Rig, calls: &str) -> String {
    rig.run("", |m| invoke(m, calls).and(m.flush())).unwrap();
    String::from_utf8(rig.sent().to_vec()).unwrap()
}

/// Each name with its final byte, laid out as in the standard from `first`. `-` is not in %X364.
fn code_table(first: u8, names: &str) -> impl Iterator<Item = (&str, char)> {
    let codes = (first..).map(char::from);
    names
        .split_whitespace()
        .zip(codes)
        .filter(|(name, _)| *name != "-")
}

#[test]
fn every_mnemonic_sends_its_function() {
    let escapes = "- - - - IND NEL SSA ESA HTS HTJ VTS PLD PLU RI SS2 SS3
                   DCS PU1 PU2 STS CCH MW SPA EPA - - - - ST OSC PM APC  DMI INT EMI RIS";
    let controls = "ICH CUU CUD CUF CUB CNL CPL CHA CUP CHT ED EL IL DL EF EA
                    DCH SEM - SU - NP PP CTC ECH CVT CBT - - - - -
                    HPA HPR REP DA VPA VPR HVP TBC SM MC - - RM SGR DSR DAQ";
    let with_space = "SL SR GSM GSS FNT TSS JFY SPI QUAD";
    let mut cases = vec![("BEL".to_owned(), "\x07".to_owned())];
    for (name, last) in code_table(0x40, escapes) {
        cases.push((name.into(), format!("\x1B{last}")));
    }
    for (name, last) in code_table(0x40, controls) {
        let second = if matches!(name, "CUP" | "HVP") {
            ";1"
        } else {
            ""
        };
        cases.push((format!("{name}(3)"), format!("\x1B[3{second}{last}")));
    }
    for (name, last) in code_table(0x40, with_space) {
        cases.push((format!("{name}(3)"), format!("\x1B[3 {last}")));
    }
    // The manual's table has these and /CPR, which is among the reports below.
    assert_eq!(cases.len(), 77);
    let mut rig = Rig::pty();
    for (call, bytes) in cases {
        assert_eq!(sent(&mut rig, &call), bytes, "/{call}");
    }
}

#[rstest]
#[case("CUP HVP(,5) CUP(5,67)", "[1;1H [1;5f [5;67H")]
#[case(
    "CUU CUD CUF CUB CNL CPL CHA CHT CBT CVT",
    "[1A [1B [1C [1D [1E [1F [1G [1I [1Z [1Y"
)]
#[case("HPA HPR VPA VPR REP NP PP", "[1` [1a [1d [1e [1b [1U [1V")]
#[case("ICH DCH ECH IL DL", "[1@ [1P [1X [1L [1M")]
#[case("ED EL EA EF", "[0J [0K [0O [0N")]
#[case("SGR SGR() TBC SU MC SEM CTC", "[m [m [g [S [i [Q [W")]
#[case("SGR(1,2,3,4,5,6,7,8,9) SGR(1,,4)", "[1;2;3;4;5;6;7;8;9m [1;;4m")]
#[case("SM(4,20) RM(?25)", "[4;20h [?25l")]
#[case("CUF(2.9)", "[2C")]
fn arguments_and_defaults(#[case] calls: &str, #[case] sequences: &str) {
    let expected = format!("\x1B{}", sequences.replace(' ', "\x1B"));
    assert_eq!(sent(&mut Rig::pty(), calls), expected);
}

#[rstest]
#[case("NONE", ErrorKind::NoMnemonic, "/NONE")]
#[case("CUP(1,2,3)", ErrorKind::Parameter, "/CUP")]
#[case("RIS(1)", ErrorKind::Parameter, "/RIS")]
#[case("CUP(1,x)", ErrorKind::Parameter, "\"x\"")]
#[case("CUF(-1)", ErrorKind::Parameter, "\"-1\"")]
#[case("REP(65536)", ErrorKind::Parameter, "65535")]
#[case("SGR(0m\x1Bc)", ErrorKind::Parameter, "/SGR")]
fn a_bad_call_is_named_and_sends_nothing(
    #[case] call: &str,
    #[case] kind: ErrorKind,
    #[case] name: &str,
) {
    let mut rig = Rig::pty();
    let error = invoke(rig.process(), call).unwrap_err();
    assert!(
        error.kind() == kind && error.cause().contains(name),
        "{error}"
    );
    assert_eq!(sent(&mut rig, "a"), "a");
    assert_eq!(rig.process().terminal().x(), 1);
}

fn position(rig: &mut Rig) -> (usize, usize) {
    let terminal = rig.process().terminal();
    (terminal.x() as usize, terminal.y() as usize)
}

#[test]
fn x_and_y_follow_the_emulators_cursor() {
    let counted = [
        "CUU", "CUD", "CUF", "CUB", "CNL", "CPL", "CHA", "HPA", "HPR", "VPA", "VPR", "CHT", "CBT",
    ];
    let counts = ["", "(0)", "(3)", "(12)"];
    let others = [
        "CUP",
        "CUP(0,0)",
        "CUP(5,67)",
        "HVP(7,3)",
        "HVP(,9)",
        "IND",
        "RI",
        "NEL",
        "RIS",
        "CUP RI",
        "CUB(99)",
        "CUU(99)",
        "CPL(99)",
        "a REP",
        "a REP(5)",
        "a REP(200)",
        "ED EL(1) ICH DCH ECH SGR(1) BEL SU",
        "IL",
        "DL",
        "HTS CUB(2) CHT",
        "HTS CUF(2) CBT",
        "CTC CHA CHT(3)",
        "CHA(25) TBC CHA(20) CHT",
        "CHA(25) CTC(2) CHA(30) CBT",
        "TBC(3) CHT",
        "CTC(5) CBT",
        "TBC(3) RIS CHT",
        "CHT(99)",
    ];
    let counted = counted
        .iter()
        .flat_map(|name| counts.map(|count| format!("{name}{count}")));
    let mut rig = Rig::pty();
    for calls in counted.chain(others.map(String::from)) {
        sent(&mut rig, &format!("RIS CUP(11,21) {calls}"));
        assert_eq!(position(&mut rig), rig.screen().cursor(), "{calls}");
    }
}

/// No emulator has these, so the positions are the standard's.
#[rstest]
#[case("PLD", (20, 11))]
#[case("PLU", (20, 9))]
#[case("HTJ", (24, 10))]
#[case("CVT", (20, 10))]
#[case("VTS VPA(15) CTC(1) VPA CVT", (20, 10))]
#[case("VTS VPA(15) CTC(1) VPA CVT(2)", (20, 14))]
#[case("VTS TBC(1) VPA(15) VTS VPA CVT", (20, 14))]
#[case("VTS TBC(4) VPA CVT", (20, 0))]
fn partial_lines_and_line_tabs(#[case] calls: &str, #[case] at: (usize, usize)) {
    let mut rig = Rig::pty();
    sent(&mut rig, &format!("CUP(11,21) {calls}"));
    assert_eq!(position(&mut rig), at);
}

#[test]
fn a_sequence_is_translated_and_never_meets_the_margin() {
    let mut rig = Rig::pty();
    rig.use_params(r#"(2:"K\UnicodeBig\")"#);
    assert_eq!(sent(&mut rig, "ab RI"), "\0a\0b\0\x1B\0M");
}

#[rstest]
#[case("CPR", "<ESC>[6n", "<ESC>[12;40R")]
#[case("DSR(6)", "<ESC>[6n", "<ESC>[12;40R")]
#[case("DSR", "<ESC>[5n", "<ESC>[0n")]
#[case("DA", "<ESC>[c", "<ESC>[?62;1;2;6;7;8;9;15;18;21c")]
fn a_report_goes_to_key_and_the_type_ahead_stays(
    #[case] call: &str,
    #[case] query: &str,
    #[case] reply: &str,
    #[values("", "F", "R", "IS")] letters: &str,
) {
    let mut rig = Rig::simulated();
    rig.use_params(&format!("(:{letters:?})"));
    rig.play("a");
    let answer = format!("b<F1>{reply}c<CR>");
    let (front, back) = answer.split_at(answer.len() - 6);
    let script = Script::new()
        .wait_for(crate::bytes(query))
        .keys(front)
        .keys(back);
    rig.run(script, |m| invoke(m, call)).unwrap();
    assert_eq!(rig.process().terminal().key(), &*crate::bytes(reply));
    assert_eq!(
        (rig.sent().to_string(), position(&mut rig)),
        (query.into(), (0, 0))
    );
    rig.use_params(r#"(:"I":$C(13))"#);
    assert_eq!(rig.read(Read::line(), "").value, "ab\x1BOPc");
}

#[test]
fn a_terminal_that_never_answers_costs_two_seconds() {
    let mut rig = Rig::simulated();
    rig.run("", |m| invoke(m, "CPR")).unwrap();
    assert_eq!(rig.elapsed(), Duration::from_secs(2));
    assert_eq!(rig.process().terminal().key(), b"");
}

#[test]
fn mnemonics_serve_read_too() {
    let script = Script::new()
        .answer_queries(true)
        .wait_for("?")
        .keys("a<CR>");
    let sent = dialogue(r#"R /cup(3,5),/CPR S k=$KEY R "?",x W $E(k,2,9)"#, script);
    assert_eq!(sent, "<ESC>[3;5H<ESC>[6n?a[3;5R");
}
