//! The terminal functions on the bare terminal, where nothing is known but $X and $Y.

use std::ops::Range;

use super::cell::{self, Cell, Style};
use super::driver::Driver;
use super::function::{Extent, Function};
use crate::tercap::{Cap, MAX_SIDE};

/// A column and a row.
type Place = (usize, usize);

#[derive(Clone)]
pub(crate) struct Direct {
    pub driver: Driver,
    /// What was asked for; the driver's pen is what the terminal can show of it.
    pub(super) pen: Style,
}

impl Direct {
    pub fn new(driver: Driver) -> Self {
        Self {
            driver,
            pen: Style::PLAIN,
        }
    }

    /// Gives the cursor's new place, or the sequence that the terminal would need and lacks.
    pub fn apply(&mut self, function: Function, cursor: Place) -> Result<Place, Cap> {
        let driver = &mut self.driver;
        let (column, row) = driver.on_screen(cursor);
        driver.forget_cursor();
        match function {
            Function::Bell => driver.ring(),
            Function::ShowCursor(shown) => driver.show_cursor(shown),
            Function::Pen(change) => self.restyle(change.apply(self.pen)),
            Function::Normal => self.restyle(Style::PLAIN),
            Function::Position(column, row) => return Ok(driver.jump((column, row))),
            Function::Up(n) => {
                return Ok(driver.step(Cap::Cuu, n, (column, row.saturating_sub(n))));
            }
            Function::Down(n) => return Ok(driver.step(Cap::Cud, n, (column, row + n))),
            Function::Left(n) => {
                return Ok(driver.step(Cap::Cub, n, (column.saturating_sub(n), row)));
            }
            Function::Right(n) => return Ok(driver.step(Cap::Cuf, n, (column + n, row))),
            Function::Backspace(n) if n <= column => {
                return Ok(driver.step(Cap::Cub1, n, (column - n, row)));
            }
            Function::Backspace(n) => {
                let cell = (row * driver.width + column).saturating_sub(n);
                return Ok(driver.jump((cell % driver.width, cell / driver.width)));
            }
            Function::Index(n) => {
                (0..n).for_each(|_| driver.control(b"\n"));
                return Ok(driver.on_screen((column, row + n)));
            }
            Function::ReverseIndex(n) => return driver.reverse_index(n, (column, row)),
            Function::Repeat(character, n) => {
                (0..n).for_each(|_| driver.text(character.encode_utf8(&mut [0; 4])));
                return Ok((cursor.0 + n * cell::width(character).unwrap_or(0), cursor.1));
            }
            Function::Clear => {
                driver.send(Cap::Clr, &[]);
                return Ok((0, 0));
            }
            Function::EraseFrame(_) | Function::EraseLine(_) | Function::EraseCharacters(_) => {
                driver.erase(function, (column, row));
            }
            Function::InsertCharacters(n) => driver.edit(&[Cap::Ich], n)?,
            Function::DeleteCharacters(n) => driver.edit(&[Cap::Dch, Cap::Dch1], n)?,
            Function::InsertLines(n) => driver.move_lines(n, false, (column, row))?,
            Function::DeleteLines(n) => driver.move_lines(n, true, (column, row))?,
        }
        Ok(cursor)
    }

    /// Turns attributes off, and shows the cursor.
    pub fn tidy(&mut self) {
        self.pen = Style::PLAIN;
        self.driver.tidy();
    }

    fn restyle(&mut self, style: Style) {
        self.pen = style;
        let rendition = self.driver.rendition(style);
        if rendition == self.driver.state.pen {
            // The program may have sent sequences of its own, so no request goes without effect.
            self.driver.change_pen(rendition, true);
        }
        self.driver.set_pen(rendition);
    }
}

impl Driver {
    pub(super) fn ring(&mut self) {
        if !self.send(Cap::Bell, &[]) {
            self.control(b"\x07");
        }
    }

