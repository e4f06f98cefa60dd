//! Printing results and progress. `println!` would panic on a closed pipe; these return an error instead.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::failure::Failure;

/// Prints `text` and a line end.
pub fn line(text: impl Display) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{text}")?)
}

/// Prints a warning on standard error, so that it does not mix with results.
pub fn warning(text: impl Display) {
    // A warning that cannot be shown is no reason to stop.
    writeln!(io::stderr(), "mecanum: warning: {text}").ok();
}

/// Prints `result` as one line of JSON.
pub fn json(result: &impl Serialize) -> Result<(), Failure> {
    line(serde_json::to_string(result).map_err(Failure::job)?)
}

/// Prints `rows` under `header`, the first column to the left and the others to the right.
pub fn table(header: &[&str], rows: &[Vec<String>]) -> Result<(), Failure> {
    let header: Vec<String> = header.iter().map(ToString::to_string).collect();
    let all = || std::iter::once(&header).chain(rows);
    let width = |column: usize| all().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    all().try_for_each(|row| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
            0 => format!("{cell:<width$}"),
            _ => format!("  {cell:>width$}"),
        });
        line(cells.collect::<String>().trim_end())
    })
}

/// A progress bar on standard error. It shows only on a terminal, and goes when it is dropped.
pub fn progress(label: impl Display, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta}");
    ProgressBar::new(steps)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(label.to_string())
        .with_finish(ProgressFinish::AndClear)
}
