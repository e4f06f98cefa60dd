//! Questions to the person beside the robot. They go to standard error, which leaves standard output to results.

use std::io::{self, BufRead, Read, Write};

use mecanum_tuning::TuningError;

/// Longer than any answer, so that input with no line end cannot fill the memory.
const LONGEST_ANSWER: u64 = 256;
/// After this many answers that are not understood, something other than a person is answering.
const MOST_TRIES: usize = 20;

pub fn say(text: &str) {
    writeln!(io::stderr(), "{text}").ok();
}

/// Asks until `understand` takes the answer, which it gets in lower case with no padding.
pub fn ask<T>(question: &str, understand: impl Fn(&str) -> Option<T>) -> Result<T, TuningError> {
    for _ in 0..MOST_TRIES {
        write!(io::stderr(), "{question} ").ok();
        let mut line = Vec::new();
        if !io::stdin().lock().take(LONGEST_ANSWER).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
            break;
        }
        if let Some(answer) = understand(&String::from_utf8_lossy(&line).trim().to_lowercase()) {
            return Ok(answer);
        }
    }
    say("");
    Err(TuningError::new("the question was not answered; run this in a terminal, or name a log, or pass --sim"))
}
