//! The terminal is left as it was found.

use std::env;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::time::Duration;

use mtty::testing::Pty;
use mtty::{Process, Read, Settings};
use nix::sys::signal::Signal;
use rstest::rstest;

use crate::{fails, finish, signal, start};

#[rstest]
#[case::close(|m: &mut Option<Process>| m.as_mut().unwrap().close("0").unwrap())]
#[case::drop(|m: &mut Option<Process>| *m = None)]
fn the_library_restores_on(#[case] end: fn(&mut Option<Process>)) {
    let mut pty = Pty::new();
    let slave = || pty.slave().try_clone().unwrap();
    let mut m = Process::with_principal(slave(), slave(), Settings::default());
    assert!(pty.is_restored(), "an unused device is not touched");
    m.read(Read::line().timeout(Duration::ZERO)).unwrap();
    m.write("last words\n").unwrap();
    assert!(!pty.is_restored());
    let mut m = Some(m);
    end(&mut m);
    assert!(pty.is_restored());
    pty.wait_for("last words\n");
    assert_eq!(pty.sent(), "last words\n");
}

#[test]
fn the_command_restores_after_an_error() {
    let mut pty = start(r#"U 0:(:"IS") R *x W "sent",1/0"#);
    assert!(!pty.is_restored());
    pty.play("a");
    fails(&mut pty, "<DIVIDE>");
    assert!(pty.is_restored() && pty.sent() == "sent");
}

#[rstest]
fn the_command_restores_every_device_on_a_signal(
    #[values(Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP)] fatal: Signal,
) {
    let mut other = Pty::new();
    let mut pty = start(&format!("O {:?} R x", other.path()));
    assert!(!pty.is_restored() && !other.is_restored());
    signal(&pty, fatal);
    assert_eq!(pty.wait().status.signal(), Some(fatal as i32));
    assert!(pty.is_restored() && other.is_restored());
}

#[test]
fn a_stopped_command_gives_the_terminal_back_until_it_continues() {
    let mut pty = start("R x W x");
    pty.play("a");
    signal(&pty, Signal::SIGTSTP);
    assert!(pty.is_restored());
    signal(&pty, Signal::SIGCONT);
    assert!(!pty.is_restored());
    pty.play("b<CR>");
    assert_eq!(finish(&mut pty), "abab");
}

/// The test runs itself as a host whose `Process` is never dropped.
#[test]
fn the_hook_restores_on_a_panic() {
    const ROLE: &str = "MTTY_TEST_PANICKING_HOST";
    if env::var_os(ROLE).is_some() {
        mtty::install_restore_hooks();
        let m = Box::leak(Box::new(Process::new(Settings::default())));
        m.write("ready").unwrap();
        panic!("after {}", m.read(Read::line()).unwrap());
    }
    let mut host = Command::new(env::current_exe().unwrap());
    host.args(["the_hook_restores_on_a_panic", "--nocapture"])
        .env(ROLE, "1");
    let mut pty = Pty::run(&mut host);
    pty.wait_for("ready");
    assert!(!pty.is_restored());
    pty.play("this<CR>");
    assert!(pty.wait().stderr.contains("after this") && pty.is_restored());
}
