//! A column that was found, and its value in a row.

use std::fmt::Display;

use super::heading::Heading;
use super::number::is_missing;
use super::{Quantity, Table};
use crate::FileError;

/// No time, length or count comes near this, and sums of squares of smaller values cannot overflow.
const LARGEST: f64 = 1e30;
/// How much of a bad cell a message shows.
const SHOWN_CHARACTERS: usize = 40;

/// Where a value stands in each row, and how it becomes SI.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    index: usize,
    name: String,
    unit: Option<String>,
    scale: f64,
}

impl Column {
    pub(super) fn new(
        index: usize,
        heading: &Heading,
        unit: Option<String>,
        quantity: Quantity,
    ) -> Result<Self, String> {
        let name = heading.text.clone();
        let scale = unit.as_deref().map_or(Ok(1.0), |unit| {
            let choices = quantity.choices();
            quantity.scale(unit).ok_or_else(|| format!("column {name:?} is in {unit:?}; use one of {choices}"))
        })?;
        Ok(Self { index, name, unit, scale: if heading.negated { -scale } else { scale } })
    }

    /// The unit that the heading states, if it does.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// The same column with its values multiplied by `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        Self { scale: self.scale * factor, ..self }
    }
}

/// One row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) table: &'a Table,
}

impl<'a> Row<'a> {
    /// The finite number in `column`.
    pub fn number(&self, column: &Column) -> Result<f64, FileError> {
        let cell = self.text(column);
        match self.table.numbers.read(cell).map(|value| value * column.scale) {
            Ok(value) if value.abs() <= LARGEST => Ok(value),
            Ok(_) => Err(self.cell_error(column, "is too large to be a measurement; correct it or delete the row")),
            Err(_) if cell.is_empty() => Err(self.cell_error(column, "is empty; fill it in or delete the row")),
            Err(why) => Err(self.cell_error(column, why)),
        }
    }

    /// As [`Row::number`], but `None` for a cell that is empty or says NaN or N/A.
    pub fn optional(&self, column: &Column) -> Result<Option<f64>, FileError> {
        if is_missing(self.text(column)) { Ok(None) } else { self.number(column).map(Some) }
    }

    /// The cell's text, less its padding and quotes.
    pub fn text(&self, column: &Column) -> &'a str {
        self.table.cells.get(column.index).map_or("", |cell| &self.table.lines.text()[cell.clone()])
    }

    /// An error about this row.
    pub fn error(&self, message: impl Display) -> FileError {
        self.table.line_error(message)
    }

    #[cold]
    fn cell_error(&self, column: &Column, why: &str) -> FileError {
        let cell: String = self.text(column).chars().take(SHOWN_CHARACTERS).collect();
        self.error(format!("{cell:?} in column {:?} {why}", column.name))
    }
}
