//! `mtty keys`: shows what each key sends.

use std::env;
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use mtty::termdef::{Catalog, Definition, Key, Keyboard, Term};
use mtty::testing::Bytes;
use mtty::{ErrorKind, Params, Process, Result, Settings, Strings};

use crate::host::complain;
use crate::options::seconds;

/// Show what each key sends, and its name. No key ends this: it ends when you stop typing.
#[derive(Args)]
pub struct Arguments {
    /// End after this long without a key.
    #[arg(long, visible_alias = "timeout", value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    idle: Duration,
    /// The terminal type whose keys to name, instead of $TERM.
    #[arg(long, value_name = "NAME")]
    term: Option<String>,
}

/// Runs the command.
pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let definition = match &arguments.term {
        Some(name) => Definition::find(name)?,
        None => {
            let (term, messages) =
                Term::start(Catalog::from_env(), env::var("TERM").ok().as_deref());
            messages.iter().for_each(complain);
            term.definition().clone()
        }
    };
    // An 8-bit host in image mode gets every byte as it was sent.
    let mut settings = Settings::default();
    settings.strings = Strings::EightBit;
    mtty::install_restore_hooks();
    let mut process = Process::new(settings);
    process.use_device("0", &Params::new().image(true))?;
    let keyboard = Keyboard::start(&mut process, &definition)?;
    let shown = show_keys(&mut process, &keyboard, arguments.idle);
    let finished = keyboard.finish(&mut process);
    shown.and(finished).and(process.close_all())?;
    Ok(ExitCode::SUCCESS)
}

fn show_keys(process: &mut Process, keyboard: &Keyboard, idle: Duration) -> Result<()> {
    let seconds = idle.as_secs_f64();
    let plural = if seconds == 1.0 { "" } else { "s" };
    line(
        process,
        &format!("This program terminates after {seconds} second{plural} of inactivity."),
    )?;
    loop {
        let key = match keyboard.next(process, Some(idle)) {
            Ok(Key::Timeout) => return line(process, "Key: Timeout"),
            Err(error) if error.kind() == ErrorKind::EndOfFile => {
                return line(process, "Key: End of input");
            }
            key => key?,
        };
        for byte in process.terminal().key().to_vec() {
            line(
                process,
                &format!("Key: {:14}{byte:#04X} {byte:3}", label(byte)),
            )?;
        }
        if let Key::Named(name) = key {
            line(process, &format!("     = {name}"))?;
        }
    }
}

fn line(process: &mut Process, text: &str) -> Result<()> {
    process.write(text)?;
    process.new_line()
}

fn label(byte: u8) -> String {
    match byte {
        b' ' => "SPACE".to_owned(),
        b'!'..=b'~' => char::from(byte).to_string(),
        0x80.. => format!("\\{byte:o}"),
        _ => Bytes::from(&[byte][..]).to_string().replace(['<', '>'], ""),
    }
}
