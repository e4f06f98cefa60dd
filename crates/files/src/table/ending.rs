//! Tells a last line that was cut short from one that only lacks its line end.
//!
//! A number that lost its last digits is still a number, so the one clue is its length beside those above it.

/// How many rows the last one is compared with.
const MEMORY: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Whole,
    /// Shorter than some of the rows above.
    Doubtful,
    /// Shorter than all of the recent rows.
    Cut,
}

/// The lengths of the last cells of recent rows.
#[derive(Debug, Default)]
pub(super) struct Endings {
    lengths: [usize; MEMORY],
    count: usize,
    /// Of all rows so far.
    longest: usize,
}

impl Endings {
    pub fn remember(&mut self, last_cell: &str) {
        self.lengths[self.count % MEMORY] = length(last_cell);
        self.count += 1;
        self.longest = self.longest.max(length(last_cell));
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// A short table is typed by hand, with numbers of any length, so it never loses a row on this clue alone.
    pub fn judge(&self, last_cell: &str) -> Ending {
        match length(last_cell) {
            length if self.lengths.iter().all(|&recent| recent > length) => Ending::Cut,
            length if length < self.longest => Ending::Doubtful,
            _ => Ending::Whole,
        }
    }
}

fn length(cell: &str) -> usize {
    cell.strip_prefix('-').unwrap_or(cell).len()
}
