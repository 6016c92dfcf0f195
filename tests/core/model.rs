//! A naive terminal, written from the manual: one character at a time, with all input at hand.

use std::collections::VecDeque;

use unicode_width::UnicodeWidthChar;

#[derive(Clone, Debug, Default)]
pub struct Modes {
    pub letters: String,
    pub terminators: Vec<char>,
    pub margin: u32,
    pub utf8: bool,
}

impl Modes {
    /// The parameter list that asks for these modes, whatever came before.
    pub fn list(&self) -> String {
        let table = if self.utf8 { "UTF8" } else { "RAW" };
        let codes = self.terminators.iter().map(|&c| format!(",{}", c as u32));
        let (margin, letters, codes) = (self.margin, &self.letters, codes.collect::<String>());
        format!(r#"({margin}:"CN{letters}K\{table}\":$C(-1{codes}))"#)
    }

    fn has(&self, letter: char) -> bool {
        self.letters.contains(letter)
    }

    pub fn recalls(&self) -> bool {
        self.has('R') && !"IST".chars().any(|letter| self.has(letter))
    }

    fn is_flow(&self, c: char) -> bool {
        let flow = ['\x11', '\x13'];
        let claimed = flow.iter().any(|c| self.terminators.contains(c));
        flow.contains(&c) && (!self.has('I') || self.has('T') && !claimed)
    }

    fn is_explicit(&self, c: char) -> bool {
        let barred = c == '\0' || !self.has('I') && "\x03\x0F\x11\x13".contains(c);
        self.terminators.contains(&c) && !barred
    }

    fn ends(&self, c: char) -> bool {
        self.is_explicit(c)
            || match (self.has('I'), self.has('T')) {
                (true, terminator_mode) => terminator_mode && c.is_control(),
                (false, true) => c.is_control() && !"\x03\x08\x15\x18\x1B\x7F".contains(c),
                (false, false) => c == '\r' || c == '\n',
            }
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    pub text: String,
    pub zb: String,
    pub key: String,
    pub za: u32,
    pub interrupted: bool,
}

/// The cells that the echo of `c` takes.
pub fn cells(c: char) -> u32 {
    match c {
        '\t' | '\u{AD}' => 1,
        _ => c.width().unwrap_or(0) as u32,
    }
}

fn is_mark(c: char) -> bool {
    !c.is_control() && cells(c) == 0
}

/// A line with a cursor, and the lines before it.
#[derive(Default)]
pub struct Editor {
    pub text: Vec<char>,
    pub cursor: usize,
    pub history: Vec<String>,
    age: usize,
    draft: Vec<char>,
}

impl Editor {
    /// Acts on an editing key, and says whether it is one. A recalled line is cut to `room`.
    pub fn edit(&mut self, key: &str, room: usize) -> bool {
        let (at, text) = (self.cursor, &self.text);
        let back = |from: usize, over: fn(char) -> bool| {
            from - text[..from].iter().rev().take_while(|&&c| over(c)).count()
        };
        let on = |from: usize, over: fn(char) -> bool| {
            from + text[from..].iter().take_while(|&&c| over(c)).count()
        };
        let blank = |c: char| c.is_whitespace();
        let word = |c: char| !c.is_whitespace();
        let left = || back(at, is_mark).saturating_sub(1);
        let right = || on(text.len().min(at + 1), is_mark);
        let (cursor, erased_to) = match key {
            "\x01" | "\x1B[H" => (0, 0),
            "\x02" => (back(back(at, blank), word), 0),
            "\x04" | "\x1B[3~" => (at, right()),
            "\x05" | "\x1B[F" => (text.len(), 0),
            "\x06" => (on(on(at, word), blank), 0),
            "\x07" => (back(back(at, blank), word), at),
            "\x08" | "\x7F" => (left(), at),
            "\x0B" | "\x1B[C" => (right(), 0),
            "\x0C" => (at, text.len()),
            "\x12" | "\x1B[D" => (left(), 0),
            "\x15" => (0, at),
            "\x17" => (at, on(on(at, blank), word)),
            "\x18" => (0, text.len()),
            "\x10" | "\x1B[A" => return self.recall(self.age + 1, room),
            "\x0E" | "\x1B[B" => return self.recall(self.age.saturating_sub(1), room),
            _ => return false,
        };
        self.text.drain(cursor..erased_to.max(cursor));
        self.cursor = cursor;
        true
    }

    fn recall(&mut self, age: usize, room: usize) -> bool {
        if age != self.age && age <= self.history.len() {
            if self.age == 0 {
                self.draft = self.text.clone();
            }
            self.text = match self.history.get(self.history.len() - age) {
                Some(line) => line.chars().take(room).collect(),
                None => self.draft.clone(),
            };
            (self.age, self.cursor) = (age, self.text.len());
        }
        true
    }

    pub fn insert(&mut self, c: char) {
        self.text.insert(self.cursor, c);
        self.cursor += 1;
    }

    fn take(&mut self) -> String {
        (self.cursor, self.age) = (0, 0);
        self.text.drain(..).collect()
    }

    fn remember(&mut self, line: &str) {
        if !line.is_empty() && self.history.last().is_none_or(|last| last != line) {
            self.history.push(line.to_owned());
            self.history.drain(..self.history.len().saturating_sub(500));
        }
    }
}

/// A Unicode host's terminal.
#[derive(Default)]
pub struct Model {
    pub modes: Modes,
    pub input: VecDeque<u8>,
    pub output: Vec<u8>,
    pub x: u32,
    pub y: u32,
    editor: Editor,
}

impl Model {
    /// `READ x#length`, or `READ *x` without one. `None` if the input runs out.
    pub fn read(&mut self, length: Option<usize>) -> Option<Outcome> {
        let mut outcome = Outcome::default();
        let recalls = self.modes.recalls() && length.is_some();
        let (image, limit) = (self.modes.has('I'), length.unwrap_or(1));
        while outcome.zb.is_empty() && !outcome.interrupted {
            let typed = self.next()?;
            let c = match self.modes.is_explicit(typed) {
                true => typed,
                false => self.cased(typed),
            };
            let mut key = c.to_string();
            if self.modes.is_flow(c) {
                continue;
            } else if self.modes.ends(c) {
                (outcome.zb, outcome.key) = (key.clone(), key);
            } else if c == '\x1B' && !image {
                let valid = self.sequence(&mut key)?;
                if !(recalls && self.edit(&key, limit)) {
                    outcome.za |= if valid { 0 } else { 256 };
                    (outcome.zb, outcome.key) = (key.clone(), key);
                }
            } else if c == '\x03' && !image {
                outcome.za |= 1;
                outcome.interrupted = self.modes.has('B');
                if !outcome.interrupted && !self.editor.text.is_empty() {
                    self.edit("\x18", limit);
                }
            } else if image || length.is_none() || !self.edit(&key, limit) {
                self.editor.insert(c);
                self.echo(&key);
                if self.editor.text.len() == limit {
                    outcome.key = key.repeat(length.is_none().into());
                    outcome.zb = key;
                }
            }
        }
        outcome.text = self.editor.take();
        if recalls && !outcome.interrupted {
            self.editor.remember(&outcome.text);
        }
        Some(outcome)
    }

    fn next(&mut self) -> Option<char> {
        let head: Vec<u8> = self.input.iter().copied().take(4).collect();
        let decoded = head.utf8_chunks().next()?.valid().chars().next();
        let (c, len) = match decoded {
            Some(c) if self.modes.utf8 => (c, c.len_utf8()),
            None if self.modes.utf8 && head.len() < 4 => return None,
            None if self.modes.utf8 && !self.modes.has('I') => ('?', 1),
            _ => (head[0].into(), 1),
        };
        self.input.drain(..len);
        Some(c)
    }

    fn cased(&self, c: char) -> char {
        match c.to_uppercase().collect::<Vec<_>>()[..] {
            [upper] if self.modes.has('U') => upper,
            _ => c,
        }
    }

    /// Adds the rest of a sequence to its ESC, and says whether it is valid.
    fn sequence(&mut self, text: &mut String) -> Option<bool> {
        while text.len() < 64 {
            let c = char::from(*self.input.front()?);
            let control_form = text.starts_with("\x1B[");
            let opens = text.len() == 1 && "[O".contains(c);
            let parameter = control_form && ('0'..='?').contains(&c);
            let after_intermediate = text.ends_with(|c| (' '..='/').contains(&c));
            if self.modes.is_flow(c) {
                self.input.pop_front();
                continue;
            } else if !(' '..='~').contains(&c) || parameter && after_intermediate {
                break;
            }
            self.input.pop_front();
            text.push(c);
            if c >= '0' && !opens && !parameter {
                return Some(text.len() <= 16);
            }
        }
        Some(false)
    }

    fn edit(&mut self, key: &str, limit: usize) -> bool {
        if self.modes.recalls() {
            let edited = self.editor.edit(key, limit - 1);
            self.editor.text = self.editor.text.iter().map(|&c| self.cased(c)).collect();
            return edited;
        } else if !["\x08", "\x7F", "\x15", "\x18"].contains(&key) {
            return false;
        }
        let (before, one) = (self.editor.text.clone(), key == "\x08" || key == "\x7F");
        self.editor.edit(key, 0);
        let gone = &before[self.editor.text.len()..];
        let mut width: u32 = gone.iter().map(|&c| cells(self.shown(c))).sum();
        if self.modes.has('S') {
        } else if !self.modes.has('P') {
            if self.modes.margin > 0 {
                width = width.min(self.x);
            }
            self.output.extend(b"\x08 \x08".repeat(width as usize));
            self.x = self.x.wrapping_sub(width) % 256;
        } else if !one {
            self.write("^U\r\n");
        } else if width > 0 {
            self.write("\\");
        }
        true
    }

    fn echo(&mut self, text: &str) {
        if !self.modes.has('S') {
            self.write(&text.replace('\t', " ").replace(char::is_control, ""));
        }
    }

    fn shown(&self, c: char) -> char {
        if self.modes.utf8 || c <= '\u{FF}' {
            c
        } else {
            '?'
        }
    }

    pub fn write(&mut self, text: &str) {
        for c in text.chars() {
            let c = self.shown(c);
            let (margin, width) = (self.modes.margin, cells(c));
            if margin > 0 && width > 0 && self.x > 0 && self.x + width > margin {
                self.write("\r\n");
            }
            (self.x, self.y) = match c {
                '\x08' => (self.x.saturating_sub(1), self.y),
                '\n' => (self.x, (self.y + 1) % 256),
                '\x0C' => (0, 0),
                '\r' => (0, self.y),
                _ => ((self.x + width) % 256, self.y),
            };
            match self.modes.utf8 {
                true => self.output.extend(c.to_string().bytes()),
                false => self.output.push(c as u8),
            }
        }
    }
}
