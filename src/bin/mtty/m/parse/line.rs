//! The lines of a routine: labels, dots, comments and brace blocks.

use std::collections::HashSet;

use super::command::verb;
use super::{NODE_COST, Parser, is_named};
use crate::m::fault::{Fault, Result};
use crate::m::tree::{Block, Command, Header, Line, Source};

impl Parser<'_> {
    /// A line with no label, as XECUTE and the prompt take it.
    pub fn command_line(&mut self) -> Result<Vec<Command>> {
        let commands = self.commands()?;
        self.end_line()?;
        Ok(commands)
    }

    fn end_line(&mut self) -> Result<()> {
        if self.sees("}") {
            return Err(self.syntax(self.at, "this brace closes no block"));
        }
        self.take_while(|c| c != '\n');
        Ok(())
    }

    /// Skips to the next thing that is neither blank nor a comment.
    pub(super) fn skip_blank_lines(&mut self) {
        loop {
            self.spaces();
            if !self.at_line_end() || self.peek().is_none() {
                return;
            }
            self.advance(
                self.rest()
                    .find('\n')
                    .map_or(self.rest().len(), |end| end + 1),
            );
        }
    }

    /// Eats an opening brace, which may be on a later line.
    pub(super) fn opens_block(&mut self) -> bool {
        let brace = |p: &mut Self| {
            p.skip_blank_lines();
            p.eat("{").then_some(())
        };
        self.attempt(brace).is_some()
    }

    /// The lines after an opening brace, and the closing one.
    pub(super) fn block(&mut self) -> Result<Block> {
        let brace = self.at - 1;
        let mut lines = Vec::new();
        loop {
            self.skip_blank_lines();
            match self.peek() {
                None => return Err(self.syntax(brace, "this brace is never closed")),
                Some('.') => return Err(self.unsupported(self.at, "a dot block inside braces")),
                _ if self.eat("}") => return Ok(lines),
                _ => lines.push(self.nested(Self::commands)?),
            }
        }
    }

    /// A routine. `inline` code begins with commands, not a label.
    pub fn source(&mut self, inline: bool) -> Result<Source> {
        if self.sees("#!") {
            self.take_while(|c| c != '\n');
        }
        Ok(Source {
            header: self.header(),
            lines: self.lines(inline)?,
        })
    }

    fn header(&mut self) -> Option<Header> {
        self.attempt(|p| {
            p.take_while(char::is_whitespace);
            (p.eat("ROUTINE") && !p.spaces().is_empty()).then_some(())?;
            let name = p.take_while(|c| c.is_alphanumeric() || "%.".contains(c));
            p.spaces();
            let alone = p.peek().is_none_or(|c| c == '\n') && verb(name).is_none();
            (!name.is_empty() && (alone || p.sees("["))).then(|| {
                p.take_while(|c| c != '\n');
                Header {
                    number: p.line,
                    name: name.into(),
                }
            })
        })
    }

    /// M takes any word in column 1 as a label, and `READ` or `C` is a common one. A file whose first
    /// word names a command, and which makes no sense read that way, is a script with its commands
    /// flush left.
    fn lines(&mut self, inline: bool) -> Result<Vec<Line>> {
        let start = (self.at, self.line);
        self.skip_blank_lines();
        let script = self.at_column_one() && self.sees_command();
        (self.at, self.line) = start;
        if inline && (script || !self.text.trim_end().contains('\n')) {
            return self.lines_with(|p| p.line > 1 && !p.sees_command());
        }
        self.lines_with(|_| true).or_else(|fault| {
            if !script || !self.blames_column_one {
                return Err(fault);
            }
            (self.at, self.line, self.tight) = (start.0, start.1, false);
            self.lines_with(|p| !p.sees_command())
        })
    }

    fn at_column_one(&self) -> bool {
        self.at == 0 || self.text[..self.at].ends_with('\n')
    }

    fn sees_command(&mut self) -> bool {
        let start = self.at;
        let found = verb(self.word()).is_some() && !self.sees("(");
        self.at = start;
        found
    }

    fn lines_with(&mut self, is_label: impl Fn(&mut Self) -> bool) -> Result<Vec<Line>> {
        let mut lines = Vec::new();
        let mut labels = HashSet::new();
        loop {
            self.skip_blank_lines();
            if self.peek().is_none() {
                return Ok(lines);
            }
            let start = (self.at, self.line);
            let labelled = self.at_column_one() && is_label(self);
            let doubtful = labelled && self.sees_command();
            let line = match self.routine_line(labelled) {
                Err(fault) if doubtful => return Err(self.column_one_fault(start, fault)),
                line => line?,
            };
            if let Some(label) = line
                .label
                .as_ref()
                .filter(|&label| !labels.insert(label.clone()))
            {
                self.blames_column_one = doubtful;
                return Err(self.syntax(start.0, format!("the label {label} is defined twice")));
            }
            lines.push(line);
        }
    }

    /// The fault for a line that failed with a command's name as its label.
    fn column_one_fault(&mut self, start: (usize, usize), fault: Fault) -> Fault {
        (self.at, self.line, self.tight) = (start.0, start.1, false);
        self.blames_column_one = true;
        let word = self.word();
        self.at = start.0;
        let advice = format!(
            "{word} is in column 1, where M takes it as a label: put a space or tab before a command"
        );
        match self.routine_line(false) {
            Ok(_) => self.syntax(start.0, advice),
            Err(_) => fault.note(advice),
        }
    }

    fn routine_line(&mut self, labelled: bool) -> Result<Line> {
        self.charge.add(NODE_COST)?;
        let (start, number) = (self.at, self.line);
        if self.sees("#") {
            return Err(self.unsupported(start, "a preprocessor directive"));
        }
        let label = if labelled { self.label() } else { "" };
        let formals = (!label.is_empty() && self.sees("("))
            .then(|| self.slots())
            .transpose()?;
        if !label.is_empty() && self.spaces().is_empty() && !self.at_line_end() && !self.sees("{") {
            return Err(self.expected("a space after the label"));
        }
        let scope = |p: &mut Self| {
            (p.sees("[") || is_named(&["PUBLIC", "PRIVATE"], p.word())).then_some(())
        };
        if !label.is_empty() && (self.opens_block() || self.attempt(scope).is_some()) {
            return Err(self.unsupported(
                start,
                "a procedure block (a label with braces, PUBLIC or PRIVATE)",
            ));
        }
        let mut level = 0;
        while self.mark(".") {
            level += 1;
        }
        let label = (!label.is_empty()).then(|| label.to_owned());
        Ok(Line {
            number,
            label,
            formals,
            level,
            commands: self.command_line()?,
        })
    }
}
