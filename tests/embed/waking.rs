//! Wakes and panics, as only a host in Rust meets them.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use mtty::testing::{Attach, Pty, Rig, Script};
use mtty::{ErrorKind, Params, Process, Read};

use crate::dialogues::start;

#[test]
fn a_panic_is_printed_on_a_restored_terminal() {
    let mut pty = Pty::new();
    pty.spawn(&mut crate::guest(), Attach::all()).unwrap();
    pty.play(Script::new().wait_for("> ").keys("panic<CR>"));
    pty.wait_for("first line\r\nsecond line");
    assert_eq!(pty.wait().status.code(), Some(101));
    assert!(pty.is_restored());
}

#[test]
fn after_a_caught_panic_the_terminal_is_raw_again() {
    let mut pty = start();
    pty.play(Script::new().keys("caught<CR>").wait_for("got caught."));
    assert!(!pty.is_restored());
}

#[test]
fn a_stack_overflow_is_still_reported_and_restores() {
    let mut pty = start();
    pty.play("overflow<CR>");
    let exit = pty.wait();
    assert_eq!(exit.status.signal(), Some(nix::libc::SIGABRT));
    assert!(exit.stderr.contains("overflowed its stack"), "{exit:?}");
    assert!(pty.is_restored());
}

/// Leaves a READ woken, with `ab` typed.
fn interrupt(rig: &mut Rig, read: Read) {
    rig.use_params("(0)");
    rig.play("ab");
    rig.run(Script::new(), |m: &mut Process| {
        while m.terminal().type_ahead().len() < 2 {
            m.hang(Duration::from_millis(1)).unwrap();
        }
        m.waker().unwrap().wake();
        assert_eq!(m.read(read).unwrap_err().kind(), ErrorKind::Woken);
    });
}

fn rig() -> Rig {
    let mut rig = Rig::pty();
    // Input is read ahead only once the program has shown that it reads.
    rig.read(Read::line(), "<CR>");
    rig
}

#[test]
fn a_read_that_is_resumed_with_nothing_written_does_not_echo_twice() {
    let mut rig = rig();
    interrupt(&mut rig, Read::line());
    let text = rig.run("c<CR>", |m| m.resume_read().unwrap().to_string());
    assert_eq!(text, "abc");
    assert_eq!(rig.sent(), "abc");
}

#[test]
fn a_woken_read_must_be_resumed_or_cancelled() {
    let mut rig = rig();
    interrupt(&mut rig, Read::line());
    let m = rig.process();
    assert_eq!(m.read(Read::line()).unwrap_err().kind(), ErrorKind::Read);
    m.terminal_mut().cancel_read();
    assert_eq!(m.terminal().reply().text(), b"ab");
    assert_eq!(m.resume_read().unwrap_err().kind(), ErrorKind::Read);
    assert_eq!(rig.read(Read::line(), "c<CR>").value, "c");
}

#[test]
fn a_read_of_another_device_meanwhile_does_not_decide_whether_test_is_set() {
    let mut rig = rig();
    interrupt(&mut rig, Read::line().timeout(Duration::from_secs(3600)));
    let (near, mut far) = UnixStream::pair().unwrap();
    far.write_all(b"x\r").unwrap();
    let m = rig.process();
    m.adopt("other", near, &Params::new()).unwrap();
    m.use_device("other", &Params::new()).unwrap();
    m.read(Read::line()).unwrap();
    m.use_device("0", &Params::new()).unwrap();
    m.set_test(false);
    rig.run("<CR>", |m| m.resume_read().map(drop).unwrap());
    assert!(rig.process().test());
}

#[test]
fn wakes_before_a_wait_stop_one_hang() {
    let mut rig = Rig::pty();
    let m = rig.process();
    let waker = m.waker().unwrap();
    waker.wake();
    waker.wake();
    assert_eq!(m.hang(Duration::MAX).unwrap_err().kind(), ErrorKind::Woken);
    assert_eq!(m.hang(Duration::ZERO), Ok(()));
}
