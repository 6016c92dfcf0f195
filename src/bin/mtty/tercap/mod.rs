//! `mtty tercap`: the terminal descriptions of %CHARWIN and %XDTM.

mod dialogue;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Subcommand};
use mtty::tercap::Description;
use mtty::{Error, Result, text_file};

use crate::term::print;

/// Edit the terminal descriptions that windows use. With no command, a dialogue asks what to do.
#[derive(Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Subcommand)]
enum Action {
    /// List your descriptions and those that ship.
    List,
    /// Print a description in the form that `import` reads.
    Show {
        /// A description's name or alias, or any terminfo name.
        name: String,
    },
    /// Store descriptions from files, in place of yours with the same names.
    Import {
        /// Files of one description each.
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Delete a description of yours.
    Delete {
        /// Its name or an alias.
        name: String,
    },
}

/// Runs the command.
pub fn run(arguments: Arguments) -> Result<ExitCode> {
    match arguments.action {
        None => dialogue::run()?,
        Some(Action::List) => say(list()?)?,
        Some(Action::Show { name }) => say(Description::find(&name)?)?,
        Some(Action::Import { files }) => files.iter().try_for_each(|file| import(file))?,
        Some(Action::Delete { name }) => delete(&name)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn say(text: impl ToString) -> Result<()> {
    print(text.to_string().as_bytes())
}

fn list() -> Result<String> {
    let line = |(name, own)| format!("{name}{}\n", if own { " (yours)" } else { "" });
    Ok(Description::list()?.into_iter().map(line).collect())
}

fn import(file: &Path) -> Result<()> {
    let in_file = |error: Error| {
        Error::new(
            error.kind(),
            format!("{}: {}", file.display(), error.cause()),
        )
    };
    let description: Description = text_file::read(file)?.parse().map_err(in_file)?;
    save(&description).map_err(in_file)
}

fn save(description: &Description) -> Result<()> {
    description.save()?;
    say(format!("{} saved\n", description.name()))
}

fn delete(name: &str) -> Result<()> {
    Description::delete(name)?;
    say(format!("{name} deleted\n"))
}
