//! The `mtty` command: the reference host of the library.

use clap::Parser;

/// Terminal I/O with Caché/IRIS semantics.
#[derive(Parser)]
#[command(version)]
struct Cli {}

fn main() {
    Cli::parse();
}
