//! Reading a CSV of waypoints.

use std::path::Path as FilePath;

use mecanum_core::geometry::{Point, Pose};
use mecanum_core::kinematics::Drive;
use mecanum_files::FileError;
use mecanum_files::table::{Quantity, Table};

use crate::notation::{MAX_ANGLE, MAX_COORDINATE};
use crate::path::{Heading, Path};

const MAX_WAYPOINTS: usize = 100_000;

/// The spline through the file's `x,y,yaw` rows, and the pose to turn to after it.
///
/// With no yaw column the robot faces along the path. So does a differential drive, which then turns to the last yaw.
pub(super) fn read(path: &FilePath, drive: Drive) -> Result<(Path, Option<Pose>), FileError> {
    let (waypoints, has_yaw) = rows(path)?;
    let shape = if has_yaw && drive == Drive::Mecanum {
        Path::through(&waypoints)
    } else {
        Path::spline(&waypoints.iter().copied().map(Pose::position).collect::<Vec<Point>>(), Heading::Tangent)
    };
    let last_turn = waypoints.last().copied().filter(|_| has_yaw && drive == Drive::Differential);
    Ok((shape.map_err(|why| FileError::new(path, why))?, last_turn))
}

fn rows(path: &FilePath) -> Result<(Vec<Pose>, bool), FileError> {
    let mut table = Table::open(path)?;
    if !table.has_header() {
        let names = ["x", "y", "yaw"].get(..table.width());
        table
            .name_columns(names.ok_or_else(|| FileError::new(path, "has over three columns; add a header x,y,yaw"))?)?;
    }
    let (x, y) = (table.require(&["x"], Quantity::Length)?, table.require(&["y"], Quantity::Length)?);
    let yaw = table.find(&["yaw", "heading", "theta"], Quantity::Angle)?;
    // A misspelt heading must not pass for a file that has none.
    if yaw.is_none() && table.width() > 2 {
        return Err(FileError::new(path, "has no column called yaw; name one so, or keep only x and y"));
    }
    let mut waypoints: Vec<Pose> = Vec::new();
    while let Some(row) = table.next_row()? {
        let pose = Pose::new(row.number(&x)?, row.number(&y)?, yaw.as_ref().map_or(Ok(0.0), |yaw| row.number(yaw))?);
        if pose.x.abs().max(pose.y.abs()) > MAX_COORDINATE {
            return Err(row.error(format!("beyond the limit of {MAX_COORDINATE} m; name the unit, as in `x (mm)`")));
        }
        if (pose.yaw - waypoints.last().map_or(0.0, |last| last.yaw)).abs() > MAX_ANGLE {
            return Err(row.error("the yaw jumps by over two turns; for degrees, call the column `yaw (deg)`"));
        }
        if waypoints.len() == MAX_WAYPOINTS {
            return Err(row.error(format!("more than the limit of {MAX_WAYPOINTS} waypoints")));
        }
        waypoints.push(pose);
    }
    // To drive all but a damaged last row would end the path in another place.
    match table.warnings().iter().find(|warning| warning.message().contains("left out")) {
        Some(warning) => Err(warning.clone()),
        None => Ok((waypoints, yaw.is_some())),
    }
}
