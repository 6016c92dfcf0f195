//! The worked drivers in examples/.

#[path = "../../examples/astm.rs"]
#[expect(dead_code, reason = "its main is not called here")]
mod astm;

use std::time::Duration;

use mtty::testing::{Pty, Rig, Script};
use rstest::rstest;

use crate::{arrive, mtty};

// A checksum is the sum from the number to ETX: 0x31 + 0x48 + 0x0D + 0x03 is 0x89.
const HEADER: &str = "\x021H\r\x0389\r\n";
const LAST: &str = "\x022L\r\x038E\r\n";

/// The receiver's answers, with ACK as `+` and NAK as `-`, and the messages that it stored.
fn receive(script: Script) -> (String, Vec<(String, bool)>) {
    let (mut rig, mut stored) = (Rig::simulated(), Vec::new());
    let ended = rig.run(script.hang_up(), |process| {
        let mut store = |message: &[u8], complete| {
            stored.push((String::from_utf8_lossy(message).into_owned(), complete));
            Ok(())
        };
        astm::receive(process, &mut store).unwrap_err().to_string()
    });
    assert!(ended.starts_with("<DSCON>"));
    let answers = String::from_utf8_lossy(rig.sent().as_ref())
        .replace('\x06', "+")
        .replace('\x15', "-");
    (answers, stored)
}

#[rstest]
#[case::clean(&[HEADER, LAST], "+++")]
#[case::bad_checksum(&["\x021H\r\x0388\r\n", HEADER, LAST], "+-++")]
#[case::lost_ack(&[HEADER, HEADER, LAST], "++++")]
#[case::out_of_order(&[LAST, HEADER, LAST], "+-++")]
#[case::noise(&["\0~", HEADER, "junk\n", LAST], "++-+")]
#[case::split_record(&["\x021H\x1790\r\n", "\x022\r\x0342\r\n", "\x023L\r\x038F\r\n"], "++++")]
fn an_astm_message_is_stored_once(#[case] frames: &[&str], #[case] answers: &str) {
    let script = frames
        .iter()
        .fold(Script::new().bytes("\x05"), Script::bytes)
        .bytes("\x04");
    assert_eq!(
        receive(script),
        (answers.into(), vec![("H\rL\r".into(), true)])
    );
}

#[rstest]
#[case(29, "+++", "H\rL\r", true)]
#[case(31, "++", "H\r", false)]
fn an_astm_session_ends_after_thirty_silent_seconds(
    #[case] silence: u64,
    #[case] answers: &str,
    #[case] message: &str,
    #[case] complete: bool,
) {
    let script = Script::new()
        .bytes("\x05")
        .bytes(HEADER)
        .pause(Duration::from_secs(silence))
        .bytes(LAST);
    assert_eq!(
        receive(script),
        (answers.into(), vec![(message.into(), complete)])
    );
}

/// Starts an example, and answers its question with a new port.
fn start(routine: &str) -> (Pty, Pty) {
    let (mut user, port) = (Pty::run(&mut mtty(["run", routine])), Pty::new());
    user.play(Script::new().bytes(port.path()).keys("<CR>"));
    (user, port)
}

#[rstest]
#[case(&["S S     100.00 g\r\n"], "100.00 g")]
#[case(&["S I\r\n", "\nS S      -0.02 g\r\n"], "-0.02 g")]
#[case(&["S +\r\n"], "Overload")]
#[case(&["S I\r\n"; 3], "No stable weight")]
fn the_scale_is_asked_until_it_is_stable(#[case] replies: &[&str], #[case] shown: &str) {
    let (mut user, mut scale) = start("examples/scale.m");
    for reply in replies {
        scale.wait_for("S\r\n");
        arrive(&scale, reply.as_bytes());
    }
    assert!(user.wait().status.success());
    user.wait_for(format!("\r\n{shown}\r\n"));
}

/// Runs an example on a printer that holds it with XOFF before it begins, and gives the job.
fn print(routine: &str, done: &str) -> Vec<u8> {
    let (mut user, mut printer) = (Pty::run(&mut mtty(["run", routine])), Pty::new());
    // A new pty obeys XOFF already, so the job is held from its first byte.
    arrive(&printer, b"\x13");
    printer.settle();
    user.play(Script::new().bytes(printer.path()).keys("<CR>"));
    user.settle();
    assert_eq!(printer.sent(), "");
    arrive(&printer, b"\x11");
    printer.wait_for(if routine.contains("label") {
        "\x1dVB\0"
    } else {
        "S00150"
    });
    user.wait_for(done);
    printer.sent().as_ref().to_vec()
}

#[test]
fn the_report_is_paged() {
    let job = String::from_utf8(print("examples/report.m", "Printed 3 pages.")).unwrap();
    let pages: Vec<_> = job
        .strip_suffix("\r\x0C")
        .unwrap()
        .split("\r\x0C")
        .collect();
    assert_eq!(
        pages
            .iter()
            .map(|page| page.lines().count())
            .collect::<Vec<_>>(),
        [60, 60, 39]
    );
    assert!(pages[2].starts_with(&format!("{:70}Page 3\r\n", "Results")));
    assert_eq!(
        pages[0].lines().nth(3),
        Some("S00001      Glucose              3.1  mmol/L")
    );
}

#[test]
fn the_label_carries_every_byte_value() {
    let picture: Vec<u8> = (0..=255).collect();
    let text = b"\x1b@\x1ba\x01\x1bE\x01S00042\n\x1bE\0\x1dkI\x08{BS00042\x1dv0\0\x10\0\x10\0";
    assert_eq!(
        print("examples/label.m", "Printed S00042."),
        [&text[..], &picture, b"\x1dVB\0"].concat()
    );
}
