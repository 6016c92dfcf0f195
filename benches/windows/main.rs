//! The window system's cost: bytes beside ncurses, and time. `cargo bench --bench windows`
//!
//! `cargo test --bench windows` checks the bytes alone, which do not depend on the machine.

mod bytes;
#[path = "../../tests/windows/rig.rs"]
#[allow(dead_code)]
mod rig;
mod scenes;
mod time;

use std::process::ExitCode;

fn main() -> ExitCode {
    let benchmarking = std::env::args().any(|argument| argument == "--bench");
    let met = match bytes::build() {
        Ok(()) => bytes::compare(),
        Err(cause) => {
            eprintln!("{cause}\nBytes were not compared.");
            benchmarking
        }
    };
    if benchmarking {
        time::report();
    }
    if met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
