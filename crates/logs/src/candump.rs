//! The output of `candump`, in its three formats:
//!
//! ```text
//! (1700000000.123456) can0 123#DEADBEEF        with -L or -l
//!   can0  123   [4]  DE AD BE EF               by default, also with -t, -x, -a or -e
//! <0x123> [4] de ad be ef                      from the candump of old embedded systems
//! ```

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use mecanum_files::FileError;
use mecanum_protocol::{Frame, FrameKind};

/// The longest line, in bytes. A CAN FD frame takes about 300.
const MAX_LINE: usize = 4096;
/// `CAN_ERR_FLAG`, which candump leaves in the id of an error frame.
const ERROR_FLAG: u32 = 0x2000_0000;

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    /// A classic frame.
    Frame {
        /// Seconds, if the line has them.
        time: Option<f64>,
        /// Of any kind.
        frame: Frame,
    },
    /// A CAN FD frame, which neither of our protocols uses.
    FdFrame,
    /// Something else, such as a line cut short.
    Unreadable {
        /// Counted from 1.
        line: u64,
    },
}

/// Reads entries one at a time, so that it can follow a live pipe.
pub struct Reader<R> {
    source: BufReader<R>,
    name: PathBuf,
    line: u64,
}

impl<R: Read> Reader<R> {
    /// `name` is for messages.
    pub fn new(source: R, name: &Path) -> Self {
        Self { source: BufReader::new(source), name: name.to_owned(), line: 0 }
    }

    /// The next entry, or `None` at the end.
    pub fn next_entry(&mut self) -> Result<Option<Entry>, FileError> {
        while let Some(text) = self.next_line()? {
            let text = text.trim_matches(|character: char| character.is_whitespace() || character == '\u{FEFF}');
            if !(text.is_empty() || text.starts_with('#') || text.starts_with("interface = ")) {
                return Ok(Some(parse(text).unwrap_or(Entry::Unreadable { line: self.line })));
            }
        }
        Ok(None)
    }

    /// A line ends with LF, CRLF or CR.
    fn next_line(&mut self) -> Result<Option<String>, FileError> {
        self.line += 1;
        let mut bytes = Vec::new();
        for byte in self.source.by_ref().bytes() {
            match byte.map_err(|error| FileError::at(&self.name, self.line, format!("cannot be read: {error}")))? {
                b'\n' => return Ok(Some(String::from_utf8_lossy(&bytes).into_owned())),
                b'\r' => {
                    if self.source.fill_buf().is_ok_and(|rest| rest.starts_with(b"\n")) {
                        self.source.consume(1);
                    }
                    return Ok(Some(String::from_utf8_lossy(&bytes).into_owned()));
                }
                _ if bytes.len() == MAX_LINE => {
                    let why = format!("is longer than {MAX_LINE} bytes; give the text that candump prints");
                    return Err(FileError::at(&self.name, self.line, why));
                }
                byte => bytes.push(byte),
            }
        }
        Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).into_owned()))
    }
}

fn parse(text: &str) -> Option<Entry> {
    let (time, rest) = match text.strip_prefix('(') {
        // With `-t A` it is a date in an unknown time zone, which is left out.
        Some(stamped) => stamped.split_once(')').map(|(time, rest)| (time.trim().parse().ok(), rest))?,
        None => (None, text),
    };
    let time = time.filter(|time: &f64| time.is_finite());
    let words: Vec<&str> = rest.split_whitespace().collect();
    let frame = if let Some(at) = words.iter().position(|word| word.starts_with('[')) {
        let length = words[at].strip_prefix('[')?.strip_suffix(']')?;
        if length.len() == 2 && length.parse::<u8>().is_ok() {
            return Some(Entry::FdFrame);
        }
        spaced(words[..at].last()?, length.parse().ok()?, &words[at + 1..])?
    } else {
        let (id, data) = words.iter().find_map(|word| word.split_once('#'))?;
        if data.starts_with('#') {
            return Some(Entry::FdFrame);
        }
        compact(id, data)?
    };
    Some(Entry::Frame { time, frame })
}

/// `123 [2] DE AD`, perhaps followed by the bytes as text or by the word ERRORFRAME.
fn spaced(id: &str, length: usize, words: &[&str]) -> Option<Frame> {
    let id = id.strip_prefix('<').and_then(|id| id.strip_suffix('>')?.get(2..)).unwrap_or(id);
    if words.first() == Some(&"remote") {
        return frame(id, None);
    }
    let data: Vec<u8> = words.iter().map_while(|word| byte(word)).collect();
    (data.len() == length).then(|| frame(id, Some(&data)))?
}

