//! The tab stops that /CHT, /CBT and /CVT move between.

use std::collections::BTreeSet;

/// Terminals begin with a stop at every eighth column.
const INTERVAL: usize = 8;

pub(super) struct Tabs {
    /// `None` until a stop is set or cleared, so that an untouched space holds no memory.
    columns: Option<BTreeSet<u32>>,
    pub lines: BTreeSet<u32>,
}

impl Tabs {
    pub fn new() -> Self {
        Self {
            columns: None,
            lines: BTreeSet::new(),
        }
    }

    /// The stops, for a terminal whose columns end at `last`.
    pub fn columns(&mut self, last: u32) -> &mut BTreeSet<u32> {
        self.columns
            .get_or_insert_with(|| (0..=last.max(255)).step_by(INTERVAL).collect())
    }

    /// The `count`th stop after column `x`, or the last column.
    pub fn forward(&mut self, x: u32, count: u32, last: u32) -> u32 {
        let stop = self.columns(last).range(x + 1..).nth(count as usize - 1);
        stop.map_or(last, |&stop| stop.min(last)).max(x)
    }

    /// The `count`th stop before column `x`, or the first column.
    pub fn back(&mut self, x: u32, count: u32, last: u32) -> u32 {
        self.columns(last)
            .range(..x)
            .nth_back(count as usize - 1)
            .map_or(0, |&stop| stop)
    }

    /// The `count`th stop below line `y`. With too few, the last of them.
    pub fn down(&self, y: u32, count: u32) -> u32 {
        self.lines
            .range(y + 1..)
            .take(count as usize)
            .last()
            .map_or(y, |&stop| stop)
    }
}
