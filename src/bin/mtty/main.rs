//! The `mtty` command: the reference host of the library.

mod term;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Terminal I/O with Caché/IRIS semantics.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Term(term::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Term(arguments) => term::run(arguments),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("{error}");
        ExitCode::FAILURE
    })
}
