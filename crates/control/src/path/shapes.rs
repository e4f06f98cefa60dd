//! Lines, circles, Bézier curves and splines.

use std::f64::consts::TAU;

use mecanum_core::geometry::{Point, Pose, Twist};

use super::Path;
use crate::banded::Banded;
use crate::unwrapped::{between, difference, separation, shifted, unwrap_yaws};

/// Between control poses, m. The path then lies within spacing²/6r of the shape: 0.1 mm at a radius r of 0.7 m.
const SPACING: f64 = 0.02;
/// The longest shape, m.
const MAX_LENGTH: f64 = 2000.0;
/// The most control points of a Bézier curve. Beyond a handful, a spline is the better tool.
const MAX_BEZIER_POINTS: usize = 32;
/// For spacing only, a turn counts as the travel of a point this far from the centre, m.
const TURN_RADIUS: f64 = 0.4;

/// Where the robot faces along a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heading {
    /// Along the direction of travel.
    Tangent,
    /// Turning evenly from one yaw to another, whatever the direction of travel. The two may be equal.
    Sweep(f64, f64),
}

/// Why a shape cannot be drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShapeError {
    /// It has no length.
    #[error("the shape has no length; give two or more different points")]
    Empty,
    /// It is absurdly long, or not finite.
    #[error("the shape is longer than the limit of {MAX_LENGTH} m; check that it is in metres")]
    TooLong,
    /// A Bézier curve has too many control points.
    #[error("a Bézier curve takes at most {MAX_BEZIER_POINTS} points; use a spline")]
    TooManyPoints,
}

impl Path {
    /// A circle about `centre` that starts at `from`. Positive `laps` run counter-clockwise; a fraction is an arc.
    pub fn circle(from: Point, centre: Point, laps: f64, heading: Heading) -> Result<Self, ShapeError> {
        let spoke = from - centre;
        let points = shares(spoke.norm() * TAU * laps.abs())?.map(|share| centre + spoke.rotated(TAU * laps * share));
        Ok(Self::headed(&points.collect::<Vec<_>>(), heading))
    }

    /// The Bézier curve of the control `points`. Two make a line.
    pub fn bezier(points: &[Point], heading: Heading) -> Result<Self, ShapeError> {
        if points.len() > MAX_BEZIER_POINTS {
            return Err(ShapeError::TooManyPoints);
        }
        let polygon_length = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        let points: Vec<Point> = shares(polygon_length)?.map(|share| de_casteljau(points, share)).collect();
        Ok(Self::headed(&points, heading))
    }

    /// The natural cubic spline through `points`. Two make a line.
    pub fn spline(points: &[Point], heading: Heading) -> Result<Self, ShapeError> {
        let poses: Vec<Pose> = points.iter().map(|point| Pose::new(point.x, point.y, 0.0)).collect();
        let points: Vec<Point> = Self::through(&poses)?.controls.into_iter().map(Pose::position).collect();
        Ok(Self::headed(&points, heading))
    }

    /// The natural cubic spline through `waypoints`, yaw included, which takes the shorter turn from each to the next.
    pub fn through(waypoints: &[Pose]) -> Result<Self, ShapeError> {
        let mut waypoints = waypoints.to_vec();
        unwrap_yaws(&mut waypoints);
        waypoints.dedup_by(|next, kept| separation(*kept, *next, TURN_RADIUS) < 1e-6);
        let chords: Vec<f64> = waypoints.windows(2).map(|pair| separation(pair[0], pair[1], TURN_RADIUS)).collect();
        let length = chords.iter().sum();
        let shares = shares(length)?;
        let bends = natural_bends(&waypoints, &chords);
        let (mut index, mut passed) = (0, 0.0);
        let controls = shares.map(|share| {
            while index + 1 < chords.len() && share * length > passed + chords[index] {
                passed += chords[index];
                index += 1;
            }
            let t = (share * length - passed) / chords[index];
            let sag = bends[index] * ((1.0 - t).powi(3) - (1.0 - t)) + bends[index + 1] * (t.powi(3) - t);
            shifted(between(waypoints[index], waypoints[index + 1], t), sag * (chords[index].powi(2) / 6.0))
        });
        Ok(Self::new(controls.collect()))
    }

    fn headed(points: &[Point], heading: Heading) -> Self {
        let last = points.len() - 1;
        let mut travelled = vec![0.0; points.len()];
        (1..=last)
            .for_each(|index| travelled[index] = travelled[index - 1] + (points[index] - points[index - 1]).norm());
        let yaw = |index: usize| match heading {
            Heading::Sweep(from, to) => from + (to - from) * travelled[index] / travelled[last],
            Heading::Tangent => {
                let direction = tangent(points, index);
                direction.y.atan2(direction.x)
            }
        };
        let mut controls: Vec<Pose> = (0..=last).map(|i| Pose::new(points[i].x, points[i].y, yaw(i))).collect();
        unwrap_yaws(&mut controls);
        Self::new(controls)
    }
}

/// Equal steps from 0 to 1, for the control poses of a shape of about `length`.
fn shares(length: f64) -> Result<impl Iterator<Item = f64>, ShapeError> {
    const FEWEST: usize = 32;
    match length {
        ..1e-6 => Err(ShapeError::Empty),
        ..=MAX_LENGTH => {
            let steps = ((length / SPACING).ceil() as usize).max(FEWEST);
            Ok((0..=steps).map(move |step| step as f64 / steps as f64))
        }
        _ => Err(ShapeError::TooLong),
    }
}

/// The direction of travel at one of evenly spaced `points`, by differences of the second order.
fn tangent(points: &[Point], index: usize) -> Point {
    let leg = |from: usize| points[from + 1] - points[from];
    // At an end the difference is one-sided. It vanishes where a curve starts from a doubled control point.
    let extrapolated = |near: Point, far: Point| if far.norm() < 2.0 * near.norm() { near * 3.0 - far } else { near };
    match index {
        0 => extrapolated(leg(0), leg(1)),
        _ if index + 1 == points.len() => extrapolated(leg(index - 1), leg(index - 2)),
        _ => leg(index - 1) + leg(index),
    }
}

fn de_casteljau(points: &[Point], share: f64) -> Point {
    let mut points = points.to_vec();
    for level in (1..points.len()).rev() {
        (0..level).for_each(|index| points[index] = points[index] + (points[index + 1] - points[index]) * share);
    }
    points[0]
}

/// The spline's second derivative M at each waypoint, which is zero at both ends. With chords h and slopes d,
/// h₋·M₋ + 2(h₋ + h₊)·M + h₊·M₊ = 6(d₊ − d₋).
fn natural_bends(waypoints: &[Pose], chords: &[f64]) -> Vec<Twist> {
    let count = waypoints.len();
    let slope = |index: usize| difference(waypoints[index], waypoints[index + 1]) * chords[index].recip();
    let mut matrix = Banded::<2>::zeros(count);
    let [mut x, mut y, mut yaw] = [(); 3].map(|()| vec![0.0; count]);
    matrix.add(0, 0, 1.0);
    matrix.add(count - 1, count - 1, 1.0);
    for index in 1..count - 1 {
        matrix.add(index, index, 2.0 * (chords[index - 1] + chords[index]));
        if index > 1 {
            matrix.add(index, index - 1, chords[index - 1]);
        }
        Twist { vx: x[index], vy: y[index], wz: yaw[index] } = (slope(index) - slope(index - 1)) * 6.0;
    }
    matrix.solve(&mut [&mut x, &mut y, &mut yaw]);
    (0..count).map(|index| Twist::new(x[index], y[index], yaw[index])).collect()
}
