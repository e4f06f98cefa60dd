//! Cuts a line into cells.

use std::ops::Range;

/// The separators that are recognised, in order of preference. A space stands for any run of spaces.
pub(super) const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

const COMMENT_MARKS: [&str; 4] = ["#", "%", "//", "```"];
/// These start like a comment, but are what a spreadsheet writes for a number that it lacks.
const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

/// The text of a comment line, or `None` for any other line.
pub(super) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let text = COMMENT_MARKS.iter().find_map(|mark| line.strip_prefix(mark))?;
    (!SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))).then_some(text)
}

/// Fills `cells` with the places of the line's cells, less their padding and quotes.
pub(super) fn split(line: &str, separator: u8, cells: &mut Vec<Range<usize>>) {
    cells.clear();
    let bytes = line.as_bytes();
    let (mut start, mut end, mut quoted) = (0, line.len(), false);
    let mut push = |range: Range<usize>| {
        if separator != b' ' || !line[range.clone()].trim().is_empty() {
            cells.push(content(line, range));
        }
    };
    for (index, &byte) in bytes.iter().enumerate() {
        if byte == separator && !quoted {
            push(start..index);
            start = index + 1;
        } else if byte == b'"' {
            // A quote within a bare cell is an inch sign.
            let before = line[start..index].trim_start();
            quoted = !quoted && (before.is_empty() || before.starts_with('"'));
        } else if byte == b'#' && !quoted && line[..index].ends_with([' ', '\t']) && bytes.get(index + 1) == Some(&b' ')
        {
            end = index;
            break;
        }
    }
    push(start..end);
}

/// The line's cells, for the few lines where speed does not matter.
pub(super) fn texts(line: &str, separator: u8) -> Vec<&str> {
    let mut cells = Vec::new();
    split(line, separator, &mut cells);
    cells.into_iter().map(|cell| &line[cell]).collect()
}

fn content(line: &str, range: Range<usize>) -> Range<usize> {
    let cell = &line[range.clone()];
    if let [b'+'..=b'9', .., b'0'..=b'9'] = cell.as_bytes() {
        return range;
    }
    let is_padding = |c: char| c.is_whitespace() || c == '"' || c == '\0';
    let rest = cell.trim_start_matches(is_padding);
    let start = range.end - rest.len();
    start..start + rest.trim_end_matches(is_padding).len()
}
