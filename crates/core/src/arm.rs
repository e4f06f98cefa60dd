//! Planar arms of one and two links, with the shoulder at the origin.

use crate::Real;
use crate::geometry::{Point, wrap_angle};

/// An arm of one link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link<T = f64> {
    /// From the joint to the tip.
    pub length: T,
    /// From the x axis.
    pub angle: T,
}

impl<T: Real> Link<T> {
    /// Where the tip is.
    pub fn tip(self) -> Point<T> {
        Point::new(self.length, T::zero()).rotated(self.angle)
    }

    /// The link whose tip is at `target`.
    pub fn reaching(target: Point<T>) -> Self {
        Self { length: target.norm(), angle: target.y.atan2(target.x) }
    }
}

/// An arm of two links.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoLinkArm<T = f64> {
    /// The length from the shoulder to the elbow.
    pub upper: T,
    /// The length from the elbow to the tip.
    pub lower: T,
}

/// The angles of a [`TwoLinkArm`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Joints<T = f64> {
    /// The upper link's angle from the x axis.
    pub shoulder: T,
    /// The lower link's angle from the upper one.
    pub elbow: T,
}

impl<T: Real> TwoLinkArm<T> {
    /// Where the tip is.
    pub fn tip(self, joints: Joints<T>) -> Point<T> {
        Link { length: self.upper, angle: joints.shoulder }.tip()
            + Link { length: self.lower, angle: joints.shoulder + joints.elbow }.tip()
    }

    /// The two ways to reach `target`, the positive elbow angle first, or `None` if it is out of reach.
    pub fn reaching(self, target: Point<T>) -> Option<[Joints<T>; 2]> {
        // The law of cosines. The tolerance keeps a fully stretched or folded arm within reach despite rounding.
        let cosine = (target.dot(target) - self.upper * self.upper - self.lower * self.lower)
            / (T::of(2.0) * self.upper * self.lower);
        let in_reach = cosine.abs() <= T::one() + T::default_epsilon() * T::of(16.0);
        let elbow = in_reach.then(|| cosine.clamp(-T::one(), T::one()).acos())?;
        Some([elbow, -elbow].map(|elbow| {
            let bent = self.tip(Joints { shoulder: T::zero(), elbow });
            Joints { shoulder: wrap_angle(Link::reaching(target).angle - Link::reaching(bent).angle), elbow }
        }))
    }
}
