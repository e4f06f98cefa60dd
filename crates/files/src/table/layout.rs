//! Works out a table's separator, header and first row from the lines at its top.

use super::cells::{SEPARATORS, comment, texts};
use super::heading::{Heading, is_unit_cell, unit_in};
use super::number::is_number;

#[derive(Debug)]
pub(super) struct Layout {
    pub separator: u8,
    /// `None` for a table with no header.
    pub headings: Option<Vec<Heading>>,
    /// The number of columns, less any that a trailing separator makes.
    pub width: usize,
    /// The index of the first line of numbers.
    pub first_row: usize,
}

impl Layout {
    /// `None` if no line holds numbers.
    pub fn of(lines: &[&str]) -> Option<Self> {
        // Of equals `max_by_key` takes the last, so the preferred separator must come last.
        let separator = SEPARATORS.into_iter().rev().max_by_key(|&separator| score(lines, separator))?;
        let rows: Vec<Vec<&str>> = lines.iter().map(|line| cells_of(line, separator)).collect();
        let first_row = first_row(&rows)?;
        let data_width = rows[first_row..].iter().map(|row| filled_width(row)).max()?;
        let headings = header(&rows[..first_row], data_width)
            .or_else(|| commented_header(lines[..first_row].last()?, separator, data_width));
        let width = headings.as_ref().map_or(data_width.min(rows[first_row].len()), Vec::len);
        Some(Self { separator, headings, width, first_row })
    }
}

fn cells_of(line: &str, separator: u8) -> Vec<&str> {
    if comment(line).is_some() { Vec::new() } else { texts(line, separator) }
}

/// The right separator yields many numbers, and few cells that have digits yet are not numbers. A semicolon or a
/// tab left within such a cell is the surest sign of a wrong one.
fn score(lines: &[&str], separator: u8) -> i64 {
    let worth = |cell: &str| match cell {
        _ if is_number(cell) => 1,
        _ if cell.contains([';', '\t']) => -2,
        _ => -1,
    };
    let cells = lines.iter().flat_map(|line| cells_of(line, separator));
    cells.filter(|cell| cell.contains(|c: char| c.is_ascii_digit())).map(worth).sum()
}

fn filled<'a>(row: &'a [&str]) -> impl Iterator<Item = &'a str> {
    row.iter().copied().filter(|cell| !cell.is_empty())
}

fn filled_width(row: &[&str]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// The first row of numbers. Notes such as `rate,100` above the header are passed over; a damaged first row is
/// kept, so that it is reported.
fn first_row(rows: &[Vec<&str>]) -> Option<usize> {
    let numbers = |row: &[&str]| filled(row).filter(|cell| is_number(cell)).count();
    let is_data = |row: &[&str]| filled(row).next().is_some_and(is_number) || 2 * numbers(row) > filled(row).count();
    let mut first =
        rows.iter().position(|row| is_data(row)).or_else(|| rows.iter().rposition(|row| numbers(row) > 0))?;
    for (index, row) in rows[..first].iter().enumerate().rev().filter(|(_, row)| filled_width(row) > 0) {
        if numbers(row) == 0 || row.len() != rows[first].len() {
            break;
        }
        first = index;
    }
    Some(first)
}

/// The last line of words above the numbers, with the row of units below it if there is one.
fn header(above: &[Vec<&str>], data_width: usize) -> Option<Vec<Heading>> {
    let mut upwards = above.iter().rev().filter(|row| filled_width(row) > 0);
    let is_header = |row: &[&str]| filled(row).count() >= data_width.min(2);
    let (names, units) = match (upwards.next()?, upwards.next()) {
        (units, Some(names)) if is_header(names) && filled(units).all(is_unit_cell) => (names, units.as_slice()),
        (names, _) if is_header(names) => (names, &[][..]),
        _ => return None,
    };
    let mut headings = headings(names);
    for (heading, unit) in headings.iter_mut().zip(units) {
        heading.unit = heading.unit.take().or_else(|| unit_in(unit));
    }
    Some(headings)
}

/// The header as numpy and MATLAB write it: `# t,x,y`.
fn commented_header(line: &str, separator: u8, data_width: usize) -> Option<Vec<Heading>> {
    let names = texts(comment(line)?, separator);
    let is_name = |cell: &&str| !cell.contains([':', '=']) && !is_number(cell);
    (filled_width(&names) == data_width && names.iter().all(is_name)).then(|| headings(&names))
}

fn headings(names: &[&str]) -> Vec<Heading> {
    names[..filled_width(names)].iter().map(|name| Heading::parse(name)).collect()
}
