//! Tables of moves that were measured with a tape, one straight move or turn on the spot in each row.
//!
//! A row holds how far each wheel turned in all, as in a wheel log, and any of `moved_forward`, `moved_left` and
//! `turned`.

use mecanum_core::kinematics::{Drive, Wheels};
use mecanum_core::tracking::Tracking;
use mecanum_files::FileError;
use mecanum_files::table::{Quantity, Table};

use crate::columns::{Format, TRACKING_COLUMNS, group, has, numbers, wheel_columns};

/// Nobody measures more moves than this by hand.
const MOST_MOVES: usize = 10_000;

const MEASURED_COLUMNS: [(&str, Quantity); 3] =
    [("moved_forward", Quantity::Length), ("moved_left", Quantity::Length), ("turned", Quantity::Angle)];

/// One row of the table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// How far the drive wheels turned, in radians.
    pub wheels: Wheels,
    /// How far the tracking wheels turned, if the table says.
    pub tracking: Option<Tracking>,
    /// Metres forward, metres to the left and radians counter-clockwise, where they were measured.
    pub measured: [Option<f64>; 3],
}

/// Whether `table` is a table of moves rather than a wheel log.
pub fn fits(table: &Table) -> bool {
    MEASURED_COLUMNS.iter().any(|&(name, _)| has(table, &[name]))
}

/// The kind of robot, and its moves. The table's columns must be named already.
pub fn read(table: &mut Table, format: &Format) -> Result<(Drive, Vec<Move>), FileError> {
    let (wheels, tracking) = (wheel_columns(table, format)?, group(table, TRACKING_COLUMNS)?);
    let [forward, left, turn] = MEASURED_COLUMNS.map(|(name, quantity)| table.find(&[name], quantity));
    let columns = [forward?, left?, turn?];
    let mut moves = Vec::new();
    while let Some(row) = table.next_row()? {
        let [forward, left, turn] =
            columns.each_ref().map(|column| column.as_ref().map_or(Ok(None), |at| row.optional(at)));
        let measured = [forward?, left?, turn?];
        if measured == [None; 3] {
            return Err(row.error("the move has no measurement; give one, or delete the row"));
        }
        if moves.len() == MOST_MOVES {
            return Err(row.error(format!("the table has more than the limit of {MOST_MOVES} moves")));
        }
        let tracking = tracking.as_ref().map(|columns| numbers(row, columns)).transpose()?;
        let tracking = tracking.map(|[forward, sideways]| Tracking { forward, sideways });
        moves.push(Move { wheels: wheels.read(row)?, tracking, measured });
    }
    Ok((wheels.drive(), moves))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_was_measured_and_refuses_a_row_with_nothing() {
        let text = "left,right,moved_forward (cm),turned (deg)\n10,10,150,\n-5,5,,180\n";
        let mut table = Table::new("moves.csv", text.as_bytes()).unwrap();
        assert!(fits(&table));
        let (drive, moves) = read(&mut table, &Format::default()).unwrap();
        assert_eq!((drive, moves[1].wheels), (Drive::Differential, Wheels::sides(-5.0, 5.0)));
        assert_eq!(moves[0].measured, [Some(1.5), None, None]);
        assert_eq!(moves[1].measured, [None, None, Some(std::f64::consts::PI)]);

        let mut table = Table::new("moves.csv", &b"left,right,turned\n1,1,\n"[..]).unwrap();
        assert!(read(&mut table, &Format::default()).unwrap_err().message().contains("no measurement"));
    }
}
