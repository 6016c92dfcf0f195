//! Faults that terminal libraries are known for.

use std::fs::File;
use std::io::{Read as _, Write as _};
use std::thread;
use std::time::{Duration, Instant};

use mtty::testing::{Attach, Pty, Rig, Script};
use mtty::{ErrorKind, Params, Process, Read, Settings};
use nix::fcntl::{FcntlArg, fcntl};
use nix::sys::signal::Signal;
use rstest::rstest;

use crate::{command, dialogue, fails, finish, signal, start};

fn rig(change: impl FnOnce(&mut Settings)) -> Rig {
    let mut settings = Settings::default();
    // A loaded machine may take its time between the two halves of a key.
    settings.escape_gap = Duration::from_secs(60);
    change(&mut settings);
    Rig::pty_with(settings)
}

#[test]
fn a_lone_escape_does_not_hang_a_read() {
    assert_eq!(dialogue("R X:300 W $T,$ZA,$ZB", "<ESC>"), "1256<ESC>");
}

#[test]
fn an_arrow_key_split_across_reads_is_not_text() {
    Script::from("AB<Up>").at_every_split(|script| {
        let read = rig(|_| {}).read(Read::line(), script);
        assert_eq!(
            format!("{} {} {}", read.value, read.zb, read.za),
            "AB <ESC>[A 0"
        );
    });
}

#[rstest]
#[case("", "one<ESC>[A")]
#[case("R", "oneone<CR>")]
fn the_up_arrow_is_recalls_only_under_r(#[case] letters: &str, #[case] sent: &str) {
    let code = format!("U 0:(:{letters:?}) R x,x W $ZB");
    assert_eq!(dialogue(&code, "one<CR><Up><CR>"), sent);
}

#[rstest]
#[case(false, "A<CR><LF>B<CR>", "A||B|")]
#[case(true, "A<CR><LF>B<CR><NUL>C<CR>", "A|B|C|")]
fn line_ends_survive_any_split(#[case] fold: bool, #[case] keys: &str, #[case] lines: &str) {
    Script::from(keys).at_every_split(|script| {
        let mut rig = rig(|settings| settings.fold_crlf = fold);
        let line = |m: &mut Process| format!("{}|", m.read(Read::line()).unwrap());
        assert_eq!(
            rig.run(script, |m| [line(m), line(m), line(m)].concat()),
            lines
        );
    });
}

#[test]
fn pasted_lines_survive_changes_of_mode() {
    let code = r#"R a U 0:(:"IS":$C(13)) R b O 0:(:"") C 0 R c W a,b,c"#;
    assert_eq!(dialogue(code, "1<CR>2<CR>3<CR>"), "13123");
}

#[test]
fn signals_neither_end_nor_prolong_a_timed_read() {
    let mut pty = start(r#"S t=$ZH R X:.3 W $ZA,$T,$ZH-t'<.3,"." R X"#);
    let (began, mut sent) = (Instant::now(), String::new());
    while !sent.ends_with('.') {
        assert!(began.elapsed() < Duration::from_secs(60), "{pty:?}");
        signal(&pty, Signal::SIGCONT);
        sent += &pty.sent().to_string();
    }
    assert_eq!(sent, "201.");
}

#[test]
fn close_gives_up_on_a_stalled_device() {
    let mut rig = rig(|settings| settings.close_wait = Duration::from_millis(50));
    rig.read(Read::character(), "<XOFF>a");
    let error = rig
        .run("", |m| m.write("12345").and(m.close("0")))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Write);
    assert!(
        error.cause().starts_with("6 bytes were not sent"),
        "{error}"
    );
}

