//! TERCAP's dialogue. At any prompt `?` helps, and `^` returns to the options without saving.

use std::io::{self, IsTerminal};

use mtty::tercap::Description;
use mtty::{Error, ErrorKind};

use super::{delete, list, save, say};
use crate::term::read_line;

const OPTIONS: &str = "\
1 - Edit/create terminal description
2 - Edit/create border map
3 - Delete terminal description
";

/// What option 1 asks for before the mnemonics.
const HEADING: [(&str, &str); 4] = [
    ("names", "Names"),
    ("lines", "Lines"),
    ("columns", "Columns"),
    ("flags", "Flags"),
];

/// Why an option ends early.
enum Stop {
    Back,
    EndOfInput,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Result<T> = std::result::Result<T, Stop>;

pub fn run() -> mtty::Result<()> {
    say(OPTIONS)?;
    loop {
        let outcome = match ask("Option: ", OPTIONS) {
            Ok(option) if option.is_empty() => return Ok(()),
            Ok(option) if option == "1" => edit_description(),
            Ok(option) if option == "2" => edit_borders(),
            Ok(option) if option == "3" => delete_description(),
            Ok(_) => Ok(say("Enter 1, 2 or 3, or nothing to leave.\n")?),
            Err(Stop::Failed(error)) => return Err(error),
            Err(_) => return Ok(()),
        };
        match outcome {
            Ok(()) => {}
            Err(Stop::Back) => say("Nothing changed.\n")?,
            Err(Stop::EndOfInput) => {
                return Err(Error::new(
                    ErrorKind::EndOfFile,
                    "the input ended within an option, which changed nothing",
                ));
            }
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
}

fn ask(prompt: &str, help: &str) -> Result<String> {
    loop {
        say(prompt)?;
        let line = read_line()?;
        if !(io::stdin().is_terminal() && line.ends_with('\n')) {
            say("\n")?;
        }
        match line.trim() {
            _ if line.is_empty() => return Err(Stop::EndOfInput),
            "^" => return Err(Stop::Back),
            "?" => say(format!("{}\n", help.trim_end()))?,
            answer => return Ok(answer.to_owned()),
        }
    }
}

/// Shows a mistake of the user's, who is then asked again. Other errors end the dialogue.
fn accepted<T>(outcome: mtty::Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Definition => {
            Ok(say(format!("{}\n", error.cause())).map(|()| None)?)
        }
        outcome => Ok(Some(outcome?)),
    }
}

/// Asks until `take` accepts the answer.
fn ask_for<T>(
    prompt: &str,
    help: &str,
    mut take: impl FnMut(&str) -> mtty::Result<T>,
) -> Result<T> {
    loop {
        if let Some(value) = accepted(take(&ask(prompt, help)?))? {
            return Ok(value);
        }
    }
}

fn confirm(question: &str) -> Result<bool> {
    let answer = ask(&format!("{question} No => "), "Enter yes or no.")?.to_lowercase();
    Ok(answer == "y" || answer == "yes")
}

fn ask_name() -> Result<String> {
    Some(ask("Terminal type: ", &list()?)?)
        .filter(|name| !name.is_empty())
        .ok_or(Stop::Back)
}

fn ask_existing() -> Result<Description> {
    loop {
        if let Some(description) = accepted(Description::find(&ask_name()?))? {
            return Ok(description);
        }
    }
}

fn help_for(key: &str) -> &'static str {
    Description::fields()
        .find(|(own, _)| *own == key)
        .map_or("", |(_, help)| help)
}

/// The description, and whether it is new.
fn ask_existing_or_new() -> Result<(Description, bool)> {
    loop {
        let name = ask_name()?;
        match Description::find(name.split('|').next().unwrap_or_default()) {
            Err(error) if error.kind() == ErrorKind::Definition => {}
            found => return Ok((found?, false)),
        }
        if let Some(empty) = accepted(Description::new(&name))? {
            let copy = |model: &str| {
                let mut description = if model.is_empty() {
                    empty.clone()
                } else {
                    Description::find(model)?
                };
                description
                    .set("names", &name)
                    .map(|()| (description, true))
            };
            return ask_for("New terminal. Copy from: ", &list()?, copy);
        }
    }
}

fn edit_description() -> Result<()> {
    let (mut description, new) = ask_existing_or_new()?;
    let before = description.clone();
    for (key, label) in HEADING {
        let prompt = format!("{label}: {} => ", description.get(key).unwrap_or_default());
        ask_for(&prompt, help_for(key), |value| {
            if value.is_empty() {
                Ok(())
            } else {
                description.set(key, value)
            }
        })?;
    }
    let is_mnemonic =
        |key: &str| !key.starts_with("border") && HEADING.iter().all(|(own, _)| *own != key);
    let mnemonics: Vec<_> = Description::fields()
        .filter(|(key, _)| is_mnemonic(key))
        .collect();
    let help: String = mnemonics
        .iter()
        .map(|(key, help)| format!("{key:8} {help}\n"))
        .collect();
    loop {
        let answer = ask("Mnemonic: ", &help)?
            .trim_start_matches('/')
            .to_lowercase();
        match mnemonics.iter().find(|(key, _)| *key == answer) {
            Some((key, help)) => edit_sequence(&mut description, key, help)?,
            None if !answer.is_empty() => {
                say("There is no such mnemonic. Enter ? for a list, or nothing to save.\n")?
            }
            None if !new && description == before => return Err(Stop::Back),
            None if accepted(save(&description))?.is_some() => return Ok(()),
            None => {}
        }
    }
}

fn edit_sequence(description: &mut Description, key: &str, help: &str) -> Result<()> {
    let prompt = format!(
        "{key}: {} => ",
        description.get(key).unwrap_or_else(|| "(none)".to_owned())
    );
    let help =
        format!("{help}\nFor example: $c(27),\"[\",$a(%1+1),\"H\". *D deletes the sequence.");
    let deletes = ask_for(&prompt, &help, |value| match value {
        "" => Ok(false),
        "*D" | "*d" => Ok(true),
        _ => description.set(key, value).map(|()| false),
    })?;
    if deletes && confirm(&format!("Delete {key}?"))? {
        description.set(key, "")?;
    }
    Ok(())
}

fn edit_borders() -> Result<()> {
    let mut description = ask_existing()?;
    let before = description.clone();
    let styles =
        Description::fields().filter_map(|(key, help)| Some((key.strip_prefix("border ")?, help)));
    let help: String = styles
        .map(|(style, help)| format!("{style} - {help}\n"))
        .collect();
    loop {
        let style = ask("Border style: ", &help)?;
        let key = format!("border {style}");
        match description.get(&key) {
            Some(map) => edit_style(&mut description, &key, &map)?,
            None if !style.is_empty() => say(format!("These styles have maps:\n{help}"))?,
            None if description == before => return Err(Stop::Back),
            None if accepted(save(&description))?.is_some() => return Ok(()),
            None => {}
        }
    }
}

/// `map` is the style as it stands, such as `charset 1, ALL 97`.
fn edit_style(description: &mut Description, key: &str, map: &str) -> Result<()> {
    for (part, old) in map.split(", ").filter_map(|item| item.split_once(' ')) {
        let help = match part {
            "charset" => "The charset that has this style's characters: 0, 1 or 2.",
            _ => {
                "The character's code in that charset. UL, UR, LL and LR are corners; TO, BO, LE and RI are sides."
            }
        };
        ask_for(&format!("{part}: {old} => "), help, |value| match value {
            "" => Ok(()),
            _ => description.set(key, &format!("{part} {value}")),
        })?;
    }
    Ok(())
}

fn delete_description() -> Result<()> {
    let name = ask_existing()?.name().to_owned();
    if !confirm(&format!("Delete {name}?"))? {
        return Err(Stop::Back);
    }
    accepted(delete(&name)).map(drop)
}
