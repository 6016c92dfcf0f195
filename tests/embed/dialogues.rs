//! A host on a pty meets signals and shell-outs. tests/peers holds the same dialogues with C.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::time::{Duration, Instant};

use mtty::testing::{Pty, Script};
use nix::sys::signal::Signal::{self, *};
use nix::sys::termios::{LocalFlags, SetArg, tcgetattr, tcsetattr};
use nix::unistd::Pid;
use rstest::rstest;

use super::guest;

pub fn start() -> Pty {
    let mut pty = Pty::run(&mut guest());
    pty.wait_for("> ");
    assert!(!pty.is_restored());
    pty
}

fn signal(pid: u32, signal: Signal) {
    nix::sys::signal::kill(Pid::from_raw(pid as i32), signal).unwrap();
}

/// The host as a job of a shell that leaves the terminal's modes alone, and the job's id.
fn start_job(after_stop: &str) -> (Pty, u32) {
    let (guest, mut shell) = (guest(), Command::new("sh"));
    let script = format!(r#"exec 2>&1; set -m; "$@"; echo stopped; read line; {after_stop}"#);
    shell.args(["-c", &script, "sh"]);
    shell.arg(guest.get_program()).args(guest.get_args());
    shell.envs(guest.get_envs().map(|(name, value)| (name, value.unwrap())));
    let mut pty = Pty::new();
    pty.spawn(&mut shell, mtty::testing::Attach::all()).unwrap();
    pty.play(Script::new().wait_for("> ").keys("pid<CR>").wait_for("."));
    let screen = pty.screen();
    let pid = screen.rows()[1].trim_matches(|c: char| !c.is_ascii_digit());
    let pid = pid.parse().unwrap();
    (pty, pid)
}

#[rstest]
fn a_fatal_signal_restores_and_still_kills(
    #[values(SIGTERM, SIGINT, SIGQUIT, SIGHUP, SIGABRT, SIGXCPU, SIGSYS)] fatal: Signal,
) {
    let mut pty = start();
    signal(pty.pid(), fatal);
    assert_eq!(pty.wait().status.signal(), Some(fatal as i32));
    assert!(pty.is_restored());
}

#[rstest]
#[case("quit", Some(0), None)]
#[case("exit", Some(4), None)]
#[case("abort", None, Some(SIGABRT))]
#[case("fault", None, Some(SIGSEGV))]
fn every_way_out_restores(
    #[case] line: &str,
    #[case] code: Option<i32>,
    #[case] fatal: Option<Signal>,
) {
    let mut pty = start();
    pty.play(Script::new().keys(line).keys("<CR>"));
    let status = pty.wait().status;
    let fatal = fatal.map(|fatal| fatal as i32);
    assert_eq!((status.code(), status.signal()), (code, fatal));
    assert!(pty.is_restored());
}

#[test]
fn the_hosts_own_handler_stays_and_can_restore() {
    let mut pty = start();
    signal(pty.pid(), SIGALRM);
    assert_eq!(pty.wait().status.code(), Some(3));
    assert!(pty.is_restored());
}

#[test]
fn a_forked_child_that_dies_leaves_the_terminal_raw() {
    let mut pty = start();
    pty.play(Script::new().keys("fork<CR>").wait_for("got fork."));
    assert!(!pty.is_restored());
}

#[test]
fn a_hang_up_is_an_error_and_not_a_death() {
    let mut pty = start();
    pty.play(Script::new().hang_up());
    let exit = pty.wait();
    assert_eq!(exit.status.code(), Some(1));
    assert!(exit.stderr.starts_with("<DSCON>"), "{}", exit.stderr);
}

#[test]
fn another_devices_hang_up_does_not_disarm_sighup() {
    let (mut pty, mut other) = (start(), Pty::new());
    let open = Script::new().keys("device<CR>").bytes(other.path());
    pty.play(open.keys("<CR>").wait_for("opened"));
    other.play(Script::new().hang_up());
    signal(pty.pid(), SIGHUP);
    assert_eq!(pty.wait().status.signal(), Some(SIGHUP as i32));
}

#[test]
fn a_stopped_job_gives_the_terminal_back_and_takes_it_again() {
    let (mut pty, job) = start_job("fg >/dev/null; echo stopped; read line; fg >/dev/null");
    for keys in ["ab", "cd"] {
        pty.play(Script::new().keys(keys).wait_for(keys));
        signal(job, SIGTSTP);
        pty.wait_for("stopped");
        assert!(pty.is_restored());
        pty.play("<CR>");
        assert!(!pty.is_restored());
    }
    pty.play(Script::new().keys("e<CR>").wait_for("got abcde."));
}

#[test]
fn a_stopped_job_leaves_its_other_lines_raw() {
    let ((mut pty, job), mut other) = (start_job("read line"), Pty::new());
    let open = Script::new().keys("device<CR>").bytes(other.path());
    pty.play(open.keys("<CR>").wait_for("opened"));
    signal(job, SIGTSTP);
    pty.wait_for("stopped");
    assert!(pty.is_restored() && !other.is_restored());
}

#[test]
fn a_job_that_is_killed_while_stopped_leaves_the_shells_modes_alone() {
    let (mut pty, job) = start_job("read line");
    signal(job, SIGTSTP);
    pty.wait_for("stopped");
    let mut shells = tcgetattr(pty.slave()).unwrap();
    shells.local_flags.remove(LocalFlags::ECHO);
    tcsetattr(pty.slave(), SetArg::TCSANOW, &shells).unwrap();
    signal(job, SIGTERM);
    signal(job, SIGCONT);
    pty.settle();
    assert_eq!(tcgetattr(pty.slave()).unwrap(), shells);
}

#[test]
fn a_login_that_no_shell_could_continue_does_not_stop() {
    let mut pty = start();
    signal(pty.pid(), SIGTSTP);
    pty.play(Script::new().keys("on<CR>").wait_for("got on."));
    assert!(!pty.is_restored());
}

#[test]
fn a_shell_out_gets_a_cooked_terminal_and_type_ahead_survives_it() {
    let mut pty = start();
    pty.play(Script::new().keys("shell<CR>ahead").wait_for("leaving"));
    while !pty.is_restored() {}
    pty.play(Script::new().keys("x<DEL>y<CR>").wait_for("shell got y"));
    pty.play(Script::new().wait_for("> ahead").keys("<CR>"));
    pty.wait_for("got ahead.");
    assert!(!pty.is_restored());
}

#[rstest]
fn a_woken_read_shows_its_line_again(#[values(SIGUSR1, SIGUSR2)] wake: Signal) {
    let mut pty = start();
    pty.play(Script::new().keys("hal").wait_for("hal"));
    signal(pty.pid(), wake);
    pty.play(Script::new().wait_for("message").keys("<DEL>lf<CR>"));
    let rows = ["> hal", "message", "> half", "got half.", ">"];
    assert_eq!(pty.screen(), rows);
}

#[rstest]
fn a_woken_read_keeps_its_cursor_under_recall(#[values(SIGUSR1, SIGUSR2)] wake: Signal) {
    let mut pty = start();
    pty.play("recall<CR>hlf<Left><Left>");
    pty.settle();
    signal(pty.pid(), wake);
    pty.wait_for("message");
    assert_eq!(pty.screen().cursor(), (3, 3));
    pty.play("a<CR>");
    let rows = ["> recall", "> hlf", "message", "> half", "got half.", ">"];
    assert_eq!(pty.screen(), rows);
}

/// A deadline that began again at each wake would never come.
#[rstest]
fn a_woken_read_keeps_its_deadline(#[values(SIGUSR1, SIGUSR2)] wake: Signal) {
    let mut pty = start();
    let began = Instant::now();
    pty.play("timed<CR>ab");
    let mut sent = Vec::new();
    while !String::from_utf8_lossy(&sent).contains("test 0 ab.") {
        assert!(
            began.elapsed() < Duration::from_secs(30),
            "{}",
            pty.transcript()
        );
        signal(pty.pid(), wake);
        pty.play(Script::new().pause(Duration::from_millis(100)));
        sent.extend_from_slice(pty.sent().as_ref());
    }
    assert!(began.elapsed() >= Duration::from_secs(1));
}

#[test]
fn a_busy_routine_sends_its_output_and_is_interrupted() {
    let mut pty = start();
    let busy = Script::new().keys("busy<CR>").wait_for("working");
    pty.play(busy.bytes([3]).at_once().wait_for("<INTERRUPT>"));
}

#[test]
fn windows_are_drawn_afresh_after_a_stop() {
    let (mut pty, job) = start_job(r"printf '\033[2J'; fg >/dev/null");
    pty.play(Script::new().keys("windows<CR>").wait_for_screen("inside"));
    signal(job, SIGTSTP);
    pty.play(
        Script::new()
            .wait_for("stopped")
            .keys("<CR>")
            .wait_for("\x1b[2J"),
    );
    pty.play(Script::new().keys("a").wait_for_screen("> a"));
    assert!(pty.screen().contains("inside"));
}
