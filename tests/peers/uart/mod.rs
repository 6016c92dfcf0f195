//! Linux's real 8250 driver, in a QEMU guest. The tests themselves are in guest.rs.

use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::process::Command;
use std::{env, thread};

/// The far end of the guest's ttyS1. It echoes, but answers `B` with a break.
fn far_end(mut line: UnixStream) {
    // QEMU speaks Telnet here, and begins with four options.
    line.read_exact(&mut [0; 12]).unwrap();
    let mut byte = [0];
    while line.read_exact(&mut byte).is_ok() {
        line.write_all(if byte == *b"B" { b"\xFF\xF3" } else { &byte })
            .unwrap();
    }
}

#[test]
fn the_8250_driver() {
    let tools = env::var("PEERS_UART").expect("tests/peers/run sets this");
    let program = env::var("PEERS_UART_GUEST").expect("tests/peers/run sets this");
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("far");
    let listener = UnixListener::bind(&socket).unwrap();
    thread::spawn(move || far_end(listener.accept().unwrap().0));

    let boot = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/peers/uart/boot");
    let run = Command::new(boot)
        .args([&tools, &program])
        .arg(&socket)
        .output()
        .unwrap();
    let console = String::from_utf8_lossy(&run.stdout);
    println!("{console}{}", String::from_utf8_lossy(&run.stderr));
    assert!(console.contains("guest status 0") && !console.contains(" 0 passed"));
}
