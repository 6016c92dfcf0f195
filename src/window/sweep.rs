//! Changes to many rows at once, and the search for those that may save bytes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::cell::Cell;
use super::driver::Driver;
use super::grid::{Grid, Rect};
use crate::tercap::Cap;

/// How many distances of scrolling are tried.
const DISTANCES: usize = 2;

#[derive(Clone, PartialEq)]
pub(super) struct Sweep {
    pub rows: Range<usize>,
    /// How far up the rows move, or down if negative. With 0 they are erased.
    up: isize,
    pub blank: Cell,
}

impl Sweep {
    pub fn clear(height: usize, blank: Cell) -> Self {
        Self {
            rows: 0..height,
            up: 0,
            blank,
        }
    }

    /// Those worth a trial, the likeliest first, when the screens differ only within `changed`.
    pub fn candidates(driver: &Driver, wanted: &Grid, shown: &Grid, changed: Rect) -> Vec<Self> {
        let blank_in = |row: usize| driver.blank_like(&wanted.row(row)[driver.width / 2]);
        let mut sweeps = Vec::new();
        for (up, moved) in moved_rows(wanted, shown, changed) {
            for rows in [moved, changed.rows(), 0..driver.height] {
                let blank = blank_in(if up > 0 { rows.end - 1 } else { rows.start });
                sweeps.push(Self { rows, up, blank });
            }
        }
        let blank = blank_in(driver.height - 1);
        let is_blank = |row: &usize| wanted.row(*row).iter().all(|cell| *cell == blank);
        let blank_foot = (changed.top as usize..driver.height)
            .rev()
            .take_while(is_blank)
            .last();
        for top in [blank_foot, Some(changed.top as usize), Some(0)]
            .into_iter()
            .flatten()
        {
            sweeps.push(Self {
                rows: top..driver.height,
                up: 0,
                blank,
            });
        }
        sweeps.dedup();
        sweeps
    }

    pub fn is_scroll(&self) -> bool {
        self.up != 0
    }

    /// The row whose content comes to stand in `row`, or none if that is left blank.
    pub fn source(&self, row: usize) -> Option<usize> {
        if !self.rows.contains(&row) {
            return Some(row);
        }
        row.checked_add_signed(self.up)
            .filter(|source| self.up != 0 && self.rows.contains(source))
    }

    /// False if the terminal cannot do it.
    pub fn send(&self, driver: &mut Driver) -> bool {
        driver.set_pen(self.blank.style);
        if self.up != 0 {
            return driver.scroll(self.rows.clone(), self.up.unsigned_abs(), self.up > 0);
        }
        if self.rows.start == 0 {
            (driver.state.column, driver.state.row) = (Some(0), Some(0));
            return driver.send(Cap::Clr, &[]);
        }
        driver.move_to(0, self.rows.start, &[]);
        driver.set_pen(self.blank.style);
        driver.send(Cap::Ed0, &[])
    }

    pub fn apply(&self, shown: &mut Grid) {
        let area = Rect::new(0, self.rows.start, shown.bounds().width(), self.rows.len());
        match self.up {
            0 => shown.erase(area, self.blank.style),
            up => shown.shift(area, 0, -up as i32, self.blank.style),
        }
    }
}

/// The distances that most rows have moved up by, each with the rows that such a scroll takes in.
fn moved_rows(wanted: &Grid, shown: &Grid, changed: Rect) -> Vec<(isize, Range<usize>)> {
    // A row that is shown twice, such as a blank one, says nothing about where things went.
    let mut places = HashMap::new();
    for row in changed.rows() {
        let place = places.entry(&shown.row(row)[changed.columns()]);
        place.and_modify(|place| *place = None).or_insert(Some(row));
    }
    let mut votes = BTreeMap::new();
    for row in changed.rows() {
        if let Some(&Some(from)) = places.get(&wanted.row(row)[changed.columns()])
            && from != row
        {
            let (count, rows) = votes
                .entry(from as isize - row as isize)
                .or_insert((0, row.min(from)..0));
            *count += 1;
            rows.end = row.max(from) + 1;
        }
    }
    let mut votes: Vec<_> = votes.into_iter().collect();
    votes.sort_by_key(|(_, (count, _))| Reverse(*count));
    votes
        .into_iter()
        .take(DISTANCES)
        .map(|(up, (_, rows))| (up, rows))
        .collect()
}