#[rstest]
fn a_hang_up_is_an_error_at_once(#[values("R X:600", "R X", "F  R *X:0", "H 600")] code: &str) {
    let mut pty = Pty::run(&mut command(&format!(r#"W "ready",*-3 {code}"#)));
    pty.play(Script::new().wait_for("ready").hang_up().at_once());
    fails(&mut pty, "<DSCON>");
}

#[test]
fn text_before_a_hang_up_is_delivered() {
    let mut rig = Rig::pty();
    assert_eq!(
        rig.read(Read::line(), Script::from("last").hang_up()).value,
        "last"
    );
    let read = rig.read(Read::character().timeout(Duration::ZERO), "");
    assert_eq!((read.error, read.za), (Some(ErrorKind::Disconnected), 2048));
}

#[test]
fn dev_tty_opens_when_the_principal_is_elsewhere() {
    let mut pty = Pty::new();
    let mut command = command(r#"O "/dev/tty" U "/dev/tty" R "? ",X:300 W $IO,X"#);
    command.stdin(File::open("/dev/null").unwrap());
    pty.spawn(&mut command, Attach::STDOUT | Attach::CONTROLLING)
        .unwrap();
    pty.play("a<CR>");
    assert_eq!(finish(&mut pty), "? a/dev/ttya");
    assert!(pty.is_restored());
}

#[test]
fn the_parents_descriptor_keeps_its_flags() {
    let mut pty = Pty::new();
    let flags = |pty: &Pty| fcntl(pty.slave(), FcntlArg::F_GETFL).unwrap();
    let before = flags(&pty);
    pty.spawn(&mut command("W 1 R x"), Attach::default())
        .unwrap();
    pty.settle();
    assert_eq!(flags(&pty), before);
    signal(&pty, Signal::SIGKILL);
    pty.wait();
    assert_eq!(flags(&pty), before);
}

#[test]
fn a_megabyte_reaches_a_slow_reader_whole() {
    let text: String = (0..150_000).map(|n| format!("{n:7}")).collect();
    let (mut reader, writer) = std::io::pipe().unwrap();
    let slowly = thread::spawn(move || {
        let mut all = Vec::new();
        while (&mut reader).take(100).read_to_end(&mut all).unwrap() > 0 {}
        all
    });
    let mut m = Process::with_principal(
        File::open("/dev/null").unwrap(),
        writer,
        Settings::default(),
    );
    m.write(&text).and(m.close_all()).unwrap();
    drop(m);
    assert!(slowly.join().unwrap() == text.as_bytes());

    let mut rig = Rig::pty();
    rig.run("", |m| m.write(&text).and(m.flush())).unwrap();
    assert!(rig.sent() == text.as_bytes());
}

#[test]
fn only_xon_undoes_xoff() {
    let mut printer = Pty::new();
    let mut m = crate::devices::quiet_process();
    let list = Params::parse(r#"(:"S":/COMPARAMS="     X")"#).unwrap();
    m.open(printer.path(), &list, None).unwrap();
    m.use_device(printer.path(), &Params::new()).unwrap();
    printer.master().unwrap().write_all(b"\x13s").unwrap();
    assert_eq!(m.read(Read::character()).unwrap().code(), 115);
    m.write("page").and(m.hang(Duration::ZERO)).unwrap();
    assert_eq!(printer.sent(), "");
    printer.play("<XON>");
    m.flush().unwrap();
    printer.wait_for("page");
}

#[test]
fn a_shell_out_gets_a_cooked_terminal_and_the_type_ahead_stays() {
    let mut rig = Rig::pty();
    rig.read(Read::line(), "one<CR>two<CR>");
    rig.run("", |m| m.write("!").and(m.suspend())).unwrap();
    assert!(rig.as_pty().unwrap().is_restored());
    assert_eq!(rig.sent(), "one!");
    assert_eq!(rig.read(Read::line(), "").value, "two");
    assert!(!rig.as_pty().unwrap().is_restored());
}

#[rstest]
fn erasing_works_in_the_screens_last_column(#[values("", "R")] letters: &str) {
    let mut rig = Rig::pty();
    rig.use_params(&format!("(80:{letters:?})"));
    rig.process().tab(77).unwrap();
    rig.read(Read::line(), "abc<DEL><DEL>d<CR>");
    assert_eq!(rig.screen(), [format!("{:>79}", "ad")]);
}