    fn on_screen(&self, (column, row): Place) -> Place {
        (column.min(self.width - 1), row.min(self.height - 1))
    }

    fn jump(&mut self, place: Place) -> Place {
        let (column, row) = self.on_screen(place);
        self.send(Cap::Cup, &[row, column]);
        (column, row)
    }

    /// Moves relatively if it can, since $Y need not be the terminal's true line.
    fn step(&mut self, cap: Cap, count: usize, place: Place) -> Place {
        // To a terminal, a count of 0 means 1.
        if count == 0 || self.send_times(cap, count.min(MAX_SIDE)) {
            self.on_screen(place)
        } else {
            self.jump(place)
        }
    }

    fn edit(&mut self, caps: &[Cap], count: usize) -> Result<(), Cap> {
        (count == 0 || self.send_cheapest(caps, count.min(self.width)))
            .then_some(())
            .ok_or(caps[0])
    }

    fn reverse_index(&mut self, count: usize, (column, row): Place) -> Result<Place, Cap> {
        let place = (column, row.saturating_sub(count));
        if count == 0 || self.send_times(Cap::Ri, count.min(2 * MAX_SIDE)) {
            return Ok(place);
        }
        if count > row && !self.has(Cap::Il) && !self.has(Cap::Il1) {
            return Err(Cap::Ri);
        }
        self.jump(place);
        self.move_lines(count.saturating_sub(row), false, place)
            .map(|()| place)
    }

    fn move_lines(&mut self, count: usize, up: bool, (column, row): Place) -> Result<(), Cap> {
        let caps = if up {
            [Cap::Dl, Cap::Dl1]
        } else {
            [Cap::Il, Cap::Il1]
        };
        if count == 0 {
            return Ok(());
        }
        if self.send_cheapest(&caps, count.min(self.height)) {
            // Some terminals return to the margin and some do not.
            if column > 0 {
                self.control(b"\r");
                self.step(Cap::Cuf, column, (column, row));
            }
            return Ok(());
        }
        if row + count >= self.height {
            self.jump((0, row));
            self.erase(Function::EraseFrame(Extent::ToEnd), (0, row));
        } else if !self.scroll(row..self.height, count, up) {
            return Err(caps[0]);
        }
        self.jump((column, row));
        Ok(())
    }

    fn erase(&mut self, function: Function, (column, row): Place) {
        let (line, screen) = (row * self.width, self.width * self.height);
        let (here, line_end) = (line + column, line + self.width);
        let (cap, cells) = match function {
            Function::EraseFrame(Extent::ToEnd) => (Cap::Ed0, here..screen),
            Function::EraseFrame(Extent::FromStart) => (Cap::Ed1, 0..here + 1),
            Function::EraseFrame(Extent::All) => (Cap::Ed2, 0..screen),
            Function::EraseLine(Extent::ToEnd) => (Cap::El0, here..line_end),
            Function::EraseLine(Extent::FromStart) => (Cap::El1, line..here + 1),
            Function::EraseCharacters(n) => (Cap::Ech, here..line_end.min(here + n)),
            _ => (Cap::El2, line..line_end),
        };
        let count = if cap == Cap::Ech { cells.len() } else { 1 };
        if count > 0 && !self.send_times(cap, count) {
            self.write_blanks(cells, (column, row));
        }
    }

    /// Erases cells, counted across the rows, on a terminal that has no sequence for it.
    fn write_blanks(&mut self, cells: Range<usize>, cursor: Place) {
        let pen = self.state.pen;
        (self.state.column, self.state.row) = (Some(cursor.0), Some(cursor.1));
        for cell in cells {
            let (column, row) = (cell % self.width, cell / self.width);
            if !self.would_scroll(column, row) {
                self.move_to(column, row, &[]);
                self.put(&Cell::BLANK);
            }
        }
        self.move_to(cursor.0, cursor.1, &[]);
        self.set_pen(pen);
    }
}
