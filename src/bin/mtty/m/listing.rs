//! The commands that list things: argumentless WRITE, PRINT and ZZDUMP.

use std::rc::Rc;

use super::Machine;
use super::charset::Charset;
use super::fault::{Fault, Result};
use super::routine::Location;
use super::tree::Entry;
use super::value::{Key, Value};

/// The column where ZZDUMP shows the characters themselves.
const DUMP_TEXT_COLUMN: usize = 58;

/// Appends `value` as M code would write it: a canonical number bare, and all else in quotes.
fn push_literal(out: &mut Vec<u8>, value: &Value) {
    let quoted = !matches!(value.canonical(), Value::Number(_));
    out.extend(quoted.then_some(b'"'));
    for &byte in value.bytes().iter() {
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    out.extend(quoted.then_some(b'"'));
}

pub fn variable_name(charset: Charset, name: &str, keys: &[Key]) -> Vec<u8> {
    let mut out = charset.encode(name);
    for (index, key) in keys.iter().enumerate() {
        out.push(if index == 0 { b'(' } else { b',' });
        push_literal(&mut out, key.value());
    }
    out.extend((!keys.is_empty()).then_some(b')'));
    out
}

impl Machine {
    pub(super) fn write_variables(&mut self) -> Result<()> {
        self.fresh_line()?;
        self.variables.walk(|name, keys, value| {
            let mut line = variable_name(self.charset, name, keys);
            line.push(b'=');
            push_literal(&mut line, value);
            self.process.write(&line)?;
            self.process.new_line()?;
            Ok(self.process.between_commands()?)
        })
    }

    /// A line that the routine lacks stands for the one after its last.
    pub(super) fn print(&mut self, range: Option<&(Entry, Option<Entry>)>) -> Result<()> {
        let (routine, first, last) = match range {
            None => (Rc::clone(&self.frame.routine), 0, usize::MAX),
            Some((first, last)) => {
                let first = self.locate(first)?;
                let number = first.number().unwrap_or(usize::MAX);
                let last = match last {
                    Some(last) => Location {
                        routine: Rc::clone(&first.routine),
                        ..self.locate(last)?
                    }
                    .number(),
                    None => Some(number),
                };
                (first.routine, number, last.unwrap_or(usize::MAX))
            }
        };
        if routine.text.is_empty() {
            return Err(Fault::new(
                "<NOROUTINE>",
                "no routine is running; try PRINT +1^name:+9999",
            ));
        }
        for line in routine
            .text
            .lines()
            .take(last)
            .skip(first.saturating_sub(1).max(routine.header()))
        {
            self.process.write(self.charset.encode(line))?;
            self.process.new_line()?;
        }
        Ok(())
    }

    /// Shows bytes, or 16-bit units if any character is above 255.
    pub(super) fn dump(&mut self, value: &Value) -> Result<()> {
        let units: Vec<u16> = self.text(value).encode_utf16().collect();
        let (digits, per_row) = if units.iter().any(|&unit| unit > 255) {
            (4, 8)
        } else {
            (2, 16)
        };
        if !units.is_empty() {
            self.process.new_line()?;
        }
        for (index, row) in units.chunks(per_row).enumerate() {
            let codes: String = row
                .iter()
                .map(|unit| format!(" {unit:0digits$X}"))
                .collect();
            let shown =
                |c: std::result::Result<char, _>| c.ok().filter(|c| !c.is_control()).unwrap_or('.');
            let text: String = char::decode_utf16(row.iter().copied()).map(shown).collect();
            let codes = format!("{:04X}:{codes}", index * per_row);
            self.show(&format!("{codes:DUMP_TEXT_COLUMN$}{text}"))?;
        }
        Ok(())
    }
}
