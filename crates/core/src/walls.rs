//! Walls, and rays cast against them.

use crate::Real;
use crate::geometry::{Point, Pose};

/// A straight piece of wall with no thickness.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wall<T = f64> {
    /// One end.
    pub from: Point<T>,
    /// The other end.
    pub to: Point<T>,
}

/// Where a ray meets a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit<T = f64> {
    /// The distance along the ray.
    pub range: T,
    /// The wall that it meets.
    pub wall: Wall<T>,
}

/// The nearest wall straight ahead of `ray`.
pub fn cast<T: Real>(walls: &[Wall<T>], ray: Pose<T>) -> Option<Hit<T>> {
    let (sin, cos) = ray.yaw.sine_cosine();
    let direction = Point::new(cos, sin);
    let mut nearest: Option<Hit<T>> = None;
    for &wall in walls {
        // Solves origin + range·direction = from + share·span. A parallel wall gives a share outside 0 to 1, or NaN.
        let (span, offset) = (wall.to - wall.from, wall.from - ray.position());
        let determinant = direction.cross(span);
        let (range, share) = (offset.cross(span) / determinant, offset.cross(direction) / determinant);
        let meets = range >= T::zero() && share >= T::zero() && share <= T::one();
        if meets && nearest.is_none_or(|hit| range < hit.range) {
            nearest = Some(Hit { range, wall });
        }
    }
    nearest
}
