//! Linux's real 8250 driver, in a QEMU guest. The tests themselves are in guest.rs.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, thread};

/// The far end of the guest's ttyS1. It echoes, but answers `B` with a break.
fn far_end(mut line: UnixStream) {
    // QEMU speaks Telnet here, and begins with four options.
    line.read_exact(&mut [0; 12]).unwrap();
    let mut byte = [0];
    while line.read_exact(&mut byte).is_ok() {
        let answer: &[u8] = match byte[0] {
            b'B' => b"\xFF\xF3",
            0xFF => b"\xFF\xFF",
            _ => &byte,
        };
        line.write_all(answer).unwrap();
    }
}

#[test]
fn the_8250_driver() {
    let tools = env::var("PEERS_UART").expect("tests/peers/run sets this");
    let program = env::var("PEERS_UART_GUEST").expect("tests/peers/run sets this");
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("far");
    let boot = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/peers/uart/boot");
    let mut command = Command::new(boot);
    command
        .args([&tools, &program])
        .arg(&socket)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut qemu = command.spawn().unwrap();
    let mut messages = BufReader::new(qemu.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let listens = messages.any(|message| {
        println!("{message}");
        message.contains("waiting for connection")
    });
    if listens {
        let line = UnixStream::connect(&socket).unwrap();
        thread::spawn(move || far_end(line));
    }
    let run = qemu.wait_with_output().unwrap();
    let console = String::from_utf8_lossy(&run.stdout);
    println!("{console}");
    assert!(console.contains("guest status 0") && !console.contains(" 0 passed"));
}
