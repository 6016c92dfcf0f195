//! The cheapest way to move the cursor, and to scroll.

use std::ops::Range;

use super::cell::{Cell, Style};
use super::driver::Driver;
use crate::tercap::{Cap, Flags};

/// Writing more cells than this again never beats a sequence.
const MAX_RETYPED: usize = 8;

#[derive(Clone, Copy)]
enum Start {
    Absolute,
    Here,
    Margin,
    Home,
}

#[derive(Clone, Copy)]
enum Way {
    Relative,
    Absolute,
    Retype,
}

#[derive(Clone, Copy)]
enum Scrolling {
    Index,
    DeleteAndInsert,
}

impl Driver {
    pub(super) fn forget_cursor(&mut self) {
        (self.state.column, self.state.row) = (None, None);
    }

    /// `shown` is what the row shows left of `column`, or empty: writing it again also moves right.
    pub(super) fn move_to(&mut self, column: usize, row: usize, shown: &[Cell]) {
        if (self.state.column, self.state.row) == (Some(column), Some(row)) {
            return;
        }
        if self.flag(Flags::PLAIN_MOVES) && !self.state.pen.attributes.is_empty() {
            self.set_pen(Style::PLAIN);
        }
        let starts = [Start::Absolute, Start::Here, Start::Margin, Start::Home];
        let usable = if self.confined() { 1 } else { starts.len() };
        self.cheapest(starts.into_iter().take(usable), |driver, start| {
            let started = match start {
                Start::Absolute => return driver.address(column, row),
                Start::Here => driver.state.column.is_some(),
                Start::Margin => {
                    driver.state.column = Some(0);
                    driver.send(Cap::Cr, &[])
                }
                Start::Home => {
                    (driver.state.column, driver.state.row) = (Some(0), Some(0));
                    driver.send(Cap::Home, &[])
                }
            };
            started && driver.move_down(row) && driver.move_across(column, shown)
        });
        (self.state.column, self.state.row) = (Some(column), Some(row));
    }

    pub(super) fn address(&mut self, column: usize, row: usize) -> bool {
        let sent = self.send(Cap::Cup, &[row, column]);
        if self.ansi && column == 0 {
            self.bytes.truncate(self.bytes.len() - ";1H".len());
            self.bytes.push(b'H');
        }
        sent
    }

    fn move_down(&mut self, row: usize) -> bool {
        let Some(from) = self.state.row else {
            return false;
        };
        let steps = if row > from {
            [Cap::Cud1, Cap::Cud]
        } else {
            [Cap::Cuu1, Cap::Cuu]
        };
        from == row
            || self.cheapest([Way::Relative, Way::Absolute], |driver, way| match way {
                Way::Relative => driver.send_cheapest(&steps, row.abs_diff(from)),
                _ => driver.send(Cap::Vpa, &[row]),
            })
    }

    fn move_across(&mut self, column: usize, shown: &[Cell]) -> bool {
        let Some(from) = self.state.column else {
            return false;
        };
        let steps = if column > from {
            [Cap::Cuf1, Cap::Cuf]
        } else {
            [Cap::Cub1, Cap::Cub]
        };
        from == column
            || self.cheapest(
                [Way::Relative, Way::Absolute, Way::Retype],
                |driver, way| match way {
                    Way::Relative => driver.send_cheapest(&steps, column.abs_diff(from)),
                    Way::Absolute => driver.send(Cap::Hpa, &[column]),
                    Way::Retype => shown
                        .get(from..column)
                        .is_some_and(|cells| driver.retype(cells)),
                },
            )
    }

    fn retype(&mut self, cells: &[Cell]) -> bool {
        let ready = |cell: &Cell| {
            cell.style == self.state.pen && cell.ascii().is_some_and(|c| self.charset_has(c))
        };
        let possible = cells.len() <= MAX_RETYPED && cells.iter().all(ready);
        if possible {
            cells.iter().for_each(|cell| self.put(cell));
        }
        possible
    }

    pub(super) fn set_region(&mut self, rows: Range<usize>) -> bool {
        if rows == (0..self.height) && self.knows_size() {
            return self.release_region();
        }
        self.forget_cursor();
        rows.len() > 1 && self.send(Cap::Csr, &[rows.start, rows.end - 1])
    }

    /// Lets the whole terminal scroll, whatever its size.
    pub(super) fn release_region(&mut self) -> bool {
        self.forget_cursor();
        if self.ansi && self.has(Cap::Csr) {
            self.control(b"\x1B[r");
            return true;
        }
        self.send(Cap::Csr, &[0, self.height - 1])
    }

    /// Scrolls `rows` by fewer lines than they have. False if the terminal cannot.
    pub(super) fn scroll(&mut self, rows: Range<usize>, count: usize, up: bool) -> bool {
        self.cheapest(
            [Scrolling::Index, Scrolling::DeleteAndInsert],
            |driver, way| match way {
                Scrolling::Index => driver.scroll_by_index(rows.clone(), count, up),
                Scrolling::DeleteAndInsert => driver.scroll_by_editing(rows.clone(), count, up),
            },
        )
    }

    fn scroll_by_index(&mut self, rows: Range<usize>, count: usize, up: bool) -> bool {
        let partial = rows != (0..self.height) || !self.knows_size();
        if partial && !self.set_region(rows.clone()) {
            return false;
        }
        let (edge, caps) = if up {
            (rows.end - 1, [Cap::Ind, Cap::Indn])
        } else {
            (rows.start, [Cap::Ri, Cap::Rin])
        };
        if partial {
            // A relative move would stop at the region's edge.
            self.address(0, edge);
        } else {
            self.move_to(0, edge, &[]);
        }
        self.send_cheapest(&caps, count) && (!partial || self.release_region())
    }

    fn scroll_by_editing(&mut self, rows: Range<usize>, count: usize, up: bool) -> bool {
        // At the foot of the screen, lines come and go by themselves.
        let foot = (rows.end < self.height || !self.knows_size()).then_some(rows.end - count);
        let (delete, insert) = if up {
            (Some(rows.start), foot)
        } else {
            (foot, Some(rows.start))
        };
        [(delete, [Cap::Dl1, Cap::Dl]), (insert, [Cap::Il1, Cap::Il])]
            .into_iter()
            .all(|(row, caps)| {
                row.is_none_or(|row| {
                    self.move_to(0, row, &[]);
                    self.send_cheapest(&caps, count)
                })
            })
    }
}
