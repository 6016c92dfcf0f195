//! The notation of string capabilities: `\E`, `^G`, `\233` and `$<5>`.

use std::fmt::{self, Write};

use super::definition::excerpt;
use super::refusal;
use crate::Result;

/// What terminfo sends for NUL, which its C strings cannot hold.
pub(super) const NUL: u8 = 0x80;

/// Reads a value up to its comma, and leaves `text` after that. Lines within it are joined.
pub(super) fn unescape(text: &mut &[u8]) -> Result<Vec<u8>> {
    let mut value = Vec::new();
    let mut in_code = false;
    loop {
        let (byte, rest) = match *text {
            [] => return Ok(value),
            [b',', rest @ ..] => {
                *text = rest;
                return Ok(value);
            }
            [b'\n', rest @ ..] | [b'\\', b'\n', rest @ ..] => {
                *text = rest.trim_ascii_start();
                if super::fields::begins_with_capability(text) {
                    return Err(refusal("a comma is missing at the end of the line"));
                }
                continue;
            }
            [b'\\', b'\'', rest @ ..] => {
                *text = character_constant(rest, &mut value)?;
                continue;
            }
            [b'\\', rest @ ..] => backslash(rest)?,
            [b'^', rest @ ..] if !in_code => caret(rest)?,
            [byte, rest @ ..] => (*byte, rest),
        };
        // `%^` is exclusive or, not the start of a control character.
        in_code = byte == b'%' && !in_code;
        value.push(if byte == 0 { NUL } else { byte });
        *text = rest;
    }
}

fn backslash(text: &[u8]) -> Result<(u8, &[u8])> {
    let byte = match text.first() {
        Some(b'0'..=b'7') => return octal(text),
        Some(b'E' | b'e') => 0x1B,
        Some(b'n' | b'l' | b'|') => b'\n',
        Some(b'r') => b'\r',
        Some(b't') => b'\t',
        Some(b'a') => 0x07,
        Some(b'b') => 0x08,
        Some(b'f') => 0x0C,
        Some(b's') => b' ',
        Some(byte) if byte.is_ascii_punctuation() || *byte == b' ' => *byte,
        _ => {
            let letter = excerpt(text.get(..1).unwrap_or_default());
            return Err(refusal(format!("\"\\{letter}\" is not an escape")));
        }
    };
    Ok((byte, &text[1..]))
}

fn octal(text: &[u8]) -> Result<(u8, &[u8])> {
    let length = text
        .iter()
        .take(3)
        .take_while(|byte| matches!(byte, b'0'..=b'7'))
        .count();
    let (digits, rest) = text.split_at(length);
    let digits = String::from_utf8_lossy(digits);
    match u8::from_str_radix(&digits, 8) {
        Ok(byte) => Ok((byte, rest)),
        Err(_) => Err(refusal(format!("\"\\{digits}\" is above \\377"))),
    }
}

fn caret(text: &[u8]) -> Result<(u8, &[u8])> {
    match text {
        [b'?', rest @ ..] => Ok((0x7F, rest)),
        [letter @ b'@'..=b'~', rest @ ..] => Ok((letter & 0x1F, rest)),
        _ => Err(refusal(
            "\"^\" needs a letter after it; write \\^ for the character itself",
        )),
    }
}

/// MultiValue's `\'x'`, with a character or its octal code, pushes it as `%'x'` does.
fn character_constant<'a>(text: &'a [u8], value: &mut Vec<u8>) -> Result<&'a [u8]> {
    let constant = match text {
        [b'\\', rest @ ..] => Some(backslash(rest)?),
        [b'0'..=b'7', b'0'..=b'7', ..] => Some(octal(text)?),
        _ => text.split_first().map(|(byte, rest)| (*byte, rest)),
    };
    let Some((byte, [b'\'', rest @ ..])) = constant else {
        return Err(refusal("\"\\'\" needs one character and a closing quote"));
    };
    value.extend(format!("%{{{byte}}}").bytes());
    Ok(rest)
}

/// Drops each delay, such as `$<5>` or `$<2.5*/>`. Any other `$` is text.
pub(super) fn without_padding(mut text: &[u8]) -> Vec<u8> {
    let mut value = Vec::with_capacity(text.len());
    while let [byte, rest @ ..] = text {
        text = after_delay(text).unwrap_or_else(|| {
            value.push(*byte);
            rest
        });
    }
    value
}

fn after_delay(text: &[u8]) -> Option<&[u8]> {
    let delay = text.strip_prefix(b"$<")?;
    let digits = delay
        .iter()
        .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.'))
        .count();
    let marks = delay[digits..]
        .iter()
        .take_while(|byte| matches!(byte, b'*' | b'/'))
        .count();
    delay[digits + marks..]
        .strip_prefix(b">")
        .filter(|_| digits > 0)
}

/// Displays bytes in the notation that [`unescape`] reads.
pub(super) struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut previous = 0;
        for &byte in self.0 {
            match byte {
                0x1B => f.write_str("\\E"),
                b'\n' => f.write_str("\\n"),
                b'\r' => f.write_str("\\r"),
                b' ' => f.write_str("\\s"),
                b',' | b'\\' | b'^' => write!(f, "\\{}", char::from(byte)),
                b'!'..=b'~' => f.write_char(char::from(byte)),
                1..=26 if previous != b'%' => write!(f, "^{}", char::from(byte + b'@')),
                _ => write!(f, "\\{byte:03o}"),
            }?;
            previous = byte;
        }
        Ok(())
    }
}
