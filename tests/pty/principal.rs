//! Principal devices that are not one terminal.

use std::fs::{self, File};
use std::io::{Read as _, Seek, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use mtty::testing::{Attach, Pty, Script};
use rstest::rstest;

use crate::{command, finish};

/// Copies lines in brackets, after all the ways to discard type-ahead.
const COPY: &str = r#" S $ZT="end" U 0:/FLUSH W $IO,$E($ZMODE,2),! F  W *-1,*-10 R x:600 W "[",x,"]",!
end W $P($ZE,">")"#;
const COPIED: &str = "00P\n[é]\n[]\n[last]\n<ENDOFFILE";

fn file_of(bytes: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).and(file.rewind()).unwrap();
    file
}

fn pipe_of(bytes: &[u8]) -> Stdio {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(bytes).unwrap();
    reader.into()
}

fn output(code: &str, input: impl Into<Stdio>) -> String {
    let output = command(code).stdin(input).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[rstest]
#[case::unix("é\n\nlast\n".into())]
#[case::no_final_newline("é\n\nlast".into())]
#[case::old_mac("é\r\rlast\r".into())]
#[case::windows("\u{FEFF}é\r\n\r\nlast\r\n".into())]
#[case::utf16_little(utf16("\u{FEFF}é\r\n\r\nlast\r\n", u16::to_le_bytes))]
#[case::utf16_big(utf16("\u{FEFF}é\n\nlast", u16::to_be_bytes))]
fn a_file_or_a_pipe_gives_its_lines_unechoed(#[case] input: Vec<u8>) {
    assert_eq!(output(COPY, file_of(&input)), COPIED);
    assert_eq!(output(COPY, pipe_of(&input)), COPIED);
}

#[test]
fn image_mode_gets_a_pipes_bytes_unchanged() {
    let code = r#"U 0:(:"IK\RAW\") F i=1:1:5 R *x W x," ""#;
    assert_eq!(
        output(code, pipe_of(b"\xEF\xBB\xBF\r\n")),
        "239 187 191 13 10 "
    );
}

#[test]
fn dev_null_is_an_empty_file() {
    assert_eq!(
        output(COPY, File::open("/dev/null").unwrap()),
        "00P\n<ENDOFFILE"
    );
    assert!(
        command("W 1,!")
            .stdout(Stdio::null())
            .stdin(Stdio::null())
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn what_a_run_leaves_of_a_file_is_there_for_the_next() {
    let file = file_of(b"one\ntwo\n");
    let lines = [(); 2].map(|()| output("R x W x", file.try_clone().unwrap()));
    assert_eq!(lines, ["one", "two"]);
}

#[test]
fn a_timed_read_on_a_silent_pipe_times_out() {
    let (reader, _writer) = std::io::pipe().unwrap();
    assert_eq!(output("R x:.01 W $T,$ZA", reader), "02");
}

fn over_socket(near: OwnedFd, far: OwnedFd) {
    let mut child = command(COPY)
        .stdin(near.try_clone().unwrap())
        .stdout(near)
        .spawn()
        .unwrap();
    // Reading, writing and shutting down are the same calls on both kinds of socket.
    let mut far = UnixStream::from(far);
    far.write_all("é\r\n\r\nlast".as_bytes())
        .and(far.shutdown(Shutdown::Write))
        .unwrap();
    assert!(child.wait().unwrap().success());
    let mut text = vec![0; COPIED.len()];
    far.read_exact(&mut text).unwrap();
    assert_eq!(text, COPIED.as_bytes());
}

#[test]
fn a_socket_is_like_a_pipe() {
    let (near, far) = UnixStream::pair().unwrap();
    over_socket(near.into(), far.into());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let far = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    over_socket(listener.accept().unwrap().0.into(), far.into());
}

#[test]
fn with_output_redirected_the_echo_stays_on_the_terminal() {
    let (mut pty, file) = (Pty::new(), tempfile::NamedTempFile::new().unwrap());
    let mut command = command(r#"R "? ",x W !,x,!"#);
    command.stdout(file.reopen().unwrap());
    pty.spawn(&mut command, Attach::STDIN | Attach::CONTROLLING)
        .unwrap();
    pty.play("ab<DEL><CR>");
    assert_eq!(finish(&mut pty), "ab<BS> <BS>");
    assert_eq!(fs::read(&file).unwrap(), b"? \na\n");
    assert!(pty.is_restored());
}

#[test]
fn with_input_redirected_the_terminal_gets_whole_new_lines() {
    let mut pty = Pty::new();
    let mut command = command(r#"R "? ",x W !,x,$C(10)"#);
    command.stdin(pipe_of(b"a\n"));
    pty.spawn(&mut command, Attach::STDOUT | Attach::CONTROLLING)
        .unwrap();
    assert_eq!(finish(&mut pty), "? <CR><LF>a<LF>");
    assert!(pty.is_restored());
}

#[test]
fn input_and_output_may_be_two_terminals() {
    let (mut keyboard, mut screen) = (Pty::new(), Pty::new());
    let mut command = command(r#"R "? ",x W !,x"#);
    command.stdout(screen.slave().try_clone().unwrap());
    keyboard.spawn(&mut command, Attach::STDIN).unwrap();
    keyboard.play(Script::from("a<CR>"));
    assert_eq!(finish(&mut keyboard), "");
    screen.wait_for("? a\r\na");
    assert!(keyboard.is_restored() && screen.is_restored());
}

#[test]
fn a_reader_that_has_gone_is_an_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command("F  W 1")
        .stdin(Stdio::null())
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.starts_with(b"<WRITE>"), "{output:?}");
}
