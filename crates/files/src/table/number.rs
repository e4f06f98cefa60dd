//! Numbers with a decimal point or a decimal comma.

use std::cell::Cell;

/// What loggers and spreadsheets write for "no value".
const MISSING: [&str; 7] = ["", "nan", "-nan", "na", "n/a", "#n/a", "null"];

/// Reads a file's numbers, and holds it to one decimal mark: a second one would be a thousands separator.
#[derive(Debug)]
pub(super) struct Numbers {
    mark: Cell<Option<char>>,
    /// Semicolons are used where the comma is the decimal mark, so there 1,234 is not in doubt.
    semicolons: bool,
}

impl Numbers {
    /// Takes the decimal mark from the first cell of `sample` that leaves no doubt.
    pub fn new<'a>(separator: u8, sample: impl IntoIterator<Item = &'a str>) -> Self {
        let mut proofs = sample.into_iter().filter(|cell| is_number(cell) && !may_be_thousands(cell));
        Self { mark: Cell::new(proofs.find_map(mark_in)), semicolons: separator == b';' }
    }

    /// The finite number in `cell`, or what is wrong with it.
    pub fn read(&self, cell: &str) -> Result<f64, &'static str> {
        let value = parse(cell).ok_or_else(|| why_not(cell))?;
        if !value.is_finite() {
            return Err("is not a finite number; correct it or delete the row");
        }
        match (mark_in(cell), self.mark.get()) {
            (Some(','), None) if !self.semicolons && may_be_thousands(cell) => {
                return Err("may have a decimal comma or a thousands separator; save the file with decimal points");
            }
            (Some(mark), None) => self.mark.set(Some(mark)),
            (Some(mark), Some(usual)) if mark != usual => {
                return Err("has another decimal mark than the rest of the file; use one, and no thousands separator");
            }
            _ => {}
        }
        Ok(value)
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    parse(cell).is_some()
}

pub(super) fn is_missing(cell: &str) -> bool {
    !cell.ends_with(|c: char| c.is_ascii_digit()) && MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

fn parse(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        // A comma at either end is a stray separator.
        let inner = !cell.starts_with(',') && !cell.ends_with(',');
        inner.then(|| cell.replace(',', ".").replace('−', "-").parse().ok())?
    })
}

fn mark_in(cell: &str) -> Option<char> {
    cell.bytes().find(|byte| matches!(byte, b'.' | b',')).map(char::from)
}

/// Whether `cell` has the shape of 1,234 or 12.345.
fn may_be_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−']).split_once(['.', ',']).is_some_and(|(whole, fraction)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3
    })
}

fn why_not(cell: &str) -> &'static str {
    let is_grouping = |c: char| matches!(c, '.' | ',' | '\'') || c.is_whitespace();
    if is_number(&cell.replace(is_grouping, "")) {
        "is not a plain number; save the file with no thousands separators"
    } else {
        "is not a number; correct it or delete the row (a unit belongs in the heading)"
    }
}
