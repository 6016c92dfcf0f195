//! The description file: one `key = value` a line.

use std::fmt;
use std::str::FromStr;

use super::{Description, Field, catalog, invalid};
use crate::{Error, Result};

const FORMAT: &str = "1";

impl FromStr for Description {
    type Err = Error;

    /// Parses a description file. An error names the line.
    fn from_str(text: &str) -> Result<Self> {
        let mut description = Self::unnamed();
        let mut untouched = true;
        for (index, line) in text.lines().map(without_comment).enumerate() {
            if !line.is_empty() {
                description
                    .read_line(line, &mut untouched)
                    .map_err(|error| error.at(format_args!("line {}", index + 1)))?;
            }
        }
        if description.names.is_empty() {
            return Err(invalid("the description has no `names = ...` line"));
        }
        Ok(description)
    }
}

/// A `#` outside quotes begins a comment.
fn without_comment(line: &str) -> &str {
    let mut quoted = false;
    let comment = line.find(|c| {
        quoted ^= c == '"';
        c == '#' && !quoted
    });
    line[..comment.unwrap_or(line.len())].trim()
}

impl Description {
    fn read_line(&mut self, line: &str, untouched: &mut bool) -> Result<()> {
        let (key, value) = line
            .split_once('=')
            .ok_or_else(|| invalid("expected `key = value`"))?;
        let (key, value) = (key.trim().to_lowercase(), value.trim());
        match &*key {
            "format" if value == FORMAT => Ok(()),
            "format" => Err(invalid(format!(
                "format {value:?} is unknown; this version reads format {FORMAT}"
            ))),
            "names" if self.names.is_empty() => self.set(&key, value),
            "names" => Err(invalid("a second `names`: a file describes one terminal")),
            "use" if std::mem::take(untouched) => {
                let names = std::mem::take(&mut self.names);
                *self = Self {
                    names,
                    ..catalog::standard(value)?
                };
                Ok(())
            }
            "use" => Err(invalid("`use` comes once, before every field but `names`")),
            _ => {
                *untouched = false;
                self.set(&key, value)
            }
        }
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "format = {FORMAT}")?;
        for field in Field::all() {
            let stand_in = matches!(field, Field::Border(style) if self.borders.0[style].is_none());
            if let Some(value) = self.value(field).filter(|_| !stand_in) {
                writeln!(f, "{} = {value}", field.key_and_help().0)?;
            }
        }
        Ok(())
    }
}