/// `123#DEAD` or `123#R`. An underscore starts a length code above 8, which adds no data.
fn compact(id: &str, data: &str) -> Option<Frame> {
    if data.starts_with(['R', 'r']) {
        return frame(id, None);
    }
    let digits = data.split('_').next()?;
    let data: Option<Vec<u8>> = (0..digits.len()).step_by(2).map(|at| byte(digits.get(at..at + 2)?)).collect();
    frame(id, Some(&data?))
}

/// Three digits are a standard id and eight an extended one. A remote frame has no `data`.
fn frame(id: &str, data: Option<&[u8]>) -> Option<Frame> {
    let number = hexadecimal(id)?;
    let kind = match (id.len(), data) {
        (3 | 8, None) => FrameKind::Remote,
        (3, _) => FrameKind::Standard,
        (8, _) if number & ERROR_FLAG != 0 => FrameKind::Error,
        (8, _) => FrameKind::Extended,
        _ => return None,
    };
    Frame::with_kind(kind, number & !ERROR_FLAG, data.unwrap_or_default())
}

fn byte(word: &str) -> Option<u8> {
    hexadecimal(word).filter(|_| word.len() == 2).map(|value| value as u8)
}

fn hexadecimal(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn entries(text: impl AsRef<[u8]>) -> Vec<Entry> {
        let mut reader = Reader::new(text.as_ref(), Path::new("dump"));
        std::iter::from_fn(|| reader.next_entry().unwrap()).collect()
    }

    fn entry(time: Option<f64>, kind: FrameKind, id: u32, data: &[u8]) -> Entry {
        Entry::Frame { time, frame: Frame::with_kind(kind, id, data).unwrap() }
    }

    #[test]
    fn every_format_gives_the_same_frame() {
        for (time, line) in [
            (Some(12.5), "(12.500000) can0 123#DE5B"),
            (Some(12.5), "(0000000012.500000) can0 123#de5b R"),
            (None, "  can0  123   [2]  DE 5B"),
            (Some(12.5), " (012.500000)  can0  RX - -  123   [2]  DE 5B                     '.['"),
            (None, " (2024-06-01 10:00:00.000000)  can0  123   [2]  DE 5B"),
            (None, "<0x123> [2] de 5b "),
        ] {
            assert_eq!(entries(line), [entry(time, FrameKind::Standard, 0x123, &[0xDE, 0x5B])], "{line}");
        }
    }

    #[test]
    fn other_kinds_of_frame_are_not_taken_for_standard_ones() {
        for (line, expected) in [
            ("can0 00000001#", entry(None, FrameKind::Extended, 1, &[])),
            ("can0 001#R", entry(None, FrameKind::Remote, 1, &[])),
            ("can0 001 [0] remote request", entry(None, FrameKind::Remote, 1, &[])),
            ("can0 20000040 [2] 00 00 ERRORFRAME", entry(None, FrameKind::Error, 0x40, &[0, 0])),
            ("can0 001##0", Entry::FdFrame),
            ("can0 001 [02] 00 00", Entry::FdFrame),
        ] {
            assert_eq!(entries(line), [expected], "{line}");
        }
    }

    #[test]
    fn a_damaged_line_is_reported_by_its_number_whatever_the_line_ends() {
        for damaged in ["can0 123#DEA", "can0 123 [3] DE AD", "can0 123 [1] DE AD", "can0 FFF#", "can0 12#00", "hello"]
        {
            for end in ["\n", "\r\n", "\r"] {
                assert_eq!(entries(format!("# note{end}{end}{damaged}")), [Entry::Unreadable { line: 3 }], "{damaged}");
            }
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        let error = Reader::new(std::io::repeat(b'0'), Path::new("dump")).next_entry().unwrap_err();
        assert!(error.to_string().contains("longer than 4096"), "{error}");
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn any_line_gives_one_entry(line in r"c[()<>\[\]#_ xR0-9A-Fé.+]{0,12}(123#|123 \[2\] |<é)?[ 0-9Aé>\[\]]{0,20}") {
            prop_assert_eq!(entries(line).len(), 1);
        }
    }
}
