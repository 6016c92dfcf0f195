//! examples/gtm: real M code in GT.M uses mtty, on a pty.

use std::fs;
use std::process::Command;

use mtty::testing::{Pty, Script};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::c::{ROOT, installed};

fn run() -> Command {
    let mut command = Command::new(format!("{ROOT}/examples/gtm/run"));
    installed(&mut command).env("TERM", "vt100");
    command.env_remove("gtm_dist").env_remove("gtm_chset");
    command
}

fn demo() -> Pty {
    let mut pty = Pty::run(&mut run());
    pty.wait_for("Name: ");
    pty
}

/// GT.M is the child of the script.
fn signal(pty: &Pty, signal: Signal) {
    let pid = pty.pid();
    let child = fs::read_to_string(format!("/proc/{pid}/task/{pid}/children")).unwrap();
    kill(Pid::from_raw(child.trim().parse().unwrap()), signal).unwrap();
}

#[test]
fn m_code_uses_letter_codes_zb_and_windows() {
    let mut pty = demo();
    pty.play(
        Script::new()
            .keys("ann<CR>secret<CR>")
            .wait_for("Press a key."),
    );
    let rows = [
        "Name: ANN",
        "Password:",
        r"6 characters under BSY\Latin1\K\RAW\",
        "Press a key.",
    ];
    assert_eq!(pty.screen(), rows);
    pty.play(Script::new().keys("x<Up><Up>").wait_for_screen("> Urine"));
    let screen = pty.screen();
    assert!(screen.rows()[5].contains("ANN"), "{screen:?}");
    assert_eq!(screen.rows()[7], "         │> Urine             │");
    pty.play(Script::new().keys("<Down><CR>").wait_for("ANN chose Swab."));
    assert!(pty.wait().status.success());
    assert!(!pty.screen().contains("Urine") && pty.is_restored());
}

#[test]
fn a_job_interrupt_runs_m_code_in_the_middle_of_a_read() {
    let mut pty = demo();
    pty.play(Script::new().keys("an").wait_for("AN"));
    signal(&pty, Signal::SIGUSR1);
    pty.play(
        Script::new()
            .wait_for("has come.")
            .keys("n<CR>")
            .wait_for("Password"),
    );
    let rows = ["Name: AN", "A job interrupt has come.", "ANN", "Password:"];
    assert_eq!(pty.screen(), rows);
}

#[test]
fn ctrl_c_reaches_the_error_trap() {
    let mut pty = demo();
    pty.play(Script::new().bytes([3]).wait_for("<INTERRUPT> Ctrl-C"));
    assert_eq!(pty.wait().status.code(), Some(1));
    assert!(pty.is_restored());
}

#[test]
fn gtm_restores_the_terminal_when_it_is_stopped() {
    let mut pty = demo();
    signal(&pty, Signal::SIGTERM);
    pty.wait();
    assert!(pty.is_restored());
}

#[test]
fn a_long_binary_read_and_a_timeout_reach_m() {
    let folder = tempfile::tempdir().unwrap();
    let routine = folder.path().join("long.m");
    let code = r#"long do start^mtty,use^mtty(0,"(:""IS"")"),write^mtty("Go.")
 set x=$$read^mtty(2560),all="" for i=0:1:2559 set all=all_$char(i#256)
 set y=$$read^mtty(1,0),t=$$get^mtty("TEST"),o=$$open^mtty("/dev/null","",0)
 do close^mtty("/dev/null"),hang^mtty(0),suspend^mtty
 write "Same ",x=all,", test ",t,", open ",o,".",! use $principal
 do stop^mtty
"#;
    fs::write(&routine, code).unwrap();
    let mut pty = Pty::run(run().arg(routine));
    let all: Vec<u8> = (0..=255).cycle().take(2560).collect();
    pty.play(Script::new().wait_for("Go.").bytes(all));
    pty.wait_for("Same 1, test 0, open 1.");
}
