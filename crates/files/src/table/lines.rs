//! The lines of a stream, whichever line ends it uses, with a look at the first few.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use encoding_rs::WINDOWS_1252;

use crate::FileError;

/// The longest line, in bytes: room for some 2,500 columns of full-precision numbers.
const MAX_LINE_BYTES: usize = 64 << 10;
/// How many lines decide the layout. The numbers must start within them.
const LOOK_AHEAD_LINES: usize = 256;
const BUFFER_BYTES: usize = 64 << 10;

#[derive(Debug, Default)]
struct Line {
    text: String,
    number: u64,
    /// Whether a line end follows, as it does on all but perhaps the last line.
    ended: bool,
}

/// Yields the lines that are not empty.
pub(super) struct Lines {
    path: PathBuf,
    source: BufReader<Box<dyn Read>>,
    ahead: VecDeque<Line>,
    current: Line,
    lines_read: u64,
    /// A line feed that comes next belongs to the carriage return before it.
    after_carriage_return: bool,
}

impl Lines {
    pub fn new(path: &Path, source: Box<dyn Read>) -> Self {
        Self {
            path: path.to_owned(),
            source: BufReader::with_capacity(BUFFER_BYTES, source),
            ahead: VecDeque::new(),
            current: Line::default(),
            lines_read: 0,
            after_carriage_return: false,
        }
    }

    /// The first lines, which [`Lines::advance`] will still yield.
    pub fn look_ahead(&mut self) -> Result<Vec<&str>, FileError> {
        while self.ahead.len() < LOOK_AHEAD_LINES && self.read()? {
            self.ahead.push_back(std::mem::take(&mut self.current));
        }
        Ok(self.ahead.iter().map(|line| line.text.as_str()).collect())
    }

    /// Drops the first `count` of the lines that were looked at.
    pub fn skip(&mut self, count: usize) {
        self.ahead.drain(..count);
    }

    /// Moves to the next line; false at the end of the file.
    pub fn advance(&mut self) -> Result<bool, FileError> {
        let Some(line) = self.ahead.pop_front() else { return self.read() };
        self.current = line;
        Ok(true)
    }

    pub fn text(&self) -> &str {
        &self.current.text
    }

    pub fn number(&self) -> u64 {
        self.current.number
    }

    pub fn is_ended(&self) -> bool {
        self.current.ended
    }

    fn read(&mut self) -> Result<bool, FileError> {
        let mut bytes = std::mem::take(&mut self.current.text).into_bytes();
        bytes.clear();
        let mut ended = true;
        while bytes.is_empty() && ended {
            self.lines_read += 1;
            ended = self.read_to_line_end(&mut bytes)?;
        }
        // What is not UTF-8 is most likely a degree or micro sign from Windows.
        let text =
            String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned());
        self.current = Line { text, number: self.lines_read, ended };
        Ok(!self.current.text.is_empty())
    }

    /// Whether it stopped at a line end, rather than at the end of the file.
    fn read_to_line_end(&mut self, bytes: &mut Vec<u8>) -> Result<bool, FileError> {
        loop {
            let buffer = self
                .source
                .fill_buf()
                .map_err(|error| FileError::new(&self.path, format!("cannot be read: {error}")))?;
            if std::mem::take(&mut self.after_carriage_return) && buffer.first() == Some(&b'\n') {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(buffer.len());
            bytes.extend_from_slice(&buffer[..length]);
            if bytes.len() > MAX_LINE_BYTES {
                let why =
                    format!("the line is longer than the limit of {} KiB; is this a table?", MAX_LINE_BYTES >> 10);
                return Err(FileError::at(&self.path, self.lines_read, why));
            }
            self.after_carriage_return = buffer.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            if end.is_some() || length == 0 {
                return Ok(end.is_some());
            }
        }
    }
}
